"""Numerical witnesses for a formula: a kernel, and a simulation of the shocks themselves."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp

DRAWS = 200_000
# A right formula misses by so many standard errors once in 150,000 comparisons.
STANDARD_ERRORS = 4.5


def kernel_agrees(
    kernel: Callable[..., Any],
    formula: sp.Expr,
    symbols: Sequence[sp.Symbol],
    points: Sequence[Sequence[float]],
) -> bool:
    """Whether a kernel is within 1e-12 of a formula that is evaluated with 120 digits."""
    exact = sp.lambdify(symbols, formula, "mpmath", cse=True)
    with mpmath.workdps(120):
        return all(abs(kernel(*p) / exact(*map(mpmath.mpf, p)) - 1) < 1e-12 for p in points)


def simulation_agrees(
    sf: sp.Expr, x: sp.Symbol, shocks: Mapping[tuple[int, ...], float], weights: Sequence[float]
) -> bool:
    """Whether sums of simulated lifetimes, each the first shock on it, follow a law."""
    rng = np.random.default_rng(2015)
    lifetimes = np.full((len(weights), DRAWS), np.inf)
    for members, rate in shocks.items():
        arrival = rng.exponential(1 / rate, DRAWS)
        for i in members:
            lifetimes[i - 1] = np.minimum(lifetimes[i - 1], arrival)
    sums = np.asarray(weights) @ lifetimes
    for point in sums.mean() * np.array([0.1, 0.5, 1, 2, 3]):
        p = float(sf.evalf(20, subs={x: point}))
        error = (sums > point).mean() - p
        if not error**2 < STANDARD_ERRORS**2 * p * (1 - p) / DRAWS:
            return False
    return True
