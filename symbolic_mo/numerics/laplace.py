"""The law of a positive variable from a costly generating function M, with checked errors.

    P(S > x) = 1/(2πi) ∫ exp(−sx) M(s)/s ds   along a line Re s = c > 0.

A line left of 0 gives −P(S ≤ x), and the kernels 1 and 1/s² give the density and the stop loss.
Each x uses the side of its smaller tail, on a line from `saddles`. The trapezoidal rule with the
step 2π/P adds the values at x ± P, and Chernoff's bound sets P. The sum ends in a smooth window,
which grows until a shorter one gives the same.

`inversion` does the like for transforms that are cheap but rough. Here the values of M are the
whole cost, so lines are shared widely, and all that a call needs are computed together.
"""

from collections.abc import Callable, Mapping, Sequence
from math import ceil, lgamma, log, sqrt
from threading import RLock

import numpy as np

from symbolic_mo.errors import AccuracyError
from symbolic_mo.numerics.arrays import Complexes, Flags, Floats, Indices, groups_of
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.fourier import fourier_sums, window
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.saddles import Contour, ContourPenalty, Generating, Ladder, Samples

# The values that the trapezoidal rule adds are below exp(−ALIASING) of Chernoff's bound.
ALIASING = 36
# A window must reach so far over x, to be blind to the start of the law, and so far over the
# standard deviation of the tilted law.
PAST_THE_START, PAST_THE_BODY = 160, 33
# The nodes of a line come in rows, and grow by this factor. The shorter window has this length.
ROW, GROWTH, SHORTER = 16, 1.5, 0.8
MAX_LINE_NODES = 30_000
# The relative change at which a window is long enough. The bands beyond it add at most so many
# times the last one.
SETTLED, BANDS_TO_COME = 2e-12, 4
# A value with a larger relative error is tried again, on a line that is chosen with more care.
RETRY_ABOVE = 1e-10
SHARED, CAREFUL = ContourPenalty(4, 3, bend=32), ContourPenalty(1, 1, bend=2)
# The logarithms below which a value changes no double: by itself, and beside 1.
NOTHING, NOTHING_BESIDE_ONE = -800.0, -45.0
KERNEL_POWERS: Mapping[FunctionName, int] = {"pdf": 0, "sf": 1, "cdf": 1, "stop_loss": 2}
# Cauchy's integral for a moment starts with so many nodes, and must settle to this share.
FIRST_CIRCLE, MAX_CIRCLE, MOMENT_SETTLED = 32, 1 << 15, 1e-11


