"""The XML of an Open-PSA file: its definitions, and how a name finds one of them."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.files.sources import MAX_DEPTH, File

Scope = tuple[str, ...]

_CONTAINERS = ("define-fault-tree", "define-component")


class Definition(NamedTuple):
    """A named element, with the names of its containers before its own."""

    element: Element
    path: Scope
    private: bool

    @property
    def name(self) -> str:
        """What it is called from anywhere in the file."""
        return ".".join(self.path if self.private else self.path[-1:])


def content(element: Element) -> list[Element]:
    """The children, without those that only describe."""
    return [child for child in element if child.tag not in ("label", "attributes")]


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
    private = parent.get("role", "private" if private else "public").lower() == "private"
    if parent.tag.startswith("define-"):
        yield Definition(parent, path, private)
    for child in parent:
        yield from definitions_in(child, path if parent.tag in _CONTAINERS else scope, private)


class Names:
    """Definitions of one ``kind``, by the names under which a reference may know them."""

    def __init__(self, kind: str, definitions: Iterable[Definition], caveat: str) -> None:
        self._kind, self._caveat = kind, caveat
        self._by_path: dict[Scope, list[Definition]] = defaultdict(list)
        self._public: dict[Scope, list[Definition]] = defaultdict(list)
        for definition in definitions:
            self._by_path[definition.path].append(definition)
            if not definition.private:
                self._public[definition.path[-1:]].append(definition)

    def matches(self, name: str, scope: Scope) -> list[Definition]:
        """What a name means in a scope: something there, something public, or further out."""
        parts = tuple(name.split("."))
        outward = (self._by_path.get(scope[:n] + parts) for n in range(len(scope), -1, -1))
        found = self._by_path.get(scope + parts) or self._public.get(parts)
        return found or next(filter(None, outward), None) or self._public.get((name,), [])

    def find(self, name: str, scope: Scope) -> Definition:
        """The one definition that a name stands for."""
        found = self.matches(name, scope)
        if not found:
            names = [definitions[0].name for definitions in self._by_path.values()]
            raise InputError(f"{unknown(self._kind, name, names)}{self._caveat}")
        if len(found) > 1:
            raise InputError(f"the {self._kind} {shown(name)} is defined {len(found)} times")
        return found[0]
