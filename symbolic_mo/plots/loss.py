"""The distribution of a portfolio's loss."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symbolic_mo.laws.loss import Loss
from symbolic_mo.plots.style import COLOURS, DASHES, new_figure

MAX_LOSS_BARS = 80


def loss_figure(law: Loss, levels: Sequence[float]) -> Any:
    """The body as bars, and the tail on a logarithmic scale with the value at risk marked."""
    figure, (body, tail) = new_figure(1, 2)
    # Bars of whole numbers of units, so that none holds more possible losses than another.
    last = round(float(law.ppf(0.995)) / law.unit) + 1
    width = 1 + last // MAX_LOSS_BARS
    edges = (np.arange(0, last + width + 1, width) - 0.5) * law.unit
    body.stairs(np.diff(law.cdf(edges)), edges, fill=True)
    body.set(xlabel="loss", ylabel=f"probability, in bars of {width * law.unit:g}")
    steps = round(law.support()[1] / law.unit)
    x = np.unique(np.linspace(0, steps, 2000).round()) * law.unit
    sf = law.sf(x)
    shown = max(2, 1 + np.count_nonzero(sf >= (1 - max(levels)) / 100))
    tail.step(x[:shown], sf[:shown], where="post")
    for k, level in enumerate(levels):
        style = {"color": COLOURS[1 + k % 6], "linestyle": DASHES[1 + k % 6]}
        tail.axvline(float(law.ppf(level)), label=f"VaR {100 * level:.10g}%", **style)
    tail.set(xlabel="loss x", ylabel="P(loss > x)", yscale="log" if sf[0] else "linear")
    tail.legend()
    figure.suptitle(f"The loss of {law.model.dim} names by t = {float(law.t):g}")
    return figure
