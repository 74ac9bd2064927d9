"""The law of a large chain, from its generating function."""

from functools import cached_property
from typing import cast

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.estimated import EstimatingEvaluator
from symbolic_mo.laws.large.nested import NestedTransform
from symbolic_mo.laws.large.parts import RepeatedPart, independent_parts_of
from symbolic_mo.laws.large.product import Exponentials, Product
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.laws.markov.resolvent import Resolvent
from symbolic_mo.laws.markov.rows import exchangeable_resolvent
from symbolic_mo.laws.of_chain import OfChain
from symbolic_mo.models.shortcuts.failures import FatalOrder
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.models.structures import ListedShocks
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.estimates import Estimate
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.laplace import LaplaceInversion
from symbolic_mo.numerics.saddles import Generating

# Drawing every lifetime is quicker than tabulating quantiles, up to so many of them.
SIMULATED_VALUES = 2e8


class InvertedEvaluator(OfChain, EstimatingEvaluator):
    """A sum of any parts, or a failure time of an exchangeable model."""

    chain: FatalSum | FatalOrder
    tolerance = 1e-9

    @cached_property
    def _transform(self) -> Generating:
        if isinstance(self.chain, FatalOrder):
            return exchangeable_resolvent(self.chain)
        parts = {own: part.copies if part else 1 for own, part in self.parts.items()}
        return next(iter(parts)) if sum(parts.values()) == 1 else Product(parts)

    @cached_property
    def parts(self) -> dict[Generating, RepeatedPart | None]:
        """The transform of each part of a sum. That of the independent components has no part."""
        free, joined = independent_parts_of(cast(FatalSum, self.chain))
        parts: dict[Generating, RepeatedPart | None] = {Exponentials(free): None} if free else {}
        for part in joined:
            if part.nest is not None:
                parts[NestedTransform(part.nest)] = part
            elif len(part.chain.sizes) == 1:
                parts[exchangeable_resolvent(part.chain)] = part
            else:
                parts[Resolvent.of(rate_matrix(part.chain))] = part
        return parts

    @cached_property
    def _inversion(self) -> LaplaceInversion:
        return LaplaceInversion(self._transform, self.moment(1))

    def _first_density(self) -> float:
        """The rate of the shocks that end the chain at once, on its clock."""
        chain = self.chain
        if isinstance(chain, FatalOrder):
            return cast(Resolvent, self._transform).exit_rate()
        if len(chain.independent_parts) > 1 or (
            chain.is_free(chain.independent_parts[0]) and chain.sizes != (1,)
        ):
            return 0.0
        part = chain.restricted(chain.independent_parts[0])
        if isinstance(structure := part.model._structure, ListedShocks):
            rate = to_float(structure.common(range(part.model.dim)))
        else:
            rate = structure.table.totals().get(structure.table.sizes, 0.0)
        return rate / to_float(sp.Add(*chain.weights))

    def estimate(self, quantity: FunctionName, x: Floats, logs: bool) -> Estimate:
        result, positive = Estimate.unknown(x.size), x > 0
        result.put(positive, self._inversion(quantity, x[positive], logs))
        if not positive.all():
            first = {"sf": 1.0, "cdf": 0.0, "stop_loss": self.moment(1)}.get(quantity)
            result.put(
                ~positive, Estimate.of([self._first_density() if first is None else first], 0)
            )
        return result

    def allowed(self, quantity: FunctionName, x: Floats, values: Floats) -> Floats:
        return self.tolerance * values + TINY

    def far_hazard(self, x: Floats) -> Floats:
        return np.where(x == np.inf, self._transform.pole, super().far_hazard(x))

    @cached_property
    def _failure_mean(self) -> float:
        return cast(Resolvent, self._transform).mean()

    def other_moment(self, n: int) -> float:
        with np.errstate(over="ignore"):
            return self._failure_mean if n == 1 else float(np.exp(self._inversion.log_moment(n)))

    def other_deviation(self) -> float:
        return float(np.exp(self._inversion.log_moment(2, about=self.moment(1)) / 2))

    def simulates(self, n: int) -> bool:
        return n * self.chain.model.dim <= SIMULATED_VALUES
