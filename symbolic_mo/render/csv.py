"""CSV output that a spreadsheet shows as text, and never runs as a formula."""

import re
from collections.abc import Iterable

# Apostrophes count, so that text which looks neutralised already comes back unchanged.
_FORMULA = re.compile(r"['\s]*[-+=@＝＋－＠]|'*[\t\r\n]")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|-inf")
# A spreadsheet may split at any of these, whatever the file's own delimiter.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\s#]|\s$')


def neutral(text: str) -> str:
    """Text behind an apostrophe if a spreadsheet would run it. Numbers stay as they are.

    >>> neutral("=1+1"), neutral("-1.5"), neutral("pump")
    ("'=1+1", '-1.5', 'pump')
    """
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def restored(text: str) -> str:
    """The text that `neutral` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def csv_line(cells: Iterable[object]) -> str:
    r"""One row of CSV, with its line end. Floats keep every digit.

    >>> csv_line(["a,b", "@x", 0.25])
    '"a,b",\'@x,0.25\n'
    """
    texts = (neutral(str(cell)) for cell in cells)
    quoted = ('"' + t.replace('"', '""') + '"' if _NEEDS_QUOTES.search(t) else t for t in texts)
    return ",".join(quoted) + "\n"


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Several rows of CSV."""
    return "".join(map(csv_line, rows))


def number_lines(rows: Iterable[Iterable[float]]) -> str:
    """`csv_text` for rows of floats, which need no quoting; it is several times faster."""
    return "".join(",".join(map(repr, row)) + "\n" for row in rows)
