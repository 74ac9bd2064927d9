"""Systems and counts of failures for the models that follow no process.

A system's survival function is a signed sum of the probabilities that some components all survive,
in as many digits as it takes. Counts come from the same probabilities, or from independent shocks.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from math import prod
from typing import cast

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S, T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.clocked import Clocked
from symbolic_mo.extensions.curves import Curves, reading
from symbolic_mo.extensions.frailty import Frailty
from symbolic_mo.extensions.frailty_clock import FrailtyClock
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.joined import Joined
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.min_stable import logistic_of
from symbolic_mo.extensions.mixture import Mixture
from symbolic_mo.laws.counts import Counting, counting_of
from symbolic_mo.laws.large.by_groups import ByGroups
from symbolic_mo.laws.large.factors import Factor, Powers
from symbolic_mo.laws.large.shock_plan import ShockPlan
from symbolic_mo.laws.large.tallies import Scenarios
from symbolic_mo.laws.systems.over_shocks import IndependentShocks, shocks_of
from symbolic_mo.laws.systems.sweeps import chances, in_batches
from symbolic_mo.models.base import Model, exchangeable_groups
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import FailureTime
from symbolic_mo.models.rate_tables import below, differences, subsets
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.structures import first_members
from symbolic_mo.models.systems.bound import BoundSystem
from symbolic_mo.models.systems.diagram import TRUE
from symbolic_mo.models.systems.system import System
from symbolic_mo.numerics.arrays import LEAST_NORMAL, Floats, Indices
from symbolic_mo.numerics.precision import UNDERFLOW_BITS, mp, rising_bits, working_bits

MAX_SIGNED_TERMS = 1023


def signed_sum(model: Lifetimes, quantity: FailureTime) -> sp.Expr:
    """The probability that a system outlives T."""
    groups = exchangeable_groups(model)
    terms = quantity.bound.polynomial(groups, MAX_SIGNED_TERMS)
    return sp.Add(
        *(c * model._together(first_members(groups, counts)) for counts, c in terms.items())
    )


class BySignedSums(ByGroups):
    """Waring's formula, from the chances that some of each group all survive."""

    def __init__(self, model: Lifetimes, units: Indices | None) -> None:
        groups = exchangeable_groups(model)
        self._sizes = sizes = tuple(map(len, groups))
        if (count := prod(n + 1 for n in sizes) - 1) > MAX_SIGNED_TERMS:
            raise SizeError(
                f"the counts would take {shown(count)} terms, and the limit is {MAX_SIGNED_TERMS}; "
                "use sample() instead"
            )
        super().__init__(groups, np.array(list(below(sizes))), units)
        self._chances = [model._precisely(first_members(groups, counts)) for counts in below(sizes)]

    def states(self, t: Floats) -> Floats:
        return np.array(list(map(self._at, t.tolist())))

    def _at(self, t: float) -> list[float]:
        sizes, spare = self._sizes, 2 * sum(self._sizes) + 64
        for bits in rising_bits(2 * spare, "the counts", spare + UNDERFLOW_BITS):
            with working_bits(bits):
                values = [chance(mp.mpf(t)) for chance in self._chances]
                grid = np.array([int(mp.ldexp(v, bits)) for v in values], dtype=object)
            grid = reduce(differences, range(len(sizes)), grid.reshape(np.add(sizes, 1))).ravel()
            if min(grid) < -(1 << spare):
                raise InputError(f"at t = {t:g} the model gives a count a negative probability")
            if min(grid) > 1 << spare or bits >= spare + UNDERFLOW_BITS:
                break
        return [
            n * subsets(sizes, c) / (1 << bits) for n, c in zip(grid, below(sizes), strict=True)
        ]


class ByDiagram(ByGroups):
    """The counts alone, for shocks that overlap too much for a `ShockPlan`."""

    def __init__(self, model: Model, units: Indices | None) -> None:
        if units is not None and np.ptp(units):
            raise SizeError("the shocks overlap in too many ways for unequal exposures")
        super().__init__([range(model.dim)], np.arange(model.dim + 1)[:, None], units)
        self._shocks, system = shocks_of(model), System.k_out_of_n(1, model.components)
        self._diagram = BoundSystem(model, system).over_shocks(self._shocks.members, True)

    def states(self, t: Floats) -> Floats:
        diagram, hazards = self._diagram, self._shocks.hazards

        def at(times: Floats) -> Floats:
            return chances(diagram, hazards(times), TRUE)[diagram.roots].real

        return in_batches(at, diagram, t).T

    def attribute(self, scenarios: Scenarios, payoff: Floats, shares: Floats) -> None:
        raise SizeError("the shocks overlap in too many ways for contributions; use sample()")


