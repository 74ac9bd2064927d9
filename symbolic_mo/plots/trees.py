"""The probability of a fault tree's top event over time."""

from typing import Any

import numpy as np

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.laws.systems.fault_tree import FaultTree, hours
from symbolic_mo.plots.style import as_label, new_figure

POINTS = 1200
# The axis shows at most so many powers of ten below the average, since a tooth may start at 0.
DECADES = 3


def plot_tree(tree: FaultTree, t: Value, title: str | None = None) -> Any:
    """The saw-tooth on a logarithmic scale, with its average and the bands of low demand."""
    end = hours(positive(t, "the time of the plot"))
    edges, average = tree._edges(np.array([end])), float(tree.average(end))
    if not average:
        raise InputError("the top event cannot occur, so a logarithmic scale shows nothing")
    # Both sides of each step are drawn, and the points are closest just after it.
    shares = np.linspace(1e-3, 1 - 1e-9, max(POINTS // len(edges), 4)) ** 2
    x = (edges[:-1, None] + np.diff(edges)[:, None] * shares).ravel()
    y = tree.probability(x)
    low, high = max(min(y.min(), average) / 2, average / 10**DECADES), max(y.max(), average) * 3
    figure, (axes,) = new_figure()
    axes.plot(x, np.maximum(y, low / 10), linewidth=1.2, label="at the time")
    axes.plot([0, end], [average] * 2, label=f"average, {average:.3g}")
    for level in range(1, 5):
        bottom, top = max(10.0 ** -(level + 1), low), min(10.0**-level, high)
        if top > 1.5 * bottom:
            axes.axhspan(bottom, top, color="0.5", alpha=0.12 * (level % 2), linewidth=0)
            place = axes.get_yaxis_transform()
            axes.text(1.01, (bottom * top) ** 0.5, f"SIL {level}", transform=place, va="center")
    axes.set(xlim=(0, end), yscale="log", ylim=(low, min(high, 1.2)))
    axes.set(xlabel="time, in hours", ylabel="probability of failure")
    axes.set_title(as_label(f"Top event: {tree.top}" if title is None else title), wrap=True)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
