"""E[w_i X_i·1{S > x}] for a sum S, as the survival function of a second network.

While S grows in a state, component i gets the share w_i/w(A) of it. So the network is run twice,
and each stage of the first run feeds the same stage of the second with that share of its mean stay.
Poles that meet are expanded together as always, so no singular formula is ever differentiated.
"""

from dataclasses import replace
from typing import Any

from symbolic_mo.derivation.closed_form import network_of
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.network import Network, Node, survival_parts
from symbolic_mo.derivation.terms import Naming, Terms
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.models.base import Label, position_of
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.quantities import WeightedSum

# The states of a chain, with rational rates and with others.
MAX_STATES = (128, 31)


def _weighted(nodes: Network, arithmetic: Exact, chain: Chain, group: int) -> Network:
    """The network of E[w_i X_i·exp(−tS)], for a member i of a group."""
    both = [replace(node, output=0) for node in nodes]
    copies: list[list[int]] = []  # For each node, the new ones that add up to its weighted value.
    for i, node in enumerate(nodes):
        later: list[tuple[int | None, Any]] = [
            (k, weight) for j, weight in node.inputs if j is not None for k in copies[j]
        ]
        alive = node.stage.alive
        fresh: list[tuple[int | None, Any]] = []
        if node.kind != "join" and alive[group]:
            share = arithmetic.share(alive[group] * chain.group_weights[group], node.stage)
            # A subset also gains by the weight of its input, the subset without that member.
            less = [node.inputs[sum(map(bool, alive[:group]))][0]] if node.kind == "subset" else []
            stay = share / arithmetic.mu(node.stage) / chain.sizes[group]
            fresh = [(j, stay) for j in (i, *less)]
        runs = [(later, node.kind), (fresh, "stage")]
        runs = [(later + fresh, "stage")] if node.kind == "stage" else runs
        new = [
            Node(node.stage, tuple(inputs), node.output, kind) for inputs, kind in runs if inputs
        ]
        copies.append(list(range(len(both), len(both) + len(new))))
        both += new
    return both


def contribution_terms(chain: Chain, component: Label) -> tuple[Terms, Naming]:
    """The terms of one component's contribution, and the forms that they use."""
    if not isinstance(chain.quantity, WeightedSum):
        raise InputError(f"contributions are to a sum, and this is {shown(chain.quantity)}")
    position, naming = position_of(chain.model, component), Naming(chain.parameters)
    most, few = MAX_STATES
    if chain.states > (most if all(stage.mu.is_Rational for stage in chain.poles()) else few):
        raise SizeError(
            f"the chain has {chain.states} states, and the formula of a contribution reaches "
            f"{most}, or {few} with symbols or irrational rates; Sum(...).contributions has numbers"
        )
    if chain.weights[position] == 0:
        return (), naming
    group = next(g for g, some in enumerate(chain.groups) if position in some)
    arithmetic = Exact(chain)
    nodes = _weighted(network_of(chain, arithmetic), arithmetic, chain, group)
    return naming.terms(arithmetic, survival_parts(nodes, arithmetic)), naming
