"""A frailty on top of independent shocks: (5.23) of *Marshall–Olkin Distributions*."""

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.parameters import Value, nonnegative
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.clocked import Clocked
from symbolic_mo.extensions.curves import Curves
from symbolic_mo.extensions.dependent_shocks import DependentShocks
from symbolic_mo.extensions.frailty import Frailty, of_survivors
from symbolic_mo.extensions.frailty_clock import FrailtyOnHazards
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.lifetimes import aged
from symbolic_mo.models.base import LifetimeModel
from symbolic_mo.models.quantities import WeightedSum
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.weights import Weights


class Mixture(Clocked):
    """A model in which one random factor Λ, the frailty, multiplies every hazard of another.

    Parameters
    ----------
    model : model of lifetimes
        A Marshall–Olkin, `NonFatal` or `MinStable` model gives X/Λ, which is the model on the clock
        Λ·t. It may also be `HazardShocks`, or one of these on a clock that is not random, or
        `DependentShocks` whose times are one of these.
    frailty : Frailty
        The law of Λ.

    Examples
    --------
    >>> from symbolic_mo import Exchangeable
    >>> m = Mixture(Exchangeable([1, 1]), Frailty.gamma("a"))
    >>> m.sum_sf("x")
    -2/(2*x + 1)**a + 3/(3*x/2 + 1)**a
    """

    def __init__(self, model: LifetimeModel, frailty: Frailty) -> None:
        if not isinstance(frailty, Frailty):
            raise InputError(
                f"frailty is {shown(frailty)}; it must be a Frailty, such as Frailty.gamma(2)"
            )
        self.model, self.frailty, self.clock, self._law = model, frailty, frailty, frailty._law
        self._inner, self._change = model, frailty._change
        if isinstance(model, Clocked) and isinstance(model._change, Curves):  # (5.10)
            self._inner, self._change = Mixture(model._inner, frailty), model._change
        elif isinstance(model, DependentShocks):  # Proposition 5.4
            times = Mixture(model.times, frailty)
            self._inner = DependentShocks(model.shocks, times, model.components)
            self._change = Curves([T])
        elif isinstance(model, HazardShocks):
            self._change = FrailtyOnHazards(self._law, model._shocks)
        elif self._change.fault(model):
            raise InputError(
                f"model is {shown(model)}; it must be a Marshall–Olkin model or HazardShocks, or "
                "a NonFatal or MinStable model"
            )
        self.components = model.components
        self._made(model=model, frailty=frailty)

    def _identity(self) -> object:
        return self.model, self.frailty

    def _aged(self, age: sp.Expr) -> "Mixture":
        older = aged(self.model, age)
        exposure = substitute(minus_log(self.model._together(range(self.dim))), {T: age})
        return Mixture(older, of_survivors(self.frailty, exposure))

    def sum_sf(self, x: Value = "x", weights: Weights = None) -> sp.Expr:
        """P(Σ w_i X_i > x) in closed form, over exponential shocks.

        Each term c·x^p·exp(−μx) of the model's own law becomes c·(−x)^p·L^(p)(μx).

        Parameters
        ----------
        x : number, text or Expr
            The point.
        weights : list, mapping or Series, optional
            By position, by component, or one for each group. They default to 1.

        Raises
        ------
        InputError
            If the shocks are not exponential.

        Examples
        --------
        >>> Mixture(smo.Exchangeable([1]), Frailty.gamma(2)).sum_sf(1)
        1/4
        """
        if (scaled := self._scaled) is None:
            raise InputError("sum_sf needs exponential shocks; for two components, Sum has numbers")
        point, chain = nonnegative(x, "x"), chain_for(scaled[0], WeightedSum.of(self, weights))
        return sp.S.One if point == 0 else scaled[1].mixed(chain, point)[0]
