"""`IndexedFormula`: the law of an exchangeable sum whose terms are not written out."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, cast

import sympy as sp

from symbolic_mo import upward
from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.derivation.indexed import (
    Letters,
    Statement,
    erlang,
    in_general,
    rate_from_shocks,
    with_one_shock,
)
from symbolic_mo.derivation.pipeline import MAX_FORMULA_STATES
from symbolic_mo.derivation.singular import independence, zero_sets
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
from symbolic_mo.models.rate_tables import ShockTable
from symbolic_mo.models.shock_model import structure_of


class Independence(NamedTuple):
    """The set on which an indexed formula reads 0/0, and the formula there."""

    equations: tuple[sp.Eq, ...]
    limit: "IndexedFormula"


class IndexedFormula:
    """The exact law of S_d with SymPy's `Sum` and `Product`.

    `derive` gives it for a symbolic d, and for more than 256 components.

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

    def __init__(self, model: AnySize | Exchangeable, independent: bool = False) -> None:
        self.model, self._independent, self.parameters = model, independent, model.parameters
        self.dim = model.d if isinstance(model, AnySize) else sp.Integer(model.dim)
        self._letters = Letters.beside(model.parameters)
        self.x, self.t = self._letters.x, self._letters.t

    @property
    def _statement(self) -> Statement:
        model, d, v = self.model, self.dim, self._letters
        if isinstance(model, AnySize):
            if model.beta is None and not self._independent:
                return in_general(d, v, rate_from_shocks(d, v, v.shocks[v.i]))
            if self._independent or model.beta == 0:
                return erlang(d, v, model.rate or v.shocks[1])
            return with_one_shock(d, v, 1 - cast(sp.Expr, model.beta), model.beta, model.rate)
        table = structure_of(model).table
        if sign(structure_of(model).common([0, 1])) == 0:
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
        sides, rate = self._statement
        rates = (
            node for node in sides[quantity].atoms(sp.Indexed) if node.base == self._letters.mu
        )
        return sides[quantity].xreplace({mu: rate(mu.indices[0]) for mu in rates} if rate else {})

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
        found = []
        for equations, landing in zero_sets(independence(structure_of(model).table), set()):
            with suppress(InputError):  # The set holds no valid model.
                found += (
                    [Independence(equations, IndexedFormula(model.subs(landing)))]
                    if landing
                    else []
                )
        return tuple(found)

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

    def text(self, quantity: str = "sf", *, notation: str | None = None) -> str:
        """As `Formula.text`, in the rates μ. ``quantity`` may also be "mean" or "variance"."""
        return upward.indexed_text(self, quantity, notation)

    def latex(
        self, quantity: str = "sf", *, standalone: bool = False, notation: str | None = None
    ) -> str:
        """The same as `text`, as LaTeX that needs only amsmath; ``standalone`` makes a document."""
        return upward.indexed_latex(self, quantity, standalone, notation)

    def to_json(self) -> str:
        """The formula as JSON, for `Formula.from_json`."""
        return upward.dumps(self)

    def _repr_latex_(self) -> str:
        return self.latex().replace("{align*}", "{aligned}").join(["$$", "$$"])

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<IndexedFormula for d = {self.dim}>"

    def __eq__(self, other: object) -> bool:
        return self.sf == other.sf if isinstance(other, IndexedFormula) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.dim)


def for_any_size(model: Exchangeable) -> Formula | IndexedFormula:
    """The formula of an exchangeable sum: written out if that is possible."""
    if model.dim <= MAX_FORMULA_STATES:
        return derive_chain(Chain.of_sum(model))
    if len(model.parameters) == model.dim and model == Exchangeable.symbolic(model.dim):
        return IndexedFormula(AnySize(sp.Integer(model.dim)))
    return IndexedFormula(model)


def statement_of(formula: IndexedFormula) -> tuple[Statement, Letters]:
    """What is printed of an indexed formula."""
    return formula._statement, formula._letters


def is_limit(formula: IndexedFormula) -> bool:
    """Whether an indexed formula is the limit of its model at independence."""
    return formula._independent
