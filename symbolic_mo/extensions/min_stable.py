"""Min-stable lifetimes with exponential margins: (5.4) of *Marshall–Olkin Distributions*."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients, rounded
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.functions import X1, X2, T, function
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Substitution, Value, dimension, positive
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.exponents import Exponent, Galambos, Logistic, OwnExponent
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.time_change import Times
from symbolic_mo.labelled import aligned, labels_of
from symbolic_mo.models.base import Label
from symbolic_mo.models.general import read_components
from symbolic_mo.numerics.arrays import Floats


class MinStable(Lifetimes):
    """Lifetimes whose weighted minima are all exponential.

    Their joint survival function is exp(−A(x)), where A is homogeneous of order 1.

    Parameters
    ----------
    exponent : text or Expr
        A, in ``x1``, ``x2``, … A model with an exponent of your own has no sampler.

    Raises
    ------
    InputError
        If A is not homogeneous, or a search finds a box with a negative probability.

    Examples
    --------
    >>> MinStable("sqrt(x1^2 + x2^2)").joint_sf([3, 4])
    exp(-5)
    """

    _exponent: Exponent

    def __init__(self, exponent: Value) -> None:
        self._exponent = own = OwnExponent(function(exponent, "exponent"))
        self.components = tuple(range(1, len(own.variables) + 1))
        self._made(exponent=own.expr)
        if fault := own.fault():
            raise InputError(f"exponent is {shown(own.expr)}; it must {fault}")

    @staticmethod
    def logistic(
        theta: Value,
        rates: Sequence[Value] | Mapping[Any, Value],
        components: Sequence[Label] | None = None,
    ) -> "MinStable":
        """A = (Σ y_i^theta)^(1/theta), with y_i = rate_i·x_i. The survival copula is Gumbel's.

        Parameters
        ----------
        theta : number, text or Expr
            At least 1, which is independence.
        rates : list, mapping or Series
            Those of the margins, by position or by name.
        components : list, optional
            Their names, in order.

        Examples
        --------
        >>> MinStable.logistic("theta", [1, 2]).kendall_tau(1, 2)
        1 - 1/theta
        """
        if sign((power := positive(theta, "theta")) - 1) == -1:
            raise InputError(
                f"theta is {shown(theta)}; it must be at least 1, or a probability is negative"
            )
        return _named(Logistic, "logistic", power, rates, components)

    @staticmethod
    def galambos(
        theta: Value,
        rates: Sequence[Value] | Mapping[Any, Value],
        components: Sequence[Label] | None = None,
    ) -> "MinStable":
        """A = Σ_B (−1)^(#B+1)·(Σ_{i∈B} y_i^−theta)^(−1/theta), with y_i = rate_i·x_i.

        Parameters
        ----------
        theta : number, text or Expr
            Positive. Independence is the limit at 0.
        rates, components
            As for `logistic`.

        Examples
        --------
        >>> MinStable.galambos(1, [1, 1]).joint_sf([1, 1])
        exp(-3/2)
        """
        return _named(Galambos, "galambos", positive(theta, "theta"), rates, components)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(p for p in super().parameters if p not in self._exponent.variables)

    def _substituted(self, values: Substitution) -> Self:
        own = self._exponent.variables
        return super()._substituted({p: v for p, v in values.items() if p not in own})

    def _among(self, times: Times) -> sp.Expr:
        used = {i: time for i, time in times.items() if time != 0}
        if len(set(used.values())) == 1:
            return exponential(
                -self._exponent.at(dict.fromkeys(used, sp.S.One)) * used.popitem()[1]
            )
        return exponential(-self._exponent.at(used)) if used else sp.S.One

    def _exponent_of_rows(self, x: Floats) -> Floats:
        values, size = np.zeros(len(x)), x.max(axis=1)
        values[size > 0] = self._exponent.of_rows(x[size > 0] / size[size > 0, None])
        return np.asarray(values * size)

    def _sf_of_rows(self, x: Floats) -> Floats:
        return np.exp(-self._exponent_of_rows(x))

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        return sp.S.Zero if self._exponent.is_smooth else super()._tie(positions)

    def _pair(self, i: int, j: int, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        """The stable tail dependence function of two components."""
        at = self._exponent.at
        return at({i: x / at({i: sp.S.One}), j: y / at({j: sp.S.One})})

    def _known_tau(self, i: int, j: int) -> sp.Expr:
        if isinstance(self._exponent, Logistic):
            return 1 - 1 / self._exponent.theta
        pair = self._pair(i, j, X1, X2)
        return _tidy(
            1 - integral(substitute(slope(pair, X1) * slope(pair, X2) / pair**2, {X1: T, X2: 1}))
        )

    def _known_rho(self, i: int, j: int) -> sp.Expr:
        return _tidy(12 * integral((1 + T + self._pair(i, j, T, sp.S.One)) ** -2) - 3)

    def _tails(self, i: int, j: int) -> TailCoefficients:
        both = self._pair(i, j, sp.S.One, sp.S.One)
        return TailCoefficients(sp.Integer(int(sign(both - 1) == 0)), 2 - both)

    def _kinds(self) -> Sequence[int]:
        return self._exponent.kinds

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._exponent.draw(n, rng)


def logistic_of(model: object) -> Logistic | None:
    """A model's exponent, if it is logistic: a stable frailty on the hazards (rate·t)^theta."""
    exponent = model._exponent if isinstance(model, MinStable) else None
    return exponent if isinstance(exponent, Logistic) else None


def _tidy(value: sp.Expr) -> sp.Expr:
    return rounded(float(value)) if value.is_Float else value


def _named(
    family: type[Logistic | Galambos], name: str, theta: sp.Expr, rates: Any, components: Any
) -> MinStable:
    labels = labels_of(rates, "rates") if components is None else components
    names = None if labels is None else read_components([], list(labels))
    given = tuple(positive(rate, "a rate") for rate in aligned(rates, "rates", names or ()))
    model = MinStable.__new__(MinStable)
    numbers = tuple(range(1, dimension(len(given), "the number of rates") + 1))
    model.components, model._exponent = names or numbers, family(theta, given)
    if model.dim != len(given):
        raise InputError(f"rates has {len(given)} values, for {model.dim} components")
    more = {"components": names} if model.components != numbers else {}
    return model._made(name, theta=theta, rates=given, **more)
