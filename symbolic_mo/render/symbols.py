"""Expressions as text and LaTeX, in which users' names stay names."""

import re
import sys
import threading
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symbolic_mo.errors import printable

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_GREEK_LETTERS = {chr(0x3B1 + i): name for i, name in enumerate(_LOWER.split()) if name != "o"}
_GREEK_LETTERS |= {c: _GREEK_LETTERS[c.lower()].capitalize() for c in "ΓΔΘΛΞΠΣΦΨΩ"}
_GREEK = set(_GREEK_LETTERS.values())
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "œ": "oe"}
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


def _escape(character: str) -> str:
    """One character for LaTeX's text mode, in the fonts that every installation has."""
    base, *marks = list(unicodedata.normalize("NFD", character))
    if character.isascii() and character.isprintable():
        plain = character.isalnum() or character in ".,:;/()+"
        special = {"_": r"\_", " ": "\\ ", "-": "{-}"}.get(character)
        return character if plain else special or rf"\texttt{{\char{ord(character)}}}"
    if character in _GREEK_LETTERS:
        return rf"\ensuremath{{\{_GREEK_LETTERS[character]}}}"
    if character in _LETTERS:
        return rf"{{\{_LETTERS[character]}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def literal(text: str) -> str:
    """Any text for math mode, printed as it is spelt."""
    return rf"\text{{{''.join(map(_escape, text))}}}"


def subscript(text: str) -> str:
    """A name or a list of numbers, for use as an index."""
    if re.fullmatch(r"[0-9]+(_[0-9]+)*|[A-Za-z]", text):
        return text.replace("_", ",")
    return literal(text)


def _typeset(name: str) -> str:
    match = re.fullmatch(r"([^\W\d_]+)(?:_(.+)|([0-9]+))?", name)
    if match is None:
        return literal(name)
    head, index = _GREEK_LETTERS.get(match[1], match[1]), match[2] or match[3]
    if head not in _GREEK and not (len(head) == 1 and head.isascii()):
        return literal(name)
    letter = "\\" + head if head in _GREEK else head
    return letter if index is None else f"{letter}_{{{subscript(index)}}}"


def latex_names(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, str]:
    """LaTeX for each symbol. Names that would look alike, or like Euler's e, are spelt out."""
    names = {symbol: _typeset(symbol.name) for symbol in symbols}
    uses = Counter([*names.values(), "e"])
    return {s: tex if uses[tex] == 1 else literal(s.name) for s, tex in names.items()}


class _Latex(LatexPrinter):
    def __init__(self, names: dict[sp.Symbol, str]) -> None:
        super().__init__()
        self._names = names

    # SymPy would pass a name through as LaTeX, and read modifiers such as "hat" into it.
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._names.get(expr) or _typeset(expr.name)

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
        return str(_Latex(names or latex_names(expr.free_symbols)).doprint(expr))


def text_of(expr: sp.Basic) -> str:
    """An expression as plain text."""
    with long_integers():
        return str(_Text().doprint(expr))
