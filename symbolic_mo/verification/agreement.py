"""Two ways to hold a printed function to the product: by its values, and by simulation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symbolic_mo.numeric.arrays import Floats

DRAWS = 20_000


def points(d: int) -> Floats:
    """Forty fixed rows inside the unit cube."""
    return np.random.default_rng(d).uniform(0.05, 0.95, (40, d))


def close(printed: Any, derived: Any) -> bool:
    """Whether numbers agree to ten digits."""
    return bool(np.allclose(np.array(printed, float), np.array(derived, float), 1e-10, 1e-14))


def same(printed: Callable[..., Any], derived: Callable[[Floats], Any], d: int = 2) -> bool:
    """Whether a function of d numbers and a function of rows agree at `points`."""
    return close([printed(*row) for row in points(d)], derived(points(d)))


def frequent(probability: float, events: Any) -> bool:
    """Whether events happen with a probability, within five standard errors."""
    error = np.sqrt(abs(probability * (1 - probability)) / len(events))
    return bool(abs(np.mean(events) - probability) <= 5 * error)


def simulated(printed: Callable[..., Any], sample: Floats, event: Any) -> bool:
    """Whether a function gives the chance of ``event(X_i, x_i)`` for all i, at `points`."""
    rows = points(sample.shape[1])
    return all(frequent(printed(*row), event(sample, row).all(axis=1)) for row in rows)
