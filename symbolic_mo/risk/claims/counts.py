"""The laws of the number of claims."""

from abc import ABC, abstractmethod

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, nonnegative, positive, probability, whole
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.numerics.arrays import Indices

MAX_RISKS = 10**6


class Count(Symbolic, ABC):
    """The number of claims."""

    @abstractmethod
    def pgf(self, z: sp.Expr) -> sp.Expr:
        """E[z^N]."""

    @abstractmethod
    def _draw(self, n: int, rng: np.random.Generator) -> Indices: ...

    def _domain(self, z: sp.Expr) -> tuple[sp.Expr, ...]:
        """What must be positive for `pgf` to be finite."""
        return ()


class Poisson(Count):
    """A Poisson count with the mean ``rate``.

    Parameters
    ----------
    rate : number, text or Expr
        The mean number of claims, zero or positive.

    Examples
    --------
    >>> Poisson(2).pgf(0)
    exp(-2)
    """

    def __init__(self, rate: Value) -> None:
        self.rate = nonnegative(rate, "rate")
        self._made(rate=self.rate)

    def pgf(self, z: sp.Expr) -> sp.Expr:
        return exponential(self.rate * (z - 1))

    def _draw(self, n: int, rng: np.random.Generator) -> Indices:
        return rng.poisson(to_float(self.rate), n)


class Binomial(Count):
    """The number of claims among n risks, each of which has one with the probability p.

    Parameters
    ----------
    n : int
        The number of risks, at most a million.
    p : number, text or Expr
        From 0 to 1.

    Examples
    --------
    >>> Binomial(3, "1/2").pgf(0)
    1/8
    """

    def __init__(self, n: Value, p: Value) -> None:
        self.n, self.p = whole(n, "n", 0, MAX_RISKS), probability(p, "p")
        self._made(n=self.n, p=self.p)

    def pgf(self, z: sp.Expr) -> sp.Expr:
        return raised(1 - self.p + self.p * z, sp.Integer(self.n))

    def _draw(self, n: int, rng: np.random.Generator) -> Indices:
        return rng.binomial(self.n, to_float(self.p), n)


class NegativeBinomial(Count):
    """A negative binomial number of claims, with the mean a·p/(1 − p).

    Its law is P(N = k) = C(a + k − 1, k) (1 − p)^a p^k.

    SciPy's and NumPy's ``p`` is 1 − p here.

    Parameters
    ----------
    a : number, text or Expr
        Positive.
    p : number, text or Expr
        At least 0, and below 1.

    Examples
    --------
    >>> NegativeBinomial(2, "1/4").pgf(0)
    9/16
    """

    def __init__(self, a: Value, p: Value) -> None:
        self.a, self.p = positive(a, "a"), probability(p, "p")
        if self.p == 1:
            raise InputError("p is 1; it must be at least 0 and less than 1")
        self._made(a=self.a, p=self.p)

    def pgf(self, z: sp.Expr) -> sp.Expr:
        return raised(1 / (1 - self.p) - self.p / (1 - self.p) * z, -self.a)

    def _domain(self, z: sp.Expr) -> tuple[sp.Expr, ...]:
        return (1 - self.p * z,)

    def _draw(self, n: int, rng: np.random.Generator) -> Indices:
        return rng.negative_binomial(to_float(self.a), to_float(1 - self.p), n)
