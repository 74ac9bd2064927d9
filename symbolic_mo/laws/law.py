"""`Law`: the distribution of any quantity of any model, of which `Sum` and its kin are cases."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.derivation.driver import AnyFormula, formula_of
from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.expressions.parameters import Value, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.distribution import Distribution, call_text
from symbolic_mo.laws.gradients import Gradient
from symbolic_mo.laws.horizon import horizon_evaluator
from symbolic_mo.laws.routes import evaluator_for
from symbolic_mo.laws.simulation import SampleEvaluator, function_of_rows
from symbolic_mo.models.base import Label, Model, require_model
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import Quantity
from symbolic_mo.models.questions import (
    Of,
    quantity_named,
    require_exact,
    still_to_come,
    survivors_of,
)
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator
from symbolic_mo.sampling.driver import checked_horizon

# A notebook shows the quantiles of a chain with up to so many states.
SHOWN_STATES = 300
METHODS = ("exact", "simulation")


class Law(Distribution):
    """The law of any expression in the lifetimes, with the methods of every `Distribution`.

    Two laws are equal if their models and quantities are.

    Parameters
    ----------
    model : model of lifetimes
        Every parameter must be a number, and no symbol.
    of : text, System, `ordered` or `output`
        A linear combination of lifetimes, and of their nested ``min``, ``max`` and ``kth(k, …)``.
        A lifetime is ``X1``, ``X_1`` or its component's name, and ``X(k)`` is the k-th failure
        time. A simulation takes any expression, and a function from rows of lifetimes to values.
    failed : collection of labels, optional
        The law is that of what is still to come, once exactly these components have failed.
    horizon : number, optional
        T. Each lifetime counts only up to T. If the speed can rise, that takes a simulation.
    method : {"exact", "simulation"}
        The second is never chosen for you. It has no density, and `error` is its standard error.
    samples : int
        The draws of a simulation.
    rng : int or numpy.random.Generator, optional
        The seed of a simulation.

    Raises
    ------
    InputError
        If the expression has no exact law, or names an unknown component.
    SizeError
        At the first value, if the chain is too large.

    Examples
    --------
    >>> spread = Law(smo.Exchangeable([1, 0, 0, 1]), of="X(4) - X(1)")
    >>> print(f"{spread.atom:.6f}  {spread.sf(1):.6f}")
    0.200000  0.219968
    >>> product = Law(smo.Exchangeable([1, 0]), of="X1*X2", method="simulation", rng=0)
    >>> print(f"{product.sf(1):.3f} ± {product.error('sf', 1):.4f}")
    0.280 ± 0.0004
    """

    _quantity: Quantity
    _horizon: sp.Expr | None

    def __init__(
        self,
        model: Model,
        of: Of | Callable[[Floats], Floats] = "sum",
        *,
        failed: Iterable[Label] | None = None,
        horizon: Value | None = None,
        method: str = "exact",
        samples: int = 10**6,
        rng: Seed = None,
    ) -> None:
        time = checked_horizon(horizon)
        is_opaque = isinstance(of, Quantity) or (callable(of) and not isinstance(of, sp.Expr))
        written = shown(of, 400) if is_opaque else of
        name = partial(call_text, "Law", model, of=written, failed=failed, horizon=horizon)
        if method not in METHODS:
            raise unknown("method", method, METHODS)
        if method == "exact":
            asked = still_to_come(model, quantity_named(require_model(model), of), failed)
            self._set_up(*asked, time, name)
            return
        function, count = function_of_rows(require_model(model), of), whole(samples, "samples", 2)
        check_count(count)
        self.model, self._horizon = survivors_of(model, failed), time
        evaluator = SampleEvaluator(self.model, function, count, generator(rng), time)
        super().__init__(evaluator, partial(name, method=method, samples=count))

    def _set_up(
        self, model: Model, quantity: Quantity, horizon: sp.Expr | None, name: Callable[[], str]
    ) -> None:
        require_numbers([*model.parameters, *quantity.parameters], type(self).__name__)
        require_exact(model, quantity)
        self.model, self._quantity, self._horizon = model, quantity, horizon
        if horizon is None:
            evaluator = evaluator_for(model._simplest(), quantity)
        else:
            evaluator = horizon_evaluator(chain_for(model, quantity, "a horizon"), horizon)
        super().__init__(evaluator, name)

    @property
    def _is_simulated(self) -> bool:
        return isinstance(self._evaluator, SampleEvaluator)

    @cached_property
    def _chain(self) -> Chain | None:
        model = self.model._simplest()
        has_one = self._horizon is None and isinstance(model, MarkovModel)
        return chain_for(model, self._quantity) if has_one and not self._is_simulated else None

    @property
    def atom(self) -> float:
        """The probability of exactly 0. With a horizon, it is that of the greatest value."""
        with np.errstate(all="ignore"):
            return self._evaluator.atom()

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
            The function of the law that is meant.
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
                f"{shown(self)} has no gradient, which needs a Markov chain, no horizon and "
                "no simulation; take differences of values instead"
            )
        return self._chain

    @cached_property
    def _gradient(self) -> Gradient:
        return Gradient(self._differentiable())

    def formula(self) -> AnyFormula:
        """The exact formula of this law; see `derive`."""
        if self._is_simulated:
            raise InputError("a simulated law has no formula; leave out the method")
        return formula_of(self.model, self._quantity, horizon=self._horizon)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Law):
            return NotImplemented
        if self._is_simulated or other._is_simulated:
            return self is other
        mine = self.model, self._quantity, self._horizon
        return mine == (other.model, other._quantity, other._horizon)

    def __hash__(self) -> int:
        return hash(self.model.dim)
