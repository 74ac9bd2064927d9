"""Expressions as functions of arrays and of high-precision numbers, and their inverses."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.compiler import Implicit, compiled, precise_value
from symbolic_mo.expressions.functions import BOUND, T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import (
    Precise,
    mp,
    working_bits,
)
from symbolic_mo.numerics.roots import bisect

OnArrays: TypeAlias = Callable[..., Floats]


def solve(rising: sp.Expr, levels: Floats, top: float = np.inf) -> Floats:
    """`invert` for an expression in t, in closed form where there is one."""
    curve, closed = compiled(rising, T), _closed_inverse(rising)
    if closed is None:
        return curve.inverse(levels, top)
    first, last = curve(np.array([0, top]))
    values, inside = np.where(levels <= first, 0.0, top), ~((levels <= first) | (levels > last))
    values[inside] = np.clip(closed(levels[inside]), 0, top)
    return values


@lru_cache(maxsize=512)
def _closed_inverse(rising: sp.Expr) -> OnArrays | None:
    closed = inverse(rising, T, T)
    return None if closed.has(Preimage) else compiled(closed, T)


class Preimage(Implicit):
    """``Preimage(f, y)`` is the least x ≥ 0 with f(x) ≥ y, for an increasing Lambda f."""

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        curve, level = self.args
        return level.diff(symbol) / substitute(slope(curve.expr, BOUND), {BOUND: self})

    def _eval_is_extended_nonnegative(self) -> bool:
        return True

    def on_arrays(self, variables: tuple[sp.Symbol, ...]) -> Callable[..., Floats]:
        curve, level = self.args
        rising, height = compiled(curve.expr, *curve.variables), compiled(level, *variables)
        return lambda *arrays: rising.inverse(height(*arrays))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        curve, level = self.args
        if self.free_symbols:
            return None
        return sp.Float(
            precise_inverse(curve.expr, BOUND, level, 64 * (prec // 64 + 1)), precision=prec
        )

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        curve, level = map(printer._print, self.args)
        text = rf"{curve}^{{-1}}\left({level}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


@lru_cache(maxsize=512)
def precise_inverse(expr: sp.Expr, variable: sp.Symbol, level: sp.Expr, bits: int) -> Precise:
    """Where an increasing function reaches an exact level, to so many bits."""
    rising = compiled(expr, variable)
    start = mp.mpf(float(rising.inverse(np.array([to_float(level)]))[0]))
    if start in (0, np.inf):
        return start
    with working_bits(2 * bits + 64):
        height = precise_value(level)

        def short(x: Precise) -> bool:
            return bool(rising.precise(x) < height)

        if not short(start / 2) or short(start * 2):
            raise AccuracyError(f"the function is too flat to invert at the level {height}")
        return bisect(short, start / 2, start * 2, bits + 8)[1]


def inverse(expr: sp.Expr, variable: sp.Symbol, level: sp.Expr) -> sp.Expr:
    """Where an increasing function reaches a level: in closed form if the variable occurs once."""
    rest, value = sp.factor_terms(expr, clear=False) if expr.count(variable) > 1 else expr, level
    while rest != variable:
        inner = [arg for arg in rest.args if arg.has(variable)]
        if len(inner) != 1 or not isinstance(rest, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log):
            break
        if rest.is_Add:
            value -= rest - inner[0]
        elif rest.is_Mul:
            value /= rest.as_independent(variable, as_Add=False)[0]
        elif isinstance(rest, sp.log):
            value = exponential(value)
        elif rest.exp.has(variable):
            value = sp.log(value) / sp.log(rest.base)
        elif rest.base.is_negative or (rest.exp.is_Integer and not rest.base.is_positive):
            break
        else:
            value = raised(value, 1 / rest.exp)
        rest = inner[0]
    if rest == variable:
        return value
    return Preimage(sp.Lambda(BOUND, substitute(expr, {variable: BOUND})), level)
