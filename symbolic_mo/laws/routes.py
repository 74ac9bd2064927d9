"""Which route computes the law of a chain. Users never choose one."""

from symbolic_mo.errors import SizeError
from symbolic_mo.laws.large.blocks import blocks_of
from symbolic_mo.laws.large.counted import CountedEvaluator
from symbolic_mo.laws.large.inverted import InvertedEvaluator
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.laws.of_chain import OfChain
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import count_transitions
from symbolic_mo.models.thinning import MAX_TRANSITIONS

# The failure time of a model with a structure is counted, unless its chain has as few states.
SMALL_CHAIN = 2000


def chain_evaluator(chain: Chain) -> OfChain:
    """The matrix where it fits, and otherwise what the structure of the model allows."""
    if chain.hits:
        return ChainEvaluator(chain)
    if chain.order is None:
        return InvertedEvaluator(chain) if size_fault(chain) else ChainEvaluator(chain)
    small = chain.states <= SMALL_CHAIN and count_transitions(chain.sizes) <= MAX_TRANSITIONS
    if small and not size_fault(chain):
        return ChainEvaluator(chain)
    try:
        free, joined = blocks_of(Chain.of_sum(chain.model))
    except SizeError:  # The refusal is for the first value, if the early states are too many too.
        return CountedEvaluator(chain) if size_fault(chain) else ChainEvaluator(chain)
    if free or joined[1:] or joined[0].copies > 1 or joined[0].nest:
        return CountedEvaluator(chain)
    return InvertedEvaluator(chain) if size_fault(chain) else ChainEvaluator(chain)
