"""The one reader of tables: CSV, TSV and xlsx, as people really save them.

It finds the header, and drops nothing that could be data without a notice. Cells stay text.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from symbolic_mo.errors import InputError, shown
from symbolic_mo.files.grids import SAMPLE, DelimitedText, Grid, worksheets
from symbolic_mo.files.numerals import Convention, is_missing, is_numeral
from symbolic_mo.files.sources import Source, notify, read_file

Columns = Mapping[str, Sequence[str]]

# Not "#1", which can name a component, nor a spreadsheet's error such as "#N/A".
_COMMENT = re.compile(r"#(?![0-9]|N/A$|NV$|[A-Z/0]+[!?]$|#+$)")
_SCALE = re.compile(r"[%‰]|[(\[/ _].*(10|[0-9]e|\bfit\b|ppm|million|thousand)", re.IGNORECASE)
_COUNTERS = {"", "id", "index", "no", "nr", "n", "row", "obs", "unnamed0"}


class Table:
    """Rows of stripped text, all of one width. ``header`` is empty if the file has none."""

    def __init__(
        self, grid: Grid, header: Sequence[str], rows: list[list[str]], row_numbers: list[int]
    ) -> None:
        self.source, self.header = grid.source, tuple(header)
        self.rows, self.row_numbers = rows, row_numbers
        self._convention = Convention(grid.source, grid.delimiter, lambda: chain(*rows))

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


def read_table(source: Source, columns: Columns | None = None) -> Table:
    """Read a table from a path, or from standard input for ``-``.

    ``columns`` maps each wanted name to its other spellings; the table then has those columns,
    in that order. Without it, the table is one of numbers, whose header is optional and whose
    cells may end in ``+``.
    """
    file = read_file(source)
    if file.is_zip:
        grid = _sheet(worksheets(file), columns, file.name)
    else:
        text = DelimitedText(file)
        best = max(text.samples(), key=lambda sample: _fit(sample, columns), default=None)
        grid = text.split(best.delimiter if best else ",")
    return _of_numbers(grid) if columns is None else _of_columns(grid, columns)


def _fit(grid: Grid, columns: Columns | None) -> tuple[int, int]:
    """How much a grid's first rows look like the wanted table; the first number is 0 for not."""
    rows = grid.rows[:SAMPLE]
    if columns is not None:
        return max((sum(map(bool, _matches(row, columns))) for row in rows), default=0), 0
    cells = [cell for row in rows if len(row) > 1 for cell in row[:SAMPLE] if cell]
    numbers = sum(map(_is_number, cells))
    return numbers, numbers - len(cells)


def _sheet(sheets: list[Grid], columns: Columns | None, name: str) -> Grid:
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{name} is empty")
    enough = 4 if columns is None else len(columns)
    fitting = [sheet for sheet in sheets if _fit(sheet, columns)[0] >= enough]
    if any(sheet.rows != fitting[0].rows for sheet in fitting):
        titles = ", ".join(sheet.source.removeprefix(f"{name}, sheet ") for sheet in fitting)
        raise InputError(f"{name} has a table on each of the sheets {titles}; hide all but one")
    return max(sheets, key=lambda sheet: (_fit(sheet, columns), len(sheet.rows)))


def _key(title: str) -> str:
    """A column's title without case, accents, punctuation, or a unit as in "Rate (1/h)"."""
    bare = re.split(r"(?<=\w)(?:\s*[(\[/]|[\s_]+per[\s_])", title[:200].casefold())[0]
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare)))


def _matches(row: list[str], columns: Columns) -> list[list[int]]:
    """For each wanted column, the cells that have the first of its spellings to occur."""
    keys = [_key(cell) for cell in row]
    found = []
    for name, spellings in columns.items():
        best = next((key for key in map(_key, [name, *spellings]) if key in keys), None)
        found.append([j for j, key in enumerate(keys) if key == best])
    return found


def _of_columns(grid: Grid, columns: Columns) -> Table:
    found = [_matches(row, columns) for row in grid.rows[:SAMPLE]]
    if not found:
        raise InputError(f"{grid.source} is empty")
    top = max(range(len(found)), key=lambda i: sum(map(bool, found[i])))
    where = f"{grid.source}, row {grid.numbers[top]}"
    for name, places in zip(columns, found[top], strict=True):
        if not places:
            raise InputError(
                f"{where}: there is no column {name!r} in {shown(', '.join(grid.rows[top]))}; "
                f"the header must name the columns {' and '.join(columns)}"
            )
        if len(places) > 1:
            raise InputError(f"{where}: {len(places)} columns could be {name!r}; keep one")
    kept = [places[0] for places in found[top]]
    _point_out_scales(grid, (grid.rows[top][j] for j in kept))
    above = (i for i in range(top) if all(_cell(grid.rows[i], j) for j in kept))
    _skipped(grid, [i for i in above if any(is_numeral(_cell(grid.rows[i], j)) for j in kept)])
    return Table(grid, list(columns), *_body(grid, top + 1, grid.rows[top], kept))


def _point_out_scales(grid: Grid, titles: Iterable[str]) -> None:
    for title in titles:
        if _SCALE.search(title[:200]):
            notify(f"{grid.source}: the scale in {shown(title)} is not applied to its column")


def _cell(row: list[str], j: int) -> str:
    return row[j] if j < len(row) else ""


def _skipped(grid: Grid, indices: Iterable[int], why: str = "above the header") -> None:
    numbers = [str(grid.numbers[i]) for i in indices]
    if numbers:
        listing = ", ".join(numbers[:10]) + (", ..." if len(numbers) > 10 else "")
        notify(f"{grid.source}: skipped row{'s' * (len(numbers) > 1)} {listing} ({why})")


