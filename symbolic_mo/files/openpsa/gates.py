"""Open-PSA's connectives. Negations are pushed down to the events, where they may vanish."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple, cast
from xml.etree.ElementTree import Element

import numpy as np

from symbolic_mo.errors import InputError, unknown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.files.openpsa.elements import truth_of
from symbolic_mo.files.openpsa.quantities import check_count
from symbolic_mo.laws.systems.fault_tree import Negated
from symbolic_mo.models.systems.diagram import Diagram, diagram_of
from symbolic_mo.models.systems.logic import ALWAYS, NEVER, Circuit, Logic

# So many orders of failure are tried, each at so many times.
TRIALS = 48

NEGATING = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_DYNAMIC = ("pand", "priority-and", "por", "spare", "csp", "wsp", "hsp", "fdep", "seq")


class Truth(NamedTuple):
    """The nodes of a circuit for a formula and for its negation."""

    holds: int
    fails: int

    def __invert__(self) -> "Truth":
        return Truth(self.fails, self.holds)


TRUE, FALSE = Truth(ALWAYS, NEVER), Truth(NEVER, ALWAYS)


def constant(element: Element) -> Truth:
    """The value of a ``constant``."""
    return TRUE if truth_of(element) else FALSE


# A tree has many votes, and few different thresholds.
_bound = lru_cache(256)(whole)


class Gates:
    """Builds formulas. An event is a leaf with its name, and its negation a `Negated` one."""

    def __init__(self) -> None:
        self.circuit, self._numbers = Circuit(), dict[str, int]()

    def event(self, name: str) -> Truth:
        """That a basic event has occurred."""
        self._numbers.setdefault(name, len(self._numbers))
        return Truth(self.circuit.leaf(name), self.circuit.leaf(cast(str, Negated(name))))

    def monotone(self, truth: Truth) -> int | None:
        """A node without negations that is the same function, if there is one."""
        if truth in (TRUE, FALSE):
            return truth.holds
        logic = self.circuit.logic(truth.holds)
        if all(isinstance(leaf, str) for leaf in logic.leaves):
            return truth.holds
        if self._is_seen_to_mend(logic):
            return None
        for candidate in self._candidates(truth.holds):
            gap = self._differ(candidate, truth).holds
            if gap == NEVER or (gap != ALWAYS and not self._diagram(gap).roots[0]):
                return candidate.holds
        return None

    def _is_seen_to_mend(self, logic: Logic) -> bool:
        """Whether the top ends in one of some orders of failure. This spares a large diagram."""
        random = np.random.default_rng(0)
        times = random.random((len(self._numbers), TRIALS, 1))
        failed = times < np.linspace(0, 1, TRIALS)
        known = {
            ~i: failed[self._number(leaf)] ^ isinstance(leaf, Negated)
            for i, leaf in enumerate(logic.leaves)
        }
        for number, (k, inputs) in enumerate(logic.gates):
            known[number] = np.sum([known[node] for node in inputs], axis=0) >= k
        return bool((known[number][:, :-1] > known[number][:, 1:]).any())

    def _candidates(self, top: int) -> Iterator[Truth]:
        """A node with all its negations true, then false; then the least monotone one above it."""
        logic, at_least, names = self.circuit.logic(top), self._at_least, list(self._numbers)
        for negation in (TRUE, FALSE):
            leaves = (self.event(x) if isinstance(x, str) else negation for x in logic.leaves)
            known = {~i: leaf for i, leaf in enumerate(leaves)}
            for number, (k, inputs) in enumerate(logic.gates):
                known[number] = at_least(k, *(known[node] for node in inputs))
            yield known[number]
        diagram, known = self._diagram(top), {0: FALSE, 1: TRUE}
        for node, variable, low, high in diagram.nodes():
            with_it = at_least(2, self.event(names[variable]), known[high])
            known[node] = at_least(1, known[low], with_it)
        yield known[diagram.roots[0]]

    def _number(self, leaf: object) -> int:
        return self._numbers[leaf.name if isinstance(leaf, Negated) else str(leaf)]

    def _diagram(self, top: int) -> Diagram:
        logic = self.circuit.logic(top)
        causes = [[self._number(leaf)] for leaf in logic.leaves]
        negated = {i for i, leaf in enumerate(logic.leaves) if isinstance(leaf, Negated)}
        return diagram_of(logic, causes, negated=negated)

    def connect(self, formula: Element, inputs: Sequence[Truth]) -> Truth:
        """A connective of its inputs."""
        tag, count = formula.tag, len(inputs)
        if tag in _DYNAMIC:
            raise InputError(f"<{tag}> is a dynamic gate, which is outside the model")
        if tag not in ("and", "or", "atleast", "null", *NEGATING):
            raise unknown("gate", tag, ("and", "or", "atleast", *NEGATING))
        if not count:
            raise InputError(f"<{tag}> has no inputs")
        if tag in ("not", "imply"):
            check_count(tag, inputs, 1 if tag == "not" else 2)
            return self._at_least(1, ~inputs[0], *inputs[1:])
        if tag in ("xor", "iff"):
            return reduce(lambda a, b: self._differ(a, b if tag == "xor" else ~b), inputs)
        if tag in ("atleast", "cardinality"):
            least = _bound(formula.get("min", ""), f"the min of <{tag}>", 0, count)
            enough = self._at_least(least, *inputs)
            if tag == "atleast":
                return enough
            most = whole(formula.get("max", ""), "the max of <cardinality>", least)
            return self._at_least(2, enough, ~self._at_least(most + 1, *inputs))
        plain = self._at_least(count if tag in ("and", "nand") else 1, *inputs)
        return ~plain if tag in NEGATING else plain

    def _at_least(self, k: int, *inputs: Truth) -> Truth:
        holds, fails = zip(*inputs, strict=True)
        at_least = self.circuit.at_least
        return Truth(at_least(k, holds), at_least(len(inputs) - k + 1, fails))

    def _differ(self, a: Truth, b: Truth) -> Truth:
        return self._at_least(1, self._at_least(2, a, ~b), self._at_least(2, ~a, b))
