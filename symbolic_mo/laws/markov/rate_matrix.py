"""A chain's generator in doubles, on the states that it can reach."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import comb, inf, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.markov.flows import early_work, of_all_states, of_early_states, of_graph
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import MAX_TRANSITIONS, count_transitions
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.failures import FatalOrder
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import Floats, Indices

MAX_COMPONENTS = 1024
MAX_CHAIN_STATES = 16_383
MAX_EARLY_WORK = 3_000_000
# The moves of a chain without a shortcut, which are listed one by one.
MAX_LISTED_MOVES = 2_000_000
RATE_RANGE = (1e-303, 1e303)
# The least ratio of two rates that leaves room for a product of small probabilities.
WIDEST_SPREAD = 1e-280


@dataclass(frozen=True)
class RateMatrix:
    """An acyclic chain that starts in state 0 and only moves to later states."""

    moves: Any  # sparse, strictly upper triangular: the rates between states
    exits: Floats  # the rates of absorption
    mu: Floats  # the total rate out of each state
    alive: NDArray[np.int64]  # the height of each state, which falls with every move
    squaring_work: int  # multiplications in one sparse product of two transition matrices
    counts: Indices | None = None  # the living members of each group, unless parts are in series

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
    if not isinstance(chain, FatalChain):
        moves = chain.process.count_moves()
        fault = f"the chain has {shown(moves)} moves, and the limit is {MAX_LISTED_MOVES}"
        return fault if moves > MAX_LISTED_MOVES else ""
    transitions = sum(
        count_transitions(chain.sizes[g] for g in part) for part in chain.independent_parts
    )
    if transitions > MAX_TRANSITIONS and (
        not isinstance(chain, FatalOrder) or early_work(chain) > MAX_EARLY_WORK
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
    if not chain.quantity.always_grows:
        raise InputError(f"this needs a sum or a failure time, and not {shown(chain.quantity)}")
    if fault := size_fault(chain):
        raise SizeError(f'{fault}; use sample(), rvs(), or Law with method="simulation"')
    if isinstance(chain, FatalSum) and len(chain.independent_parts) > 1:
        matrix = _in_series([_of_part(chain, part) for part in chain.independent_parts])
    else:
        matrix = whole_matrix(chain)
    check_range(matrix.mu)
    return matrix


def stage_rate(chain: FatalSum, group: int) -> float:
    """The rate of what one independent component of a group adds to a sum."""
    return to_float(chain.group_rates[group] / chain.group_weights[group])


def _of_part(chain: FatalSum, part: Sequence[int]) -> RateMatrix:
    if not chain.is_free(part):
        return whole_matrix(chain.restricted(part))
    n, rate = chain.sizes[part[0]], stage_rate(chain, part[0])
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


def whole_matrix(chain: Chain) -> RateMatrix:
    """The generator of a chain that is not taken apart."""
    # A shortcut also bounds the work of squaring: a state reaches few others, and few lie between.
    flows, work = None, inf
    if isinstance(chain, FatalOrder) and count_transitions(chain.sizes) > MAX_TRANSITIONS:
        flows, work = of_early_states(chain), chain.states * 3**chain.quantity.k
    elif isinstance(chain, FatalChain):
        flows, work = of_all_states(chain), prod(comb(n + 3, 3) for n in chain.sizes)
    source, target, rate, mu, alive, counts = flows or of_graph(chain)
    if isinstance(chain, FatalChain):
        onward, ending, running = chain.outcomes(source, target, alive)
    else:
        onward, ending, running = (target > 0).astype(float), (target == 0).astype(float), alive > 0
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
    squaring = int(min(work, len(kept) ** 3 // 6))
    return RateMatrix(moves, exits[kept], mu[kept], alive[kept], squaring, counts[kept])
