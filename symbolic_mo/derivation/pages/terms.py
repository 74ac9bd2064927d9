"""The page of a formula whose terms are written out: its equation, its cases and its forms."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.derivation import network
from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.cases import check_table, named_parts
from symbolic_mo.derivation.closed_form import network_of
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.in_rates import InRates
from symbolic_mo.derivation.pages.measures import MEASURES, Measure, measures
from symbolic_mo.derivation.pages.pattern import patterned
from symbolic_mo.derivation.pages.sheet import FUNCTIONS, Request, Sheet
from symbolic_mo.derivation.path import PathForm, is_path
from symbolic_mo.derivation.pipeline import MAX_SYMBOLIC_STATES, needs_rates, terms_of
from symbolic_mo.derivation.terms import Naming, Term, Terms, beyond, density, stop_loss_below
from symbolic_mo.derivation.transform import named_transform
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.numbers import expanded
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.progress import track
from symbolic_mo.render.layout import Pieces, joined
from symbolic_mo.render.page import Equation, Results, Section, Table, Words


class CaseRow(NamedTuple):
    """One ordering, in named forms."""

    members: tuple[tuple[Any, ...], ...]
    multiplicity: int
    probability: sp.Expr
    stages: Sequence[sp.Expr]
    joint: Terms


class Content(NamedTuple):
    """All the mathematics of a page but the definitions of its forms."""

    terms: Terms
    left: Terms
    measures: Sequence[Measure]
    cases: Sequence[CaseRow]

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Content":
        """The same with every expression changed."""

        def of_terms(terms: Terms) -> Terms:
            return tuple(Term(change(c), power, change(rate)) for c, power, rate in terms)

        cases = [
            CaseRow(members, n, change(chance), list(map(change, stages)), of_terms(joint))
            for members, n, chance, stages, joint in self.cases
        ]
        changed = [measure._replace(right=change(measure.right)) for measure in self.measures]
        return Content(of_terms(self.terms), of_terms(self.left), changed, cases)


def uses_rates(chain: Chain, notation: str | None) -> bool:
    """Whether a formula is printed in its rates μ."""
    if notation == "mu" and not isinstance(chain, FatalSum):
        raise InputError("the notation mu is for sums under fatal shocks; leave it out")
    if notation == "forms" and needs_rates(chain):
        raise SizeError(
            f"with symbols, the notation forms reaches d = {MAX_SYMBOLIC_STATES}; use mu"
        )
    return notation == "mu" or needs_rates(chain)


def sections(formula: BaseFormula, sheet: Sheet, request: Request) -> Iterator[Section]:
    """One quantity of a formula, with just the forms that it uses."""
    chain, quantity = formula._chain, request.quantity
    in_rates = uses_rates(chain, request.notation)
    # An exchangeable sum in its rates is printed from its pattern, without any terms.
    has_pattern = in_rates and is_path(chain) and quantity in (*FUNCTIONS, "laplace")
    path = PathForm(chain) if has_pattern else None
    content, naming = Content((), (), [], []), Naming(formula.parameters)
    rates: dict[sp.Symbol, sp.Expr] = {}
    if quantity in MEASURES:
        naming = Naming(formula.parameters, formula.forms if chain.quantity.is_time else {})
        content = content._replace(measures=measures(formula, sheet, request))
    elif path is None:
        content, naming, rates = _of_terms(formula, sheet, quantity, in_rates)
    content = content._replace(cases=list(_case_rows(formula, naming)) if request.cases else [])
    defined = dict(sorted(rates.items(), key=lambda item: natural_key(item[0]))) | naming.forms
    content, forms = _with_names(content, defined, sheet, in_rates or request.cases, chain)

    style, definitions = sheet.style, sheet.definitions(forms)
    if path is not None:
        result, definitions = patterned(path, sheet, quantity, definitions)
        yield result
    elif quantity not in (*MEASURES, "laplace"):
        yield from _branches(content, sheet, quantity)
    for words, left, right in content.measures:
        yield from [Words(words)] * bool(words)
        yield Results([Equation(left, style.expression(right))])
    yield from _cases(content.cases, sheet, bool(content.left)) if content.cases else ()
    yield from definitions
    if conditions := formula.assumptions:
        sides = (map(style.expression, relation.args) for relation in conditions)
        spelt = (style.chained(pair, c.rel_op) for pair, c in zip(sides, conditions, strict=True))
        listing = ", ".join(sheet.inline(joined(pieces)) for pieces in spelt)
        yield Words(f"This assumes that {listing}.", "`--set` or `subs` takes any other values.")


def _of_terms(
    formula: BaseFormula, sheet: Sheet, quantity: str, in_rates: bool
) -> tuple[Content, Naming, dict[sp.Symbol, sp.Expr]]:
    """A function or the transform, with the names of its forms and of its rates μ."""
    chain = formula._chain
    if rates := InRates(chain) if in_rates else None:
        terms, forms, left = terms_of(chain, "direct", rates)
    else:
        terms, forms, left = formula.terms, formula.forms, formula.left_terms
    naming, arithmetic, measured = Naming(formula.parameters, forms), rates or Exact(chain), []
    if quantity == "laplace":
        transform = named_transform(arithmetic, terms + left, sheet.t, naming)
        terms, left, measured = (), (), [Measure("", sheet.phrase("laplace"), transform)]
    elif quantity == "tail":
        rate, _, power = formula.tail
        values = dict(forms) | (rates.rates if rates else {})
        same = (t for t in terms if expanded(t.rate.xreplace(values) - rate) == 0)
        terms, left = tuple(term for term in same if term.power == power), ()
    elif quantity == "stop_loss":
        terms, left = beyond(terms), stop_loss_below(left, formula.mean()) if left else ()
    elif not chain.quantity.always_grows and (
        atom := network.atom(network_of(chain, arithmetic), arithmetic)
    ):
        (chance,) = naming.rename(arithmetic, [atom.expression()])
        measured = [Measure("The law has an atom:", sheet.phrase("atom", x=0), chance)]
    if quantity == "pdf":
        terms, left = density(terms), tuple(t._replace(coefficient=-t[0]) for t in density(left))
    return Content(terms, left, measured, []), naming, rates.rates if rates else {}


def _branches(content: Content, sheet: Sheet, quantity: str) -> Iterator[Section]:
    """A function for x ≥ 0 and, if the quantity can be negative, for x < 0."""
    style, x = sheet.style, sheet.style.spelt(sheet.x)
    yield from [Words(sheet.phrase("to infinity"))] * (quantity == "tail")
    yield from [Words(f"For {sheet.inline(sheet.phrase('from'))},")] * bool(content.left)
    yield sheet.result(quantity, style.terms(content.terms, sheet.x, quantity == "cdf"))
    if content.left:
        yield Words(f"and for {sheet.inline(f'{x} < 0')},")
        yield sheet.result(quantity, style.terms(content.left, sheet.x, quantity == "sf"))


def _with_names(
    content: Content, defined: dict[sp.Symbol, sp.Expr], sheet: Sheet, named: bool, chain: Chain
) -> tuple[Content, dict[sp.Symbol, sp.Expr]]:
    """The content and the forms that it uses, under names that the page does not have yet."""
    uses = Counter[sp.Symbol]()

    def counted(expr: sp.Expr) -> sp.Expr:
        uses.update(node for node in sp.preorder_traversal(expr) if node.is_Symbol)
        return expr

    content.mapped(counted)
    used = {name: form for name, form in defined.items() if uses[name]}
    # A few short forms read better without names, and so do the textbook's products.
    lengths = [len(sp.Add.make_args(form)) for form in used.values()]
    textbook = isinstance(chain, FatalSum) and chain.states == len(chain.sizes) > 1
    if not named and (sum(lengths) <= 4 or (textbook and max(lengths) <= 2)):
        return content.mapped(lambda expr: _inline(expr, used)), {}
    names = sheet.renamed(used)
    if any(old != new for old, new in names.items()):
        content = content.mapped(lambda expr: _inline(expr, names))
    return content, {names[name]: form for name, form in used.items()}


def _inline(expr: sp.Expr, forms: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Put the forms in, without multiplying constants into them."""
    if not forms or not expr.args:
        return forms.get(expr, expr)
    parts = (_inline(arg, forms) for arg in expr.args)
    return sp.Mul(*parts, evaluate=False) if expr.is_Mul else expr.func(*parts)


