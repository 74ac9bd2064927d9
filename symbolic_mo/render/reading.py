"""A page of text read back, be it one of `text` or a user's own.

Its equations are claims about a law, or definitions of names. Of its prose only the mathematics
counts, such as ``x < 0``. A right side is parsed when it is first needed.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.formula_parser import FormulaParser
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.render.names import typeset
from symbolic_mo.render.statements import BRACKETED, CASE_ROW, NAME, Statement, alike, statements_in
from symbolic_mo.render.symbols import text_names

MAX_PAGE_LENGTH = 1_000_000

_POINT = rf"(?P<variable>{NAME})"
# The left sides that name a quantity.
_QUANTITIES = {
    "sf": rf"Pr?[(\[].+>=?{_POINT}[)\]]|sf",
    "cdf": rf"Pr?[(\[].+<=?{_POINT}[)\]]|cdf",
    "contribution": rf"E\[(?:.*\*)?`?[A-Z]+_(?P<at>[^`;]+)`?;.+>{_POINT}\]",
    "atom": r"Pr?\([^<>]+=(?P<at>.+)\)",
    "pdf": "pdf",
    "tail": "tail",
    "laplace": rf"E\[exp\(-{_POINT}\*.+\)\]|laplace",
    "stop_loss": rf"E\[(?:max)?\(.+-{_POINT}(?:,0\)|\)[_^]?\+)\]|stop_loss",
    "moment": r"E\[.+(?:\*\*|\^)(?P<at>[0-9]+)\]",
    "mean": r"E\[[^-+*/]+\]|(?:mean|MTTF)(?:\(.+\))?",
    "variance": r"Var[(\[].+[)\]]|variance",
    "average-cdf": r"PFDavg(?:\(.+\))?",
}
_DEFINED = re.compile(rf"({NAME})(?:[(\[]((?:{NAME},?)+)[)\]])?")


class Claim(NamedTuple):
    """A statement of a quantity. ``at`` is a moment's order, a component or an atom's place.

    ``side`` is 1 for x ≥ 0 and −1 for x < 0, if the page says which. A quantity that is stated
    once more is a limit, where the sides of each chain in ``conditions`` are equal.
    """

    statement: Statement
    quantity: str
    variable: str | None = None
    at: str | None = None
    side: int = 0
    conditions: tuple[tuple[Statement, ...], ...] = ()


class Definition(NamedTuple):
    """The value of a name, or of a function or a family with these ``arguments``."""

    statement: Statement
    arguments: tuple[sp.Symbol, ...]


class Reading:
    """The claims of a page, and the definitions of its names."""

    def __init__(
        self, page: str | sp.Expr, parameters: Iterable[sp.Expr], quantity: str = "sf"
    ) -> None:
        self.names, self.has_proof = spellings(parameters), False
        if not isinstance(page, str):
            self.statements = [Statement(0, "", "", value=page)]
        elif len(page) > MAX_PAGE_LENGTH:
            raise SizeError(f"the formula is longer than {MAX_PAGE_LENGTH} characters")
        else:
            stated, *proof = re.split(r"(?m)^Proof\.", page, maxsplit=1)
            self.statements, self.has_proof = list(statements_in(stated, self.names)), bool(proof)
        self.prose = " ".join(statement.prose for statement in self.statements)
        self.definitions: dict[str, list[Definition]] = {}
        self.claims: list[Claim] = []
        for statement in self.statements:
            left = statement.left.replace(" ", "")
            if (claim := _claim(statement, left, quantity)) and left not in self.names:
                self._add(claim)
            elif found := _DEFINED.fullmatch(left):
                if found[1] in self.names and not found[2]:
                    raise InputError(
                        f"line {statement.line}: {shown(left)} is a parameter of the model, and "
                        "cannot be defined; give it its value with subs or --set"
                    )
                arguments = tuple(map(sp.Symbol, re.findall(NAME, found[2] or "")))
                self.definitions.setdefault(found[1], []).append(Definition(statement, arguments))
        if not self.claims:
            self._add(self._sole_claim(quantity))

    def _add(self, claim: Claim) -> None:
        statement, variable = claim.statement, claim.variable or NAME
        earlier = [c for c in self.claims if (c.quantity, c.at) == (claim.quantity, claim.at)]
        conditions = self.claims[-1].conditions if self.claims else ()
        if earlier:
            start = self.statements.index(self.claims[-1].statement) + 1
            since = self.statements[start : self.statements.index(statement) + 1]
            conditions = next(filter(None, map(self._chains, since[::-1])), conditions)
        signs = re.findall(rf"(?<!\w)({variable}) *([<>])=? *0(?![.]?[0-9])", statement.prose)
        signs = [sign for name, sign in signs if name not in self.names]
        side = 0 if len(set(signs)) != 1 else 1 if signs[0] == ">" else -1
        self.claims.append(claim._replace(side=side, conditions=conditions))

    def _chains(self, statement: Statement) -> tuple[tuple[Statement, ...], ...]:
        """The chains of equalities between parameters in the prose before a statement."""
        prose = re.sub(f"`[^`]*`|{BRACKETED}", lambda m: m[0].replace(" ", "\0"), statement.prose)
        runs = re.split(r"(?<=[\w)\]`,]) +(?=[\w`(]|-\S)|[.:;](?!\w)|\n", prose)
        chains = ([s.strip(" ,").replace("\0", " ") for s in run.split(" = ")] for run in runs)
        return tuple(
            tuple(Statement(statement.line, "", side) for side in sides)
            for sides in chains
            if sides[1:] and all(sides) and self._is_in_parameters(sides)
        )

    def _is_in_parameters(self, sides: list[str]) -> bool:
        rest = " ".join(sides)
        for name in sorted(self.names, key=len, reverse=True):
            rest = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "", rest)
        return "Sum(" in rest or not re.search(rf"{NAME}(?![\w(])", rest)

    def _sole_claim(self, quantity: str) -> Claim:
        """The one equation that no other uses, such as ``R(t) = …``."""
        used = {typeset(name) for s in self.statements for name in re.findall(NAME, s.right)}
        unused = [name for name in self.definitions if typeset(name) not in used]
        if len(unused) != 1:
            raise InputError(
                "there is no formula: write an expression, or P(S > x) = …, and then any "
                "definitions. A product needs its *"
            )
        statement, arguments = self.definitions.pop(unused[0])[0]
        return _bare(statement, quantity, arguments[0].name if arguments else None)

    def parsed(self, statement: Statement) -> sp.Expr:
        """A right side."""
        if statement.value is not None:
            return statement.value
        parser = FormulaParser(statement.right, self.names, self.definitions)
        try:
            statement.value = parser.whole()
            return statement.value
        except InputError as error:
            starts = [found.end() for found in parser.token.finditer(statement.right)]
            place = starts[-max(len(parser.tokens), 1)] if starts else 0
            line = statement.line + statement.right.count("\n", 0, place)
            raise type(error)(f"line {line}: cannot read the formula: {error}") from None

    def definition(self, name: str, user: Statement) -> Definition | None:
        """That of a name in any spelling. A limit may define it anew: then the nearest below."""
        if name not in self.definitions and name not in self.names:
            name = alike(name, self.definitions) or name
        found = self.definitions.get(name, [])
        for a, b in pairwise(found):
            first, last = a.statement.line, b.statement.line
            if not any(first < claim.statement.line < last for claim in self.claims):
                raise InputError(f"line {last}: {shown(name)} is defined on line {first} already")
        later = [definition for definition in found if definition.statement.line >= user.line]
        return later[0] if later else found[-1] if found else None

    def needed(self, statements: Iterable[Statement]) -> dict[str, Definition]:
        """The definitions that some statements use, each after those that it uses itself."""
        found: dict[str, Definition] = {}

        def visit(user: Statement, path: list[Statement]) -> None:
            for name in sorted(names_in(self.parsed(user)), key=natural_key):
                if name not in found and (definition := self.definition(name, user)):
                    if (own := definition.statement) in path:
                        raise InputError(f"line {own.line}: {shown(name)} is defined by itself")
                    visit(own, [*path, own])
                    found[name] = definition

        for statement in statements if self.definitions else ():
            visit(statement, [])
        return found

    def starts_at_zero(self, definition: Definition) -> bool:
        """Whether the prose before a function sets apart its negative arguments, where it is 0."""
        names = [re.escape(argument.name) for argument in definition.arguments]
        return len(names) == 1 and bool(re.search(rf"\b0\b.*\b{names[0]}\s+<\s+0", self.prose))

    def orderings(self) -> Iterator[tuple[int, int, Statement]]:
        """The number, count and probability in each row of a table of cases."""
        for statement in self.statements:
            for row in filter(None, map(CASE_ROW.fullmatch, statement.prose.splitlines())):
                yield int(row[1]), int(row[2]), Statement(statement.line, "", row[3])


def spellings(parameters: Iterable[sp.Expr]) -> dict[str, sp.Expr]:
    """Each parameter, by the name that it has in a text."""
    every = list(parameters)
    names = text_names(p for p in every if p.is_Symbol)
    return {names.get(p, str(p)): p for p in every}


def names_in(expr: sp.Expr) -> set[str]:
    """The names of the free symbols, families and unknown functions in an expression."""
    symbols = {s.name for s in expr.free_symbols if s.is_Symbol}
    return symbols | {call.name for call in expr.atoms(AppliedUndef)}


def _bare(statement: Statement, quantity: str, variable: str | None = None) -> Claim:
    """The claim that a statement gives a quantity such as "sf" or "moment:3"."""
    name, _, at = quantity.partition(":")
    return Claim(statement, name, variable, at.strip() or None)


def _claim(statement: Statement, left: str, quantity: str) -> Claim | None:
    if not left:
        return _bare(statement, quantity)
    for name, pattern in _QUANTITIES.items():
        if found := re.fullmatch(rf"(?:{pattern})(?:\((?P<argument>{NAME})\))?", left):
            parts = found.groupdict()
            variable = parts.get("variable") or parts["argument"]
            return Claim(
                statement, "tail" if statement.asymptotic else name, variable, parts.get("at")
            )
    return None
