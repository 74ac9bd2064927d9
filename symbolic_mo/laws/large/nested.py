"""The generating function of a sum under nested shocks, at a cost that is linear in d.

Let φ(z) = E[exp(s·Σ w_i min(X_i, z))] over the components below a shock, counting only that shock
and smaller ones. With ρ its rate, and g the product of the φ just below it,

    φ(z) = exp(−ρz)·g(z) + ∫_0^z ρ·exp(−ρu)·g(u) du,        M(s) = φ(∞) for the shock on all.

Every φ is entire. So z runs along a ray that is turned away from the real axis, on which
exp(swz) decays and hardly oscillates. Gauss panels of growing length cover the ray.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from math import ceil, cos, log, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import ArrayLike
from scipy import special

from symbolic_mo.errors import AccuracyError
from symbolic_mo.laws.markov.rate_matrix import check_range
from symbolic_mo.models.nesting import Level, Member, Nest, folded
from symbolic_mo.numerics.arrays import TINY, Complexes, Floats, entrywise
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.quadrature import LOG_OF_NOTHING
from symbolic_mo.numerics.roots import invert
from symbolic_mo.numerics.saddles import Request, Samples
from symbolic_mo.progress import track

NODES, WEIGHTS = legendre.leggauss(20)
_TO_SERIES = np.linalg.inv(legendre.legvander(NODES, len(NODES) - 1))
# From values at the nodes to the integrals from −1 up to each node.
_UP_TO = legendre.legval(NODES, legendre.legint(_TO_SERIES, lbnd=-1)).T
# The series of (e^y − 1 − y)/y², and the |y| below which it is taken.
_SERIES, SERIES_BELOW = 1 / special.factorial(np.arange(2, 9)), 0.03

# The ray's angle. It is halved while φ overshoots its limit on it by more than exp(OVERSHOOT).
ANGLE, LEAST_ANGLE, OVERSHOOT = np.pi / 6, np.pi / 400, 1.5
# Left of 0 nothing overshoots, and a steeper ray allows longer panels.
LEFT_ANGLE = np.pi / 4
# The logarithm of the fastest exponential changes by this over the first panel, and that of a
# rising integrand by at most this over any.
FIRST_CHANGE, MOST_RISE = 6, 10
# What is below exp(−SPENT) of a result has no effect on it.
SPENT = 42
MAX_PANELS = 10_000
# Every so many points are computed again, on halved panels and a longer ray. If they differ by
# more than this share of M(c), beside rounding, all are.
CHECKED_EVERY, LONGER, AGREEMENT = 8, 1.25, 2e-13
# Near λ = sw a component's closed form cancels. Within this share of λ it takes the slower one.
NEAR_POLE = 0.02
# So many factors are multiplied before their product is scaled.
FACTORS_A_SCALING = 32
# Up to so many equal components are multiplied one by one.
FEW_EQUAL = 8
# Complex values in one array, and the points of a line that one ratio leads through.
BATCH, PROGRESSION = 1 << 17, 16
# The rows of such points in a block. With a larger buffer, NumPy copies what it broadcasts.
ROWS, SMALL_BUFFER = 4, 64


class ScaledRows(NamedTuple):
    """values·exp(logs). The values have a row for each z and a column for each s."""

    values: Complexes
    logs: Complexes  # one for each z

    def times(self, other: "ScaledRows") -> "ScaledRows":
        return ScaledRows(self.values * other.values, self.logs + other.logs).normalised()

    def normalised(self) -> "ScaledRows":
        """With rows of the order 1. It scales the values in place."""
        sizes = abs(self.values[:, ::CHECKED_EVERY]).max(axis=1).clip(TINY)
        reals = self.values.view(float)
        reals *= (1 / sizes)[:, None]
        return ScaledRows(self.values, self.logs + np.log(sizes))


def _from_logs(logs: Complexes) -> ScaledRows:
    top = logs.real.max(axis=1).clip(LOG_OF_NOTHING)
    return ScaledRows(np.exp(logs - top[:, None]), top + 0j)


class _Sweep:
    """φ of every shock at some points s, on the panels between ``edges`` of one ray.

    ``rises`` gets the largest growth of an integrand's logarithm on each panel, and ``integrand``
    the logarithm of the last one.
    """

    def __init__(self, s: Complexes, step: float | None, edges: Floats, angle: float) -> None:
        self._s, self._step = s, step
        self._halves = np.diff(edges) / 2 * np.exp(1j * angle)
        starts = edges[:-1] * np.exp(1j * angle)
        self._z = (starts[:, None] + self._halves[:, None] * (1 + NODES)).ravel()
        self.rises = np.zeros(len(self._halves))
        self.integrand = np.zeros((len(self._halves), len(NODES)))

    def close(self, level: Level, below: ScaledRows | None) -> ScaledRows:
        """φ of all copies of a shock."""
        parts = self._members(level)
        values, logs = reduce(ScaledRows.times, parts, below or next(parts))
        phi = self._shocked(level.rate, values, logs - level.rate * self._z, level.depth == 0)
        if level.copies > 1:
            return _from_logs(level.copies * (np.log(phi.values) + phi.logs[:, None]))
        return phi

    def _members(self, level: Level) -> Iterator[ScaledRows]:
        members = level.members
        quick: list[Member] = []
        slow: list[Member] = []
        for member, count in members.items():
            distance = abs(member.rate - self._s * member.weight).min()
            if count <= FEW_EQUAL and distance > NEAR_POLE * member.rate:
                quick += [member] * count
            else:
                slow.append(member)
        for start in range(0, len(quick), FACTORS_A_SCALING):
            yield self._product(quick[start : start + FACTORS_A_SCALING], level.rate)
        if slow:
            yield _from_logs(reduce(np.add, (members[m] * self._log_phi(m) for m in slow)))

    def _log_phi(self, member: Member) -> Complexes:
        """log φ of one component, to a small relative error even where φ is near 1."""
        gain = self._s * member.weight
        kappa = member.rate - gain
        kappa[kappa == 0] = EPSILON**2 * member.rate
        exponent = -np.outer(self._z, kappa)
        growth = np.maximum(exponent.real - SPENT, 0)
        lived = -(special.expm1(exponent - growth) - np.expm1(-growth)) / kappa
        whole = np.log(np.exp(exponent - growth) + member.rate * lived) + growth
        near_one = (abs(gain * lived) < 0.5) & (growth == 0)
        return np.asarray(np.where(near_one, special.log1p(gain * lived), whole))

    def _needed(self, rates: Floats, gains: Complexes, shock: float) -> int:
        """The z up to which exp(−κz) matters to Π φ, at points that rise along a line."""
        kappa, starts = rates - gains, self._z[:: len(NODES)]
        least, decays = abs(kappa).min(axis=1, keepdims=True), -(kappa[:, :1] * starts).real
        if (decays > 0).any():
            return len(self._z)
        waves = abs(gains / kappa).max(axis=1, keepdims=True) * np.exp(decays)
        spent = (waves < np.exp(-SPENT) * rates / least).all(axis=0)
        if gains[0, 0].real < 0:  # No factor grows, and the level keeps the chance of its shock.
            floor = np.log(shock * abs(self._halves[0]) / FIRST_CHANGE) - SPENT
            spent |= np.log(waves + rates / least).sum(axis=0) < floor
        return len(NODES) * int(np.append(spent, True).argmax())

    def _product(self, members: Sequence[Member], shock: float) -> ScaledRows:
        """Π φ, where one component has φ = (sw/κ)·(λ/sw − exp(−κz)) with κ = λ − sw.

        Along a line, the exponentials are a geometric progression. Its points are taken in blocks
        that stay in the cache, and z runs along the last axis.
        """
        count, z, (rates, weights) = self._s.size, self._z, np.array(members).T[..., None]
        step, width = (1j * self._step, PROGRESSION) if self._step else (0, 1)
        s = np.append(self._s, self._s[-1] + step * np.arange(1, 1 - count % -width))
        gains = s * weights
        kappa = rates - gains
        sizes = abs(gains / kappa)[:, s.size // 2, None]
        growth = np.maximum(0, -kappa.real.min(axis=1))[:, None] * z.real
        limits, damping = (rates / gains * sizes)[..., None], np.exp(-growth)[:, None]
        product = np.empty((s.size, z.size), dtype=complex)
        if not step:
            waves = np.exp(-kappa[..., None] * z - growth[:, None]) * sizes[..., None]
            product[:] = (limits * damping - waves).prod(axis=0)
        else:
            within = _powers(1, np.exp(step * weights * z), width)
            first = np.exp(-kappa[:, :1] * z - growth) * sizes
            starts = _powers(first, np.exp(width * step * weights * z), s.size // width)[:, :, None]
            for top in range(0, s.size, ROWS * width):
                some, rows = slice(top, top + ROWS * width), starts[top // width :][:ROWS]
                n = self._needed(rates, gains[:, some], shock)
                block, factor = np.ones((2, len(rows), width, n), dtype=complex)
                for i, limit in enumerate(limits[:, some].reshape(len(members), -1, width, 1)):
                    np.multiply(rows[:, i, :, :n], within[:, i, :n], out=factor)
                    limit = limit * damping[i, :, :n] if growth[i, -1] else limit
                    block *= np.subtract(limit, factor, out=factor)
                product[some, :n] = block.reshape(len(rows) * width, n)
                product[some, n:] = limits[:, some].prod(axis=0) * damping[..., n:].prod(axis=0)
        product *= (gains / kappa / sizes).prod(axis=0)[:, None]
        return ScaledRows(product[:count].T.copy(), growth.sum(axis=0) + 0j).normalised()

    def _shocked(self, rate: float, values: Complexes, logs: Complexes, last: bool) -> ScaledRows:
        """h(z) + ∫_0^z rate·h, for h = values·exp(logs). Each panel has a scale of its own."""
        logs = logs.reshape(self.integrand.shape)
        self.integrand, tops = logs.real, logs.real.max(axis=1)
        # No later factor can lift the early part of the last integrand, so it need not be resolved.
        seen = np.maximum(logs.real, tops.max() - SPENT) if last else logs.real
        self.rises = np.maximum(self.rises, seen[:, -1] - seen[:, 0])
        h = values.reshape(*logs.shape, -1) * np.exp(logs - tops[:, None])[:, :, None]
        lengths = rate * self._halves
        sizes = tops + np.log(abs(lengths))
        carried = np.maximum.accumulate(sizes)
        scales = np.maximum(carried, tops)

        totals = (WEIGHTS @ h.view(float)).view(complex)
        totals *= (np.exp(sizes - carried) * lengths / abs(lengths))[:, None]
        before = np.zeros_like(totals)
        for panel, shrink in enumerate(np.exp(-np.diff(carried)).tolist()):
            before[panel + 1] = (before[panel] + totals[panel]) * shrink

        phi = (_UP_TO @ h.view(float)).view(complex)
        phi *= lengths[:, None, None]
        phi += h
        phi *= np.exp(tops - scales)[:, None, None]
        phi += (before * np.exp(carried - scales)[:, None])[:, None, :]
        return ScaledRows(
            phi.reshape(values.shape), np.repeat(scales + 0j, len(NODES))
        ).normalised()


class _Reversible(_Sweep):
    """A sweep that can be run backwards, which shares M(s) out among the values of z."""

    def __init__(self, s: Complexes, step: float | None, edges: Floats, angle: float) -> None:
        super().__init__(s, step, edges, angle)
        self._kept: list[tuple[ScaledRows, ScaledRows]] = []

    def _shocked(self, rate: float, values: Complexes, logs: Complexes, last: bool) -> ScaledRows:
        phi = super()._shocked(rate, values, logs, last)
        self._kept.append((ScaledRows(values, logs), phi))
        return phi

    def backwards(self, nest: Nest, ratios: Complexes) -> None:
        """Fill a row with ∂ log M/∂ log w_i, over s, for each component."""
        shares = {-1: np.zeros((self._z.size, self._s.size), dtype=complex)}
        shares[-1][-1] = 1
        for level, (h, phi) in zip(nest[::-1], self._kept[::-1], strict=True):
            shares[level.depth] = own = self._below(level.rate, shares[level.depth - 1], h, phi)
            used = np.flatnonzero((abs(own) > np.exp(-2 * SPENT)).any(axis=1))
            for member, positions in level.who.items():
                ratios[positions] = (own[used] * self._log_slope(member, self._z[used])).sum(axis=0)

    def _below(self, rate: float, shares: Complexes, h: ScaledRows, phi: ScaledRows) -> Complexes:
        """The transpose of `_shocked`: from the shares of φ(z) in M to those of h(z)."""
        shape = (*self.integrand.shape, -1)
        tops = phi.logs.real.reshape(shape).max(axis=1)
        h_values, phi_values = (
            v.reshape(shape) * np.exp(logs.reshape(shape) - tops[:, None]) for v, logs in (h, phi)
        )
        shares = shares.reshape(shape)
        weights = np.divide(shares, phi_values, np.zeros_like(shares), where=abs(phi_values) > TINY)
        totals, later = weights.sum(axis=1), np.zeros_like(weights[:, 0])
        for p in range(len(later) - 2, -1, -1):
            later[p] = (later[p + 1] + totals[p + 1]) * np.exp(tops[p] - tops[p + 1])
        integrals = _UP_TO.T @ weights + WEIGHTS[:, None] * later[:, None]
        below = h_values * (weights + rate * self._halves[:, None, None] * integrals)
        return np.asarray(below.reshape(self._z.size, -1))

    def _log_slope(self, member: Member, z: Complexes) -> Complexes:
        """∂ log φ/∂s of one component. With y = κz, φ = e^−y + λz·(1 − e^−y)/y."""
        y = np.outer(z, member.rate - self._s * member.weight)
        growth, hazard = np.maximum(-y.real, 0), member.rate * z[:, None]
        last, one = np.exp(-y - growth), np.exp(-growth)
        first = (one - last) / y
        second = (first - last) / y
        if (small := abs(y) < SERIES_BELOW).any():
            second[small] = series = polynomial.polyval(y[small], _SERIES) * last[small]
            first[small] = last[small] + y[small] * series
        phi = last + hazard * first
        slope = member.weight * z[:, None] * (last + hazard * second)
        return np.where(abs(phi) > TINY, slope / phi, member.weight * z[:, None])


def _powers(first: Complexes | float, ratio: Complexes, count: int) -> Complexes:
    """first·ratio^k for k below ``count``, along a new first axis."""
    powers = np.empty((count, *ratio.shape), dtype=complex)
    powers[0] = first
    for k in range(1, count):
        np.multiply(powers[k - 1], ratio, out=powers[k])
    return powers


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
    ) -> tuple[_Sweep, ScaledRows]:
        np.setbufsize(SMALL_BUFFER)  # until this call returns
        sweep = _Sweep(s, step, edges, angle)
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

    def samples(self, requests: Sequence[Request]) -> list[Samples]:
        found = []
        for points in track(requests, "Inverting the transform", len(requests)):
            try:
                found.append(Samples(*self._checked(points)[:2]))
            except AccuracyError:
                found.append(Samples(np.zeros_like(points.s), np.full(points.s.shape, np.inf)))
        return found

    def _values(self, points: Request, edges: Floats, angle: float) -> Complexes:
        columns = PROGRESSION * max(1, BATCH // (len(edges) * len(NODES) * PROGRESSION))
        parts = []
        for start in range(0, points.s.size, columns):
            phi = self._sweep(points.s[start : start + columns], points.step, edges, angle)[1]
            parts.append(phi.values[-1] * np.exp(phi.logs[-1] - points.cumulant))
        return np.concatenate(parts)

    def terms(self, points: Request) -> tuple[Complexes, Complexes]:
        """M(s)/M(c), and a row with E[w_i X_i·exp(sS)]/M(s) for each component."""
        values, _, edges, angle = self._checked(points)
        ratios = np.empty((int(self._dim), points.s.size), dtype=complex)
        columns = max(
            1, min(ROWS * PROGRESSION, 32 * BATCH // (len(self._nest) * len(edges) * len(NODES)))
        )
        for start in range(0, points.s.size, columns):
            some = slice(start, start + columns)
            sweep = _Reversible(points.s[some], points.step, edges, angle)
            folded(self._nest, sweep.close, ScaledRows.times)
            sweep.backwards(self._nest, ratios[:, some])
        return values, ratios

    def _checked(self, points: Request) -> tuple[Complexes, Floats, Floats, float]:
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
