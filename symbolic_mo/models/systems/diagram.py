"""A structure as a binary decision diagram. OxiDD builds it, and it is then kept in arrays."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, pairwise
from threading import Event
from typing import Any

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from symbolic_mo.errors import SizeError
from symbolic_mo.models.systems.logic import Logic
from symbolic_mo.models.systems.managers import SHARED_ROOM, require_memory, with_manager
from symbolic_mo.numerics.arrays import Indices
from symbolic_mo.progress import track

MAX_DIAGRAM_NODES = 2_000_000
# Each attempt has room for so many nodes, and a way for `Logic.order`.
ATTEMPTS = ((SHARED_ROOM, 0), (1 << 19, 1), (1 << 19, -1), (1 << 19, 0), (1 << 22, 1))
MAX_VARIABLES = 20_000
# The operations on diagrams that the gates may take.
MAX_OPERATIONS = 3_000_000
# The memory that it takes to copy a node into the arrays.
COPY_BYTES = 320

FALSE, TRUE = 0, 1


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are false and true. Every other comes after its two children.

    ``high`` is the child if the node's variable is true. Each of the ``layers`` is a variable
    with the run of nodes that ask for it.
    """

    low: Indices
    high: Indices
    layers: Sequence[tuple[int, slice]]
    roots: Sequence[int]

    @cached_property
    def inflows(self) -> list[tuple[Indices, Any]]:
        """For each layer from the top: its children, and a matrix that adds up what each gets.

        The matrix has a column for each high edge, and then for each low one.
        """
        from scipy import sparse  # Formulas use diagrams too, and do not wait for SciPy.

        found = []
        for _, run in self.layers[::-1]:
            ends = np.append(self.high[run], self.low[run])
            children, rows = np.unique(ends, return_inverse=True)
            columns = np.ones(len(ends)), rows, np.arange(len(ends) + 1)
            found.append((children, sparse.csc_array(columns)))
        return found

    def nodes(self) -> Iterator[tuple[int, int, int, int]]:
        """Each inner node with its variable, low child and high child."""
        low, high = self.low.tolist(), self.high.tolist()
        for variable, run in self.layers:
            for node in range(run.start, run.stop):
                yield node, variable, low[node], high[node]


def diagram_of(
    logic: Logic,
    causes: Sequence[Collection[int]],
    by_count: bool = False,
    negated: Collection[int] = (),
    most: int | None = None,
) -> Diagram:
    """The diagram of a structure whose i-th leaf is true if any of the variables ``causes[i]`` is.

    ``by_count`` gives a root for each number of the top's inputs that are true, in place of one.
    The leaves whose numbers are in ``negated`` are true if none of their variables is.
    With ``most``, every gate is also true once more leaves than that are, which forgets its large
    minimal sets and keeps the others.
    """
    reach = Counter(variable for variables in causes for variable in variables)
    work = sum(min(k, len(inputs) - k + 1) * len(inputs) for k, inputs in logic.gates)
    if len(reach) > MAX_VARIABLES or work > MAX_OPERATIONS:
        raise SizeError(
            f"the system has {len(reach)} events and takes {work} steps to build; the limits are "
            f"{MAX_VARIABLES} and {MAX_OPERATIONS}. Simulate the model with sample()"
        )
    # Variables that stand near each other in the structure keep the diagram small. Among those of
    # one leaf, the one that settles most comes first.
    ranked = [sorted(own, key=lambda v: (-reach[v], v)) if len(own) > 1 else own for own in causes]

    def build(order: Sequence[int], manager: BDDManager, stop: Event) -> Diagram | None:
        with suppress(DDMemoryError):
            numbers = {variable: level for level, variable in enumerate(order)}
            levels = [sorted(map(numbers.__getitem__, own), reverse=True) for own in causes]
            events = (list(map(manager.var, own)) for own in levels)
            leaves = [x[0] if len(x) == 1 else _at_least(manager, x, 1, 1, stop)[0] for x in events]
            leaves = [~leaf if i in negated else leaf for i, leaf in enumerate(leaves)]
            depths = [own[0] if own else 0 for own in levels]
            roots = _roots(manager, logic, leaves, depths, by_count, most, stop)
            if (count := sum(root.node_count() for root in roots)) <= MAX_DIAGRAM_NODES:
                require_memory(count * COPY_BYTES)
                return _in_arrays(manager, roots, order)
        return None

    for room, choice in ATTEMPTS:
        order = list(dict.fromkeys(v for leaf in logic.order(choice) for v in ranked[leaf]))
        if diagram := with_manager(partial(build, order), room, len(order)):
            return diagram
    raise SizeError(
        f"the system's decision diagram has more than {MAX_DIAGRAM_NODES} nodes, the limit. "
        "Take a part of the system, or simulate the model with sample()"
    )


