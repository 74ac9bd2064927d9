"""The clock ∫λ of a CIR intensity, dλ = κ(θ − λ)dt + σ√λ dW: (1.8) of the book.

Over a span τ, E exp(−s∫λ − b·λ_τ) = exp(−A − B·λ_0). With γ = √(κ² + 2σ²s) and w = 1 − exp(−γτ),

    q = 1 + w·(σ²b + κ − γ)/(2γ),     B = (b + w·(2s − (γ + κ)b)/(2γ))/q,
    A = (2κθ/σ²)·((γ − κ)τ/2 + log q).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import sympy as sp

from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S, T, U
from symbolic_mo.expressions.numbers import Cancelling, to_float
from symbolic_mo.expressions.powers import Held
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.extensions.time_change import TimeChange, Times, by_events
from symbolic_mo.models.base import LifetimeModel
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats, Indices

# An expression triples with each further time, and grows faster with each derivative.
MAX_TIMES, MAX_DERIVATIVES = 5, 4


class Sealed(Cancelling, Held):
    """A positive number that SymPy does not look into, since it is slow on nested ones."""


def _sealed(value: sp.Expr) -> sp.Expr:
    return Sealed(value) if value.is_number else value


@dataclass(frozen=True)
class Cir(TimeChange):
    """κ, θ, σ and λ_0."""

    speed: sp.Expr
    mean: sp.Expr
    volatility: sp.Expr
    start: sp.Expr

    @property
    def _shape(self) -> sp.Expr:
        return 2 * self.speed * self.mean / self.volatility**2

    def _back(self, s: sp.Expr, span: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """A without its logarithm, q and B."""
        kappa, variance = self.speed, self.volatility**2
        gamma = sp.sqrt(_sealed(kappa**2 + 2 * variance * s))
        share = _sealed((1 - sp.exp(-gamma * span)) / (2 * gamma))
        q = _sealed(1 + share * (variance * b + kappa - gamma))
        fixed = self._shape * (gamma - kappa) * span / 2
        return fixed, q, _sealed((b + share * (2 * s - (gamma + kappa) * b)) / q)

    def transform(self, rates: Sequence[sp.Expr], times: Sequence[sp.Expr]) -> sp.Expr:
        if len(times) > MAX_TIMES:
            raise SizeError(
                f"under a CIR clock an expression has up to {MAX_TIMES} different times, unless "
                "they and all parameters are numbers"
            )
        exponent, b, powers = sp.S.Zero, sp.S.Zero, []
        for rate, (before, time) in reversed(list(zip(rates, pairwise([0, *times]), strict=True))):
            # SymPy would turn each c·log n under an exponential into a root of a huge number.
            held = {n: Held(n) for n in rate.atoms(sp.log) if n.is_number and n.is_positive}
            fixed, q, b = self._back(rate.xreplace(held), time - before, b)
            exponent += fixed
            powers.append(q**-self._shape)
        return sp.Mul(sp.exp(-_sealed(exponent + b * self.start)), *powers)

    def among(self, model: LifetimeModel, times: Times) -> sp.Expr:
        """At more times than an expression can hold, it is a Float."""
        given = [*times.values(), self.speed, self.mean, self.volatility, self.start]
        if len(set(times.values()) - {0}) <= MAX_TIMES or symbols_in(given) or model.parameters:
            return super().among(model, times)
        row = [to_float(times.get(i, sp.S.Zero)) for i in range(model.dim)]
        return sp.Float(self.of_rows(model, np.array([row]))[0], 12)

    def _minus_derivative(self, transform: sp.Expr, rate: sp.Symbol, order: int) -> sp.Expr:
        if order > MAX_DERIVATIVES:
            raise SizeError(
                f"under a CIR clock the law is written for components that together survive up to "
                f"{MAX_DERIVATIVES} hits; use sample()"
            )
        return -transform.diff(rate)

    def of_rows(self, model: LifetimeModel, x: Floats) -> Floats:
        if not isinstance(model, ShockModel):
            return super().of_rows(model, x)
        linear, q, after = self._back(S, T, U)
        fixed, factor = (compiled(f, S, T, U) for f in (linear + self._shape * sp.log(q), after))
        rates = model._rates_along(x.argsort(axis=1))
        spans = np.diff(np.sort(x, axis=1), axis=1, prepend=0)
        exponent, b = np.zeros((2, len(x)))
        for rate, span in zip(rates.T[::-1], spans.T[::-1], strict=True):
            at = span > 0
            exponent[at] += fixed(rate[at], span[at], b[at], floor=1e-16)
            b[at] = factor(rate[at], span[at], b[at])
        return np.asarray(np.exp(-exponent - b * to_float(self.start)))

    def draw(self, model: LifetimeModel, n: int, rng: np.random.Generator) -> Floats:
        return by_events(model, n, rng, partial(self._waits, np.full(n, to_float(self.start)), rng))

    def _waits(
        self, intensity: Floats, rng: np.random.Generator, rows: Indices, s: Floats
    ) -> Floats:
        """Exact waits for events of the rates s·λ. The ``intensity`` becomes that at the events.

        A wait is the lesser of two, with the cumulative hazards B·λ_0 and A at b = 0. The first is
        inverted, and the second is thinned, since A' = κθB rises to a limit.
        """
        kappa, variance = to_float(self.speed), to_float(self.volatility**2)
        pull, now = to_float(self.speed * self.mean), intensity[rows]
        gamma = np.sqrt(kappa**2 + 2 * variance * s)
        gap, level = 2 * variance * s / (gamma + kappa), rng.standard_exponential(s.size)
        waits = -np.log1p(-np.minimum(2 * gamma * level / (2 * s * now + level * gap), 1)) / gamma
        trial, todo = np.zeros(s.size), np.arange(s.size)
        while todo.size:
            g = gamma[todo]
            trial[todo] += rng.standard_exponential(g.size) * (g + kappa) / (2 * pull * s[todo])
            w = -np.expm1(-g * trial[todo])
            taken = rng.random(g.size) * (2 * g - w * gap[todo]) < w * (g + kappa)
            todo = todo[~taken & (trial[todo] < waits[todo])]
        waits = np.minimum(waits, trial)
        # Given no event, λ is a Poisson mixture of gamma laws. The event weights it by its size.
        share = -np.expm1(-gamma * waits) / (2 * gamma)
        q, shape = 1 - share * gap, to_float(self._shape)
        count = now * np.exp(-gamma * waits) / (q * share * variance)
        shapes = shape + 1 + (rng.random(s.size) * (shape + count) < count)
        intensity[rows] = (
            rng.noncentral_chisquare(2 * shapes, 2 * count) * share * variance / (2 * q)
        )
        return np.asarray(waits)
