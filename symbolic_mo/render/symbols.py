"""Expressions as text and LaTeX, in which users' names stay names."""

import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symbolic_mo.errors import printable
from symbolic_mo.render.names import by_code_points, literal, typeset

_DIGITS_LOCK = threading.RLock()


@contextmanager
def long_integers() -> Iterator[None]:
    """Lift Python's limit on the digits of a printed integer; exact coefficients exceed it."""
    with _DIGITS_LOCK:
        limit = sys.get_int_max_str_digits()
        sys.set_int_max_str_digits(0)
        try:
            yield
        finally:
            sys.set_int_max_str_digits(limit)


class Names(dict[sp.Symbol, str]):
    """The spelling of each symbol: the first of its ``ways`` that nothing else has taken."""

    def __init__(
        self, symbols: Iterable[sp.Symbol], ways: Sequence[Callable[[str], str]], constant: str
    ) -> None:
        self._ways, self._used = ways, {constant}
        for symbol in symbols:
            self[symbol]

    def __missing__(self, symbol: sp.Symbol) -> str:
        # Symbols that differ only in their assumptions run out of ways, and get primes.
        usual = (spell(symbol.name) for spell in self._ways)
        primed = (self._ways[-1](symbol.name + "'" * n) for n in count(1))
        name = self[symbol] = next(n for n in chain(usual, primed) if n not in self._used)
        self._used.add(name)
        return name


def latex_names(symbols: Iterable[sp.Symbol]) -> Names:
    """LaTeX for each symbol. A name that would look like another, or like e, is spelt out."""
    return Names(symbols, (typeset, literal, by_code_points), "e")


def text_names(symbols: Iterable[sp.Symbol]) -> Names:
    """Plain text for each symbol."""
    return Names(symbols, (quoted, lambda name: f"`{printable(name)}`"), "pi")


def quoted(name: str) -> str:
    """A name without control characters, and in backquotes if it would read as arithmetic."""
    plain = not re.search(r"[-+*/^()=<> ]|^[0-9.]", name) or re.fullmatch(
        r"(alive|failed)\(.*\)", name
    )
    return printable(name) if plain else f"`{printable(name)}`"


class _Latex(LatexPrinter):
    def __init__(self, names: Names) -> None:
        super().__init__()
        self._names = names

    # SymPy would put the base in braces, which sets a power of it too high.
    def _print_Indexed(self, expr: sp.Indexed) -> str:
        return f"{self._print(expr.base.label)}_{{{','.join(map(self._print, expr.indices))}}}"

    # SymPy would write θ, which is a name that a parameter may have.
    def _print_Heaviside(self, expr: sp.Heaviside, exp: str | None = None) -> str:
        return rf"\mathbf{{1}}\{{{self._print(expr.args[0])} > 0\}}"

    # SymPy would print the arguments as plain text.
    def _print_beta(self, expr: sp.beta, exp: str | None = None) -> str:
        return str(self._print_Function(sp.Function("B")(*expr.args), exp))

    # SymPy would pass a name through as LaTeX, and read modifiers such as "hat" into it.
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._names[expr]

    _print_Dummy = _print_Symbol


class _Text(StrPrinter):
    def __init__(self, names: Names) -> None:
        super().__init__()
        self._names = names

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self._names[expr]

    _print_Dummy = _print_Symbol

    # E is a name that a parameter may have.
    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"


def latex_of(expr: sp.Basic, names: Names | None = None) -> str:
    """An expression as LaTeX.

    >>> print(latex_of(sp.Symbol("lambda_1_2") + sp.Symbol("pump_A")))
    \\lambda_{1,2} + \\text{pump\\_A}
    """
    with long_integers():
        return str(_Latex(latex_names([]) if names is None else names).doprint(expr))


def text_of(expr: sp.Basic, names: Names | None = None) -> str:
    """An expression as plain text."""
    with long_integers():
        return str(_Text(text_names([]) if names is None else names).doprint(expr))
