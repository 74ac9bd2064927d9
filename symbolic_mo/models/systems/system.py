"""`System`: which failures of components make the whole fail."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.parameters import dimension, whole
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.models.base import Label
from symbolic_mo.models.general import read_members
from symbolic_mo.models.rate_tables import Counts, below
from symbolic_mo.models.systems.counting import (
    diagram_for_sets,
    minimal_sets,
    reliability_polynomial,
    working_shares,
)
from symbolic_mo.models.systems.diagram import FALSE, diagram_of
from symbolic_mo.models.systems.logic import Circuit, Gate, Logic
from symbolic_mo.models.systems.notation import read_logic, written

MAX_SIGNATURE_ENTRIES = 200_000

Members: TypeAlias = Iterable[Label]


class System:
    """A monotone structure of named or numbered components. Make one with a method of the class.

    Systems are equal if they have the same components, and fail on the same sets of them.

    Attributes
    ----------
    components : tuple of int or str
        Those that it names, in natural order.

    Examples
    --------
    >>> smo.System.works_when("A & (B | C)").cut_sets()
    [('A',), ('B', 'C')]
    """

    def __init__(self, logic: Logic) -> None:
        if not isinstance(logic, Logic):
            raise InputError('make a System with one of its methods, as System.fails_when("A & B")')
        self._logic = logic
        self.components = tuple(sorted(logic.leaves, key=natural_key))

    @classmethod
    def fails_when(cls, expression: str) -> "System":
        """The system of a fault tree, in which a name means that this component has failed.

        Parameters
        ----------
        expression : str
            Names or numbers, joined by ``&``, ``|`` and ``atleast(k, …)``. A name with spaces
            takes quotation marks. ``train = A | B; train & C`` gives a part a name.

        Raises
        ------
        InputError
            If the text cannot be read, or has a negation.

        Examples
        --------
        >>> smo.System.fails_when("A & B | atleast(2, C, D, E)").cut_sets()
        [('A', 'B'), ('C', 'D'), ('C', 'E'), ('D', 'E')]
        """
        return cls(read_logic(expression))

    @classmethod
    def works_when(cls, expression: str) -> "System":
        """The system of a block diagram: as `fails_when`, but a name means that it works."""
        return cls(read_logic(expression).dual())

    @classmethod
    def from_cut_sets(cls, sets: Iterable[Members]) -> "System":
        """The system that fails once all members of any of the ``sets`` have failed."""
        return cls(_any_set(sets))

    @classmethod
    def from_path_sets(cls, sets: Iterable[Members]) -> "System":
        """The system that works while all members of any of the ``sets`` work."""
        return cls(_any_set(sets).dual())

    @classmethod
    def k_out_of_n(cls, k: int, members: Members | int) -> "System":
        """The system that works while at least k of its members work.

        Parameters
        ----------
        k : int
            How many must work.
        members : list of labels, or int
            A number n stands for the components 1 … n.

        Examples
        --------
        >>> smo.System.k_out_of_n(3, 4)
        System.fails_when('atleast(2, 1, 2, 3, 4)')
        """
        counted = not isinstance(members, Iterable)
        labels = _labels(range(1, dimension(members, "members") + 1) if counted else members)
        circuit, fatal = Circuit(), len(labels) + 1 - whole(k, "k", 1, len(labels))
        return cls(circuit.logic(circuit.at_least(fatal, list(map(circuit.leaf, labels)))))

    @property
    def expression(self) -> str:
        """The condition under which the system fails, as text that `fails_when` reads."""
        return written(self._logic)

    @cached_property
    def _numbers(self) -> dict[Label, int]:
        return {label: i for i, label in enumerate(self.components)}

    @property
    def _variables(self) -> list[int]:
        """The place of each leaf in `components`."""
        return [self._numbers[label] for label in self._logic.leaves]

    def cut_sets(self, max_size: int | None = None) -> list[tuple[Label, ...]]:
        """The minimal sets whose failure ends the system, of up to ``max_size`` members."""
        return self._minimal(self._logic, max_size)

    def path_sets(self, max_size: int | None = None) -> list[tuple[Label, ...]]:
        """The minimal sets that keep the system working, of up to ``max_size`` members."""
        return self._minimal(self._logic.dual(), max_size)

    def _minimal(self, logic: Logic, max_size: int | None) -> list[tuple[Label, ...]]:
        most = None if max_size is None else whole(max_size, "max_size")
        found = minimal_sets(diagram_for_sets(logic, self._variables, most), most)
        return [tuple(self.components[i] for i in members) for members in found]

    def signature(self) -> tuple[sp.Rational, ...]:
        """Samaniego's signature: for each k, the chance that the k-th failure ends the system.

        Every order of the failures counts as equally likely.

        Examples
        --------
        >>> smo.System.fails_when("A | B & C").signature()
        (1/3, 2/3, 0)
        """
        shares = list(self.survival_signature().values())[::-1]
        return tuple(before - after for before, after in pairwise(shares))

    def survival_signature(
        self, groups: Iterable[Members] | None = None
    ) -> dict[Counts, sp.Rational]:
        """The chance that the system works, given how many members of each group do.

        Parameters
        ----------
        groups : list of lists of labels, optional
            Each component is in exactly one. By default all are in one group.

        Returns
        -------
        dict
            An exact share for each vector of counts of working members.

        Examples
        --------
        >>> smo.System.fails_when("A | B & C").survival_signature([["A", "B"], ["C"]])
        {(0, 0): 0, (0, 1): 0, (1, 0): 0, (1, 1): 1/2, (2, 0): 1, (2, 1): 1}
        """
        given = groups.values() if isinstance(groups, Mapping) else groups
        parts = [list(self.components)] if given is None else _sets(given, "groups")
        named = Counter(label for part in parts for label in part)
        for label in (*self.components, *named):
            if label not in self._numbers:
                raise unknown("component", label, self.components)
            if named[label] != 1:
                raise InputError(f"{shown(label)} is in {named[label]} groups; it must be in one")
        sizes = tuple(map(len, parts))
        if prod(n + 1 for n in sizes) > MAX_SIGNATURE_ENTRIES:
            raise SizeError(f"the signature would have more than {MAX_SIGNATURE_ENTRIES} entries")
        places = [[self._numbers[label] for label in part] for part in parts]
        shares = working_shares(reliability_polynomial(self._logic, self._variables, places), sizes)
        return {counts: sp.Rational(shares[counts]) for counts in below(sizes)}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, System):
            return NotImplemented
        if set(self.components) != set(other.components):
            return False
        return self._logic == other._logic or not _differ(self._logic, other._logic)

    def __hash__(self) -> int:
        return hash(frozenset(self.components))

    def __repr__(self) -> str:
        return f"System.fails_when({self.expression!r})"


def _labels(members: object) -> list[Label]:
    if isinstance(members, str):
        raise InputError(f"{shown(members)} is text; list the members, as in ['A', 'B']")
    return read_members(members, "the set")


def _sets(sets: object, name: str) -> list[list[Label]]:
    if isinstance(sets, str) or not isinstance(sets, Iterable) or not (given := list(sets)):
        raise InputError(f"{name} is {shown(sets)}; it must list sets, as in [[1, 2], [3]]")
    return list(map(_labels, given))


def _any_set(sets: object) -> Logic:
    circuit = Circuit()
    inputs = (list(map(circuit.leaf, members)) for members in _sets(sets, "sets"))
    return circuit.logic(circuit.at_least(1, [circuit.at_least(len(i), i) for i in inputs]))


def _differ(first: Logic, second: Logic) -> bool:
    """Whether exactly one of two structures on the same leaves can be true."""
    start, place = len(first.gates), {label: ~i for i, label in enumerate(first.leaves)}
    moved = (
        Gate(k, tuple(i + start if i >= 0 else place[second.leaves[~i]] for i in inputs))
        for k, inputs in second.gates
    )
    tops = Gate(1, (start - 1, start + len(second.gates) - 1))
    both = Logic(first.leaves, (*first.gates, *moved, tops))
    return diagram_of(both, [[i] for i in range(len(place))], by_count=True).roots[1] != FALSE


def require_system(system: object) -> System:
    """Refuse anything but a system."""
    if not isinstance(system, System):
        raise InputError(
            f'system is {shown(system)}; it must be a System, such as System.fails_when("1 & 2")'
        )
    return system


def stored_system(text: object) -> System:
    """The system of a stored `System.expression`, which may count an input of atleast twice."""
    return System(read_logic(text, repeats=True))
