"""One pass up a tree of nested shocks: the φ of `nested` on the panels of one ray."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy import special

from symbolic_mo.models.nesting import Level, Member, Nest
from symbolic_mo.numerics.arrays import TINY, Complexes, Floats
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.quadrature import LOG_OF_NOTHING

NODES, WEIGHTS = legendre.leggauss(20)
_TO_SERIES = np.linalg.inv(legendre.legvander(NODES, len(NODES) - 1))
# From values at the nodes to the integrals from −1 up to each node.
_UP_TO = legendre.legval(NODES, legendre.legint(_TO_SERIES, lbnd=-1)).T
# The series of (e^y − 1 − y)/y², and the |y| below which it is taken.
_SERIES, SERIES_BELOW = 1 / special.factorial(np.arange(2, 9)), 0.03
# The logarithm of the fastest exponential changes by this over the first panel, and that of a
# rising integrand by at most this over any.
FIRST_CHANGE, MOST_RISE = 6, 10
# What is below exp(−SPENT) of a result has no effect on it.
SPENT = 42
# Every so many points are computed again, on halved panels and a longer ray. If they differ by
# more than this share of M(c), beside rounding, all are.
CHECKED_EVERY, LONGER, AGREEMENT = 8, 1.25, 2e-13
# Near λ = sw a component's closed form cancels. Within this share of λ it takes the slower one.
NEAR_POLE = 0.02
# So many factors are multiplied before their product is scaled.
FACTORS_A_SCALING = 32
# Up to so many equal components are multiplied one by one.
FEW_EQUAL = 8
# The points of a line that one ratio leads through.
PROGRESSION = 16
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


class Sweep:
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


class ReversibleSweep(Sweep):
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
