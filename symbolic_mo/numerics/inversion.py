"""The law of a positive variable from its Mellin transform M(s), with an estimate of the error.

    P(X > x) = 1/(2πi) ∫ x^(−s) M(s)/s ds   along a line Re s = c > 0.

A line left of 0 gives −P(X ≤ x), and other kernels than 1/s give the density and the stop loss.

- c lies near the saddle point for x, so that little cancels, however small the result is.
  Neighbouring x share a line, and the values of M on it are kept.
- The trapezoidal rule with step 2π/P adds the values at x·exp(±P). Chernoff's bound sets P.
- The sum ends in a smooth window, so it converges quickly wherever the law is smooth near x, even
  if M decays slowly or not at all. The window doubles until the band that it adds is negligible,
  and it has passed every frequency at which M revives.

A result depends on its own x alone, never on the other points of a call.
"""

from functools import cached_property, lru_cache
from typing import Any, Protocol

import numpy as np

from symbolic_mo.numerics.arrays import Complexes, Floats, groups_of
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.fourier import fourier_sums, window
from symbolic_mo.numerics.function_names import FunctionName

FIRST_NODES = 64
MAX_NODES = 1 << 17
# The relative error that the sums aim for, and the one at which another route is tried.
TARGET = 1e-13
GOOD = 1e-10
# The values that the trapezoidal rule adds are below exp(−ALIASING) of Chernoff's bound.
ALIASING = 45
# A line will do once Chernoff's bound on its neighbours is at most exp(RISE) times its own.
RISE = 6
UNDERFLOW = -1500
# Beyond exp(FAR), Chernoff's bound itself has the logarithm right to nine digits.
FAR = -1e12
# A transform that cannot revive is not evaluated past this logarithm of its modulus.
DEAD = -55
# A peak is sought at these multiples of its frequency, since it moves a little with the line.
PEAK_SHIFTS = 1 + np.array([0, -1e-3, 1e-3, -4e-3, 4e-3, -0.015, 0.015])
# The harmonics of a recurrent peak add at most so many times its own weight.
HARMONICS = 20
# Lines lie from 2^-40 to 2^1000 away from the pole.
RUNGS = (-40, 1000)
MAX_SADDLE_STEPS = 500
# The periods whose frequencies, and the squares of those, are doubles.
PERIODS = (1e-303, 1e100)


class Transform(Protocol):
    """The Mellin transform of a positive measure."""

    lowest: float  # M is analytic for Re s > lowest, which is at most 0
    jitter: float  # the rounding of log M(s) that grows with |s|, in units of EPSILON·|s|
    trusted: bool  # False if M may not be analytic, so that results need a second line
    recurrent_peaks: Floats  # the imaginary parts at which |M| may rise again after it has died

    def real(self, c: float) -> float:
        """log M(c)."""

    def along(self, c: float, step: float, start: int, stop: int) -> Complexes:
        """log M(c + ik·step) − log M(c), for start ≤ k < stop."""

    def most_nodes(self, c: float) -> float:
        """How many values on a line can be had in reasonable time."""


class Inversion:
    """sf, cdf, x·pdf and stop_loss/x as functions of log x."""

    def __init__(self, transform: Transform, max_nodes: int = MAX_NODES) -> None:
        self._right = _Strip(transform, 0.0, np.inf, max_nodes)
        self._beyond = _Strip(transform, 1.0, np.inf, max_nodes)
        self._left = _Strip(transform, transform.lowest, 0.0, max_nodes)

    def __call__(self, quantity: FunctionName, log_x: Floats, logs: bool = False) -> Estimate:
        """Unless ``logs``, values far below the range of doubles come as 0."""
        if quantity == "stop_loss":
            return self._beyond.integral(quantity, log_x, logs)
        if quantity == "cdf":
            result = self._right.integral("sf", log_x, logs=False).complement()
        else:
            result = self._right.integral(quantity, log_x, logs)
        return result if quantity == "sf" else self.from_left(quantity, log_x, logs, result)

    def from_left(
        self, quantity: FunctionName, log_x: Floats, logs: bool, first: Estimate
    ) -> Estimate:
        """Improve an estimate in the left tail. Here "stop_loss" is E[(x − X)⁺]/x."""
        if self._left.low < 0:
            # x is in the left tail if Chernoff's bound is small on the left, and not on the right.
            poor = np.flatnonzero((first.relative > GOOD) & (first.scale > -1))
            poor = poor[self._left.bound(log_x[poor]) < -1]
            if poor.size:
                first.improve(poor, self._left.integral(quantity, log_x[poor], logs))
        return first


