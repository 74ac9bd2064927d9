"""Any copula with any margins, by quadrature of the copula alone.

E[(X − z)₊] is the integral of P(U > z + y, cT ≤ y) over y > 0, which needs no density. Write π(z)
for it at z > 0, and for E[(z − X)₊] at z < 0. Then M(r) = 1 + r·E[X] + r²∫exp(r·z) π(z) dz.
A copula in doubles shows π down to about 1e-9; past that, π is continued as that of independent
amounts, times an exponential.
"""

from contextlib import suppress
from math import comb, factorial, perm
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev, legendre

from symbolic_mo.errors import AccuracyError, InputError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.numerics.arrays import TINY, Floats, Indices
from symbolic_mo.numerics.precision import DOUBLE_BITS, Precise
from symbolic_mo.numerics.quadrature import integrate, refined
from symbolic_mo.risk.pairs.copula_pair import (
    MAX_NOISE,
    CopulaFunction,
    CopulaPair,
    NoisyCopula,
)
from symbolic_mo.risk.pairs.families import pair
from symbolic_mo.risk.pairs.joint import Draw
from symbolic_mo.risk.ruin.amounts import FURTHER, Margin
from symbolic_mo.risk.ruin.increments import Increment, OfPair, discrete

# π is used where it is so many times larger than the copula's noise.
CLEAR = 1e6
# The relative errors of π at a point, and of its series between points.
POINT_TOLERANCE, SHAPE_TOLERANCE = 1e-13, 1e-12
# The panels on which π is integrated past the end, and its relative error there.
BRIDGE_PANELS, BRIDGE_TOLERANCE = 150, 1e-9
_CUTS = np.array([0, 1 / 64, 1 / 8, 1 / 2, 1, 2, 4, 7, 11, 16, 22, 29, 37])


class Bridge(NamedTuple):
    """Nodes and weights for π up to a far ``start``; from there on it is an exponential."""

    z: Floats
    log_weights: Floats
    start: float
    height: float
    decay: float


