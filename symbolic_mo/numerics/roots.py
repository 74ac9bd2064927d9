"""Where a monotone function passes a level: on arrays of doubles, and in high precision."""

from collections.abc import Callable

import numpy as np

from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise

# Non-negative doubles sort as their 63 bits do, so this many halvings isolate one of them.
DOUBLE_HALVINGS = 63


def invert(rising: Callable[[Floats], Floats], levels: Floats, top: float = np.inf) -> Floats:
    """The least double x in [0, top] with rising(x) ≥ level, by halving the bits of x.

    NaN counts as past the level, for it comes from overflow far out.
    """
    low = np.full(levels.shape, -1, dtype=np.int64)
    high = np.full(levels.shape, float(top)).view(np.int64)
    for _ in range(DOUBLE_HALVINGS):
        middle = high - (high - low) // 2
        short = rising(middle.view(np.float64)) < levels
        low, high = np.where(short & (middle < high), middle, low), np.where(short, high, middle)
    return np.where(np.isnan(levels), np.nan, high.view(np.float64))


def bisect(
    short: Callable[[Precise], bool], low: Precise, high: Precise, bits: int
) -> tuple[Precise, Precise]:
    """Narrow 0 < low < high to so many bits, around the point where ``short`` stops being true.

    The ends may be precise numbers or exact fractions. While they are far apart, the step halves
    the number of binades between them, so that even a huge range takes few steps.
    """
    for _ in range(bits + DOUBLE_HALVINGS):
        if (high - low) * 2**bits <= low:
            break
        binades = int(high / low).bit_length()
        middle = low * 2 ** (binades // 2) if binades > 2 else (low + high) / 2
        low, high = (middle, high) if short(middle) else (low, middle)
    return low, high
