"""Models whose components are exchangeable within groups."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, combinations, product
from types import MappingProxyType
from typing import Any, Self, TypeAlias, TypeVar

import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Substitution, Value, dimension, nonnegative, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.labelled import (
    in_order,
    listed,
    names_of,
    pairs,
)
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.rate_tables import (
    MAX_SPLIT_SHOCKS,
    Counts,
    RateTable,
    ShockTable,
    below,
    subsets,
)
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.structures import TabulatedShocks

Sizes: TypeAlias = ArrayLike | Mapping[Any, int]


def group_sizes(sizes: object) -> Counts:
    """Validated sizes of groups."""
    result = tuple(dimension(n, "a group's size") for n in in_order(sizes, "sizes"))
    dimension(sum(result), "the number of components")
    return result


class Tabulated(ShockModel):
    """A model held as a table of rates on groups of consecutive components."""

    _structure: TabulatedShocks

    def _hold(self, table: RateTable, stated: Iterable[Counts] = ()) -> None:
        self._structure = TabulatedShocks(table, stated)
        self.components = tuple(range(1, sum(table.sizes) + 1))

    @property
    def _held(self) -> RateTable:
        return self._structure.table

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self._held.parameters

    def to_general(self) -> MarshallOlkin:
        table = self._held
        present = table.shocks if table.parameters else table.totals()
        if sum(subsets(table.sizes, hit) for hit in present) > MAX_SPLIT_SHOCKS:
            raise SizeError(
                f"the model has more than {MAX_SPLIT_SHOCKS} separate shocks, too many to list; "
                "keep it exchangeable or grouped, or take a submodel"
            )
        shocks = {}
        for hit, rate in table.shocks.items():
            for parts in product(*map(combinations, self._structure.groups, hit)):
                shocks[tuple(i + 1 for i in chain(*parts))] = rate
        return MarshallOlkin(shocks)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tabulated):
            return NotImplemented
        a, b = self._held, other._held
        if a.sizes != b.sizes:
            return False
        if isinstance(a, ShockTable) and isinstance(b, ShockTable):
            hits = {*a.shocks, *b.shocks}
            pairs = ((a.shocks.get(hit, sp.S.Zero), b.shocks.get(hit, sp.S.Zero)) for hit in hits)
        else:
            pairs = ((a.psi(counts), b.psi(counts)) for counts in below(a.sizes))
        return all(u == v or sign(sp.expand(u - v)) == 0 for u, v in pairs)

    def __hash__(self) -> int:
        return hash(self._held.sizes)


AnyTabulated = TypeVar("AnyTabulated", bound=Tabulated)


def from_table(kind: type[AnyTabulated], table: RateTable) -> AnyTabulated:
    """A model of some class that holds a table of valid rates."""
    model = kind.__new__(kind)
    model._hold(table)
    return model


class Grouped(Tabulated):
    """A model of components in groups, within which they are alike.

    The rate of a shock depends only on how many members of each group it hits.

    Components are numbered 1 … d, group by group.

    Parameters
    ----------
    sizes : list, or mapping from names
        The number of components in each group.
    shocks : mapping
        From counts, one for each group, to the rate of one subset with those counts.

    Raises
    ------
    InputError
        If a count or a rate is out of range, or no shock hits some group.

    Examples
    --------
    >>> m = Grouped((3, 2), {(1, 0): 0.5, (0, 1): 0.2, (3, 2): 0.01})
    >>> m.dim, m.marginal_rate(4)
    (5, 21/100)
    """

    _group_names: Sequence[Hashable] = ()

    def __init__(self, sizes: Sizes, shocks: Mapping[Any, Value]) -> None:
        limits = group_sizes(sizes)
        self._group_names = names_of(sizes, len(limits))
        if (entries := pairs(shocks)) is None:
            raise InputError(
                f"shocks is {shown(shocks)}; it must map counts to rates, as in {{(1, 0): 0.5}}"
            )
        rates: dict[Counts, sp.Expr] = {}
        for key, value in entries:
            given = listed(key, "a shock's counts")
            if len(given) != len(limits) or not any(given):
                raise InputError(
                    f"the shock {shown(key)} must have {len(limits)} counts, not all of them zero"
                )
            name = f"a count of the shock {shown(key)}"
            counts = tuple(whole(a, name, 0, n) for a, n in zip(given, limits, strict=True))
            rates[counts] = rates.get(counts, 0) + nonnegative(value, f"the rate of {counts}")
        table = ShockTable(limits, dict(sorted(rates.items(), key=_smaller_first)))
        for g in range(len(limits)):
            if not any(hit[g] for hit in table.shocks):
                raise InputError(
                    f"no shock with a positive rate hits group {g + 1}, so it would never fail"
                )
        self._hold(table, rates)

    @property
    def sizes(self) -> Counts:
        """The number of components in each group."""
        return self._held.sizes

    @property
    def shocks(self) -> Mapping[Counts, sp.Expr]:
        """The positive rates, by counts."""
        return MappingProxyType(dict(self._held.usable_shocks))

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The rates, in the order of `shocks`."""
        return tuple(self.shocks.values())

    def _rate_names(self) -> list[str]:
        return [",".join(map(str, counts)) for counts in self.shocks]

    def _with_rates(self, rates: Sequence[sp.Expr]) -> "Grouped":
        return Grouped(self.sizes, dict(zip(self.shocks, rates, strict=True)))

    def _named_groups(self) -> Mapping[Hashable, int]:
        return dict(
            zip(self._group_names or range(1, len(self.sizes) + 1), self.sizes, strict=True)
        )

    @property
    def _labelled_sizes(self) -> Sequence[int] | Mapping[Hashable, int]:
        """The sizes as the user gave them."""
        return self._named_groups() if self._group_names else self.sizes

    def _restricted(self, positions: Sequence[int]) -> ShockModel:
        kept = {g: n for g, n in enumerate(self._structure.counts(positions)) if n}
        return from_table(Grouped, self._held.split(list(kept), tuple(kept.values())))

    def _substituted(self, values: Substitution) -> Self:
        shocks = stated_rates(self).items()
        return type(self)(
            self._labelled_sizes,
            {hit: substitute(rate, values, expandable=True) for hit, rate in shocks},
        )

    def __repr__(self) -> str:
        if not isinstance(self._held, ShockTable):
            return f"<Grouped model of sizes {self.sizes}, given by Ψ>"
        return f"Grouped({self.sizes}, {dict(self.shocks)})"


def stated_rates(model: Grouped) -> dict[Counts, sp.Expr]:
    """The rates by counts, and then those that were stated as 0."""
    rates = model._held.shocks
    return {hit: rates.get(hit, sp.S.Zero) for hit in (*rates, *model._structure.stated)}


def _smaller_first(item: tuple[Counts, sp.Expr]) -> tuple[int, list[int]]:
    return sum(item[0]), [-a for a in item[0]]
