"""Shocks that wound: §1.2 and §4.4.4 of *Marshall–Olkin Distributions*."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import combinations, compress
from math import comb, factorial, prod
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula
from symbolic_mo.copulas.survival import survival_copula
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.hits_left import HitsLeft
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.survival_copula import SurvivalCopula
from symbolic_mo.laws.counts import Counting, counting_of
from symbolic_mo.models.base import Model, per_component
from symbolic_mo.models.general import listed_shocks
from symbolic_mo.models.process import Kinds, MarkovModel, Process, State
from symbolic_mo.models.rate_tables import Counts, below, less
from symbolic_mo.models.shock_model import ShockModel, require_shock_model
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.binomial import poisson_chance
from symbolic_mo.sampling.constructions import Sampler
from symbolic_mo.sampling.driver import sampler_for

MAX_HITS = 1000
# The combinations of hits times the sets of components, in a joint probability.
MAX_HIT_TABLE = 200_000
# At one time, more components than this are counted and not listed.
FEW_LISTED = 6


class NonFatal(MarkovModel, Lifetimes):
    """Each shock repeats as a Poisson process, and a component dies at its k-th hit.

    `derive`, `Sum`, `OrderStatistic` and `SystemLifetime` take it as they take ``model``.

    Parameters
    ----------
    model : Marshall–Olkin model
        It gives the shocks and their rates.
    hits : int, list, mapping or Series
        k for all components, or for each by position or by name.

    Examples
    --------
    >>> m = NonFatal(smo.Exchangeable([1, 0.5]), hits=[2, 1])
    >>> m.marginal_sf(1), m.tie_probability()
    ((3*t/2 + 1)*exp(-3*t/2), 2/25)
    """

    def __init__(self, model: ShockModel, hits: int | Sequence[int] | Mapping[Any, int]) -> None:
        self.model = require_shock_model(model)
        self.components = model.components
        is_one = isinstance(hits, str) or not np.iterable(hits)
        given = [hits] * model.dim if is_one else per_component(model, hits, "hits")
        self.hits = tuple(whole(k, "a number of hits", 1, MAX_HITS) for k in given)
        self._made(model=model, hits=self.hits)

    def _process(self, kinds: Kinds) -> Process:
        return HitsLeft(self.model._structure, kinds, self.hits)

    def _simplest(self) -> MarkovModel:
        return self.model if _is_fatal(self) else self

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The rates of the shocks, as ``model`` has them."""
        return self.model.rates

    def _as_shocks(self) -> tuple[Model, dict[str, Any]]:
        return self.model, {"hits": self.hits}

    def _rate_names(self) -> list[str]:
        return self.model._rate_names()

    def _with_rates(self, rates: Sequence[sp.Expr]) -> "NonFatal":
        return NonFatal(require_shock_model(self.model._with_rates(rates)), self.hits)

    def _note(self) -> str:
        *others, last = map(str, self.hits)
        fate = f"the components fail after {', '.join(others)} and {last} hits, respectively"
        if len(set(self.hits)) == 1:
            fate = f"each component fails once it has been hit {last} times"
        return f"shocks repeat, and {fate}"

    def _shocks_on(self, positions: Sequence[int]) -> dict[frozenset[int], sp.Expr]:
        """The shocks as some components feel them, by their places among those."""
        _check_table(prod(self.hits[i] for i in positions))
        part = self.model.submodel([self.components[i] for i in positions])
        shocks = dict(listed_shocks(part))
        _check_table(prod(self.hits[i] for i in positions) * len(shocks))
        return shocks

    def _among(self, times: dict[int, sp.Expr]) -> sp.Expr:
        positions = sorted(i for i, time in times.items() if time != 0)
        x, means = [times[i] for i in positions], defaultdict[Counts, sp.Expr](int)
        if len(set(x)) == 1 and len(x) > FEW_LISTED:
            return substitute(self._together(positions), {T: x[0]})
        for members, rate in (self._shocks_on(positions) if positions else {}).items():
            # An arrival counts for the members whose time has not yet passed.
            for counted in _latest(members, x):
                passed = sp.Max(*(x[i] for i in members - counted)) if members - counted else 0
                least = sp.Min(*(x[i] for i in counted))
                means[tuple(int(i in counted) for i in range(len(x)))] += rate * (
                    sp.Max(least, passed) - passed if members - counted else least
                )
        spared = _too_few(
            [self.hits[i] for i in positions], means, lambda n, m: m**n / factorial(n)
        )
        return spared * exponential(-sp.Add(*means.values()))

    def _together(self, positions: Sequence[int]) -> sp.Expr:
        """While all live, shocks come at one rate; the hits left say which counts spare them."""
        part = self.model._restricted(used := sorted(positions))
        process = HitsLeft(part._structure, [1] * len(used), [self.hits[i] for i in used])
        _check_table(prod(comb(n + 2 * k - 2, n) for n, k in process._shapes))
        paths, weights = {process.start: sp.S.One}, list[sp.Expr]()
        while paths:
            weights.append(sp.Add(*paths.values()) * T ** len(weights) / factorial(len(weights)))
            onward = defaultdict[State, sp.Expr](int)
            for state, weight in paths.items():
                for move in process.moves(state, sparing=True):
                    onward[move.after] += weight * move.ways * move.rate
            paths = {state: sp.expand_mul(weight) for state, weight in onward.items()}
        return sp.Add(*weights) * exponential(-part.hit_rate() * T)

    def _sf_of_rows(self, x: Floats) -> Floats:
        means = defaultdict[Counts, Any](float)
        for members, rate in self._shocks_on(range(self.dim)).items():
            for counted in _subsets(members):
                passed = x[:, sorted(members - counted)].max(axis=1, initial=0)
                span = np.maximum(x[:, sorted(counted)].min(axis=1) - passed, 0)
                if span.any():
                    key = tuple(int(i in counted) for i in range(self.dim))
                    means[key] += to_float(rate) * span
        spared = _too_few(self.hits, means, poisson_chance) + np.zeros(len(x))
        return np.asarray(np.minimum(spared, 1))

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        shocks = self._shocks_on(sorted(positions))
        total, first = sp.Add(*shocks.values()), tuple(self.hits[i] for i in sorted(positions))
        chances: dict[Counts, sp.Expr] = {(0,) * len(first): sp.S.One}
        for left in (left for left in below(first) if min(left)):
            after = ((less(left, ((i, 1) for i in members)), r) for members, r in shocks.items())
            chances[left] = sp.Add(*(rate * chances.get(state, 0) for state, rate in after)) / total
        return chances[first]

    def _aged(self, age: sp.Expr) -> Lifetimes:
        raise InputError("survivors differ in their wounds, so their law is no model of this kind")

    def _kinds(self) -> Sequence[int]:
        groups = self.model._structure.group_of
        return [groups[i] + self.dim * k for i, k in enumerate(self.hits)]

    def _named_groups(self) -> Mapping[Hashable, int]:
        return self.model._named_groups()


