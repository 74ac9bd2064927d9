"""The law of a system whose shocks are independent and can be listed."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial, singledispatch
from typing import Protocol

import numpy as np

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.markov.rate_matrix import check_range
from symbolic_mo.laws.quadrature_law import TABULATE_FROM, QuadratureLaw
from symbolic_mo.laws.systems.sweeps import (
    arrivals,
    by_smaller_tail,
    density,
    in_batches,
    likeliest_rate,
    logarithms,
    top_chance,
)
from symbolic_mo.models.base import Model
from symbolic_mo.models.general import listed_shocks
from symbolic_mo.models.quantities import FailureTime
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.systems.diagram import FALSE, TRUE, Diagram
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import Precise, mp
from symbolic_mo.numerics.roots import solve_tail
from symbolic_mo.sampling.driver import draw_quantity

LARGE_DIAGRAM = 50_000


class IndependentShocks(Protocol):
    """Independent shocks. A result has a row for each of them, and a column for each time."""

    @property
    def members(self) -> Sequence[Collection[int]]:
        """The positions that each shock hits."""

    @property
    def idle(self) -> Sequence[Collection[int]] | None:
        """Those of further shocks, which never come; None if they are too many to list."""

    def hazards(self, t: Floats) -> Floats:
        """The cumulative hazards."""

    def rates(self, t: Floats) -> Floats:
        """Their derivatives."""

    def precisely(self, t: float) -> Sequence[tuple[Precise, Precise]]:
        """Both for each shock, past the range of doubles; at t = ∞, the limit of its rate twice."""


class ConstantRates:
    """The `IndependentShocks` of a Marshall–Olkin model."""

    def __init__(self, model: ShockModel) -> None:
        shocks = listed_shocks(model)
        self.members, self._rates = list(shocks), np.array(list(map(to_float, shocks.values())))
        self.idle = model._structure.idle()
        check_range(self._rates)

    def hazards(self, t: Floats) -> Floats:
        return np.outer(self._rates, t)

    def rates(self, t: Floats) -> Floats:
        return np.outer(self._rates, np.ones(t.shape))

    def precisely(self, t: float) -> Sequence[tuple[Precise, Precise]]:
        time = mp.mpf(t if t < np.inf else 1)
        return [(rate * time, rate) for rate in self._rates.tolist()]


@singledispatch
def shocks_of(model: Model) -> IndependentShocks:
    """The shocks of a model. Each kind of model with independent shocks registers here."""
    raise InputError(
        f"model is {shown(model)}; importance needs independent shocks, as in a Marshall–Olkin "
        "model or HazardShocks"
    )


shocks_of.register(ShockModel, ConstantRates)


class OverShocks(QuadratureLaw):
    """Values from the system's decision diagram, which is built at the first call."""

    _far = 700.0

    def __init__(self, model: Model, quantity: FailureTime) -> None:
        self._model, self._quantity, self.bound = model, quantity, quantity.bound

    @cached_property
    def shocks(self) -> IndependentShocks:
        return shocks_of(self._model)

    @cached_property
    def diagram(self) -> Diagram:
        return self.bound.over_shocks(self.shocks.members)

    def _tail(self, terminal: int, x: Floats) -> Floats:
        diagram, hazards = self.diagram, self.shocks.hazards
        return in_batches(lambda t: top_chance(diagram, hazards(t), terminal), diagram, x)

    def _density(self, terminal: int, t: Floats) -> Floats:
        return density(self.diagram, self.shocks.hazards(t), self.shocks.rates(t), terminal).clip(0)

    def _by_smaller_tail(self, function: Callable[[int, Floats], Floats], x: Floats) -> Floats:
        def from_tail(terminal: int, t: Floats) -> Floats:
            return in_batches(partial(function, terminal), self.diagram, t)

        return by_smaller_tail(from_tail, x, self._tail(TRUE, x))

    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        if quantity != "pdf":
            return self._tail(TRUE if quantity == "cdf" else FALSE, x)
        values = self._by_smaller_tail(self._density, x)
        if not x.all() and not np.isfinite(self.shocks.rates(np.zeros(1))).all():
            values[x == 0] = self._density_at_zero(partial(self.log_tiny, "pdf"))
        return values

    def _logs(self, terminal: int, t: Floats) -> Floats:
        """Two rows: the logarithm of a tail, and the density over that tail."""
        hazards, rates = self.shocks.hazards(t), self.shocks.rates(t)
        come, rise = arrivals(hazards, rates)
        for k in np.flatnonzero((hazards < TINY).any(axis=0) & (t > 0) & (terminal == TRUE)):
            for j, (hazard, rate) in enumerate(self.shocks.precisely(t[k])):
                if 0 < hazard < TINY:
                    come[j, k], rise[j, k] = mp.log(hazard), rate / hazard
        logs, growth = logarithms(self.diagram, hazards, rates, terminal, (come, rise))
        return np.array([logs, abs(growth)])

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        if quantity == "pdf":
            logs, ratios = self._by_smaller_tail(self._logs, x)
            return np.asarray(np.where(logs > -np.inf, logs + np.log(ratios), logs))
        terminal = TRUE if quantity == "cdf" else FALSE
        return np.asarray(in_batches(partial(self._logs, terminal), self.diagram, x)[0])

    def log_sf(self, u: Floats) -> Floats:
        x = np.exp(u).ravel()
        logs = np.log(self._tail(FALSE, x))
        if (tiny := logs < np.log(TINY)).any():
            logs[tiny] = self.log_tiny("sf", x[tiny])
        return logs.reshape(u.shape)

    def far_hazard(self, x: Floats) -> Floats:
        logs, hazards = in_batches(partial(self._logs, FALSE), self.diagram, x)
        for i in np.flatnonzero(~np.isfinite(logs + hazards)):
            hazards[i] = likeliest_rate(self.diagram, self.shocks.precisely(x[i]))
        return np.asarray(hazards)

    @cached_property
    def typical(self) -> float:
        sf, pdf = partial(self.inside, "sf"), partial(self.inside, "pdf")
        with np.errstate(all="ignore"):
            return float(solve_tail(sf, pdf, np.array([0.5]), (0, np.inf), 1.0, True)[0])

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        # A table of quantiles takes thousands of sweeps, which is dear in a large diagram.
        if n < TABULATE_FROM or not self.tabulates or len(self.diagram.low) > max(n, LARGE_DIAGRAM):
            return draw_quantity(self._model, self._quantity, n, rng)
        return super().draw(n, rng)
