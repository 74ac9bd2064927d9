"""Ψ(u)/u for complex u, in doubles and without cancellation.

It is the Laplace transform of the rate of jumps above a size, so its real part is positive for
Re u > 0, and it extends to the left as far as the jumps have exponential moments.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from scipy import special

from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.numbers import in_range, to_float
from symbolic_mo.levy.expint import ScaledExpint
from symbolic_mo.levy.subordinators import (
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

Function: TypeAlias = Callable[[Complexes], Any]

# The relative error allowed in a custom exponent. So many times further up a line of integration
# than it is from the axis, a term weighs little, and so many times more is allowed.
TOLERANCE = 4e-13
FAR_UP = 30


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


def _custom(kind: Custom) -> Function:
    ratio = compiled(kind.exponent / kind.variable, kind.variable)

    def values(u: Complexes) -> Complexes:
        far = abs(u.imag) > FAR_UP * (u.real + 10)
        result = np.empty_like(u)
        result[~far] = ratio(u[~far], tolerance=TOLERANCE)
        result[far] = ratio(u[far], tolerance=TOLERANCE * FAR_UP)
        return result

    return values
