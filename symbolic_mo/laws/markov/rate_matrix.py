"""A chain's generator in doubles, on the states that it can reach."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.laws.markov.flows import early_work, of_all_states, of_early_states
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import count_transitions
from symbolic_mo.models.thinning import MAX_TRANSITIONS
from symbolic_mo.numerics.arrays import Floats

MAX_COMPONENTS = 1024
MAX_CHAIN_STATES = 16_383
MAX_EARLY_WORK = 3_000_000
RATE_RANGE = (1e-303, 1e303)
# The least ratio of two rates that leaves room for a product of small probabilities.
WIDEST_SPREAD = 1e-280


@dataclass(frozen=True)
class RateMatrix:
    """An acyclic chain that starts in state 0 and only moves to later states."""

    moves: Any  # sparse, strictly upper triangular: the rates between states
    exits: Floats  # the rates of absorption
    mu: Floats  # the total rate out of each state
    alive: NDArray[np.int64]  # the number of living components, which falls with every move
    squaring_work: int  # multiplications in one sparse product of two transition matrices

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


def check_size(chain: Chain) -> None:
    """Refuse a chain that is too large, before any of it is built."""
    advice = "use sample() or rvs() instead. The mean and variance of a sum still work"
    if sum(chain.sizes) > MAX_COMPONENTS:
        raise SizeError(
            f"d is {sum(chain.sizes)}; distributions reach d = {MAX_COMPONENTS}, so {advice}"
        )
    if chain.states > MAX_CHAIN_STATES:
        count = shown(chain.states)
        raise SizeError(
            f"the chain has {count} states, and the limit is {MAX_CHAIN_STATES}; {advice}"
        )
    transitions = count_transitions(chain.sizes)
    if transitions > MAX_TRANSITIONS and (
        chain.order is None or early_work(chain) > MAX_EARLY_WORK
    ):
        raise SizeError(
            f"the chain has {shown(transitions)} transitions, and the limit is "
            f"{MAX_TRANSITIONS}; {advice}"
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
    check_size(chain)
    whole = count_transitions(chain.sizes) <= MAX_TRANSITIONS
    source, target, rate, mu, alive = (of_all_states if whole else of_early_states)(chain)
    ends = alive[target] < chain.fewest_alive
    count = len(alive)
    exits = np.bincount(source[ends], rate[ends], count)
    source, target, rate = source[~ends], target[~ends], rate[~ends]
    kept = _reachable(source, target, alive >= chain.fewest_alive)
    kept = kept[np.argsort(-alive[kept], kind="stable")]
    rank = np.full(count, -1, dtype=np.int32)
    rank[kept] = np.arange(len(kept))
    used = rank[source] >= 0
    moves = sparse.csr_array(
        (rate[used], (rank[source[used]], rank[target[used]])), (len(kept),) * 2
    )
    low, high = mu[kept].min(), mu[kept].max()
    if not (RATE_RANGE[0] <= low and high <= RATE_RANGE[1] and high * WIDEST_SPREAD < low):
        raise InputError(
            f"rates over weights run from {low:.3g} to {high:.3g}; distributions need them between "
            "1e-303 and 1e303, and at most 280 decades apart"
        )
    # An early chain is shallow: a state reaches few others, and few lie between two.
    work = (
        prod(comb(n + 3, 3) for n in chain.sizes) if whole else len(kept) * 3 ** (chain.order or 0)
    )
    work = min(work, len(kept) ** 3 // 6)
    return RateMatrix(moves, exits[kept], mu[kept], alive[kept], work)


def fits(chain: Chain) -> bool:
    """Whether a chain is within the limits of `check_size`."""
    try:
        check_size(chain)
    except SizeError:
        return False
    return True
