"""The XML of an Open-PSA file: its definitions, and what else it holds."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from symbolic_mo.errors import InputError, SizeError, located, shown
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.sources import MAX_DEPTH, File

Scope = tuple[str, ...]

_CONTAINERS = ("define-fault-tree", "define-component")
_HOLDERS = ("opsa-mef", "model-data", *_CONTAINERS)
_DEFINITIONS = tuple(
    f"define-{kind}" for kind in ("gate", "basic-event", "house-event", "parameter", "ccf-group")
)
TRUTHS = {"true": True, "1": True, "false": False, "0": False}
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
# The attributes of the commonest elements, which need no second look.
_USUAL = {tag: (["value"],) if tag in _VALUES else ([], ["name"]) for tag in _EMPTY}


class Definition(NamedTuple):
    """A named element, with the names of its containers before its own.

    ``file`` is where it stands, if the model has several.
    """

    element: Element
    path: Scope
    private: bool
    file: str = ""

    @property
    def name(self) -> str:
        """What it is called from anywhere in the file."""
        return ".".join(self.path) if self.private else self.path[-1]

    @property
    def kind(self) -> str:
        """Such as "gate". The member of a group is a "basic-event"."""
        return self.element.tag.removeprefix("define-").replace("ccf-group", "basic-event")

    def place(self) -> str:
        """Such as "gate 'top' in plant.xml"."""
        kind = self.element.tag.removeprefix("define-").removeprefix("ccf-").replace("-", " ")
        return f"{kind} {shown(self.name)}{f' in {self.file}' * bool(self.file)}"

    def blamed(self, error: InputError) -> InputError:
        """The error, with this place before it."""
        return type(error)(f"{self.place()}: {error}")


def content(element: Element) -> list[Element]:
    """The children, without those that only describe."""
    if element.find("label") is None and element.find("attributes") is None:
        return element[:]
    return [child for child in element if child.tag not in ("label", "attributes")]


def quoted(names: Iterable[str]) -> str:
    """NameSpace for a notice, none of them left out or cut short."""
    return ", ".join(map(repr, dict.fromkeys(names)))


def truth_of(element: Element) -> bool:
    """The value of a ``constant`` or a ``bool``."""
    return TRUTHS[spelt("truth value", element.get("value", ""), TRUTHS)]


def parsed(file: File) -> Element:
    """The tree, with tags and attribute names in lower case and without namespaces."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", file.data)
    text = file.text(declared[1].decode() if declared else None)
    no_entities = InputError(f"{file.name} uses XML entities, which are not allowed")
    if "<!DOCTYPE" in text and re.search(r"&(?!#|amp;|lt;|gt;|quot;|apos;)[\w.-]+;", text):
        raise no_entities  # Beside an external DTD, the parser would skip them in silence.
    # The declaration has done its work, and is valid only at the very start.
    text = re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", text)
    parser = DefusedXMLParser(target=(builder := TreeBuilder()))
    # The parser's guards stay, and the elements go to the builder without a step through Python.
    expat = parser.parser
    expat.ordered_attributes = False
    expat.StartElementHandler, expat.EndElementHandler = builder.start, builder.end
    try:
        parser.feed(text)
        root: Element = parser.close()
    except DefusedXmlException:
        raise no_entities from None
    except ParseError as error:
        if (begun := builder.close()) is not None:
            check_depth(begun, file.name)
        raise InputError(f"{file.name} is not valid XML: {error}") from None
    check_depth(root, file.name)
    plain = {name: name.rpartition("}")[2].lower() for name in expat.intern if name}
    padded = "&#" in text or re.search(
        r"""=\s*+(?:"(?:\s|[^"]*+(?<=\s))|'(?:\s|[^']*+(?<=\s)))""", text
    )
    for element in root.iter() if padded or list(plain) != list(plain.values()) else ():
        element.tag = plain[element.tag]
        if padded or not "".join(element.keys()).islower():
            element.attrib = {key.lower(): value.strip() for key, value in element.items()}
    return root


def check_depth(root: Element, name: str) -> None:
    """Refuse a tree that nests too deep."""
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for element in level if len(element) for child in element]
    if level:
        raise SizeError(f"{name} nests deeper than {MAX_DEPTH} levels")


def definitions_in(
    holder: Element,
    files: Mapping[Element, str],
    scope: Scope = (),
    private: bool = False,
) -> Iterator[Definition]:
    """The definitions at any depth. Each takes its container's role unless it has one."""
    for element in holder:
        path, own = (*scope, element.get("name", "")), private
        if role := element.get("role"):
            with located(shown(path[-1])):
                own = spelt("role", role, ("public", "private")) == "private"
        if element.tag.startswith("define-"):
            yield Definition(element, path, own and bool(scope), files.get(element, ""))
        if element.tag not in _DEFINITIONS:
            inner = path if element.tag in _CONTAINERS else scope
            yield from definitions_in(element, files, inner, own)


def unread(parent: Element, said: dict[str, None], owner: Element | None = None) -> None:
    """Collect the elements, attributes and text that mean nothing to the readers, in words."""
    tag, text, first = parent.tag, parent.text or "", []
    if tag.startswith("define-"):
        owner = parent
    for key in parent.keys() if owner is not None else ():
        known = key == "name" or tag in _ATTRIBUTES.get(key, ()) or "}" in key
        if not known and (key != "unit" or tag in _UNITLESS):
            first.append(f"the attribute {key}={shown(parent.get(key))} of <{tag}>")
    strict = tag in _HOLDERS or owner is None
    for child in parent:
        text += child.tail or ""
        if child.tag in ("label", "attributes"):
            continue
        if tag in _EMPTY or (
            strict and child.tag not in _HOLDERS and child.tag not in _DEFINITIONS
        ):
            name = child.get("name")
            first.append(f"<{child.tag}>{f' {name!r}' if name else ''}")
        elif len(child) or child.text or child.keys() not in _USUAL.get(child.tag, ([],)):
            unread(child, said, owner)
    if text and not text.isspace():
        first.append(f"the text {shown(text.strip())}")
    for words in first:
        said[words if owner is None else f"{words} in {owner.get('name', '')!r}"] = None
