"""How many components have failed by a time, for a model of many parts or nested shocks.

Counts of independent parts convolve. If a shock has come, all below it are dead. Beside the chance
of each count goes the rate at which the count is reached or passed, which is the density of that
failure time. Nothing is subtracted.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from symbolic_mo.laws.large.parts import independent_parts_of
from symbolic_mo.laws.markov.absorption import Absorption
from symbolic_mo.laws.markov.rate_matrix import rate_matrix, size_fault
from symbolic_mo.laws.markov.rows import exchangeable_resolvent
from symbolic_mo.models.nesting import Level, Nest, folded
from symbolic_mo.models.quantities import KthFailure, WeightedSum
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.failures import FatalOrder
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.binomial import log_hit_chances

# Longer factors are convolved a time at a time, and shorter ones for all times at once.
SHORT = 24
# Counts held at once.
BATCH = 2_000_000


class Ring(NamedTuple):
    """How non-negative numbers are held: as they are, or by logarithms, which do not underflow."""

    add: np.ufunc
    times: np.ufunc
    of: Callable[[Any], Any]
    of_log: Callable[[Any], Any]


PLAIN = Ring(np.add, np.multiply, np.asarray, np.exp)
LOGARITHMS = Ring(np.logaddexp, np.add, np.log, np.asarray)


class Tally(NamedTuple):
    """A row for each time, and a column for each count. The rates may have no rows."""

    chances: Floats
    passing: Floats
    ring: Ring = PLAIN


def _convolved(a: Floats, b: Floats, ring: Ring) -> Floats:
    a, b = sorted((a, b), key=lambda factor: factor.shape[1])
    result = np.full((len(a), a.shape[1] + b.shape[1] - 1), ring.of(0.0))
    if a.shape[1] > SHORT and ring is PLAIN:
        for row, (first, second) in enumerate(zip(a, b, strict=True)):
            result[row] = np.convolve(first, second)
    elif len(a):
        for k, column in enumerate(a.T):
            part = result[:, k : k + b.shape[1]]
            ring.add(part, ring.times(column[:, None], b), out=part)
    return result


def _joined(a: Tally, b: Tally) -> Tally:
    rows, ring = len(a.passing), a.ring
    passing = ring.add(
        _convolved(a.chances[:rows], b.passing, ring), _convolved(a.passing, b.chances[:rows], ring)
    )
    return Tally(_convolved(a.chances, b.chances, ring), passing, ring)


def _all_joined(parts: Iterable[Tally]) -> Tally:
    """The shortest two are joined first, which keeps the work low."""
    heap = [(part.chances.shape[1], i, part) for i, part in enumerate(parts)]
    heapify(heap)
    while len(heap) > 1:
        (_, i, a), (_, _, b) = heappop(heap), heappop(heap)
        both = _joined(a, b)
        heappush(heap, (both.chances.shape[1], i, both))
    return heap[0][2]


def _copies(tally: Tally, n: int) -> Iterator[Tally]:
    """Tallies that together make n copies, by repeated doubling."""
    while n:
        n, odd = divmod(n, 2)
        if odd:
            yield tally
        if n:
            tally = _joined(tally, tally)


def _independent(rate: float, n: int, t: Floats, rows: int, ring: Ring) -> Tally:
    if n == 1:
        chances = np.column_stack([ring.of_log(-rate * t), _come(rate, t, ring)])
    else:
        chances = ring.of_log(log_hit_chances(n, rate, t))
    passing = np.full((rows, n + 1), ring.of(0.0))
    passing[:, 1:] = ring.times(chances[:rows, :-1], ring.of(rate * np.arange(n, 0, -1)))
    return Tally(chances, passing, ring)


def _come(rate: float, t: Floats, ring: Ring) -> Floats:
    """The chance that a shock has come."""
    return -np.expm1(-rate * t) if ring is PLAIN else log_hit_chances(1, rate, t)[:, 1]


def _nested(nest: Nest, t: Floats, rows: int, ring: Ring) -> Tally:
    def close(level: Level, below: list[Tally] | None) -> list[Tally]:
        own = [_independent(member.rate, n, t, rows, ring) for member, n in level.members.items()]
        chances, passing, _ = _all_joined(own + (below or []))
        fewer = np.full_like(passing, ring.of(0.0))
        fewer[:, 1:] = ring.add.accumulate(chances[:rows, :-1], axis=1)
        passing = ring.add(passing, ring.times(ring.of(level.rate), fewer))
        spared = ring.of_log(-level.rate * t)[:, None]
        chances = ring.times(chances, spared)
        chances[:, -1] = ring.add(chances[:, -1], _come(level.rate, t, ring))
        tally = Tally(chances, ring.times(passing, spared[:rows]), ring)
        return list(_copies(tally, level.copies))

    return folded(nest, close, operator.iadd)[0]


class ChainTally:
    """The counts of a model whose chain is held as a matrix."""

    def __init__(self, model: ShockModel) -> None:
        self._dim = model.dim
        self._law = Absorption(rate_matrix(FatalOrder(model, KthFailure.among(model, model.dim))))

    @cached_property
    def _passing(self) -> Floats:
        """For each state, the rate of the moves that reach or pass each count from below."""
        chain, counts = self._law.chain, np.arange(self._dim + 1)
        failed, into = self._dim - chain.alive, np.zeros((len(chain.mu), self._dim + 1))
        np.add.at(into, (chain.sources, failed[chain.moves.indices]), chain.moves.data)
        into[:, -1] = chain.exits
        return np.asarray(np.cumsum(into[:, ::-1], axis=1)[:, ::-1] * (counts > failed[:, None]))

    def __call__(self, t: Floats, rows: int, ring: Ring) -> Tally:
        law, d = self._law, self._dim
        chances, passing = np.zeros((t.size, d + 1)), np.zeros((rows, d + 1))
        chances[t >= law.underflow_point(), d] = 1
        inside = np.flatnonzero(t < law.underflow_point())
        failed, first = np.unique(d - np.append(law.chain.alive, 0), return_index=True)
        batch = max(1, BATCH // law.propagator.size)
        for start in range(0, inside.size, batch):
            part = inside[start : start + batch]
            states = law.propagator.states(t[part])
            chances[np.ix_(part, failed)] = np.add.reduceat(states, first, axis=1)
            if rows:
                passing[part] = states[:, :-1] @ self._passing
        return Tally(chances, passing)


class ExchangeableTally:
    """The counts of an exchangeable model that is too large for a matrix."""

    def __init__(self, model: ShockModel) -> None:
        self._chain = exchangeable_resolvent(FatalOrder(model, KthFailure.among(model, model.dim)))

    def __call__(self, t: Floats, rows: int, ring: Ring) -> Tally:
        chances = self._chain.chances(t)
        passing = [self._chain.passing(row) for row in chances[:rows]]
        return Tally(chances[:, ::-1], np.reshape(passing, (rows, chances.shape[1]))[:, ::-1])


class Counting:
    """The counts of any model that `independent_parts_of` accepts."""

    def __init__(self, model: ShockModel) -> None:
        self.dim = model.dim
        self._free, joined = independent_parts_of(FatalSum(model, WeightedSum.of(model)))
        # Whether no part needs a chain, so that any `Ring` serves.
        self.is_plain = all(part.nest is not None for part in joined)
        self._parts: list[tuple[Callable[[Floats, int, Ring], Tally], int]] = []
        for chain, copies, nest in joined:
            if nest is not None:
                self._parts.append((partial(_nested, nest), copies))
            else:
                kind = ExchangeableTally if size_fault(chain) else ChainTally
                self._parts.append((kind(chain.model), copies))

    def batches(self, t: Floats, with_rates: bool, ring: Ring = PLAIN) -> Iterator[Tally]:
        """The tallies at finite times from 0, some times at a time."""
        for part in np.array_split(t, 1 + t.size * self.dim // BATCH):
            rows = part.size * with_rates
            own = [_independent(rate, n, part, rows, ring) for rate, n in self._free.items()]
            others = (
                each for count, n in self._parts for each in _copies(count(part, rows, ring), n)
            )
            yield _all_joined([*own, *others])
