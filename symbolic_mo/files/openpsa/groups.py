"""Common-cause groups in the Open-PSA Model Exchange Format, as models with rates per hour."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

import sympy as sp
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from symbolic_mo.errors import InputError, SizeError, printable, shown, unknown
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import Value, dimension, positive, probability, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.openpsa.expressions import Definition, ExpressionReader, Scope, content
from symbolic_mo.files.openpsa.laws import failure_of
from symbolic_mo.files.openpsa.quantities import HOURS_PER_YEAR
from symbolic_mo.files.sources import MAX_DEPTH, File, located, notify
from symbolic_mo.models.common_cause import SUM_TOLERANCE
from symbolic_mo.models.exchangeable import Exchangeable

MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")

_CONTAINERS = ("define-fault-tree", "define-component")


def read_group(file: File, group: str | None, mission_time: Value | None) -> Exchangeable:
    """The model of the file's one ``define-CCF-group``, or of the one that ``group`` names."""
    hours = positive(HOURS_PER_YEAR if mission_time is None else mission_time, "the mission time")
    require_numbers(hours.free_symbols, "the mission time, in hours,")
    root = _parse(file)
    definitions = list(_definitions(root, (), False))
    includes = any(element.tag == "include" for element in root.iter())
    caveat = "; included files are not read" if includes else ""
    with located(file.name):
        groups = [d for d in definitions if d.element.tag == "define-ccf-group"]
        if not groups:
            raise InputError(f"there is no define-CCF-group in it{caveat}")
        chosen = _choose(groups, group)
    where = f"{file.name}, group {shown(chosen.path[-1])}"
    parameters = [d for d in definitions if d.element.tag == "define-parameter"]
    reader = _GroupReader(chosen, ExpressionReader(parameters, hours, caveat))
    with located(where):
        model, notices = reader.model(), reader.notices
    default = " (the default; set it with --mission-time)" if mission_time is None else ""
    if reader.timed:
        notices.append(f"the mission time is {to_float(hours):g} h{default}")
    elif mission_time is not None:
        notices.append("the file gives the rate itself, so the mission time was not used")
    if unused := _unused(root, [other for other in groups if other is not chosen]):
        notices.append(f"the model is this group alone, and does not use {' or '.join(unused)}")
    if includes:
        notices.append("included files are not read")
    if notices:
        notify(f"{where}: {'; '.join(dict.fromkeys(notices))}")
    return model


def _unused(root: Element, other_groups: list[Definition]) -> list[str]:
    """The parts of a file's logic that the model of one group leaves out, in words."""
    # A fault tree without gates only holds definitions.
    trees = [t for t in root.iter("define-fault-tree") if t.find(".//define-gate") is not None]
    parts = {
        "fault tree": trees,
        "event tree": list(root.iter("define-event-tree")),
        "other group": [group.element for group in other_groups],
    }
    phrases = []
    for kind, elements in parts.items():
        names = shown(", ".join(element.get("name", "") for element in elements), 100)
        if len(elements) == 1:
            phrases.append(f"the {kind} {names}")
        elif elements:
            phrases.append(f"the {len(elements)} {kind}s {names}")
    return phrases


def _parse(file: File) -> Element:
    """The tree, with tags and attribute names in lower case and without namespaces."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", file.data)
    text = file.text(declared[1].decode() if declared else None)
    no_entities = InputError(f"{file.name} uses XML entities, which are not allowed")
    if "<!DOCTYPE" in text and re.search(r"&(?!#|amp;|lt;|gt;|quot;|apos;)[\w.-]+;", text):
        raise no_entities  # Beside an external DTD, the parser would skip them in silence.
    # The declaration has done its work, and is valid only at the very start.
    text = re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", text)
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise SizeError(f"{file.name} nests deeper than {MAX_DEPTH} levels")
            if event == "end":
                element.tag = element.tag.rpartition("}")[2].lower()
                element.attrib = {key.lower(): v.strip() for key, v in element.attrib.items()}
    except DefusedXmlException:
        raise no_entities from None
    except ParseError as error:
        raise InputError(f"{file.name} is not valid XML: {error}") from None
    root: Element = element
    return root


def _definitions(parent: Element, scope: Scope, private: bool) -> Iterator[Definition]:
    """Groups and parameters at any depth. Each takes its container's role unless it has one."""
    path = (*scope, parent.get("name", ""))
    private = parent.get("role", "private" if private else "public").lower() == "private"
    if parent.tag in ("define-ccf-group", "define-parameter"):
        yield Definition(parent, path, private)
    for child in parent:
        yield from _definitions(child, path if parent.tag in _CONTAINERS else scope, private)


