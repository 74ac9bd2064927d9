"""Integrals of non-negative expressions: exact where the form is plain, else by quadrature."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.extensions.evaluation import OnArrays, on_arrays, on_numbers, precision
from symbolic_mo.extensions.expressions import (
    BOUND,
    X1,
    X2,
    Preimage,
    T,
    at,
    plain,
    powers,
    raised,
    split,
)
from symbolic_mo.extensions.quadrature import NEGLIGIBLE, integrate
from symbolic_mo.numeric.arrays import Floats

# Panels in log t that cover every scale of time.
_EDGES: Floats = np.unique(np.append(np.linspace(-700, 700, 351), np.linspace(-24, 24, 193)))


def between(expr: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """∫ expr dt between positive limits. At the removable singularity t^−1 it is the logarithm."""
    found = powers(expr, T)
    if found is None:
        return sp.Integral(at(expr, {T: BOUND}), (BOUND, low, high))
    terms = []
    for exponent, factor in found.items():
        rise, limit = exponent + 1, sp.log(high) - sp.log(low)
        usual = limit if rise == 0 else (raised(high, rise) - raised(low, rise)) / rise
        terms.append(factor * sp.Piecewise((limit, sp.Eq(rise, 0)), (usual, True)))
    return sp.Add(*terms)


def _closed(expr: sp.Expr, top: sp.Expr) -> sp.Expr | None:
    """Sums of t^p·log(t)^k over (0, 1), and of exp(−kt) over (0, ∞)."""
    if expr.has(sp.Integral) or expr.count_ops() > 200:
        return None
    expr = sp.piecewise_fold(expr)
    if isinstance(expr, sp.Piecewise) and not any(pair.cond.has(T) for pair in expr.args):
        branches = [(_closed(pair.expr, top), pair.cond) for pair in expr.args]
        return None if any(value is None for value, _ in branches) else sp.Piecewise(*branches)
    if any(p.base.is_Add and p.base.has(T) and p.exp != 2 for p in expr.atoms(sp.Pow)):
        return None
    values = []
    for rest, factor in split(sp.expand_multinomial(expr), T).items():
        parts = [f.as_base_exp() for f in sp.Mul.make_args(rest) if f != 1]
        p, k, z = (sp.Add(*(e for b, e in parts if b == base)) for base in (T, sp.log(T), sp.E))
        if any(base not in (T, sp.log(T), sp.E) for base, _ in parts) or p.has(T):
            return None
        if top == 1 and z == 0 and k.is_Integer and k >= 0:
            values.append(factor * (-1) ** k * sp.factorial(k) / (p + 1) ** (k + 1))
        elif top != 1 and p == k == 0 and z != 0 and not (rate := sp.expand_mul(-z / T)).has(T):
            values.append(factor / rate)
        else:
            return None
    total = sp.Add(*values)
    return sp.factor(total) if total.is_rational_function() and total.count_ops() < 200 else total


def integral(expr: sp.Expr, top: sp.Expr = sp.oo) -> sp.Expr:
    """∫ expr dt from 0 to 1 or ∞: exact, or a Float, or with parameters an unevaluated Integral."""
    if (closed := _closed(expr, top)) is not None:
        return closed
    if expr.free_symbols - {T}:
        taken = any(symbol.name == "t" for symbol in expr.free_symbols - {T})
        whole = sp.Integral(expr, (T, 0, top))
        return whole if taken else plain(whole)
    quick = on_arrays(expr, T)
    try:
        return _by_quadrature(quick, top)
    except AccuracyError:
        if expr.has(sp.Integral, Preimage):
            raise
        return _by_quadrature(partial(_without_overflow, quick, on_numbers(expr, T)), top)


def _without_overflow(quick: OnArrays, precise: Callable[..., Any], t: Floats) -> Floats:
    """Where doubles read ∞·0 at a moderate t, mpmath's wider range gives the value."""
    values = np.array(quick(t))
    for index in map(tuple, np.argwhere(~np.isfinite(values) & (t > 1e-10) & (t < 1e10))):
        with precision(100):
            values[index] = float(precise(mpmath.mpf(t[index])))
    return values


def _by_quadrature(values: OnArrays, top: sp.Expr) -> sp.Expr:
    def logs(u: Floats, _: object) -> Floats:
        # Far out, ∞·0 stands for a vanishing integrand.
        found: Floats = np.nan_to_num(np.maximum(values(np.exp(u)), 0), posinf=0)
        return u + np.log(found)

    edges = _EDGES if top != 1 else _EDGES[_EDGES <= 0]
    total = integrate(logs, edges[None])[0]
    with np.errstate(all="ignore"):
        at_edges = logs(edges, None)
        lost = ~np.isfinite(values(np.exp(edges)))
    lost[0], lost[-1] = True, top != 1
    beside = lost | np.roll(lost, 1) & (edges > edges[0]) | np.append(lost[1:], False)
    if (at_edges[beside] > total - NEGLIGIBLE + 8).any():
        raise AccuracyError("an integral has mass outside the range of floating point")
    return sp.Float(np.exp(total))


def over_triangle(factors: Sequence[sp.Expr], early: sp.Symbol, edges: Floats) -> float:
    """∫∫ Π factors d(log x1) d(log x2), over the half of a square where ``early`` is smaller."""
    late = X2 if early == X1 else X1
    functions = [on_arrays(factor, early, late) for factor in factors]

    def outer(u: Floats, _: object) -> Floats:
        tops = u.ravel()

        def inner(v: Floats, rows: Any) -> Floats:
            x, y = np.exp(v), np.exp(tops[rows])[:, None]
            logs = sum((np.log(np.maximum(f(x, y), 0)) for f in functions), np.zeros(v.shape))
            # A copula's slope may read 0/0 at the edge of the square.
            return np.where(~(logs < np.inf) & (abs(y - 1) < 1e-11), -np.inf, logs)

        scale = -np.log(edges[-1] - edges[0])
        return integrate(inner, np.minimum(edges, tops[:, None]), scale, 1e-12).reshape(u.shape)

    return float(np.exp(integrate(outer, edges[None], 0.0, 1e-11)[0]))
