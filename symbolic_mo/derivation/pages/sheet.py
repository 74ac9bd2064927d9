"""What all pages share: the request, and names of which none has two meanings."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.errors import InputError, unknown
from symbolic_mo.expressions.parameters import Value, positive, whole
from symbolic_mo.expressions.symbols import fresh_symbol
from symbolic_mo.render.layout import Pieces, Style
from symbolic_mo.render.names import typeset
from symbolic_mo.render.page import Conditions, Definitions, Equation, Results, Section, Words

PRINTED = (
    "sf",
    "cdf",
    "pdf",
    "stop_loss",
    "tail",
    "laplace",
    "mean",
    "variance",
    "average-cdf",
)
SYNONYMS = {
    "mttf": "mean",
    "var": "variance",
    "average_cdf": "average-cdf",
    "stop-loss": "stop_loss",
}
NOTATIONS = ("forms", "mu", "paper")
FUNCTIONS = ("sf", "cdf", "pdf")
SUBS_GIVES = "`--set` or `subs` gives the limit"
WHERE_A_DENOMINATOR_VANISHES = Words(
    "The formula is singular where a denominator is 0.", f"{SUBS_GIVES}."
)


class Request(NamedTuple):
    """The arguments of `text` and `latex`. A ``complete`` page is more than a fragment."""

    quantity: str = "sf"
    order: int = 1  # of a moment
    cases: bool = False
    notation: str | None = None
    tau: sp.Expr = sp.Symbol("tau")
    complete: bool = False
    proof: bool = False
    theorem: bool = False

    @staticmethod
    def of(quantity: str, *, notation: str | None, tau: Value, **flags: bool) -> "Request":
        """A user's arguments, checked."""
        name, order = SYNONYMS.get(str(quantity), quantity), 1
        if found := re.fullmatch("moment[-:_ ]?(-?[0-9]{1,9})?", str(quantity)):
            if found[1] is None:
                raise InputError("say which moment, as in moment:3")
            name, order = "moment", whole(found[1], "the order of the moment", 1)
        elif Request(str(name)).component:
            if flags.get("cases") or flags.get("proof") or notation not in (None, "forms"):
                raise InputError("a contribution has no table of cases, proof or other notation")
        elif name not in PRINTED:
            raise unknown("quantity", quantity, [*PRINTED, "moment:n", "contribution:i"])
        if notation is not None and notation not in NOTATIONS:
            raise unknown("notation", notation, NOTATIONS)
        return Request(name, order, notation=notation, tau=positive(tau, "tau"), **flags)

    @property
    def component(self) -> str:
        """The i of the quantity "contribution:i"."""
        name, _, label = self.quantity.partition(":")
        return label.strip() if name == "contribution" else ""

    @property
    def plain(self) -> "Request":
        """The same quantity, with nothing added."""
        return Request(self.quantity, self.order, tau=self.tau)


