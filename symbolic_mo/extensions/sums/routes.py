"""Which evaluator serves the sum of a generalised model."""

from collections.abc import Sequence
from functools import partial

import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.functions import X1, X2, T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.extensions.closed_form_law import SurvivalLaw
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.lifetimes import Lifetimes, survival_of
from symbolic_mo.extensions.mixture import Mixture, exponential_shocks
from symbolic_mo.extensions.sums.mixed import MixedSum
from symbolic_mo.extensions.sums.pair import PairSum
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.margins import margin_evaluator
from symbolic_mo.laws.sums import sum_evaluator
from symbolic_mo.models.chain import Chain
from symbolic_mo.sampling.driver import draw_sums


@sum_evaluator.register
def _by_quadrature(model: Lifetimes, weights: Sequence[sp.Expr]) -> Evaluator:
    among, used = survival_of(model).among, [i for i, weight in enumerate(weights) if weight != 0]
    if len(used) == 1:
        return SurvivalLaw(among({used[0]: T / weights[used[0]]}))
    if len(used) > 2:
        raise InputError(
            f"the sum has {len(used)} components, and without exponential shocks its law is "
            "computed for two; simulate it with model.sample(n) or `symbolic-mo sample`"
        )
    i, j = used
    margins, factors = [among({i: T}), among({j: T})], (to_float(weights[i]), to_float(weights[j]))
    return PairSum(among({i: X1, j: X2}), margins, factors, partial(draw_sums, model, weights))


@sum_evaluator.register
def _over_exponential_shocks(
    model: HazardShocks | Mixture, weights: Sequence[sp.Expr]
) -> Evaluator:
    shocks = exponential_shocks(model)
    if shocks is None:
        return _by_quadrature(model, weights)
    if isinstance(model, Mixture):
        return MixedSum(model, Chain(shocks, tuple(weights)))
    return sum_evaluator(shocks, weights)


@margin_evaluator.register
def _margin(model: Lifetimes, position: int) -> Evaluator:
    return SurvivalLaw(survival_of(model).among({position: T}))
