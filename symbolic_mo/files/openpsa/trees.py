"""The static fault tree of an Open-PSA file, as a system with its model."""

from xml.etree.ElementTree import Element

from symbolic_mo.errors import InputError, located, shown
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.openpsa.contents import Contents
from symbolic_mo.files.openpsa.elements import REFERENCES, Definition, Scope, content, listed
from symbolic_mo.files.openpsa.events import Events
from symbolic_mo.files.openpsa.gates import FALSE, NEGATING, TRUE, Gates, Truth, constant
from symbolic_mo.files.openpsa.names import Names
from symbolic_mo.files.sources import File, notify
from symbolic_mo.laws.systems.lifetimes import SystemLifetime
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.systems.logic import ALWAYS, NEVER
from symbolic_mo.models.systems.system import System

# Of more unused events than these, a notice names those that the others hang from.
MAX_UNUSED = 50

# What changes the logic or the probabilities of a tree from outside it.
_ALTERING = {"substitution": "a substitution", "alignment": "an alignment of mission phases"}


def read_tree(
    file: File, top: str | None, mission_time: Value | None, split: str
) -> SystemLifetime:
    """The lifetime of the system whose failure is the gate ``top``, in hours."""
    contents = Contents(file, mission_time)
    with located(file.name):
        _refuse_other_models(contents, top)
        tree = _Tree(contents, Events(contents, split))
        system = tree.system(top)
        shocks = tree.events.shocks
        names = sorted({name for members in shocks for name in members}, key=natural_key)
        law = SystemLifetime(MarshallOlkin(shocks, names), system)
    notices = [*tree.names.notices, *tree.events.notices()]
    if timed := [name for name in names if name in tree.events.timed]:
        which = f" ({listed(timed)})" * (len(timed) < len(names))
        notices.append(
            f"{len(timed)} of {len(names)} events{which} got the constant rates that give their "
            f"probabilities at the mission time alone; {contents.time_notice()}"
        )
    if notices := notices + tree.unused() + contents.notices():
        notify(f"{file.name}: {'; '.join(notices)}")
    return law


def _refuse_other_models(contents: Contents, top: str | None) -> None:
    if contents.defined("event-tree") and (top is None or not contents.defined("gate")):
        hint = "; --top names a gate whose fault tree alone is read" * bool(
            contents.defined("gate")
        )
        raise InputError(f"it has an event tree, which is outside the model{hint}")
    for kind, words in _ALTERING.items():
        if contents.defined(kind):
            raise InputError(f"it has {words} (define-{kind}), which is outside the model")
    if not contents.defined("gate"):
        raise InputError(f"there is no define-gate in it, and so no fault tree{contents.caveat}")


class _Tree:
    def __init__(self, contents: Contents, events: Events) -> None:
        self.events, self._gates = events, contents.defined("gate")
        self._groups = contents.defined("ccf-group")
        self._all = [*self._gates, *events.definitions, *contents.defined("house-event")]
        self.names = Names("event", self._all, contents.caveat)
        self._logic, self._built = Gates(), dict[Element, Truth]()
        self._used: set[Definition] = set()
        self._negations: list[str] = []

    def system(self, top: str | None) -> System:
        name = self._only_top().name if top is None else str(top).strip()
        gate = self.names.find(name, (), "gate")
        self._build(gate)
        if (node := self._logic.monotone(self._built[gate.element])) is None:
            raise InputError(
                f"with {', '.join(self._negations[:3])}{', ...' * bool(self._negations[3:])} the "
                "tree is not monotone, so that a failure could mend the system"
            )
        if node in (ALWAYS, NEVER):
            outcome = "has occurred from the start" if node == ALWAYS else "can never occur"
            raise InputError(f"the gate {shown(gate.name)} {outcome}, so there is no lifetime")
        return System(self._logic.circuit.logic(node))

    def unused(self) -> list[str]:
        """Notices of the events and groups that the top gate does not lead to."""
        used = {found.name for found in self._used}
        events = [found for found in self._all if found.name not in used]
        below = self._inputs(events) if len(events) > MAX_UNUSED else set()
        elements = {found.element for found in self._used}
        groups = [group.name for group in self._groups if group.element not in elements]
        notices = [f"the top gate uses no member of the group {name!r}" for name in groups]
        if events:
            names = listed(found.name for found in events if found not in below)
            notices.append(f"the top gate does not use {names}{' and their inputs' * bool(below)}")
        return notices

    def _inputs(self, gates: list[Definition]) -> set[Definition]:
        return {
            found
            for gate in gates
            if gate.kind == "gate"
            for part in gate.element.iter()
            if part.tag in REFERENCES
            for found in self.names.matches(part.get("name", ""), gate.path[:-1], _kind(part))[:1]
        }

    def _only_top(self) -> Definition:
        used = {found.name for found in self._inputs(self._gates)}
        tops = [gate for gate in self._gates if gate.name not in used] or self._gates[:1]
        if len({gate.name for gate in tops}) > 1:
            listing = shown(", ".join(gate.name for gate in tops), 400)
            raise InputError(f"it has {len(tops)} top gates; choose one with --top: {listing}")
        return tops[0]

    def _target(self, reference: Element, scope: Scope) -> Definition:
        return self.names.find(reference.get("name", ""), scope, _kind(reference))

    def _build(self, top: Definition) -> None:
        """Every gate below the top, each after its inputs. A tree may be deeper than the stack."""
        waiting, entered = [top], set()
        while waiting:
            self._used.add(gate := waiting[-1])
            with located(f"gate {shown(gate.name)}"):
                references = (part for part in gate.element.iter() if part.tag in REFERENCES)
                targets = (self._target(reference, gate.path[:-1]) for reference in references)
                open_gates = [
                    target
                    for target in targets
                    if target.element.tag == "define-gate" and target.element not in self._built
                ]
                entered.add(gate.element)
                if circle := [target for target in open_gates if target.element in entered]:
                    raise InputError(f"it is part of a cycle through {shown(circle[0].name)}")
                if len(formulas := content(gate.element)) != 1:
                    raise InputError("it must hold one formula, such as <and> or <or>")
            waiting += open_gates
            if not open_gates:
                self._built[gate.element] = self._node(formulas[0], waiting.pop())

    def _node(self, formula: Element, gate: Definition) -> Truth:
        if formula.tag in REFERENCES:
            return self._event(self._target(formula, gate.path[:-1]))
        inputs = [self._node(part, gate) for part in content(formula)]
        with located(f"gate {shown(gate.name)}"):
            if formula.tag == "constant":
                return constant(formula)
            truth = self._logic.connect(formula, inputs)
        if formula.tag in NEGATING and truth not in (TRUE, FALSE):
            self._negations.append(f"<{formula.tag}> in {shown(gate.name)}")
        return truth

    def _event(self, event: Definition) -> Truth:
        self._used.add(event)
        if event.kind == "gate":
            return self._built[event.element]
        if event.kind == "house-event":
            with located(f"house event {shown(event.name)}"):
                if len(values := content(event.element)) > 1:
                    raise InputError("it must hold one <constant>, or none")
                return constant(values[0]) if values else FALSE
        if (certain := self.events.certain(event)) is None:
            return self._logic.event(event.name)
        return TRUE if certain else FALSE


def _kind(reference: Element) -> str:
    return spelt("type", reference.get("type", reference.tag), REFERENCES)
