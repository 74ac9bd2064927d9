"""What every copula answers, and the copulas of Marshall–Olkin models."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, InputError, SizeError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.base import Vector
from symbolic_mo.extensions.expressions import X1, X2, least, side, slope
from symbolic_mo.extensions.integrals import over_triangle
from symbolic_mo.extensions.pairs import ORDERS
from symbolic_mo.labelled import aligned_matrix, matrix, order_of
from symbolic_mo.models import general
from symbolic_mo.models.base import MAX_MATRIX, Label, Model, require_model
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.parameters import (
    Value,
    approximate,
    dimension,
    probability,
    require_numbers,
    sign,
    to_float,
)
from symbolic_mo.numeric.sampling import sample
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


class Copula(Vector):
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


class MarshallOlkin(Copula):
    """The survival copula of a Marshall–Olkin model, (5.3).

    >>> from symbolic_mo import MarshallOlkin as Model
    >>> C = MarshallOlkin(Model({(1,): 1, (2,): 3, (1, 2): 1}))
    >>> C.cdf(["u", "v"]), C.kendall_tau(1, 2)
    (sqrt(u)*v**(3/4)*Min(sqrt(u), v**(1/4)), 1/5)
    """

    def __init__(self, model: Model) -> None:
        self.model = require_model(model)
        self.components = model.components
        self._made(model=model)

    @cached_property
    def _rates(self) -> list[sp.Expr]:
        return [self.model._hit([i]) for i in range(self.dim)]

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        used, rates, model = [i for i, value in enumerate(u) if value != 1], self._rates, self.model
        if not model.parameters and all(value.is_number for value in u):
            # Each shock counts for the member with the longest time.
            order = sorted(used, key=lambda i: approximate(sp.log(u[i]) / rates[i], 50))
            hit = [0, *(model._hit(order[: k + 1]) for k in range(len(order)))]
            shares = ((i, hit[k + 1] - hit[k]) for k, i in enumerate(order))
            return sp.Mul(*(raised(u[i], rate / rates[i]) for i, rate in shares))
        if not used:
            return sp.S.One
        shocks = model._restricted(used).to_general()._rates.items()
        return sp.Mul(
            *(least([raised(u[used[k]], r / rates[used[k]]) for k in key]) for key, r in shocks)
        )

    def _cdf_of_rows(self, u: Floats) -> Floats:
        values: Floats = self.model.joint_sf(-np.log(u) / list(map(to_float, self._rates)))
        return values

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return np.exp(-sample(self.model, n, rng) * list(map(to_float, self._rates)))

    def _tau(self, i: int, j: int) -> sp.Expr:
        return self.model.kendall_tau(self.components[i], self.components[j])

    def _rho(self, i: int, j: int) -> sp.Expr:
        return self.model.spearman_rho(self.components[i], self.components[j])

    def _tails(self, i: int, j: int) -> TailCoefficients:
        early, late = self.model.tail_dependence(self.components[i], self.components[j])
        return TailCoefficients(late, early)


class CuadrasAuge(MarshallOlkin):
    """min(u)^theta · (Π u)^(1 − theta): independent at 0, comonotone at 1.

    >>> CuadrasAuge("theta").kendall_tau(1, 2)
    theta/(2 - theta)
    """

    def __init__(self, theta: Value, d: int = 2) -> None:
        share, count = probability(theta, "theta"), dimension(d)
        rates = [1 - share, *[0] * (count - 2), share] if count > 1 else [1]
        super().__init__(Exchangeable(rates))
        self._made(theta=share, d=count)


class Pairwise(MarshallOlkin):
    """A shock on each pair, so that pair (i, j) is Cuadras–Augé with ``weights[i][j]`` (§2.4).

    The matrix is symmetric, its diagonal is ignored, and the rest of a row adds up to at most 1.
    """

    def __init__(self, weights: Sequence[Sequence[Value]]) -> None:
        given = weights.tolist() if isinstance(weights, sp.MatrixBase) else weights
        rows, names, _ = matrix(given, "weights")
        numbers = range(1, len(rows) + 1)
        named = names and order_of(names, numbers, "weights") is None
        labels = names if names and named else numbers
        rows = aligned_matrix(given, "weights", labels, labels)
        d = len(rows)
        if d < 2 or any(len(row) != d for row in rows):
            raise InputError(f"weights is {shown(weights)}; it must be a square matrix, from 2 × 2")
        entries = [[sp.S.Zero] * d for _ in rows]
        shocks: dict[tuple[int, ...], sp.Expr] = {}
        for i, j in combinations(range(d), 2):
            name = f"the weight of pair ({i + 1}, {j + 1})"
            weight, mirrored = probability(rows[i][j], name), probability(rows[j][i], name)
            if weight != mirrored:
                raise InputError(
                    f"{name} is both {shown(weight)} and {shown(mirrored)}; "
                    "the matrix must be symmetric"
                )
            shocks[i + 1, j + 1] = entries[i][j] = entries[j][i] = weight
        for i, row in enumerate(entries, 1):
            shocks[i,] = 1 - probability(sp.Add(*row), f"the sum of the weights of component {i}")
        super().__init__(general.MarshallOlkin(shocks))
        self._made(weights=tuple(map(tuple, entries)))
