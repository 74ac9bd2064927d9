"""One law, expanded at a series of orders.

The density of a common shock has a kink along its diagonal, where a series in (S1, S2) converges
slowly. On each side of it the density is smooth, so each wedge gets its own series, in the lesser
amount w and the excess d. The transform of d covers both wedges; the FFT tells them apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.functions import S1, S2
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.numerics.arrays import TINY, Complexes, Floats
from symbolic_mo.numerics.recurrent_peaks import LEAST_ATOM
from symbolic_mo.risk.claims.coefficients import (
    AXES,
    ReferenceScales,
    mass,
    numeric_coefficients,
    reference_basis,
)
from symbolic_mo.risk.claims.compound import OwnClaims
from symbolic_mo.risk.claims.laguerre import ArrayTransform, Basis, double_series, series
from symbolic_mo.risk.claims.resolution import Resolution
from symbolic_mo.risk.claims.series_law import Patch, Ray, SeriesLaw
from symbolic_mo.risk.claims.sets import Sets
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.transforms import at_zero, in_doubles

ORDERS = (64, 128, 256, 512, 1024)
# A law with narrow claims may need one more.
FINEST_ORDER = 2048
# A margin is cheap, so its series is so many times as long.
MARGIN_FACTOR = 4

# A window leaves out a mass of exp(−SPARE_DEPTH) times the tolerance.
SPARE_DEPTH = 7
# Chernoff's bounds are tried up to this exponent, in units of the inverse mean.
STEEPEST = 1e9
# The damping may raise the total mass by this factor.
MAX_DAMPED_MASS = 100
# The shares of the way to the end of the domain at which those bounds are tried.
_STEPS = np.concatenate([np.geomspace(1e-12, 0.5, 500), 1 - np.geomspace(0.5, 1e-3, 40)])


@dataclass(frozen=True)
class Window:
    """Where an amount lies, but for a negligible mass; and a damping that the law can bear."""

    start: float
    end: float
    damping: float

    def basis(self, order: int) -> Basis:
        """The scale at which the series just covers the window, which resolves the most."""
        scale = (self.end - self.start) / order
        return Basis(order, scale, self.damping, self.start, True, self.start > 0)

    def over(self, unit: float) -> "Window":
        """The window of the amount divided by a unit."""
        return Window(self.start / unit, self.end / unit, self.damping * unit)


@np.errstate(all="ignore")
def _windows(law: Pair, tolerance: float) -> list[Window]:
    """From Chernoff's bounds."""
    mgf, depth = in_doubles(law._joint.mgf, S1, S2), SPARE_DEPTH - np.log(tolerance)
    caps = [STEEPEST / (to_float(mean) or 1.0) for mean in law.mean()]

    def logs(start: Sequence[float], axis: tuple[float, float], t: Floats) -> Floats:
        values = np.log(mgf(start[0] + t * axis[0], start[1] + t * axis[1]))
        return np.where(np.isfinite(values), values, np.inf)

    dampings, windows = [], []
    for axis, cap in zip(AXES, caps, strict=True):
        t = min(law._joint.reach(*axis) / 3, cap) * _STEPS
        dampings.append(
            float(t[logs((TINY, TINY), axis, 2 * t) < np.log(MAX_DAMPED_MASS)].max(initial=0))
        )
    for axis, cap, damping in zip(AXES, caps, dampings, strict=True):
        t = min(law._joint.reach(*axis, (dampings[0], dampings[1])), cap) * _STEPS
        end = ((logs(dampings, axis, t) + depth) / t).min()
        start = (-(logs(dampings, axis, -t) + depth) / t).max()
        if not (damping and 0 < end < np.inf):
            raise AccuracyError("the law is out of the range of doubles; choose another unit")
        windows.append(Window(float(start) if start > end / 5 else 0.0, float(end), damping))
    return windows


