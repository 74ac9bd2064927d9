"""High derivatives of an expression at a point, by arithmetic on power series.

Symbolic derivatives grow too large, and finite differences need the precision times the order.
"""

from functools import reduce
from typing import Any

import sympy as sp

from symbolic_mo.expressions.compiler import compiled, precise_value
from symbolic_mo.numerics.precision import mp


def _product(a: list[Any], b: list[Any]) -> list[Any]:
    return [mp.fdot(a[: n + 1], b[n::-1]) for n in range(len(a))]


def taylor(expr: sp.Expr, variable: sp.Symbol, point: Any, order: int) -> list[Any]:
    """The coefficients of v^0 … v^order in the expression at point·(1 − v)."""
    value, zeros = compiled(expr, variable).precise, [mp.mpf(0)] * order

    def inner(part: sp.Expr) -> list[Any]:
        return taylor(part, variable, point, order)

    if order == 0 or not expr.has(variable):
        return [value(point), *zeros]
    if expr == variable:
        return [point, -point, *zeros[1:]]
    if expr.is_Add:
        return [value(point), *map(mp.fsum, list(zip(*map(inner, expr.args), strict=True))[1:])]
    if expr.is_Mul:
        return reduce(_product, map(inner, expr.args))
    f = [value(point)]
    if isinstance(expr, sp.exp):  # f' = g' f
        rises = [k * c for k, c in enumerate(inner(expr.exp))][1:]
        for n in range(1, order + 1):
            f.append(mp.fdot(rises[:n], f[::-1]) / n)
    elif expr.is_Pow and not expr.exp.has(variable):  # g f' = a g' f
        g, a = inner(expr.base), precise_value(expr.exp)
        for n in range(1, order + 1):
            terms = (((a + 1) * k - n) * g[k] * f[n - k] for k in range(1, n + 1) if g[k])
            f.append(mp.fsum(terms) / (n * g[0]))
    elif isinstance(expr, sp.log | sp.atan | sp.erf | sp.erfc):  # their slopes are elementary
        slopes = taylor(expr.diff(variable), variable, point, order - 1)
        f += (-point * c / n for n, c in enumerate(slopes, 1))
    else:
        f = mp.taylor(lambda v: value(point * (1 - v)), 0, order, chop=False)
    return f
