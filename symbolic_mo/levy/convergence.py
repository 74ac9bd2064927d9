"""How far the law of the average lifetime is from its limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import dimension
from symbolic_mo.labelled import listed
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.sums import Average
from symbolic_mo.levy.base import Subordinator
from symbolic_mo.levy.limit.law import ExponentialFunctional
from symbolic_mo.levy.models import LevyFrailty
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track

DIMS = (2, 3, 4, 10, 100, 1000)
# The gap is scanned at these levels. Its highest peaks are then closed in on, by so many grids of
# so many cells.
PEAKS, ZOOMS, CELLS = 3, 6, 16
_LEVELS = expit(np.linspace(-12, 12, 161))


class Distance(NamedTuple):
    """The largest value of ``|P(S_d/d > x) − P(I > x)|``, and an x where it is reached."""

    d: int
    distance: float
    x: float


def convergence(subordinator: Subordinator, dims: Sequence[int] = DIMS) -> list[Distance]:
    """For each d, the Kolmogorov distance between the average lifetime and its limit law.

    Parameters
    ----------
    subordinator : Subordinator
        Every parameter must be a number, and no symbol.
    dims : list of int
        The dimensions.

    Returns
    -------
    list of Distance
        Each has ``d``, the ``distance``, and the ``x`` where it is reached.

    Examples
    --------
    >>> from symbolic_mo import levy
    >>> [round(row.distance, 6) for row in convergence(levy.Poisson(1), [2, 10])]
    [0.124737, 0.037087]
    """
    limit = ExponentialFunctional(subordinator)
    sizes = [dimension(d, "a dimension") for d in listed(dims, "dims")]
    if not sizes:
        raise InputError("dims is empty; give at least one dimension")
    return [
        Distance(d, *largest_gap(Average(LevyFrailty(subordinator, d)), limit))
        for d in track(sizes, "Comparing", len(sizes))
    ]


def largest_gap(average: Distribution, limit: Distribution) -> tuple[float, float]:
    """Scan the quantiles of the average, then close in on the highest peaks."""
    top = limit.support()[1]
    # The limit may put most of its mass, or all, within one double of its upper end.
    edge = [np.nextafter(top, 0), top] if np.isfinite(top) else []
    x = np.unique([0, *average.ppf(_LEVELS), *edge])

    def gaps(points: Floats) -> Floats:
        return np.asarray(abs(average.sf(points) - limit.sf(points)))

    values = gaps(x)
    padded = np.pad(values, 1)
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    peaks = peaks[np.argsort(-values[peaks])[:PEAKS]]
    best = float(values[peaks[0]]), float(x[peaks[0]])
    low, high = x[np.maximum(peaks - 1, 0)], x[np.minimum(peaks + 1, x.size - 1)]
    for _ in range(ZOOMS):
        grid = np.linspace(low, high, CELLS + 1, axis=1)
        values = gaps(grid)
        best = max(best, (float(values.max()), float(grid.flat[values.argmax()])))
        at, rows = values.argmax(axis=1), np.arange(len(grid))
        low, high = grid[rows, np.maximum(at - 1, 0)], grid[rows, np.minimum(at + 1, CELLS)]
    return best
