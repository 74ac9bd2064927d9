"""A page as a theorem in LaTeX, with punctuation and labels. It needs amsmath and amssymb."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import count, pairwise

import sympy as sp

from symbolic_mo.render.displays import Rows, aligned, rows_of
from symbolic_mo.render.latex_style import FULL_WIDTH, LABEL, LatexStyle
from symbolic_mo.render.layout import Pieces, joined, width
from symbolic_mo.render.page import (
    Conditions,
    Definitions,
    Equation,
    Page,
    Results,
    Section,
    Subject,
    Words,
)

_DOCUMENT = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\newtheorem{theorem}{Theorem}
%s\begin{document}
%s
\end{document}"""
# A narrow column needs loose lines of text, and a long display must be able to break.
_LOOSE = "\\begingroup\\allowdisplaybreaks\\sloppy\n%s\n\\par\\endgroup"
# The most that a notebook is given to typeset.
NOTEBOOK_ROWS, NOTEBOOK_LENGTH = 60, 8000
# amsmath measures an environment as a whole, and TeX's memory is finite.
ROWS_A_DISPLAY = 200


def to_latex(page: Page, style: LatexStyle, standalone: bool) -> str:
    """A fragment for a paper's own theorem environment, or a whole document."""
    numbers, frame = count(1), page.frame
    opening = [Words(frame.lead)] if not isinstance(page.body[0], Words) else []
    note = [Words(f"Here {page.subject.note}.")] if page.subject.note else []
    parts = {
        "The model": [*frame.model, *note],
        "The quantity": list(_introduced(page.subject, style)),
        "The result": [*opening, *page.body, *frame.scope, *page.remarks],
    }
    lines = [
        x for name, part in parts.items() for x in (f"% {name}", *_lines(style, part, numbers))
    ]
    if standalone:
        lines = [r"\begin{theorem}", *lines, r"\end{theorem}"]
    if page.proof:
        steps = _lines(style, page.proof, numbers)
        lines += ["", "% The proof", r"\noindent\emph{Proof.}", *steps, r"\hfill$\square$"]
    text = _LOOSE % "\n".join(lines)
    # The labels follow from the whole text, so two different fragments share none.
    text = text.replace(LABEL, "mo:" + sha256(text.encode()).hexdigest()[:8])
    return as_document([text], style.width) if standalone else text


def as_document(parts: Iterable[str], points: float = FULL_WIDTH) -> str:
    """A whole article, whose lines are so wide."""
    narrower = f"\\setlength{{\\textwidth}}{{{points:.1f}pt}}\n" if points != FULL_WIDTH else ""
    return _DOCUMENT % (narrower, "\n".join(parts))


def as_display(relations: Iterable[tuple[str, str, Pieces]], style: LatexStyle) -> str:
    """Left sides, signs and right sides as one ``align*`` block, which needs only amsmath."""
    rows = [aligned(style, [Equation(a, b)], style.line, sign)[0] for a, sign, b in relations]
    return f"{{\\allowdisplaybreaks\n{_display(rows, None)}}}"


def abbreviated(left: str, value: sp.Expr, style: LatexStyle) -> list[tuple[str, str, Pieces]]:
    """An equation for `as_display`, and a name for each root or denominator too wide for a line."""
    definitions = []

    def is_wide(part: sp.Expr) -> bool:
        is_inside = part.is_Pow and (part.exp.is_negative or not part.exp.is_Integer)
        return bool(is_inside) and width(style.expression(part.base)) > style.unbroken

    def named(part: sp.Expr) -> sp.Expr:
        name = next(s for s in sp.numbered_symbols("a_", start=1) if s not in style.names)
        definitions.append((style.spelt(name), "=", style.expression(part.base)))
        return name**part.exp

    return [(left, "=", style.expression(value.replace(is_wide, named))), *definitions[::-1]]


def for_notebook(sections: Iterable[Section], style: LatexStyle) -> str | None:
    """Sections as one display, which is all that a notebook typesets; None if it is too long."""
    rows = []
    for section in sections:
        if isinstance(section, Words):
            rows.append(rf"&\text{{{section.text}}}")
        elif isinstance(section, Results | Definitions):
            rows += [row for block in rows_of(style, section, "") for own in block for row in own]
    if len(rows) > NOTEBOOK_ROWS or sum(map(len, rows)) > NOTEBOOK_LENGTH:
        return None
    return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


def _introduced(subject: Subject, style: LatexStyle) -> Iterator[Section]:
    name, meaning, value, _, spelt_out = subject
    value = list(spelt_out) or ([] if meaning else value)
    if not value:
        yield Words(f"Let ${name}$ be {meaning}.")
    elif width(value) < style.unbroken:
        yield Words(f"Let ${name} = {joined(value)}$" + (f" be {meaning}" if meaning else "") + ".")
    else:
        yield Words(f"Let ${name}$ be {meaning}:" if meaning else "Let")
        yield Results([Equation(name, value)], numbered=False)


def _lines(style: LatexStyle, sections: Sequence[Section], numbers: Iterator[int]) -> Iterator[str]:
    for section, following in pairwise([*sections, Words("The end")]):
        if isinstance(section, Words):
            yield section.text.replace("–", "--")
            continue
        if isinstance(section, Definitions):
            yield f"where ${section.rule}$ and" if section.rule else "where"
        after = section.after if isinstance(section, Conditions) else ""
        if isinstance(section, Conditions):
            yield section.before.text.replace("–", "--")
        # A display ends with a comma if its sentence goes on.
        following = Words(after) if after else following
        following = following.before if isinstance(following, Conditions) else following
        goes_on = not isinstance(following, Words) or following.text[:1].islower()
        numbered = isinstance(section, Results) and section.numbered
        for block in rows_of(style, section, "," if goes_on else "."):
            yield _display(block, numbers if numbered else None)
        yield from filter(None, [after])


def _display(equations: Sequence[Rows], numbers: Iterator[int] | None) -> str:
    """Rows as ``align`` environments. The last row of each equation has its number, if any."""
    name, rows = "align" if numbers else "align*", []
    for *most, last in equations:
        rows += [row + (r" \notag" if numbers else "") for row in most]
        rows.append(last + (rf" \label{{{LABEL}:{next(numbers)}}}" if numbers else ""))
    blocks = (rows[i : i + ROWS_A_DISPLAY] for i in range(0, len(rows), ROWS_A_DISPLAY))
    return "\n".join(
        f"\\begin{{{name}}}\n" + " \\\\\n".join(b) + f"\n\\end{{{name}}}" for b in blocks
    )
