"""Clocks that are not random, and the laws of failure times on them."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import sympy as sp

from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.closed_form_law import TYPICAL_RANGE, last_rate
from symbolic_mo.extensions.time_change import TimeChange, Times
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.models.base import LifetimeModel
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import TINY, Floats, entrywise
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import mp
from symbolic_mo.sampling.driver import sample

NEXT_TO_ZERO = np.array([1e-200, 1e-250])


def reading(curve: sp.Expr, t: Floats) -> Floats:
    """What a clock shows at some times."""
    values = np.nan_to_num(compiled(curve, T)(t), nan=np.inf, posinf=np.inf)
    return np.where(t > 0, np.maximum(values, 0), 0)


class Curves(TimeChange):
    """A function of `T` for each component. Any model can run on them."""

    def __init__(self, curves: Sequence[sp.Expr]) -> None:
        self.curves = curves
        # The one that all components share, if they do.
        self.common = curves[0] if len(set(curves)) == 1 else None

    def of(self, position: int) -> sp.Expr:
        """One component's clock."""
        return self.curves[position if self.common is None else 0]

    def _at(self, position: int, time: sp.Expr) -> sp.Expr:
        return substitute(self.of(position), {T: time}) if time != 0 else time

    def fault(self, model: LifetimeModel) -> str:
        return ""

    def hazard(self) -> sp.Expr:
        return self.curves[0]

    def transform(self, rates: Sequence[sp.Expr], times: Sequence[sp.Expr]) -> sp.Expr:
        steps = zip(rates, [*rates[1:], 0], times, strict=True)
        return exponential(sp.Add(*((after - rate) * self._at(0, t) for rate, after, t in steps)))

    def together(self, model: LifetimeModel, positions: Sequence[int]) -> sp.Expr:
        if self.common is None:
            return self.among(model, dict.fromkeys(positions, T))
        return substitute(model._together(positions), {T: self.common})

    def among(self, model: LifetimeModel, times: Times) -> sp.Expr:
        numbers = not any(time.free_symbols for time in times.values())
        if numbers and self.common is not None and isinstance(model, ShockModel):
            return super().among(model, times)
        if numbers or self.common is None:
            return model._among({i: self._at(i, time) for i, time in times.items()})
        # SymPy does not know that the clock rises, so the times are compared before it is read.
        marks = {time: sp.Dummy(positive=True) for time in times.values() if time != 0}
        back = {mark: time for time, mark in marks.items()}
        sf = model._among({i: marks[time] for i, time in times.items() if time != 0})
        values = {mark: self._at(0, time) for mark, time in back.items()}
        for node in sf.atoms(sp.Max, sp.Min, sp.core.relational.Relational):
            if all(
                p in back or isinstance(p, sp.Max | sp.Min)
                for a in node.args
                for p in sp.preorder_traversal(a)
            ):
                real = substitute(node, back)
                values[node] = real if node.is_Relational else self._at(0, real)
        return substitute(sf, values)

    def readings(self, x: Floats) -> Floats:
        """The model's own times, for rows of real ones."""
        return np.column_stack([reading(self.of(i), column) for i, column in enumerate(x.T)])

    def of_rows(self, model: LifetimeModel, x: Floats) -> Floats:
        values = np.array(model.joint_sf(y := self.readings(x)))
        # Beyond the range of doubles, a heavy frailty still tells one reading from another.
        held = np.where((x > 0) & (x < np.inf), y.clip(TINY, np.finfo(float).max), y)
        if (rows := np.flatnonzero((held != y).any(axis=1))).size:
            same = np.isclose(np.asarray(model.joint_sf(held[rows])), values[rows], 1e-12, TINY)
            for k in rows[~same]:
                times = {i: exact(t, "x") for i, t in enumerate(x[k].tolist()) if t}
                values[k] = float(self.among(model, times))
        return values

    def draw(self, model: LifetimeModel, n: int, rng: np.random.Generator) -> Floats:
        own = sample(model, n, rng)
        if self.common is None:
            return np.column_stack(list(map(solve, self.curves, own.T)))
        levels, which = np.unique(own, return_inverse=True)
        return solve(self.common, levels)[which].reshape(own.shape)


class BrokenLine(Curves):
    """A broken line with these ``corners`` and a last ``speed``, which is quick to invert."""

    def __init__(self, curve: sp.Expr, corners: Sequence[sp.Expr], speed: sp.Expr) -> None:
        super().__init__([curve])
        self._corners, self._speed = corners, speed

    def draw(self, model: LifetimeModel, n: int, rng: np.random.Generator) -> Floats:
        own, times = sample(model, n, rng), np.array([0, *map(to_float, self._corners)])
        levels = reading(self.curves[0], times)
        beyond = (own - levels[-1]).clip(0) / to_float(self._speed)
        return np.asarray(np.interp(own, levels, times) + beyond)


class OnCurve(QuadratureLaw):
    """A failure time of a Markov chain on a common clock, from its law on the chain's ``own``."""

    _far = 700.0

    def __init__(self, own: Evaluator, curve: sp.Expr) -> None:
        self._own, self._curve = own, curve
        self.accuracy, own.name = own.accuracy, self._own_name

    def _own_name(self) -> str:
        return f"{self.name()}, on the model's own clock,"

    def _speed(self, x: Floats) -> Floats:
        return np.asarray(np.maximum(compiled(slope(self._curve, T), T)(x), 0))

    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        y = reading(self._curve, x)
        values = self._own.values(quantity, y)
        if quantity == "pdf":
            values = np.where(values > 0, values * self._speed(x), 0)
            if not x.all():
                values[x == 0] = self._density_at_zero(partial(self.log_tiny, "pdf"))
        return values

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        def log_of(expr: sp.Expr, at: Floats) -> Floats:
            return entrywise(lambda t: mp.log(max(compiled(expr, T).precise(t), 0)), at)

        y = reading(self._curve, x)
        logs = self._own.logs(quantity, y)
        if (lost := (y < TINY) & (x > 0)).any():  # Next to 0, the chain's law is a whole power.
            near = self._own.logs(quantity, NEXT_TO_ZERO)
            if power := round((near[0] - near[1]) / np.log(NEXT_TO_ZERO[0] / NEXT_TO_ZERO[1])):
                shift = log_of(self._curve, x[lost]) - np.log(NEXT_TO_ZERO[0])
                logs[lost] = near[0] + power * shift
        return logs + log_of(slope(self._curve, T), x) if quantity == "pdf" else logs

    def log_sf(self, u: Floats) -> Floats:
        return self._own.logs("sf", reading(self._curve, np.exp(u).ravel())).reshape(u.shape)

    def far_hazard(self, x: Floats) -> Floats:
        y, speed = reading(self._curve, x), self._speed(x)
        if (x == np.inf).any():
            speed[x == np.inf] = last_rate(self._curve)
        return np.where(y > TINY, self._own.hazards(y) * speed, self.values("pdf", x))

    @cached_property
    def typical(self) -> float:
        return float(np.clip(solve(self._curve, np.array([self._own.typical]))[0], *TYPICAL_RANGE))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return solve(self._curve, self._own.draw(n, rng))
