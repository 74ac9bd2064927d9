"""The static fault tree of an Open-PSA file, as a system with its model."""

from xml.etree.ElementTree import Element

from symbolic_mo.errors import InputError, located, shown, unknown
from symbolic_mo.expressions.parameters import Value, whole
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.openpsa.contents import Contents
from symbolic_mo.files.openpsa.elements import Definition, Names, Scope, content
from symbolic_mo.files.openpsa.events import Events
from symbolic_mo.files.sources import File, notify
from symbolic_mo.laws.systems.lifetimes import SystemLifetime
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.systems.logic import ALWAYS, NEVER, Circuit
from symbolic_mo.models.systems.system import System

MAX_NOTICES = 4

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_NEGATING = ("not", "xor", "nand", "nor", "iff", "imply")
_DYNAMIC = ("pand", "priority-and", "por", "spare", "csp", "wsp", "hsp", "fdep", "seq")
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
    notices = list(dict.fromkeys(tree.events.notices))
    if len(notices) > MAX_NOTICES:
        notices[MAX_NOTICES:] = [f"{len(notices) - MAX_NOTICES} more values were read so"]
    if timed := tree.events.timed:
        notices.append(
            f"{len(timed)} of {len(names)} events got the constant rates that give their "
            f"probabilities at the mission time alone; {contents.time_notice()}"
        )
    if contents.defined("event-tree"):
        notices.append("event trees are outside the model, and were not read")
    if contents.has_includes:
        notices.append("included files are not read")
    if notices:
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
        kinds = {
            "gate": self._gates,
            "basic-event": events.definitions,
            "house-event": contents.defined("house-event"),
        }
        kinds["event"] = [found for definitions in kinds.values() for found in definitions]
        self._names = {
            tag: Names(tag.replace("-", " "), definitions, contents.caveat)
            for tag, definitions in kinds.items()
        }
        self._circuit, self._built = Circuit(), dict[Element, int]()

    def system(self, top: str | None) -> System:
        gate = self._only_top() if top is None else self._names["gate"].find(str(top).strip(), ())
        self._build(gate)
        if (node := self._built[gate.element]) in (ALWAYS, NEVER):
            outcome = "has occurred from the start" if node == ALWAYS else "can never occur"
            raise InputError(f"the gate {shown(gate.name)} {outcome}, so there is no lifetime")
        return System(self._circuit.logic(node))

    def _only_top(self) -> Definition:
        used = {
            found.element
            for gate in self._gates
            for reference in gate.element.iter()
            if reference.tag in ("gate", "event")
            for found in self._names["gate"].matches(reference.get("name", ""), gate.path[:-1])
        }
        tops = [gate for gate in self._gates if gate.element not in used] or self._gates[:1]
        if len(tops) > 1:
            listing = shown(", ".join(gate.name for gate in tops), 400)
            raise InputError(f"it has {len(tops)} top gates; choose one with --top: {listing}")
        return tops[0]

    def _target(self, reference: Element, scope: Scope) -> Definition:
        kind = spelt("type", reference.get("type", reference.tag), _REFERENCES)
        return self._names[kind].find(reference.get("name", ""), scope)

    def _build(self, top: Definition) -> None:
        """Every gate below the top, each after its inputs. A tree may be deeper than the stack."""
        waiting, entered = [top], set()
        while waiting:
            gate = waiting[-1]
            with located(f"gate {shown(gate.name)}"):
                references = (part for part in gate.element.iter() if part.tag in _REFERENCES)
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

    def _node(self, formula: Element, gate: Definition) -> int:
        if formula.tag in _REFERENCES:
            return self._event(self._target(formula, gate.path[:-1]))
        with located(f"gate {shown(gate.name)}"):
            if formula.tag == "constant":
                return _constant(formula)
            k = _threshold(formula)
        return self._circuit.at_least(k, [self._node(part, gate) for part in content(formula)])

    def _event(self, event: Definition) -> int:
        if event.element.tag == "define-gate":
            return self._built[event.element]
        if event.element.tag == "define-house-event":
            with located(f"house event {shown(event.name)}"):
                return next(map(_constant, content(event.element)), NEVER)
        if (certain := self.events.certain(event)) is None:
            return self._circuit.leaf(event.name)
        return ALWAYS if certain else NEVER


def _constant(element: Element) -> int:
    truth = spelt("truth value", element.get("value", ""), ("true", "1", "false", "0"))
    return ALWAYS if truth in ("true", "1") else NEVER


def _threshold(formula: Element) -> int:
    """How many of a formula's inputs make it true."""
    tag, count = shown(formula.tag)[1:-1], len(content(formula))
    if tag in _NEGATING or tag == "cardinality":
        raise InputError(
            f"with <{tag}> the tree is not monotone, so that a failure could mend the system; "
            "the gates and, or and atleast are read"
        )
    if tag in _DYNAMIC:
        raise InputError(f"<{tag}> is a dynamic gate, which is outside the model")
    if tag not in ("and", "or", "atleast", "null"):
        raise unknown("gate", formula.tag, ("and", "or", "atleast"))
    if not count:
        raise InputError(f"<{tag}> has no inputs")
    if tag == "atleast":
        return whole(formula.get("min", ""), "the min of <atleast>", 0, count)
    return count if tag == "and" else 1
