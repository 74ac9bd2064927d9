"""The time of a failure under fatal shocks. Its survival function is a signed sum of exp(−Ψ·t)."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from math import lcm

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import by_value
from symbolic_mo.models.chain import Stage
from symbolic_mo.models.quantities import FailureTime, KthFailure
from symbolic_mo.models.rate_tables import Counts, less
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.systems.counting import (
    MAX_POLYNOMIAL_TERMS,
    vote_polynomial,
    working_shares,
)
from symbolic_mo.numerics.arrays import Flags, Floats, Indices

MAX_SYSTEM_TERMS = 2047
# A count of states is cut off here, so that it stays a double.
COUNTLESS = 1e300


class FatalFailure(FatalChain):
    """The lifetime of any system."""

    quantity: FailureTime

    @cached_property
    def polynomial(self) -> Mapping[Counts, int]:
        """The c in P(T > t) = Σ c·exp(−Ψ(state)·t)."""
        # A chain that is small enough to be listed may have a term for each state.
        limit = MAX_SYSTEM_TERMS if self.states > MAX_POLYNOMIAL_TERMS else MAX_POLYNOMIAL_TERMS
        return self.quantity.bound.polynomial(self.groups, limit)

    @property
    def terms(self) -> int:
        return len(self.polynomial)

    def poles(self) -> Iterable[Stage]:
        return map(self.stage, self.polynomial)

    def slowest(self) -> sp.Expr:
        return min((stage.mu for stage in self.poles()), key=by_value)

    def first_density(self) -> sp.Expr:
        return sp.Add(*(c * self.stage(state).psi for state, c in self.polynomial.items()))

    @cached_property
    def _shares(self) -> tuple[np.ndarray, Indices]:
        """The distinct shares of working sets as whole numbers, and which each state has."""
        levels, which = np.unique(working_shares(self.polynomial, self.sizes), return_inverse=True)
        unit = lcm(*(level.denominator for level in levels))
        return np.array([int(level * unit) for level in levels], dtype=object), which.ravel()

    def outcomes(
        self, source: Indices, target: Indices, alive: Indices
    ) -> tuple[Floats, Floats, Flags]:
        # Two shares can be closer than doubles tell, so they are subtracted as whole numbers.
        whole, which = self._shares
        pairs, pair = np.unique(which[source] * len(whole) + which[target], return_inverse=True)
        before, after = np.maximum(whole[pairs // len(whole)], 1), whole[pairs % len(whole)]
        onward, ending = ((part / before).astype(float)[pair] for part in (after, before - after))
        running = (whole > 0)[which]
        return onward, ending * running[source], running


class FatalOrder(FatalFailure):
    """The k-th failure, which needs only the states with fewer than k dead."""

    quantity: KthFailure

    @property
    def fewest_alive(self) -> int:
        return sum(self.sizes) - self.quantity.k + 1

    @cached_property
    def states(self) -> int:
        by_dead = np.ones(1)
        for n in self.sizes:
            by_dead = np.convolve(by_dead, np.ones(n + 1))[: self.quantity.k].clip(max=COUNTLESS)
        return int(by_dead.sum())

    @property
    def terms(self) -> int:
        return self.states

    def running(self) -> Iterator[Counts]:
        """The states in which the chain runs; each comes after those that it can move to."""
        levels = [{self.sizes}]
        for _ in range(self.quantity.k - 1):
            levels.append({less(s, [(g, 1)]) for s in levels[-1] for g, n in enumerate(s) if n})
        return iter(sorted(state for level in levels for state in level))

    @cached_property
    def polynomial(self) -> Mapping[Counts, int]:
        return vote_polynomial(self.fewest_alive, self.sizes, self.running())

    outcomes = FatalChain.outcomes
