"""How formulas are spelt in LaTeX, with widths that err on the wide side.

Widths are in points, for Computer Modern at 10 pt. Brackets are never ``\\left`` … ``\\right``,
which could not span lines, and whatever is too wide for a line is written in a breakable way.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from types import MappingProxyType
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.render.layout import (
    FACTOR,
    NEVER,
    PLAIN_FACTOR,
    Piece,
    Pieces,
    Style,
    joined,
    nested,
    width,
)
from symbolic_mo.render.names import literal, subscript
from symbolic_mo.render.symbols import latex_names, latex_of

SCRIPT = 0.82
# The width of a plain article, and the least and the most that may be asked for.
FULL_WIDTH, MIN_WIDTH, MAX_WIDTH = 345.0, 170.0, 2000.0
POINTS = {
    "pt": 1.0,
    "bp": 72.27 / 72,
    "pc": 12.0,
    "in": 72.27,
    "cm": 72.27 / 2.54,
    "mm": 7.227 / 2.54,
}
# What stands for the start of each label until the whole text is known.
LABEL = "\0"
NAME_PIECE = 60

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.")
_SILENT = {
    "{",
    "}",
    " ",
    r"\text",
    r"\texttt",
    r"\ensuremath",
    r"\left",
    r"\right",
    r"\frac",
    r"\mathbb",
    r"\mathrm",
}
_WIDTHS = {"+": 12.3, "-": 12.3, "=": 13.4, "<": 13.4, ">": 13.4, ",": 4.5, "(": 4.6, ")": 4.6}
_WIDTHS |= {r"\log": 16.5, r"\sqrt": 11, r"\dots": 14, r"\cdots": 16, r"\le": 13.4}
_WIDTHS |= {r"\min": 17, r"\max": 19, r"\ge": 13.4}


def measure(tex: str) -> float:
    """An upper bound on the width of a short piece of mathematics."""
    total, scales, pending = 0.0, [1.0], 1.0
    for token in _TOKEN.findall(tex):
        scale = scales[-1] * pending
        pending = SCRIPT if token in "_^" else 1.0
        if token == "{":
            scales.append(scale)
        elif token == "}" and len(scales) > 1:
            scales.pop()
        elif token in "_^":
            total += 0.5
        elif token not in _SILENT:
            wide = token.lstrip("\\")[:1].isupper() or token in "mw"
            plain = 5.0 if token.isdigit() else 10.5 if wide else 6.1
            total += _WIDTHS.get(token, plain) * scale
    return total


def in_points(length: object) -> float:
    """A user's width, such as "8.4cm"."""
    found = re.fullmatch(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*([a-z]{2})\s*", str(length).lower())
    if not found or found[2] not in POINTS:
        raise InputError(
            f"width is {shown(length)}; it must be a number and one of the units "
            f'{", ".join(POINTS)}, as in "8.4cm"'
        )
    if not MIN_WIDTH <= (points := float(found[1]) * POINTS[found[2]]) <= MAX_WIDTH:
        raise InputError(f"width is {shown(length)}; it must be from 6 cm to 70 cm")
    return points


def piece(tex: str, penalty: int = NEVER) -> Piece:
    """Unbreakable mathematics."""
    return Piece(tex, measure(tex), penalty)


def _spelt_out(name: str) -> Pieces:
    """A long name, which may break between any of its parts."""
    parts = [""]
    for character in name:
        if measure(literal(parts[-1])) > NAME_PIECE:
            parts.append("")
        parts[-1] += character
    return [piece(literal(part), 20 if i else NEVER) for i, part in enumerate(parts)]


class LatexStyle(Style):
    """LaTeX that fits a ``width``. A fraction or exponent past ``unbroken`` is taken apart."""

    indent = r"\quad "
    phrases = MappingProxyType(
        {
            "sf": r"\mathbb{{P}}({S} > {x})",
            "cdf": r"\mathbb{{P}}({S} \le {x})",
            "pdf": "p_{{{S}}}({x})",
            "laplace": r"\mathbb{{E}}[e^{{-{t} {S}}}]",
            "stop_loss": r"\mathbb{{E}}[({S} - {x})_+]",
            "tail": r"\mathbb{{P}}({S} > {x})",
            "to infinity": r"As ${x} \to \infty$,",
            "moment": r"\mathbb{{E}}[{S}^{{{n}}}]",
            "expectation": r"\mathbb{{E}}[{S}]",
            "contribution": r"\mathbb{{E}}[{term};\ {S} > {x}]",
            "variance": r"\mathrm{{Var}}({S})",
            "atom": r"\mathbb{{P}}({S} = {x})",
            "joint": r"\mathbb{{P}}({S} > {x},\ {O}_{i})",
            "joint cdf": r"\mathbb{{P}}({S} \le {x},\ {O}_{i})",
            "cases": r"${F}$ is $\sum_{i} {n}_{i} {P}$",
            "orderings": "The ordering ${O}_{i}$ stands for ${n}_{i}$ labelled ones, each with the "
            "probability ${p}_{i}$. Given it, ${S}$ is a sum of independent exponential stages "
            "with the rates ${M}_{i}$.",
            "ranks": r"${X}_{{(1)}} \le {X}_{{(2)}} \le \dots$ are the lifetimes in rising order",
            "result": r"\eqref{{" + LABEL + ":1}}",
            "from": r"{x} \ge 0",
            "max": r"\max",
            "kth": r"\operatorname{kth}",
            "ratio": "{r}_{{{jk}}}",
            "mean": r"\text{{mean}}",
            "MTTF": r"\mathrm{{MTTF}}",
            "PFDavg": r"\mathrm{{PFD}}_{{\mathrm{{avg}}}}",
            "leading": "{L}",
            "indexed": "{letter}_{{{index}}}",
            "inline": "${text}$",
            "min": r"\min",
            "dots": r"\dots",
        }
    )

    def __init__(self, symbols: Iterable[sp.Symbol], width: float = FULL_WIDTH) -> None:
        super().__init__(latex_names(symbols))
        self.width, self.line = width, width - 10
        self.unbroken = min(0.64 * self.line, self.line - 100)

    def piece(self, text: str, penalty: int = NEVER) -> Piece:
        return piece(text, penalty)

    def whole(self, expr: sp.Expr) -> Pieces:
        tex = latex_of(expr, self.names)
        # A fraction is stacked, and so are the limits of sums.
        body = expr.function if isinstance(expr, sp.Sum) else expr
        is_flat = not any(
            factor.is_Pow and factor.base.has(sp.Product) for factor in sp.preorder_traversal(body)
        )
        size = measure(tex) * (0.7 if is_flat else 0.5)
        if size > self.unbroken and is_flat and isinstance(expr, sp.Sum):
            sign = latex_of(sp.Sum(0, *expr.limits), self.names).removesuffix("0")
            inner = self.whole(body)
            inner = self.bracket(nested(inner), True) if body.is_Add else inner
            minus = body.could_extract_minus_sign() and not body.is_Add
            return [Piece(sign, 25), *(self.bracket(inner, True) if minus else inner)]
        if size > self.unbroken and expr.is_Add:
            return self.by_terms(expr)
        if size > self.unbroken and is_flat and expr.is_Mul and not expr.could_extract_minus_sign():
            # A Σ or Π takes all that follows it, so only the last factor may be one as it stands.
            factors = sorted(
                expr.as_ordered_factors(), key=lambda f: f.func in (sp.Sum, sp.Product)
            )
            closed = (
                f.is_Add or (f.func in (sp.Sum, sp.Product) and f != factors[-1]) for f in factors
            )
            pairs = zip(map(self.whole, factors), closed, strict=True)
            return self.product([self.bracket(nested(f), True) if c else f for f, c in pairs])
        return [Piece(tex, min(size, self.line))]

    def lifetime(self, letter: str, label: Any) -> Pieces:
        short = piece(f"{letter}_{{{subscript(str(label))}}}")
        long = [piece(f"{letter}["), *_spelt_out(str(label)), piece("]")]
        return [short] if short.width < self.unbroken else long

    def leaf(self, expr: sp.Expr) -> Pieces:
        if expr.is_Integer:
            digits, most = str(expr), int(self.unbroken / 6)
            parts = [digits[i : i + most] for i in range(0, len(digits), most)]
            # Dots at the start of a line say that the number goes on.
            return [piece(parts[0]), *(Piece(p, 5 * len(p), 20, rf"\ldots {p}") for p in parts[1:])]
        whole = piece(self.names[expr] if expr.is_Symbol else latex_of(expr, self.names))
        if whole.width <= self.unbroken or not (expr.is_Symbol or expr.args):
            return [whole]
        if expr.is_Symbol:
            return _spelt_out(expr.name)
        if expr.is_Pow:
            base = self.bracket(nested(self.expression(expr.base)), True)
            return [*base, piece(f"^{{{latex_of(expr.exp, self.names)}}}")]
        inner = [p for arg in expr.args for p in (piece(",", 10), *self.expression(arg))][1:]
        return [
            piece(rf"\operatorname{{{expr.func.__name__}}}"),
            *self.bracket(nested(inner), True),
        ]

    def operator(self, sign: str, penalty: int) -> Piece:
        return Piece(f" {sign} ", _WIDTHS[sign], penalty)

    def minus(self) -> Piece:
        return Piece("-", 8)

    def bracket(self, inner: Pieces, tall: bool) -> Pieces:
        if tall:
            return [Piece(r"\biggl(", 7.5), *inner, Piece(r"\biggr)", 7.5)]
        return [Piece("(", 4), *inner, Piece(")", 4)]

    def power(self, base: Pieces, exponent: int) -> Pieces:
        return [*base, piece(f"^{{{exponent}}}")]

    def product(self, factors: Sequence[Pieces]) -> Pieces:
        pieces = list(factors[0]) if factors else []
        for before, factor in pairwise(factors):
            digit = factor[0].text[0].isdigit() or factor[0].text.startswith(r"\frac")
            spaced = "\\text" in before[-1].text + factor[0].text or factor[0].text[:2] == "e^"
            glue, size = (r" \cdot ", 7.3) if digit else (r"\,", 1.7) if spaced else (" ", 0)
            penalty = FACTOR if before[2:] or factor[2:] else PLAIN_FACTOR
            # A number stays with its symbol.
            is_number = re.fullmatch(r"[0-9]+|\\frac\{[0-9]+\}\{[0-9]+\}", before[-1].text)
            if is_number and before[-1].width + factor[0].width <= self.unbroken:
                penalty = NEVER
            pieces += [Piece(glue, size, penalty, r"{}\times "), *factor]
        return pieces

    def _alone(self, factors: Sequence[Pieces]) -> Pieces:
        """A numerator or denominator, where one sum needs no parentheses."""
        brackets = (("(", ")"), (r"\biggl(", r"\biggr)"))
        if len(factors) == 1 and (factors[0][0].text, factors[0][-1].text) in brackets:
            return factors[0][1:-1]
        return self.product(factors) or [piece("1")]

    def fraction(self, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        # What is too wide for a fraction stands beside it, since "a/b c" would be ambiguous.
        above, under = ([f for f in side if width(f) <= self.unbroken] for side in (top, bottom))
        wide = [f for f in top if width(f) > self.unbroken]
        for factor in (f for f in bottom if width(f) > self.unbroken):
            closed = factor[-1].text.endswith(")") and factor[0].text.endswith("(")
            wide.append(self.power(factor if closed else self.bracket(factor, False), -1))
        fractions = []
        while above or under:
            up, down = self._take(above), self._take(under)
            a, b = self._alone(up), self._alone(down)
            tex = rf"\frac{{{joined(a)}}}{{{joined(b)}}}"
            fractions.append(
                [Piece(tex, max(width(a), width(b)) + 2.4)] if down else self.product(up)
            )
        return self.product([*fractions, *wide])

    def _take(self, factors: list[Pieces]) -> list[Pieces]:
        """Remove and return as many leading factors as fit in one fraction."""
        taken: list[Pieces] = []
        while factors and (not taken or width(self.product([*taken, factors[0]])) <= self.unbroken):
            taken.append(factors.pop(0))
        return taken

    def exponential(self, sign: str, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        inner = self.product(top)
        if bottom:
            below = self.bracket(self.product(bottom), False) if bottom[1:] else bottom[0]
            inner = [*inner, Piece("/", 5, FACTOR), *below]
        if width(inner) <= self.unbroken and r"\bigg" not in joined(inner):
            return [Piece(f"e^{{{sign}{joined(inner)}}}", 12 + SCRIPT * width(inner))]
        return [Piece(r"\exp", 17), *self.bracket([Piece(sign, 8), *nested(inner)], True)]
