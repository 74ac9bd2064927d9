"""A graph as a kernel needs it: with one start, and without the states of speed 0."""

from collections import defaultdict
from typing import NamedTuple

import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.models.chain import Graph
from symbolic_mo.models.rate_tables import Counts


class KernelChain(NamedTuple):
    """With the probability ``mass`` the quantity is the time until this chain ends; else it is 0.

    ``alive`` is None for a first state that stands for several. Nothing is subtracted anywhere.
    """

    alive: list[Counts | None]
    mu: list[sp.Expr]
    flows: dict[tuple[int, int], sp.Expr]
    mass: sp.Expr
    atom: sp.Expr
    has_products: bool  # of rates, as a move through a state of speed 0 has them


def kernel_chain(graph: Graph) -> KernelChain:
    """Each move into a state of speed 0 is replaced by the law of where that is left."""
    stages, end = graph.stages, len(graph.states)
    if any(stage.sign < 0 for stage in stages):
        raise InputError(
            "a kernel is for a quantity that never falls; Law has numbers for this one"
        )
    rows: dict[int, dict[int, sp.Expr]] = defaultdict(lambda: defaultdict(int))
    for source, target, ways, rate in graph.edges[::-1]:
        still = target < end and not stages[target].sign
        rate = ways * (rate / (stages[source].speed if stages[source].sign else stages[source].psi))
        for after, chance in rows[target].items() if still else [(target, 1)]:
            rows[source][after] += rate * chance
    kept = [i for i, stage in enumerate(stages) if stage.sign]
    start = {0: sp.S.One} if stages[0].sign else rows[0]
    atom, mass = start.pop(end, sp.S.Zero), sp.Add(*start.values())
    mu = {i: stages[i].mu for i in kept}
    if len(start) > 1:
        # A stay at the rate μ is one at a greater rate, followed by another with some chance.
        kept, mu[-1] = [-1, *kept], sp.Add(*(mu[i] for i in start))
        for i, chance in start.items():
            rows[-1][i] += chance / mass * sp.Add(*(mu[j] for j in start if j != i))
            for after, rate in rows[i].items():
                rows[-1][after] += chance / mass * rate
    number = {state: k for k, state in enumerate([*kept, end])}
    flows = {(number[i], number[j]): rate for i in kept for j, rate in list(rows[i].items())[::-1]}
    alive = [stages[i].alive if i >= 0 else None for i in kept]
    mass, paused = mass if atom != 0 else sp.S.One, not all(stage.sign for stage in stages)
    return KernelChain(alive, [mu[i] for i in kept], flows, mass, atom, paused)
