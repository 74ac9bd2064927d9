"""`Formula`: the exact law of a sum, a failure time or the lifetime of a system."""

import random
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, cast

import sympy as sp

from symbolic_mo.derivation import network, pfd_avg, singular
from symbolic_mo.derivation.base import Atom, BaseFormula, Singularity, Tail
from symbolic_mo.derivation.cases import Cases
from symbolic_mo.derivation.closed_form import network_of, subset_nodes
from symbolic_mo.derivation.contribution import contribution_terms
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.in_rates import InRates
from symbolic_mo.derivation.pages.measures import MEASURES
from symbolic_mo.derivation.pages.sheet import WHERE_A_DENOMINATOR_VANISHES, Request, Sheet
from symbolic_mo.derivation.pages.subjects import subject_of
from symbolic_mo.derivation.pages.terms import sections, uses_rates
from symbolic_mo.derivation.path import PathForm, is_path
from symbolic_mo.derivation.pfd_avg import checked_interval
from symbolic_mo.derivation.pipeline import (
    check_derivable,
    is_made_of_products,
    needs_rates,
    terms_of,
)
from symbolic_mo.derivation.terms import (
    Naming,
    Terms,
    Written,
    beyond,
    density,
    stop_loss_below,
    total,
    two_sided,
)
from symbolic_mo.derivation.transform import is_nested, named_transform
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import approximate, safe_to_round
from symbolic_mo.expressions.parameters import Value, substitution, whole
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.shock_process import ShockProcess
from symbolic_mo.models.shortcuts.gate import has_ordered_rates
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.render.page import Conditions, Section, Subject, Words

# The highest moments, with rational rates and with others.
MAX_EXACT_MOMENT, MAX_SYMBOLIC_MOMENT = 200, 12
# Two formulas are compared to so many digits, and evaluated with enough more for what cancels.
COMPARED_DIGITS, WORKING_DIGITS = 100, 400
# With more singular sets than this, a page lists them without their limits.
MAX_LIMITS = 2
# The most singular sets whose limits a proof works out.
MAX_PROVED_LIMITS = 16
# Past so many kinds of component, the singular sets of products are described in a sentence.
MAX_LISTED_GROUPS = 3
# The most terms that are derived for a notebook to show.
NOTEBOOK_TERMS = 64