@counting_of.register
def _by_signed_sums(model: Lifetimes, units: Indices | None) -> Counting:
    try:
        return Counting(BySignedSums(model, units))
    except SizeError:
        base: Model = model
        transform = sp.exp(-S)
        if isinstance(model, Clocked) and isinstance(model._change, FrailtyClock):
            base, transform = model._inner, model._change.law.transform
        if (logistic := logistic_of(base)) is None:
            raise
    hazards = {i: raised(rate * T, logistic.theta) for i, rate in enumerate(logistic.rates, 1)}
    frailty = Frailty(substitute(transform, {S: raised(S, 1 / logistic.theta)}))
    return counting_of(Mixture(HazardShocks(hazards), frailty), units)


def _with_idle_row(independent: IndependentShocks, t: Floats) -> Floats:
    return np.vstack([independent.hazards(t), np.zeros(t.size)])


@counting_of.register(Joined)
@counting_of.register(HazardShocks)
def _over_shocks(model: Model, units: Indices | None) -> Counting:
    if isinstance(model, HazardShocks) and (clocked := model._shocks.clocked):
        return replace(counting_of(clocked[0], units), clock=partial(_on_curve, clocked[1], None))
    independent = shocks_of(model)
    with suppress(SizeError):
        plan = ShockPlan(((members, j) for j, members in enumerate(independent.members)), units)
        return Counting(plan, hazards=partial(_with_idle_row, independent))
    with suppress(SizeError):
        if isinstance(model, Lifetimes):
            return _by_signed_sums(model, units)
    return Counting(ByDiagram(model, units))


def _times_frailty(scenarios: Scenarios, frailties: Floats) -> Scenarios:
    return scenarios._replace(t=scenarios.t * frailties, hazards=scenarios.hazards * frailties)


def _on_curve(curve: sp.Expr, then: Callable[[Floats], Floats] | None, t: Floats) -> Floats:
    """The reading of a clock. One that underflows is kept apart from one that rests at 0."""
    own = reading(curve, t)
    for i in np.flatnonzero((own < LEAST_NORMAL) & (t > 0)):
        own[i] = LEAST_NORMAL if compiled(curve, T).precise(t[i]) > 0 else 0
    return then(own) if then else own


@counting_of.register
def _on_clock(model: Clocked, units: Indices | None) -> Counting:
    base, change = model._inner, model._change
    if model._curve is not None:
        inner = counting_of(base, units)
        return replace(inner, clock=partial(_on_curve, model._curve, inner.clock))
    shocks = base._as_shocks()[0] if isinstance(base, MarkovModel) else base
    listed = isinstance(shocks, ShockModel | HazardShocks)
    if isinstance(change, Curves) or not listed or shocks.parameters:  # The last is contagion.
        return _by_signed_sums(model, units)
    with suppress(SizeError):
        # Under shocks that are not fatal, products of irrational rates make very long sums.
        if shocks is base or all(rate.is_Rational for rate in cast(ShockModel, shocks).rates):
            return _by_signed_sums(model, units)
    inner, base = counting_of(base, units), cast(ShockModel | HazardShocks, shocks)
    if isinstance(base, HazardShocks) and base._shocks.clocked:
        base = base._shocks.clocked[0]
    if isinstance(base, ShockModel):
        rates = np.array([to_float(base._structure.hit([i])) for i in range(base.dim)])
    elif not isinstance(inner.part, ShockPlan):
        raise SizeError("the shocks overlap in too many ways to be mixed; use sample() instead")

    def powers(scenarios: Scenarios) -> Powers:
        if isinstance(base, ShockModel):
            margins = rates * scenarios.t[0]
        else:
            margins = np.zeros(base.dim)
            for members, hazard in zip(base._shocks.by_positions, scenarios.hazards, strict=False):
                margins[list(members)] += hazard[0]
        return Powers.of(margins.min(where=margins > 0, initial=np.inf), margins.sum())

    if not isinstance(change, FrailtyClock):
        return inner.on_clock(model._transform, rates.min(), rates.sum())
    return replace(inner, part=Factor(inner.part, change.law.transform, _times_frailty, powers))
