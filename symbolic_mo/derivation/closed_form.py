"""The closed form: a network on the subsets of components, with no case distinction.

For a sum, E[exp(−tS)] = Σ_B a_B with a_∅ = 1 and

    a_B = −t/(μ_B + t) · Σ_{i∈B} (w_i / w(B)) a_{B∖i}.

In an exchangeable model the network is one path. For the k-th failure time, inclusion–exclusion
makes the survival function a signed sum of exp(−Ψ_B x).
"""

from math import comb, factorial, prod

from symbolic_mo.derivation.network import Arithmetic, Network, Node
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts, less, subsets


def closed_form(chain: Chain, field: Arithmetic) -> Network:
    """The network of a chain's quantity."""
    states, nodes = list(chain.running()), []
    index: dict[Counts, int] = {state: i for i, state in enumerate(states)}
    for state in states:
        count = subsets(chain.sizes, state)
        if chain.order is None:
            smaller = {g: less(state, [(g, 1)]) for g, n in enumerate(state) if n}
            inputs = tuple((index.get(part), field.share(state, g)) for g, part in smaller.items())
            nodes.append(Node(state, inputs, count))
        else:
            m, r = sum(state), chain.fewest_alive
            signed = (-1) ** (m - r) * comb(m - 1, r - 1) * count
            nodes.append(Node(state, ((None, field.one),), signed))
    return Network(nodes, stages=chain.order is not None)


def count_paths(chain: Chain) -> int:
    """The number of paths through a sum's network, from no component to all."""
    return factorial(sum(chain.sizes)) // prod(map(factorial, chain.sizes))
