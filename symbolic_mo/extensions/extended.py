"""Dependent individual shocks and an independent common one: chapter 6 of *Marshall–Olkin
Distributions*."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbolic_mo.extensions.evaluation import invert, on_arrays
from symbolic_mo.extensions.expressions import (
    X1,
    X2,
    T,
    at,
    function,
    largest,
    minus_log,
    side,
    slope,
)
from symbolic_mo.extensions.lifetimes import Lifetimes, arrivals, check_hazard
from symbolic_mo.models.parameters import Value, nonnegative, positive, probability
from symbolic_mo.numeric.arrays import Floats


class Extended(Lifetimes):
    """X_i = min(T_i, T_3), where T_1 and T_2 depend on each other: equation (6.4)."""

    components = (1, 2)

    def __init__(self, individual: Value, common: Value) -> None:
        self._individual = function(individual, "individual", X1, X2)
        self._common = function(common, "common", T)
        check_hazard(self._common, "common")
        self._made(individual=self._individual, common=self._common)

    @classmethod
    def gumbel(cls, lambda1: Value, lambda2: Value, lambda3: Value, theta: Value) -> "Extended":
        """Gumbel's exp(−λ_1 x_1 − λ_2 x_2 − θ λ_1 λ_2 x_1 x_2), and a common shock at rate λ_3."""
        a, b, c = map(nonnegative, (lambda1, lambda2, lambda3), ("lambda1", "lambda2", "lambda3"))
        theta = probability(theta, "theta")
        model = cls(sp.exp(-a * X1 - b * X2 - theta * a * b * X1 * X2), c * T)
        return model._made("gumbel", lambda1=a, lambda2=b, lambda3=c, theta=theta)

    @classmethod
    def block_basu(
        cls, lambda1: Value, lambda2: Value, lambda12: Value, lambda3: Value
    ) -> "Extended":
        """Block and Basu's law, which is Marshall–Olkin's given no tie, and a shock at rate λ_3."""
        names = ("lambda1", "lambda2", "lambda12", "lambda3")
        a, b, both, c = map(nonnegative, (lambda1, lambda2, lambda12, lambda3), names)
        own = positive(a + b, "lambda1 + lambda2")
        # Table 6.1 subtracts two terms that nearly cancel when λ_1 and λ_2 are small.
        latest = sp.Max(X1, X2)
        lead = a * (latest - X1) + b * (latest - X2)
        excess = both / own * (1 - sp.exp(-lead))
        model = cls(sp.exp(-a * X1 - b * X2 - both * latest) * (1 + excess), c * T)
        return model._made("block_basu", lambda1=a, lambda2=b, lambda12=both, lambda3=c)

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        common = at(self._common, {T: largest(x)})
        return at(self._individual, {X1: x[0], X2: x[1]}) * sp.exp(-common)

    def _sf_of_rows(self, x: Floats) -> Floats:
        return on_arrays(self._sf([X1, X2]), X1, X2)(*x.T)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        common = arrivals(self._common, rng.standard_exponential(n))
        return np.minimum(self._draw_individual(n, rng), common[:, None])

    def _draw_individual(self, n: int, rng: np.random.Generator) -> Floats:
        """T_1 from its margin, and T_2 by inverting its law given T_1."""
        margin = at(self._individual, {X2: sp.S.Zero})
        first = arrivals(minus_log(at(margin, {X1: T})), rng.standard_exponential(n))
        if margin == 1:
            alone = minus_log(at(self._individual, {X1: sp.S.Zero, X2: T}))
            return np.column_stack([first, arrivals(alone, rng.standard_exponential(n))])
        later, earlier = (
            on_arrays(-slope(side(self._individual, *order), X1), X1, X2)
            for order in ((X1, X2), (X2, X1))
        )
        levels = earlier(first, 0) * (1 - rng.random(n))
        second = invert(lambda x: -np.where(x < first, earlier(first, x), later(first, x)), -levels)
        return np.column_stack([first, second])
