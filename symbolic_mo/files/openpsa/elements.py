"""The XML of an Open-PSA file: its definitions, and what else it holds."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from symbolic_mo.errors import InputError, SizeError, located, shown
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.sources import MAX_DEPTH, File

Scope = tuple[str, ...]

_CONTAINERS = ("define-fault-tree", "define-component")
_HOLDERS = ("opsa-mef", "model-data", *_CONTAINERS)
_DEFINITIONS = tuple(
    f"define-{kind}" for kind in ("gate", "basic-event", "house-event", "parameter", "ccf-group")
)
REFERENCES = ("event", "gate", "basic-event", "house-event")
_VALUES = ("float", "int", "bool", "constant")
_EMPTY = (*REFERENCES, *_VALUES, "parameter", "pi", "system-mission-time", "mission-time")
# The elements on which an attribute is read. A name may stand anywhere, a unit on any expression.
_ATTRIBUTES = {
    "role": (*_CONTAINERS, *_DEFINITIONS),
    "value": _VALUES,
    "type": REFERENCES,
    "min": ("atleast", "cardinality"),
    "max": ("cardinality",),
    "model": ("define-ccf-group",),
    "level": ("factor",),
}
_UNITLESS = (*_HOLDERS, "define-basic-event", "define-ccf-group", "distribution", "factor")


class Definition(NamedTuple):
    """A named element, with the names of its containers before its own."""

    element: Element
    path: Scope
    private: bool

    @property
    def name(self) -> str:
        """What it is called from anywhere in the file."""
        return ".".join(self.path if self.private else self.path[-1:])

    @property
    def kind(self) -> str:
        """Such as "gate". The member of a group is a "basic-event"."""
        return self.element.tag.removeprefix("define-").replace("ccf-group", "basic-event")


def content(element: Element) -> list[Element]:
    """The children, without those that only describe."""
    return [child for child in element if child.tag not in ("label", "attributes")]


def listed(names: Iterable[str]) -> str:
    """Names for a notice, none of them left out or cut short."""
    return ", ".join(map(repr, dict.fromkeys(names)))


def parsed(file: File) -> Element:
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


def definitions_in(
    parent: Element, scope: Scope = (), private: bool = False
) -> Iterator[Definition]:
    """The definitions at any depth. Each takes its container's role unless it has one."""
    path = (*scope, parent.get("name", ""))
    if role := parent.get("role"):
        with located(shown(path[-1])):
            private = spelt("role", role, ("public", "private")) == "private"
    if parent.tag.startswith("define-"):
        yield Definition(parent, path, private and bool(scope))
    for child in parent:
        yield from definitions_in(child, path if parent.tag in _CONTAINERS else scope, private)


def unread(parent: Element, place: str = "") -> Iterator[str]:
    """The elements, attributes and text that mean nothing to the readers, in words."""
    if parent.tag.startswith("define-"):
        place = f" in {parent.get('name', '')!r}"
    for key in parent.keys() if place else ():
        known = key == "unit" and parent.tag not in _UNITLESS
        if not (known or key == "name" or key[0] == "{" or parent.tag in _ATTRIBUTES.get(key, ())):
            yield f"the attribute {key}={shown(parent.get(key))} of <{parent.tag}>{place}"
    if text := "".join([parent.text or "", *(child.tail or "" for child in parent)]).strip():
        yield f"the text {shown(text)}{place}"
    for child in content(parent):
        foreign = (parent.tag in _HOLDERS or not place) and child.tag not in (
            *_HOLDERS,
            *_DEFINITIONS,
        )
        if foreign or parent.tag in _EMPTY:
            name = child.get("name") or child.get("file") or child.get("href")
            yield f"<{child.tag}>{f' {name!r}' if name else ''}{place}"
        else:
            yield from unread(child, place)
