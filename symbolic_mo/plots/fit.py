"""A fit against its data."""

from typing import Any, cast

import numpy as np
from scipy import stats

from symbolic_mo.fitting.critical_levels import CriticalLevels
from symbolic_mo.fitting.families.kendall import TauFamily
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.fitting.result import Fit
from symbolic_mo.models.base import LifetimeModel
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Flags, Floats
from symbolic_mo.plots.style import COLOURS, as_label, new_figure
from symbolic_mo.sampling.driver import sample

MAX_MARGINS = 5
MAX_POINTS = 1000
MAX_LABELLED_PAIRS = 10


def fit_figure(result: Fit, levels: CriticalLevels | None = None) -> Any:
    """A Matplotlib figure of the margins, the first failure and the first two components.

    A fit to Kendall's taus shows those instead. Critical ``levels`` add a panel.
    """
    family = result._family
    panels: list[Any] = [_taus] if isinstance(family, TauFamily) else [_margins]
    if not isinstance(family, TauFamily) and family.data.dim > 1:
        panels += [_first_failure, _pair]
    if levels is not None:
        panels.append(lambda axes, result: _levels(axes, levels, result.level))
    figure, axes = new_figure(*((2, 2) if len(panels) == 4 else (1, len(panels))))
    for panel, each in zip(panels, axes, strict=True):
        panel(each, result)
    figure.suptitle(as_label(f"{result.family} fitted to {family.data.rows} systems"))
    return figure


def _name(data: Observations, i: int) -> str:
    label = data.components[i]
    return as_label(label if isinstance(label, str) else f"component {label}")[:40]


def _grid(times: Floats) -> Floats:
    return np.linspace(0, np.quantile(times, 0.995, method="higher") or times.max() or 1, 200)


def _kaplan_meier(axes: Any, times: Floats, censored: Flags, grid: Floats, **style: Any) -> None:
    estimate = stats.ecdf(stats.CensoredData.right_censored(times, censored)).sf
    steps = estimate.quantiles
    at = np.union1d(grid, steps if len(steps) <= MAX_POINTS else [])
    at = at[at <= min(grid[-1], times.max())]
    axes.step(at, estimate.evaluate(at), where="post", linestyle="-", linewidth=0.9, **style)


def _survival(result: Fit, grid: Floats, members: Any) -> Floats:
    """The fitted chance that all of the members outlive each time."""
    x = np.zeros((len(grid), len(result.components)))
    x[:, members] = grid[:, None]
    return np.asarray(cast(LifetimeModel, result.model).joint_sf(x))


def _margins(axes: Any, result: Fit) -> None:
    data = result._family.data
    count = min(data.dim, MAX_MARGINS)
    grid = _grid(data.times[:, :count])
    for i in range(count):
        axes.plot(grid, _survival(result, grid, [i]), label=_name(data, i))
    for i in range(count):
        _kaplan_meier(axes, data.times[:, i], data.censored[:, i], grid, color=COLOURS[i])
    which = "Each component" if count == data.dim else f"The first {count} components"
    axes.set(title=f"{which}; steps are the data", xlabel="time", ylabel="survival probability")
    axes.legend(loc="upper right")


def _first_failure(axes: Any, result: Fit) -> None:
    data = result._family.data
    first = data.times.min(axis=1)
    seen = ((data.times == first[:, None]) & ~data.censored).any(axis=1)
    grid = _grid(first)
    axes.plot(grid, _survival(result, grid, slice(None)), label="fit")
    if data.dim <= MAX_MARGINS**2:
        apart = np.prod([_survival(result, grid, [i]) for i in range(data.dim)], axis=0)
        axes.plot(grid, apart, label="its margins, if independent")
    _kaplan_meier(axes, first, ~seen, grid, color="black", label="data")
    axes.set(title="The first failure", xlabel="time", ylabel="survival probability")
    axes.legend(loc="upper right")


def _pair(axes: Any, result: Fit) -> None:
    data, model = result._family.data, result.model
    if isinstance(model, ShockModel):
        drawn = sample(model.submodel(model.components[:2]), MAX_POINTS, rng=0)
    else:
        drawn = model.sample(MAX_POINTS, 0)
    axes.plot(*drawn.T[:2], ".", color="0.72", markersize=3, label="drawn from the fit")
    rows = np.unique(np.linspace(0, data.rows - 1, MAX_POINTS // 2).astype(int))
    pair, cut = data.times[rows, :2], data.censored[rows, :2].any(axis=1)
    tied = (pair[:, 0] == pair[:, 1]) & ~cut
    kinds = [("data", ~tied & ~cut, "o"), ("tied", tied, "D"), ("censored", cut, "+")]
    for (label, chosen, marker), colour in zip(kinds, COLOURS, strict=False):
        if chosen.any():
            size = 5 if marker == "+" else 3
            axes.plot(*pair[chosen].T, marker, color=colour, markersize=size, label=label)
    right, top = 1.25 * np.where(pair.any(axis=0), pair.max(axis=0), data.times.max())
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=_name(data, 0), ylabel=_name(data, 1))
    axes.set_title("The lifetimes" if data.dim == 2 else "The first two components")
    axes.legend(loc="upper left", fontsize="small", ncols=2)


def _taus(axes: Any, result: Fit) -> None:
    family = result._family
    assert isinstance(family, TauFamily)
    fitted, observed = family.fitted(result._usable("figure")), family.observed
    reach = stats.norm.ppf((1 + result.level) / 2) * family.errors
    axes.axline((fitted[0], fitted[0]), slope=1, color="0.5", linestyle="-", linewidth=0.8)
    axes.errorbar(fitted, observed, reach, fmt="o", markersize=4, elinewidth=0.8, linestyle="")
    if len(fitted) <= MAX_LABELLED_PAIRS:
        for i, j, *place in zip(
            *np.triu_indices(family.data.dim, 1), fitted, observed, strict=True
        ):
            axes.annotate(f"{i + 1}, {j + 1}", place, (5, -9), textcoords="offset points")
    axes.margins(0.15)
    axes.set(title="Kendall's tau of each pair", xlabel="fitted", ylabel="observed")


def _levels(axes: Any, levels: CriticalLevels, confidence: float) -> None:
    period, level, lower, upper = np.array(levels)[:, np.argsort(levels.period)]
    axes.plot(period, level, "o-", markersize=3, label="critical level")
    if np.isfinite(lower).all():
        draw = axes.fill_between if len(period) > 1 else axes.vlines
        draw(period, lower, upper, alpha=0.25, label=f"{100 * confidence:g}% interval")
    axes.set(title="Critical levels", xlabel="return period", ylabel="level of the copula")
    axes.legend(loc="lower right")
