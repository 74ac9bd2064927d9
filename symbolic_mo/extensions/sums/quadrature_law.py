"""Laws whose values are costly: a lifetime's margin, and what the laws of sums share with it."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from symbolic_mo.errors import AccuracyError
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.interpolation import Interpolant
from symbolic_mo.numerics.quadrature import outward, tails
from symbolic_mo.numerics.quantities import Quantity

TABULATE_FROM = 2000


def log_moment(log_sf: Callable[[Floats], Floats], n: int, centre: float, far: float) -> float:
    """log ∫ n x^(n−1) sf(x) dx, for a log sf that takes log x. It may be infinite."""
    stops = np.array([centre - 64, far])
    halves = outward(lambda u, _: n * u + log_sf(u), np.array([centre, centre]), stops)
    return float(np.log(n) + np.logaddexp(*halves))


class QuadratureLaw(Distribution):
    """A law that gets its moments and stop-loss from its survival function, by quadrature.

    Many points at once are served from a table.
    """

    _caches = (*Distribution._caches, "_tables")
    _name: str
    # The logarithm of the greatest x at which `_log_sf` can be trusted.
    _far: float = 2048.0

    @abstractmethod
    def _log_sf(self, u: Floats) -> Floats:
        """log sf at x = exp(u), with a small absolute error."""

    @abstractmethod
    def _typical(self) -> float: ...

    @cached_property
    def _tables(self) -> dict[Quantity, Interpolant]:
        ends = self._typical() * 2.0**-60, self._typical() * 2.0**100
        ceilings: dict[Quantity, float] = {"sf": 1, "cdf": 1, "pdf": np.inf, "stop_loss": np.inf}
        u, logs = np.log(self._typical()) + np.log(2) * np.arange(13), [0.0]
        while len(logs) <= len(u) and logs[-1] > -700:
            logs.append(self._log_sf(np.minimum(u[len(logs) - 1, None], self._far))[0])
        falls = np.clip(-np.diff(logs), 0, 1000)

        def steepness(x: Floats) -> Floats:
            return 8 + 2 * np.interp(np.log(2 * x), u[: len(falls)], falls)

        return {
            quantity: Interpolant(partial(self._inside, quantity), *ends, steepness, ceiling)
            for quantity, ceiling in ceilings.items()
        }

    def _values(self, quantity: Quantity, x: Floats) -> Floats:
        if quantity == "stop_loss" and self.mean() == np.inf:
            return x * 0 + np.inf
        direct = partial(super()._values, quantity)
        return self._tables[quantity](x, direct) if x.size >= TABULATE_FROM else direct(x)

    def _log_stop_loss(self, x: Floats) -> Floats:
        logs = np.full(x.shape, np.log(self.mean()))
        if (far := x > 1e-18 * self._typical()).any():
            logs[far] = tails(lambda u: u + self._tabulated(u), np.log(x[far]), self._far)
        return logs

    def _tabulated(self, u: Floats) -> Floats:
        """`_log_sf`, from the table if there are many points."""
        if u.size < TABULATE_FROM:
            return self._log_sf(u)
        logs = np.log(self._tables["sf"](np.exp(u).ravel(), np.zeros_like)).reshape(u.shape)
        missing = logs == -np.inf
        logs[missing] = self._log_sf(u[missing])
        return logs

    @cached_property
    def _moments(self) -> dict[int, float]:
        return {}

    def _moment(self, n: int) -> float:
        if n not in self._moments:
            with np.errstate(all="ignore"):
                logs = log_moment(self._log_sf, n, np.log(self._typical()), self._far)
                self._moments[n] = float(np.exp(logs))
        return self._moments[n]

    def var(self) -> float:
        second = self._moment(2)
        if second == np.inf:
            return second
        if (variance := second - self.mean() ** 2) < 1e-7 * second:
            raise AccuracyError("the variance is too small against the mean to be computed")
        return variance

    def _far_hazard(self, x: Floats) -> Floats:
        logs = self._logs("sf", x)
        if (lost := (logs < -1e5) & (x < np.inf)).any():
            raise AccuracyError(f"x = {x[lost][0]:g} is too far in the tail to give the hazard")
        return np.exp(self._logs("pdf", x) - logs)

    def _density_at_zero(self, outline: Callable[[Floats], Floats]) -> float:
        """The limit of the density, given logarithms that move with its own."""
        near = self._typical() * np.array([1e-50, 1e-70, 1e-90])
        steps = np.diff(logs := outline(near))
        if logs[-1] == -np.inf or (steps < -1e-3).all():
            return 0.0
        if (steps > 1e-3).all():
            return np.inf
        if not abs(steps[-1]) < 1e-10:
            raise AccuracyError("the density approaches its limit at 0 too slowly to be found")
        return float(self._inside("pdf", near[-1:])[0])

    def __repr__(self) -> str:
        return self._name
