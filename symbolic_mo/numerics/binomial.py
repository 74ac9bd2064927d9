"""Binomial and Poisson probabilities whose relative error stays small for thousands of trials."""

from functools import lru_cache
from itertools import accumulate
from math import lgamma, log, pi

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.numerics.arrays import TINY, Floats

# Stirling's series for log n!, in odd powers of 1/n, and the n from which it is right to a double.
STIRLING, STIRLING_FROM = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680), 30


@lru_cache(maxsize=64)
def log_binomials(n: int) -> Floats:
    """log C(n, k) for k = 0 … n, each rounded once."""
    whole = accumulate(range(n // 2), lambda last, k: last * (n - k) // (k + 1), initial=1)
    half = list(map(log, whole))
    return np.array(half + half[: (n + 1) // 2][::-1])


def log_hit_chances(n: int, rate: float, t: ArrayLike = 1.0) -> Floats:
    """log P(k of n are hit) along a new last axis, if each escapes with the chance exp(−rate·t)."""
    k, times = np.arange(n + 1), np.asarray(t, dtype=float)[..., None]
    with np.errstate(all="ignore"):
        exposure = rate * times
        one = np.where(exposure < TINY, np.log(rate) + np.log(times), np.log(-np.expm1(-exposure)))
        missed = np.where(k < n, (n - k) * exposure, 0)
        return np.asarray(log_binomials(n) + np.where(k > 0, k * one, 0) - missed)


def poisson_chance(n: int, mean: Floats) -> Floats:
    """P(N = n), without the large terms n·log(mean) and log n!, which would cancel."""
    if not n:
        return np.exp(-mean)
    rest = lgamma(n + 1) - n * log(n) + n
    if n >= STIRLING_FROM:
        rest = log(2 * pi * n) / 2 + sum(c / n ** (2 * i + 1) for i, c in enumerate(STIRLING))
    with np.errstate(all="ignore"):
        gap = mean - n
        logs = np.where(abs(gap) < n / 2, np.log1p(gap / n), np.log(mean / n))
        return np.where(mean < np.inf, np.exp(n * logs - gap - rest), 0)
