"""An `IndexedFormula` as text and as LaTeX."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from textwrap import fill
from typing import TypeAlias

import sympy as sp

from symbolic_mo.derivation.any_d import IndexedFormula, statement_of
from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.render.latex import as_document, display
from symbolic_mo.render.symbols import latex_of, text_of

QUANTITIES = ("sf", "cdf", "pdf", "laplace", "mean", "variance")
TEXT_LEFT = ("P({S} > {x})", "P({S} <= {x})", "pdf({x})", "E[exp(-{t}*{S})]", "E[{S}]", "Var({S})")
LATEX_LEFT = (
    *(r"\Pr({S} > {x})", r"\Pr({S} \le {x})", r"p_{{{S}}}({x})"),
    *(r"\mathrm{{E}}[e^{{-{t} {S}}}]", r"\mathrm{{E}}[{S}]", r"\mathrm{{Var}}({S})"),
)
TEXT_WIDTH = 96
Equations: TypeAlias = list[tuple[str, sp.Expr]]


def _equations(
    formula: IndexedFormula,
    quantities: Iterable[str],
    lefts: Sequence[str],
    spell: Callable[[sp.Expr], str],
    name: str,
) -> Equations:
    """Each quantity's left and right side, and then the definition of μ if there is one."""
    (sides, rate), letters = statement_of(formula)
    words = {"S": name, "x": spell(formula.x), "t": spell(formula.t)}
    equations = [(lefts[QUANTITIES.index(q)].format(**words), sides[q]) for q in quantities]
    return equations + ([(spell(letters.mu[letters.k]), rate(letters.k))] if rate else [])


def _check(quantity: str, notation: str | None) -> None:
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    if notation not in (None, "mu"):
        raise InputError(f"notation is {shown(notation)}; an indexed formula is written in mu")


def _with_moments(quantity: str) -> list[str]:
    return [quantity] if quantity in QUANTITIES[-2:] else [quantity, *QUANTITIES[-2:]]


def indexed_text(formula: IndexedFormula, quantity: str, notation: str | None) -> str:
    """One quantity, the mean and the variance, and the limit at independence."""
    _check(quantity, notation)
    d = text_of(formula.dim) if formula.dim.is_Atom else f"({text_of(formula.dim)})"

    def lines(part: IndexedFormula, quantities: Iterable[str]) -> str:
        equations = _equations(part, quantities, TEXT_LEFT, text_of, f"S_{d}")
        wrap = partial(
            fill,
            width=TEXT_WIDTH,
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        return "\n".join(wrap(f"{left} = {text_of(right)}") for left, right in equations)

    sections = [f"S_{d} = X_1 + ... + X_{d}", lines(formula, _with_moments(quantity))]
    for equations, limit in formula.singularities:
        condition = " = ".join([*(text_of(e.lhs) for e in equations), text_of(equations[0].rhs)])
        sections += [
            f"The formula is singular where {condition}.\nIts limit there is",
            lines(limit, [quantity]),
        ]
    return "\n\n".join(sections)


def indexed_latex(
    formula: IndexedFormula, quantity: str, standalone: bool, notation: str | None
) -> str:
    """One quantity. A document adds the mean, the variance and the limit at independence."""
    _check(quantity, notation)
    name = f"S_{{{latex_of(formula.dim)}}}"

    def rows(part: IndexedFormula, quantities: Iterable[str]) -> str:
        equations = _equations(part, quantities, LATEX_LEFT, latex_of, name)
        # The law is too wide to stand beside its left side.
        (left, right), *rest = equations
        first = [f"&{left} =", rf"&\quad {latex_of(right)}"]
        return display(first + [f"&{left} = {latex_of(right)}" for left, right in rest])

    if not standalone:
        return rows(formula, [quantity])
    parts = [
        f"Let ${name}$ be the sum of ${latex_of(formula.dim)}$ Marshall--Olkin lifetimes. Then"
    ]
    parts.append(rows(formula, _with_moments(quantity)))
    for equations, limit in formula.singularities:
        condition = " = ".join([*(latex_of(e.lhs) for e in equations), latex_of(equations[0].rhs)])
        parts += [
            f"At ${condition}$ the lifetimes are independent, and the limit is",
            rows(limit, [quantity]),
        ]
    return as_document(parts)
