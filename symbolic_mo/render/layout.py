"""Long formulas as pieces between which a line may break.

SymPy's printers give one unbreakable string, and order λ_10 before λ_2. Here sums and products are
taken apart, and only their leaves go to a printer. A `Style` says how each construct is spelt.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import sympy as sp

from symbolic_mo.derivation.terms import Term
from symbolic_mo.expressions.symbols import natural_key

# What it costs to start a line with a piece; each enclosing bracket adds NESTING.
TERM, SUMMAND, FACTOR, NESTING, NEVER = 0, 2, 4, 1, 10**6
# What it costs to leave a whole line empty.
SLACK = 30


class Piece(NamedTuple):
    """``restart`` replaces ``text`` at the start of a line, where a product needs its sign."""

    text: str
    width: float
    penalty: int = NEVER
    restart: str | None = None


Pieces = list[Piece]


def width(pieces: Iterable[Piece]) -> float:
    """The width of pieces on one line."""
    return sum(piece.width for piece in pieces)


def joined(pieces: Iterable[Piece]) -> str:
    """The text of pieces on one line."""
    return "".join(piece.text for piece in pieces)


def split_terms(pieces: Pieces) -> list[Pieces]:
    """The pieces of each exponential term."""
    starts = [i for i, piece in enumerate(pieces) if piece.penalty == TERM]
    return [pieces[start:stop] for start, stop in pairwise([0, *starts, len(pieces)])]


def nested(pieces: Iterable[Piece], by: int = NESTING) -> Pieces:
    """Pieces inside a bracket, where a break is less welcome."""
    return [piece._replace(penalty=piece.penalty + by) for piece in pieces]


class Style(ABC):
    """The spelling of one output format."""

    line: float
    indent = ""  # for a line that starts inside a term

    @abstractmethod
    def leaf(self, expr: sp.Expr) -> Pieces:
        """A symbol, a whole number or a function."""

    @abstractmethod
    def operator(self, sign: str, penalty: int) -> Piece:
        """A binary +, - or =."""

    @abstractmethod
    def minus(self) -> Piece:
        """A leading sign."""

    @abstractmethod
    def bracket(self, inner: Pieces, tall: bool) -> Pieces:
        """Parentheses; ``tall`` ones hold a fraction."""

    @abstractmethod
    def power(self, base: Pieces, exponent: int) -> Pieces:
        """A whole power."""

    @abstractmethod
    def product(self, factors: Sequence[Pieces]) -> Pieces:
        """Factors side by side."""

    @abstractmethod
    def fraction(self, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        """A quotient of products; ``top`` may be empty."""

    @abstractmethod
    def exponential(self, sign: str, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        """The exponential of a quotient of products, whose sign is "-" or empty."""

    def expression(self, expr: sp.Expr) -> Pieces:
        """Any expression."""
        if expr.is_Float:
            return self.leaf(expr)
        terms = sorted(sp.Add.make_args(expr), key=lambda t: (_negative(t), _summand_key(t)))
        return self._sum([(_negative(t), self._monomial(t)) for t in terms], SUMMAND)

    def terms(self, terms: Sequence[Term], x: sp.Symbol, complement: bool = False) -> Pieces:
        """Σ coefficient · x^power · exp(−rate·x), or one minus that."""
        parts = [(False, self.leaf(sp.S.One))] if complement else []
        for rate, group in groupby(terms, key=lambda term: term.rate):
            top, bottom, brackets = self._factors(rate)
            sign = "" if _negative(rate) else "-"  # A rate may be written −log(1 − Q).
            decay = self.exponential(sign, [*top, *brackets, self.leaf(x)], bottom)
            powers = [(c, [self.factor(x, p)] if p else []) for c, p, _ in group]
            if len(powers) == 1:
                c, power = powers[0]
                parts.append((_negative(c) != complement, self._monomial(c, [*power, decay])))
            else:
                inner = self._sum(
                    [(_negative(c), self._monomial(c, p)) for c, p in powers], SUMMAND
                )
                tall = any(_tall(c + x) for c, _ in powers)
                parts.append((complement, self.product([self.bracket(nested(inner), tall), decay])))
        return self._sum(parts or [(False, self.leaf(sp.S.Zero))], TERM)

    def _sum(self, parts: Sequence[tuple[bool, Pieces]], penalty: int) -> Pieces:
        pieces = [self.minus()] if parts[0][0] else []
        for i, (negative, part) in enumerate(parts):
            # A line should not end with a lone number, as in "(1".
            lone = i == 1 and penalty != TERM and joined(pieces).isdigit()
            sign = self.operator("-" if negative else "+", SLACK if lone else penalty)
            pieces += [sign, *part] if i else part
        return pieces

    def factor(self, base: sp.Expr, exponent: int) -> Pieces:
        """A whole power of anything, as one factor of a product."""
        plain = base.is_Symbol or base.is_Integer or (exponent == 1 and not base.is_Add)
        inner = self.expression(base) if base.is_Add else self.leaf(base)
        pieces = inner if plain else self.bracket(nested(inner), _tall(base))
        return pieces if exponent == 1 else self.power(pieces, exponent)

    def _factors(self, term: sp.Expr) -> tuple[list[Pieces], list[Pieces], list[Pieces]]:
        """Numerator, denominator, and the brackets that stand after the fraction; no sign."""
        constant, rest = term.as_coeff_Mul()
        top = [self.leaf(sp.Integer(abs(constant.p)))] if abs(constant.p) != 1 else []
        bottom = [self.leaf(sp.Integer(constant.q))] if constant.q != 1 else []
        brackets: list[Pieces] = []
        for factor in sorted((f for f in sp.Mul.make_args(rest) if f != 1), key=_factor_key):
            whole = factor.is_Pow and factor.exp.is_Integer
            base, exponent = (factor.base, int(factor.exp)) if whole else (factor, 1)
            side = bottom if exponent < 0 else brackets if _tall(base) else top
            side.append(self.factor(base, abs(exponent)))
        return top, bottom, brackets

    def _monomial(self, term: sp.Expr, after: Sequence[Pieces] = ()) -> Pieces:
        top, bottom, brackets = self._factors(term)
        front = [self.fraction(top, bottom)] if bottom else top
        return self.product([*front, *after, *brackets] or [self.leaf(sp.S.One)])

    def lines(self, pieces: Pieces, room: float) -> list[str]:
        """Break into lines, each at the cheapest place that leaves it reasonably full."""
        lines: list[str] = []
        while pieces:
            used, best, stop = 0.0, None, len(pieces)
            for i, piece in enumerate(pieces):
                if i and piece.penalty < NEVER:
                    cost = piece.penalty + (
                        0 if piece.penalty == TERM else SLACK * (1 - used / room)
                    )
                    if best is None or cost <= best[0]:
                        best = (cost, i)
                used += piece.width
                if used > room and best is not None:
                    stop = best[1]
                    break
            first = pieces[0]
            start = first.text if not lines or first.restart is None else first.restart
            indent = self.indent if lines and first.penalty > SUMMAND else ""
            lines.append(indent + (start + joined(pieces[1:stop])).strip())
            pieces = pieces[stop:]
        return lines


def _negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _tall(expr: sp.Expr) -> bool:
    """Whether a sum holds a fraction."""
    factors = (f for term in expr.args for f in sp.Mul.make_args(term)) if expr.is_Add else ()
    return any(
        (f.is_Rational and f.q != 1) or (f.is_Pow and f.exp.is_negative) or _tall(f)
        for f in factors
    )


def _factor_key(factor: sp.Expr) -> tuple[int, object]:
    """Constants, then parameters, then named forms, then sums."""
    base = factor.base if factor.is_Pow else factor
    if base.is_Symbol:
        return 1 + (base.name.partition("_")[0] in ("f", "g")), natural_key(base.name)
    if base.is_Add:  # Differences of two symbols follow the symbols; longer sums stay as they are.
        plain = len(base.args) == 2 and all(t.as_coeff_Mul()[1].is_Symbol for t in base.args)
        return 3, sorted(map(natural_key, base.free_symbols)) if plain else []
    return 0, natural_key(base)


def _summand_key(term: sp.Expr) -> Sequence[object]:
    """A constant comes first, and the rest in the order of their symbols, shorter names first."""
    factors = (f for f in sp.Mul.make_args(term) if not f.is_Rational)
    return sorted((_factor_key(f) for f in factors), reverse=True)
