"""A formula as LaTeX for a paper. It needs amsmath and nothing else."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from symbolic_mo.derivation.formula import Formula, formula_chain
from symbolic_mo.expressions.symbols import fresh_symbol
from symbolic_mo.render.latex_style import UNBROKEN, LatexStyle, piece, spelt_out
from symbolic_mo.render.layout import SUMMAND, TERM, Pieces, Style, joined, split_terms, width
from symbolic_mo.render.names import subscript, typeset
from symbolic_mo.render.pattern import Pattern
from symbolic_mo.render.report import Report, wounds
from symbolic_mo.render.symbols import latex_names, long_integers

# The most that a notebook is given to typeset.
NOTEBOOK_TERMS, NOTEBOOK_ROWS, NOTEBOOK_LENGTH = 64, 60, 8000

_DOCUMENT = r"""\documentclass{article}
\usepackage{amsmath}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\begin{document}
%s
\end{document}"""
# Room for a continuation's indent, and for the sign that restarts a product.
INDENT = 36
# amsmath measures an environment as a whole, and TeX's memory is finite.
ROWS_A_DISPLAY = 200

Equation = tuple[str, Pieces]


def display(rows: Sequence[str]) -> str:
    """Rows as ``align*`` environments."""
    blocks = (rows[i : i + ROWS_A_DISPLAY] for i in range(0, len(rows), ROWS_A_DISPLAY))
    return "\n".join("\\begin{align*}\n" + " \\\\\n".join(b) + "\n\\end{align*}" for b in blocks)


def aligned(style: Style, equations: Iterable[Equation]) -> list[str]:
    """Rows aligned at their equals signs."""
    equations = list(equations)
    room = style.line - max(piece(left).width for left, _ in equations) - 14
    rows = []
    for left, pieces in equations:
        fits = width(pieces) <= room
        first, *rest = [joined(pieces)] if fits else style.lines(pieces, room - 22)
        rows += [f"{left} &= {first}", *(rf"&\quad {line}" for line in rest)]
    return rows


def lifetime_pieces(label: Any) -> Pieces:
    short = piece(f"X_{{{subscript(str(label))}}}")
    return [short] if short.width < UNBROKEN else [piece("X["), *spelt_out(label), piece("]")]


class _Writer:
    def __init__(self, report: Report) -> None:
        self.report, self.formula = report, report.formula
        self.style = LatexStyle(latex_names(report.symbols))
        self.x, self.t = self.style.names[self.formula.x], self.style.names[self.formula.t]
        self.name = f"S_{{{self.formula.dim}}}" if set(self.formula.weights) == {1} else "S"
        if self.formula.order is not None:
            self.name = f"X_{{({self.formula.order})}}"
        if self.formula.system is not None:
            self.name = "T"
        self.pattern = Pattern(report.path, self.style, self._ratio) if report.path else None
        self.letter = fresh_symbol(
            "r q c", [sp.Symbol(s.name.partition("_")[0]) for s in report.symbols]
        ).name

    def _ratio(self, j: int, k: int) -> Pieces:
        comma = "," if self.formula.dim > 9 else ""
        return [piece(f"{self.letter}_{{{j + 1}{comma}{k + 1}}}")]

    def _patterned(self, left: str, pattern: Pattern) -> list[str]:
        """A row or more for each term."""
        rows = [f"&{left} ="]
        for term in pattern.terms(self.formula.x, self.report.quantity):
            first, *rest = self.style.lines(term, self.style.line - INDENT)
            rows += [rf"&\quad {first}", *(rf"&\qquad {line}" for line in rest)]
        return rows

    def where(self) -> str:
        """The words before the definitions."""
        if self.report.path is None or self.report.transform is not None:
            return "where"
        mu = typeset(self.report.path.symbols[0].name.partition("_")[0])
        return f"where ${self.letter}_{{jk}} = {mu}_k/({mu}_j - {mu}_k)$ and"

    def flush_left(self, pieces: Pieces) -> list[str]:
        """Rows of a statement that has no short left side."""
        first, *rest = self.style.lines(pieces, self.style.line - INDENT)
        return [f"&{first}", *(rf"&\quad {line}" for line in rest)]

    def chained(self, parts: Iterable[Pieces], sign: str) -> Pieces:
        """Parts with an operator between them."""
        return [p for part in parts for p in (self.style.operator(sign, SUMMAND), *part)][1:]

    def main(self) -> list[str]:
        report, x = self.report, self.x
        if report.transform is not None:
            left = rf"\mathrm{{E}}[e^{{-{self.t} {self.name}}}]"
            right = self.style.expression(report.transform)
        else:
            relation = ">" if report.quantity == "sf" else r"\le"
            left = rf"\Pr({self.name} {relation} {x})"
            left = f"p_{{{self.name}}}({x})" if report.quantity == "pdf" else left
            if self.pattern is not None:
                return self._patterned(left, self.pattern)
            right = self.style.terms(report.terms, self.formula.x, report.quantity == "cdf")
        if max(map(width, split_terms(right))) < 220:
            return aligned(self.style, [(left, right)])
        return self.flush_left([piece(left), self.style.operator("=", TERM), *right])

    def definition(self) -> Iterator[str]:
        if self.name == "S":
            pairs = zip(self.formula.model.components, self.formula.weights, strict=True)
            factors = (
                [lifetime_pieces(i)] if w == 1 else [self.style.factor(w, 1), lifetime_pieces(i)]
                for i, w in pairs
                if w != 0
            )
            yield "For the weighted sum"
            yield display(
                aligned(self.style, [("S", self.chained(map(self.style.product, factors), "+"))])
            )
            yield "the law is"

    def forms(self) -> list[str]:
        style = self.style
        equations = [(style.names[n], f) for n, f in self.pattern.rates()] if self.pattern else []
        equations += [(style.names[n], style.expression(f)) for n, f in self.report.forms.items()]
        if len(equations) < 4 or max(width(right) for _, right in equations) > 120:
            return aligned(self.style, equations) if equations else []
        cells = [f"{left} &= {joined(right)}" for left, right in equations]
        half = (len(cells) + 1) // 2
        return [" & ".join(cells[i::half]) for i in range(half)]

    def cases(self) -> Iterator[str]:
        style, cases = self.style, list(enumerate(self.report.cases, 1))
        orderings = [
            self.chained((self.chained(map(lifetime_pieces, b), "=") for b in case.members), "<")
            for _, case in cases
        ]
        chances = [style.expression(case.probability) for _, case in cases]
        yield (
            rf"This is $\sum_i n_i P_i$ over the orderings $O_i$, where $n_i$ labelled orderings "
            rf"each have the probability $p_i$, and $P_i = \Pr({self.name} > {self.x},\ O_i)$:"
        )
        if max(map(width, orderings)) + max(map(width, chances)) < style.line - 60:
            rows = [r"&i && O_i && n_i && p_i"]
            for (i, case), ordering, chance in zip(cases, orderings, chances, strict=True):
                rows.append(
                    f"&{i} && {joined(ordering)} && {case.multiplicity} && {joined(chance)}"
                )
            yield display(rows)
        else:
            equations = []
            for (i, case), ordering, chance in zip(cases, orderings, chances, strict=True):
                equations.append((f"O_{{{i}}}", [piece(r"\{"), *ordering, piece(r"\}")]))
                equations += [
                    (f"n_{{{i}}}", [piece(str(case.multiplicity))]),
                    (f"p_{{{i}}}", chance),
                ]
            yield display(aligned(self.style, equations))
        yield f"The law of ${self.name}$ given $O_i$ is $P_i/p_i$, with"
        joints = ((f"P_{{{i}}}", style.terms(case.joint, self.formula.x)) for i, case in cases)
        yield display(aligned(self.style, joints))

    def statement(self) -> Iterator[str]:
        """The equation, its cases and its forms."""
        for words, left, right in self.report.statements:
            yield from filter(None, [words])
            yield display(aligned(self.style, [(left[1], self.style.expression(right))]))
        if not self.report.statements:
            yield display(self.main())
        if self.report.cases:
            yield from self.cases()
        if forms := self.forms():
            yield self.where()
            yield display(forms)

    def singular(self) -> Iterator[str]:
        bare = []
        for equations, limit in self.report.singular_sets():
            sides = map(self.style.expression, (*(e.lhs for e in equations), equations[0].rhs))
            rows = self.flush_left(self.chained(sides, "="))
            if limit is None:
                bare += rows
            else:
                yield "The formula has a removable singularity at"
                yield display(rows)
                yield "and its limit there is"
                yield from _Writer(limit).statement()
        if self.report.has_many_singular_sets():
            yield "The formula has a removable singularity wherever a denominator vanishes."
        if bare:
            yield "The formula has removable singularities on the sets"
            yield display(bare)


def to_latex(
    formula: Formula,
    quantity: str = "sf",
    cases: bool = False,
    standalone: bool = False,
    notation: str | None = None,
    tau: object = "tau",
) -> str:
    """One quantity of a formula. A document also says where it is singular, and the limit."""
    with long_integers():
        writer = _Writer(Report(formula, quantity, cases, notation, tau))
        body = [*writer.definition(), *writer.statement()]
        hits = formula_chain(formula).hits
        body += [f"Here {wounds(hits)}."] if hits else []
        if not standalone:
            return "\n".join(body)
        if writer.name != "S":
            d = formula.dim
            what = f"failure number {formula.order} among" if formula.order else "the sum of"
            what = "the time of failure of a system of" if formula.system else what
            kind = (
                "lifetimes under shocks that are not fatal" if hits else "Marshall--Olkin lifetimes"
            )
            body.insert(0, f"Let ${writer.name}$ be {what} {d} {kind}. Then")
        return as_document([*body, *writer.singular()])


def notebook(formula: Formula) -> str:
    """The survival function as one display, which is all that a notebook typesets."""
    count, rows = formula_chain(formula).terms, []
    if count <= NOTEBOOK_TERMS:
        with long_integers():
            writer = _Writer(Report(formula, "sf"))
            rows = [*writer.main(), *writer.forms()]
    return for_notebook(rows, formula.dim)


def for_notebook(rows: Sequence[str], d: int) -> str:
    """Rows as one display, or a line that says that they are too many."""
    if not 0 < len(rows) <= NOTEBOOK_ROWS or sum(map(len, rows)) > NOTEBOOK_LENGTH:
        return (
            rf"$\text{{A formula for d = {d}, too long to show here; text() and latex() write it}}$"
        )
    return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


def as_document(parts: Iterable[str]) -> str:
    """A whole article."""
    return _DOCUMENT % "\n".join(parts)
