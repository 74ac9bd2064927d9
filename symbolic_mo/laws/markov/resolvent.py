"""The generating function of a chain's absorption time: one triangular solve for each point.

From state i, u_i(s) = Σ_j rate(i, j)·u_j(s) / (μ_i − s), and u = 1 after absorption. Here the
states are numbered backwards: 0 is absorbed, the last is the start, and every move leads to a lower
number. They are solved in bands, so that most of the work is a product of matrices. Unlike
following the chain in time, this does not feel how far apart the rates are.
"""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from symbolic_mo.errors import SizeError
from symbolic_mo.laws.markov.rate_matrix import RateMatrix
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, TINY, Floats, Indices
from symbolic_mo.numerics.binomial import poisson_chance
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.saddles import Contour, Samples
from symbolic_mo.progress import track

BAND = 128
# Complex values held at once, and the most points in one solve.
BATCH, MOST_POINTS = 8_000_000, 1024
# Below this share of filled entries, a sparse product is quicker.
SPARSE_BELOW = 0.05
# Values are brought back to order 1 before they can have moved by so many decades twice.
DECADES = 100
# The most multiplications that following a large chain in time may take.
MAX_FOLLOWING = 1e11
# Past its mean by so many standard deviations and steps, a Poisson law has less than 1e-300.
TAIL_DEVIATIONS, TAIL_STEPS = 38, 170


class Band(NamedTuple):
    """The moves out of the states from ``start`` on: to the ``columns`` before it, and within it.

    ``runs`` are stretches of its rows with no move among them, each with the first row that it
    moves to.
    """

    start: int
    columns: slice | Indices
    outer: Any  # a dense or a sparse matrix
    inner: Floats
    runs: Sequence[tuple[int, int, int]]


def band_of(start: int, rows: Floats) -> Band:
    """The band of some rows of rates, which have a column for each state up to their own."""
    used = np.flatnonzero(rows[:, :start].any(axis=0))
    columns = slice(used[0], start) if used.size and 2 * used.size > start - used[0] else used
    outer, inner = np.ascontiguousarray(rows[:, columns]), rows[:, start : start + len(rows)].copy()
    if np.count_nonzero(outer) < SPARSE_BELOW * outer.size:
        outer = sparse.csr_array(outer)
    runs, first = [], 0
    for row in range(1, len(rows) + 1):
        if row == len(rows) or inner[row, first:].any():
            targets = np.flatnonzero(inner[first:row].any(axis=0))
            runs.append((first, row, int(targets[0]) if targets.size else first))
            first = row
    return Band(start, columns, outer, inner, runs)