class Sheet:
    """One page in the making. It hands out names that the user's symbols do not have."""

    def __init__(
        self, kind: Callable[[Iterable[sp.Symbol]], Style], symbols: Iterable[sp.Expr]
    ) -> None:
        self.taken = list(symbols)
        self.style = kind(symbol for symbol in self.taken if symbol.is_Symbol)
        self._users = {str(symbol) for symbol in self.taken}
        self._shapes = {_shape(str(symbol)) for symbol in self.taken}
        self.x, self.t = self.symbol("x y z"), self.symbol("t s")
        self.lifetime_letter = self.letter("X Y U")
        self.name = ""  # of the quantity

    def letter(self, choices: str, indexed: bool = True) -> str:
        """A letter for a family of names, or for one name without an index."""
        letters = (c * n for n in count(1) for c in choices.split())
        letter = next(c for c in letters if (typeset(c), indexed) not in self._shapes)
        self._shapes.add((typeset(letter), indexed))
        return letter

    def symbol(self, choices: str) -> sp.Symbol:
        """A new variable."""
        self.taken.append(fresh_symbol(choices, self.taken))
        self._shapes.add(_shape(self.taken[-1].name))
        return self.taken[-1]

    def renamed(self, names: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
        """Names for forms: their own if those are free, and otherwise the next numbers."""
        result = {name: name for name in names}
        used = {str(symbol) for symbol in self.taken}
        if not used.isdisjoint(map(str, result)):
            for name in result:
                letter = name.name.partition("_")[0]
                numbers = (re.fullmatch(letter + "_([0-9]{1,9})", other) for other in used)
                last = max((int(found[1]) for found in numbers if found), default=0)
                result[name] = sp.Symbol(f"{letter}_{last + 1}")
                used.add(result[name].name)
        self.taken += result.values()
        self._shapes |= {_shape(name.name) for name in result.values()}
        return result

    def phrase(self, key: str, **names: object) -> str:
        """One of the style's phrases, about the quantity at x unless ``names`` say otherwise."""
        style = self.style
        usual = {"S": self.name, "x": style.spelt(self.x), "t": style.spelt(self.t)}
        text = style.phrases[key].format_map(usual | names)
        if key in self._users:  # A parameter is called MTTF, for example.
            return f"{text}({self.name})"
        return text

    def indexed(self, letter: str, index: object) -> str:
        """A letter with an index that is spelt already."""
        return self.style.phrases["indexed"].format(letter=letter, index=index)

    def inline(self, text: str) -> str:
        """Mathematics within a sentence."""
        return self.style.phrases["inline"].format(text=text)

    def lifetime(self, label: Any) -> Pieces:
        """The lifetime of a component."""
        return self.style.lifetime(self.lifetime_letter, label)

    def indexed_lifetime(self, index: str) -> str:
        """A lifetime whose index is mathematics, such as X_(2) or X_d."""
        return self.indexed(self.lifetime_letter, index)

    def total(self, parts: Sequence[Pieces], weights: Sequence[sp.Expr], longest: int) -> Pieces:
        """Σ weight·part. Without weights, more than the ``longest`` sum is written with dots."""
        style = self.style
        if set(weights) == {1} and len(parts) > longest:
            return style.chained([parts[0], [style.piece(style.phrases["dots"])], parts[-1]], "+")
        return style.combination(
            [(w, part) for w, part in zip(weights, parts, strict=True) if w != 0]
        )

    def result(self, key: str, right: Pieces, **names: object) -> Results:
        """One equation whose left side is a phrase."""
        return Results([Equation(self.phrase(key, **names), right)], asymptotic=key == "tail")

    def definitions(self, forms: Mapping[sp.Symbol, sp.Expr]) -> list[Definitions]:
        """The section that defines some forms, if there are any."""
        style = self.style
        equations = [Equation(style.spelt(name), style.expression(f)) for name, f in forms.items()]
        return [Definitions(equations)] if equations else []

    def condition(self, equations: Sequence[sp.Eq]) -> Pieces:
        """Equations with one right side, as a chain."""
        sides = (*(e.lhs for e in equations), equations[0].rhs)
        return self.style.chained(map(self.style.expression, sides), "=")

    def singular(
        self, sets: Iterable[tuple[Sequence[sp.Eq], Iterable[Section] | None]]
    ) -> Iterator[Section]:
        """Each singular set, with the sections of its limit where those are given."""
        bare = []
        for equations, limit in sets:
            condition = self.condition(equations)
            if limit is None:
                bare.append(condition)
            else:
                where = Words("The formula is singular where")
                yield Conditions(where, [condition], "Its limit there is")
                yield from limit
        if bare:
            heading = Words("The formula is singular on these sets.", f"{SUBS_GIVES} on any:")
            yield Conditions(heading, bare)


def _shape(name: str) -> tuple[str, bool]:
    """The letter that a name is typeset with, and whether it has an index."""
    letter, index, _ = typeset(name).partition("_{")
    return letter.lstrip("{"), bool(index)
