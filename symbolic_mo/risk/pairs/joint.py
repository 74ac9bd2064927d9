"""What ruin and aggregate claims may ask of a pair: its transform, and what that shows."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.expressions.functions import S1, S2, R
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.pairs.domain import Domain
from symbolic_mo.risk.pairs.transforms import at_infinity

Draw: TypeAlias = Callable[[int, np.random.Generator], Floats]


class Singular(NamedTuple):
    """The transforms of a law's mass on three rays. Each of them includes the origin."""

    origin: sp.Expr
    first: sp.Expr  # where the second amount is 0
    second: sp.Expr
    diagonal: sp.Expr

    @property
    def total(self) -> sp.Expr:
        """The transform of all that has no density."""
        return self.first + self.second + self.diagonal - 2 * self.origin


class JointTransform:
    """``mgf`` is E[exp(S1·U + S2·V)]. It can be singular only where a condition changes sign."""

    # False if some mass lies on a curve, which no expansion can set aside.
    has_density = True
    # Whether it is made of gamma laws, and so has no peak that its moments do not betray.
    is_named = False

    def __init__(self, mgf: sp.Expr, conditions: Iterable[sp.Expr]) -> None:
        self.mgf, self.conditions = mgf, tuple(conditions)

    def tilted(self, s1: sp.Expr, s2: sp.Expr) -> Draw | None:
        """A sampler of the law reweighted by exp(s1·U + s2·V), if an exact one is known."""
        return None

    def reach(self, d1: float, d2: float, start: tuple[float, float] = (0.0, 0.0)) -> float:
        """How many steps (d1, d2) lead from a point of the domain to its end."""
        return Domain(self.mgf, self.conditions, S1, S2).reach((d1, d2), start)

    @cached_property
    def direction(self) -> tuple[sp.Expr, sp.Expr] | None:
        """The ray along which both amounts can grow together, as in a common shock.

        The law may have mass on it, and its density is not smooth across it.
        """
        for condition in self.conditions:
            a, b = -condition.diff(S1), -condition.diff(S2)
            if not (a.has(S1, S2) or b.has(S1, S2)) and sign(a * b) in (1, None):
                return sp.S.One, b / a
        return None

    @cached_property
    def singular(self) -> Singular:
        """The mass that has no density."""
        first, second = at_infinity(self.mgf, S2), at_infinity(self.mgf, S1)
        diagonal = origin = at_infinity(first, S1)
        if self.direction is not None:
            across = {S1: S1 + R * self.direction[1], S2: S2 - R}
            diagonal = at_infinity(self.mgf.xreplace(across), R)
        return Singular(origin, first, second, diagonal)

    @cached_property
    def binding(self) -> list[sp.Expr]:
        """The conditions that really bound the domain."""
        return Domain(self.mgf, self.conditions, S1, S2).binding()
