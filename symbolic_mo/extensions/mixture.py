"""A frailty on top of independent shocks: (5.23) of *Marshall–Olkin Distributions*."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import cast

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.errors import AccuracyError, InputError, shown
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S, T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, nonnegative
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.frailty import Frailty, of_survivors
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.models.base import OwnSampler
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import Quantity, WeightedSum
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.weights import Weights
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.sampling.driver import sample


class Mixture(Lifetimes):
    """Every hazard of a model times one random frailty Λ.

    Parameters
    ----------
    model : Marshall–Olkin model or HazardShocks
        The first kind gives the scale mixture X/Λ.
    frailty : Frailty
        The law of Λ.

    Examples
    --------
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
        self._law = frailty._law
        self._made(model=model, frailty=frailty)

    def _identity(self) -> object:
        return self.model, self.frailty

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        if isinstance(self.model, HazardShocks):
            return self._law.at(self.model._shocks.exponent(x))
        used = [i for i, time in enumerate(x) if time != 0]
        if len(used) < 2:
            return self._law.at(sp.Add(*(self.model._structure.hit([i]) * x[i] for i in used)))
        model = (
            self.model.submodel([self.components[i] for i in used])
            if len(used) < self.dim
            else self.model
        )
        return self._law.at(minus_log(model.joint_sf([x[i] for i in used])))

    def _together(self, positions: Sequence[int]) -> sp.Expr:
        if isinstance(self.model, HazardShocks):
            return self._law.at(self.model._shocks.hit(positions))
        return self._law.at(self.model._structure.hit(positions) * T)

    def _kinds(self) -> Sequence[int]:
        return self.model._kinds()

    def _exponent_of_rows(self, x: Floats) -> Floats:
        if isinstance(self.model, HazardShocks):
            return self.model._shocks.exponent_of_rows(x)
        # The exponent is homogeneous, so it can be read off where its exponential is not tiny.
        rates = [to_float(self.model._structure.hit([i])) for i in range(self.dim)]
        scale = np.maximum((x * rates).max(axis=1) * self.dim**0.5, TINY)
        x = x / scale[:, None]
        # Rows in one order share their rates.
        for group in map(list, self.model._structure.groups):
            x[:, group] = np.sort(x[:, group], axis=1)
        values: Floats = -scale * np.log(self.model.joint_sf(x))
        return np.where(scale < np.inf, values, np.inf)

    def _sf_of_rows(self, x: Floats) -> Floats:
        exponent, transform = self._exponent_of_rows(x), self._law.transform
        values = np.where(exponent > 0, compiled(transform, S)(exponent), 1)
        lost = ~(np.isfinite(values) & np.isfinite(exponent))
        values[lost] = 0
        if lost.any() and compiled(transform, S).precise(sys.float_info.max) > TINY:
            # The hazard has overflowed, but so heavy a frailty still leaves a probability.
            rows = ([sp.Float(time, 30) for time in row] for row in x[lost])
            values[lost] = [float(self._sf(row)) for row in rows]
        return values

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        if isinstance(self.model, ShockModel):
            return self.model.tie_probability([self.components[i] for i in positions])
        return self.model._shocks.tie_under(
            substitute(-self._law.transform.diff(S), {S: T}), positions
        )

    def _aged(self, age: sp.Expr) -> "Mixture":
        if isinstance(self.model, ShockModel):
            return Mixture(self.model, of_survivors(self.frailty, self.model.hit_rate() * age))
        exposure = self.model._shocks.exponent([age] * self.dim)
        return Mixture(
            cast(HazardShocks, self.model.residual(age)), of_survivors(self.frailty, exposure)
        )

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        """At equal margins L(K), the joint survival function tends to L((2 − share)·K).

        The share is that of the common shocks in the hazard, early on or at last.
        """
        if isinstance(self.model, ShockModel):
            early_share, tied_late = self.model.tail_dependence(
                self.components[i], self.components[j]
            )
            late_share = early_share
        else:
            shares, own = self.model._shocks.shares(i, j), self.model._shocks.tails(i, j)
            if shares is None or own is None:
                return None
            early_share, late_share = shares
            # If the common shocks take over but never wholly, a light tail leaves the limit open.
            tied_late = own.lower if own.lower == 1 or late_share != 1 else None
        if (indices := self._law.indices()) is None:
            return None
        index_at_zero, index_at_infinity = indices
        lower = (
            tied_late if index_at_infinity is sp.oo else raised(2 - late_share, -index_at_infinity)
        )
        upper = 2 - raised(2 - early_share, index_at_zero)
        return None if lower is None else TailCoefficients(lower, upper)

    def _named_groups(self) -> Mapping[Hashable, int]:
        return self.model._named_groups()

    def sum_sf(self, x: Value = "x", weights: Weights = None) -> sp.Expr:
        """P(Σ w_i X_i > x) in closed form, over exponential shocks.

        Each term c·x^p·exp(−μx) of the model's own law becomes c·(−x)^p·L^(p)(μx).

        Parameters
        ----------
        x : number, text or Expr
            The point.
        weights : list, mapping or Series, optional
            By position, by component, or one for each group. They default to 1.

        Raises
        ------
        InputError
            If the shocks are not exponential.

        Examples
        --------
        >>> Mixture(smo.Exchangeable([1]), Frailty.gamma(2)).sum_sf(1)
        1/4
        """
        if not isinstance(self.model._simplest(), MarkovModel):
            raise InputError("sum_sf needs exponential shocks; for two components, Sum has numbers")
        point, total = nonnegative(x, "x"), WeightedSum.of(self, weights)
        return sp.S.One if point == 0 else self._mixed(total, point)[0]

    def _mixed(self, quantity: Quantity, point: sp.Expr) -> tuple[sp.Expr, Formula]:
        """P(quantity > point) over exponential shocks, and the formula without the frailty."""
        formula = derive_chain(chain_for(self.model, quantity))
        derivatives = [self._law.transform]
        while len(derivatives) <= max(term.power for term in formula.terms):
            derivatives.append(sp.expand_mul(-derivatives[-1].diff(S), deep=False))
        terms = (
            (formula.in_parameters(c), p, formula.in_parameters(r)) for c, p, r in formula.terms
        )
        parts = (c * point**p * substitute(derivatives[p], {S: r * point}) for c, p, r in terms)
        return sp.Add(*parts), formula

    def _width(self) -> int:
        return self.dim if isinstance(self.model, ShockModel) else OwnSampler(self.model).width

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        lifetimes = self._divided(n, rng)
        if not ((lifetimes > 0) & (lifetimes < np.inf)).all():
            raise AccuracyError("the frailty spreads so widely that a draw leaves floating point")
        return lifetimes

    def _divided(self, n: int, rng: np.random.Generator) -> Floats:
        if isinstance(self.model, HazardShocks):
            levels = rng.standard_exponential((n, len(self.model._shocks.by_positions)))
            frailties = self._law.draw(lambda: levels.sum(axis=1), levels.shape, rng)
            return self.model._shocks.lifetimes(levels / frailties[:, None])
        lifetimes = sample(self.model, n, rng)

        def totals() -> Floats:
            # The hazard spent from one failure time to the next is a unit exponential; where
            # failures are tied, further ones make up the number.
            ties = (np.diff(np.sort(lifetimes, axis=1), axis=1) == 0).sum(axis=1)
            spent: Floats = self._exponent_of_rows(lifetimes) + rng.standard_gamma(ties)
            return spent

        return lifetimes / self._law.draw(totals, lifetimes.shape, rng)[:, None]
