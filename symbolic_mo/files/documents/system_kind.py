"""Files that hold a system together with its model."""

from collections.abc import Callable, Mapping
from typing import Any

from symbolic_mo.derivation.formula import derive_chain
from symbolic_mo.errors import InputError
from symbolic_mo.files.documents.keys import NOTES, Nested, Reader, construct
from symbolic_mo.laws.systems.lifetimes import SystemLifetime
from symbolic_mo.models.base import require_model
from symbolic_mo.models.documents import Document
from symbolic_mo.models.systems.chain import SystemChain
from symbolic_mo.models.systems.system import System, stored_system

_WAYS: Mapping[str, Callable[[Any], System]] = {
    "fails_when": stored_system,
    "works_when": System.works_when,
    "cut_sets": System.from_cut_sets,
    "path_sets": System.from_path_sets,
}


def _read(document: Document, where: str, nested: Nested) -> object:
    def build(
        model: Document,
        fails_when: object = None,
        works_when: object = None,
        cut_sets: object = None,
        path_sets: object = None,
    ) -> object:
        ways = zip(_WAYS.values(), (fails_when, works_when, cut_sets, path_sets), strict=True)
        systems = [make(given) for make, given in ways if given is not None]
        if len(systems) != 1:
            raise InputError(f"give the structure by exactly one of the keys {', '.join(_WAYS)}")
        parts = require_model(nested.read(model, f"{where}, model"))
        if parts.parameters:  # With symbols a system has a formula, and no numbers yet.
            return derive_chain(SystemChain.of(parts, systems[0]))
        return SystemLifetime(parts, systems[0])

    keys = {key: value for key, value in document.items() if key.strip().casefold() not in NOTES}
    return construct(build, keys, where)


READERS: Mapping[str, Reader] = {"system": _read}


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of a system's lifetime."""
    if not isinstance(item, SystemLifetime):
        return None
    return {
        "kind": "system",
        "fails_when": item.system.expression,
        "model": nested.write(item.model),
    }
