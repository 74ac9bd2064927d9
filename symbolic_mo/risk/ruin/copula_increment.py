"""Any copula with exponential margins, by quadrature of the copula alone.

E[(X − z)₊] is the integral of P(U > z + y, cT ≤ y) over y > 0, which needs no density. Write π(z)
for it at z > 0, and for E[(z − X)₊] at z < 0. Then M(r) = 1 + r·E[X] + r²∫exp(r·z) π(z) dz.
A copula in doubles shows π down to about 1e-9; past that, π is continued as an exponential.
"""

from contextlib import suppress
from math import comb, factorial, perm

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev, legendre

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.numerics.arrays import TINY, Floats, Indices
from symbolic_mo.numerics.precision import DOUBLE_BITS, Precise
from symbolic_mo.numerics.quadrature import integrate, refined
from symbolic_mo.risk.pairs.copula_pair import (
    MAX_NOISE,
    CopulaFunction,
    CopulaPair,
    NoisyCopula,
    parts_of,
)
from symbolic_mo.risk.pairs.families import pair
from symbolic_mo.risk.pairs.joint import Draw
from symbolic_mo.risk.ruin.increments import Increment, OfPair, discrete

# π is used where it is so many times larger than the copula's noise.
CLEAR = 1e6
# The relative errors of π at a point, and of its series between points.
POINT_TOLERANCE, SHAPE_TOLERANCE = 1e-13, 1e-12
_CUTS = np.array([0, 1 / 64, 1 / 8, 1 / 2, 1, 2, 4, 7, 11, 16, 22, 29, 37])


class _Side:
    """π on one side of 0, for an amount with the rate ``rate`` less one with the rate ``other``.

    It is worked out in units of 1/rate.
    """

    def __init__(self, cdf: CopulaFunction, rate: float, other: float, noise: float) -> None:
        self._cdf, self._ratio, self._noise, self.rate = cdf, other / rate, noise, rate
        # Shrink a grid until π is clear on a third of it. Its slope is at most 1, so that ends.
        for halvings in range(DOUBLE_BITS):
            grid = np.linspace(0, 24, 49) / 2**halvings
            seen = self._direct(grid) > CLEAR * noise
            if seen.sum() >= 16 or not seen[0]:
                break
        self.decay, self.end, self._tails = np.inf, 0.0, [(0.0, 0.0, np.inf)] * 2
        self.z = self.weights = self.knots = self.heights = np.zeros(0)
        if not seen[0]:
            return
        self.end = float(grid[seen][-1])
        cuts = np.unique([*np.linspace(0, self.end, 9), *np.minimum(_CUTS[:4], self.end)])
        with np.errstate(all="ignore"):
            # Each stretch is resolved for itself, since exp(r·z) gives weight to small values.
            stretches, floor = (
                np.column_stack([cuts[:-1], cuts[1:]]),
                self._floor(10, SHAPE_TOLERANCE),
            )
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

    @property
    def earlier_decay(self) -> float:
        """The rate of the tail that starts earlier."""
        return self._tails[1][2]

    def _direct(self, z: Floats) -> Floats:
        def beyond(y: Floats, rows: Indices) -> Floats:
            a, b = -np.expm1(-z.ravel()[rows, None] - y), -np.expm1(-self._ratio * y)
            return np.log(np.maximum(self._cdf(np.ones(a.shape), b) - self._cdf(a, b), 0))

        cuts = np.unique([*_CUTS, *(_CUTS[::3] / max(self._ratio, 1))])
        floor = self._floor(1, POINT_TOLERANCE)
        logs = integrate(beyond, np.tile(cuts, (z.size, 1)), floor, POINT_TOLERANCE)
        return np.exp(logs).reshape(z.shape)

    def _floor(self, times: float, tolerance: float) -> float:
        """The logarithm of the integral at which this tolerance is so many times the noise."""
        return float(np.log(times * self._noise / tolerance))

    def _tail(self, start: float) -> tuple[float, float, float]:
        """Where an exponential tail starts, π there, and its rate; infinite if π just ends."""
        before, here, further = self._direct(start * np.array([0.875, 1, 1.25]))
        decay = np.log(before / here) / (start / 8)
        ends = further < 100 * self._noise < here * np.exp(-decay * start / 4) / 10
        return start, here, np.inf if ends else decay

    def integral(self, r: Precise, power: int, tail: int = 0) -> Precise:
        """∫ z^power exp(r·z) π(z) dz. The second tail starts earlier, to show the error."""
        s, (start, height, decay) = r / self.rate, self._tails[tail]
        with np.errstate(over="ignore"):
            if tail:  # Only the part past the end is replaced.
                start, height = (
                    self.end,
                    height * np.exp(-min(decay, 1 / TINY) * (self.end - start)),
                )
            total = (self.weights * self.z**power) @ np.exp(s * self.z)
            for k in range(power + 1 if decay < np.inf else 0):
                moment = perm(power, k) * start ** (power - k) / (decay - s) ** (k + 1)
                total += height * np.exp(s * start) * moment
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
        z, heights = np.append(self.knots[order], start), np.append(self.heights[order], height)
        beyond = height * decay if decay < np.inf else 0.0
        above = np.append(-np.diff(heights) / np.diff(z), beyond)
        z, masses = z[1:], -np.diff(above) * np.exp(s * z[1:])
        if beyond:
            z = np.append(z, start - np.log((np.arange(1000) + 0.5) / 1000) / (decay - s))
            share = beyond * np.exp(s * start) * decay / (decay - s) / 1000
            masses = np.append(masses, np.full(1000, share))
        return z / self.rate, masses, above[0]


def _sides(law: NoisyCopula, claim: float, income: float) -> tuple[_Side, _Side]:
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
        (copula, rates), self._premium = parts_of(law), premium
        self._rates = rates
        claim, income = to_float(rates[0]), to_float(rates[1] / premium)
        self.mean = to_float(1 / rates[0] - premium / rates[1])
        self._up, self._down = _sides(copula, claim, income)
        self.sigma = self._up.decay * claim
        self.highest_frequency = 200 * min(claim, income)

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
        by_tail = 3 * abs(self._up.integral(r, 0) - self._up.integral(r, 0, tail=1))
        return float(r**2 * (by_tail + self._up.by_noise(r) + self._down.by_noise(-r)))

    def independent(self) -> Increment:
        claim, wait = self._rates
        return OfPair(pair("independent", lambda1=claim, lambda2=wait), self._premium)

    def tilted(self, r: Precise) -> Draw:
        up, rises, above = self._up.law(float(r))
        down, falls, below = self._down.law(-float(r))
        masses = np.concatenate([rises, falls, [1 - above - below]])
        return discrete(np.concatenate([up, -down, [0.0]]), masses)
