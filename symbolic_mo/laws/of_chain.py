"""What all routes to the law of a chain share: moments that need no chain, and simulation."""

from abc import abstractmethod
from contextlib import suppress
from functools import cached_property

import numpy as np
import sympy as sp

from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.models.base import Model
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.systems.chain import as_system
from symbolic_mo.models.systems.placed import Placed
from symbolic_mo.models.systems.system import System
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.driver import draw_sums, sample_blocks


class OfChain(Evaluator):
    """The law of a sum or a failure time of a Marshall–Olkin model."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._has_covariances = chain.is_fatal_sum

    @abstractmethod
    def other_moment(self, n: int) -> float:
        """A moment of a failure time, or one past the second of a sum."""

    @abstractmethod
    def failure_deviation(self) -> float:
        """The standard deviation of a failure time."""

    @abstractmethod
    def simulates(self, n: int) -> bool:
        """Whether drawing every lifetime of n systems is quicker than inverting the cdf."""

    def moment(self, n: int) -> float:
        if not self._has_covariances or n > 2:
            return self.other_moment(n)
        return self._mean if n == 1 else self.variance() + self._mean * self._mean

    def variance(self) -> float:
        if self._has_covariances:
            return float(self._variance)
        deviation = self.deviation()
        return deviation * deviation

    def deviation(self) -> float:
        return float(self._variance**0.5) if self._has_covariances else self.failure_deviation()

    # The mean and the variance of a sum need no matrix, and so serve models of any size.

    @cached_property
    def _mean(self) -> float:
        return to_float(self.chain.mean())

    @cached_property
    def _variance(self) -> sp.Float:
        return self.chain.rounded_variance()

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        model = self.chain.owner
        if not self.simulates(n):
            # A model that is too large for its law can still be simulated.
            with suppress(SizeError):
                self.values("sf", np.array([self.typical()]))
                return super().draw(n, rng)
        if self.chain.is_sum:
            return draw_sums(model, self.chain.weights, n, rng)
        return draw_failures(model, as_system(self.chain), n, rng)


def draw_failures(model: Model, system: System, n: int, rng: np.random.Generator) -> Floats:
    """The lifetimes of n systems, from those of their components."""
    blocks = map(Placed(model, system).lifetimes, sample_blocks(model, n, rng))
    return np.concatenate([[], *blocks])
