"""Parameters as exact SymPy values, checked once."""

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parser import decimal, parse

Value: TypeAlias = int | float | Fraction | Decimal | str | sp.Expr
Substitution: TypeAlias = Mapping[sp.Symbol, sp.Expr]

MAX_DIM = 10_000


def exact(value: object, name: str, expandable: bool = True) -> sp.Expr:
    """A number, text or SymPy expression as a finite real expression without floats.

    A float is read as the decimal that it prints as.

    >>> exact(0.1, "rate")
    1/10
    """
    if isinstance(value, float) and isfinite(value):  # The commonest case, ahead of slower tests.
        return decimal(str(value))
    if isinstance(value, str):
        result = parse(value, name, expandable)
    elif isinstance(value, sp.Expr):
        floats = () if value.is_Rational else value.atoms(sp.Float)
        result = value.xreplace({f: _from_sympy_float(f) for f in floats}) if floats else value
    elif isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value}; it must be a number or an expression")
    elif isinstance(value, numbers.Rational):
        result = sp.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, numbers.Real | Decimal):
        if not Decimal(str(value)).is_finite():
            raise InputError(f"{name} is {value}; it must be finite")
        result = decimal(str(value))
    elif np.ma.is_masked(value):
        raise InputError(f"{name} is masked; it needs a value")
    elif isinstance(value, np.ndarray) and value.ndim == 0:
        return exact(value[()], name)
    else:
        raise InputError(f"{name} is {shown(value)}; it must be a number or an expression")
    if not result.is_Rational and (
        result.has(sp.nan, sp.oo, -sp.oo, sp.zoo, sp.I)
        or (result.is_number and result.is_extended_real is False)
    ):
        raise InputError(f"{name} is {shown(value)}; it must be finite and real")
    return result


def is_infinite(value: object) -> bool:
    """Whether a user's value is +∞ or −∞."""
    return isinstance(value, float | np.floating | sp.Expr) and abs(value) in (np.inf, sp.oo)


def _from_sympy_float(value: sp.Float) -> sp.Rational:
    return decimal(repr(float(value)) if value._prec == 53 and float(value) else str(value))


def _refuse(name: str, value: sp.Expr, allowed: str) -> InputError:
    near = to_float(value) if value.is_number and not value.is_Integer else 0
    text = f"{near:.15g}" if 0 < abs(near) < np.inf else shown(value)
    return InputError(f"{name} is {text}; it must be {allowed}")


def nonnegative(value: object, name: str) -> sp.Expr:
    """An exact value that is not known to be negative."""
    result = exact(value, name)
    found = sign(result)
    if found == -1:
        raise _refuse(name, result, "zero or positive")
    return sp.S.Zero if found == 0 else result


def positive(value: object, name: str) -> sp.Expr:
    """An exact value that is not known to be zero or negative."""
    result = exact(value, name)
    if sign(result) in (-1, 0):
        raise _refuse(name, result, "positive")
    return result


def probability(value: object, name: str) -> sp.Expr:
    """An exact value that is not known to lie outside [0, 1]."""
    result = exact(value, name)
    if -1 in (sign(result), sign(1 - result)):
        raise _refuse(name, result, "between 0 and 1")
    return result


def whole(value: object, name: str, low: int = 1, high: int | None = None) -> int:
    """A whole number from ``low`` to ``high``."""
    result = exact(value, name)
    if result.free_symbols:
        raise InputError(
            f"{name} is given as {shown(str(result))}, but a symbol cannot stand here; "
            f"write a whole number, such as {max(low, min(3, high or 3))}"
        )
    if not result.is_Integer or result < low or (high is not None and result > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise _refuse(name, result, f"a whole number, {allowed}")
    return int(result)


def dimension(value: object, name: str = "d") -> int:
    """A number of components."""
    d = whole(value, name)
    if d > MAX_DIM:
        raise SizeError(f"{name} is {shown(d)}; a model has at most {MAX_DIM} components")
    return d


def _name(parameter: sp.Expr) -> str:
    return str(parameter.name if parameter.is_Symbol else parameter)


def substitution(values: Mapping[Any, Any], parameters: Iterable[sp.Symbol]) -> Substitution:
    """Users' replacements, keyed by symbol or by name, as a map on the given parameters.

    A name in a value that is given as text means the parameter of that name.
    """
    try:
        values = dict(values)  # Pairs serve as well, as in SymPy.
    except (TypeError, ValueError):
        raise InputError(f"values is {shown(values)}; it must map parameters to values") from None
    known = list(parameters)
    by_name = {_name(symbol): symbol for symbol in known}
    plain = {sp.Symbol(name): symbol for name, symbol in by_name.items()}
    result = {}
    for key, value in values.items():
        symbol = key if isinstance(key, sp.Expr) and key in known else by_name.get(str(key))
        if symbol is None:
            raise unknown("parameter", str(key), by_name)
        replacement = exact(value, f"the value of {symbol}")
        result[symbol] = replacement.xreplace(plain) if isinstance(value, str) else replacement
    return result
