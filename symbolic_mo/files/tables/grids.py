"""Delimited text and workbooks as plain grids of text, before any header is known."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

from symbolic_mo.errors import InputError, SizeError, notify, shown
from symbolic_mo.files.sources import MAX_BYTES, MEGABYTE, File
from symbolic_mo.labelled import listed
from symbolic_mo.render.csv import restored

MAX_ROWS = 2**20
MAX_CELLS = 10_000_000
MAX_UNPACKED = 2 * MAX_BYTES
# The header and the delimiter are looked for in this many rows.
SAMPLE = 200

# In order of preference: a comma or a space is often part of a cell.
DELIMITERS = ("\t", ";", "|", ",", " ")
FRAME = "the DataFrame"
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, with their numbers. A worksheet's delimiter is empty."""

    source: str
    delimiter: str
    rows: list[list[str]]
    numbers: list[int]


def _plain(cell: str) -> str:
    """A cell without the guards that keep a spreadsheet from interpreting it."""
    guarded = cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2
    return cell[2:-1].strip() if guarded else restored(cell)


class DelimitedText:
    """Text that can be split at any of the delimiters."""

    def __init__(self, file: File) -> None:
        self.source, text = file.name, file.text()
        self.text = text if text.isascii() else _INVISIBLE.sub("", text)
        self.delimiters: tuple[str, ...] = DELIMITERS
        if hint := re.match(r'"?sep=(.)"?[ ,;\t]*(?=\n)', self.text, re.IGNORECASE):
            self.delimiters, self.text = (hint[1],), self.text[hint.end() :]
        if text.count("\n") > MAX_ROWS or max(map(text.count, ",;\t|")) > MAX_CELLS:
            raise _too_large(self.source)
        self.lines = self.text.split("\n")

    def samples(self) -> Iterator[Grid]:
        """The first rows under each delimiter, line by line, so that no stray quote hides any."""
        first = list(islice(((n, s) for n, s in enumerate(self.lines, 1) if s.strip()), SAMPLE))
        for delimiter in self.delimiters:
            try:
                rows = [next(_reader([line], delimiter)) for _, line in first]
            except (csv.Error, ValueError):  # A whole long row in one cell: not this delimiter.
                continue
            stripped = [[_plain(cell.strip()) for cell in row] for row in rows]
            yield Grid(self.source, delimiter, stripped, [n for n, _ in first])

    def split(self, delimiter: str) -> Grid:
        """All rows."""
        rows, numbers, done = [], [], 0
        guarded = "'" in self.text or '="' in self.text
        reader = _reader(self.lines, delimiter)
        try:
            for cells in reader:
                if reader.line_num > done + 1:
                    self._check_quotes(done, reader.line_num, delimiter)
                row = [cell.strip() for cell in cells]
                if any(row):
                    rows.append(list(map(_plain, row)) if guarded else row)
                    numbers.append(done + 1)
                done = reader.line_num
        except csv.Error:
            raise InputError(
                f"{self.source}, row {done + 1}: a quotation mark is not closed, "
                f"or a cell is longer than {csv.field_size_limit()} characters"
            ) from None
        return Grid(self.source, delimiter, rows, numbers)

    def _check_quotes(self, start: int, stop: int, delimiter: str) -> None:
        """A stray quotation mark must not swallow the rows below it."""
        lines = self.lines[start:stop]
        width = len(next(_reader(lines, delimiter, strict=True)))
        if any(s.count(delimiter) >= width - 1 and re.search("[0-9]", s) for s in lines[1:]):
            notify(f"{self.source}: quotation marks join rows {start + 1} to {stop} into one")


def _reader(lines: list[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    ended = (line + "\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _too_large(source: str) -> SizeError:
    return SizeError(f"{source} is too large: the limits are {MAX_ROWS} rows and {MAX_CELLS} cells")


def worksheets(file: File) -> list[Grid]:
    """The visible sheets of an xlsx workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
                raise SizeError(
                    f"{file.name} is too large: unpacked, a workbook has at most "
                    f"{MAX_UNPACKED // MEGABYTE} MB"
                )
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(f"{file.name} is not an xlsx workbook; save it as xlsx or CSV")
        sheets = _values(file, computed=False)
        formulas = any(_is_formula(v) for s in sheets.values() for row in s for v in row)
        results = _values(file, computed=True) if formulas else sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        cause = shown(error.__cause__ or error)
        raise InputError(f"{file.name} is not a readable xlsx workbook: {cause}") from None
    grids = []
    for title, sheet in sheets.items():
        source = file.name if len(sheets) == 1 else f"{file.name}, sheet {shown(title)}"
        rows = [list(map(_text, *pair)) for pair in zip(sheet, results[title], strict=True)]
        numbers = [n for n, row in enumerate(rows, 1) if any(row)]
        grids.append(Grid(source, "", [rows[n - 1] for n in numbers], numbers))
    return grids


def frame_grid(frame: Any) -> Grid:
    """A frame of pandas or Polars, or a mapping of columns. Its rows count from 1."""
    if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        index = frame.index
        if index.dtype.kind != "i" or any(index.names):  # It may hold the names.
            taken = any(str(title).casefold() == "name" for title in frame.columns)
            titles = [title or ("index" if taken else "name") for title in index.names]
            frame = frame.reset_index(drop=titles[0] in frame.columns, names=titles)
        columns = [
            (t, ["" if no else v for v, no in zip(c.array, c.isna(), strict=True)])
            for t, c in frame.items()
        ]
    elif isinstance(frame, Mapping) or hasattr(frame, "columns"):
        columns = [(t, listed(frame[t], f"column {t}")) for t in getattr(frame, "columns", frame)]
    else:
        raise InputError(f"source is {shown(frame)}; it must be a path or a DataFrame")
    cells = ([title, *(float(v) if isinstance(v, float) else v for v in c)] for title, c in columns)
    rows = [[_text(value, value) for value in row] for row in zip_longest(*cells)]
    numbers = [n for n, row in enumerate(rows) if any(row)]
    return Grid(FRAME, "", [rows[n] for n in numbers], numbers)


def _values(file: File, computed: bool) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(file.data), read_only=True, data_only=computed, keep_links=False
    )
    sheets: dict[str, list[tuple[Any, ...]]] = {}
    cells = 0
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows(values_only=True):
                rows.append(row)
                cells += len(row)
                if len(rows) > MAX_ROWS or cells > MAX_CELLS:
                    raise _too_large(file.name)
    return sheets


def _is_formula(value: object) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _text(written: object, result: object) -> str:
    """A cell's value. A formula that was never calculated is an error, not a blank."""
    if result is None:
        return "" if written is None else "#UNCALCULATED!"
    if isinstance(result, bool):
        return f"#{result}!".upper()
    if isinstance(result, float):
        # Spreadsheets show 15 digits; the rest is the noise of their binary arithmetic.
        return f"{result:.15g}" if _is_formula(written) else repr(result).removesuffix(".0")
    return _plain(_INVISIBLE.sub("", str(result)).strip())
