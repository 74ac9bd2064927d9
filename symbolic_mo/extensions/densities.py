"""Two lifetimes with a joint survival function G, and their densities.

G has one smooth branch on either side of the diagonal, which carries the ties.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.algebra import minus_log, side, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import EARLY_LATE, X1, X2
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp

# Past this exponent, not even the logarithm of the value is a safe double.
HUGE = 1e305


class Decaying(NamedTuple):
    """rest·exp(−exponent), in two parts so that its logarithm outlasts underflow."""

    exponent: sp.Expr
    rest: sp.Expr

    @staticmethod
    def of(expr: sp.Expr) -> "Decaying":
        """Split a positive expression."""
        factors = sp.Mul.make_args(expr)
        rest = sp.Mul(*(f for f in factors if f.is_Add or f.is_number))
        others = (f for f in factors if not (f.is_Add or f.is_number))
        return Decaying(sp.Add(*map(minus_log, others)), rest)

    def fall(self, x: sp.Symbol) -> "Decaying":
        """Minus the derivative."""
        return Decaying(self.exponent, self.rest * slope(self.exponent, x) - slope(self.rest, x))

    @property
    def expr(self) -> sp.Expr:
        """The product."""
        return self.rest * exponential(-self.exponent)

    def logs(self, x1: Floats, x2: Floats, checked: bool = False) -> Floats:
        """Logarithms on arrays; rounding below zero counts as zero.

        Unless ``checked``, they come from plain doubles, and the caller has to confirm them.
        """
        functions = (compiled(part, X1, X2) for part in self)
        exponent, rest = (f(x1, x2) if checked else f.unchecked(x1, x2) for f in functions)
        return np.where(exponent > HUGE, -np.inf, np.log(np.maximum(rest, 0)) - exponent)

    def precise(self, x1: Precise, x2: Precise) -> Precise:
        """The value with every step rounded to the working precision."""
        exponent, rest = (compiled(part, X1, X2).rounded(x1, x2) for part in self)
        return rest * mp.exp(-exponent) if exponent < HUGE else mp.mpf(0)


class Densities:
    """The derivatives of G, where X_1 fails first and where X_2 does, and the density of ties."""

    def __init__(self, sf: sp.Expr) -> None:
        branches = [side(sf, *order) for order in EARLY_LATE]
        if any(map(kinks, branches)):
            raise InputError(
                "the survival function has a kink off the diagonal, so it has no density there; "
                "use sample() instead"
            )
        self.sf = [Decaying.of(branch) for branch in branches]
        self.first = [self.sf[0].fall(X1), self.sf[1].fall(X2)]
        self.pdf = [self.first[0].fall(X2), self.first[1].fall(X1)]
        # Of all failures of X_2 at t with X_1 alive until then, those that X_1 does not outlive.
        (exponent, ending), (other, outlived) = (
            [substitute(part, {X2: X1}) for part in form]
            for form in (self.sf[0].fall(X2), self.first[1])
        )
        self.tie = Decaying(
            exponent, sp.expand_mul(ending - outlived * exponential(exponent - other))
        )


def kinks(sf: sp.Expr) -> list[sp.Expr]:
    """The parts of an expression that compare two times."""
    parts = sf.atoms(sp.Max, sp.Min, sp.Abs, sp.core.relational.Relational)
    return [part for part in parts if part.has(X1) and part.has(X2)]
