"""The transform of a sum of common claims and of each line's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.risk.claims.counts import Count
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.joint import JointTransform, Singular


@dataclass(frozen=True)
class OwnClaims:
    """The transforms of the two lines' own totals, and the chances that they are 0."""

    mgfs: tuple[sp.Expr, ...] = (sp.S.One, sp.S.One)
    atoms: tuple[sp.Expr, ...] = (sp.S.One, sp.S.One)

    def added_to(self, common: Singular) -> Singular:
        """A common part stays on a ray only while the own claims do not move it off."""
        (y1, y2), (none1, none2) = self.mgfs, self.atoms
        return Singular(
            common.origin * none1 * none2,
            common.first * y1 * none2,
            common.second * none1 * y2,
            common.diagonal * none1 * none2,
        )


class Claims(NamedTuple):
    """A random number of pairs of claims."""

    number: Count
    sizes: Pair

    @property
    def mgf(self) -> sp.Expr:
        """The transform of their total."""
        return self.number.pgf(self.sizes._joint.mgf)


class CompoundTransform(JointTransform):
    """``parts`` has the claims that can occur; ``common`` is those on both lines, if any can."""

    def __init__(self, common: Claims | None, own: Sequence[Claims | None]) -> None:
        self.parts = [claims for claims in (common, *own) if claims and claims.mgf != 1]
        if not self.parts:
            raise InputError("there are never any claims; give common events or a line's own")
        self.common = common if common and common.mgf != 1 else None
        self.own = OwnClaims(
            tuple(claims.mgf if claims else sp.S.One for claims in own),
            tuple(claims.number.pgf(sp.S.Zero) if claims else sp.S.One for claims in own),
        )
        sizes = [claims.sizes._joint for claims in self.parts]
        conditions: list[sp.Expr] = []
        for claims, size in zip(self.parts, sizes, strict=True):
            conditions += [*size.conditions, *claims.number._domain(size.mgf)]
        super().__init__(sp.Mul(*(claims.mgf for claims in self.parts)), conditions)
        self.has_density = all(size.has_density for size in sizes)
        self.is_named = all(size.is_named for size in sizes)

    @cached_property
    def direction(self) -> tuple[sp.Expr, sp.Expr] | None:
        return self.common.sizes._joint.direction if self.common else None

    @cached_property
    def singular(self) -> Singular:
        if self.common is None:
            return self.own.added_to(Singular(*[sp.S.One] * 4))
        on_rays = self.common.sizes._joint.singular
        return self.own.added_to(Singular(*map(self.common.number.pgf, on_rays)))
