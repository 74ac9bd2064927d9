"""What is measured: a weighted sum, the time of the k-th failure, or the lifetime of a system."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from textwrap import shorten
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbolic_mo.errors import InputError, printable, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Substitution, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.base import Model
from symbolic_mo.models.process import Kinds
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.structures import Groups
from symbolic_mo.models.systems.bound import BoundSystem
from symbolic_mo.models.systems.counting import working_shares
from symbolic_mo.models.systems.system import System
from symbolic_mo.models.weights import averaging, weights_of
from symbolic_mo.numerics.arrays import Floats


@dataclass(frozen=True)
class Quantity(ABC):
    """Something that grows while it lasts, at a speed that depends on who is alive.

    It treats components of equal ``weights`` alike, and ignores those of weight 0.
    """

    weights: tuple[sp.Expr, ...]

    # Whether the speed is always 1, so that the quantity is the time at which something fails.
    is_time: ClassVar[bool] = False
    # Whether the speed is positive until the end, and linear in the weights unless it is 1.
    always_grows: ClassVar[bool] = False
    # Whether its symbols may be given either sign, so that a formula says which it assumed.
    has_free_signs: ClassVar[bool] = True

    @abstractmethod
    def speed(self, groups: Groups, alive: Counts) -> sp.Expr:
        """How fast it grows while so many of each group live. That may be 0, or negative."""

    def working(self, groups: Groups, alive: Counts) -> Fraction | int:
        """The share of the sets with these counts in which it goes on. Once over, it stays so."""
        return int(any(alive))

    @abstractmethod
    def of_sample(self, rows: Floats) -> Floats:
        """Its value for each row of lifetimes."""

    @property
    def title(self) -> str:
        """The words before "d lifetimes" that say what it is. They hold none of the user's text."""
        return "a function of"

    def __str__(self) -> str:
        return f"{self.title} {len(self.weights)} lifetimes"

    @property
    def kinds(self) -> Kinds:
        """What a process must keep apart."""
        return [None if weight is sp.S.Zero else weight for weight in self.weights]

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols, in the order of the components."""
        return tuple(dict.fromkeys(s for weight in self.weights for s in symbols_in([weight])))

    def substituted(self, model: Model, values: Substitution) -> "Quantity":
        """The quantity with symbols replaced, and validated anew."""
        weights = [substitute(weight, values, expandable=True) for weight in self.weights]
        return replace(self, weights=weights_of(model, weights))

    def document(self, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
        """The keys from which `quantity_from` makes it again; ``encode`` writes one value."""
        raise InputError(f"a file cannot hold {shown(self)}")


@dataclass(frozen=True)
class WeightedSum(Quantity):
    """Σ w_i X_i, which grows at the total weight of the living."""

    always_grows, has_free_signs = True, False

    @staticmethod
    def of(model: Model, weights: object = None) -> "WeightedSum":
        """From weights by position, by name, or one for each group."""
        return WeightedSum(weights_of(model, weights))

    def averaged(self) -> "WeightedSum":
        """The sum with weights that add up to 1."""
        return WeightedSum(averaging(self.weights))

    def speed(self, groups: Groups, alive: Counts) -> sp.Expr:
        return sp.Add(*(n * self.weights[g[0]] for g, n in zip(groups, alive, strict=True) if n))

    def working(self, groups: Groups, alive: Counts) -> int:
        return int(self.speed(groups, alive) != 0)

    def of_sample(self, rows: Floats) -> Floats:
        # A component of weight 0 does not count, even if it is infinite.
        used = [i for i, weight in enumerate(self.weights) if weight != 0]
        return np.asarray(rows[:, used] @ [to_float(self.weights[i]) for i in used])

    @property
    def title(self) -> str:
        return "the weighted sum of" if set(self.weights) != {1} else "the sum of"

    def document(self, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
        return {"weights": list(map(encode, self.weights))}


@dataclass(frozen=True)
class FailureTime(Quantity):
    """The time at which a ``system`` fails. The components that it names have the weight 1."""

    system: System
    bound: BoundSystem = field(compare=False, repr=False)

    is_time = always_grows = True

    @staticmethod
    def of(model: Model, system: System) -> "FailureTime":
        """A system that names components of a model."""
        bound = BoundSystem(model, system)
        named = set(bound.positions)
        return FailureTime(tuple(sp.Integer(i in named) for i in range(model.dim)), system, bound)

    def speed(self, groups: Groups, alive: Counts) -> sp.Expr:
        return sp.S.One

    def working(self, groups: Groups, alive: Counts) -> Fraction | int:
        """This is the system's survival signature."""
        return Fraction(_signature(self.bound, groups)[alive])

    def of_sample(self, rows: Floats) -> Floats:
        return self.bound.lifetimes(rows)

    @property
    def title(self) -> str:
        return "the time of failure of a system of"

    def __str__(self) -> str:
        failure = shorten(printable(self.system.expression), 400, placeholder=" ...")
        return f"the lifetime of the system that fails when {failure}"

    def document(self, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
        return {"fails_when": self.system.expression}


@lru_cache(maxsize=1)
def _signature(bound: BoundSystem, groups: Groups) -> NDArray[np.object_]:
    return working_shares(bound.polynomial(groups), tuple(map(len, groups)))


@dataclass(frozen=True)
class KthFailure(FailureTime):
    """The time of the k-th failure, at which a system that needs d − k + 1 components fails."""

    k: int

    @staticmethod
    def among(model: Model, k: object) -> "KthFailure":
        """From a user's k."""
        order = whole(k, "k", 1, model.dim)
        system = System.k_out_of_n(model.dim + 1 - order, model.components)
        return KthFailure((sp.S.One,) * model.dim, system, BoundSystem(model, system), order)

    def working(self, groups: Groups, alive: Counts) -> int:
        return int(len(self.weights) - sum(alive) < self.k)

    @property
    def title(self) -> str:
        return f"failure number {self.k} among"

    def __str__(self) -> str:
        return f"{self.title} {len(self.weights)}"

    def document(self, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
        return {"order": self.k}


@dataclass(frozen=True)
class RealTime(Quantity):
    """The time until the last failure of those that another quantity counts, with its groups."""

    other: Quantity
    is_time = always_grows = True

    @property
    def kinds(self) -> Kinds:
        return self.other.kinds

    def speed(self, groups: Groups, alive: Counts) -> sp.Expr:
        return sp.S.One

    def of_sample(self, rows: Floats) -> Floats:
        return np.asarray(rows[:, [kind is not None for kind in self.kinds]].max(axis=1))


def quantity_of(
    model: Model, weights: object = None, order: object = None, system: System | None = None
) -> Quantity:
    """The quantity that a user's arguments name."""
    if system is not None:
        if order is not None or weights is not None:
            raise InputError("a system has no weights and no order; give only one of the three")
        return FailureTime.of(model, system)
    if order is not None and weights is not None:
        raise InputError("a failure time has no weights; give either weights or order")
    return WeightedSum.of(model, weights) if order is None else KthFailure.among(model, order)
