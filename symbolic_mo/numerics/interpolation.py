"""A costly smooth function, remembered as short polynomials on cells that are filled on demand.

Each binade [2^e, 2^(e+1)) is cut into a power of two of equal cells, so the bits of x name its
cell. A cell's polynomial depends on the cell alone, never on the points that asked for it. A cell
whose polynomial fails its own error check stays empty, and its points go to the function.
"""

import os
import threading
from collections.abc import Callable
from functools import cache
from math import frexp, ldexp

import numpy as np

from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.nodes import DEGREE, NODES

# Where log f changes by at most this over half a cell, degree 8 errs by about 1e-14.
HALF_CELL_CHANGE = 0.2
# Bound on the last Chebyshev coefficient; the first one left out is about 80 times smaller.
TOLERANCE = 1e-12
CHUNK = 16384
# So many points of an array decide which cells are filled first.
SAMPLE = 2048
COMPILED_FROM = 200_000
# Nearer to underflow, a cell's higher coefficients would lose their digits.
LEAST_TABULATED = 1e-304


def _lagrange_basis() -> Floats:
    """Row i holds the monomial coefficients of the polynomial that is 1 at node i alone."""
    others = [np.delete(NODES, i) for i in range(len(NODES))]
    return np.array([np.poly(o) / np.prod(t - o) for t, o in zip(NODES, others, strict=True)])


_BASIS = _lagrange_basis()


@cache
def _compiled() -> Callable[..., int] | None:
    """The look-up under Numba. Whatever keeps that from working, NumPy gives the same values."""
    try:
        from symbolic_mo.numerics.lookup import compile_look_up

        return compile_look_up()
    except Exception:
        return None


class Interpolant:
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
        self._shift = np.full(4096, 63, dtype=np.int64)
        self._offset = np.repeat([0, 1], 2048)
        self._shift[binades] = 52 - bits
        self._offset[binades] = self._starts[:-1] - (binades << bits)
        # A row holds a polynomial in the position within the cell, from −1 to 1; highest first.
        self._rows = np.zeros((self._starts[-1], DEGREE + 1))
        self._tried = np.zeros(len(self._rows), dtype=bool)
        self._tried[0] = True
        self._lock = threading.RLock()

    def __call__(self, x: Floats, otherwise: Callable[[Floats], Floats]) -> Floats:
        """Values at a flat array; ``otherwise`` serves the points that have no polynomial."""
        x = np.ascontiguousarray(x)
        with self._lock, np.errstate(all="ignore"):
            cells = self._locate(x[:: 1 + x.size // SAMPLE])[0]
            # Filling has a fixed cost, so a large array takes its rare cells along the first time.
            reach = min(int(1.02 * cells.max(initial=0)) + 4, len(self._rows))
            self._fill(np.arange(reach) if 100 * reach < x.size else cells)
            values, missed = self._look_up(x)
            if missed.size and x.size >= SAMPLE:
                self._fill(self._locate(x[missed])[0])
                values[missed], still = self._look_up(x[missed])
                missed = missed[still]
        if missed.size:
            values[missed] = otherwise(x[missed])
        return values

    def at(self, x: float) -> float:
        """The value at one point if its cell is filled, and otherwise zero."""
        mantissa, exponent = frexp(x)
        if not 0.5 <= mantissa < 1 or exponent < -1000:
            return 0.0
        binade = exponent + 1022
        shift = self._shift.item(binade)
        cell, rest = divmod((binade - 1 << 52) + int(mantissa * 2.0**53), 1 << shift)
        with self._lock:
            row = self._rows[cell + self._offset.item(binade)].tolist()
        t, value = ldexp(rest, 1 - shift) - 1, 0.0
        for coefficient in row:
            value = value * t + coefficient
        return min(value, self._ceiling)

    def _locate(self, x: Floats, work: Indices | None = None) -> tuple[Indices, Floats]:
        """The cell of each point, and its position there: the high and the low bits of x."""
        cells, shift, spare = np.empty((3, x.size), np.int64) if work is None else work[:, : x.size]
        bits = x.view(np.int64)
        np.right_shift(x.view(np.uint64), 52, out=spare.view(np.uint64))
        self._shift.take(spare, out=shift, mode="wrap")
        self._offset.take(spare, out=cells, mode="wrap")
        cells += np.right_shift(bits, shift, out=spare)
        # The low bits become the mantissa of a double from 2 to 4.
        low = np.left_shift(bits, np.subtract(52, shift, out=shift), out=shift)
        low &= 2**52 - 1
        low |= 2**62
        return cells, np.subtract(low.view(np.float64), 3, out=low.view(np.float64))

    def _fill(self, cells: Indices) -> None:
        new = np.unique(cells[~self._tried[cells]])
        if not new.size:
            return
        which = np.searchsorted(self._starts, new, side="right") - 1
        binade = self._binades[which]
        half = np.ldexp(0.5, binade - 1075 + self._shift[binade])
        centre = np.ldexp(1.0, binade - 1023) + (2 * (new - self._starts[which]) + 1) * half
        nodes = centre + half * NODES[:, None]
        values = self._exact(nodes.ravel()).reshape(nodes.shape)
        middle = values[DEGREE // 2]
        coefficients = (values - middle).T @ _BASIS
        coefficients[:, -1] = middle
        least = values.min(axis=0)
        good = (abs(coefficients[:, 0]) <= 2 ** (DEGREE - 1) * TOLERANCE * least) & (
            least > LEAST_TABULATED
        )
        self._rows[new[good]] = coefficients[good]
        self._tried[new] = True

    def _look_up(self, x: Floats) -> tuple[Floats, Indices]:
        """Values, and the indices of the points in empty cells."""
        out, flat = np.empty(x.size), self._rows.ravel()
        wanted = x.size >= COMPILED_FROM and os.environ.get("SYMBOLIC_MO_COMPILED") != "0"
        if wanted and (look_up := _compiled()):
            missed = look_up(x, self._shift, self._offset, flat, self._ceiling, out)
            return out, np.flatnonzero(out == 0) if missed else np.empty(0, dtype=np.int64)
        # One buffer serves every chunk; fresh ones would cost page faults each time.
        found, work = [np.empty(0, dtype=np.int64)], np.empty((3, min(x.size, CHUNK)), np.int64)
        for start in range(0, x.size, CHUNK):
            cells, t = self._locate(x[start : start + CHUNK], work)
            cells *= DEGREE + 1
            value, scratch = out[start : start + CHUNK], work[2, : t.size].view(np.float64)
            flat.take(cells, out=value, mode="wrap")
            for column in range(1, DEGREE + 1):
                value *= t
                value += flat[column:].take(cells, out=scratch, mode="wrap")
            if value.max() > self._ceiling:
                np.minimum(value, self._ceiling, out=value)
            if value.min() == 0:
                found.append(start + np.flatnonzero(value == 0))
        return out, np.concatenate(found)