class Resolvent:
    """A `Generating` function. ``mu`` has the rate out of each state; the first is 0."""

    likes_batches = True

    def __init__(self, bands: Sequence[Band], mu: Floats, depth: int) -> None:
        self._bands, self._mu = bands, mu
        self.pole = float(mu[1:].min())
        self.blur = EPSILON * depth
        self._noise = EPSILON * (2 + sqrt(depth))
        self._needed_until = np.arange(len(mu))
        for band in bands:
            stop = band.start + len(band.inner)
            self._needed_until[band.start : stop] = self._needed_until[band.columns] = stop

    @staticmethod
    def of(chain: RateMatrix) -> "Resolvent":
        """Of a chain that is held as a matrix."""
        backwards = sparse.hstack([chain.moves, chain.exits[:, None]], format="csr")[::-1, ::-1]
        starts = range(0, len(chain.mu), BAND)
        bands = [band_of(start + 1, backwards[start : start + BAND].toarray()) for start in starts]
        return Resolvent(bands, np.append(0, chain.mu[::-1]), chain.depth)

    def _solve(self, s: NDArray[Any]) -> tuple[NDArray[Any], Floats]:
        """M at real or complex points, as values times exp(logs)."""
        u, logs = np.zeros((len(self._mu), s.size), s.dtype), np.zeros(s.size)
        u[0], as_reals = 1, u.view(float)
        steepest = abs(np.log10(abs(1 - s / self.pole))).max()
        patience, turn = max(1, int(DECADES / max(steepest, 1))), 0
        for start, columns, outer, inner, runs in self._bands:
            rows = slice(start, start + len(inner))
            as_reals[rows] = outer @ as_reals[columns]
            here, real_here = u[rows], as_reals[rows]
            holding = 1 / (self._mu[rows, None] - s)
            for first, stop, low in runs:
                if low < first:
                    real_here[first:stop] += inner[first:stop, low:first] @ real_here[low:first]
                here[first:stop] *= holding[first:stop]
                turn += 1
                if turn % patience == 0:
                    logs += self._rescale(u, start + stop)
        return u[-1], logs

    def _rescale(self, u: NDArray[Any], done: int) -> Floats | float:
        """Bring the states that are still needed to order 1, if the newest has left the range."""
        astray = np.flatnonzero(abs(np.log10(abs(u[done - 1]) + LEAST_DOUBLE)) > DECADES)
        if not astray.size:
            return 0.0
        needed = np.flatnonzero(self._needed_until[:done] >= done)
        exponents = np.zeros(u.shape[1], dtype=int)
        exponents[astray] = np.frexp(abs(u[np.ix_(needed, astray)]).max(axis=0))[1]
        changed = np.flatnonzero(abs(exponents) > DECADES)
        # The rest of the band holds sums of the solved states, and so is scaled with them.
        rows = np.append(needed, np.arange(done, self._needed_until[done - 1]))
        u[np.ix_(rows, changed)] *= np.exp2(-exponents[changed].clip(-1000))
        return np.asarray(np.where(abs(exponents) > DECADES, exponents.clip(-1000), 0) * np.log(2))

    def _in_batches(self, s: NDArray[Any]) -> tuple[NDArray[Any], Floats]:
        size = min(MOST_POINTS, max(1, BATCH // len(self._mu)))
        parts = np.array_split(s, ceil(s.size / size))
        found = [self._solve(part) for part in track(parts, "Solving the chain", len(parts))]
        return np.concatenate([v for v, _ in found]), np.concatenate([logs for _, logs in found])

    def cumulants(self, c: Floats) -> Floats:
        values, logs = self._in_batches(c)
        return np.where(values > TINY, np.log(values) + logs, np.inf)

    def samples(self, requests: Sequence[Contour]) -> list[Samples]:
        values, logs = self._in_batches(np.concatenate([points.s for points in requests]))
        sizes = [points.s.size for points in requests]
        logs -= np.repeat([points.cumulant for points in requests], sizes)
        values = values * np.exp(logs / 2) * np.exp(logs / 2)
        parts = np.split(values, np.cumsum(sizes)[:-1])
        return [Samples(part, self._noise * abs(part)) for part in parts]

    def mean(self) -> float:
        """E[S], by a complex step."""
        step = self.pole * EPSILON**2
        return float(self._solve(np.array([1j * step]))[0][0].imag / step)

    def exit_rate(self) -> float:
        """The rate at which the first state leads straight to absorption."""
        return float(self._forward(np.eye(1, len(self._mu), len(self._mu) - 1)[0])[0])

    def _forward(self, chances: Floats) -> Floats:
        """The flow into each state."""
        flow = np.zeros(len(chances))
        for start, columns, outer, inner, _ in self._bands:
            if (here := chances[start : start + len(inner)]).any():
                flow[columns] += here @ outer
                flow[start : start + len(inner)] += here @ inner
        return flow

    def chances(self, t: Floats) -> Floats:
        """The probability of every state at each time, by uniformization."""
        fastest = self._mu.max()
        reach = fastest * t.max(initial=0)
        steps = reach + TAIL_DEVIATIONS * sqrt(reach) + TAIL_STEPS
        work = (
            sum(band.outer.size + band.inner.size for band in self._bands) + len(self._mu) * t.size
        )
        if not steps * work < MAX_FOLLOWING:
            raise SizeError(
                f"following {len(self._mu) - 1} states up to t = {t.max():g} would take about "
                f"{steps:.2g} steps; use OrderStatistic for the chance of k or more failures"
            )
        state = np.eye(1, len(self._mu), len(self._mu) - 1)[0]
        chances = np.zeros((t.size, len(state)))
        for n in track(range(ceil(steps)), "Following the chain", ceil(steps)):
            chances += poisson_chance(n, fastest * t)[:, None] * state
            state = (self._forward(state) + (fastest - self._mu) * state) / fastest
        return chances

    def passing(self, chances: Floats) -> Floats:
        """For each state j, the flow from the states above it to those up to j."""
        total = np.zeros(len(chances))
        for start, columns, outer, inner, _ in self._bands:
            here = chances[start : start + len(inner)]
            landing = np.zeros(start)
            landing[columns] = here @ outer
            total[:start] += np.cumsum(landing)
            within = np.cumsum(inner, axis=1) + np.reshape(outer.sum(axis=1), (-1, 1))
            total[start : start + len(inner)] += here @ np.tril(within, -1)
        return total
