"""Critical levels: the p at which P(C(U) > p) is one over the return period.

For a Marshall–Olkin survival copula, −log C(U) is the hazard that the system has run up by its
last failure, and each wait for the next failure adds a unit exponential to that. So it is a
gamma variable whose shape is the number of distinct failure times.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaln, ndtri, xlogy

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.labelled import floats
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.models.quantities import KthFailure
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.roots import invert
from symbolic_mo.progress import track

LONGEST_PERIOD = 1e12
# Of a one-sided difference. Its error, of this order, matters only to the width of an interval.
RELATIVE_STEP = 1e-6


class CriticalLevels(NamedTuple):
    """A level for each return period, with the ends of its interval."""

    period: Floats
    level: Floats
    lower: Floats
    upper: Floats


def failure_times(model: ShockModel) -> Floats:
    """The probabilities that the d lifetimes take 1, 2, …, d distinct values."""
    try:
        chain = rate_matrix(chain_for(model, KthFailure.among(model, model.dim)))
    except SizeError:
        raise SizeError(
            f"d is {model.dim}; critical levels reach d = 14, or 1024 if the model is exchangeable"
        ) from None
    state, ends = np.eye(1, len(chain.mu))[0], np.zeros(model.dim)
    for step in range(model.dim):
        state = state / chain.mu
        ends[step], state = state @ chain.exits, state @ chain.moves
    return ends


def return_periods(periods: ArrayLike) -> Floats:
    """Periods as a flat array, checked."""
    values = floats(periods, "the return period").ravel()
    if not values.size or not ((values > 1) & (values <= LONGEST_PERIOD)).all():
        raise InputError(
            f"the return periods are {shown(periods)}; each must be above 1, and at most 1e12"
        )
    return values


def _hazards(chances: Floats, periods: Floats) -> Floats:
    """The w = −log p with P(−log C(U) < w) = 1/period."""
    shapes = np.arange(1, len(chances) + 1)

    def excess(w: Floats) -> Floats:
        """It rises through 0 at the level. The smaller tail is used, since it has its digits."""
        below = gammainc(shapes, w[:, None]) @ chances
        above = gammaincc(shapes, w[:, None]) @ chances
        return np.asarray(
            np.where(periods > 2, below * periods - 1, (periods - 1) / periods - above)
        )

    return invert(excess, np.zeros(periods.shape))


def critical_levels(
    dependence: Callable[[Floats], ShockModel],
    values: Floats,
    spread: Floats | None,
    periods: Floats,
    confidence: float,
) -> CriticalLevels:
    """The levels, with intervals by the delta method on log(−log p) if there is a ``spread``."""
    chances = failure_times(dependence(values))
    w = _hazards(chances, periods)
    width = np.full(len(w), np.nan)
    if spread is not None:
        shapes = np.arange(1, len(chances) + 1)
        mass = gammainc(shapes, w[:, None])
        slope = np.exp(xlogy(shapes, w[:, None]) - w[:, None] - gammaln(shapes)) @ chances
        changes = np.zeros((len(values), len(chances)))
        moving = np.flatnonzero(spread.any(axis=1))
        for i in track(moving, "Critical levels", len(moving)):
            # Downwards, which stays within every family's bounds.
            step = RELATIVE_STEP * values[i] * (np.arange(len(values)) == i)
            changes[i] = (chances - failure_times(dependence(values - step))) / step[i]
        width = np.linalg.norm(mass @ changes.T @ spread, axis=1) / slope
        width *= ndtri((1 + confidence) / 2)
    with np.errstate(over="ignore"):
        return CriticalLevels(periods, *np.exp(-w * np.exp([0 * w, width, -width])))
