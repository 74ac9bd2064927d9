"""A system on the components of a model."""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from typing import Any

import numpy as np

from symbolic_mo.models.base import Model, position_of
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.systems.counting import MAX_POLYNOMIAL_TERMS, reliability_polynomial
from symbolic_mo.models.systems.diagram import Diagram, diagram_of
from symbolic_mo.models.systems.system import System, require_system
from symbolic_mo.numerics.arrays import Floats


class BoundSystem:
    """``positions`` has the position in the model of each leaf of ``logic``."""

    def __init__(self, model: Model, system: System) -> None:
        self.logic = require_system(system)._logic
        self.positions = [position_of(model, label) for label in self.logic.leaves]
        self._dim = model.dim

    def threshold(self) -> int | None:
        """k, if the system ends at the k-th failure among its components."""
        distinct = len(set(self.positions)) == len(self.positions)
        return self.logic.threshold() if distinct else None

    def written_order(self) -> int | None:
        """k, if its lifetime is written X(k). That of two components is a minimum or a maximum."""
        return self.threshold() if len(self.positions) == self._dim > 2 else None

    def over_shocks(self, shocks: Iterable[Collection[int]], by_count: bool = False) -> Diagram:
        """The diagram whose j-th variable says that the j-th shock has come."""
        touching = defaultdict(list)
        for j, members in enumerate(shocks):
            for position in members:
                touching[position].append(j)
        return diagram_of(self.logic, [touching[i] for i in self.positions], by_count)

    def polynomial(
        self, groups: Sequence[Collection[int]], limit: int = MAX_POLYNOMIAL_TERMS
    ) -> dict[Counts, int]:
        """The c in P(T > t) = Σ c·P(a set with these counts in the groups outlives t)."""
        return reliability_polynomial(self.logic, self.positions, groups, limit)

    def folded(self, values: Any, kth: Callable[[int, list[Any]], Any]) -> Any:
        """From a value for each position, and a function that takes the k-th smallest of some."""
        found = {~i: values[position] for i, position in enumerate(self.positions)}
        for number, (k, inputs) in enumerate(self.logic.gates):
            found[number] = kth(k, [found[node] for node in inputs])
        return found[number]

    def lifetimes(self, rows: Floats) -> Floats:
        """When the system fails, for rows of the lifetimes of the components."""
        return np.asarray(self.folded(rows.T, lambda k, x: np.partition(x, k - 1, axis=0)[k - 1]))

    def works(self, living: Container[int]) -> bool:
        """Whether it works if the components at these positions do."""
        flags = {position: position in living for position in self.positions}
        return bool(self.folded(flags, lambda k, inputs: inputs.count(False) < k))
