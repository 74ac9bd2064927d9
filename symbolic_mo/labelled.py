"""Users' collections, with their labels: lists, arrays, mappings, and pandas' Series and frames.

One rule holds everywhere. Labels that name the expected entries put the values in their order.
Labels that name none of them are only labels, and the values count by position. Anything between
the two is ambiguous, and is refused. pandas is recognised by its interface, and never imported.
"""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import InputError, shown, unknown

Labels = tuple[Hashable, ...]

_NUMBERED = re.compile(r"(?:[^\W\d]+ ?)?([0-9]{1,9})")


class LabelledArray(NamedTuple):
    """Numbers, with the labels of their rows and columns where they have any."""

    values: NDArray[np.float64]
    rows: Labels | None
    columns: Labels | None


def is_pandas(values: object) -> bool:
    """Whether this is a Series or a DataFrame."""
    return hasattr(values, "iloc") and hasattr(values, "to_numpy")


def _is_frame(values: object) -> bool:
    """Whether this has named columns, as the frames of pandas and Polars do."""
    return hasattr(values, "columns") and hasattr(values, "to_numpy")


def _meaningful(labels: Iterable[Hashable]) -> Labels | None:
    """The labels, unless they are the 0, 1, 2, … that pandas gives to what has none."""
    found = tuple(int(label) if isinstance(label, np.integer) else label for label in labels)
    return None if found == tuple(range(len(found))) else found


def _entries(values: Any, name: str) -> tuple[list[Any], Labels | None]:
    """The items of a one-dimensional collection, and their labels if it has any."""
    if isinstance(values, Mapping):
        return list(values.values()), tuple(values)
    if _is_frame(values):
        grid = values.to_numpy(dtype=object) if is_pandas(values) else values.to_numpy()
        if 1 not in grid.shape:
            raise InputError(f"{name} is a table of shape {grid.shape}; give one row or column")
        labels = values.columns if len(grid) == 1 else getattr(values, "index", ())
        return grid.ravel().tolist(), _meaningful(labels)
    if is_pandas(values):
        return list(values.array), _meaningful(values.index)
    single = isinstance(values, np.ndarray) and values.ndim == 0
    unordered = isinstance(values, str | bytes | set | frozenset)
    if single or unordered or not isinstance(values, Iterable):
        raise InputError(f"{name} is {shown(values)}; it must be a list")
    if np.ma.is_masked(values):
        position = np.argwhere(np.ma.getmaskarray(np.ma.asarray(values)))[0][0] + 1
        raise InputError(f"entry {position} of {name} is masked; every entry needs a value")
    return list(values), None


def _number(label: Hashable) -> int | None:
    """The number in a label such as 2, "2" or "lambda_2"."""
    if isinstance(label, Integral | float) and float(label).is_integer():
        return int(label)
    match = _NUMBERED.fullmatch(str(label).strip())
    return int(match[1]) if match else None


def _loosely(label: Hashable) -> str:
    """A label without what typing easily changes in it."""
    return str(label).strip().casefold()


def _comparable(labels: Labels, expected: Sequence[Hashable]) -> tuple[list[Any], list[Any]]:
    """The given and the expected labels in one form: as numbers, or as text."""
    if all(isinstance(entry, int) for entry in expected):
        numbers = [_number(label) for label in labels]
        # The labels x0, x1, x2, … only count their own positions.
        counting = numbers == list(range(len(labels))) and 0 not in expected
        return [] if counting else numbers, list(expected)
    places = range(1, len(expected) + 1)
    if set(labels) == set(places):  # Named entries also answer to their numbers.
        return list(labels), list(places)
    return [str(label) for label in labels], [str(entry) for entry in expected]


def order_of(
    labels: Labels | None,
    expected: Sequence[Hashable],
    name: str,
    what: str = "component",
    advice: str = "",
) -> list[int] | None:
    """Where each expected entry stands among the labels; None if they are to count by position.

    >>> order_of(("B", "A"), ["A", "B"], "weights"), order_of(("x", "y"), ["A", "B"], "weights")
    ([1, 0], None)
    """
    if labels is None:
        return None
    keys, wanted = _comparable(labels, expected)
    if set(map(_loosely, keys)).isdisjoint(map(_loosely, wanted)):
        return None

    places = {key: place for place, key in enumerate(keys)}
    known = set(wanted)
    for label, key in zip(labels, keys, strict=True):
        if key not in known:
            raise InputError(f"in {name}: {unknown(what, label, expected)}")
    if len(places) < len(keys):
        twice = next(label for label, key in zip(labels, keys, strict=True) if keys.count(key) > 1)
        raise InputError(f"{name} names {what} {shown(twice)} more than once")
    for entry, key in zip(expected, wanted, strict=True):
        if key not in places:
            raise InputError(f"{name} lacks {what} {entry!r}" + (advice and f"; {advice}"))
    return [places[key] for key in wanted]


def labels_of(values: object, name: str) -> Labels | None:
    """The labels of a one-dimensional collection, if it has any."""
    labelled = isinstance(values, Mapping) or is_pandas(values) or _is_frame(values)
    return _entries(values, name)[1] if labelled else None


def listed(values: object, name: str) -> list[Any]:
    """The items of an ordered collection whose entries have no names to be matched."""
    return _entries(values, name)[0]


