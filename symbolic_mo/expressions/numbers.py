"""Exact numbers: their signs, their rounded values, and their factors."""

from collections.abc import Callable
from functools import cmp_to_key

import numpy as np
import sympy as sp
from mpmath.libmp import prec_to_dps

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import precise_value
from symbolic_mo.expressions.powers import STEEP
from symbolic_mo.numerics.precision import DOUBLE_BITS, mp, working_bits, working_digits

# The product of two numbers up to this size is still a double.
ROOMY = 1e150


def steep_powers(value: sp.Expr) -> list[sp.Expr]:
    """The powers that SymPy would take for polynomials of huge degree, such as a^0.123456."""
    return [
        power
        for power in value.atoms(sp.Pow, sp.exp)
        if any(abs(t.as_coeff_Mul(rational=True)[0].p) > STEEP for t in sp.Add.make_args(power.exp))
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


class Cancelling(sp.UnevaluatedExpr):
    """An exact number in which more digits cancel than SymPy would look for when it rounds."""

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return approximate(self.args[0], prec_to_dps(prec) + 3)


def safe_to_round(value: sp.Expr) -> sp.Expr:
    """A result for users, in a form that ``float`` and ``evalf`` round correctly."""
    value = value.replace(Cancelling, lambda inner: inner) if value.is_number else value
    if value.is_Rational or not value.is_number:
        return value
    true = approximate(value, 40)
    agrees = all(abs(value.evalf(n) - true) * 10 ** (n - 1) <= abs(true) for n in (15, 35))
    return value if agrees else Cancelling(value)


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


def assumed_sign(value: sp.Expr) -> int:
    """The sign of a value where each symbol lies between 0 and 1, the earlier names being greater.

    A formula is derived for one sign of each speed. One point decides them all, so that they agree.
    """
    point = {}
    for symbol in value.free_symbols:
        rank = sp.Rational(int.from_bytes(symbol.name.encode()[:16].ljust(16)), 256**16)
        point[symbol] = (-1 if symbol.is_negative else 1) / (2 + rank)
    if not value.is_rational_function():  # An exact power with such exponents would never end.
        point = {symbol: sp.Float(at, 100) for symbol, at in point.items()}
    return sign(value.xreplace(point)) or 0


# A sort key for exact numbers.
by_value = cmp_to_key(lambda a, b: sign(sp.S(a) - b) or 0)


def to_float(value: sp.Expr, times: int = 1) -> float:
    """The double nearest to times × an exact number; infinite past the range of doubles."""
    if value.is_Rational:
        try:
            return float(times * value.p / value.q)
        except OverflowError:
            return np.inf if value.p > 0 else -np.inf
    with working_bits(2 * DOUBLE_BITS):
        return float(times * precise_value(value))


def in_range(value: sp.Expr) -> float:
    """A parameter, or a ratio of two, as a double with room to compute."""
    result = to_float(value)
    if value != 0 and not 1 / ROOMY < abs(result) < ROOMY:
        raise InputError(
            f"the subordinator's parameters involve the number {shown(value.evalf(3))}; they and "
            "their ratios must be zero, or lie between 1e-150 and 1e150"
        )
    return result


def expanded(value: sp.Expr) -> sp.Expr:
    """An expression multiplied out, but for its `steep_powers`."""
    return masked(sp.expand, value)
