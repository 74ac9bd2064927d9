"""Probabilities for a bivariate law, each refined until it meets a tolerance."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize.elementwise import find_root

from symbolic_mo._progress import track
from symbolic_mo.errors import AccuracyError, AccuracyWarning, InputError, shown
from symbolic_mo.labelled import floats
from symbolic_mo.models.parameters import Value, positive, require_numbers, to_float, whole
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.coefficients import MAX_ORDER, laguerre_coefficients, mass, reference_scales
from symbolic_mo.risk.compound import AggregateClaims, Line, Own
from symbolic_mo.risk.families import as_pair
from symbolic_mo.risk.levels import FINEST_ORDER, ORDERS, Levels, Truncated
from symbolic_mo.risk.pieces import Corners, Costs
from symbolic_mo.risk.transforms import has_atoms_away_from_zero, parameters_of

# No error is reported as less than this.
ROUNDING = 1e-12

# Values at flat arrays from one level, and the errors that a comparison of levels cannot show:
# missing mass and unresolved ripples, in units of the quantity's usual size.
Query = Callable[..., tuple[Floats, Floats]]


class Approximation(NamedTuple):
    """Values, their estimated absolute errors, and the order and scales that gave them."""

    value: Any
    error: Any
    order: int
    scales: tuple[float, ...]


def broadcast(**arguments: Any) -> list[Floats]:
    """Users' points as float arrays of one shape."""
    arrays = [floats(values, name) for name, values in arguments.items()]
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"x and y have the shapes {shapes}, which do not broadcast") from None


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
        self._common, self._own, self._scales = self.law, Own(), None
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
    def _whole(self) -> Levels:
        return Levels(self.law, self.tolerance)

    @cached_property
    def _truncated(self) -> Levels | None:
        if self._scales is None:
            return None
        return Truncated(
            self.law, self.tolerance, self._common, self._own, self._order, self._scales
        )

    def _refined(self, levels: Levels, query: Query, points: Any, unit: float) -> Approximation:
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

        def query(levels: Levels, order: int, x: Floats, y: Floats) -> tuple[Floats, Floats]:
            return levels.mass(order, Corners(x, y))

        return self._answer(query, broadcast(x=x, y=y), full_output)

    def pdf(self, x: Any, y: Any, *, full_output: bool = False) -> Any:
        """The density of the mass that is not at the origin, on an axis or on the diagonal."""
        if not self.law._has_density:
            raise InputError("countermonotone claims have mass on a curve, and so no density")

        def query(levels: Levels, order: int, x: Floats, y: Floats) -> tuple[Floats, Floats]:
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

    def margin(self, line: int) -> "Margin":
        """The total of line 1 or 2."""
        return Margin(self, whole(line, "line", 1, 2) - 1)

    @cached_property
    def layer(self) -> "Layer":
        """The reinsurer's cost Z; for a pair, which has no layers, the sum of its amounts."""
        return Layer(self, getattr(self.law, "lines", (Line(), Line())))


class _Amount:
    """A law on [0, ∞) that may have atoms. A subclass gives ``_tail``."""

    _expansion: Expansion
    _atoms: list[float]
    _top: float  # the greatest value
    _end: float  # the tail is negligible here
    _unit: float

    def _tail(self, levels: Levels, order: int, x: Floats) -> tuple[Floats, Floats]:
        """P(amount > x) for 0 ≤ x < top."""
        raise NotImplementedError

    def _sf(self, levels: Levels, order: int, x: Floats) -> tuple[Floats, Floats]:
        values, inside = (x < 0).astype(float), (x >= 0) & (x < self._top)
        hidden = np.zeros(x.shape)
        values[inside], hidden[inside] = self._tail(levels, order, x[inside])
        return values, hidden

    def sf(self, x: Any, *, full_output: bool = False) -> Any:
        """The probability of more than x."""
        return self._expansion._answer(self._sf, broadcast(x=x), full_output)

    def cdf(self, x: Any) -> Any:
        """The probability of at most x."""
        return 1 - self.sf(x)

    def ppf(self, q: Any, *, full_output: bool = False) -> Any:
        """The least x with cdf(x) ≥ q, or value at risk. NaN outside [0, 1]."""
        # A bracket for each stretch without atoms, from an atom to just before the next.
        starts = np.unique([0, *(x for x in self._atoms if x < self._end)])
        stops = np.append(starts[1:], min(self._top, self._end))
        ends = np.column_stack([starts, np.nextafter(stops, 0)]).ravel()

        def query(levels: Levels, order: int, tail: Floats) -> tuple[Floats, Floats]:
            def excess(x: Floats, tail: Floats) -> Floats:
                return self._sf(levels, order, x)[0] - tail

            heights = self._sf(levels, order, ends)[0]
            first = (np.minimum.accumulate(heights) > tail[:, None]).sum(axis=1)
            x, between = np.append(ends, stops[-1])[first], first % 2 == 1
            if between.any():
                bracket = ends[first[between] - 1], x[between]
                x[between] = find_root(
                    excess, bracket, args=(tail[between],), tolerances={"xrtol": 1e-12}
                ).x
            # Where the tail is lost in the error of the series, the quantile is unknown.
            lost = (first == ends.size) & (self._end < self._top)
            # An error in the probability moves the quantile by that error over the density.
            step = 1e-4 * self._unit
            before, after = (self._sf(levels, order, x + shift)[0] for shift in (-step, step))
            density = np.maximum(before - after, 1e-300) / (2 * step)
            moved = np.minimum(self._sf(levels, order, x)[1] / density / self._unit, 1)
            return x, np.where(lost, 1.0, moved * between)

        (level,) = broadcast(q=q)
        tails = np.where((level >= 0) & (level < 1), 1 - level, np.nan)
        if (tails < self._expansion.tolerance / 100).any() and self._end < self._top:
            raise InputError(
                f"q is {np.nanmax(1 - tails)!s}; at this tolerance it must be at most "
                f"1 - {self._expansion.tolerance / 100:g}"
            )
        found = self._expansion._answer(query, [tails], full_output, self._unit)
        value = np.where(level == 1, self._top, found.value if full_output else found)[()]
        if not full_output:
            return value
        return found._replace(value=value, error=np.where(level == 1, 0, found.error)[()])


