"""The named subordinators, and the user's own."""

from collections.abc import Iterator
from typing import Self

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.functions import function
from symbolic_mo.expressions.parameters import (
    Substitution,
    Value,
    nonnegative,
    positive,
    probability,
)
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.levy.base import Subordinator
from symbolic_mo.levy.decomposition import WeightedPart
from symbolic_mo.levy.expint import expint
from symbolic_mo.levy.jumps import (
    ExponentialSizes,
    FixedJumps,
    GammaJumps,
    InverseGaussianJumps,
    ParetoSizes,
    StableJumps,
)


class BuiltIn(Subordinator):
    """A subordinator whose Ψ is a Laplace exponent for all the parameters that it accepts."""

    def _is_built_in(self) -> bool:
        return True


def _stable_index(value: object, name: str) -> sp.Expr:
    return probability(positive(value, name), name)


class Poisson(BuiltIn, kind="poisson"):
    """Jumps of one size: Ψ(u) = rate·(1 − exp(−jump·u)).

    Parameters
    ----------
    rate, jump : number, text or Expr
        How often it jumps, and how far. Both are positive.

    Examples
    --------
    >>> Poisson(2).psi(1)
    2 - 2*exp(-1)
    """

    rate: sp.Expr
    jump: sp.Expr

    def __init__(self, rate: Value, jump: Value = 1) -> None:
        self._take(rate=(positive, rate), jump=(positive, jump))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.rate * (1 - exponential(-self.jump * u))

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.rate, FixedJumps(self.jump * space)


class ExponentialJumps(BuiltIn, kind="exponential-jumps"):
    """Compound Poisson with exponential jumps: Ψ(u) = rate·u/(u + jump_rate).

    Parameters
    ----------
    rate, jump_rate : number, text or Expr
        How often it jumps, and one over the mean jump. Both are positive.

    Examples
    --------
    >>> ExponentialJumps(2, 1).psi(3)
    3/2
    """

    rate: sp.Expr
    jump_rate: sp.Expr

    def __init__(self, rate: Value, jump_rate: Value) -> None:
        self._take(rate=(positive, rate), jump_rate=(positive, jump_rate))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.rate * u / (u + self.jump_rate)

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.rate, ExponentialSizes(self.jump_rate / space)


class ParetoJumps(BuiltIn, kind="pareto-jumps"):
    """Compound Poisson with P(jump > y) = (minimum/y)^alpha.

    Ψ(u) = rate·(1 − alpha·E_{alpha+1}(minimum·u)), with the exponential integral E.

    Parameters
    ----------
    rate, alpha, minimum : number, text or Expr
        The rate of the jumps, their tail index, and their least size. All are positive.

    Examples
    --------
    >>> ParetoJumps(1, 2).psi(1)
    1 - 2*expint(3, 1)
    """

    rate: sp.Expr
    alpha: sp.Expr
    minimum: sp.Expr

    def __init__(self, rate: Value, alpha: Value, minimum: Value = 1) -> None:
        self._take(rate=(positive, rate), alpha=(positive, alpha), minimum=(positive, minimum))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.rate * (1 - self.alpha * expint(self.alpha + 1, self.minimum * u))

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.rate, ParetoSizes(self.minimum * space, self.alpha)


class Gamma(BuiltIn, kind="gamma"):
    """The gamma process: Ψ(u) = shape·log(1 + u/rate).

    Parameters
    ----------
    shape, rate : number, text or Expr
        Those of its gamma law at time 1. Both are positive.

    Examples
    --------
    >>> Gamma(2, 1).psi(2)
    2*log(3)
    """

    shape: sp.Expr
    rate: sp.Expr

    def __init__(self, shape: Value, rate: Value) -> None:
        self._take(shape=(positive, shape), rate=(positive, rate))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.shape * sp.log(1 + u / self.rate)

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.shape, GammaJumps(self.rate / space)


class Stable(BuiltIn, kind="stable"):
    """The stable subordinator: Ψ(u) = u^alpha.

    Parameters
    ----------
    alpha : number, text or Expr
        Above 0, and at most 1.

    Examples
    --------
    >>> Stable("1/2").psi(9)
    3
    """

    alpha: sp.Expr

    def __init__(self, alpha: Value) -> None:
        self._take(alpha=(_stable_index, alpha))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return raised(u, self.alpha)

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.psi(space), "drift" if self.alpha == 1 else StableJumps(self.alpha)


class InverseGaussian(BuiltIn, kind="inverse-gaussian"):
    """The inverse Gaussian process: Ψ(u) = scale·(√(2u + eta²) − eta).

    Parameters
    ----------
    scale, eta : number, text or Expr
        The scale is positive, and eta may be 0.

    Examples
    --------
    >>> InverseGaussian(1, 1).psi(4)
    2
    """

    scale: sp.Expr
    eta: sp.Expr

    def __init__(self, scale: Value, eta: Value) -> None:
        self._take(scale=(positive, scale), eta=(nonnegative, eta))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.scale * (sp.sqrt(2 * u + self.eta**2) - self.eta)

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.scale * sp.sqrt(space), InverseGaussianJumps(self.eta / sp.sqrt(space))


class Drift(BuiltIn, kind="drift"):
    """Steady growth, which gives independent failures: Ψ(u) = a·u.

    Parameters
    ----------
    a : number, text or Expr
        The speed of the growth, zero or positive.

    Examples
    --------
    >>> Drift(2).psi(3)
    6
    """

    a: sp.Expr

    def __init__(self, a: Value) -> None:
        self._take(a=(nonnegative, a))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.a * u

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.a * space, "drift"


class Killing(BuiltIn, kind="killing"):
    """A jump to infinity, which is a shock on all: Ψ(u) = k for u > 0.

    Parameters
    ----------
    k : number, text or Expr
        The rate of that jump; zero or positive.

    Examples
    --------
    >>> Killing(2).psi(3)
    2
    """

    k: sp.Expr

    def __init__(self, k: Value) -> None:
        self._take(k=(nonnegative, k))

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return self.k

    def _parts(self, space: sp.Expr) -> Iterator[WeightedPart]:
        yield self.k, "killing"


class Custom(Subordinator, kind="custom"):
    """A Laplace exponent of your own. A model refuses one that gives a negative rate.

    Parameters
    ----------
    exponent : text or Expr
        Ψ, as an expression.
    variable : str or Symbol
        The name of its argument.

    Examples
    --------
    >>> Custom("log(1 + sqrt(u))").psi(4)
    log(3)
    """

    def __init__(self, exponent: Value, variable: str | sp.Symbol = "u") -> None:
        self.exponent = function(exponent, "exponent", special=True)
        found = [s for s in self.exponent.free_symbols if s.name == str(variable)]
        if not found:
            raise InputError(
                f"the exponent {shown(self.exponent)} does not contain the variable "
                f"{shown(str(variable))}; name it with `variable`, or use Killing for a constant"
            )
        self.variable = found[0]
        self._made(exponent=self.exponent, variable=self.variable)

    def _exponent(self, u: sp.Expr) -> sp.Expr:
        return substitute(self.exponent, {self.variable: u})

    def _substituted(self, values: Substitution) -> Self:
        others = {symbol: value for symbol, value in values.items() if symbol != self.variable}
        return type(self)(substitute(self.exponent, others), self.variable)
