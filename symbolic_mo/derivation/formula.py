"""`Formula`: the exact law of a sum, a failure time or the lifetime of a system."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo import upward
from symbolic_mo.derivation import network, on_demand, singular
from symbolic_mo.derivation.cases import Cases
from symbolic_mo.derivation.closed_form import closed_form, subset_nodes
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.in_rates import InRates
from symbolic_mo.derivation.intervals import IntervalLaw
from symbolic_mo.derivation.on_demand import checked_interval
from symbolic_mo.derivation.path import PathForm
from symbolic_mo.derivation.pipeline import check_derivable, needs_rates, terms_of
from symbolic_mo.derivation.terms import Naming, Terms, density, total
from symbolic_mo.derivation.transform import named_transform
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import approximate
from symbolic_mo.expressions.parameters import Value, substitution, whole
from symbolic_mo.expressions.symbols import fresh_symbol
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.systems.chain import system_of
from symbolic_mo.models.systems.system import System
from symbolic_mo.numerics.arrays import Floats

# The highest moments, with rational rates and with others.
MAX_EXACT_MOMENT, MAX_SYMBOLIC_MOMENT = 200, 12
# Two formulas are compared to so many digits, and evaluated with enough more for what cancels.
COMPARED_DIGITS, WORKING_DIGITS = 100, 400


class Tail(NamedTuple):
    """As x → ∞, P(S > x) ~ constant · x^power · exp(−rate·x)."""

    rate: sp.Expr
    constant: sp.Expr
    power: int


@dataclass(frozen=True)
class Singularity:
    """A set on which a formula reads 0/0, though the law is continuous there.

    ``substitution`` lands on the set. It is None if the equations cannot be solved for a symbol.
    """

    equations: tuple[sp.Eq, ...]
    substitution: Mapping[sp.Symbol, sp.Expr] | None
    _formula: Any = field(repr=False, compare=False)

    @cached_property
    def limit(self) -> "Formula":
        """The formula on the set."""
        if self.substitution is None:
            raise InputError(f"{self.equations[0]} has no explicit solution; use subs with values")
        return cast(Formula, self._formula.subs(self.substitution))


class Formula:
    """An exact law. Make one with `derive`; it never changes afterwards.

    Formulas are equal if they are the same function, however it is arranged.

    Attributes
    ----------
    sf, cdf, pdf, laplace : Expr
        In the parameters, valid for x ≥ 0.
    x, t : Symbol
        The point, and the argument of the transform.
    method : str
        The route that was taken.
    """

    x: sp.Symbol
    t: sp.Symbol
    method: str
    _chain: Chain

    def __init__(
        self,
        chain: Chain,
        method: str,
        terms: Terms | None = None,
        forms: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        x, t = fresh_symbol("x y z", chain.parameters), fresh_symbol("t s", chain.parameters)
        vars(self).update(_chain=chain, method=method, x=x, t=t)
        if terms is not None:
            vars(self)["_written"] = terms, dict(forms or {})

    @cached_property
    def _path(self) -> PathForm | None:
        """What stands in for the derivation where the paper's forms would be too many."""
        return PathForm(self._chain) if needs_rates(self._chain) else None

    @cached_property
    def _written(self) -> tuple[Terms, dict[sp.Symbol, sp.Expr]]:
        if self._path is not None:
            return self._path.terms(self._path.symbols), self._path.forms
        return terms_of(self._chain, self.method, Exact(self._chain))

    @property
    def terms(self) -> Terms:
        """Those of the survival function. They are derived when they are first needed."""
        return self._written[0]

    @property
    def _forms(self) -> dict[sp.Symbol, sp.Expr]:
        return self._written[1] if self._path is None else self._path.forms

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Formula is immutable; subs() gives a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        written = vars(self).get("_written", ()) if self._path is None else ()
        return Formula, (self._chain, self.method, *written)

    @property
    def model(self) -> ShockModel:
        """The model that it was derived from; a `NonFatal` one, if the shocks were so."""
        return cast(ShockModel, self._chain.owner)

    @property
    def dim(self) -> int:
        """The number of components."""
        return self.model.dim

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The model's rates: λ_1 … λ_d if it is exchangeable, else in the order of its shocks."""
        return self._chain.model.rates

    @property
    def weights(self) -> tuple[sp.Expr, ...]:
        """The weight of each component."""
        return self._chain.weights

    @property
    def order(self) -> int | None:
        """k for the k-th failure time, and None for a sum."""
        return self._chain.order

    @property
    def system(self) -> System | None:
        """The system whose lifetime this is, if one was given."""
        return system_of(self._chain)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols of the model and the weights."""
        return self._chain.parameters

    @property
    def forms(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The forms f_1, f_2, … that the terms use, or past d = 64 the rates, in the parameters."""
        return MappingProxyType(self._forms)

    def in_parameters(self, expr: sp.Expr) -> sp.Expr:
        """An expression with the names of forms replaced by their values."""
        return expr.xreplace(self._forms)

    @cached_property
    def sf(self) -> sp.Expr:
        """P(S > x)."""
        if self._path is not None:
            return self._path.total(self.x, density=False)
        return total(self.terms, self.x, self._forms)

    @cached_property
    def cdf(self) -> sp.Expr:
        """P(S ≤ x)."""
        if self._path is not None:
            return sp.Add(1, sp.Mul(-1, self.sf, evaluate=False), evaluate=False)
        return 1 - self.sf

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density."""
        if self._path is not None:
            return self._path.total(self.x, density=True)
        return total(density(self.terms), self.x, self._forms)

    @cached_property
    def laplace(self) -> sp.Expr:
        """E[exp(−tS)]."""
        if self._path is not None:
            return self._path.transform(self.t, list(self._forms.values()))
        naming = Naming(self.parameters, self._forms)
        return named_transform(Exact(self._chain), self.terms, self.t, naming).xreplace(
            naming.forms
        )

    def moment(self, n: int) -> sp.Expr:
        """E[S^n]. It has no singularity."""
        plain = self._path is None and all(term.rate.is_Rational for term in self.terms)
        order = whole(n, "n", 0, MAX_EXACT_MOMENT if plain else MAX_SYMBOLIC_MOMENT)
        if order == 0:
            return sp.S.One
        field = Exact(self._chain) if self._path is None else InRates(self._chain)
        if self._path is None:
            nodes = closed_form(self._chain, field)
        else:  # The n-th moment is that of the first n nodes of the path.
            nodes = subset_nodes(self._chain, [0], field, most=order)
        naming, value = Naming(self.parameters), network.moment(nodes, field, order).expression()
        value = naming.rename(field, [value])[0].xreplace(naming.forms)
        return value if self._path is None else self.in_parameters(value)

    def mean(self) -> sp.Expr:
        """E[S]."""
        return self.moment(1)

    def var(self) -> sp.Expr:
        """The variance."""
        if self._chain.is_fatal_sum:
            return self._chain.variance()
        return self.moment(2) - self.mean() ** 2

    def average_cdf(self, tau: Value = "tau", *, order: int | None = None) -> sp.Expr:
        """PFDavg: the mean of the cdf over (0, τ), for a system or a failure time.

        Parameters
        ----------
        tau : number, str or Expr
            The interval between tests, each of which finds and mends every failure.
        order : int, optional
            Give the Taylor series up to this power of τ, in place of the exact value.

        Examples
        --------
        >>> f = smo.derive(smo.Exchangeable(["a", "b"]), system=smo.System.fails_when("1 & 2"))
        >>> f.average_cdf(order=1), f.leading_average_cdf()
        (b*tau/2, a**2*tau**2/3 + b*tau/2)
        """
        interval = checked_interval(self._chain, tau)
        if order is None:
            return self.in_parameters(on_demand.average_cdf(self.terms, interval))
        most = whole(order, "order", 1, on_demand.MAX_SERIES_ORDER)
        return on_demand.in_powers(on_demand.series_coefficients(self._chain, most), interval)

    def leading_average_cdf(self, tau: Value = "tau") -> sp.Expr:
        """`average_cdf` as in IEC 61508-6: a leading term for each minimal cut set of shocks."""
        interval = checked_interval(self._chain, tau)
        return on_demand.in_powers(on_demand.leading_coefficients(self._chain), interval)

    @cached_property
    def tail(self) -> Tail:
        """The leading term for large x, off the singular sets."""
        if self._path is not None:
            coefficient, power, rate = self._path.terms(list(self._forms.values()))[0]
            return Tail(rate, coefficient, power)
        rates = list(dict.fromkeys(term.rate for term in self.terms))
        if self.parameters and len(self._chain.sizes) > 1:
            values = {rate: self.in_parameters(rate) for rate in rates}
            rates = [a for a in rates if all(_at_most(values[a], b) for b in values.values())]
            if not rates:
                raise InputError("which rate is the slowest depends on the parameters; use subs")
        slowest = (term for term in self.terms if term.rate == rates[0])
        coefficient, power, rate = max(slowest, key=lambda term: term.power)
        return Tail(self.in_parameters(rate), self.in_parameters(coefficient), power)

    @cached_property
    def cases(self) -> Cases:
        """The orders in which the components can fail, made on demand."""
        return Cases(self._chain, self.x)

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        """The sets of valid parameters on which the terms are undefined."""
        if self._chain.is_signed:
            return ()
        if len(self._chain.sizes) > 1 or not self._chain.is_sum:
            values = singular.denominators(self.terms, self._forms)
        elif self._path is not None or singular.denominators(self.terms, self._forms):
            values = singular.independence(self._chain.table)
        else:
            values = []
        return tuple(
            Singularity(*found, self) for found in singular.valid_sets(values, self._chain)
        )

    def subs(self, values: Mapping[Any, Value]) -> "Formula":
        """The formula with parameters, given as symbols or by name, replaced all at once.

        On a singular set the result is the exact limit.
        """
        chain = self._chain.substituted(substitution(values, self.parameters))
        return derive_chain(chain, self.method)

    @cached_property
    def _precise(self) -> IntervalLaw:
        return IntervalLaw(self._chain)

    def evaluate(self, quantity: str, x: Value, digits: int = 15) -> sp.Expr:
        """A number with every digit right. All parameters must be numbers.

        Parameters
        ----------
        quantity : str
            sf, cdf, pdf, logsf, logcdf, logpdf, hazard, stop_loss or laplace, or, with a
            probability for x, ppf, isf or tvar.
        x : number or text
            The point, which is taken exactly.
        digits : int
            How many.

        Returns
        -------
        Float
            Correctly rounded.

        Examples
        --------
        >>> smo.derive(smo.Exchangeable([1])).evaluate("ppf", "1/2", 20)
        0.69314718055994530942
        """
        return self._precise.evaluate(quantity, x, digits)

    def gradient(
        self, quantity: str, x: ArrayLike, values: Mapping[Any, Value] | None = None
    ) -> Floats:
        """Numeric derivatives by the `parameters`, from the chain; the terms would cancel.

        Parameters
        ----------
        quantity : {"sf", "cdf", "pdf"}
            The function.
        x : float or array_like
            The points. The result has one more axis.
        values : mapping
            A number for each parameter. Without parameters, the derivatives are by the `rates`.

        Examples
        --------
        >>> f = smo.derive(smo.Exchangeable.beta_factor(4, 1, "beta"))
        >>> f.gradient("sf", 4, {"beta": 0}).round(4)
        array([0.059])
        """
        return upward.gradient_at(self._chain, quantity, x, values)

    def text(
        self,
        quantity: str = "sf",
        *,
        cases: bool = False,
        notation: str | None = None,
        tau: Value = "tau",
    ) -> str:
        """The formula as plain text, with its forms and singular sets.

        Parameters
        ----------
        quantity : {"sf", "cdf", "pdf", "laplace", "mean", "average-cdf"}
            The function.
        cases : bool
            Whether to add the table of orderings.
        notation : {"forms", "mu"}, optional
            The paper's forms f_1, f_2, …, or for a sum its rates μ. The default is the first,
            unless the formula has symbols and more than 64 components.
        tau : number, str or Expr
            The test interval of "average-cdf".

        Examples
        --------
        >>> print(smo.derive(1).text("cdf").splitlines()[-1])
        P(S_1 <= x) = 1 - exp(-lambda_1*x)
        """
        return upward.to_text(self, quantity, cases, notation, tau)

    def latex(
        self,
        quantity: str = "sf",
        *,
        cases: bool = False,
        standalone: bool = False,
        notation: str | None = None,
        tau: Value = "tau",
    ) -> str:
        """The same as `text`, as LaTeX that needs only amsmath; ``standalone`` makes a document."""
        return upward.to_latex(self, quantity, cases, standalone, notation, tau)

    def to_json(self) -> str:
        """The formula as JSON, for `from_json`."""
        return upward.dumps(self)

    @staticmethod
    def from_json(text: str) -> "Formula":
        """Read what `to_json` wrote."""
        return cast(Formula, upward.loads(text))

    def _repr_latex_(self) -> str:
        return upward.notebook(self)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        count = len(self.terms) if self._path is None else self._path.dim
        return f"<Formula with {count} terms for d = {self.dim}>"

    def __hash__(self) -> int:
        if self._path is not None:
            return hash(self._path.dim)
        return hash(tuple(sorted(term.power for term in self.terms)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        if hash(self) != hash(other):
            return False
        if self._forms == other._forms and (self._path or self.terms == other.terms):
            return True
        # Differently arranged coefficients are compared at one generic point.
        symbols = {*self.parameters, *other.parameters}
        point = {
            s: sp.Float(random.Random(sp.srepr(s)).uniform(0.1, 0.9), WORKING_DIGITS)
            for s in symbols
        }
        left = other._sampled(point)
        for term in self._sampled(point):
            match = next((t for t in left if all(map(_same, term, t))), None)
            if match is None:
                return False
            left.remove(match)
        return True

    def _sampled(self, point: Mapping[sp.Symbol, sp.Expr]) -> list[tuple[sp.Expr, ...]]:
        values = dict(point)
        for name, form in self._forms.items():
            values[name] = approximate(form.xreplace(point), WORKING_DIGITS)
        if self._path is not None:  # The rates decide the law.
            return [(values[name],) for name in self._forms]
        rows = ((sp.S(p), rate.xreplace(values), c.xreplace(values)) for c, p, rate in self.terms)
        return [
            tuple(v if v.is_Rational else approximate(v, WORKING_DIGITS) for v in row)
            for row in rows
        ]


def derive_chain(chain: Chain, method: str = "direct") -> Formula:
    """The formula of a chain."""
    check_derivable(chain, method)
    return Formula(chain, method)


def formula_chain(formula: Formula) -> Chain:
    """The chain that a formula was derived from."""
    return formula._chain


def _same(a: sp.Expr, b: sp.Expr) -> bool:
    if a.is_Rational and b.is_Rational:
        return bool(a == b)
    return bool(a.is_finite and b.is_finite and abs(a - b) <= abs(a) / 10**COMPARED_DIGITS)


def _at_most(a: sp.Expr, b: sp.Expr) -> bool:
    """Whether a ≤ b is plain from the signs, for non-negative parameters."""
    parts = [sp.Add.make_args(sp.expand(part)) for part in (b - a).as_numer_denom()]
    factors = (f for part in parts for term in part for f in sp.Mul.make_args(term))
    return all(f.as_base_exp()[0].is_Symbol or f.is_nonnegative for f in factors)


def path_of(formula: Formula) -> PathForm | None:
    """The form in which a formula is held, if it is too long for the paper's forms."""
    return formula._path
