"""A monotone Boolean function as a list of gates, each true if at least k of its inputs are."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symbolic_mo.models.base import Label


class Gate(NamedTuple):
    """An input is the number of an earlier gate, or ``~i`` for the i-th leaf."""

    k: int
    inputs: tuple[int, ...]


class Logic(NamedTuple):
    """The last gate is the top."""

    leaves: tuple[Label, ...]
    gates: tuple[Gate, ...]

    def dual(self) -> "Logic":
        """The function that is true when this one is false of the opposite leaves."""
        gates = (Gate(len(inputs) - k + 1, inputs) for k, inputs in self.gates)
        return Logic(self.leaves, tuple(gates))

    def threshold(self) -> int | None:
        """k, if the function just asks for at least k of the leaves."""
        k, inputs = self.gates[-1]
        return k if len(self.gates) == 1 and len(inputs) == len(self.leaves) else None

    def order(self, way: int) -> list[int]:
        """The leaves as a walk meets them: as written (0), small parts first (1) or large (−1)."""
        gates = self.gates
        if way:
            uses = Counter(node for gate in gates for node in gate.inputs)
            sizes = defaultdict[int, float](lambda: 1.0)
            for number, gate in enumerate(gates):
                sizes[number] = sum(sizes[node] for node in gate.inputs)

            def rank(node: int) -> tuple[int, float]:
                return -uses[node], way * sizes[node]

            gates = tuple(Gate(k, tuple(sorted(inputs, key=rank))) for k, inputs in gates)
        return [~node for node in walk(gates, len(gates) - 1) if node < 0]


# The two gates that a `Circuit` starts with.
ALWAYS, NEVER = 0, 1


class Circuit:
    """Collects gates. Constants are worked out, and equal gates are kept once."""

    def __init__(self) -> None:
        self._leaves: dict[Label, int] = {}
        self._gates = {Gate(0, ()): ALWAYS, Gate(1, ()): NEVER}

    def leaf(self, label: Label) -> int:
        """The input for a component."""
        return ~self._leaves.setdefault(label, len(self._leaves))

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        """The input that is true if at least k of these are."""
        k -= inputs.count(ALWAYS)
        unsettled = tuple([node for node in inputs if node not in (ALWAYS, NEVER)])
        if not 0 < k <= len(unsettled):
            return ALWAYS if k <= 0 else NEVER
        if len(unsettled) == 1:
            return unsettled[0]
        return self._gates.setdefault(Gate(k, unsettled), len(self._gates))

    def logic(self, top: int) -> Logic:
        """What an input depends on. It must not be constant."""
        labels, known = list(self._leaves), list(self._gates)
        if top < 0:
            return Logic((labels[~top],), (Gate(1, (~0,)),))
        leaves: list[Label] = []
        gates: list[Gate] = []
        for node in (numbers := dict.fromkeys(walk(known, top), 0)):
            if node < 0:
                numbers[node] = ~len(leaves)
                leaves.append(labels[~node])
            else:
                numbers[node] = len(gates)
                gates.append(Gate(known[node].k, tuple(numbers[i] for i in known[node].inputs)))
        return Logic(tuple(leaves), tuple(gates))


def walk(gates: Sequence[Gate], top: int) -> Iterator[int]:
    """Each leaf and gate below the top once, depth first; a gate comes after its inputs."""
    seen, stack = {top}, [(top, iter(gates[top].inputs))]
    while stack:
        for node in stack[-1][1]:
            if node not in seen:
                seen.add(node)
                if node >= 0:
                    stack.append((node, iter(gates[node].inputs)))
                    break
                yield node
        else:
            yield stack.pop()[0]
