"""A user's table before its columns have roles, whether it comes from a file or from memory."""

import math
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np

from symbolic_mo import labelled
from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.fitting.observations.checked import CellError
from symbolic_mo.numerics.arrays import Flags, Floats

# Doubles, or cells of any kind: text from a file, or whatever a frame holds.
Column: TypeAlias = Floats | Sequence[object]
ColumnName: TypeAlias = str | int

_UNOBSERVED = "write 0+, or a censored 0, for a component that was not observed"


def _refuse_text(text: str) -> str:
    raise InputError(f"{shown(text)} is not a number")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns of one length. ``labels`` and ``row_labels`` are None where there are none."""

    source: str
    columns: Sequence[Column]
    labels: labelled.Labels | None
    row_labels: labelled.Labels | None
    error: CellError
    numeral: Callable[[str], str] = _refuse_text  # a cell's text as a Python numeral
    from_file: bool = False

    @property
    def rows(self) -> int:
        return len(self.columns[0])

    @property
    def width(self) -> int:
        return len(self.columns)

    def title(self, j: int) -> str:
        """The label of a column as text; empty if it has none."""
        return str(self.labels[j]) if self.labels else ""

    def name(self, j: int) -> str:
        """What a user calls a column: its title if that is unique, or else its number."""
        titles = [self.title(k) for k in range(self.width)]
        return titles[j] if titles[j] and titles.count(titles[j]) == 1 else str(j + 1)

    def places(self, names: Sequence[object]) -> list[int]:
        """Where the columns with these titles, or these numbers from 1, stand."""
        titled = {self.name(j): j for j in range(self.width)}
        # Beside titles that count from 0, numbers that count from 1 would only mislead.
        numbered = {} if "0" in titled else {str(j + 1): j for j in range(self.width)}
        known = numbered | titled

        def place(name: str) -> int:
            if name in known:
                return known[name]
            alike = [j for title, j in titled.items() if title.casefold() == name.casefold()]
            if len(alike) != 1:
                raise unknown("column", name, titled)
            return alike[0]

        return [place(str(name)) for name in names]

    def is_descriptive(self, j: int) -> bool:
        """Whether a column describes the rows, by names or dates, and holds no time at all."""
        column = self.columns[j]
        if self.from_file or isinstance(column, np.ndarray):
            return False  # The reader of files has left such columns out.
        cells = [cell for cell in column if not is_absent(cell)]
        return bool(cells) and not any(map(self._is_quantity, cells))

    def _is_quantity(self, cell: object) -> bool:
        if not isinstance(cell, str):
            return isinstance(cell, Real | Decimal | timedelta | np.bool_)
        try:
            self._written_time(cell.strip())
        except InputError:
            # A number such as 1,234 can be ambiguous, and is then to be refused, not skipped.
            return re.fullmatch(r"[0-9]+[.,][0-9]+\+?", cell.strip()) is not None
        return True

    def texts(self) -> list[str]:
        """All cells that are text."""
        mixed = (column for column in self.columns if not isinstance(column, np.ndarray))
        return [cell for column in mixed for cell in column if isinstance(cell, str)]

    def times(self, j: int) -> tuple[Floats, Flags]:
        """A column as times, and which of them are written with a ``+``."""
        column = self.columns[j]
        marked = np.zeros(self.rows, dtype=bool)
        if isinstance(column, np.ndarray):
            values = column
        else:
            values = np.empty(self.rows)
            for i, cell in enumerate(column):
                try:
                    values[i], marked[i] = self._time(cell)
                except InputError as error:
                    raise self.error(i, j, str(error)) from None
        missing = np.isnan(values)
        if missing.any():
            cause = f"the value is missing or masked; {_UNOBSERVED}"
            raise self.error(int(missing.argmax()), j, cause)
        return values, marked

    def _time(self, cell: object) -> tuple[float, bool]:
        if isinstance(cell, str):
            return self._written_time(cell.strip())
        if is_absent(cell):
            return math.nan, False
        if isinstance(cell, timedelta | np.timedelta64):
            raise InputError(f"{shown(cell)} is a duration; divide it by the unit of time")
        return float(labelled.floats(cell, "the lifetime").item()), False

    def _written_time(self, text: str) -> tuple[float, bool]:
        if not text:
            raise InputError(f"the cell is empty; {_UNOBSERVED}")
        marked = text[-1] == "+" and len(text) > 1
        numeral = self.numeral(text[:-1].rstrip() if marked else text)
        value = float(numeral)
        if value == 0 and Decimal(numeral):
            value = math.ulp(0)  # It is too small for a double, and is to be refused as such.
        return value, marked


def is_absent(cell: object) -> bool:
    """Whether a cell is None, NaN, masked, or one of pandas' marks for a missing value."""
    if isinstance(cell, float | np.floating):
        return math.isnan(cell)
    return cell is None or cell is np.ma.masked or type(cell).__name__ in ("NAType", "NaTType")