class _Line:
    """One line, with the values of M that are known on it."""

    def __init__(self, ladder: Ladder, rung: float, stride: float, penalty: ContourPenalty) -> None:
        offsets = np.array([-1, 0, 1] if stride >= 1 else [-2, -1, 0, 1, 2])
        rungs, middle = rung + stride * offsets, len(offsets) // 2
        c, cumulants = ladder.abscissa(rungs), ladder.cumulants(rungs, stride)
        self.c, self.cumulant = float(c[middle]), float(cumulants[middle])
        # The x that choose this line lie between those at which a neighbour is as good.
        near = slice(middle - 1, middle + 2)
        ends = np.diff(ladder.heights(rungs[near], stride, penalty)) / np.diff(c[near])
        ends = np.maximum(ends, ladder.mean) if ladder.right else np.minimum(ends, ladder.mean)

        others = np.append(np.delete(c, middle), 0) - self.c
        gains = np.append(np.delete(cumulants, middle), 0) - self.cumulant + ALIASING
        needs = (gains - np.outer(ends, others)) / abs(others)
        periods = [needs[:, side].min(axis=1).max() for side in (others < 0, others > 0)]
        if not ladder.right:  # There is nothing left of 0 to alias.
            periods[0] = min(periods[0], 2 * ends.max())
        self.step = 2 * np.pi / max(periods)

        slopes = np.diff(cumulants[near]) / np.diff(c[near])
        spread = np.sqrt(2 * abs(np.diff(slopes)[0])) / np.sqrt(abs(c[middle + 1] - c[middle - 1]))
        self._first = np.fmax(PAST_THE_START / ends.min(), PAST_THE_BODY / spread) / self.step
        self.known = Samples(np.empty(0, dtype=complex), np.empty(0))

    def nodes(self, turn: int) -> int:
        """The length of the window at some turn; past the limit it is 0."""
        wanted = self._first * GROWTH**turn
        return ROW * ceil(wanted / ROW) if 0 < wanted <= MAX_LINE_NODES else 0

    def request(self, n: int) -> Contour:
        """What is still missing of the first n nodes."""
        k = np.arange(self.known.values.size, n)
        return Contour(np.asarray(self.c + 1j * self.step * k), self.c, self.cumulant, self.step)

    def kernel(self, power: int, n: int) -> tuple[Floats, Complexes, Floats]:
        """Im s/c at n nodes, their weights, and the share of those that a shorter window keeps."""
        slope = self.step * np.arange(n) / self.c
        kernel = (1 + 1j * slope) ** -power * window(n, n)
        kernel[0] /= 2
        return slope, kernel, window(n, SHORTER * n) / window(n, n)

    def sums(self, power: int, x: Floats, n: int) -> tuple[Estimate, Flags]:
        """The integrals with the kernel |1/s^power|, and which of them more nodes cannot better."""
        slope, kernel, shorter = self.kernel(power, n)
        terms = self.known.values[:n] * kernel
        total, band = fourier_sums(np.array([terms, terms * (1 - shorter)]), -self.step * x)
        # The phases are rounded at random; the errors of M may all point one way.
        phases = 2 * np.linalg.norm(terms * slope) * abs(self.c) * x
        noise = EPSILON * (4 * abs(terms).sum() + phases) + abs(kernel) @ self.known.errors[:n]
        settled = abs(band) <= np.maximum(SETTLED * abs(total.real), noise)
        unit = self.step / abs(self.c) / np.pi
        error = (BANDS_TO_COME * abs(band) + noise) * unit + 2 * np.exp(-ALIASING)
        scale = self.cumulant - self.c * x + (1 - power) * np.log(abs(self.c))
        blur = 2 * EPSILON * (abs(self.cumulant) + abs(self.c * x) + abs(scale))
        return Estimate.of(total.real * unit, error, scale, blur), settled | np.isnan(error)


