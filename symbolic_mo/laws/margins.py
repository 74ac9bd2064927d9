"""The law of one component of any model."""

from functools import partial, singledispatch

import sympy as sp

from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.routes import evaluator_for
from symbolic_mo.models.base import Label, Model, position_of
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import WeightedSum
from symbolic_mo.models.shock_model import ShockModel


def margin(model: Model, component: Label) -> Distribution:
    """What `Model.margin` gives."""
    position = position_of(model, component)
    require_numbers(model.parameters, "margin")
    name = partial("{!r}.margin({!r})".format, model, component)
    return Distribution(margin_evaluator(model, position), name)


@singledispatch
def margin_evaluator(model: Model, position: int) -> Evaluator:
    """By default, a margin is the sum in which one component has all the weight."""
    return evaluator_for(
        model, WeightedSum(tuple(sp.Integer(i == position) for i in range(model.dim)))
    )


margin_evaluator.register(MarkovModel, margin_evaluator.dispatch(Model))


@margin_evaluator.register
def _shock_margin(model: ShockModel, position: int) -> Evaluator:
    return exponential_evaluator(model._structure.hit([position]))


def exponential_evaluator(rate: sp.Expr) -> Evaluator:
    """The exponential law."""
    return evaluator_for(Exchangeable([rate]), WeightedSum((sp.S.One,)))
