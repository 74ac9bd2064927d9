"""The states of a chain whose shocks are not fatal: how many hits each component has left.

Members of a group are still only counted. Every move takes hits away, so this chain is acyclic too.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from math import comb, prod
from typing import NamedTuple

import sympy as sp

from symbolic_mo.expressions.numbers import sign
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts, below, subsets


class Wounded(NamedTuple):
    """``left[g][h]`` members of group g die at their next h + 1 hits."""

    left: tuple[Counts, ...]

    @property
    def alive(self) -> Counts:
        """The living members of each group."""
        return tuple(map(sum, self.left))

    @property
    def hits(self) -> int:
        """The hits that all have left together."""
        return sum(h * n for group in self.left for h, n in enumerate(group, 1))


class Blow(NamedTuple):
    """A move. Its rate is ``ways`` times that at which one given ``block`` alone is hit."""

    state: Wounded
    after: Wounded | None  # None if the chain ends
    block: Counts
    ways: sp.Expr


def count_blows(chain: Chain) -> int:
    """A bound on the number of moves."""
    return prod(comb(n + 2 * k, n) for n, k in zip(chain.sizes, chain.group_hits, strict=True))


def _struck(left: Counts) -> list[tuple[Counts, int, int]]:
    """What a shock can make of one group: the new counts, the members hit, and in how many ways."""
    return [
        (
            tuple(n - a + b for n, a, b in zip(left, hit, (*hit[1:], 0), strict=True)),
            sum(hit),
            subsets(left, hit),
        )
        for hit in below(left)
    ]


def blows(chain: Chain) -> Iterator[Blow]:
    """Every move out of a state that can be reached, in falling order of the state's hits."""
    struck, working = cache(_struck), cache(chain.working)

    @cache
    def happens(alive: Counts, block: Counts) -> bool:
        rate = chain.table.block_rate(alive, block) if any(block) else sp.S.Zero
        return bool(rate != 0 and (not rate.is_number or sign(rate)))

    pairs = zip(chain.sizes, chain.group_hits, strict=True)
    first = Wounded(tuple((*[0] * (k - 1), n) for n, k in pairs))
    reached = defaultdict(set, {first.hits: {first}})
    for hits in range(first.hits, 0, -1):
        for state in sorted(reached.pop(hits, ())):
            alive = state.alive
            for outcome in product(*map(struck, state.left)):
                left, block, ways = zip(*outcome, strict=True)
                if happens(alive, block):
                    after = Wounded(left)
                    if onward := working(after.alive) / working(alive):
                        reached[hits - sum(block)].add(after)
                        yield Blow(state, after, block, prod(ways) * onward)
                    if onward != 1:
                        yield Blow(state, None, block, prod(ways) * (1 - onward))


def wounded_rates(chain: Chain) -> dict[tuple[Wounded, Wounded | None], sp.Expr]:
    """The rate of each move, on the chain's own clock."""
    rate = cache(lambda alive, block: chain.table.block_rate(alive, block) / chain.speed(alive))
    rates: dict[tuple[Wounded, Wounded | None], sp.Expr] = defaultdict(int)
    for state, after, block, ways in blows(chain):
        rates[state, after] += ways * rate(state.alive, block)
    return rates
