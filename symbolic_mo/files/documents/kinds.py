"""The registry of the kinds of document.

A module of kinds has ``READERS``, a `Reader` for each kind's name, and ``write``, which gives the
document of an object or None. To add kinds, write such a module and list it here.
"""

from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

from symbolic_mo.errors import InputError, located, shown, unknown
from symbolic_mo.files.documents.keys import Nested, Reader, spelt, split_kind
from symbolic_mo.models.documents import Document

# The modules are imported in this order, and only until one of them knows the kind.
MODULES = (
    "shock_kinds",
    "portfolio_kind",
    "levy_kinds",
    "formula_kind",
    "law_kinds",
    "claims_kinds",
    "extension_kinds",
    "contagion_kind",
)


def _imported(name: str) -> ModuleType:
    return import_module(f"symbolic_mo.files.documents.{name}")


def _reader(kind: str) -> Reader:
    readers: dict[str, Reader] = {}
    for name in MODULES:
        readers |= _imported(name).READERS
        with suppress(InputError):
            return readers[spelt("kind", kind, readers)]
    raise unknown("kind", kind, readers)


def from_document(document: Document, where: str) -> object:
    """What a document describes, by its ``kind``. Every error starts with ``where``."""
    with located(where):
        kind, arguments = split_kind(document, "exchangeable")
        return _reader(kind)(arguments, where, NESTED)


def to_document(item: object) -> dict[str, Any]:
    """The document that describes an object, with its ``kind``."""
    # Any Marshall–Olkin model can be written by its rates, so that way comes last.
    for name in reversed(MODULES):
        document: dict[str, Any] | None = _imported(name).write(item, NESTED)
        if document is not None:
            return document
    raise InputError(
        f"model is {shown(item)}; only a model of lifetimes, aggregate claims, a Law, such as "
        "that of a sum or a system, or a formula can be saved: save(model, path)"
    )


NESTED = Nested(from_document, to_document)
