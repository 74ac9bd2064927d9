"""The density of Σ w_i min(X_i, T), from sums and products of non-negative numbers.

The sum grows at a speed that only falls, so its law is smooth on each *sector* from v·T to v′·T,
for neighbouring speeds v < v′. As in Sericola, *Occupation times in Markov processes*, the chain is
uniformized, and at x = v·α + v′·β with α + β = T the density is

    Σ_mk Poisson(m; Λ(v)·α) · Poisson(k; Λ(v′)·β) · b(m, k).

Here the pace Λ(v) = θ + η·v rises with the speed, as the chain's own rates nearly do. So a path
seldom waits, and the series is hardly longer than the chain, however large T is.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from symbolic_mo.laws.markov.propagator import BATCH, CALL_COST, log_poisson_weights, terms_needed
from symbolic_mo.laws.markov.rate_matrix import RateMatrix
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.progress import track

# The coefficients that are kept, and their cost in rough nanoseconds.
MAX_COEFFICIENTS, MAX_OCCUPATION_COST = 60_000_000, 6e10
# The rounding of a longer series would reach 1e-11.
MAX_OCCUPATION_TERMS = 4000
# Speeds that agree to this share differ by rounding alone.
SAME_SPEED = 1e-14
# A Poisson weight of any kept term has underflowed at twice their number and this much more.
BEYOND = 1500


class Occupation:
    """The density on each sector. ``edges`` has the ends of the sectors; the last is ``top``."""

    def __init__(self, chain: RateMatrix, horizon: float, top: float) -> None:
        assert chain.speed is not None
        order = np.argsort(chain.speed, kind="stable")
        speed, rate = chain.speed[order], (chain.mu * chain.speed)[order]
        # State 0 absorbs, and the others follow in rising order of speed, in runs of equal ones.
        new = np.diff(speed, prepend=0) > SAME_SPEED * speed
        self._firsts = [0, *(1 + np.flatnonzero(new)).tolist(), len(speed) + 1]
        self._levels = np.append(0, speed[new])
        self._speed, rate = self._levels[np.append(0, np.cumsum(new))], np.append(0, rate)
        self._horizon, self._start = horizon, 1 + int(np.argmin(order))
        self.edges = np.append(self._levels[:-1] * horizon, top)

        slope = rate[self._start] / self._levels[-1]
        excess = rate - slope * self._speed
        self._paces, waiting = excess.max() + slope * self._levels, excess.max() - excess
        moves = sparse.hstack([chain.exits[order, None], chain.moves[order][:, order]])
        moves = sparse.vstack([np.zeros((1, len(rate))), sparse.diags_array(speed) @ moves])
        self._step = sparse.csr_array(moves + sparse.diags_array(waiting))
        self._terms = terms_needed(min(waiting.max() * horizon, MAX_OCCUPATION_TERMS), chain.depth)

    def is_affordable(self) -> bool:
        """Whether the coefficients are within their limits."""
        sectors, n, entries = len(self._levels) - 1, len(self._speed), self._step.nnz
        product = min(entries / 3, n * n / 60) + n
        cost = sectors * self._terms * (product * self._terms / 2 + 3 * CALL_COST)
        small = sectors * self._terms**2 <= MAX_COEFFICIENTS and cost <= MAX_OCCUPATION_COST
        return small and self._terms <= MAX_OCCUPATION_TERMS

    def _unchanged(self, level: int) -> Floats:
        """From each state of a level, the chance that the speed is the same after each step."""
        own = slice(*self._firsts[level : level + 2])
        chances = np.ones((own.stop - own.start, self._terms))
        if level:
            step = self._step[own, own] / self._paces[level]
            for m in range(1, self._terms):
                chances[:, m] = step @ chances[:, m - 1]
        return chances

    def log_atom(self) -> float:
        """The logarithm of the chance that nothing fails."""
        chances = self._unchanged(len(self._levels) - 1)[self._start - self._firsts[-2]]
        weights = log_poisson_weights(self._paces[-1:] * self._horizon, self._terms)[0]
        return min(float(np.logaddexp.reduce(weights + np.log(chances))), 0.0)

    @cached_property
    def _coefficients(self) -> list[Floats]:
        """b(m, k) of the first state, by sector, k and m."""
        found, count = [], len(self._levels) - 1
        b = np.zeros((len(self._speed), self._terms))
        for j in track(range(count), "Following the chain", count):
            first, faster = self._firsts[j : j + 2]
            (low, high), speed = self._levels[j : j + 2], self._speed[faster:, None]
            # The density jumps where a path can move to the lower speed, and then keep it.
            jump = self._step[faster:, first:faster] @ self._unchanged(j) / (speed - low)
            b, step = b[faster - first :] + jump, self._step[faster:, faster:]
            scale = 1 / ((speed - low) * self._paces[j + 1])
            kept = (speed - high) * self._paces[j] * scale
            step = sparse.diags_array(((high - low) * scale)[:, 0]) @ step
            step = step.toarray() if 20 * step.nnz > len(b) ** 2 else step
            table, at_the_end = np.zeros((self._terms, self._terms)), np.empty(b.shape)
            for k in range(self._terms):
                table[k, : b.shape[1]], at_the_end[:, k] = b[self._start - faster], b[:, 0]
                b = kept * b[:, 1:] + step @ b[:, :-1]
            b = at_the_end
            found.append(table)
        return found

    def _scaled(self, gaps: Floats, sector: int) -> tuple[Floats, Floats]:
        """The density as a sum with weights up to 1, and the logarithm of their scale."""
        low, high = self.edges[sector : sector + 2]
        spans = gaps * (self._horizon / (high - low))
        paces = self._paces[sector : sector + 2]
        early, late = (log_poisson_weights(y, self._terms) for y in spans * paces[:, None])
        tops = early.max(axis=1), late.max(axis=1)
        mixed = np.exp(late - tops[1][:, None]) @ self._coefficients[sector]
        return np.einsum("pm,pm->p", mixed, np.exp(early - tops[0][:, None])), tops[0] + tops[1]

    def log_density(self, low: Floats, high: Floats, shares: Floats) -> Floats:
        """At some shares of the way from each low to its high, which lie in one sector.

        This keeps the digits of a distance from an edge. The result is −∞ only below 1e-300.
        """
        sectors, logs = np.searchsorted(self.edges, low, side="right") - 1, np.empty(shares.shape)
        before, after = (
            (self.edges[sectors + 1] - high)[:, None],
            (low - self.edges[sectors])[:, None],
        )
        width = (high - low)[:, None]
        gaps = np.array([before + width * (1 - shares), after + width * shares])
        for sector in np.unique(sectors).tolist():
            rows = np.flatnonzero(sectors == sector)
            for part in np.array_split(
                rows, 1 + rows.size * shares.shape[1] * self._terms // BATCH
            ):
                total, scale = self._scaled(gaps[:, part].reshape(2, -1), sector)
                found = np.log(np.where(total > TINY, total, 0)) + scale
                logs[part] = found.reshape(len(part), shares.shape[1])
        return logs

    def knots(self) -> Floats:
        """The edges, and points between them so near that no peak of the density can hide."""
        knots = [self.edges]
        for j, (low, high) in enumerate(pairwise(self.edges)):
            for pace, end, way in ((self._paces[j], high, -1), (self._paces[j + 1], low, 1)):
                reach = pace * self._horizon
                means = np.arange(3, np.sqrt(min(reach, 2 * self._terms + BEYOND)), 3) ** 2
                knots.append(np.clip(end + way * (high - low) * means / reach, low, high))
        return np.unique(np.concatenate(knots))
