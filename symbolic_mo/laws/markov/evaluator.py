"""The law of a chain's absorption time, as an `Evaluator`."""

from functools import cached_property, partial

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.markov.absorption import Absorption
from symbolic_mo.laws.markov.rate_matrix import fits, rate_matrix
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.quantities import Quantity
from symbolic_mo.sampling.driver import draw_sums, sample_blocks

# Up to so many components, drawing every lifetime is quicker than inverting the cdf.
SIMULATED_UP_TO = 16
# The relative errors that the tests hold it to: for a small exchangeable model, any model of so
# many components, and a larger one.
SMALL_DIM, ACCURACIES = 50, (1e-12, 1e-11, 1e-10)


class ChainEvaluator(Evaluator):
    """The chain's matrix is built at the first call that needs it."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    @cached_property
    def _absorption(self) -> Absorption:
        return Absorption(rate_matrix(self.chain))

    def known_value(self, quantity: Quantity, x: float) -> float:
        return self._absorption.table(quantity).at(x) if 0 < x < 1 / TINY else 0.0

    def values(self, quantity: Quantity, x: Floats) -> Floats:
        return self._absorption.table(quantity)(x, partial(super().values, quantity))

    def inside(self, quantity: Quantity, x: Floats) -> Floats:
        return self._absorption.values(quantity, x)

    def errors(self, quantity: Quantity, x: Floats) -> Floats:
        sizes = self.chain.sizes
        accuracy = ACCURACIES[2 if sum(sizes) > SMALL_DIM else len(sizes) > 1]
        return accuracy * abs(self.values(quantity, x))

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        return self._absorption.logs(quantity, x)

    def far_hazard(self, x: Floats) -> Floats:
        return self._absorption.hazards(x)

    def moment(self, n: int) -> float:
        if self.chain.order is not None or n > 2:
            return self._absorption.moment(n)
        return self._mean if n == 1 else self.variance() + self._mean * self._mean

    def variance(self) -> float:
        if self.chain.order is None:
            return float(self._variance)
        deviation = self.deviation()
        return deviation * deviation

    def deviation(self) -> float:
        return self._absorption.deviation() if self.chain.order else float(self._variance**0.5)

    # The mean and the variance of a sum need no matrix, and so serve models of any size.
    @cached_property
    def _mean(self) -> float:
        return to_float(self.chain.mean())

    @cached_property
    def _variance(self) -> sp.Float:
        return self.chain.rounded_variance()

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        model, order = self.chain.model, self.chain.order
        if model.dim > SIMULATED_UP_TO and fits(self.chain):
            return super().draw(n, rng)
        if order is None:
            return draw_sums(model, self.chain.weights, n, rng)
        blocks = sample_blocks(model, n, rng)
        return np.concatenate(
            [[], *(np.partition(x, order - 1, axis=1)[:, order - 1] for x in blocks)]
        )
