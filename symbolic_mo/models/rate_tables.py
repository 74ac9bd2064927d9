"""The rates of a model whose components fall into groups of exchangeable ones.

A subset of components is known by its *counts*: how many members it has in each group. An
exchangeable model has one group, and a general model has one group for each component. A table
is given either by its shock rates λ or by Ψ, the rate of shocks that hit a subset; each follows
from the other, but only one of them is short.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from math import comb, lcm, prod
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import approximate, sign, to_float
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.progress import track

Counts: TypeAlias = tuple[int, ...]

# The states times the components of a Ψ that is turned into rates. One group may have any size.
MAX_DIFFERENCES = 10**7
# Up to so many components or sizes of shock, a sum over them is written out exactly.
MAX_WRITTEN_OUT = 20
MAX_SPLIT_SHOCKS = 100_000
# The most that `count_transitions` may give for a chain whose moves are all worked out at once.
MAX_TRANSITIONS = 15_000_000


def below(counts: Counts) -> Iterator[Counts]:
    """All counts up to the given ones; each comes after those that it contains."""
    return product(*(range(n + 1) for n in counts))


def count_transitions(sizes: Iterable[int]) -> int:
    """The number of pairs of counts in which the first contains the second."""
    return prod(comb(n + 2, 2) for n in sizes)


def less(counts: Counts, losses: Iterable[tuple[int, int]]) -> Counts:
    """Counts after some groups have lost so many members."""
    result = list(counts)
    for group, lost in losses:
        result[group] -= lost
    return tuple(result)


def subsets(sizes: Sequence[int], counts: Sequence[int]) -> int:
    """How many subsets have these counts."""
    return prod(map(comb, sizes, counts))


def strikes(sizes: Counts, alive: Counts, hit: Counts) -> Iterator[tuple[Counts, int]]:
    """Each block of the living that a shock with the counts ``hit`` can take, and how many do."""
    dead = less(sizes, enumerate(alive))
    spans = (range(max(0, j - m), min(j, k) + 1) for j, k, m in zip(hit, alive, dead, strict=True))
    return ((b, subsets(dead, less(hit, enumerate(b)))) for b in product(*spans) if any(b))


class RateTable(ABC):
    """What derivation and evaluation need to know of a model."""

    sizes: Counts

    @property
    @abstractmethod
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols."""

    @property
    @abstractmethod
    def shocks(self) -> Mapping[Counts, sp.Expr]:
        """The rate of one subset, for the counts where it is not zero."""

    @property
    def usable_shocks(self) -> Mapping[Counts, sp.Expr]:
        """`shocks` for users, in a form that ``float`` rounds correctly."""
        return self.shocks

    @abstractmethod
    def psi(self, counts: Counts) -> sp.Expr:
        """The rate of shocks that hit any member of a subset."""

    @abstractmethod
    def block_rate(self, alive: Counts, block: Counts) -> sp.Expr:
        """The rate at which one given block, and no other living component, is hit."""

    @abstractmethod
    def totals(self) -> Mapping[Counts, float]:
        """The rate of all subsets with the same counts together, rounded once."""

    @abstractmethod
    def split(self, parents: Sequence[int], sizes: Counts) -> "RateTable":
        """The table of new groups, the i-th being ``sizes[i]`` members of group ``parents[i]``."""

    def blocks(self, alive: Counts) -> Iterable[Counts]:
        """The blocks of the living whose rate may be positive."""
        return islice(below(alive), 1, None)

    def common_rate(self, counts: Counts) -> sp.Expr:
        """The rate of shocks that hit every member of a subset, in the form of `usable_shocks`."""
        return self.block_rate(counts, counts)

    @property
    def states(self) -> int:
        """The number of non-empty counts."""
        return prod(n + 1 for n in self.sizes) - 1

    def unit(self, group: int) -> Counts:
        """The counts of one member of a group."""
        return tuple(int(g == group) for g in range(len(self.sizes)))

    def links(self) -> Iterable[Collection[int]]:
        """Sets of groups. Two components share a shock only if one set has both their groups."""
        shared = (hit for hit in self.shocks if sum(hit) > 1)
        return {frozenset(g for g, n in enumerate(hit) if n) for hit in shared}

    def psi_of(self, k: sp.Symbol) -> sp.Expr | None:
        """Ψ_k of an exchangeable model as a short expression in k, if there is one."""
        return None


def _pooled(parents: Sequence[int], counts: Sequence[int], groups: int) -> Counts:
    pooled = [0] * groups
    for parent, count in zip(parents, counts, strict=True):
        pooled[parent] += count
    return tuple(pooled)


