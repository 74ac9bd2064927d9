"""The law of a loss that is a whole number of units."""

from functools import cached_property
from math import sqrt

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, InputError, clipped
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.laws.counts import (
    ACCURACY,
    NEXT_TO_NOTHING,
    TOLERANCE,
    Chances,
    Counting,
    counting_of,
)
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.large.tallies import LOGARITHMS
from symbolic_mo.models.base import LifetimeModel, Model
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.numerics.arrays import TINY, Flags, Floats, Indices
from symbolic_mo.numerics.function_names import FunctionName

# Logarithms take so many times as long as plain numbers, and at most these rough nanoseconds.
LOG_COST, MAX_LOG_WORK = 200, 2e10


class Lattice(Evaluator):
    """The loss when each name costs a whole number of units."""

    tabulates, tolerance = False, TOLERANCE

    def __init__(self, model: Model, t: float, units: Indices, unit: sp.Expr) -> None:
        self.model, self.t, self.units, self.unit = model, np.array([t]), units, unit
        self.rounding *= 1 + model.dim / 16  # A loss may come as a sum of many exposures.
        whole, below = (to_float(part) for part in unit.as_numer_denom())
        steps = np.arange(units.sum() + 1.0)
        exact = max(whole, below) < 2**53
        self.points = steps * whole / below if exact else steps * to_float(unit)

    @cached_property
    def counting(self) -> Counting:
        return counting_of(self.model, self.units).check()

    @cached_property
    def chances(self) -> Chances:
        if not self.t[0] or not self.units.any():
            return Chances(np.eye(1, self.points.size), np.zeros((1, self.points.size)))
        return self.counting.chances(self.t)

    def _sums(self, masses: Floats) -> dict[str, Floats]:
        above = np.append(np.cumsum(masses[:0:-1])[::-1], 0)
        excess = np.append(np.cumsum(above[:0:-1])[::-1], 0) * to_float(self.unit)
        return {"pmf": masses, "cdf": np.cumsum(masses), "sf": above, "stop_loss": excess}

    @cached_property
    def _tables(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """At each point the values, with the stop loss at the next one, and their errors."""
        values, errors = self._sums(self.chances.values[0]), self._sums(self.chances.errors[0])
        early = values["cdf"] < values["sf"]
        values["sf"][early] = 1 - values["cdf"][early]
        values["cdf"][~early] = 1 - values["sf"][~early]
        least = np.minimum(errors["sf"], errors["cdf"])
        for tail in ("sf", "cdf"):
            errors[tail] = np.maximum(least, ACCURACY / 10 * values[tail])
        return values, errors

    def _read(self, table: dict[str, Floats], quantity: str, x: Floats) -> Floats:
        index = np.searchsorted(self.points, x, "right") - 1
        values = table[quantity][index]
        if quantity == "stop_loss":
            values += table["sf"][index] * (self.points[index + 1] - x)
        return values

    def checked(self, quantity: str, x: Floats) -> Floats:
        """Values from 0 up to the whole exposure, of which the inaccurate ones are reported."""
        values, errors = (self._read(table, quantity, x) for table in self._tables)
        self.report(quantity, x, errors / (values + NEXT_TO_NOTHING), self.tolerance, "relative")
        return values

    def values(self, quantity: FunctionName, x: Floats) -> Floats:
        if quantity == "pdf":
            raise InputError(
                f"{clipped(self.name(), 80)} is discrete, so it has no density; use pmf"
            )
        return super().values(quantity, x)

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        return self.checked(quantity, x)

    def errors(self, quantity: FunctionName, x: Floats) -> Floats:
        errors, inside = ACCURACY / 10 * self.values(quantity, np.minimum(x, 0)), self.within(x)
        errors[x >= 0] = 0
        errors[inside] = self._read(self._tables[1], quantity, x[inside])
        return errors

    @cached_property
    def _log_masses(self) -> Floats:
        part = self.counting.part
        if not part.is_plain or LOG_COST * part.work(0) > MAX_LOG_WORK:
            raise AccuracyError(
                f"a tail of {clipped(self.name(), 80)} is too small to give its logarithm"
            )
        return np.asarray(part.tally(self.counting.scenarios(self.t, ring=LOGARITHMS)).chances[0])

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        logs = self._log_masses
        above = np.logaddexp.accumulate(logs[:0:-1])[::-1]
        return self._read({"cdf": np.logaddexp.accumulate(logs), "sf": above}, quantity, x)

    @cached_property
    def at_risk(self) -> Flags:
        """Who can have failed by now. A clock or a hazard may still rest at 0."""
        model, time = self.model, sp.Rational(repr(float(self.t[0])))
        if not isinstance(model, LifetimeModel) or isinstance(model, MarkovModel) or not time:
            return np.full(model.dim, bool(time))
        if self.chances.values[0, -1] > 0:
            return np.ones(model.dim, bool)
        kinds = model._kinds()
        members = {kind: i for i, kind in enumerate(kinds)}
        safe = {k for k, i in members.items() if substitute(model._together([i]), {T: time}) == 1}
        return np.array([kind not in safe for kind in kinds])

    def support(self) -> tuple[float, float]:
        return 0.0, float(self.points[self.units[self.at_risk].sum()])

    def atoms(self) -> Floats:
        return self.points

    def has_atom(self) -> bool:
        return True

    def solve(self, tails: Floats, upper: bool) -> Floats:
        return np.where(tails == 0, self.support()[upper], np.nan)

    def quantiles(self, q: Floats, upper: bool) -> Floats:
        x = super().quantiles(q, upper)
        if (inner := (q > 0) & (q < 1)).any():  # The search has not reported its errors.
            some = np.unique(x[inner])
            self.values("sf", some), self.values("cdf", some)
        return x

    def moment(self, n: int) -> float:
        top = self.points[-1] or 1.0
        with np.errstate(all="ignore"):
            share = self.chances.values[0] @ (self.points / top) ** n
            return float(
                share * top**n if top**n < np.inf else np.exp(np.log(share) + n * np.log(top))
            )

    def deviation(self) -> float:
        masses, units = self.chances.values[0], np.arange(self.points.size)
        return to_float(self.unit) * sqrt(masses @ (units - masses @ units) ** 2)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        masses = self.chances.values[0]
        return rng.choice(self.points, n, p=masses / masses.sum())

    def shares(self, payoff: Floats) -> Floats:
        """Each name's E[its loss | L is drawn with the weights ``payoff``]."""
        shares, masses = np.zeros(self.model.dim), self.chances.values[0]
        if not (chance := masses @ payoff) > TINY:
            return shares * np.nan
        error = np.array([self.chances.errors[0] @ payoff / chance])
        self.report("a contribution", np.empty(0), error, self.tolerance, "relative")
        if self.t[0] and self.units.any():
            scenarios = self.counting.scenarios(self.t, nodes=self.chances.nodes)
            self.counting.part.attribute(scenarios, payoff[None], shares)
        return np.asarray((shares / chance).clip(max=1) * self.points[self.units])
