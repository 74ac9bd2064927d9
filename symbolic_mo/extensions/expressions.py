"""Users' functions as SymPy expressions: reading them, and putting values into them."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_mo.errors import AccuracyError, InputError, shown
from symbolic_mo.expressions.compiler import Implicit, compiled, precise_value
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.models.parameters import Value, approximate, exact, to_float
from symbolic_mo.models.parser import FUNCTIONS
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import (
    Precise,
    mp,
    working_bits,
)
from symbolic_mo.numerics.roots import bisect


def _variable(name: str, index: int) -> sp.Dummy:
    # With a fixed index, an expression that is unpickled in another process has the same variable.
    return sp.Dummy(name, dummy_index=-index, positive=True)


_NAMES = ("t", "x1", "x2", "s", "u", "v", "y")
T, X1, X2, S, U, V, BOUND = (_variable(name, i) for i, name in enumerate(_NAMES, 1))
VARIABLES = frozenset([T, X1, X2, S, U, V])
_KNOWN = (sp.exp, sp.log, sp.atan, sp.erf, sp.erfc, sp.gamma, sp.Abs, sp.Piecewise)
_TRIGONOMETRIC = (sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh)


def function(value: Value, name: str, *variables: sp.Dummy) -> sp.Expr:
    """A user's expression, in which the names of the variables stand for the variables."""
    if isinstance(value, sp.Expr) and value.has(*VARIABLES):
        return value  # read before
    expr = exact(value, name)
    for call in expr.atoms(sp.Function, sp.Derivative, sp.Integral, sp.Sum):
        if isinstance(call, AppliedUndef) or not isinstance(call, _KNOWN + _TRIGONOMETRIC):
            raise InputError(
                f"{name} uses {shown(call)}; the functions allowed are {', '.join(FUNCTIONS)}, "
                "and SymPy's Min, Max, Abs, Piecewise, sin, cos, sinh, cosh and tanh"
            )
    named = {variable.name: variable for variable in variables}
    return substitute(expr, {s: named[s.name] for s in expr.free_symbols if s.name in named})


def plain(expr: sp.Expr) -> sp.Expr:
    """An expression for users to read, with ordinary symbols as its variables."""
    return substitute(expr, {variable: sp.Symbol(variable.name) for variable in VARIABLES})


def at_edge(expr: sp.Expr, values: Mapping[Any, Any]) -> sp.Expr:
    """`at`, with the limit from above where a variable at 0 leaves the expression undefined."""
    for variable in [variable for variable, value in values.items() if value == 0]:
        found = substitute(expr, {variable: sp.S.Zero})
        expr = sp.limit(expr, variable, 0) if found.has(sp.nan, sp.zoo) else found
    return substitute(expr, values)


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


def slope(expr: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """The derivative away from kinks."""
    for variable in variables:
        expr = expr.diff(variable).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return expr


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
