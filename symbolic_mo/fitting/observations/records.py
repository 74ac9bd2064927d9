"""Lifetimes from a sheet: which columns hold times, and which of those times are censored."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral

import numpy as np

from symbolic_mo import labelled
from symbolic_mo.errors import InputError, in_a_sentence, notify, printable, shown, unknown
from symbolic_mo.fitting.observations.checked import Observations, checked
from symbolic_mo.fitting.observations.sheets import ColumnName, Sheet, in_memory
from symbolic_mo.fitting.observations.status import TELLING_ROWS, censoring, owners, status_like
from symbolic_mo.numerics.arrays import Flags


def lifetimes_of(
    sheet: Sheet,
    columns: Sequence[ColumnName] | None = None,
    failed: object = None,
    censored: object = None,
) -> Observations:
    """The lifetimes in a sheet. The other arguments are those of `fit`."""
    given = {"failed": failed, "censored": censored}
    given = {sense: value for sense, value in given.items() if value is not None}
    named = {sense: sheet.places(column_names(value)) for sense, value in given.items()}
    for sense in given:
        if sheet.from_file and not named[sense]:
            raise InputError(
                f"with a file, {sense} names its status columns; or write a censored time as 12+"
            )
    taken = {j for places in named.values() for j in places}
    suspects = [j for j in status_like(sheet) if j not in taken]
    if columns is None:
        picked = _remaining(sheet, taken, suspects, bool(given))
    else:
        picked = _picked(sheet, columns, taken)

    statuses: dict[int, Flags] = {}
    for sense, value in given.items():
        if named[sense]:
            found = _from_columns(sheet, picked, named[sense], value, sense)
        else:
            found = _from_array(sheet, picked, value, sense)
        for j, flags in found:
            if j in statuses:
                raise InputError(f"column {shown(sheet.name(j))} is given more than one status")
            statuses[j] = flags

    data = _assembled(sheet, picked, statuses)
    if columns is None:
        _doubt_numbering(sheet, picked, data)
    else:
        _doubt_choice(sheet, picked, suspects, complete=len(statuses) == len(picked))
    return data


def column_names(value: object) -> list[object]:
    """The columns that ``failed`` or ``censored`` names; none if it holds the statuses itself."""
    if _is_name(value):
        return [value]
    if isinstance(value, Mapping):
        items = list(value.values())
    elif isinstance(value, list | tuple | range):
        items = list(value)
    elif getattr(value, "ndim", None) == 1 and labelled.pairs(value) is None:
        items = labelled.listed(value, "the status columns")
    else:
        return []
    numbers = [item for item in items if isinstance(item, Integral)]
    # A list of ones and zeros holds statuses, since no column is the status of all the others.
    flags = 0 in numbers or (len(numbers) > 1 and set(numbers) == {1})
    return items if all(map(_is_name, items)) and not flags else []


def _is_name(value: object) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def _picked(sheet: Sheet, columns: Sequence[ColumnName], taken: set[int]) -> list[int]:
    wanted = [str(column) for column in labelled.listed(columns, "columns")]
    picked = sheet.places(wanted)
    if not picked or len(set(picked)) < len(picked):
        raise InputError(f"columns is {shown(wanted)}; name at least one, and each only once")
    if both := [j for j in picked if j in taken]:
        raise InputError(f"{_columns(sheet, both)} cannot hold both lifetimes and a status")
    return picked


def _remaining(sheet: Sheet, taken: set[int], suspects: list[int], begun: bool) -> list[int]:
    """The columns of lifetimes, where the user has picked none."""
    others = [j for j in range(sheet.width) if j not in taken and j not in suspects]
    picked = [j for j in others if not sheet.is_descriptive(j)]
    if suspects:
        raise InputError(
            f"{sheet.source}: {_columns(sheet, suspects)} may say which lifetimes are censored. "
            f"{_remedy(sheet, sorted({*taken, *suspects}))}. "
            + ("Statuses that are given otherwise stay in force if you" if begun else "Otherwise")
            + f" pick the lifetimes, as with {_option('columns', sheet, picked or suspects)}"
        )
    if not picked:
        raise InputError(f"{sheet.source} has no column of lifetimes")
    if skipped := [j for j in others if j not in picked]:
        notify(f"{sheet.source}: skipped {_columns(sheet, skipped)}, with no numbers")
    labels = [sheet.labels[j] for j in picked] if sheet.labels else []
    if set(labels) == set(range(1, len(picked) + 1)) and sheet.title(0) != "0":
        # The labels are the components' numbers.
        return [picked[labels.index(number)] for number in range(1, len(picked) + 1)]
    return picked


def _columns(sheet: Sheet, places: Sequence[int]) -> str:
    names = [shown(sheet.title(j) or j + 1) for j in places]
    return f"column{'s' * (len(names) > 1)} {in_a_sentence(names)}"


def _option(keyword: str, sheet: Sheet, places: Sequence[int]) -> str:
    """An option that names these columns, for the command line and for Python."""
    names = [sheet.name(j) for j in places]
    if sheet.from_file:
        return printable(f"--{keyword} {shlex.quote(','.join(names))} ({keyword}={names})")
    return f"{keyword}={names}"


def _remedy(sheet: Sheet, places: Sequence[int]) -> str:
    return (
        f"Pass {_option('failed', sheet, places)} if 1, True or yes marks a failure, "
        f"or {_option('censored', sheet, places)} if it marks a censored time"
    )


def _from_columns(
    sheet: Sheet, picked: list[int], places: list[int], value: object, sense: str
) -> Iterator[tuple[int, Flags]]:
    """Each column of lifetimes that has its status in one of ``places``, and what is censored."""
    if isinstance(value, Mapping):
        targets = sheet.places(list(value))
        if strays := [j for j in targets if j not in picked]:
            raise InputError(f"{sense} gives a status to {_columns(sheet, strays)}, not fitted")
    else:
        targets = _paired(sheet, picked, places, sense)
    for target, place in zip(targets, places, strict=True):
        if target in picked:
            yield target, censoring(sheet, place, sense)


def _paired(sheet: Sheet, picked: list[int], places: list[int], sense: str) -> list[int]:
    """The lifetimes of each status column: by title, or in order if no title names any."""
    # A title may name lifetimes that are not fitted, and must not then go to others by position.
    statuses = {*places, *status_like(sheet)}
    candidates = [j for j in range(sheet.width) if j in picked or j not in statuses]
    titles = [sheet.title(j) for j in places]
    found: list[int | None] = [None] * len(places)
    for among in (picked, candidates):
        named = owners(titles, [sheet.title(j) for j in among]) if sheet.labels else found
        found = [
            among[k] if j is None and k is not None else j
            for j, k in zip(found, named, strict=True)
        ]
    targets = [j for j in found if j is not None]
    if len(targets) == len(places) and set(targets) & set(picked):
        return targets
    in_order = all(j is None or j == own for j, own in zip(found, picked, strict=False))
    if len(places) == len(picked) and in_order:
        return picked
    lifetime, status = sheet.name(picked[0]), sheet.name(places[0])
    example = f"{sense}={ {lifetime: status} }"
    if sheet.from_file:
        example = printable(f"--{sense} {shlex.quote(f'{lifetime}={status}')} ({example})")
    raise InputError(
        f"{sheet.source}: it is not clear how the statuses in {_columns(sheet, places)} go with "
        f"the lifetimes in {_columns(sheet, picked)}. Name a status for each lifetime in order, "
        f"repeating one that they share, or pair them as in {example}"
    )


def _from_array(
    sheet: Sheet, picked: list[int], value: object, sense: str
) -> Iterator[tuple[int, Flags]]:
    """Each column of lifetimes and what is censored in it, by a separate table of statuses."""
    flags = in_memory(value, sense, flat=True)
    rows = _matching_rows(sheet, flags)
    places = _matching_columns(sheet, picked, flags, keyed=isinstance(value, Mapping))
    if rows is None or places is None:
        raise InputError(
            f"{sense} is {shown(value)}; it must name status columns, or hold True or False "
            f"for each lifetime, in the shape {(sheet.rows, len(picked))}"
        )
    for j, place in zip(picked, places, strict=True):
        yield j, censoring(flags, place, sense)[rows]


def _matching_rows(sheet: Sheet, flags: Sheet) -> list[int] | slice | None:
    """The rows of the statuses in the order of the data; None if there are too many or too few."""
    wanted, labels = sheet.row_labels, flags.row_labels
    by_position = slice(None) if flags.rows == sheet.rows else None
    if wanted is None or labels is None or wanted == labels:
        return by_position
    places = {label: i for i, label in enumerate(labels)}
    unlabelled = tuple(range(sheet.rows)) in (wanted, labels)
    if unlabelled and places.keys().isdisjoint(wanted):
        return by_position
    if len(places) < len(labels):
        raise InputError(f"{flags.source} repeats row labels, and is not in the order of the data")
    for label in wanted:
        if label not in places:
            raise InputError(f"{flags.source} lacks the row labelled {shown(label)} in the data")
    return [places[label] for label in wanted]


def _matching_columns(
    sheet: Sheet, picked: list[int], flags: Sheet, keyed: bool
) -> list[int] | None:
    """The column of statuses for each picked one; None if there are too many or too few."""
    for among in (list(range(sheet.width)), picked):
        if flags.width != len(among) and among is not picked:
            continue
        order = _by_labels(sheet, among, flags)
        if order is None and keyed and flags.labels:
            refusal = unknown("component", flags.labels[0], map(sheet.name, among))
            raise InputError(f"in {flags.source}: {refusal}")
        if order is not None or flags.width == len(among):
            places = dict(zip(among, order or range(len(among)), strict=True))
            return [places[j] for j in picked]
    return None


def _by_labels(sheet: Sheet, among: list[int], flags: Sheet) -> list[int] | None:
    """Where the statuses of these columns stand; None if their labels name none of them."""
    if flags.labels is None:
        return None
    own = [sheet.labels[j] for j in among] if sheet.labels else []
    if list(flags.labels) == own:
        return list(range(len(among)))
    if set(flags.labels) == set(own) and len(set(own)) == len(own):
        return [flags.labels.index(label) for label in own]
    if flags.labels == tuple(range(flags.width)):
        return None
    if not own or own == list(range(len(own))):
        return labelled.order_of(flags.labels, range(1, len(among) + 1), flags.source)
    # A label such as failed_A stands for A.
    titles = [sheet.title(j) for j in among]
    named = owners([flags.title(k) for k in range(flags.width)], titles)
    labels = [old if k is None else titles[k] for old, k in zip(flags.labels, named, strict=True)]
    return labelled.order_of(tuple(labels), titles, flags.source)


def _assembled(sheet: Sheet, picked: list[int], statuses: Mapping[int, Flags]) -> Observations:
    times = np.empty((sheet.rows, len(picked)))
    censored = np.empty(times.shape, dtype=bool)
    for k, j in enumerate(picked):
        times[:, k], marked = sheet.times(j)
        censored[:, k] = statuses.get(j, marked)
        conflicts = marked & ~censored[:, k]
        if conflicts.any():
            cause = "the + marks a censored time, but the status says that it is a failure"
            raise sheet.error(int(conflicts.argmax()), j, cause)
    labels = [sheet.labels[j] for j in picked] if sheet.labels else []
    names = tuple(str(label) for label in labels if isinstance(label, str) and label.strip())
    components = names if len(set(names)) == len(picked) else None
    return checked(times, censored, components, lambda i, k, why: sheet.error(i, picked[k], why))


def _doubt_numbering(sheet: Sheet, picked: list[int], data: Observations) -> None:
    """Point out a column that only counts the rows. A bare array is taken at its word."""
    if sheet.rows < TELLING_ROWS or not (sheet.from_file or sheet.labels):
        return
    for j, column in zip(picked, data.times.T, strict=True):
        if (np.diff(column) == 1).all():
            notify(
                f"{sheet.source}: {_columns(sheet, [j])} was read as lifetimes, but looks like a "
                "numbering of the rows. To leave it out, name the columns to fit"
            )


def _doubt_choice(sheet: Sheet, picked: list[int], suspects: list[int], complete: bool) -> None:
    """Point out statuses that were fitted as lifetimes, or left out though some may be needed."""
    if fitted := [j for j in suspects if j in picked]:
        notify(f"{sheet.source}: the lifetimes in {_columns(sheet, fitted)} look like statuses")
    unused = [j for j in suspects if j not in picked]
    if unused and not complete:
        notify(
            f"{sheet.source}: {_columns(sheet, unused)} may say which lifetimes are censored, "
            f"but went unused. {_remedy(sheet, unused)}"
        )
