"""Ticks whose labels stay apart at any scale. Importing this needs Matplotlib."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

# In units of the font's size: the width of a digit, and the least gap between two labels.
DIGIT, GAP = 0.64, 1.2
MOST_INTERVALS = 9
# A label such as 10⁻³⁰⁰ is wide, and this many fit beneath one panel.
MOST_POWERS = 7
_STEPS = (1, 2, 2.5, 5, 10)


class SpacedLocator(MaxNLocator):
    """Round numbers on a horizontal axis, and only as many as their labels have room for."""

    def __init__(self, axes: Axes, integer: bool = False) -> None:
        super().__init__(steps=_STEPS, integer=integer)
        self._axes = axes

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        for intervals in range(MOST_INTERVALS, 0, -1):
            self.set_params(nbins=intervals)
            ticks = super().tick_values(vmin, vmax)
            if len(ticks) < 2 or self._have_room(ticks, abs(vmax - vmin)):
                break
        return ticks

    def _have_room(self, ticks: Sequence[float], span: float) -> bool:
        axis = self._axes.xaxis
        labels = axis.get_major_formatter().format_ticks(list(ticks))
        longest = max(len(label.removeprefix(r"$\mathdefault{").strip("}$")) for label in labels)
        font_size = float(axis.majorTicks[0].label1.get_fontsize())
        axis_points = 72 * self._axes.bbox.width / self._axes.figure.dpi
        room = axis_points * ((ticks[1] - ticks[0]) / span)
        return bool(room >= (DIGIT * longest + GAP) * font_size)


def logarithmic_x(axes: Axes) -> None:
    """A horizontal axis over several powers of ten, with labels at those powers only."""
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(numticks=MOST_POWERS))
    axes.xaxis.set_minor_formatter(NullFormatter())


def counting_x(axes: Axes, counts: Sequence[int]) -> None:
    """A horizontal axis for positive whole numbers, which is logarithmic if they are far apart."""
    decades = np.log10(max(counts) / min(counts))
    if decades < 1:
        axes.xaxis.set_major_locator(SpacedLocator(axes, integer=True))
    else:
        logarithmic_x(axes)
    if 1 <= decades <= 2:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