class ShockTable(RateTable):
    """A table given by its shock rates."""

    def __init__(self, sizes: Counts, shocks: Mapping[Counts, sp.Expr]) -> None:
        self.sizes = sizes
        self._shocks = {counts: rate for counts, rate in shocks.items() if rate is not sp.S.Zero}

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return symbols_in(self._shocks.values())

    @property
    def shocks(self) -> Mapping[Counts, sp.Expr]:
        return self._shocks

    def _weighted(self, times: Callable[[Counts], int]) -> sp.Expr:
        return sp.Add(*(n * rate for hit, rate in self._shocks.items() if (n := times(hit))))

    def psi(self, counts: Counts) -> sp.Expr:
        others = [n - k for n, k in zip(self.sizes, counts, strict=True)]
        return self._weighted(lambda hit: subsets(self.sizes, hit) - subsets(others, hit))

    def block_rate(self, alive: Counts, block: Counts) -> sp.Expr:
        dead = [n - k for n, k in zip(self.sizes, alive, strict=True)]

        def times(hit: Counts) -> int:
            extra = [j - a for j, a in zip(hit, block, strict=True)]
            return subsets(dead, extra) if min(extra) >= 0 else 0

        return self._weighted(times)

    def totals(self) -> Mapping[Counts, float]:
        totals = {}
        for hit, rate in self._shocks.items():
            count = subsets(self.sizes, hit)
            totals[hit] = to_float(rate, times=count)
        return totals

    def split(self, parents: Sequence[int], sizes: Counts) -> RateTable:
        groups = len(self.sizes)
        alive = _pooled(parents, sizes, groups)
        kept = self._shocks if alive == self.sizes else self._restricted(alive)
        shocks = {}
        for hit, rate in kept.items():
            for counts in _spreads(parents, sizes, hit):
                shocks[counts] = rate
                if len(shocks) > MAX_SPLIT_SHOCKS:
                    raise SizeError(
                        f"the model would have more than {MAX_SPLIT_SHOCKS} separate shocks; "
                        "keep it exchangeable or grouped"
                    )
        return ShockTable(sizes, shocks)

    def _restricted(self, alive: Counts) -> dict[Counts, sp.Expr]:
        return {block: self.block_rate(alive, block) for block in self.blocks(alive)}

    def blocks(self, alive: Counts) -> Iterable[Counts]:
        return sorted({b for hit in self._shocks for b, _ in strikes(self.sizes, alive, hit)})

    def psi_of(self, k: sp.Symbol) -> sp.Expr | None:
        if len(self._shocks) > MAX_WRITTEN_OUT:
            return None
        (d,) = self.sizes
        counts = {j: comb(d, j) - sp.binomial(d - k, j) for (j,) in self._shocks} | {d: 1, 1: k}
        return sp.Add(*(counts[j] * rate for (j,), rate in self._shocks.items()))


def _spreads(parents: Sequence[int], sizes: Counts, hit: Counts) -> Iterator[Counts]:
    """The counts on the new groups that pool to ``hit``."""
    stack: list[tuple[Counts, Counts, Counts]] = [((), hit, _pooled(parents, sizes, len(hit)))]
    while stack:
        chosen, left, room = stack.pop()
        i = len(chosen)
        if not any(left):
            yield (*chosen, *[0] * (len(sizes) - i))
            continue
        g = parents[i]
        room = (*room[:g], room[g] - sizes[i], *room[g + 1 :])
        for count in range(max(0, left[g] - room[g]), min(left[g], sizes[i]) + 1):
            stack.append(((*chosen, count), (*left[:g], left[g] - count, *left[g + 1 :]), room))


@dataclass(frozen=True)
class _PooledPsi:
    table: RateTable
    parents: tuple[int, ...]

    def __call__(self, counts: Counts) -> sp.Expr:
        return self.table.psi(_pooled(self.parents, counts, len(self.table.sizes)))


