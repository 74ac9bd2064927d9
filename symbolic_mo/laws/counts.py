"""The law of the loss by a given time on a lattice, and that of the number of failures."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, singledispatch
from math import prod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import (
    AccuracyError,
    InputError,
    SizeError,
    TooManyUnitsError,
    shown,
    warn_of_error,
)
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.large.by_groups import ByChain, ByRows
from symbolic_mo.laws.large.factors import Factor, Powers, by_subordinators
from symbolic_mo.laws.large.shock_plan import ShockPlan
from symbolic_mo.laws.large.tallies import LOGARITHMS, Part, Scenarios
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import KthFailure, WeightedSum
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.models.structures import ListedShocks, OverlapError
from symbolic_mo.numerics.arrays import LEAST_NORMAL, TINY, Floats, Indices

# The relative error of a chance, and that past which it is reported.
ACCURACY, TOLERANCE = 1e-11, 1e-9
# The rules of random factors grow through these numbers of nodes, until the chances settle.
NODES = (8, 12, 18, 27, 40, 60, 90, 135, 200, 300, 450)
# In rough nanoseconds, the most that one time may take.
MAX_WORK = 2e10
# Past so many components, subordinators are integrated over, unless a small chain serves.
FEW_NAMES, FEW_STATES = 8, 2000
# A chance this near to underflow lacks the terms that did underflow.
NEXT_TO_NOTHING = TINY / ACCURACY


class Chances(NamedTuple):
    """The chance of each loss in a row for each time, with errors, and the nodes that it took."""

    values: Floats
    errors: Floats
    nodes: int = 0


def _no_hazards(t: Floats) -> Floats:
    return np.empty((0, t.size))


@dataclass(frozen=True)
class Counting:
    """How the loss of a model is found: a part with all its components, and its `scenarios`.

    The kinds of shock have constant ``rates``, or else ``hazards`` gives a row for each. The last
    kind never comes. A ``clock`` turns real time into that of the part, and gives `LEAST_NORMAL`
    for a time that underflows. The first failure comes at a rate of at most ``first``.
    """

    part: Part
    rates: Floats | None = None
    hazards: Callable[[Floats], Floats] = _no_hazards
    clock: Callable[[Floats], Floats] | None = None
    first: float = np.inf

    def scenarios(self, t: Floats, **options: Any) -> Scenarios:
        """The cases at some times."""
        t = np.nan_to_num(self.clock(t) if self.clock else t, nan=np.finfo(float).max)
        if options.get("ring") is LOGARITHMS and self.clock and (t == LEAST_NORMAL).any():
            raise AccuracyError("the clock shows too short a time to give a logarithm")
        hazards = self.hazards(t) if self.rates is None else np.outer(self.rates, t)
        return Scenarios(t, hazards, self.rates, **options)

    def on_clock(self, transform: sp.Expr, least: float, total: float) -> "Counting":
        """On a random clock M with E exp(−s·M_t) = ``transform``, an expression in `S` and `T`.

        The model's components fail at rates from ``least``, and the first at the rate ``total``.
        """
        given, powers = partial(_at_times, self), Powers.of(least, total)
        return Counting(Factor(self.part, transform, given, powers))

    def check(self, nodes: int = NODES[2]) -> "Counting":
        """Refuse what would take too long."""
        if (work := self.part.work(nodes)) > MAX_WORK:
            raise TooManyUnitsError(
                f"counting the failures would take about {work:.0e} steps, and the limit is "
                f"{MAX_WORK:.0e}. Take fewer crossing shocks or shared factors, give any exposures "
                "a larger unit, or use sample()"
            )
        return self

    @np.errstate(all="ignore")
    def chances(self, t: Floats, summed: slice | None = None) -> Chances:
        """At finite, positive times; or the sum of some of them, which may settle sooner."""
        part, found, change = self.part, None, np.inf
        exact = part.exact_from
        rules = [n for n in NODES if n < exact and (n < NODES[3] or part.work(n) <= MAX_WORK)]
        if exact <= NODES[-1] and part.work(int(exact)) <= MAX_WORK:
            # Smaller rules are worth a try only where they save much.
            rules = [n for n in rules if exact > NODES[6] and 2 * n < exact] + [int(exact)]
        self.check(rules[min(2, len(rules) - 1)])
        scenarios = self.scenarios(t)
        spared = (
            part.spared(scenarios)
            if isinstance(part, Factor)
            else np.exp(-self.first * scenarios.t)
        )
        early = (scenarios.t == LEAST_NORMAL) & bool(self.clock)
        for n in rules:
            values = part.tally(scenarios._replace(nodes=n)).chances.clip(0, 1)
            # Rules may agree because all miss the factor's small values.
            missed = np.where(values[:, 0] < spared / 2, spared, 0)
            # A clock may leave the doubles, and a heavy frailty still feels how far it went.
            missed += np.where(scenarios.t == np.finfo(float).max, values[:, :-1].sum(axis=1), 0)
            missed[early] += values[early, 1:].sum(axis=1)
            values[early] = np.eye(1, values.shape[1])
            values = values[:, summed].sum(axis=1) if summed else values
            missed = missed if summed else missed[:, None]
            if n == exact:
                return Chances(values, missed + ACCURACY / 10 * values, n)
            errors = missed + abs(values - found.values) if found else np.ones_like(values)
            before, change = change, (errors / (values + NEXT_TO_NOTHING)).max()
            # The last step showed the error of the rule before. This one has gained as much again.
            gain = np.clip(4 * change / before, 1e-3, 1) if before < 1e-2 else 1
            found = Chances(values, np.maximum(gain * errors, missed) + ACCURACY / 10 * values, n)
            if gain * change < ACCURACY / 2:
                break
        assert found is not None
        return found


def _at_times(counting: Counting, scenarios: Scenarios, times: Floats) -> Scenarios:
    return counting.scenarios(times, nodes=scenarios.nodes)


def failure_counts(model: Model, t: Any) -> Floats:
    """The chances that exactly 0, 1, …, d components have failed by t, along a new last axis.

    Parameters
    ----------
    model : model of lifetimes
        Every parameter must be a number, and no symbol.
    t : float or array_like
        The times.

    Returns
    -------
    ndarray
        Of the shape of t, followed by d + 1.

    Examples
    --------
    >>> from symbolic_mo import Exchangeable
    >>> failure_counts(Exchangeable([1, 0]), np.log(2)).round(12)
    array([0.25, 0.5 , 0.25])
    """
    require_numbers(require_model(model).parameters, "failure_counts")
    d, times, counting = model.dim, floats(t, "t"), counting_of(model, None)
    flat = times.ravel()
    result = np.zeros((flat.size, d + 1))
    result[flat <= 0, 0] = 1
    result[flat == np.inf, d] = 1
    result[np.isnan(flat)] = np.nan
    if (inside := (flat > 0) & (flat < np.inf)).any():
        result[inside], errors, _ = counting.chances(flat[inside])
        if (worst := (errors / (result[inside] + NEXT_TO_NOTHING)).max()) > TOLERANCE:
            warn_of_error(
                f"a count of the failures of {shown(model)} has an estimated relative error of "
                f"{worst:.1e}, and an absolute one of at most {errors.max():.1e}"
            )
    return result.reshape(*times.shape, d + 1)


@singledispatch
def counting_of(model: Model, units: Indices | None) -> Counting:
    """The loss when each failure costs so many units; without them, the number of failures.

    Each kind of model of lifetimes registers here.
    """
    raise InputError(
        f"model is {shown(model)}; failures need a model of lifetimes, such as a Marshall–Olkin "
        "model"
    )


def by_chain(model: Model, units: Indices | None, positions: Sequence[int]) -> Part:
    """The components at some positions, which are all unless the model has fatal shocks."""
    if isinstance(model, ShockModel) and len(positions) < model.dim:
        model = model.submodel([model.components[i] for i in positions])
    chain = chain_for(model, KthFailure.among(model, model.dim))
    if isinstance(chain, FatalChain) and len(chain.sizes) == 1 and size_fault(chain):
        return ByRows(chain, positions, units)
    return ByChain(chain, positions, units)


@counting_of.register
def _of_process(model: MarkovModel, units: Indices | None) -> Counting:
    return Counting(by_chain(model, units, range(model.dim)), np.zeros(1))


def _listed(model: ShockModel) -> list[tuple[Collection[int], float]] | None:
    """The shocks, unless some hit more than one member of a group and not all."""
    structure, found = model._structure, []
    if isinstance(structure, ListedShocks):
        return list(structure.sets())
    try:
        for members, rate in structure.sets():
            groups = {structure.group_of[i] for i in members}
            if 1 < len(members) < sum(len(structure.groups[g]) for g in groups):
                return None
            found.append((members, rate))
    except OverlapError:
        return None
    return found


@counting_of.register
def _of_shocks(model: ShockModel, units: Indices | None) -> Counting:
    if not model._factors():
        return _by_shocks(model, units)
    groups = model._structure.groups
    unequal = units is not None and any(np.ptp(units[list(members)]) for members in groups)
    parts = FatalSum(model, WeightedSum.of(model)).independent_parts
    large = any(p[1:] and prod(len(groups[g]) + 1 for g in p) > FEW_STATES for p in parts)
    if model.dim <= FEW_NAMES or not (unequal or large):
        with suppress(SizeError):
            return _by_shocks(model, units)
    return Counting(*by_subordinators(model, units), first=to_float(model.hit_rate()))


def _by_shocks(model: ShockModel, units: Indices | None) -> Counting:
    """Shock by shock where they can be listed, and by the chain of each other part."""
    others: list[Part] = []
    if (shocks := _listed(model)) is None:
        chain, shocks = FatalSum(model, WeightedSum.of(model)), []
        for part in chain.independent_parts:
            positions = sorted(i for g in part for i in chain.groups[g])
            if (own := _listed(chain.restricted(part).model)) is None:
                others.append(by_chain(model, units, positions))
            shocks += [([positions[i] for i in members], rate) for members, rate in own or ()]
    kinds = {rate: k for k, rate in enumerate(dict.fromkeys(rate for _, rate in shocks))}
    listed = ((members, kinds[rate]) for members, rate in shocks)
    plan = ShockPlan(listed, units, partial(by_chain, model, units), others)
    return Counting(plan, np.array([*kinds, 0.0]))
