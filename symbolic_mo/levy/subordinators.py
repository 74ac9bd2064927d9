"""Lévy subordinators Λ, each known by its Laplace exponent: E[exp(−uΛ_t)] = exp(−tΨ(u))."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.parameters import (
    Substitution,
    Value,
    exact,
    nonnegative,
    positive,
    probability,
    substitution,
    whole,
)
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.levy.expint import expint


class Subordinator(ABC):
    """An increasing Lévy process. ``a + b`` adds independent ones; ``c * a`` has exponent cΨ.

    >>> (Gamma(2, 1) + Drift("1/10")).psi("u")
    u/10 + 2*log(u + 1)
    """

    _arguments: dict[str, Any]

    def _take(self, **checked: tuple[Callable[[object, str], sp.Expr], Value]) -> None:
        prefix = type(self).__name__
        self._arguments = {
            name: check(value, f"{name} of {prefix}") for name, (check, value) in checked.items()
        }
        vars(self).update(self._arguments)

    @abstractmethod
    def _exponent(self, u: sp.Expr) -> sp.Expr:
        """Ψ(u) for u > 0."""

    def psi(self, u: Value) -> sp.Expr:
        """The Laplace exponent, exactly. Ψ(0) = 0, also with killing."""
        point = nonnegative(u, "u")
        return sp.S.Zero if point == 0 else self._exponent(point)

    def __call__(self, u: Value) -> sp.Expr:
        return self.psi(u)

    def functional_moment(self, n: int) -> sp.Expr:
        """E[I^n] = n!/(Ψ(1)…Ψ(n)) exactly, for the limit I of the average lifetime.

        >>> ExponentialJumps("c", 1).functional_moment(2)
        6/c**2
        """
        positive(self.psi(1), "the rate Ψ(1) of a component")
        return sp.Mul(*(k / self.psi(k) for k in range(1, whole(n, "n", 0, 10_000) + 1)))

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols, in natural order."""
        u = sp.Dummy("u")
        return tuple(s for s in symbols_in([self._exponent(u)]) if s != u)

    @property
    def _valid_by_construction(self) -> bool:
        """False where Ψ is the user's, so that its rates have to be checked."""
        return True

    def subs(self, values: Mapping[Any, Value]) -> "Subordinator":
        """The subordinator with parameters, given as symbols or by name, replaced."""
        return self._substituted(substitution(values, self.parameters))

    def _substituted(self, values: Substitution) -> "Subordinator":
        return type(self)(
            **{k: substitute(v, values, expandable=True) for k, v in self._arguments.items()}
        )

    def scaled(self, *, time: Value = 1, space: Value = 1) -> "Subordinator":
        """The process space·Λ(time·t), with exponent time·Ψ(space·u)."""
        return Scaled(self, time, space)

    def __add__(self, other: object) -> "Subordinator":
        return Superposition(self, other) if isinstance(other, Subordinator) else NotImplemented

    def __radd__(self, other: object) -> "Subordinator":
        return self if other == 0 else NotImplemented  # so that sum() works

    def __mul__(self, factor: Value) -> "Subordinator":
        return Scaled(self, factor, 1)

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Subordinator):
            return NotImplemented
        return type(self) is type(other) and self._arguments == other._arguments

    def __hash__(self) -> int:
        return hash(tuple(self._arguments.values()))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({arguments})"


class Poisson(Subordinator):
    """Jumps of one size: Ψ(u) = rate·(1 − exp(−jump·u))."""

    rate: sp.Expr
    jump: sp.Expr

    def __init__(self, rate: Value, jump: Value = 1) -> None:
        self._take(rate=(positive, rate), jump=(positive, jump))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.rate * (1 - sp.exp(-self.jump * u))


class ExponentialJumps(Subordinator):
    """Compound Poisson with exponential jumps: Ψ(u) = rate·u/(u + jump_rate)."""

    rate: sp.Expr
    jump_rate: sp.Expr

    def __init__(self, rate: Value, jump_rate: Value) -> None:
        self._take(rate=(positive, rate), jump_rate=(positive, jump_rate))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.rate * u / (u + self.jump_rate)


class ParetoJumps(Subordinator):
    """Compound Poisson with P(jump > y) = (minimum/y)^alpha.

    Ψ(u) = rate·(1 − alpha·E_{alpha+1}(minimum·u)), with the exponential integral E.
    """

    rate: sp.Expr
    alpha: sp.Expr
    minimum: sp.Expr

    def __init__(self, rate: Value, alpha: Value, minimum: Value = 1) -> None:
        self._take(rate=(positive, rate), alpha=(positive, alpha), minimum=(positive, minimum))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.rate * (1 - self.alpha * expint(self.alpha + 1, self.minimum * u))


