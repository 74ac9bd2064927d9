"""The basic events and common-cause groups of a fault tree, as shocks."""

from typing import TypeAlias
from xml.etree.ElementTree import Element

import sympy as sp

from symbolic_mo.errors import InputError, located, shown, unknown
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.files.openpsa.contents import Contents
from symbolic_mo.files.openpsa.elements import Definition, Scope, content
from symbolic_mo.files.openpsa.groups import GroupReader
from symbolic_mo.files.openpsa.laws import Failure, failure_of
from symbolic_mo.models.general import listed_shocks

SPLITS = ("rate", "probability")

Rates: TypeAlias = dict[tuple[str, ...], sp.Expr]


class Events:
    """Reads the events that a tree asks for. ``shocks`` has their rates per hour."""

    def __init__(self, contents: Contents, split: str) -> None:
        if split not in SPLITS:
            raise unknown("split", split, SPLITS)
        self._contents, self._split = contents, split
        self.shocks: Rates = {}
        self.notices: list[str] = []
        # The events whose rate gives their probability at the mission time alone.
        self.timed: set[str] = set()
        self._groups: dict[Scope, Definition] = {}
        self._members: dict[Scope, list[Definition]] = {}
        self._read: dict[Element, bool | None] = {}
        self.definitions = contents.defined("basic-event")
        for group in contents.defined("ccf-group"):
            with located(f"group {shown(group.name)}"):
                names = GroupReader(group, contents.expressions).members()
            members = [group._replace(path=(*group.path[:-1], name)) for name in names]
            self._members[group.path] = members
            self._groups |= {member.path: group for member in members}
            # A member may also be declared, without a probability, as a basic event.
            self.definitions = [
                event
                for event in self.definitions
                if event.name not in names
                or event.element.tag != "define-basic-event"
                or content(event.element)
            ] + members

    def certain(self, event: Definition) -> bool | None:
        """Whether an event is certain or impossible. If it is neither, its shocks are added."""
        if event.element not in self._read:
            grouped = event.element.tag == "define-ccf-group"
            source = self._groups[event.path] if grouped else event
            with located(f"{'group' if grouped else 'basic event'} {shown(source.name)}"):
                self._read[event.element] = self._add(source, grouped)
        return self._read[event.element]

    def _add(self, source: Definition, grouped: bool) -> bool | None:
        reader = GroupReader(source, self._contents.expressions)
        failure = reader.failure() if grouped else self._failure(source)
        failure.require_no_repair()
        self.notices += failure.notices
        if failure.rate is None and grouped:
            raise InputError("the distribution's probability is 1, which no finite rate gives")
        if failure.rate is None or sign(failure.rate) == 0:
            return failure.rate is None
        names = [event.name for event in (self._members[source.path] if grouped else [source])]
        if not failure.steady or (grouped and self._split == "probability"):
            self.timed.update(names)
        if not grouped:
            self.shocks[source.name,] = failure.rate
            return None
        for positions, share in listed_shocks(reader.model(sp.S.One)).items():
            rate = share * failure.rate
            if self._split == "probability":
                rate = -sp.log(1 - share * failure.probability) / self._contents.hours
            self.shocks[tuple(names[i] for i in sorted(positions))] = rate
        self.notices += reader.notices
        return None

    def _failure(self, event: Definition) -> Failure:
        if not content(event.element):
            raise InputError("it has no rate and no probability")
        found = self._contents.expressions.inside(event.element, event.path[:-1])
        return failure_of(found, self._contents.hours, "its value")
