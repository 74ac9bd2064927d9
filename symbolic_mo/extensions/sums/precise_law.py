"""Laws in closed form, evaluated with as many digits as their cancellation takes."""

from abc import abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.expressions.algebra import minus_log, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.extensions.sums.quadrature_law import QuadratureLaw
from symbolic_mo.numerics.arrays import Floats, entrywise
from symbolic_mo.numerics.precision import BELOW_DOUBLES, DOUBLE_BITS, mp, settled, working_bits
from symbolic_mo.numerics.quantities import Quantity

# The relative error of a margin's values.
TOLERANCE = 4e-15
# The error of a log sf that goes into a quadrature, relative to its size or to 1.
LOG_TOLERANCE = 1e-13


class ClosedFormLaw(QuadratureLaw):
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
        return entrywise(partial(self._precise, quantity, floor=BELOW_DOUBLES), x)

    def _log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        logs = np.full(x.shape, -np.inf)
        logs[x > 0] = entrywise(lambda v: mp.log(self._precise(quantity, v)), x[x > 0])
        return logs

    def _log_sf(self, u: Floats) -> Floats:
        return entrywise(lambda v: mp.log(self._precise("sf", mp.exp(v))), u)

    def _far_hazard(self, x: Floats) -> Floats:
        def hazard(v: float) -> Any:
            return self._precise("pdf", v) / self._precise("sf", v) if v < np.inf else np.nan

        return entrywise(hazard, x)


class SurvivalLaw(ClosedFormLaw):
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
