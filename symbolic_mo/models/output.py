"""All that a plant delivers, at a rate that depends on who is alive, until the last failure."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.calls import on_arrays
from symbolic_mo.expressions.limits import is_finite
from symbolic_mo.expressions.parameters import Substitution
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.models.base import Model
from symbolic_mo.models.counters import Counters
from symbolic_mo.models.process import Kinds
from symbolic_mo.models.quantities import Quantity
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.structures import Groups
from symbolic_mo.numerics.arrays import Floats


@dataclass(frozen=True)
class Output(Quantity):
    """∫ rate dt, where the rate is an expression in ``alive(…)`` and ``failed(…)``."""

    rate: sp.Expr
    counters: Counters = field(compare=False, repr=False)

    @staticmethod
    def of(model: Model, rate: sp.Expr) -> "Output":
        """A component that the rate does not count matters if it alone keeps the rate up."""
        counters = Counters(model, [rate])
        idle = substitute(rate, counters.at((), ())) == 0
        weights = (sp.Integer(not idle or bool(counters.kind(i))) for i in range(model.dim))
        if rate == 0:
            raise InputError("the rate of output is zero, so the quantity is always 0")
        return Output(tuple(weights), rate, counters)

    @property
    def kinds(self) -> Kinds:
        return [self.counters.kind(i) if w else None for i, w in enumerate(self.weights)]

    def speed(self, groups: Groups, alive: Counts) -> sp.Expr:
        counts = self.counters.at(groups, alive)
        speed = substitute(self.rate, counts) if any(alive) else sp.S.Zero
        if not is_finite(speed) or speed.has(sp.I):
            raise InputError(f"the rate of output {shown(self.rate)} has no value at {counts}")
        return speed

    def of_sample(self, rows: Floats) -> Floats:
        total, before = np.zeros(len(rows)), np.zeros(len(rows))
        for time in np.sort(rows, axis=1).T:
            rate = on_arrays(self.rate, self.counters.of_rows(rows >= time[:, None]))
            total, before = total + np.where(time > before, rate * (time - before), 0), time
        return total

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.counters.parameters

    def substituted(self, model: Model, values: Substitution) -> "Output":
        return self.of(model, substitute(self.rate, values, expandable=True))

    def document(self, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
        return {"output": encode(self.rate)}

    def __str__(self) -> str:
        return f"the output at the rate {self.rate}"
