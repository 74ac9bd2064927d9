"""The plot of ``symbolic-mo ruin``: the adjustment coefficient against one parameter."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from symbolic_mo.cli import inputs
from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.plots.ruin import adjustment_figure
from symbolic_mo.plots.style import picture_format, save_figure
from symbolic_mo.progress import track
from symbolic_mo.risk.pairs.families import family
from symbolic_mo.risk.ruin.model import Ruin

PLOTTED_POINTS = 41


def plot_coefficient(
    build: Callable[[dict[str, Any]], Ruin],
    values: dict[str, Any],
    pair: str | None,
    vary: str | None,
    path: Path,
) -> None:
    """Draw R of the models that ``build`` makes from ``values`` with one of them varied."""
    picture_format(path)
    if vary is not None:
        name, span = inputs.assignments([vary], "--vary", "NAME=LOW:HIGH").popitem()
        ends = [exact(end, "--vary") for end in span.split(":") if span]
        require_numbers((symbol for end in ends for symbol in end.free_symbols), "--vary")
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"--vary is {shown(vary)}; write NAME=LOW:HIGH, as in rho=0:0.9")
    elif pair is not None and (dependence := family(pair).dependence):
        name, *ends = dependence
        name = name if name in values else "lambda12"
        ends[1] = max(ends[1], exact(values[name], name))
    else:
        raise InputError("this model has no dependence parameter; add --vary NAME=LOW:HIGH")
    if name not in values:
        raise unknown("parameter", name, values)
    grid = [ends[0] + (ends[1] - ends[0]) * k / (PLOTTED_POINTS - 1) for k in range(PLOTTED_POINTS)]
    coefficients, refusals = [], []
    for value in track(grid, "Plotting", len(grid)):
        try:
            coefficients.append(build(values | {name: value}).R)
        except InputError as error:
            coefficients.append(None)
            refusals.append(error)
    if len(refusals) > 1:  # One point may be singular, such as a copula's parameter 0.
        raise refusals[0]
    if not any(coefficients):
        raise InputError(f"there is no R to plot for {name} from {ends[0]} to {ends[1]}")
    title = ", ".join(f"{key} = {value}" for key, value in values.items() if key != name)
    marked = to_float(exact(values[name], name)), build(values).R
    title = f"{pair}: {title}" if pair else title
    save_figure(adjustment_figure(title, name, [*map(to_float, grid)], coefficients, marked), path)
