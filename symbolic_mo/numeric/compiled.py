"""The table look-up under Numba. Imported only when a large array asks for it."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from symbolic_mo.numeric.arrays import Floats, Indices
from symbolic_mo.numeric.table import DEGREE


def _place(bits: Any, shift: Indices, offset: Indices) -> tuple[Any, float]:
    """As `Table._locate`. Unsigned indices spare Numba its test for negative ones."""
    binade = np.uint64(bits) >> np.uint64(52)
    width = shift[binade] & 63
    first = np.uint64((bits >> width) + offset[binade]) * np.uint64(DEGREE + 1)
    return first, ((bits << ((64 - width) & 63)) ^ -(2**63)) * 2.0**-63


_locate: Any = numba.njit(inline="always")(_place)


def _look_up(
    x: Floats, shift: Indices, offset: Indices, rows: Floats, ceiling: float, out: Floats
) -> int:
    """Fill ``out`` for four or more points; the result is zero only if no cell was empty."""
    bits, missed = x.view(np.int64), 0
    # Horner's rule waits on each step, so four points go through it side by side.
    for start in range(0, x.size, 4):
        i = np.uint64(min(start, x.size - 4))
        at = (i, i + np.uint64(1), i + np.uint64(2), i + np.uint64(3))
        (j, s), (k, t) = _locate(bits[at[0]], shift, offset), _locate(bits[at[1]], shift, offset)
        (m, u), (n, v) = _locate(bits[at[2]], shift, offset), _locate(bits[at[3]], shift, offset)
        a, b, c, d = rows[j], rows[k], rows[m], rows[n]
        for column in range(1, DEGREE + 1):
            step = np.uint64(column)
            a, b = a * s + rows[j + step], b * t + rows[k + step]
            c, d = c * u + rows[m + step], d * v + rows[n + step]
        out[at[0]], out[at[1]] = min(a, ceiling), min(b, ceiling)
        out[at[2]], out[at[3]] = min(c, ceiling), min(d, ceiling)
        missed += min(a, b, c, d) == 0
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
