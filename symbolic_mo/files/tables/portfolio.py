"""The sheet of a portfolio: a row for each name, with its risk, its exposure and its groups."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from math import log1p
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, MissingColumnError, located, notify, shown, unknown
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import Value, dimension, exact, nonnegative, positive
from symbolic_mo.files.numerals import is_missing, is_numeral
from symbolic_mo.files.sources import File
from symbolic_mo.files.tables.grids import frame_grid
from symbolic_mo.files.tables.layouts import SPREADSHEET_ERROR, key_of
from symbolic_mo.files.tables.numeric import SUMMARY, Table, read_table
from symbolic_mo.files.tables.shocks import MAX_COMPARED
from symbolic_mo.labelled import pairs
from symbolic_mo.models.general import MarshallOlkin

_AMOUNTS = ("exposure", "exposures", "ead", "exposure at default", "notional", "nominal", "amount")
COLUMNS = {
    "name": [
        *("names", "obligor", "issuer", "counterparty", "borrower", "company", "entity", "firm"),
        *("obligor name", "issuer name", "company name", "reference entity", "client", "customer"),
        *("component", "ticker", "id", "obligor id", "loan id"),
    ],
    "exposure": [f"{a} {unit}" for a in _AMOUNTS for unit in ("", "usd", "eur", "gbp", "chf")],
}
# The other columns, by their titles without any term or unit.
TITLES = {
    "hazard rate": r"(default)?(hazard|intensity)(rate)?|rate|failurerate|lambda|λ",
    "default probability": r"(cumulative)?(pd|(default)?prob(ability)?(ofdefault)?)",
    "term": r"(pd)?(term|horizon|tenor)(inyears|years)?|years|t",
    "maturity": r"maturity(inyears|years)?",
    "loss given default": r"lgd|lossgivendefault",
    "recovery": r"recovery(rate)?|rr",
}
_TERM = re.compile(r"(?<![0-9.,])([0-9]+(?:[.,][0-9]+)?)[-_ ]?(y(?:ea)?r?|m(?:onth|o)?)s?(?![a-z])")
_SCALES = {r"%|(?<![a-z])(pct|per ?cent)": 100, r"‰": 1000, r"(?<![a-z])bps?\b": 10_000}
# A hazard rate and a default probability in one row must agree to this share.
AGREEMENT = 0.01


def _folded(text: object) -> str:
    """A name or a group without what typing easily changes in it."""
    text = repr(text).removesuffix(".0") if type(text) is float else text
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split()).rstrip(".")


def _years(match: re.Match[str]) -> sp.Expr:
    return positive(match[1].replace(",", "."), "the term") / (12 if match[2][0] == "m" else 1)


class PortfolioSheet:
    """The rows of a table that stand for names. Its first column has those names."""

    def __init__(self, source: Any, columns: Mapping[str, list[str]] = COLUMNS) -> None:
        is_file = isinstance(source, str | os.PathLike | File)
        self.table: Table = read_table(source if is_file else frame_grid(source), columns, True)
        self.rows = [i for i in range(len(self.table.rows)) if not self._is_total(i)]
        self.names = [" ".join(self.table.rows[i][0].split()) for i in self.rows]
        self._found: dict[str, int | None] = {}
        first: dict[str, int] = {}
        for i, name in zip(self.rows, self.names, strict=True):
            if not name or SPREADSHEET_ERROR.fullmatch(name):
                raise self.table.error(
                    i, 0, f"{shown(name)} is no name" if name else "the name is missing"
                )
            if (other := first.setdefault(_folded(name), i)) != i:
                cause = (
                    f"{shown(name)} is listed twice, also in row {self.table.row_numbers[other]}"
                )
                raise self.table.error(i, 0, f"{cause}; add up its exposures in one row")

    def _is_total(self, i: int) -> bool:
        """A company may be called Total, but then its row is full."""
        (name, *rest), table = self.table.rows[i], self.table
        if not (i and SUMMARY.fullmatch(name)):
            return False
        adds_up = False
        with suppress(InputError):
            *above, own = (float(table.numeral(row[1])) for row in table.rows[: i + 1])
            adds_up = i > 1 and abs(sum(above) - own) <= 1e-6 * own
        if total := adds_up or sum(map(bool, rest)) < sum(map(bool, table.rows[0][1:])):
            notify(f"{table.source}: skipped row {table.row_numbers[i]} (the total)")
        return total

    @contextmanager
    def cell(self, i: int, j: int) -> Iterator[str]:
        """The text of a cell, with its place put before any error."""
        try:
            yield self.table.rows[i][j]
        except InputError as error:
            raise self.table.error(i, j, error) from None

    def place(self, title: object) -> int:
        """The column that a user names."""
        for same in (_folded, key_of):
            found = [j for j, own in enumerate(self.table.header) if same(own) == same(str(title))]
            if len(found) == 1:
                return found[0]
        if found:
            raise InputError(
                f"{self.table.source}: {len(found)} columns are {shown(title)}; keep one"
            )
        raise InputError(f"{self.table.source}: {unknown('column', title, self.table.header)}")

    def find(self, what: str) -> int | None:
        """The column with one of the `TITLES`."""
        if what not in self._found:
            self._found[what] = self._search(what)
        return self._found[what]

    def _search(self, what: str) -> int | None:
        noise = "|".join([_TERM.pattern, *_SCALES, r"(?<![a-z])in(?![a-z])"])
        keys = (key_of(re.sub(noise, " ", title.casefold())) for title in self.table.header)
        found = [j for j, key in enumerate(keys) if j > 1 and re.fullmatch(TITLES[what], key)]
        # A bare "rate" beside a better title is one of interest.
        found = [j for j in found if key_of(self.table.header[j]) != "rate"] or found
        if found[1:]:
            titles = " and ".join(shown(self.table.header[j]) for j in found)
            raise InputError(f"{self.table.source}: both {titles} could be the {what}; keep one")
        return found[0] if found else None

    def number(self, text: str, what: str) -> sp.Expr:
        """A cell's number, which must not be negative."""
        if is_missing(text):
            raise InputError(f"the {what} is missing" + (f" ({shown(text)})" if text else ""))
        if is_numeral(bare := text.strip("()")) and text == f"({bare})":  # as accountants write
            text = f"-{bare}"
        return nonnegative(self.table.numeral(text), f"the {what}")

    def amounts(self, j: int, what: str) -> list[sp.Expr]:
        """A column of numbers, which may all carry the sign of one currency."""
        found, currency = [], None
        for i in self.rows:
            with self.cell(i, j) as text:
                own = "".join(re.findall("[$€£¥]", text))
                if own and (currency := currency or own) != own:
                    raise InputError(f"{shown(text)} is not in {currency}, as the rows above are")
                found.append(self.number(text.replace(own, "", 1).strip(), what))
        return found

    def fractions(self, what: str, required: bool = True) -> dict[int, sp.Expr]:
        """By rows, a column whose numbers may be percentages. Two readings are refused."""
        if (j := self.find(what)) is None:
            return {}
        title = self.table.header[j].casefold()
        cells = {i: self.table.rows[i][j] for i in self.rows}
        scale = next((n for pattern, n in _SCALES.items() if re.search(pattern, title)), 1)
        marked = {i for i, text in cells.items() if text.endswith(("%", "‰"))}
        values = {}
        for i in self.rows:
            with self.cell(i, j) as text:
                if required or not is_missing(text):
                    values[i] = self.number(text, what)
        bare = [i for i, value in values.items() if value and i not in marked]
        # A workbook shows 0.02 as 2%, and a share of a loss is hardly below 1%.
        is_share = what in ("loss given default", "recovery")
        unsure = scale == 100 and (is_share or self.table.is_workbook)
        unsure = unsure and all(values[i] <= 1 for i in bare)
        for i in bare:
            with self.cell(i, j) as text:
                too_large = values[i] > 1 if is_share else values[i] >= 1 and what != "hazard rate"
                if unsure or (scale == 1 and (marked or too_large)):
                    raise InputError(
                        f"{shown(text)} may be a percentage or a plain number; write {text}% for a "
                        "percentage, or the whole column as fractions under a title without %"
                    )
            values[i] /= scale
        for i, value in values.items() if what != "hazard rate" else ():
            if value > 1 or (value == 1 and not is_share):
                limit = "at most" if is_share else "below"
                raise self.table.error(i, j, f"the {what} is {cells[i]}; it must be {limit} 100%")
        return values

    def _term(self, i: int, title: str, given: sp.Expr | None) -> sp.Expr:
        if in_title := _TERM.search(title.casefold()):
            return _years(in_title)
        if (j := self.find("term") or (None if given else self.find("maturity"))) is None:
            if given is None:
                raise InputError(
                    f"{self.table.source}: the default probabilities have no term; add a column "
                    "'term', name it in the title as in 'PD 5y', or give the argument term"
                )
            return given
        if i == self.rows[0] and j == self.find("maturity"):
            notify(
                f"{self.table.source}: each default probability was read as that by the maturity"
            )
        with self.cell(i, j) as text:
            if with_unit := _TERM.fullmatch(text.casefold()):
                return _years(with_unit)
            months = 12 if "month" in self.table.header[j].casefold() else 1
            return positive(self.number(text, "term"), "the term") / months

    def hazards(self, term: sp.Expr | None) -> dict[int, sp.Expr]:
        """Each row's hazard rate, as it is given or from its default probability."""
        rate, chance = self.find("hazard rate"), self.find("default probability")
        if rate is None and chance is None:
            raise InputError(
                f"{self.table.source}: there is no column 'hazard' and none 'pd' in "
                f"{shown(', '.join(self.table.header), 120)}; each name needs one of the two"
            )
        if chance and key_of(self.table.header[rate or 0]) == "rate":
            rate = None
        hazards = self.fractions("hazard rate", not chance) if rate else {}
        for i, p in self.fractions("default probability", not rate).items():
            years = self._term(i, self.table.header[chance or 0], term)
            implied = exact(-log1p(-to_float(p)) / to_float(years), "the hazard rate")
            if abs(hazards.setdefault(i, implied) - implied) > AGREEMENT * implied:
                cause = f"the default probability gives the hazard rate {float(implied):.6g}"
                raise self.table.error(i, rate or 0, f"{cause} instead; keep one of the two")
        for i in self.rows:
            if not hazards.get(i):
                cause = "it is 0, so the name would never fail" if i in hazards else "it is missing"
                raise self.table.error(
                    i, rate or chance or 0, f"each name needs a risk, but {cause}"
                )
        return hazards

    def exposures(self) -> list[sp.Expr]:
        """What each default costs, after any recovery."""
        lost = self.fractions("loss given default")
        for i, recovery in self.fractions("recovery").items():
            if lost.setdefault(i, 1 - recovery) != 1 - recovery:
                cause = "the recovery and the loss given default must add up to 100%"
                raise self.table.error(i, self.find("recovery") or 0, cause)
        amounts = zip(self.rows, self.amounts(1, "exposure"), strict=True)
        return [amount * lost.get(i, 1) for i, amount in amounts]

    def _groups(self, title: object, rates: object) -> Iterator[tuple[list[int], sp.Expr]]:
        """The rows and the rate of each shock that a column gives."""
        if _folded(title) == "all":
            yield self.rows, nonnegative(rates, "the rate of 'all'")
            return
        j, groups = self.place(title), defaultdict(list)
        for i in self.rows:
            groups[_folded(self.table.rows[i][j])].append(i)
        if none := groups.pop("", None):
            rows = ", ".join(str(self.table.row_numbers[i]) for i in none)
            notify(
                f"{self.table.source}: no {title} and so no such shock in row {shown(rows)[1:-1]}"
            )
        for key, (i, *more) in groups.items() if len(groups) <= MAX_COMPARED else ():
            others = (other for other, some in groups.items() if some[1:] and not more)
            is_word = re.fullmatch(r"\D{5,99}", key)
            for close in get_close_matches(key, list(others), 1, 0.8) if is_word else ():
                notify(
                    f"{self.table.source}, row {self.table.row_numbers[i]}: the {title} "
                    f"{shown(self.table.rows[i][j])} occurs nowhere else; did you mean "
                    f"{shown(self.table.rows[groups[close][0]][j])}?"
                )
        if (entries := pairs(rates)) is None:
            entries = [(value, rates) for value in groups]
        given = {_folded(value): (value, rate) for value, rate in entries}
        for key, (value, _) in given.items():
            if key not in groups:
                known = (self.table.rows[some[0]][j] for some in groups.values())
                raise InputError(f"in shocks: {unknown(str(title), value, known)}")
        for key, some in groups.items():
            with self.cell(some[0], j) as text:
                if key not in given:
                    raise InputError(f"shocks has no rate for {shown(text)}; give 0 for no shock")
            yield some, nonnegative(given[key][1], f"the rate of {title} {shown(text)}")

    def model(self, shocks: Mapping[Any, Any] | None, term: Value | None) -> MarshallOlkin:
        """The common shocks, and for each name one of its own with the rest of its hazard."""
        if (entries := pairs({} if shocks is None else shocks)) is None:
            raise InputError(
                f"shocks is {shown(shocks)}; write it as {{'all': 0.001, 'sector': 0.002}}"
            )
        dimension(len(self.rows), "the number of names")
        hazards = self.hazards(None if term is None else positive(term, "term"))
        own, name_of = dict(hazards), dict(zip(self.rows, self.names, strict=True))
        rates: dict[tuple[str, ...], sp.Expr] = defaultdict(int)
        for some, rate in (group for entry in entries for group in self._groups(*entry)):
            rates[tuple(map(name_of.__getitem__, some))] += rate
            own.update({i: own[i] - rate for i in some})
        for i, rest in own.items():
            if rest.is_number and sign(rest) == -1:
                raise self.table.error(
                    i,
                    0,
                    f"the common rates of {shown(name_of[i])} add up to "
                    f"{to_float(hazards[i] - rest):.12g}, which exceeds its hazard rate of "
                    f"{to_float(hazards[i]):.12g}",
                )
            rates[name_of[i],] += rest
        with located(self.table.source):
            model = MarshallOlkin(rates, self.names)
        self.exposures()  # A fault in them shows at once.
        vars(model)["_sheet"] = self
        return model