class Orders:
    """The whole law, expanded after its atom, axes and diagonal have been set aside."""

    def __init__(self, law: Pair, tolerance: float) -> None:
        self.windows = _windows(law, tolerance)
        self._mgf = law._joint.mgf
        self._singular = law._joint.singular
        self._direction = law._joint.direction
        ranges = [(window.start, window.end) for window in self.windows]
        self.resolution = Resolution(law, ranges, tolerance)
        self._joint: dict[int, SeriesLaw] = {}
        self._margins: dict[tuple[int, int], Ray] = {}

    def described(self, order: int) -> tuple[int, tuple[float, ...]]:
        """The order and the scales to report."""
        return order, tuple(window.basis(order).scale for window in self.windows)

    def joint(self, order: int) -> SeriesLaw:
        """The law at one of `ORDERS`."""
        if order not in self._joint:
            origin = to_float(self._singular.origin)
            self._joint[order] = SeriesLaw(origin, self._rays(order), self._patches(order))
        return self._joint[order]

    def margin(self, line: int, order: int) -> Ray:
        """The density of one amount, without its atom at 0."""
        if (line, order) not in self._margins:
            basis = self.windows[line].basis(MARGIN_FACTOR * order)
            self._margins[line, order] = Ray(basis, series(self._marginal(line, order), basis))
        return self._margins[line, order]

    def _marginal(self, line: int, order: int) -> ArrayTransform:
        own, other = (S1, S2)[line], (S2, S1)[line]
        atom = mass((self._singular.second, self._singular.first)[line])
        return in_doubles(at_zero(self._mgf, other) - atom, own)

    @cached_property
    def _slope(self) -> float:
        return to_float(self._direction[1]) if self._direction else 0.0

    @cached_property
    def _on_rays(self) -> list[tuple[ArrayTransform, Window, tuple[float, float]]]:
        origin, first, second, diagonal = self._singular
        parts = [(first, 0, AXES[0]), (second, 1, AXES[1]), (diagonal, 0, (1.0, self._slope))]
        return [
            (
                in_doubles(at_zero(part, (S2, S1)[i]) - origin, (S1, S2)[i]),
                self.windows[i],
                direction,
            )
            for part, i, direction in parts
            if part.has(S1, S2)
        ]

    @cached_property
    def _factor(self) -> int:
        """A law that lies on rays alone is as cheap as a margin."""
        return MARGIN_FACTOR if self._mgf - self._singular.total == 0 else 1

    @cached_property
    def _wedged(self) -> bool:
        """Whether the density has a kink along the diagonal. Many claims smooth it away."""
        on_diagonal = to_float(mass(self._singular.diagonal)) > LEAST_ATOM
        return bool(self._slope) and (on_diagonal or not any(w.start for w in self.windows))

    def missed(self, order: int, x: Floats, y: Floats, spreads: Sequence[float] = ()) -> Floats:
        """What `joint` does not resolve at some points; see `Resolution.of_joint`."""
        first, second = self.windows
        if self._wedged:
            ends = (
                min(first.start, second.start / self._slope),
                max(first.end, second.end / self._slope),
            )
            first = Window(*ends, first.damping)
            second = first.over(1 / self._slope)
        bases = [window.basis(order * self._factor) for window in (first, second)]
        return self.resolution.of_joint(bases, x, y, spreads)

    def mass(self, order: int, sets: Sets) -> tuple[Floats, Floats]:
        """The probability of each set, and the error that no comparison of orders would show."""
        law, far = self.joint(order), 2 * max(window.end for window in self.windows)
        return law.mass(sets), law.defect + self.missed(order, *sets.border(far)).max(axis=1)

    def _rays(self, order: int) -> list[Ray]:
        return [
            Ray(basis := window.basis(order * self._factor), series(transform, basis), direction)
            for transform, window, direction in self._on_rays
        ]

    @cached_property
    def _density(self) -> ArrayTransform:
        return in_doubles(self._mgf - self._singular.total, S1, S2)

    def _patches(self, order: int) -> list[Patch]:
        first, second = self.windows
        if self._factor > 1:
            return []
        if not self._wedged:
            return [self._patch(first.basis(order), second.basis(order), np.eye(2))]
        second, unit = second.over(self._slope), 1 / self._slope
        patches = []
        for lesser, greater, chart in (
            (second, first, [[0, unit], [1, -unit]]),
            (first, second, [[1, 0], [-1, unit]]),
        ):
            width = max(first.end, second.end) - min(first.start, second.start)
            # Both take one scale: with a finer one for w, the other wedge's edge would alias in.
            least = Window(lesser.start, lesser.start + width, greater.damping).basis(order)
            excess = replace(least, start=0.0, two_sided=True)
            patches.append(self._patch(least, excess, np.array(chart)))
        return patches

    def _patch(self, first: Basis, second: Basis, chart: Floats) -> Patch:
        def transform(s: Complexes, t: Complexes) -> Complexes:
            values: Complexes = self._density(
                *(a * s + b * t if a * b else a * s if a else b * t for a, b in chart.T)
            )
            return values

        return Patch(first, second, double_series(transform, first, second), chart)


class Truncated(Orders):
    """The paper's approximant: the common part's density is cut off at an order.

    Its singular mass and the lines' own claims are then added, to the tolerance. Without an
    order, that of the common part grows with the others.
    """

    def __init__(
        self,
        law: Pair,
        tolerance: float,
        common: Pair,
        own: OwnClaims,
        order: int | None,
        scales: ReferenceScales,
    ) -> None:
        super().__init__(law, tolerance)
        self._common, self._order, self._scales = common, order, scales
        self._own = [
            in_doubles(y, s) if y != 1 else None for y, s in zip(own.mgfs, (S1, S2), strict=True)
        ]
        self._mgf = common._joint.singular.total * sp.Mul(*own.mgfs)
        if not common._joint.singular.diagonal.has(S1, S2):
            self._direction = None
        # A truncated series falls like exp(−x/(2m)) at least, whatever the law does.
        self.windows = [
            Window(0.0, max(window.end, 75 * m), min(window.damping, 1 / (6 * m)))
            for window, m in zip(self.windows, map(to_float, scales), strict=True)
        ]
        self._series: dict[int, Floats] = {}

    def described(self, order: int) -> tuple[int, tuple[float, ...]]:
        return order // 4 if self._order is None else self._order, (*map(to_float, self._scales),)

    def _cut(self, order: int) -> tuple[Floats, list[Basis]]:
        degree = self.described(order)[0]
        if degree not in self._series:
            self._series[degree] = numeric_coefficients(self._common, degree, self._scales)
        return self._series[degree], [reference_basis(degree, scale) for scale in self._scales]

    def _convolved(self, line: int, basis: Basis) -> ArrayTransform:
        """The transforms of the reference functions, each with the line's own claims added."""
        own = self._own[line]
        return lambda s: basis.transforms(s) * (own(s) if own else 1)

    def _marginal(self, line: int, order: int) -> ArrayTransform:
        (coefficients, bases), rest = self._cut(order), super()._marginal(line, order)
        column, functions = coefficients.take(0, 1 - line), self._convolved(line, bases[line])
        return lambda s: rest(s) + column @ functions(s)

    def _patches(self, order: int) -> list[Patch]:
        coefficients, bases = self._cut(order)
        for line, own in enumerate(self._own):
            if own:
                wider = self.windows[line].basis(order)
                change = series(self._convolved(line, bases[line]), wider)
                coefficients = coefficients @ change if line else change.T @ coefficients
                bases[line] = wider
        rest = super()._patches(order) if any(self._own) else []
        return [*rest, Patch(bases[0], bases[1], coefficients, np.eye(2))]