class _Strip:
    """The lines with low < c < high. Rung v is at 2^v from low, or splits the strip 2^v : 1."""

    def __init__(self, transform: Transform, low: float, high: float, max_nodes: int) -> None:
        self._transform, self.low, self._high, self._max_nodes = transform, low, high, max_nodes
        self._rungs = RUNGS if high == np.inf else (RUNGS[0], -RUNGS[0])
        self._real = lru_cache(maxsize=1 << 14)(transform.real)
        self._line = lru_cache(maxsize=256)(lambda c, step: _Line(transform, c, step))

    def _abscissa(self, rung: Any) -> Any:
        size = 2.0 ** np.clip(rung, *self._rungs)
        return self.low + size if self._high == np.inf else self.low / (1 + size)

    def _chernoff(self, c: Floats, log_x: Floats) -> Floats:
        """log(M(c)·x^(−c))."""
        distinct, which = np.unique(c, return_inverse=True)
        logs = np.array([self._real(value) for value in distinct.tolist()])
        bound: Floats = np.where(np.isfinite(logs), logs, np.inf)[which] - c * log_x
        return bound

    def _cost(self, rung: Floats, log_x: Floats) -> Floats:
        """Chernoff's bound, with a penalty for lines near an edge, which need short steps."""
        c = self._abscissa(rung)
        room = np.log(c - self.low) + (0 if self._high == np.inf else np.log(self._high - c))
        cost: Floats = self._chernoff(c, log_x) - 2 * room
        return cost

    def _saddles(self, log_x: Floats, logs: bool) -> tuple[Floats, Floats]:
        """For each x a rung near the least cost, and the distance to its neighbours."""
        first = 0.0 if self._high == np.inf else np.ceil(np.log2(1 - self.low))
        rung, stride = np.full(log_x.shape, first), np.ones(log_x.shape)
        cost, todo = self._cost(rung, log_x), np.arange(log_x.size)
        # Any line gives the right integral, so a search that is cut short only costs accuracy,
        # which the error then shows.
        for _ in range(MAX_SADDLE_STEPS):
            if not todo.size:
                break
            v, h, here = rung[todo], stride[todo], cost[todo]
            down, up = self._cost(v - h, log_x[todo]), self._cost(v + h, log_x[todo])
            moved = np.minimum(down, up) < here
            rung[todo] = np.clip(v + moved * np.where(up < down, h, -h), *self._rungs)
            cost[todo] = np.where(moved, np.minimum(down, up), here)
            flat = (np.maximum(down, up) - here <= RISE) & (h <= 1) & (here > FAR)
            done = ~moved & (flat | (h < 2.0**-26))
            stride[todo] = np.where(moved, np.where(h >= 1, 2 * h, h), np.where(done, h, h / 2))
            todo = todo[~done & (logs | (cost[todo] + 2 * RUNGS[1] > UNDERFLOW))]
        return rung, stride

    def bound(self, log_x: Floats) -> Floats:
        """The logarithm of Chernoff's bound."""
        return self._chernoff(self._abscissa(self._saddles(log_x, logs=False)[0]), log_x)

    def integral(self, quantity: FunctionName, log_x: Floats, logs: bool) -> Estimate:
        """The integral for a quantity, along each point's own line."""
        rung, stride = self._saddles(log_x, logs)
        result = self._on_rungs(quantity, log_x, rung, stride, logs)
        if not self._transform.trusted:
            other = self._on_rungs(quantity, log_x, rung - stride, stride, logs)
            gap = abs(other.value * np.exp(other.scale - result.scale) - result.value)
            summed = result.scale > (FAR if logs else UNDERFLOW)
            result.error = np.where(summed, np.fmax(result.error, gap), result.error)
        return result

    def _on_rungs(
        self, quantity: FunctionName, log_x: Floats, rung: Floats, stride: Floats, logs: bool
    ) -> Estimate:
        c = self._abscissa(rung)
        scale = self._chernoff(c, log_x)
        rounding = EPSILON * (99 + abs(scale) + 2 * abs(c) * (abs(log_x) + self._transform.jitter))
        result = Estimate.of(0.0, 0.0, scale, rounding)
        far = scale <= (FAR if logs else UNDERFLOW)
        if logs and far.any():
            # The bound is off by a factor common to all kernels, and c is as sharp as its minimum.
            value = abs(_kernel(quantity, c[far]) * c[far])
            found = rung < RUNGS[1]
            sharpness = np.where(found, np.sqrt(rounding / -scale), 0.5)[far]
            blur = np.where(found, rounding + np.log(abs(c)) + RISE, -scale)[far]
            result.put(far, Estimate.of(value, value * sharpness, scale[far], blur))
        near = np.flatnonzero(~far)
        for (v, h), group in groups_of(near, rung[near], stride[near]):
            line, period = float(self._abscissa(v)), self._period(v, h, log_x[group])
            allowed = min(self._max_nodes, self._transform.most_nodes(line))
            for (length,), part in groups_of(group, period):
                sums = self._line(line, 2 * np.pi / length).sums(quantity, log_x[part], allowed)
                result.value[part], result.error[part] = sums
        return result

    def _period(self, rung: float, stride: float, log_x: Floats) -> Floats:
        """The least P, rounded up, that some line on either side proves to be long enough."""
        c, offsets = self._abscissa(rung), stride * np.array([1, 2, 3, 4, 6])
        period = np.zeros(log_x.shape)
        for others in (self._abscissa(rung - offsets), self._abscissa(rung + offsets)):
            gain = self._chernoff(others, np.zeros(1)) - self._real(float(c)) + ALIASING
            needs = (gain - np.outer(log_x, others - c)) / abs(others - c)
            period = np.maximum(period, np.where(others == c, np.inf, needs).min(axis=1))
        return 2.0 ** np.ceil(np.log2(np.clip(period, *PERIODS)))


