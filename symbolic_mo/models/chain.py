"""The acyclic Markov chain of living components, whose absorption time is the quantity of interest.

For S = Σ w_i X_i the clock runs at the speed w(alive), so every rate out of a state is divided
by it. For the k-th failure time the speed is 1 and the chain stops once k components are dead.
Derivation, kernels and evaluation all start from here.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import approximate
from symbolic_mo.expressions.parameters import Substitution, Value, nonnegative, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.labelled import aligned, listed
from symbolic_mo.models.grouped import Grouped
from symbolic_mo.models.rate_tables import Counts, RateTable, less
from symbolic_mo.models.shock_model import Groups, Label, ShockModel, require_shock_model

Weights: TypeAlias = Sequence[Value] | Mapping[Label, Value] | None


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
        return Chain(checked, read_weights_of(checked, weights))

    @staticmethod
    def of_failure(model: object, k: object) -> "Chain":
        """The chain of the k-th failure time."""
        checked = require_shock_model(model)
        return Chain(checked, read_weights_of(checked, None), whole(k, "k", 1, checked.dim))

    def averaged(self) -> "Chain":
        """The chain with weights that add up to 1."""
        total = sp.Add(*self.weights)
        return Chain(self.model, tuple(weight / total for weight in self.weights))

    def substituted(self, values: Substitution) -> "Chain":
        """The chain with parameters replaced, and validated anew."""
        model = self.model._substituted(values)
        weights = read_weights_of(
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
        for parent, members in enumerate(self.model._groups):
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
            by_dead = np.minimum(np.convolve(by_dead, np.ones(n + 1))[: self.order], 1e300)
        return int(by_dead.sum())

    @cached_property
    def table(self) -> RateTable:
        """The rates on `groups`."""
        if self.groups == self.model._groups:
            return self.model._table
        return self.model._table.split([parent for parent, _ in self._parts], self.sizes)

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
        groups = self.model._groups
        terms = [squares / rate**2 for _, squares, rate in self._margins]
        for g, h in self.model._linked_pairs():
            (total, squares, a), (other, _, b) = self._margins[g], self._margins[h]
            pairs = total**2 - squares if g == h else 2 * total * other
            if g != h or len(groups[g]) > 1:
                both = self.model._common([groups[g][0], groups[h][-1]])
                terms.append(pairs * both / (a * b * (a + b - both)))
        return terms

    @cached_property
    def _margins(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """For each of the model's groups: Σw, Σw² and the marginal rate."""
        return [
            (
                sp.Add(*(self.weights[i] for i in members)),
                sp.Add(*(self.weights[i] ** 2 for i in members)),
                self.model._hit(members[:1]),
            )
            for members in self.model._groups
        ]


def read_weights_of(model: ShockModel, weights: object) -> tuple[sp.Expr, ...]:
    if weights is None:
        return (sp.S.One,) * model.dim
    given = listed(weights, "weights")
    if isinstance(model, Grouped) and len(given) == len(model.sizes) != model.dim:
        by_group = aligned(weights, "weights", range(1, len(given) + 1), "group")
        given = [w for w, n in zip(by_group, model.sizes, strict=True) for _ in range(n)]
    else:
        given = aligned(weights, "weights", model.components, advice="give 0 to leave it out")
    if len(given) != model.dim:
        raise InputError(f"weights has {len(given)} values; the model has {model.dim} components")
    names = (f"the weight of component {label!r}" for label in model.components)
    result = tuple(map(nonnegative, given, names))
    if all(weight is sp.S.Zero for weight in result):
        raise InputError("all weights are zero; at least one must be positive")
    return result
