"""A costly smooth function, remembered as short polynomials on cells that are filled on demand.

Each binade [2^e, 2^(e+1)) is cut into a power of two of equal cells, so the bits of x name its
cell. A cell's polynomial depends on the cell alone, never on the points that asked for it. A cell
whose polynomial fails its own error check stays empty, and its points go to the function.
"""

import os
import threading
from collections.abc import Callable
from functools import cache
from math import frexp
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.numeric.arrays import Floats

# Chebyshev nodes rounded to six bits, so that the nodes of every cell are exact doubles.
NODES = np.array([-63, -55, -41, -22, 0, 22, 41, 55, 63]) / 64
DEGREE = len(NODES) - 1
# Where log f changes by at most this over half a cell, degree 8 errs by about 1e-14.
HALF_CELL_CHANGE = 0.2
# Bound on the last Chebyshev coefficient; the first one left out is about 80 times smaller.
TOLERANCE = 1e-12
CHUNK = 8192
COMPILED_FROM = 200_000


def _lagrange_basis() -> Floats:
    """Row i holds the monomial coefficients of the polynomial that is 1 at node i alone."""
    others = [np.delete(NODES, i) for i in range(len(NODES))]
    return np.array([np.poly(o) / np.prod(t - o) for t, o in zip(NODES, others, strict=True)])


_BASIS = _lagrange_basis()


@cache
def _compiled() -> Callable[..., None] | None:
    try:
        from symbolic_mo.numeric.compiled import look_up
    except ImportError:
        return None
    return look_up


class Table:
    """Values of a positive function ``exact`` between ``low`` and ``high``.

    ``steepness(x)`` bounds the change of log f over the binade that starts at x, at the fastest
    pace that it has there. It sets the width of cells, and so speed but not accuracy.
    """

    def __init__(
        self,
        exact: Callable[[Floats], Floats],
        low: float,
        high: float,
        steepness: Callable[[Floats], Floats],
        ceiling: float = np.inf,
    ) -> None:
        self._exact, self._ceiling = exact, ceiling
        first, last = (min(max(frexp(end)[1] + 1022, 40), 2040) for end in (low, high))
        binades = np.arange(first, last + 1)
        wanted = steepness(np.ldexp(1.0, binades - 1023)) / (2 * HALF_CELL_CHANGE)
        bits = np.ceil(np.log2(np.maximum(wanted, 4))).astype(np.int64)
        self._starts = np.cumsum([1, *(1 << bits)])
        self._binades = binades
        # Indexed by the sign and exponent of x: row = (bits of x >> shift) + offset. Numbers
        # outside the table, negative ones and NaN all come to row 0, which stays empty.
        self._shift = np.full(4096, 63)
        self._offset = np.repeat([0, 1], 2048)
        self._shift[binades] = 52 - bits
        self._offset[binades] = self._starts[:-1] - (binades << bits)
        # A row is the centre, the inverse half-width, and the coefficients from the highest.
        self._rows = np.zeros((self._starts[-1], DEGREE + 3))
        self._tried = np.zeros(len(self._rows), dtype=bool)
        self._tried[0] = True
        self._lock = threading.RLock()

    def __call__(self, x: Floats, otherwise: Callable[[Floats], Floats]) -> Floats:
        """Values at a flat array; ``otherwise`` serves the points that have no polynomial."""
        x = np.ascontiguousarray(x)
        with self._lock, np.errstate(all="ignore"):
            self._fill(self._cells(x[:: 1 + x.size // CHUNK]))
            values = self._look_up(x)
            missed = np.flatnonzero(~(values > 0))
            if missed.size and x.size >= CHUNK:
                self._fill(self._cells(x[missed]))
                values[missed] = self._look_up(x[missed])
                missed = missed[~(values[missed] > 0)]
        if missed.size:
            values[missed] = otherwise(x[missed])
        return values

    def at(self, x: float) -> float:
        """The value at one point if its cell is filled, and otherwise zero."""
        mantissa, exponent = frexp(x)
        if not 0.5 <= mantissa < 1 or exponent < -1000:
            return 0.0
        binade = exponent + 1022
        bits = (binade - 1 << 52) + int(mantissa * 2.0**53)
        with self._lock:
            row = self._rows[
                (bits >> self._shift.item(binade)) + self._offset.item(binade)
            ].tolist()
        t, value = (x - row[0]) * row[1], 0.0
        for coefficient in row[2:]:
            value = value * t + coefficient
        return min(value, self._ceiling)

    def _cells(self, x: Floats) -> NDArray[np.int64]:
        bits = x.view(np.int64)
        binade = (x.view(np.uint64) >> 52).view(np.int64)
        cells: NDArray[np.int64] = bits >> self._shift.take(binade)
        cells += self._offset.take(binade)
        return cells

    def _fill(self, cells: NDArray[np.int64]) -> None:
        new = np.unique(cells[~self._tried[cells]])
        if not new.size:
            return
        which = np.searchsorted(self._starts, new, side="right") - 1
        binade = self._binades[which]
        half = np.ldexp(0.5, binade - 1075 + self._shift[binade])
        centre = np.ldexp(1.0, binade - 1023) + (2 * (new - self._starts[which]) + 1) * half
        nodes = centre[:, None] + half[:, None] * NODES
        values = self._exact(nodes.ravel()).reshape(nodes.shape)
        middle = values[:, DEGREE // 2]
        coefficients = (values - middle[:, None]) @ _BASIS
        coefficients[:, -1] = middle
        least = values.min(axis=1)
        good = (abs(coefficients[:, 0]) <= 2 ** (DEGREE - 1) * TOLERANCE * least) & (least > 1e-304)
        self._rows[new[good]] = np.column_stack([centre, 1 / half, coefficients])[good]
        self._tried[new] = True

    def _look_up(self, x: Floats) -> Floats:
        out = np.empty(x.size)
        wanted = x.size >= COMPILED_FROM and os.environ.get("SYMBOLIC_MO_COMPILED") != "0"
        look_up: Any = _compiled() if wanted else None
        if look_up is not None:
            look_up(x, self._shift, self._offset, self._rows, self._ceiling, out)
            return out
        for start in range(0, x.size, CHUNK):
            part, value = x[start : start + CHUNK], out[start : start + CHUNK]
            row = self._rows.take(self._cells(part), axis=0).T
            t = part - row[0]
            t *= row[1]
            np.multiply(row[2], t, out=value)
            for coefficient in row[3:-1]:
                value += coefficient
                value *= t
            value += row[-1]
            np.minimum(value, self._ceiling, out=value)
        return out
