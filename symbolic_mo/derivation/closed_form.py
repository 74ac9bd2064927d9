"""The closed form: a network on the subsets of components, with no case distinction.

For a sum, E[exp(−tS)] = Σ_B a_B with a_∅ = 1 and

    a_B = −t/(μ_B + t) · Σ_{i∈B} (w_i / w(B)) a_{B∖i}.

In an exchangeable model the network is one path. The networks of independent blocks follow one
another, which multiplies their transforms. For the time of a failure, the survival function is
a signed sum of exp(−Ψ_B x). Shocks that are not fatal have no such shortcut, and get a node for
each state.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import factorial, prod
from typing import Any

from symbolic_mo.derivation.network import Arithmetic, Network, Node
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts, below, less, subsets
from symbolic_mo.models.stretch import Stretch
from symbolic_mo.models.wounds import Wounded, blows


def closed_form(chain: Chain, field: Arithmetic) -> Network:
    """The network of a chain's quantity."""
    if isinstance(chain, Stretch):
        return _of_stretch(chain, field)
    if chain.hits:
        return _by_stages(chain, field)
    if not chain.is_sum:
        source_alone = ((None, field.one),)
        return [Node(state, source_alone, c, "stage") for state, c in chain.signed.items()]
    nodes: list[Node] = []
    for block in chain.blocks:
        source = len(nodes) - 1 if nodes else None
        if chain.is_free(block):
            member = chain.table.unit(block[0])
            for _ in range(chain.sizes[block[0]]):
                nodes.append(Node(member, ((source, field.one),), 0, "stage"))
                source = len(nodes) - 1
            continue
        own = subset_nodes(chain, block, field, source)
        if len(chain.blocks) == 1:
            return own
        ends = ((i, field.one * node.output) for i, node in enumerate(own, len(nodes)))
        join = Node((), ((source, field.one), *ends), 0, "join")
        nodes += [*(replace(node, output=0) for node in own), join]
    return [*nodes[:-1], replace(nodes[-1], output=1)]


def _by_stages(chain: Chain, field: Arithmetic) -> Network:
    """The chain itself as a network: a stage for each state, and the chance of each move."""
    index: dict[Wounded, int] = {}
    inputs = defaultdict(list)
    for state, after, block, ways in blows(chain):
        chance = field.jump(state.alive, block) * ways.p / ways.q
        inputs[after].append((index.setdefault(state, len(index)), chance))
    first = ((None, field.one),)
    stages = [Node(state.alive, tuple(inputs[state]) or first, 0, "stage") for state in index]
    return [*stages, Node((), tuple(inputs[None]), 1, "join")]


def _of_stretch(chain: Stretch, field: Arithmetic) -> Network:
    """The paths through the subsets that pass the stretch's own. A node is known by its offset."""
    start, nodes = chain.survivors, list[Node]()
    index: dict[Counts, int] = {}

    def offset(state: Counts) -> Counts:
        return less(state, enumerate(start))

    for state in below(chain.sizes):
        away = offset(state)
        if min(away) < 0 < max(away):
            continue
        inputs: list[tuple[int | None, Any]] = [] if any(state) else [(None, field.one)]
        for g, n in enumerate(state):
            smaller = less(state, [(g, 1)])
            if smaller in index and (away[g] > 0 or max(away) <= 0):
                # An edge is divided by the weight between the survivors and its end far from them.
                far = away if away[g] > 0 else offset(smaller)
                inputs.append((index[smaller], field.share(far, g) * n / abs(far[g])))
        output = subsets(chain.sizes, state) if min(away) >= 0 else 0
        index[state] = len(nodes)
        if chain.has_pole(away):
            nodes.append(Node(away, tuple(inputs), output))
        else:  # At the rate 0, −t/(μ + t) is −1.
            signed = ((j, -weight if any(away) else weight) for j, weight in inputs)
            nodes.append(Node(away, tuple(signed), output, "join"))
    return nodes


def subset_nodes(
    chain: Chain,
    block: Sequence[int],
    field: Arithmetic,
    source: int | None = None,
    most: int | None = None,
) -> list[Node]:
    """A node for each a_B of a block, or the ``most`` first. They are numbered after ``source``."""
    states = list(below(chain.full(block)))[1:][:most]
    index = {state: i for i, state in enumerate(states, 0 if source is None else source + 1)}
    nodes = []
    for state in states:
        smaller = {g: less(state, [(g, 1)]) for g in block if state[g]}
        inputs = tuple(
            (index.get(part, source), field.share(state, g)) for g, part in smaller.items()
        )
        nodes.append(Node(state, inputs, subsets(chain.sizes, state)))
    return nodes


def count_paths(chain: Chain) -> int:
    """The most paths through the network of one block of a sum, from no component to all."""
    blocks = ([chain.sizes[g] for g in block] for block in chain.blocks)
    return max(factorial(sum(sizes)) // prod(map(factorial, sizes)) for sizes in blocks)
