"""The k-th failure time of a large model, from the counts of failures."""

from functools import cached_property, partial

import numpy as np

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.counts import Counting, counting_of
from symbolic_mo.laws.evaluator import TABULATE_FROM
from symbolic_mo.laws.large.tallies import BATCH, LOGARITHMS, PLAIN, Ring
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.laws.of_chain import OfChain
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.models.shortcuts.failures import FatalOrder
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.quantities import Quantity
from symbolic_mo.numerics.roots import solve_tail


class CountedEvaluator(OfChain, QuadratureLaw):
    """The k-th failure has come by t if at least k components have failed."""

    chain: FatalOrder
    accuracy, tolerance = 1e-11, 1e-9
    _far = 700.0

    @cached_property
    def _counting(self) -> Counting:
        return counting_of(self.chain.model, None).check()

    def _from_counts(self, quantity: Quantity, x: Floats, ring: Ring = PLAIN) -> Floats:
        k = self.chain.quantity.k
        counting, parts = (
            self._counting,
            np.array_split(x, 1 + x.size * self.chain.model.dim // BATCH),
        )
        scenes = (counting.scene(t, passing=quantity == "pdf", ring=ring) for t in parts)
        tallies = map(counting.part.tally, scenes)
        if quantity == "pdf":
            return np.concatenate([tally.passing[:, k] for tally in tallies])
        counts = slice(k) if quantity == "sf" else slice(k, None)
        sums = [ring.add.reduce(tally.chances[:, counts], axis=1) for tally in tallies]
        return np.concatenate(sums).clip(max=ring.of(1.0))

    def inside(self, quantity: Quantity, x: Floats) -> Floats:
        if quantity == "stop_loss":
            return np.exp(self._log_stop_loss(x))
        return self._from_counts(quantity, x)

    def log_sf(self, u: Floats) -> Floats:
        return np.log(self.inside("sf", np.exp(u).ravel())).reshape(u.shape)

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        if not size_fault(self.chain):
            return self._by_chain.log_tiny(quantity, x)
        if self._counting.part.is_plain:
            return self._from_counts(quantity, x, LOGARITHMS)
        if (x > 0).any():
            raise AccuracyError(
                f"the {quantity} at x = {x.max():g} is too small to give its logarithm"
            )
        return super().log_tiny(quantity, x)

    def far_hazard(self, x: Floats) -> Floats:
        return super().far_hazard(x) if size_fault(self.chain) else self._by_chain.far_hazard(x)

    @cached_property
    def _by_chain(self) -> ChainEvaluator:
        return ChainEvaluator(self.chain)

    @cached_property
    def _median(self) -> float:
        first = 1 / to_float(self.chain.model.hit_rate())
        tail, density = partial(self.inside, "sf"), partial(self.inside, "pdf")
        with np.errstate(all="ignore"):
            return float(solve_tail(tail, density, np.array([0.5]), (0, np.inf), first, True)[0])

    def typical(self) -> float:
        return self._median

    def other_moment(self, n: int) -> float:
        return QuadratureLaw.moment(self, n)

    def failure_deviation(self) -> float:
        return self.deviation_by_parts()

    def simulates(self, n: int) -> bool:
        return n < TABULATE_FROM
