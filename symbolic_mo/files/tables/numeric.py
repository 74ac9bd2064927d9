"""The one reader of tables: CSV, TSV and xlsx, as people really save them.

It finds the header, and drops nothing that could be data without a notice. Cells stay text.
"""

import re
from collections.abc import Sequence
from functools import partial
from itertools import chain

from symbolic_mo.errors import InputError, shown
from symbolic_mo.files.numerals import Convention
from symbolic_mo.files.sources import Source, read_file
from symbolic_mo.files.tables.grids import FRAME, DelimitedText, Grid, worksheets
from symbolic_mo.files.tables.layouts import (
    COMMENT,
    Columns,
    Layout,
    by_columns,
    by_numbers,
    cell_at,
    is_number,
    likeness,
    skipped,
)

SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|sum|summe|somme|suma|gesamt|mean|average|median)\W*", re.I
)


class Table:
    """Rows of stripped text, all of one width. ``header`` is empty if the file has none."""

    def __init__(
        self, grid: Grid, header: Sequence[str], rows: list[list[str]], row_numbers: list[int]
    ) -> None:
        self.source, self.header = grid.source, tuple(header)
        self.is_workbook = not grid.delimiter and grid.source != FRAME
        self.rows, self.row_numbers = rows, row_numbers
        self._convention = Convention(grid.source, grid.delimiter, partial(chain, *rows))

    def numeral(self, text: str) -> str:
        """A cell as a Python numeral, by the file's decimal convention; else an `InputError`.

        The error names no place: pass it to `error`. Take a censoring ``+`` off first.
        """
        return self._convention.numeral(text)

    def error(self, row_index: int, column_index: int, cause: object) -> InputError:
        """The error for one cell, with the file, the row as the user sees it, and the column."""
        name = self.header[column_index] if self.header else ""
        column = shown(name) if name else column_index + 1
        kind = type(cause) if isinstance(cause, InputError) else InputError
        return kind(f"{self.source}, row {self.row_numbers[row_index]}, column {column}: {cause}")


def read_table(
    source: Source | Grid, columns: Columns | None = None, others: bool = False
) -> Table:
    """Read a table from a path, or from standard input for ``-``.

    ``columns`` maps each wanted name to its other spellings; the table then has those columns,
    in that order, and with ``others`` the rest after them.
    Without it, the table is one of numbers, whose header is optional and whose
    cells may end in ``+``.
    """
    grid = source if isinstance(source, Grid) else grid_in(source, columns)
    layout = by_numbers(grid) if columns is None else by_columns(grid, columns, others)
    return Table(grid, layout.titles, *body_of(grid, layout))


def grid_in(source: Source, columns: Columns | None) -> Grid:
    """A file's cells, from the sheet or with the delimiter that best shows the wanted table."""
    if (file := read_file(source)).is_zip:
        return _chosen_sheet(worksheets(file), columns, file.name)
    text = DelimitedText(file)
    best = max(text.samples(), key=lambda sample: likeness(sample, columns), default=None)
    return text.split(best.delimiter if best else ",")


def _chosen_sheet(sheets: list[Grid], columns: Columns | None, name: str) -> Grid:
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{name} is empty")
    enough = 4 if columns is None else len(columns)
    fitting = [sheet for sheet in sheets if likeness(sheet, columns)[0] >= enough]
    if any(sheet.rows != fitting[0].rows for sheet in fitting):
        titles = ", ".join(sheet.source.removeprefix(f"{name}, sheet ") for sheet in fitting)
        raise InputError(f"{name} has a table on each of the sheets {titles}; hide all but one")
    return max(sheets, key=lambda sheet: (likeness(sheet, columns), len(sheet.rows)))


def body_of(grid: Grid, layout: Layout) -> tuple[list[list[str]], list[int]]:
    """The kept cells of the rows of data, and the rows' numbers."""
    header, start, kept, _ = layout
    width = max(len(header), max(kept) + 1)
    whole = kept == list(range(width))
    last = max(kept)
    # A decimal comma in a file of commas spills into the next cell, which may have no title.
    untitled = grid.delimiter in (",", " ") and not cell_at(header, last + 1)
    stop = len(grid.rows)
    # A row of totals is known by its label, in a column that is not kept.
    while stop > start + 1 and kept[0] > 0 and SUMMARY.fullmatch(grid.rows[stop - 1][0]):
        stop -= 1
    skipped(grid, range(stop, len(grid.rows)), "a summary")
    rows, numbers, comments = [], [], []
    for i in range(start, stop):
        row = grid.rows[i]
        if row[0][:1] == "#" and COMMENT.match(row[0]):
            if any(map(is_number, row)):
                comments.append(i)
            continue
        if row == header:  # Files that were joined repeat it.
            continue
        if len(row) < width:
            row = row + [""] * (width - len(row))
        elif grid.delimiter and (len(row) > width or (untitled and last + 1 < width)):
            _check_surplus(grid, i, width, kept)
        rows.append(row if whole and len(row) == width else [row[j] for j in kept])
        numbers.append(grid.numbers[i])
    skipped(grid, comments, "commented out")
    if not rows:
        raise InputError(f"{grid.source} has a header, but no rows below it")
    return rows, numbers


def _check_surplus(grid: Grid, i: int, width: int, kept: list[int]) -> None:
    row = grid.rows[i]
    spilt = grid.delimiter == "," and any(
        re.fullmatch(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+| ?%)?", ",".join(row[j : j + 2]))
        for j in kept
        if j + 1 not in kept
    )
    if spilt or any(row[width:]):
        hint = "; a cell with a comma in it needs quotation marks" if grid.delimiter == "," else ""
        raise InputError(
            f"{grid.source}, row {grid.numbers[i]}: {shown(grid.delimiter.join(row))} "
            f"has more cells than the table has columns{hint}"
        )
