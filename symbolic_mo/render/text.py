"""A formula as plain text, in Python's notation for arithmetic."""

from collections.abc import Iterator, Sequence
from textwrap import shorten
from typing import Any

import sympy as sp

from symbolic_mo.derivation.formula import Formula, formula_chain
from symbolic_mo.derivation.path import PathForm
from symbolic_mo.errors import printable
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
from symbolic_mo.render.pattern import Pattern
from symbolic_mo.render.report import Report, wounds
from symbolic_mo.render.symbols import long_integers, text_of
from symbolic_mo.render.tables import table


def _piece(text: str, penalty: int = NEVER) -> Piece:
    return Piece(text, len(text), penalty)


class TextStyle(Style):
    """Text that SymPy could read back."""

    line = 96

    def leaf(self, expr: sp.Expr) -> Pieces:
        return [_piece(printable(expr.name) if expr.is_Symbol else text_of(expr))]

    def operator(self, sign: str, penalty: int) -> Piece:
        return _piece(f" {sign} ", penalty)

    def minus(self) -> Piece:
        return _piece("-")

    def bracket(self, inner: Pieces, tall: bool) -> Pieces:
        return [_piece("("), *inner, _piece(")")]

    def power(self, base: Pieces, exponent: int) -> Pieces:
        return [*base, _piece(f"**{exponent}")]

    def product(self, factors: Sequence[Pieces]) -> Pieces:
        return [p for i, f in enumerate(factors) for p in ([_piece("*", FACTOR), *f] if i else f)]

    def fraction(self, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        below = self.bracket(self.product(bottom), False) if bottom[1:] else bottom[0]
        pieces = [*(self.product(top) or [_piece("1")]), _piece("/", FACTOR), *below]
        return nested(pieces, by=12)

    def exponential(self, sign: str, top: Sequence[Pieces], bottom: Sequence[Pieces]) -> Pieces:
        inner = self.fraction(top, bottom) if bottom else self.product(top)
        return [_piece(f"exp({sign}"), *nested(inner, by=12), _piece(")")]


TEXT = TextStyle()


def equation(left: str, pieces: Pieces) -> str:
    """On one line if it fits, and otherwise with a line or more for each term."""
    if len(left) + 3 + width(pieces) <= TEXT.line:
        return f"{left} = {joined(pieces)}"
    lines = [f"{left} ="]
    for i, term in enumerate(split_terms(pieces)):
        first, *rest = TEXT.lines(term, TEXT.line - 8)
        lines += [f"{'  ' if i else '    '}{first}", *(f"        {line}" for line in rest)]
    return "\n".join(lines)


def _lifetime(label: Any) -> str:
    return f"X_{printable(str(label))}"


def _quantity(formula: Formula) -> tuple[str, str]:
    """The quantity's name, and its definition."""
    if formula.system is not None:
        failure = shorten(printable(formula.system.expression), 400, placeholder=" ...")
        return "T", f"the lifetime of the system that fails when {failure}"
    if formula.order is not None:
        return f"X_({formula.order})", f"failure number {formula.order} among {formula.dim}"
    parts = [
        _lifetime(label) if w == 1 else f"{joined(TEXT.factor(w, 1))}*{_lifetime(label)}"
        for label, w in zip(formula.model.components, formula.weights, strict=True)
        if w != 0
    ]
    if set(formula.weights) != {1}:
        return "S", " + ".join(parts)
    return f"S_{formula.dim}", " + ".join([parts[0], "...", parts[-1]] if parts[4:] else parts)


def _pattern(path: PathForm) -> Pattern:
    names = [printable(symbol.name) for symbol in path.symbols]
    return Pattern(path, TEXT, lambda j, k: [_piece(f"{names[k]}/({names[j]} - {names[k]})")])


def _main(report: Report, name: str) -> str:
    x, t = report.formula.x, report.formula.t
    if report.statements:
        equations = (
            (words, equation(left[0], TEXT.expression(right)))
            for words, left, right in report.statements
        )
        return "\n\n".join(part for pair in equations for part in pair if part)
    if report.transform is not None:
        return equation(f"E[exp(-{t}*{name})]", TEXT.expression(report.transform))
    left = {"sf": f"P({name} > {x})", "cdf": f"P({name} <= {x})", "pdf": f"pdf({x})"}
    if report.path is None:
        pieces = TEXT.terms(report.terms, x, report.quantity == "cdf")
    else:
        pieces = [p for term in _pattern(report.path).terms(x, report.quantity) for p in term]
    return equation(left[report.quantity], pieces)


def _forms(report: Report) -> Iterator[str]:
    values = list(_pattern(report.path).rates()) if report.path else []
    values += [(name, TEXT.expression(form)) for name, form in report.forms.items()]
    if values:
        yield "\n".join(["where", *(equation(f"  {name}", pieces) for name, pieces in values)])


def _cases(report: Report, name: str) -> Iterator[str]:
    x, rows = report.formula.x, [["i", "ordering", "count", "probability", "stage rates"]]
    for i, case in enumerate(report.cases, 1):
        ordering = " < ".join(" = ".join(map(_lifetime, block)) for block in case.members)
        values = [joined(TEXT.expression(value)) for value in (case.probability, *case.stages)]
        rows.append([str(i), ordering, str(case.multiplicity), values[0], ", ".join(values[1:])])
    yield (
        "Each ordering stands for `count` labelled ones with the same probability. Given it,\n"
        f"{name} is a sum of independent exponential stages."
    )
    yield table(rows)
    yield f"P({name} > {x}) is the sum of count*P_i, where P_i = P({name} > {x}, ordering i):"
    joints = (TEXT.terms(case.joint, x) for case in report.cases)
    yield "\n".join(equation(f"P_{i}", joint) for i, joint in enumerate(joints, 1))


def _condition(equations: Sequence[sp.Eq]) -> str:
    sides = [joined(TEXT.expression(e)) for e in (*(e.lhs for e in equations), equations[0].rhs)]
    return " = ".join(sides)


def _singular(report: Report, name: str) -> Iterator[str]:
    bare = []
    for equations, limit in report.singular_sets():
        if limit is None:
            bare.append(f"  {_condition(equations)}")
        else:
            yield f"The formula is singular where {_condition(equations)}.\nIts limit there is"
            yield _main(limit, name)
            yield from _forms(limit)
    if report.has_many_singular_sets():
        yield "The formula is singular where a denominator is 0. `--set` or `subs` gives the limit."
    if bare:
        heading = "The formula is singular on these sets. `--set` or `subs` gives the limit on any:"
        yield "\n".join([heading, *bare])


def to_text(
    formula: Formula,
    quantity: str = "sf",
    cases: bool = False,
    notation: str | None = None,
    tau: object = "tau",
) -> str:
    """One quantity of a formula, with its forms and singular sets."""
    with long_integers():
        report = Report(formula, quantity, cases, notation, tau)
        name, definition = _quantity(formula)
        if hits := formula_chain(formula).hits:
            definition += f",\nwhere {wounds(hits)}"
        sections = [f"{name} = {definition}", _main(report, name)]
        if cases:
            sections += _cases(report, name)
        return "\n\n".join([*sections, *_forms(report), *_singular(report, name)])
