"""Users' functions as SymPy expressions, in variables that no parameter can be taken for."""

from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.parameters import Value, exact
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in


def _variable(name: str, index: int, **assumptions: bool) -> sp.Dummy:
    # With a fixed index, an expression that is unpickled in another process has the same variable.
    return sp.Dummy(name, dummy_index=-index, **assumptions)


# Time, the times of two components, the argument of a Laplace transform, those of a copula, and
# the variable of an integral or an inverse.
T, X1, X2, S, U, V, BOUND = (
    _variable(name, i, positive=True)
    for i, name in enumerate(["t", "x1", "x2", "s", "u", "v", "y"], 1)
)
# The arguments of E[exp(s1·U + s2·V)] and of E[exp(r·X)], which may be complex.
S1, S2, R = (_variable(name, i) for i, name in enumerate(["s1", "s2", "r"], 8))
VARIABLES = frozenset([T, X1, X2, S, U, V, S1, S2, R])

# The two ways in which one time can come before the other, and the line on which they meet.
EARLY_LATE = ((X1, X2), (X2, X1))
DIAGONAL = {X1: T, X2: T}

# Functions whose derivatives and kinks the package can follow.
_ELEMENTARY = (
    *(sp.exp, sp.log, sp.atan, sp.erf, sp.erfc, sp.gamma, sp.Abs, sp.Piecewise),
    *(sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh),
)


def function(value: Value, name: str, *variables: sp.Dummy, special: bool = False) -> sp.Expr:
    """A user's expression, in which the names of the variables stand for the variables.

    With ``special``, it may use any of SymPy's functions, as a transform often must.
    """
    if isinstance(value, sp.Expr) and value.has(*VARIABLES):
        return value  # It has been read before.
    expr = exact(value, name, expandable=False)
    for call in expr.atoms(sp.Function, sp.Derivative, sp.Integral, sp.Sum):
        if isinstance(call, AppliedUndef):
            raise InputError(f"{name} has an undefined function, {shown(call)}")
        if not (special or isinstance(call, _ELEMENTARY)):
            raise InputError(
                f"{name} uses {shown(call)}; the functions allowed are {', '.join(FUNCTIONS)}, "
                "and SymPy's Abs, Piecewise, sin, cos, sinh, cosh and tanh"
            )
    named = {variable.name: variable for variable in variables}
    return substitute(expr, {s: named[s.name] for s in expr.free_symbols if s.name in named})


def plain(expr: sp.Expr) -> sp.Expr:
    """An expression for users to read, with ordinary symbols as its variables."""
    return substitute(expr, {variable: sp.Symbol(variable.name) for variable in VARIABLES})


def parameters_of(values: Iterable[sp.Expr]) -> tuple[sp.Symbol, ...]:
    """The users' symbols in some functions, in natural order."""
    return tuple(symbol for symbol in symbols_in(values) if symbol not in VARIABLES)