class _Side:
    """π on one side of 0, for the amount ``own`` less the ``other``.

    It is worked out in the unit of the first.
    """

    def __init__(self, cdf: CopulaFunction, own: Margin, other: Margin, noise: float) -> None:
        self._cdf, self._own, self._other, self._noise = cdf, own, other, noise
        self._ratio, self.rate = other.rate / own.rate, own.rate
        self._marks = own.reaching(_CUTS), other.reaching(_CUTS[::3]) / self._ratio
        # Shrink a grid until π is clear on a third of it. Its slope is at most 1, so that ends.
        for halvings in range(DOUBLE_BITS):
            grid = np.linspace(0, 24, 49) / 2**halvings
            seen = self._direct(grid) > CLEAR * noise
            if seen.sum() >= 16 or not seen[0]:
                break
        self.decay, self.end, self._tails = np.inf, 0.0, [(0.0, 0.0, np.inf)] * 2
        self._bridges: list[Bridge] = []
        self.z = self.weights = self.knots = self.heights = np.zeros(0)
        if not seen[0]:
            return
        self.end = float(grid[seen][-1])
        if self._tail(self.end)[2] == np.inf:  # π stops within a step, so find where.
            for step in grid[1] / np.array([32, 1024]):
                grid = self.end + step * np.arange(33)
                self.end = float(grid[self._direct(grid) > CLEAR * noise].max(initial=self.end))
        # The other amount may be far smaller, and exp(r·z) then changes on its scale.
        near = _CUTS[1] / 8.0 ** np.arange(max(np.log(self._ratio) / np.log(8) - 1, 0))
        cuts = np.unique([*np.linspace(0, self.end, 9), *np.minimum([*near, *_CUTS[:4]], self.end)])
        with np.errstate(all="ignore"):
            # Each stretch is resolved for itself, since exp(r·z) gives weight to small values.
            stretches = np.column_stack([cuts[:-1], cuts[1:]])
            floor = self._floor(10, SHAPE_TOLERANCE)
            floors = np.full(len(stretches), floor)
            panels, _ = refined(
                lambda z, _: np.log(self._direct(z)), stretches, floors, SHAPE_TOLERANCE
            )
        low, width = panels.low, panels.high - panels.low
        series = panels.series * np.exp(panels.top)[:, None]
        nodes, weights = legendre.leggauss(8)
        starts = np.linspace(-1, 1, 129)[:-1]
        inner = (starts[:, None] + (nodes + 1) / 128).ravel()

        def sampled(at: Floats) -> tuple[Floats, Floats]:
            z = low[:, None] + width[:, None] * (at + 1) / 2
            return z.ravel(), (series @ chebyshev.chebvander(at, series.shape[1] - 1).T).ravel()

        self.z, heights = sampled(inner)
        self.weights = heights * np.outer(width / 256, np.tile(weights, 128)).ravel()
        self.knots, self.heights = sampled(np.linspace(-1, 1, 2049)[:-1])
        self._tails = [self._tail(self.end * share) for share in (1, 0.875)]
        self.decay = self._tails[0][2]
        far = own.far_end()
        if far is not None and not self._is_cut_off():
            with suppress(AccuracyError), np.errstate(all="ignore"):
                self._bridges = self._bridged(far - other.support()[0] / self._ratio)
                self.decay = self._bridges[0].decay

    @property
    def earlier_decay(self) -> float:
        """The rate of the tail that starts earlier."""
        return self._bridges[1].decay if self._bridges else self._tails[1][2]

    def _direct(self, z: Floats) -> Floats:
        def beyond(y: Floats, rows: Indices) -> Floats:
            a, b = self._own.cdf(z.ravel()[rows, None] + y), self._other.cdf(self._ratio * y)
            return np.log(np.maximum(self._cdf(np.ones(a.shape), b) - self._cdf(a, b), 0))

        floor = self._floor(1, POINT_TOLERANCE)
        logs = integrate(beyond, self._cuts(z.ravel()), floor, POINT_TOLERANCE)
        return np.exp(logs).reshape(z.shape)

    def _cuts(self, z: Floats) -> Floats:
        """For each z, where the integral over y is cut. The last leaves nothing out."""
        own, other = self._marks
        shifted = own - z[:, None] * (not self._own.is_exponential)
        cuts = np.column_stack([shifted, np.tile([0, *other], (z.size, 1))])
        return np.sort(cuts.clip(0, shifted[:, -1:].clip(0)))

    def _floor(self, times: float, tolerance: float) -> float:
        """The logarithm of the integral at which this tolerance is so many times the noise."""
        return float(np.log(times * self._noise / tolerance))

    def _tail(self, start: float) -> tuple[float, float, float]:
        """Where an exponential tail starts, π there, and its rate; infinite if π just ends."""
        before, here, further = self._direct(start * np.array([0.875, 1, 1.25]))
        decay = np.log(before / here) / (start / 8)
        ends = further < 100 * self._noise < here * np.exp(-decay * start / 4) / 10
        return start, here, np.inf if ends else decay

    def _log_independent(self, z: Floats) -> Floats:
        """log π for independent amounts, however far out."""

        def beyond(y: Floats, rows: Indices) -> Floats:
            return self._own.log_sf(z[rows, None] + y) + np.log(self._other.cdf(self._ratio * y))

        first = self._other.support()[0] / self._ratio
        # Up to the bulk of the other amount, its cdf may rise faster than the own tail falls.
        bulk = self._other.reaching(np.ones(1)) / self._ratio
        hazards = np.minimum(_CUTS[-1] - self._own.log_sf(z + bulk), FURTHER + 2 * _CUTS[-1])
        last = (self._own.reaching(hazards) - z).clip(first)
        cuts = np.column_stack([0 * z + first, last, np.minimum(self._marks[1], last[:, None])])
        return integrate(beyond, np.sort(cuts), -2 * FURTHER, BRIDGE_TOLERANCE)

    def _is_cut_off(self) -> bool:
        """Whether the copula ends π, where that of independent amounts goes on."""
        further = np.array([1.25 * self.end])
        if (
            self.decay < np.inf
            or self._own.log_sf(further + self._other.support()[0] / self._ratio) < -FURTHER
        ):
            return False
        with np.errstate(all="ignore"):
            return bool(self._log_independent(further)[0] > np.log(1000 * self._noise))

    def is_hidden(self) -> bool:
        """Whether π may be positive, and yet too small to be told from the noise."""
        if self.end:
            return False
        if self._own.support()[1] * self._ratio <= self._other.support()[0]:
            return False
        # It counts as 0 only if it would be clear for independent amounts, and nothing shows.
        with np.errstate(all="ignore"):
            would_show = self._log_independent(np.zeros(1))[0] > np.log(CLEAR * self._noise)
        return not (would_show and self._direct(np.zeros(1))[0] < 100 * self._noise)

    def _bridged(self, far: float) -> list[Bridge]:
        """π past the end, if its ratio to that of independent amounts keeps one of two trends."""
        nodes, weights = legendre.leggauss(8)
        # The panels are narrow at both ends, where π may change quickly.
        edges = self.end + (far - self.end) * np.sin(np.linspace(0, np.pi / 2, BRIDGE_PANELS)) ** 2
        widths = np.diff(edges)[:, None]
        z = (edges[:-1, None] + widths * (nodes + 1) / 2).ravel()
        base, log_weights = self._log_independent(z), np.log(widths * weights / 2).ravel()
        known = self.end * np.array([0.75, 0.875, 1])
        ratios = np.log(self._direct(known)) - self._log_independent(known)
        bridges = []
        for drift in (np.diff(ratios) / np.diff(known))[::-1]:
            logs = base + ratios[-1] + drift * (z - self.end)
            decay = (logs[-9] - logs[-1]) / (z[-1] - z[-9])
            decay = np.inf if self._own.support()[1] < np.inf else decay
            bridges.append(
                Bridge(z, logs + log_weights, far, float(np.exp(logs[-1])), float(decay))
            )
        if not all(bridge.decay > 0 and (bridge.log_weights < np.inf).all() for bridge in bridges):
            raise AccuracyError("the tail cannot be followed")
        return bridges

    def by_tail(self, r: float) -> float:
        """How far off `integral` may be past the end. The doubt grows with the distance from it."""
        first, second = (self.integral(r, 0, tail) for tail in (0, 1))
        if first == second:
            return 0.0
        centre = (self.integral(r, 1, 0) - self.integral(r, 1, 1)) / (first - second) * self.rate
        return float(3 * abs(first - second) * max(1, centre / self.end) ** 2)

    def integral(self, r: Precise, power: int, tail: int = 0) -> Precise:
        """∫ z^power exp(r·z) π(z) dz. The second tail starts earlier, to show the error."""
        s, (start, height, decay) = r / self.rate, self._tails[tail]
        with np.errstate(over="ignore"):
            total = (self.weights * self.z**power) @ np.exp(s * self.z)
            # A bridge has too few nodes for a wave, and there the far tail hardly counts.
            if self._bridges and not s.imag:
                z, log_weights, start, height, decay = self._bridges[tail]
                total += z**power @ np.exp(log_weights + s * z)
            elif tail:  # Only the part past the end is replaced.
                start, height = (
                    self.end,
                    height * np.exp(-min(decay, 1 / TINY) * (self.end - start)),
                )
            for k in range(power + 1 if decay < np.inf else 0):
                moment = perm(power, k) * start ** (power - k) / (decay - s) ** (k + 1)
                total += np.exp(np.log(height) + s * start) * moment if height else 0
        return total / self.rate ** (power + 2)

    def by_noise(self, r: float) -> float:
        """How much of `integral` may be the copula's noise, or lie hidden in it."""
        if not self.end:
            return CLEAR * self._noise / self.rate**2
        return (
            float(self._noise * self.end * np.exp(max(r, 0) / self.rate * self.end)) / self.rate**2
        )

    def law(self, r: float) -> tuple[Floats, Floats, float]:
        """Points with their masses under a tilt, from π″; and the whole mass of this side."""
        if not self.end:
            return self.z, self.z, 0.0
        order, s, (start, height, decay) = np.argsort(self.knots), r / self.rate, self._tails[0]
        decay = max(decay, self.decay) if s >= decay else decay
        z, heights = np.append(self.knots[order], start), np.append(self.heights[order], height)
        beyond = height * decay if decay < np.inf else 0.0
        above = np.append(-np.diff(heights) / np.diff(z), beyond)
        z, masses = z[1:], -np.diff(above) * np.exp(s * z[1:])
        if beyond:
            z = np.append(z, start - np.log((np.arange(1000) + 0.5) / 1000) / (decay - s))
            share = beyond * np.exp(s * start) * decay / (decay - s) / 1000
            masses = np.append(masses, np.full(1000, share))
        return z / self.rate, masses, above[0]


