"""A positive random factor Λ on every hazard, known by its Laplace transform L(s) = E[exp(−sΛ)]."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from math import comb, factorial
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, InputError, SizeError, shown
from symbolic_mo.expressions.compiler import compiled, precise_value
from symbolic_mo.expressions.functions import S, T, function, plain
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import Value, nonnegative, positive, probability
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.series import taylor
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.extensions.sums.precise_law import SurvivalLaw
from symbolic_mo.numerics import quadrature
from symbolic_mo.numerics.arrays import Floats, entrywise
from symbolic_mo.numerics.precision import mp, settled, working_bits

# Sampling from a transform alone takes one derivative for each exponential that is drawn.
MAX_DERIVATIVES = 64
CHECKED_DERIVATIVES = 8

Totals: TypeAlias = Callable[[], Floats]


class Frailty(Symbolic):
    """The frailty with a given Laplace transform, an expression in ``s``.

    >>> Frailty.gamma(2).laplace("s"), Frailty("exp(1 - sqrt(1 + 2*s))").laplace(4)
    ((s + 1)**(-2), exp(-2))
    """

    # Whether `_weighted` reaches the power −1, which is the integral of L.
    _integrable = False

    def __init__(self, transform: Value) -> None:
        self._transform = function(transform, "transform", S)
        self._made(transform=self._transform)
        if fault := self._fault():
            raise InputError(f"transform is {shown(plain(self._transform))}; it must {fault}")

    @staticmethod
    def gamma(shape: Value, rate: Value = 1) -> "Frailty":
        """L(s) = (1 + s/rate)^−shape. Independent lifetimes get Clayton's copula."""
        return _Gamma(positive(shape, "shape"), positive(rate, "rate"))

    @staticmethod
    def stable(alpha: Value) -> "Frailty":
        """L(s) = exp(−s^alpha), 0 < alpha ≤ 1. Independent lifetimes get Gumbel's copula."""
        return _Stable(probability(positive(alpha, "alpha"), "alpha"))

    @property
    def _kind(self) -> type:
        return Frailty

    def laplace(self, s: Value) -> sp.Expr:
        """L(s), exactly."""
        return self._at(nonnegative(s, "s"))

    def _at(self, s: sp.Expr) -> sp.Expr:
        return sp.S.One if s == 0 else substitute(self._transform, {S: s})

    def _fault(self) -> str:
        """What keeps a transform without parameters from being one, as far as a grid shows."""
        if not self._transform.has(S):
            return "be a function of s"
        if self.parameters:
            return ""
        try:
            with working_bits(400):
                start = compiled(self._transform, S).precise(mp.exp(-125))
                known = substitute(self._transform, {S: sp.S.Zero})
                if sign(known - 1) != 0 if known.is_comparable else not abs(start - 1) < 1e-9:
                    return "be 1 at s = 0"
                if (end := substitute(self._transform, {S: sp.oo})).is_comparable and end != 0:
                    return "tend to 0, or else some systems never fail"
            with working_bits(100):
                for s in map(mp.mpf, np.geomspace(1e-6, 1e6, 25)):
                    terms = self._weighted(s, CHECKED_DERIVATIVES)
                    if min(term * s**p for p, term in enumerate(terms)) < -1e-20:
                        return f"be completely monotone, and is not at s = {float(s):.3g}"
        except (TypeError, ValueError, ArithmeticError):
            return "be a real number at every s > 0"
        return ""

    def _weighted(self, s: Any, order: int) -> list[Any]:
        """E[Λ^p exp(−sΛ)] = (−1)^p L^(p)(s) for p = 0 … order, at the working precision."""
        # Quotients such as (1 − exp(−s))/s cancel for small s.
        with working_bits(mp.prec + 3 * max(0, -mp.mag(s))):
            series = taylor(self._transform, S, s, order)
        return [term * factorial(p) / s**p for p, term in enumerate(series)]

    def _beyond(self, s: Any) -> Any:
        """∫_s^∞ L, for the frailties that are `_integrable`."""
        raise NotImplementedError

    @cached_property
    def _unit(self) -> SurvivalLaw:
        """The law of E/Λ for a unit exponential E; its survival function is L."""
        return SurvivalLaw(substitute(self._transform, {S: T}), repr(self))

    def _scaled_moment(self, n: int) -> Any:
        """E[Λ^−n], which may be infinite."""
        return mp.mpf(self._unit.moment(n)) / mp.factorial(n)

    def _mean(self) -> float | None:
        """E[Λ], if it is known."""
        return None

    def _indices(self) -> tuple[sp.Expr, sp.Expr] | None:
        """The powers of s with which 1 − L(s) vanishes at 0 and L(s) at ∞, if they are known."""
        return None

    def _tau(self) -> sp.Expr:
        """Kendall's tau that it gives to independent lifetimes."""
        return 1 - 4 * integral(substitute(S * self._transform.diff(S) ** 2, {S: T}))

    def _tilted(self, exposure: sp.Expr) -> "Frailty":
        """The frailty of the systems that have survived this much hazard (Proposition 5.1)."""
        return Frailty(self._at(S + exposure) / self._at(exposure)) if exposure != 0 else self

    def _draw(self, totals: Totals, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Divisors for the rows of an array of unit exponentials, which add up to ``totals()``.

        The direction of a row is independent of its total. So it is enough to draw the total
        divided by Λ, whose density for rows of k is x^(k−1) |L^(k)(x)| / (k − 1)!.
        """
        count = shape[1]
        if count > MAX_DERIVATIVES:
            raise SizeError(
                f"the model has {count} components or shocks, and a frailty that is known only by "
                f"its transform is sampled for up to {MAX_DERIVATIVES}; use gamma or stable"
            )
        return totals() * np.exp(-quadrature.draw(_radial(self, count), shape[0], rng))


@lru_cache(maxsize=16)
def _radial(frailty: Frailty, count: int) -> quadrature.Panels:
    """The density of log(G/Λ), for G gamma with shape ``count``."""
    unit, centre = frailty._unit, np.log(count * frailty._unit._typical())
    edges = [centre]
    for way, tail in ((-1, unit.cdf), (1, lambda x: count * unit.sf(x / count))):
        for step in 2.0 ** np.arange(10):
            edges.append(centre + way * step)
            if tail(np.exp(edges[-1])) < 1e-16:
                break

    def density(u: float) -> Any:
        x = mp.exp(u)
        return x**count * frailty._weighted(x, count)[-1] / factorial(count - 1)

    def logs(u: Floats, _: object) -> Floats:
        # Only the absolute error matters, and the 1 lets the precision settle on that.
        values = entrywise(lambda v: settled(lambda: 1 + density(v), "the frailty") - 1, u)
        return np.log(np.maximum(values, 0))

    panels, total = quadrature.refined(logs, np.sort(edges)[None], np.zeros(1))
    if not abs(total[0]) < 1e-9:
        raise AccuracyError(
            f"the transform gives a law of mass {np.exp(total[0]):.9g}: either it is no Laplace "
            "transform, or its tails leave the range of floating point"
        )
    return panels


class _Gamma(Frailty):
    _integrable = True

    def __init__(self, shape: sp.Expr, rate: sp.Expr) -> None:
        self._shape, self._rate, self._transform = shape, rate, (1 + S / rate) ** -shape
        self._made("gamma", shape=shape, rate=rate)

    def _weighted(self, s: Any, order: int) -> list[Any]:
        shape, rate = precise_value(self._shape), precise_value(self._rate)
        terms = [mp.exp(-shape * mp.log1p(s / rate))]
        for p in range(order):
            terms.append(terms[-1] * (shape + p) / (rate + s))
        return terms

    def _beyond(self, s: Any) -> Any:
        return (
            self._weighted(s, 0)[0]
            * (precise_value(self._rate) + s)
            / precise_value(self._shape - 1)
        )

    def _scaled_moment(self, n: int) -> Any:
        if self._shape <= n:
            return mp.inf
        return precise_value(self._rate) ** n / mp.rf(precise_value(self._shape - n), n)

    def _mean(self) -> float:
        return to_float(self._shape / self._rate)

    def _indices(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.One, self._shape

    def _tau(self) -> sp.Expr:
        return 1 / (1 + 2 * self._shape)

    def _tilted(self, exposure: sp.Expr) -> Frailty:
        return _Gamma(self._shape, self._rate + exposure)

    def _draw(self, totals: Totals, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return rng.standard_gamma(to_float(self._shape), shape[0]) / to_float(self._rate)


class _Stable(Frailty):
    _integrable = True

    def __init__(self, alpha: sp.Expr) -> None:
        self._alpha, self._transform = alpha, exponential(-raised(S, alpha))
        self._made("stable", alpha=alpha)

    def _weighted(self, s: Any, order: int) -> list[Any]:
        # Leibniz's rule on L' = −(s^α)' L; `rises` holds the sizes of the derivatives of s^α.
        alpha = precise_value(self._alpha)
        exponent = s**alpha
        terms, rises = [mp.exp(-exponent)], [alpha * exponent / s]
        for p in range(order):
            terms.append(mp.fsum(comb(p, k) * rises[k] * terms[p - k] for k in range(p + 1)))
            rises.append(rises[-1] * (p + 1 - alpha) / s)
        return terms

    def _beyond(self, s: Any) -> Any:
        alpha = precise_value(self._alpha)
        return mp.gammainc(1 / alpha, s**alpha) / alpha

    def _scaled_moment(self, n: int) -> Any:
        return mp.gamma(1 + n / precise_value(self._alpha)) / mp.factorial(n)

    def _mean(self) -> float:
        return 1.0 if self._alpha == 1 else np.inf

    def _indices(self) -> tuple[sp.Expr, sp.Expr]:
        return self._alpha, sp.oo

    def _tau(self) -> sp.Expr:
        return 1 - self._alpha

    def _draw(self, totals: Totals, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        # Kanter's representation.
        alpha, angle = to_float(self._alpha), np.pi * (1 - rng.random(shape[0]))
        if alpha == 1:
            return np.ones(shape[0])
        inner = np.log(np.sin((1 - alpha) * angle) / rng.standard_exponential(shape[0]))
        logs = ((1 - alpha) * inner - np.log(np.sin(angle))) / alpha
        values: Floats = np.sin(alpha * angle) * np.exp(logs)
        return values
