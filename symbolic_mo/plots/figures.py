"""The figures of Fernández, Mai and Scherer, redrawn from the exact laws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.sums import Average, Sum
from symbolic_mo.levy.base import Subordinator
from symbolic_mo.levy.convergence import Distance, convergence
from symbolic_mo.levy.limit.law import ExponentialFunctional
from symbolic_mo.levy.models import LevyFrailty
from symbolic_mo.levy.subordinators import Poisson
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.plots.style import new_figure

POINTS = 500
BIVARIATE = {(1,): 0.3, (2,): 0.4, (1, 2): 0.2}
EXCHANGEABLE = ([0.6, 0.4], [0.1, 0.2, 0.5], [0.05, 0.1, 0.15, 0.2])
# Unit margins: λ_1 + 3λ_2 + 3λ_3 + λ_4 = 1.
DEPENDENCE = {
    "a) independent": (1, 0, 0, 0),
    "b) comonotone": (0, 0, 0, 1),
    "c) moderate": (0.4, 0.15, 0.05, 0),
    "d) high": (0, 0.05, 0.15, 0.4),
    "e) non-special": (0.125, 0.125, 0.125, 0.125),
}
ZOOM = (0.4, 1.4)
# A distance below this is the rounding of two equal laws.
NO_DISTANCE = 1e-10


def _survival_and_density(laws: Mapping[str, Distribution], name: str, end: float) -> Any:
    figure, (left, right) = new_figure(1, 2)
    x = np.linspace(0, end, POINTS)
    for label, law in laws.items():
        left.plot(x, law.sf(x), label=label)
        right.plot(x, law.pdf(x), label=label)
    left.set(xlabel="$x$", ylabel=f"$P({name} > x)$", xlim=(0, end), ylim=(0, 1.02))
    right.set(xlabel="$x$", ylabel=f"density of ${name}$", xlim=(0, end), ylim=(0, None))
    if len(laws) > 1:
        left.legend()
        right.legend()
    return figure


def _averages(axes: Any, subordinator: Subordinator, dims: Sequence[int], x: Floats) -> None:
    for d in dims:
        axes.plot(x, Average(LevyFrailty(subordinator, d)).sf(x), label=f"$d = {d}$")
    limit = ExponentialFunctional(subordinator).sf(x)
    axes.plot(
        x, limit, color="0.78", linestyle="-", linewidth=4, zorder=1.5, label=r"limit $I_\infty$"
    )
    axes.set(xlabel="$x$", ylabel="$P(S_d/d > x)$", xlim=(x[0], x[-1]))
    axes.legend()


def _poisson(start: float, end: float) -> Any:
    figure, (axes,) = new_figure()
    _averages(axes, Poisson(1), (2, 3, 4), np.linspace(start, end, POINTS))
    return figure


def plot_convergence(subordinator: Subordinator, table: Sequence[Distance]) -> Any:
    """A figure of the laws of S_d/d beside their limit, and of their `convergence` table."""
    rows = sorted(set(table))
    figure, (curves, distances) = new_figure(1, 2)
    from symbolic_mo.plots.ticks import counting_x  # `new_figure` has found Matplotlib.

    end = Average(LevyFrailty(subordinator, rows[0].d)).isf(0.03)
    _averages(curves, subordinator, [row.d for row in rows], np.linspace(0, end, POINTS))
    curves.set_ylim(0, 1.02)
    sizes, gaps = [row.d for row in rows], [row.distance for row in rows]
    distances.plot(sizes, gaps, color="0.5", linestyle="-", linewidth=0.9)
    for line, d, gap in zip(curves.lines, sizes, gaps, strict=False):
        distances.plot(d, gap, "o", color=line.get_color())
    # Equal laws differ by rounding alone, which a log scale would magnify.
    if min(gaps) > NO_DISTANCE:
        distances.set_yscale("log")
    counting_x(distances, sizes)
    distances.set(xlabel="$d$", ylabel=r"$\max_x\ |P(S_d/d > x) - P(I_\infty > x)|$")
    return figure


@dataclass(frozen=True)
class PaperFigure:
    """A figure's file name, its parameters in words, and the drawing of it."""

    name: str
    title: str
    given: str
    chosen: str
    _draw: Callable[[], Any]

    @property
    def parameters(self) -> str:
        """Which parameters are the paper's, and which were chosen here."""
        chosen = f" Chosen here: {self.chosen}." if self.chosen else ""
        return f"From the paper: {self.given}.{chosen}"

    def draw(self) -> Any:
        """The figure, with its parameters beneath it."""
        figure = self._draw()
        figure.suptitle(self.title)
        text = self.parameters.replace(" Chosen here", "\nChosen here")
        figure.supxlabel(text, fontsize="small")
        return figure


FIGURES = (
    PaperFigure(
        "figure-1",
        "Figure 1. A weighted sum of two lifetimes",
        "weights 0.3 and 0.7",
        f"(λ₁, λ₂, λ₁₂) = {tuple(BIVARIATE.values())}",
        lambda: _survival_and_density(
            {"": Sum(MarshallOlkin(BIVARIATE), [0.3, 0.7])}, "0.3X_1 + 0.7X_2", 8
        ),
    ),
    PaperFigure(
        "figure-2",
        "Figure 2. Sums of exchangeable lifetimes",
        "rates " + "; ".join(str(tuple(rates)) for rates in EXCHANGEABLE),
        "",
        lambda: _survival_and_density(
            {f"$d = {len(rates)}$": Sum(Exchangeable(rates)) for rates in EXCHANGEABLE}, "S_d", 12
        ),
    ),
    PaperFigure(
        "figure-3",
        "Figure 3. Levels of dependence",
        "d = 4, unit margins, and so the rates of a) and b)",
        "; ".join(f"{name[:2]} {rates}" for name, rates in list(DEPENDENCE.items())[2:]),
        lambda: _survival_and_density(
            {name: Sum(Exchangeable(rates)) for name, rates in DEPENDENCE.items()}, "S_4", 12
        ),
    ),
    PaperFigure(
        "figure-4",
        "Figure 4. The average lifetime and its limit",
        "a Poisson subordinator with intensity 1",
        "",
        lambda: _poisson(0, 6),
    ),
    PaperFigure(
        "figure-5",
        "Figure 5. A detail of Figure 4",
        "a Poisson subordinator with intensity 1",
        f"x from {ZOOM[0]} to {ZOOM[1]}",
        lambda: _poisson(*ZOOM),
    ),
    PaperFigure(
        "figure-4-extended",
        "Figure 4, extended to d = 1000",
        "a Poisson subordinator with intensity 1",
        "d = 10, 100 and 1000",
        lambda: plot_convergence(Poisson(1), convergence(Poisson(1))),
    ),
)
