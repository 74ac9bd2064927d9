"""The law of lim S_d/d in a Lévy-frailty model."""

from functools import cached_property, partial
from math import sqrt

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symbolic_mo.errors import InputError, unknown
from symbolic_mo.expressions.numbers import approximate, in_range, to_float
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.estimated import EstimatingEvaluator
from symbolic_mo.levy.base import Subordinator, decompose
from symbolic_mo.levy.limit.closed_forms import Form, GaverStehfest, closed_form, log_of_product
from symbolic_mo.levy.limit.kinks import Kinks
from symbolic_mo.levy.limit.mellin import FunctionalTransform
from symbolic_mo.levy.models import require_valid
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.inversion import GOOD, MAX_NODES, Inversion

METHODS = ("auto", "mellin", "gaver-stehfest")
STEHFEST_DEGREE, STEHFEST_DEGREES = 64, (6, 400)
# A closed form is kept if its relative error is below this, and otherwise an inversion is tried.
CLOSED_FORM_GOOD = 1e-12
# The rounding of a number that underflows.
SUBNORMAL_ERROR = 1e-320
# Beside a kink, separating it is quicker than a sum of more terms than this.
NODES_BESIDE_KINKS = 1 << 12
# Between these, a value can be multiplied or divided by x without leaving the doubles.
MODERATE = (1e-100, 1e200)


class ExponentialFunctional(Distribution):
    """The law of I = ∫ exp(−Λ_t) dt, which is the limit of the average lifetime S_d/d.

    Probabilities have an absolute error below 1e-10, and right of the mean also a relative one
    below 1e-6. A value whose estimated `error` is larger comes with an `AccuracyWarning`.

    Parameters
    ----------
    subordinator : Subordinator
        Every parameter must be a number, and no symbol.
    method : {"auto", "mellin", "gaver-stehfest"}
        ``"auto"`` takes a closed form where there is one, and otherwise ``"mellin"``, the
        inversion of E[I^s]. The third is for a Poisson subordinator alone.
    degree : int, optional
        The even number of terms of ``"gaver-stehfest"``; 64 by default.

    Raises
    ------
    InputError
        If the subordinator has symbols or is not valid, or the method does not suit it.

    Examples
    --------
    >>> I = ExponentialFunctional(smo.levy.Stable("1/2"))
    >>> print(f"{I.sf(1):.12f}  {I.sf(6):.9e}  {I.moment(2):.12f}")
    0.444326259243  5.490320458e-09  1.414213562373
    """

    def __init__(
        self, subordinator: Subordinator, method: str = "auto", *, degree: int | None = None
    ) -> None:
        self.subordinator = require_valid(subordinator, "ExponentialFunctional")
        if method not in METHODS:
            raise unknown("method", method, METHODS)
        if degree is not None and method != "gaver-stehfest":
            raise InputError(f"degree goes with the method 'gaver-stehfest', not with {method!r}")
        self.method = method
        terms = whole(STEHFEST_DEGREE if degree is None else degree, "degree", *STEHFEST_DEGREES)
        if terms % 2:
            raise InputError(f"degree is {terms}; it must be even")
        extras = "" if method == "auto" else f", method={method!r}"
        extras += "" if terms == STEHFEST_DEGREE else f", degree={terms}"
        name = partial("ExponentialFunctional({!r}{})".format, subordinator, extras)
        super().__init__(_Functional(subordinator, method, terms), name)


class _Functional(EstimatingEvaluator):
    """Each point gets the first route that is good enough: closed form, inversion, kinks."""

    def __init__(self, subordinator: Subordinator, method: str, degree: int) -> None:
        self.subordinator, self.method, self._degree = subordinator, method, degree
        self._parts = parts = decompose(subordinator)
        self._unit = parts.drift if parts.drift != 0 else subordinator.psi(1)
        self._mean = 1 / in_range(subordinator.psi(1))
        top = np.inf if parts.drift == 0 else to_float(1 / parts.drift)
        self._support = (0.0 if parts.jumps or parts.killing != 0 else top, top)
        _ = self._form  # refuses a method that does not apply

    @cached_property
    def _form(self) -> Form | None:
        if self.method == "gaver-stehfest":
            return GaverStehfest(self._parts, self._degree)
        return closed_form(self._parts) if self.method == "auto" else None

    @cached_property
    def _inversion(self) -> Inversion:
        nodes = NODES_BESIDE_KINKS if Kinks.exist(self._parts) else MAX_NODES
        return Inversion(FunctionalTransform(self._parts, self._unit), nodes)

    @cached_property
    def _kinks(self) -> Kinks:
        return Kinks(self._parts)

    @cached_property
    def _long_inversion(self) -> Inversion:
        return Inversion(FunctionalTransform(self._parts, self._unit))

    def estimate(self, quantity: FunctionName, x: Floats, logs: bool) -> Estimate:
        result, positive = Estimate.unknown(x.size), np.flatnonzero(x > 0)
        at_zero = {"sf": 1, "cdf": 0, "pdf": self._parts.killing, "stop_loss": self._mean}[quantity]
        result.put(x == 0, Estimate.of([float(at_zero)], 0))
        if self._form is not None:
            result.put(positive, self._form(quantity, x[positive]))
            result.error[positive] += SUBNORMAL_ERROR
        if self.method != "gaver-stehfest":
            poor = np.flatnonzero(~(result.error <= CLOSED_FORM_GOOD * result.value))
            if poor.size:
                result.improve(poor, self._inverted(quantity, x[poor], logs))
        return result

    def _inverted(self, quantity: FunctionName, x: Floats, logs: bool) -> Estimate:
        log_x = log_of_product(self._unit, x)
        result = self._inversion(quantity, log_x, logs)

        def doubtful(relative: float) -> NDArray[np.intp]:
            allowed = relative * (10 if quantity == "pdf" else 1) * abs(result.value)
            return np.flatnonzero(result.error > allowed)

        if Kinks.exist(self._parts):
            if (poor := doubtful(GOOD / 4)).size:
                result.improve(poor, self._kinks(quantity, x[poor], log_x[poor]))
            if (poor := doubtful(GOOD)).size:
                result.improve(poor, self._long_inversion(quantity, log_x[poor], logs))
        if power := {"pdf": -1, "stop_loss": 1}.get(quantity):
            # The factor goes into the value where it can, so that sf and pdf keep one scale.
            plain = (x > MODERATE[0]) & (x < MODERATE[1])
            factor = np.where(plain, x, 1) ** power
            result.value, result.error = result.value * factor, result.error * factor
            result = result.times(np.where(plain, 0, power * np.log(x)))
        result.error += EPSILON * abs(result.value)
        return result

    def far_hazard(self, x: Floats) -> Floats:
        hazards = super().far_hazard(x)
        # The hazard tends to Ψ(∞), the rate of all jumps.
        hazards[x == np.inf] = to_float(self._parts.activity())
        return hazards

    def support(self) -> tuple[float, float]:
        """From 0 to 1/drift. A drift alone gives a single point."""
        return self._support

    def moment(self, n: int) -> float:
        if n == 1:
            return self._mean
        factors = (k / approximate(self.subordinator.psi(k), 30) for k in range(1, n + 1))
        return to_float(sp.Mul(*factors))

    def deviation(self) -> float:
        one, two = self.subordinator.psi(1), self.subordinator.psi(2)
        return 0.0 if self._support[0] else sqrt(to_float(2 * one / two - 1)) / to_float(one)
