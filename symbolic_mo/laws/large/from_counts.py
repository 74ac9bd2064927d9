"""The k-th failure time of a large model, from the counts of failures."""

from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.counts import NEXT_TO_NOTHING, Counting, counting_of
from symbolic_mo.laws.evaluator import TABULATE_FROM, search
from symbolic_mo.laws.large.tallies import BATCH, LOGARITHMS, PLAIN, Ring
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.laws.of_chain import OfChain
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.models.base import Model
from symbolic_mo.models.quantities import KthFailure
from symbolic_mo.models.shortcuts.failures import FatalOrder
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, Floats
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.sampling.driver import draw_quantity

# Where no rates of passing are known, the density is a central difference in log t.
STEP, DIFFERENCE = 2e-3, np.array([-1, 9, -45, 45, -9, 1]) / 60
OFFSETS, DIFFERENCE_ERROR = np.array([-3, -2, -1, 1, 2, 3]), 1e-8


class FromCounts(QuadratureLaw):
    """The k-th failure has come by t if at least k components have failed."""

    accuracy, tolerance = 1e-11, 1e-9
    _far = 700.0

    def __init__(self, model: Model, quantity: KthFailure) -> None:
        self._model, self._quantity = model, quantity

    @cached_property
    def _counting(self) -> Counting:
        return counting_of(self._model, None).check()

    @property
    def _passes(self) -> bool:
        """Whether the counts come with their rates."""
        own = self._counting
        return own.rates is not None and not own.clock and not own.part.exact_from

    def _from_counts(self, quantity: FunctionName, x: Floats, ring: Ring = PLAIN) -> Floats:
        k, counting = self._quantity.k, self._counting
        counts, found = slice(k) if quantity == "sf" else slice(k, None), []
        for t in np.array_split(x, 1 + x.size * self._model.dim // BATCH):
            if counting.part.exact_from:
                sums = [counting.chances(time[None], counts)[:2] for time in t]
                values, errors = np.reshape(sums, (-1, 2)).T
                relative = errors / (values + NEXT_TO_NOTHING)
                self.report(quantity, t, relative, self.tolerance, "relative")
            else:
                tally = counting.part.tally(
                    counting.scenarios(t, passing=quantity == "pdf", ring=ring)
                )
                values = ring.add.reduce(tally.chances[:, counts], axis=1)
            found.append(
                tally.passing[:, k] if quantity == "pdf" else values.clip(max=ring.of(1.0))
            )
        return np.concatenate(found)

    def _by_differences(self, x: Floats) -> Floats:
        """The density, from the logarithm of the smaller tail."""
        densities = np.zeros(x.shape)
        for i in np.flatnonzero(x):
            tail: FunctionName = "cdf" if x[i] < self.typical else "sf"
            values = self._from_counts(tail, x[i] * np.exp(STEP * np.append(0, OFFSETS)))
            if values.all():
                slope = DIFFERENCE @ np.log(values[1:] / values[0]) / STEP
                densities[i] = abs(slope) * values[0] / x[i]
        if not x.all():
            densities[x == 0] = self._density_at_zero(lambda t: np.log(self._by_differences(t)))
        return densities

    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        if quantity == "pdf" and not self._passes:
            return self._by_differences(x)
        return self._from_counts(quantity, x)

    def errors(self, quantity: FunctionName, x: Floats) -> Floats:
        rough = quantity == "pdf" and not self._passes
        accuracy = self.tolerance if self._counting.part.exact_from else self.accuracy
        return (DIFFERENCE_ERROR if rough else accuracy) * abs(self.values(quantity, x))

    def log_sf(self, u: Floats) -> Floats:
        with search():  # What counts in an integral is the absolute error.
            return np.log(self.inside("sf", np.exp(u).ravel())).reshape(u.shape)

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        if self._counting.part.is_plain and (quantity != "pdf" or self._passes):
            return self._from_counts(quantity, x, LOGARITHMS)
        if (x > 0).any():
            raise AccuracyError(
                f"the {quantity} at x = {x.max():g} is too small to give its logarithm"
            )
        return super().log_tiny(quantity, x)

    def _root(self, tail: FunctionName, level: float, start: float) -> float:
        """Where a tail has a level. This needs no density, which may be dear."""
        way = -1 if tail == "sf" else 1

        def gap(u: float) -> float:
            value = self.inside(tail, np.exp([u]))[0]
            return float(way * np.log(max(value, LEAST_DOUBLE) / level))

        with search(), np.errstate(all="ignore"):
            near, step = np.log(start), 0.5 if gap(np.log(start)) < 0 else -0.5
            while step * gap(far := np.clip(near + step, -self._far, self._far)) < 0:
                if abs(far) == self._far:
                    return float(np.inf if far > 0 else 0)
                near, step = far, 2 * step
            return float(np.exp(brentq(gap, near, far, xtol=1e-14)))

    def solve(self, tails: Floats, upper: bool) -> Floats:
        if self._passes:
            return super().solve(tails, upper)
        tail: FunctionName = "sf" if upper else "cdf"
        x = np.where(tails == 0, self.support()[upper], np.nan)
        x[tails > 0] = [self._root(tail, level, self.typical) for level in tails[tails > 0]]
        self.values(tail, x)  # It reports a missed tolerance.
        return x

    def _start(self) -> float:
        return 1.0

    @cached_property
    def typical(self) -> float:
        return self._root("sf", 0.5, self._start())

    def simulates(self, n: int) -> bool:
        """Whether drawing every lifetime of n systems is quicker than inverting the cdf."""
        return True

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self.simulates(n):
            return draw_quantity(self._model, self._quantity, n, rng)
        return super().draw(n, rng)


class CountedEvaluator(OfChain, FromCounts):
    """The same under fatal shocks, where a chain that is small enough serves far out."""

    chain: FatalOrder

    def __init__(self, chain: FatalOrder) -> None:
        OfChain.__init__(self, chain)
        FromCounts.__init__(self, chain.model, chain.quantity)

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        if size_fault(self.chain):
            return super().log_tiny(quantity, x)
        return self._by_chain.log_tiny(quantity, x)

    def far_hazard(self, x: Floats) -> Floats:
        return super().far_hazard(x) if size_fault(self.chain) else self._by_chain.far_hazard(x)

    @cached_property
    def _by_chain(self) -> ChainEvaluator:
        return ChainEvaluator(self.chain)

    def _start(self) -> float:
        return 1 / to_float(self.chain.model._structure.hit([0]))

    def other_moment(self, n: int) -> float:
        return QuadratureLaw.moment(self, n)

    def other_deviation(self) -> float:
        return self.deviation_by_parts()

    def simulates(self, n: int) -> bool:
        return n < TABULATE_FROM or bool(self.chain.model._factors())
