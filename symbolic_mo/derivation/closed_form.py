"""The closed form: a network on the subsets of components, with no case distinction.

For a sum, E[exp(−tS)] = Σ_B a_B with a_∅ = 1 and

    a_B = −t/(μ_B + t) · Σ_{i∈B} (w_i / w(B)) a_{B∖i}.

In an exchangeable model the network is one path. The networks of independent parts follow one
another, which multiplies their transforms. For the time of a failure, the survival function is
a signed sum of exp(−Ψ_B x). A chain without such a shortcut gets a node for each state of its
graph.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import factorial, prod
from typing import Any

from symbolic_mo.derivation.network import Arithmetic, Network, Node
from symbolic_mo.models.chain import Chain, Graph
from symbolic_mo.models.rate_tables import below, less, subsets
from symbolic_mo.models.shortcuts.failures import FatalFailure
from symbolic_mo.models.shortcuts.sums import FatalSum


def network_of(chain: Chain, arithmetic: Arithmetic) -> Network:
    """The network of a chain's quantity: its closed form if it has one, and else its graph."""
    match chain:
        case FatalSum():
            return _of_subsets(chain, arithmetic)
        case FatalFailure():
            source = ((None, arithmetic.one),)
            return [
                Node(chain.stage(state), source, c, "stage")
                for state, c in chain.polynomial.items()
            ]
    return _of_graph(chain.graph(), arithmetic)


def move_chances(graph: Graph, arithmetic: Arithmetic) -> Iterator[tuple[int, int, Any]]:
    """The source and the target of each move, and the chance that it ends the stay."""
    for source, target, ways, rate in graph.edges:
        chance = arithmetic.jump(rate, graph.stages[source])
        yield source, target, chance * ways.numerator / ways.denominator


def _of_graph(graph: Graph, arithmetic: Arithmetic) -> Network:
    """A stage for each state of some speed, fed by the chance of each move into it."""
    inputs: dict[int, list[tuple[int | None, Any]]] = defaultdict(list)
    inputs[0].append((None, arithmetic.one))
    for source, target, chance in move_chances(graph, arithmetic):
        inputs[target].append((source, chance))
    nodes = [
        Node(stage, tuple(inputs[i]), 0, "stage" if stage.sign else "join")
        for i, stage in enumerate(graph.stages)
    ]
    return [*nodes, Node(graph.stages[-1], tuple(inputs[len(nodes)]), 1, "join")]


def _of_subsets(chain: FatalSum, arithmetic: Arithmetic) -> Network:
    nodes: list[Node] = []
    for part in chain.independent_parts:
        source = len(nodes) - 1 if nodes else None
        if chain.is_free(part):
            member = chain.stage(chain.table.unit(part[0]))
            for _ in range(chain.sizes[part[0]]):
                nodes.append(Node(member, ((source, arithmetic.one),), 0, "stage"))
                source = len(nodes) - 1
            continue
        own = subset_nodes(chain, part, arithmetic, source)
        if len(chain.independent_parts) == 1:
            return own
        ends = ((i, arithmetic.one * node.output) for i, node in enumerate(own, len(nodes)))
        join = Node(own[-1].stage, ((source, arithmetic.one), *ends), 0, "join")
        nodes += [*(replace(node, output=0) for node in own), join]
    return [*nodes[:-1], replace(nodes[-1], output=1)]


def subset_nodes(
    chain: FatalSum,
    part: Sequence[int],
    arithmetic: Arithmetic,
    source: int | None = None,
    most: int | None = None,
) -> list[Node]:
    """A node for each a_B of a part, or the ``most`` first. They are numbered after ``source``."""
    states = list(below(chain.full(part)))[1:][:most]
    index = {state: i for i, state in enumerate(states, 0 if source is None else source + 1)}
    nodes = []
    for state in states:
        stage, weights = chain.stage(state), chain.group_weights
        inputs = tuple(
            (
                index.get(less(state, [(g, 1)]), source),
                arithmetic.share(state[g] * weights[g], stage),
            )
            for g in part
            if state[g]
        )
        nodes.append(Node(stage, inputs, subsets(chain.sizes, state)))
    return nodes


def count_paths(chain: FatalSum) -> int:
    """The most paths through the network of one part of a sum, from no component to all."""
    parts = ([chain.sizes[g] for g in part] for part in chain.independent_parts)
    return max(map(paths_through, parts))


def paths_through(sizes: Sequence[int]) -> int:
    """The paths through the subsets of groups of these sizes."""
    return factorial(sum(sizes)) // prod(map(factorial, sizes))