def _kernel(quantity: FunctionName, s: Any) -> Any:
    if quantity == "stop_loss":
        return 1 / s / (s - 1)
    return np.ones_like(s) if quantity == "pdf" else 1 / s if quantity == "sf" else -1 / s


class _Line:
    """The trapezoidal rule on one line."""

    def __init__(self, transform: Transform, c: float, step: float) -> None:
        self._transform, self._c, self._step = transform, c, step
        self._logs = np.empty(0, dtype=complex)

    @cached_property
    def _peaks(self) -> tuple[Floats, Floats]:
        """The recurrent peaks that matter on this line, and their heights."""
        places = self._transform.recurrent_peaks
        logs = np.array(
            [
                max(self._transform.along(self._c, y, 1, 2)[0].real for y in place * PEAK_SHIFTS)
                for place in places
            ]
        )
        return places[logs > DEAD], np.exp(logs[logs > DEAD])

    def _unseen(self, quantity: FunctionName, n: int) -> float:
        """A bound on what the recurrent peaks beyond a window of n terms would add."""
        places, heights = self._peaks
        ahead = places > self._step * n / 2
        if not ahead.any():
            return 0.0
        weights = abs(_kernel(quantity, self._c + 1j * places[ahead]) / _kernel(quantity, self._c))
        # A recurrent peak is about as wide as the peak at 0, and is followed by harmonics.
        width = 2 * np.exp(self._first(4 * FIRST_NODES).real).sum()
        return float(HARMONICS * width * (weights @ heights[ahead]))

    def _first(self, n: int) -> Complexes:
        logs = self._logs
        while logs.size < n:
            if logs.size and logs[-8:].real.max() < DEAD and not self._peaks[0].size:
                more = np.full(logs.size, -1000.0 + 0j)
            else:
                stop = max(FIRST_NODES, 2 * logs.size)
                more = self._transform.along(self._c, self._step, logs.size, stop)
            self._logs = logs = np.append(logs, more)
        return logs[:n]

    def sums(self, quantity: FunctionName, log_x: Floats, allowed: float) -> tuple[Floats, Floats]:
        """The integrals relative to M(c)·x^(−c), and their errors."""
        value, error = np.zeros(log_x.shape), np.full(log_x.shape, np.inf)
        todo, n = np.arange(log_x.size), 4 * FIRST_NODES
        while todo.size and n <= allowed:
            value[todo], band, noise = self._windowed(quantity, log_x[todo], n)
            # Beside a kink the bands shrink slowly, and those to come add up to several.
            unseen = self._unseen(quantity, n)
            error[todo] = np.where(2 * band > noise, 8 * band, band) + noise + unseen
            todo = todo[2 * band + unseen > np.maximum(TARGET * abs(value[todo]), noise)]
            n *= 2
        unit = self._step / np.pi * _kernel(quantity, self._c)
        failed = ~np.isfinite(value + error)
        return np.where(failed, 0, value * unit), np.where(failed, np.inf, error * abs(unit))

    def _windowed(
        self, quantity: FunctionName, log_x: Floats, n: int
    ) -> tuple[Floats, Floats, Floats]:
        """The sum of n terms, what its last doubling added, and its rounding error."""
        logs, t, c = self._first(n), self._step * np.arange(n), self._c
        s = c + 1j * t
        terms = np.exp(logs) * (_kernel(quantity, s) / _kernel(quantity, c))
        terms[0] /= 2
        kept = terms * window(n, n)
        columns = np.array([kept, kept - terms * window(n, n // 2), kept * (t / c)])
        total, band, slope = fourier_sums(columns, -self._step * log_x)
        # Rounding acts on each term at random, and on all together like a shift of log x.
        sizes, shift = abs(kept), abs(log_x) + self._transform.jitter
        own = np.linalg.norm(sizes * (8 + abs(logs) + np.sqrt(max(0, -c)))) * 2 + sizes.sum()
        phases = (2 * np.linalg.norm(sizes * (t / c)) + 2 * abs(slope.imag)) * (abs(c) * shift)
        # The band's modulus, unlike its real part, does not pass through zero by chance.
        return total.real, abs(band), EPSILON * (own + phases)
