"""Lévy subordinators Λ, each known by its Laplace exponent: E[exp(−uΛ_t)] = exp(−tΨ(u))."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Self, TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.functions import S, parameters_of
from symbolic_mo.expressions.parameters import (
    MAX_DIM,
    Substitution,
    Value,
    nonnegative,
    positive,
    whole,
)
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.levy.decomposition import Decomposition, WeightedPart, formula_parts

Check: TypeAlias = Callable[[object, str], sp.Expr]

# The classes that a model file can name. A class enters with the keyword ``kind``.
SUBORDINATORS: dict[str, type["Subordinator"]] = {}


class Subordinator(Symbolic, ABC):
    """An increasing Lévy process. ``a + b`` adds independent ones; ``c * a`` has exponent cΨ.

    Examples
    --------
    >>> (smo.levy.Gamma(2, 1) + smo.levy.Drift("1/10")).psi("u")
    u/10 + 2*log(u + 1)
    """

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind is not None:
            SUBORDINATORS[kind] = cls

    def _take(self, **given: tuple[Check, Value]) -> None:
        """Check the constructor's arguments, and keep each as an attribute."""
        owner = type(self).__name__
        checked = {
            name: check(value, f"{name} of {owner}") for name, (check, value) in given.items()
        }
        vars(self).update(checked)
        self._made(**checked)

    @abstractmethod
    def _exponent(self, u: sp.Expr) -> sp.Expr:
        """Ψ(u) for u > 0."""

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        """The drift, the killing and the jumps of space·Λ."""
        return formula_parts(self._exponent(space * S))

    def _is_built_in(self) -> bool:
        """Whether Ψ is known to be a Laplace exponent, so that its rates need no check."""
        return False

    def psi(self, u: Value) -> sp.Expr:
        """The Laplace exponent at ``u`` ≥ 0, exactly. Ψ(0) = 0, also with killing."""
        point = nonnegative(u, "u")
        return sp.S.Zero if point == 0 else self._exponent(point)

    def __call__(self, u: Value) -> sp.Expr:
        return self.psi(u)

    def functional_moment(self, n: int) -> sp.Expr:
        """E[I^n] = n!/(Ψ(1)…Ψ(n)) exactly, for the limit I of the average lifetime.

        Parameters
        ----------
        n : int
            The order.

        Examples
        --------
        >>> smo.levy.ExponentialJumps("c", 1).functional_moment(2)
        6/c**2
        """
        positive(self.psi(1), "the rate Ψ(1) of a component")
        return sp.Mul(*(k / self.psi(k) for k in range(1, whole(n, "n", 0, MAX_DIM) + 1)))

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return parameters_of([self._exponent(S)])

    def scaled(self, *, time: Value = 1, space: Value = 1) -> "Subordinator":
        """The process space·Λ(time·t), whose exponent is time·Ψ(space·u).

        Parameters
        ----------
        time, space : number, text or Expr
            Positive factors.

        Examples
        --------
        >>> smo.levy.Stable("1/2").scaled(time=3, space=4).psi(1)
        6
        """
        return Scaled(self, time, space)

    def __add__(self, other: "Subordinator") -> "Subordinator":
        return Superposition(self, other) if isinstance(other, Subordinator) else NotImplemented

    def __radd__(self, other: int) -> "Subordinator":
        return self if other == 0 else NotImplemented  # so that sum() works

    def __mul__(self, factor: Value) -> "Subordinator":
        return Scaled(self, factor, 1)

    __rmul__ = __mul__


class Superposition(Subordinator):
    """The sum of independent subordinators."""

    def __init__(self, *parts: Subordinator) -> None:
        flat = (part.parts if isinstance(part, Superposition) else (part,) for part in parts)
        self.parts: tuple[Subordinator, ...] = tuple(part for some in flat for part in some)
        self._made(parts=self.parts)

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return sp.Add(*(part._exponent(u) for part in self.parts))

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        for part in self.parts:
            yield from part._parts(space)

    def _is_built_in(self) -> bool:
        return all(part._is_built_in() for part in self.parts)

    def _substituted(self, values: Substitution) -> Self:
        return type(self)(*(part._substituted(values) for part in self.parts))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


class Scaled(Subordinator):
    """space·Λ(time·t), with exponent time·Ψ(space·u)."""

    def __init__(self, base: Subordinator, time: Value, space: Value) -> None:
        self.base = base
        self.time, self.space = positive(time, "time of Scaled"), positive(space, "space of Scaled")
        self._made(time=self.time, space=self.space, base=base)

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.time * self.base._exponent(self.space * u)

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        for weight, kind in self.base._parts(space * self.space):
            yield self.time * weight, kind

    def _is_built_in(self) -> bool:
        return self.base._is_built_in()

    def __repr__(self) -> str:
        return f"({self.base!r}).scaled(time={self.time}, space={self.space})"


def decompose(subordinator: Subordinator) -> Decomposition:
    """Undo sums and scalings, and merge what is alike.

    >>> decompose(2 * smo.levy.Poisson(3).scaled(space=5) + smo.levy.Stable(1))
    Decomposition(drift=1, killing=0, jumps={FixedJumps(least=5): 6})
    """
    return Decomposition.of(subordinator._parts(sp.S.One))


def require_subordinator(value: object) -> Subordinator:
    """Refuse anything but a subordinator."""
    if not isinstance(value, Subordinator):
        raise InputError(
            f"subordinator is {shown(value)}; it must come from symbolic_mo.levy, as Gamma(2, 1)"
        )
    return value
