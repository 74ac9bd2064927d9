"""Which route computes the law of a system. Users never choose one."""

from functools import singledispatch

from symbolic_mo.errors import InputError, shown
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.laws.routes import chain_evaluator
from symbolic_mo.laws.systems.over_shocks import OverShocks
from symbolic_mo.laws.systems.sweeps import has_few_shocks
from symbolic_mo.models.base import Model
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.systems.chain import SystemChain
from symbolic_mo.models.systems.placed import Placed
from symbolic_mo.models.systems.system import System


@singledispatch
def system_evaluator(model: Model, system: System) -> Evaluator:
    """How a system's law is computed. Each kind of model that has one registers here."""
    raise InputError(
        f"model is {shown(model)}; a failure time needs a model of lifetimes, such as a "
        "Marshall–Olkin model"
    )


@system_evaluator.register
def _of_shocks(model: ShockModel, system: System) -> Evaluator:
    if has_few_shocks(model):
        return OverShocks(model, system)
    placed = Placed(model, system)
    if (k := placed.threshold()) is not None:
        labels = [model.components[i] for i in sorted(placed.positions)]
        part = model.submodel(labels) if len(labels) < model.dim else model
        if part.is_exchangeable:
            return chain_evaluator(Chain.of_failure(part, k))
    chain = SystemChain.of(model, system)
    return OverShocks(model, system) if size_fault(chain) else ChainEvaluator(chain)
