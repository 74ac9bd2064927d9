"""The rows of a LaTeX display, arranged so that they fit the style's width."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from symbolic_mo.render.latex_style import LatexStyle, measure
from symbolic_mo.render.layout import Pieces, joined, split_terms, width
from symbolic_mo.render.page import Conditions, Definitions, Equation, Results, Table

# The rows of one equation.
Rows: TypeAlias = list[str]

# In points: the indent of a continuation with the sign that restarts a product, and half of that;
# an equals sign; an equation's number; and the least gap between columns.
INDENT, HALF_INDENT, EQUALS, NUMBER, GAP = 36, 22, 14, 22, 12
# A left side that is narrower than this always has the right side beside it.
NARROW_LEFT = 30
MAX_COLUMNS = 3


def rows_of(
    style: LatexStyle, section: Results | Definitions | Conditions | Table, end: str
) -> list[list[Rows]]:
    """One display, or several for a wide table. ``end`` is the last mark of punctuation."""
    if isinstance(section, Table):
        return list(_table(style, section))
    sides = section.sets if isinstance(section, Conditions) else [r for _, r in section.equations]
    marks = ["," if end else ""] * (len(sides) - 1) + [end]
    sides = [[*side, style.piece(mark)] for side, mark in zip(sides, marks, strict=True)]
    if isinstance(section, Conditions):
        cells = [("&" + joined(side), 0.0, width(side)) for side in sides]
        return [_side_by_side(style, cells) or [_broken(style, s, "", style.line) for s in sides]]
    equations = [Equation(e.left, side) for e, side in zip(section.equations, sides, strict=True)]
    if isinstance(section, Definitions):
        return [_definitions(style, equations)]
    line, sign = style.line - NUMBER * section.numbered, r"\sim" if section.asymptotic else "="
    left = max(measure(equation.left) for equation in equations)
    widest = max(width(term) for side in sides for term in split_terms(side))
    if left < NARROW_LEFT or widest < line - left - EQUALS - HALF_INDENT:
        return [aligned(style, equations, line, sign)]
    below = ([_broken(style, t, r"\quad ", line) for t in _packed(side, line)] for side in sides)
    pairs = zip(equations, below, strict=True)
    return [[[f"&{e.left} {sign}", *(row for rows in terms for row in rows)] for e, terms in pairs]]


def _packed(side: Pieces, line: float) -> list[Pieces]:
    """The terms, with short neighbours joined so that they share a row."""
    rows: list[Pieces] = []
    for term in split_terms(side):
        if rows and width(rows[-1] + term) <= line - INDENT:
            rows[-1] += term
        else:
            rows.append(term)
    return rows


def _definitions(style: LatexStyle, equations: Sequence[Equation]) -> list[Rows]:
    cells = [(f"{a} &= {joined(b)}", measure(a) + EQUALS, width(b)) for a, b in equations]
    return _side_by_side(style, cells) or aligned(style, equations, style.line)


def _side_by_side(style: LatexStyle, cells: Sequence[tuple[str, float, float]]) -> list[Rows]:
    """Cells, with their widths before and after the alignment, in as many columns as fit."""
    for count in range(min(MAX_COLUMNS, len(cells)), 1, -1):
        height = -(-len(cells) // count)
        columns = [cells[i : i + height] for i in range(0, len(cells), height)]
        used = sum(max(c[1] for c in column) + max(c[2] for c in column) for column in columns)
        if used + GAP * (len(columns) - 1) <= style.line:
            return [[" & ".join(cell[0] for cell in cells[i::height])] for i in range(height)]
    return []


def aligned(
    style: LatexStyle, equations: Sequence[Equation], line: float, sign: str = "="
) -> list[Rows]:
    """Rows aligned at their equals signs."""
    room, found = line - max(measure(left) for left, _ in equations) - EQUALS, []
    for left, pieces in equations:
        fits = width(pieces) <= room
        first, *rest = [joined(pieces)] if fits else style.lines(pieces, room - HALF_INDENT)
        found.append([f"{left} &{sign} {first}", *(rf"&\quad {row}" for row in rest)])
    return found


def _broken(style: LatexStyle, pieces: Pieces, indent: str, line: float) -> Rows:
    """Rows that start at the left margin."""
    first, *rest = style.lines(pieces, line - INDENT)
    deeper = r"\qquad" if indent else r"\quad"
    return [f"&{indent}{first}", *(f"&{deeper} {row}" for row in rest)]


def _table(style: LatexStyle, table: Table) -> Iterator[list[Rows]]:
    """As many columns in each display as fit. A column that is too wide becomes equations."""
    numbers = [table.counter, *map(str, range(1, len(table.rows) + 1))]
    shown, used = [numbers], 0.0
    for (_, letter), cells in zip(table.columns, zip(*table.rows, strict=True), strict=True):
        wide = max(map(width, cells)) + GAP
        if letter and shown[1:] and used + wide > style.line - INDENT:
            yield [["&" + " && ".join(row)] for row in zip(*shown, strict=True)]
            shown, used = [numbers], 0.0
        if letter and wide > style.line - INDENT:
            is_event = letter == table.columns[0][1]
            sides = ([style.piece(r"\{"), *c, style.piece(r"\}")] if is_event else c for c in cells)
            equations = [Equation(f"{letter}_{{{i}}}", s) for i, s in enumerate(sides, 1)]
            yield aligned(style, equations, style.line)
        elif letter:
            shown.append([f"{letter}_{table.counter}", *map(joined, cells)])
            used += wide
    if shown[1:]:
        yield [["&" + " && ".join(row)] for row in zip(*shown, strict=True)]