class Margin(_Amount):
    """One line's total."""

    def __init__(self, expansion: Expansion, line: int) -> None:
        self._expansion, self._line, self._atoms = expansion, line, []
        self._top = np.inf if self.mean() else 0.0
        self._end, self._unit = expansion._whole.windows[line].end, expansion._spreads[line]
        self._positive = to_float(
            1 - expansion.masses["origin"] - expansion.masses[f"axis{2 - line}"]
        )

    def _integral(self, levels: Levels, order: int, x: Floats, times: int) -> tuple[Floats, Floats]:
        ray = levels.margin(self._line, order)
        defect = abs(ray.integral(np.zeros(1), 1)[0] - self._positive)
        missed = levels.resolution.of_margin(self._line, ray.basis, x, times)
        return ray.integral(x, times), defect + missed * self._unit ** (1 - times)

    def _tail(self, levels: Levels, order: int, x: Floats) -> tuple[Floats, Floats]:
        return self._integral(levels, order, x, 1)

    def mean(self) -> float:
        """The mean, from the transform."""
        return to_float(self._expansion.law.mean()[self._line])

    def var(self) -> float:
        """The variance, from the transform."""
        return to_float(self._expansion.law.var()[self._line])

    def pdf(self, x: Any, *, full_output: bool = False) -> Any:
        """The density, without the atom at 0."""

        def query(levels: Levels, order: int, x: Floats) -> tuple[Floats, Floats]:
            return self._integral(levels, order, x, 0)

        return self._expansion._answer(query, broadcast(x=x), full_output, 1 / self._unit)


class Layer(_Amount):
    """Z = Σ min((S_i − priority_i)₊, limit_i)."""

    def __init__(self, expansion: Expansion, lines: Any) -> None:
        self._expansion = expansion
        self._margins = [expansion.margin(1), expansion.margin(2)]
        self._priorities = tuple(to_float(line.priority) for line in lines)
        self._atoms = [to_float(line.limit) for line in lines]
        self._top = to_float(sum(line.limit for line in lines))
        # A limit that is never reached can be any other such limit.
        ends = [4 * margin._end for margin in self._margins]
        self._limits = tuple(map(min, self._atoms, [2 * sum(ends)] * 2))
        self._end = min(self._top, sum(map(min, self._limits, (m._end for m in self._margins))))
        self._unit = min(self._top, sum(expansion._spreads)) or 1.0

    def _tail(self, levels: Levels, order: int, x: Floats) -> tuple[Floats, Floats]:
        z = np.minimum(x, np.nextafter(sum(self._limits), 0))
        return levels.mass(order, Costs(z, self._priorities, self._limits))

    def mean(self, *, full_output: bool = False) -> Any:
        """E[Z], the reinsurance's net premium."""

        def query(levels: Levels, order: int, _: Floats) -> tuple[Floats, Floats]:
            parts = [
                margin._integral(levels, order, np.array([low, low + width]), 2)
                for margin, low, width in zip(
                    self._margins, self._priorities, self._limits, strict=True
                )
            ]
            # A thin layer is a small difference of two stop-loss premiums.
            lost = 1e-15 * sum(v[0] for v, _ in parts) / self._unit * (self._top > 0)
            units = (max(margin._unit / self._unit, 1) for margin in self._margins)
            hidden = np.array(
                [sum(d.max() * unit for (_, d), unit in zip(parts, units, strict=True))]
            )
            return np.array([sum(v[0] - v[1] for v, _ in parts)]), lost + hidden

        return self._expansion._answer(query, [np.zeros(())], full_output, self._unit)
