"""Objects as small HTML tables, for notebooks. Text is escaped, and long content is cut short."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

import sympy as sp

from symbolic_mo.errors import printable
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.models.base import Model
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.rate_tables import ShockTable
from symbolic_mo.models.shock_model import ShockModel

SHOWN_ROWS, SHOWN_WIDTH = 24, 120


def _short(text: str) -> str:
    return printable(text[:SHOWN_WIDTH]) + ("…" if len(text) > SHOWN_WIDTH else "")


def _cell(tag: str, value: object) -> str:
    if isinstance(value, sp.Expr) and value.is_number:
        value = to_float(value)
    text = f"{value:.6g}" if isinstance(value, float) else _short(str(value))
    # A notebook would typeset what stands between dollar signs, except in code.
    return f'<{tag} style="text-align: left"><code>{escape(text)}</code></{tag}>'


def html_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A title over the first rows."""
    kept = list(islice(rows, SHOWN_ROWS + 1))
    kept[SHOWN_ROWS:] = [["…"]] if len(kept) > SHOWN_ROWS else []
    cells = [
        [_cell("th", header) for header in headers],
        *([_cell("td", value) for value in row] for row in kept),
    ]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in cells if row)
    return f"<p><strong><code>{escape(_short(title))}</code></strong></p><table>{body}</table>"


def model_html(model: Model) -> str:
    """A Marshall–Olkin model by its shocks, and any other by the call that makes it."""
    title = f"{type(model).__name__}, d = {model.dim}"
    structure = model._structure if isinstance(model, ShockModel) else None
    if isinstance(model, MarshallOlkin):
        shocks = ((" + ".join(map(str, members)), rate) for members, rate in model.shocks.items())
        return html_table(title, ["shock on", "rate"], shocks)
    if structure is not None and isinstance(structure.table, ShockTable):
        counts = ((", ".join(map(str, hit)), rate) for hit, rate in structure.table.shocks.items())
        return html_table(title, ["members hit", "rate of each such shock"], counts)
    return html_table(title, [], [[repr(model)]])
