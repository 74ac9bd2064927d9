"""Shocks listed by their members: the shock table, and the lists of a model file."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import filterfalse
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.errors import InputError, first_few, located, notify, shown
from symbolic_mo.expressions.parameters import nonnegative
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.files.numerals import is_missing, is_numeral, tidy
from symbolic_mo.files.sources import Source
from symbolic_mo.files.tables.dates import MONTH, is_date, is_day_number
from symbolic_mo.files.tables.layouts import SPREADSHEET_ERROR
from symbolic_mo.files.tables.numeric import SUMMARY, Table, read_table
from symbolic_mo.models.base import Label
from symbolic_mo.models.general import MarshallOlkin

COLUMNS = {
    "components": ["component", "members", "member", "subset", "shock", "shocks"],
    "rate": ["rates", "shock rate", "failure rate", "lambda", "λ", "intensity"],
}
# Past this many components, no misspelt name is looked for.
MAX_COMPARED = 200

# The parser would take a range, or the date that a spreadsheet makes of 1/3, for arithmetic.
_RANGE_OR_DATE = re.compile(
    rf"[0-9]+([-/.])[0-9]+\1[0-9]+([ T].*)?|[0-9]+-[0-9]+|{MONTH}[- ][0-9]+", re.IGNORECASE
)
_WITH_UNIT = re.compile(r"[-+0-9.,e ]+(/|per) ?(h|hrs?|hours?|days?|y|yrs?|years?)", re.IGNORECASE)
_OTHER_JOINT = re.compile(r"(?:\s*(?:[,;&/|]|\band\b)\s*)+")


class Shock(NamedTuple):
    """One listed shock. ``place`` is its row, or its position in a list."""

    members: tuple[Any, ...]
    rate: sp.Expr
    place: str


def members_of(text: str) -> tuple[str, ...]:
    """The names in ``pump_A + pump_B``."""
    names = tuple(" ".join(n.split()) for n in unicodedata.normalize("NFC", text).split("+"))
    if not all(names):
        raise InputError(
            f"{shown(text)} lacks a name; write components joined by +, as in A+B"
            if text
            else "the cell is empty; name the components that the shock hits"
        )
    if len(set(names)) < len(names):
        raise InputError(f"{shown(text)} names a component twice")
    return names


def numbering(names: Iterable[str], where: str) -> dict[str, Label]:
    """Typed names as labels: numbers if they count from 1 to d, and otherwise text."""
    given = list(dict.fromkeys(names))
    if given and all(re.fullmatch(r"[0-9]{1,9}(\.0)?", name) for name in given):
        numbers: dict[str, Label] = {name: int(float(name)) for name in given}
        distinct = set(numbers.values())
        if distinct == set(range(1, len(distinct) + 1)):
            return numbers
        notify(
            f"{where}: the components {shown(', '.join(given))} do not count from 1 to "
            f"{len(distinct)}, so they were read as names, in this order"
        )
    return {name: name for name in given}


def check_joints(shocks: Sequence[Shock], where: str) -> None:
    """Refuse "A, B" or "A & B" as the name of one component, where A and B are components."""
    places = {name: shock.place for shock in reversed(shocks) for name in shock.members}
    for name, place in reversed(places.items()):
        bare = name.strip("{}[]() ")
        dashed = re.split(r"\s*[-–.]\s*", bare)
        if len(set(dashed)) == len(dashed) > 1 and all(part in places for part in dashed):
            bare = ",".join(dashed)
        for parts in (_OTHER_JOINT.split(bare), bare.split()):
            parts = [part.strip("'\"") for part in parts]
            if len(parts) > 1 and all(part in places or part.isdigit() for part in parts):
                if bare.split() == parts and not all(part in places for part in parts):
                    continue
                raise InputError(
                    f"{where}, {place}: {shown(name)} would be the name of one component; "
                    f"join members with +, as in {shown('+'.join(parts))}"
                )


def added_up(
    shocks: Iterable[Shock], where: str, *, ordered: bool = False
) -> dict[tuple[Any, ...], sp.Expr]:
    """The rates by members. A shock that is listed again adds up, with a notice."""
    alike: dict[object, list[Shock]] = defaultdict(list)
    for shock in shocks:
        alike[shock.members if ordered else frozenset(shock.members)].append(shock)
    for same in (same for same in alike.values() if len(same) > 1):
        name = shown(same[0].members if ordered else "+".join(map(str, same[0].members)))
        places = first_few([shock.place for shock in same], 10)
        notify(
            f"{where}: the shock {name} is listed {len(same)} times ({places}); its rates add up"
        )
    return {same[0].members: sp.Add(*(shock.rate for shock in same)) for same in alike.values()}


def read_shock_table(source: Source) -> MarshallOlkin:
    """The model of a table with the columns ``components`` and ``rate``."""
    table = read_table(source, COLUMNS)
    where = table.source
    listed = [_shock(table, i) for i in range(len(table.rows))]
    _check_dates(table, listed)
    shocks = _without_totals(listed, where)
    check_joints(shocks, where)
    spelling = _spellings(shocks, where)
    labels = numbering(spelling.values(), where)
    shocks = [s._replace(members=tuple(labels[spelling[n]] for n in s.members)) for s in shocks]
    _point_out_slips(shocks, where)
    with located(where):
        return MarshallOlkin(added_up(shocks, where))


def _shock(table: Table, i: int) -> Shock:
    names, rate = table.rows[i]
    try:
        if SPREADSHEET_ERROR.fullmatch(names):
            raise InputError(f"{shown(names)} is a spreadsheet's error, not a name")
        members = members_of(names)
    except InputError as error:
        raise table.error(i, 0, error) from None
    try:
        return Shock(members, _rate(table, rate), f"row {table.row_numbers[i]}")
    except InputError as error:
        raise table.error(i, 1, error) from None


def _check_dates(table: Table, shocks: Sequence[Shock]) -> None:
    """Refuse the date that a spreadsheet makes of 1-2. A name that is joined by + is no date."""
    joined = {name for shock in shocks if len(shock.members) > 1 for name in shock.members}
    names = {name for shock in shocks for name in shock.members}
    # A date that has lost its format stands out only among components that count from 1.
    others = {name for name in names if not is_day_number(name)}
    counted = len(others) > 1 and others == {str(k + 1) for k in range(len(others))}
    for i, shock in enumerate(shocks):
        name = shock.members[0]
        if name not in joined and (is_date(name) or (counted and is_day_number(name))):
            cause = (
                f"{shown(name)} looks like a date or a time, which a spreadsheet makes of 1-2, 1/2 "
                "or 1:2; join members with +, as in 1+2, or rename it if it is a component"
            )
            raise table.error(i, 0, cause)


def _rate(table: Table, text: str) -> sp.Expr:
    if is_numeral(text):
        exactly = "/".join(table.numeral(piece.strip()) for piece in tidy(text).split("/"))
    elif is_missing(text):
        raise InputError(f"{shown(text)} is not a rate" if text else "the rate is missing")
    elif is_date(text) or _RANGE_OR_DATE.fullmatch(text):
        raise InputError(f"{shown(text)} looks like a date or a range; write the rate as a decimal")
    elif _WITH_UNIT.fullmatch(text):
        raise InputError(f"{shown(text)} has a unit; give bare numbers, all per the same time")
    else:
        exactly = re.sub(r"(?<![\w.,])[0-9]+,[0-9]+", lambda m: table.numeral(m[0]), text)
    return nonnegative(exactly, "the rate")


def _without_totals(shocks: list[Shock], where: str) -> list[Shock]:
    """The shocks without the rows that add up others: all others, or those since the last total."""
    counts = Counter(name for shock in shocks if len(shock.members) > 1 for name in shock.members)

    def is_total(shock: Shock) -> bool:
        name = re.sub(r"(?i)\s+rates?\b", "", "+".join(shock.members))
        return bool(SUMMARY.fullmatch(name)) and shock.members[0] not in counts

    kept = list(filterfalse(is_total, shocks))
    since: list[Shock] = []
    for shock in kept:
        if re.match(r"(?i)(sources?|notes?|references?)\s*:", shock.members[0]):
            raise InputError(f"{where}, {shock.place}: a remark is no shock; start it with #")
    skipped = []
    for shock in shocks if kept else ():
        if not is_total(shock):
            since.append(shock)
            continue
        if not any(_adds_up(rows, shock.rate) for rows in (kept, since)):
            raise InputError(
                f"{where}, {shock.place}: {shown(shock.members[0])} is not the sum of the rates "
                "above it; remove the row, or rename it if it is a component"
            )
        skipped.append(shock.place)
        since = []
    if skipped:
        notify(f"{where}: skipped {', '.join(skipped)} (the total)")
    return kept or shocks


def _adds_up(shocks: Sequence[Shock], rate: sp.Expr) -> bool:
    total = sp.Add(*(shock.rate for shock in shocks))
    numeric = total.is_number and rate.is_number
    return bool(total == rate or (numeric and abs(total - rate) <= total / 100))


def _spellings(shocks: Sequence[Shock], where: str) -> dict[str, str]:
    """Each name's first spelling. Letter case tells components apart only if the table does."""
    variants: dict[str, dict[str, str]] = defaultdict(dict)
    spelling = {}
    apart: set[str] = set()
    for shock in shocks:
        folded = Counter(name.casefold() for name in shock.members)
        apart.update(name for name, count in folded.items() if count > 1)
        for name in shock.members:
            variants[name.casefold()].setdefault(name, shock.place)
            spelling[name] = name
    alone = {shock.members[0] for shock in shocks if len(shock.members) == 1}
    for key, places in variants.items():
        first, *others = places
        if not others or key in apart:
            continue
        said = f"{where}, {places[others[0]]}: {shown(others[0])}"
        if len(alone.intersection(places)) > 1:
            notify(f"{said} and {shown(first)} each have a shock, and were read as two components")
        else:
            notify(f"{said} was read as {shown(first)}")
            spelling.update(dict.fromkeys(others, first))
    return spelling


def _point_out_slips(shocks: Sequence[Shock], where: str) -> None:
    """A slip of the hand makes a new component, or a symbol of a rate; both are valid."""
    counts = Counter(name for shock in shocks for name in shock.members)
    alone = [s.members[0] for s in shocks if len(s.members) == 1 and isinstance(s.members[0], str)]
    for shock in shocks if len(counts) <= MAX_COMPARED else ():
        for name in shock.members:
            if counts[name] == 1 and isinstance(name, str) and name not in alone and len(name) < 99:
                others = [other for other in alone if other not in shock.members]
                for close in get_close_matches(name, others, n=1, cutoff=0.8):
                    notify(
                        f"{where}, {shock.place}: {shown(name)} occurs nowhere else, and was read "
                        f"as a component of its own; did you mean {shown(close)}?"
                    )
    symbolic = [shock for shock in shocks if not shock.rate.is_number]
    if 0 < len(symbolic) <= len(shocks) / 2:
        names = shown(", ".join(map(str, symbols_in(shock.rate for shock in symbolic))))
        notify(f"{where}, {symbolic[0].place}: a rate is not a number; {names} became symbolic")
