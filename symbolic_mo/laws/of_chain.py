"""What all routes to the law of a chain share: moments that need no chain, and simulation."""

from abc import abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import cast

import numpy as np
import sympy as sp

from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.driver import draw_quantity


class OfChain(Evaluator):
    """The law of the time until a chain ends."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._has_covariances = isinstance(chain, FatalSum)

    @abstractmethod
    def other_moment(self, n: int) -> float:
        """A moment of a failure time, or one past the second of a sum."""

    @abstractmethod
    def other_deviation(self) -> float:
        """The standard deviation of anything but a sum under fatal shocks."""

    @abstractmethod
    def simulates(self, n: int) -> bool:
        """Whether drawing every lifetime of n systems is quicker than inverting the cdf."""

    def moment(self, n: int) -> float:
        if not self._has_covariances or n > 2:
            return self.other_moment(n)
        return self._mean if n == 1 else self.variance() + self._mean * self._mean

    def variance(self) -> float:
        return float(self._variance) if self._has_covariances else super().variance()

    def deviation(self) -> float:
        return float(self._variance**0.5) if self._has_covariances else self.other_deviation()

    # The mean and the variance of a sum need no matrix, and so serve models of any size.

    @cached_property
    def _mean(self) -> float:
        return to_float(cast(FatalSum, self.chain).mean())

    @cached_property
    def _variance(self) -> sp.Float:
        return cast(FatalSum, self.chain).rounded_variance()

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        if not self.simulates(n):
            # A model that is too large for its law can still be simulated.
            with suppress(SizeError):
                self.values("sf", np.array([self.typical]))
                return super().draw(n, rng)
        return draw_quantity(self.chain.model, self.chain.quantity, n, rng)