def aligned(
    values: object,
    name: str,
    expected: Sequence[Hashable],
    what: str = "component",
    advice: str = "",
) -> list[Any]:
    """The items of a collection, in the order of the ``expected`` labels.

    A mapping has no order of its own to fall back on, so its keys must be those labels.

    >>> aligned({"B": 1, "A": 10}, "weights", ["A", "B"])
    [10, 1]
    """
    items, labels = _entries(values, name)
    order = order_of(labels, expected, name, what, advice)
    if order is None and labels and isinstance(values, Mapping):
        raise InputError(f"in {name}: {unknown(what, labels[0], expected)}")
    return items if order is None else [items[place] for place in order]


def numbered(values: object, name: str, first: int = 1, names: Sequence[str] = ()) -> list[Any]:
    """The items of a list that is numbered from ``first``, or whose entries have these names.

    >>> numbered({"lambda_2": 0.1, "lambda_1": 0.3}, "rates")
    [0.3, 0.1]
    """
    labels = labels_of(values, name)
    if labels is None:
        return listed(values, name)
    if any(_loosely(label) in names for label in labels):
        return aligned(values, name, names[: len(labels)], "entry")
    return aligned(values, name, range(first, first + len(labels)), "entry")


def in_order(values: object, name: str) -> list[Any]:
    """The items of a list whose entries may have any names, unless those are their numbers."""
    items, labels = _entries(values, name)
    order = order_of(labels, range(1, len(items) + 1), name, "entry")
    return items if order is None else [items[place] for place in order]


def pairs(values: object) -> list[tuple[Any, Any]] | None:
    """The keys and values of a mapping or a Series; None for anything else."""
    if isinstance(values, Mapping):
        return list(values.items())
    if is_pandas(values) and not _is_frame(values):
        return list(zip(values.index, values.array, strict=True))  # type: ignore[attr-defined]
    return None


def matrix(values: Any, name: str) -> tuple[list[list[Any]], Labels | None, Labels | None]:
    """The rows of a matrix of any values, the labels of its rows, and those of its columns."""
    if _is_frame(values):
        grid = values.to_numpy(dtype=object) if is_pandas(values) else values.to_numpy()
        return grid.tolist(), _meaningful(getattr(values, "index", ())), _meaningful(values.columns)
    rows, row_labels = _entries(values, name)
    row_name = f"a row of {name}"
    columns = labels_of(rows[0], row_name) if rows else None
    if columns is None:
        return [listed(row, row_name) for row in rows], row_labels, None
    return [aligned(row, row_name, columns, "column") for row in rows], row_labels, columns


def aligned_matrix(
    values: object, name: str, rows: Sequence[Hashable], columns: Sequence[Hashable]
) -> list[list[Any]]:
    """The rows of a matrix, with its rows and columns in the order of the expected labels."""
    grid, row_labels, column_labels = matrix(values, name)
    if order := order_of(row_labels, rows, name, "row"):
        grid = [grid[place] for place in order]
    if order := order_of(column_labels, columns, name, "column"):
        grid = [[row[place] for place in order] for row in grid]
    return grid


def floats(values: Any, name: str) -> NDArray[np.float64]:
    """An array of doubles, with NaN for what is masked or missing. Text is refused."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    try:
        if (array := _as_array(values)) is not None:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} is {shown(values)}; it must be a real number or an array of them")


def _as_array(values: Any) -> NDArray[Any] | None:
    """An array of real numbers of any type; None if the values are something else."""
    if isinstance(values, Mapping):
        return np.stack([floats(column, "") for column in values.values()], axis=-1)
    if is_pandas(values):
        array = np.array(values.to_numpy())
        if array.dtype == object:
            array[np.asarray(values.isna())] = np.nan
    else:
        array = np.asarray(values)
    if values is None or array.dtype.kind not in "biufO":
        return None
    if array.dtype == object and any(isinstance(item, str | bytes) for item in array.flat):
        return None
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def is_table(values: object) -> bool:
    """Whether this holds numbers in bulk: a numeric array, a frame, or a mapping of columns."""
    if isinstance(values, Mapping):
        return any(np.ndim(column) > 0 for column in values.values())
    return _is_frame(values) or (isinstance(values, np.ndarray) and values.dtype != object)


def labelled_array(values: Any, name: str) -> LabelledArray:
    """An array of doubles as `floats` gives it, with its labels."""
    if isinstance(values, Mapping):
        return _of_columns(values, name)
    if _is_frame(values):
        rows = _meaningful(getattr(values, "index", ()))
        return LabelledArray(floats(values, name), rows, _meaningful(values.columns))
    if isinstance(values, np.ndarray) and values.dtype.names:
        return _of_columns({field: values[field] for field in values.dtype.names}, name)
    if isinstance(values, list | tuple) and values and labels_of(values[0], name):
        records, _, columns = matrix(values, name)
        return LabelledArray(floats(records, name), None, columns)
    return LabelledArray(floats(values, name), None, None)


def _of_columns(columns: Mapping[Any, Any], name: str) -> LabelledArray:
    """A table from a mapping of columns. Those that are Series must label their rows alike."""
    indices = {_meaningful(column.index) for column in columns.values() if is_pandas(column)}
    if len(indices) > 1:
        raise InputError(f"the columns of {name} label their rows differently; align them first")
    return LabelledArray(floats(columns, name), next(iter(indices), None), tuple(columns))


def names_of(values: object, count: int) -> Sequence[Hashable]:
    """What the entries of a list are called: their labels, or else their numbers."""
    labels, numbers = labels_of(values, "a list"), range(1, count + 1)
    return labels if labels and order_of(labels, numbers, "a list") is None else numbers
