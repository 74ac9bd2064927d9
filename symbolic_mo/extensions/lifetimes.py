"""What every generalised model answers."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.extensions.base import Vector
from symbolic_mo.extensions.evaluation import invert, on_arrays
from symbolic_mo.extensions.expressions import VARIABLES, Inverse, T, at, inverse, plain
from symbolic_mo.models.parameters import sign
from symbolic_mo.numeric.arrays import Floats

# Where users' functions of time are examined: forty points a decade in the middle, fewer outside.
GRID = 10.0 ** np.unique(np.concatenate([np.linspace(-9, 9, 721), np.arange(-100, 101)]))


def times(values: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Times before zero count as zero."""
    return [sp.S.Zero if v.is_number and sign(v) == -1 else v for v in values]


def check_hazard(hazard: sp.Expr, name: str) -> None:
    """Refuse what is no cumulative hazard; without parameters it is examined on a grid."""
    start = at(hazard, {T: sp.S.Zero})
    fault = ""
    if not hazard.has(T) or (start.is_number and start is not sp.nan and start != 0):
        fault = "" if hazard == 0 else "be a function of t that is 0 at t = 0"
    elif hazard.free_symbols <= VARIABLES:
        values = on_arrays(hazard, T)(GRID)
        known = np.flatnonzero(~np.isnan(values))
        # NaN from overflow, once the shock has surely come, does no harm.
        if not known.size or (np.isnan(values) & (np.fmax.accumulate(values) < 100)).any():
            fault = "be a real number at every t > 0"
        else:
            values = np.minimum(np.append(0, values[known]), 700)
            if (falls := np.diff(values) < -1e-12 * (1 + values[1:])).any():
                fault = f"never decrease, but does before t = {GRID[known][falls][0]:.3g}"
    if fault:
        raise InputError(f"{name} is {shown(plain(hazard))}; a cumulative hazard must {fault}")


def arrivals(hazard: sp.Expr, levels: Floats) -> Floats:
    """When a cumulative hazard reaches the levels; infinite if it never does."""
    if hazard == 0:
        return np.full(levels.shape, np.inf)
    closed = inverse(hazard, T, T)
    if closed.has(Inverse):
        return invert(on_arrays(hazard, T), levels)
    ceiling = on_arrays(hazard, T)(np.inf)
    return np.where(levels >= ceiling, np.inf, np.maximum(on_arrays(closed, T)(levels), 0))


class Lifetimes(Vector):
    """Dependent lifetimes whose law is a SymPy expression."""

    @abstractmethod
    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        """The joint survival function at non-negative times."""

    @abstractmethod
    def _sf_of_rows(self, x: Floats) -> Floats:
        """The same for rows of finite, non-negative times."""

    def joint_sf(self, x: Any) -> Any:
        """P(X_1 > x_1, …, X_d > x_d).

        A list of d values gives an exact expression; symbols in it stand for non-negative times.
        A NumPy array with d columns gives floats, one for each row.
        """

        def on_rows(rows: Floats) -> Floats:
            values, finite = np.zeros(len(rows)), (rows < np.inf).all(axis=1)
            values[finite] = self._sf_of_rows(np.maximum(rows[finite], 0))
            return values

        return self._at(x, "x", lambda given: self._sf(times(given)), on_rows)
