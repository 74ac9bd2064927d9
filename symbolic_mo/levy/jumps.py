"""The kinds of jumps, each with what the limit laws and the samplers ask of it.

A kind stands for its Lévy measure ν with weight 1. `FormulaJumps` serves any exponent, so a new
subordinator needs a kind of its own only to be quicker, or to be sampled by first passage.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import lgamma
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy
import sympy as sp

from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S
from symbolic_mo.expressions.limits import numeric_limit
from symbolic_mo.expressions.numbers import in_range, to_float
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.levy.expint import ScaledExpint
from symbolic_mo.numerics.arrays import Complexes, Floats
from symbolic_mo.numerics.precision import mp, working_digits
from symbolic_mo.numerics.recurrent_peaks import keeps_turning

ComplexFunction: TypeAlias = Callable[[Complexes], Complexes]
RealFunction: TypeAlias = Callable[[Floats], Floats]

# The relative error allowed in a user's exponent. So many times further up a line of integration
# than it is from the axis, a term weighs little, and so many times more is allowed.
FORMULA_TOLERANCE = 4e-13
FAR_UP = 30
# The digits to which a limit of a user's exponent is read off, at u = 2^∓400 and 2^∓800.
LIMIT_DIGITS, LIMIT_EXPONENTS = 40, (400, 800)


class Hits(NamedTuple):
    """The jumps that hit a line of living components; `FatalJumps` says how they are used."""

    psi: RealFunction  # their rate, for a line of this length
    inverse: RealFunction
    # Given its first hit at u, a jump is gamma with this shape and the rate u + ``rate``.
    shape: float
    rate: float


class Jumps(ABC):
    """A kind of jumps. Equal kinds are equal and hash alike, so that their weights can add up."""

    # Whether nearly equal jumps can make a transform peak again; see `recurrent_peaks`.
    can_revive = False

    @abstractmethod
    def ratio(self) -> ComplexFunction:
        """Ψ(u)/u for complex u, in doubles and without cancellation."""

    def reach(self) -> float:
        """Ψ is analytic for Re u > −reach."""
        return 0.0

    def total_rate(self) -> sp.Expr:
        """Ψ(∞), the rate of all jumps."""
        return sp.oo

    def hits(self) -> Hits | None:
        """How to draw the jumps that hit, if there are infinitely many jumps and that is known."""
        return None

    def log_density(self) -> RealFunction | None:
        """The logarithm of y times the Lévy density, as a function of log y, where it is known."""
        return None


class FiniteJumps(Jumps):
    """Jumps that come at the rate 1."""

    def total_rate(self) -> sp.Expr:
        return sp.S.One

    @abstractmethod
    def sizes(self, n: int, rng: np.random.Generator) -> Floats:
        """The sizes of n jumps."""


@dataclass(frozen=True)
class JumpsFrom(FiniteJumps):
    """Jumps that have a ``least`` size, which gives a limit law its kinks."""

    least: sp.Expr

    @abstractmethod
    def excess(self) -> ComplexFunction:
        """E[exp(−u·(jump − least))]."""


@dataclass(frozen=True)
class FixedJumps(JumpsFrom):
    """Jumps that all have the least size."""

    def ratio(self) -> ComplexFunction:
        size = in_range(self.least)
        return lambda u: -scipy.special.expm1(-size * u) / u

    def reach(self) -> float:
        return np.inf

    def sizes(self, n: int, rng: np.random.Generator) -> Floats:
        return np.full(n, to_float(self.least))

    def excess(self) -> ComplexFunction:
        return np.ones_like


@dataclass(frozen=True)
class ParetoSizes(JumpsFrom):
    """P(jump > y) = (least/y)^alpha."""

    alpha: sp.Expr
    can_revive = True

    def ratio(self) -> ComplexFunction:
        least, scaled = in_range(self.least), ScaledExpint(self.alpha)

        def values(u: Complexes) -> Complexes:
            z = least * u
            return np.asarray(least * np.exp(-z) * scaled(z) - scipy.special.expm1(-z) / u)

        return values

    def sizes(self, n: int, rng: np.random.Generator) -> Floats:
        return to_float(self.least) * np.exp(rng.standard_exponential(n) / to_float(self.alpha))

    def excess(self) -> ComplexFunction:
        least = to_float(self.least)
        alpha = to_float(self.alpha)
        scaled = ScaledExpint(self.alpha + 1)
        return lambda u: alpha * scaled(least * u)

    def log_density(self) -> RealFunction:
        alpha, least = to_float(self.alpha), np.log(to_float(self.least))
        return lambda u: np.log(alpha) - alpha * (u - least)


@dataclass(frozen=True)
class ExponentialSizes(FiniteJumps):
    """Exponential jumps with this rate."""

    rate: sp.Expr

    def ratio(self) -> ComplexFunction:
        rate = self.reach()
        return lambda u: 1 / (u + rate)

    def reach(self) -> float:
        return in_range(self.rate)

    def sizes(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_exponential(n) / to_float(self.rate)

    def log_density(self) -> RealFunction:
        rate = self.reach()
        return lambda u: np.log(rate) + u - rate * np.exp(u)


@dataclass(frozen=True)
class GammaJumps(Jumps):
    """Ψ(u) = log(1 + u/rate)."""

    rate: sp.Expr

    def ratio(self) -> ComplexFunction:
        rate = self.reach()
        return lambda u: scipy.special.log1p(u / rate) / u

    def reach(self) -> float:
        return in_range(self.rate)

    def hits(self) -> Hits:
        rate = to_float(self.rate)
        return Hits(lambda u: np.log1p(u / rate), lambda psi: rate * np.expm1(psi), 1, rate)

    def log_density(self) -> RealFunction:
        rate = self.reach()
        return lambda u: -rate * np.exp(u)


@dataclass(frozen=True)
class StableJumps(Jumps):
    """Ψ(u) = u^alpha, for alpha < 1."""

    alpha: sp.Expr

    def ratio(self) -> ComplexFunction:
        power = to_float(self.alpha - 1)
        return lambda u: np.exp(power * np.log(u))

    def hits(self) -> Hits:
        alpha = to_float(self.alpha)
        return Hits(lambda u: u**alpha, lambda psi: psi ** (1 / alpha), to_float(1 - self.alpha), 0)

    def log_density(self) -> RealFunction:
        alpha = to_float(self.alpha)
        return lambda u: np.log(alpha) - lgamma(to_float(1 - self.alpha)) - alpha * u


@dataclass(frozen=True)
class InverseGaussianJumps(Jumps):
    """Ψ(u) = √(2u + eta²) − eta."""

    eta: sp.Expr

    def ratio(self) -> ComplexFunction:
        eta = in_range(self.eta)
        return lambda u: np.asarray(2 / (np.sqrt(2 * u + eta * eta) + eta))

    def reach(self) -> float:
        return in_range(self.eta) ** 2 / 2

    def hits(self) -> Hits:
        eta = to_float(self.eta)

        def psi(u: Floats) -> Floats:
            return np.where(u > 0, 2 * u / (np.sqrt(2 * u + eta * eta) + eta), 0)

        return Hits(psi, lambda level: level * (level / 2 + eta), 0.5, eta * eta / 2)

    def log_density(self) -> RealFunction:
        rate = self.reach()
        return lambda u: -(np.log(2 * np.pi) + u) / 2 - rate * np.exp(u)


@dataclass(frozen=True)
class FormulaJumps(Jumps):
    """Jumps known only by their exponent, an expression in the variable `S`."""

    exponent: sp.Expr
    can_revive = True

    def ratio(self) -> ComplexFunction:
        ratio = compiled(self.exponent / S, S)

        def values(u: Complexes) -> Complexes:
            far = abs(u.imag) > FAR_UP * (u.real + 10)
            result = np.empty_like(u)
            result[~far] = ratio(u[~far], tolerance=FORMULA_TOLERANCE)
            result[far] = ratio(u[far], tolerance=FORMULA_TOLERANCE * FAR_UP)
            return result

        return values

    def total_rate(self) -> sp.Expr:
        rate = limiting_value(self.exponent, at_zero=False, by_term=False)
        return sp.oo if rate is None else rate

    def has_atoms(self) -> bool:
        """Whether some size of jump has a positive probability."""
        transform = compiled(sp.exp(-self.exponent / substitute(self.exponent, {S: 1})), S)
        return keeps_turning(lambda frequency: transform.rounded(1 + frequency))


def stable_values(alpha: float, n: int, rng: np.random.Generator, time: float = 1.0) -> Floats:
    """n values with the Laplace transform exp(−time·u^alpha), by Kanter's representation."""
    angle = np.pi * (1 - rng.random(n))
    inner = np.log(np.sin((1 - alpha) * angle) / rng.standard_exponential(n))
    logs = ((1 - alpha) * inner - np.log(np.sin(angle) / time)) / alpha
    return np.asarray(np.sin(alpha * angle) * np.exp(logs))


def limiting_value(expression: sp.Expr, at_zero: bool, by_term: bool = True) -> sp.Expr | None:
    """The limit at S = 0 or ∞ as a fraction, or None if it has not settled.

    With ``by_term``, terms that are still moving out there, such as S^0.001 at 0, are left out.
    """
    with working_digits(3 * LIMIT_DIGITS):
        ends = tuple(mp.ldexp(1, -n if at_zero else n) for n in LIMIT_EXPONENTS)
        for terms in ([expression], sp.Add.make_args(expression))[: 1 + by_term]:
            functions = [compiled(term, S).precise for term in terms]
            noise = max(abs(f(1)) for f in functions) * mp.mpf(10) ** -(LIMIT_DIGITS + 5)
            limits = (numeric_limit(f, [ends], noise) for f in functions)
            if found := [value.real for value in limits if value is not None]:
                if abs(total := mp.fsum(found)) <= noise:
                    return sp.S.Zero
                finest = 10**LIMIT_DIGITS * (1 + int(1 / abs(total)))
                return sp.Rational(
                    Fraction(mp.nstr(total, 2 * LIMIT_DIGITS)).limit_denominator(finest)
                )
    return None


# Killing, as a kind of jumps.
KILLING = FixedJumps(sp.oo)
