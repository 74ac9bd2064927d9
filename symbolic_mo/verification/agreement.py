"""Two ways to compare a printed function with ours: by its values, and by simulation."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.verification.comparisons import Close, Frequencies

DRAWS = 20_000


def points(d: int) -> Floats:
    """Forty fixed rows inside the unit cube."""
    return np.random.default_rng(d).uniform(0.05, 0.95, (40, d))


def at_points(
    printed: Callable[..., float], ours: Callable[[Floats], ArrayLike], d: int = 2
) -> Close:
    """A function of d numbers against a function of rows, at `points`."""
    rows = points(d)
    return Close([printed(*row) for row in rows], ours(rows))


def simulated(printed: Callable[..., float], sample: Floats, event: np.ufunc) -> Frequencies:
    """A function against the frequency of ``event(X_i, x_i)`` for all i, with x in `points`."""
    draws, d = sample.shape
    rows = points(d)
    shares = [event(sample, row).all(axis=1).mean() for row in rows]
    return Frequencies([printed(*row) for row in rows], shares, draws)
