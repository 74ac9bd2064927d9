"""Parameters as exact SymPy values, checked once."""

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cmp_to_key
from math import isfinite
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.compiler import precise_value
from symbolic_mo.models.parser import decimal, parse
from symbolic_mo.numerics.precision import DOUBLE_BITS, mp, working_bits, working_digits

Value: TypeAlias = int | float | Fraction | Decimal | str | sp.Expr
Substitution: TypeAlias = Mapping[sp.Symbol, sp.Expr]

MAX_DIM = 10_000


def exact(value: object, name: str) -> sp.Expr:
    """A number, text or SymPy expression as a finite real expression without floats.

    A float is read as the decimal that it prints as.

    >>> exact(0.1, "rate")
    1/10
    """
    if isinstance(value, float) and isfinite(value):  # The commonest case, ahead of slower tests.
        return decimal(str(value))
    if isinstance(value, str):
        result = parse(value, name)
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


def steep_powers(value: sp.Expr) -> list[sp.Expr]:
    """The powers that SymPy would take for polynomials of huge degree, such as a^0.123456."""
    return [
        power
        for power in value.atoms(sp.Pow, sp.exp)
        if any(abs(t.as_coeff_Mul(rational=True)[0].p) > 100 for t in sp.Add.make_args(power.exp))
    ]


def masked(operation: Callable[[sp.Expr], sp.Expr], value: sp.Expr) -> sp.Expr:
    """An operation on polynomials, with the `steep_powers` hidden from it."""
    steep = steep_powers(value)
    masks = {power: sp.Dummy() for power in sorted(steep, key=sp.default_sort_key)}
    return operation(value.xreplace(masks)).xreplace({mask: p for p, mask in masks.items()})


def factored(value: sp.Expr) -> sp.Expr:
    """A short expression in factors."""
    return value if value.is_number else masked(sp.factor, value)


def approximate(value: sp.Expr, digits: int) -> sp.Expr:
    """An exact number to so many digits, however much cancels in it.

    SymPy's own ``evalf`` gives up after 100 digits, returns 0 for log(1 + ε) if ε is small, and
    works in mpmath's global precision.
    """
    if value.is_Rational or value.is_infinite:
        return value.evalf(digits)
    with working_digits(digits + 1):
        number = precise_value(value)
    if not number:
        return sp.S.Zero
    real = sp.Float(number.real, digits)
    return real + sp.I * sp.Float(number.imag, digits) if number.imag else real


def sign(value: sp.Expr) -> int | None:
    """The sign of a value, or None if it depends on symbols.

    An irrational constant that cannot be told from zero at 2000 digits counts as zero.
    """
    if value.is_Rational:
        return int(value.p > 0) - int(value.p < 0)
    if value.is_number:
        with working_bits(DOUBLE_BITS):
            return int(mp.sign(precise_value(value).real))
    if value.is_Symbol or value.count_ops() < 30:
        if value.is_negative:
            return -1
        if masked(sp.cancel, value) == 0:
            return 0
    return None


# A sort key for exact numbers.
by_value = cmp_to_key(lambda a, b: sign(sp.S(a) - b) or 0)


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


def natural_key(name: object) -> list[tuple[int, str]]:
    """Sort key that puts ``lambda_2`` before ``lambda_10``."""
    parts = re.findall(r"[0-9]{1,18}|[^0-9]+", str(name))
    return [(int(p), "") if p[0] in "0123456789" else (-1, p) for p in parts]


def symbols_in(values: Iterable[sp.Expr]) -> tuple[sp.Symbol, ...]:
    """The free symbols of the values, in natural order. An undefined L(1) counts as a symbol."""
    found: set[sp.Expr] = set()
    for value in values:
        if not value.is_Rational:
            found |= value.free_symbols | value.atoms(AppliedUndef)
    return tuple(sorted(found, key=natural_key))


def fresh_symbol(names: str, taken: Iterable[sp.Symbol]) -> sp.Symbol:
    """A symbol with the first of the space-separated names that no taken symbol has."""
    used = {str(symbol) for symbol in taken}
    choices = names.split()
    choices += [f"{choices[0]}_{i}" for i in range(len(used) + 1)]
    return sp.Symbol(next(name for name in choices if name not in used))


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


def require_numbers(parameters: Iterable[sp.Symbol], purpose: str) -> None:
    """Refuse symbols where numbers are needed."""
    names = [str(symbol) for symbol in parameters]
    if names:
        listing = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
        raise InputError(f"{purpose} needs numbers, but these are symbols: {listing}")


def to_float(value: sp.Expr, times: int = 1) -> float:
    """The double nearest to times × an exact number; infinite past the range of doubles."""
    if value.is_Rational:
        try:
            return float(times * value.p / value.q)
        except OverflowError:
            return np.inf if value.p > 0 else -np.inf
    with working_bits(2 * DOUBLE_BITS):
        return float(times * precise_value(value))
