"""Raising the order of a series until its result meets a tolerance."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, InputError, shown, warn_of_error
from symbolic_mo.expressions.functions import parameters_of
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track
from symbolic_mo.risk.claims.aggregate import AggregateClaims, compound_of
from symbolic_mo.risk.claims.approximation import Approximation
from symbolic_mo.risk.claims.coefficients import MAX_ORDER, Scales, mass, reference_scales
from symbolic_mo.risk.claims.compound import OwnClaims
from symbolic_mo.risk.claims.orders import FINEST_ORDER, ORDERS, Orders, Truncated
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.transforms import has_atoms_away_from_zero

# No error is reported as less than this share of a value's usual size.
ROUNDING = 1e-12
TOLERANCES = (1e-11, 0.1)
# Where a series converges slowly, two orders may agree by chance. The difference of the two
# before them then still counts, by this share.
CARRIED_OVER = 0.25

# Values at flat arrays from one order, and the errors that a comparison of orders cannot show:
# missing mass and unresolved ripples, in units of the quantity's usual size.
Query: TypeAlias = Callable[..., tuple[Floats, Floats]]


class Refiner:
    """A law, with the series that `Expansion` and its amounts put their queries to."""

    def __init__(self, law: Pair, order: int | None, scales: Scales, tolerance: Value) -> None:
        self.law, wanted = law, positive(tolerance, "tolerance")
        require_numbers(parameters_of([law._joint.mgf, wanted]), "a value")
        self.tolerance = to_float(wanted)
        if not TOLERANCES[0] <= self.tolerance <= TOLERANCES[1]:
            raise InputError(f"tolerance is {shown(tolerance)}; it must be from 1e-11 to 0.1")
        severity = law.severity if isinstance(law, AggregateClaims) else law
        if severity is not None and has_atoms_away_from_zero(severity._joint.mgf):
            raise InputError(
                "the transform has a fixed amount other than 0 with positive probability, and a "
                "series would miss its jumps; use a gamma law with a large shape for that amount"
            )
        self.order = None if order is None else whole(order, "order", 0, MAX_ORDER)
        self.common, self._own, self.scales = law, OwnClaims(), None
        if order is not None or scales is not None:
            if (compound := compound_of(law)) and compound.common:
                self.common, self._own = AggregateClaims(*compound.common), compound.own
            self.scales = reference_scales(self.common, scales)
            require_numbers(parameters_of(self.scales), "a scale")

    def __reduce__(self) -> tuple[object, ...]:
        return Refiner, (self.law, self.order, self.scales, self.tolerance)

    @cached_property
    def masses(self) -> dict[str, sp.Expr]:
        """What `Expansion.masses` gives."""
        origin, first, second, diagonal = map(mass, self.law._joint.singular)
        rays = {"axis1": first - origin, "axis2": second - origin, "diagonal": diagonal - origin}
        return {"origin": origin, **rays, "density": 1 - origin - sp.Add(*rays.values())}

    @cached_property
    def spreads(self) -> list[float]:
        """The standard deviation of each amount, or 1 if it has none."""
        return [to_float(variance) ** 0.5 or 1.0 for variance in self.law.var()]

    @cached_property
    def whole(self) -> Orders:
        """The series that converge to the law itself."""
        return Orders(self.law, self.tolerance)

    @cached_property
    def _truncated(self) -> Orders | None:
        if self.scales is None:
            return None
        return Truncated(self.law, self.tolerance, self.common, self._own, self.order, self.scales)

    def answer(
        self, query: Query, points: list[Floats], unit: float | None = None, with_error: bool = True
    ) -> Approximation:
        """A probability, or with a ``unit`` another quantity, wherever no point is NaN.

        A series that is cut off at an order has an error only ``with_error``, since that is costly.
        """
        known = ~np.isnan(points).any(axis=0)
        flat, size = [p[known] for p in points], unit or 1.0
        found = self._refined(self._truncated or self.whole, query, flat, size)
        if self.scales is not None and (with_error or self.order is None):
            found = self._confirmed(found, self._refined(self.whole, query, flat, size), size)
        value, error = np.full((2, *known.shape), np.nan)[:, None]
        value[:, known] = np.clip(found.value, 0, np.inf if unit else 1)
        error[:, known] = found.error
        return found._replace(value=value[0], error=error[0])

    def _confirmed(self, found: Approximation, true: Approximation, unit: float) -> Approximation:
        """A value at the user's scales, with its distance from the law's own as its error."""
        gap = abs(found.value - true.value)
        allowed = self.tolerance * np.maximum(unit, abs(true.value))
        # Scales without an order still promise the tolerance.
        if self.order is None and ((gap > allowed + true.error) & (found.error <= allowed)).any():
            warn_of_error(f"at these scales the series misses features of size {gap.max():.1e}")
        return found._replace(error=gap + true.error)

    def _refined(
        self, series: Orders, query: Query, points: list[Floats], unit: float
    ) -> Approximation:
        """Double the order until two agree, the total mass is right, and no ripple is missed."""
        values, resolution = query(series, ORDERS[0], *points)[0], series.resolution
        errors, todo = np.zeros(values.size), np.arange(values.size)
        earlier = np.full(values.size, np.inf)
        orders = [*ORDERS[1:], *([FINEST_ORDER] if resolution.has_narrow_claims else [])]
        for order in track(orders, "Expanding", len(orders)):
            new, hidden = query(series, order, *(p[todo] for p in points))
            if not np.isfinite(new).all():
                raise AccuracyError("the transform is out of the range of doubles at these scales")
            size, change = np.maximum(unit, abs(new)), abs(new - values[todo])
            doubt = (
                np.maximum(change, CARRIED_OVER * earlier[todo]) if resolution.is_rough else change
            )
            errors[todo] = np.maximum(doubt + hidden * size, ROUNDING * size)
            values[todo], earlier[todo] = new, change
            todo = todo[errors[todo] > self.tolerance * size]
            if not todo.size:
                break
        else:
            warn_of_error(
                f"the estimated error is {errors[todo].max():.1e} at the highest order, "
                f"which misses the tolerance {self.tolerance:g}"
            )
        return Approximation(values, errors, *series.described(order))
