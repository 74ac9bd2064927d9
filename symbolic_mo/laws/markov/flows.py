"""The rates of a chain's moves as doubles, formed by additions alone."""

from collections import defaultdict
from functools import cache, reduce
from itertools import product
from math import comb, fsum, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import less
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.failures import FatalOrder
from symbolic_mo.models.thinning import thinned, total_rates
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track


class Flows(NamedTuple):
    """Moves between numbered states. The last state is the first of the chain."""

    source: NDArray[Any]
    target: NDArray[Any]
    rate: Floats
    mu: Floats
    alive: NDArray[Any]
    counts: NDArray[Any]


def outer_sum(vectors: list[NDArray[Any]]) -> NDArray[Any]:
    """Every sum of one entry from each vector."""
    return np.ravel(reduce(np.add.outer, vectors))


def of_all_states(chain: FatalChain) -> Flows:
    """Every move between all counts, a group at a time."""
    sizes = chain.sizes
    # Extended precision, where the platform has it, leaves each μ with a single rounding. That
    # matters because exp(−μx) magnifies the error of μ by up to 700.
    rates = reduce(thinned, range(len(sizes)), total_rates(chain.table))
    pairs = [np.array(np.tril_indices(n + 1), dtype=np.int32) for n in sizes]
    strides = [prod(n + 1 for n in sizes[g + 1 :]) for g in range(len(sizes))]
    source = outer_sum([k * stride for (k, _), stride in zip(pairs, strides, strict=True)])
    killed = outer_sum([a * stride for (_, a), stride in zip(pairs, strides, strict=True)])
    rates = np.where(killed.reshape(rates.shape) > 0, rates, 0)
    psi = rates
    for axis, (_, a) in enumerate(pairs):
        psi = np.add.reduceat(psi, np.flatnonzero(a == 0), axis=axis)
    alive = outer_sum([np.arange(n + 1) for n in sizes])
    speed = chain.speed_array(range(len(sizes)), np.longdouble)
    speed[0] = 1

    present = np.flatnonzero((rates.ravel() > 0) & (alive[source] >= chain.fewest_alive))
    source, target = source[present], source[present] - killed[present]
    with np.errstate(all="ignore"):
        rate = (rates.ravel()[present] / speed[source]).astype(float)
        mu = (psi.ravel() / speed).astype(float)
    counts = np.indices([n + 1 for n in sizes]).reshape(len(sizes), -1).T
    return Flows(source, target, rate, mu, alive, counts)


def early_work(chain: FatalOrder) -> int:
    """A bound on the steps that `of_early_states` takes."""
    dead = chain.quantity.k - 1
    ways = (
        prod(min(j, n - j, dead) + 1 for j, n in zip(hit, chain.sizes, strict=True) if j)
        for hit in chain.table.totals()
    )
    return chain.states * sum(ways)


def of_early_states(chain: FatalOrder) -> Flows:
    """The moves before an early failure time, shock by shock. State 0 stands for all later ones."""
    states = [(0,) * len(chain.sizes), *chain.running()]
    index = {state: i for i, state in enumerate(states)}
    shocks = [
        ([(g, chain.sizes[g], j) for g, j in enumerate(hit) if j], total)
        for hit, total in chain.table.totals().items()
    ]
    moves, mu = [], [0.0]
    for i, alive in track(enumerate(states[1:], 1), "Building the chain", len(states) - 1):
        parts = defaultdict(list)
        for groups, total in shocks:
            for outcome in product(*(_kills(g, n, alive[g], j) for g, n, j in groups)):
                killed = tuple((g, a) for g, a, _ in outcome if a)
                parts[killed].append(total * prod(chance for _, _, chance in outcome))
        parts.pop((), None)
        spare = sum(alive) - chain.fewest_alive
        targets: dict[int, list[float]] = defaultdict(list)
        for killed, rates in parts.items():
            ends = sum(a for _, a in killed) > spare
            targets[0 if ends else index[less(alive, killed)]] += rates
        moves += [(i, target, fsum(rates)) for target, rates in targets.items()]
        mu.append(fsum(rate for rates in targets.values() for rate in rates))
    source, target, rate = map(np.array, zip(*moves, strict=True))
    return Flows(
        source, target, rate, np.array(mu), np.array(list(map(sum, states))), np.array(states)
    )


def of_graph(chain: Chain) -> Flows:
    """The moves of any chain. State 0 is the end, and ``alive`` holds the process's heights."""
    states, stages, edges = chain.graph()
    on_clock = cache(lambda rate, speed: to_float(rate / speed))
    rates = [float(ways) * on_clock(rate, stages[i].speed) for i, _, ways, rate in edges]
    source, target = len(states) - np.array([edge[:2] for edge in edges]).T
    mu = [0, *(on_clock(stage.psi, stage.speed) for stage in stages[::-1])]
    heights = [0, *map(chain.process.height, states[::-1])]
    counts = [(0,) * len(chain.sizes), *(stage.alive for stage in stages[::-1])]
    return Flows(source, target, *map(np.array, (rates, mu, heights, counts)))


def _kills(group: int, size: int, alive: int, hit: int) -> list[tuple[int, int, float]]:
    """How many of a group's living members a shock on ``hit`` members takes, with what chance."""
    counts = range(max(0, hit - size + alive), min(hit, alive) + 1)
    return [
        (group, a, comb(alive, a) * comb(size - alive, hit - a) / comb(size, hit)) for a in counts
    ]
