"""The law of one component of any model."""

from functools import partial, singledispatch

import sympy as sp

from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.sums import sum_evaluator
from symbolic_mo.models.base import Label, Model, position_of
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.shock_model import ShockModel, structure_of


def margin(model: Model, component: Label) -> Distribution:
    """What `Model.margin` gives."""
    position = position_of(model, component)
    require_numbers(model.parameters, "margin")
    name = partial("{!r}.margin({!r})".format, model, component)
    return Distribution(margin_evaluator(model, position), name)


@singledispatch
def margin_evaluator(model: Model, position: int) -> Evaluator:
    """By default, a margin is the sum in which one component has all the weight."""
    return sum_evaluator(model, [sp.Integer(int(i == position)) for i in range(model.dim)])


@margin_evaluator.register
def _shock_margin(model: ShockModel, position: int) -> Evaluator:
    return exponential_evaluator(structure_of(model).hit([position]))


def exponential_evaluator(rate: sp.Expr) -> Evaluator:
    """The exponential law."""
    return ChainEvaluator(Chain.of_sum(Exchangeable([rate])))
