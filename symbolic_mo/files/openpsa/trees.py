"""The static fault tree of an Open-PSA model, with each event's own law."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, located, notify, shown, unknown
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.openpsa.contents import Contents
from symbolic_mo.files.openpsa.elements import (
    REFERENCES,
    TRUTHS,
    Definition,
    Scope,
    content,
    quoted,
)
from symbolic_mo.files.openpsa.events import Cause, Events
from symbolic_mo.files.openpsa.expressions import ExpressionReader
from symbolic_mo.files.openpsa.gates import FALSE, NEGATING, TRUE, Gates, Truth, constant
from symbolic_mo.files.openpsa.names import NameSpace
from symbolic_mo.files.openpsa.quantities import ConversionNotice
from symbolic_mo.laws.systems.fault_tree import FaultTree
from symbolic_mo.models.systems.logic import Logic

SPLITS = ("rate", "probability")
# Of more unused events than these, a notice names those that the others hang from.
MAX_UNUSED = 50
# What is outside the model.
OUTSIDE = {
    "event-tree": "an event tree",
    "substitution": "a substitution",
    "alignment": "an alignment of mission phases",
}


class TreeReader:
    """Reads what the gate ``top`` leads to, with ``values`` for some events and parameters.

    ``causes`` are the basic events and groups that it needs, and ``truth`` is the gate's formula.
    """

    def __init__(
        self, contents: Contents, top: str | None, split: str, values: Mapping[str, Any]
    ) -> None:
        self.contents, self.split, self.values = contents, split, values
        self.causes: dict[Element, Cause] = {}
        self.negations: list[str] = []
        self.fixed: dict[str, bool] = {}
        self.parameters: dict[Scope, sp.Expr] = {}
        self._gates, self._groups = contents.defined("gate"), contents.defined("ccf-group")
        self._used: dict[str, Definition] = {}
        with located(contents.name):
            if split not in SPLITS:
                raise unknown("split", split, SPLITS)
            if not self._gates:
                other = (
                    "; its event tree is outside the model"
                    if contents.defined("event-tree")
                    else ""
                )
                raise InputError(f"there is no define-gate in it, and so no fault tree{other}")
            self._events = Events(contents)
            self._all = [*self._gates, *self._events.definitions, *contents.defined("house-event")]
            self.names = NameSpace("event", self._all)
            for name, value in values.items():
                self._set(str(name), value)
            self.expressions = ExpressionReader(
                contents.parameters, contents.hours, self.parameters
            )
            name = self._only_top().name if top is None else str(top).strip()
            self.top = self.names.find(name, (), "gate")
            self.logic, self.truth = self.built(self.fixed)
            self._refuse_alterations()

    def _set(self, name: str, value: object) -> None:
        """True and false are for an event, and a number is for a parameter, if both have a name."""
        truth = str(value).strip().lower()
        event, parameter = self.names.matches(name, ()), self.contents.parameters.matches(name, ())
        if parameter and not (event and truth in ("true", "false")):
            called = f"the value of {shown(name)}"
            number = exact(int(truth == "true") if truth in ("true", "false") else value, called)
            require_numbers(number.free_symbols, called)
            self.parameters[self.contents.parameters.find(name, ()).path] = number
        elif not event:
            known = (*self._all[len(self._gates) :], *self.contents.defined("parameter"))
            raise unknown("event or parameter", name, dict.fromkeys(found.name for found in known))
        elif (found := self.names.find(name, ())).kind == "gate":
            raise InputError(f"{shown(name)} is a gate; only basic and house events can be fixed")
        elif isinstance(value, float | np.floating) and value in (0, 1):
            self.fixed[found.name] = bool(value)
        elif truth in TRUTHS:
            self.fixed[found.name] = TRUTHS[truth]
        else:
            raise InputError(
                f"the event {shown(name)} is given {shown(value)}; write true or false"
            )

    def _refuse_alterations(self) -> None:
        """A substitution or a phase that touches the tree would change its numbers."""
        for kind in ("substitution", "alignment"):
            for found in self.contents.defined(kind):
                for part in found.element.iter():
                    targets = self.names.matches(part.get("name", ""), found.path[:-1])[:1]
                    if part.tag not in (*REFERENCES, "set-house-event") or not targets:
                        continue
                    name, phases = targets[0].name, kind == "alignment"
                    if name in self._used and not (phases and name in self.fixed):
                        raise InputError(
                            f"{found.place()} acts on {shown(name)}, and {OUTSIDE[kind]} is "
                            f"outside the model{'; fix that event with --set' * phases}"
                        )

    def tree(self, logic: Logic | None = None) -> FaultTree:
        """The tree with its notices. Another ``logic`` of its events may stand for the top gate."""
        self.notify(lambda cause: cause.law.notices)
        return self._tree(logic)

    def _tree(self, logic: Logic | None = None) -> FaultTree:
        name, causes = self.contents.name, self.causes.values()
        events = [event for cause in causes for event in cause.events(self.split)]
        given = partial(_given, self.contents, self.top.name, self.split, self.values)
        if logic is not None:
            members = dict.fromkeys(member for cause in causes for member in cause.members)
            for leaf in set(logic.leaves).difference(members):
                raise unknown("component", leaf, members)
            return FaultTree(name, "of the given system", logic, events, given)
        settled = self.truth in (TRUE, FALSE)
        own = self.truth == TRUE if settled else self.logic.circuit.logic(self.truth.holds)
        return FaultTree(name, self.top.name, own, events, given)

    def settled(self) -> dict[str, bool]:
        """The house events that the tree uses, and the events that were fixed."""
        houses = (found for found in self._used.values() if found.kind == "house-event")
        unset = (found for found in houses if found.name not in self.fixed)
        return {found.name: self._event(self.logic, found) == TRUE for found in unset} | self.fixed

    def _idle(self) -> list[str]:
        names = [name for name in self.fixed if name not in self._used]
        names += [path[-1] for path in self.parameters if path not in self.expressions.known]
        return [f"setting {quoted(names)} changes nothing below the top gate"] if names else []

    def notify(self, of_cause: Callable[[Cause], Iterable[str]], *more: str) -> None:
        """Say how the model was read. With ``more`` to say, also what a constant rate loses."""
        whose = defaultdict(list, {said: [*names] for said, names in self._events.notices.items()})
        for cause in self.causes.values():
            shared = cause.group.notices if cause.group else ()
            for said in (*of_cause(cause), *shared):
                if more or not isinstance(said, ConversionNotice):
                    whose[said].append(cause.definition.name)
        notices = [*self.names.notices]
        notices += [f"{said} (for {quoted(names)})" for said, names in whose.items()]
        notices += [*filter(None, more), *self._idle(), *self._unused()]
        notices += [
            f"{words} is outside the model, so the fault tree is read without it"
            for kind, words in OUTSIDE.items()
            if self.contents.defined(kind)
        ]
        if notices := notices + self.contents.notices():
            notify(f"{self.contents.name}: {'; '.join(notices)}")

    def _unused(self) -> list[str]:
        """Notices of the events and groups that the top gate does not lead to."""
        events = [found for found in self._all if found.name not in self._used]
        below = self._inputs(events) if len(events) > MAX_UNUSED else set()
        elements = {found.element for found in self._used.values()}
        groups = [group.name for group in self._groups if group.element not in elements]
        notices = [f"the top gate uses no member of the group {name!r}" for name in groups]
        if events:
            names = quoted(found.name for found in events if found.name not in below)
            notices.append(f"the top gate does not use {names}{' and their inputs' * bool(below)}")
        return notices

    def _inputs(self, gates: list[Definition]) -> set[str]:
        """The names of what some gates refer to."""
        return {
            found.name
            for gate in gates
            if gate.element.tag == "define-gate"
            for part in gate.element.iter()
            if part.tag in REFERENCES
            for found in self.names.matches(part.get("name", ""), gate.path[:-1], _kind(part))[:1]
        }

    def _only_top(self) -> Definition:
        if self.names.are_plain:  # Then a reference ends in the name of what it means.
            parts = (part for gate in self._gates for part in gate.element.iter())
            used = {p.get("name", "").rpartition(".")[2] for p in parts if p.tag in REFERENCES}
        else:
            used = self._inputs(self._gates)
        tops = [gate for gate in self._gates if gate.name not in used] or self._gates[:1]
        if len({gate.name for gate in tops}) > 1:
            listing = shown(", ".join(gate.name for gate in tops), 400)
            raise InputError(f"it has {len(tops)} top gates; choose one with --top: {listing}")
        return tops[0]

    def built(self, fixed: Mapping[str, bool]) -> tuple[Gates, Truth]:
        """Every gate below the top, each after its inputs. A tree may be deeper than the stack."""
        logic, waiting, self.negations = Gates(), [self.top], []
        known = {name: TRUE if truth else FALSE for name, truth in fixed.items()}
        entered: dict[str, dict[Element, Definition]] = {}
        self._used[self.top.name] = self.top
        while waiting:
            if (name := (gate := waiting[-1]).name) in known:
                waiting.pop()
            elif name in entered:
                targets = {part: known[found.name] for part, found in entered.pop(name).items()}
                try:
                    if len(formulas := content(gate.element)) != 1:
                        raise InputError("it must hold one formula, such as <and> or <or>")
                    known[name] = self._node(logic, formulas[0], targets, name)
                except InputError as error:
                    raise gate.blamed(error) from None
            else:
                entered[name] = self._targets(gate)
                for found in entered[name].values():
                    self._used[other := found.name] = found
                    if other in entered:
                        raise gate.blamed(
                            InputError(f"it is part of a cycle through {shown(other)}")
                        )
                    if found.element.tag == "define-gate":
                        waiting.append(found)
                    elif other not in known:
                        known[other] = self._event(logic, found)
        return logic, known[self.top.name]

    def _targets(self, gate: Definition) -> dict[Element, Definition]:
        find, scope = self.names.find, gate.path[:-1]
        try:
            return {
                part: find(part.get("name", ""), scope, _kind(part))
                for part in gate.element.iter()
                if part.tag in REFERENCES
            }
        except InputError as error:
            alone = "unknown" in str(error) and not (gate.file or self._events.definitions)
            hint = "; if its data are in another file, give that too" if alone else ""
            said = str(error).removesuffix("; choose from: (none)")
            raise gate.blamed(type(error)(said + hint)) from None

    def _node(
        self, logic: Gates, formula: Element, targets: Mapping[Element, Truth], gate: str
    ) -> Truth:
        if formula.tag == "constant":
            return constant(formula)
        if formula in targets:
            return targets[formula]
        inputs = [targets.get(p) or self._node(logic, p, targets, gate) for p in content(formula)]
        truth = logic.connect(formula, inputs)
        if formula.tag in NEGATING and truth not in (TRUE, FALSE):
            self.negations.append(f"<{formula.tag}> in {shown(gate)}")
        return truth

    def _event(self, logic: Gates, event: Definition) -> Truth:
        if event.element.tag == "define-house-event":
            with located(event.place()):
                if len(values := content(event.element)) > 1:
                    raise InputError("it must hold one <constant>, or none")
                return constant(values[0]) if values else FALSE
        if event.element not in self.causes:
            self.causes[event.element] = self._events.cause(event, self.expressions)
        return logic.event(event.name)


def _given(
    contents: Contents, top: str, split: str, earlier: Mapping[str, Any], values: Mapping[str, Any]
) -> FaultTree:
    reader = TreeReader(contents, top, split, {**earlier, **values})
    for said in reader._idle():
        notify(f"{contents.name}: {said}")
    return reader._tree()


def _kind(reference: Element) -> str:
    kind = reference.get("type")
    return reference.tag if kind is None else spelt("type", kind, REFERENCES)
