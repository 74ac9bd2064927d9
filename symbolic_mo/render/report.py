"""What is said about a formula, in whichever style: its equations, cases and singular sets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symbolic_mo.derivation.cases import check_table, named_parts
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.formula import Formula, formula_chain, path_of
from symbolic_mo.derivation.in_rates import InRates
from symbolic_mo.derivation.path import PathForm, is_path
from symbolic_mo.derivation.pipeline import MAX_SYMBOLIC_STATES, is_made_of_products, terms_of
from symbolic_mo.derivation.terms import Naming, Term, Terms, density
from symbolic_mo.derivation.transform import is_nested, named_transform
from symbolic_mo.errors import InputError, SizeError, unknown
from symbolic_mo.expressions.symbols import natural_key, symbols_in
from symbolic_mo.progress import track
from symbolic_mo.render.measures import Measure, of_average_cdf, of_mean

QUANTITIES = ("sf", "cdf", "pdf", "laplace")
MEASURES = ("mean", "average-cdf")
# With more singular sets than this, they are listed without their limits.
MAX_LIMITS = 2
NOTATIONS = ("forms", "mu")
# Past so many kinds of component, the singular sets of products are described in a sentence.
MAX_LISTED_GROUPS = 3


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

    def __init__(
        self,
        formula: Formula,
        quantity: str,
        cases: bool = False,
        notation: str | None = None,
        tau: object = "tau",
    ) -> None:
        quantity = {"mttf": "mean", "average_cdf": "average-cdf"}.get(str(quantity), quantity)
        if quantity not in (*QUANTITIES, *MEASURES):
            raise unknown("quantity", quantity, (*QUANTITIES, *MEASURES))
        self.formula, self.quantity = formula, quantity
        chain, in_rates = formula_chain(formula), _uses_rates(formula, notation)
        # An exchangeable sum in its rates is printed from its pattern, without any terms.
        self.path = PathForm(chain) if in_rates and is_path(chain) else None
        self.transform: sp.Expr | None = None
        self.terms: Terms = ()
        self.statements: list[Measure] = []
        rates: dict[sp.Symbol, sp.Expr] = {}
        if quantity in MEASURES:
            self.statements = (
                of_mean(formula) if quantity == "mean" else of_average_cdf(formula, tau)
            )
            self.path, naming = (
                None,
                Naming(formula.parameters, {} if chain.is_sum else formula.forms),
            )
        elif self.path is not None:
            naming = Naming(formula.parameters)
            if quantity == "laplace":
                self.transform = self.path.transform(formula.t, self.path.symbols)
        else:
            naming, rates = self._derive(in_rates)
        self.cases = list(_case_rows(formula, naming)) if cases else []

        shown = [] if self.transform is None else [self.transform]
        shown += [statement.right for statement in self.statements]
        for row in self.cases:
            shown += [row.probability, *row.stages, *_expressions(row.joint)]
        nodes = (n for e in (*shown, *_expressions(self.terms)) for n in sp.preorder_traversal(e))
        defined = dict(sorted(rates.items(), key=lambda item: natural_key(item[0]))) | naming.forms
        uses = Counter(node for node in nodes if node in defined)
        used = {name: form for name, form in defined.items() if uses[name]}
        # A few short forms read better without names, and so do the textbook's products.
        lengths = [len(sp.Add.make_args(form)) for form in used.values()]
        textbook = chain.is_sum and chain.states == len(chain.sizes) > 1
        short = (
            not cases and not in_rates and (sum(lengths) <= 4 or (textbook and max(lengths) <= 2))
        )
        self.forms = {} if short else used
        if short:
            self.terms = _inlined(self.terms, used)
            self.statements = [s._replace(right=_inline(s.right, used)) for s in self.statements]
            self.transform = None if self.transform is None else _inline(self.transform, used)

    def _derive(self, in_rates: bool) -> tuple[Naming, dict[sp.Symbol, sp.Expr]]:
        """Find the terms or the transform. The result has their forms, and their rates μ."""
        formula, chain = self.formula, formula_chain(self.formula)
        field = InRates(chain) if in_rates else None
        terms, forms = (
            terms_of(chain, "direct", field) if field else (formula.terms, dict(formula.forms))
        )
        naming = Naming(formula.parameters, forms)
        if self.quantity == "laplace":
            self.transform = named_transform(field or Exact(chain), terms, formula.t, naming)
        else:
            self.terms = density(terms) if self.quantity == "pdf" else terms
        return naming, field.rates if field else {}

    @property
    def symbols(self) -> list[sp.Symbol]:
        """Every symbol that can appear."""
        found = [
            self.formula.x,
            self.formula.t,
            *self.formula.parameters,
            *self.forms,
            *symbols_in(statement.right for statement in self.statements),
            *(self.path.symbols if self.path else ()),
        ]
        return list(dict.fromkeys(found))

    def _is_regular(self) -> bool:
        nested = self.path is not None or is_nested(formula_chain(self.formula))
        return bool(self.statements) or (self.transform is not None and nested)

    def has_many_singular_sets(self) -> bool:
        """Whether the sets are too many to list, and each is a factor of a denominator."""
        chain = formula_chain(self.formula)
        many = bool(chain.parameters) and len(chain.sizes) > MAX_LISTED_GROUPS
        return many and is_made_of_products(chain) and not self._is_regular()

    def singular_sets(self) -> Iterator[tuple[tuple[sp.Eq, ...], "Report | None"]]:
        """The equations of each set, with the limit there if the sets are few."""
        if self._is_regular() or self.has_many_singular_sets():
            return
        sets = self.formula.singularities if self.formula.parameters else ()
        for singularity in sets:
            brief = len(sets) <= MAX_LIMITS and singularity.substitution is not None
            limit = Report(singularity.limit, self.quantity) if brief else None
            yield singularity.equations, limit


def _uses_rates(formula: Formula, notation: str | None) -> bool:
    if notation is not None and notation not in NOTATIONS:
        raise unknown("notation", notation, NOTATIONS)
    if notation == "mu" and not formula_chain(formula).is_sum:
        raise InputError(
            "the notation mu is for sums; this formula is written in its rates already"
        )
    if notation == "mu" and formula_chain(formula).hits:
        raise InputError("the notation mu is for fatal shocks")
    if notation == "forms" and path_of(formula) is not None:
        raise SizeError(
            f"with symbols, the notation forms reaches d = {MAX_SYMBOLIC_STATES}; use mu"
        )
    return notation == "mu" or path_of(formula) is not None


def _expressions(terms: Terms) -> list[sp.Expr]:
    return [expr for term in terms for expr in (term.coefficient, term.rate)]


def _inlined(terms: Terms, forms: dict[sp.Symbol, sp.Expr]) -> Terms:
    return tuple(Term(_inline(c, forms), power, _inline(rate, forms)) for c, power, rate in terms)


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


def wounds(hits: Sequence[int]) -> str:
    """That shocks are not fatal, in words."""
    if len(set(hits)) == 1:
        return f"shocks repeat, and each component dies at its hit number {hits[0]}"
    return f"shocks repeat, and the components die at their hits number {', '.join(map(str, hits))}"
