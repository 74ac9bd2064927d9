"""The law of one line's total, and that of the reinsurer's cost."""

from collections.abc import Sequence
from functools import partial
from math import sqrt

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.risk.claims.aggregate import Line
from symbolic_mo.risk.claims.amount import Amount
from symbolic_mo.risk.claims.approximation import Approximation
from symbolic_mo.risk.claims.orders import Orders
from symbolic_mo.risk.claims.refinement import Refiner
from symbolic_mo.risk.claims.sets import Costs
from symbolic_mo.risk.pairs.base import MAX_JOINT_MOMENT


class LineTotal(Amount):
    """The total of the line 0 or 1, which has a series of its own."""

    def __init__(self, refiner: Refiner, line: int) -> None:
        self.refiner, self._line = refiner, line
        self.top = np.inf if self.moment(1) else 0.0
        self.end, self.unit = refiner.whole.windows[line].end, refiner.spreads[line]
        self._positive = to_float(1 - refiner.masses["origin"] - refiner.masses[f"axis{2 - line}"])

    def integral(self, series: Orders, order: int, x: Floats, times: int) -> tuple[Floats, Floats]:
        """A `Query` of the density, integrated so many times from x to ∞."""
        ray = series.margin(self._line, order)
        defect = abs(ray.integral(np.zeros(1), 1)[0] - self._positive)
        missed = series.resolution.of_margin(self._line, ray.basis, x, times)
        return ray.integral(x, times), defect + missed * self.unit ** (1 - times)

    def tail(self, series: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        return self.integral(series, order, x, 1)

    def density(self, series: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        return self.integral(series, order, x, 0)

    def stop_loss(self, x: Floats, with_error: bool) -> Approximation:
        query = partial(self.integral, times=2)
        found = self.refiner.answer(query, [np.maximum(x, 0)], self.unit, with_error)
        return found._replace(value=found.value + np.maximum(-x, 0))

    def of_pairs(self, pairs: Floats) -> Floats:
        return pairs[:, self._line]

    def mean(self, with_error: bool) -> Approximation:
        value = np.array(self.moment(1))[()]
        return Approximation(value, EPSILON * value, 0, ())

    def moment(self, n: int) -> float:
        if n > MAX_JOINT_MOMENT:
            return super().moment(n)
        return to_float(self.refiner.law.moment(n * (1 - self._line), n * self._line))

    def deviation(self) -> float:
        return sqrt(to_float(self.refiner.law.var()[self._line]))


class Layer(Amount):
    """The reinsurer's cost: what each total exceeds its priority by, up to its limit, added up."""

    def __init__(self, refiner: Refiner, lines: Sequence[Line]) -> None:
        self.refiner, self._totals = refiner, [LineTotal(refiner, 0), LineTotal(refiner, 1)]
        self._priorities = tuple(to_float(line.priority) for line in lines)
        # A line without claims costs nothing, and lines that exclude each other do not add up.
        limits = [
            line.limit if t.top else sp.S.Zero for line, t in zip(lines, self._totals, strict=True)
        ]
        apart = refiner.masses["density"] + refiner.masses["diagonal"] == 0
        self._caps = list(map(to_float, limits))
        self.top = max(self._caps) if apart else to_float(sum(limits))
        # A limit that is never reached can be any other such limit.
        ends = [total.end for total in self._totals]
        self._limits = tuple(min(limit, 8 * sum(ends)) for limit in self._caps)
        self.end = min(self.top, sum(map(min, self._limits, ends)))
        self.unit = min(self.top, sum(refiner.spreads)) or 1.0

    def atoms(self) -> Floats:
        return np.unique([x for x in (0.0, *self._caps, self.top) if x < np.inf])

    def tail(self, series: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        z = np.minimum(x, np.nextafter(sum(self._limits), 0))
        return series.mass(order, Costs(z, self._priorities, self._limits))

    def of_pairs(self, pairs: Floats) -> Floats:
        return np.asarray(np.clip(pairs - self._priorities, 0, self._caps).sum(axis=1))

    def mean(self, with_error: bool) -> Approximation:
        return self.refiner.answer(self._premium, [np.zeros(())], self.unit, with_error)

    def _premium(self, series: Orders, order: int, _: Floats) -> tuple[Floats, Floats]:
        premium, hidden = np.zeros(1), np.zeros(1)
        for total, priority, limit in zip(
            self._totals, self._priorities, self._limits, strict=True
        ):
            (whole, beyond), doubts = total.integral(
                series, order, np.array([priority, priority + limit]), 2
            )
            premium += whole - beyond
            hidden += doubts.max() * max(total.unit / self.unit, 1)
            # A thin layer is a small difference of two stop-loss premiums.
            hidden += 4 * EPSILON * whole / self.unit * (self.top > 0)
        return premium, hidden
