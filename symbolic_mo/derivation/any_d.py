"""`IndexedFormula`: the law of an exchangeable sum or failure time, with Σ and Π."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.derivation.base import BaseFormula, Tail
from symbolic_mo.derivation.formula import MAX_SYMBOLIC_MOMENT, Formula, derive_chain
from symbolic_mo.derivation.indexed import (
    Letters,
    Rate,
    RightSides,
    erlang,
    in_general,
    kth_failure,
    psi_from_shocks,
    with_one_shock,
)
from symbolic_mo.derivation.pages import indexed as page
from symbolic_mo.derivation.pages.settings import frame_of
from symbolic_mo.derivation.pages.sheet import Request, Sheet
from symbolic_mo.derivation.pipeline import MAX_FORMULA_STATES
from symbolic_mo.derivation.singular import independence, valid_sets
from symbolic_mo.errors import InputError, unknown
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import (
    MAX_DIM,
    Substitution,
    Value,
    exact,
    substitution,
    whole,
)
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.any_size import AnySize, checked_order
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable, any_rates
from symbolic_mo.models.quantities import WeightedSum, quantity_of
from symbolic_mo.models.rate_tables import ShockTable
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.render.page import Frame, Section, Subject


class Independence(NamedTuple):
    """The set on which an indexed formula reads 0/0, and the formula there."""

    equations: tuple[sp.Eq, ...]
    limit: "IndexedFormula"


class IndexedFormula(BaseFormula):
    """The exact law of a sum, an average or a k-th failure time, in sums and products.

    `derive` gives it for a symbolic d or k, and for more than 256 terms. It has the methods of a
    `Formula`; those that need the terms one by one refuse.

    Attributes
    ----------
    model : Exchangeable, or such a model with a symbolic d
        What it was derived from. If every size of shock has a symbol, that is ``lambda[i]``.
    dim : Expr
        The number of components.
    x, t : Symbol
        The point, and the argument of the transform.

    Examples
    --------
    >>> g = smo.derive("d")
    >>> g.subs({"d": 3}) == smo.derive(3)
    True
    >>> g.singularities[0].limit.laplace
    (lambda[1]/(t + lambda[1]))**d
    >>> smo.derive(smo.LevyFrailty(smo.levy.Stable("alpha"), "d"), order="k").tail
    Tail(rate=(d - k + 1)**alpha, constant=binomial(d, k - 1), power=0)
    """

    _kind = "a formula with Σ and Π"
    _instead = f"use subs for whole numbers that give up to {MAX_FORMULA_STATES} terms"

    def __init__(
        self,
        model: AnySize | Exchangeable,
        independent: bool = False,
        order: object = None,
        average: bool = False,
    ) -> None:
        self.model, self._independent, self._average = model, independent, average
        self.dim = model.d if isinstance(model, AnySize) else sp.Integer(model.dim)
        self._order, self.parameters = None, model.parameters
        if order is not None:
            taken = list(model.parameters)
            if isinstance(model, AnySize) and model._is_free:
                names = exact(order, "k").free_symbols
                taken += [s for s in names if re.fullmatch("lambda(_[0-9]+)?", str(s))]
            self._order = checked_order(order, self.dim, taken)
            self.parameters += tuple(s for s in symbols_in([self._order]) if s not in taken)
        self._letters = Letters.beside(self.parameters)

    def _sized(self, d: int | sp.Expr) -> Exchangeable:
        """The ordinary model, if its size is open and this d is whole."""
        model: AnySize | Exchangeable = self.model
        if not isinstance(model, AnySize):
            return model
        if self._independent:
            return Exchangeable.beta_factor(int(d), model.rate or "lambda_1", 0)
        sized: Exchangeable = model._sized(d)
        return sized

    @cached_property
    def _chain(self) -> Chain:
        for count in (self.dim, self._order):
            if count is not None and not count.is_number:
                raise InputError(f"{count} is a symbol, and this needs a number; use subs")
        model = self._sized(self.dim)
        if self._average:
            return chain_for(model, WeightedSum.of(model).averaged())
        return chain_for(model, quantity_of(model, None, self._order))

    @property
    def order(self) -> Any:
        """k for the k-th failure time, which may have symbols; None for a sum or an average."""
        return int(self._order) if self._order and self._order.is_number else self._order

    @property
    def system(self) -> None:
        """None, since no system was given."""

    @cached_property
    def _sample(self) -> Exchangeable | None:
        """An ordinary model that has the same Ψ, if there is one."""
        model: AnySize | Exchangeable = self.model
        if isinstance(model, AnySize):
            return None if model.subordinator is None else self._sized(2)
        return model

    def _psi(self, v: Letters) -> Rate:
        """Ψ_k, the rate of shocks that hit any of k given components."""
        model: Any = self.model
        if self._sample is None:
            if self._independent:
                return lambda k: k * (model.rate or v.shocks[1])
            if model.beta is None:
                return psi_from_shocks(self.dim, v, v.shocks[v.i])
            return lambda k: model.rate * (k * (1 - model.beta) + model.beta)
        table = self._sample._structure.table
        if (psi := table.psi_of(v.k)) is not None:
            return lambda k: substitute(psi, {v.k: k})
        if isinstance(table, ShockTable):
            return psi_from_shocks(self.dim, v, sp.Array(model.rates)[v.i - 1])
        return lambda k: sp.Array(model.psi)[k - 1]

    def _least(self, v: Letters) -> sp.Expr:
        """The fewest components that a shock hits. It is the number of Ψ_k that equal Ψ_d."""
        model, d = self.model, self.dim
        if isinstance(model, AnySize):
            return sp.S.One if self._psi(v)(v.k).has(v.k) else d
        table = model._structure.table
        if isinstance(table, ShockTable):
            return sp.Integer(min(table.shocks)[0])
        last = table.psi((model.dim,))
        less = (j for j in range(1, model.dim) if table.psi((model.dim - j,)) != last)
        return sp.Integer(next(less, model.dim))

    def _statement(self, v: Letters) -> RightSides:
        model, sample, d, psi = self.model, self._sample, self.dim, self._psi(v)
        if self._order is not None:
            return kth_failure(d, self._order, v, psi, self._least(v))
        unit = d if self._average else sp.S.One  # The average is a sum whose rates are d-fold.
        if sample is not None:
            table = sample._structure.table
            if sample.dim == 1 or sign(sample._structure.common([0, 1])) == 0:
                return erlang(d, v, unit * table.psi((1,)))
            if isinstance(table, ShockTable) and table.shocks.keys() <= {(1,), table.sizes}:
                return with_one_shock(d, v, sample.rates[0], sample.rates[-1], unit)
        elif isinstance(model, AnySize):
            if self._independent or model.beta == 0:
                return erlang(d, v, unit * (model.rate or v.shocks[1]))
            if model.beta is not None:
                return with_one_shock(d, v, 1 - model.beta, model.beta, unit * model.rate)
        return in_general(d, v, lambda k: unit * psi(k) / k)

    @property
    def _stated(self) -> RightSides:
        return self._statement(self._letters)

    def _side(self, quantity: str) -> sp.Expr:
        stated = self._stated
        return stated.in_parameters(stated.sides[quantity])

    @cached_property
    def sf(self) -> sp.Expr:
        """The survival function P(S > x), as a SymPy expression."""
        return self._side("sf")

    @cached_property
    def cdf(self) -> sp.Expr:
        """The distribution function P(S ≤ x), as a SymPy expression."""
        return self._side("cdf")

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density."""
        return self._side("pdf")

    @cached_property
    def laplace(self) -> sp.Expr:
        """The Laplace transform E[exp(−tS)], as a SymPy expression in `t`."""
        return self._side("laplace")

    @cached_property
    def stop_loss(self) -> sp.Expr:
        """E[(S − x)₊]."""
        return self._side("stop_loss")

    @cached_property
    def tail(self) -> Tail:
        """The leading term for large x.

        For a sum it holds off the singular set. For the k-th failure, some shock of fewer than k
        components must have a positive rate. At independence, the power is d − 1.
        """
        rate, constant, power = self._stated.tail
        return Tail(self._stated.in_parameters(rate), self._stated.in_parameters(constant), power)

    def moment(self, n: int) -> sp.Expr:
        """The exact moment E[S^n]. It has no singularity."""
        value = self._stated.moment(whole(n, "n", 0, MAX_SYMBOLIC_MOMENT))
        if isinstance(self.model, AnySize) and self.model._is_free and not self.dim.is_number:
            # Past d, a rate has no meaning and may be 0, though its term has the factor 0.
            mu = self._letters.mu
            value = value.xreplace({mu[m]: mu[sp.Min(m, self.dim)] for m in range(3, int(n) + 1)})
        return self._stated.in_parameters(value)

    def mean(self) -> sp.Expr:
        """The exact mean."""
        return self._side("mean")

    def var(self) -> sp.Expr:
        """The variance."""
        return self._side("variance")

    @cached_property
    def singularities(self) -> tuple[Independence, ...]:
        """Independence, if some values of the parameters give it. A failure time has none."""
        model: Any = self.model
        v, sample, average = self._letters, self._sample, self._average
        if self._order is not None or self._independent:
            return ()
        if sample is None:
            shared = sp.Sum(v.shocks[v.i], (v.i, 2, self.dim)) if model.beta is None else model.beta
            limit = IndexedFormula(model, True, average=average)
            equations = (sp.Eq(shared, 0, evaluate=False),)
            return (Independence(equations, limit),) if shared.free_symbols else ()
        values = independence(sample._structure.table)
        return tuple(
            Independence(equations, IndexedFormula(_changed(model, landing), average=average))
            for equations, landing in valid_sets(values, sample.subs, sample.parameters, ())
            if landing
        )

    def subs(self, values: Mapping[Any, Value]) -> "Formula | IndexedFormula":
        """The formula with parameters replaced: what `derive` gives for those values.

        Once d is whole, the values may also name ``lambda_1``, ``lambda_2``, ….
        """
        given, names = dict(values), set(map(str, self.parameters))
        own = substitution({k: v for k, v in given.items() if str(k) in names}, self.parameters)
        order = None if self._order is None else substitute(self._order, own)
        found = IndexedFormula(_changed(self.model, own), self._independent, order, self._average)
        if rest := {key: value for key, value in given.items() if str(key) not in names}:
            if not (isinstance(found.model, AnySize) and found.dim.is_number):
                raise unknown("parameter", str(next(iter(rest))), names)
            found = IndexedFormula(found._sized(found.dim).subs(rest), False, order, self._average)
        return found._simplest()

    def _simplest(self) -> "Formula | IndexedFormula":
        """The formula written out if that is possible, and otherwise on its usual model."""
        model, d = self.model, self.dim
        if not d.is_number or d > MAX_DIM:
            return self
        terms = self._order or d
        if terms.is_number and terms <= MAX_FORMULA_STATES:
            return derive_chain(self._chain)
        if isinstance(model, AnySize):
            if model._is_free and d > MAX_FORMULA_STATES:
                return self
            model = self._sized(d)
        elif len(model.parameters) == d > MAX_FORMULA_STATES and model == model.symbolic(int(d)):
            model = any_rates(d)
        return IndexedFormula(model, False, self._order, self._average)

    def _subject(self, sheet: Sheet) -> Subject:
        return page.subject(sheet, self.dim, self._order, self._average)

    def _letters_on(self, sheet: Sheet) -> Letters:
        return Letters.beside([s for s in sheet.taken if s not in (sheet.x, sheet.t)])

    def _sections(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        self._refuse_options(request, "mu")
        if request.quantity == "average-cdf":
            raise self._lacks("average of its cdf")
        v = self._letters_on(sheet)
        return page.results(sheet, request, self._statement(v), v)

    def _frame(self, sheet: Sheet, request: Request) -> Frame:
        frame = frame_of(self.model, None, sheet, request)
        if request.complete:  # Its remarks say where it holds.
            return frame
        scope = page.validity(sheet, request.quantity, self._stated, self.dim, self._order)
        return frame._replace(scope=list(scope))

    def _remarks(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        statement = self._statement(self._letters_on(sheet))
        yield from page.validity(sheet, request.quantity, statement, self.dim, self._order)
        if request.quantity in page.WITH_GAPS:
            limits = ((e, limit._sections(sheet, request.plain)) for e, limit in self.singularities)
            yield from sheet.singular(limits)

    def __repr__(self) -> str:
        of_what = ", of the average" if self._average else ""
        order = f" and k = {self._order}" if self._order else of_what
        return f"<IndexedFormula for d = {self.dim}{order}>"

    def __eq__(self, other: object) -> bool:
        return self.sf == other.sf if isinstance(other, IndexedFormula) else self._unlike(other)

    def __hash__(self) -> int:
        return hash(self.dim)


def _changed(model: AnySize | Exchangeable, values: Substitution) -> AnySize | Exchangeable:
    """A model with values put in. One whose size was open keeps its class."""
    if not isinstance(model, AnySize):
        return model._substituted(values) if values.keys() & set(model.parameters) else model
    d = substitute(model.d, values)
    changed: AnySize = model._sized(sp.Dummy("d"), values)
    return changed._resized(sp.Integer(whole(d, "d")) if d.is_number else d)
