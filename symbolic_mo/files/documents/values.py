"""Exact values as a document holds them: a plain number where that loses nothing, else text."""

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import clamped
from symbolic_mo.expressions.functions import VARIABLES, T, plain
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.parser import Functions, parse

# Larger integers are rounded by many readers of JSON.
_LARGEST_INTEGER = 2**53


class _Printer(StrPrinter):
    """The parser reads ``E`` and ``pi`` as symbols, so the constants are spelt as functions."""

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, expr: sp.Expr) -> str:
        return "(4*atan(1))"

    def _print_LatticeOp(self, expr: sp.Expr) -> str:
        """Min and Max, which the parser spells in lower case."""
        return "m" + str(super()._print_LatticeOp(expr))[1:]


class _FactorsPrinter(_Printer):
    """SymPy multiplies out the start of 2*(a + b)*c when it reads it; a last 2 stays a factor."""

    def _print_Mul(self, expr: sp.Expr) -> str:
        factors = sorted(expr.args, key=lambda factor: bool(factor.is_Rational))
        return "*".join(self.parenthesize(factor, PRECEDENCE["Mul"]) for factor in factors)


def stored(value: sp.Expr, functions: Functions | None = None) -> int | float | str:
    """What to write so that reading gives the value back; refused if nothing does.

    >>> [stored(exact(v, "rate")) for v in ("2", "2e-5", "1/3", "exp(1)*beta")]
    [2, 2e-05, '1/3', 'exp(1)*beta']
    """
    if value.is_Integer and abs(value) <= _LARGEST_INTEGER:
        return int(value)
    if value.is_Rational and abs(near := to_float(value)) < 1e308 and exact(near, "") == value:
        return near
    for symbol in value.free_symbols:
        if type(symbol) is not sp.Symbol or symbol != sp.Symbol(symbol.name):
            raise InputError(
                f"a file cannot hold the assumptions of the symbol {shown(str(symbol))}; "
                "replace it with a plain one, using subs"
            )
    try:
        for printer in (_Printer, _FactorsPrinter):
            text = str(printer().doprint(value))
            if (read := parse(text, functions=functions)) == value:
                return f"({text})" if text.casefold() == "n/a" else text
        if read.free_symbols == value.free_symbols and sign(sp.expand(read - value)) == 0:
            return str(_Printer().doprint(value))
        cause = "it would be read back as another value"
    except InputError as error:
        cause = str(error.__cause__ or error)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        cause = "it is too long"
    raise InputError(f"a file cannot hold the value {shown(value)}: {cause}")


def stored_function(value: sp.Expr) -> int | float | str:
    """`stored` for an expression that may hold the variables of a user's function."""
    if value.has(*VARIABLES):
        names = {s.name for s in value.free_symbols & VARIABLES}
        if clash := [s for s in value.free_symbols - VARIABLES if s.name in names]:
            raise InputError(
                f"a file cannot tell the parameter {shown(clash[0])} from the variable of that "
                "name; rename it, using subs"
            )
        value = plain(clamped(value, T)).replace(sp.Abs, lambda inner: sp.sqrt(inner**2))
    return stored(value)
