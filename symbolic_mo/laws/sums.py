"""The distributions of a model: its weighted sum, its average and its k-th failure time."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.markov.absorption import Absorption
from symbolic_mo.laws.markov.rate_matrix import check_size, rate_matrix
from symbolic_mo.models.chain import Chain, Weights
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.quantities import Quantity
from symbolic_mo.sampling.driver import sample_blocks

if TYPE_CHECKING:
    from symbolic_mo.derivation.formula import Formula

# Up to here, drawing every lifetime is quicker than inverting the cdf.
SIMULATED_UP_TO = 16


class ChainLaw(Distribution):
    """The absorption time of a chain, which is built at the first call that needs it."""

    _caches = (*Distribution._caches, "_absorption")

    def __init__(self, chain: Chain) -> None:
        require_numbers(chain.parameters, type(self).__name__)
        self._chain = chain
        self.model = chain.model

    @cached_property
    def _absorption(self) -> Absorption:
        return Absorption(rate_matrix(self._chain))

    def formula(self) -> "Formula":
        """The exact formula of this law."""
        from symbolic_mo.derivation.driver import derive_chain

        return derive_chain(self._chain, "direct")

    def _evaluate(self, quantity: Quantity, x: Any) -> Any:
        if isinstance(x, float | int) and 0 < x < 1e300:
            value = self._absorption.table(quantity).at(x)
            if value > 0:
                return np.float64(value)
        return super()._evaluate(quantity, x)

    def _values(self, quantity: Quantity, x: Floats) -> Floats:
        return self._absorption.table(quantity)(x, partial(super()._values, quantity))

    def _inside(self, quantity: Quantity, x: Floats) -> Floats:
        return self._absorption.values(quantity, x)

    def _log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        return self._absorption.logs(quantity, x)

    def _far_hazard(self, x: Floats) -> Floats:
        return self._absorption.hazards(x)

    def _moment(self, n: int) -> float:
        return self._absorption.moment(n)

    def _of_lifetimes(self, lifetimes: Floats) -> Floats:
        if self._chain.order is None:
            weights: Floats = np.array([to_float(w) for w in self._chain.weights])
            return lifetimes @ weights
        return np.partition(lifetimes, self._chain.order - 1, axis=1)[:, self._chain.order - 1]

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self.model.dim > SIMULATED_UP_TO and self._within_limits():
            return super()._draw(n, rng)
        blocks = map(self._of_lifetimes, sample_blocks(self.model, n, rng))
        return np.concatenate([np.empty(0), *blocks])

    def _within_limits(self) -> bool:
        try:
            check_size(self._chain)
        except SizeError:
            return False
        return True


class Sum(ChainLaw):
    """The law of Σ w_i X_i, accurate in both tails.

    Weights default to 1. They come by position, by component, or one for each group.

    >>> from symbolic_mo import MarshallOlkin
    >>> S = Sum(MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1}))
    >>> print(f"{S.sf(100):.12e}  {S.logsf(1000):.9f}  {S.tvar(0.99):.12f}")
    2.152528791949e-65  -1498.901387711  4.415714234452
    """

    def __new__(cls, model: Any = None, weights: Weights = None) -> Any:
        # A model of another kind, such as a frailty mixture, may bring its own law of the sum.
        if not isinstance(model, ShockModel) and hasattr(model, "_sum_law"):
            return model._sum_law(weights, average=issubclass(cls, Average))
        return super().__new__(cls)

    def __init__(self, model: ShockModel, weights: Weights = None) -> None:
        super().__init__(Chain.of_sum(model, weights))

    @cached_property
    def _mean(self) -> float:
        return to_float(self._chain.mean())

    def _moment(self, n: int) -> float:
        if n <= 2:
            return self._mean if n == 1 else self.var() + self._mean * self._mean
        return super()._moment(n)

    def var(self) -> float:
        return float(self._variance)

    def std(self) -> float:
        return float(self._variance**0.5)

    @cached_property
    def _variance(self) -> Any:
        return self._chain.rounded_variance()

    def __repr__(self) -> str:
        plain = len(set(self._chain.weights)) == 1 and (
            isinstance(self, Average) or self._chain.weights[0] == 1
        )
        weights = "" if plain else f", weights={list(self._chain.weights)}"
        return f"{type(self).__name__}({self.model!r}{weights})"


class Average(Sum):
    """The law of S_d/d; with weights, of the weighted mean Σ w_i X_i / Σ w_i."""

    def __init__(self, model: ShockModel, weights: Weights = None) -> None:
        ChainLaw.__init__(self, Chain.of_sum(model, weights).averaged())


class OrderStatistic(ChainLaw):
    """The law of the k-th failure time; k = 1 is the first, and tied failures each count.

    A system that needs k of its n components lives until failure n − k + 1.

    >>> from symbolic_mo import Exchangeable
    >>> round(OrderStatistic(Exchangeable([1, 0, 0]), 2).mean(), 12)
    0.833333333333
    """

    def __init__(self, model: ShockModel, k: int) -> None:
        super().__init__(Chain.of_failure(model, k))
        self.k = self._chain.order

    def var(self) -> float:
        deviation = self.std()
        return deviation * deviation

    def std(self) -> float:
        return self._absorption.deviation()

    def __repr__(self) -> str:
        return f"OrderStatistic({self.model!r}, {self.k})"
