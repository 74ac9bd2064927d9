"""A page as LaTeX for a paper. It needs amsmath and nothing else."""

from collections.abc import Iterable, Iterator, Sequence

from symbolic_mo.render.latex_style import measure
from symbolic_mo.render.layout import Pieces, Style, joined, split_terms, width
from symbolic_mo.render.page import (
    Conditions,
    Definitions,
    Equation,
    Page,
    Results,
    Section,
    Table,
    Words,
)

_DOCUMENT = r"""\documentclass{article}
\usepackage{amsmath}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\begin{document}
%s
\end{document}"""
# The most that a notebook is given to typeset.
NOTEBOOK_ROWS, NOTEBOOK_LENGTH = 60, 8000
# amsmath measures an environment as a whole, and TeX's memory is finite.
ROWS_A_DISPLAY = 200
# Room for a continuation's indent, and for the sign that restarts a product.
INDENT = 36
# A wide term stands below a wide left side, and not beside it. Narrow definitions share a row.
WIDE_TERM, WIDE_LEFT, NARROW_DEFINITION = 220, 30, 120


def to_latex(page: Page, style: Style, standalone: bool) -> str:
    """A page whose mathematics is spelt in a `LatexStyle`, as a fragment or a whole document."""
    name, meaning, value, note = page.subject
    sections = [*page.body, *[Words(f"Here {note}.")] * bool(note)]
    if not meaning:
        sections[:0] = (
            Words("The law of"),
            Results([Equation(name, value)]),
            Words("is as follows."),
        )
    elif standalone:
        sections.insert(0, Words(f"Let ${name}$ be {meaning}. Then"))
    sections += page.remarks if standalone else ()
    parts = [part for section in sections for part in _section(style, section)]
    return as_document(parts) if standalone else "\n".join(parts)


def as_document(parts: Iterable[str]) -> str:
    """A whole article."""
    return _DOCUMENT % "\n".join(parts)


def for_notebook(sections: Iterable[Section], style: Style) -> str | None:
    """Sections as one display, which is all that a notebook typesets; None if it is too long."""
    rows = []
    for section in sections:
        if isinstance(section, Words):
            rows.append(rf"&\text{{{section.text}}}")
        elif isinstance(section, Results | Definitions):
            rows += _rows(style, section)
    if len(rows) > NOTEBOOK_ROWS or sum(map(len, rows)) > NOTEBOOK_LENGTH:
        return None
    return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


def _section(style: Style, section: Section) -> Iterator[str]:
    match section:
        case Words(text):
            yield text.replace("–", "--")
        case Results():
            yield _display(_rows(style, section))
        case Definitions(_, rule):
            yield f"where ${rule}$ and" if rule else "where"
            yield _display(_rows(style, section))
        case Conditions(before, sets, after):
            yield before.text
            yield _display([row for pieces in sets for row in _broken(style, pieces, "")])
            yield from filter(None, [after])
        case Table():
            yield _display(_table(style, section))


def _display(rows: Sequence[str]) -> str:
    """Rows as ``align*`` environments."""
    blocks = (rows[i : i + ROWS_A_DISPLAY] for i in range(0, len(rows), ROWS_A_DISPLAY))
    return "\n".join("\\begin{align*}\n" + " \\\\\n".join(b) + "\n\\end{align*}" for b in blocks)


def _rows(style: Style, section: Results | Definitions) -> list[str]:
    equations = section.equations
    if isinstance(section, Definitions):
        if len(equations) < 4 or max(width(right) for _, right in equations) > NARROW_DEFINITION:
            return _aligned(style, equations)
        cells = [f"{left} &= {joined(right)}" for left, right in equations]
        half = (len(cells) + 1) // 2
        return [" & ".join(cells[i::half]) for i in range(half)]
    terms = [(left, split_terms(right)) for left, right in equations]
    if all(measure(a) < WIDE_LEFT or max(map(width, b)) < WIDE_TERM for a, b in terms):
        return _aligned(style, equations)
    rows = []
    for left, parts in terms:
        rows += [f"&{left} =", *(row for term in parts for row in _broken(style, term, r"\quad "))]
    return rows


def _aligned(style: Style, equations: Sequence[Equation]) -> list[str]:
    """Rows aligned at their equals signs."""
    room = style.line - max(measure(left) for left, _ in equations) - 14
    rows = []
    for left, pieces in equations:
        fits = width(pieces) <= room
        first, *rest = [joined(pieces)] if fits else style.lines(pieces, room - 22)
        rows += [f"{left} &= {first}", *(rf"&\quad {line}" for line in rest)]
    return rows


def _broken(style: Style, pieces: Pieces, indent: str) -> list[str]:
    """Rows that start at the left margin."""
    first, *rest = style.lines(pieces, style.line - INDENT)
    deeper = r"\qquad" if indent else r"\quad"
    return [f"&{indent}{first}", *(f"&{deeper} {line}" for line in rest)]


def _table(style: Style, table: Table) -> list[str]:
    """In columns if they fit, and otherwise with an equation for each cell."""
    letters = [letter for _, letter in table.columns if letter]
    rows = [[c for c, (_, on) in zip(row, table.columns, strict=True) if on] for row in table.rows]
    if sum(max(map(width, column)) for column in zip(*rows, strict=True)) < style.line - 50:
        cells = [[table.counter, *(f"{letter}_{table.counter}" for letter in letters)]]
        cells += [[str(i), *map(joined, row)] for i, row in enumerate(rows, 1)]
        return ["&" + " && ".join(row) for row in cells]
    equations: list[Equation] = []
    for i, (event, *values) in enumerate(rows, 1):
        sides = [style.piece(r"\{"), *event, style.piece(r"\}")], *values
        equations += map(Equation, (f"{letter}_{{{i}}}" for letter in letters), sides)
    return _aligned(style, equations)
