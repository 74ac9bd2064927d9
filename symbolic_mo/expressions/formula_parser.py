"""The grammar of `parser`, widened to all that the page of a formula may hold.

    relation = comparison {("&" | "|") comparison}
    comparison = sum [("<" | "<=" | ">" | ">=" | "=") sum]
    atom = (the same, with lists in ( ) or [ ], and calls of any name) ["[" sum "]"] ["!"]

A name may stand in backquotes. Nothing is multiplied out later, so a formula may be long.
"""

import re
from collections.abc import Iterable
from decimal import Decimal

import sympy as sp

from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.parser import FUNCTIONS, Parser

MAX_FORMULA_BRACKETS, MAX_INTEGER_DIGITS = 110, 100_000

_SYMPYS = (
    "Abs Ei Eq Heaviside Integral LambertW Max Min Ne Piecewise Product Rational Sum acos asin "
    "asinh cos cosh coth expint loggamma lowergamma polygamma sign sin sinh tan tanh uppergamma"
)
KNOWN = {
    **{name: getattr(sp, name) for name in _SYMPYS.split()},
    **FUNCTIONS,
    "abs": sp.Abs,
    "binomial": lambda n, k: sp.binomial(n, k, evaluate=False),
    "factorial": lambda n: sp.factorial(n, evaluate=False),
}
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}


def _joined(kind: type[sp.Expr], parts: list[sp.Expr]) -> sp.Expr:
    """A sum or a product. A list or a condition may only stand alone."""
    if parts[1:] and not all(isinstance(part, sp.Expr) for part in parts):
        raise TypeError
    return kind(*parts) if parts[1:] else parts[0]


class FormulaParser(Parser):
    """``names`` are read whole, whatever characters they have, and are never taken for calls."""

    deepest = MAX_FORMULA_BRACKETS

    def __init__(self, text: str, names: Iterable[str] = (), defined: Iterable[str] = ()) -> None:
        odd = sorted((name for name in names if not name.isidentifier()), key=len, reverse=True)
        whole = "|".join([*map(re.escape, odd), "`[^`\n]+`"])
        self.token = re.compile(
            Parser.token.pattern.replace("<name>", f"<name>{whole}|").replace(
                "<sign>", "<sign>[<>]=|"
            )
        )
        self.defined = set(defined)
        super().__init__(text, False, {})

    def whole(self) -> sp.Expr:
        """All the text, as one expression."""
        try:
            value = self.sum()
        except RecursionError:
            raise SizeError("it nests too deeply") from None
        except InputError:
            raise
        except (TypeError, ValueError, AttributeError, IndexError):
            raise InputError(
                "a function or an operator has the wrong number or kind of arguments; "
                "a decimal needs a point, not a comma"
            ) from None
        if self.tokens:
            hint = "; a product needs its *" if self.tokens[-1][0] in ("name", "number") else ""
            raise InputError(f"{self.unexpected()}{hint}")
        if not isinstance(value, sp.Expr):
            raise InputError("it is a list or a condition; a decimal needs a point, not a comma")
        return value

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return _joined(sp.Add, terms)

    # One product of all the factors is much faster than one for each.
    def product(self) -> sp.Expr:
        factors = [self.signed()]
        while sign := self.take("*", "/"):
            factor = self.signed()
            if sign == "/" and factor == 0:
                raise InputError("it divides by zero")
            factors.append(factor if sign == "*" else 1 / factor)
        return _joined(sp.Mul, factors)

    def listed(self, end: str) -> list[sp.Expr]:
        values: list[sp.Expr] = []
        while not values or self.take(","):
            value = self.sum()
            if sign := self.take(*_RELATIONS):
                value = _RELATIONS[sign](value, self.sum(), evaluate=False)
            while sign := self.take("&", "|"):
                value = (sp.And if sign == "&" else sp.Or)(value, self.atom())
            values.append(value)
        if not self.take(end):
            raise self.unexpected()
        return values

    def atom(self) -> sp.Expr:
        kind, text = self.tokens[-1] if self.tokens else ("", "")
        if self.take("("):
            first, *more = self.listed(")")
            value = sp.Tuple(first, *more) if more else first
        elif self.take("["):
            value = sp.Array(self.listed("]"))
        elif kind == "name":
            self.take(text)
            value = sp.true if text == "True" else sp.oo if text == "oo" else sp.Symbol(text)
            if self.take("("):
                known = text in KNOWN and text not in self.defined
                value = (KNOWN[text] if known else sp.Function(text))(*self.listed(")"))
        elif kind == "number" and text.isdecimal() and len(text) <= MAX_INTEGER_DIGITS:
            value = sp.Integer(int(Decimal(self.tokens.pop()[1])))
            value = value / 100 if self.take("%") else value
        else:
            value = super().atom()
        if self.take("["):
            value = sp.IndexedBase(value)[tuple(self.listed("]"))]
        return KNOWN["factorial"](value) if self.take("!") else value