class LaplaceInversion:
    """sf, cdf, pdf and stop_loss at finite x > 0, and moments."""

    def __init__(self, transform: Generating, mean: float) -> None:
        self._transform, self._mean = transform, mean
        self._ladders = {right: Ladder(transform, mean, right) for right in (False, True)}
        self._lines: dict[tuple[bool, float, float, ContourPenalty], _Line] = {}
        self._lock = RLock()

    def __call__(self, quantity: FunctionName, x: Floats, logs: bool = False) -> Estimate:
        """Unless ``logs``, values far below the range of doubles come as 0."""
        right = x >= self._mean
        direct = {"pdf": np.ones(x.shape, dtype=bool), "cdf": ~right}.get(quantity, right)
        floors = np.where(
            direct, -np.inf if logs else NOTHING - abs(np.log(self._mean)), NOTHING_BESIDE_ONE
        )
        power = KERNEL_POWERS[quantity]
        with self._lock, np.errstate(all="ignore"):
            result = self._smaller_tail(power, x, floors, SHARED)
            poor = np.flatnonzero((result.relative > RETRY_ABOVE) & direct)
            if poor.size:
                result.improve(poor, self._smaller_tail(power, x[poor], floors[poor], CAREFUL))
            result.blur += self._transform.blur
            if quantity == "stop_loss":  # On the left the integral is E[(x − S)⁺].
                values = result.numbers + (self._mean - x)
                other = Estimate.of(values, result.absolute + EPSILON * self._mean)
            else:
                other = result.complement()
        result.put(~direct, other, ~direct)
        return result

    def _smaller_tail(
        self, power: int, x: Floats, floors: Floats, penalty: ContourPenalty
    ) -> Estimate:
        result = Estimate.unknown(x.size)
        work: dict[_Line, Indices] = {}
        for (right, floor), part in groups_of(
            np.arange(x.size), (x >= self._mean).astype(float), floors
        ):
            ladder = self._ladders[bool(right)]
            rung, stride = ladder.search(x[part], penalty, floor)
            result.put(part[stride == 0], Estimate.of([0.0], 0.0))
            found = stride > 0
            for (v, h), points in groups_of(part[found], rung[found], stride[found]):
                key = ladder.right, v, h, penalty
                if key not in self._lines:
                    self._lines[key] = _Line(ladder, v, h, penalty)
                work[self._lines[key]] = points
        turn = 0
        while work := {line: todo for line, todo in work.items() if todo.size and line.nodes(turn)}:
            self._extend([line for line in work if line.known.values.size < line.nodes(turn)], turn)
            for line, todo in work.items():
                estimate, settled = line.sums(power, x[todo], line.nodes(turn))
                result.put(todo, estimate)
                work[line] = todo[~settled]
            turn += 1
        return result

    def _extend(self, lines: Sequence[_Line], turn: int) -> None:
        requests = [line.request(line.nodes(turn)) for line in lines]
        for line, new in zip(
            lines, self._transform.samples(requests) if lines else (), strict=True
        ):
            values, errors = line.known
            line.known = Samples(np.append(values, new.values), np.append(errors, new.errors))

    def weighted(self, power: int, x: float, terms: Callable[[Contour], Complexes]) -> Estimate:
        """The smaller tail (power 1) or the density (power 0) at x, under some other weights.

        ``terms`` has a row for each weight W, with E[W·exp(sS)]/M(c).
        """
        ladder = self._ladders[x >= self._mean]
        with self._lock:
            (rung,), (stride,) = ladder.search(np.array([x]), CAREFUL)
            line = _Line(ladder, rung, stride, CAREFUL) if stride > 0 else None
        if line is None or not line.nodes(0):
            raise AccuracyError(f"the transform cannot be inverted at x = {x:g}")
        known, turn = list[Complexes](), 0
        while n := line.nodes(turn):
            request = line.request(n)
            known.append(terms(request._replace(s=request.s[sum(k.shape[1] for k in known) :])))
            slope, kernel, shorter = line.kernel(power, n)
            values = np.hstack(known) * (kernel * np.exp(-1j * slope * line.c * x))
            total, band = values.sum(axis=1).real, abs(values @ (1 - shorter))
            noise = abs(values) @ (self._transform.blur + EPSILON * (8 + abs(slope * line.c * x)))
            if not (band > np.maximum(SETTLED * abs(total), noise)).any():
                break
            turn += 1
        unit = line.step / np.pi / abs(line.c) ** power
        scale = line.cumulant - line.c * x + log(unit)
        return Estimate.of(total, BANDS_TO_COME * band + noise, scale)

    def log_moment(self, n: int, about: float = 0.0) -> float:
        """log E[(S − about)^n], by Cauchy's integral on a circle through its saddle point."""
        ladder = self._ladders[True]
        with self._lock, np.errstate(all="ignore"):
            rung = ladder.search(np.array([about]), ContourPenalty(n, 1 + sqrt(n), bend=8))[0]
            radius, cumulant = float(ladder.abscissa(rung)[0]), float(ladder.cumulants(rung)[0])

            def mean_over(angles: Floats, weights: Floats) -> float:
                s = radius * np.exp(1j * angles)
                (found,) = self._transform.samples([Contour(np.asarray(s), radius, cumulant)])
                turned = np.exp((radius - s) * about - 1j * n * angles)
                return float(np.average((found.values * turned).real, weights=weights))

            count = FIRST_CIRCLE << (n // FIRST_CIRCLE).bit_length()
            total = mean_over(
                np.linspace(0, np.pi, count + 1), np.pad(np.ones(count - 1), 1, constant_values=0.5)
            )
            while count <= MAX_CIRCLE:
                between = mean_over(np.pi * (np.arange(count) + 0.5) / count, np.ones(count))
                change, total, count = abs(between - total), (between + total) / 2, 2 * count
                if change <= MOMENT_SETTLED * total:
                    return lgamma(n + 1) + log(total) + cumulant - radius * about - n * log(radius)
        raise AccuracyError(f"the moment of order {n} does not settle")
