"""`HorizonFormula`: the exact law of Σ w_i min(X_i, T), the service delivered by the time T."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from math import comb, prod
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.derivation import network, singular
from symbolic_mo.derivation.base import Atom, BaseFormula, Singularity
from symbolic_mo.derivation.closed_form import paths_through
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.formula import MAX_SYMBOLIC_MOMENT
from symbolic_mo.derivation.horizon_intervals import HorizonIntervals
from symbolic_mo.derivation.pages import horizon as page
from symbolic_mo.derivation.pages.sheet import (
    FUNCTIONS,
    WHERE_A_DENOMINATOR_VANISHES,
    Request,
    Sheet,
)
from symbolic_mo.derivation.pieces import survivor_pieces
from symbolic_mo.derivation.pipeline import NUMBERS_INSTEAD
from symbolic_mo.derivation.terms import Naming, Terms, integrals, total
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import expanded, safe_to_round
from symbolic_mo.expressions.parameters import Value, positive, substitution, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.general import listed_shocks
from symbolic_mo.models.rate_tables import below
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track
from symbolic_mo.render.page import Section, Subject

# The sets of survivors, and the paths through them.
MAX_SURVIVOR_SETS, MAX_PIECE_PATHS = 32, 120


class Summand(NamedTuple):
    """From x = start·T on, P(S > x) gains exp(−rate·T) times the ``terms`` at x − start·T."""

    start: sp.Expr
    rate: sp.Expr
    terms: Terms


class HorizonFormula(BaseFormula):
    """An exact law with a horizon. Make one with `derive`.

    It has the methods of a `Formula`. Those that need one sum of exponential terms refuse.

    Attributes
    ----------
    sf, cdf, pdf : Expr
        Piecewise, in ``x`` ≥ 0 and the ``parameters``. The density leaves out the ``atom``.
    laplace : Expr
        In ``t``.
    pieces : tuple
        Each has a ``start``, a ``rate`` and ``terms``, which are written in the named ``forms``.
    model, weights, horizon
        What it was derived from.

    Examples
    --------
    >>> f = smo.derive(smo.Exchangeable([1, 0]), horizon="T")
    >>> f.atom
    Atom(point=2*T, probability=exp(-2*T))
    >>> f.mean()
    2 - 2*exp(-T)
    """

    _kind = "a formula with a horizon"
    _instead = "it is a sum of `pieces` that ends at an `atom`. Derive it without the horizon"

    def __init__(self, chain: FatalSum, horizon: sp.Expr) -> None:
        self._source, self.horizon, self._horizon = chain, horizon, horizon
        self.model, self.dim = chain.model, chain.model.dim
        self.parameters = tuple(dict.fromkeys([*chain.parameters, *symbols_in([horizon])]))
        first = chain.stage(chain.sizes)
        self.atom = Atom(first.speed * horizon, sp.exp(-first.psi * horizon))

    @property
    def _chain(self) -> FatalSum:
        return self._source

    @cached_property
    def _written(self) -> tuple[tuple[Summand, ...], dict[sp.Symbol, sp.Expr]]:
        naming, pieces, chain = Naming(self.parameters), [], self._chain
        for piece in track(every := survivor_pieces(chain), "Deriving the pieces", len(every)):
            arithmetic = Exact(chain)
            terms = naming.terms(
                arithmetic, network.survival_parts(piece.network(arithmetic), arithmetic)
            )
            pieces.append(Summand(piece.own.speed, piece.own.psi, terms))
        return tuple(piece for piece in pieces if piece.terms), naming.forms

    @property
    def pieces(self) -> tuple[Summand, ...]:
        """The pieces of the formula, one for each set of components that outlive the horizon.

        The last starts at the atom, and cancels all others.
        """
        return self._written[0]

    @property
    def forms(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The forms f_1, f_2, … that the pieces use, in the parameters."""
        return MappingProxyType(self._written[1])

    def _below_the_atom(self, quantity: str) -> sp.Expr:
        parts = [self.mean()] if quantity == "stop_loss" else []
        for start, rate, terms in self.pieces[:-1]:
            point = start * self.horizon
            value = total(page.of_piece(terms, quantity), self.x - point, self.forms)
            value *= sp.exp(-rate * self.horizon)
            parts.append(sp.Piecewise((value, self.x >= point), (0, True)) if start else value)
        return sp.Piecewise((sp.Add(*parts), self.x < self.atom.point), (0, True))

    @cached_property
    def sf(self) -> sp.Expr:
        """The survival function P(S > x), as a SymPy expression."""
        return self._below_the_atom("sf")

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density, without the atom."""
        return self._below_the_atom("pdf")

    @cached_property
    def stop_loss(self) -> sp.Expr:
        """E[(S − x)₊], the stop-loss transform."""
        return self._below_the_atom("stop_loss")

    @cached_property
    def laplace(self) -> sp.Expr:
        """The Laplace transform E[exp(−tS)], as a SymPy expression in `t`."""
        parts, t = [], self.t
        for start, rate, terms in self.pieces:
            inner = sp.Add(*integrals(terms, t))
            parts.append(sp.exp(-(rate + t * start) * self.horizon) * inner.xreplace(self.forms))
        return 1 - t * sp.Add(*parts)

    def moment(self, n: int) -> sp.Expr:
        """The exact moment E[S^n]."""
        order, naming, parts = whole(n, "n", 0, MAX_SYMBOLIC_MOMENT), Naming(self.parameters), []
        for piece in survivor_pieces(self._chain):
            arithmetic = Exact(self._chain)
            nodes, start = piece.network(arithmetic), piece.own.speed * self.horizon
            own = (network.moment(nodes, arithmetic, k).expression() for k in range(1, order + 1))
            named = enumerate(naming.rename(arithmetic, own), 1)
            inner = sp.Add(*(comb(order, k) * start ** (order - k) * value for k, value in named))
            parts.append(inner * sp.exp(-piece.own.psi * self.horizon))
        return safe_to_round(sp.Add(*parts).xreplace(naming.forms)) if order else sp.S.One

    def mean(self) -> sp.Expr:
        """The exact mean."""
        return safe_to_round(mean_within(self._chain, self.horizon))

    @cached_property
    def singularities(self) -> tuple[Singularity["HorizonFormula"], ...]:
        """The sets of valid parameters on which the pieces are undefined."""
        chain, values = self._chain, self._denominators()
        sets = singular.valid_sets(values, chain.substituted, chain.parameters, self.weights)
        return tuple(Singularity(*found, self) for found in sets)

    def _denominators(self) -> list[sp.Expr]:
        return singular.denominators((t for piece in self.pieces for t in piece.terms), self.forms)

    def subs(self, values: Mapping[Any, Value]) -> "HorizonFormula":
        """The formula with parameters replaced; on a singular set, the exact limit."""
        given = substitution(values, self.parameters)
        return derive_within(self._chain.substituted(given), substitute(self.horizon, given))

    @cached_property
    def _precise(self) -> HorizonIntervals:
        return HorizonIntervals(self._chain, self.horizon)

    def gradient(
        self, quantity: str, x: ArrayLike, values: Mapping[Any, Value] | None = None
    ) -> Floats:
        """Refused. Use `subs`, and take differences of `evaluate` with many digits."""
        raise InputError(
            "a formula with a horizon has no numeric gradient; differentiate its sf with SymPy, "
            "or take differences of evaluate() with many digits"
        )

    def _subject(self, sheet: Sheet) -> Subject:
        return page.subject(sheet, self.model.components, self.weights, self.horizon)

    def _sections(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        quantity = request.quantity
        self._refuse_options(request, "forms")
        if quantity in (*FUNCTIONS, "stop_loss"):
            mean = self.mean() if quantity == "stop_loss" else None
            return page.sections(sheet, quantity, self.pieces, self.forms, self.horizon, mean)
        others = {"mean": self.mean, "variance": self.var, "average-cdf": self.average_cdf}
        others["moment"] = lambda: self.moment(request.order)
        value = others[quantity]() if quantity in others else getattr(self, quantity)
        return [sheet.result(quantity, sheet.style.expression(value), n=request.order)]

    def _remarks(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        regular = request.quantity == "mean" or not self._denominators()
        return [] if regular else [WHERE_A_DENOMINATOR_VANISHES]

    def __reduce__(self) -> tuple[Any, ...]:
        return HorizonFormula, (self._chain, self.horizon)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, HorizonFormula):
            return self._unlike(other)
        if (self.weights, self.horizon) != (other.weights, other.horizon):
            return False
        mine, theirs = self._chain, other._chain
        if mine.groups != theirs.groups:
            return listed_shocks(self.model) == listed_shocks(other.model)
        gaps = (mine.table.psi(s) - theirs.table.psi(s) for s in below(mine.sizes))
        return all(expanded(gap) == 0 for gap in gaps)

    def __hash__(self) -> int:
        return hash((self.weights, self.horizon))

    def __repr__(self) -> str:
        return f"<Formula for d = {self.dim} with the horizon {self.horizon}>"


def mean_within(chain: FatalSum, horizon: sp.Expr) -> sp.Expr:
    """E[Σ w_i min(X_i, T)] under fatal shocks."""
    parts = zip(chain.sizes, chain.group_weights, chain.group_rates, strict=True)
    return sp.Add(*(n * w / rate * (1 - sp.exp(-rate * horizon)) for n, w, rate in parts))


def derive_within(chain: Chain, horizon: object, method: str = "direct") -> HorizonFormula:
    """The formula of a chain up to a user's horizon."""
    if not isinstance(chain, FatalSum) or method != "direct":
        raise InputError(
            "with a horizon, only a weighted sum of Marshall–Olkin lifetimes has a formula, by "
            "the method 'direct'; for numbers or a simulation, use Law(model, of, horizon=...)"
        )
    time, count = positive(horizon, "horizon"), prod(n + 1 for n in chain.sizes)
    if count > MAX_SURVIVOR_SETS or paths_through(chain.sizes) > MAX_PIECE_PATHS:
        raise SizeError(
            f"with a horizon the formula would have {shown(count)} pieces; it reaches "
            f"{MAX_SURVIVOR_SETS - 1} exchangeable or 5 unequal components. {NUMBERS_INSTEAD}"
        )
    return HorizonFormula(chain, time)
