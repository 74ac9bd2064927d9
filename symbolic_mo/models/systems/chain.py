"""The chain of a system's lifetime.

Given the counts of living components, the system works with the probability Φ, its survival
signature. So a move from a to b lets the chain go on with the probability Φ(b)/Φ(a), and ends it
otherwise. For the k-th failure time, Φ is 1 or 0.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import prod

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbolic_mo.models.chain import Chain, shocks_and_hits
from symbolic_mo.models.rate_tables import Counts, below
from symbolic_mo.models.systems.counting import MAX_POLYNOMIAL_TERMS, working_shares
from symbolic_mo.models.systems.placed import Placed
from symbolic_mo.models.systems.system import System

MAX_SYSTEM_TERMS = 2047


@dataclass(frozen=True)
class SystemChain(Chain):
    """The components that the system names have the weight 1, and the others 0."""

    system: System = field(kw_only=True)

    @staticmethod
    def of(model: object, system: System) -> "SystemChain":
        """The chain of a system on a Marshall–Olkin model."""
        checked, hits = shocks_and_hits(model)
        named = set(Placed(checked, system).positions)
        weights = tuple(sp.Integer(i in named) for i in range(checked.dim))
        return SystemChain(checked, weights, hits=hits, system=system)

    @property
    def is_sum(self) -> bool:
        return False

    @cached_property
    def signed(self) -> Mapping[Counts, int]:
        # A chain that is small enough to be listed may have a term for each state.
        limit = MAX_SYSTEM_TERMS if self.states > MAX_POLYNOMIAL_TERMS else MAX_POLYNOMIAL_TERMS
        return Placed(self.model, self.system).polynomial(self.groups, limit)

    @property
    def terms(self) -> int:
        return self.states if self.hits else len(self.signed)

    @cached_property
    def states(self) -> int:
        return super().states if self.hits else prod(n + 1 for n in self.sizes) - 1

    @cached_property
    def shares(self) -> NDArray[np.object_]:
        """Φ of all counts, as fractions."""
        return working_shares(self.signed, self.sizes)

    def working(self, alive: Counts) -> sp.Expr:
        return sp.Rational(self.shares[alive])

    def running(self) -> Iterator[Counts]:
        return (state for state in below(self.sizes) if self.shares[state])


def system_of(chain: Chain) -> System | None:
    """The system whose lifetime a chain gives, unless that is a sum or a k-th failure."""
    return chain.system if isinstance(chain, SystemChain) else None


def as_system(chain: Chain) -> System:
    """The system that ends at a chain's failure, also if that is the k-th."""
    return system_of(chain) or System.k_out_of_n(chain.fewest_alive, chain.model.components)
