"""Rearrangements of expressions that SymPy would do too slowly, or not at all."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy as sp

from symbolic_mo.expressions.numbers import approximate
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute


def minus_log(expr: sp.Expr) -> sp.Expr:
    """−log of a positive expression, with its factors and powers taken apart."""
    terms = []
    for factor in sp.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        if not base.is_positive and factor.is_number:
            return -sp.log(expr)
        square = exponent.is_even and not base.is_positive
        terms.append(-sp.log(factor) if square else -exponent * sp.log(base))
    return sp.Add(*terms)


def split(expr: sp.Expr, variable: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """An expression as a sum of functions of the variable, each with its coefficient."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(expr)):
        coefficient, rest = term.as_independent(variable, as_Add=False)
        found[rest] = found.get(rest, 0) + coefficient
    return {rest: coefficient for rest, coefficient in found.items() if coefficient != 0}


def powers(expr: sp.Expr, variable: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficients by exponent, if the expression is a sum of powers of the variable."""
    found: dict[sp.Expr, sp.Expr] = {}
    for rest, coefficient in split(expr, variable).items():
        factors = [f.as_base_exp() for f in sp.Mul.make_args(rest) if f != 1]
        if any(base != variable or exponent.has(variable) for base, exponent in factors):
            return None
        exponent = sp.Add(*(exponent for _, exponent in factors))
        found[exponent] = found.get(exponent, 0) + coefficient
    return {exponent: value for exponent, value in found.items() if value != 0}


def ratio(part: sp.Expr, whole: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """The constant ``part / whole``, if the two are plainly proportional."""

    if part == 0:
        return sp.S.Zero
    above, below = split(part, variable), split(whole, variable)
    if above.keys() != below.keys():
        return None
    first = next(key for key in below if key != 1)
    crossed = (above[key] * below[first] - above[first] * below[key] for key in below)
    return above[first] / below[first] if all(sp.expand(c) == 0 for c in crossed) else None


def side(expr: sp.Expr, early: sp.Symbol, late: sp.Symbol) -> sp.Expr:
    """The branch of an expression in two positive variables that holds for early < late."""
    gap = sp.Dummy(positive=True)

    def decide(node: sp.Expr) -> sp.Expr:
        return substitute(substitute(node, {late: early + gap}), {gap: late - early})

    return expr.replace(lambda e: isinstance(e, sp.Max | sp.Min | sp.Abs | sp.Piecewise), decide)


def clamped(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """A continuous function of a positive variable, with Min and Max in place of Piecewise.

    >>> t = sp.Symbol("t", positive=True)
    >>> clamped(sp.Piecewise((t, t < 1), (t**2, True)), t)
    Max(1, t)**2 + Min(1, t) - 1
    """
    if not expr.has(sp.Piecewise):
        return expr
    conditions, edges = expr.atoms(sp.core.relational.Relational), {sp.S.Zero}
    for condition in conditions:
        found = powers(condition.lhs - condition.rhs, variable)
        if not found or set(found) != {0, 1} or not (edge := -found[0] / found[1]).is_positive:
            return expr
        edges.add(edge)
    if not all(edge.is_number for edge in edges):
        return expr
    terms = []
    for low, high in pairwise([*sorted(edges), sp.oo]):
        inside = {variable: sp.Min(low + 1, (low + high) / 2)}
        piece = substitute(expr, {c: substitute(c, inside) for c in conditions})
        terms.append(substitute(piece, {variable: sp.Min(sp.Max(variable, low), high)}))
        terms += [-substitute(piece, {variable: low})] if low else []
    return sp.Add(*terms)


def slope(expr: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """The derivative away from kinks."""
    for variable in variables:
        expr = expr.diff(variable).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return expr


class _Power(sp.Function):
    """A power whose derivatives keep their limits where the base is 0."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        base, exponent = self.args
        if argindex == 1:
            return exponent * _Power(base, exponent - 1)
        return self * sp.log(sp.Piecewise((1, sp.Eq(base, 0)), (base, True)))


def derivative(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """`slope`, without the 0/0 and 0·log 0 that SymPy's has where the base of a power is 0.

    >>> b, c = sp.symbols("b c")
    >>> [derivative(b**c, symbol).subs({b: 0, c: 1}, simultaneous=True) for symbol in (b, c)]
    [1, 0]
    """
    held = expr.replace(lambda e: e.is_Pow and not e.exp.is_Integer, lambda e: _Power(*e.args))
    return slope(held, symbol).replace(_Power, raised)


def largest(values: Sequence[sp.Expr]) -> sp.Expr:
    """Max, without SymPy's slow search for an order among symbolic values."""
    return _extreme(sp.Max, values)


def least(values: Sequence[sp.Expr]) -> sp.Expr:
    """Min, likewise."""
    return _extreme(sp.Min, values)


def _extreme(kind: Any, values: Sequence[sp.Expr]) -> sp.Expr:
    distinct = list(dict.fromkeys(values))
    if len(distinct) > 1 and not any(value.free_symbols for value in distinct):
        order = sorted(distinct, key=lambda value: approximate(value, 50))
        return order[-1 if kind is sp.Max else 0]
    return kind(*distinct, evaluate=len(distinct) < 3 and all(v.is_Atom for v in distinct))


def natural(expr: sp.Expr, *zero: sp.Symbol) -> sp.Expr:
    """A product whose factors are positive at 0, for moderate parameters: 1 − ρ, not ρ − 1."""
    point = dict.fromkeys(expr.free_symbols, sp.Rational(1, 2)) | dict.fromkeys(zero, sp.S.Zero)
    factors, flips = [], 0
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and base.xreplace(point).is_negative:
            factor, flips = (-base) ** power, flips + power
        factors.append(factor)
    result = sp.Mul(*factors, (-1) ** flips)
    sums = [factor for factor in factors if factor.is_Add]
    if result.is_Mul and result.as_coeff_Mul()[0] < 0 and sums:
        return sp.Mul(*(-f if f is sums[0] else f for f in factors), (-1) ** (flips + 1))
    return result


def degree_bound(expr: sp.Expr, *symbols: sp.Symbol) -> float:
    """A bound on the degree of a rational function, found without multiplying it out."""
    if not expr.has(*symbols):
        return 0
    if expr.is_Pow and expr.exp.is_Integer:
        return abs(int(expr.exp)) * degree_bound(expr.base, *symbols)
    if expr.is_Add or expr.is_Mul:
        parts = [degree_bound(arg, *symbols) for arg in expr.args]
        return max(parts) if expr.is_Add and expr.is_polynomial(*symbols) else sum(parts)
    return 1 if expr.is_Symbol else float("inf")
