"""A chain's rates as doubles, formed by additions alone so that each keeps its accuracy."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.parameters import to_float
from symbolic_mo.numeric.arrays import Floats

MAX_COMPONENTS = 1024
MAX_STATES = 16_383
MAX_TRANSITIONS = 15_000_000
RATE_RANGE = (1e-303, 1e303)


@dataclass(frozen=True)
class Generator:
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
    if chain.states > MAX_STATES:
        count = shown(chain.states)
        raise SizeError(f"the chain has {count} states, and the limit is {MAX_STATES}; {advice}")
    transitions = prod(comb(n + 2, 2) for n in chain.sizes)
    if transitions > MAX_TRANSITIONS:
        raise SizeError(
            f"the chain has {transitions} transitions, and the limit is {MAX_TRANSITIONS}; {advice}"
        )


def thinned(totals: NDArray[Any], axis: int) -> NDArray[Any]:
    """From rates by members hit (j of n), the rates by living members hit (a of k).

    The axis comes back holding the pairs (k, a) in the order (0,0), (1,0), (1,1), (2,0), …
    Removing one of k members at random removes a hit one with probability a/k.
    """
    level = np.moveaxis(totals, axis, -1)
    levels = [level]
    counts = np.arange(level.shape[-1], dtype=level.dtype)
    for k in range(len(counts) - 1, 0, -1):
        level = (level[..., :-1] * counts[k:0:-1] + level[..., 1:] * counts[1 : k + 1]) / counts[k]
        levels.append(level)
    return np.moveaxis(np.concatenate(levels[::-1], axis=-1), -1, axis)


def total_rates(table: Any) -> NDArray[Any]:
    """The total rate of the shocks with each counts, as an array in extended precision."""
    totals = np.zeros([n + 1 for n in table.sizes], dtype=np.longdouble)
    for counts, rate in table.totals().items():
        totals[counts] = rate
    if not np.isfinite(totals).all():
        raise InputError("a rate is too large for floating point; choose another unit of time")
    return totals


def _outer_sum(vectors: list[NDArray[Any]]) -> NDArray[Any]:
    return np.ravel(reduce(np.add.outer, vectors))


def _reachable(source: NDArray[Any], target: NDArray[Any], running: NDArray[Any]) -> NDArray[Any]:
    """The running states that can be reached from the last one."""
    count = len(running)
    if np.bincount(target, minlength=count)[running][:-1].all():  # Each has a move into it.
        return np.flatnonzero(running)
    graph = sparse.csr_array((np.ones(len(source)), (source, target)), shape=(count, count))
    return np.asarray(breadth_first_order(graph, count - 1, return_predecessors=False))


def build(chain: Chain) -> Generator:
    """The generator on the states that can be reached."""
    check_size(chain)
    sizes = chain.sizes
    # Extended precision, where the platform has it, leaves each μ with a single rounding. That
    # matters because exp(−μx) magnifies the error of μ by up to 700.
    rates = reduce(thinned, range(len(sizes)), total_rates(chain.table))
    pairs = [np.array(np.tril_indices(n + 1), dtype=np.int32) for n in sizes]
    strides = [prod(n + 1 for n in sizes[g + 1 :]) for g in range(len(sizes))]
    source = _outer_sum([k * stride for (k, _), stride in zip(pairs, strides, strict=True)])
    killed = _outer_sum([a * stride for (_, a), stride in zip(pairs, strides, strict=True)])
    rates = np.where(killed.reshape(rates.shape) > 0, rates, 0)
    psi = rates
    for axis, (_, a) in enumerate(pairs):
        psi = np.add.reduceat(psi, np.flatnonzero(a == 0), axis=axis)
    alive = _outer_sum([np.arange(n + 1) for n in sizes])
    speed = np.ones(alive.shape, dtype=np.longdouble)
    if chain.order is None:
        weights = [np.longdouble(to_float(w)) for w in chain.group_weights]
        speed[1:] = _outer_sum([np.arange(n + 1) * w for n, w in zip(sizes, weights, strict=True)])[
            1:
        ]

    present = np.flatnonzero((rates.ravel() > 0) & (alive[source] >= chain.fewest_alive))
    source, target = source[present], source[present] - killed[present]
    with np.errstate(all="ignore"):
        rate = (rates.ravel()[present] / speed[source]).astype(float)
        mu = (psi.ravel() / speed).astype(float)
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
    if not (RATE_RANGE[0] <= low and high <= RATE_RANGE[1] and high * 1e-280 < low):
        raise InputError(
            f"rates over weights run from {low:.3g} to {high:.3g}; distributions need them between "
            "1e-303 and 1e303, and at most 280 decades apart"
        )
    work = min(prod(comb(n + 3, 3) for n in sizes), len(kept) ** 3 // 6)
    return Generator(moves, exits[kept], mu[kept], alive[kept], work)