def _check_table(size: int) -> None:
    if size > MAX_HIT_TABLE:
        raise SizeError(
            f"this takes more than {MAX_HIT_TABLE} combinations of hits and shocks; use sample()"
        )


def _subsets(members: frozenset[int]) -> list[frozenset[int]]:
    _check_table(2 ** len(members))
    return [frozenset(part) for n in range(len(members)) for part in combinations(members, n + 1)]


def _latest(members: frozenset[int], x: Sequence[sp.Expr]) -> list[frozenset[int]]:
    """The sets of members that may have the latest times."""
    times = {x[i] for i in members}
    if len(times) == 1:
        return [members]
    if not all(time.is_number for time in times):
        return _subsets(members)
    return [frozenset(i for i in members if x[i] >= time) for time in times]


def _too_few(
    hits: Sequence[int], means: Mapping[Counts, Any], term: Callable[[int, Any], Any]
) -> Any:
    """Σ Π term(n, mean) over the counts n of arrivals that leave each component below its hits."""
    weights: dict[Counts, Any] = {(0,) * len(hits): 1}
    for counted, mean in means.items():
        spread = defaultdict[Counts, Any](int)
        terms = [term(n, mean) for n in range(min(compress(hits, counted)))]
        for taken, weight in weights.items():
            room = min(k - a for k, a, c in zip(hits, taken, counted, strict=True) if c)
            for n in range(room):
                spread[tuple(a + n * c for a, c in zip(taken, counted, strict=True))] += (
                    weight * terms[n]
                )
        weights = spread
    return sum(weights.values())


class Rounds:
    """Poisson shocks have no memory, so a fresh vector of fatal lifetimes shows each next hit."""

    def __init__(self, fatal: Sampler, hits: Sequence[int]) -> None:
        self._fatal, self._hits, self.width = fatal, hits, fatal.width

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        lifetimes, left = np.zeros((n, len(self._hits))), np.tile(self._hits, (n, 1))
        rows = np.arange(n)
        while rows.size:
            waits = np.where(left > 0, self._fatal.draw(rows.size, rng), np.inf)
            first = waits.min(axis=1, keepdims=True)
            lifetimes[rows] += np.where(left > 0, first, 0)
            left -= (waits == first) & (left > 0)
            going = left.any(axis=1)
            rows, left = rows[going], left[going]
        return lifetimes


def _is_fatal(model: NonFatal) -> bool:
    return max(model.hits) == 1


@sampler_for.register
def _sampler(model: NonFatal, method: str) -> Sampler:
    fatal = sampler_for(model.model, method)
    return fatal if _is_fatal(model) else Rounds(fatal, model.hits)


@counting_of.register
def _counts(model: NonFatal, units: Indices | None) -> Counting:
    if _is_fatal(model):
        return counting_of(model.model, units)
    try:
        return counting_of.dispatch(MarkovModel)(model, units)
    except SizeError:
        return counting_of.dispatch(Lifetimes)(model, units)


@survival_copula.register
def _copula(model: NonFatal) -> Copula:
    return model.model.survival_copula() if _is_fatal(model) else SurvivalCopula(model)
