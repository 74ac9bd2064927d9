"""The curves of one law."""

from typing import Any

import numpy as np

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.plots.style import as_label, new_figure

POINTS = 400
# The linear panels end at the first probability, and the tail at the second.
BODY, TAIL = 1e-3, 1e-12
# A tail that reaches so many times further than the body gets a logarithmic x.
HEAVY = 12
# A density may be unbounded at the end of its support, so curves stop this share before it.
END_MARGIN = 1e-4
# What Matplotlib can put on an axis.
AXIS_RANGE = (1e-280, 1e300)


def _start(law: Distribution) -> float:
    return min(0.0, float(law.ppf(BODY))) if law.support()[0] < 0 else 0.0


def _grid(law: Distribution, end: float) -> Floats:
    """Even points, and quantiles too, so that a narrow peak is not stepped over."""
    quantiles = law.ppf(np.linspace(0.001, 0.999, POINTS // 4))
    x = np.union1d(np.linspace(_start(law), end, POINTS), quantiles[quantiles < end])
    return x[x < law.support()[1] * (1 - END_MARGIN)]


def _fit_height(axes: Any, x: Floats, y: Floats, bounded: bool) -> None:
    """Cut off a curve that runs to infinity at the end of a bounded support."""
    most = float(y[x <= 0.97 * x[-1]].max(initial=0))
    axes.set_ylim(0, 1.5 * most if bounded and y.max() > 3 * most > 0 else 1.05 * y.max() or 1)


def plot_law(law: Distribution, title: str = "", xmax: Value | None = None) -> Any:
    """A figure of the survival function, the density, the hazard, and the tail on a log scale.

    ``xmax`` ends the horizontal axes. By default the first three reach the 99.9% quantile, and
    the tail reaches a probability of 1e-12. A heavy tail gets a logarithmic x, and a shorter body.
    """
    low, high = law.support()
    if low == high:
        raise InputError(f"the law is the single point {low:.12g}, so it has no curves")
    if xmax is None:
        body, tail = map(float, law.isf([BODY, TAIL]))
        if low < 0 or law.isf(0.25) == 0:  # The quantiles may lie at an atom at 0, or below it.
            body = max(body, -_start(law) / 20) or tail / 4
            tail = max(tail, body)
        elif tail > HEAVY * body:
            body = min(body, HEAVY * float(law.isf(0.25)))
    else:
        end = positive(xmax, "xmax")
        require_numbers(end.free_symbols, "xmax")
        body = tail = to_float(end)
    if not AXIS_RANGE[0] < body <= tail < AXIS_RANGE[1]:
        raise InputError(f"the axis would end at {tail:.3g}; give an xmax from 1e-280 to 1e300")
    figure, (survival, density, hazard, logarithmic) = new_figure(2, 2)
    x, far = _grid(law, body), _grid(law, tail)
    if heavy := low >= 0 and tail > HEAVY * body:
        far = np.geomspace(body / 100, tail, POINTS)
    elif high < np.inf:  # the tail of a bounded law falls within the last step of an even grid
        steep = law.isf(np.geomspace(0.1, TAIL, 45))
        far = np.union1d(far, steep[steep < min(tail, high)])
    whole = np.append(x, [high, body]) if high <= body else np.append(x, body)
    survival.plot(whole, law.sf(whole))
    survival.set(title="Survival function", ylabel="probability of exceeding x", ylim=(0, 1.02))
    for axes, function, name in ((density, law.pdf, "density"), (hazard, law.hazard, "hazard")):
        y = function(x)
        finite = np.isfinite(y)
        axes.plot(x[finite], y[finite])
        axes.set(title=name.capitalize(), ylabel=f"{name}, per unit of x")
        _fit_height(axes, x[finite], y[finite], bounded=high < np.inf)
    logarithmic.plot(far, law.sf(far))
    if (atom := law._evaluator.atom()) and high <= tail:
        for axes in (survival, logarithmic):
            axes.plot(high, atom, "o", color="C0", markerfacecolor="white", clip_on=False)
        density.set_title(f"Density, beside an atom of {atom:.3g} at {high:.6g}")
    elif atom and high == np.inf:
        density.set_title(f"Density, beside an atom of {atom:.3g} at 0")
    logarithmic.set_yscale("log", nonpositive="mask")
    logarithmic.set(title="Tail, on a log scale", ylabel="probability of exceeding x")
    for axes in (survival, density, hazard, logarithmic):
        axes.set(xlabel="x", xlim=(_start(law), (tail if axes is logarithmic else body) * 1.01))
    if heavy:
        from symbolic_mo.plots.ticks import logarithmic_x

        logarithmic.set_xlim(far[0], tail)
        logarithmic_x(logarithmic)
    if title:
        figure.suptitle(as_label(title), wrap=True)
    return figure
