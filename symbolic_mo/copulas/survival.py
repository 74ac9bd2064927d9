"""The survival copula and the margins of the models that this package and those below it have."""

from collections.abc import Iterator, Sequence
from functools import singledispatch
from itertools import product

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula, TailCoefficients
from symbolic_mo.copulas.shocks import MarshallOlkin
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.margins import margin_evaluator
from symbolic_mo.models.base import Model
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.function_names import FunctionName

# The survival copula of a copula is a sum over all subsets of the components.
MAX_REFLECTED = 16


@singledispatch
def survival_copula(model: Model) -> Copula:
    """What `Model.survival_copula` gives. Each kind of model registers here."""
    raise InputError(f"{shown(model)} has no survival copula")


survival_copula.register(ShockModel, MarshallOlkin)


@survival_copula.register(Copula)
class Reflected(Copula):
    """The copula of 1 − U."""

    def __init__(self, copula: Copula) -> None:
        self._base, self.components = copula, copula.components
        self._made(copula=copula)

    def _corners(self) -> Iterator[tuple[bool, ...]]:
        """For each term of inclusion and exclusion, which components it bounds."""
        if self.dim > MAX_REFLECTED:
            raise SizeError(f"this cdf has 2^d terms, and is given up to d = {MAX_REFLECTED}")
        return product((False, True), repeat=self.dim)

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        terms = (
            (-1) ** sum(bounded)
            * self._base.cdf([1 - v if b else sp.S.One for v, b in zip(u, bounded, strict=True)])
            for bounded in self._corners()
        )
        return sp.Add(*terms)

    def _cdf_of_rows(self, u: Floats) -> Floats:
        total = np.zeros(len(u))
        for bounded in self._corners():
            total += (-1) ** sum(bounded) * self._base.cdf(np.where(bounded, 1 - u, 1))
        return np.asarray(np.clip(total, 0, u.min(axis=1)))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return 1 - self._base.sample(n, rng)

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return self._base.kendall_tau(self.components[i], self.components[j])

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return self._base.spearman_rho(self.components[i], self.components[j])

    def _tails(self, i: int, j: int) -> TailCoefficients:
        lower, upper = self._base.tail_dependence(self.components[i], self.components[j])
        return TailCoefficients(upper, lower)

    def __repr__(self) -> str:
        return f"{self._base!r}.survival_copula()"


@margin_evaluator.register(Copula)
class Uniform(Evaluator):
    """The margin of any copula."""

    accuracy = 4 * EPSILON

    def __init__(self, copula: Copula, position: int) -> None:
        """Every margin of every copula is the same, so neither argument is kept."""

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        return {"sf": 1 - x, "cdf": x, "pdf": np.ones(x.shape), "stop_loss": (1 - x) ** 2 / 2}[
            quantity
        ]

    def moment(self, n: int) -> float:
        return 1 / (n + 1)

    def solve(self, tails: Floats, upper: bool) -> Floats:
        return np.where(tails >= 0, 1 - tails if upper else tails, np.nan)
