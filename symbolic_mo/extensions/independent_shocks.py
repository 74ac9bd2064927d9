"""The models whose shocks are independent but not exponential, for a decision diagram."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, shown
from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T
from symbolic_mo.extensions.clocked import Clocked
from symbolic_mo.extensions.closed_form_law import last_rate
from symbolic_mo.extensions.curves import reading
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.joined import Joined, shock_laws
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.laws.systems.over_shocks import OverShocks, shocks_of
from symbolic_mo.models.quantities import FailureTime
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.precision import DOUBLE_BITS, Precise, mp, working_bits


class VaryingRates:
    """The `IndependentShocks` of `HazardShocks`."""

    def __init__(self, model: HazardShocks | Clocked) -> None:
        shocks = model._shocks.by_positions
        self.members, self._hazards = list(shocks), list(shocks.values())
        self.idle = model._shocks.idle

    @cached_property
    def _slopes(self) -> dict[sp.Expr, sp.Expr]:
        return {hazard: slope(hazard, T) for hazard in set(self._hazards)}

    def hazards(self, t: Floats) -> Floats:
        known = {h: reading(h, t) for h in set(self._hazards)}
        return np.array([known[h] for h in self._hazards])

    def rates(self, t: Floats) -> Floats:
        known = {h: compiled(rate, T)(t) for h, rate in self._slopes.items()}
        return np.array([known[h] for h in self._hazards])

    def precisely(self, t: float) -> Sequence[tuple[Precise, Precise]]:
        def at(hazard: sp.Expr) -> tuple[Precise, Precise]:
            if t < np.inf:
                value, rate = (compiled(f, T).precise(t) for f in (hazard, self._slopes[hazard]))
                return value, rate
            if np.isnan(rate := last_rate(hazard)):
                raise AccuracyError(f"the rate of {shown(hazard)} has no known limit")
            return rate, rate

        with working_bits(2 * DOUBLE_BITS):
            known = {h: at(h) for h in set(self._hazards)}
        return [known[h] for h in self._hazards]


class GivenLaws:
    """The `IndependentShocks` of a `Joined` model in which the first shock kills."""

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
        def at(law: Evaluator) -> tuple[Precise, Precise]:
            sf, cdf, pdf = (law.logs(name, np.array([t]))[0] for name in ("sf", "cdf", "pdf"))
            return -sf if -sf > TINY else mp.exp(cdf), mp.exp(pdf - sf)

        return list(map(at, self.laws))


class OverGivenLaws(OverShocks):
    """Such laws may be bounded or rough, and their rates come from large logarithms."""

    tabulates, far_hazard = False, QuadratureLaw.far_hazard

    def __init__(self, model: Joined, quantity: FailureTime) -> None:
        super().__init__(model, quantity)
        shocks, ends = GivenLaws(model), np.full((2, model.dim), np.inf)
        for members, law in zip(shocks.members, shocks.laws, strict=True):
            ends[:, members] = np.minimum(ends[:, members], np.array(law.support())[:, None])
        self.shocks, self._ends = shocks, quantity.of_sample(ends).tolist()

    def support(self) -> tuple[float, float]:
        return self._ends[0], self._ends[1]


shocks_of.register(Joined, GivenLaws)
shocks_of.register(HazardShocks | Clocked, VaryingRates)
