"""Laws whose values are costly: a lifetime's margin, and what the laws of sums share with it."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.extensions.evaluation import solve
from symbolic_mo.extensions.expressions import T, minus_log, slope
from symbolic_mo.numeric.distribution import Distribution, Quantity
from symbolic_mo.numeric.table import Table
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import BELOW_DOUBLES, DOUBLE_BITS, mp, settled, working_bits
from symbolic_mo.numerics.quadrature import outward, tails

TABULATE_FROM = 2000
# The relative error of a margin's values.
TOLERANCE = 4e-15
# The error of a log sf that goes into a quadrature, relative to its size or to 1.
LOG_TOLERANCE = 1e-13


def each(function: Callable[[Any], Any], x: Floats) -> Floats:
    """A function of one number, over an array."""
    return np.array([float(function(value)) for value in x.ravel().tolist()]).reshape(x.shape)


def log_moment(log_sf: Callable[[Floats], Floats], n: int, centre: float, far: float) -> float:
    """log ∫ n x^(n−1) sf(x) dx, for a log sf that takes log x. It may be infinite."""
    stops = np.array([centre - 64, far])
    halves = outward(lambda u, _: n * u + log_sf(u), np.array([centre, centre]), stops)
    return float(np.log(n) + np.logaddexp(*halves))


class CostlyLaw(Distribution):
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
    def _tables(self) -> dict[Quantity, Table]:
        ends = self._typical() * 2.0**-60, self._typical() * 2.0**100
        ceilings: dict[Quantity, float] = {"sf": 1, "cdf": 1, "pdf": np.inf, "stop_loss": np.inf}
        u, logs = np.log(self._typical()) + np.log(2) * np.arange(13), [0.0]
        while len(logs) <= len(u) and logs[-1] > -700:
            logs.append(self._log_sf(np.minimum(u[len(logs) - 1, None], self._far))[0])
        falls = np.clip(-np.diff(logs), 0, 1000)

        def steepness(x: Floats) -> Floats:
            return 8 + 2 * np.interp(np.log(2 * x), u[: len(falls)], falls)

        return {
            quantity: Table(partial(self._inside, quantity), *ends, steepness, ceiling)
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


class PreciseLaw(CostlyLaw):
    """A closed form, evaluated with as many digits as its cancellation takes."""

    _largest_term: Any = 1

    @abstractmethod
    def _form(self, quantity: Quantity, x: Any) -> Any:
        """The sf or pdf at the working precision."""

    def _precise(self, quantity: Quantity, x: Any, floor: Any = 0) -> Any:
        def compute() -> Any:
            if quantity == "cdf":
                return 1 - self._form("sf", mp.mpf(x))
            return self._form(quantity, mp.mpf(x))

        unit = {"pdf": 1 / mp.mpf(x), "stop_loss": self._typical() + x}.get(quantity, 1)
        return max(settled(compute, f"the {quantity}", unit * self._largest_term, floor), 0)

    def _first_density(self) -> float:
        return self._density_at_zero(partial(self._log_tiny, "pdf"))

    def _inside(self, quantity: Quantity, x: Floats) -> Floats:
        if quantity == "stop_loss":
            return np.exp(self._log_stop_loss(x))
        values = np.full(x.shape, float(quantity == "sf"))
        if quantity == "pdf" and not x.all():
            values[:] = self._first_density()
        values[x > 0] = self._positive(quantity, x[x > 0])
        return values

    def _positive(self, quantity: Quantity, x: Floats) -> Floats:
        """Values at x > 0."""
        return each(partial(self._precise, quantity, floor=BELOW_DOUBLES), x)

    def _log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        logs = np.full(x.shape, -np.inf)
        logs[x > 0] = each(lambda v: mp.log(self._precise(quantity, v)), x[x > 0])
        return logs

    def _log_sf(self, u: Floats) -> Floats:
        return each(lambda v: mp.log(self._precise("sf", mp.exp(v))), u)

    def _far_hazard(self, x: Floats) -> Floats:
        def hazard(v: float) -> Any:
            return self._precise("pdf", v) / self._precise("sf", v) if v < np.inf else np.nan

        return each(hazard, x)


class Margin(PreciseLaw):
    """The law with a given survival function of t."""

    def __init__(self, sf: sp.Expr, name: str) -> None:
        self._forms, self._name = {"sf": sf, "cdf": 1 - sf, "pdf": -slope(sf, T)}, name
        self._hazard = minus_log(sf)

    def _form(self, quantity: Quantity, x: Any) -> Any:
        return compiled(self._forms[quantity], T).precise(x)

    def _precise(self, quantity: Quantity, x: Any, floor: Any = 0) -> Any:
        with working_bits(2 * DOUBLE_BITS):
            return max(self._form(quantity, x), 0)

    def _positive(self, quantity: Quantity, x: Floats) -> Floats:
        values = compiled(self._forms[quantity], T)(x, tolerance=TOLERANCE, floor=5e-324)
        return values.clip(0, np.inf if quantity == "pdf" else 1)

    @cached_property
    def _median(self) -> float:
        return float(np.clip(solve(self._hazard, np.log([2.0]))[0], 1e-100, 1e100))

    def _typical(self) -> float:
        return self._median

    def _log_sf(self, u: Floats) -> Floats:
        hazards, errors = compiled(self._hazard, T).bounded(np.exp(u))
        logs, lost = -hazards, ~(errors < LOG_TOLERANCE * (1 + abs(hazards))) | np.isinf(hazards)
        logs[lost] = np.maximum(super()._log_sf(u[lost]), -1e300)
        return np.asarray(logs)

    def _far_hazard(self, x: Floats) -> Floats:
        values, finite = np.full(x.shape, np.nan), x < np.inf
        values[finite] = compiled(slope(self._hazard, T), T)(x[finite])
        return values

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return solve(self._hazard, rng.standard_exponential(n))
