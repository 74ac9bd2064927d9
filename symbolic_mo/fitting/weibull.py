"""Marshall–Olkin Weibull: exponential shocks on the clock t^shape."""

from typing import Any

import numpy as np

from symbolic_mo.errors import InputError, shown
from symbolic_mo.fitting.family import VAGUE, BayesianFamily, Estimate, Prior, triangle
from symbolic_mo.fitting.profile import Profile
from symbolic_mo.fitting.rates import RateLikelihood
from symbolic_mo.fitting.shocks import ShockFamily
from symbolic_mo.models.base import Model
from symbolic_mo.numeric.arrays import Floats

SHAPES = (0.002, 500.0)
# The largest logarithm of a rate or an exposure whose square is still a double.
MAX_LOG = 320


class WeibullFamily(BayesianFamily):
    """Shock I has the cumulative hazard λ_I·t^shape."""

    def __init__(self, shocks: ShockFamily) -> None:
        self.data, self.names, self._shocks = shocks.data, (*shocks.names, "shape"), shocks
        instant = np.argwhere((self.data.times == 0) & ~self.data.censored)
        if instant.size:
            row, column = instant[0]
            raise InputError(
                f"component {shown(self.data.components[column])} of system {row + 1} fails at "
                "time 0, where a Weibull likelihood has no maximum; it needs positive lifetimes"
            )
        longest = np.log(self.data.times.max(axis=0))
        self._log_unit = longest.max()
        self._times = shocks.history.times / self.data.times.max()
        self._log_failures = np.log(shocks.history.failure_times)
        self._steepest = min(SHAPES[1], MAX_LOG / max(abs(longest).max(), np.ptp(longest), 0.1))
        self._failures, self._log_sum = len(self._log_failures), self._log_failures.sum()

    def _likelihood(self, z: float) -> RateLikelihood:
        shape = np.exp(z)
        jacobian = self._failures * (z - shape * self._log_unit) + (shape - 1) * self._log_sum
        return self._shocks.on_clock(self._times**shape, jacobian, np.exp(-shape * self._log_unit))

    def estimate(self) -> Estimate:
        grid = np.linspace(np.log(SHAPES[0]), np.log(self._steepest), 16)
        found = Profile(self._likelihood, grid, np.exp).estimate()
        if found.status[-1] == "boundary":
            return found.fail(
                f"the likelihood still rises at the shape {found.values[-1]:.4g}. The failure "
                "times hardly vary, or need a unit that brings them nearer to 1"
            )
        return found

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
        logs = np.log(np.maximum(draws, 1e-300))
        point = np.append(np.exp(logs[:, :-1].mean(axis=0)), draws[:, -1].mean())
        return point, point[:, None] * triangle(logs - logs.mean(axis=0)).T / np.sqrt(len(draws))

    def dependence(self, values: Floats) -> Model:
        return self._shocks.model(values[:-1])

    def model(self, values: Floats) -> Any:
        from symbolic_mo.extensions import HazardShocks

        return HazardShocks.weibull(self.dependence(values), float(values[-1]))
