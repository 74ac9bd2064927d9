"""Marshall–Olkin Weibull: exponential shocks on the clock t^shape."""

from dataclasses import replace

import numpy as np

from symbolic_mo.errors import InputError, notify, shown
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.fitting.estimators.profile import Profile
from symbolic_mo.fitting.estimators.rates import RateLikelihood
from symbolic_mo.fitting.estimators.solution import Solution, triangular_factor
from symbolic_mo.fitting.families.base import VAGUE, BayesianFamily, Prior
from symbolic_mo.fitting.families.shocks import ShockFamily
from symbolic_mo.models.base import Model
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import TINY, Floats

SHAPES = (0.002, 500.0)
# The largest logarithm of a rate or an exposure whose square is still a double.
MAX_LOG = 320
# Reported rates stay this many decades from 1, which leaves room for their errors in a double.
MAX_DECADES = 290


class WeibullFamily(BayesianFamily):
    """Shock I has the cumulative hazard λ_I·t^shape.

    The search runs with the longest time as the unit, so the data's own unit cannot affect it.
    If λ_I is then too large or too small for a double, the rates are given for a power of ten as
    the unit, under other names. The search is therefore done at once, to settle the names.
    """

    def __init__(self, shocks: ShockFamily) -> None:
        self.data, self._shocks = shocks.data, shocks
        instant = np.argwhere((self.data.times == 0) & ~self.data.censored)
        if instant.size:
            row, column = instant[0]
            raise InputError(
                f"component {shown(self.data.components[column])} of system {row + 1} fails at "
                "time 0, where a Weibull likelihood has no maximum; it needs positive lifetimes"
            )
        longest = self.data.times.max()
        self._log_longest = float(np.log(longest))
        self._times = shocks.history.times / longest
        log_failures = np.log(shocks.history.failure_times)
        self._failures, self._log_sum = len(log_failures), log_failures.sum()
        self._scaled_log_sum = np.log(shocks.history.failure_times / longest).sum()
        self.log_typical_time = float(log_failures.mean())

        self._scaled = self._search()
        self._decade = self._decade_of_unit()
        prefix = "scaled_" if self._decade else ""
        self.names = (*(prefix + name for name in shocks.names), "shape")

    def _likelihood(self, z: float) -> RateLikelihood:
        shape = np.exp(z)
        jacobian = self._failures * z + (shape - 1) * self._scaled_log_sum
        return self._shocks.on_clock(self._times**shape, jacobian)

    def _search(self) -> Solution:
        """The estimate with the longest time as the unit."""
        # The exposure of the component with the shortest times must not underflow.
        disparity = np.ptp(np.log(self.data.times.max(axis=0)))
        steepest = MAX_LOG / max(disparity, MAX_LOG / SHAPES[1])
        grid = np.linspace(np.log(SHAPES[0]), np.log(steepest), 16)
        found = Profile(self._likelihood, grid, np.exp).estimate()
        if found.status[-1] == "boundary":
            return found.fail(
                f"the likelihood still rises at the shape {found.values[-1]:.4g}, where the "
                "search ends. The failure times of a component hardly vary"
            )
        return found

    def _decade_of_unit(self) -> int:
        """The k for which rates are reported in the unit 10^k: 0, if doubles can hold those."""
        rates, shape = self._scaled.values[:-1], self._scaled.values[-1]
        decades = self._log_longest / np.log(10)
        sizes = np.append(np.log10(rates[rates > 0]), 0) - shape * decades
        return 0 if abs(sizes).max() < MAX_DECADES else round(decades)

    def estimate(self) -> Solution:
        scaled = self._scaled
        rates, shape = scaled.values[:-1], scaled.values[-1]
        log_longest = self._log_longest - self._decade * np.log(10)
        factor = np.exp(-shape * log_longest)
        # The factor depends on the shape, whose error therefore enters those of the rates.
        spread = factor * (scaled.spread[:-1] - log_longest * np.outer(rates, scaled.spread[-1]))
        found = replace(
            scaled,
            values=np.append(factor * rates, shape),
            spread=np.vstack([spread, scaled.spread[-1]]),
            notes=list(scaled.notes),
        )
        if scaled.loglik is not None:
            found.loglik = scaled.loglik - self._failures * self._log_longest
        if self._decade and "failed" not in found.status:
            found.notes.append(
                "In the unit of the data, the rates lie outside the range of doubles. A shock has "
                f"the cumulative hazard scaled_lambda·(t/1e{self._decade})^shape."
            )
            notify(found.notes[-1])
        return found

    def require_plain_rates(self, purpose: str) -> None:
        """Refuse what needs the rates in the unit of the data, if doubles cannot hold them."""
        if self._decade and "failed" not in self._scaled.status:
            raise InputError(
                f"in the unit of the data, the Weibull rates lie outside the range of doubles; "
                f"for {purpose}, divide the times by 1e{self._decade} and fit again"
            )

    def loglik(self, values: Floats) -> Floats:
        rates, shape, plain = values[:, :-1], values[:, -1], self._shocks.likelihood
        exposure = self._shocks.history.times.ravel() ** shape[:, None] @ self._shocks.last_chances
        w = rates / plain.units
        speed = self._failures * np.log(shape) + (shape - 1) * self._log_sum
        return np.asarray(plain.of_events(w) - (w * exposure).sum(axis=1) + speed)

    def priors(self) -> list[Prior]:
        return [VAGUE] * len(self.names)

    def centre(self, draws: Floats) -> tuple[Floats, Floats]:
        # A rate's logarithm is about linear in the shape. The mean rates lie off that ridge, and
        # with times in the thousands they give a model that is wrong by orders of magnitude.
        logs = np.log(np.maximum(draws, TINY))
        point = np.append(np.exp(logs[:, :-1].mean(axis=0)), draws[:, -1].mean())
        return point, point[:, None] * triangular_factor(logs - logs.mean(axis=0)).T / np.sqrt(
            len(draws)
        )

    def dependence(self, values: Floats) -> ShockModel:
        return self._shocks.model(values[:-1])

    def model(self, values: Floats) -> Model:
        self.require_plain_rates("a model")
        return HazardShocks.weibull(self.dependence(values), float(values[-1]))
