"""A page as plain text, in Python's notation for arithmetic."""

from collections.abc import Iterable, Sequence
from textwrap import fill
from types import MappingProxyType
from typing import Any

import sympy as sp

from symbolic_mo.render.layout import (
    FACTOR,
    NEVER,
    Piece,
    Pieces,
    Style,
    joined,
    nested,
    split_terms,
    width,
)
from symbolic_mo.render.page import (
    PROOF,
    Conditions,
    Definitions,
    Page,
    Results,
    Section,
    Table,
    Words,
)
from symbolic_mo.render.symbols import quoted, text_names, text_of
from symbolic_mo.render.tables import table


class TextStyle(Style):
    """Text that SymPy could read back."""

    line = 96
    phrases = MappingProxyType(
        {
            "sf": "P({S} > {x})",
            "cdf": "P({S} <= {x})",
            "pdf": "pdf({x})",
            "laplace": "E[exp(-{t}*{S})]",
            "stop_loss": "E[max({S} - {x}, 0)]",
            "tail": "tail({x})",
            "to infinity": "As {x} grows, P({S} > {x}) is asymptotic to",
            "moment": "E[{S}**{n}]",
            "expectation": "E[{S}]",
            "contribution": "E[{term}; {S} > {x}]",
            "variance": "Var({S})",
            "atom": "P({S} = {x})",
            "joint": "P({S} > {x}, ordering {i})",
            "joint cdf": "P({S} <= {x}, ordering {i})",
            "cases": "{F} is the sum of count*{P}",
            "orderings": "Each ordering stands for `count` labelled ones with the same "
            "probability. Given it, {S} is a sum of independent exponential stages.",
            "ranks": "",
            "result": "the result",
            "from": "{x} >= 0",
            "max": "max",
            "kth": "kth",
            "ratio": "{k}/({j} - {k})",
            "mean": "mean",
            "MTTF": "MTTF",
            "PFDavg": "PFDavg",
            "leading": "leading",
            "indexed": "{letter}_{index}",
            "inline": "{text}",
            "min": "min",
            "dots": "...",
        }
    )

    def __init__(self, symbols: Iterable[sp.Symbol]) -> None:
        super().__init__(text_names(symbols))

    def piece(self, text: str, penalty: int = NEVER) -> Piece:
        return Piece(text, len(text), penalty)

    def leaf(self, expr: sp.Expr) -> Pieces:
        return [self.piece(self.names[expr] if expr.is_Symbol else text_of(expr, self.names))]

    def whole(self, expr: sp.Expr) -> Pieces:
        return [self.piece(text_of(expr, self.names))]

    def lifetime(self, letter: str, label: Any) -> Pieces:
        return [self.piece(quoted(f"{letter}_{label}"))]

    def operator(self, sign: str, penalty: int) -> Piece:
        return self.piece(f" {sign} ", penalty)

    def minus(self) -> Piece:
        return self.piece("-")

    def bracket(self, inner: Pieces, tall: bool) -> Pieces:
        return [self.piece("("), *inner, self.piece(")")]

    def power(self, base: Pieces, exponent: int) -> Pieces:
        return [*base, self.piece(f"**{exponent}")]

    def product(self, factors: Sequence[Pieces]) -> Pieces:
        times = self.piece("*", FACTOR)
        return [p for i, factor in enumerate(factors) for p in ([times, *factor] if i else factor)]

    def fraction(self, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        below = self.bracket(self.product(bottom), False) if bottom[1:] else bottom[0]
        pieces = [*(self.product(top) or [self.piece("1")]), self.piece("/", FACTOR), *below]
        return nested(pieces, by=12)

    def exponential(self, sign: str, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        inner = self.fraction(top, bottom) if bottom else self.product(top)
        return [self.piece(f"exp({sign}"), *nested(inner, by=12), self.piece(")")]


def to_text(page: Page, style: Style) -> str:
    """A page whose mathematics is spelt in a `TextStyle`."""
    name, _, value, note, _ = page.subject
    subject = _equation(style, name, value) + (f",\nwhere {note}" if note else "")
    proof = [PROOF, *page.proof] if page.proof else []
    sections = (_section(style, section) for section in (*page.body, *page.remarks, *proof))
    return "\n\n".join([subject, *sections])


def _section(style: Style, section: Section) -> str:
    match section:
        case Words(text, hint):
            return _filled(f"{text} {hint}", style)
        case Results(equations):
            return "\n".join(_equation(style, *equation) for equation in equations)
        case Definitions(equations):
            return "\n".join(["where", *(_equation(style, f"  {a}", b) for a, b in equations)])
        case Conditions(before, [condition], after) if after:
            return f"{before.text} {joined(condition)}{',' if after[0].islower() else '.'}\n{after}"
        case Conditions(before, sets):
            return "\n".join([_section(style, before), *(f"  {joined(s)}" for s in sets)])
        case Table(counter, columns, rows):
            cells = ([str(i), *map(joined, row)] for i, row in enumerate(rows, 1))
            return table(cells, [counter, *(heading for heading, _ in columns)])


def _filled(text: str, style: Style, indent: str = "") -> str:
    room = int(style.line)
    return fill(
        text, room, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _equation(style: Style, left: str, pieces: Pieces) -> str:
    """On one line if it fits, and otherwise with a line or more for each term."""
    if len(left) + 3 + width(pieces) <= style.line:
        return f"{left} = {joined(pieces)}"
    if len(pieces) == 1:
        return _filled(f"{left} = {joined(pieces)}", style, "    ")
    lines = [f"{left} ="]
    for i, term in enumerate(split_terms(pieces)):
        first, *rest = style.lines(term, style.line - 8)
        lines += [f"{'  ' if i else '    '}{first}", *(f"        {line}" for line in rest)]
    return "\n".join(lines)
