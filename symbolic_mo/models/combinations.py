"""Quantities that are linear in the lifetimes, and in their minima, maxima and order statistics.

While the set A is alive, such a quantity grows at the value that the same expression takes with 1
for each living component and 0 for each dead one.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import AlwaysZeroError
from symbolic_mo.expressions.calls import OF_LIFETIMES
from symbolic_mo.expressions.numbers import assumed_sign, to_float
from symbolic_mo.expressions.parameters import Substitution, exact
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.base import Label, Model
from symbolic_mo.models.process import Kinds
from symbolic_mo.models.quantities import FailureTime, KthFailure, Quantity, WeightedSum
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.structures import Groups, first_members
from symbolic_mo.models.systems.bound import BoundSystem
from symbolic_mo.models.systems.logic import Logic
from symbolic_mo.models.systems.system import System
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON

# A coefficient, and a nested minimum, maximum or k-th smallest as the lifetime of a system.
ScaledSystem = tuple[sp.Expr, System]


def _summed(terms: Floats) -> Floats:
    """Of each row. What is left only by rounding, as in 0.1·X + 0.2·X − 0.3·X at a tie, is 0."""
    total = terms.sum(axis=1)
    return np.where(abs(total) < 4 * EPSILON * abs(terms).sum(axis=1), 0.0, total)


@dataclass(frozen=True)
class SymbolicSum(WeightedSum):
    """A weighted sum whose symbols are taken as positive, until they are given other values."""

    has_free_signs = True

    @staticmethod
    def of_coefficients(coefficients: Sequence[sp.Expr]) -> WeightedSum:
        """Without symbols, it is a plain sum."""
        return (SymbolicSum if symbols_in(coefficients) else WeightedSum)(tuple(coefficients))

    def substituted(self, model: Model, values: Substitution) -> Quantity:
        pairs = zip(self.weights, model.components, strict=True)
        return Combination.of(
            model, [(_put(w, values), System.k_out_of_n(1, [i])) for w, i in pairs]
        )


@dataclass(frozen=True)
class OrderedSum(Quantity):
    """Σ c_k X_(k)."""

    coefficients: tuple[sp.Expr, ...]

    @staticmethod
    def of(model: Model, coefficients: Sequence[sp.Expr]) -> Quantity:
        """This quantity, or the failure time or the sum that it equals."""
        used = [k for k, c in enumerate(coefficients, 1) if c != 0]
        if not used:
            raise AlwaysZeroError("all coefficients are zero, so the quantity is always 0")
        if len(used) == 1 and coefficients[used[0] - 1] == 1:
            return KthFailure.among(model, used[0])
        if len(set(coefficients)) == 1 and assumed_sign(coefficients[0]) == 1:
            return SymbolicSum.of_coefficients(coefficients)
        return OrderedSum((sp.S.One,) * model.dim, tuple(coefficients))

    @cached_property
    def _speeds(self) -> list[sp.Expr]:
        return [sp.S.Zero, *accumulate(self.coefficients[::-1])]

    def speed(self, groups: Groups, alive: Counts) -> sp.Expr:
        return self._speeds[sum(alive)]

    def of_sample(self, rows: Floats) -> Floats:
        speeds = np.array(list(map(to_float, self._speeds[:0:-1])))
        return _summed(np.diff(np.sort(rows, axis=1), axis=1, prepend=0) * speeds)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return symbols_in(self.coefficients)

    def substituted(self, model: Model, values: Substitution) -> Quantity:
        return self.of(model, [_put(c, values) for c in self.coefficients])

    def document(self, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
        return {"ordered": list(map(encode, self.coefficients))}

    @property
    def expression(self) -> sp.Expr:
        """As a user would type it."""
        return sp.Add(*(c * sp.Symbol(f"X({k})") for k, c in enumerate(self.coefficients, 1)))

    def __str__(self) -> str:
        return str(self.expression)


@dataclass(frozen=True)
class Combination(Quantity):
    """Σ coefficient · the lifetime of a system."""

    terms: frozenset[tuple[sp.Expr, Logic]]
    # The same terms in the order in which they print, and the names that text gives the lifetimes.
    listed: Sequence[tuple[sp.Expr, BoundSystem]] = field(compare=False, repr=False)
    names: Sequence[sp.Symbol] = field(compare=False, repr=False)

    @staticmethod
    def of(model: Model, terms: Sequence[ScaledSystem]) -> Quantity:
        """This quantity, or the sum, the failure time or the `OrderedSum` that it equals."""
        bound = [(c, BoundSystem(model, system)) for c, system in terms if c != 0]
        weights, ranks = [sp.S.Zero] * model.dim, [sp.S.Zero] * model.dim
        singles = [(c, b.positions[0]) for c, b in bound if len(b.positions) == 1]
        for c, position in singles:
            weights[position] += c
        if bound and len(singles) == len(bound) and -1 not in map(assumed_sign, weights):
            return SymbolicSum.of_coefficients(weights)
        orders = [(c, b.threshold()) for c, b in bound if len(b.positions) == model.dim]
        if len(orders) == len(bound) and all(k for _, k in orders):
            for c, k in orders:
                ranks[(k or 0) - 1] += c
            return OrderedSum.of(model, ranks)
        kept = [term for term in terms if term[0] != 0]
        if len(kept) == 1 and kept[0][0] == 1:
            return FailureTime.of(model, kept[0][1])
        return Combination.of_systems(model, kept)

    @staticmethod
    def of_systems(model: Model, terms: Sequence[ScaledSystem]) -> "Combination":
        """This quantity, whatever else it equals."""
        bound = [(c, BoundSystem(model, system)) for c, system in terms]
        named = {i for _, system in bound for i in system.positions}
        used = tuple(sp.Integer(i in named) for i in range(model.dim))
        logics = frozenset((c, system.logic) for c, system in bound)
        return Combination(used, logics, bound, lifetime_symbols(model.components))

    @cached_property
    def kinds(self) -> Kinds:
        """Components are alike if they have one coefficient and stand in the same gates."""
        places: dict[int, list[object]] = defaultdict(list)
        for t, (c, system) in enumerate(self.listed):
            for g, gate in enumerate(system.logic.gates):
                for leaf in (~node for node in gate.inputs if node < 0):
                    places[system.positions[leaf]].append((t, g) if system.positions[1:] else c)
        return [frozenset(Counter(places[i]).items()) or None for i in range(len(self.weights))]

    def speed(self, groups: Groups, alive: Counts) -> sp.Expr:
        living = set(first_members(groups, alive))
        return sp.Add(*(c for c, system in self.listed if system.works(living)))

    def of_sample(self, rows: Floats) -> Floats:
        return _summed(np.column_stack([to_float(c) * s.lifetimes(rows) for c, s in self.listed]))

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return symbols_in(c for c, _ in self.listed)

    def substituted(self, model: Model, values: Substitution) -> Quantity:
        return self.of(model, [(_put(c, values), System(s.logic)) for c, s in self.listed])

    @property
    def expression(self) -> sp.Expr:
        """As a user would type it."""

        return sp.Add(*(c * self._written(system) for c, system in self.listed))

    def _written(self, system: BoundSystem) -> sp.Expr:
        if k := system.written_order():
            return sp.Symbol(f"X({k})")
        return system.folded(self.names, lambda k, of: OF_LIFETIMES["kth"](sp.Integer(k), *of))

    def document(self, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
        return {"of": encode(self.expression)}

    def __str__(self) -> str:
        return str(self.expression)


def lifetime_symbols(components: Sequence[Label]) -> list[sp.Symbol]:
    """What text calls each lifetime: its component's name if that is one word, and else X1, …"""
    names = (
        f"X{label}" if isinstance(label, int) else label if label.isidentifier() else f"X_{i}"
        for i, label in enumerate(components, 1)
    )
    return list(map(sp.Symbol, names))


def _put(coefficient: sp.Expr, values: Substitution) -> sp.Expr:
    return exact(substitute(coefficient, values, expandable=True), "a coefficient")
