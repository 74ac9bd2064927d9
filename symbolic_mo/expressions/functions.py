"""Users' functions as SymPy expressions: reading them, and putting values into them."""

import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.parameters import Value, exact
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.substitution import substitute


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


ORDERS = ((X1, X2), (X2, X1))
DIAGONAL = {X1: T, X2: T}