class Gamma(Subordinator):
    """The gamma process: Ψ(u) = shape·log(1 + u/rate)."""

    shape: sp.Expr
    rate: sp.Expr

    def __init__(self, shape: Value, rate: Value) -> None:
        self._take(shape=(positive, shape), rate=(positive, rate))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.shape * sp.log(1 + u / self.rate)


class Stable(Subordinator):
    """The stable subordinator: Ψ(u) = u^alpha, with 0 < alpha ≤ 1."""

    alpha: sp.Expr

    def __init__(self, alpha: Value) -> None:
        self._take(alpha=(lambda value, name: probability(positive(value, name), name), alpha))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return raised(u, self.alpha)


class InverseGaussian(Subordinator):
    """The inverse Gaussian process: Ψ(u) = scale·(√(2u + eta²) − eta)."""

    scale: sp.Expr
    eta: sp.Expr

    def __init__(self, scale: Value, eta: Value) -> None:
        self._take(scale=(positive, scale), eta=(nonnegative, eta))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.scale * (sp.sqrt(2 * u + self.eta**2) - self.eta)


class Drift(Subordinator):
    """Steady growth, which gives independent failures: Ψ(u) = a·u."""

    a: sp.Expr

    def __init__(self, a: Value) -> None:
        self._take(a=(nonnegative, a))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.a * u


class Killing(Subordinator):
    """A jump to infinity at rate k, which is a shock on all: Ψ(u) = k for u > 0."""

    k: sp.Expr

    def __init__(self, k: Value) -> None:
        self._take(k=(nonnegative, k))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.k


class Custom(Subordinator):
    """A Laplace exponent of your own, as an expression in ``variable``.

    >>> Custom("log(1 + sqrt(u))").psi(4)
    log(3)
    """

    def __init__(self, exponent: Value, variable: str | sp.Symbol = "u") -> None:
        self.exponent = exact(exponent, "exponent")
        if self.exponent.atoms(AppliedUndef):
            raise InputError(f"the exponent {shown(self.exponent)} has an undefined function")
        found = [s for s in self.exponent.free_symbols if s.name == str(variable)]
        if not found:
            raise InputError(
                f"the exponent {shown(self.exponent)} does not contain the variable "
                f"{shown(str(variable))}; name it with `variable`, or use Killing for a constant"
            )
        self.variable = found[0]
        self._arguments = {"exponent": self.exponent, "variable": self.variable}

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return substitute(self.exponent, {self.variable: u})

    @property
    def _valid_by_construction(self) -> bool:
        return False

    def _substituted(self, values: Substitution) -> Subordinator:
        others = {symbol: value for symbol, value in values.items() if symbol != self.variable}
        return Custom(substitute(self.exponent, others, expandable=True), self.variable)


class Superposition(Subordinator):
    """The sum of independent subordinators."""

    def __init__(self, *parts: Subordinator) -> None:
        self.parts: tuple[Subordinator, ...] = tuple(
            p for part in parts for p in (part.parts if isinstance(part, Superposition) else [part])
        )
        self._arguments = {"parts": self.parts}

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return sp.Add(*(part._exponent(u) for part in self.parts))

    @property
    def _valid_by_construction(self) -> bool:
        return all(part._valid_by_construction for part in self.parts)

    def _substituted(self, values: Substitution) -> Subordinator:
        return Superposition(*(part._substituted(values) for part in self.parts))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


class Scaled(Subordinator):
    """space·Λ(time·t), with exponent time·Ψ(space·u)."""

    time: sp.Expr
    space: sp.Expr

    def __init__(self, base: Subordinator, time: Value, space: Value) -> None:
        self._take(time=(positive, time), space=(positive, space))
        self.base = self._arguments["base"] = base

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.time * self.base._exponent(self.space * u)

    @property
    def _valid_by_construction(self) -> bool:
        return self.base._valid_by_construction

    def _substituted(self, values: Substitution) -> Subordinator:
        time, space = (
            substitute(self.time, values, expandable=True),
            substitute(self.space, values, expandable=True),
        )
        return Scaled(self.base._substituted(values), time, space)

    def __repr__(self) -> str:
        return f"({self.base!r}).scaled(time={self.time}, space={self.space})"


def require_subordinator(value: object) -> Subordinator:
    """Refuse anything but a subordinator."""
    if not isinstance(value, Subordinator):
        raise InputError(
            f"subordinator is {shown(value)}; it must come from symbolic_mo.levy, as Gamma(2, 1)"
        )
    return value
