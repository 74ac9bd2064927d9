"""A frailty on top of independent shocks: (5.23) of *Marshall–Olkin Distributions*."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula, TailCoefficients
from symbolic_mo.derivation.driver import derive
from symbolic_mo.errors import AccuracyError, InputError, shown
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S, T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, nonnegative
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.frailty import Frailty
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.sums.mixed import MixedSum
from symbolic_mo.extensions.survival_copula import SurvivalCopula
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.models.chain import Chain, Weights
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import mp
from symbolic_mo.sampling.driver import sample


class Mixture(Lifetimes):
    """Every hazard of a model times one random frailty Λ.

    The model is a Marshall–Olkin model, which gives the scale mixture X/Λ, or `HazardShocks`.

    >>> from symbolic_mo import Exchangeable
    >>> m = Mixture(Exchangeable([1, 1]), Frailty.gamma("a"))
    >>> m.sum_sf("x")
    -2/(2*x + 1)**a + 3/(3*x/2 + 1)**a
    """

    def __init__(self, model: ShockModel | HazardShocks, frailty: Frailty) -> None:
        if not isinstance(model, ShockModel | HazardShocks):
            raise InputError(
                f"model is {shown(model)}; it must be a Marshall–Olkin model or HazardShocks"
            )
        if not isinstance(frailty, Frailty):
            raise InputError(
                f"frailty is {shown(frailty)}; it must be a Frailty, such as Frailty.gamma(2)"
            )
        self.model, self.frailty, self.components = model, frailty, model.components
        self._made(model=model, frailty=frailty)

    def _identity(self) -> object:
        return self.model, self.frailty

    @cached_property
    def _exponential(self) -> ShockModel | None:
        return self.model if isinstance(self.model, ShockModel) else self.model._exponential()

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        if isinstance(self.model, HazardShocks):
            return self.frailty._at(self.model._exponent(x))
        used = [i for i, time in enumerate(x) if time != 0]
        if len(used) < 2:
            return self.frailty._at(sp.Add(*(self.model._hit([i]) * x[i] for i in used)))
        model = self.model._restricted(used) if len(used) < self.dim else self.model
        return self.frailty._at(minus_log(model.joint_sf([x[i] for i in used])))

    def _exponent_of_rows(self, x: Floats) -> Floats:
        if isinstance(self.model, HazardShocks):
            return self.model._exponent_of_rows(x)
        # The exponent is homogeneous, so it can be read off where its exponential is not tiny.
        rates = [to_float(self.model._hit([i])) for i in range(self.dim)]
        scale = np.maximum((x * rates).max(axis=1) * self.dim**0.5, 1e-300)
        x = x / scale[:, None]
        for group in map(list, self.model._groups):  # Rows in one order share their rates.
            x[:, group] = np.sort(x[:, group], axis=1)
        values: Floats = -scale * np.log(self.model.joint_sf(x))
        return np.where(scale < np.inf, values, np.inf)

    def _sf_of_rows(self, x: Floats) -> Floats:
        exponent, transform = self._exponent_of_rows(x), self.frailty._transform
        values = np.where(exponent > 0, compiled(transform, S)(exponent), 1)
        lost = ~(np.isfinite(values) & np.isfinite(exponent))
        values[lost] = 0
        if lost.any() and compiled(transform, S).precise(mp.mpf(1e308)) > 1e-300:
            # The hazard has overflowed, but so heavy a frailty still leaves a probability.
            rows = ([sp.Float(time, 30) for time in row] for row in x[lost])
            values[lost] = [float(self._sf(row)) for row in rows]
        return values

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        if isinstance(self.model, ShockModel):
            return self.model._common(positions) / self.model._hit(positions)
        return self.model._tie_under(
            substitute(-self.frailty._transform.diff(S), {S: T}), positions
        )

    def _aged(self, age: sp.Expr) -> "Mixture":
        if isinstance(self.model, ShockModel):
            return Mixture(self.model, self.frailty._tilted(self.model.hit_rate() * age))
        exposure = self.model._exponent([age] * self.dim)
        return Mixture(self.model._aged(age), self.frailty._tilted(exposure))

    def survival_copula(self) -> Copula:
        if isinstance(self.model, ShockModel):
            return _ScaleMixtureCopula(self)
        if self.model._clocked:  # The copula does not depend on the clock (Remark 5.9).
            return _ScaleMixtureCopula(Mixture(self.model._clocked[0], self.frailty))
        return super().survival_copula()

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        """At equal margins L(K), the joint survival function tends to L((2 − share)·K)."""
        if isinstance(self.model, ShockModel):
            early, tied = self.model.tail_dependence(self.components[i], self.components[j])
            shares: Any = early, early
        else:
            shares, own = self.model._shares(i, j), self.model._tails(i, j)
            tied = own.lower if own and (own.lower == 1 or shares[1] != 1) else None
        if shares is None or (indices := self.frailty._indices()) is None:
            return None
        lower = tied if indices[1] is sp.oo else raised(2 - shares[1], -indices[1])
        upper = 2 - raised(2 - shares[0], indices[0])
        return None if lower is None else TailCoefficients(lower, upper)

    def sum_sf(self, x: Value = "x", weights: Weights = None) -> sp.Expr:
        """P(Σ w_i X_i > x) in closed form, over exponential shocks.

        Each term c·x^p·exp(−μx) of the model's own law becomes c·(−x)^p·L^(p)(μx).
        """
        if self._exponential is None:
            raise InputError("sum_sf needs exponential shocks; for two components, Sum has numbers")
        point, formula = nonnegative(x, "x"), derive(self._exponential, weights)
        if point == 0:
            return sp.S.One
        derivatives = [self.frailty._transform]
        while len(derivatives) <= max(term.power for term in formula.terms):
            derivatives.append(sp.expand_mul(-derivatives[-1].diff(S), deep=False))
        terms = (
            (formula.in_parameters(c), p, formula.in_parameters(r)) for c, p, r in formula.terms
        )
        return sp.Add(
            *(c * point**p * substitute(derivatives[p], {S: r * point}) for c, p, r in terms)
        )

    def _weighted_sum(self, weights: Sequence[sp.Expr], name: str) -> Distribution:
        if self._exponential is None:
            return super()._weighted_sum(weights, name)
        return MixedSum(self, Chain(self._exponential, tuple(weights)), name)

    @property
    def _width(self) -> int:
        return self.dim if isinstance(self.model, ShockModel) else self.model._width

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        lifetimes = self._divided(n, rng)
        if not ((lifetimes > 0) & (lifetimes < np.inf)).all():
            raise AccuracyError("the frailty spreads so widely that a draw leaves floating point")
        return lifetimes

    def _divided(self, n: int, rng: np.random.Generator) -> Floats:
        if isinstance(self.model, HazardShocks):
            levels = rng.standard_exponential((n, len(self.model._hazards)))
            frailties = self.frailty._draw(lambda: levels.sum(axis=1), levels.shape, rng)
            return self.model._lifetimes(levels / frailties[:, None])
        lifetimes = sample(self.model, n, rng)

        def totals() -> Floats:
            # The hazard spent from one failure time to the next is a unit exponential; where
            # failures are tied, further ones make up the number.
            ties = (np.diff(np.sort(lifetimes, axis=1), axis=1) == 0).sum(axis=1)
            spent: Floats = self._exponent_of_rows(lifetimes) + rng.standard_gamma(ties)
            return spent

        return lifetimes / self.frailty._draw(totals, lifetimes.shape, rng)[:, None]


class _ScaleMixtureCopula(SurvivalCopula):
    """An Archimax copula (Remark 5.5), whose tau splits into the model's and the frailty's."""

    model: Any

    def _tau(self, i: int, j: int) -> sp.Expr:
        own = self.model.model.kendall_tau(self.components[i], self.components[j])
        return own + (1 - own) * self.model.frailty._tau()
