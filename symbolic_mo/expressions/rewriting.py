"""Other ways to write an expression, which lose fewer digits in floating point.

None of them is needed for a right result. They spare the compiler its slow, precise route.
"""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

# A power with a larger exponent magnifies the rounding of 1 + z by more than three digits.
LARGE_EXPONENT = 1000
# A sum with more operations than this is not multiplied out.
MAX_EXPANDED = 40


class log1mexp(sp.Function):
    """log(1 − exp(z)) for z < 0, which needs one formula near 0 and another far from it."""


def near_zero_form(expr: sp.Expr) -> sp.Expr:
    """Write exp(z) − 1, b^e − 1, log(1 + z) and (1 + z)^e so that a small z keeps its digits."""
    return expr.replace(sp.Pow, _power).replace(sp.Add, _sum).replace(sp.log, _logarithm)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if not base.free_symbols:
        return sp.Pow(base, exponent, evaluate=False)
    complement = 1 - base
    if isinstance(complement, sp.exp) and complement.exp.is_negative:
        return sp.exp(exponent * log1mexp(complement.exp), evaluate=False)
    large = exponent.is_Rational and abs(exponent) > LARGE_EXPONENT
    if large and base.is_positive and base.as_coeff_Add()[0] == 1:
        return sp.exp(exponent * _logarithm(base), evaluate=False)
    return sp.Pow(base, exponent, evaluate=False)


def _logarithm(argument: sp.Expr) -> sp.Expr:
    if isinstance(-argument, expm1) and (-argument).args[0].is_negative:
        return log1mexp((-argument).args[0])
    constant, rest = argument.as_coeff_Add()
    if constant.is_positive and rest.free_symbols:
        return sp.log(constant) + log1p(rest / constant, evaluate=False)
    return sp.log(argument, evaluate=argument is sp.E)


def _sum(*terms: sp.Expr) -> sp.Expr:
    """Move a 1 from the constant into each power that it nearly cancels."""
    constant = sp.Add(*(term for term in terms if not term.free_symbols))
    left, parts = constant, []
    for term in (term for term in terms if term.free_symbols):
        factor, rest = term.as_independent(*term.free_symbols, as_Add=False)
        base, exponent = rest.as_base_exp()
        if exponent != 1 and base.is_positive and (factor * constant).is_negative:
            left += factor
            term = factor * expm1(exponent * _logarithm(base), evaluate=False)
        parts.append(term)
    cancels = left != constant and (abs(constant) - 2 * abs(left)).is_positive
    return sp.Add(left, *parts) if cancels else sp.Add(*terms)


def expanded_form(expr: sp.Expr) -> sp.Expr:
    """Put each short sum over one denominator and multiply it out, so that terms cancel exactly.

    Frank's copula has 1 + (a − 1)(b − 1)/(c − 1), which loses all digits for small a, b and c.
    Its numerator ab − a − b + c loses none.
    """
    if not expr.args or not expr.free_symbols:
        return expr
    if not expr.is_Add or expr.count_ops() > MAX_EXPANDED:
        return expr.func(*map(expanded_form, expr.args))
    hidden: dict[sp.Expr, sp.Dummy] = {}
    top, bottom = _as_polynomials(expr, hidden).as_numer_denom()
    shown = {name: expanded_form(part) for part, name in hidden.items()}
    return (sp.expand(top) / bottom).xreplace(shown)


def _as_polynomials(expr: sp.Expr, hidden: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    """The expression with a name for every part that is not a sum, a product or a low power."""
    if expr.is_Atom:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp in (-2, -1, 2)):
        return expr.func(*(_as_polynomials(argument, hidden) for argument in expr.args))
    return hidden.setdefault(expr, sp.Dummy())
