"""The one place that decides whether a chain may take a shortcut.

The closed form, independent parts, nested shocks, thinning and decision diagrams all assume
fatal Marshall–Olkin shocks and the quantities listed here. Code that uses them asks for one of the
classes that this gate hands out; every other chain is plain, and is read through its graph.
"""

from collections.abc import Mapping

from symbolic_mo.errors import InputError, shown
from symbolic_mo.models.base import require_model
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.combinations import Combination, OrderedSum, SymbolicSum
from symbolic_mo.models.output import Output
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import FailureTime, KthFailure, Quantity, WeightedSum
from symbolic_mo.models.shock_process import FatalShocks, ShockProcess
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.failures import FatalFailure, FatalOrder
from symbolic_mo.models.shortcuts.sums import FatalSum

# Classes are matched exactly, since a subclass may change what a shortcut relies on.
SHORTCUTS: Mapping[tuple[type, type], type[Chain]] = {
    (FatalShocks, WeightedSum): FatalSum,
    (FatalShocks, SymbolicSum): FatalSum,
    (FatalShocks, KthFailure): FatalOrder,
    (FatalShocks, FailureTime): FatalFailure,
    **{(FatalShocks, kind): FatalChain for kind in (OrderedSum, Combination, Output)},
}


def chain_for(model: object, quantity: Quantity, purpose: str = "this") -> Chain:
    """The chain of a quantity of a model, with the shortcuts that hold for it."""
    simplest = require_model(model)._simplest()
    if not isinstance(simplest, MarkovModel):
        raise InputError(
            f"model is {shown(model)}, and {purpose} needs a Markov chain, as of a Marshall–Olkin, "
            "NonFatal or Contagion model. The plain law may still have numbers from Sum or `eval`, "
            'and Law with method="simulation" estimates any law'
        )
    process = simplest._process(quantity.kinds)
    chain = SHORTCUTS.get((type(process), type(quantity)), Chain)(simplest, quantity, process)
    chain.remake = chain_for
    return chain


def has_ordered_rates(chain: Chain) -> bool:
    """Whether the rates μ are those of an exchangeable Marshall–Olkin model, one for each count.

    They are then monotone in the count, and those of a sum meet only at independence.
    """
    driven = isinstance(chain.process, ShockProcess) and len(chain.sizes) == 1
    return driven and isinstance(chain.quantity, WeightedSum | FailureTime)
