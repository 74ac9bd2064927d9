"""The distributions of a model: its weighted sum and its average."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial, singledispatch

import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.derivation.horizon import HorizonFormula, derive_within
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.expressions.symbols import require_numbers, symbols_in
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.gradients import Gradient
from symbolic_mo.laws.horizon import Within
from symbolic_mo.laws.of_chain import OfChain
from symbolic_mo.laws.routes import chain_evaluator
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.chain import Chain, Wounding, shocks_and_hits
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.weights import Weights, averaging, weights_of
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.driver import checked_horizon

# A notebook shows the quantiles of a chain with up to so many states.
SHOWN_STATES = 300


@singledispatch
def sum_evaluator(model: Model, weights: Sequence[sp.Expr]) -> Evaluator:
    """How Σ w_i X_i is computed. Each kind of model that has a sum registers here."""
    raise InputError(
        f"model is {shown(model)}; a sum needs a model of lifetimes, such as a Marshall–Olkin "
        "model. For a pair of amounts, use risk.Expansion(pair).layer"
    )


@sum_evaluator.register
def shock_sum(model: ShockModel | Wounding, weights: Sequence[sp.Expr]) -> Evaluator:
    """Through the chain."""
    return chain_evaluator(_sum_chain(model, weights))


def _sum_chain(model: Model, weights: Sequence[sp.Expr]) -> Chain:
    shocks, hits = shocks_and_hits(model)
    return Chain(shocks, tuple(weights), hits=hits)


class ModelLaw(Distribution):
    """The law of a quantity of a model."""

    model: Model

    def _chain(self) -> Chain | None:
        return self._evaluator.chain if isinstance(self._evaluator, OfChain) else None

    def _facts(self) -> Iterator[tuple[str, object]]:
        yield from super()._facts()
        chain = chain_of(self)
        quick = chain is not None and chain.states <= SHOWN_STATES
        if quick or (chain is not None and chain.is_sum):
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
            derivative is one-sided. `Formula.gradient` gives those by a model's symbols.

        Examples
        --------
        >>> smo.Sum(smo.Exchangeable([1, 0, 0, 1e-4])).gradient("sf", 4).round(4)
        array([-0.7814, -2.344 , -2.2789, -0.7223])
        """
        return self._gradient(quantity, x)

    @cached_property
    def _gradient(self) -> Gradient:
        chain = chain_of(self)
        if chain is None:
            raise InputError(
                f"{shown(self)} has no gradient; that needs a Marshall–Olkin model, and no horizon"
            )
        return Gradient(chain)

    def formula(self) -> Formula | HorizonFormula:
        """The exact formula of this law, which needs a Marshall–Olkin model; see `derive`."""
        if isinstance(self._evaluator, Within):
            return derive_within(self._evaluator.summed, self._evaluator.horizon)
        chain = chain_of(self)
        if chain is None:
            raise InputError(f"{shown(self)} has no formula; that needs a Marshall–Olkin model")
        return derive_chain(chain)


def chain_of(law: object) -> Chain | None:
    """The chain whose absorption time a law is, if it is one."""
    return law._chain() if isinstance(law, ModelLaw) else None


def _call(kind: str, model: Model, weights: Sequence[sp.Expr] | None, time: sp.Expr | None) -> str:
    more = [f"weights={list(weights)}"] if weights is not None else []
    more += [f"horizon={time}"] if time is not None else []
    return f"{kind}({', '.join([repr(model), *more])})"


class Sum(ModelLaw):
    """The law of Σ w_i X_i, accurate in both tails. `Distribution` lists its methods.

    Parameters
    ----------
    model : model of lifetimes
        Without symbols.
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
        self.model, kind = require_model(model), type(self).__name__
        given, time = weights_of(model, weights), checked_horizon(horizon)
        require_numbers([*model.parameters, *symbols_in(given)], kind)
        used = averaging(given) if self._averages else given
        plain = len(set(given)) == 1 and (self._averages or given[0] == 1)
        evaluator = (
            sum_evaluator(model, used) if time is None else Within(_sum_chain(model, used), time)
        )
        super().__init__(evaluator, partial(_call, kind, model, None if plain else used, time))

    def _facts(self) -> Iterator[tuple[str, object]]:
        yield from super()._facts()
        if isinstance(self._evaluator, Within) and not self._evaluator.summed.hits:
            yield from (("mean", self.mean()), ("atom at the upper end", self.atom))

    @property
    def atom(self) -> float:
        """The probability that nothing fails by the horizon. The law has it at its upper end."""
        return self._evaluator.atom()


class Average(Sum):
    """The law of S_d/d; with weights, of the weighted mean Σ w_i X_i / Σ w_i.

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
