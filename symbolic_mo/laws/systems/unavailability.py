"""The laws of a fault tree's events on arrays. Each gives −log(1 − the chance of being down).

Times are in hours. Every probability is a sum of products, so a small one keeps its digits.
"""

from typing import Any

import numpy as np
from scipy.special import exprel, gammainc

from symbolic_mo.laws.systems.operands import chance
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON

# A time within this relative distance of a test counts as on it.
ON_A_TEST = 4 * EPSILON
# After more tests than these, the time since the last one is lost in rounding.
MAX_TESTS = 1e8


def _hazard(down: Floats, up: Floats) -> Floats:
    return np.asarray(np.log1p(down / up))


def exponential(rate: Floats, t: Floats) -> Floats:
    """A constant rate of failure."""
    return np.where(rate == 0, 0, rate * t)


def weibull(scale: Floats, shape: Floats, shift: Floats, t: Floats) -> Floats:
    """Ageing that starts at the ``shift``."""
    return np.asarray((np.maximum(t - shift, 0) / scale) ** shape)


def glm(demand: Floats, rate: Floats, repair: Floats, t: Floats) -> Floats:
    """A unit that may be down at the start, and whose repair begins as soon as it fails."""
    both = rate + repair
    kept, settled = np.exp(-both * t), chance(both * t) / both
    mended = _hazard(demand * kept + rate * settled, (1 - demand) * kept + repair * settled)
    return np.where(repair == 0, exponential(rate, t) - np.log1p(-demand), mended)


def _since_test(interval: Floats, first: Floats, t: Floats, begun: bool) -> tuple[Floats, Floats]:
    """The whole intervals since the first test, and the time since the last that has begun.

    ``begun`` says whether a test at the very time t has, unless it is the first.
    """
    slack = ON_A_TEST * t
    count = np.floor((t - first + (slack if begun else -slack)) / interval)
    count = np.where(t - slack <= first, -1, count)
    count = np.where(count < MAX_TESTS, count, np.nan)
    return count, np.where(count < 0, t, np.maximum(t - first - count * interval, 0))


def renewed(rate: Floats, interval: Floats, first: Floats, t: Floats) -> Floats:
    """Each test renews the unit at once."""
    return rate * _since_test(interval, first, t, False)[1]


def repaired(rate: Floats, repair: Floats, interval: Floats, first: Floats, t: Floats) -> Floats:
    """A test takes no time and finds every failure, whose repair then begins."""
    no, yes = np.zeros((1, 1)), np.ones((1, 1))
    return tested(rate, no, repair, interval, first, no, no, yes, yes, no, t)


def _matrix(*rows: tuple[Any, Any, Any]) -> Floats:
    entries = np.stack(np.broadcast_arrays(*(entry for row in rows for entry in row)), -1)
    return entries.reshape(*entries.shape[:-1], len(rows), 3)


def _from_repair(rate: Floats, repair: Floats, botched: Floats, t: Floats) -> tuple[Any, Any, Any]:
    """The chances that a unit under repair is working, failed or still under repair after t."""
    slow, gap = np.minimum(rate, repair) * t, abs(rate - repair) * t
    working = repair * t * np.exp(-slow) * exprel(-gap)
    excess = chance(gap) - np.where(gap > 0, gammainc(2, gap) / gap, 0)  # 1 − exprel(−gap)
    again = gammainc(2, slow) + slow * np.exp(-slow) * excess
    failed = botched * chance(repair * t) + (1 - botched) * again
    return (1 - botched) * working, failed, np.exp(-repair * t)


def tested(*arguments: Floats) -> Floats:
    """The full periodic test, as a chain on the states working, failed unseen, and under repair.

    A test finds a failure with the probability ``cover``, also one that it causes itself. Repair
    begins when the test ends. A unit that is under repair is not tested.
    """
    rate, rate_in_test, repair, interval, first, harm, length, usable, cover, botched, t = arguments

    def test(span: Floats, counts_as_up: Any = 1) -> Floats:
        spared = (1 - harm) * np.exp(-rate_in_test * span)
        hit = harm + (1 - harm) * chance(rate_in_test * span)
        return _matrix(
            (spared * counts_as_up, hit * (1 - cover) + spared * (1 - counts_as_up), hit * cover),
            (0, 1 - cover, cover),
            _from_repair(rate, repair, botched, span),
        )

    def service(span: Floats) -> Floats:
        working = np.exp(-rate * span), chance(rate * span), 0
        return _matrix(working, (0, 1, 0), _from_repair(rate, repair, botched, span))

    count, since = _since_test(interval, first, t, True)
    state, cycle = service(first)[..., :1, :], test(length) @ service(interval - length)
    left = np.where(np.isfinite(count), count, 0).clip(0)
    while left.any():
        state = np.where((left % 2 == 1)[..., None, None], state @ cycle, state)
        left, cycle = left // 2, cycle @ cycle
        cycle /= cycle.sum(-1, keepdims=True)
    over = since > length + ON_A_TEST * t
    state = state @ test(np.minimum(since, length), over | (usable != 0))
    state = (state @ service(np.maximum(since - length, 0)))[..., 0, :]
    hazard = np.where(count < 0, rate * t, _hazard(state[..., 1] + state[..., 2], state[..., 0]))
    return np.where(length <= interval, hazard, np.nan)
