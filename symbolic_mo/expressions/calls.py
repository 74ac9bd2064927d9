"""The functions that only some expressions may use: those of lifetimes, and counts of the living.

A call whose arguments are names, such as ``X(2)`` or ``alive(A, B)``, becomes a symbol that is
spelt like the call. So it can be printed, stored and substituted like any other.
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.numbers import by_value, to_float
from symbolic_mo.expressions.parser import Functions
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.numerics.arrays import Floats

_CALL = re.compile(r"(X|alive|failed)\((.*)\)")


class kth(sp.Function):  # It is spelt as users spell it.
    """kth(k, …) is the k-th smallest of the other arguments."""

    @classmethod
    def eval(cls, k: sp.Expr, *values: sp.Expr) -> sp.Expr | None:
        return sorted(values, key=by_value)[k - 1] if all(v.is_number for v in values) else None

    def _sympystr(self, printer: Any) -> str:
        k, *values = self.args
        name = "min(" if k == 1 else "max(" if k == len(values) else f"kth({k}, "
        return name + ", ".join(map(printer.doprint, values)) + ")"


def _kth(*arguments: sp.Expr) -> sp.Expr:
    if not (arguments[1:] and arguments[0].is_Integer and 0 < arguments[0] < len(arguments)):
        raise InputError("kth(k, ...) needs some values, and a whole k from 1 to their number")
    return (
        kth(arguments[0], *sorted(arguments[1:], key=natural_key))
        if arguments[2:]
        else arguments[1]
    )


def _size(*arguments: sp.Expr) -> sp.Expr:
    """|A − B| is max(A, B) − min(A, B), which is linear in lifetimes."""
    if len(arguments) != 1:
        raise InputError("abs(...) takes one value")
    first, second = arguments[0].as_two_terms() if arguments[0].is_Add else (*arguments, sp.S.Zero)
    (c, a), (opposite, b) = first.as_coeff_Mul(), (-second).as_coeff_Mul()
    if c != opposite:
        c, a, b = sp.S.One, first, -second
    return abs(c) * (_kth(sp.Integer(2), a, b) - _kth(sp.S.One, a, b))


def _named(function: str, *arguments: sp.Expr) -> sp.Symbol:
    if not all(argument.is_Symbol or argument.is_Integer for argument in arguments):
        raise InputError(f"the arguments of {function}(...) must be names or whole numbers")
    return sp.Symbol(f"{function}({', '.join(map(str, arguments))})")


COUNTS: Functions = {name: partial(_named, name) for name in ("alive", "failed")}
OF_LIFETIMES: Functions = {
    "X": partial(_named, "X"),
    "kth": _kth,
    "abs": _size,
    "min": lambda *values: _kth(sp.S.One, *values),
    "max": lambda *values: _kth(sp.Integer(len(values)), *values),
}


def call_in(symbol: sp.Expr) -> tuple[str, list[int | str]] | None:
    """The function and the arguments of a symbol that stands for a call."""
    if not (symbol.is_Symbol and (found := _CALL.fullmatch(symbol.name))):
        return None
    names = filter(None, map(str.strip, found[2].split(",")))
    return found[1], [int(name) if name.isdecimal() else name for name in names]


_ON_ARRAYS: Mapping[Any, Callable[..., Any]] = {
    sp.Add: lambda *values: sum(values),
    sp.Mul: lambda *values: reduce(np.multiply, values),
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Max: lambda *values: reduce(np.maximum, values),
    kth: lambda k, *values: np.sort(np.broadcast_arrays(*values), axis=0)[int(k) - 1],
    **{sp.Pow: np.power, sp.exp: np.exp, sp.log: np.log, sp.Abs: np.abs, sp.atan: np.arctan},
    **{f: np.vectorize(getattr(math, f.__name__)) for f in (sp.erf, sp.erfc, sp.gamma)},
}


def on_arrays(expr: sp.Expr, values: Mapping[sp.Symbol, Floats]) -> Any:
    """An expression in plain doubles, as a simulation needs it. An exact tie stays an exact 0."""
    if expr.is_Symbol:
        return values[expr]
    if expr.is_number:
        return to_float(expr)
    if expr.func not in _ON_ARRAYS:
        raise InputError(f"{shown(expr)} cannot be simulated; give a Python function instead")
    return _ON_ARRAYS[expr.func](*(on_arrays(argument, values) for argument in expr.args))
