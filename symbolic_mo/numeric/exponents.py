"""Ψ(u)/u for complex u, in doubles and without cancellation.

It is the Laplace transform of the rate of jumps above a size, so its real part is positive for
Re u > 0, and it extends to the left as far as the jumps have exponential moments.
"""

from collections.abc import Callable, Mapping
from itertools import pairwise
from math import factorial
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from scipy import special

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.models.parameters import to_float
from symbolic_mo.models.subordinators import (
    Custom,
    ExponentialJumps,
    Gamma,
    InverseGaussian,
    ParetoJumps,
    Poisson,
    Stable,
    Subordinator,
)
from symbolic_mo.numerics.arrays import Complexes
from symbolic_mo.numerics.precision import mp, working_digits

Function: TypeAlias = Callable[[Complexes], Any]

# The relative error allowed in a custom exponent. So many times further up a line of integration
# than it is from the axis, a term weighs little, and so many times more is allowed.
TOLERANCE = 4e-13
FAR_UP = 30


def in_range(value: sp.Expr) -> float:
    """A parameter, or a ratio of two, as a double with room to compute."""
    result = to_float(value)
    if value != 0 and not 1e-150 < abs(result) < 1e150:
        raise InputError(
            f"the subordinator's parameters involve the number {shown(value.evalf(3))}; they and "
            "their ratios must be zero, or lie between 1e-150 and 1e150"
        )
    return result


class JumpTransform:
    """Σ weight·Ψ(u)/u over kinds of jumps. It is analytic for Re u > −``reach``."""

    def __init__(self, jumps: Mapping[Subordinator, sp.Expr], unit: sp.Expr) -> None:
        kinds = [(in_range(weight / unit), *_transform(kind)) for kind, weight in jumps.items()]
        self._terms = [(weight, function) for weight, function, _ in kinds]
        self.reach = min((reach for *_, reach in kinds), default=np.inf)
        self.custom = any(isinstance(kind, Custom) for kind in jumps)

    def __call__(self, u: Complexes) -> Complexes:
        u = np.where(u == 0, 1e-100, u)  # the singularity there is removable
        return sum((weight * function(u) for weight, function in self._terms), np.zeros_like(u))


def _transform(kind: Subordinator) -> tuple[Function, float]:
    match kind:
        case Poisson():
            jump = in_range(kind.jump)
            return lambda u: -special.expm1(-jump * u) / u, np.inf
        case ExponentialJumps():
            rate = in_range(kind.jump_rate)
            return lambda u: 1 / (u + rate), rate
        case Gamma():
            rate = in_range(kind.rate)
            return lambda u: special.log1p(u / rate) / u, rate
        case InverseGaussian():
            eta = in_range(kind.eta)
            return lambda u: 2 / (np.sqrt(2 * u + eta * eta) + eta), eta * eta / 2
        case Stable():
            power = to_float(kind.alpha - 1)
            return lambda u: np.exp(power * np.log(u)), 0.0
        case ParetoJumps():
            least, scaled = in_range(kind.minimum), ScaledExpint(kind.alpha)
            return (
                lambda u: (
                    least * np.exp(-least * u) * scaled(least * u) - special.expm1(-least * u) / u
                ),
                0.0,
            )
    assert isinstance(kind, Custom)
    return _custom(kind), 0.0


class ScaledExpint:
    """exp(z)·E_p(z) for Re z ≥ 0 and real p > 0. SciPy has it for whole p and real z only."""

    def __init__(self, order: sp.Expr) -> None:
        self._p = in_range(order)
        self._n = n = max(1, round(self._p))
        self._offset = offset = to_float(order - n)
        self._series = [
            0 if k == n - 1 else 1 / (factorial(k) * (k + 1 - n - offset)) for k in range(28)
        ][::-1]
        # Γ(1−p)·z^(p−1) and the term k = n − 1 of the series have opposite poles at p = n.
        # Together they are (−z)^(n−1)/(n−1)! · (1 − exp(offset·(log z + shift)))/offset.
        with working_digits(60):
            e = mp.mpf(offset if abs(offset) > 1e-25 else 1e-25)
            both = mp.loggamma(1 - e) + mp.loggamma(1 + e)
            self._shift = float((both + mp.loggamma(n) - mp.loggamma(n + e)) / e)

    def __call__(self, z: Complexes) -> Complexes:
        result, size = np.full_like(z, np.nan), abs(z)
        if (small := size <= 2).any():
            result[small] = self._near_zero(z[small])
        for low, high in pairwise([2, 5, 16, 64, np.inf]):
            if (chosen := (size > low) & (size <= high)).any():
                result[chosen] = self._continued_fraction(z[chosen], 7 + int(200 / low))
        return result

    def _near_zero(self, z: Complexes) -> Any:
        total = -np.polyval(self._series, -z)
        if self._n <= len(self._series):
            log, e = np.log(z) + self._shift, self._offset
            pair = special.expm1(e * log) / e if e else log
            total -= (-z) ** (self._n - 1) / factorial(self._n - 1) * pair
        return np.exp(z) * total

    def _continued_fraction(self, z: Complexes, depth: int) -> Any:
        tail = np.zeros_like(z)
        for k in range(depth, 0, -1):
            tail = k * (self._p + k - 1) / (z + (self._p + 2 * k) - tail)
        return 1 / (z + self._p - tail)


def _custom(kind: Custom) -> Function:
    ratio = compiled(kind.exponent / kind.variable, kind.variable)

    def values(u: Complexes) -> Complexes:
        far = abs(u.imag) > FAR_UP * (u.real + 10)
        result = np.empty_like(u)
        result[~far] = ratio(u[~far], tolerance=TOLERANCE)
        result[far] = ratio(u[far], tolerance=TOLERANCE * FAR_UP)
        return result

    return values
