"""Powers and exponentials that SymPy never sets out to compute exactly if they would be huge.

Left to itself, SymPy turns exp(c·log n) into n^c, and then takes whole roots of n^p for c = p/q.
With a decimal c, as a rate or a shape usually is, that does not end.
"""

import sympy as sp

from symbolic_mo.errors import SizeError, shown

# A power that is to be multiplied out has at most this degree, and its numbers so many bits.
MAX_DEGREE = 10_000
MAX_POWER_BITS = 100_000
# A power with a larger exponent is hidden from SymPy's operations on polynomials.
STEEP = 100
# SymPy takes roots of a number of so many bits in a few milliseconds.
MAX_ROOT_BITS = 2_000
# A root of higher order than this is a decimal exponent, and is never worth taking exactly.
MAX_ROOT_ORDER = 1_000


class Held(sp.UnevaluatedExpr):
    """A positive number that SymPy must not raise to a power exactly."""

    is_positive = True

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[0]._eval_evalf(prec)


def _bits(expr: sp.Expr) -> int:
    """The length of all the numbers in an expression."""
    return sum(max(abs(n.p), n.q).bit_length() for n in expr.atoms(sp.Rational))


def _is_costly(base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether SymPy would take long over the numbers in this power."""
    for term in sp.Add.make_args(exponent):
        size = term.as_coeff_Mul(rational=True)[0]
        limit = MAX_POWER_BITS if size.q == 1 else MAX_ROOT_BITS
        if size.q > MAX_ROOT_ORDER or max(abs(size.p), size.q) * _bits(base) > limit:
            return True
    return False


def raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent``; where that is costly, the base's constant factor stays as it is.

    >>> raised(sp.Integer(8), sp.Rational(2, 3)), raised(sp.Rational(3, 2), sp.Integer(10**14))
    (4, (3/2)**100000000000000)
    """
    if isinstance(base, sp.exp):
        return exponential(base.exp * exponent) if base.exp.is_real else base**exponent
    factor, rest = base.as_independent(*base.free_symbols, as_Add=False)
    if base.is_number:
        factor, rest = base, sp.S.One
    elif factor.is_negative:
        factor, rest = -factor, -rest
    if factor == 1 or isinstance(factor, Held) or not _is_costly(factor, exponent):
        return base**exponent
    if factor.is_negative and exponent.is_Integer:
        return (-1) ** exponent * raised(-factor, exponent)
    return Held(factor) ** exponent * rest**exponent if factor.is_positive else base**exponent


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """`raised`, for a value that may be multiplied out later. One too large for that is refused."""
    if exponent.is_number and base not in (0, 1):
        size = float(abs(exponent).evalf(5))
        inner = [float(abs(p.exp)) for p in base.atoms(sp.Pow, sp.exp) if p.exp.is_number]
        if not (size * max([1.0, *inner]) <= MAX_DEGREE and size * _bits(base) <= MAX_POWER_BITS):
            raise SizeError(f"the power with exponent {shown(exponent)} is too large")
    return raised(base, exponent)


def exponential(argument: sp.Expr) -> sp.Expr:
    """``exp(argument)``, with `raised` in place of SymPy's power for each term c·log(b).

    >>> exponential(sp.Rational("0.037212") * sp.log(sp.Rational("1.537")) - 1)
    exp(-1)*(1537/1000)**(9303/250000)
    """
    powers, others = [], []
    for term in sp.Add.make_args(argument):
        factor, rest = term.as_coeff_Mul(rational=True)
        if isinstance(rest, sp.log) and _is_costly(rest.args[0], factor):
            powers.append(raised(rest.args[0], factor))
        else:
            others.append(term)
    return sp.Mul(sp.exp(sp.Add(*others)), *powers)
