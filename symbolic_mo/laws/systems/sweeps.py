"""Probabilities on a decision diagram whose variables say that independent shocks have come.

A shock with the cumulative hazard H has come with the probability p = 1 − exp(−H). The probability
of either terminal is a sum of products of these, so nothing is subtracted. The hazards have a row
for each shock, and a column for each time.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.systems.diagram import FALSE, TRUE, Diagram
from symbolic_mo.numerics.arrays import Floats, Inexact
from symbolic_mo.progress import track

# The values that a sweep holds at once.
SWEPT_AT_ONCE = 3_000_000
# The most shocks for each component that count as few.
DENSE = 12


def has_few_shocks(model: ShockModel) -> bool:
    """Whether a diagram over the shocks is smaller than the chain."""
    return isinstance(model, MarshallOlkin) and len(model.rates) <= DENSE * model.dim


def in_batches(
    function: Callable[[Floats], Floats], diagram: Diagram, x: Floats, beside: int = 0
) -> Floats:
    """A function with a column for each time, in as few parts as a sweep has room for.

    It holds ``beside`` other values for each time.
    """
    held = x.size * (len(diagram.low) + beside)
    parts = np.array_split(x, max(1, min(x.size, 1 + held // SWEPT_AT_ONCE)))
    return np.concatenate([function(t) for t in track(parts, "Evaluating", len(parts))], -1)


def chances(diagram: Diagram, hazards: Inexact, terminal: int) -> Inexact:
    """The probability of ending in a terminal, from each node."""
    values = np.empty((len(diagram.low), hazards.shape[1]), hazards.dtype)
    values[terminal], values[1 - terminal] = 1, 0
    come, spared = -np.expm1(-hazards), np.exp(-hazards)
    for shock, run in diagram.layers:
        high, low = values.take(diagram.high[run], 0), values.take(diagram.low[run], 0)
        high *= come[shock]
        low *= spared[shock]
        np.add(high, low, out=values[run])
    return values


def top_chance(diagram: Diagram, hazards: Floats, terminal: int = TRUE) -> Floats:
    """The same from the root: the cdf, or for the terminal `FALSE` the sf."""
    return np.asarray(np.minimum(chances(diagram, hazards, terminal)[diagram.roots[0]], 1))


def slopes(diagram: Diagram, hazards: Inexact, terminal: int) -> Inexact:
    """The derivative of the cdf by each hazard, from the probabilities of one terminal.

    These are differences. From the less likely terminal, their errors are small beside the largest.
    """
    values, result = chances(diagram, hazards, terminal), np.zeros_like(hazards)
    reach = np.zeros_like(values)
    reach[diagram.roots[0]] = 1
    come, spared = -np.expm1(-hazards), np.exp(-hazards)
    for (shock, run), (children, gather) in zip(diagram.layers[::-1], diagram.inflows, strict=True):
        change = values.take(diagram.high[run], 0) - values.take(diagram.low[run], 0)
        result[shock] = np.einsum("nt,nt->t", reach[run], change)
        flows = np.vstack([reach[run] * come[shock], reach[run] * spared[shock]])
        reach[children] += gather @ flows
    return np.asarray(result * spared * (1 if terminal == TRUE else -1))


def density(diagram: Diagram, hazards: Floats, rates: Floats, terminal: int) -> Floats:
    """The derivative of the cdf in time. A rate may be infinite where it makes no difference."""
    change = slopes(diagram, hazards, terminal)
    return np.asarray(np.where(change != 0, change * rates, 0).sum(0))


def by_smaller_tail(function: Callable[[int, Floats], Floats], x: Floats, cdf: Floats) -> Floats:
    """``function(terminal, times)``, with a column for each time, from its less likely terminal."""
    late = cdf > 0.5
    parts = [function(TRUE, x[~late]), function(FALSE, x[late])]
    order = np.argsort(np.argsort(late, kind="stable"))
    return np.asarray(np.concatenate(parts, -1)[..., order])


def likeliest_rate(diagram: Diagram, shocks: Sequence[tuple[Any, Any]]) -> float:
    """The hazard where survival is so rare that only its likeliest way counts.

    Each shock has its cumulative hazard and its rate. That way spares the least of the former.
    """
    best = [(0, 0), (np.inf, np.inf)]
    for _, shock, low, high in diagram.nodes():
        (hazard, rate), (spared, sum_of_rates) = shocks[shock], best[low]
        best.append(min(best[high], (spared + hazard, sum_of_rates + rate)))
    return float(best[diagram.roots[0]][1])


def arrivals(hazards: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """The logarithm of the probability that each shock has come, and its derivative in time."""
    odds = np.expm1(hazards)
    return np.log(-np.expm1(-hazards)), np.where(odds < np.inf, rates / odds, 0)


def logarithms(
    diagram: Diagram,
    hazards: Floats,
    rates: Floats,
    terminal: int,
    arrived: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """The logarithm of a terminal's probability, however small, and its derivative in time.

    Where hazards underflow, the caller may know their `arrivals` better.
    """
    log_come, rise = arrived or arrivals(hazards, rates)
    logs, growth = np.zeros((2, len(diagram.low), hazards.shape[1]))
    logs[1 - terminal] = -np.inf
    for shock, run in diagram.layers:
        hazard, rate, high, low = hazards[shock], rates[shock], diagram.high[run], diagram.low[run]
        come, spared = log_come[shock] + logs[high], logs[low] - hazard
        logs[run] = np.logaddexp(come, spared)
        # The shares of the two branches come from their difference, so that they add up to 1.
        early = expit(come - spared) * (growth[high] + rise[shock])
        late = expit(spared - come) * (growth[low] - rate)
        growth[run] = np.where(np.isnan(early), 0, early) + np.where(np.isnan(late), 0, late)
    return logs[diagram.roots[0]], growth[diagram.roots[0]]
