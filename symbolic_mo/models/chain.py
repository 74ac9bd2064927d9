"""The acyclic Markov chain of living components, whose absorption time is the quantity of interest.

For S = Σ w_i X_i the clock runs at the speed w(alive), so every rate out of a state is divided
by it. For the k-th failure time the speed is 1 and the chain stops once k components are dead.
Derivation, kernels and evaluation all start from here.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import approximate, sign
from symbolic_mo.expressions.parameters import Substitution, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbolic import with_values
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.rate_tables import Counts, RateTable, below, less, subsets
from symbolic_mo.models.shock_model import ShockModel, require_shock_model, structure_of
from symbolic_mo.models.structures import Groups
from symbolic_mo.models.weights import averaging, weights_of

# A count of states is cut off here, so that it stays a double.
COUNTLESS = 1e300


@dataclass(frozen=True)
class Chain:
    """A model with one weight for each component, and ``order`` k for the k-th failure time.

    A ``labelled`` chain keeps exchangeable components apart.
    """

    model: ShockModel
    weights: tuple[sp.Expr, ...]
    order: int | None = None
    labelled: bool = False

    @staticmethod
    def of_sum(model: object, weights: object = None) -> "Chain":
        """The chain of Σ w_i X_i. Weights come by position, by name, or one for each group."""
        checked = require_shock_model(model)
        return Chain(checked, weights_of(checked, weights))

    @staticmethod
    def of_failure(model: object, k: object) -> "Chain":
        """The chain of the k-th failure time."""
        checked = require_shock_model(model)
        return Chain(checked, weights_of(checked, None), whole(k, "k", 1, checked.dim))

    def averaged(self) -> "Chain":
        """The chain with weights that add up to 1."""
        return Chain(self.model, averaging(self.weights))

    def substituted(self, values: Substitution) -> "Chain":
        """The chain with parameters replaced, and validated anew."""
        model = with_values(self.model, values)
        weights = weights_of(
            model, [substitute(weight, values, expandable=True) for weight in self.weights]
        )
        return Chain(model, weights, self.order)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The model's symbols, then those of the weights."""
        of_weights = (s for weight in self.weights for s in symbols_in([weight]))
        return tuple(dict.fromkeys([*self.model.parameters, *of_weights]))

    @cached_property
    def _parts(self) -> list[tuple[int, tuple[int, ...]]]:
        """The model's groups, split by weight and without the components of weight zero."""
        parts = []
        for parent, members in enumerate(structure_of(self.model).groups):
            alike = defaultdict(list)
            for i in members:
                if self.weights[i] is not sp.S.Zero:
                    alike[i if self.labelled else self.weights[i]].append(i)
            parts += [(parent, tuple(group)) for group in alike.values()]
        return sorted(parts, key=lambda part: part[1])

    @property
    def groups(self) -> Groups:
        """The positions of the components that each count of a state stands for."""
        return tuple(members for _, members in self._parts)

    @cached_property
    def sizes(self) -> Counts:
        """The first state."""
        return tuple(map(len, self.groups))

    @cached_property
    def states(self) -> int:
        """The number of states in which the chain runs, known before anything is built."""
        if self.order is None:
            return prod(n + 1 for n in self.sizes) - 1
        by_dead = np.ones(1)
        for n in self.sizes:
            by_dead = np.minimum(np.convolve(by_dead, np.ones(n + 1))[: self.order], COUNTLESS)
        return int(by_dead.sum())

    @cached_property
    def table(self) -> RateTable:
        """The rates on `groups`."""
        if self.groups == structure_of(self.model).groups:
            return structure_of(self.model).table
        return structure_of(self.model).table.split(
            [parent for parent, _ in self._parts], self.sizes
        )

    @cached_property
    def group_weights(self) -> tuple[sp.Expr, ...]:
        """The weight of one member of each group."""
        return tuple(self.weights[members[0]] for members in self.groups)

    @property
    def fewest_alive(self) -> int:
        """The chain runs while at least so many components live."""
        return 1 if self.order is None else sum(self.sizes) - self.order + 1

    def running(self) -> Iterator[Counts]:
        """The states in which the chain runs; each comes after those that it can move to."""
        levels = [{self.sizes}]
        for _ in range(sum(self.sizes) - self.fewest_alive):
            levels.append({less(s, [(g, 1)]) for s in levels[-1] for g, n in enumerate(s) if n})
        return iter(sorted(state for level in levels for state in level))

    def moves(self) -> Iterator[tuple[Counts, Counts, sp.Expr]]:
        """Each move out of a state that can be reached: the state, the next, and their rate.

        The rate is on the chain's own clock. A state comes before those that it moves to.
        """
        reached = {self.sizes}
        for alive in reversed(list(self.running())):
            for block in below(alive) if alive in reached else ():
                rate = self.table.block_rate(alive, block) if any(block) else sp.S.Zero
                if rate != 0 and (not rate.is_number or sign(rate)):
                    after = less(alive, enumerate(block))
                    reached.add(after)
                    yield alive, after, rate * (subsets(alive, block) / self.speed(alive))

    def mu(self, alive: Counts) -> sp.Expr:
        """The rate at which a state is left, on the chain's own clock."""
        return self.table.psi(alive) / self.speed(alive)

    def speed(self, alive: Counts) -> sp.Expr:
        """How fast the quantity grows in a state."""
        if self.order is not None:
            return sp.S.One
        return sp.Add(*(n * w for n, w in zip(alive, self.group_weights, strict=True)))

    def mean(self) -> sp.Expr:
        """E[Σ w_i X_i], without the chain."""
        return sp.Add(*(total / rate for total, _, rate in self._margins))

    def variance(self) -> sp.Expr:
        """Var(Σ w_i X_i), without the chain."""
        return sp.Add(*self._covariances())

    def rounded_variance(self) -> sp.Float:
        """The same to 20 digits. No term is negative, and the exact sum can be huge."""
        return sum(approximate(term, 20) for term in self._covariances())

    def _covariances(self) -> list[sp.Expr]:
        groups = structure_of(self.model).groups
        terms = [squares / rate**2 for _, squares, rate in self._margins]
        for g, h in structure_of(self.model).linked_pairs():
            (total, squares, a), (other, _, b) = self._margins[g], self._margins[h]
            pairs = total**2 - squares if g == h else 2 * total * other
            if g != h or len(groups[g]) > 1:
                both = structure_of(self.model).common([groups[g][0], groups[h][-1]])
                terms.append(pairs * both / (a * b * (a + b - both)))
        return terms

    @cached_property
    def _margins(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """For each of the model's groups: Σw, Σw² and the marginal rate."""
        return [
            (
                sp.Add(*(self.weights[i] for i in members)),
                sp.Add(*(self.weights[i] ** 2 for i in members)),
                structure_of(self.model).hit(members[:1]),
            )
            for members in structure_of(self.model).groups
        ]
