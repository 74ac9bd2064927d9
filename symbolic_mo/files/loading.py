"""`load`: any file that holds a model."""

import re
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.files.documents.shock_kinds import KINDS, Builder, split_kind
from symbolic_mo.files.documents.syntax import read_document, spelt
from symbolic_mo.files.sources import File, Source, located, read_file
from symbolic_mo.files.tables.shocks import read_shock_table

__all__ = ["load"]

_BY_SUFFIX = {
    ".toml": "document",
    ".json": "document",
    ".xml": "open-psa",
    ".opsa": "open-psa",
    ".csv": "table",
    ".tsv": "table",
}


def load(source: Source, *, group: str | None = None, mission_time: Value | None = None) -> Any:
    """The model in a TOML or JSON file, a shock table (CSV, TSV, xlsx) or an Open-PSA file.

    ``source`` is a path, or ``-`` for standard input. For an Open-PSA file, ``group`` names the
    common-cause group, and ``mission_time``, 8760 hours by default, turns a bare probability
    into a rate. What was read in a way worth knowing is reported as an `InputWarning`.
    """
    file = read_file(source)
    form = _form(file)
    if form == "open-psa":
        from symbolic_mo.files.openpsa.groups import read_group

        return read_group(file, group, mission_time)
    if group is not None or mission_time is not None:
        raise InputError(
            f"a group and a mission time belong to an Open-PSA file, which {file.name} is not"
        )
    return (
        read_shock_table(file) if form == "table" else from_document(read_document(file), file.name)
    )


def _form(file: File) -> str:
    """The content decides where it is unmistakable, and otherwise the suffix."""
    if file.is_zip:
        return "table"
    text = file.text(quiet=True).lstrip()
    if re.match(r"<[?!]|<[\w:-]+[\s>]", text):
        return "open-psa"
    if re.match(r'\{\s*"', text) or re.search(r"""(?im)^[ \t]*["']?kind["']?[ \t]*=""", text):
        return "document"
    if file.suffix in (".yaml", ".yml"):
        raise InputError(f"{file.name} is YAML; a model file is TOML or JSON")
    assigns = re.match(r"(?i)(?:#.*\s+)*+(?:[\[{]|/[/*]|(?!sep=)\w+ *=)", text)
    return _BY_SUFFIX.get(file.suffix, "document" if assigns else "table")


def _formula(document: Mapping[str, Any], where: str) -> Any:
    return import_module("symbolic_mo.render.json").from_document({"kind": "formula", **document})


def _claims(document: Mapping[str, Any], where: str) -> Any:
    return import_module("symbolic_mo.files.documents.claims_kinds").from_document(document, where)


def from_document(document: Mapping[str, Any], where: str) -> Any:
    """What a document describes, by its ``kind``."""
    builders: dict[str, Builder] = {**KINDS, "aggregate-claims": _claims, "formula": _formula}
    with located(where):
        kind, arguments = split_kind(document, "exchangeable")
        try:
            kind = spelt("kind", kind, builders)
        except InputError:
            builders.update(import_module("symbolic_mo.files.documents.extension_kinds").KINDS)
            kind = spelt("kind", kind, builders)
        return builders[kind](arguments, where)
