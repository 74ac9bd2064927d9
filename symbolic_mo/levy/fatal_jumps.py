"""Lifetimes of a frailty model whose paths have infinitely many jumps, without any shock rate.

Lay the living components end to end, each as long as its loading, on a line of length A. A jump of
size y drops points on that line at the rate y, and kills the components that they hit. Jumps that
hit any come at the rate Ψ(A). The first point of such a jump lies at u with the density Ψ′(u)/Ψ(A),
and the jump then has the density y·exp(−uy)·ν(dy)/Ψ′(u), for the Lévy measure ν. That is a gamma
law for each of the kinds here. So the first passage is exact, and takes at most d such jumps.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jumps import KILLING, FiniteJumps, Hits, Jumps
from symbolic_mo.levy.models import Loadings
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.sampling.constructions import FailureRecord, checked_rates, dealt

# From the lengths of lines: where each jump first hits, and its size. NaN is no certain hit.
JumpDraw = Callable[[Floats, np.random.Generator], tuple[Floats, Floats]]


class Stream(NamedTuple):
    """The jumps of one kind in one factor."""

    rate: Callable[[Floats], Floats]  # as a function of the line's length
    draw: JumpDraw


def _stream(kind: Jumps) -> Stream:
    """The stream of a kind of jumps with weight 1."""
    if isinstance(kind, FiniteJumps):  # These are all drawn, whether they hit or not.
        return Stream(
            lambda u: (u > 0).astype(float),
            lambda u, rng: (np.full(u.size, np.nan), kind.sizes(u.size, rng)),
        )
    psi, inverse, shape, rate = cast(Hits, kind.hits())

    def draw(lengths: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        first = inverse(rng.random(lengths.size) * psi(lengths))
        return first, rng.standard_gamma(shape, lengths.size) / (first + rate)

    return Stream(psi, draw)


# A drift hits one component, anywhere on the line, and no other.
_DRIFT = Stream(lambda u: u, lambda u, rng: (u * rng.random(u.size), np.zeros(u.size)))


class FatalJumps:
    """Follow the numbers alive in each group, from one jump to the next."""

    def __init__(self, model: ShockModel, parts: list[Decomposition], loadings: Loadings) -> None:
        self._model, self.width = model, model.dim
        self._sizes = np.array([len(group) for group in model._structure.groups])
        self._streams: list[tuple[Floats, float, Stream]] = []
        for part, column in zip(parts, zip(*loadings, strict=True), strict=True):
            exposures = np.array([to_float(loading) for loading in column])
            weights: list[tuple[sp.Expr, Stream]] = [
                (part.drift, _DRIFT),
                (part.killing, _stream(KILLING)),
            ]
            weights += [(weight, _stream(kind)) for kind, weight in part.jumps.items()]
            self._streams += [(exposures, to_float(w), stream) for w, stream in weights if w != 0]
        with np.errstate(all="ignore"):
            checked_rates(self._intensities(self._sizes[None])[0])

    def _intensities(self, alive: Indices) -> Floats:
        """The rate of each stream, in a row for each state."""
        rates = [
            weight * stream.rate(alive @ loadings) for loadings, weight, stream in self._streams
        ]
        return np.column_stack(rates)

    @np.errstate(all="ignore")
    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        record = FailureRecord(self._sizes, n)
        rows, time, alive = np.arange(n), np.zeros(n), np.tile(self._sizes, (n, 1))
        while rows.size:
            cumulative = np.cumsum(self._intensities(alive), axis=1)
            time = time + rng.standard_exponential(rows.size) / cumulative[:, -1]
            chosen = _first_above(cumulative, rng.random(rows.size) * cumulative[:, -1])
            killed = np.zeros_like(alive)
            for k, (loadings, _, stream) in enumerate(self._streams):
                killed[chosen == k] = _killed(alive[chosen == k], loadings, stream, rng)
            row, group = np.nonzero(killed)
            record.mark(rows[row], group, alive[row, group], time[row])
            alive = alive - killed
            going = alive.any(axis=1)
            rows, time, alive = rows[going], time[going], alive[going]
        return dealt(self._model._structure.groups, record.lifetimes(), rng)


def _first_above(cumulative: Floats, levels: Floats) -> Indices:
    """In each row, the first column above a level; the one that reaches the top if none is."""
    below_top = np.nextafter(cumulative[:, -1], 0)
    return np.asarray((cumulative <= np.minimum(levels, below_top)[:, None]).sum(axis=1))


def _killed(alive: Indices, loadings: Floats, stream: Stream, rng: np.random.Generator) -> Indices:
    """How many of each group one jump kills, in a row for each state."""
    ends = np.cumsum(alive * loadings, axis=1)
    first, size = stream.draw(ends[:, -1], rng)
    at_risk, certain = alive.copy(), np.zeros_like(alive)
    if (rows := np.flatnonzero(~np.isnan(first))).size:
        group = _first_above(ends[rows], first[rows])
        # Those before the first hit are spared, and those after it take their chances.
        after = ((ends[rows, group] - first[rows]) / loadings[group]).astype(np.int64)
        at_risk[rows] *= np.arange(len(loadings)) > group[:, None]
        at_risk[rows, group] = np.clip(after, 0, alive[rows, group] - 1)
        certain[rows, group] = 1
    chances = np.where(loadings > 0, -np.expm1(-size[:, None] * loadings), 0)
    return np.asarray(certain + rng.binomial(at_risk, chances))
