"""Files that hold a formula. The layout of the document is that of `Formula.to_json`."""

import json
from collections.abc import Mapping
from typing import Any

from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.files.documents import formulas as formula_json
from symbolic_mo.files.documents.keys import Nested, Reader
from symbolic_mo.models.documents import Document


def _read(document: Document, where: str, nested: Nested) -> object:
    # TOML has no null, so a sum has no key "order" there.
    return formula_json.from_document({"kind": "formula", "order": None, **document}, nested)


READERS: Mapping[str, Reader] = {"formula": _read}


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of a formula."""
    if not isinstance(item, BaseFormula):
        return None
    document: dict[str, Any] = json.loads(formula_json.dumps(item, nested))
    return document
