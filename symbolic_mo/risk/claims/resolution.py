"""How much of a bivariate law a series misses, judged along a few directions in the plane."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.numerics.arrays import Complexes, Floats
from symbolic_mo.risk.claims.aggregate import AggregateClaims
from symbolic_mo.risk.claims.laguerre import Basis
from symbolic_mo.risk.claims.ripples import Ripples
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.blocks import BlockMixture
from symbolic_mo.risk.pairs.transforms import S1, S2, in_doubles

Direction = tuple[float, float]
AXES: tuple[Direction, Direction] = ((1.0, 0.0), (0.0, 1.0))
# Claims whose deviation is a larger share of their mean than this leave no bumps in a total.
NARROW = 0.5
# The spectrum of a narrow claim has died out at so many times the inverse of its deviation.
SPECTRUM = 8
# A user's transform does not say how narrow its peaks are. They are sought down to this share of
# the law's range; a narrower one still shows, as a spectrum that does not die out.
FINEST_PEAK = 1e-5


class Resolution:
    """The ripples of each amount, of their sum, and of their most nearly constant combination.

    ``ranges`` has the least and the greatest value of each amount.
    """

    def __init__(self, law: Pair, ranges: Sequence[tuple[float, float]], tolerance: float) -> None:
        self._law, self._ranges, self._tolerance = law, np.array(ranges), tolerance
        self._claims = (
            [size for _, size in law._parts] if isinstance(law, AggregateClaims) else [law]
        )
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
        finest = 0.0
        for means, covariance in self._moments:
            deviation = max(float(direction @ covariance @ direction), 0) ** 0.5
            if 0 < deviation < NARROW * abs(means @ direction):
                finest = max(finest, SPECTRUM / deviation)
        return finest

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
                a, b = np.linalg.pinv(correlation, rcond=1e-9) @ (means / deviations) / deviations
                if self._finest((a, b)):
                    directions.append((a / max(abs(a), abs(b)), b / max(abs(a), abs(b))))
        return directions

    @cached_property
    def has_narrow_claims(self) -> bool:
        """Whether some kind of claim can leave bumps in a total."""
        return any(map(self._finest, [*AXES, *self._oblique]))

    def _along(self, direction: Direction) -> Ripples:
        if direction not in self._ripples:
            mgf, (a, b) = in_doubles(self._law._mgf, S1, S2), direction
            ends = np.sort(self._ranges * np.array(direction)[:, None]).sum(axis=0)
            finest = self._finest(direction)
            if not all(isinstance(claim, BlockMixture) for claim in self._claims):
                finest = max(finest, 1 / (FINEST_PEAK * np.ptp(ends)))

            def transform(s: Complexes) -> Complexes:
                # A transform may read 0/0 on an axis, and is continuous there.
                aside = -1e-100 / np.ptp(ends)
                return np.asarray(mgf(a * s if a else aside, b * s if b else aside))

            self._ripples[direction] = Ripples(transform, ends, finest, self._tolerance)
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
