"""Ties that round-off has broken, as when lifetimes are computed as end − start.

The size of the round-off is unknown, since it depends on numbers that are not in the data. But
the small gaps between distinct times are spread evenly: a tenth of those below x lie below x/10.
Round-off shows as a crowd of tiny gaps that this cannot explain. No unit of time enters the test.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

from symbolic_mo.errors import notify
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.numerics.arrays import Flags, Floats

# A crowd of gaps below this share of their times is round-off: four steps of single precision.
ROUND_OFF = 2.0**-21
# The shares below which a crowd is looked for. Above ROUND_OFF it may be real, as when one
# failure soon causes another, and it counts only if its gaps are steps of binary arithmetic.
THRESHOLDS = ROUND_OFF * 10.0 ** np.arange(-8, 4)
# A crowd is less likely than this among distinct times, and has so many times the expected gaps.
CHANCE = 1e-4
EXCESS = 10
# The density of gaps is measured in windows that are so many times as wide as the threshold.
WINDOWS = 10.0 ** np.arange(1, 16)
# The same round-off is a larger share of a short time. So gaps of up to this multiple of the
# crowd's median are closed too, unless they exceed the given share.
MEDIAN_MULTIPLE = 8
LARGEST_SHARE = 1e-2
# Where all times are nearly equal, gaps are measured by their range, down to this share of a time.
NARROWEST_RANGE = 1e-9
# A few steps of binary arithmetic have a mantissa of at most this many bits.
STEP_BITS = 5
# From here on, single and double precision cannot hold every whole number.
SINGLE_WHOLE, DOUBLE_WHOLE = 2.0**24, 2.0**53

_KEYWORD = "tie_tolerance (--tie-tolerance)"


def with_ties(data: Observations, tolerance: float | None, ranked: bool = False) -> Observations:
    """The data with near times in a row made equal; a ``tolerance`` of None finds the round-off.

    If the data are to be ``ranked``, ties within a column matter too, and are restored as well.
    """
    if tolerance == 0:
        return data
    times = _merged(data.times, tolerance, "row")
    if ranked:
        times = _merged(times.T, None, "column").T
    return replace(data, times=times)


def _merged(times: Floats, tolerance: float | None, line: str) -> Floats:
    """Each run of near times in a row, replaced by its earliest."""
    ordered = np.sort(times, axis=1)
    gaps = np.diff(ordered, axis=1)
    apart = gaps > 0
    closing = np.zeros(gaps.shape, dtype=bool)
    if tolerance is None:
        closing[apart] = _round_off(ordered, line)
    else:
        closing = apart & (gaps <= tolerance)
    if not closing.any():
        return times
    if tolerance is None:
        notify(
            f"in {closing.sum()} cases, times in one {line} differ only by round-off, of at most "
            f"{gaps[closing].max():.2g}, and were taken as ties. Set {_KEYWORD} to 0 to keep "
            "them apart"
        )
    ordered[:, 1:][closing | ~apart] = 0
    earliest = np.maximum.accumulate(ordered, axis=1)
    result = np.empty_like(times)
    np.put_along_axis(result, np.argsort(times, axis=1), earliest, axis=1)
    return result


def _round_off(times: Floats, line: str) -> Flags:
    """Which of the positive gaps in these sorted rows are round-off."""
    steps = np.diff(times, axis=1)
    gaps, later = steps[steps > 0], times[:, 1:][steps > 0]
    shares = gaps / np.clip(np.ptp(times), NARROWEST_RANGE * later, later)
    ordered = np.sort(shares)
    closing = np.zeros(len(gaps), dtype=bool)
    explained = 0.0
    for threshold in THRESHOLDS:
        if not _is_crowded(ordered, explained, threshold, steps.shape[1]):
            continue
        crowd = (shares <= threshold) & ~closing
        explained = threshold
        if not crowd.any():
            continue
        whole = (later[crowd] % 1 == 0) & (gaps[crowd] % 1 == 0) & (later[crowd] < DOUBLE_WHOLE)
        small = threshold <= ROUND_OFF and not whole.all()
        if small or _binary_steps(gaps[crowd], later[crowd]).mean() > 0.5:
            typical = np.median(gaps[crowd])
            closing |= crowd | ((gaps <= MEDIAN_MULTIPLE * typical) & (shares <= LARGEST_SHARE))
        elif line == "row" and crowd.sum() > 1:
            notify(
                f"in {crowd.sum()} cases, times in one row are unusually close, and differ by at "
                f"most {gaps[crowd].max():.2g}. They were kept apart; if they are ties, set "
                f"{_KEYWORD} above that"
            )
            break
    return closing


def _is_crowded(shares: Floats, low: float, high: float, in_a_row: int) -> bool:
    """Whether more of the sorted shares lie above ``low`` and up to ``high`` than by chance."""

    def up_to(limit: float | Floats) -> NDArray[np.intp]:
        return np.asarray(np.searchsorted(shares, limit, side="right"))

    count = up_to(high) - up_to(low)
    if not count:
        return False
    widths = np.minimum(high * WINDOWS, 1)
    # The densest window gives the most cautious answer.
    density = ((up_to(widths) - up_to(high)) / widths).max()
    # The more gaps a row has, the smaller they are by nature.
    expected = max(density, len(shares) * in_a_row) * high
    return bool(count >= EXCESS * expected and gammainc(count, expected) < CHANCE)


def _binary_steps(gaps: Floats, later: Floats) -> Flags:
    """Which gaps are a few steps between neighbouring binary numbers, and no exact counts."""
    short = np.ldexp(np.frexp(gaps)[0], STEP_BITS) % 1 == 0
    in_single = np.frexp(later)[0] * SINGLE_WHOLE % 1 == 0
    return np.asarray(short & ((gaps < 1) | (in_single & (later > SINGLE_WHOLE))))