def _body(
    grid: Grid, start: int, header: list[str], kept: list[int]
) -> tuple[list[list[str]], list[int]]:
    """The kept cells of the rows from ``start`` on, and the rows' numbers."""
    width = max(len(header), max(kept) + 1)
    whole = kept == list(range(width))
    last = max(kept)
    # A decimal comma in a file of commas spills into the next cell, which may have no title.
    untitled = grid.delimiter in (",", " ") and not _cell(header, last + 1)
    rows, numbers, comments = [], [], []
    for i in range(start, len(grid.rows)):
        row = grid.rows[i]
        if row[0][:1] == "#" and _COMMENT.match(row[0]):
            comments += [i] * any(map(_is_number, row))
            continue
        if row == header:  # Files that were joined repeat it.
            continue
        if len(row) < width:
            row = row + [""] * (width - len(row))
        elif grid.delimiter and (len(row) > width or (untitled and last + 1 < width)):
            _check_surplus(grid, i, width, kept)
        rows.append(row if whole and len(row) == width else [row[j] for j in kept])
        numbers.append(grid.numbers[i])
    _skipped(grid, comments, "commented out")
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
        hint = "; a cell with a comma in it needs quotation marks" * (grid.delimiter == ",")
        raise InputError(
            f"{grid.source}, row {grid.numbers[i]}: {shown(grid.delimiter.join(row))} "
            f"has more cells than the table has columns{hint}"
        )


def _is_number(cell: str) -> bool:
    return is_numeral(cell.removesuffix("+"))


def _of_numbers(grid: Grid) -> Table:
    sample = grid.rows[:SAMPLE]
    filled = [
        set() if _COMMENT.match(row[0]) else {j for j, cell in enumerate(row) if _is_number(cell)}
        for row in sample
    ]
    shapes = [tuple(sorted(places)) for places in filled if places]
    if not shapes:
        raise InputError(f"{grid.source} has no rows of numbers")
    usual = max(set(shapes), key=lambda shape: (shapes.count(shape), len(shape), shape))
    start = next(i for i, places in enumerate(filled) if places.issuperset(usual))
    header, start = _header(grid, filled, start, usual)
    body = sample[start:]
    if len(header) == len(body[0]) - 1 and usual[-1] == len(header) and _counts(body, 0):
        header = ["", *header]  # R writes no title above its row names.
    width = max(len(header), usual[-1] + 1, 0 if header else len(body[0]))
    kept = [j for j in range(width) if _holds_data(grid, start, j, _cell(header, j), bool(header))]
    if not kept:
        raise InputError(f"{grid.source} has no column of numbers")
    titles = [_cell(header, j) for j in kept] if header else []
    if titles:
        titles[0] = re.sub(r"^#\s+", "", titles[0])  # as numpy.savetxt writes it
    return Table(grid, titles, *_body(grid, start, header or [""] * width, kept))


def _header(
    grid: Grid, filled: list[set[int]], start: int, usual: Sequence[int]
) -> tuple[list[str], int]:
    """The header above the first complete row, if there is one, and where the data starts."""
    rows = grid.rows

    def names(row: list[str]) -> bool:
        cells = [_cell(row, j) for j in usual]
        named = [c for c in cells if c.startswith("# ") or not is_missing(c)]
        enough = len(named) >= max(min(2, len(usual)), len(usual) - 1)
        return enough and not any(map(_is_number, cells))

    candidates = [i for i in range(start) if names(rows[i])]
    if candidates:
        top = last = candidates[-1]
        units = [rows[top][j] for j in usual if j < len(rows[top])]
        if top - 1 in candidates and (len(set(units)) < len(units) or units[0][:1] in "(["):
            top -= 1
        doubtful = (i for i in range(last + 1) if i in candidates or filled[i] & set(usual))
        _skipped(grid, (i for i in doubtful if i != top and rows[i][0][:1] != "#"), "not data")
        header = rows[top]
        return header[1:] if header[0] == "#" and grid.delimiter == " " else header, last + 1
    # pandas numbers the columns that have no names.
    titles = [rows[start][j] for j in usual if j or rows[start][0]]
    decimals = len(rows) > start + 2 and all(
        any(re.search("[.,]", cell) for cell in row) for row in rows[start + 1 : SAMPLE]
    )
    for first in (0, 1):
        if decimals and len(titles) > 1 and titles == [str(first + j) for j in range(len(titles))]:
            notify(f"{grid.source}: row {grid.numbers[start]} was read as the header")
            return rows[start], start + 1
    incomplete = (i for i in range(start) if len(rows[i]) > usual[-1] and any(rows[i][1:]))
    return [], min([*incomplete, *(i for i in range(start) if 0 in filled[i]), start])


def _counts(rows: list[list[str]], j: int) -> bool:
    """Whether a column only numbers the rows."""
    cells = [_cell(row, j) for row in rows]
    return any(cells == [str(i + first) for i in range(len(rows))] for first in (0, 1))


def _holds_data(grid: Grid, start: int, j: int, title: str, titled: bool) -> bool:
    """False for a blank column and, with a notice, for one of labels or of row numbers."""
    sample = grid.rows[start : start + SAMPLE]
    name = f"{grid.source}: skipped column {shown(title) if title else j + 1}"
    if titled and _key(title) in _COUNTERS and _counts(sample, j):
        notify(f"{name}, which numbers the rows")
        return False
    if any(_is_number(_cell(row, j)) for row in sample):
        return True
    cells = {_cell(row, j) for row in grid.rows[start:]} - {""}
    if any(map(_is_number, cells)) or (cells and all(map(is_missing, cells))):
        return True
    if cells or title:
        notify(f"{name}, which holds no numbers")
    return False
