"""What every copula answers."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.algebra import side, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import EARLY_LATE, X1, X2
from symbolic_mo.expressions.integrals import over_triangle
from symbolic_mo.expressions.limits import numeric_limit
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.base import Label, Model, Point, position_of
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, working_bits

# The error of a coefficient that is found numerically.
COEFFICIENT_ERROR = 1e-10
# The arguments at which a tail is examined, and the bits that 1 − u then needs.
TAIL_POINTS, TAIL_BITS = ("1e-500", "1e-1000"), 8000
# −log u at the first edges of quadrature; what lies outside has probability below 1e-13.
LEVELS = np.array([1e-14, 1e-9, 1e-5, 1e-3, 0.05, 0.5, 2, 8, 32])


class TailCoefficients(NamedTuple):
    """Dependence in the limit, near u = 0 and near u = 1."""

    lower: sp.Expr
    upper: sp.Expr


def rounded(value: float) -> sp.Expr:
    """A coefficient that was found numerically, without the digits that mean nothing."""
    return sp.Float(round(value, 11) + 0.0)


def limit_of(quotient: Callable[[Precise], Precise], pairs: Sequence[Sequence[Precise]]) -> sp.Expr:
    """A tail coefficient, as the `numeric_limit` of a quotient at 0."""
    with working_bits(TAIL_BITS):
        value = numeric_limit(quotient, pairs, COEFFICIENT_ERROR)
    if value is None:
        raise AccuracyError("a tail coefficient approaches its limit too slowly to be found")
    return rounded(float(value))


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

    def cdf(self, u: Point) -> sp.Expr | Floats:
        """The value of the copula, P(U_1 ≤ u_1, …, U_d ≤ u_d).

        Parameters
        ----------
        u : list, mapping, array or DataFrame
            One value for each component, or a table with a column for each. Symbols stand for
            values in (0, 1].

        Returns
        -------
        Expr or ndarray
            An exact expression for one point, and a float for each row of a table.

        Examples
        --------
        >>> smo.copulas.CuadrasAuge(0).cdf(["u", "1/2"])
        u/2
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
        for early, late in EARLY_LATE:
            branch = side(joint, early, late)
            rising = [branch, branch] if kendall else margins
            factors = [self._way * x * slope(f, x) for f, x in zip(rising, (X1, X2), strict=True)]
            total += over_triangle(factors if kendall else [*factors, branch], early, edges)
        return total

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return rounded(1 - 4 * self._double_integral(i, j, kendall=True))

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return rounded(12 * self._double_integral(i, j, kendall=False) - 3)

    def _tails(self, i: int, j: int) -> TailCoefficients:
        require_numbers(self.parameters, "this coefficient")
        diagonal = compiled(substitute(self._pair(i, j), {X2: X1}), X1).precise
        small = [TAIL_POINTS]
        lower = limit_of(lambda e: diagonal(e) / e, small)
        return TailCoefficients(lower, limit_of(lambda e: 2 - (1 - diagonal(1 - e)) / e, small))

    def tail_dependence(self, i: Label, j: Label) -> TailCoefficients:
        """The tail dependence of two components.

        Parameters
        ----------
        i, j : int or str
            The components.

        Returns
        -------
        TailCoefficients
            ``lower`` and ``upper``, the limits of P(U_j ≤ u | U_i ≤ u) at 0 and of
            P(U_j > u | U_i > u) at 1. In a survival copula, ``lower`` belongs to late failures;
            so a model's own ``early`` and ``late`` come in the other order.

        Examples
        --------
        >>> smo.copulas.CuadrasAuge("1/4").tail_dependence(1, 2)
        TailCoefficients(lower=0, upper=1/4)
        """
        a, b = sorted([position_of(self, i), position_of(self, j)])
        return self._tails(a, b) if a != b else TailCoefficients(sp.S.One, sp.S.One)

    def _tau(self, i: int, j: int) -> sp.Expr:
        return sp.S.One if i == j else self._pair_tau(i, j)

    def _rho(self, i: int, j: int) -> sp.Expr:
        return sp.S.One if i == j else self._pair_rho(i, j)
