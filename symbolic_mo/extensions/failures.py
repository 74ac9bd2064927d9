"""Systems, failure times and counts of failures for the generalised models.

Independent shocks go into a decision diagram. For any other model, a system's survival function is
a signed sum of the probabilities that some components all survive, in as many digits as it takes.
"""

from collections.abc import Sequence
from math import comb, prod

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, SizeError, shown
from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T
from symbolic_mo.extensions.closed_form_law import last_rate
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.joined import Joined, shock_laws
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.laws.counts import count_chances, failure_counts
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.laws.systems.over_shocks import OverShocks, exposure_of
from symbolic_mo.laws.systems.sweeps import batches, chances
from symbolic_mo.models.base import Model, exchangeable_groups
from symbolic_mo.models.quantities import FailureTime
from symbolic_mo.models.rate_tables import Counts, below, subsets
from symbolic_mo.models.structures import Groups
from symbolic_mo.models.systems.bound import BoundSystem
from symbolic_mo.models.systems.diagram import TRUE
from symbolic_mo.models.systems.system import System
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import DOUBLE_BITS, Precise, mp, working_bits

MAX_SIGNED_TERMS = 1023


class VaryingRates:
    """The `Exposure` of `HazardShocks`."""

    def __init__(self, model: HazardShocks) -> None:
        shocks = model._shocks.by_positions
        self.members, self._hazards = list(shocks), list(shocks.values())
        self.idle = model._shocks.idle

    def hazards(self, t: Floats) -> Floats:
        known = {h: compiled(h, T)(t) for h in set(self._hazards)}
        rows = np.nan_to_num([known[h] for h in self._hazards], nan=np.inf, posinf=np.inf)
        return np.where(t > 0, np.maximum(rows, 0), 0)

    def rates(self, t: Floats) -> Floats:
        known = {h: compiled(slope(h, T), T)(t) for h in set(self._hazards)}
        return np.array([known[h] for h in self._hazards])

    def precisely(self, t: float) -> Sequence[tuple[Precise, Precise]]:
        def at(hazard: sp.Expr) -> tuple[Precise, Precise]:
            if t < np.inf:
                value, rate = (
                    compiled(f, T).precise(mp.mpf(t)) for f in (hazard, slope(hazard, T))
                )
                return value, rate
            if np.isnan(rate := last_rate(hazard)):
                raise AccuracyError(f"the rate of {shown(hazard)} has no known limit")
            return rate, rate

        with working_bits(2 * DOUBLE_BITS):
            known = {h: at(h) for h in set(self._hazards)}
        return [known[h] for h in self._hazards]


class GivenLaws:
    """The `Exposure` of a `Joined` model in which the first shock kills."""

    idle = ()

    def __init__(self, model: Joined) -> None:
        laws = shock_laws(model)
        self.members, self.laws = list(laws), list(laws.values())

    def hazards(self, t: Floats) -> Floats:
        return 0 - np.array([law.logs("sf", t) for law in self.laws])

    def rates(self, t: Floats) -> Floats:
        hazards = self.hazards(t)
        logs = np.array([law.logs("pdf", t) for law in self.laws])
        return np.where(hazards < np.inf, np.exp(logs + hazards), 0)

    def precisely(self, t: float) -> Sequence[tuple[Precise, Precise]]:
        raise AccuracyError(f"at x = {t:g} the laws of the shocks are past their range")


class OverGivenLaws(OverShocks):
    """Such laws may be bounded or rough, and their rates come from large logarithms."""

    tabulates, far_hazard = False, QuadratureLaw.far_hazard

    def __init__(self, model: Joined, quantity: FailureTime) -> None:
        super().__init__(model, quantity)
        shocks, ends = GivenLaws(model), np.full((2, model.dim), np.inf)
        for members, law in zip(shocks.members, shocks.laws, strict=True):
            ends[:, members] = np.minimum(ends[:, members], np.array(law.support())[:, None])
        self.exposure, self._ends = shocks, quantity.of_sample(ends).tolist()

    def support(self) -> tuple[float, float]:
        return self._ends[0], self._ends[1]


exposure_of.register(Joined, GivenLaws)
exposure_of.register(HazardShocks, VaryingRates)


def _together(model: Lifetimes, groups: Groups, counts: Counts) -> sp.Expr:
    """The probability that a set with these counts outlives T."""
    members = [i for group, n in zip(groups, counts, strict=True) for i in group[:n]]
    return model._together(members) if members else sp.S.One


def signed_sum(model: Lifetimes, quantity: FailureTime) -> sp.Expr:
    """The probability that a system outlives T."""
    groups = exchangeable_groups(model)
    terms = quantity.bound.polynomial(groups, MAX_SIGNED_TERMS)
    return sp.Add(*(c * _together(model, groups, counts) for counts, c in terms.items()))


@count_chances.register
def _counts_over_shocks(model: HazardShocks, t: Floats) -> Floats:
    if clocked := model._shocks.clocked:
        return failure_counts(clocked[0], np.nan_to_num(compiled(clocked[1], T)(t), nan=np.inf))
    return _counts_over_exposure(model, t)


@count_chances.register(Joined)
def _counts_over_exposure(model: Model, t: Floats) -> Floats:
    exposure, system = exposure_of(model), System.k_out_of_n(1, model.components)
    diagram = BoundSystem(model, system).over_shocks(exposure.members, by_count=True)
    parts = (chances(diagram, exposure.hazards(part), TRUE) for part in batches(diagram, t))
    return np.concatenate([values[diagram.roots].T for values in parts])


@count_chances.register
def _counts_by_signed_sum(model: Lifetimes, t: Floats) -> Floats:
    """Waring's formula, from the expected numbers of surviving sets of each size."""
    groups, d = exchangeable_groups(model), model.dim
    sizes = tuple(map(len, groups))
    if (count := prod(n + 1 for n in sizes) - 1) > MAX_SIGNED_TERMS:
        raise SizeError(
            f"the counts would take {shown(count)} terms, and the limit is {MAX_SIGNED_TERMS}; "
            "use sample() instead"
        )
    sets = [(sum(c), subsets(sizes, c), _together(model, groups, c)) for c in below(sizes)]
    columns = []
    for alive in range(d, -1, -1):
        terms = ((-1) ** (m + alive) * comb(m, alive) * n * chance for m, n, chance in sets)
        columns.append(compiled(sp.Add(*terms), T)(t))
    return np.column_stack(columns)
