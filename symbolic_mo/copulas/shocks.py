"""The copulas of Marshall–Olkin models."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula, TailCoefficients
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import least
from symbolic_mo.expressions.numbers import approximate, to_float
from symbolic_mo.expressions.parameters import Value, dimension, probability
from symbolic_mo.expressions.powers import raised
from symbolic_mo.labelled import aligned_matrix, matrix, order_of
from symbolic_mo.models import general
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import listed_shocks
from symbolic_mo.models.shock_model import ShockModel, require_shock_model
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.driver import sample


class MarshallOlkin(Copula):
    """The survival copula of a Marshall–Olkin model, the book's (5.3).

    Parameters
    ----------
    model : Marshall–Olkin model
        It may have symbols.

    Examples
    --------
    >>> from symbolic_mo import MarshallOlkin as Shocks
    >>> C = MarshallOlkin(Shocks({(1,): 1, (2,): 3, (1, 2): 1}))
    >>> C.cdf(["u", "v"]), C.kendall_tau(1, 2)
    (sqrt(u)*v**(3/4)*Min(sqrt(u), v**(1/4)), 1/5)
    """

    def __init__(self, model: ShockModel) -> None:
        self.model = require_shock_model(model)
        self.components = model.components
        self._made(model=model)

    @cached_property
    def _rates(self) -> list[sp.Expr]:
        return [self.model._structure.hit([i]) for i in range(self.dim)]

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        used, rates, model = [i for i, value in enumerate(u) if value != 1], self._rates, self.model
        if not model.parameters and all(value.is_number for value in u):
            # Each shock counts for the member with the longest time.
            order = sorted(used, key=lambda i: approximate(sp.log(u[i]) / rates[i], 50))
            hit = [0, *(model._structure.hit(order[: k + 1]) for k in range(len(order)))]
            shares = ((i, hit[k + 1] - hit[k]) for k, i in enumerate(order))
            return sp.Mul(*(raised(u[i], rate / rates[i]) for i, rate in shares))
        if not used:
            return sp.S.One
        shocks = listed_shocks(model.submodel([model.components[i] for i in used])).items()
        return sp.Mul(
            *(least([raised(u[used[k]], r / rates[used[k]]) for k in key]) for key, r in shocks)
        )

    def _cdf_of_rows(self, u: Floats) -> Floats:
        values: Floats = self.model.joint_sf(-np.log(u) / list(map(to_float, self._rates)))
        return values

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return np.exp(-sample(self.model, n, rng) * list(map(to_float, self._rates)))

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return self.model.kendall_tau(self.components[i], self.components[j])

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return self.model.spearman_rho(self.components[i], self.components[j])

    def _tails(self, i: int, j: int) -> TailCoefficients:
        early, late = self.model.tail_dependence(self.components[i], self.components[j])
        return TailCoefficients(late, early)


class CuadrasAuge(MarshallOlkin):
    """The Cuadras–Augé copula min(u)^theta · (Π u)^(1 − theta).

    It is independence at theta = 0, and comonotone at theta = 1.

    Parameters
    ----------
    theta : number, text or Expr
        From 0 to 1.
    d : int
        The number of components.

    Examples
    --------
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

    Parameters
    ----------
    weights : matrix or DataFrame
        Symmetric. Its diagonal is ignored, and the rest of a row adds up to at most 1.

    Examples
    --------
    >>> Pairwise([[0, "1/2"], ["1/2", 0]]).kendall_tau(1, 2)
    1/3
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
        self._other_names = tuple(labels) if named else ()
