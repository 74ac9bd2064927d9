"""The law of one line's total, and that of the reinsurer's cost."""

from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.claims.approximation import broadcast
from symbolic_mo.risk.claims.orders import Orders
from symbolic_mo.risk.claims.sets import Costs


class _Amount:
    """A law on [0, ∞) that may have atoms. A subclass gives ``_tail``."""

    _expansion: Any
    _atoms: list[float]
    _top: float  # the greatest value
    _end: float  # the tail is negligible here
    _unit: float

    def _tail(self, levels: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        """P(amount > x) for 0 ≤ x < top."""
        raise NotImplementedError

    def _sf(self, levels: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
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

        def query(levels: Orders, order: int, tail: Floats) -> tuple[Floats, Floats]:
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


class LineTotal(_Amount):
    """One line's total."""

    def __init__(self, expansion: Any, line: int) -> None:
        self._expansion, self._line, self._atoms = expansion, line, []
        self._top = np.inf if self.mean() else 0.0
        self._end, self._unit = expansion._whole.windows[line].end, expansion._spreads[line]
        self._positive = to_float(
            1 - expansion.masses["origin"] - expansion.masses[f"axis{2 - line}"]
        )

    def _integral(self, levels: Orders, order: int, x: Floats, times: int) -> tuple[Floats, Floats]:
        ray = levels.margin(self._line, order)
        defect = abs(ray.integral(np.zeros(1), 1)[0] - self._positive)
        missed = levels.resolution.of_margin(self._line, ray.basis, x, times)
        return ray.integral(x, times), defect + missed * self._unit ** (1 - times)

    def _tail(self, levels: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        return self._integral(levels, order, x, 1)

    def mean(self) -> float:
        """The mean, from the transform."""
        return to_float(self._expansion.law.mean()[self._line])

    def var(self) -> float:
        """The variance, from the transform."""
        return to_float(self._expansion.law.var()[self._line])

    def pdf(self, x: Any, *, full_output: bool = False) -> Any:
        """The density, without the atom at 0."""

        def query(levels: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
            return self._integral(levels, order, x, 0)

        return self._expansion._answer(query, broadcast(x=x), full_output, 1 / self._unit)


class Layer(_Amount):
    """Z = Σ min((S_i − priority_i)₊, limit_i)."""

    def __init__(self, expansion: Any, lines: Any) -> None:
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

    def _tail(self, levels: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        z = np.minimum(x, np.nextafter(sum(self._limits), 0))
        return levels.mass(order, Costs(z, self._priorities, self._limits))

    def mean(self, *, full_output: bool = False) -> Any:
        """E[Z], the reinsurance's net premium."""

        def query(levels: Orders, order: int, _: Floats) -> tuple[Floats, Floats]:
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