class PsiTable(RateTable):
    """A table given by Ψ. Its rates are differences that cancel about 1.6 bits a component."""

    def __init__(
        self, sizes: Counts, psi: Callable[[Counts], sp.Expr], parameters: tuple[sp.Symbol, ...]
    ) -> None:
        self.sizes = sizes
        self._function = psi
        self._parameters = parameters
        self._values: dict[Counts, sp.Expr] = {}

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self._parameters

    def psi(self, counts: Counts) -> sp.Expr:
        if counts not in self._values:
            self._values[counts] = self._function(counts) if any(counts) else sp.S.Zero
        return self._values[counts]

    def block_rate(self, alive: Counts, block: Counts) -> sp.Expr:
        terms = []
        for extra in below(block):
            hit = tuple(k - a + i for k, a, i in zip(alive, block, extra, strict=True))
            terms.append((-1) ** (sum(extra) + 1) * subsets(block, extra) * self.psi(hit))
        return sp.Add(*terms)

    def links(self) -> Iterable[Collection[int]]:
        """Of one group: it is linked if two of its members share a shock."""
        return [[0]] if self.sizes[0] > 1 and sign(self.common_rate((2,))) != 0 else []

    @cached_property
    def _is_rational(self) -> bool:
        return not self.parameters and all(self.psi(c).is_Rational for c in below(self.sizes))

    @cached_property
    def shocks(self) -> Mapping[Counts, sp.Expr]:
        if self._is_rational:
            scale = lcm(*(self.psi(counts).q for counts in below(self.sizes)))
            scaled = self._differenced(lambda psi: psi.p * (scale // psi.q))
            return {hit: sp.Rational(rate, scale) for hit, rate in scaled.items() if rate}
        present = below(self.sizes) if self.parameters else self._rounded
        rates = {hit: self.block_rate(self.sizes, hit) for hit in present if any(hit)}
        return {hit: rate for hit, rate in rates.items() if rate != 0}

    @property
    def usable_shocks(self) -> Mapping[Counts, sp.Expr]:
        # Written out, a long difference cancels more digits than SymPy is prepared to look for.
        exact = self.parameters or sum(self.sizes) <= MAX_WRITTEN_OUT or self._is_rational
        return self.shocks if exact else self._rounded

    def common_rate(self, counts: Counts) -> sp.Expr:
        if self.parameters or sum(counts) <= MAX_WRITTEN_OUT:
            return super().common_rate(counts)
        table = self if counts == self.sizes else self.split(range(len(counts)), counts)
        return table.usable_shocks.get(counts, sp.S.Zero)

    def split(self, parents: Sequence[int], sizes: Counts) -> RateTable:
        return PsiTable(sizes, _PooledPsi(self, tuple(parents)), self.parameters)

    def totals(self) -> Mapping[Counts, float]:
        return self._totals

    @cached_property
    def _totals(self) -> dict[Counts, float]:
        return {hit: float(r * subsets(self.sizes, hit)) for hit, r in self._rounded.items()}

    def _differenced(self, to_integer: Callable[[sp.Expr], int]) -> dict[Counts, int]:
        """The rates, smaller shocks first, on the scale on which Ψ is a whole number."""
        if len(self.sizes) > 1 and self.states * sum(self.sizes) > MAX_DIFFERENCES:
            raise SizeError(
                f"groups of sizes {shown(self.sizes)} are too large to turn Ψ into shock rates; "
                "means, covariances and sub-models still work"
            )
        grid = np.zeros([n + 1 for n in self.sizes], dtype=object)
        for counts in track(below(self.sizes), "Evaluating Ψ", self.states + 1):
            grid[counts] = to_integer(self.psi(counts))
        for axis in range(grid.ndim):
            grid = differences(grid, axis)
        return {hit: -grid[hit] for hit in sorted(below(self.sizes), key=sum)[1:]}

    @cached_property
    def _rounded(self) -> dict[Counts, sp.Float]:
        """Rates to 30 digits, from fixed point with bits enough for the whole range of doubles."""
        d = sum(self.sizes)
        bits = int(1.6 * d) + 1200
        _, _, exponent, length = approximate(self.psi(self.sizes), 5)._mpf_
        point = bits - (exponent + length)
        unit, rates = sp.Float(2, 30) ** -point, {}
        for hit, scaled in self._differenced(lambda psi: _fixed(psi, point, bits)).items():
            if abs(scaled) <= 4 << sum(hit):  # within the rounding of Ψ
                continue
            rates[hit] = sp.Float(scaled, 30) * unit
            if scaled < 0:
                index = hit[0] if len(hit) == 1 else hit
                raise InputError(
                    f"Ψ gives the negative rate lambda_{index} = {rates[hit]:.6g} at d = {d}; "
                    "it must be a Laplace exponent (a Bernstein function), given exactly"
                )
        return rates


def _fixed(value: sp.Expr, point: int, bits: int) -> int:
    """``value * 2**point``, to the nearest integer or its neighbour."""
    if value.is_Rational:
        return int((value.p << point) // value.q if point >= 0 else (value.p >> -point) // value.q)
    digits = int(bits * 0.302) + 10
    rounded = approximate(value, digits)
    if not rounded.is_Float:
        raise InputError(f"Ψ takes the value {value.evalf(6)}; it must be finite and real")
    negative, mantissa, exponent, _ = rounded._mpf_
    shift = exponent + point
    size: int = int(mantissa) << shift if shift >= 0 else int(mantissa) >> -shift
    return -size if negative else size


def differences(grid: NDArray[Any], axis: int) -> NDArray[Any]:
    """Entry a along the axis becomes Σ_i (−1)^i C(a, i) grid[n − a + i]."""
    rows = np.moveaxis(grid, axis, 0)
    result = np.empty_like(rows)
    for a in track(range(len(result)), "Differences", len(result)):
        result[a] = rows[-1]
        rows = rows[:-1] - rows[1:]
    return np.moveaxis(result, 0, axis)
