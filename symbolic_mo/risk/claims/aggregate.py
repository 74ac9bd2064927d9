"""The aggregate claims of two lines: common events, and each line's own claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.parameters import Value, nonnegative, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import in_order
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.claims.counts import Count, _Described
from symbolic_mo.risk.pairs.base import Pair, Singular
from symbolic_mo.risk.pairs.blocks import BlockMixture, Stage, Stages
from symbolic_mo.risk.pairs.families import as_pair

MAX_CLAIMS = 2_000_000_000
# Claims drawn at once.
BLOCK = 1 << 20


class Gamma(_Described):
    """Claim sizes with the mean shape/rate."""

    def __init__(self, shape: Value, rate: Value) -> None:
        self.rate, self.shape = positive(rate, "rate"), positive(shape, "shape")

    def _stage(self, line: int) -> Stage:
        return Stage(self.rate, sp.Integer(1 - line), sp.Integer(line), self.shape)


class Exponential(Gamma):
    """Claim sizes with the mean 1/rate."""

    def __init__(self, rate: Value) -> None:
        super().__init__(1, rate)

    def __repr__(self) -> str:
        return f"Exponential(rate={self.rate})"


def _checked(count: object, severity: object) -> None:
    if (count is None) != (severity is None):
        raise InputError("give both a count and a severity, or neither")
    if count is not None and not isinstance(count, Count):
        raise InputError(
            f"count is {shown(count)}; it must be a Poisson, Binomial or NegativeBinomial"
        )


class Line(_Described):
    """A line's own claims, if any, and its layer, which costs min((S − priority)₊, limit)."""

    def __init__(
        self,
        count: Count | None = None,
        severity: Gamma | None = None,
        priority: Value = 0,
        limit: Value | None = None,
    ) -> None:
        _checked(count, severity)
        if severity is not None and not isinstance(severity, Gamma):
            raise InputError(f"severity is {shown(severity)}; it must be an Exponential or a Gamma")
        self.count, self.severity = count, severity
        self.priority = nonnegative(priority, "priority")
        unlimited = limit is None or limit in (np.inf, "inf")
        self.limit = sp.oo if unlimited else nonnegative(limit, "limit")
        require_numbers(self.priority.free_symbols | self.limit.free_symbols, "a layer")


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


class AggregateClaims(Pair):
    """The totals (S1, S2) of ``count`` common events and of the two ``lines``' own claims.

    ``severity`` is the pair of claims that one event causes: a `Pair`, a Marshall–Olkin model of
    two components, or two independent sizes.

    >>> from symbolic_mo.risk import pair
    >>> sizes = pair("downton", mu1=1, mu2=1, rho="1/4")
    >>> claims = AggregateClaims(NegativeBinomial(1, "3/4"), sizes)
    >>> claims.mean(), claims.covariance()
    ((3, 3), 51/4)
    """

    def __init__(
        self, count: Count | None = None, severity: Any = None, lines: Sequence[Line] = ()
    ) -> None:
        _checked(count, severity)
        self.count, self.severity = count, None if severity is None else _severity(severity)
        self.lines = tuple(in_order(lines, "lines")) or (Line(), Line())
        if len(self.lines) != 2 or not all(isinstance(line, Line) for line in self.lines):
            raise InputError(f"lines has {len(self.lines)} items; it must be two of Line, or none")
        parts: list[tuple[Count | None, Any]] = [(count, self.severity)]
        for i, line in enumerate(self.lines):
            parts.append((line.count, line.severity and _sizes(line.severity._stage(i))))
        mgfs = [number.pgf(size._mgf) if number else sp.S.One for number, size in parts]
        self._parts = [part for part, mgf in zip(parts, mgfs, strict=True) if mgf != 1]
        if not self._parts:
            raise InputError("there are never any claims; give common events or a line's own")
        atoms = (line.count.pgf(sp.S.Zero) if line.count else sp.S.One for line in self.lines)
        self._own = OwnClaims(tuple(mgfs[1:]), tuple(atoms))
        self._shared = mgfs[0] != 1
        self._mgf = sp.Mul(*mgfs)
        self._domain = tuple(
            condition
            for number, size in self._parts
            for condition in (*size._domain, *(number._domain(size._mgf) if number else ()))
        )
        self._has_density = all(size._has_density for _, size in self._parts)

    def __repr__(self) -> str:
        return f"AggregateClaims({self.count!r}, {self.severity!r}, {list(self.lines)!r})"

    @cached_property
    def _direction(self) -> tuple[sp.Expr, sp.Expr] | None:
        return self.severity._direction if self.severity and self._shared else None

    @cached_property
    def _singular(self) -> Singular:
        if self.count is None or self.severity is None:
            return self._own.added_to(Singular(*[sp.S.One] * 4))
        return self._own.added_to(Singular(*map(self.count.pgf, self.severity._singular)))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        totals = np.zeros((n, 2))
        for number, size in self._parts:
            ends = np.cumsum(np.append(0, number._draw(n, rng) if number else []))
            if ends[-1] > MAX_CLAIMS:
                raise SizeError(f"the sample has {ends[-1]} claims, and the limit is {MAX_CLAIMS}")
            for start in range(0, ends[-1], BLOCK):
                owners = np.searchsorted(
                    ends, np.arange(start, min(start + BLOCK, ends[-1])), "right"
                )
                span = slice(owners[0] - 1, owners[-1])
                for i, sizes in enumerate(size._draw(owners.size, rng).T):
                    totals[span, i] += np.bincount(owners - owners[0], sizes)
        return totals


def _sizes(*stages: Stage) -> Pair:
    return BlockMixture("", [(sp.S.One, Stages(*stages))])


def _severity(given: Any) -> Pair:
    if isinstance(given, list | tuple) and [isinstance(g, Gamma) for g in given] == [True, True]:
        stages = Stages(given[0]._stage(0), given[1]._stage(1))
        return BlockMixture(repr(list(given)), [(sp.S.One, stages)])
    return as_pair(given, "the common severity")
