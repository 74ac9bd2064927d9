"""What every copula answers, and the copulas of Marshall–Olkin models."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, InputError, SizeError
from symbolic_mo.expressions.algebra import side, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import ORDERS, X1, X2
from symbolic_mo.expressions.integrals import over_triangle
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.base import Model
from symbolic_mo.models.shock_model import MAX_MATRIX, Label
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import mp, working_bits

# −log u at the first edges of quadrature; what lies outside has probability below 1e-13.
LEVELS = np.array([1e-14, 1e-9, 1e-5, 1e-3, 0.05, 0.5, 2, 8, 32])


class TailCoefficients(NamedTuple):
    """Dependence in the limit, near u = 0 and near u = 1."""

    lower: sp.Expr
    upper: sp.Expr


def rounded(value: float) -> sp.Expr:
    """A coefficient that was found numerically, without the digits that mean nothing."""
    return sp.Float(round(value, 11) + 0.0)


def limit_of(quotient: Callable[[Any], Any], pairs: Sequence[tuple[Any, Any]]) -> sp.Expr:
    """The limit at 0 of a function, from the first pair of small arguments at which it agrees."""
    with working_bits(8000):
        for pair in pairs:
            before, last = (quotient(mp.mpf(small)) for small in pair)
            if abs(last - before) < 1e-10:
                return rounded(float(last))
    raise AccuracyError("a tail coefficient approaches its limit too slowly to be found")


class Copula(Model):
    """A law on the unit cube with uniform margins.

    Coefficients are exact where a formula is known, and otherwise Floats good to 1e-10.
    """

    # Whether u rises or falls with the coordinates of `_chart`.
    _way = 1

    @abstractmethod
    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        """C(u) for 0 < u ≤ 1."""

    @abstractmethod
    def _cdf_of_rows(self, u: Floats) -> Floats:
        """The same on an array."""

    def cdf(self, u: Any) -> Any:
        """P(U_1 ≤ u_1, …, U_d ≤ u_d).

        A list of d values gives an exact expression; symbols in it stand for values in (0, 1].
        A NumPy array with d columns gives floats, one for each row.
        """

        def exactly(given: Sequence[sp.Expr]) -> sp.Expr:
            if any(v.is_number and sign(v) != 1 for v in given):
                return sp.S.Zero
            return self._cdf([sp.S.One if v.is_number and v > 1 else v for v in given])

        def on_rows(rows: Floats) -> Floats:
            values, inside = np.zeros(len(rows)), (rows > 0).all(axis=1)
            values[inside] = self._cdf_of_rows(np.minimum(rows[inside], 1))
            return values

        return self._at(u, "u", exactly, on_rows)

    def _pair(self, i: int, j: int) -> sp.Expr:
        """The copula of two components."""
        return self._cdf([{i: X1, j: X2}.get(k, sp.S.One) for k in range(self.dim)])

    def _chart(self, i: int, j: int) -> tuple[sp.Expr, Sequence[sp.Expr], Floats]:
        """C and its margins in coordinates with the ties on the diagonal, and edges in logs."""
        return self._pair(i, j), (X1, X2), np.append(-LEVELS[:2:-1], 0)

    def _double_integral(self, i: int, j: int, kendall: bool) -> float:
        require_numbers(self.parameters, "this coefficient")
        joint, margins, edges = self._chart(i, j)
        total = 0.0
        for early, late in ORDERS:
            branch = side(joint, early, late)
            rising = [branch, branch] if kendall else margins
            factors = [self._way * x * slope(f, x) for f, x in zip(rising, (X1, X2), strict=True)]
            total += over_triangle(factors if kendall else [*factors, branch], early, edges)
        return total

    def _tau(self, i: int, j: int) -> sp.Expr:
        return rounded(1 - 4 * self._double_integral(i, j, kendall=True))

    def _rho(self, i: int, j: int) -> sp.Expr:
        return rounded(12 * self._double_integral(i, j, kendall=False) - 3)

    def _tails(self, i: int, j: int) -> TailCoefficients:
        require_numbers(self.parameters, "this coefficient")
        diagonal, small = (
            compiled(substitute(self._pair(i, j), {X2: X1}), X1).precise,
            [("1e-500", "1e-1000")],
        )
        lower = limit_of(lambda e: diagonal(e) / e, small)
        return TailCoefficients(lower, limit_of(lambda e: 2 - (1 - diagonal(1 - e)) / e, small))

    def _pairwise(self, measure: Any, i: Label | None, j: Label | None) -> Any:
        if i is not None and j is not None:
            a, b = sorted(self._positions([label])[0] for label in (i, j))
            return measure(a, b) if a != b else sp.S.One
        if i is not None or j is not None:
            raise InputError("name two components, or none for the whole matrix")
        if self.dim > MAX_MATRIX:
            raise SizeError(f"a matrix is made for d up to {MAX_MATRIX}; name two components")
        table = sp.eye(self.dim)
        for a, b in combinations(range(self.dim), 2):
            table[a, b] = table[b, a] = measure(a, b)
        return sp.ImmutableMatrix(table)

    def kendall_tau(self, i: Label | None = None, j: Label | None = None) -> Any:
        """Kendall's tau of two components, or the matrix."""
        return self._pairwise(self._tau, i, j)

    def spearman_rho(self, i: Label | None = None, j: Label | None = None) -> Any:
        """Spearman's rho of two components, or the matrix."""
        return self._pairwise(self._rho, i, j)

    def tail_dependence(self, i: Label, j: Label) -> TailCoefficients:
        """The limits of P(U_j ≤ u | U_i ≤ u) at 0 and of P(U_j > u | U_i > u) at 1."""
        a, b = sorted(self._positions([label])[0] for label in (i, j))
        return self._tails(a, b) if a != b else TailCoefficients(sp.S.One, sp.S.One)
