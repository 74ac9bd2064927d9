"""A chain's generator in doubles, on the states that it can reach."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import comb, lcm, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.markov.flows import early_work, of_all_states, of_early_states, of_wounds
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import count_transitions
from symbolic_mo.models.systems.chain import SystemChain
from symbolic_mo.models.thinning import MAX_TRANSITIONS
from symbolic_mo.models.wounds import count_blows
from symbolic_mo.numerics.arrays import Flags, Floats, Indices

MAX_COMPONENTS = 1024
MAX_CHAIN_STATES = 16_383
MAX_EARLY_WORK = 3_000_000
# The moves of a chain whose shocks are not fatal.
MAX_BLOWS = 2_000_000
RATE_RANGE = (1e-303, 1e303)
# The least ratio of two rates that leaves room for a product of small probabilities.
WIDEST_SPREAD = 1e-280


@dataclass(frozen=True)
class RateMatrix:
    """An acyclic chain that starts in state 0 and only moves to later states."""

    moves: Any  # sparse, strictly upper triangular: the rates between states
    exits: Floats  # the rates of absorption
    mu: Floats  # the total rate out of each state
    alive: NDArray[np.int64]  # the living components, or their hits left; it falls with every move
    squaring_work: int  # multiplications in one sparse product of two transition matrices
    counts: Indices | None = None  # the living members of each group, unless blocks are in series

    @cached_property
    def levels(self) -> list[slice]:
        """Runs of states with equally many alive, the last run first. None moves within its run."""
        edges = [0, *(np.flatnonzero(np.diff(self.alive)) + 1).tolist(), len(self.alive)]
        return [slice(a, b) for a, b in pairwise(edges)][::-1]

    @property
    def depth(self) -> int:
        """A bound on the number of moves before absorption."""
        return len(self.levels)

    @property
    def sources(self) -> NDArray[np.int64]:
        """The state that each entry of ``moves`` starts from."""
        return np.repeat(np.arange(len(self.mu)), np.diff(self.moves.indptr))

    def rows(self, level: slice) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
        """The moves out of a run of states: row within the run, target, and rate."""
        ends = self.moves.indptr[level.start : level.stop + 1]
        span = slice(ends[0], ends[-1])
        source = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
        return source, self.moves.indices[span], self.moves.data[span]

    def accumulate(self, reward: Floats) -> Floats:
        """From each state, the expected integral of ``reward`` until absorption: (−T)⁻¹ reward."""
        result = np.zeros(len(self.mu))
        for level in self.levels:
            source, target, rate = self.rows(level)
            onward = np.bincount(source, rate * result[target], level.stop - level.start)
            result[level] = (reward[level] + onward) / self.mu[level]
        return result


def size_fault(chain: Chain) -> str:
    """Why a chain is too large to be held as a matrix, found before any of it is built."""
    if sum(chain.sizes) > MAX_COMPONENTS:
        return f"d is {sum(chain.sizes)}, and a chain reaches d = {MAX_COMPONENTS}"
    if chain.states > MAX_CHAIN_STATES:
        return f"the chain has {shown(chain.states)} states, and the limit is {MAX_CHAIN_STATES}"
    if chain.hits:
        moves = count_blows(chain)
        if moves > MAX_BLOWS:
            return f"the chain has {shown(moves)} moves, and the limit is {MAX_BLOWS}"
        return ""
    blocks = chain.blocks if chain.is_sum else [range(len(chain.sizes))]
    transitions = sum(count_transitions(chain.sizes[g] for g in block) for block in blocks)
    if transitions > MAX_TRANSITIONS and (
        chain.order is None or early_work(chain) > MAX_EARLY_WORK
    ):
        return f"the chain has {shown(transitions)} transitions, and the limit is {MAX_TRANSITIONS}"
    return ""


def check_range(mu: Floats) -> None:
    """Refuse rates that leave doubles no room."""
    low, high = mu.min(), mu.max()
    if not (RATE_RANGE[0] <= low and high <= RATE_RANGE[1] and high * WIDEST_SPREAD < low):
        raise InputError(
            f"rates over weights run from {low:.3g} to {high:.3g}; distributions need them between "
            "1e-303 and 1e303, and at most 280 decades apart"
        )


def _reachable(source: NDArray[Any], target: NDArray[Any], running: NDArray[Any]) -> NDArray[Any]:
    """The running states that can be reached from the last one."""
    count = len(running)
    if np.bincount(target, minlength=count)[running][:-1].all():  # Each has a move into it.
        return np.flatnonzero(running)
    graph = sparse.csr_array((np.ones(len(source)), (source, target)), shape=(count, count))
    return np.asarray(breadth_first_order(graph, count - 1, return_predecessors=False))


def rate_matrix(chain: Chain) -> RateMatrix:
    """The generator on the states that can be reached."""
    if fault := size_fault(chain):
        raise SizeError(f"{fault}; use sample() or rvs() instead")
    if chain.is_sum and len(chain.blocks) > 1:
        matrix = _in_series([_of_block(chain, block) for block in chain.blocks])
    else:
        matrix = whole_matrix(chain)
    check_range(matrix.mu)
    return matrix


def stage_rate(chain: Chain, group: int) -> float:
    """The rate of what one independent component of a group adds to a sum."""
    return to_float(chain.group_rates[group] / chain.group_weights[group])


def _of_block(chain: Chain, block: Sequence[int]) -> RateMatrix:
    if not chain.is_free(block):
        return whole_matrix(chain.part(block))
    n, rate = chain.sizes[block[0]], stage_rate(chain, block[0])
    onward = np.full(n - 1, rate), np.arange(1, n), np.minimum(np.arange(n + 1), n - 1)
    exits = np.append(np.zeros(n - 1), rate)
    return RateMatrix(
        sparse.csr_array(onward, (n, n)), exits, np.full(n, rate), np.arange(n, 0, -1), 0
    )


def _in_series(parts: Sequence[RateMatrix]) -> RateMatrix:
    """Chains one after the other: where one would end, the next starts."""
    starts = np.cumsum([0, *(len(part.mu) for part in parts)])
    later = np.cumsum([0, *(part.alive[0] for part in parts[:0:-1])])[::-1]
    sources, targets, rates = [], [], []
    for part, (start, stop) in zip(parts, pairwise(starts), strict=True):
        ends = np.flatnonzero(part.exits)
        sources += [start + part.sources, start + ends]
        targets += [start + part.moves.indices, np.full(len(ends), stop)]
        rates += [part.moves.data, part.exits[ends]]
    n = int(starts[-1])
    places = np.concatenate(sources), np.concatenate(targets)
    moves = sparse.csr_array((np.concatenate(rates), places), (n, n + 1))
    exits = np.append(np.zeros(starts[-2]), parts[-1].exits)
    alive = np.concatenate([part.alive + k for part, k in zip(parts, later, strict=True)])
    mu = np.concatenate([part.mu for part in parts])
    return RateMatrix(moves[:, :n], exits, mu, alive, n**3 // 6)


def outcomes(
    chain: Chain, source: Indices, target: Indices, alive: Indices
) -> tuple[Floats, Floats, Flags]:
    """For each move the chances that the chain goes on and that it ends, and where it runs."""
    if chain.hits or not isinstance(chain, SystemChain):
        # With hits, a move that ends the chain already leads to the one state without any left.
        running = alive >= (1 if chain.hits else chain.fewest_alive)
        return running[target].astype(float), (~running[target]).astype(float), running
    # Two shares can be closer than doubles tell, so they are subtracted as whole numbers.
    levels, which = np.unique(chain.shares.ravel(), return_inverse=True)
    pairs, pair = np.unique(which[source] * len(levels) + which[target], return_inverse=True)
    unit = lcm(*(level.denominator for level in levels))
    whole = np.array([int(level * unit) for level in levels], dtype=object)
    before, after = np.maximum(whole[pairs // len(levels)], 1), whole[pairs % len(levels)]
    onward, ending = ((part / before).astype(float)[pair] for part in (after, before - after))
    running = (whole > 0)[which]
    return onward, ending * running[source], running


def whole_matrix(chain: Chain) -> RateMatrix:
    """The generator of a chain that is not taken apart."""
    whole = count_transitions(chain.sizes) <= MAX_TRANSITIONS
    source, target, rate, mu, alive, counts = (
        of_wounds if chain.hits else of_all_states if whole else of_early_states
    )(chain)
    onward, ending, running = outcomes(chain, source, target, alive)
    count, goes_on = len(alive), onward > 0
    exits = np.bincount(source, rate * ending, count)
    source, target, rate = source[goes_on], target[goes_on], (rate * onward)[goes_on]
    kept = _reachable(source, target, running)
    kept = kept[np.argsort(-alive[kept], kind="stable")]
    rank = np.full(count, -1, dtype=np.int32)
    rank[kept] = np.arange(len(kept))
    used = rank[source] >= 0
    moves = sparse.csr_array(
        (rate[used], (rank[source[used]], rank[target[used]])), (len(kept),) * 2
    )
    # An early chain is shallow: a state reaches few others, and few lie between two.
    work = (
        prod(comb(n + 3, 3) for n in chain.sizes) if whole else len(kept) * 3 ** (chain.order or 0)
    )
    work = len(kept) ** 3 // 6 if chain.hits else min(work, len(kept) ** 3 // 6)
    return RateMatrix(moves, exits[kept], mu[kept], alive[kept], work, counts[kept])
