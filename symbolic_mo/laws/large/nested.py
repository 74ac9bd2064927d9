"""The generating function of a sum under nested shocks, at a cost that is linear in d.

Let φ(z) = E[exp(s·Σ w_i min(X_i, z))] over the components below a shock, counting only that shock
and smaller ones. With ρ its rate, and g the product of the φ just below it,

    φ(z) = exp(−ρz)·g(z) + ∫_0^z ρ·exp(−ρu)·g(u) du,        M(s) = φ(∞) for the shock on all.

Every φ is entire. So z runs along a ray that is turned away from the real axis, on which
exp(swz) decays and hardly oscillates. Gauss panels of growing length cover the ray.
"""

import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from math import ceil, cos, log, sin, sqrt

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError
from symbolic_mo.laws.large.nested_sweep import (
    AGREEMENT,
    CHECKED_EVERY,
    FIRST_CHANGE,
    LONGER,
    MOST_RISE,
    NODES,
    PROGRESSION,
    ROWS,
    SMALL_BUFFER,
    SPENT,
    ReversibleSweep,
    ScaledRows,
    Sweep,
)
from symbolic_mo.laws.markov.rate_matrix import check_range
from symbolic_mo.models.nesting import Level, Nest, folded
from symbolic_mo.numerics.arrays import Complexes, Floats, entrywise
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.roots import invert
from symbolic_mo.numerics.saddles import Contour, Samples
from symbolic_mo.progress import track

# The ray's angle. It is halved while φ overshoots its limit on it by more than exp(OVERSHOOT).
ANGLE, LEAST_ANGLE, OVERSHOOT = np.pi / 6, np.pi / 400, 1.5
# Left of 0 nothing overshoots, and a steeper ray allows longer panels.
LEFT_ANGLE = np.pi / 4
MAX_PANELS = 10_000
# Complex values in one array.
BATCH = 1 << 17


def _divided(edges: Floats, parts: ArrayLike) -> Floats:
    """Each panel cut into so many equal ones."""
    ends = np.append(0, np.cumsum(np.broadcast_to(parts, len(edges) - 1)))
    if not ends[-1] <= MAX_PANELS:
        raise AccuracyError("the integrals over the times of the shocks need too many panels")
    return np.interp(np.arange(ends[-1] + 1), ends, edges)


def _prolonged(edges: Floats) -> Floats:
    """A longer ray, whose new panels are as wide as its last one."""
    width = edges[-1] - edges[-2]
    count = ceil((LONGER - 1) * edges[-1] / width)
    return np.append(edges, edges[-1] + width * np.arange(1, min(count, MAX_PANELS) + 1))


