"""The rates at which the living are hit, as doubles, formed by additions alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import InputError
from symbolic_mo.models.rate_tables import RateTable


def thinned(totals: NDArray[Any], axis: int) -> NDArray[Any]:
    """From rates by members hit (j of n), the rates by living members hit (a of k).

    The axis comes back holding the pairs (k, a) in the order (0,0), (1,0), (1,1), (2,0), …
    Removing one of k members at random removes a hit one with probability a/k.
    """
    level = np.moveaxis(totals, axis, -1)
    levels = [level]
    counts = np.arange(level.shape[-1], dtype=level.dtype)
    for k in range(len(counts) - 1, 0, -1):
        level = (level[..., :-1] * counts[k:0:-1] + level[..., 1:] * counts[1 : k + 1]) / counts[k]
        levels.append(level)
    return np.moveaxis(np.concatenate(levels[::-1], axis=-1), -1, axis)


def total_rates(table: RateTable) -> NDArray[Any]:
    """The total rate of the shocks with each counts, as an array in extended precision."""
    totals = np.zeros([n + 1 for n in table.sizes], dtype=np.longdouble)
    for counts, rate in table.totals().items():
        totals[counts] = rate
    if not np.isfinite(totals).all():
        raise InputError("a rate is too large for floating point; choose another unit of time")
    return totals


MAX_TRANSITIONS = 15_000_000
