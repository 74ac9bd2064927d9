"""Probabilities for a bivariate law, each refined until it meets a tolerance."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError, AccuracyWarning, InputError, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track
from symbolic_mo.risk.claims.aggregate import AggregateClaims, Line, OwnClaims
from symbolic_mo.risk.claims.amounts import Layer, LineTotal
from symbolic_mo.risk.claims.approximation import Approximation, broadcast
from symbolic_mo.risk.claims.coefficients import (
    MAX_ORDER,
    laguerre_coefficients,
    mass,
    reference_scales,
)
from symbolic_mo.risk.claims.orders import FINEST_ORDER, ORDERS, Orders, Truncated
from symbolic_mo.risk.claims.sets import Corners
from symbolic_mo.risk.pairs.families import as_pair
from symbolic_mo.risk.pairs.transforms import has_atoms_away_from_zero, parameters_of

# No error is reported as less than this.
ROUNDING = 1e-12

# Values at flat arrays from one level, and the errors that a comparison of levels cannot show:
# missing mass and unresolved ripples, in units of the quantity's usual size.
Query = Callable[..., tuple[Floats, Floats]]


class Expansion:
    """The law of a pair or of aggregate claims, by Laguerre series.

    By default the scales and the order are chosen so that each result meets ``tolerance``, and a
    result that does not comes with an `AccuracyWarning`. With ``order`` or ``scales``, the
    density of the common events is cut off as Goffard, Loisel and Pommeret do it.
    ``full_output=True`` makes a method return an `Approximation`, with the estimated error.

    >>> from symbolic_mo.risk import pair
    >>> law = Expansion(pair("marshall-olkin", lambda1="1/2", lambda2=2, lambda3=1))
    >>> print(f"{law.sf(1, 0.25):.9f}", law.masses["diagonal"])
    0.135335283 2/7
    """

    def __init__(
        self, law: Any, order: int | None = None, scales: Any = None, tolerance: Value = 1e-6
    ) -> None:
        self.law = as_pair(law, "law")
        require_numbers(parameters_of([self.law._mgf, positive(tolerance, "tolerance")]), "a value")
        self.tolerance = to_float(positive(tolerance, "tolerance"))
        if not 1e-11 <= self.tolerance <= 0.1:
            raise InputError(f"tolerance is {shown(tolerance)}; it must be from 1e-11 to 0.1")
        severity = self.law.severity if isinstance(self.law, AggregateClaims) else self.law
        if severity is not None and has_atoms_away_from_zero(severity._mgf):
            raise InputError(
                "the transform has a fixed amount other than 0 with positive probability, and a "
                "series would miss its jumps; use a gamma law with a large shape for that amount"
            )
        self._order = None if order is None else whole(order, "order", 0, MAX_ORDER)
        self._common, self._own, self._scales = self.law, OwnClaims(), None
        if order is not None or scales is not None:
            if isinstance(self.law, AggregateClaims) and self.law._shared:
                self._common = AggregateClaims(self.law.count, self.law.severity)
                self._own = self.law._own
            self._scales = reference_scales(self._common, scales)
            require_numbers(parameters_of(self._scales), "a scale")

    def __repr__(self) -> str:
        return f"Expansion({self.law!r}, {self._order}, {self._scales}, {self.tolerance})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Expansion, (self.law, self._order, self._scales, self.tolerance)

    @cached_property
    def masses(self) -> dict[str, sp.Expr]:
        """The exact mass at the origin, on each axis, on the diagonal, and in the density."""
        origin, first, second, diagonal = map(mass, self.law._singular)
        rays = {"axis1": first - origin, "axis2": second - origin, "diagonal": diagonal - origin}
        return {"origin": origin, **rays, "density": 1 - origin - sp.Add(*rays.values())}

    @cached_property
    def _spreads(self) -> list[float]:
        return [to_float(variance) ** 0.5 or 1.0 for variance in self.law.var()]

    @cached_property
    def _whole(self) -> Orders:
        return Orders(self.law, self.tolerance)

    @cached_property
    def _truncated(self) -> Orders | None:
        if self._scales is None:
            return None
        return Truncated(
            self.law, self.tolerance, self._common, self._own, self._order, self._scales
        )

    def _refined(self, levels: Orders, query: Query, points: Any, unit: float) -> Approximation:
        """Double the order until two agree, the total mass is right, and no ripple is missed."""
        values = query(levels, ORDERS[0], *points)[0]
        errors, todo = np.zeros(values.size), np.arange(values.size)
        orders = [*ORDERS[1:], *[FINEST_ORDER] * levels.resolution.has_narrow_claims]
        for order in track(orders, "Expanding", len(orders)):
            new, defect = query(levels, order, *(p[todo] for p in points))
            if not np.isfinite(new).all():
                raise AccuracyError("the transform is out of the range of doubles at these scales")
            size = np.maximum(unit, abs(new))
            errors[todo] = np.maximum(abs(new - values[todo]) + defect * size, ROUNDING * size)
            values[todo] = new
            todo = todo[errors[todo] > self.tolerance * size]
            if not todo.size:
                break
        else:
            message = (
                f"the estimated error is {errors[todo].max():.1e} at the highest order, "
                f"which misses the tolerance {self.tolerance:g}"
            )
            warnings.warn(message, AccuracyWarning, stacklevel=4)
        return Approximation(values, errors, *levels.described(order))

    def _answer(
        self, query: Query, points: list[Floats], full_output: bool, unit: float | None = None
    ) -> Any:
        """A probability, or with a ``unit`` another quantity, wherever no point is NaN."""
        known = ~np.isnan(points).any(axis=0)
        flat, levels = [p[known] for p in points], self._truncated or self._whole
        found = self._refined(levels, query, flat, unit or 1.0)
        # Scales alone still promise the tolerance, which only the law's own series can confirm.
        confirmed = self._order is None and self._scales is not None
        if confirmed or (self._order is not None and full_output):
            true = self._refined(self._whole, query, flat, unit or 1.0)
            gap = abs(found.value - true.value)
            allowed = self.tolerance * np.maximum(unit or 1.0, abs(true.value))
            if confirmed and ((gap > allowed + true.error) & (found.error <= allowed)).any():
                message = f"at these scales the series misses features of size {gap.max():.1e}"
                warnings.warn(message, AccuracyWarning, stacklevel=3)
            found = found._replace(error=gap + true.error)
        value, error = np.full((2, *known.shape), np.nan)[:, None]
        value[:, known] = np.clip(found.value, 0, np.inf if unit else 1)
        error[:, known] = found.error
        return found._replace(value=value[0], error=error[0]) if full_output else value[0]

    def sf(self, x: Any, y: Any, *, full_output: bool = False) -> Any:
        """P(S1 > x, S2 > y)."""

        def query(levels: Orders, order: int, x: Floats, y: Floats) -> tuple[Floats, Floats]:
            return levels.mass(order, Corners(x, y))

        return self._answer(query, broadcast(x=x, y=y), full_output)

    def pdf(self, x: Any, y: Any, *, full_output: bool = False) -> Any:
        """The density of the mass that is not at the origin, on an axis or on the diagonal."""
        if not self.law._has_density:
            raise InputError("countermonotone claims have mass on a curve, and so no density")

        def query(levels: Orders, order: int, x: Floats, y: Floats) -> tuple[Floats, Floats]:
            x, y = np.clip([x, y], -1, 1e150)
            law, missed = levels.joint(order), levels.missed(order, x, y, self._spreads)
            return law.pdf(x, y), law.defect + missed / unit

        unit = 1 / self._spreads[0] / self._spreads[1]
        return self._answer(query, broadcast(x=x, y=y), full_output, unit)

    def coefficients(self) -> Any:
        """`laguerre_coefficients` of the common events, at the order that was given."""
        if self._order is None:
            raise InputError("coefficients need an order, as in Expansion(law, order=5)")
        return laguerre_coefficients(self._common, self._order, self._scales)

    def margin(self, line: int) -> "LineTotal":
        """The total of line 1 or 2."""
        return LineTotal(self, whole(line, "line", 1, 2) - 1)

    @cached_property
    def layer(self) -> "Layer":
        """The reinsurer's cost Z; for a pair, which has no layers, the sum of its amounts."""
        return Layer(self, getattr(self.law, "lines", (Line(), Line())))