def sheet_of(model: object) -> PortfolioSheet | None:
    """The sheet from which a model was read, if there is one."""
    return getattr(model, "_sheet", None)


def column_of(text: str, model: object) -> list[sp.Expr] | dict[str, sp.Expr] | None:
    """The numbers that ``FILE:COLUMN`` stands for, or ``COLUMN`` of a model's own sheet."""
    (path, _, title), sheet = text.rpartition(":"), sheet_of(model)
    if path:
        sheet = PortfolioSheet(path, {"name": COLUMNS["name"], title: []})
    if sheet is None or not (path or re.fullmatch(r"[^\W\d][^,;]*", text)):
        return None
    values = sheet.amounts(sheet.place(title), "weight")
    # Numbered components follow the rows, unless the sheet has their numbers for names.
    numbered = isinstance(getattr(model, "components", [""])[0], int)
    by_place = numbered and set(sheet.names) != {str(k + 1) for k in range(len(values))}
    return values if by_place else dict(zip(sheet.names, values, strict=True))


def has_exposures(file: File) -> bool:
    """Whether a table has the column that marks the sheet of a portfolio."""
    try:
        read_table(file, {"exposure": COLUMNS["exposure"]}, True)
    except InputError as error:
        return not isinstance(error, MissingColumnError)
    return True