def _sides(law: NoisyCopula, claim: Margin, income: Margin) -> tuple[_Side, _Side]:
    """Both sides, at the least noise with which the quadrature converges."""
    for noise in np.geomspace(law.noise, max(law.noise, MAX_NOISE), 5):
        with suppress(AccuracyError):
            up = _Side(law.cdf, claim, income, noise)
            return up, _Side(lambda a, b: law.cdf(b, a), income, claim, noise)
    raise AccuracyError(f"the copula's values are too rough to integrate, even to {MAX_NOISE:g}")


class OfCopula(Increment):
    """The increment of a `CopulaPair` and a premium rate."""

    precision = 1e-15

    def __init__(self, law: CopulaPair, premium: sp.Expr) -> None:
        copula, laws, self._margins, self._premium = law._copula, law._laws, law._margins, premium
        claim = Margin(self._margins[0], laws[0], sp.S.One, "the claim")
        income = Margin(self._margins[1], laws[1], premium, "the wait")
        if claim.is_heavy():
            raise InputError("the claim has a heavy tail, so that ruin has no exponents")
        self.mean = to_float(claim.mean - income.mean)
        self._up, self._down = _sides(copula, claim, income)
        if self._up.is_hidden():
            raise AccuracyError(
                "a claim exceeds its premium too seldom to be seen through a copula"
            )
        self.sigma = self._up.decay * claim.rate
        self.highest_frequency = 200 * min(claim.rate, income.rate)

    def _integral(self, r: Precise, power: int = 0) -> Precise:
        r = complex(r) if r.imag else float(r)
        if not r.imag and r >= self.sigma:
            return np.inf
        return self._up.integral(r, power) + (-1) ** power * self._down.integral(-r, power)

    def chord(self, r: Precise) -> Precise:
        return self.mean + r * self._integral(r) if self._up.end else -1.0

    def mgf(self, r: Precise, derivative: int = 0) -> Precise:
        total = (1 + r * self.mean, self.mean, 0)[min(derivative, 2)]
        for k in range(min(derivative, 2) + 1):
            factor = comb(derivative, k) * 2 / factorial(2 - k) * r ** (2 - k)
            total += factor * self._integral(r, derivative - k)
        return total

    def error(self, r: float) -> float:
        if r >= self._up.earlier_decay * self._up.rate:
            return np.inf
        return float(r**2 * (self._up.by_tail(r) + self._up.by_noise(r) + self._down.by_noise(-r)))

    def independent(self) -> Increment:
        claim, wait = self._margins
        if not (isinstance(claim, sp.Expr) and isinstance(wait, sp.Expr)):
            return OfCopula(CopulaPair(np.multiply, claim, wait), self._premium)
        return OfPair(pair("independent", lambda1=claim, lambda2=wait), self._premium)

    def tilted(self, r: Precise) -> Draw:
        up, rises, above = self._up.law(float(r))
        down, falls, below = self._down.law(-float(r))
        masses = np.concatenate([rises, falls, [1 - above - below]])
        return discrete(np.concatenate([up, -down, [0.0]]), masses)
