"""Putting values into an expression, without a power or a factorial that would never end."""

from collections.abc import Callable, Mapping

import sympy as sp

from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.powers import exponential, power, raised

_Builders = Mapping[type, Callable[..., sp.Expr]]

_HOLDING: _Builders = {sp.Pow: raised, sp.exp: exponential, sp.gamma: FUNCTIONS["gamma"]}
_REFUSING: _Builders = {**_HOLDING, sp.Pow: power, sp.exp: FUNCTIONS["exp"]}


def substitute(
    expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr], *, expandable: bool = False
) -> sp.Expr:
    """Replace symbols all at once.

    A huge power is left uncomputed. If the result must be ``expandable``, as a rate must be for a
    formula, it is refused with a `SizeError` instead.
    """
    return _rebuilt(expr, values, _REFUSING if expandable else _HOLDING)


def _rebuilt(expr: sp.Basic, values: Mapping[sp.Expr, sp.Expr], builders: _Builders) -> sp.Basic:
    if expr in values:
        return sp.S(values[expr]) if isinstance(values[expr], int) else values[expr]
    arguments = tuple(_rebuilt(argument, values, builders) for argument in expr.args)
    if all(new is old for new, old in zip(arguments, expr.args, strict=True)):
        return expr
    return builders.get(expr.func, expr.func)(*arguments)
