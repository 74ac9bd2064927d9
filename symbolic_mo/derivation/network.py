"""Partial fractions of a transform that is a sum over the paths of an acyclic network.

Each node multiplies what flows into it by −t/(μ + t), or by μ/(μ + t) if the network is one of
*stages*. The survival function has the transform (1 − L(t))/t, and each pole of order p + 1
gives a term x^p exp(−μx). Poles that coincide are expanded together, which is the exact limit
at a removable singularity. The code works in any arithmetic: exact, or intervals.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any, NamedTuple, Protocol

from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.progress import track


class Arithmetic(Protocol):
    """A chain's quantities, in a number type with ``*``, ``/`` and negation."""

    one: Any

    def pole(self, state: Counts, /) -> Counts: ...
    def mu(self, state: Counts, /) -> Any: ...
    def gap(self, a: Counts, b: Counts, /) -> Any: ...
    def share(self, state: Counts, group: int, /) -> Any: ...
    def add(self, values: Iterable[Any], /) -> Any: ...


@dataclass(frozen=True)
class Node:
    """``inputs`` weighs earlier nodes by index (None is the source); ``output`` this one."""

    state: Counts
    inputs: tuple[tuple[int | None, Any], ...]
    output: int


@dataclass(frozen=True)
class Network:
    """L(t) = Σ output · value over the nodes, plus a constant that has no pole."""

    nodes: Sequence[Node]
    stages: bool


class Part(NamedTuple):
    """coefficient · x^power · exp(−μ(pole)·x)."""

    pole: Counts
    power: int
    coefficient: Any


def survival_parts(network: Network, field: Arithmetic) -> Iterator[Part]:
    """The terms of the survival function."""
    members = defaultdict(list)
    for index, node in enumerate(network.nodes):
        members[field.pole(node.state)].append(index)
    for pole, indices in track(members.items(), "Taking residues", len(members)):
        if len(indices) == 1:
            yield Part(pole, 0, _simple_residue(network, field, indices[0]))
        else:
            yield from _repeated_residues(network, field, pole)


def _simple_residue(network: Network, field: Arithmetic, index: int) -> Any:
    """(the sum over paths to the pole) × (the sum over paths from it, in Horner's form)."""
    nodes, pole = network.nodes, network.nodes[index].state

    def factor(i: int) -> Any:
        state = nodes[i].state
        return field.mu(state if network.stages else pole) / field.gap(state, pole)

    before, after = {index}, {index}
    for i in range(index, -1, -1):
        if i in before:
            before.update(j for j, _ in nodes[i].inputs if j is not None)
    for i in range(index + 1, len(nodes)):
        if any(j in after for j, _ in nodes[i].inputs):
            after.add(i)

    inflow: dict[int | None, Any] = {None: field.one}
    for i in sorted(before):
        total = field.add(inflow[j] * weight for j, weight in nodes[i].inputs)
        inflow[i] = total if i == index else total * factor(i)
    onward: dict[int | None, list[Any]] = defaultdict(list)
    for i in sorted(after, reverse=True):
        total = field.add([field.one * nodes[i].output, *onward[i]])
        if i != index:
            total = total * factor(i)
            for j, weight in nodes[i].inputs:
                onward[j].append(total * weight)
    return inflow[index] * total


def _repeated_residues(network: Network, field: Arithmetic, pole: Counts) -> Iterator[Part]:
    """Laurent series in ε = t + μ. A value is ε^(−order) times a series of ``length`` terms."""
    nodes, mu, zero = network.nodes, field.mu(pole), field.one * 0
    orders: dict[int | None, int] = {None: 0}
    for i, node in enumerate(nodes):
        orders[i] = max(orders[j] for j, _ in node.inputs) + (field.pole(node.state) == pole)
    length = max(orders.values())
    series: dict[int | None, list[Any]] = {None: [field.one, *[zero] * (length - 1)]}

    def combined(sources: Sequence[tuple[int | None, Any]], order: int) -> list[Any]:
        shifted = [(order - orders[j], series[j], weight) for j, weight in sources]
        return [
            field.add(terms[n - shift] * weight for shift, terms, weight in shifted if n >= shift)
            for n in range(length)
        ]

    def divided(terms: list[Any], constant: Any, slope: int) -> list[Any]:
        quotient = [zero]
        for term in terms:
            quotient.append(field.add([term, quotient[-1] * -slope]) / constant)
        return quotient[1:]

    for i, node in enumerate(nodes):
        at_pole = field.pole(node.state) == pole
        terms = combined(node.inputs, orders[i] - at_pole)
        if network.stages:
            terms = [term * field.mu(node.state) for term in terms]
        else:  # times −t = μ − ε
            terms = [field.add([a * mu, -b]) for a, b in zip(terms, [zero, *terms], strict=False)]
        series[i] = terms if at_pole else divided(terms, field.gap(node.state, pole), 1)
    total = divided(combined([(i, node.output) for i, node in enumerate(nodes)], length), mu, -1)
    for power in range(length):
        yield Part(pole, power, total[length - 1 - power] / factorial(power))


def moment(network: Network, field: Arithmetic, n: int) -> Any:
    """E[S^n] for n ≥ 1, from the power series of each node in s = −t."""
    zero = field.one * 0
    series: dict[int | None, list[Any]] = {None: [field.one, *[zero] * n]}
    for i, node in enumerate(network.nodes):
        mu, terms = field.mu(node.state), [zero]
        inflow = [field.add(series[j][k] * w for j, w in node.inputs) for k in range(n + 1)]
        inflow = [term * mu for term in inflow] if network.stages else [zero, *inflow[:-1]]
        for term in inflow:
            terms.append(field.add([term, terms[-1]]) / mu)
        series[i] = terms[1:]
    return field.add(series[i][n] * v.output for i, v in enumerate(network.nodes)) * factorial(n)
