"""Formulas as a reader would write them: with natural signs, and within the page's width."""

from collections.abc import Iterator, Sequence

import sympy as sp

from symbolic_mo.expressions.symbols import fresh_symbol
from symbolic_mo.render.symbols import latex_names, latex_of

# Characters of plain text that surely fit on a line, if a symbol counts as two.
WIDTH = 56


def width(expr: sp.Basic) -> int:
    """Roughly how many characters wide an expression is in print."""
    if expr.is_Atom:
        return len(str(expr)) if expr.is_Number or r"\text" in latex_of(expr) else 2
    if expr.is_Mul or expr.is_Pow:
        top, bottom = sp.fraction(expr)
        if bottom != 1 and not expr.has(sp.exp):
            return max(width(top), width(bottom))
    return sum(map(width, expr.args)) + (2 * len(expr.args) if expr.is_Add else 1)


def _rows(expr: sp.Expr) -> Iterator[list[sp.Expr]]:
    row: list[sp.Expr] = []
    for term in expr.as_ordered_terms():
        if row and sum(width(t) + 2 for t in [*row, term]) > WIDTH:
            yield row
            row = []
        row.append(term)
    yield row


def align(equations: Sequence[tuple[str, sp.Expr | str]]) -> str:
    """An ``align*`` block from left sides, each with its relation, and right sides.

    A sum is broken between its terms; a long sum inside a term gets a name and its own line.
    """
    taken = set().union(*(e.free_symbols for _, e in equations if not isinstance(e, str)))
    queue, lines = list(equations), []
    while queue:
        left, right = queue.pop(0)
        if isinstance(right, str):
            lines.append(f"{left} {right}")
            continue
        # SymPy prints the arguments of its beta function as plain text.
        right, named = right.replace(sp.beta, sp.Function("B")), []
        while wide := [t for t in right.as_ordered_terms() if width(t) > WIDTH and t.has(sp.Add)]:
            inner = max(sorted(wide[0].atoms(sp.Add), key=sp.default_sort_key), key=width)
            name = fresh_symbol(" ".join(f"a_{k + 1}" for k in range(len(taken) + 1)), taken)
            taken.add(name)
            right = right.xreplace({inner: name})
            named.append((f"{latex_of(name)} &=", inner))
        queue[:0] = named
        names = latex_names(sorted(taken, key=str))
        rows = (" + ".join(latex_of(term, names) for term in row) for row in _rows(right))
        text = " \\\\\n&\\quad + ".join(rows).replace("+ -", "-")
        lines.append(f"{left} {text}")
    return "{\\allowdisplaybreaks\n\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}}"
