"""A `HorizonFormula` as text and as LaTeX. A piece is a function that is 0 before it starts."""

from typing import NamedTuple

import sympy as sp

from symbolic_mo.derivation.horizon import HorizonFormula
from symbolic_mo.derivation.singular import denominators
from symbolic_mo.derivation.terms import Term, density
from symbolic_mo.errors import printable, unknown
from symbolic_mo.expressions.symbols import fresh_symbol
from symbolic_mo.render.latex import aligned, as_document, display, for_notebook, lifetime_pieces
from symbolic_mo.render.latex_style import LatexStyle, piece
from symbolic_mo.render.layout import NEVER, TERM, Piece, Pieces, Style, joined, nested
from symbolic_mo.render.symbols import latex_names, long_integers
from symbolic_mo.render.text import TEXT, equation

# The left side of each quantity, in text and in LaTeX.
LEFT = {
    "sf": ("P(S > {x})", r"\Pr(S > {x})"),
    "cdf": ("P(S <= {x})", r"\Pr(S \le {x})"),
    "pdf": ("pdf({x})", "p_S({x})"),
    "laplace": ("E[exp(-{t}*S)]", r"\mathrm{{E}}[e^{{-{t} S}}]"),
    "mean": ("mean", r"\mathrm{{E}}[S]"),
}
SINGULAR = "The formula has a removable singularity wherever a denominator is 0."


class Section(NamedTuple):
    """Words, and then equations."""

    words: str
    equations: list[tuple[str, Pieces]]


def _sections(
    formula: HorizonFormula, quantity: str, in_latex: bool
) -> tuple[Style, list[Section]]:
    if quantity not in LEFT:
        raise unknown("quantity with a horizon", quantity, LEFT)
    taken = [formula.x, formula.t, *formula.parameters, *formula.forms]
    y = fresh_symbol("y z v", taken)
    letter = fresh_symbol("G H Q", [sp.Symbol(s.name.partition("_")[0]) for s in taken]).name
    names = [sp.Symbol(f"{letter}_{k}") for k in range(len(formula.pieces) - 1)]
    style = LatexStyle(latex_names([*taken, y, *names])) if in_latex else TEXT

    def spelt(value: sp.Expr) -> str:
        return joined(style.expression(value))

    def inline(text: str) -> str:
        return f"${text}$" if in_latex else text

    def decay(rate: sp.Expr) -> Pieces:
        return style.terms([Term(sp.S.One, 0, rate)], formula.horizon)

    left = LEFT[quantity][in_latex].format(x=spelt(formula.x), t=spelt(formula.t))
    sections = [Section("", [("S", _definition(formula, style, in_latex))])]
    if quantity in ("laplace", "mean"):
        value = formula.laplace if quantity == "laplace" else formula.mean()
        return style, [*sections, Section("", [(left, style.expression(value))])]

    main = style.leaf(sp.S.One) if quantity == "cdf" else []
    pieces, used = [], set()
    for name, (start, rate, terms) in zip(names, formula.pieces, strict=False):
        argument = style.expression(formula.x - start * formula.horizon)
        call = nested([*style.leaf(name), *style.bracket(argument, False)], NEVER)
        main += [style.operator("-" if quantity == "cdf" else "+", TERM)] * bool(main)
        main += style.product([decay(rate), call]) if start else call
        own = density(terms) if quantity == "pdf" else terms
        pieces.append((f"{spelt(name)}({spelt(y)})", style.terms(own, y)))
        used |= {s for c, _, mu in own for s in c.free_symbols | mu.free_symbols}
    top = spelt(formula.atom.point)
    atom = (rf"\Pr(S = {top})" if in_latex else f"P(S = {top})"), decay(formula.pieces[-1].rate)
    forms = [
        (spelt(name), style.expression(f)) for name, f in formula.forms.items() if name in used
    ]
    sections += [
        Section("If nothing fails, the sum has its greatest value:", [atom]),
        Section("Below that,", [(left, main)]),
        Section(f"where each function is 0 for {inline(spelt(y) + ' < 0')}, and otherwise", pieces),
    ]
    return style, sections + [Section("with", forms)] * bool(forms)


def _definition(formula: HorizonFormula, style: Style, in_latex: bool) -> Pieces:
    time = style.expression(formula.horizon)
    parts: list[Pieces] = []
    for label, weight in zip(formula.model.components, formula.weights, strict=True):
        lifetime = lifetime_pieces(label) if in_latex else [piece(f"X_{printable(str(label))}")]
        inner = style.bracket([*lifetime, piece(", "), *time], False)
        least = [Piece(r"\min", 17) if in_latex else Piece("min", 3), *inner]
        least = least if in_latex else [Piece(joined(least), len(joined(least)))]
        if weight != 0:
            parts.append(least if weight == 1 else style.product([style.factor(weight, 1), least]))
    if set(formula.weights) == {1} and parts[3:]:
        parts[1:-1] = [[Piece(r"\dots", 14) if in_latex else Piece("...", 3)]]
    return [p for part in parts for p in (style.operator("+", TERM), *part)][1:]


def _may_be_singular(formula: HorizonFormula, quantity: str) -> bool:
    terms = (term for piece in formula.pieces for term in piece.terms)
    return quantity != "mean" and bool(denominators(terms, formula.forms))


def horizon_text(formula: HorizonFormula, quantity: str) -> str:
    """One quantity, with the atom and the forms."""
    with long_integers():
        parts = []
        for words, equations in _sections(formula, quantity, in_latex=False)[1]:
            parts += [words, "\n".join(equation(*sides) for sides in equations)]
    if _may_be_singular(formula, quantity):
        parts.append(f"{SINGULAR}\n`--set` or `subs` gives the limit.")
    return "\n\n".join(filter(None, parts))


def _rows(formula: HorizonFormula, quantity: str) -> list[tuple[str, list[str]]]:
    with long_integers():
        style, sections = _sections(formula, quantity, in_latex=True)
        return [(words, aligned(style, equations)) for words, equations in sections]


def horizon_latex(formula: HorizonFormula, quantity: str, standalone: bool) -> str:
    """The same as LaTeX."""
    body = [
        part for words, rows in _rows(formula, quantity) for part in (words, display(rows)) if part
    ]
    if not standalone:
        return "\n".join(body)
    return as_document(
        [
            "For Marshall--Olkin lifetimes, let",
            *body,
            *[SINGULAR] * _may_be_singular(formula, quantity),
        ]
    )


def horizon_notebook(formula: HorizonFormula) -> str:
    """The survival function as one display."""
    rows = [row for _, rows in _rows(formula, "sf") for row in rows]
    note = r"&\text{below the atom; a function is 0 at a negative argument}"
    return for_notebook([*rows, note], formula.dim)
