"""Partial fractions of a transform that is a sum over the paths of an acyclic network.

A node multiplies what flows into it by −t/(μ + t) if it is a *subset*, by μ/(μ + t) if it is a
*stage*, and by 1 if it is a *join*. The survival function has the transform (1 − L(t))/t, and each
pole of order p + 1 gives a term x^p exp(−μx). Poles that coincide are expanded together, which is
the exact limit at a removable singularity. The code works in any arithmetic: exact, or intervals.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

from symbolic_mo.models.chain import Stage
from symbolic_mo.progress import track


class Arithmetic(Protocol):
    """A chain's quantities, in a number type with ``*``, ``/`` and negation."""

    one: Any

    def pole(self, stage: Stage, /) -> Stage: ...
    def mu(self, stage: Stage, /) -> Any: ...
    def gap(self, a: Stage, b: Stage, /) -> Any: ...
    def share(self, weight: Any, stage: Stage, /) -> Any: ...
    def jump(self, rate: Any, stage: Stage, /) -> Any: ...
    def add(self, values: Iterable[Any], /) -> Any: ...


@dataclass(frozen=True)
class Node:
    """``inputs`` weighs earlier nodes by index (None is the source); ``output`` this one."""

    stage: Stage
    inputs: tuple[tuple[int | None, Any], ...]
    output: int
    kind: Literal["subset", "stage", "join"] = "subset"


# L(t) = Σ output · value over the nodes, plus a constant that has no pole.
Network: TypeAlias = Sequence[Node]


class PoleTerm(NamedTuple):
    """coefficient · x^power · exp(−μ(pole)·x)."""

    pole: Stage
    power: int
    coefficient: Any


def survival_parts(network: Network, arithmetic: Arithmetic) -> Iterator[PoleTerm]:
    """The terms of the survival function."""
    poles = _poles(network, arithmetic)
    distinct = [pole for pole in dict.fromkeys(poles) if pole is not None]
    for pole in track(distinct, "Taking residues", len(distinct)):
        yield from parts_at(pole, network, arithmetic, poles)


def parts_at(
    pole: Stage, network: Network, arithmetic: Arithmetic, poles: Sequence[Stage | None] = ()
) -> Iterator[PoleTerm]:
    """The terms of one pole. ``poles`` has that of each node, if they are known already."""
    at_pole = [other == pole for other in poles or _poles(network, arithmetic)]
    if sum(at_pole) == 1:
        yield PoleTerm(pole, 0, _simple_residue(network, arithmetic, at_pole.index(True)))
    else:
        yield from _repeated_residues(network, arithmetic, pole, at_pole)


def _poles(network: Network, arithmetic: Arithmetic) -> list[Stage | None]:
    return [None if node.kind == "join" else arithmetic.pole(node.stage) for node in network]


def _simple_residue(nodes: Network, arithmetic: Arithmetic, index: int) -> Any:
    """(the sum over paths to the pole) × (the sum over paths from it, in Horner's form)."""
    pole = nodes[index].stage

    def factor(i: int) -> Any:
        stage, kind = nodes[i].stage, nodes[i].kind
        if kind == "join":
            return arithmetic.one
        return arithmetic.mu(stage if kind == "stage" else pole) / arithmetic.gap(stage, pole)

    before, after = {index}, {index}
    for i in range(index, -1, -1):
        if i in before:
            before.update(j for j, _ in nodes[i].inputs if j is not None)
    for i in range(index + 1, len(nodes)):
        if any(j in after for j, _ in nodes[i].inputs):
            after.add(i)

    inflow: dict[int | None, Any] = {None: arithmetic.one}
    for i in sorted(before):
        total = arithmetic.add(inflow[j] * weight for j, weight in nodes[i].inputs)
        inflow[i] = total if i == index else total * factor(i)
    onward: dict[int | None, list[Any]] = defaultdict(list)
    for i in sorted(after, reverse=True):
        total = arithmetic.add([arithmetic.one * nodes[i].output, *onward[i]])
        if i != index:
            total = total * factor(i)
            for j, weight in nodes[i].inputs:
                onward[j].append(total * weight)
    return inflow[index] * total


def _repeated_residues(
    nodes: Network, arithmetic: Arithmetic, pole: Stage, at_pole: Sequence[bool]
) -> Iterator[PoleTerm]:
    """Laurent series in ε = t + μ. A value is ε^(−order) times a series of ``length`` terms."""
    mu, zero = arithmetic.mu(pole), arithmetic.one * 0
    orders: dict[int | None, int] = {None: 0}
    for i, node in enumerate(nodes):
        orders[i] = max(orders[j] for j, _ in node.inputs) + at_pole[i]
    length = max(orders.values())
    series: dict[int | None, list[Any]] = {None: [arithmetic.one, *[zero] * (length - 1)]}

    def combined(sources: Sequence[tuple[int | None, Any]], order: int) -> list[Any]:
        shifted = [(order - orders[j], series[j], weight) for j, weight in sources]
        if len(shifted) == 1 and shifted[0][0] == 0 and shifted[0][2] is arithmetic.one:
            return shifted[0][1]
        return [
            arithmetic.add(
                terms[n - shift] * weight for shift, terms, weight in shifted if n >= shift
            )
            for n in range(length)
        ]

    def divided(terms: list[Any], constant: Any, slope: int) -> list[Any]:
        quotient = [zero]
        for term in terms:
            quotient.append(arithmetic.add([term, quotient[-1] * -slope]) / constant)
        return quotient[1:]

    for i, node in enumerate(nodes):
        terms = combined(node.inputs, orders[i] - at_pole[i])
        if node.kind == "stage":
            terms = [term * arithmetic.mu(node.stage) for term in terms]
        elif node.kind == "subset":  # times −t = μ − ε
            terms = [
                arithmetic.add([a * mu, -b]) for a, b in zip(terms, [zero, *terms], strict=False)
            ]
        whole = at_pole[i] or node.kind == "join"
        series[i] = terms if whole else divided(terms, arithmetic.gap(node.stage, pole), 1)
    total = divided(combined([(i, node.output) for i, node in enumerate(nodes)], length), mu, -1)
    for power in range(length):
        yield PoleTerm(pole, power, total[length - 1 - power] / factorial(power))


def moment(network: Network, arithmetic: Arithmetic, n: int) -> Any:
    """E[S^n] for n ≥ 1, from the power series of each node in s = −t."""
    zero = arithmetic.one * 0
    series: dict[int | None, list[Any]] = {None: [arithmetic.one, *[zero] * n]}
    for i, node in enumerate(network):
        inflow = [arithmetic.add(series[j][k] * w for j, w in node.inputs) for k in range(n + 1)]
        if node.kind == "join":
            series[i] = inflow
            continue
        mu, terms = arithmetic.mu(node.stage), [zero]
        inflow = [term * mu for term in inflow] if node.kind == "stage" else [zero, *inflow[:-1]]
        for term in inflow:
            terms.append(arithmetic.add([term, terms[-1]]) / mu)
        series[i] = terms[1:]
    return arithmetic.add(series[i][n] * v.output for i, v in enumerate(network)) * factorial(n)


def atom(network: Network, arithmetic: Arithmetic) -> Any:
    """P(S = 0) for a network of stages and joins: the sum over the paths that pass no stage."""
    flow: dict[int | None, Any] = {None: arithmetic.one}
    for i, node in enumerate(network):
        flow[i] = arithmetic.add(
            flow[j] * weight for j, weight in node.inputs if node.kind == "join"
        )
    return arithmetic.add(flow[i] * node.output for i, node in enumerate(network))
