# Written by `symbolic-mo generate`. Do not edit.
"""Arguments that come with labels, in a mapping, a Series or a frame, or as keywords.

Labels put the values in order, and must name each argument once. As for ``Exchangeable``, rates by
size answer to any label that ends in their number, and count by position in a Series or a frame
that names none of them. pandas is recognised by its interface, and never imported.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ._arguments import Kernel

_NUMBERED = re.compile(r"(?:[^\W\d]+ ?)?([0-9]{1,9})(?:\.0)?")
_SUBSETS = (tuple, frozenset)


def placed(kernel: Kernel, given: list[Any], named: Mapping[str, Any]) -> list[Any]:
    """A kernel's arguments from those of a call, where None is one that was left out."""
    entries = [(name, v) for name, v in zip(kernel.names, given, strict=True) if v is not None]
    first: Any = given[0] if given else None
    alone = len(entries) == 1 and not named
    complete, series = len(entries) == len(given) and not named, _is_series(first)
    # A Series holds an argument's values at the points, unless it must stand for others too.
    if series:
        several = not complete or (alone and kernel.names[0] in first.index)
    else:
        several = isinstance(first, Mapping) or _fields(first) or (_is_frame(first) and alone)
    if several:
        values, labels = _entries(first, kernel.names, kernel.by_size)
        if labels is None and alone and len(values) == len(given):
            return values
        if labels is not None and (alone or not series or _place(labels[0], kernel.labels) >= 0):
            entries[:1] = zip(labels, values, strict=True)
    elif complete:
        return given
    return _matched([*entries, *named.items()], kernel.names, kernel.labels, kernel.by_size)


def in_order(rates: Any) -> list[Any]:
    """The rates l1 … ld of any collection of them; none if it is something else."""
    if isinstance(rates, list | tuple):
        return list(rates)
    values, labels = _entries(rates, ["l1"], True)
    if labels is None:
        return values
    names = [f"l{size}" for size in range(1, len(values) + 1)]
    return _matched(list(zip(labels, values, strict=True)), names, {}, True)


def _is_frame(values: Any) -> bool:
    return getattr(type(values), "columns", None) is not None


def _is_series(values: Any) -> bool:
    return getattr(values, "iloc", None) is not None and not _is_frame(values)


def _fields(values: Any) -> Any:
    """The names in a structured array."""
    return getattr(getattr(values, "dtype", None), "names", None)


def _entries(given: Any, names: Sequence[str], by_size: bool) -> tuple[list[Any], list[Any] | None]:
    """The values of a collection, and their labels unless they count by position."""
    if _fields(given):
        given = {field: given[field] for field in _fields(given)}
    if isinstance(given, Mapping):
        indices = [column.index for column in given.values() if _is_series(column)]
        if not all(index.equals(indices[0]) for index in indices):
            raise ValueError("the columns of the rates label their rows differently; align them")
        return list(given.values()), list(given)
    labels = list(given.index) if _is_series(given) else []
    if _is_frame(given):
        # Each row is a set of arguments, unless it is plain that each column is one.
        grid, rows, columns = given.to_numpy(), getattr(given, "index", ()), list(given.columns)
        names = [*names, "lambda_1"] if by_size else names
        upright = len(columns) == 1 < len(grid) or any(name in rows for name in names)
        upright = upright and not any(name in columns for name in names)
        grid, labels = (grid, list(rows)) if upright else (grid.T, columns)
        given = grid[:, 0] if grid.shape[1] == 1 else grid
    listed = isinstance(given, Collection) and not isinstance(given, str | bytes | set | frozenset)
    values = list(given) if listed and getattr(given, "ndim", None) != 0 else []
    counting = list(range(len(labels)))
    if by_size and not any(isinstance(label, _SUBSETS) for label in labels):
        sizes = list(map(_size, labels))
        # The labels x0, x1, x2, … only count their own positions.
        if sizes == counting or not any(0 < size <= len(sizes) for size in sizes):
            return values, None
    return values, None if labels == counting else labels


def _size(label: Any) -> int:
    """The number in a label such as 2, "2" or "lambda_2", or −1."""
    match = _NUMBERED.fullmatch(str(label).strip())
    return int(match[1]) if match else -1


def _place(label: Any, known: Mapping[str, int]) -> int:
    """That of the argument with this name, size or subset, or −1."""
    members = map(str, label) if isinstance(label, _SUBSETS) else str(label).split("+")
    return known.get(str(label), known.get("+".join(sorted(members)), -1))


def _matched(
    entries: Sequence[tuple[Any, Any]],
    names: Sequence[str],
    known: Mapping[str, int],
    by_size: bool,
) -> list[Any]:
    """The values of labelled entries, in the order of the names."""
    found, takes = {}, f"the kernel takes {', '.join(names) or 'no arguments after x'}"
    for label, value in entries:
        place = _size(label) - 1 if by_size else _place(label, known)
        if not 0 <= place < len(names):
            raise ValueError(f"unknown name {label!r:.60}; {takes}")
        if place in found:
            raise ValueError(f"{names[place]} is given more than once")
        found[place] = value
    if missing := [name for place, name in enumerate(names) if place not in found]:
        raise ValueError(f"there is no value for {', '.join(missing)}; {takes}")
    return [found[place] for place in range(len(names))]
