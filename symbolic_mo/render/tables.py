"""Rows of values as aligned text."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from symbolic_mo.errors import printable

# Longer cells are broken. The last column pads nothing, and so has more room.
MAX_CELL, MAX_LAST_CELL = 48, 200


def cell(value: object) -> str:
    """A value for a table: floats with twelve digits, and text without control characters."""
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


def _lines(row: list[str]) -> Iterable[Sequence[str]]:
    """A row with its long cells broken after a plus or a space, and so never within a number."""
    limits = [*[MAX_CELL] * (len(row) - 1), MAX_LAST_CELL]
    if all(len(text) <= limit for text, limit in zip(row, limits, strict=True)):
        return [row]
    piece = rf".{{1,{MAX_CELL}}}$|(?:.{{1,{MAX_CELL - 1}}}|.+?)(?: |(?<!\de)\+|$)"
    pieces = (
        re.findall(piece, text) if len(text) > limit else [text]
        for text, limit in zip(row, limits, strict=True)
    )
    return zip_longest(*pieces, fillvalue="")


def table(rows: Iterable[Sequence[object]], headers: Sequence[str] = ()) -> str:
    """Rows in aligned columns. A long cell goes on in the lines below, so as not to pad others."""
    cells = [[cell(value) for value in row] for row in ([headers, *rows] if headers else rows)]
    cells = [list(line) for row in cells for line in _lines(row)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
