"""Three constructions of the same law, from chapter 1 of *Marshall–Olkin Distributions*."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import groupby
from math import comb, log
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.general import MarshallOlkin, listed_shocks
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import WeightedSum
from symbolic_mo.models.rate_tables import (
    MAX_SPLIT_SHOCKS,
    MAX_TRANSITIONS,
    count_transitions,
    subsets,
)
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.structures import Groups
from symbolic_mo.models.thinning import thinned, total_rates
from symbolic_mo.numerics.arrays import TINY, Floats, Indices

MAX_LISTED = MAX_SPLIT_SHOCKS
MAX_ROUNDS = 100_000
# The living in each state, and for each state after the end, 0, the targets and rates of its moves.
Rows: TypeAlias = tuple[Indices, Iterable[tuple[Indices, Floats]]]
# The times until the next events of some rows, which have these rates on the model's own clock.
Waits: TypeAlias = Callable[[Indices, Floats], Floats]


class Sampler(Protocol):
    """A construction, prepared for one model."""

    @property
    def width(self) -> int:
        """The number of values that it takes to draw a row."""

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """n rows of lifetimes."""


def count_shocks(model: ShockModel) -> int:
    """The number of subsets that have a positive rate."""
    if isinstance(model, MarshallOlkin):
        return len(model.rates)
    return sum(
        subsets(model._structure.table.sizes, hit) for hit in model._structure.table.totals()
    )


def checked_rates(values: Iterable[float]) -> Floats:
    """Rates as an array; refused if their sum overflows, or all underflow."""
    rates = np.array(list(values), dtype=float)
    if not (np.isfinite(rates.sum()) and rates.max() > TINY):
        raise InputError("the rates are outside floating point; choose another unit of time")
    return rates


class Shocks:
    """Draw the first arrival of every shock; a lifetime is the least of those that hit it."""

    def __init__(self, model: ShockModel) -> None:
        if not isinstance(model, MarshallOlkin) and count_shocks(model) > MAX_LISTED:
            raise SizeError(
                f"the method 'shocks' lists every shock, and there are more than {MAX_LISTED}; "
                "use 'chain' or 'auto'"
            )
        shocks = listed_shocks(model)
        self.width, self._members = model.dim, [sorted(key) for key in shocks]
        self._rates = checked_rates(map(to_float, shocks.values()))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        lifetimes = np.full((self.width, n), np.inf)
        for members, rate in zip(self._members, self._rates, strict=True):
            with np.errstate(over="ignore", divide="ignore"):
                arrival = rng.standard_exponential(n) / rate
            for i in members:
                np.minimum(lifetimes[i], arrival, out=lifetimes[i])
        return lifetimes.T


def dealt(groups: Groups, lifetimes: Floats, rng: np.random.Generator) -> Floats:
    """Deal the columns of each group, which lie side by side, to its members at random."""
    result, start = np.empty(lifetimes.shape), 0
    for members in groups:
        part = lifetimes[:, start : start + len(members)]
        result[:, list(members)] = rng.permuted(part, axis=1) if len(members) > 1 else part
        start += len(members)
    return result


class FailureRecord:
    """Failure times in the order in which each group's members die."""

    def __init__(self, sizes: NDArray[np.int64], n: int) -> None:
        self._sizes, self._ends = sizes, np.cumsum(sizes)
        self._marks = np.zeros((n, self._ends[-1]))

    def mark(self, rows: Indices, group: Indices | int, alive: Indices, time: Floats) -> None:
        """The next of ``alive`` living members dies; so do those after it that get no mark."""
        self._marks[rows, self._ends[group] - alive] = time

    def lifetimes(self) -> Floats:
        for end, size in zip(self._ends, self._sizes, strict=True):
            part = self._marks[:, end - size : end]
            np.maximum.accumulate(part, axis=1, out=part)
        return self._marks


