"""Long formulas as pieces between which a line may break.

SymPy's printers give one unbreakable string, and order λ_10 before λ_2. Here sums and products are
taken apart, and only their leaves go to a printer. A `Style` says how each construct is spelt.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.render.symbols import Names

# What it costs to start a line with a piece; each enclosing bracket adds NESTING.
TERM, SUMMAND, FACTOR, NESTING, NEVER = 0, 2, 4, 1, 10**6
# What it costs to leave a whole line empty. A break between plain factors costs still more.
SLACK, PLAIN_FACTOR = 30, 40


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
    phrases: Mapping[str, str]  # left sides and other set pieces, with places for names

    def __init__(self, names: Names) -> None:
        self.names = names

    @abstractmethod
    def piece(self, text: str, penalty: int = NEVER) -> Piece:
        """Mathematics that is spelt already."""

    @abstractmethod
    def leaf(self, expr: sp.Expr) -> Pieces:
        """A symbol, a whole number or a function."""

    @abstractmethod
    def whole(self, expr: sp.Expr) -> Pieces:
        """An expression as SymPy arranges it, for one with Σ and Π."""

    @abstractmethod
    def lifetime(self, letter: str, label: Any) -> Pieces:
        """The lifetime of a component."""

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
        if len(terms) > 2 and len(symbols := expr.free_symbols) == 1 and expr.is_polynomial():
            # In one symbol, the terms go by their powers, from the end that is positive.
            terms.sort(key=lambda term: sp.degree(term, *symbols))
            terms = terms[::-1] if _negative(terms[0]) else terms
        return self._sum([(_negative(t), self._monomial(t)) for t in terms], SUMMAND)

    def spelt(self, expr: sp.Expr) -> str:
        """A short expression on one line."""
        return joined(self.expression(expr))

    def by_terms(self, expr: sp.Expr) -> Pieces:
        """A sum in SymPy's order, each term `whole`, which may break between its terms."""
        terms = [(term.could_extract_minus_sign(), term) for term in expr.as_ordered_terms()]
        return self._sum([(minus, self.whole(-t if minus else t)) for minus, t in terms], TERM)

    def chained(self, parts: Iterable[Pieces], sign: str, penalty: int = SUMMAND) -> Pieces:
        """Parts with an operator between them."""
        return [p for part in parts for p in (self.operator(sign, penalty), *part)][1:]

    def listed(self, parts: Iterable[Pieces], most: int | None = None) -> Pieces:
        """Parts with commas between them. Of more than the ``most``, only the ends are shown."""
        every = list(parts)
        if most is not None and len(every) > most:
            every[2:-1] = [[self.piece(self.phrases["dots"])]]
        return [p for part in every for p in (self.piece(","), self.piece(" ", SUMMAND), *part)][2:]

    def series(self, expr: sp.Expr, x: sp.Symbol) -> Pieces:
        """A polynomial by rising powers, each after its coefficient."""
        terms = sorted((term.as_coeff_exponent(x) for term in sp.Add.make_args(expr)), key=_power)
        return self._scaled([(c, self.factor(x, int(n)) if n else []) for c, n in terms], TERM)

    def combination(self, terms: Sequence[tuple[sp.Expr, Pieces]]) -> Pieces:
        """Σ coefficient·part, with the first positive term in front."""
        first = next((i for i, (c, _) in enumerate(terms) if not _negative(c)), 0)
        return self._scaled([terms[first], *terms[:first], *terms[first + 1 :]], SUMMAND)

    def _scaled(self, terms: Sequence[tuple[sp.Expr, Pieces]], penalty: int) -> Pieces:
        parts = []
        for c, part in terms:
            size = [] if abs(c) == 1 and part else self._monomial(c)
            parts.append((_negative(c), self.product([f for f in (size, part) if f])))
        return self._sum(parts, penalty)

    def decay(self, rate: sp.Expr, time: sp.Expr) -> Pieces:
        """exp(−rate·time)."""
        (top, bottom, brackets), (over, under, more) = self._factors(rate), self._factors(time)
        # A rate may be written −log(1 − Q).
        sign = "-" if _negative(rate) == _negative(time) else ""
        above = [*top, *brackets, *over, *more] or [self.leaf(sp.S.One)]
        return self.exponential(sign, above, bottom + under)

    def terms(
        self, terms: Sequence[tuple[sp.Expr, int, sp.Expr]], x: sp.Symbol, complement: bool = False
    ) -> Pieces:
        """Σ coefficient · x^power · exp(−rate·x), or one minus that."""
        parts = [(False, self.leaf(sp.S.One))] if complement else []
        for rate, group in groupby(terms, key=lambda term: term[2]):
            decay = self.decay(rate, x)
            powers = [(c, [self.factor(x, p)] if p else []) for c, p, _ in group]
            if rate == 0:
                parts += [(_negative(c) != complement, self._monomial(c, p)) for c, p in powers]
            elif len(powers) == 1:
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
        compound = base.is_Add or base.is_Mul or base.is_Rational
        plain = (
            base.is_Symbol or (base.is_Integer and base >= 0) or (exponent == 1 and not compound)
        )
        inner = self.expression(base) if compound and not plain else self.leaf(base)
        pieces = inner if plain else self.bracket(nested(inner), _tall(base))
        return pieces if exponent == 1 else self.power(pieces, exponent)

    def _factors(self, term: sp.Expr) -> tuple[list[Pieces], list[Pieces], list[Pieces]]:
        """Numerator, denominator, and the brackets that stand after the fraction; no sign."""
        constant, factors = _flattened(term)
        top = [self.leaf(sp.Integer(abs(constant.p)))] if abs(constant.p) != 1 else []
        bottom = [self.leaf(sp.Integer(constant.q))] if constant.q != 1 else []
        brackets: list[Pieces] = []
        for factor in sorted(factors, key=_factor_key):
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


def _flattened(term: sp.Expr) -> tuple[sp.Rational, list[sp.Expr]]:
    """The rational constant of a product and its other factors, also if products are nested."""
    if not term.is_Mul:
        return (term, []) if term.is_Rational else (sp.S.One, [term])
    constants, factors = zip(*map(_flattened, term.args), strict=True)
    return sp.Mul(*(c for c in constants if c is not sp.S.One)), [f for fs in factors for f in fs]


def _power(term: tuple[sp.Expr, sp.Expr]) -> tuple[sp.Expr, bool, Sequence[object]]:
    return term[1], _negative(term[0]), _summand_key(term[0])


def _negative(term: sp.Expr) -> bool:
    return bool(_flattened(term)[0].p < 0)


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
