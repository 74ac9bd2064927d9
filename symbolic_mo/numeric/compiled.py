"""The table look-up under Numba. Imported only when a large array asks for it."""

from collections.abc import Callable

import numba
import numpy as np

from symbolic_mo.numeric.arrays import Floats, Indices
from symbolic_mo.numeric.table import DEGREE


def _look_up(
    x: Floats, shift: Indices, offset: Indices, rows: Floats, ceiling: float, out: Floats
) -> int:
    """As `Table._look_up`; it returns the number of points in empty cells."""
    bits, missed = x.view(np.int64), 0
    for i in range(x.size):
        # Unsigned indices spare Numba its test for negative ones.
        binade = np.uint64(bits[i]) >> np.uint64(52)
        width = shift[binade] & 63
        first = np.uint64((bits[i] >> width) + offset[binade]) * np.uint64(DEGREE + 1)
        t = ((bits[i] << ((64 - width) & 63)) ^ -(2**63)) * 2.0**-63
        value = rows[first]
        for column in range(1, DEGREE + 1):
            value = value * t + rows[first + np.uint64(column)]
        out[i] = value
        if not 0 < value <= ceiling:
            missed += value == 0
            out[i] = min(value, ceiling)
    return missed


def _compile(cache: bool) -> Callable[..., int]:
    compiled: Callable[..., int] = numba.njit(cache=cache, nogil=True, fastmath={"contract"})(
        _look_up
    )
    return compiled


try:
    look_up = _compile(cache=True)
except RuntimeError:  # Numba found no folder that it may write to.
    look_up = _compile(cache=False)
