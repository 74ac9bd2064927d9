"""A model file that points to the sheet of a portfolio, and gives its common shocks."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from symbolic_mo.errors import InputError, printable, shown
from symbolic_mo.files.documents.keys import Nested, Reader, reader
from symbolic_mo.files.sources import folder, read_file
from symbolic_mo.files.tables.portfolio import PortfolioSheet
from symbolic_mo.models.general import MarshallOlkin


def _portfolio(sheet: object, shocks: Any = None, term: Any = None) -> MarshallOlkin:
    if not isinstance(sheet, str):
        raise InputError(f'sheet is {shown(sheet)}; it must be a path, as in sheet = "book.csv"')
    file = read_file(os.path.join(folder.get(), os.path.expanduser(sheet)))
    return PortfolioSheet(replace(file, name=printable(sheet))).model(shocks, term)


READERS: Mapping[str, Reader] = {
    "portfolio": reader(_portfolio, file="sheet", path="sheet", source="sheet")
}


def write(item: object, nested: Nested) -> None:
    """Such a model is written by its shocks."""
