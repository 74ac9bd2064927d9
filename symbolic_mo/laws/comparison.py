"""Two models' sums side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from symbolic_mo.errors import InputError, shown
from symbolic_mo.labelled import floats
from symbolic_mo.laws.splitting import splits_into
from symbolic_mo.laws.sums import Sum
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.weights import Weights, weights_of
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.roots import invert

LEVELS = (0.01, 0.1, 0.5, 0.9, 0.99, 0.999)
# Curves that differ by less than this are not told apart; it is the accuracy of each.
TOLERANCE = 1e-10
_TAILS = np.concatenate([np.logspace(-15, -2, 80), np.linspace(0.0125, 0.5, 196)])

Both = tuple[float, float]


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`. In every pair, the first model's value comes first.

    Attributes
    ----------
    means, variances : pair of float
    quantiles, stop_loss : dict
        Pairs by level, and by retention.
    crossings : tuple of float
        Where the survival functions change places.
    larger : {"A", "B", "equal", "neither"}
        The sum whose stop-loss premium is nowhere lower; "neither" if the premiums cross.
    proved : bool
        If not, the order was only observed, on a grid that reaches 1e-15 into both tails.
    """

    means: Both
    variances: Both
    quantiles: dict[float, Both]
    stop_loss: dict[float, Both]
    crossings: tuple[float, ...]
    larger: Literal["A", "B", "equal", "neither"]
    proved: bool


def _gap(x: Floats, a: Sum, b: Sum) -> Floats:
    """sf_A − sf_B, relative to the smaller tail."""
    upper, lower = (a.sf(x), b.sf(x)), (b.cdf(x), a.cdf(x))
    u, v = np.where(upper[0] + upper[1] < 1, upper, lower)
    result: Floats = (u - v) / np.maximum(u + v, TINY)
    return result


def _crossings(a: Sum, b: Sum, grid: Floats) -> tuple[float, ...]:
    """Where the survival functions change places."""
    gaps = _gap(grid, a, b)
    clear = abs(gaps) > TOLERANCE
    x, signs = grid[clear], np.sign(gaps[clear])
    before = np.flatnonzero(np.diff(signs))
    found = invert(
        lambda y: -signs[before] * _gap(y, a, b), np.zeros(before.size), x[before + 1], x[before]
    )
    return tuple(found.tolist())


def compare(
    a: Model, b: Model, weights: Weights = None, levels: Sequence[float] = LEVELS
) -> Comparison:
    """Compare the sums of two models: moments, quantiles at ``levels``, and stop-loss order.

    Parameters
    ----------
    a, b : model of lifetimes
        Every parameter must be a number, and no symbol.
    weights : list, mapping or Series, optional
        By position, by component, or one for each group. They default to 1.
    levels : list of float
        Strictly between 0 and 1.

    Returns
    -------
    Comparison
        What was found.

    Examples
    --------
    >>> from symbolic_mo import MarshallOlkin
    >>> tied = MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1})
    >>> found = compare(tied, tied.split_shock((1, 2), [(1,), (2,)], 0.5))
    >>> found.larger, found.proved
    ('A', True)
    """
    q = floats(levels, "levels").ravel()
    if not ((q > 0) & (q < 1)).all():
        raise InputError(f"levels is {shown(q.tolist())}; each must lie strictly between 0 and 1")
    first = Sum(a, weights)
    if weights is not None and set(a.components) == set(require_model(b).components):
        weights = dict(zip(a.components, weights_of(a, weights), strict=True))  # matched by name
    sums = first, Sum(b, weights)
    grid = np.unique([inverse(_TAILS) for law in sums for inverse in (law.ppf, law.isf)])
    crossings = _crossings(*sums, grid)

    # The difference of the premiums has its extremes at zero and where the survival curves cross.
    u, v = (law.stop_loss(np.concatenate([[0], grid, crossings])) for law in sums)
    above, under = (u > v * (1 + TOLERANCE)).any(), (v > u * (1 + TOLERANCE)).any()
    larger: Literal["A", "B", "equal", "neither"] = (
        ("neither" if under else "A") if above else ("B" if under else "equal")
    )
    proved = False
    if isinstance(a, ShockModel) and isinstance(b, ShockModel) and larger in ("A", "B"):
        proved = splits_into(a, b) if larger == "A" else splits_into(b, a)

    quantiles = [law.ppf(q).tolist() for law in sums]
    retentions = [0.0, *(float(f"{x:.2g}") for x in np.mean(quantiles, axis=0))]
    return Comparison(
        means=(sums[0].mean(), sums[1].mean()),
        variances=(sums[0].var(), sums[1].var()),
        quantiles=dict(zip(q.tolist(), zip(*quantiles, strict=True), strict=True)),
        stop_loss={
            x: (float(sums[0].stop_loss(x)), float(sums[1].stop_loss(x))) for x in retentions
        },
        crossings=crossings,
        larger=larger,
        proved=proved or (larger == "equal" and a == b),
    )
