"""Which evaluator, and which formula, serves a quantity of a model that follows no process."""

from contextlib import suppress
from functools import partial
from typing import cast

import sympy as sp

from symbolic_mo.derivation.formula import Formula
from symbolic_mo.derivation.intervals import MAX_INTERVAL_STATES
from symbolic_mo.derivation.survival import survival_function
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.functions import X1, X2, T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.extensions.clocked import Clocked
from symbolic_mo.extensions.closed_form_law import SurvivalLaw
from symbolic_mo.extensions.curves import OnCurve
from symbolic_mo.extensions.exponents import LongSum
from symbolic_mo.extensions.failures import signed_sum
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.independent_shocks import OverGivenLaws
from symbolic_mo.extensions.joined import Joined, joined_sum
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.sums.mixed import MixedSum
from symbolic_mo.extensions.sums.pair import PairSum
from symbolic_mo.laws.counts import counting_of
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.large.from_counts import FromCounts
from symbolic_mo.laws.margins import margin_evaluator
from symbolic_mo.laws.routes import evaluator_for
from symbolic_mo.laws.systems.over_shocks import OverShocks
from symbolic_mo.laws.systems.sweeps import has_few_shocks
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import FailureTime, KthFailure, Quantity
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.sampling.driver import draw_quantity

# All subsets of so many components make a small decision diagram.
FEW_LISTED = 5

# A failure time whose decision diagram takes more steps than this is counted.
LARGE_VOTE = 3000


def _counted(quantity: Quantity) -> list[int]:
    return [i for i, weight in enumerate(quantity.weights) if weight != 0]


@survival_function.register
def _from_joint_survival(model: Lifetimes, quantity: Quantity) -> tuple[sp.Expr, Formula | None]:
    if isinstance(quantity, FailureTime):
        sf = signed_sum(model, quantity)
        return sf.xreplace({long: long.written() for long in sf.atoms(LongSum)}), None
    if len(used := _counted(quantity)) == 1:
        return model._among({used[0]: T / quantity.weights[used[0]]}), None
    raise InputError(
        "without exponential shocks a sum has no formula; Sum has numbers for two components, and "
        "sample() simulates any"
    )


@survival_function.register
def _on_clock(model: Clocked, quantity: Quantity) -> tuple[sp.Expr, Formula | None]:
    if isinstance(quantity, FailureTime) or (scaled := model._scaled) is None:
        return _from_joint_survival(model, quantity)
    return scaled[1].mixed(chain_for(scaled[0], quantity), T)


class _MixedFromCounts(FromCounts):
    """A frailty divides the failure time, so the moments need no integral over the counts."""

    def moment(self, n: int) -> float:
        if n not in self._moments and (scaled := cast(Clocked, self._model)._scaled):
            own = evaluator_for(scaled[0], self._quantity).moment(n)
            self._moments[n] = own * float(scaled[1].law.scaled_moment(n))
        return self._moments[n]


@evaluator_for.register
def _by_joint_survival(model: Lifetimes, quantity: Quantity) -> Evaluator:
    used = _counted(quantity)
    if isinstance(quantity, KthFailure):
        try:
            return SurvivalLaw(signed_sum(model, quantity))
        except SizeError:
            counting_of(model, None).check()
            scaled = isinstance(model, Clocked) and model._scaled
            return (_MixedFromCounts if scaled else FromCounts)(model, quantity)
    if isinstance(quantity, FailureTime):
        return SurvivalLaw(signed_sum(model, quantity))
    if len(used) == 1:
        return SurvivalLaw(_from_joint_survival(model, quantity)[0])
    if len(used) > 2:
        raise InputError(
            f"the sum has {len(used)} components, and without exponential shocks its law is "
            "computed for two; simulate it with model.sample(n) or `symbolic-mo sample`"
        )
    (i, j), among, weights = used, model._among, quantity.weights
    margins, factors = [among({i: T}), among({j: T})], (to_float(weights[i]), to_float(weights[j]))
    return PairSum(among({i: X1, j: X2}), margins, factors, partial(draw_quantity, model, quantity))


def _is_large_vote(quantity: Quantity) -> bool:
    d = len(quantity.weights)
    return isinstance(quantity, KthFailure) and min(quantity.k, d + 1 - quantity.k) * d > LARGE_VOTE


@evaluator_for.register
def _over_hazards(model: HazardShocks, quantity: Quantity) -> Evaluator:
    if isinstance(quantity, KthFailure) and _is_large_vote(quantity):
        with suppress(SizeError):
            counting_of(model, None).check()
            return FromCounts(model, quantity)
    if isinstance(quantity, FailureTime):
        return OverShocks(model, quantity)
    return _by_joint_survival(model, quantity)


@evaluator_for.register
def _clocked(model: Clocked, quantity: Quantity) -> Evaluator:
    is_time, inner = isinstance(quantity, FailureTime), model._inner._simplest()
    if (scaled := model._scaled) and not (is_time and isinstance(inner, ShockModel)):
        chain = chain_for(inner, quantity)
        if not is_time or chain.states <= MAX_INTERVAL_STATES:
            return MixedSum(model, scaled[1].law, chain)
    if isinstance(quantity, FailureTime) and model._curve and isinstance(inner, MarkovModel):
        few = isinstance(inner, ShockModel) and (model.dim <= FEW_LISTED or has_few_shocks(inner))
        if few and not _is_large_vote(quantity):
            return OverShocks(model, quantity)
        return OnCurve(evaluator_for(inner, quantity), model._curve)
    return _by_joint_survival(model, quantity)


@evaluator_for.register
def _joined(model: Joined, quantity: Quantity) -> Evaluator:
    if isinstance(quantity, FailureTime):
        return OverGivenLaws(model, quantity)
    return joined_sum(model, quantity.weights)


@margin_evaluator.register
def _margin(model: Lifetimes, position: int) -> Evaluator:
    return SurvivalLaw(model._among({position: T}))
