"""Exact equality of exponential sums whose coefficients are rational functions.

This shares nothing with the derivation. Denominators stay lists of factors, so that deciding an
identity takes products of polynomials and no greatest common divisor.
"""

from collections import Counter
from functools import reduce
from math import prod
from typing import NamedTuple

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing


class _Ratio(NamedTuple):
    """A polynomial over a product of polynomials, each with its power."""

    top: PolyElement
    bottom: Counter[PolyElement]


# An exponent, in lowest terms, and the coefficient of its exponential.
_Sum = dict[sp.Expr, _Ratio]


def _cleared(ratio: _Ratio, bottom: Counter[PolyElement]) -> PolyElement:
    """The numerator of a ratio over a larger denominator."""
    return prod((f**e for f, e in (bottom - ratio.bottom).items()), start=ratio.top)


def _add(total: _Sum, exponent: sp.Expr, ratio: _Ratio) -> None:
    if exponent in total:
        bottom = ratio.bottom | total[exponent].bottom
        ratio = _Ratio(_cleared(ratio, bottom) + _cleared(total[exponent], bottom), bottom)
    total[exponent] = ratio


def _multiply(a: _Sum, b: _Sum) -> _Sum:
    total: _Sum = {}
    for u, p in a.items():
        for v, q in b.items():
            exponent = sp.cancel(u + v) if u and v else u + v
            _add(total, exponent, _Ratio(p.top * q.top, p.bottom + q.bottom))
    return total


def _convert(expr: sp.Expr, ring: PolyRing) -> _Sum:
    """An expression as a sum of ratios times exponentials. Exponentials may not divide."""
    zero = sp.S.Zero
    if isinstance(expr, sp.exp) or expr is sp.E:
        return {sp.cancel(expr.as_base_exp()[1]): _Ratio(ring.one, Counter())}
    if expr.is_Rational or expr.is_Symbol:
        return {zero: _Ratio(ring(expr), Counter())}
    if expr.is_Pow and expr.exp.is_Integer:
        base = _convert(expr.base, ring)
        if expr.exp < 0:
            if base.keys() != {zero}:
                raise TypeError(f"{expr} divides by exponentials")
            top, bottom = base[zero]
            inverse = prod((f**e for f, e in bottom.items()), start=ring.one).quo_ground(top.LC)
            base = {zero: _Ratio(inverse, Counter([top.monic()]))}
        return reduce(_multiply, [base] * abs(int(expr.exp)))
    parts = [_convert(arg, ring) for arg in expr.args]
    if expr.is_Mul:
        return reduce(_multiply, parts)
    if not expr.is_Add:
        raise TypeError(f"{expr} is not a rational function times exponentials")
    total: _Sum = {}
    for part in parts:
        for exponent, ratio in part.items():
            _add(total, exponent, ratio)
    return total


def _difference(a: sp.Expr, b: sp.Expr) -> _Sum:
    symbols = sorted(sp.Tuple(a, b).free_symbols, key=str) or [sp.Dummy()]
    ring = sp.ring(symbols, sp.QQ)[0]
    return _convert(sp.Add(a, sp.Mul(-1, b, evaluate=False), evaluate=False), ring)


def identical(a: sp.Expr, b: sp.Expr) -> bool:
    """Whether a − b is exactly zero, for all values of the symbols.

    Exponentials of different rational numbers are independent, by Lindemann and Weierstrass.

    >>> u, x = sp.symbols("u x")
    >>> identical(sp.exp(-u * x) * (sp.exp(x) - 1) / u, (sp.exp((1 - u) * x) - sp.exp(-u * x)) / u)
    True
    """
    return not any(ratio.top for ratio in _difference(a, b).values())


def coefficients(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each exponential in such a sum, by its exponent and in lowest terms."""
    return {
        exponent: sp.cancel(top.as_expr() / prod(f.as_expr() ** e for f, e in bottom.items()))
        for exponent, (top, bottom) in _difference(expr, sp.S.Zero).items()
    }
