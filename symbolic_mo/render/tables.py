"""Rows of values as aligned text."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from symbolic_mo.errors import printable

# A cell of more than LONG characters is broken into lines of about PIECE.
LONG, PIECE = 72, 48


def cell(value: object) -> str:
    """A value for a table: floats with twelve digits, and text without control characters."""
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


def _lines(row: list[str]) -> Iterable[Sequence[str]]:
    """A row with its long cells broken after a plus or a space, and so never within a number.

    The last cell pads nothing, and stays whole.
    """
    piece = rf".{{1,{PIECE}}}$|(?:.{{1,{PIECE - 1}}}|.+?)(?: |(?<!\de)\+|$)"
    pieces = (re.findall(piece, text) if len(text) > LONG else [text] for text in row[:-1])
    return zip_longest(*pieces, row[-1:], fillvalue="")


def table(rows: Iterable[Sequence[object]], headers: Sequence[str] = ()) -> str:
    """Rows in aligned columns. A long cell goes on in the lines below, so as not to pad others."""
    cells = [[cell(value) for value in row] for row in ([headers, *rows] if headers else rows)]
    cells = [list(line) for row in cells for line in _lines(row)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
