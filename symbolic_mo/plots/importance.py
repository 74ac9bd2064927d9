"""The importance of a system's shocks, as bars."""

from typing import Any

import numpy as np

from symbolic_mo.expressions.parameters import whole
from symbolic_mo.laws.systems.importance import MEASURES, Importance, rows_of
from symbolic_mo.plots.style import as_label, new_figure

MAX_BARS = 40
# A longer name would crowd out the bars.
NAME_WIDTH = 28


def plot_importance(importance: Importance, shocks: int = 15) -> Any:
    """A panel for each measure, with the most critical shock on top."""
    rows = list(rows_of(importance))[: whole(shocks, "shocks", 1, MAX_BARS)]
    names = [name if len(name) <= NAME_WIDTH else name[: NAME_WIDTH - 1] + "…" for name, *_ in rows]
    figure, panels = new_figure(2, 2)
    figure.set_figheight(2.4 + 0.45 * len(rows))
    for column, (axes, title) in enumerate(zip(panels, MEASURES.values(), strict=True), 1):
        # A worth is a factor, so its bar starts at 1.
        start, values = int("worth" in title), np.array([row[column] for row in rows])
        longest = (values[np.isfinite(values)] - start).max(initial=0) or 1.0
        least = (values - start).min(initial=0)  # Under a negation, an event may help.
        longest = max(longest, -least)
        bars = axes.barh(range(len(rows)), np.minimum(values - start, 1.1 * longest), left=start)
        axes.bar_label(bars, [f"{v:.4g}" if v < np.inf else "∞" for v in values], padding=3)
        axes.set_yticks(range(len(rows)), list(map(as_label, names)))
        axes.set(
            title=title.capitalize(),
            xlim=(start + least - 0.6 * longest * (least < 0), start + 1.4 * longest),
        )
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.grid(axis="y", visible=False)
    total = len(importance.criticality)
    which = f"The {len(rows)} most critical of {total} shocks" if len(rows) < total else "Shocks"
    figure.suptitle(f"{which} at t = {importance.time:g}, where the cdf is {importance.cdf:.4g}")
    return figure
