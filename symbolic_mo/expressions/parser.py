"""Users' expressions as SymPy objects, without ``eval`` or ``sympify``.

Python's own parser cannot serve: ``lambda`` is the most natural name for a rate. The grammar is

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = {"+" | "-"} atom [("**" | "^") signed]
    atom    = number ["%"] | name | function "(" sum {"," sum} ")" | "(" sum ")"

Every name is a plain symbol, also ``beta``, ``gamma``, ``E`` and ``I``.
"""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from math import comb, prod
from typing import TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.powers import MAX_POWER_BITS, STEEP, exponential, power, raised

MAX_LENGTH = 20_000
MAX_BRACKETS = 40
# SymPy compares every two arguments of a minimum.
MAX_COMPARED = 20
MAX_NUMERAL_DIGITS = 4_000
MAX_EXPANDED_TERMS = 20_000
# Past these, SymPy would take long over a number of tens of thousands of digits.
MAX_EXP_ARGUMENT, MAX_GAMMA_ARGUMENT = 100_000, 20_000

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[-+*/^()%,])|(?P<other>\S))"
)
_LOOKALIKES = str.maketrans({"−": "-", "×": "*", "·": "*"})


def _bounded(function: Callable[[sp.Expr], sp.Expr], limit: int) -> Callable[[sp.Expr], sp.Expr]:
    def apply(argument: sp.Expr) -> sp.Expr:
        constants = [term.as_coeff_Mul()[0] for term in sp.Add.make_args(argument)]
        if argument.is_number:
            constants = [argument.evalf(5), *(constants if argument.has(sp.log) else [])]
        elif not argument.has(sp.log):
            constants = []
        if any(c.is_finite and abs(c) > limit for c in constants):
            raise SizeError(f"the argument {shown(argument)} is too large; the limit is {limit}")
        return function(argument)

    return apply