def _case_rows(formula: BaseFormula, naming: Naming) -> Iterator[CaseRow]:
    check_table(formula.cases)
    for case in track(formula.cases, "Orderings", len(formula.cases)):
        yield CaseRow(case.members, case.multiplicity, *named_parts(case, naming))


def _cases(cases: Sequence[CaseRow], sheet: Sheet, signed: bool) -> Iterator[Section]:
    style, i = sheet.style, sheet.letter("i j l", indexed=False)
    event, count, chance, joint = map(sheet.letter, ("O A B", "n m", "p q", "P Q"))

    def cells(case: CaseRow) -> list[Pieces]:
        ties = (style.chained(map(sheet.lifetime, tied), "=") for tied in case.members)
        stages = [p for rate in case.stages for p in (style.piece(", "), *style.expression(rate))]
        values = map(style.expression, (sp.Integer(case.multiplicity), case.probability))
        return [style.chained(ties, "<"), *values, stages[1:] or [style.piece("-")]]

    names = {"i": i, "O": event, "n": count, "p": chance, "P": sheet.indexed(joint, i)}
    yield Words(
        f"{sheet.phrase('orderings', **names)} Given it, {sheet.inline(sheet.name)} is a sum of "
        "independent exponential stages."
    )
    headings = ("ordering", "count", "probability", "stage rates")
    columns = list(zip(headings, (event, count, chance, ""), strict=True))
    yield Table(i, columns, list(map(cells, cases)))
    meaning = sheet.inline(f"{names['P']} = {sheet.phrase('joint', **names)}")
    where = f"For {sheet.inline(sheet.phrase('from'))}, " * signed
    yield Words(f"{where}{sheet.phrase('cases', **names)}, where {meaning}:")
    yield Results(
        [
            Equation(sheet.indexed(joint, k), style.terms(case.joint, sheet.x))
            for k, case in enumerate(cases, 1)
        ]
    )
