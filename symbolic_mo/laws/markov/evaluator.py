"""The law of a chain's absorption time, as an `Evaluator`."""

from functools import cached_property, partial

from symbolic_mo.laws.markov.absorption import Absorption
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.laws.of_chain import OfChain
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.function_names import FunctionName

# Up to so many components, drawing every lifetime is quicker than inverting the cdf.
SIMULATED_UP_TO = 16
# The relative errors that the tests hold it to: for a small exchangeable model, any model of so
# many components, and a larger one.
SMALL_DIM, ACCURACIES = 50, (1e-12, 1e-11, 1e-10)


class ChainEvaluator(OfChain):
    """The chain's matrix is built at the first call that needs it."""

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self.accuracy = ACCURACIES[2 if sum(chain.sizes) > SMALL_DIM else len(chain.sizes) > 1]

    @cached_property
    def _absorption(self) -> Absorption:
        return Absorption(rate_matrix(self.chain))

    def known_value(self, quantity: FunctionName, x: float) -> float:
        return self._absorption.table(quantity).at(x) if 0 < x < 1 / TINY else 0.0

    def values(self, quantity: FunctionName, x: Floats) -> Floats:
        return self._absorption.table(quantity)(x, partial(super().values, quantity))

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        return self._absorption.values(quantity, x)

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        return self._absorption.logs(quantity, x)

    def far_hazard(self, x: Floats) -> Floats:
        return self._absorption.hazards(x)

    def other_moment(self, n: int) -> float:
        return self._absorption.moment(n)

    def other_deviation(self) -> float:
        return self._absorption.deviation()

    def simulates(self, n: int) -> bool:
        return self.chain.model.dim <= SIMULATED_UP_TO
