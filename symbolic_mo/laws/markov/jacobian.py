"""How a chain's generator depends on the shock rates.

It is linear in them: the entry of a move counts the subsets that would cause it. A *pattern* is the
counts of a shock in some *pools* of components, each of which has whole groups of the chain.
State 0 absorbs, and the chain starts in the last.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from math import comb, prod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy import sparse, special

from symbolic_mo.errors import SizeError, shown
from symbolic_mo.laws.markov.flows import outer_sum
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.structures import Groups
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.progress import track

MAX_JACOBIAN_ENTRIES = 12_000_000
# The moves of a chain without a shortcut, whose rates are differentiated one by one.
MAX_DIFFERENTIATED_MOVES = 50_000
# So many entries are gathered before they are compressed, which takes a tenth of the memory.
GATHERED = 200_000


class Strikes(NamedTuple):
    """For each way to be hit: the state, what its number falls by, and how many subsets do that."""

    source: Indices
    fall: Indices
    ways: Floats


def _joined(parts: Sequence[Strikes]) -> Strikes:
    """Every combination of ways in which some groups are hit."""
    _check_entries(prod(len(part.ways) for part in parts))
    source, fall, ways = map(list, zip(*parts, strict=True))
    return Strikes(outer_sum(source), outer_sum(fall), np.ravel(reduce(np.multiply.outer, ways)))


def _check_entries(count: int) -> None:
    if count > MAX_JACOBIAN_ENTRIES:
        raise SizeError(
            f"the gradient would need more than {MAX_JACOBIAN_ENTRIES} derivatives of the chain's "
            "moves; an exchangeable model reaches d = 400. Take differences of values instead"
        )


class _Part:
    """Some groups of a chain, with their states numbered from 0, in which all are dead."""

    def __init__(self, chain: FatalChain, groups: Sequence[int], pools: Groups) -> None:
        self._chain, self._groups = chain, groups
        pool_of = {i: pool for pool, members in enumerate(pools) for i in members}
        sizes = [chain.sizes[g] for g in groups]
        self._pool_sizes = list(map(len, pools))
        self.pools = [pool_of[chain.groups[g][0]] for g in groups]
        self.size = prod(n + 1 for n in sizes)
        _check_entries(self.size)
        self._counts = np.indices([n + 1 for n in sizes]).reshape(len(sizes), -1)
        self._strides = [prod(n + 1 for n in sizes[i + 1 :]) for i in range(len(sizes))]
        self.alive = self._counts.sum(axis=0)
        self.speed = chain.speed_array(groups)
        self._of_pool = lru_cache(4 * len(groups))(self._hits_on)

    def _hits_on(self, pool: int, count: int) -> Strikes:
        """By the shocks on so many members of a pool."""
        parts = []
        for g, own, stride in zip(self._groups, self.pools, self._strides, strict=True):
            if own == pool:
                alive, killed = np.tril_indices(self._chain.sizes[g] + 1)
                alive, killed = alive[killed <= count], killed[killed <= count]
                parts.append(Strikes(alive * stride, killed * stride, special.comb(alive, killed)))
        source, fall, ways = _joined(parts)
        # The rest of the shock falls on members that are dead, or do not count.
        ways *= special.comb(self._pool_sizes[pool] - self.alive[source], count - self.alive[fall])
        return Strikes(source[ways > 0], fall[ways > 0], ways[ways > 0])

    def meets(self, pattern: Counts) -> bool:
        """Whether the shocks of a pattern can hit this part."""
        return any(pattern[pool] for pool in self.pools)

    def moves(self, pattern: Counts) -> Strikes:
        """The moves that the shocks of a pattern cause."""
        inside = dict.fromkeys(self.pools)
        source, fall, ways = _joined([self._of_pool(p, pattern[p]) for p in inside])
        elsewhere = (
            comb(self._pool_sizes[p], n) for p, n in enumerate(pattern) if n and p not in inside
        )
        return Strikes(source[fall > 0], fall[fall > 0], ways[fall > 0] * float(prod(elsewhere)))

    def gathered(self, patterns: Sequence[Counts]) -> Iterator[tuple[Indices, Strikes]]:
        """The `moves` of all patterns, a few at a time, with the number of the pattern of each."""
        met = [k for k, pattern in enumerate(patterns) if self.meets(pattern)]
        found, count = {}, 0
        for k in track(met, "Differentiating the chain", len(met)):
            found[k] = self.moves(patterns[k])
            if (count := count + len(found[k].ways)) > GATHERED or k == met[-1]:
                which = np.repeat(list(found), [len(moves.ways) for moves in found.values()])
                yield which, Strikes(*map(np.concatenate, zip(*found.values(), strict=True)))
                found, count = {}, 0


def _parts(chain: FatalChain, pools: Groups, patterns: Sequence[Counts]) -> list[_Part]:
    """The independent parts of a sum stay apart, unless a shock of rate 0 would join them."""
    parts = [_Part(chain, groups, pools) for groups in chain.independent_parts]
    shared = (pattern for pattern in patterns if sum(pattern) > 1)
    if all(sum(part.meets(pattern) for part in parts) <= 1 for pattern in shared):
        return parts
    return [_Part(chain, range(len(chain.sizes)), pools)]


def jacobian(chain: FatalChain, pools: Groups, patterns: Sequence[Counts]) -> Any:
    """The matrix whose row k·n + j, column i, is the derivative of T_ij by rate k, for n states."""
    if len(chain.sizes) == 1:  # The usual large model is refused before any work.
        _check_entries(len(patterns) * chain.states**2 // 6)
    parts, none = _parts(chain, pools, patterns), np.zeros(0, int)
    running = [chain.outcomes(none, none, part.alive)[2] for part in parts]
    n = 1 + sum(int(runs.sum()) for runs in running)
    found, count = [], 0
    # Where one part ends, the one that was numbered before it starts.
    numbers = np.split(np.cumsum(np.concatenate(running)), np.cumsum([p.size for p in parts]))
    for part, runs, number in zip(parts, running, numbers, strict=False):
        for which, (source, fall, ways) in part.gathered(patterns):
            _check_entries(count := count + len(ways))
            onward, ending, _ = chain.outcomes(source, source - fall, part.alive)
            entries = np.stack([onward, ending, -np.ones(len(ways))]) * (ways / part.speed[source])
            rows = which * n + number[np.stack([source - fall, 0 * source, source])]
            kept = runs[source] & (entries != 0)
            places = rows[kept], np.broadcast_to(number[source], kept.shape)[kept]
            matrix = sparse.coo_array(
                (entries[kept], np.array(places, np.int32)), (len(patterns) * n, n)
            )
            matrix.sum_duplicates()
            found.append((matrix.data, matrix.row, matrix.col))
    entries, rows, columns = map(np.concatenate, zip(*found, strict=True))
    del found
    return sparse.csr_array((entries, (rows, columns)), (len(patterns) * n, n))


def check_listed_moves(chain: Chain) -> None:
    """Refuse a gradient that would have to differentiate too many rates one by one."""
    if (moves := chain.process.count_moves()) > MAX_DIFFERENTIATED_MOVES:
        raise SizeError(
            f"the chain has up to {shown(moves)} moves, and this gradient reaches "
            f"{MAX_DIFFERENTIATED_MOVES}; take differences of values instead"
        )


def jacobian_of_graph(chain: Chain) -> tuple[list[sp.Expr], Any]:
    """The distinct rates of any chain's moves on its own clock, and its `jacobian` by those."""
    check_listed_moves(chain)
    states, stages, edges = chain.graph()
    rates: dict[sp.Expr, int] = {}
    n, ways = len(states) + 1, np.array([float(edge.ways) for edge in edges])
    which = np.array([rates.setdefault(e.rate / stages[e.source].speed, len(rates)) for e in edges])
    _check_entries(len(rates) * n)
    source, target = n - 1 - np.array([edge[:2] for edge in edges]).T
    places = np.append(which * n + target, which * n + source), np.tile(source, 2)
    return list(rates), sparse.csr_array((np.append(ways, -ways), places), (len(rates) * n, n))
