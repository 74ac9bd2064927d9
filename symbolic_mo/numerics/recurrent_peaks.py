"""The frequencies at which a transform that has died down comes back.

A sum of nearly equal jumps has a bump at each multiple of a jump. Its transform falls to nothing,
and then peaks again at 2π over the jump. An inversion that stops in between returns a smoothed
law, and sees no error.
"""

from collections.abc import Callable

import numpy as np

from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp, working_digits

# The search starts where the modulus has fallen by a factor of e, and covers this many decades.
DECADES = 7
# The first peaks are a whole period apart, so steps of 0.5% cannot pass between two of them.
STEPS_PER_DECADE = 460
# Each zoom narrows a peak's place by a factor of four.
ZOOMS, ZOOM_POINTS = 8, 9
# Rounding makes a level stretch uneven, by much less than this share of its height.
UNEVEN = 1e-9
# The decade of frequency at which the transform of any density has settled, and the least atom
# that shows there.
SETTLED_DECADE, LEAST_ATOM = 60, 1e-12


def recurrent_peaks(log_modulus: Callable[[Floats], Floats]) -> Floats:
    """The peaks of a modulus that starts at 1, if nothing half as high lies in the octave below."""
    start = _first_fall(log_modulus)
    if start is None:
        return np.empty(0)
    y = start * np.logspace(0, DECADES, DECADES * STEPS_PER_DECADE)
    heights = log_modulus(y)
    rises = heights[1:-1] > np.maximum(heights[:-2], heights[2:]) + UNEVEN * abs(heights[1:-1])
    peaks = np.flatnonzero(rises) + 1
    y[peaks], heights[peaks] = _zoomed(log_modulus, y[peaks - 1], y[peaks + 1])
    # The stretch from y/2.2 to 0.75·y holds an earlier harmonic, but not the peak's own flank.
    first, last = np.searchsorted(y, [y[peaks] / 2.2, y[peaks] * 0.75])
    before = np.array([heights[a:b].max(initial=-np.inf) for a, b in zip(first, last, strict=True)])
    return np.asarray(y[peaks[heights[peaks] > before + np.log(2)]])


def _first_fall(log_modulus: Callable[[Floats], Floats]) -> float | None:
    """The least power of two at which the modulus is below 1/e."""
    for exponents in np.arange(-512, 512).reshape(-1, 16):
        y = np.ldexp(1.0, exponents)
        if (fallen := log_modulus(y) < -1).any():
            return float(y[fallen][0])
    return None


def _zoomed(
    log_modulus: Callable[[Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The place and the height of a peak between each two frequencies."""
    rows = np.arange(low.size)
    for _ in range(ZOOMS):
        y = np.linspace(low, high, ZOOM_POINTS, axis=1)
        heights = log_modulus(y)
        best = heights.argmax(axis=1)
        low, high = y[rows, np.maximum(best - 1, 0)], y[rows, np.minimum(best + 1, ZOOM_POINTS - 1)]
    return y[rows, best], heights[rows, best]


def keeps_turning(transform: Callable[[Precise], Precise]) -> bool:
    """Whether a law has an atom away from 0, from its transform at imaginary arguments.

    Such an atom keeps the transform turning at frequencies where that of any density has settled.
    """
    with working_digits(2 * SETTLED_DECADE):
        far, step = 10**SETTLED_DECADE, 10 ** (SETTLED_DECADE - 20)
        first, *others = (transform(mp.mpc(0, far + step * k)) for k in range(4))
        return any(abs(value - first) > LEAST_ATOM for value in others)
