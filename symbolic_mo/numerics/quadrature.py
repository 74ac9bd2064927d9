"""Many integrals of non-negative functions at once, in logarithms, each with a checked error.

SciPy's `quad` takes one integral at a time, its `tanhsinh` errs by 4e-8 on a kink where this errs
by 5e-14, and its `cubature` is 35 times slower.

An integrand is a function of ``(u, rows)`` that gives log f at the nodes u, one line of u for each
panel, where ``rows`` says to which integral a panel belongs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from symbolic_mo.errors import AccuracyError
from symbolic_mo.numerics.arrays import Floats

Integrand: TypeAlias = Callable[[Floats, NDArray[np.int64]], Floats]

# Clenshaw and Curtis's nodes include both ends, so no step can hide beside the edge of a panel.
NODES = chebyshev.chebpts2(25)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1)).T
_WEIGHTS = _TO_SERIES @ [0 if k % 2 else 2 / (1 - k * k) for k in range(len(NODES))]

TOLERANCE = 1e-12
NEGLIGIBLE = 38  # exp(−38) is below the rounding of a double
MAX_HALVINGS = 800  # for each integral; a step in the integrand takes about 40
ROWS_AT_ONCE = 512
# Stands in for log 0 where two such values would be subtracted.
LOG_OF_NOTHING = -1e300
# The relative error of a logarithm that an integrand gives.
LOG_NOISE = 1e-14
# Two slopes that agree to this share lie on one straight line.
SAME_SLOPE = 1e-11
# No panel is halved more often than a double has room for.
MAX_ROUNDS_OF_HALVING = 120


class Panels(NamedTuple):
    """Intervals, each with a Chebyshev series for f/exp(top) and the logarithm of its integral."""

    rows: NDArray[np.int64]
    low: Floats
    high: Floats
    top: Floats
    series: Floats
    area: Floats
    error: Floats


def _examined(f: Integrand, rows: NDArray[np.int64], low: Floats, high: Floats) -> Panels:
    half = (high - low) / 2
    logs = f(np.minimum(low[:, None] + half[:, None] * (1 + NODES), high[:, None]), rows)
    if not (logs < np.inf).all():
        raise AccuracyError("an integrand leaves the range of floating point")
    top = np.maximum(logs.max(axis=1), -np.finfo(float).max)
    values, scale = np.exp(logs - top[:, None]), top + np.log(half)
    series = values @ _TO_SERIES
    error = np.log(abs(series[:, -4:]).sum(axis=1)) + scale
    return Panels(rows, low, high, top, series, np.log(values @ _WEIGHTS) + scale, error)


def refined(
    f: Integrand, edges: Floats, beside: Floats, tolerance: float = TOLERANCE
) -> tuple[Panels, Floats]:
    """Halve panels until each error is small against its integral plus exp(beside)."""
    rows, columns = np.nonzero(edges[:, 1:] > edges[:, :-1])
    panels = _examined(f, rows, edges[rows, columns], edges[rows, columns + 1])
    for _ in range(MAX_ROUNDS_OF_HALVING):
        totals = np.full(len(edges), -np.inf)
        np.logaddexp.at(totals, panels.rows, panels.area)
        scale = np.maximum(np.logaddexp(totals, beside), LOG_OF_NOTHING)
        # A large logarithm is itself rounded.
        allowed = scale + np.log(tolerance + LOG_NOISE * abs(scale))
        poor = panels.error > allowed[panels.rows]
        if not poor.any():
            return panels, totals
        rows, low, high = (column[poor] for column in panels[:3])
        if np.bincount(panels.rows).max() > edges.shape[1] + MAX_HALVINGS:
            break
        middle = (low + high) / 2
        new = _examined(f, np.tile(rows, 2), np.append(low, middle), np.append(middle, high))
        panels = Panels._make(
            np.concatenate([a[~poor], b]) for a, b in zip(panels, new, strict=True)
        )
    raise AccuracyError(f"an integral does not reach the relative error {tolerance:g}")


def integrate(
    f: Integrand, edges: Floats, beside: Any = -np.inf, tolerance: float = TOLERANCE
) -> Floats:
    """The logarithms of the integrals over each line of increasing ``edges``."""
    totals, floor = np.full(len(edges), -np.inf), np.broadcast_to(beside, len(edges))
    wide = np.flatnonzero(edges[:, -1] > edges[:, 0])
    with np.errstate(all="ignore"):
        for start in range(0, len(wide), ROWS_AT_ONCE):
            part = wide[start : start + ROWS_AT_ONCE]
            totals[part] = refined(_on(f, part), edges[part], floor[part], tolerance)[1]
    return totals


def _on(f: Integrand, part: NDArray[np.int64]) -> Integrand:
    return lambda u, rows: f(u, part[rows])


def _straight(logs: Floats, step: Any) -> Floats:
    """The slope of three equally spaced values in each line, which must lie on a straight line."""
    first, second = np.diff(logs, axis=1).T / step
    noise = LOG_NOISE * (100 + 100 * abs(step) + abs(logs).max(axis=1)) / abs(step)
    if not (np.isfinite(noise) & (abs(second - first) <= noise + SAME_SLOPE * abs(second))).all():
        raise AccuracyError("a tail falls too slowly to be followed in floating point")
    slopes: Floats = np.where(abs(second) <= noise, 0, second)
    return slopes


def outward(
    f: Integrand,
    start: Floats,
    stop: Any,
    at_least: Any = 0,
    beside: Any = -np.inf,
    marks: Floats | None = None,
    tolerance: float = TOLERANCE,
) -> Floats:
    """Integrals from ``start`` to infinity in the direction of ``stop``, over doubling panels.

    Each ends where its integrand is negligible, but not before the distance ``at_least``. One that
    comes to ``stop`` goes on as an exponential, if it is one, and may then be infinite. Each
    line of ``marks`` holds points at which that integral's panels are cut, and which it must pass.
    """
    direction, room = np.sign(stop - start), abs(stop - start)
    at_least, beside = (np.broadcast_to(value, start.shape) for value in (at_least, beside))
    marks = np.empty((len(start), 0)) if marks is None else marks
    ahead = (marks - start[:, None]) * direction[:, None]
    at_least = np.maximum(at_least, ahead.max(axis=1, initial=0))
    totals, todo, near, far = np.full(start.shape, -np.inf), np.arange(len(start)), 0.0, 1.0
    with np.errstate(all="ignore"):
        while todo.size:
            g, length = _on(f, todo), np.minimum(far, room[todo])
            origin, way, rows = start[todo], direction[todo], np.arange(len(todo))
            edges = np.sort(np.column_stack([origin + way * near, origin + way * length]))
            cuts = np.clip(marks[todo], edges[:, :1], edges[:, 1:])
            edges = np.sort(np.column_stack([edges, cuts]))
            known = np.logaddexp(totals[todo], beside[todo])
            totals[todo] = np.logaddexp(totals[todo], integrate(g, edges, known, tolerance))
            ends = g(origin[:, None] + (way * length)[:, None] * [0.75, 0.875, 1], rows)
            last, known = ends[:, -1], np.logaddexp(totals[todo], beside[todo])
            small = (last <= ends[:, 0]) & (last + np.log(1 + length) <= known - NEGLIGIBLE)
            # Towards the origin of time, a zero may be only a pause in the hazard.
            done = small & (length >= at_least[todo]) & ((last > -np.inf) | (way > 0))
            arrived = length == room[todo]
            if (cut := arrived & ~small).any():
                slope = _straight(ends[cut], length[cut] / 8)
                rest = np.where(slope < 0, last[cut] - np.log(-slope), np.inf)
                totals[todo[cut]] = np.logaddexp(totals[todo[cut]], rest)
            todo, near, far = todo[~(done | arrived)], far, 2 * far
    return totals


def tails(
    f: Callable[[Floats], Floats], points: Floats, stop: float, tolerance: float = TOLERANCE
) -> Floats:
    """`outward` for one integrand and many points, each of which builds on the next one out."""
    order, which = np.unique(points * np.sign(stop - points[0]), return_inverse=True)
    order = order[::-1] * np.sign(stop - points[0])
    gaps = np.sort(np.column_stack([order[:-1], order[1:]]))
    first = outward(lambda u, _: f(u), order[:1], stop, tolerance=tolerance)
    pieces = first, integrate(lambda u, _: f(u), gaps, tolerance=tolerance)
    totals: Floats = np.logaddexp.accumulate(np.concatenate(pieces))[::-1][which]
    return totals


def draw(panels: Panels, n: int, rng: np.random.Generator) -> Floats:
    """Values from the density that the panels hold: a panel by its area, then by rejection."""
    areas = np.exp(panels.area)
    which = rng.choice(len(areas), n, p=areas / areas.sum())
    ceilings, positions, todo = abs(panels.series).sum(axis=1), np.empty(n), np.arange(n)
    while todo.size:
        now, todo = todo[: 1 << 16], todo[1 << 16 :]
        positions[now] = rng.uniform(-1, 1, now.size)
        height = chebyshev.chebval(positions[now], panels.series[which[now]].T, tensor=False)
        todo = np.append(todo, now[rng.random(now.size) * ceilings[which[now]] >= height])
    return panels.low[which] + (panels.high - panels.low)[which] * (1 + positions) / 2
