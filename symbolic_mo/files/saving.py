"""`save`: a model as a file that `load` gives back."""

import os
from importlib import import_module
from typing import Any

from symbolic_mo.errors import InputError, shown
from symbolic_mo.files.documents import shock_kinds as kinds
from symbolic_mo.files.documents.syntax import write_document

__all__ = ["save"]


def save(model: object, path: str | os.PathLike[str]) -> None:
    """Write a model as TOML or JSON, by the suffix of ``path``, so that it loads back equal.

    Fractions, irrational values and symbols stay exact. A model that a file cannot hold exactly
    is refused, and a failure leaves an earlier file whole.
    """
    write_document(to_document(model), path)


def to_document(model: object) -> dict[str, Any]:
    """The document that describes a model, with its ``kind``."""
    document = kinds.to_document(model)
    if document is None:
        document = import_module("symbolic_mo.files.documents.extension_kinds").to_document(model)
    if document is None:
        raise InputError(f"model is {shown(model)}; only a model can be saved: save(model, path)")
    return document
