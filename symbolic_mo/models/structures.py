"""What the pipeline may ask of a Marshall–Olkin model. Components are known by position."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import (
    accumulate,
    chain,
    combinations,
    combinations_with_replacement,
    islice,
    pairwise,
    product,
)
from typing import TypeAlias

import sympy as sp

from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.models.rate_tables import Counts, PsiTable, RateTable, ShockTable, subsets

MAX_IDLE = 4096

Groups: TypeAlias = tuple[tuple[int, ...], ...]


class OverlapError(Exception):
    """Two shocks share a member, and neither contains the other. ``whole`` if all are given."""

    def __init__(self, first: Collection[int], second: Collection[int], whole: bool = True) -> None:
        self.first, self.second, self.whole = first, second, whole


def first_members(groups: Sequence[Sequence[int]], counts: Sequence[int]) -> list[int]:
    """So many members of each group, who stand for any others with these counts."""
    return [i for group, n in zip(groups, counts, strict=True) for i in group[:n]]


def groups_by(kinds: Iterable[Hashable]) -> Groups:
    """The positions, in one group for each of their kinds."""
    groups = defaultdict(list)
    for position, kind in enumerate(kinds):
        groups[kind].append(position)
    return tuple(map(tuple, groups.values()))


def group_numbers(groups: Groups) -> list[int]:
    """The group of each position, for groups that hold them all."""
    return [g for _, g in sorted((i, g) for g, members in enumerate(groups) for i in members)]


class Structure(ABC):
    """The shocks of a model."""

    @property
    @abstractmethod
    def groups(self) -> Groups:
        """The positions of the components, in groups within which they are exchangeable."""

    @property
    @abstractmethod
    def table(self) -> RateTable:
        """The rates on those groups."""

    @abstractmethod
    def hit(self, positions: Sequence[int]) -> sp.Expr:
        """The rate of shocks that hit any of these components."""

    @abstractmethod
    def common(self, positions: Sequence[int]) -> sp.Expr:
        """The rate of shocks that hit all of these components."""

    @cached_property
    def group_of(self) -> list[int]:
        """The group of each position."""
        return group_numbers(self.groups)

    @abstractmethod
    def links(self) -> Iterable[Collection[int]]:
        """Sets of groups. Two components share a shock only if one set has both their groups."""

    @abstractmethod
    def sets(self) -> Iterator[tuple[Collection[int], float]]:
        """The members and the rate of each shock, smaller shocks first.

        Where shocks on some but not all of a group overlap, two of them stand for the rest.
        """

    @abstractmethod
    def idle(self) -> list[frozenset[int]] | None:
        """The members of each shock that was stated with the rate 0, or None for too many."""

    def linked_pairs(self) -> set[tuple[int, int]]:
        """Pairs g ≤ h of groups outside of which no shock is shared."""
        spans = map(sorted, self.links())
        return {pair for span in spans for pair in combinations_with_replacement(span, 2)}


class TabulatedShocks(Structure):
    """Shocks given by a table of rates on groups of consecutive components.

    ``stated`` has the counts whose rates were given, be they 0 or not.
    """

    def __init__(self, table: RateTable, stated: Iterable[Counts] = ()) -> None:
        self._table, self.stated = table, tuple(stated)

    def idle(self) -> list[frozenset[int]] | None:
        absent = [hit for hit in self.stated if hit not in self._table.shocks]
        if any(n > MAX_IDLE for n in accumulate(subsets(self._table.sizes, h) for h in absent)):
            return None
        choices = (product(*map(combinations, self.groups, hit)) for hit in absent)
        return [frozenset(chain(*parts)) for parts in chain(*choices)]

    @property
    def table(self) -> RateTable:
        return self._table

    @cached_property
    def groups(self) -> Groups:
        ends = pairwise(accumulate(self._table.sizes, initial=0))
        return tuple(tuple(range(start, stop)) for start, stop in ends)

    def counts(self, positions: Sequence[int]) -> Counts:
        """How many of these components each group has."""
        counts = [0] * len(self.groups)
        for i in positions:
            counts[self.group_of[i]] += 1
        return tuple(counts)

    def hit(self, positions: Sequence[int]) -> sp.Expr:
        return self._table.psi(self.counts(positions))

    def common(self, positions: Sequence[int]) -> sp.Expr:
        return self._table.common_rate(self.counts(positions))

    def links(self) -> Iterable[Collection[int]]:
        return self._table.links()

    def sets(self) -> Iterator[tuple[Collection[int], float]]:
        heads = [members[0] for members in self.groups]
        for members in (*self.groups, heads) if isinstance(self._table, PsiTable) else ():
            # Turning Ψ into rates is slow, and three components settle the usual case at once.
            pairs = combinations(three := members[:3], 2) if len(members) > 2 else ()
            apart = [two for two in pairs if sign(self.common(two) - self.common(three))]
            if len(apart) > 1:
                raise OverlapError(apart[0], apart[-1], whole=False)
        for hit, total in sorted(self._table.totals().items(), key=lambda item: sum(item[0])):
            most = None if sum(hit) == 1 else 2
            parts = (
                islice(combinations(g, n), most) for g, n in zip(self.groups, hit, strict=True)
            )
            rate = float(Fraction(total) / subsets(self._table.sizes, hit))
            for chosen in product(*parts):
                yield [i for part in chosen for i in part], rate


class ListedShocks(Structure):
    """Shocks listed one by one. ``shocks`` has their positive rates, smaller shocks first.

    ``stated`` also has those of rate 0.
    """

    def __init__(self, dim: int, rates: Mapping[frozenset[int], sp.Expr]) -> None:
        self.stated = dict(sorted(rates.items(), key=lambda item: (len(item[0]), sorted(item[0]))))
        self.shocks = {key: rate for key, rate in self.stated.items() if rate is not sp.S.Zero}
        self.touching: list[list[frozenset[int]]] = [[] for _ in range(dim)]
        for key in self.shocks:
            for position in key:
                self.touching[position].append(key)

    def idle(self) -> list[frozenset[int]]:
        return [key for key in self.stated if key not in self.shocks]

    def hit(self, positions: Sequence[int]) -> sp.Expr:
        keys = {key for i in positions for key in self.touching[i]}
        return sp.Add(*(self.shocks[key] for key in keys))

    def common(self, positions: Sequence[int]) -> sp.Expr:
        keys = (key for key in self.touching[positions[0]] if key.issuperset(positions))
        return sp.Add(*(self.shocks[key] for key in keys))

    @cached_property
    def groups(self) -> Groups:
        # Being interchangeable is an equivalence, so one member speaks for its group.
        alike: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
        for i, keys in enumerate(self.touching):
            signature = sum(hash((len(key), self.shocks[key])) for key in keys)
            candidates = alike[len(keys), signature]
            home = next((g for g in candidates if self._interchangeable(g[0], i)), None)
            if home is None:
                candidates.append([i])
            else:
                home.append(i)
        return tuple(sorted(tuple(group) for groups in alike.values() for group in groups))

    def _interchangeable(self, a: int, b: int) -> bool:
        """Whether swapping two components, hit by equally many shocks, keeps every rate."""
        return all(
            b in key or self.shocks.get(key ^ {a, b}) == self.shocks[key]
            for key in self.touching[a]
        )

    @cached_property
    def table(self) -> RateTable:
        shocks = {}
        for key, rate in self.shocks.items():
            counts = [0] * len(self.groups)
            for i in key:
                counts[self.group_of[i]] += 1
            shocks[tuple(counts)] = rate
        return ShockTable(tuple(map(len, self.groups)), shocks)

    def links(self) -> Iterable[Collection[int]]:
        return {frozenset(self.group_of[i] for i in key) for key in self.shocks if len(key) > 1}

    def sets(self) -> Iterator[tuple[Collection[int], float]]:
        return ((key, to_float(rate)) for key, rate in self.shocks.items())
