"""What a clock M does to a model: its lifetimes become the times at which M passes them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise, permutations
from typing import TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.numbers import approximate
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.models.base import LifetimeModel
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.sampling.constructions import NumberAlive, Waits
from symbolic_mo.sampling.driver import sample

# An expression has a branch for each order of the times that are symbols.
MAX_UNORDERED = 4

Times: TypeAlias = dict[int, sp.Expr]
# Rising times, each with the positions of the components that must outlive it.
Steps: TypeAlias = Sequence[tuple[sp.Expr, Sequence[int]]]


def by_order_of_times(times: Times, along: Callable[[Steps], sp.Expr]) -> sp.Expr:
    """A joint survival function, from its value for times whose order is known."""

    def branch(order: Sequence[sp.Expr]) -> sp.Expr:
        rank = {time: k for k, time in enumerate(order)}
        alive = ([i for i in times if rank.get(times[i], -1) >= k] for k in range(len(order)))
        return along(list(zip(order, alive, strict=True))) if order else sp.S.One

    distinct = [time for time in dict.fromkeys(times.values()) if time != 0]
    if len(distinct) < 2:
        return branch(distinct)
    if not any(time.free_symbols for time in distinct):
        return branch(sorted(distinct, key=lambda time: approximate(time, 50)))
    if len(distinct) > MAX_UNORDERED:
        raise SizeError(
            f"the expression has a branch for each order of the times, and is written for up to "
            f"{MAX_UNORDERED} different times unless all are numbers"
        )
    *orders, last = permutations(distinct)
    cases = ((order, sp.And(*(a <= b for a, b in pairwise(order)))) for order in orders)
    branches = [(branch(order), holds) for order, holds in cases if holds != sp.false]
    return sp.Piecewise(*branches, (branch(last), True))


def alike_rows(patterns: Indices) -> Iterator[tuple[list[int], Indices]]:
    """Each different row of an array, with the places where it stands."""
    kinds, which = np.unique(patterns, axis=0, return_inverse=True)
    for k, pattern in enumerate(kinds.tolist()):
        yield pattern, np.flatnonzero(which.ravel() == k)


class TimeChange(ABC):
    """A random clock, known by its `transform`, for a model that is a Markov chain."""

    @abstractmethod
    def transform(self, rates: Sequence[sp.Expr], times: Sequence[sp.Expr]) -> sp.Expr:
        """E exp(−Σ rate_j·(M at time_j − M at the time before)), for rising times."""

    @abstractmethod
    def draw(self, model: LifetimeModel, n: int, rng: np.random.Generator) -> Floats:
        """n rows of lifetimes."""

    def fault(self, model: LifetimeModel) -> str:
        """What a model must be to run on this clock, if it is not that."""
        return "" if isinstance(model, MarkovModel) else "a Marshall–Olkin or NonFatal model"

    def hazard(self) -> sp.Expr:
        """The cumulative hazard of a shock that comes at the rate 1 on this clock: (1.4)."""
        return minus_log(self.transform([sp.S.One], [T]))

    def together(self, model: LifetimeModel, positions: Sequence[int]) -> sp.Expr:
        """The probability that some components all outlive T."""
        return self._along(model, [(T, positions)])

    def among(self, model: LifetimeModel, times: Times) -> sp.Expr:
        """The joint survival function of some components."""
        return by_order_of_times(times, lambda steps: self._along(model, steps))

    def _along(self, model: LifetimeModel, steps: Steps) -> sp.Expr:
        """The model's terms are Π span^p·exp(−rate·span), and a power is a derivative by a rate."""
        times = [time for time, _ in steps]
        if isinstance(model, ShockModel):
            return self.transform([model._structure.hit(alive) for _, alive in steps], times)
        spans, rates = ([sp.Dummy(positive=True) for _ in steps] for _ in range(2))
        ends = zip(accumulate(spans), steps, strict=True)
        if len(steps) == 1:
            own = substitute(model._together(steps[0][1]), {T: spans[0]})
        else:
            own = model._among({i: end for end, (_, alive) in ends for i in alive})
        decays = {e: sp.Dummy() for e in own.atoms(sp.exp) if e.has(*spans)}
        terms, known = [], {(0,) * len(spans): self.transform(rates, times)}

        def weighted(powers: tuple[int, ...]) -> sp.Expr:
            if powers not in known:
                j = int(np.argmax(powers))
                lower = weighted(tuple(p - (k == j) for k, p in enumerate(powers)))
                known[powers] = self._minus_derivative(lower, rates[j], sum(powers))
            return known[powers]

        for powers, c in sp.Poly(own.xreplace(decays), *spans, *decays.values()).terms():
            exponent = sp.Add(
                *(-p * e.exp for p, e in zip(powers[len(spans) :], decays, strict=True))
            )
            values = {rate: exponent.diff(span) for rate, span in zip(rates, spans, strict=True)}
            terms.append(c * substitute(weighted(powers[: len(spans)]), values))
        return sp.Add(*terms)

    def _minus_derivative(self, transform: sp.Expr, rate: sp.Symbol, order: int) -> sp.Expr:
        """Minus the derivative by a rate, which is then one of this order."""
        return sp.expand_mul(sp.powsimp(-transform.diff(rate), combine="exp"), deep=False)

    def of_rows(self, model: LifetimeModel, x: Floats) -> Floats:
        """The joint survival function on an array."""
        values, rising = np.ones(len(x)), np.sort(x, axis=1)
        new = np.diff(rising, axis=1, prepend=0) > 0
        ranks = np.take_along_axis(new.cumsum(axis=1), x.argsort(axis=1).argsort(axis=1), axis=1)
        for rank, rows in alike_rows(ranks):
            if times := [sp.Dummy(positive=True) for _ in range(max(rank))]:
                alive = ([i for i, r in enumerate(rank) if r > k] for k in range(len(times)))
                sf = self._along(model, list(zip(times, alive, strict=True)))
                values[rows] = compiled(sf, *times)(*rising[rows][:, new[rows[0]]].T)
        return values

    def tie(self, model: LifetimeModel, positions: Sequence[int]) -> sp.Expr:
        """The probability of a tie. A continuous clock keeps the order of the failures."""
        return model._tie(positions)

    def tau(self, model: LifetimeModel, i: int, j: int) -> sp.Expr | None:
        """Kendall's tau, where a formula is known."""
        return None

    def tails(self, model: LifetimeModel, i: int, j: int) -> TailCoefficients | None:
        """The survival copula's tail coefficients, likewise."""
        return None


def by_events(model: LifetimeModel, n: int, rng: np.random.Generator, waits: Waits) -> Floats:
    """Lifetimes of a Markov chain that spends other times than its own between its events."""
    if not isinstance(model, MarkovModel):
        raise InputError(f"{shown(model)} is sampled under a gamma or stable frailty only")
    if not isinstance(model, ShockModel):
        return NumberAlive(model).draw(n, rng, waits)
    own = sample(model, n, rng)
    order = own.argsort(axis=1)
    rates, spans = model._rates_along(order), np.diff(np.sort(own, axis=1), axis=1, prepend=0)
    for span, rate in zip(spans.T, rates.T, strict=True):
        rows = np.flatnonzero(span)
        span[rows] = waits(rows, rate[rows])
    np.put_along_axis(own, order, spans.cumsum(axis=1), axis=1)
    return own