class Arnold:
    """Shocks arrive in one Poisson stream; each picks its subset, and may hit only the dead."""

    def __init__(self, model: ShockModel) -> None:
        if self.rounds(model) > MAX_ROUNDS:
            raise SizeError(
                f"the method 'arnold' would need more than {MAX_ROUNDS} shocks for each row, as "
                "the rates are far apart; use 'shocks', 'chain' or 'auto'"
            )
        totals = model._structure.table.totals()
        self.width = model.dim
        self._model, self._sizes = model, np.array(model._structure.table.sizes)
        self._hits = np.array(list(totals), dtype=np.int16)
        self._cumulative = np.cumsum(checked_rates(totals.values()))

    @staticmethod
    def rounds(model: ShockModel) -> float:
        """About how many shocks arrive before the last component fails."""
        slowest = min(
            to_float(model._structure.hit(members[:1])) for members in model._structure.groups
        )
        return to_float(model.hit_rate()) / max(slowest, TINY) * (1 + log(model.dim))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        record, total = FailureRecord(self._sizes, n), self._cumulative[-1]
        rows, time, alive = np.arange(n), np.zeros(n), np.tile(self._sizes, (n, 1))
        while rows.size:
            time = time + rng.standard_exponential(rows.size) / total
            hits = self._hits[np.searchsorted(self._cumulative, rng.random(rows.size) * total)]
            row, group = np.nonzero((hits > 0) & (alive > 0))
            living, killed = alive[row, group], hits[row, group]
            if self._sizes.max() > 1:
                killed = rng.hypergeometric(living, self._sizes[group] - living, killed)
            struck = killed > 0
            record.mark(rows[row[struck]], group[struck], living[struck], time[row[struck]])
            alive[row, group] = living - killed
            going = alive.any(axis=1)
            rows, time, alive = rows[going], time[going], alive[going]
        return dealt(self._model._structure.groups, record.lifetimes(), rng)


def _thinned_rows(chain: FatalChain) -> Rows:
    sizes = np.array(chain.sizes)
    rates = reduce(thinned, range(len(sizes)), total_rates(chain.table)).astype(float)
    counts = np.indices(sizes + 1).reshape(len(sizes), -1).T
    index = np.arange(len(counts)).reshape(sizes + 1)

    def rows() -> Iterator[tuple[Indices, Floats]]:
        for alive in counts.tolist()[1:]:
            block = rates[tuple(slice(comb(k + 1, 2), comb(k + 2, 2)) for k in alive)].ravel()
            present = np.flatnonzero(block[1:]) + 1
            yield index[tuple(slice(k, None, -1) for k in alive)].ravel()[present], block[present]

    return counts, rows()


def _listed_rows(chain: Chain) -> Rows:
    states, stages, edges = chain.graph()
    moves = [list(row) for _, row in groupby(edges, key=lambda edge: edge.source)][::-1]
    targets = (len(states) - np.array([edge.target for edge in row]) for row in moves)
    rates = (np.array([to_float(edge.ways * edge.rate) for edge in row]) for row in moves)
    counts = np.array([(0,) * len(chain.sizes), *(stage.alive for stage in stages[::-1])])
    return counts, zip(targets, rates, strict=True)


class NumberAlive:
    """Follow the moves of a model's process, which counts the living and never lists subsets."""

    def __init__(self, model: MarkovModel) -> None:
        chain = chain_for(model, WeightedSum.of(model))
        if chain.process.count_moves() > MAX_TRANSITIONS:
            raise SizeError(
                f"the method 'chain' has more than {MAX_TRANSITIONS} transitions for this model; "
                "use 'shocks', 'arnold' or 'auto'"
            )
        self.width, self._groups, self._sizes = model.dim, chain.groups, np.array(chain.sizes)
        self._alive, rows = (
            _thinned_rows(chain) if isinstance(chain, FatalChain) else _listed_rows(chain)
        )
        # All states' cumulative probabilities lie in one sorted array, state s within [s, s + 1].
        keys, targets, psi = [], [], [1.0]
        for state, (after, rates) in enumerate(rows, 1):
            cumulative = np.cumsum(checked_rates(rates if rates.size else [0]))
            psi.append(cumulative[-1])
            keys.append(state + cumulative / cumulative[-1])
            targets.append(after)
        self._keys, self._targets = np.concatenate(keys), np.concatenate(targets)
        self._first = np.cumsum([0, 0, *map(len, keys)])
        self._psi = np.array(psi)

    @staticmethod
    def fits(model: ShockModel) -> bool:
        """Whether the table of transitions is within its limit."""
        return count_transitions(map(len, model._structure.groups)) <= MAX_TRANSITIONS

    def draw(self, n: int, rng: np.random.Generator, waits: Waits | None = None) -> Floats:
        record = FailureRecord(self._sizes, n)
        waits = waits or (lambda rows, rates: rng.standard_exponential(rows.size) / rates)
        rows, time, state = np.arange(n), np.zeros(n), np.full(n, len(self._alive) - 1)
        while rows.size:
            time = time + waits(rows, self._psi[state])
            move = np.searchsorted(self._keys, state + rng.random(rows.size))
            after = self._targets[np.maximum(move, self._first[state])]
            if len(self._sizes) == 1:  # A later mark replaces that of a move in which none fails.
                record.mark(rows, 0, self._alive[state, 0], time)
            else:
                alive = self._alive[state]
                row, group = np.nonzero(alive != self._alive[after])
                record.mark(rows[row], group, alive[row, group], time[row])
            going = after > 0
            rows, time, state = rows[going], time[going], after[going]
        return dealt(self._groups, record.lifetimes(), rng)