def _roots(
    manager: BDDManager,
    logic: Logic,
    leaves: Sequence[BDDFunction],
    depths: Sequence[int],
    by_count: bool,
    most: int | None,
    stop: Event,
) -> list[BDDFunction]:
    known = {~i: leaf for i, leaf in enumerate(leaves)}
    deepest = {~i: depth for i, depth in enumerate(depths)}

    def in_turn(inputs: Iterable[int], vote: bool) -> list[BDDFunction]:
        # An input above all that came before it adds its own nodes and copies none. A common shock
        # starts many inputs at one level, so where they end counts too, and in a vote alone.
        def rank(node: int) -> tuple[int, int]:
            return 0 if vote else known[node].node_level() or 0, deepest[node]

        return [known[node] for node in sorted(inputs, key=rank, reverse=True)]

    beyond = manager.false()
    if most:
        (beyond,) = _at_least(manager, in_turn(known, True), most + 1, most + 1, stop)
    alive = SHARED_ROOM
    last_use = {node: number for number, gate in enumerate(logic.gates) for node in gate.inputs}
    gates = track(enumerate(logic.gates), "Building the diagram", len(logic.gates))
    for number, (k, inputs) in gates:
        given = in_turn(inputs, 1 < k < len(inputs) or by_count)
        deepest[number] = max(map(deepest.__getitem__, inputs))
        known[number] = _at_least(manager, given, k, k, stop)[0] | beyond
        for node in {node for node in inputs if last_use[node] == number}:
            del known[node]
        # OxiDD collects in the background and only when nearly full, which may come too late.
        if manager.approx_num_inner_nodes() > 1.5 * alive:
            manager.gc()
            alive = max(manager.num_inner_nodes(), SHARED_ROOM)
    if not by_count:
        return [known[number]]
    reached = _at_least(manager, given, 0, len(given) + 1, stop)
    return [enough & ~more for enough, more in pairwise(reached)]


def _at_least(
    manager: BDDManager, inputs: Sequence[BDDFunction], least: int, most: int, stop: Event
) -> list[BDDFunction]:
    """That at least k of the inputs are true, for each k from ``least`` to ``most``."""
    reached = [manager.true(), *[manager.false()] * most]
    for taken, function in enumerate(inputs, 1):
        if stop.is_set():
            raise KeyboardInterrupt
        to_come = len(inputs) - taken
        for k in range(min(taken, most), max(least - to_come, 1) - 1, -1):
            reached[k] = function.ite(reached[k - 1], reached[k])
    return reached[least:]


def _in_arrays(manager: BDDManager, roots: Sequence[BDDFunction], order: Sequence[int]) -> Diagram:
    found = list(dict.fromkeys([manager.false(), manager.true(), *roots]))
    numbers = {function: i for i, function in enumerate(found)}
    children, depths = [FALSE, FALSE, TRUE, TRUE], [len(order)] * 2
    for function in islice(found, 2, None):  # The list grows as it is read.
        depths.append(function.node_level() or 0)
        for child in function.cofactors() or ():
            children.append(number := numbers.setdefault(child, len(found)))
            if number == len(found):
                found.append(child)
    deepest_first = np.argsort(-np.array(depths), kind="stable")
    place = np.argsort(deepest_first)
    high, low = place[np.reshape(children, (-1, 2))[deepest_first]].T.copy()
    levels = np.array(depths)[deepest_first]
    edges = [*(np.flatnonzero(np.diff(levels)) + 1).tolist(), len(levels)]
    layers = [(order[levels[start]], slice(start, stop)) for start, stop in pairwise(edges)]
    return Diagram(low, high, layers, [int(place[numbers[root]]) for root in roots])