def _choose(groups: list[Definition], wanted: str | None) -> Definition:
    names = [group.path[-1] for group in groups]
    paths = [".".join(group.path) for group in groups]
    unique = len(set(names)) == len(names)
    if wanted is None and len(groups) == 1:
        return groups[0]
    if wanted is None:
        listing = ", ".join((names if unique else paths)[:100]) + ", ..." * (len(groups) > 100)
        raise InputError(
            f"it has {len(groups)} common-cause groups; choose one with --group: "
            + printable(listing)
        )
    for fold in (str, str.casefold):
        for labels in (paths, names):
            found = [
                i for i, label in enumerate(labels) if fold(label) == fold(str(wanted).strip())
            ]
            if len(found) == 1:
                return groups[found[0]]
            if found:
                listing = shown(", ".join(paths[i] for i in found), 300)
                raise InputError(f"{shown(wanted)} names {len(found)} groups: {listing}")
    raise unknown("group", wanted, names if unique else paths)


def _only(parent: Element, tag: str) -> Element:
    found = parent.findall(tag)
    if len(found) != 1:
        raise InputError(f"it has {len(found) or 'no'} <{tag}>; it must have one")
    return found[0]


class _GroupReader:
    """Reads one group, and keeps what the user should know, and whether the mission time counts."""

    def __init__(self, group: Definition, evaluator: ExpressionReader) -> None:
        self.element, self.scope, self.evaluator = group.element, group.path[:-1], evaluator
        self.notices: list[str] = []
        self.timed = False

    def model(self) -> Exchangeable:
        kind = spelt("model", self.element.get("model", ""), MODELS)
        for child in content(self.element):
            _expect(child, "members", "distribution", "factors", "factor")
        members = [member.get("name", "") for member in content(_only(self.element, "members"))]
        d = dimension(len(members), "the number of members")
        if len(set(members)) < d or not all(members):
            raise InputError("each member must have a name, and be listed once")
        rate, factors = self._rate(), self._factors(kind, d)
        if kind == "beta-factor":
            if len(factors) > 1 or not set(factors) <= {2, d}:
                raise InputError(f"a beta-factor group has one factor, of level {d}")
            return Exchangeable.beta_factor(d, rate, *factors.values())
        gaps = [k for k in range(1 + (kind == "MGL"), max(factors)) if k not in factors]
        complete = abs(sp.Add(*factors.values()) - 1) <= SUM_TOLERANCE
        if gaps and (kind == "MGL" or (gaps[0] == 1 and not complete)):
            raise InputError(f"the factor of level {gaps[0]} is missing")
        if gaps:
            self.notices.append(f"the levels without a factor, {shown(gaps)}, count as zero")
        values = [factors.get(k, sp.S.Zero) for k in range(1, d + 1)]
        if kind == "MGL":
            return Exchangeable.mgl(d, rate, values[1:])
        if kind == "alpha-factor":
            return Exchangeable.alpha_factor(rate, values)
        return Exchangeable.phi_factor(rate, values)

    def _rate(self) -> sp.Expr:
        """One member's total rate per hour."""
        found = self.evaluator.inside(_only(self.element, "distribution"), self.scope)
        failure = failure_of(found, self.evaluator.mission_time, "the distribution")
        chance, rate = to_float(failure.probability), failure.rate
        if rate is None or sign(rate) == 0:
            raise InputError(
                f"the distribution's probability is {chance:g} at the mission time, "
                "which no positive, finite rate gives"
            )
        self.notices += failure.notices
        if not failure.steady:
            self.timed = True
            self.notices.append(
                f"the probability {chance:.6g} became the rate {to_float(rate):.6g} per hour"
            )
        return rate

    def _factors(self, kind: str, d: int) -> dict[int, sp.Expr]:
        """The factors by level. One without a level follows the one before it."""
        lowest = 2 if kind == "MGL" else 1
        level = d - 1 if kind == "beta-factor" else lowest - 1
        listed = [child for child in self.element if child.tag in ("factor", "factors")]
        factors: dict[int, sp.Expr] = {}
        for factor in (f for c in listed for f in ([c] if c.tag == "factor" else content(c))):
            _expect(factor, "factor")
            level = whole(factor.get("level", level + 1), "a factor's level", lowest, d)
            if level in factors:
                raise InputError(f"two factors have level {level}")
            name = f"the factor of level {level}"
            found = self.evaluator.inside(factor, self.scope)
            self.timed |= found.growth != 0
            self.notices += found.notices
            factors[level] = probability(found.pure(name), name)
        if not factors:
            raise InputError("it has no <factor>")
        return factors


def _expect(element: Element, *tags: str) -> None:
    if element.tag not in tags:
        raise unknown("element", element.tag, tags)
