"""Lifetimes as the times at which a subordinator passes unit exponential thresholds.

This is equation (17) of Fernández, Mai and Scherer. A path that has finitely many jumps is a
staircase on a slope, so it can be simulated without any discretisation.
"""

from math import ceil, log, log2

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jumps import KILLING, FiniteJumps
from symbolic_mo.levy.models import Loadings
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.sampling.constructions import checked_rates

# Jumps and thresholds held at once.
_BATCH = 1 << 17
# A path is extended by at most so many jumps at a time.
MAX_STRETCH = 4096


def count_jumps(model: ShockModel, parts: list[Decomposition]) -> float:
    """About how many jumps of the finite kinds pass before the last failure."""
    finite = (
        w for part in parts for kind, w in part.jumps.items() if isinstance(kind, FiniteJumps)
    )
    rate = sp.Add(*finite, *(part.killing for part in parts))
    per_lifetime = max(
        to_float(rate / model._structure.hit(group[:1])) for group in model._structure.groups
    )
    return per_lifetime * (1 + log(model.dim))


class FirstPassage:
    """Draw the paths and the thresholds. The cost does not depend on the number of shocks."""

    def __init__(self, model: ShockModel, parts: list[Decomposition], loadings: Loadings) -> None:
        rounds = count_jumps(model, parts)
        weights = np.array([[to_float(a) for a in row] for row in loadings])
        streams = [
            (f, kind, to_float(rate))
            for f, part in enumerate(parts)
            for kind, rate in [*part.jumps.items(), (KILLING, part.killing)]
            if rate != 0 and isinstance(kind, FiniteJumps)
        ]
        self._drifts = weights @ [to_float(part.drift) for part in parts]
        self._loadings = weights[:, [f for f, _, _ in streams]]
        self._jumps = [kind.sizes for _, kind, _ in streams]
        self._cumulative = np.cumsum([rate for *_, rate in streams])
        checked_rates([*self._drifts, *self._cumulative])
        self._columns = [slice(group[0], group[-1] + 1) for group in model._structure.groups]
        self.width, self._length = model.dim, 1 << ceil(log2(min(rounds + 1, MAX_STRETCH)))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        lifetimes = rng.standard_exponential((n, self.width))
        if not self._jumps:
            for columns, drift in zip(self._columns, self._drifts, strict=True):
                lifetimes[:, columns] /= drift
            return lifetimes
        batch = max(1, _BATCH // (self._length + self.width))
        with np.errstate(all="ignore"):
            for start in range(0, n, batch):
                part = lifetimes[start : start + batch]
                part[:] = self._passages(part, rng)
        return lifetimes

    def _passages(self, thresholds: Floats, rng: np.random.Generator) -> Floats:
        """Extend the paths, a stretch of jumps at a time, until every threshold is passed."""
        result, rows = np.full(thresholds.shape, np.nan), np.arange(len(thresholds))
        now, reached = np.zeros(rows.size), np.zeros((rows.size, len(self._columns)))
        while rows.size:
            waits, streams, sizes = self._stretch(rows.size, rng)
            times = _accumulated(now, waits)
            for g, columns in enumerate(self._columns):
                loading = self._loadings[g, streams]
                rises = np.where(loading > 0, loading * sizes, 0) + self._drifts[g] * waits
                levels = _accumulated(reached[:, g], rises)
                found = _crossings(times, levels, self._drifts[g], thresholds[rows, columns])
                earlier = result[rows, columns]
                result[rows, columns] = np.where(np.isnan(earlier), found, earlier)
                reached[:, g] = levels[:, -1]
            going = np.isnan(result[rows]).any(axis=1)
            rows, now, reached = rows[going], times[going, -1], reached[going]
        return result

    def _stretch(self, n: int, rng: np.random.Generator) -> tuple[Floats, Indices, Floats]:
        """For the next jumps of n paths: the waits, the streams that they come from, the sizes."""
        shape, total = (n, self._length), self._cumulative[-1]
        streams = np.searchsorted(self._cumulative, rng.random(shape) * total)
        sizes = np.empty(shape)
        for k, jumps in enumerate(self._jumps):
            chosen = streams == k
            sizes[chosen] = jumps(int(np.count_nonzero(chosen)), rng)
        return rng.standard_exponential(shape) / total, streams, sizes


def _accumulated(start: Floats, steps: Floats) -> Floats:
    return np.cumsum(np.column_stack([start, steps]), axis=1)


def _crossings(times: Floats, levels: Floats, drift: float, thresholds: Floats) -> Floats:
    """When each row's path passes that row's thresholds; NaN for those above its last level."""
    count, width = levels.shape
    # A binary search in all rows at once, for the last level below the threshold.
    last = np.repeat(np.arange(count) * width, thresholds.shape[1]).reshape(thresholds.shape)
    step = (width - 1) // 2
    while step:
        last += step * (levels.take(last + step) < thresholds)
        step //= 2
    found = times.take(last + 1)
    if drift:
        found = np.minimum(found, times.take(last) + (thresholds - levels.take(last)) / drift)
    return np.where(thresholds <= levels[:, -1:], found, np.nan)
