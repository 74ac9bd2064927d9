"""What the pipeline may ask of a Marshall–Olkin model. Components are known by position."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import TypeAlias

import sympy as sp

from symbolic_mo.models.rate_tables import Counts, RateTable, ShockTable

Groups: TypeAlias = tuple[tuple[int, ...], ...]


class Structure(ABC):
    """The shocks of a model. `structure_of` gives a model's."""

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
    def group_of(self) -> dict[int, int]:
        """The group of each position."""
        return {i: g for g, members in enumerate(self.groups) for i in members}

    def linked_pairs(self) -> Iterable[tuple[int, int]]:
        """Pairs g ≤ h of groups outside of which no shock is shared."""
        return combinations_with_replacement(range(len(self.groups)), 2)


class TabulatedShocks(Structure):
    """Shocks given by a table of rates on groups of consecutive components."""

    def __init__(self, table: RateTable) -> None:
        self._table = table

    @property
    def table(self) -> RateTable:
        return self._table

    @cached_property
    def groups(self) -> Groups:
        ends = pairwise(accumulate(self._table.sizes, initial=0))
        return tuple(tuple(range(start, stop)) for start, stop in ends)

    def counts(self, positions: Sequence[int]) -> Counts:
        """How many of these components each group has."""
        return tuple(sum(g[0] <= i <= g[-1] for i in positions) for g in self.groups)

    def hit(self, positions: Sequence[int]) -> sp.Expr:
        return self._table.psi(self.counts(positions))

    def common(self, positions: Sequence[int]) -> sp.Expr:
        return self._table.common_rate(self.counts(positions))


class ListedShocks(Structure):
    """Shocks listed one by one. ``shocks`` has their positive rates, smaller shocks first."""

    def __init__(self, dim: int, rates: Mapping[frozenset[int], sp.Expr]) -> None:
        self.shocks = dict(sorted(rates.items(), key=lambda item: (len(item[0]), sorted(item[0]))))
        self.touching: list[list[frozenset[int]]] = [[] for _ in range(dim)]
        for key in self.shocks:
            for position in key:
                self.touching[position].append(key)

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

    def linked_pairs(self) -> Iterable[tuple[int, int]]:
        spans = {frozenset(self.group_of[i] for i in key) for key in self.shocks}
        return {pair for span in spans for pair in combinations_with_replacement(sorted(span), 2)}
