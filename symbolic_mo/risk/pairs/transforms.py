"""Transforms as SymPy expressions: their values, their limits, and where they end."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.numbers import masked, steep_powers
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.precision import mp, working_digits

# The arguments of E[exp(s1·U + s2·V)], and of M(r) = E[exp(r·X)]. No user's name can equal them.
S1, S2, R = sp.Dummy("s1"), sp.Dummy("s2"), sp.Dummy("r")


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


def _limit(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr) -> sp.Expr:
    try:
        return sp.limit(expr, symbol, point, "-" if point.is_finite else "+")
    except (NotImplementedError, ValueError, TypeError, sp.PoleError):
        return sp.nan


def is_finite(value: sp.Expr) -> bool:
    """Whether a substitution or a limit gave a proper value."""
    return not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit, sp.AccumBounds)


def at_point(expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The value at numbers, or the limit where that is 0/0, as in (exp(s) − 1)/s at 0."""
    for symbol, number in sorted(point.items(), key=lambda item: item[1] != 0):
        value = substitute(expr, {symbol: number})
        expr = value if is_finite(value) else _limit(expr, symbol, number)
    return expr.replace(sp.beta, lambda a, b: sp.beta(a, b).doit())


def at_zero(expr: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """`at_point`, with these symbols at 0."""
    return at_point(expr, dict.fromkeys(symbols, sp.S.Zero))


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
        base = sp.expand(expr.base)
        return sp.S.Zero if base.has(symbol) else raised(base, expr.exp)
    elif expr.is_Add or expr.is_Mul:
        try:
            return expr.func(*(at_infinity(arg, symbol) for arg in expr.args))
        except InputError:
            pass
    if not is_finite(value := _limit(expr, symbol, -sp.oo)):
        raise InputError(f"the transform {shown(expr)} has no limit at infinity that can be found")
    return value


def parameters_of(values: Iterable[sp.Expr]) -> tuple[sp.Symbol, ...]:
    """The users' symbols in some transforms."""
    found = set().union(*(value.free_symbols for value in values)) - {S1, S2, R}
    return tuple(sorted(found, key=str))


def substituted(exprs: Iterable[sp.Expr], values: Mapping[Any, Any]) -> tuple[sp.Expr, ...]:
    """Each expression, with the symbols replaced all at once."""
    return tuple(substitute(expr, values) for expr in exprs)


def has_atoms_away_from_zero(mgf: sp.Expr) -> bool:
    """Whether U, V, their sum or their difference takes some value other than 0 with mass.

    Such an atom comes from a factor like exp(c·s), and keeps the characteristic function turning
    at frequencies where that of any density has settled.
    """
    if not any(power.exp.has(S1, S2) for power in mgf.atoms(sp.exp, sp.Pow)):
        return False
    with working_digits(120):
        for a, b in ((1, 0), (0, 1), (1, 1), (1, -1)):
            along = compiled(at_zero(mgf, *(s for s, n in ((S1, a), (S2, b)) if not n)), S1, S2)
            frequencies = (mp.mpc(0, 10**60 + 10**40 * k) for k in range(4))
            first, *others = (along.rounded(a * w, b * w) for w in frequencies)
            if any(abs(value - first) > 1e-12 for value in others):
                return True
    return False