class NestedTransform:
    """A `Generating` function."""

    likes_batches = False

    def __init__(self, nest: Nest) -> None:
        self._nest = nest
        self._dim = self._total(lambda level: sum(level.members.values()))
        self._weight = self._total(lambda v: sum(m.weight * n for m, n in v.members.items()))
        self._psi = self._total(lambda v: v.rate + sum(m.rate * n for m, n in v.members.items()))
        self.blur = 8 * EPSILON * sqrt(self._dim)
        top = self._psi / self._weight
        check_range(np.array([top]))
        reached = invert(lambda c: np.array([-self._slack(float(c[0]))]), np.zeros(1), top)
        self.pole = float(reached[0])
        check_range(np.array([self.pole, top]))

    def _total(self, own: Callable[[Level], float]) -> float:
        def close(level: Level, below: float | None) -> float:
            return level.copies * (own(level) + (below or 0))

        return folded(self._nest, close, operator.add)

    def _slack(self, c: float) -> float:
        """The least Ψ_B − c·w(B) over all sets B that are not empty. It is 0 at the pole."""

        def join(a: float, b: float) -> float:
            return min(a, b, a + b)

        def close(level: Level, below: float | None) -> float:
            own = ((m.rate - c * m.weight, n) for m, n in level.members.items())
            least = reduce(
                join, (min(v, n * v) for v, n in own), np.inf if below is None else below
            )
            return min(level.rate + least, level.copies * (level.rate + least))

        return folded(self._nest, close, join)

    @np.errstate()
    def _sweep(
        self, s: Complexes, step: float | None, edges: Floats, angle: float
    ) -> tuple[Sweep, ScaledRows]:
        np.setbufsize(SMALL_BUFFER)  # until this call returns
        sweep = Sweep(s, step, edges, angle)
        return sweep, folded(self._nest, sweep.close, ScaledRows.times)

    def _panels(self, c: float, farthest: float, angle: float) -> tuple[Floats, Floats]:
        """Edges that serve the points up to ``farthest`` from 0, and log |φ| of all at s = c."""
        first = FIRST_CHANGE / (self._psi + farthest * self._weight)
        # On the left, M(c) may be as small as the chance that the shock on all comes at once.
        smallness = log(self._nest[-1].rate - min(c, 0) * self._weight) - log(self._nest[-1].rate)
        last = (SPENT + 2 * log(self._dim) + smallness) / (self._slack(c) * cos(angle))
        if not 0 < first < last < np.inf:
            raise AccuracyError("the point is too near to the pole")
        ratio = 1 + 2 * sin(angle or ANGLE)
        edges = np.append(
            0, np.geomspace(first, last, 1 + ceil((log(last) - log(first)) / log(ratio)))
        )
        while True:  # Each turn adds panels, and `_divided` limits their number.
            sweep, phi = self._sweep(np.array([c + 0j]), None, edges, angle)
            logs = phi.logs.real + np.log(abs(phi.values[:, 0]))
            if c < 0:  # Then the integrand only falls, and bounds all that is left.
                matters = np.count_nonzero(sweep.integrand[:, 0] > logs[-1] - SPENT)
                return edges[: matters + 2], logs
            if not (sweep.rises > MOST_RISE).any():
                return edges, logs
            edges = _divided(edges, np.ceil(np.maximum(sweep.rises, 1) / MOST_RISE))

    def cumulants(self, c: Floats) -> Floats:
        def cumulant(point: float) -> float:
            with suppress(AccuracyError):
                return float(self._panels(point, abs(point), 0.0)[1][-1])
            return np.inf

        return entrywise(cumulant, c)

    def samples(self, requests: Sequence[Contour]) -> list[Samples]:
        found = []
        for points in track(requests, "Inverting the transform", len(requests)):
            try:
                found.append(Samples(*self._checked(points)[:2]))
            except AccuracyError:
                found.append(Samples(np.zeros_like(points.s), np.full(points.s.shape, np.inf)))
        return found

    def _values(self, points: Contour, edges: Floats, angle: float) -> Complexes:
        columns = PROGRESSION * max(1, BATCH // (len(edges) * len(NODES) * PROGRESSION))
        parts = []
        for start in range(0, points.s.size, columns):
            phi = self._sweep(points.s[start : start + columns], points.step, edges, angle)[1]
            parts.append(phi.values[-1] * np.exp(phi.logs[-1] - points.cumulant))
        return np.concatenate(parts)

    def terms(self, points: Contour) -> tuple[Complexes, Complexes]:
        """M(s)/M(c), and a row with E[w_i X_i·exp(sS)]/M(s) for each component."""
        values, _, edges, angle = self._checked(points)
        ratios = np.empty((int(self._dim), points.s.size), dtype=complex)
        columns = max(
            1, min(ROWS * PROGRESSION, 32 * BATCH // (len(self._nest) * len(edges) * len(NODES)))
        )
        for start in range(0, points.s.size, columns):
            some = slice(start, start + columns)
            sweep = ReversibleSweep(points.s[some], points.step, edges, angle)
            folded(self._nest, sweep.close, ScaledRows.times)
            sweep.backwards(self._nest, ratios[:, some])
        return values, ratios

    def _checked(self, points: Contour) -> tuple[Complexes, Floats, Floats, float]:
        """The values and their errors, and the panels and the ray that gave them."""
        angle, farthest = ANGLE if points.c > 0 else LEFT_ANGLE, float(abs(points.s).max())
        edges, logs = self._panels(points.c, farthest, angle)
        while points.c > 0 and logs.max() > points.cumulant + OVERSHOOT and angle > LEAST_ANGLE:
            angle /= 2
            edges, logs = self._panels(points.c, farthest, angle)

        # The points for the check lie on a line too, whose length suits a progression.
        count = points.s.size
        every = CHECKED_EVERY if points.step is None else max(1, count // PROGRESSION)
        every = min(every, CHECKED_EVERY * 2)
        some = points._replace(s=points.s[::every], step=points.step and points.step * every)
        rounding = EPSILON * (4 * sqrt(self._dim) + abs(points.cumulant))
        previous = np.inf
        while True:  # As above, `_divided` ends it.
            values = self._values(points, used := edges, angle)
            edges = _divided(_prolonged(edges), 2)
            changes = abs(self._values(some, edges, angle) - values[::every])
            # Where finer panels do not help, the changes are rounding.
            if not previous / 4 > changes.max() > AGREEMENT + 8 * rounding:
                break
            previous = changes.max()
        around = np.maximum(changes, np.append(changes[1:], 0))
        return values, np.repeat(around, every)[:count] + rounding * abs(values), used, angle
