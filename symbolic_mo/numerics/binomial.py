"""Binomial probabilities whose relative error stays small for thousands of trials."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def log_binomials(n: int) -> NDArray[np.longdouble]:
    """log C(n, k) for k = 0 … n, in extended precision where the platform has it."""
    k = np.arange(1, n // 2 + 1, dtype=np.longdouble)
    half = np.append(0, np.cumsum(np.log((n + 1 - k) / k)))
    return np.concatenate([half, half[: (n + 1) // 2][::-1]])


def hit_chances(n: int, hazard: ArrayLike) -> NDArray[np.longdouble]:
    """P(k of n are hit) along a new last axis, if each escapes with probability exp(−hazard)."""
    k, exposure = np.arange(n + 1), np.asarray(hazard, dtype=np.longdouble)[..., None]
    with np.errstate(all="ignore"):
        hit = np.where(k > 0, k * np.log(-np.expm1(-exposure)), 0)
        return np.asarray(np.exp(log_binomials(n) + hit - np.where(k < n, (n - k) * exposure, 0)))
