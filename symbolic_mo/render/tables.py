"""Rows of values as aligned text."""

from collections.abc import Iterable, Sequence

from symbolic_mo.errors import printable


def cell(value: object) -> str:
    """A value for a table: floats with twelve digits, and text without control characters."""
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


def table(rows: Iterable[Sequence[object]], headers: Sequence[str] = ()) -> str:
    """Rows in aligned columns."""
    cells = [[cell(value) for value in row] for row in ([headers, *rows] if headers else rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
