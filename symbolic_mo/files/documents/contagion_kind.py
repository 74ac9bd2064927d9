"""Model files for `Contagion`: rates by size, or shocks by their members."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.calls import COUNTS
from symbolic_mo.extensions.contagion import Contagion
from symbolic_mo.files.documents.extension_kinds import shocks_from
from symbolic_mo.files.documents.keys import Nested, Reader, construct, without_notes
from symbolic_mo.files.documents.members import members_from
from symbolic_mo.files.documents.values import stored
from symbolic_mo.models.counters import with_counts
from symbolic_mo.models.documents import Document, shock_document


def _shock(members: object, rate: object) -> tuple[tuple[Any, ...], Any]:
    return members_from(members), with_counts(rate, "the rate")


def _read(document: Document, where: str, nested: Nested) -> Contagion:
    def build(rates: Any = None, shocks: Any = None, components: Any = None) -> Contagion:
        if (rates is None) == (shocks is None):
            raise InputError("give exactly one of the keys rates and shocks")
        if shocks is not None:
            rates = shocks_from(shocks, f"{where}, shocks", "rate", _shock)
        return Contagion(rates, components)

    return construct(build, without_notes(document), where)


READERS: Mapping[str, Reader] = {"contagion": _read}


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of such a model."""
    if not isinstance(item, Contagion):
        return None
    document = shock_document(item._shock_model, partial(stored, functions=COUNTS))
    return document | {"kind": "contagion"}
