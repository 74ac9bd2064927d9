"""`load`: any file that holds a model."""

import re
from typing import Any

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.files.documents.kinds import from_document
from symbolic_mo.files.documents.syntax import read_document
from symbolic_mo.files.sources import File, Source, read_file
from symbolic_mo.files.tables.shocks import read_shock_table

_BY_SUFFIX = {
    ".toml": "document",
    ".json": "document",
    ".xml": "open-psa",
    ".opsa": "open-psa",
    ".csv": "table",
    ".tsv": "table",
}


def load(source: Source, *, group: str | None = None, mission_time: Value | None = None) -> Any:
    r"""Read a model, aggregate claims or a formula from a file.

    Parameters
    ----------
    source : path
        A TOML or JSON file, a table of shocks (CSV, TSV or xlsx) or an Open-PSA file. ``"-"`` is
        standard input.
    group : str, optional
        The common-cause group of an Open-PSA file that has several.
    mission_time : number, default 8760
        The hours in which an Open-PSA probability applies; it is turned into a rate.

    Returns
    -------
    model, AggregateClaims or Formula
        Whatever the file holds.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the place and the cause.

    Warns
    -----
    InputWarning
        If something was read in a way that is worth knowing, or went unused.

    Examples
    --------
    >>> path = tmp_path / "pumps.toml"
    >>> _ = path.write_text('kind = "beta-factor"\nd = 2\nrate = 1\nbeta = 0.1')
    >>> load(path)
    Exchangeable([9/10, 1/10])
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
    if form == "table":
        return read_shock_table(file)
    return from_document(read_document(file), file.name)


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
