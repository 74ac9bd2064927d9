"""`IndexedFormula`: the law of an exchangeable sum whose terms are not written out."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, cast

import sympy as sp

from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.formula import MAX_SYMBOLIC_MOMENT, Formula, derive_chain
from symbolic_mo.derivation.indexed import (
    Letters,
    Statement,
    erlang,
    in_general,
    moment,
    rate_from_shocks,
    with_one_shock,
)
from symbolic_mo.derivation.pages.sheet import Request, Sheet
from symbolic_mo.derivation.pipeline import MAX_FORMULA_STATES
from symbolic_mo.derivation.singular import independence, valid_sets
from symbolic_mo.errors import InputError, unknown
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import (
    Substitution,
    Value,
    dimension,
    positive,
    probability,
    substitution,
    whole,
)
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.models.any_size import AnySize
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.quantities import WeightedSum
from symbolic_mo.models.rate_tables import ShockTable
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.render.layout import joined
from symbolic_mo.render.page import Equation, Results, Section, Subject

FUNCTIONS = ("sf", "cdf", "pdf", "laplace")


class Independence(NamedTuple):
    """The set on which an indexed formula reads 0/0, and the formula there."""

    equations: tuple[sp.Eq, ...]
    limit: "IndexedFormula"


class IndexedFormula(BaseFormula):
    """The exact law of S_d with SymPy's `Sum` and `Product`.

    `derive` gives it for a symbolic d, and for more than 256 components. It has the methods of a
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
    """

    _kind = "a formula with Σ and Π"
    _instead = f"give d a value up to {MAX_FORMULA_STATES} with subs"

    def __init__(self, model: AnySize | Exchangeable, independent: bool = False) -> None:
        self.model, self._independent, self.parameters = model, independent, model.parameters
        self.dim = model.d if isinstance(model, AnySize) else sp.Integer(model.dim)
        self._letters = Letters.beside(model.parameters)

    @cached_property
    def _chain(self) -> Chain:
        if not self.dim.is_number:
            raise InputError(f"{self.dim} is a symbol, and this needs a number; use subs")
        model = self.model
        sized = self._sized(int(self.dim), {}) if isinstance(model, AnySize) else model
        return chain_for(sized, WeightedSum.of(sized))

    @property
    def order(self) -> None:
        """None, since this is a sum."""

    @property
    def system(self) -> None:
        """None, since this is a sum."""

    def _statement(self, v: Letters) -> Statement:
        model, d = self.model, self.dim
        if isinstance(model, AnySize):
            if model.beta is None and not self._independent:
                return in_general(d, v, rate_from_shocks(d, v, v.shocks[v.i]))
            if self._independent or model.beta == 0:
                return erlang(d, v, model.rate or v.shocks[1])
            return with_one_shock(d, v, 1 - cast(sp.Expr, model.beta), model.beta, model.rate)
        table = model._structure.table
        if sign(model._structure.common([0, 1])) == 0:
            return erlang(d, v, table.psi((1,)))
        if isinstance(table, ShockTable) and table.shocks.keys() <= {(1,), table.sizes}:
            return with_one_shock(d, v, model.rates[0], model.rates[-1], sp.S.One)
        psi = table.psi_of(v.k)
        if psi is not None:
            return in_general(d, v, lambda k: substitute(psi, {v.k: k}) / k)
        if isinstance(table, ShockTable):
            return in_general(d, v, rate_from_shocks(d, v, sp.Array(model.rates)[v.i - 1]))
        return in_general(d, v, lambda k: sp.Array(model.psi)[k - 1] / k)

    def _side(self, quantity: str) -> sp.Expr:
        sides, rate = self._statement(self._letters)
        rates = (
            node for node in sides[quantity].atoms(sp.Indexed) if node.base == self._letters.mu
        )
        return sides[quantity].xreplace({mu: rate(mu.indices[0]) for mu in rates})

    @cached_property
    def sf(self) -> sp.Expr:
        """P(S > x)."""
        return self._side("sf")

    @cached_property
    def cdf(self) -> sp.Expr:
        """P(S ≤ x)."""
        return self._side("cdf")

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density."""
        return self._side("pdf")

    @cached_property
    def laplace(self) -> sp.Expr:
        """E[exp(−tS)]."""
        return self._side("laplace")

    def moment(self, n: int) -> sp.Expr:
        """E[S^n]. It has no singularity."""
        order = whole(n, "n", 0, MAX_SYMBOLIC_MOMENT)
        return moment(self.dim, self._statement(self._letters).rate, order)

    def mean(self) -> sp.Expr:
        """E[S]."""
        return self._side("mean")

    def var(self) -> sp.Expr:
        """The variance."""
        return self._side("variance")

    @cached_property
    def singularities(self) -> tuple[Independence, ...]:
        """Independence, if some values of the parameters give it."""
        model, v = self.model, self._letters
        if isinstance(model, AnySize):
            shared = sp.Sum(v.shocks[v.i], (v.i, 2, self.dim)) if model.beta is None else model.beta
            if self._independent or not shared.free_symbols:
                return ()
            equations = (sp.Eq(shared, 0, evaluate=False),)
            return (Independence(equations, IndexedFormula(model, independent=True)),)
        values = independence(model._structure.table)
        return tuple(
            Independence(equations, IndexedFormula(model.subs(landing)))
            for equations, landing in valid_sets(values, model.subs, model.parameters, ())
            if landing
        )

    def subs(self, values: Mapping[Any, Value]) -> "Formula | IndexedFormula":
        """The formula with parameters replaced. With a whole d up to 256 it is a `Formula`.

        Once d is whole, the values may also name ``lambda_1``, ``lambda_2``, ….
        """
        model, given = self.model, dict(values)
        if not isinstance(model, AnySize):
            return for_any_size(model.subs(given))
        names = set(map(str, model.parameters))
        own = substitution({k: v for k, v in given.items() if str(k) in names}, model.parameters)
        rest = {key: value for key, value in given.items() if str(key) not in names}
        d = substitute(model.d, own)
        if d.is_number and (rest or whole(d, "d") <= MAX_FORMULA_STATES):
            return for_any_size(self._sized(dimension(d), own).subs(rest))
        for key in rest:
            raise unknown("parameter", str(key), names)
        if model.beta is None:
            return IndexedFormula(AnySize(d), self._independent)
        rate, beta = (substitute(value, own) for value in (model.rate, model.beta))
        changed = AnySize(d, positive(rate, "rate"), probability(beta, "beta"))
        return IndexedFormula(changed, self._independent)

    def _sized(self, d: int, values: Substitution) -> Exchangeable:
        model = cast(AnySize, self.model)
        if model.beta is None:
            rates = Exchangeable.symbolic(d).rates
            return Exchangeable([rates[0], *[0] * (d - 1)] if self._independent else rates)
        beta = 0 if self._independent else substitute(model.beta, values)
        return Exchangeable.beta_factor(d, substitute(model.rate, values), beta)

    def _subject(self, sheet: Sheet) -> Subject:
        style, size = sheet.style, sheet.style.whole(self.dim)
        d = joined(size if self.dim.is_Atom else style.bracket(size, False))
        ends = [[style.piece(sheet.indexed_lifetime(index))] for index in ("1", d)]
        meaning = f"the sum of {sheet.inline(joined(size))} Marshall–Olkin lifetimes"
        value = sheet.total(ends, [sp.S.One] * 2, 0)
        return Subject(sheet.indexed(sheet.letter("S Z W"), d), meaning, value)

    def _sections(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        if request.cases or request.notation == "forms":
            raise self._lacks("table of cases" if request.cases else "notation but mu")
        if request.quantity == "average-cdf":
            raise self._lacks("average of its cdf")
        v = Letters.beside([s for s in sheet.taken if s not in (sheet.x, sheet.t)])
        (sides, rate), style = self._statement(v), sheet.style
        moments = ["mean", "variance"] * (request.complete and request.quantity in FUNCTIONS)
        equations = [
            Equation(sheet.phrase("expectation" if q == "mean" else q), style.whole(sides[q]))
            for q in (request.quantity, *moments)
        ]
        if sides["sf"].has(v.mu):
            equations.append(Equation(style.spelt(v.mu[v.k]), style.whole(rate(v.k))))
        return [Results(equations)]

    def _remarks(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        plain = Request(request.quantity)
        return sheet.singular((e, limit._sections(sheet, plain)) for e, limit in self.singularities)

    def __repr__(self) -> str:
        return f"<IndexedFormula for d = {self.dim}>"

    def __eq__(self, other: object) -> bool:
        return self.sf == other.sf if isinstance(other, IndexedFormula) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.dim)


def for_any_size(model: Exchangeable) -> Formula | IndexedFormula:
    """The formula of an exchangeable sum: written out if that is possible."""
    if model.dim <= MAX_FORMULA_STATES:
        return derive_chain(chain_for(model, WeightedSum.of(model)))
    if len(model.parameters) == model.dim and model == Exchangeable.symbolic(model.dim):
        return IndexedFormula(AnySize(sp.Integer(model.dim)))
    return IndexedFormula(model)
