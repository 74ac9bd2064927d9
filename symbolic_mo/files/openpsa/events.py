"""The basic events and common-cause groups of a fault tree, each with its own law."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from math import comb, inf, log, log1p
from typing import NamedTuple
from xml.etree.ElementTree import Element

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, located, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.files.openpsa.contents import Contents
from symbolic_mo.files.openpsa.elements import REFERENCES, Definition, Scope, content, quoted
from symbolic_mo.files.openpsa.expressions import ExpressionReader
from symbolic_mo.files.openpsa.groups import GroupReader
from symbolic_mo.files.openpsa.laws import EventLaw, probability_in
from symbolic_mo.files.openpsa.names import NameSpace
from symbolic_mo.files.openpsa.quantities import Dimensioned
from symbolic_mo.laws.systems.fault_tree import Event
from symbolic_mo.laws.systems.operands import Operand, Term, chance, hazard_of
from symbolic_mo.laws.systems.unavailability import exponential
from symbolic_mo.models.systems.diagram import MAX_VARIABLES


class Cause(NamedTuple):
    """A basic event or a group, with the law of one member and that law's cumulative hazard."""

    definition: Definition
    members: tuple[str, ...]
    law: EventLaw | Dimensioned
    hazard: Operand
    group: GroupReader | None = None
    shares: dict[int, tuple[sp.Expr, Operand]] | None = None

    def is_steady(self, split: str) -> bool:
        """Whether its events are plainly exponential lifetimes."""
        shared = self.group is not None and (self.group.timed or split != "rate")
        return isinstance(self.law, EventLaw) and self.law.steady and not shared

    def sets(self) -> Iterator[tuple[tuple[str, ...], sp.Expr, Operand]]:
        """The members that fail together, with their share of one member's total."""
        for size, share in (self.shares or {1: (sp.S.One, 1.0)}).items():
            yield from ((members, *share) for members in combinations(self.members, size))

    def events(self, split: str) -> list[Event]:
        """Its independent events. A group's factors share out the hazard, or the probability."""
        place = self.definition.place
        if self.group is None:
            return [Event(self.members, self.hazard, place)]
        whole, events, hazards = Term(chance, self.hazard), [], dict[int, Operand]()
        for members, _, share in self.sets():
            if len(members) not in hazards:
                part = Term(exponential, share, self.hazard if split == "rate" else whole)
                hazards[len(members)] = part if split == "rate" else hazard_of(part)
            events.append(Event(members, hazards[len(members)], place))
        return events


def _hazard(law: EventLaw | Dimensioned, name: str) -> Operand:
    if isinstance(law, EventLaw):
        return law.hazard
    p = probability_in(law, name, at_any_time=True)
    if law.term is not None:
        return hazard_of(law.operand(law.scale))
    if (near := to_float(p)) < 0.5:
        return -log1p(-near)
    return -log(rest) if (rest := to_float(1 - p)) else inf


class Events:
    """The ``definitions`` of all basic events. ``notices`` has the events that each is about."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.notices: dict[str, list[str]] = defaultdict(list)
        self._groups = {group.element: group for group in contents.defined("ccf-group")}
        self._members: dict[Element, list[Definition]] = defaultdict(list)
        events = contents.defined("basic-event")
        self.definitions = list(self._with_members(events)) if self._groups else events

    def _with_members(self, events: list[Definition]) -> Iterator[Definition]:
        """All basic events. A group defines its members, in place of any other definition."""
        declared, members = NameSpace("event", events), dict[str, Definition]()
        aliases, asked = [], self._asked() if any(g.private for g in self._groups.values()) else ()
        for group in self._groups.values():
            scope = group.path[:-1]
            with located(group.place()):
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
                            f"{quoted(map('.'.join, both))}; an event belongs to one group, "
                            'and groups with role="private" have members of their own'
                        )
                    members[member.name] = member
                    if own.name == member.name:
                        aliases.append(own)
                    self._members[group.element].append(member)
        for event in events:
            if event.name not in members:
                yield event
                continue
            group = self._groups[members[event.name].element]
            yield event._replace(element=group.element)
            if content(event.element):
                said = f"the distribution of the group {group.name!r} replaces a member's own value"
                self.notices[said].append(event.name)
        yield from (*aliases, *members.values())

    def _asked(self) -> set[Scope]:
        """The full paths that the references of the gates may stand for."""
        return {
            (*gate.path[:n], *part.get("name", "").split("."))
            for gate in self._contents.defined("gate")
            for part in gate.element.iter()
            for n in range(len(gate.path) * (part.tag in REFERENCES))
        }

    def cause(self, event: Definition, expressions: ExpressionReader) -> Cause:
        """The event itself, or its group."""
        source = self._groups.get(event.element, event)
        try:
            if source.element in self._groups:
                return self._group(source, GroupReader(source, expressions))
            if not content(event.element):
                raise InputError("it has no rate and no probability")
            law = expressions.law_inside(event.element, event.path[:-1])
            return Cause(event, (event.name,), law, _hazard(law, "its value"))
        except InputError as error:
            raise source.blamed(error) from None

    def _group(self, group: Definition, reader: GroupReader) -> Cause:
        law = reader.evaluator.law_inside(reader.distribution, reader.scope)
        shares = reader.shares()
        names = sorted((member.name for member in self._members[group.element]), key=natural_key)
        if (count := sum(comb(len(names), size) for size in shares)) > MAX_VARIABLES:
            raise SizeError(f"it has {shown(count)} events; a tree has at most {MAX_VARIABLES}")
        return Cause(group, tuple(names), law, _hazard(law, "the distribution"), reader, shares)
