"""Status columns: how to know one, what its cells say, and which lifetimes it goes with."""

import re
from collections.abc import Sequence

import numpy as np

from symbolic_mo.errors import shown
from symbolic_mo.fitting.observations.sheets import Column, Sheet, is_absent
from symbolic_mo.numerics.arrays import Flags

# These cells answer a question, which the user has to name: "failed?" or "censored?".
YES = {"1", "true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si"}
NO = {"0", "false", "f", "no", "n", "falsch", "nein", "faux", "non", "falso"}
# These say what happened, whatever the question.
FAILURE = {"failed", "failure", "fail", "dead", "died", "death", "event"}
SURVIVAL = {"censored", "suspended", "suspension", "survived", "alive", "running", "c", "s"}
WORDS = YES | NO | FAILURE | SURVIVAL

_TITLE_WORD = re.compile(r"status|cens(or(ed|ing)?)?|failed|event|dead|died|suspended|indicator")
# These also occur in the titles of other columns, as in "failure mode".
_WEAK_TITLE_WORD = re.compile(r"fail(ure)?|death|delta|observed|flag|state")
# Other programs code a status with these numbers, as R does with 1 and 2.
CODES = {"-1", "0", "1", "2"}
# A column with more unknown words than this holds names or remarks.
MAX_CODES = 5
# In fewer rows than this, lifetimes can all be 0 or 1 by chance.
TELLING_ROWS = 5
_WHOLE = re.compile(r"(-?[0-9])[.,]0*")


def spelling(cell: object) -> str:
    """A cell as lower-case text; empty if it is missing. A workbook's TRUE arrives as #TRUE!."""
    if is_absent(cell):
        return ""
    text = str(cell).strip().casefold()
    if text in ("#true!", "#false!"):
        return text[1:-1]
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def _words(title: str) -> list[str]:
    """The words and numbers in a title such as pump_A, failedA or t1."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def is_status_title(title: str) -> bool:
    """Whether a title announces a status."""
    return any(map(_TITLE_WORD.fullmatch, _words(title)))


def codes_of(column: Column) -> set[str] | None:
    """The distinct cells of a column; None if they cannot be the codes of a status."""
    if isinstance(column, np.ndarray):
        numbers = column[~np.isnan(column)]
        coded = np.isin(numbers, [float(code) for code in CODES]).all()
        return {str(int(number)) for number in np.unique(numbers)} if coded else None
    found = set()
    for cell in column:
        text = spelling(cell)
        if text not in CODES and re.match(r"[-+.,]?[0-9]", text):
            return None
        found.add(text)
    found.discard("")
    return found if len(found - WORDS) <= MAX_CODES else None


def status_like(sheet: Sheet) -> list[int]:
    """The columns that look like statuses rather than like lifetimes."""
    codes = [codes_of(column) for column in sheet.columns]
    beside_times = any(cells is None or "2" in cells for cells in codes)

    def suspect(title: str, cells: set[str]) -> bool:
        if is_status_title(title) or (cells <= WORDS and not cells <= CODES):
            return True
        if cells <= CODES and any(map(_WEAK_TITLE_WORD.fullmatch, _words(title))):
            return True
        telling = sheet.rows >= TELLING_ROWS or (bool(title) and len(cells) == 2)
        if cells == {"1", "2"}:  # R's coding, unless all times are as coarse
            return None in codes and sheet.rows >= TELLING_ROWS
        return cells <= {"0", "1"} and beside_times and telling

    return [j for j, cells in enumerate(codes) if cells and suspect(sheet.title(j), cells)]


def censoring(sheet: Sheet, j: int, sense: str) -> Flags:
    """Which rows a status column censors. A yes means ``sense``: "failed" or "censored"."""
    column = sheet.columns[j]
    if isinstance(column, np.ndarray) and np.isin(column, (0, 1)).all():
        return np.asarray(column == (1 if sense == "censored" else 0))
    cells = [spelling(cell) for cell in column]
    present = set(cells)
    censors = dict.fromkeys(YES, sense == "censored") | dict.fromkeys(NO, sense == "failed")
    censors |= dict.fromkeys(FAILURE, False) | dict.fromkeys(SURVIVAL, True)
    # F is "failed" beside S or C, and "false" beside T.
    if present & SURVIVAL:
        censors["f"] = False
    elif present == {"f"} and sense == "failed":
        raise sheet.error(0, j, "F may mean false or failed; write 0 or 1")
    for i, cell in enumerate(cells):
        if cell not in censors:
            found = f"the status is {shown(column[i])}" if cell else "the status is missing"
            allowed = "True or False, 1 or 0, yes or no, or failed or censored"
            if present <= {"1", "2"}:
                allowed += ". If 2 marks a failure, as in R, subtract 1 and pass it as failed"
            raise sheet.error(i, j, f"{found}; it must be {allowed}")
    return np.array([censors[cell] for cell in cells], dtype=bool)


def owners(statuses: Sequence[str], lifetimes: Sequence[str]) -> list[int | None]:
    """For each title of a status, the place of the lifetime that it names, if it names one.

    >>> owners(["failed_B", "failedA", "status"], ["hours A", "hours B"])
    [1, 0, None]
    """
    words = [set(_words(title)) for title in lifetimes]
    shared = set.intersection(*words) if len(words) > 1 else set()

    def owner(title: str) -> int | None:
        if lifetimes.count(title) == 1:
            return lifetimes.index(title)
        given = set(_words(title))
        # With lifetimes "pump" and "pump 2", the status "pump 2 failed" names the longer title.
        whole = [k for k, own in enumerate(words) if own and own <= given]
        partly = [k for k, own in enumerate(words) if own - shared and own - shared <= given]
        named = whole or partly
        best = [k for k in named if all(words[other] <= words[k] for other in named)]
        return best[0] if len(best) == 1 else None

    return [owner(title) for title in statuses]
