"""The rates at which the living are hit, as doubles, formed by additions alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import InputError
from symbolic_mo.models.rate_tables import RateTable


def one_fewer(level: NDArray[Any]) -> NDArray[Any]:
    """From rates by members hit (a of k) along the last axis, those among k − 1 of the members.

    Removing one of k members at random removes a hit one with probability a/k.
    """
    counts = np.arange(1, level.shape[-1], dtype=level.dtype)
    return np.asarray((level[..., :-1] * counts[::-1] + level[..., 1:] * counts) / len(counts))


def thinned(totals: NDArray[Any], axis: int) -> NDArray[Any]:
    """From rates by members hit (j of n), the rates by living members hit (a of k).

    The axis comes back holding the pairs (k, a) in the order (0,0), (1,0), (1,1), (2,0), …
    """
    levels = [np.moveaxis(totals, axis, -1)]
    while levels[-1].shape[-1] > 1:
        levels.append(one_fewer(levels[-1]))
    return np.moveaxis(np.concatenate(levels[::-1], axis=-1), -1, axis)


def total_rates(table: RateTable) -> NDArray[Any]:
    """The total rate of the shocks with each counts, as an array in extended precision."""
    totals = np.zeros([n + 1 for n in table.sizes], dtype=np.longdouble)
    for counts, rate in table.totals().items():
        totals[counts] = rate
    if not np.isfinite(totals).all():
        raise InputError("a rate is too large for floating point; choose another unit of time")
    return totals
