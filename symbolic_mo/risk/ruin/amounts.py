"""A margin of a copula, in the unit in which quadrature sees it."""

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.roots import invert

# The unit is such that the cumulative hazard reaches this value at so many units.
SPAN = 24.0
# Where the slope of a tail is compared, by the fall of its logarithm.
NEARER, FURTHER = 150.0, 600.0
# In a light tail that slope falls by less than this share between the two places.
HEAVY_FALL = 0.1


class Margin:
    """An amount times ``factor``. Its unit is 1/``rate``, which for an exponential is its mean."""

    def __init__(self, given: object, law: Evaluator, factor: sp.Expr, name: str) -> None:
        self._law, self.is_exponential = law, isinstance(given, sp.Expr)
        if self.is_exponential:
            self.mean, self.rate = factor / given, to_float(given / factor)
            return
        self._unit = float(self._quantiles(np.array([SPAN]))[0]) / SPAN
        self.mean, self.rate = factor * law.moment(1), 1 / (self._unit * to_float(factor))
        if not np.isfinite(law.moment(1)):
            raise InputError(f"{name} has no finite mean")

    def _quantiles(self, hazards: Floats) -> Floats:
        # Many of SciPy's own quantiles stop at tails of 1e-16.
        with np.errstate(all="ignore"):
            low, high = self._law.support()
            return invert(lambda x: -self._law.logs("sf", x), hazards, high, low)

    def cdf(self, z: Floats) -> Floats:
        """At so many units."""
        if self.is_exponential:
            return -np.expm1(-z)
        with np.errstate(all="ignore"):
            return self._law.values("cdf", z.ravel() * self._unit).reshape(z.shape)

    def log_sf(self, z: Floats) -> Floats:
        """The logarithm of the tail there."""
        if self.is_exponential:
            return -z
        with np.errstate(all="ignore"):
            return self._law.logs("sf", z.ravel() * self._unit).reshape(z.shape)

    def support(self) -> tuple[float, float]:
        """Its ends, in units."""
        low, high = self._law.support()
        return (low, high) if self.is_exponential else (low / self._unit, high / self._unit)

    def reaching(self, hazards: Floats) -> Floats:
        """Where the cumulative hazard has these values."""
        return hazards if self.is_exponential else self._quantiles(hazards) / self._unit

    def is_heavy(self) -> bool:
        """Whether the density falls more slowly than any exponential, as far as doubles show."""
        if self.is_exponential or self._law.support()[1] < np.inf:
            return False
        middle, falls = self._law.typical, np.array([NEARER / 2, NEARER, FURTHER / 2, FURTHER])
        with np.errstate(all="ignore"):
            levels = falls + np.log(middle)
            reached = invert(lambda x: -self._law.logs("pdf", x), levels, bottom=middle)
            near, _, far = np.diff(falls) / np.diff(reached)
        return not far >= (1 - HEAVY_FALL) * near

    def far_end(self) -> float | None:
        """How far a light tail can be followed. An exponential one needs no following."""
        if self.is_exponential or self.is_heavy():
            return None
        nearer, far = self.reaching(np.array([FURTHER / 2, FURTHER]))
        # A tail that is computed as 1 − cdf ends early, although the support does not.
        return float(far) if nearer < far or self.support()[1] < np.inf else None
