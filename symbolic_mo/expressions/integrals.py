"""Integrals of non-negative expressions: exact where the form is plain, else by quadrature."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.algebra import powers, split
from symbolic_mo.expressions.compiler import TOLERANCE, UNDERFLOW, Compiled, compiled
from symbolic_mo.expressions.functions import BOUND, X1, X2, T, plain
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.quadrature import NEGLIGIBLE, integrate, refined

# Panels in log t that cover every scale of time.
_EDGES: Floats = np.unique(np.append(np.linspace(-700, 700, 351), np.linspace(-24, 24, 193)))

# Outside this range of a cumulative hazard, a shock has surely not come or surely has.
_HAZARD_RANGE = np.array([1e-13, 1e13])
# The cumulative hazards between which a lifetime has all its mass.
_BODY = np.array([1e-35, 1e-20, 1e-10, 1e-5, 1e-2, 0.3, 2, 8, 30, 80])
# A stretch of log t that ordinary panels resolve without help.
_WIDE = 2.0
# Further from t = 1 than this in log t, an overflow is not worth precise numbers.
_REMOTE = 23
# A double integral: the inner ones are ten times finer, so that the outer one sees no noise.
OUTER_TOLERANCE, INNER_TOLERANCE = 1e-11, 1e-12


@lru_cache(maxsize=256)
def landmarks(hazard: sp.Expr) -> Floats:
    """Values of log t that fence in the places where a cumulative hazard is steep or has a kink.

    A rule of quadrature can step over a narrow peak of a density, and then no two rules disagree.
    But the peak is a step of the cumulative hazard, which no panel can hide. So the panels that
    resolve H/(1 + H) show where a density needs panels of its own.
    """
    if not hazard.has(T):
        return np.empty(0)
    curve = compiled(hazard, T)

    def logs(u: Floats, _: object) -> Floats:
        values = np.nan_to_num(_values(curve, u, TOLERANCE / 100), nan=0)
        return np.asarray(np.log(2 - 1 / (1 + np.maximum(values, 0))))

    with np.errstate(all="ignore"):
        first, last = np.clip(np.log(solve(hazard, _HAZARD_RANGE)), _EDGES[0], _EDGES[-1])
        edges = np.linspace(first, last, int((last - first) / _WIDE) + 2)
        # Each panel is an integral of its own, and so is resolved relative to its own size.
        panels, _ = refined(
            logs, np.column_stack([edges[:-1], edges[1:]]), np.zeros(edges.size - 1)
        )
    narrow = panels.high - panels.low < _WIDE / 8
    return np.union1d(panels.low[narrow], panels.high[narrow])


def between(expr: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """∫ expr dt between positive limits. At the removable singularity t^−1 it is the logarithm."""
    found = powers(expr, T)
    if found is None:
        return sp.Integral(substitute(expr, {T: BOUND}), (BOUND, low, high))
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


def integral(
    expr: sp.Expr, top: sp.Expr = sp.oo, hazards: Sequence[sp.Expr] = (), below: bool = False
) -> sp.Expr:
    """∫ expr dt from 0 to 1 or ∞: exact, or a Float, or with parameters an unevaluated Integral.

    The integrand may have narrow peaks only where one of the cumulative ``hazards`` is steep. It
    may be known to lie ``below`` the density that the first of them gives.
    """
    if (closed := _closed(expr, top)) is not None:
        return closed
    if expr.free_symbols - {T}:
        taken = any(symbol.name == "t" for symbol in expr.free_symbols - {T})
        whole = sp.Integral(expr, (T, 0, top))
        return whole if taken else plain(whole)
    marks = np.concatenate([[], *map(landmarks, hazards)])
    with np.errstate(all="ignore"):
        edges = np.log(solve(hazards[0], _BODY)).clip(*_EDGES[[0, -1]]) if below else _EDGES
        edges = np.union1d(edges, marks)
        return sp.Float(_by_quadrature(compiled(T * expr, T), edges[edges <= np.log(float(top))]))


def _values(function: Compiled, u: Floats, floor: float) -> Floats:
    """Values at t = exp(u), with NaN where arrays overflow at a remote time."""
    t = np.exp(u)
    values, errors = function.bounded(t)
    remote = (errors == np.inf) & (abs(u) > _REMOTE)
    poor = ~remote & ~(errors <= TOLERANCE * abs(values) + floor)
    values[poor] = function(t[poor], floor=floor)
    return np.where(remote, np.nan, values)


def _by_quadrature(function: Compiled, edges: Floats) -> float:
    """The integral of a function of t with respect to log t."""
    values, errors = function.bounded(np.exp(edges))
    least_peak = np.nanmax(values - errors, initial=0)
    floor = max(least_peak * np.exp(-NEGLIGIBLE), UNDERFLOW)

    def logs(u: Floats, _: object) -> Floats:
        known: Floats = np.nan_to_num(_values(function, u, floor), posinf=0)
        return np.log(np.where(known > 0, known, 0))

    total = integrate(logs, edges[None])[0]
    # What has no value counted as 0. That is sound only if the integrand has died out next to it.
    at_edges = _values(function, edges, floor)
    unknown = np.concatenate([[True], ~np.isfinite(at_edges), [edges[-1] > 0]])
    next_to_unknown = unknown[:-2] | unknown[2:]
    if (at_edges[next_to_unknown] > TOLERANCE * np.exp(total) + 2 * floor).any():
        raise AccuracyError("an integral has mass outside the range of floating point")
    return float(np.exp(total))


def over_triangle(factors: Sequence[sp.Expr], early: sp.Symbol, edges: Floats) -> float:
    """∫∫ Π factors d(log x1) d(log x2), over the half of a square where ``early`` is smaller."""
    late = X2 if early == X1 else X1
    functions = [compiled(factor, early, late) for factor in factors]

    def outer(u: Floats, _: object) -> Floats:
        tops = u.ravel()

        def inner(v: Floats, rows: Any) -> Floats:
            x, y = np.exp(v), np.exp(tops[rows])[:, None]
            # The factors are of order 1, so a tiny one needs no relative accuracy.
            values = (f(x, y, floor=TOLERANCE / 100) for f in functions)
            logs = sum((np.log(np.maximum(value, 0)) for value in values), np.zeros(v.shape))
            # A copula's slope may read 0/0 at the edge of the square.
            return np.where(~(logs < np.inf) & (abs(y - 1) < OUTER_TOLERANCE), -np.inf, logs)

        scale = -np.log(edges[-1] - edges[0])
        return integrate(inner, np.minimum(edges, tops[:, None]), scale, INNER_TOLERANCE).reshape(
            u.shape
        )

    return float(np.exp(integrate(outer, edges[None], 0.0, OUTER_TOLERANCE)[0]))
