"""The basic events and common-cause groups of a fault tree, as shocks."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias
from xml.etree.ElementTree import Element

import sympy as sp

from symbolic_mo.errors import InputError, located, shown, unknown
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.files.openpsa.contents import Contents
from symbolic_mo.files.openpsa.elements import REFERENCES, Definition, Scope, content, listed
from symbolic_mo.files.openpsa.groups import GroupReader
from symbolic_mo.files.openpsa.laws import Failure, failure_of
from symbolic_mo.files.openpsa.names import Names
from symbolic_mo.models.general import stated_shocks

SPLITS = ("rate", "probability")

Rates: TypeAlias = dict[tuple[str, ...], sp.Expr]


class Events:
    """Reads the events that a tree asks for. ``shocks`` has their rates per hour."""

    def __init__(self, contents: Contents, split: str) -> None:
        if split not in SPLITS:
            raise unknown("split", split, SPLITS)
        self._contents, self._split = contents, split
        self.shocks: Rates = {}
        # For each notice, the events and groups that it is about.
        self._notices: dict[str, list[str]] = defaultdict(list)
        # The events whose rate gives their probability at the mission time alone.
        self.timed: set[str] = set()
        self._groups = {group.element: group for group in contents.defined("ccf-group")}
        self._members: dict[Element, list[Definition]] = defaultdict(list)
        self._read: dict[Element, bool | None] = {}
        self.definitions = list(self._with_members(contents.defined("basic-event")))

    def _with_members(self, events: list[Definition]) -> Iterator[Definition]:
        """All basic events. A group defines its members, in place of any other definition."""
        declared, members = Names("event", events, ""), dict[str, Definition]()
        aliases, asked = [], self._asked() if any(g.private for g in self._groups.values()) else ()
        for group in self._groups.values():
            scope = group.path[:-1]
            with located(f"group {shown(group.name)}"):
                names = GroupReader(group, self._contents.expressions).members()
                # A private group has members of its own, if any gate asks for them.
                apart = group.private and any((*scope, name) in asked for name in names)
                for name in names:
                    member = own = group._replace(path=(*scope, name))
                    found = declared.matches(name, scope)
                    if found and (not apart or "." in name or found[0].path == member.path):
                        member = declared.find(name, scope)._replace(element=group.element)
                    if member.name in members:
                        both = (self._groups[members[member.name].element].path, group.path)
                        raise InputError(
                            f"{shown(member.name)} is a member twice, of "
                            f"{listed(map('.'.join, both))}; an event belongs to one group, "
                            'and groups with role="private" have members of their own'
                        )
                    members[member.name] = member
                    aliases += [own] * (own.name == member.name)
                    self._members[group.element].append(member)
        for event in events:
            if event.name not in members:
                yield event
                continue
            group = self._groups[members[event.name].element]
            yield event._replace(element=group.element)
            if content(event.element):
                said = f"the distribution of the group {group.name!r} replaces a member's own value"
                self._notices[said].append(event.name)
        yield from (*aliases, *members.values())

    def _asked(self) -> set[Scope]:
        """The full paths that the references of the gates may stand for."""
        return {
            (*gate.path[:n], *part.get("name", "").split("."))
            for gate in self._contents.defined("gate")
            for part in gate.element.iter()
            for n in range(len(gate.path) * (part.tag in REFERENCES))
        }

    def notices(self) -> list[str]:
        """How the values were read, and whose they are."""
        return [f"{notice} (for {listed(names)})" for notice, names in self._notices.items()]

    def certain(self, event: Definition) -> bool | None:
        """Whether an event is certain or impossible. If it is neither, its shocks are added."""
        if event.element not in self._read:
            grouped = event.element in self._groups
            source = self._groups.get(event.element, event)
            with located(f"{'group' if grouped else 'basic event'} {shown(source.name)}"):
                self._read[event.element] = self._add(source, grouped)
        return self._read[event.element]

    def _add(self, source: Definition, grouped: bool) -> bool | None:
        reader = GroupReader(source, self._contents.expressions)
        failure = reader.failure() if grouped else self._failure(source)
        failure.require_no_repair()
        self._note(source, *failure.notices)
        if failure.rate is None and grouped:
            raise InputError("the distribution's probability is 1, which no finite rate gives")
        if failure.rate is None or sign(failure.rate) == 0:
            self._note(source, f"a probability of {failure.probability} was read as a constant")
            return failure.rate is None
        names = [event.name for event in (self._members[source.element] if grouped else [source])]
        if not failure.steady or (grouped and self._split == "probability"):
            self.timed.update(names)
        if not grouped:
            self.shocks[source.name,] = failure.rate
            return None
        for numbers, share in stated_shocks(reader.model(sp.S.One)).items():
            rate = share * failure.rate
            if self._split == "probability":
                rate = -sp.log(1 - share * failure.probability) / self._contents.hours
            self.shocks[tuple(names[int(n) - 1] for n in numbers)] = rate
        self._note(source, *reader.notices)
        return None

    def _note(self, source: Definition, *notices: str) -> None:
        for notice in notices:
            self._notices[notice].append(source.name)

    def _failure(self, event: Definition) -> Failure:
        if not content(event.element):
            raise InputError("it has no rate and no probability")
        found = self._contents.expressions.inside(event.element, event.path[:-1])
        return failure_of(found, self._contents.hours, "its value")
