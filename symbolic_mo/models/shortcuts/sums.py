"""A weighted sum under fatal shocks.

Components that no shock joins form *parts*, whose sums are independent. The chain runs through
its parts one after the other, so that their states add and do not multiply. The mean and the
variance need no chain at all.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from math import prod
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbolic_mo.expressions.numbers import approximate, sign, to_float
from symbolic_mo.models.chain import Graph, Stage
from symbolic_mo.models.quantities import WeightedSum
from symbolic_mo.models.rate_tables import Counts, ShockTable, below
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.variance import listed_variance
from symbolic_mo.models.structures import Groups, ListedShocks

# With more kinds of component than this, their covariances are added up in doubles.
MANY_GROUPS = 30


class FatalSum(FatalChain):
    """The chain of Σ w_i X_i."""

    quantity: WeightedSum

    @cached_property
    def independent_parts(self) -> Groups:
        """The groups of each part. A group of independent components is a part by itself."""
        by_parent = defaultdict(list)
        for g, parent in enumerate(self.process.parents):
            by_parent[parent].append(g)
        part_of = {g: [g] for g in range(len(self.sizes))}
        for link in self.process.structure.links():
            linked = {id(part_of[g]): part_of[g] for parent in link for g in by_parent[parent]}
            *others, largest = sorted(linked.values(), key=len) or [[]]
            for other in others:
                largest += other
                part_of.update(dict.fromkeys(other, largest))
        distinct = {id(part): part for part in part_of.values()}
        return tuple(sorted(tuple(sorted(part)) for part in distinct.values()))

    def is_free(self, part: Sequence[int]) -> bool:
        """Whether a part is one group of independent components."""
        two = self.groups[part[0]][:2]
        return len(part) == 1 and (len(two) == 1 or sign(self.process.structure.common(two)) == 0)

    def restricted(self, part: Iterable[int]) -> "FatalSum":
        """The chain of the sum over some groups alone."""
        positions = sorted(i for g in part for i in self.groups[g])
        model = self.model
        if len(positions) < model.dim:
            model = model.submodel([model.components[i] for i in positions])
        return FatalSum(model, WeightedSum(tuple(self.weights[i] for i in positions)))

    def full(self, part: Iterable[int]) -> Counts:
        """The state in which a part starts."""
        inside = set(part)
        return tuple(n if g in inside else 0 for g, n in enumerate(self.sizes))

    @cached_property
    def states(self) -> int:
        return sum(prod(self.sizes[g] + 1 for g in part) - 1 for part in self.independent_parts)

    def running(self) -> Iterator[Counts]:
        """The states in which the chain runs; each comes after those that it can move to."""
        fulls = map(self.full, reversed(self.independent_parts))
        return (state for full in fulls for state in below(full) if any(state))

    def graph(self) -> Graph:
        return self._graph_through(list(map(self.full, self.independent_parts)))

    def poles(self) -> Iterable[Stage]:
        return map(self.stage, self.running())

    @property
    def common_rate(self) -> sp.Expr:
        """The rate of the shock on all."""
        return self.table.shocks.get(self.sizes, sp.S.Zero)

    def first_density(self) -> sp.Expr:
        return self.common_rate / self.speed(self.sizes)

    def speed_array(self, groups: Iterable[int], kind: type = float) -> NDArray[Any]:
        weights = {g: kind(to_float(self.group_weights[g])) for g in groups}
        shares = [np.arange(self.sizes[g] + 1) * weight for g, weight in weights.items()]
        return np.ravel(reduce(np.add.outer, shares))

    @cached_property
    def group_rates(self) -> tuple[sp.Expr, ...]:
        """The rate at which one member of each group is hit."""
        return tuple(rate for rate, _ in self.process.margins())

    @cached_property
    def has_one_common_shock(self) -> bool:
        """Whether the components are unequal, and have own shocks and one shock on all."""
        if len(self.sizes) == 1 or sum(self.sizes) == 2 or self.independent_parts[1:]:
            return False
        listed = isinstance(self.table, ShockTable)
        return listed and all(sum(hit) == 1 or hit == self.sizes for hit in self.table.shocks)

    @cached_property
    def own_stages(self) -> list[Stage]:
        """For each group, one member under its own shock alone."""
        units = map(self.table.unit, range(len(self.sizes)))
        return [Stage(u, self.table.shocks.get(u, sp.S.Zero), self.speed(u), True) for u in units]

    def mean(self) -> sp.Expr:
        """E[S]."""
        return sp.Add(*(total / rate for total, _, rate in self._margins))

    def variance(self) -> sp.Expr:
        """Var(S)."""
        return sp.Add(*self._covariances())

    def rounded_variance(self) -> sp.Float:
        """The same to about 15 digits. No term is negative, and the exact sum can be huge."""
        structure = self.process.structure
        if isinstance(structure, ListedShocks) and len(structure.groups) > MANY_GROUPS:
            return listed_variance(structure, self.weights)
        return sum(approximate(term, 20) for term in self._covariances())

    def _covariances(self) -> list[sp.Expr]:
        structure = self.process.structure
        terms, groups = [squares / rate**2 for _, squares, rate in self._margins], structure.groups
        for g, h in structure.linked_pairs():
            (total, squares, a), (other, _, b) = self._margins[g], self._margins[h]
            pairs = total**2 - squares if g == h else 2 * total * other
            if g != h or len(groups[g]) > 1:
                both = structure.common([groups[g][0], groups[h][-1]])
                terms.append(pairs * both / (a * b * (a + b - both)))
        return terms

    @cached_property
    def _margins(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """For each of the model's groups: Σw, Σw² and the marginal rate."""
        return [
            (
                sp.Add(*(self.weights[i] for i in members)),
                sp.Add(*(self.weights[i] ** 2 for i in members)),
                self.process.structure.hit(members[:1]),
            )
            for members in self.process.structure.groups
        ]
