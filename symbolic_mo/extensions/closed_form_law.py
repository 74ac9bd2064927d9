"""Laws in closed form, evaluated with as many digits as their cancellation takes."""

from abc import abstractmethod
from functools import cached_property, partial

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.algebra import minus_log, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.limits import limit
from symbolic_mo.expressions.numbers import expanded
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, TINY, Floats, entrywise
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import (
    BELOW_DOUBLES,
    DOUBLE_BITS,
    Precise,
    mp,
    settled,
    working_bits,
)

# The relative error of a margin's values.
TOLERANCE = 4e-15
# The error of a log sf that goes into a quadrature, relative to its size or to 1.
LOG_TOLERANCE = 1e-13
# A typical size is kept in this range, so that tables and quadrature have room around it.
TYPICAL_RANGE = (1e-100, 1e100)
# SymPy is asked for the limit of a rate with up to so many operations.
MAX_LIMIT_STEPS = 40


def last_rate(hazard: sp.Expr) -> float:
    """The limit of a cumulative hazard's derivative; NaN if none is found."""
    rate = slope(hazard, T)
    value = limit(rate, T, sp.oo, "-") if sp.count_ops(rate) <= MAX_LIMIT_STEPS else sp.nan
    return float(value) if value.is_comparable else np.nan


class ClosedFormLaw(QuadratureLaw):
    """A closed form, evaluated with as many digits as its cancellation takes."""

    _largest_term: Precise = 1

    @abstractmethod
    def form(self, quantity: FunctionName, x: Precise) -> Precise:
        """The sf or pdf at the working precision."""

    def _precise(self, quantity: FunctionName, x: Precise, floor: Precise = 0) -> Precise:
        def compute() -> Precise:
            if quantity == "cdf":
                return 1 - self.form("sf", mp.mpf(x))
            return self.form(quantity, mp.mpf(x))

        unit = {"pdf": 1 / mp.mpf(x), "stop_loss": self.typical + x}.get(quantity, 1)
        return max(settled(compute, f"the {quantity}", unit * self._largest_term, floor), 0)

    def _first_density(self) -> float:
        def outline(x: Floats) -> Floats:
            """A density that cancels past every precision so near to 0 tends to 0."""
            return entrywise(lambda point: mp.log(self._precise("pdf", point)), x)

        return self._density_at_zero(outline)

    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        values = np.full(x.shape, float(quantity == "sf"))
        if quantity == "pdf" and not x.all():
            values[:] = self._first_density()
        values[x > 0] = self._positive(quantity, x[x > 0])
        return values

    def _positive(self, quantity: FunctionName, x: Floats) -> Floats:
        """Values at x > 0."""
        return entrywise(partial(self._precise, quantity, floor=BELOW_DOUBLES), x)

    def _is_zero(self, quantity: FunctionName, x: float) -> bool:
        """Whether a value at x > 0 is exactly 0."""
        return False

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        def log_at(point: float) -> Precise:
            if not (value := self._precise(quantity, point)) and not self._is_zero(quantity, point):
                raise AccuracyError(
                    f"the {quantity} at x = {point:g} cancels too far to give its logarithm"
                )
            return mp.log(value)

        logs = np.full(x.shape, -np.inf)
        logs[x > 0] = entrywise(log_at, x[x > 0])
        return logs

    def log_sf(self, u: Floats) -> Floats:
        return entrywise(lambda v: mp.log(self._precise("sf", mp.exp(v))), u)

    def far_hazard(self, x: Floats) -> Floats:
        def hazard(v: float) -> Precise:
            return self._precise("pdf", v) / self._precise("sf", v) if v < np.inf else np.nan

        return entrywise(hazard, x)


class SurvivalLaw(ClosedFormLaw):
    """The law with a given survival function of t."""

    def __init__(self, sf: sp.Expr) -> None:
        self._forms = {"sf": sf, "cdf": 1 - sf, "pdf": -slope(sf, T)}
        self.hazard = minus_log(sf)

    def form(self, quantity: FunctionName, x: Precise) -> Precise:
        return compiled(self._forms[quantity], T).precise(x)

    def _precise(self, quantity: FunctionName, x: Precise, floor: Precise = 0) -> Precise:
        with working_bits(2 * DOUBLE_BITS):
            return max(self.form(quantity, x), 0)

    def _is_zero(self, quantity: FunctionName, x: float) -> bool:
        return bool(expanded(substitute(self._forms[quantity], {T: exact(x, "x")})) == 0)

    def _positive(self, quantity: FunctionName, x: Floats) -> Floats:
        values = compiled(self._forms[quantity], T)(x, tolerance=TOLERANCE, floor=LEAST_DOUBLE)
        return values.clip(0, np.inf if quantity == "pdf" else 1)

    @cached_property
    def typical(self) -> float:
        return float(np.clip(solve(self.hazard, np.log([2.0]))[0], *TYPICAL_RANGE))

    def log_sf(self, u: Floats) -> Floats:
        hazards, errors = compiled(self.hazard, T).bounded(np.exp(u))
        logs, lost = -hazards, ~(errors < LOG_TOLERANCE * (1 + abs(hazards))) | np.isinf(hazards)
        logs[lost] = np.maximum(super().log_sf(u[lost]), -1 / TINY)
        return np.asarray(logs)

    def far_hazard(self, x: Floats) -> Floats:
        values, finite = np.full(x.shape, np.nan), x < np.inf
        values[finite] = compiled(slope(self.hazard, T), T)(x[finite])
        self.report("hazard", x, np.where(np.isnan(values) & finite, np.inf, 0), 1, "relative")
        return values if finite.all() else np.where(finite, values, last_rate(self.hazard))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return solve(self.hazard, rng.standard_exponential(n))
