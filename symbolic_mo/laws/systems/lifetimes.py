"""The distributions of a failure: that of a system, and the k-th of all."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import ConversionWarning, notify
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.evaluator import broadcast_over
from symbolic_mo.laws.law import Law
from symbolic_mo.laws.systems.cut_sets import CutSets, ranked
from symbolic_mo.laws.systems.importance import Importance, importance_at
from symbolic_mo.laws.systems.over_shocks import OverShocks
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.quantities import FailureTime, KthFailure
from symbolic_mo.models.systems.system import System
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.function_names import FunctionName


class FailureLaw(Law):
    """The law of the time at which a ``system`` fails."""

    system: System
    _quantity: FailureTime

    def _warn_if_converted(self, x: ArrayLike) -> None:
        """Rates that stand in for other laws give only the probabilities at one time."""
        if self.model._conversion and (floats(x, "x") != self.model._conversion[0]).any():
            hours, said = self.model._conversion
            message = f"only the probability at {hours:g} h is the file's own: {said}"
            notify(message, ConversionWarning)

    def _at(self, function: Callable[[Floats], Floats], x: ArrayLike, of: str = "") -> Floats:
        self._warn_if_converted(x if of in ("sf", "cdf") else np.nan)
        return super()._at(function, x)

    def _values(self, quantity: FunctionName, x: ArrayLike) -> Floats:
        # An array takes the way through `_at`, which a single number may pass by.
        return super()._values(quantity, floats(x, "x") if self.model._conversion else x)

    def average_cdf(self, tau: ArrayLike) -> Floats:
        """The mean of the cdf over (0, ``tau``): PFDavg, for full tests at that interval."""
        self._warn_if_converted(np.nan)
        return broadcast_over(self._averages, tau, "tau")

    def _averages(self, tau: Floats) -> Floats:
        result = np.where(tau == np.inf, 1.0, np.where(tau >= 0, 0.0, np.nan))
        if (inside := (tau > 0) & (tau < np.inf)).any():
            areas = self._evaluator.log_cdf_integral(tau[inside])
            result[inside] = np.exp(areas - np.log(tau[inside])).clip(max=1)
        return result

    def importance(self, t: Value) -> Importance:
        """How much each shock matters at the time ``t``. The shocks must be few enough to list.

        Examples
        --------
        >>> model = smo.Exchangeable.beta_factor(2, 1e-5, 0.1)
        >>> smo.OrderStatistic(model, 2).importance(1000)
        shock  criticality  Birnbaum    achievement worth  reduction worth
        1+2    0.92565      0.99992     926.188            13.45
        1      0.0742752    0.00895067  9.21572            1.08023
        2      0.0742752    0.00895067  9.21572            1.08023
        """
        return importance_at(self._over_shocks, self.model.components, self._time(t))

    def cut_sets(self, t: Value, limit: int = 100) -> CutSets:
        """The ``limit`` likeliest minimal sets of shocks at ``t``, as `(events, probability)`.

        Examples
        --------
        >>> model = smo.Exchangeable.beta_factor(2, 1e-5, 0.1)
        >>> print(smo.OrderStatistic(model, 2).cut_sets(1000).table())
        probability  share    cut set
        0.0009995    0.9257   1+2
        8.02748e-05  0.07435  1, 2
        """
        law, time, labels = self._over_shocks, np.array([self._time(t)]), self.model.components
        shocks = [tuple(labels[i] for i in sorted(members)) for members in law.shocks.members]
        with np.errstate(all="ignore"):
            hazards, top = law.shocks.hazards(time)[:, 0], float(law.inside("cdf", time)[0])
        return ranked(law.diagram, shocks, hazards, top, limit)

    def _time(self, t: Value) -> float:
        time = positive(t, "t")
        require_numbers(time.free_symbols, "t")
        self._warn_if_converted(to_float(time))
        return to_float(time)

    @cached_property
    def _over_shocks(self) -> OverShocks:
        own = self._evaluator
        return own if isinstance(own, OverShocks) else OverShocks(self.model, self._quantity)


class SystemLifetime(FailureLaw):
    """The law of a system's lifetime, accurate in both tails. `Distribution` lists its methods.

    Parameters
    ----------
    model : model of lifetimes
        With numbers for all its parameters.
    system : System
        Its components are the model's names or numbers.

    Raises
    ------
    InputError
        If the system names a component that the model lacks.

    Examples
    --------
    >>> model = smo.Exchangeable.beta_factor(3, 2.5e-5, 0.02)
    >>> law = smo.SystemLifetime(model, smo.System.k_out_of_n(2, 3))
    >>> round(law.mean()), round(float(law.average_cdf(8760)), 4)
    (33579, 0.0376)
    """

    def __init__(self, model: Model, system: System) -> None:
        quantity, self.system = FailureTime.of(require_model(model), system), system
        name = partial("SystemLifetime({!r}, {!r})".format, model, system)
        self._set_up(model, quantity, None, name)


class OrderStatistic(FailureLaw):
    """The law of the k-th failure time. `Distribution` lists its methods.

    Parameters
    ----------
    model : model of lifetimes
        With numbers for all its parameters.
    k : int
        1 is the first failure, and tied failures each count. A system that needs m of its n
        components lives until failure n − m + 1.

    Raises
    ------
    InputError
        If the model has symbols, or k is not from 1 to d.

    Examples
    --------
    >>> round(smo.OrderStatistic(smo.Exchangeable([1, 0, 0]), 2).mean(), 12)
    0.833333333333
    """

    def __init__(self, model: Model, k: int) -> None:
        quantity = KthFailure.among(require_model(model), k)
        self.k, self.system = quantity.k, quantity.system
        name = partial("OrderStatistic({!r}, {})".format, model, self.k)
        self._set_up(model, quantity, None, name)
