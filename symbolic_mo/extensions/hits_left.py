"""The process of shocks that are not fatal: how many hits each component has left."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from math import comb, prod
from typing import TypeAlias, final

import sympy as sp

from symbolic_mo.models.process import Kinds, Move
from symbolic_mo.models.rate_tables import Counts, below, subsets
from symbolic_mo.models.shock_process import ShockProcess
from symbolic_mo.models.structures import Structure

# Entry [g][h] counts the members of group g that fail at their next h + 1 hits.
Left: TypeAlias = tuple[Counts, ...]


@final
class HitsLeft(ShockProcess):
    """Every shock takes one hit from each living component that it strikes."""

    def __init__(self, structure: Structure, kinds: Kinds, hits_to_fail: Sequence[int]) -> None:
        pairs = zip(kinds, hits_to_fail, strict=True)
        super().__init__(structure, [None if kind is None else (kind, k) for kind, k in pairs])
        # The size of each group, and the hits that each of its members takes.
        self._shapes = [(len(members), hits_to_fail[members[0]]) for members in self.groups]

    @property
    def start(self) -> Left:
        return tuple((*[0] * (k - 1), n) for n, k in self._shapes)

    def alive(self, state: Left) -> Counts:
        return tuple(map(sum, state))

    def height(self, state: Left) -> int:
        return sum(h * n for group in state for h, n in enumerate(group, 1))

    def moves(self, state: Left, sparing: bool = False) -> Iterator[Move]:
        """With ``sparing``, only those in which none fails."""
        alive = self.alive(state)
        for outcome in product(*(_struck(left, sparing) for left in state)):
            after, block, ways = zip(*outcome, strict=True)
            if (rate := self.block_rate(alive, block)) is not sp.S.Zero:
                yield Move(after, prod(ways), rate)

    def margins(self) -> Sequence[tuple[sp.Expr, int]]:
        return [
            (rate, k) for (rate, _), (_, k) in zip(super().margins(), self._shapes, strict=True)
        ]

    def count_states(self) -> int:
        return prod(comb(n + k, k) for n, k in self._shapes) - 1

    def count_moves(self) -> int:
        return prod(comb(n + 2 * k, n) for n, k in self._shapes)


@lru_cache(maxsize=512)
def _struck(left: Counts, sparing: bool) -> list[tuple[Counts, int, int]]:
    """What a shock can make of one group: the new counts, the members hit, and in how many ways."""
    return [
        (
            tuple(n - a + b for n, a, b in zip(left, hit, (*hit[1:], 0), strict=True)),
            sum(hit),
            subsets(left, hit),
        )
        for hit in below((0, *left[1:]) if sparing else left)
    ]
