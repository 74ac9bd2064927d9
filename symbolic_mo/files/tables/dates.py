"""Dates and times as spreadsheets write them. They make one of an entry such as 1-2 unasked."""

import re

# Each month in English, German, French, Spanish, Italian, Portuguese, Dutch, Polish and Russian.
_MONTHS = (
    "jan january januar jän janv ene gen sty янв",
    "feb february februar févr fév fev lut фев февр",
    "mar march mär märz mrz mars mrt мар",
    "apr april avr abr kwi апр",
    "may mai mag mei maj май мая",
    "jun june juni juin giu cze июн",
    "jul july juli juil lug lip июл",
    "aug august août ago sie авг",
    "sep sept september set wrz сен сент",
    "oct october okt oktober ott out paź окт",
    "nov november lis ноя нояб",
    "dec december dez dezember déc dic gru дек",
)
MONTH = "(?:{})".format("|".join(" ".join(_MONTHS).split()))

_DAY = "(?:0?[1-9]|[12][0-9]|3[01])"
_YEAR = "(?:19|20)[0-9]{2}"
_TIME = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[ap]m)?"
_DATES = (
    rf"{_YEAR}[-/.] ?{_DAY}[-/.] ?{_DAY}\.?",  # 2026-01-02
    rf"{_DAY}[-/.] ?{_DAY}[-/.] ?{_YEAR}",  # 01/02/2026
    rf"{_DAY}/{_DAY}/[0-9]{{2}}",  # 1/2/26
    r"[0-3][0-9][-.][0-3][0-9][-.][0-9]{2}",  # 02.01.26, but not an item number such as 1.2.10
    rf"{_DAY}(?:[-/.]|\. ){MONTH}\.?(?:[-/. ]+(?:{_YEAR}|[0-9]{{2}}))?",  # 2-Jan
    rf"{_DAY} {MONTH}\.? {_YEAR}",  # 2 January 2026
    rf"{MONTH}\.? {_DAY},? {_YEAR}",  # Jan 2, 2026
    rf"(?-i:(?![A-Z]{{2}})){MONTH}\.?[-/ ](?:{_YEAR}|[0-9]{{2}})",  # Sep-13, but not the tag SEP-13
    rf"(?:{_YEAR}[年년] ?)?{_DAY}[月월] ?{_DAY}[日일]",  # 1月2日
)
_DATE_OR_TIME = re.compile(rf"(?:{'|'.join(_DATES)})(?:[ T]{_TIME}Z?)?|{_TIME}", re.IGNORECASE)
# Spreadsheets count days from 1900. These are the years 2000 to 2099.
_DAY_NUMBERS = range(36526, 73051)


def is_date(text: str) -> bool:
    """Whether a cell is a date or a time of day.

    >>> is_date("2-Jan"), is_date("01/02/2026"), is_date("2-main")
    (True, True, False)
    """
    return _DATE_OR_TIME.fullmatch(text) is not None


def is_day_number(text: str) -> bool:
    """Whether a cell could be a date of this century that is shown as a plain number."""
    return re.fullmatch("[0-9]{5}", text) is not None and int(text) in _DAY_NUMBERS
