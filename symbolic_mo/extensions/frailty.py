"""A positive random factor Λ on every hazard."""

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.functions import S, function, plain
from symbolic_mo.expressions.parameters import Value, nonnegative, positive, probability
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.extensions.frailty_clock import FrailtyClock
from symbolic_mo.extensions.frailty_laws import FrailtyLaw, GammaFrailty, StableFrailty


class Frailty(Symbolic):
    """A random factor Λ for a `Mixture`, given by its Laplace transform L(s) = E[exp(−sΛ)].

    Parameters
    ----------
    transform : text or Expr
        An expression in ``s``.

    Raises
    ------
    InputError
        If a grid shows that it is no Laplace transform of a positive variable.

    Examples
    --------
    >>> Frailty.gamma(2).laplace("s"), Frailty("exp(1 - sqrt(1 + 2*s))").laplace(4)
    ((s + 1)**(-2), exp(-2))
    """

    def __init__(self, transform: Value) -> None:
        self._law = FrailtyLaw(function(transform, "transform", S))
        self._made(transform=self._law.transform)
        if fault := self._law.fault():
            raise InputError(f"transform is {shown(plain(self._law.transform))}; it must {fault}")

    @staticmethod
    def gamma(shape: Value, rate: Value = 1) -> "Frailty":
        """The gamma frailty, with L(s) = (1 + s/rate)^−shape.

        It gives independent lifetimes Clayton's copula.

        Parameters
        ----------
        shape, rate : number, text or Expr
            Both are positive.

        Examples
        --------
        >>> Frailty.gamma(2, 3).laplace(1)
        9/16
        """
        shape, rate = positive(shape, "shape"), positive(rate, "rate")
        return _named(GammaFrailty(shape, rate), "gamma", shape=shape, rate=rate)

    @staticmethod
    def stable(alpha: Value) -> "Frailty":
        """The stable frailty, with L(s) = exp(−s^alpha).

        It gives independent lifetimes Gumbel's copula.

        Parameters
        ----------
        alpha : number, text or Expr
            Above 0, and at most 1.

        Examples
        --------
        >>> Frailty.stable("1/2").laplace(4)
        exp(-2)
        """
        alpha = probability(positive(alpha, "alpha"), "alpha")
        return _named(StableFrailty(alpha), "stable", alpha=alpha)

    @property
    def _change(self) -> FrailtyClock:
        return FrailtyClock(self._law)

    def laplace(self, s: Value) -> sp.Expr:
        """The exact value of the Laplace transform at ``s`` ≥ 0."""
        return self._law.at(nonnegative(s, "s"))


def _named(law: FrailtyLaw, constructor: str, **arguments: sp.Expr) -> Frailty:
    frailty = Frailty.__new__(Frailty)
    frailty._law = law
    return frailty._made(constructor, **arguments)


def of_survivors(frailty: Frailty, exposure: sp.Expr) -> Frailty:
    """The frailty of the systems that have survived this much hazard (Proposition 5.1)."""
    law = frailty._law
    if exposure == 0:
        return frailty
    if isinstance(law, GammaFrailty):
        return Frailty.gamma(law.shape, law.rate + exposure)
    return Frailty(law.at(S + exposure) / law.at(exposure))
