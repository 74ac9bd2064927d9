"""Where a monotone function passes a level: on arrays of doubles, and in high precision.

SciPy's `find_root` needs a finite bracket, and took 4 to 120 times as long on these problems.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise

# Non-negative doubles sort as their 63 bits do, so this many halvings isolate one of them.
DOUBLE_HALVINGS = 63
# A guess is first fenced in at so many doubles from it: the last digits, and half of them.
PROBES = (-(2**6), 2**6, -(2**28), 2**28)
# Newton's method doubles the digits, so a relative step this small leaves no error.
LAST_STEP = 1e-9
# At first a bisection moves at most by the factors 2, 4, 16, …, since the start is usually near.
WIDENING_TURNS = 8
# After so many turns, every other one is a bisection, which then bounds the number of turns.
PATIENT_TURNS = 30
MAX_TURNS = PATIENT_TURNS + 2 * DOUBLE_HALVINGS + 4


def invert(
    rising: Callable[[Floats], Floats],
    levels: Floats,
    top: ArrayLike = np.inf,
    bottom: ArrayLike = 0.0,
    guess: Floats | None = None,
) -> Floats:
    """The least double x from ``bottom`` ≥ 0 to ``top`` with rising(x) ≥ level.

    Each step halves the bits of x, which is geometric far out and arithmetic close in. NaN counts
    as past the level, for it comes from overflow far out. A good ``guess`` saves most steps.
    """
    low, high = (np.full(levels.shape, end, dtype=float).view(np.int64) for end in (bottom, top))
    low = low - 1
    probes = [] if guess is None else [guess.view(np.int64) + offset for offset in PROBES]
    for _ in range(DOUBLE_HALVINGS + len(probes)):
        if not (high - low > 1).any():
            break
        middle = high - (high - low) // 2
        if probes:
            probe = probes.pop(0)
            middle = np.where((low < probe) & (probe < high), probe, middle)
        short = rising(middle.view(np.float64)) < levels
        low, high = np.where(short & (middle < high), middle, low), np.where(short, high, middle)
    return np.where(np.isnan(levels), np.nan, high.view(np.float64))


def solve_tail(
    tail: Callable[[Floats], Floats],
    density: Callable[[Floats], Floats],
    levels: Floats,
    ends: tuple[float, float],
    start: float,
    upper: bool,
) -> Floats:
    """Where the upper or the lower ``tail`` of a law has these probabilities, all above 0.

    It is Newton's method on the logarithm of the tail, in a bracket that only shrinks. The upper
    tail is taken as a function of x, and the lower one of log x, so that both are nearly straight.
    """
    result, todo = np.empty(levels.shape), np.arange(levels.size)
    low, high, x = (np.full(levels.shape, value) for value in (*ends, start))
    for turn in range(MAX_TURNS):
        if not todo.size:
            return np.clip(result, *ends)
        value, level = tail(x), levels[todo]
        short = value > level if upper else value < level
        low, high = np.where(short, x, low), np.where(short, high, x)

        step = np.log(value / level) * (value / x) / density(x)
        new = np.where(value == level, x, x + x * step if upper else x * np.exp(-step))
        settled = (value == level) | ((abs(step) < LAST_STEP) & (step != 0))

        low_bits, high_bits = low.view(np.int64), high.view(np.int64)
        middle = (low_bits + (high_bits - low_bits) // 2).view(np.float64)
        if turn < WIDENING_TURNS:
            middle = np.clip(middle, x / 2 ** (2**turn), x * 2 ** (2**turn))
        outside = ~((new > low) & (new < high))
        overdue = turn > PATIENT_TURNS and turn % 2 == 0
        x = np.where(~settled & (outside | overdue), middle, new)

        closed = ~settled & (high_bits - low_bits <= 1)
        x[closed] = high[closed]
        result[todo] = x
        going = ~(settled | closed)
        todo, x, low, high = todo[going], x[going], low[going], high[going]
    raise AccuracyError(f"the quantile at the tail {levels[todo[0]]:g} does not settle")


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
