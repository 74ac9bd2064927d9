"""The density of a quantity up to T, such as Σ w_i min(X_i, T), from non-negative numbers alone.

It grows at a speed that only falls, so its law is smooth on each *sector* from v·T to v′·T,
for neighbouring speeds v < v′. As in Sericola, *Occupation times in Markov processes*, the chain is
uniformized, and at x = v·α + v′·β with α + β = T the density is

    Σ_mk Poisson(m; Λ(v)·α) · Poisson(k; Λ(v′)·β) · b(m, k).

The uniformization rate Λ(v) = θ + η·v rises with the speed, as the chain's own rates nearly
do. So a path seldom waits, and the series is hardly longer than the chain, however large T is.

Where weights are far apart, a sector may be too narrow for doubles to tell its ends apart. So the
speeds are exact, and a point is given by its sector and its distances from both ends.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import lcm
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symbolic_mo.errors import SizeError
from symbolic_mo.laws.markov.propagator import BATCH, CALL_COST, log_poisson_weights, terms_needed
from symbolic_mo.laws.markov.rate_matrix import RateMatrix
from symbolic_mo.numerics.arrays import TINY, Flags, Floats, Indices
from symbolic_mo.numerics.quadrature import integrate
from symbolic_mo.progress import track

# The coefficients that are kept, and their cost in rough nanoseconds.
MAX_COEFFICIENTS, MAX_OCCUPATION_COST = 60_000_000, 6e10
# The rounding of a longer series would reach 1e-11.
MAX_OCCUPATION_TERMS = 4000
# A Poisson weight of any kept term has underflowed at twice their number and this much more.
BEYOND = 1500


class Spans(NamedTuple):
    """Intervals, each in one sector, with the distances from its lower and to its upper end."""

    sector: Indices
    after: Floats
    width: Floats
    before: Floats

    def take(self, rows: Indices | Flags) -> "Spans":
        """Some of them."""
        return Spans._make(column[rows] for column in self)

    def cut(self, points: "Spans") -> tuple[Indices, "Spans", "Spans"]:
        """Which of these adjoining spans has each point, and its parts below and above that."""
        # Complex numbers sort by their real parts first.
        starts, at = (spans.sector + 1j * spans.after for spans in (self, points))
        index = np.searchsorted(starts, at, side="right") - 1
        sector, after, width, before = self.take(index)
        early = points.after < points.before
        rest = np.where(early, after + width - points.after, points.before - before).clip(min=0)
        below = Spans(sector, after, points.after - after, points.before)
        return index, below, Spans(sector, points.after, rest, before)


class Occupation:
    """The density on each sector, which has its ends in ``edges`` and its length in ``widths``.

    State 0 absorbs, and the others follow in rising order of their ``speeds``. Their ``rates`` and
    ``moves`` are on the clock of the horizon.
    """

    def __init__(self, chain: RateMatrix, speeds: Sequence[Fraction], horizon: Fraction) -> None:
        unit = lcm(*{speed.denominator for speed in speeds})
        whole = np.array([int(speed * unit) for speed in speeds], dtype=object)
        order = np.argsort(whole, kind="stable")
        self._whole, self._unit = np.append(0, whole[order]), unit
        _, firsts = np.unique(self._whole, return_index=True)
        self._firsts, self._start = [*firsts.tolist(), len(order) + 1], 1 + int(np.argmin(order))
        self.horizon, self._time, self._depth = horizon, float(horizon), chain.depth
        self.speeds = [Fraction(speed, unit) for speed in self._whole]
        self.edges = [self.speeds[first] * horizon for first in firsts]
        self.widths = np.array([float(high - low) for low, high in pairwise(self.edges)])

        speed = self._above(0, 0)[:, 0]
        self.rates = np.append(0, chain.mu[order]) * speed
        moves = sparse.hstack([chain.exits[order, None], chain.moves[order][:, order]])
        moves = sparse.vstack([np.zeros((1, len(speed))), sparse.diags_array(speed[1:]) @ moves])
        self.moves = sparse.csr_array(moves)
        slope = self.rates[self._start] / speed[-1]
        excess = self.rates - slope * speed
        self._uniformization_rates = excess.max() + slope * speed[firsts]
        waiting = excess.max() - excess
        self._step = sparse.csr_array(moves + sparse.diags_array(waiting))
        # How often a path waits in the slowest state, which the series must outlast.
        self.waits = waiting.max() * self._time
        self._terms = terms_needed(min(self.waits, MAX_OCCUPATION_TERMS), chain.depth)

    def _above(self, level: int, first: int) -> Floats:
        """A column of the speeds from a state on, less that of a level."""
        gaps = self._whole[first:] - self._whole[self._firsts[level]]
        return np.array(gaps / self._unit, float)[:, None]

    def is_affordable(self) -> bool:
        """Whether the coefficients are within their limits."""
        sectors, n, entries = len(self.widths), len(self.rates), self._step.nnz
        product = min(entries / 3, n * n / 60) + n
        cost = sectors * self._terms * (product * self._terms / 2 + 3 * CALL_COST)
        small = sectors * self._terms**2 <= MAX_COEFFICIENTS and cost <= MAX_OCCUPATION_COST
        return small and self._terms <= MAX_OCCUPATION_TERMS

    def _unchanged(self, level: int) -> Floats:
        """From each state of a level, the chance that the speed is the same after each step."""
        own = slice(*self._firsts[level : level + 2])
        chances = np.ones((own.stop - own.start, self._terms))
        if level:
            step = self._step[own, own] / self._uniformization_rates[level]
            for m in range(1, self._terms):
                chances[:, m] = step @ chances[:, m - 1]
        return chances

    def log_atom(self) -> float:
        """The logarithm of the chance that the speed never falls."""
        own = slice(self._firsts[-2], None)
        rate = self.rates[own].max()
        waiting = rate - self.rates[own]
        if (waits := waiting.max() * self._time) > MAX_OCCUPATION_TERMS * 10:
            raise SizeError(f"times the horizon, the rates at the top speed differ by {waits:.3g}")
        step = (self.moves[own, own] + sparse.diags_array(waiting)) / rate
        chances, logs, scale = np.ones(len(waiting)), [], 0.0
        terms = terms_needed(waits, self._depth)
        for weight in log_poisson_weights(np.array([rate * self._time]), terms)[0]:
            logs.append(weight + scale + np.log(chances[self._start - own.start]))
            if not (largest := (chances := step @ chances).max()):
                break
            chances, scale = chances / largest, scale + np.log(largest)
        return min(float(np.logaddexp.reduce(logs)), 0.0)

    @cached_property
    def _coefficients(self) -> list[Floats]:
        """b(m, k) of the first state, by sector, k and m."""
        found, count = [], len(self.widths)
        b = np.zeros((len(self.rates), self._terms))
        for j in track(range(count), "Following the chain", count):
            first, faster = self._firsts[j : j + 2]
            over_low, over_high = self._above(j, faster), self._above(j + 1, faster)
            # The density jumps where a path can move to the lower speed, and then keep it.
            jump = self._step[faster:, first:faster] @ self._unchanged(j) / over_low
            b, step = b[faster - first :] + jump, self._step[faster:, faster:]
            low_rate, high_rate = self._uniformization_rates[j : j + 2]
            kept = over_high / over_low * (low_rate / high_rate)
            step = sparse.diags_array(over_low[0, 0] / over_low[:, 0] / high_rate) @ step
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
        spans = gaps / self.widths[sector] * self._time
        rates = self._uniformization_rates[sector : sector + 2]
        early, late = (log_poisson_weights(y, self._terms) for y in spans * rates[:, None])
        tops = early.max(axis=1), late.max(axis=1)
        mixed = np.exp(late - tops[1][:, None]) @ self._coefficients[sector]
        return np.einsum("pm,pm->p", mixed, np.exp(early - tops[0][:, None])), tops[0] + tops[1]

    def log_density(self, spans: Spans, shares: Floats) -> Floats:
        """At some shares of the way through each span. The result is −∞ only below 1e-300."""
        sectors, logs = spans.sector, np.empty(shares.shape)
        after, width, before = (column[:, None] for column in spans[1:])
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

    def log_integrals(
        self, spans: Spans, power: int = 0, gaps: Floats | float = 0.0, falling: bool = False
    ) -> Floats:
        """log ∫ (gap + the distance from the start of a span)^power·density, or from its end."""
        gap = np.broadcast_to(gaps, spans.width.shape)

        def integrand(shares: Floats, rows: Indices) -> Floats:
            logs = self.log_density(spans.take(rows), shares)
            away = gap[rows, None] + spans.width[rows, None] * (1 - shares if falling else shares)
            return logs + power * np.log(away) if power else logs

        logs = integrate(integrand, np.tile([0.0, 1.0], (gap.size, 1)))
        return np.asarray(logs + np.log(spans.width))

    def log_moments(self, power: int, centre: Fraction) -> tuple[float, float]:
        """log ∫ |y − centre|^power·density, below the centre and above it."""
        ahead = np.array([float(edge - centre) for edge in self.edges])
        sector, after, width, before = panels = self.panels(-ahead)
        low, high = ahead[sector], ahead[sector + 1]
        below, logs = low + after < 0, []
        short = np.where(high <= 0, before - high, -low - after - width).clip(min=0)
        for side, gaps, falling in ((below, short, True), (~below, low + after, False)):
            spans = panels.take(side)
            logs.append(np.logaddexp.reduce(self.log_integrals(spans, power, gaps[side], falling)))
        return logs[0], logs[1]

    @cached_property
    def _rounded(self) -> tuple[Floats, Floats]:
        """The edges as doubles, and what they lose by that."""
        lost = [float(edge - Fraction(float(edge))) for edge in self.edges]
        return np.array(self.edges, float), np.array(lost)

    def spans(self, x: Floats) -> Spans:
        """Points below the last edge, as spans. One that an edge rounds to is on that edge."""
        edges, lost = self._rounded
        above = np.searchsorted(edges[:-1], x)
        on = (edges[above] == x) & (above < len(self.widths))
        j = np.where(on, above, above - 1)
        after = np.where(on, 0, x - edges[j] - lost[j])
        before = np.where(on, self.widths[j], edges[j + 1] - x + lost[j + 1])
        return Spans(j, after, np.zeros(x.size), before.clip(min=0))

    def panels(self, marks: Floats | None = None) -> Spans:
        """The sectors, cut so finely that no peak of the density can hide, and at their marks."""
        parts = []
        for j, width in enumerate(self.widths):
            cuts = [np.array([0, width, 0 if marks is None else marks[j]])]
            for rate, end, way in (
                (self._uniformization_rates[j], width, -1),
                (self._uniformization_rates[j + 1], 0, 1),
            ):
                reach = rate * self._time
                means = np.arange(3, np.sqrt(min(reach, 2 * self._terms + BEYOND)), 3) ** 2
                cuts.append(end + way * width * (means / reach))
            at = np.unique(np.concatenate(cuts).clip(0, width))
            parts.append((np.full(at.size - 1, j), at[:-1], np.diff(at), width - at[1:]))
        return Spans(*map(np.concatenate, zip(*parts, strict=True)))
