"""The page of a formula whose terms are written out: its equation, its cases and its forms."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.derivation import network
from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.closed_form import network_of
from symbolic_mo.derivation.contribution import contribution_terms
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.in_rates import InRates
from symbolic_mo.derivation.pages import proof
from symbolic_mo.derivation.pages.measures import MEASURES, Measure, measures
from symbolic_mo.derivation.pages.paper import as_in_the_paper, paper_forms
from symbolic_mo.derivation.pages.pattern import patterned
from symbolic_mo.derivation.pages.sheet import FUNCTIONS, Request, Sheet
from symbolic_mo.derivation.path import PathForm, is_path
from symbolic_mo.derivation.pipeline import MAX_SYMBOLIC_STATES, needs_rates, terms_of
from symbolic_mo.derivation.terms import Naming, Terms, beyond, density, negated, stop_loss_below
from symbolic_mo.derivation.transform import named_transform
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.numbers import expanded
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.models.base import label_in, position_of
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.render.layout import joined
from symbolic_mo.render.page import PROOF, Equation, Results, Section, Words


class Content(NamedTuple):
    """All the mathematics of a result, or of its proof, but the definitions of its forms."""

    terms: Terms = ()
    left: Terms = ()
    measures: Sequence[Measure] = ()
    cases: Sequence[proof.CaseRow] = ()
    states: Sequence[proof.StateRow] = ()


def _mapped(value: Any, change: Callable[[sp.Expr], sp.Expr]) -> Any:
    """Nested rows with every expression changed."""
    if not isinstance(value, tuple | list):
        return change(value) if isinstance(value, sp.Expr) else value
    items = [_mapped(item, change) for item in value]
    return type(value)(*items) if hasattr(value, "_fields") else type(value)(items)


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
    in_rates = not request.component and uses_rates(chain, request.notation)
    if in_rates and request.proof:
        raise InputError(
            f"a proof is written in forms, which with symbols reach d = {MAX_SYMBOLIC_STATES}; "
            "it has no notation mu"
        )
    # An exchangeable sum in its rates is printed from its pattern, without any terms.
    has_pattern = in_rates and quantity in (*FUNCTIONS, "laplace")
    path = PathForm(chain) if has_pattern and is_path(chain) else None
    content, naming = Content(), Naming(formula.parameters)
    rates: dict[sp.Symbol, sp.Expr] = {}
    if quantity in MEASURES:
        has_forms = chain.quantity.is_time or request.proof
        naming = Naming(formula.parameters, formula.forms if has_forms else {})
        content = content._replace(measures=measures(formula, sheet, request))
    elif request.component:
        terms, naming = contribution_terms(chain, label_in(chain.model, request.component))
        content = Content(terms)
    elif path is None:
        content, naming, rates = _of_terms(formula, sheet, quantity, in_rates)
    steps = _steps(formula, naming, request) if request.proof else Content()
    if request.cases and not steps.cases:
        content = content._replace(cases=proof.case_rows(formula, naming, request.notation))
    defined = dict(sorted(rates.items(), key=lambda item: natural_key(item[0]))) | naming.forms
    both, paper = (content, steps), request.notation == "paper"
    if paper:
        names = as_in_the_paper(defined, defined := paper_forms(chain))
        both = _mapped(both, lambda expr: _inline(expr, names))
    named = in_rates or request.cases or request.proof or paper
    (content, steps), forms = _with_names(both, defined, sheet, named, chain)
    stated = _uses(content)
    later = {name: forms.pop(name) for name in list(forms) if name not in stated}

    style, definitions = sheet.style, sheet.definitions(forms)
    if path is not None:
        result, definitions = patterned(path, sheet, quantity, definitions)
        yield result
    elif request.component:
        i = position_of(chain.model, label_in(chain.model, request.component))
        term = sheet.total([sheet.lifetime(chain.model.components[i])], [chain.weights[i]], 1)
        yield sheet.result("contribution", style.terms(content.terms, sheet.x), term=joined(term))
    elif quantity not in (*MEASURES, "laplace"):
        yield from _branches(content, sheet, quantity)
    for words, left, right, variable in content.measures:
        if words:
            yield Words(words)
        pieces = style.expression(right) if variable is None else style.series(right, variable)
        yield Results([Equation(left, pieces)])
    if content.cases:
        yield from proof.cases(content.cases, sheet, bool(formula.left_terms), summed=paper)
    yield from definitions
    if conditions := formula.assumptions:
        sides = (map(style.expression, relation.args) for relation in conditions)
        spelt = (style.chained(pair, c.rel_op) for pair, c in zip(sides, conditions, strict=True))
        listing = ", ".join(sheet.inline(joined(pieces)) for pieces in spelt)
        yield Words(f"This assumes that {listing}.", "`--set` or `subs` takes any other values.")
    if request.proof:
        yield from _proof(steps, sheet.definitions(later), sheet, request)


def _steps(formula: BaseFormula, naming: Naming, request: Request) -> Content:
    """The mathematics of a proof."""
    law = Content(formula.terms, formula.left_terms)
    if proof.has_few_orderings(formula):
        law = law if request.quantity != "sf" else Content((), law.left[:1])
        return law._replace(cases=proof.case_rows(formula, naming, request.notation))
    return law._replace(states=proof.state_rows(formula, naming))


def _proof(
    steps: Content, definitions: Sequence[Section], sheet: Sheet, request: Request
) -> Iterator[Section]:
    yield from (PROOF, proof.stages_in_words(sheet, bool(steps.left)))
    if steps.cases:
        yield from proof.cases(steps.cases, sheet, bool(steps.left), summed=True)
    else:
        yield from proof.by_the_chain(steps.states, steps.terms + steps.left, sheet)
    yield from definitions
    law = list(_branches(steps, sheet, "sf")) if request.quantity != "sf" else []
    yield from proof.conclusion(law, sheet, request, bool(steps.cases))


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
        chance = naming.named(arithmetic, atom)
        measured = [Measure("The law has an atom:", sheet.phrase("atom", x=0), chance)]
    if quantity == "pdf":
        terms, left = density(terms), negated(density(left))
    return Content(terms, left, measured), naming, rates.rates if rates else {}


def _branches(content: Content, sheet: Sheet, quantity: str) -> Iterator[Section]:
    """A function for x ≥ 0 and, if the quantity can be negative, for x < 0."""
    style, x = sheet.style, sheet.style.spelt(sheet.x)
    if quantity == "tail":
        yield Words(sheet.phrase("to infinity"))
    if content.left:
        yield Words(f"For {sheet.inline(sheet.phrase('from'))},")
    yield sheet.result(quantity, style.terms(content.terms, sheet.x, quantity == "cdf"))
    if content.left:
        yield Words(f"and for {sheet.inline(f'{x} < 0')},")
        yield sheet.result(quantity, style.terms(content.left, sheet.x, quantity == "sf"))


def _uses(content: object) -> set[sp.Symbol]:
    found: set[sp.Symbol] = set()
    _mapped(content, lambda expr: found.update(expr.free_symbols))
    return found


def _with_names(
    content: Any, defined: dict[sp.Symbol, sp.Expr], sheet: Sheet, named: bool, chain: Chain
) -> tuple[Any, dict[sp.Symbol, sp.Expr]]:
    """The content and the forms that it uses, under names that the page does not have yet."""
    uses = _uses(content)
    used = {name: form for name, form in defined.items() if name in uses}
    # A few short forms read better without names, and so do the textbook's products.
    lengths = [len(sp.Add.make_args(form)) for form in used.values()]
    textbook = isinstance(chain, FatalSum) and chain.states == len(chain.sizes) > 1
    if not named and (sum(lengths) <= 4 or (textbook and max(lengths) <= 2)):
        return _mapped(content, lambda expr: _inline(expr, used)), {}
    names = sheet.renamed(used)
    if any(old != new for old, new in names.items()):
        content = _mapped(content, lambda expr: _inline(expr, names))
    return content, {names[name]: form for name, form in used.items()}


def _inline(expr: sp.Expr, forms: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Put the forms in, without multiplying constants into them."""
    if not forms or not expr.args:
        return forms.get(expr, expr)
    parts = (_inline(arg, forms) for arg in expr.args)
    return sp.Mul(*parts, evaluate=False) if expr.is_Mul else expr.func(*parts)
