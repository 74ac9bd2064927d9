"""A table of lifetimes: a row for each system, with ``12+`` or status columns for censoring."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace

from symbolic_mo.files.numerals import Convention
from symbolic_mo.files.sources import File, Source
from symbolic_mo.files.tables.grids import SAMPLE, Grid
from symbolic_mo.files.tables.layouts import by_numbers, is_number
from symbolic_mo.files.tables.numeric import Table, body_of, grid_in
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.fitting.observations.records import column_names, lifetimes_of
from symbolic_mo.fitting.observations.sheets import ColumnName, Sheet, in_memory
from symbolic_mo.fitting.observations.status import WORDS, codes_of, is_status_title, spelling

# A column with this share of status words is a status column, whose other cells are mistakes.
MOSTLY = 0.5


def read_lifetimes(
    data: object,
    columns: Sequence[ColumnName] | None = None,
    failed: object = None,
    censored: object = None,
) -> Observations:
    """The lifetimes in a CSV, TSV or xlsx file, or in memory. The arguments are those of `fit`."""
    if isinstance(data, str | os.PathLike | File):
        named = {str(name).casefold() for name in column_names(failed) + column_names(censored)}
        table = _table(data, named)
        cells = list(zip(*table.rows, strict=True))
        titles = table.header or None
        sheet = Sheet(table.source, cells, titles, None, table.error, table.numeral, from_file=True)
    else:
        sheet = in_memory(data, "data")
        sheet = replace(sheet, numeral=Convention(sheet.source, "", sheet.texts).numeral)
    return lifetimes_of(sheet, columns, failed, censored)


def _table(source: Source, named: Collection[str]) -> Table:
    """A table of numbers as `read_table` finds it, which also keeps columns of status words."""
    grid = grid_in(source, None)
    layout = by_numbers(_statuses_as_numbers(grid, named))
    return Table(grid, layout.titles, *body_of(grid, layout))


def _statuses_as_numbers(grid: Grid, named: Collection[str]) -> Grid:
    """A grid in which statuses pass for numbers, so that the layout keeps their columns."""
    sample = grid.rows[:SAMPLE]
    numeric = [any(map(is_number, row)) for row in sample]
    body = [row for row, has_number in zip(sample, numeric, strict=True) if has_number]
    width = max(map(len, body), default=0)
    headers = [row for row in sample if row not in body and sum(map(bool, row)) > 1]

    def holds_statuses(j: int) -> bool:
        cells = [row[j] for row in body if j < len(row) and row[j]]
        if not cells:
            return False
        titles = [row[j] for row in headers if j < len(row)]
        if any(title.casefold() in named for title in titles):
            return True
        if any(map(is_status_title, titles)) and codes_of(cells):
            return True
        return sum(spelling(cell) in WORDS for cell in cells) > MOSTLY * len(cells)

    places = set(filter(holds_statuses, range(width)))
    rows = [
        ["0" if j in places and not is_number(cell) else cell for j, cell in enumerate(row)]
        if has_number
        else row
        for row, has_number in zip(sample, numeric, strict=True)
    ]
    return replace(grid, rows=rows + grid.rows[SAMPLE:])
