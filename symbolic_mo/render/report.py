"""What is said about a formula, in whichever style: its equations, cases and singular sets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symbolic_mo.derivation.cases import check_table, named_parts
from symbolic_mo.derivation.formula import Formula, formula_chain
from symbolic_mo.derivation.terms import Naming, Term, Terms, density
from symbolic_mo.derivation.transform import is_nested, named_transform
from symbolic_mo.errors import unknown
from symbolic_mo.progress import track

QUANTITIES = ("sf", "cdf", "pdf", "laplace")
# With more singular sets than this, they are listed without their limits.
MAX_LIMITS = 2


@dataclass(frozen=True)
class CaseRow:
    """One ordering, in named forms."""

    members: tuple[tuple[Any, ...], ...]
    multiplicity: int
    probability: sp.Expr
    stages: Sequence[sp.Expr]
    joint: Terms


class Report:
    """One quantity of a formula, with just the forms that it uses."""

    def __init__(self, formula: Formula, quantity: str, cases: bool = False) -> None:
        if quantity not in QUANTITIES:
            raise unknown("quantity", quantity, QUANTITIES)
        self.formula, self.quantity = formula, quantity
        naming = Naming(formula.parameters, formula.forms)
        self.transform: sp.Expr | None = None
        if quantity == "laplace":
            self.transform = named_transform(
                formula_chain(formula), formula.terms, formula.t, naming
            )
        self.terms = {"pdf": density(formula.terms), "laplace": ()}.get(quantity, formula.terms)
        self.cases = list(_case_rows(formula, naming)) if cases else []

        shown = [] if self.transform is None else [self.transform]
        for row in self.cases:
            shown += [row.probability, *row.stages, *_expressions(row.joint)]
        nodes = (n for e in (*shown, *_expressions(self.terms)) for n in sp.preorder_traversal(e))
        uses = Counter(node for node in nodes if node in naming.forms)
        used = {name: form for name, form in naming.forms.items() if uses[name]}
        # Where there are only two or three short forms, the formula reads better without names.
        short = not cases and sum(len(sp.Add.make_args(form)) for form in used.values()) <= 4
        self.forms = {} if short else used
        if short:
            self.terms = tuple(
                Term(_inline(c, used), p, _inline(r, used)) for c, p, r in self.terms
            )
            self.transform = None if self.transform is None else _inline(self.transform, used)

    @property
    def symbols(self) -> list[sp.Symbol]:
        """Every symbol that can appear."""
        return [self.formula.x, self.formula.t, *self.formula.parameters, *self.forms]

    def singular_sets(self) -> Iterator[tuple[tuple[sp.Eq, ...], "Report | None"]]:
        """The equations of each set, with the limit there if the sets are few."""
        if self.transform is not None and is_nested(
            formula_chain(self.formula), self.formula.terms
        ):
            return
        sets = self.formula.singularities
        for singularity in sets:
            brief = len(sets) <= MAX_LIMITS and singularity.substitution is not None
            limit = Report(singularity.limit, self.quantity) if brief else None
            yield singularity.equations, limit


def _expressions(terms: Terms) -> list[sp.Expr]:
    return [expr for term in terms for expr in (term.coefficient, term.rate)]


def _inline(expr: sp.Expr, forms: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Put the forms in, without multiplying constants into them."""
    if not expr.is_Mul:
        return (
            expr.func(*(_inline(a, forms) for a in expr.args))
            if expr.args
            else forms.get(expr, expr)
        )
    return sp.Mul(*(_inline(arg, forms) for arg in expr.args), evaluate=False)


def _case_rows(formula: Formula, naming: Naming) -> Iterator[CaseRow]:
    check_table(formula.cases)
    for case in track(formula.cases, "Orderings", len(formula.cases)):
        yield CaseRow(case.members, case.multiplicity, *named_parts(case, naming))
