"""`SurvivalFormula`: the law of a model that is no Markov chain, as one expression."""

from collections.abc import Iterable, Mapping
from functools import cached_property, singledispatch
from typing import Any

import sympy as sp

from symbolic_mo.derivation.base import BaseFormula, Singularity
from symbolic_mo.derivation.formula import Formula
from symbolic_mo.derivation.intervals import MAX_DIGITS, correctly_rounded
from symbolic_mo.derivation.pages.sheet import FUNCTIONS, Request, Sheet
from symbolic_mo.derivation.pages.subjects import subject_of
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.parameters import Value, positive, substitution, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.base import Model
from symbolic_mo.models.quantities import Quantity
from symbolic_mo.render.page import Section, Subject


@singledispatch
def survival_function(model: Model, quantity: Quantity) -> tuple[sp.Expr, Formula | None]:
    """P(quantity > T), and the formula whose singular sets it shares, if there is one."""
    raise InputError(
        f"{shown(quantity)} has no formula for {shown(model)}; its law may have numbers, and "
        "sample() simulates it"
    )


class SurvivalFormula(BaseFormula):
    """What `derive` gives under a frailty or other hazards. It has the methods of a `Formula`.

    Attributes
    ----------
    sf, cdf, pdf : Expr
        In ``x`` > 0 and the ``parameters``.

    Examples
    --------
    >>> from symbolic_mo.extensions import Frailty, Mixture
    >>> smo.derive(Mixture(smo.Exchangeable([1, 1]), Frailty.gamma("a")), order=1).sf
    (3*x + 1)**(-a)
    """

    _kind = "the formula of a model that is no Markov chain"
    _instead = "it has sf, cdf and pdf, and Sum, OrderStatistic or SystemLifetime has numbers"

    def __init__(self, model: Model, quantity: Quantity) -> None:
        self.model, self.dim, self._measured = model, model.dim, quantity
        self.parameters = tuple(dict.fromkeys([*model.parameters, *quantity.parameters]))
        sf, self._underlying = survival_function(model, quantity)
        self._functions = {"sf": sf, "cdf": 1 - sf}

    @property
    def _quantity(self) -> Quantity:
        return self._measured

    def _at(self, function: str, x: sp.Expr) -> sp.Expr:
        if function not in self._functions:
            self._functions["pdf"] = -slope(self._functions["sf"], T)
        return substitute(self._functions[function], {T: x})

    @cached_property
    def sf(self) -> sp.Expr:
        """The survival function P(S > x), as a SymPy expression."""
        return self._at("sf", self.x)

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density."""
        return self._at("pdf", self.x)

    def moment(self, n: int) -> sp.Expr:
        """Refused, since it is an integral that may be infinite."""
        raise self._lacks("closed form of its moments")

    @cached_property
    def singularities(self) -> tuple[Singularity["SurvivalFormula"], ...]:
        """The sets of valid parameters on which the expression is undefined."""
        sets = self._underlying.singularities if self._underlying else ()
        return tuple(Singularity(found.equations, found.substitution, self) for found in sets)

    def subs(self, values: Mapping[Any, Value]) -> "SurvivalFormula":
        """The formula with parameters replaced; on a singular set, the exact limit."""
        given = substitution(values, self.parameters)
        model = self.model._substituted(given)
        return SurvivalFormula(model, self._quantity.substituted(model, given))

    def evaluate(self, quantity: str, x: Value, digits: int = 15) -> sp.Expr:
        """sf, cdf, pdf, their logarithms or the hazard at x > 0; see `Formula.evaluate`."""
        point, name = positive(x, "x"), str(quantity).removeprefix("log")
        require_numbers([*self.parameters, *point.free_symbols], "evaluation")
        if quantity == "hazard":
            value = self._at("pdf", point) / self._at("sf", point)
        elif name in FUNCTIONS:
            value = self._at(name, point) if name == quantity else sp.log(self._at(name, point))
        else:
            raise self._lacks(f"exact digits of {shown(quantity)}")
        return correctly_rounded(value, whole(digits, "digits", 1, MAX_DIGITS))

    def _subject(self, sheet: Sheet) -> Subject:
        return subject_of(self.model, self._quantity, sheet)

    def _sections(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        self._refuse_options(request, "forms")
        if request.quantity not in FUNCTIONS:
            raise self._lacks(f"closed form of its {request.quantity}")
        value = self._at(request.quantity, sheet.x)
        return [sheet.result(request.quantity, sheet.style.expression(value))]

    def _remarks(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        return sheet.singular((found.equations, None) for found in self.singularities)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SurvivalFormula):
            return self._unlike(other)
        return (self.model, self._quantity) == (other.model, other._quantity)

    def __hash__(self) -> int:
        return hash(self.dim)

    def __repr__(self) -> str:
        return f"<Formula of {shown(self._quantity)}, for a {type(self.model).__name__}>"
