"""A positive random factor Λ on every hazard, known by its Laplace transform L(s) = E[exp(−sΛ)]."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from math import comb, factorial
from typing import TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, SizeError
from symbolic_mo.expressions.compiler import compiled, precise_value
from symbolic_mo.expressions.functions import S, T, parameters_of
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.series import taylor
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.closed_form_law import SurvivalLaw
from symbolic_mo.levy.jumps import stable_values
from symbolic_mo.numerics import quadrature
from symbolic_mo.numerics.arrays import Floats, entrywise
from symbolic_mo.numerics.precision import Precise, mp, settled, working_bits

# Sampling from a transform alone takes one derivative for each exponential that is drawn.
MAX_DERIVATIVES = 64
# A user's transform is examined at these points, to this derivative, for a wrong sign this large.
CHECKED_POINTS, CHECKED_DERIVATIVES, CHECK_NOISE = np.geomspace(1e-6, 1e6, 25), 8, 1e-20
# How far the total mass of a frailty may be from 1, and the tail that sampling leaves out.
MASS_TOLERANCE, NEGLIGIBLE_TAIL = 1e-9, 1e-16

Totals: TypeAlias = Callable[[], Floats]


class FrailtyLaw:
    """A frailty known only by its Laplace ``transform``, an expression in `S`."""

    # Whether `beyond` is known.
    integrable = False

    def __init__(self, transform: sp.Expr) -> None:
        self.transform = transform

    def at(self, s: sp.Expr) -> sp.Expr:
        """L(s), exactly."""
        return sp.S.One if s == 0 else substitute(self.transform, {S: s})

    def fault(self) -> str:
        """What keeps a transform without parameters from being one, as far as a grid shows."""
        if not self.transform.has(S):
            return "be a function of s"
        if parameters_of([self.transform]):
            return ""
        try:
            with working_bits(400):
                start = compiled(self.transform, S).precise(mp.exp(-125))
                known = substitute(self.transform, {S: sp.S.Zero})
                if (
                    sign(known - 1) != 0
                    if known.is_comparable
                    else not abs(start - 1) < MASS_TOLERANCE
                ):
                    return "be 1 at s = 0"
                if (end := substitute(self.transform, {S: sp.oo})).is_comparable and end != 0:
                    return "tend to 0, or else some systems never fail"
            with working_bits(100):
                for s in map(mp.mpf, CHECKED_POINTS):
                    terms = self.weighted(s, CHECKED_DERIVATIVES)
                    if min(term * s**p for p, term in enumerate(terms)) < -CHECK_NOISE:
                        return f"be completely monotone, and is not at s = {float(s):.3g}"
        except (TypeError, ValueError, ArithmeticError):
            return "be a real number at every s > 0"
        return ""

    def weighted(self, s: Precise, order: int) -> list[Precise]:
        """E[Λ^p exp(−sΛ)] = (−1)^p L^(p)(s) for p = 0 … order, at the working precision."""
        # Quotients such as (1 − exp(−s))/s cancel for small s.
        with working_bits(mp.prec + 3 * max(0, -mp.mag(s))):
            series = taylor(self.transform, S, s, order)
        return [term * factorial(p) / s**p for p, term in enumerate(series)]

    def beyond(self, s: Precise) -> Precise:
        """∫_s^∞ L, for the frailties that are `integrable`."""
        raise NotImplementedError

    @cached_property
    def unit(self) -> SurvivalLaw:
        """The law of E/Λ for a unit exponential E; its survival function is L."""
        return SurvivalLaw(substitute(self.transform, {S: T}))

    def scaled_moment(self, n: int) -> Precise:
        """E[Λ^−n], which may be infinite."""
        return mp.mpf(self.unit.moment(n)) / mp.factorial(n)

    def mean(self) -> float | None:
        """E[Λ], if it is known."""
        return None

    def indices(self) -> tuple[sp.Expr, sp.Expr] | None:
        """The powers of s with which 1 − L(s) vanishes at 0 and L(s) at ∞, if they are known."""
        return None

    def tau(self) -> sp.Expr:
        """Kendall's tau that it gives to independent lifetimes."""
        return 1 - 4 * integral(substitute(S * self.transform.diff(S) ** 2, {S: T}))

    def draw(self, totals: Totals, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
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
@np.errstate(all="ignore")
def _radial(frailty: FrailtyLaw, count: int) -> quadrature.Panels:
    """The density of log(G/Λ), for G gamma with shape ``count``."""
    unit, centre = frailty.unit, np.log(count * frailty.unit.typical)
    edges = [centre]
    tails: dict[int, Callable[[Floats], Floats]] = {
        -1: partial(unit.values, "cdf"),
        1: lambda x: count * unit.values("sf", x / count),
    }
    for way, tail in tails.items():
        for step in 2.0 ** np.arange(10):
            edges.append(centre + way * step)
            if tail(np.exp(edges[-1:]))[0] < NEGLIGIBLE_TAIL:
                break

    def density(u: float) -> Precise:
        x = mp.exp(u)
        return x**count * frailty.weighted(x, count)[-1] / factorial(count - 1)

    def logs(u: Floats, _: object) -> Floats:
        # Only the absolute error matters, and the 1 lets the precision settle on that.
        values = entrywise(lambda v: settled(lambda: 1 + density(v), "the frailty") - 1, u)
        return np.log(np.maximum(values, 0))

    panels, total = quadrature.refined(logs, np.sort(edges)[None], np.zeros(1))
    if not abs(total[0]) < MASS_TOLERANCE:
        raise AccuracyError(
            f"the transform gives a law of mass {np.exp(total[0]):.9g}: either it is no Laplace "
            "transform, or its tails leave the range of floating point"
        )
    return panels


class GammaFrailty(FrailtyLaw):
    integrable = True

    def __init__(self, shape: sp.Expr, rate: sp.Expr) -> None:
        self.shape, self.rate, self.transform = shape, rate, raised(1 + S / rate, -shape)

    def weighted(self, s: Precise, order: int) -> list[Precise]:
        shape, rate = precise_value(self.shape), precise_value(self.rate)
        terms = [mp.exp(-shape * mp.log1p(s / rate))]
        for p in range(order):
            terms.append(terms[-1] * (shape + p) / (rate + s))
        return terms

    def beyond(self, s: Precise) -> Precise:
        return (
            self.weighted(s, 0)[0] * (precise_value(self.rate) + s) / precise_value(self.shape - 1)
        )

    def scaled_moment(self, n: int) -> Precise:
        if self.shape <= n:
            return mp.inf
        return precise_value(self.rate) ** n / mp.rf(precise_value(self.shape - n), n)

    def mean(self) -> float:
        return to_float(self.shape / self.rate)

    def indices(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.One, self.shape

    def tau(self) -> sp.Expr:
        return 1 / (1 + 2 * self.shape)

    def draw(self, totals: Totals, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return rng.standard_gamma(to_float(self.shape), shape[0]) / to_float(self.rate)


class StableFrailty(FrailtyLaw):
    integrable = True

    def __init__(self, alpha: sp.Expr) -> None:
        self._alpha, self.transform = alpha, exponential(-raised(S, alpha))

    def weighted(self, s: Precise, order: int) -> list[Precise]:
        # Leibniz's rule on L' = −(s^α)' L; `rises` holds the sizes of the derivatives of s^α.
        alpha = precise_value(self._alpha)
        exponent = s**alpha
        terms, rises = [mp.exp(-exponent)], [alpha * exponent / s]
        for p in range(order):
            terms.append(mp.fsum(comb(p, k) * rises[k] * terms[p - k] for k in range(p + 1)))
            rises.append(rises[-1] * (p + 1 - alpha) / s)
        return terms

    def beyond(self, s: Precise) -> Precise:
        alpha = precise_value(self._alpha)
        return mp.gammainc(1 / alpha, s**alpha) / alpha

    def scaled_moment(self, n: int) -> Precise:
        return mp.gamma(1 + n / precise_value(self._alpha)) / mp.factorial(n)

    def mean(self) -> float:
        return 1.0 if self._alpha == 1 else np.inf

    def indices(self) -> tuple[sp.Expr, sp.Expr]:
        return self._alpha, sp.oo

    def tau(self) -> sp.Expr:
        return 1 - self._alpha

    def draw(self, totals: Totals, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        alpha = to_float(self._alpha)
        values = np.ones(shape[0]) if alpha == 1 else stable_values(alpha, shape[0], rng)
        return values
