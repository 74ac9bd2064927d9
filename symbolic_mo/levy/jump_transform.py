"""Ψ(u)/u of a sum of kinds of jumps, for complex u.

It is the Laplace transform of the rate of jumps above a size, so its real part is positive for
Re u > 0, and it extends to the left as far as the jumps have exponential moments.
"""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import in_range
from symbolic_mo.levy.jumps import FormulaJumps, Jumps
from symbolic_mo.numerics.arrays import Complexes

# The singularity at 0 is removable, and this point stands in for it.
NEXT_TO_ZERO = 1e-100


class JumpTransform:
    """Σ weight·Ψ(u)/(unit·u). It is analytic for Re u > −``reach``.

    It is ``trusted`` to be so unless a user's formula is part of it.
    """

    def __init__(self, jumps: Mapping[Jumps, sp.Expr], unit: sp.Expr) -> None:
        self._terms = [(in_range(weight / unit), kind.ratio()) for kind, weight in jumps.items()]
        self.reach = min((kind.reach() for kind in jumps), default=np.inf)
        self.trusted = not any(isinstance(kind, FormulaJumps) for kind in jumps)

    def __call__(self, u: Complexes) -> Complexes:
        u = np.where(u == 0, NEXT_TO_ZERO, u)
        return sum((weight * ratio(u) for weight, ratio in self._terms), np.zeros_like(u))
