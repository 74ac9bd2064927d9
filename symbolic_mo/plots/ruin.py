"""The adjustment coefficient against a parameter."""

from collections.abc import Sequence
from typing import Any

from symbolic_mo.plots.style import as_label, new_figure


def adjustment_figure(
    title: str,
    parameter: str,
    values: Sequence[float],
    coefficients: Sequence[float | None],
    marked: tuple[float, float | None],
) -> Any:
    """R at each value, with a gap where there is none, and a dot at the model that was given."""
    figure, (axes,) = new_figure()
    axes.plot(values, [float("nan") if r is None else r for r in coefficients])
    if marked[1] is not None and min(values) <= marked[0] <= max(values):
        axes.plot(*marked, "o", label=f"R = {marked[1]:.6g}")
        axes.legend()
    axes.set(title=as_label(title), xlabel=as_label(parameter), ylabel="adjustment coefficient R")
    axes.set_ylim(bottom=0)
    return figure
