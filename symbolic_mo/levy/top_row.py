"""The rates at which 1 … d of d components die together, from the Lévy measure ν.

    r(a) = ∫ C(d, a) (1 − exp(−y))^a exp(−(d − a)y) ν(dy)

Differences of Ψ give the same, but need 1.6 bits for each component.
"""

from typing import cast

import numpy as np

from symbolic_mo.errors import AccuracyError, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.levy.base import Subordinator, decompose
from symbolic_mo.levy.jumps import FixedJumps, Jumps, JumpsFrom, RealFunction
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.binomial import log_binomials, log_hit_chances
from symbolic_mo.numerics.quadrature import integrate, outward

# Panels are cut at these multiples of a peak's width in log y, and end this far from it.
WIDTHS = np.array([1, 3, 6, 12, 30, 100, np.inf])
BELOW, ABOVE = 50, 6
# Beyond this logarithm of a jump, the Lévy density is a plain power.
FAR_JUMP = 600.0
# The relative error that the two known sums of the row may show.
SUMS_AGREE = 1e-11


def top_row(subordinator: Subordinator, d: int) -> Floats | None:
    """r(0) … r(d), with r(0) = 0; None if the measure of some jumps is not known."""
    parts = decompose(subordinator)
    densities = {
        kind: kind.log_density() for kind in parts.jumps if not isinstance(kind, FixedJumps)
    }
    if None in densities.values():
        return None
    row = np.zeros(d + 1)
    with np.errstate(all="ignore"):
        for kind, weight in parts.jumps.items():
            if isinstance(kind, FixedJumps):
                row += to_float(weight) * np.exp(log_hit_chances(d, to_float(kind.least)))
            else:
                row += to_float(weight) * _of_density(kind, cast(RealFunction, densities[kind]), d)
    row[0], row[d] = 0, row[d] + to_float(parts.killing)
    # Many tiny jumps may kill one component, and Ψ gives their rate with the drift's at once.
    row[1] = to_float(d * (subordinator.psi(d) - subordinator.psi(d - 1)))
    known = [to_float(subordinator.psi(d)), to_float(d * subordinator.psi(1))]
    if not np.allclose([row.sum(), row @ np.arange(d + 1)], known, rtol=SUMS_AGREE, atol=0):
        raise AccuracyError(
            f"the rates of {shown(subordinator)} at d = {d} could not be integrated"
        )
    return row


def _of_density(kind: Jumps, log_density: RealFunction, d: int) -> Floats:
    """The entries from a = 2 on, as integrals over v = log(y/centre) around each one's peak."""
    least = to_float(kind.least) if isinstance(kind, JumpsFrom) else 0.0
    dead = np.arange(2.0, d + 1)
    spared = d - dead
    centre = np.maximum(np.log1p(dead / np.maximum(spared + kind.reach(), 1)), least)
    at_centre = log_binomials(d)[2:] + dead * np.log(-np.expm1(-centre)) - spared * centre

    def integrand(v: Floats, rows: Indices) -> Floats:
        middle, a, m = (column[rows, None] for column in (centre, dead, spared))
        shift = middle * np.expm1(v)
        # The chance of a hit over that at the centre, without the rounding of a large power.
        gain = -np.expm1(-shift) / np.expm1(middle)
        far = np.log(np.expm1(-middle * np.exp(v)) / np.expm1(-middle))
        hits = a * np.where(abs(gain) < 0.5, np.log1p(gain), far)
        return np.asarray(hits - m * shift + log_density(np.log(middle) + v))

    steps = np.concatenate([-WIDTHS[::-1], [0], WIDTHS]) / np.sqrt(dead)[:, None]
    lowest = np.maximum(np.log(least / centre), -BELOW)
    logs = integrate(integrand, np.clip(steps, lowest[:, None], ABOVE))
    # Only the jumps that kill all have no upper end.
    last = np.array([d - 2])
    rest = outward(
        lambda v, _: integrand(v, np.repeat(last, len(v))),
        np.array([1.0 * ABOVE]),
        FAR_JUMP,
        beside=logs[-1],
    )
    logs[-1] = np.logaddexp(logs[-1], rest[0])
    return np.concatenate([[0, 0], np.exp(logs + at_centre)])
