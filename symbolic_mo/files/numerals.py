"""Numbers as spreadsheets write them: decimal commas, grouped digits and percentages."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Context, Decimal
from functools import cached_property

from symbolic_mo.errors import InputError, notify, shown

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,6})?"
# Most cells of most files. 1.234 is left out, since its point may group thousands.
_OBVIOUS = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+(?:\.[0-9]+)?" + _EXPONENT).fullmatch
_OBVIOUS_COMMA = re.compile(r"-?(?![1-9][0-9]{0,2},[0-9]{3}$)[0-9]+,[0-9]+" + _EXPONENT).fullmatch
_THREE_DECIMALS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}").fullmatch
_NUMERAL = re.compile(
    r"(?P<sign>[-+]?)(?=[.,]?[0-9])"
    r"(?P<whole>[0-9]*|[1-9][0-9]{0,2}(?P<group>[., '])[0-9]{3}(?:(?P=group)[0-9]{3})*)"
    r"(?:(?P<mark>[.,])(?P<fraction>[0-9]*))?"
    r"(?:[eEdD](?P<exponent>[-+]?[0-9]{1,6}))? ?(?P<percent>[%‰]?)"
)
_TWO_READINGS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3} ?[%‰]?")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "⁄": "/"})
_RAISED = re.compile(r"(?<=[0-9)])[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TIMES_TEN = re.compile(r"(?<=[0-9]) ?[x×*·] ?10\^([-+]?[0-9]+)$")
_MISSING = re.compile(
    r"|-+|[.?–—]|n[./]?a\.?|nan|null|none|tb[cd]|unknown|missing|[-+]?inf(inity)?|#\S+", re.I
)
_MARK_NAMES = {".": "point", ",": "comma"}


def tidy(text: str) -> str:
    """A number with its typography undone: wide digits, hard spaces, minus signs, 2×10⁻³."""
    if not text.isascii():
        text = _RAISED.sub(r"^\g<0>", text)
        text = re.sub("(?<=[0-9])(?=[¼-¾⅐-⅞])", " ", text)  # 1½ is not 11/2
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return _TIMES_TEN.sub(r"e\1", text.strip().removeprefix("'"))


def _parts(text: str) -> re.Match[str] | None:
    match = _NUMERAL.fullmatch(text)
    return None if match is None or (match["mark"] and match["mark"] == match["group"]) else match


def is_numeral(text: str) -> bool:
    """Whether text is a number or a fraction, under some decimal convention."""
    if _OBVIOUS(text):
        return True
    pieces = tidy(text).split("/")
    return len(pieces) <= 2 and all(_parts(piece.strip()) for piece in pieces)


def is_missing(text: str) -> bool:
    """Whether a cell is blank, says that it has no value, or shows a spreadsheet's error."""
    return _MISSING.fullmatch(text) is not None


class Convention:
    """How one file writes numbers. Only a cell like 1,234 needs the evidence of the others."""

    def __init__(self, source: str, delimiter: str, cells: Callable[[], Iterable[str]]) -> None:
        self._source, self._delimiter, self._cells = source, delimiter, cells
        self._roles: dict[str, bool] = {}

    @cached_property
    def _evidence(self) -> tuple[set[str], set[str]]:
        """The signs that certainly mark decimals somewhere, and those that group digits."""
        marks, groups = set(), set()
        # Only the shapes of the cells matter, and there are few of those.
        shapes = "\n".join(self._cells()).translate(str.maketrans("23456789", "11111111"))
        for cell in set(shapes.split("\n")):
            if _OBVIOUS(cell):
                marks.add("." if "." in cell else "")
            elif (match := _parts(tidy(cell.removesuffix("+")))) and not _TWO_READINGS.fullmatch(
                match[0]
            ):
                marks.add(match["mark"] or "")
                groups.add(match["group"] or "")
        return marks - {""}, groups - {""}

    def _marks_decimals(self, sign: str, text: str) -> bool:
        if sign == "." and self._delimiter == "":  # A workbook holds its numbers as numbers.
            return True
        marks, groups = self._evidence
        if sign in groups and sign not in marks:
            return False
        if marks == {sign} and sign not in groups:
            return True
        if sign == "," and marks == {"."} and self._delimiter == ",":
            return False
        if not marks and (sign == "." or self._delimiter == ";"):
            if sign == "." and self._delimiter == ";":
                notify(f"{self._source}: the point in {shown(text)} was read as a decimal point")
            return True
        digits = text.replace(sign, "")
        raise InputError(
            f"{shown(text)} is ambiguous: the {_MARK_NAMES[sign]} may mark decimals or thousands. "
            f"Write {digits}, or {re.sub('[.,]([0-9]{3})', lambda m: f'.{m[1]}0', text)}"
        )

    def numeral(self, text: str) -> str:
        """The text as a Python numeral. A fraction is rounded to 40 digits."""
        if _OBVIOUS(text):
            return text
        if _OBVIOUS_COMMA(text) or (_THREE_DECIMALS(text) and self._roles.get(text[-4])):
            return text.replace(",", ".")
        if not is_numeral(text):
            raise InputError(f"{shown(text)} is not a number" if text else "the cell is empty")
        top, *bottom = (self._plain(piece.strip()) for piece in tidy(text).split("/"))
        if not bottom:
            return top
        if not Decimal(bottom[0]):
            raise InputError(f"{shown(text)} divides by zero")
        return str(Context(prec=40, traps=[]).divide(Decimal(top), Decimal(bottom[0])))

    def _plain(self, text: str) -> str:
        match = _parts(text)
        assert match is not None
        whole, fraction = re.sub("[^0-9]", "", match["whole"]), match["fraction"] or ""
        if _TWO_READINGS.fullmatch(text):
            sign = match["mark"]
            if sign not in self._roles:
                self._roles[sign] = self._marks_decimals(sign, text)
            if not self._roles[sign]:
                whole, fraction = whole + fraction, ""
        exponent = int(match["exponent"] or 0) - {"": 0, "%": 2, "‰": 3}[match["percent"]]
        digits = match["sign"].strip("+") + (whole or "0") + (f".{fraction}" if fraction else "")
        return digits + (f"e{exponent}" if exponent else "")
