"""A bivariate law as an atom, series on rays and double series on patches; and sets to measure."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import roots_legendre

from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.claims.laguerre import Basis
from symbolic_mo.risk.claims.sets import Corners, Sets

# Values of basis functions held at once.
BATCH = 1 << 21


@dataclass(frozen=True)
class Ray:
    """A density of t, for the points t·direction."""

    basis: Basis
    coefficients: Floats
    direction: tuple[float, float] = (1.0, 0.0)

    def integral(self, t: Floats, times: int) -> Floats:
        """The density, integrated from t to ∞ no times, once or twice."""
        coefficients, local = self.coefficients, t - self.basis.start
        for _ in range(times):
            coefficients = self.basis.tail(coefficients)
        batches = np.array_split(np.maximum(local, 0), 1 + t.size * self.basis.size // BATCH)
        values = np.concatenate([coefficients @ self.basis.functions(batch) for batch in batches])
        if times == 2:
            return np.asarray(values - np.minimum(local, 0) * self.integral(np.zeros(1), 1))
        return values if times else values * (local >= 0)


@dataclass(frozen=True)
class Patch:
    """A density of (w, d) = chart·(S1, S2) on w, d > 0: the quadrant, or a wedge of it."""

    first: Basis
    second: Basis
    coefficients: Floats
    chart: Floats

    @cached_property
    def _sliced(self) -> Floats:
        """The series of the density of w with the second coordinate past d."""
        return self.second.tail(self.coefficients, 1)

    @cached_property
    def _survival(self) -> Floats:
        return self.first.tail(self._sliced)

    def _local(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        (a, b), (c, d) = self.chart
        return a * x + b * y - self.first.start, c * x + d * y - self.second.start

    def _sum(self, coefficients: Floats, w: Floats, d: Floats) -> Floats:
        values, step = np.empty(w.size), BATCH // max(coefficients.shape)
        for i in range(0, w.size, step):
            # On a grid, few of the coordinates differ.
            (ws, of_w), (ds, of_d) = (
                np.unique(np.maximum(v.ravel()[i : i + step], 0), return_inverse=True)
                for v in (w, d)
            )
            rows = self.first.functions(ws).T @ coefficients
            values[i : i + step] = np.einsum(
                "ij,ij->i", rows[of_w], self.second.functions(ds).T[of_d]
            )
        return values.reshape(w.shape)

    def pdf(self, x: Floats, y: Floats) -> Floats:
        """The density of (S1, S2). On the diagonal, each wedge gives half."""
        w, d = self._local(x, y)
        share = (w >= 0) * np.heaviside(d, 0.5 if self.chart[1, 0] else 1.0)
        values = np.zeros(w.shape)
        values[share > 0] = self._sum(self.coefficients, w[share > 0], d[share > 0])
        return np.asarray(values * share * abs(np.linalg.det(self.chart)))

    def mass(self, sets: Sets) -> Floats:
        """The mass above each border, as a sum over the border's straight pieces."""
        ends = [self.first.start + self.first.far, self.second.start + self.second.far]
        w, d = self._local(*sets.border(float((abs(np.linalg.inv(self.chart)) @ ends).max())))
        if self.chart[0, 0] == 0:
            w, d = w[:, ::-1], d[:, ::-1]
        owner, piece = np.nonzero(w[:, 1:] > np.maximum(w[:, :-1], 0))
        w0, w1, d0, d1 = (v[owner, piece + k] for v in (w, d) for k in (0, 1))
        fall = (d0 - d1) / (w1 - w0)
        sloped, low = fall > 0, np.maximum(w0, 0)
        # Where a piece is level, or has fallen below d = 0, the series gives the mass directly.
        level = np.where(sloped, np.clip(w0 + d0 / (fall + ~sloped), low, w1), low)
        heights = np.where(sloped, 0, d0)
        corners = self._sum(self._survival, np.stack([level, w1]), np.stack([heights, heights]))
        masses = corners[0] - corners[1]
        low = np.maximum(low, w0 + (d0 - self.second.far) / (fall + ~sloped))
        high = np.minimum(level, self.first.far)
        chosen = np.flatnonzero(sloped & (high > low))
        tops = (d0 - fall * (low - w0))[chosen]
        masses[chosen] += self._along(low[chosen], high[chosen], tops, fall[chosen])
        return np.bincount(owner, masses, len(w)).astype(float)

    def _along(self, low: Floats, high: Floats, top: Floats, fall: Floats) -> Floats:
        """Gauss's rule above sloping pieces, with enough nodes for the series' oscillations."""
        span = high - low
        turns = self.first.phase(high) - self.first.phase(low)
        turns += self.second.phase(top) - self.second.phase(top - fall * span)
        counts, result = 16 * (1 + np.ceil(turns / 40).astype(int)), np.empty(low.size)
        for count in np.unique(counts):
            (nodes, weights), rows = roots_legendre(count), counts == count
            steps = span[rows, None] * (nodes + 1) / 2
            w, d = low[rows, None] + steps, top[rows, None] - fall[rows, None] * steps
            result[rows] = self._sum(self._sliced, w, d) @ weights * span[rows] / 2
        return result


@dataclass(frozen=True)
class SeriesLaw:
    """A whole law."""

    origin: float
    rays: list[Ray]
    patches: list[Patch]

    def mass(self, sets: Sets) -> Floats:
        """The probability of each set."""
        total: Any = self.origin * (sets.entry((1.0, 1.0)) < 0)
        total = total + sum(ray.integral(sets.entry(ray.direction), 1) for ray in self.rays)
        return np.asarray(total + sum(patch.mass(sets) for patch in self.patches))

    def pdf(self, x: Floats, y: Floats) -> Floats:
        """The density, without the atom and the rays."""
        return sum((patch.pdf(x, y) for patch in self.patches), np.zeros(x.shape))

    @cached_property
    def defect(self) -> float:
        """How far the total mass is from 1."""
        return float(abs(self.mass(Corners(-np.ones(1), -np.ones(1)))[0] - 1))
