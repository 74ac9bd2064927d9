"""Transforms as SymPy expressions: their values, their limits, and where they end."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S1, S2, R
from symbolic_mo.expressions.limits import is_finite, limit, value_at
from symbolic_mo.expressions.numbers import expanded, masked, steep_powers
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.recurrent_peaks import keeps_turning


def in_doubles(expr: sp.Expr, *symbols: sp.Symbol) -> Callable[..., Any]:
    """A transform on real or complex arrays, for a series or an FFT that checks its own mass."""
    if any(abs(number) > 10**300 for number in expr.atoms(sp.Rational)):
        raise InputError(
            "a parameter is too large or too small for floating point; choose other units"
        )
    return compiled(expr, *symbols).unchecked


def cancelled(expr: sp.Expr) -> sp.Expr:
    """A fraction in lowest terms. Sparse arithmetic, where it applies, is ten times as quick."""
    try:
        return sp.field(sorted(expr.free_symbols, key=str), sp.QQ)[0].from_expr(expr).as_expr()
    except (ValueError, sp.BasePolynomialError):
        return sp.cancel(sp.together(expr))


def at_zero(expr: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """A transform with these arguments at 0, or its limit from the left where that is 0/0."""
    return transform_at(expr, dict.fromkeys(symbols, sp.S.Zero))


def transform_at(expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The same at any point."""
    return value_at(expr, point, "-").replace(sp.beta, lambda a, b: sp.beta(a, b).doit())


def _ratio_at_infinity(symbol: sp.Symbol, ratio: sp.Expr) -> sp.Expr:
    top, bottom = (sp.Poly(part, symbol) for part in sp.fraction(sp.together(ratio)))
    if top.degree() > bottom.degree():
        return sp.zoo
    return sp.factor(top.nth(bottom.degree()) / bottom.LC())


def at_infinity(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The limit of a transform as its argument goes to −∞."""
    if not expr.has(symbol):
        return expr
    steep = any(power.has(symbol) for power in steep_powers(expr))
    if expr.is_rational_function(symbol) and not steep:
        if is_finite(value := masked(partial(_ratio_at_infinity, symbol), expr)):
            return value
    elif expr.is_Pow and expr.exp.is_negative and expr.base.is_polynomial(symbol):
        base = expanded(expr.base)
        return sp.S.Zero if base.has(symbol) else raised(base, expr.exp)
    elif expr.is_Add or expr.is_Mul:
        try:
            return expr.func(*(at_infinity(arg, symbol) for arg in expr.args))
        except InputError:
            pass
    if not is_finite(value := limit(expr, symbol, -sp.oo, "+")):
        raise InputError(f"the transform {shown(expr)} has no limit at infinity that can be found")
    return value


def substituted(exprs: Iterable[sp.Expr], values: Mapping[Any, Any]) -> tuple[sp.Expr, ...]:
    """Each expression, with the symbols replaced all at once."""
    return tuple(substitute(expr, values) for expr in exprs)


def has_atoms_away_from_zero(mgf: sp.Expr) -> bool:
    """Whether U, V, their sum or their difference takes some value other than 0 with mass."""
    if not any(power.exp.has(S1, S2) for power in mgf.atoms(sp.exp, sp.Pow)):
        return False  # Such an atom comes from a factor like exp(c·s).
    lines = (
        transform_at(mgf, {S1: a * R, S2: b * R}) for a, b in ((1, 0), (0, 1), (1, 1), (1, -1))
    )
    return any(keeps_turning(compiled(line, R).rounded) for line in lines)
