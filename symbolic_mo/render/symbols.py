"""Expressions as text and LaTeX, in which users' names stay names."""

import sys
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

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


def latex_names(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, str]:
    """LaTeX for each symbol. Names that would look alike, or like Euler's e, are spelt out."""
    names = {symbol: typeset(symbol.name) for symbol in symbols}
    for spell in (literal, by_code_points):
        uses = Counter([*names.values(), "e"])
        names = {s: tex if uses[tex] == 1 else spell(s.name) for s, tex in names.items()}
    return names


class _Latex(LatexPrinter):
    def __init__(self, names: dict[sp.Symbol, str]) -> None:
        super().__init__()
        self._names = names

    # SymPy would put the base in braces, which sets a power of it too high.
    def _print_Indexed(self, expr: sp.Indexed) -> str:
        return f"{self._print(expr.base.label)}_{{{','.join(map(self._print, expr.indices))}}}"

    # SymPy would pass a name through as LaTeX, and read modifiers such as "hat" into it.
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._names.get(expr) or typeset(expr.name)

    _print_Dummy = _print_Symbol


class _Text(StrPrinter):
    # A name must not carry control characters to a terminal.
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return printable(expr.name)

    _print_Dummy = _print_Symbol

    # E is a name that a parameter may have.
    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"


def latex_of(expr: sp.Basic, names: dict[sp.Symbol, str] | None = None) -> str:
    """An expression as LaTeX.

    >>> print(latex_of(sp.Symbol("lambda_1_2") + sp.Symbol("pump_A")))
    \\lambda_{1,2} + \\text{pump\\_A}
    """
    with long_integers():
        return str(
            _Latex(
                names or latex_names(s for s in expr.free_symbols if isinstance(s, sp.Symbol))
            ).doprint(expr)
        )


def text_of(expr: sp.Basic) -> str:
    """An expression as plain text."""
    with long_integers():
        return str(_Text().doprint(expr))