def in_memory(values: object, name: str, flat: bool = False) -> Sheet:
    """An array, a frame, a mapping of columns or a list of records as a sheet.

    With ``flat``, a list or a Series is one column.
    """
    try:
        numbers, row_labels, labels = labelled.labelled_array(values, name)
    except InputError as refusal:
        columns, row_labels, labels = _mixed_columns(values, name, flat, refusal)
    else:
        if flat and numbers.ndim == 1:
            numbers, row_labels = numbers[:, None], labelled.labels_of(values, name)
        if numbers.ndim != 2 or not numbers.size:
            raise InputError(
                f"{name} has shape {numbers.shape}; it needs a row for each system "
                "and a column for each component"
            )
        columns = list(numbers.T)

    def error(i: int, j: int, cause: str) -> InputError:
        row = f"{i + 1} (labelled {shown(row_labels[i])})" if row_labels else i + 1
        column = shown(labels[j]) if labels else j + 1
        return InputError(f"{name}, row {row}, column {column}: {cause}")

    # pandas' own 0, 1, 2, … name nothing, but a user picks and aligns by them all the same.
    all_labels = labels or _labels(getattr(values, "columns", ()))
    index = getattr(values, "index", ()) if labelled.is_pandas(values) else ()
    return Sheet(name, columns, all_labels, row_labels or _labels(index), error)


def _labels(axis: Sequence[Hashable]) -> labelled.Labels | None:
    return tuple(axis) or None


def _mixed_columns(
    values: object, name: str, flat: bool, refusal: InputError
) -> tuple[list[Column], labelled.Labels | None, labelled.Labels | None]:
    """The columns, row labels and column labels of a table that holds more than numbers."""
    if isinstance(values, np.ndarray) and values.dtype.names:
        values = {field: values[field] for field in values.dtype.names}
    if flat and getattr(values, "ndim", None) == 1:
        return [labelled.listed(values, name)], labelled.labels_of(values, name), None
    if isinstance(values, Mapping):
        names = {key: f"column {shown(key)} of {name}" for key in values}
        lines = [labelled.listed(values[key], names[key]) for key in values]
        series = [key for key in values if labelled.pairs(values[key]) is not None]
        indices = {labelled.labels_of(values[key], names[key]) for key in series}
        if len(indices) > 1:
            raise InputError(f"the columns of {name} label their rows differently; align them")
        _require_one_length(lines, "columns", name, refusal)
        return list(lines), next(iter(indices), None), tuple(values)
    lines, row_labels, labels = labelled.matrix(values, name)
    _require_one_length(lines, "rows", name, refusal)
    return list(zip(*lines, strict=True)), row_labels, labels


def _require_one_length(
    lines: Sequence[Sequence[object]], what: str, name: str, refusal: InputError
) -> None:
    lengths = sorted(set(map(len, lines)))
    if len(lengths) > 1:
        raise InputError(
            f"the {what} of {name} have from {lengths[0]} to {lengths[-1]} entries; "
            "in an array or a table they have one length"
        )
    if not any(lengths):
        raise refusal
