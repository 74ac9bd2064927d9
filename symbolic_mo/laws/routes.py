"""Which route computes the law of a quantity of a model. Users never choose one."""

from functools import singledispatch

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.large.from_counts import CountedEvaluator
from symbolic_mo.laws.large.inverted import InvertedEvaluator
from symbolic_mo.laws.large.parts import independent_parts_of
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.laws.markov.two_sided import TwoSided
from symbolic_mo.laws.systems.over_shocks import OverShocks
from symbolic_mo.laws.systems.sweeps import has_few_shocks
from symbolic_mo.models.base import Model
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import KthFailure, Quantity, WeightedSum
from symbolic_mo.models.rate_tables import MAX_TRANSITIONS, count_transitions
from symbolic_mo.models.shortcuts.failures import FatalFailure, FatalOrder
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.shortcuts.sums import FatalSum

# The failure time of a model with a structure is counted, unless its chain has as few states.
SMALL_CHAIN = 2000


@singledispatch
def evaluator_for(model: Model, quantity: Quantity) -> Evaluator:
    """How a law is computed. A kind of model that follows no process registers here."""
    raise InputError(
        f"model is {shown(model)}; {shown(quantity)} needs a model of lifetimes, such as a "
        "Marshall–Olkin model. For a pair of amounts, use risk.Expansion(pair).layer; "
        "sample() simulates a copula"
    )


@evaluator_for.register
def _of_process(model: MarkovModel, quantity: Quantity) -> Evaluator:
    return chain_evaluator(chain_for(model, quantity))


def chain_evaluator(chain: Chain) -> Evaluator:
    """The matrix of the chain, unless a shortcut is quicker or reaches further."""
    match chain:
        case FatalSum() if size_fault(chain):
            return InvertedEvaluator(chain)
        case FatalOrder():
            return _of_order(chain)
        case FatalFailure():
            return _of_system(chain)
    return ChainEvaluator(chain) if chain.quantity.always_grows else TwoSided(chain)


def _of_order(chain: FatalOrder) -> Evaluator:
    small = chain.states <= SMALL_CHAIN and count_transitions(chain.sizes) <= MAX_TRANSITIONS
    if small and not size_fault(chain):
        return ChainEvaluator(chain)
    try:
        free, joined = independent_parts_of(FatalSum(chain.model, WeightedSum(chain.weights)))
    except SizeError:  # The refusal is for the first value, if the early states are too many too.
        return CountedEvaluator(chain) if size_fault(chain) else ChainEvaluator(chain)
    if free or joined[1:] or joined[0].copies > 1 or joined[0].nest:
        return CountedEvaluator(chain)
    return InvertedEvaluator(chain) if size_fault(chain) else ChainEvaluator(chain)


def _of_system(chain: FatalFailure) -> Evaluator:
    model, bound = chain.model, chain.quantity.bound
    if has_few_shocks(model):
        return OverShocks(model, chain.quantity)
    if (k := bound.threshold()) is not None:
        labels = [model.components[i] for i in sorted(bound.positions)]
        part = model.submodel(labels) if len(labels) < model.dim else model
        if part.is_exchangeable:
            return evaluator_for(part, KthFailure.among(part, k))
    return OverShocks(model, chain.quantity) if size_fault(chain) else ChainEvaluator(chain)
