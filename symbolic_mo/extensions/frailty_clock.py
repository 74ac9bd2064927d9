"""The clock Λ·t of a frailty. On independent shocks, Λ multiplies every hazard."""

import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S, T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.frailty_laws import FrailtyLaw
from symbolic_mo.extensions.min_stable import MinStable, logistic_of
from symbolic_mo.extensions.shock_hazards import ShockHazards
from symbolic_mo.extensions.time_change import TimeChange, Times, by_events
from symbolic_mo.models.base import LifetimeModel
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import TINY, Floats, Indices
from symbolic_mo.sampling.driver import sample


class FrailtyClock(TimeChange):
    """X/Λ. If X has the survival function exp(−A) with a homogeneous A, this has L(A): (5.9)."""

    def __init__(self, law: FrailtyLaw) -> None:
        self.law = law

    def fault(self, model: LifetimeModel) -> str:
        if isinstance(model, MarkovModel | MinStable):
            return ""
        return "a Marshall–Olkin, NonFatal or MinStable model; Mixture takes more"

    def transform(self, rates: Sequence[sp.Expr], times: Sequence[sp.Expr]) -> sp.Expr:
        spans = (b - a for a, b in pairwise([0, *times]))
        return self.law.at(sp.Add(*(r * span for r, span in zip(rates, spans, strict=True))))

    def together(self, model: LifetimeModel, positions: Sequence[int]) -> sp.Expr:
        if _is_chain(model):
            return super().together(model, positions)
        return self.law.at(minus_log(model._together(positions)))

    def among(self, model: LifetimeModel, times: Times) -> sp.Expr:
        if _is_chain(model):
            return super().among(model, times)
        return self.law.at(minus_log(model._among(times)))

    def _exponents(self, model: Any, x: Floats) -> Floats:
        return np.asarray(model._exponent_of_rows(x))

    def of_rows(self, model: LifetimeModel, x: Floats) -> Floats:
        if _is_chain(model):
            return super().of_rows(model, x)
        exponent, transform = self._exponents(model, x), compiled(self.law.transform, S)
        values = np.where(exponent > 0, transform(exponent), 1)
        lost = ~(np.isfinite(values) & np.isfinite(exponent))
        values[lost] = 0
        if lost.any() and transform.precise(sys.float_info.max) > TINY:
            # The hazard has overflowed, but so heavy a frailty still leaves a probability.
            rows = ({i: sp.Float(t, 30) for i, t in enumerate(row) if t} for row in x[lost])
            values[lost] = [float(self.among(model, row)) for row in rows]
        return values

    def mixed(self, chain: Chain, point: sp.Expr) -> tuple[sp.Expr, Formula]:
        """P(the chain's quantity > point), and the formula without the frailty."""
        formula = derive_chain(chain)
        derivatives = [self.law.transform]
        while len(derivatives) <= max(term.power for term in formula.terms):
            derivatives.append(self._minus_derivative(derivatives[-1], S, len(derivatives)))
        terms = (
            (formula.in_parameters(c), p, formula.in_parameters(r)) for c, p, r in formula.terms
        )
        parts = (c * point**p * substitute(derivatives[p], {S: r * point}) for c, p, r in terms)
        return sp.Add(*parts), formula

    def tau(self, model: LifetimeModel, i: int, j: int) -> sp.Expr | None:
        """That of an Archimax copula (Remark 5.5) splits into the model's and the frailty's."""
        if not isinstance(model, ShockModel | MinStable):
            return None
        own = model._tau(i, j)
        return own + (1 - own) * self.law.tau()

    def _shares(self, model: LifetimeModel, i: int, j: int) -> Sequence[Any]:
        """The share of common shocks in the hazard early on and at last, and the late ties."""
        if _is_chain(model):
            return ()
        lower, upper = model.survival_copula()._tails(i, j)
        return upper, upper, lower

    def tails(self, model: LifetimeModel, i: int, j: int) -> TailCoefficients | None:
        """At equal margins L(K), the joint survival function tends to L((2 − share)·K)."""
        if not (shares := self._shares(model, i, j)) or (indices := self.law.indices()) is None:
            return None
        (early, late, tied), (at_zero, at_infinity) = shares, indices
        lower = tied if at_infinity is sp.oo else raised(2 - late, -at_infinity)
        return None if lower is None else TailCoefficients(lower, 2 - raised(2 - early, at_zero))

    def draw(self, model: LifetimeModel, n: int, rng: np.random.Generator) -> Floats:
        lifetimes = self._divided(model, n, rng)
        if not ((lifetimes > 0) & (lifetimes < np.inf)).all():
            raise AccuracyError("the frailty spreads so widely that a draw leaves floating point")
        return lifetimes

    def _divided(self, model: LifetimeModel, n: int, rng: np.random.Generator) -> Floats:
        by_transform, most = type(self.law) is FrailtyLaw, model.dim
        if by_transform and (logistic := logistic_of(model)):
            levels, power = rng.standard_exponential((n, most)), 1 / logistic.theta
            law = FrailtyLaw(self.law.at(raised(S, power)))
            levels /= law.draw(lambda: levels.sum(axis=1), (n, most), rng)[:, None]
            return np.asarray(levels ** to_float(power) / logistic._scales)
        spent, events = np.zeros((2, n))

        def waits(rows: Indices, rates: Floats) -> Floats:
            levels = rng.standard_exponential(rows.size)
            spent[rows] += levels
            events[rows] += 1
            return levels / rates

        # A frailty that is known only by its transform needs the exponentials behind a row.
        own = by_events(model, n, rng, waits) if by_transform else sample(model, n, rng)
        if by_transform and isinstance(model, MarkovModel) and _is_chain(model):
            process = model._process(model._kinds())
            most = process.height(process.start)
        frailties = self.law.draw(lambda: spent + rng.standard_gamma(most - events), (n, most), rng)
        return own / frailties[:, None]


class FrailtyOnHazards(FrailtyClock):
    """L(A) for independent ``shocks``, whose A need not be homogeneous: (5.23)."""

    def __init__(self, law: FrailtyLaw, shocks: ShockHazards) -> None:
        self.law, self._shocks = law, shocks

    def together(self, model: LifetimeModel, positions: Sequence[int]) -> sp.Expr:
        return self.law.at(self._shocks.hit(positions))

    def among(self, model: LifetimeModel, times: Times) -> sp.Expr:
        return self.law.at(self._shocks.exponent(times))

    def _exponents(self, model: Any, x: Floats) -> Floats:
        return self._shocks.exponent_of_rows(x)

    def tie(self, model: LifetimeModel, positions: Sequence[int]) -> sp.Expr:
        return self._shocks.tie_under(substitute(-self.law.transform.diff(S), {S: T}), positions)

    def _shares(self, model: LifetimeModel, i: int, j: int) -> Sequence[Any]:
        shares, own = self._shocks.shares(i, j), self._shocks.tails(i, j)
        if shares is None or own is None:
            return ()
        # If the common shocks take over but never wholly, a light tail leaves the limit open.
        return *shares, own.lower if own.lower == 1 or shares[1] != 1 else None

    def _divided(self, model: LifetimeModel, n: int, rng: np.random.Generator) -> Floats:
        levels = rng.standard_exponential((n, len(self._shocks.by_positions)))
        frailties = self.law.draw(lambda: levels.sum(axis=1), levels.shape, rng)
        return self._shocks.lifetimes(levels / frailties[:, None])


def _is_chain(model: LifetimeModel) -> bool:
    """Whether the survival function has several terms, as under shocks that are not fatal."""
    return isinstance(model, MarkovModel) and not isinstance(model, ShockModel)
