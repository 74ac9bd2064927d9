"""E f(S) for any law and any function of one number."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from symbolic_mo.numerics.arrays import Floats

# The density is integrated between the quantiles of these tails, on either side.
TAILS = np.array([1e-14, 1e-8, 1e-4, 0.02, 0.2, 0.5])


def integral(
    function: Callable[[float], float], density: Callable[[Floats], Floats], edges: Floats
) -> tuple[float, float, float]:
    """∫ function·density between rising edges, the sum of its parts' sizes, and its error.

    The function may change sign and takes one point at a time, which is SciPy's case for `quad`.
    """
    from scipy.integrate import quad  # It loads slowly.

    finite = edges[np.isfinite(edges)]
    unit = float(np.diff(finite).max(initial=0)) or 1.0

    def at(y: float, origin: float) -> float:
        x = origin + unit * y
        weight = density(np.array([x]))[0]
        return unit * weight * function(x) if weight else 0.0

    # The body of the law comes first, so that its tails need not be right to their own size.
    panels, middle = list(pairwise(edges.tolist())), finite[finite.size // 2] if finite.size else 0
    parts, size = [(0.0, 0.0)], 0.0
    for low, high in sorted(panels, key=lambda ends: max(ends[0] - middle, middle - ends[1])):
        origin = low if np.isfinite(low) else high
        ends = (low - origin) / unit, (high - origin) / unit
        value, error, _, *trouble = quad(
            at, *ends, (origin,), full_output=1, epsabs=1e-13 * size, epsrel=1e-10, limit=200
        )
        size += abs(value)
        parts.append((value, max(error, abs(value)) if trouble else error))
    values, errors = np.array(parts).T
    return float(values.sum()), size, float(errors.sum())
