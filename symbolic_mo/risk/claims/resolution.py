"""How much of a bivariate law a series misses, judged along a few directions in the plane."""

from collections.abc import Sequence
from functools import cached_property
from math import sqrt

import numpy as np
import sympy as sp

from symbolic_mo.expressions.functions import S1, S2
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.numerics.arrays import Complexes, Floats
from symbolic_mo.risk.claims.aggregate import compound_of
from symbolic_mo.risk.claims.coefficients import AXES
from symbolic_mo.risk.claims.laguerre import Basis
from symbolic_mo.risk.claims.ripples import Ripples
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.transforms import in_doubles

Direction = tuple[float, float]
# Claims whose deviation is a larger share of their mean than this leave no bumps in a total.
NARROW = 0.5
# The spectrum of a narrow claim has died out at so many times the inverse of its deviation.
SPECTRUM = 8
# A user's transform does not say how narrow its peaks are. They are sought down to this share of
# the law's range; a narrower one still shows, as a spectrum that does not die out.
FINEST_PEAK = 1e-5
# From this gamma shape on, the corner at the origin is too faint to slow a series down.
ROUGH_SHAPE = 3
# Claims whose correlation is this near to 1 count as comonotone.
COMONOTONE = 1e-9
# An argument that stands in for 0, in units of the inverse range.
ASIDE = 1e-100


def _deviation(covariance: Floats, direction: Direction) -> float:
    return sqrt(max(float(direction @ covariance @ direction), 0))


def _is_narrow(means: Floats, covariance: Floats, direction: Direction) -> bool:
    return bool(0 < _deviation(covariance, direction) < NARROW * abs(means @ direction))


class Resolution:
    """The ripples of each amount, of their sum, and of their most nearly constant combination.

    ``ranges`` has the least and the greatest value of each amount.
    """

    def __init__(self, law: Pair, ranges: Sequence[tuple[float, float]], tolerance: float) -> None:
        self._law, self._ranges, self._tolerance = law, np.array(ranges), tolerance
        compound = compound_of(law)
        self._claims = [claims.sizes for claims in compound.parts] if compound else [law]
        self._ripples: dict[Direction, Ripples] = {}

    @cached_property
    def _moments(self) -> list[tuple[Floats, Floats]]:
        """The mean and the covariance matrix of each kind of claim."""
        found = []
        for claim in self._claims:
            (first, second), both = map(to_float, claim.var()), to_float(claim.covariance())
            means = np.array([to_float(mean) for mean in claim.mean()])
            found.append((means, np.array([[first, both], [both, second]])))
        return found

    def _finest(self, direction: Direction) -> float:
        """The highest frequency that a narrow kind of claim has in a direction; 0 if none is."""
        narrow = (spread for means, spread in self._moments if _is_narrow(means, spread, direction))
        return max((SPECTRUM / _deviation(spread, direction) for spread in narrow), default=0.0)

    def _bumps_from(self, direction: Direction) -> float:
        """The least distance from the origin at which narrow claims can put a bump."""
        sizes = [
            abs(means @ direction)
            for means, spread in self._moments
            if _is_narrow(means, spread, direction)
        ]
        return float(min(sizes, default=np.inf)) / 2

    @cached_property
    def is_rough(self) -> bool:
        """Whether the density may start like a fractional power, which slows a series down."""
        powers = self._law._joint.mgf.atoms(sp.Pow)
        return any(
            p.base.has(S1, S2) and not p.exp.is_Integer and abs(p.exp) < ROUGH_SHAPE
            for p in powers
            if p.exp.is_number
        )

    @cached_property
    def _oblique(self) -> list[Direction]:
        """The sum, and for claims on both lines the direction in which they are narrowest."""
        if not all(mean != 0 for mean in self._law.mean()):
            return []
        directions = [(1.0, 1.0)]
        for means, covariance in self._moments:
            deviations = np.sqrt(np.diag(covariance))
            if deviations.all():
                correlation = covariance / np.outer(deviations, deviations)
                a, b = (
                    np.linalg.pinv(correlation, rcond=COMONOTONE)
                    @ (means / deviations)
                    / deviations
                )
                if self._finest((a, b)):
                    directions.append((a / max(abs(a), abs(b)), b / max(abs(a), abs(b))))
        return directions

    @cached_property
    def has_narrow_claims(self) -> bool:
        """Whether some kind of claim can leave bumps in a total."""
        return any(map(self._finest, [*AXES, *self._oblique]))

    def _along(self, direction: Direction) -> Ripples:
        if direction not in self._ripples:
            mgf, (a, b) = in_doubles(self._law._joint.mgf, S1, S2), direction
            ends = np.sort(self._ranges * np.array(direction)[:, None]).sum(axis=0)
            finest = self._finest(direction)
            if not self._law._joint.is_named:
                finest = max(finest, 1 / (FINEST_PEAK * np.ptp(ends)))

            def transform(s: Complexes) -> Complexes:
                # A transform may read 0/0 on an axis, and is continuous there.
                aside = -ASIDE / np.ptp(ends)
                return np.asarray(mgf(a * s if a else aside, b * s if b else aside))

            self._ripples[direction] = Ripples(
                transform, ends, finest, self._tolerance, self._bumps_from(direction)
            )
        return self._ripples[direction]

    def of_margin(self, line: int, basis: Basis, x: Floats, integrations: int) -> Floats:
        """What a series for one amount misses at each x."""
        return self._along(AXES[line]).beyond(x, basis.highest_frequency(x), integrations)

    def of_joint(
        self, bases: Sequence[Basis], x: Floats, y: Floats, spreads: Sequence[float] = ()
    ) -> Floats:
        """What a double series misses in a probability whose set has a corner at (x, y).

        With the ``spreads`` of the two amounts, it is what the series misses in the density.
        """
        limits = bases[0].highest_frequency(x), bases[1].highest_frequency(y)
        total = np.zeros(x.shape)
        for a, b in (*AXES, *self._oblique):
            limit = 1 / (abs(a) / limits[0] + abs(b) / limits[1])
            missed = self._along((a, b)).beyond(a * x + b * y, limit, 0 if spreads else 1)
            # The density along the direction is shared out over the width of the law across it.
            total += missed * (abs(a) / spreads[1] + abs(b) / spreads[0] if spreads else 1)
        return total
