"""The chance of each loss on a lattice, in a row for each case, and how such tallies combine.

A failure costs a whole number of units; with one unit each, the loss counts the failures. Beside
the chance of each count may go the rate at which the count is reached or passed, which is the
density of that failure time. Convolutions are direct, since a Fourier transform loses the tails.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.binomial import log_hit_chances

# A factor with up to so many entries is convolved an entry at a time, for all rows at once.
SHORT = 12
# Factors this long are convolved by products of matrices, in blocks of this size.
LONG, BLOCK = 1024, 128
# Chances held at once.
BATCH = 2_000_000
# So many multiplications in a convolution take as long as one entry of a pass over a tally.
DENSE_GAIN = 12


class Ring(NamedTuple):
    """How non-negative numbers are held: as they are, or by logarithms, which do not underflow."""

    add: np.ufunc
    times: np.ufunc
    less: Callable[[Any, Any], Any]
    of: Callable[[Any], Any]
    of_log: Callable[[Any], Any]


def _log_less(a: Floats, b: Floats) -> Floats:
    return np.where(b < a, a + np.log(-np.expm1(b - a)), -np.inf)


PLAIN = Ring(np.add, np.multiply, lambda a, b: np.maximum(a - b, 0), np.asarray, np.exp)
LOGARITHMS = Ring(np.logaddexp, np.add, _log_less, np.log, np.asarray)


class Scenarios(NamedTuple):
    """Some cases. Each has a time, and a column with the cumulative hazard of each kind of shock.

    With the constant ``rates`` of those kinds, ``passing`` can ask for the rates of passing too. A
    random factor gets a rule with so many ``nodes``.
    """

    t: Floats
    hazards: Floats
    rates: Floats | None = None
    passing: bool = False
    ring: Ring = PLAIN
    nodes: int = 0

    def rows(self, which: Any) -> "Scenarios":
        """Some of the cases."""
        return self._replace(t=self.t[which], hazards=self.hazards[:, which])

    def rate(self, kind: int) -> Floats:
        """The rate of a kind of shock, in the ring."""
        assert self.rates is not None
        return np.asarray(self.ring.of(self.rates[kind]))

    def hit(self, kind: int, n: int) -> Floats:
        """For each case, the chances that 0 … n of n shocks of a kind have come."""
        if self.rates is None:
            return np.asarray(self.ring.of_log(log_hit_chances(n, 1.0, self.hazards[kind])))
        return np.asarray(self.ring.of_log(log_hit_chances(n, self.rates[kind], self.t)))

    def either(self, kinds: list[int]) -> tuple[Floats, Floats]:
        """The chances that a shock has not come and that it has, as a column for each kind."""
        if self.ring is PLAIN:
            hazards = self.hazards[kinds, :, None]
            return np.exp(-hazards), -np.expm1(-hazards)
        both = np.array([self.hit(kind, 1) for kind in kinds])
        return both[..., :1], both[..., 1:]


class Tally(NamedTuple):
    """A row for each case, and a column for each loss. The rates may have no rows."""

    chances: Floats
    passing: Floats

    @staticmethod
    def empty(scenarios: Scenarios, size: int) -> "Tally":
        """Zeros, for losses up to some size."""
        rows, zero = scenarios.t.size, scenarios.ring.of(0.0)
        return Tally(*(np.full((n, size + 1), zero) for n in (rows, rows * scenarios.passing)))


class Part(ABC):
    """Some components, whose loss is at most ``size`` units."""

    size: int
    # Whether any `Ring` serves.
    is_plain = True
    # From so many nodes on, the rules of all random factors are exact; 0 if there are none.
    exact_from: float = 0

    @abstractmethod
    def tally(self, scenarios: Scenarios) -> Tally:
        """The law of their loss L."""

    @abstractmethod
    def attribute(self, scenarios: Scenarios, payoff: Floats, shares: Floats) -> None:
        """Add E[payoff(L)·1{i has failed}], summed over the cases, to the share of each i."""

    @abstractmethod
    def work(self, nodes: int) -> float:
        """Roughly the nanoseconds that one case takes."""


def convolved(a: Floats, b: Floats, ring: Ring = PLAIN) -> Floats:
    """The convolution of each row of one array with that of another."""
    a, b = sorted((a, b), key=lambda factor: factor.shape[1])
    zero, (rows, n), m = ring.of(0.0), a.shape, b.shape[1]
    result = np.full((rows, n + m - 1), zero)
    used = np.flatnonzero((a != zero).any(axis=0))
    if used.size <= SHORT + n // (2 * DENSE_GAIN) or ring is not PLAIN:
        for k in used.tolist():
            part = result[:, k : k + m]
            ring.add(part, ring.times(a[:, k, None], b), out=part)
        return result
    # Subnormal numbers are slow on some processors.
    a, b = (np.where(factor < TINY**1.025, 0, factor) for factor in (a, b))
    for row, first, second in zip(result, a, b, strict=True):
        row[:] = np.convolve(first, second) if n < LONG else _by_blocks(first, second)
    return result


def _by_blocks(a: Floats, b: Floats) -> Floats:
    blocks = np.pad(b, (0, -b.size % BLOCK)).reshape(-1, BLOCK)
    windows = sliding_window_view(np.pad(a, (BLOCK - 1, 2 * BLOCK)), BLOCK)
    steps = a.size // BLOCK + 2
    result = np.zeros((len(blocks) + steps, BLOCK))
    for k in range(steps):
        if (toeplitz := windows[k * BLOCK : (k + 1) * BLOCK][::-1].copy()).any():
            result[k : k + len(blocks)] += blocks @ toeplitz
    return result.ravel()[: a.size + b.size - 1]


def averaged(payoff: Floats, chances: Floats) -> Floats:
    """E[payoff(x + L)] for each x at which the payoff is known for all L."""
    n, m = chances.shape[1], payoff.shape[1] - chances.shape[1] + 1
    if min(n, m) < LONG:
        return np.array([np.correlate(*pair) for pair in zip(payoff, chances, strict=True)])
    return convolved(payoff, chances[:, ::-1])[:, n - 1 : n - 1 + m]


def joined(a: Tally, b: Tally, ring: Ring) -> Tally:
    """The tally of two independent parts."""
    chances = convolved(a.chances, b.chances, ring)
    if not len(a.passing):
        return Tally(chances, chances[:0])
    flows = convolved(a.chances, b.passing, ring), convolved(a.passing, b.chances, ring)
    return Tally(chances, ring.add(*flows))


def shocked(scenarios: Scenarios, kind: int, spared: Tally, come: Tally) -> Tally:
    """The tally under a shock, from that without it and that of the components which it misses."""
    ring, ((no,), (yes,)) = scenarios.ring, scenarios.either([kind])
    cost, rows = spared.chances.shape[1] - come.chances.shape[1], len(spared.passing)
    result = Tally(ring.times(spared.chances, no), ring.times(spared.passing, no[:rows]))
    for total, part in zip(result, come, strict=True):
        ring.add(total[:, cost:], ring.times(part, yes[: len(part)]), out=total[:, cost:])
    if rows:
        # The shock passes k if the count is below k without it, and not with it.
        after = np.pad(come.chances, [(0, 0), (cost, 0)], constant_values=ring.of(0.0))
        both = np.array([spared.chances, after])
        below = ring.add.accumulate(both, axis=2)[..., :-1]
        above = ring.add.accumulate(both[..., ::-1], axis=2)[..., -2::-1]
        lifted = np.where(below[1] <= above[0], ring.less(*below), ring.less(*above[::-1]))
        flow = ring.times(lifted, ring.times(no, scenarios.rate(kind)))
        result.passing[:, 1:] = ring.add(result.passing[:, 1:], flow)
    return result
