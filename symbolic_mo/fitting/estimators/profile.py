"""Families with one parameter z beside their rates: the rates are maximised out at nearby z."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from symbolic_mo.fitting.estimators.rates import RateLikelihood
from symbolic_mo.fitting.estimators.solution import Solution, statuses
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track

MAX_PEAK_STEPS = 500
# The rounding of a log-likelihood, relative to the size of its terms.
ROUNDING = 1e-12
# A smooth peak cannot be placed more finely by its values.
PEAK_WIDTH = 1e-9
# The profile is probed this far from its peak. If it is level almost that far, z is unidentified.
PROBE, LEVEL_WIDTH = 0.05, 0.04
# Rates that differ by this share between equally likely points are unidentified.
DIFFERENT = 1e-6
# Five-point differences in z, which is on a logarithmic scale.
STEP = 0.01
OFFSETS = STEP * np.arange(-2, 3)
FIRST = np.array([1, -8, 0, 8, -1]) / (12 * STEP)
SECOND = np.array([-1, 16, -30, 16, -1]) / (12 * STEP**2)


class Point(NamedTuple):
    """The best rates at one z."""

    loglik: float
    z: float
    w: Floats
    converged: bool


@dataclass(frozen=True)
class Profile:
    """``likelihood(z)`` for z on the span of ``grid``; the reported parameter is ``value(z)``."""

    likelihood: Callable[[float], RateLikelihood]
    grid: Floats
    value: Callable[[float], float]

    def estimate(self) -> Solution:
        """The rates and then the parameter, whose status is boundary at an end of the grid."""
        likelihood = cache(self.likelihood)
        points: list[Point] = []

        def visit(z: float) -> float:
            at = likelihood(z)
            w, converged = at.maximise(points[-1].w if points else None)
            points.append(Point(float(at(w)), z, w, converged))
            return points[-1].loglik

        heights = np.array([visit(z) for z in track(self.grid, "Fitting", len(self.grid))])
        noise = ROUNDING * (abs(heights.max()) + likelihood(self.grid[0]).counts.sum())
        # The profile need not be concave, so every peak on the grid is refined.
        padded = np.pad(heights, 1, constant_values=-np.inf)
        peaks = np.flatnonzero(heights > np.maximum(padded[:-2], padded[2:]) + noise)
        refined = True
        for peak in {*peaks.tolist(), int(heights.argmax())}:
            bounds = self.grid[max(peak - 1, 0)], self.grid[min(peak + 1, len(heights) - 1)]
            options = {"xatol": PEAK_WIDTH, "maxiter": MAX_PEAK_STEPS}
            search = minimize_scalar(lambda z: -visit(z), bounds=bounds, options=options)
            refined &= bool(search.success)
        best = max(points, key=lambda point: point.loglik)
        for z in best.z + np.array([-PROBE, PROBE]):
            if self.grid[0] < z < self.grid[-1]:
                visit(z)

        level = [point for point in points if point.loglik > best.loglik - noise]
        ends = [point for point in level if point.z in self.grid[[0, -1]]]
        far = [point for point in level if abs(point.z - best.z) > LEVEL_WIDTH]
        # A profile that creeps up to a limit is level only near that end of the grid.
        if ends and np.ptp([point.z for point in level]) < np.ptp(self.grid) / 6:
            found = self._held(ends[0], likelihood(ends[0].z), [])
        elif far:
            centre = (min(point.z for point in level) + max(point.z for point in level)) / 2
            middle = min(level, key=lambda point: abs(point.z - centre))
            found = self._held(middle, likelihood(middle.z), level)
        else:
            found = self._interior(best, [likelihood(best.z + h) for h in OFFSETS])
        if not refined:
            return found.fail(f"a peak of the likelihood was not placed in {MAX_PEAK_STEPS} steps")
        # Where the rates have not settled, the likelihood may be higher than it seems.
        if not all(point.converged for point in points):
            return found.fail("the rates did not settle")
        return found

    def _held(self, point: Point, at: RateLikelihood, rivals: list[Point]) -> Solution:
        """The estimate where z is at an end, or as good as the z of its ``rivals``."""
        w = at.centred(point.w)
        spread, unidentified = at.spread(w)
        values = w * at.units
        for rival in rivals:
            other = rival.w * self.likelihood(rival.z).units
            unidentified |= abs(other - values) > DIFFERENT * np.maximum(other, values)
        return Solution(
            np.append(values, self.value(point.z)),
            np.vstack([spread * at.units[:, None], np.zeros(spread.shape[1])]),
            statuses(np.append(w == 0, True), np.append(unidentified, bool(rivals))),
            point.loglik,
        )

    def _interior(self, point: Point, around: list[RateLikelihood]) -> Solution:
        at = around[2]
        w = at.centred(point.w)
        spread, unidentified = at.spread(w)
        # The information is inverted by blocks: `drift` is how the best rates follow z.
        coupling = FIRST @ np.array([nearby.score(w) for nearby in around]) @ spread
        curvature = -SECOND @ np.array([nearby(w) for nearby in around]) - coupling @ coupling
        drift = spread @ coupling + w * (FIRST @ np.log([nearby.units for nearby in around]))
        slope = FIRST @ np.array([self.value(point.z + h) for h in OFFSETS])
        held = self._held(point._replace(w=w), at, [])
        if not curvature > 0:
            return held.fail("the likelihood is too flat to place its maximum")
        along = np.append(drift * at.units, slope) / np.sqrt(curvature)
        return replace(
            held,
            spread=np.column_stack([held.spread, along]),
            status=statuses(np.append(w == 0, False), np.append(unidentified, False)),
        )
