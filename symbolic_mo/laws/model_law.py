"""The law of any quantity of any model: the base of `Sum`, `OrderStatistic` and their kin."""

from collections.abc import Callable, Iterator
from functools import cached_property

import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.derivation.driver import AnyFormula, formula_of
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.gradients import Gradient
from symbolic_mo.laws.horizon import HorizonEvaluator
from symbolic_mo.laws.routes import evaluator_for
from symbolic_mo.models.base import Model
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import Quantity
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import Floats

# A notebook shows the quantiles of a chain with up to so many states.
SHOWN_STATES = 300


class ModelLaw(Distribution):
    """The law of a quantity of a model. Two are equal if their models and quantities are."""

    def __init__(
        self,
        model: Model,
        quantity: Quantity,
        horizon: sp.Expr | None = None,
        name: Callable[[], str] | None = None,
    ) -> None:
        require_numbers([*model.parameters, *quantity.parameters], type(self).__name__)
        self.model, self._quantity, self._horizon = model, quantity, horizon
        if horizon is None:
            evaluator = evaluator_for(model._simplest(), quantity)
        else:
            evaluator = HorizonEvaluator(chain_for(model, quantity, "a horizon"), horizon)
        super().__init__(evaluator, name or quantity.__str__)

    @cached_property
    def _chain(self) -> Chain | None:
        """The chain that ends at this quantity, if there is one."""
        model = self.model._simplest()
        has_one = self._horizon is None and isinstance(model, MarkovModel)
        return chain_for(model, self._quantity) if has_one else None

    def _facts(self) -> Iterator[tuple[str, object]]:
        yield from super()._facts()
        quick = self._chain is not None and self._chain.states <= SHOWN_STATES
        if quick or isinstance(self._chain, FatalSum):
            yield from (("mean", self.mean()), ("std", self.std()))
        for level in (0.01, 0.5, 0.99) if quick else ():
            yield f"{level:.0%} quantile", float(self.ppf(level))

    def gradient(self, quantity: str, x: ArrayLike) -> Floats:
        """The derivatives by the model's rates, right to 1e-9 of the largest.

        Parameters
        ----------
        quantity : {"sf", "cdf", "pdf"}
            The function.
        x : float or array_like
            The points.

        Returns
        -------
        ndarray
            Of the shape of x, with a last axis that follows ``model.rates``. At a rate of 0 the
            derivative is one-sided. `Formula.gradient` gives those by any symbols.

        Examples
        --------
        >>> smo.Sum(smo.Exchangeable([1, 0, 0, 1e-4])).gradient("sf", 4).round(4)
        array([-0.7814, -2.344 , -2.2789, -0.7223])
        """
        return self._gradient(quantity, x)

    def _differentiable(self) -> Chain:
        if self._chain is None:
            raise InputError(
                f"{shown(self)} has no gradient, which needs a Marshall–Olkin or NonFatal model "
                "and no horizon; take differences of values instead"
            )
        return self._chain

    @cached_property
    def _gradient(self) -> Gradient:
        return Gradient(self._differentiable())

    def formula(self) -> AnyFormula:
        """The exact formula of this law; see `derive`."""
        return formula_of(self.model, self._quantity, horizon=self._horizon)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ModelLaw):
            return NotImplemented
        mine = self.model, self._quantity, self._horizon
        return mine == (other.model, other._quantity, other._horizon)

    def __hash__(self) -> int:
        return hash(self._quantity)
