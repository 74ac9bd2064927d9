"""The processes that a Marshall–Olkin model's shocks drive."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Self, final

import sympy as sp

from symbolic_mo.expressions.numbers import factored, sign
from symbolic_mo.models.process import Kinds, Move, Process, State
from symbolic_mo.models.rate_tables import Counts, RateTable, ShockTable, below, less, subsets
from symbolic_mo.models.structures import Structure


class ShockProcess(Process):
    """Shocks come whoever has failed, so components of no interest can be left out.

    Its groups split those of the model, and ``parents`` has the model's group for each. Its
    table gives all rates, so a process whose rates depend on the state is a plain `Process`.
    """

    def __init__(self, structure: Structure, kinds: Kinds) -> None:
        parent = structure.group_of
        super().__init__([(parent[i], kind) for i, kind in enumerate(kinds)])
        self.groups = tuple(members for members in self.groups if kinds[members[0]] is not None)
        self.sizes = tuple(map(len, self.groups))
        self.structure, self.parents = structure, [parent[members[0]] for members in self.groups]
        self._block_rates: dict[tuple[Counts, Counts], sp.Expr] = {}

    @cached_property
    def table(self) -> RateTable:
        """The rates on the groups."""
        whole = self.structure.table
        return (
            whole if self.groups == self.structure.groups else whole.split(self.parents, self.sizes)
        )

    def block_rate(self, alive: Counts, block: Counts) -> sp.Expr:
        """The rate at which one given block of the living is hit, and no other of them."""
        if (alive, block) not in self._block_rates:
            rate = self.table.block_rate(alive, block) if any(block) else sp.S.Zero
            self._block_rates[alive, block] = (
                rate if not rate.is_number or sign(rate) else sp.S.Zero
            )
        return self._block_rates[alive, block]

    def exit_rate(self, state: State) -> sp.Expr:
        return self.table.psi(self.alive(state))

    def margins(self) -> Sequence[tuple[sp.Expr, int]]:
        return [(self.structure.hit(members[:1]), 1) for members in self.groups]

    @cached_property
    def _shocks(self) -> Mapping[Counts, sp.Expr]:
        """Rates that are differences of Ψ would cancel in floating point, and so are factored."""
        listed = isinstance(self.table, ShockTable)
        return {hit: r if listed else factored(r) for hit, r in self.table.shocks.items()}

    @property
    def rates(self) -> Sequence[sp.Expr]:
        return list(self._shocks.values())

    def causes(self) -> list[set[sp.Expr]]:
        shocks = self._shocks.items()
        return [{rate for hit, rate in shocks if hit[g]} for g in range(len(self.sizes))]

    @property
    def generators(self) -> Sequence[sp.Expr]:
        listed = isinstance(self.table, ShockTable)
        return self.rates if listed else list(map(self.table.psi, below(self.sizes)))

    def with_rates(self, rates: Mapping[sp.Expr, sp.Expr]) -> Self:
        changed, shocks = copy(self), {hit: rates[rate] for hit, rate in self._shocks.items()}
        vars(changed).update(table=ShockTable(self.sizes, shocks), _shocks=shocks, _block_rates={})
        return changed


@final
class FatalShocks(ShockProcess):
    """A shock kills every living component that it hits."""

    def moves(self, state: Counts) -> Iterator[Move]:
        for block in self.table.blocks(state):
            if (rate := self.block_rate(state, block)) != 0:
                yield Move(less(state, enumerate(block)), subsets(state, block), rate)
