"""Finding a table in a grid: its header, its first row, and the columns that count."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from symbolic_mo.errors import InputError, MissingColumnError, first_few, notify, shown
from symbolic_mo.files.numerals import is_missing, is_numeral
from symbolic_mo.files.tables.grids import SAMPLE, Grid

Columns = Mapping[str, Sequence[str]]

SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
# Not "#1", which can name a component, nor a spreadsheet's error such as "#N/A".
COMMENT = re.compile(r"#(?![0-9]|N/A$|NV$|[A-Z/0]+[!?]$|##+$)")
_SCALE = re.compile(r"[%‰]|[(\[/ _].*(10|[0-9]e|\bfit\b|ppm|million|thousand)", re.IGNORECASE)
_COUNTERS = {"", "id", "index", "no", "nr", "n", "row", "obs", "unnamed0"}
_UNIT = re.compile(r"|[-–%]|[(\[].*[)\]]|(1?/|per )\w+|units?|s|min|h|hours|d|days|years|kg|m")


class Layout(NamedTuple):
    """The header row as it is written, the first row of data, and the columns to keep."""

    header: list[str]
    start: int
    kept: list[int]
    titles: list[str]


def likeness(grid: Grid, columns: Columns | None) -> tuple[int, int]:
    """How much a grid's first rows look like the wanted table; the first number is 0 for not."""
    rows = grid.rows[:SAMPLE]
    if columns is not None:
        found = max((sum(map(bool, _matches(row, columns))) for row in rows), default=0)
        # Without any of the columns, a delimiter that splits the first row serves the error best.
        return found, int(not found and any(row[1:] for row in rows[:1]))
    cells = [cell for row in rows if len(row) > 1 for cell in row[:SAMPLE] if cell]
    numbers = sum(map(is_number, cells))
    return numbers, numbers - len(cells)


def key_of(title: str) -> str:
    """A column's title without case, accents, punctuation, or a unit as in "Rate (1/h)"."""
    bare = re.split(r"(?<=\w)(?:\s*[(\[/]|[\s_]+per[\s_])", title[:200].casefold())[0]
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare)))


def _matches(row: list[str], columns: Columns) -> list[list[int]]:
    """For each wanted column, the cells that have the first of its spellings to occur."""
    keys = [key_of(cell) for cell in row]
    found = []
    for name, spellings in columns.items():
        best = next((key for key in map(key_of, [name, *spellings]) if key in keys), None)
        found.append([j for j, key in enumerate(keys) if key == best])
    return found


def by_columns(grid: Grid, columns: Columns, others: bool = False) -> Layout:
    """The wanted columns; with ``others``, then all that have a title, under their own titles."""
    found = [_matches(row, columns) for row in grid.rows[:SAMPLE]]
    if not found:
        raise InputError(f"{grid.source} is empty")
    top = max(range(len(found)), key=lambda i: sum(map(bool, found[i])))
    where = f"{grid.source}, row {grid.numbers[top]}"
    for name, places in zip(columns, found[top], strict=True):
        if not places:
            raise MissingColumnError(
                f"{where}: there is no column {name!r} in {shown(', '.join(grid.rows[top]))}; "
                f"the header must name the columns {' and '.join(columns)}"
            )
        if len(places) > 1:
            raise InputError(f"{where}: {len(places)} columns could be {name!r}; keep one")
    kept = [places[0] for places in found[top]]
    _point_out_scales(grid, (grid.rows[top][j] for j in kept))
    above = (i for i in range(top) if all(cell_at(grid.rows[i], j) for j in kept))
    skipped(grid, [i for i in above if any(is_numeral(cell_at(grid.rows[i], j)) for j in kept)])
    kept += [j for j, title in enumerate(grid.rows[top]) if others and title and j not in kept]
    for j in kept if grid.delimiter == "," else ():
        pairs = (",".join(row[j : j + 2]) for row in grid.rows[top + 1 :])
        if j + 1 not in kept and cell_at(grid.rows[top], j + 1):
            for pair in islice(filter(re.compile("0,[0-9]+").fullmatch, pairs), 1):
                notify(f"{grid.source}: {shown(pair)} was read as two cells, not as one number")
    # "h" in the first wanted column is a name, where among numbers it would be a unit.
    named = any(cell_at(row, kept[0]).isalnum() for row in grid.rows[top + 1 : top + 2])
    start = top + 1 if named else _past_units(grid, top + 1)
    titles = [grid.rows[top][j] for j in kept] if others else list(columns)
    return Layout(grid.rows[top], start, kept, titles)


def _point_out_scales(grid: Grid, titles: Iterable[str]) -> None:
    for title in titles:
        if _SCALE.search(title[:200]):
            notify(f"{grid.source}: the scale in {shown(title)} is not applied to its column")