class Formula(BaseFormula):
    """An exact law. Make one with `derive`; it never changes afterwards.

    Formulas are equal if they are the same function, however it is arranged.

    Attributes
    ----------
    sf, cdf, pdf, stop_loss, laplace : Expr
        In the parameters, valid for x ≥ 0; Piecewise for all x if the quantity can be negative.
    x, t : Symbol
        The point, and the argument of the transform.
    method : str
        The route that was taken.
    """

    _source: Chain

    def __init__(
        self,
        chain: Chain,
        method: str,
        terms: Terms | None = None,
        forms: Mapping[sp.Symbol, sp.Expr] | None = None,
        left_terms: Terms = (),
    ) -> None:
        vars(self).update(_source=chain, method=method, parameters=chain.parameters)
        if terms is not None:
            vars(self)["_written"] = Written(terms, dict(forms or {}), left_terms)

    @property
    def _chain(self) -> Chain:
        return self._source

    @cached_property
    def _path(self) -> PathForm | None:
        """What stands in for the derivation where named forms would be too many."""
        return PathForm(self._chain) if needs_rates(self._chain) else None

    @cached_property
    def _written(self) -> Written:
        if self._path is not None:
            return Written(self._path.terms(self._path.symbols), self._path.forms)
        return terms_of(self._chain, self.method, Exact(self._chain))

    @property
    def terms(self) -> Terms:
        """The terms of the survival function for x ≥ 0. They are derived when first needed."""
        return self._written.terms

    @property
    def left_terms(self) -> Terms:
        """The terms of P(S ≤ x) for x < 0. There are none unless the quantity can be negative."""
        return () if self._quantity.always_grows else self._written.left

    @cached_property
    def atom(self) -> Atom:
        """The probability that the quantity is exactly 0, which a tie can bring about."""
        if self._quantity.always_grows:
            return super().atom
        arithmetic, naming = Exact(self._chain), Naming(self.parameters)
        chance = network.atom(network_of(self._chain, arithmetic), arithmetic)
        return Atom(sp.S.Zero, naming.named(arithmetic, chance).xreplace(naming.forms))

    @property
    def assumptions(self) -> tuple[sp.Rel, ...]:
        """The signs that were assumed for symbolic coefficients. `subs` accepts any values."""
        return self._chain.assumptions

    @property
    def _forms(self) -> Mapping[sp.Symbol, sp.Expr]:
        return self._written.forms if self._path is None else self._path.forms

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Formula is immutable; subs() gives a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        written = vars(self).get("_written", ()) if self._path is None else ()
        return Formula, (self._chain, self.method, *written)

    @property
    def model(self) -> MarkovModel:
        """The model that it was derived from; a `NonFatal` one, if the shocks were so."""
        return self._chain.model

    @property
    def dim(self) -> int:
        """The number of components."""
        return self.model.dim

    @property
    def forms(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The forms f_1, f_2, … that the terms use, or past d = 64 the rates, in the parameters."""
        return MappingProxyType(self._forms)

    def _totals(self, *sides: Terms) -> Iterator[sp.Expr]:
        return (total(terms, self.x, self._forms) for terms in sides)

    @cached_property
    def sf(self) -> sp.Expr:
        """The survival function P(S > x), as a SymPy expression."""
        if self._path is not None:
            return self._path.total(self.x, density=False)
        right, left = self._totals(self.terms, self.left_terms)
        return two_sided(right, 1 - left, self.x) if self.left_terms else right

    @cached_property
    def cdf(self) -> sp.Expr:
        """The distribution function P(S ≤ x), as a SymPy expression."""
        if self._path is not None:
            return sp.Add(1, sp.Mul(-1, self.sf, evaluate=False), evaluate=False)
        right, left = self._totals(self.terms, self.left_terms)
        return two_sided(1 - right, left, self.x) if self.left_terms else 1 - right

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density, without any atom."""
        if self._path is not None:
            return self._path.total(self.x, density=True)
        right, left = self._totals(density(self.terms), density(self.left_terms))
        return two_sided(right, -left, self.x) if self.left_terms else right

    @cached_property
    def stop_loss(self) -> sp.Expr:
        """E[(S − x)₊], the stop-loss transform."""
        right = total(beyond(self.terms), self.x, self._forms)
        if not self.left_terms:
            return right
        left = total(stop_loss_below(self.left_terms, self.mean()), self.x, self._forms)
        return two_sided(right, left, self.x)

    @cached_property
    def laplace(self) -> sp.Expr:
        """The Laplace transform E[exp(−tS)], as a SymPy expression in `t`."""
        if self._path is not None:
            return self._path.transform(self.t, list(self._forms.values()))
        naming = Naming(self.parameters, self._forms)
        return named_transform(
            Exact(self._chain), self.terms + self.left_terms, self.t, naming
        ).xreplace(naming.forms)

    def moment(self, n: int) -> sp.Expr:
        """The exact moment E[S^n]. It has no singularity."""
        plain = self._path is None and all(term.rate.is_Rational for term in self.terms)
        order = whole(n, "n", 0, MAX_EXACT_MOMENT if plain else MAX_SYMBOLIC_MOMENT)
        if order == 0:
            return sp.S.One
        arithmetic = Exact(self._chain) if self._path is None else InRates(self._chain)
        if self._path is None:
            nodes = network_of(self._chain, arithmetic)
        else:  # The n-th moment is that of the first n nodes of the path.
            nodes = subset_nodes(self._path.chain, [0], arithmetic, most=order)
        naming = Naming(self.parameters)
        value = naming.named(arithmetic, network.moment(nodes, arithmetic, order))
        value = value.xreplace(naming.forms)
        return safe_to_round(value if self._path is None else self.in_parameters(value))

    def contribution(self, i: int | str) -> sp.Expr:
        """E[w_i X_i·1{S > x}] for the component ``i`` of a sum. `subs` first gives its limits.

        Examples
        --------
        >>> smo.derive(smo.Exchangeable([1, 0])).contribution(1)
        x**2*exp(-x)/2 + x*exp(-x) + exp(-x)
        """
        terms, naming = contribution_terms(self._chain, i)
        return total(terms, self.x, naming.forms)

    def var(self) -> sp.Expr:
        """The variance."""
        if isinstance(self._chain, FatalSum):
            return self._chain.variance()
        return super().var()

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
            terms = ((self.in_parameters(c), p, self.in_parameters(mu)) for c, p, mu in self.terms)
            return safe_to_round(pfd_avg.average_cdf(terms, interval))
        most = whole(order, "order", 1, pfd_avg.MAX_SERIES_ORDER)
        return pfd_avg.in_powers(pfd_avg.series_coefficients(self._chain, most), interval)

    def leading_average_cdf(self, tau: Value = "tau") -> sp.Expr:
        """`average_cdf` as in IEC 61508-6: a leading term for each minimal cut set of shocks."""
        interval = checked_interval(self._chain, tau)
        return pfd_avg.in_powers(pfd_avg.leading_coefficients(self._chain), interval)

    @cached_property
    def tail(self) -> Tail:
        """The leading term for large x, off the singular sets."""
        if self._path is not None:
            coefficient, power, rate = self._path.terms(list(self._forms.values()))[0]
            return Tail(rate, coefficient, power)
        if not (rates := list(dict.fromkeys(term.rate for term in self.terms))):
            raise InputError("the quantity is never positive, so it has no right tail")
        if self.parameters and not has_ordered_rates(self._chain):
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
    def singularities(self) -> tuple[Singularity["Formula"], ...]:
        """The sets of valid parameters on which the terms are undefined."""
        if self._chain.quantity.is_time or not has_ordered_rates(self._chain):
            values = singular.denominators(self.terms + self.left_terms, self._forms)
        elif self._path is not None or singular.denominators(self.terms, self._forms):
            values = singular.independence(cast(ShockProcess, self._chain.process).table)
        else:
            values = []
        positive = (
            *self.weights,
            *(s for s in self._quantity.parameters if not self._quantity.always_grows),
        )
        sets = singular.valid_sets(values, self._chain.substituted, self.parameters, positive)
        return tuple(Singularity(*found, self) for found in sets)

    def subs(self, values: Mapping[Any, Value]) -> "Formula":
        """The formula with parameters, given as symbols or by name, replaced all at once.

        On a singular set the result is the exact limit.
        """
        chain = self._chain.substituted(substitution(values, self.parameters))
        return derive_chain(chain, self.method)

    def _subject(self, sheet: Sheet) -> Subject:
        return subject_of(self.model, self._quantity, sheet)

    def _sections(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        return sections(self, sheet, request)

    def _remarks(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        chain = self._chain
        nested = is_nested(chain) or (uses_rates(chain, request.notation) and is_path(chain))
        regular = request.quantity in MEASURES or (request.quantity == "laplace" and nested)
        if regular or not self.parameters:
            return []
        if len(chain.sizes) > MAX_LISTED_GROUPS and is_made_of_products(chain):
            return [WHERE_A_DENOMINATOR_VANISHES]
        few, plain = len(self.singularities) <= MAX_LIMITS, request.plain
        return sheet.singular(
            (s.equations, s.limit._sections(sheet, plain) if few and s.substitution else None)
            for s in self.singularities
        )

    def _proof_of_limits(self, sheet: Sheet, request: Request) -> Iterator[Section]:
        if request.quantity in MEASURES or not self.parameters or not self.singularities:
            return
        yield Words(
            "The law is continuous in the parameters. On a singular set some rates of stages "
            "coincide, so that poles of the transform merge, and bring powers of "
            f"{sheet.inline(sheet.style.spelt(sheet.x))} into the law."
        )
        sets = [s for s in self.singularities[:MAX_PROVED_LIMITS] if s.substitution]
        for found in sets:
            where = [sheet.condition(found.equations)]
            yield Conditions(Words("On the set"), where, "the transform becomes")
            yield from found.limit._sections(sheet, Request("laplace"))
            if len(self.singularities) <= MAX_LIMITS:
                yield Words("Its inverse is the limit that was stated.")
            else:
                yield Words("Its inverse gives the limit there.")
                yield from found.limit._sections(sheet, request.plain)
        if len(sets) < len(self.singularities):
            yield Words("The other sets, and those where several meet, go in the same way.")

    def _is_quick_to_print(self) -> bool:
        return self._chain.terms <= NOTEBOOK_TERMS

    def __repr__(self) -> str:
        count = len(self.terms + self.left_terms) if self._path is None else self._path.dim
        return f"<Formula with {count} terms for d = {self.dim}>"

    def __hash__(self) -> int:
        if self._path is not None:
            return hash(self._path.dim)
        return hash(tuple(sorted(term.power for term in self.terms + self.left_terms)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return self._unlike(other)
        if hash(self) != hash(other):
            return False
        if self._forms == other._forms and (self._path or self._written == other._written):
            return True
        # Differently arranged coefficients are compared at one generic point. That shows only one
        # branch of a function with a kink, so each such function counts as a further symbol.
        symbols = {*self.parameters, *other.parameters}
        for formula in (self, other):
            terms = formula.terms + formula.left_terms if formula._path is None else ()
            parts = [*formula._forms.values(), *(p for c, _, rate in terms for p in (c, rate))]
            symbols |= sp.Tuple(*parts).atoms(sp.Min, sp.Max, sp.Abs, sp.Piecewise)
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
        rows = (
            (sp.S(p), rate.xreplace(values), c.xreplace(values))
            for c, p, rate in self.terms + self.left_terms
        )
        return [
            tuple(v if v.is_Rational else approximate(v, WORKING_DIGITS) for v in row)
            for row in rows
        ]


def derive_chain(chain: Chain, method: str = "direct") -> Formula:
    """The formula of a chain."""
    check_derivable(chain, method)
    return Formula(chain, method)


def _same(a: sp.Expr, b: sp.Expr) -> bool:
    if a.is_Rational and b.is_Rational:
        return bool(a == b)
    return bool(a.is_finite and b.is_finite and abs(a - b) <= abs(a) / 10**COMPARED_DIGITS)


def _at_most(a: sp.Expr, b: sp.Expr) -> bool:
    """Whether a ≤ b is plain from the signs, for non-negative parameters."""
    parts = [sp.Add.make_args(sp.expand(part)) for part in (b - a).as_numer_denom()]
    factors = (f for part in parts for term in part for f in sp.Mul.make_args(term))
    return all(f.as_base_exp()[0].is_Symbol or f.is_nonnegative for f in factors)
