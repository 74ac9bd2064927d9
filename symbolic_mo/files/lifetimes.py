"""A table of lifetimes: a row for each system, and ``12+`` for a time that was outlived."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.files.sources import Source, notify
from symbolic_mo.files.table import Table, read_table
from symbolic_mo.fitting.data import Lifetimes, checked
from symbolic_mo.models.parameters import listed


def read_lifetimes(source: Source, columns: Sequence[str | int] | None = None) -> Lifetimes:
    """The lifetimes in a CSV, TSV or xlsx file; ``columns`` picks some, by title or number."""
    table = read_table(source)
    picked = _picked(table, columns)
    times = np.empty((len(table.rows), len(picked)))
    censored = np.zeros(times.shape, dtype=bool)
    for i, row in enumerate(table.rows):
        values = []
        for k, j in enumerate(picked):
            text = row[j]
            if text[-1:] == "+" and len(text) > 1:
                text, censored[i, k] = text[:-1].rstrip(), True
            try:
                numeral = table.numeral(text)
            except InputError as error:
                hint = "" if text else "; write 0+ for a component that was not observed"
                raise table.error(i, j, f"{error}{hint}") from None
            # A number too small for a double is to be refused as such, not read as 0.
            values.append(float(numeral) or (math.ulp(0) if Decimal(numeral) else 0))
        times[i] = values

    titles = tuple(table.header[j] for j in picked) if table.header else ()
    names = titles if all(titles) and len(set(titles)) == len(picked) else None
    data = checked(times, censored, names, lambda i, k, cause: table.error(i, picked[k], cause))
    if columns is None:
        _doubt_columns(table, data)
    return data


def _picked(table: Table, columns: Sequence[str | int] | None) -> list[int]:
    width = len(table.rows[0])
    if columns is None:
        return list(range(width))
    places = {str(j + 1): j for j in range(width)} | {
        title: j for j, title in enumerate(table.header) if table.header.count(title) == 1
    }
    wanted = [str(column) for column in listed(columns, "columns")]
    for column in wanted:
        if column not in places:
            raise unknown("column", column, [t for t in table.header if t in places] or places)
    picked = [places[column] for column in wanted]
    if not picked or len(set(picked)) < len(picked):
        raise InputError(f"columns is {shown(wanted)}; name at least one, and each only once")
    return picked


def _doubt_columns(table: Table, data: Lifetimes) -> None:
    """Point out a column of numbers that are unlikely to be lifetimes."""
    for label, column in zip(data.components, data.times.T, strict=True):
        if len(column) < 5:
            return
        if (np.diff(column) == 1).all():
            looks = "like a numbering of the rows"
        elif ((column == 0) | (column == 1)).all():
            looks = "like a censoring indicator; write a censored time as 12+"
        else:
            continue
        notify(
            f"{table.source}: column {shown(label)} was read as lifetimes, but looks {looks}. "
            "To leave it out, name the columns to fit"
        )