def cell_at(row: list[str], j: int) -> str:
    return row[j] if j < len(row) else ""


def skipped(grid: Grid, indices: Iterable[int], why: str = "above the header") -> None:
    numbers = [str(grid.numbers[i]) for i in indices]
    if numbers:
        rows = "rows" if len(numbers) > 1 else "row"
        notify(f"{grid.source}: skipped {rows} {first_few(numbers, 10)} ({why})")


def _past_units(grid: Grid, start: int) -> int:
    """The first row of data, which follows a row of units if the header has one."""
    row = grid.rows[start] if start + 1 < len(grid.rows) else [""]
    if not any(row) or not all(map(_UNIT.fullmatch, row)):
        return start
    skipped(grid, [start], "units, which are not applied")
    return start + 1


def is_number(cell: str) -> bool:
    return is_numeral(cell.removesuffix("+"))


def by_numbers(grid: Grid) -> Layout:
    sample = grid.rows[:SAMPLE]
    filled = [
        set() if COMMENT.match(row[0]) else {j for j, cell in enumerate(row) if is_number(cell)}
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
    if header and usual[-1] >= len(header):
        raise _short_header(grid, header, start)
    width = max(len(header), usual[-1] + 1, 0 if header else len(body[0]))
    kept = [
        j for j in range(width) if _holds_data(grid, start, j, cell_at(header, j), bool(header))
    ]
    if not kept:
        raise InputError(f"{grid.source} has no column of numbers")
    titles = [cell_at(header, j) for j in kept] if header else []
    if titles:
        titles[0] = re.sub(r"^#\s+", "", titles[0])  # as numpy.savetxt writes it
    return Layout(header or [""] * width, start, kept, titles)


def _header(
    grid: Grid, filled: list[set[int]], start: int, usual: Sequence[int]
) -> tuple[list[str], int]:
    """The header above the first complete row, if there is one, and where the data starts."""
    rows = grid.rows

    def names(row: list[str]) -> bool:
        cells = [cell_at(row, j) for j in usual]
        named = [c for c in cells if c.startswith("# ") or not is_missing(c)]
        enough = len(named) >= max(min(2, len(usual)), len(usual) - 1)
        return enough and not any(map(is_number, cells))

    candidates = [i for i in range(start) if names(rows[i])]
    if candidates:
        top = last = candidates[-1]
        if top - 1 in candidates and all(map(_UNIT.fullmatch, rows[top])):
            top -= 1
        doubtful = (i for i in range(last + 1) if i in candidates or filled[i] & set(usual))
        skipped(grid, (i for i in doubtful if i != top and rows[i][0][:1] != "#"), "not data")
        header = rows[top]
        commented = header[0] == "#" and grid.delimiter == " "
        return header[commented:], _past_units(grid, last + 1)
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
    first = min([*incomplete, *(i for i in range(start) if 0 in filled[i]), start])
    if first and not COMMENT.match(rows[first - 1][0]):
        if grid.delimiter == "," and sum(map(bool, rows[first - 1])) > 1:
            raise _short_header(grid, rows[first - 1], first)
        skipped(grid, [first - 1], "a title")
    return [], first


def _short_header(grid: Grid, header: list[str], start: int) -> InputError:
    hint = (
        "; with decimal commas, separate the columns by semicolons" if grid.delimiter == "," else ""
    )
    return InputError(
        f"{grid.source}, row {grid.numbers[start]}: it has {len(grid.rows[start])} cells, but the "
        f"header {shown(grid.delimiter.join(header))} has {len(header)}{hint}"
    )


def _counts(rows: list[list[str]], j: int) -> bool:
    """Whether a column only numbers the rows."""
    cells = [cell_at(row, j) for row in rows]
    return any(cells == [str(i + first) for i in range(len(rows))] for first in (0, 1))


def _holds_data(grid: Grid, start: int, j: int, title: str, titled: bool) -> bool:
    """False for a blank column and, with a notice, for one of labels or of row numbers."""
    sample = grid.rows[start : start + SAMPLE]
    name = f"{grid.source}: skipped column {shown(title) if title else j + 1}"
    if titled and key_of(title) in _COUNTERS and _counts(sample, j):
        notify(f"{name}, which numbers the rows")
        return False
    if any(is_number(cell_at(row, j)) for row in sample):
        return True
    cells = {cell_at(row, j) for row in grid.rows[start:]} - {""}
    if any(map(is_number, cells)) or (cells and all(map(is_missing, cells))):
        return True
    if cells or title:
        notify(f"{name}, which holds no numbers")
    return False