def _extreme(kind: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
    def apply(*arguments: sp.Expr) -> sp.Expr:
        if not 2 <= len(arguments) <= MAX_COMPARED:
            raise InputError(f"min and max take from 2 to {MAX_COMPARED} arguments")
        try:
            return kind(*arguments)
        except ValueError:
            raise InputError("min and max need real arguments") from None

    return apply


Functions: TypeAlias = Mapping[str, Callable[..., sp.Expr]]
FUNCTIONS: Functions = {
    "atan": sp.atan,
    "erf": sp.erf,
    "erfc": sp.erfc,
    "exp": _bounded(exponential, MAX_EXP_ARGUMENT),
    "gamma": _bounded(sp.gamma, MAX_GAMMA_ARGUMENT),
    "ln": sp.log,
    "log": sp.log,
    "max": _extreme(sp.Max),
    "min": _extreme(sp.Min),
    "sqrt": sp.sqrt,
}


def decimal(text: str) -> sp.Rational:
    """The exact value of a decimal numeral."""
    mantissa, _, exponent = text.lower().partition("e")
    if (
        len(mantissa) > MAX_NUMERAL_DIGITS
        or len(exponent) > 8
        or abs(int(exponent or 0)) > MAX_NUMERAL_DIGITS
    ):
        raise SizeError(f"the number {shown(text)} has more than {MAX_NUMERAL_DIGITS} digits")
    return sp.Rational(*Decimal(text).as_integer_ratio())


class Parser:
    """The grammar, a method for each rule. A wider one overrides some, and the ``token``."""

    token, deepest = _TOKEN, MAX_BRACKETS

    def __init__(self, text: str, expandable: bool, functions: Functions) -> None:
        self.functions = functions
        self.power = power if expandable else raised
        matches = self.token.finditer(text.translate(_LOOKALIKES))
        self.tokens = [(str(m.lastgroup), m.group().strip()) for m in matches][::-1]
        self.depth = 0

    def take(self, *signs: str) -> str | None:
        if self.tokens and self.tokens[-1][1] in signs:
            return self.tokens.pop()[1]
        return None

    def unexpected(self) -> InputError:
        if self.tokens:
            return InputError(f"unexpected {shown(self.tokens[-1][1])}")
        return InputError("it ends too early")

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return sp.Add(*terms)

    def product(self) -> sp.Expr:
        value = self.signed()
        while sign := self.take("*", "/"):
            factor = self.signed()
            if sign == "/" and factor == 0:
                raise InputError("it divides by zero")
            value = value * factor if sign == "*" else value / factor
            constant = value.as_coeff_Mul()[0]
            if (
                constant.is_Rational
                and max(abs(constant.p), constant.q).bit_length() > MAX_POWER_BITS
            ):
                raise SizeError("the product is too large")
        return value

    def signed(self) -> sp.Expr:
        self.depth += 1
        if self.depth > self.deepest:
            raise SizeError(f"it nests deeper than {self.deepest} levels")
        if sign := self.take("+", "-"):
            value = self.signed() if sign == "+" else -self.signed()
        else:
            value = self.atom()
            if self.take("**", "^"):
                value = self.power(value, self.signed())
        self.depth -= 1
        return value

    def arguments(self, several: bool) -> list[sp.Expr]:
        values = [self.sum()]
        while several and self.take(","):
            values.append(self.sum())
        if not self.take(")"):
            raise self.unexpected()
        return values

    def atom(self) -> sp.Expr:
        if self.take("("):
            return self.arguments(several=False)[0]
        if not self.tokens or self.tokens[-1][0] not in ("number", "name"):
            raise self.unexpected()
        kind, text = self.tokens.pop()
        if kind == "number":
            return decimal(text) / (100 if self.take("%") else 1)
        if self.take("("):
            if text in self.functions:
                return self.functions[text](*([] if self.take(")") else self.arguments(True)))
            if text in ("alive", "failed"):
                raise InputError(f"{text}() belongs only in a rate of Contagion, or in output(...)")
            if text not in FUNCTIONS:
                raise unknown("function", text, {**FUNCTIONS, **self.functions})
            return FUNCTIONS[text](*self.arguments(several=text in ("min", "max")))
        if text.lower() in ("nan", "inf", "infinity") or text in ("oo", "zoo"):
            raise InputError("only finite numbers are allowed")
        return sp.Symbol(text)


def expanded_terms(expr: sp.Expr, steep_too: bool = True) -> int:
    """An upper bound on the number of terms that ``expr`` has once multiplied out."""
    if expr.is_Pow and expr.exp.is_Rational:
        if abs(expr.exp.p) > STEEP and not steep_too:
            return 1
        count = expanded_terms(expr.base, steep_too)
        degree = abs(expr.exp.p) // expr.exp.q
        return (
            MAX_EXPANDED_TERMS + 1
            if count > MAX_EXPANDED_TERMS
            else comb(count + degree - 1, degree)
        )
    counts = [expanded_terms(arg, steep_too) for arg in expr.args]
    return sum(counts) if isinstance(expr, sp.Add | sp.Min | sp.Max) else prod(counts)


def parse(
    text: str,
    name: str = "the expression",
    expandable: bool = True,
    functions: Functions | None = None,
) -> sp.Expr:
    """Read an arithmetic expression; ``name`` says in errors what it stands for.

    A rate must be ``expandable``, since a formula multiplies it out. A function need not be.
    The further ``functions`` take any number of arguments.

    >>> parse("(1-beta)*lambda")
    lambda*(1 - beta)
    >>> parse("2e-5 + 1/3")
    50003/150000
    """
    try:
        if len(text) > MAX_LENGTH:
            raise SizeError(f"it is longer than {MAX_LENGTH} characters")
        parser = Parser(text, expandable, functions or {})
        if not parser.tokens:
            raise InputError("it is empty")
        value = parser.sum()
        if parser.tokens:
            raise parser.unexpected()
        if expanded_terms(value, expandable) > MAX_EXPANDED_TERMS:
            raise SizeError(f"multiplied out, it has more than {MAX_EXPANDED_TERMS} terms")
    except InputError as error:
        raise type(error)(f"cannot read {name} {shown(text)}: {error}") from error
    return value
