"""§1.2.1 and §1.4.1 of chapter 1, by Bernhart, Fernández, Mai, Schenk and Scherer."""

from functools import cache

import numpy as np

from symbolic_mo import levy
from symbolic_mo.extensions import AdditiveFrailty, Clock, Clocked, HazardShocks
from symbolic_mo.levy.models import LevyFrailty
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import Close, Frequencies, Relation

# The intensity's speed, mean, volatility and start; and the paths, with their steps up to t = 1.
CIR, PATHS, STEPS = (1.5, 1.0, 1.2, 0.5), 20_000, 40


@cache
def _integrals() -> Floats:
    """∫λ up to the times 1/2 and 1, from exact transitions and the trapezoidal rule."""
    (speed, mean, volatility, start), rng = CIR, np.random.default_rng(1)
    kept = np.exp(-speed / STEPS)
    scale, path = volatility**2 * (1 - kept) / (4 * speed), [np.full(PATHS, start)]
    for _ in range(STEPS):
        freedom = 4 * speed * mean / volatility**2
        path.append(scale * rng.noncentral_chisquare(freedom, path[-1] * kept / scale))
    sums = np.cumsum(np.add(path[1:], path[:-1]), axis=0) / (2 * STEPS)
    return np.asarray(sums[[STEPS // 2 - 1, -1]])


def _outlived(ours: Floats, hazards: Floats) -> Frequencies:
    """Whether each hazard stays below an exponential trigger of its own."""
    alive = hazards < np.random.default_rng(2).standard_exponential(hazards.shape)
    return Frequencies(alive.all(axis=0).mean(), ours, PATHS)


def _cox() -> list[Relation]:
    """The intensity 1 and then 3 has the integral 4 at t = 2; and a CIR intensity."""
    fixed, cox = (HazardShocks({1: c}) for c in (Clock.piecewise([1], [1, 3]), Clock.cir(*CIR)))
    return [
        Close(np.exp(-4), float(fixed.joint_sf([2]))),
        _outlived(cox.joint_sf(np.ones(1)), _integrals()[1:]),
    ]


def _time_change() -> list[Relation]:
    """The constant intensity 1 gives (1.6) again; and a CIR intensity."""
    steps = np.random.default_rng(3).standard_gamma(np.diff(_integrals(), axis=0, prepend=0))
    plain, x = LevyFrailty(levy.Gamma(1, 1), 2), np.array([0.5, 1])
    return [
        Close(plain.joint_sf(x), Clocked(plain, Clock.cir(1, 1, 0, 1)).joint_sf(x)),
        _outlived(Clocked(plain, Clock.cir(*CIR)).joint_sf(x), steps.cumsum(axis=0)),
    ]


def _share_of_survivors() -> Close:
    """The mean of both sides, for a gamma process whose shape grows as t²."""
    model, s, t = AdditiveFrailty("t^2*log(1 + u)", 2), 1, 2
    ours = 1 - model.marginal_sf(1, t) / model.marginal_sf(1, s)
    return Close(1 - 2.0 ** -(t**2 - s**2), float(ours))


def _as_shocks() -> Close:
    own, common = "log((1 + 2*t)/(1 + t))", "log((1 + t)^2/(1 + 2*t))"
    x = np.array([[0.3, 2], [5, 1]])
    shocks = HazardShocks({1: f"t + {own}", 2: f"t + {own}", (1, 2): common})
    return Close(shocks.joint_sf(x), AdditiveFrailty("u*t + log(1 + u*t)", 2).joint_sf(x))


def checks() -> list[Check]:
    """The checks, in the order of the chapter."""
    return [
        Check("(1.4)", "a Cox shock comes when its integrated intensity passes a trigger", _cox),
        Check("(1.7)", "the share of the survivors that fail in an interval", _share_of_survivors),
        Check("(1.8)", "a subordinator on the clock of a CIR intensity", _time_change),
        Check("§1.4.1", "an additive process gives independent shocks", _as_shocks),
    ]
