"""Ruin by importance sampling.

Under the tilt by R the walk drifts upwards, so every path is ruined, and a path counts with the
weight exp(−R·S) at that moment (Siegmund's algorithm). Under the tilt by ω it has no drift,
which makes a long wait for ruin common.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from symbolic_mo.errors import SizeError
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, Floats
from symbolic_mo.progress import track
from symbolic_mo.risk.pairs.joint import Draw

MAX_SIMULATED_CLAIMS = 1e9
# Claims drawn at once.
BATCH = 1 << 17


class Simulated(NamedTuple):
    """A simulated value and its standard error."""

    value: Any
    standard_error: Any


def check_work(paths: int, claims: float) -> None:
    """Refuse a simulation that would take minutes."""
    if paths * claims > MAX_SIMULATED_CLAIMS:
        raise SizeError(
            f"{paths} paths of about {claims:.3g} claims are more than "
            f"{MAX_SIMULATED_CLAIMS:.0e} claims; "
            "use fewer paths, or Lundberg's bound"
        )


def _advance(
    walks: Floats, level: float, draw: Draw, rng: np.random.Generator, limit: float = np.inf
) -> None:
    """Move each walk until it is above the level, or has made ``limit`` steps."""
    active = np.flatnonzero(walks <= level)
    done = 0
    while active.size and done < limit:
        steps = int(min(max(BATCH // active.size, 1), done + 8, limit - done))
        paths = draw(active.size * steps, rng).reshape(-1, steps).cumsum(axis=1)
        paths += walks[active, None]
        above = paths > level
        ruined = above.any(axis=1)
        walks[active] = paths[np.arange(active.size), np.where(ruined, above.argmax(axis=1), -1)]
        active, done = active[~ruined], done + steps


def _summary(weights: Floats, log_factor: float) -> tuple[float, float]:
    factor = np.exp(log_factor)
    error = weights.std(ddof=1) / np.sqrt(weights.size)
    return float(factor * weights.mean()), float(factor * error)


def ever(draw: Draw, tilt: float, u: Floats, paths: int, rng: np.random.Generator) -> Floats:
    """ψ(u) and its standard error, as two rows. The same paths serve every reserve."""
    walks, result = np.zeros(paths), np.empty((2, u.size))
    for i in track(np.argsort(u), "Simulating", u.size):
        _advance(walks, u[i], draw, rng)
        result[:, i] = _summary(np.exp(tilt * (u[i] - walks)), -tilt * u[i])
    return result


def within(
    draw: Draw, tilt: float, u: float, n: int, paths: int, rng: np.random.Generator
) -> Simulated:
    """P(τ(u) ≤ n). The tilt is R, or 0."""
    walks = np.zeros(paths)
    _advance(walks, u, draw, rng, n)
    return Simulated(*_summary(np.exp(-tilt * abs(walks - u)) * (walks > u), -tilt * u))


def after(
    draws: tuple[Draw, Draw],
    exponents: tuple[float, float, float],
    variance: float,
    u: float,
    n: int,
    paths: int,
    rng: np.random.Generator,
) -> Simulated:
    """P(n < τ(u) < ∞): n claims under the tilt by ω, then the rest under the tilt by R.

    Only one path in n^(3/2) would last n claims and end near ruin. So at some times the paths are
    split or dropped, without bias, by their promise as a Brownian motion of this ``variance``.
    The standard error comes from the totals of the original paths' descendants.
    """
    adjustment, omega, gamma = exponents
    walks, weights, ancestors = np.zeros(paths), np.ones(paths), np.arange(paths)
    halves = [n >> k for k in range(1, n.bit_length())]
    for before, now in pairwise(sorted({0, n, *halves, *(n - half for half in halves)})):
        gap, spread = u - walks, variance * (n - before)
        reach = np.minimum(gap, (adjustment - omega) * spread)
        cost = 0.9 * reach * (gap - reach / 2) / spread
        promise = (gap + variance**0.5) * np.exp(np.maximum(cost.min() - cost, -600)) * weights
        expected = promise * (paths / promise.sum())
        copies = (expected + rng.random(walks.size)).astype(np.int64)
        walks, ancestors = np.repeat(walks, copies), np.repeat(ancestors, copies)
        weights = np.repeat(weights, copies) / np.repeat(expected, copies)
        _advance(walks, u, draws[0], rng, now - before)
        solvent = walks <= u
        walks, weights, ancestors = walks[solvent], weights[solvent], ancestors[solvent]
        if not walks.size:
            return Simulated(0.0, 0.0)
    end = walks.copy()
    _advance(end, u, draws[1], rng)
    weights *= np.exp(omega * (u - walks) - adjustment * (end - walks))
    totals = np.bincount(ancestors, weights, paths).astype(float)
    return Simulated(*_summary(totals, n * np.log(max(gamma, LEAST_DOUBLE)) - omega * u))
