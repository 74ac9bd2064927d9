"""The table look-up under Numba. Imported only when a large array asks for it."""

from collections.abc import Callable

import numba
import numpy as np
from numpy.typing import NDArray

from symbolic_mo.numeric.arrays import Floats


def _look_up(
    x: Floats,
    shift: NDArray[np.int64],
    offset: NDArray[np.int64],
    rows: Floats,
    ceiling: float,
    out: Floats,
) -> None:
    bits = x.view(np.int64)
    for i in range(x.size):
        binade = np.uint64(bits[i]) >> np.uint64(52)
        r = rows[np.uint64((bits[i] >> shift[binade]) + offset[binade])]
        t = (x[i] - r[0]) * r[1]
        # Even and odd powers apart: two short chains of multiplications instead of one long.
        s = t * t
        even = (((r[2] * s + r[4]) * s + r[6]) * s + r[8]) * s
        odd = (((r[3] * s + r[5]) * s + r[7]) * s + r[9]) * t
        value = r[10] + (even + odd)
        out[i] = ceiling if value > ceiling else value


def _compile(cache: bool) -> Callable[..., None]:
    compiled: Callable[..., None] = numba.njit(cache=cache, nogil=True, fastmath={"contract"})(
        _look_up
    )
    return compiled


try:
    look_up = _compile(cache=True)
except RuntimeError:  # Numba found no folder that it may write to.
    look_up = _compile(cache=False)
