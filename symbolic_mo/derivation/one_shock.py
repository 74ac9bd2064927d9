"""Own shocks at the rates λ_i, and one shock on all at the rate λ: one product for each term.

If the shock on all finds the set B alive, then with a_i = λ_i/w_i,

    E[exp(−tS)] = Σ_B λ/Ψ_B · μ_B/(μ_B + t) · Π_{i∈B} t/(a_i + t) · Π_{i∉B} a_i/(a_i + t).

The poles at the a_i cancel between B and B ∪ {i}. Those two also have the same μ if it equals a_i.
So the terms of a pole come from the sets with that μ alone, on a singular set too.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.network import Node, PoleTerm, parts_at
from symbolic_mo.models.rate_tables import Counts, subsets
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.progress import track


def one_shock_parts(chain: FatalSum, arithmetic: Exact) -> Iterator[PoleTerm]:
    """The terms of the survival function."""
    by_pole = defaultdict(list)
    for state in chain.running():
        by_pole[arithmetic.pole(chain.stage(state))].append(state)
    for pole, states in track(by_pole.items(), "Taking residues", len(by_pole)):
        nodes: list[Node] = []
        for state in states:
            nodes += _path(chain, arithmetic, state, len(nodes))
        yield from parts_at(pole, nodes, arithmetic)


def _path(chain: FatalSum, arithmetic: Exact, alive: Counts, first: int) -> list[Node]:
    """The product of one set, as nodes numbered from ``first``."""
    stage = chain.stage(alive)
    nodes = [Node(stage, ((None, arithmetic.jump(chain.common_rate, stage)),), 0, "stage")]
    for g, size in enumerate(chain.sizes):
        for member in range(size):
            inputs = ((first + len(nodes) - 1, arithmetic.one),)
            nodes.append(
                Node(chain.own_stages[g], inputs, 0, "subset" if member < alive[g] else "stage")
            )
    count = (-1) ** sum(alive) * subsets(chain.sizes, alive)
    return [*nodes[:-1], replace(nodes[-1], output=count)]
