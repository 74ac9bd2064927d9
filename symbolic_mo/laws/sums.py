"""The distributions of a model: its weighted sum and its average."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.contributions import Contributing
from symbolic_mo.laws.distribution import call_text
from symbolic_mo.laws.gradients import Gradient
from symbolic_mo.laws.horizon import HorizonEvaluator
from symbolic_mo.laws.large.contributions import SumContributions
from symbolic_mo.laws.law import Law
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.quantities import WeightedSum
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.models.structures import group_numbers
from symbolic_mo.models.weights import Weights
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.driver import checked_horizon


class Sum(Contributing, Law):
    """The law of the weighted sum Σ w_i X_i of the lifetimes, accurate in both tails.

    It has the methods of every `Distribution`.

    Parameters
    ----------
    model : model of lifetimes
        Every parameter must be a number, and no symbol.
    weights : list, mapping or Series, optional
        By position, by component, or one for each group. They default to 1, and a 0 leaves its
        component out.
    horizon : number, optional
        T, for the law of Σ w_i min(X_i, T). That needs a Marshall–Olkin or `NonFatal` model.

    Raises
    ------
    InputError
        If the model or a weight has symbols.
    SizeError
        At the first value, if the model is large and has no structure. The mean and the variance
        still work.

    Examples
    --------
    >>> S = Sum(smo.MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1}))
    >>> print(f"{S.sf(100):.12e}  {S.logsf(1000):.9f}  {S.tvar(0.99):.12f}")
    2.152528791949e-65  -1498.901387711  4.415714234452
    """

    _averages = False

    def __init__(
        self, model: Model, weights: Weights = None, *, horizon: Value | None = None
    ) -> None:
        self._given, kind = WeightedSum.of(require_model(model), weights), type(self).__name__
        require_numbers([*model.parameters, *self._given.parameters], kind)
        used, time = self._scaled(self._given), checked_horizon(horizon)
        plain = len(set(used.weights)) == 1 and (self._averages or used.weights[0] == 1)
        listed = None if plain else list(used.weights)
        name = partial(call_text, kind, model, weights=listed, horizon=time)
        self._set_up(model, used, time, name)

    def _scaled(self, total: WeightedSum) -> WeightedSum:
        return total.averaged() if self._averages else total

    def _facts(self) -> Iterator[tuple[str, object]]:
        yield from super()._facts()
        own = self._evaluator
        if isinstance(own, HorizonEvaluator) and isinstance(own.chain, FatalSum):
            yield from (("mean", self.mean()), ("atom at the upper end", self.atom))

    @cached_property
    def _shares(self) -> SumContributions:
        if self._chain is None:
            raise InputError(
                f"{shown(self)} has no contributions, which need a Markov chain and so no horizon; "
                "estimate them from sample()"
            )
        return SumContributions(self._chain, self._evaluator)

    def _contributions(self, kind: str, level: float) -> Floats:
        return self._shares(kind, level)

    def gradient(self, quantity: str, x: ArrayLike, *, by: str = "rates") -> Floats:
        """The derivatives by the model's rates or by the weights, right to 1e-9 of the largest.

        Parameters
        ----------
        quantity : {"sf", "cdf", "pdf"}
            The function of the law that is meant.
        x : float or array_like
            The points.
        by : {"rates", "weights"}
            What the last axis of the result follows: ``model.rates``, or the components. At a
            rate of 0 the derivative is one-sided. The weights must all be positive.

        Examples
        --------
        >>> smo.Sum(smo.Exchangeable([1, 0])).gradient("sf", 1, by="weights").round(4)
        array([0.1839, 0.1839])
        """
        if by == "rates":
            return super().gradient(quantity, x)
        if by != "weights":
            raise unknown("choice of `by`", by, ["rates", "weights"])
        if 0 in self._given.weights:
            raise InputError("derivatives by weights need positive ones; use model.submodel()")
        # Components that are alike share one symbol, and then its derivative equally.
        groups = self._differentiable().groups
        group_of = group_numbers(groups)
        symbols = sp.symbols(f"w:{len(groups)}")
        chain = chain_for(
            self.model, self._scaled(WeightedSum(tuple(symbols[g] for g in group_of)))
        )
        if not chain.parameters:  # Among lifetimes that are all alike, no weight moves the average.
            return 0 * abs(Sum(self.model).gradient(quantity, x, by=by))
        values = {symbols[g]: w for g, w in zip(group_of, self._given.weights, strict=True)}
        columns = [chain.parameters.index(symbols[g]) for g in group_of]
        slopes = Gradient(chain, values)(quantity, x)[..., columns]
        return np.asarray(slopes / np.bincount(group_of)[group_of])


class Average(Sum):
    """The law of the average lifetime, or with weights of Σ w_i X_i / Σ w_i.

    Parameters
    ----------
    model, weights, horizon
        As for `Sum`.

    Examples
    --------
    >>> Average(smo.Exchangeable([1, 1])).mean()
    0.5
    """

    _averages = True
