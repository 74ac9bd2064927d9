"""``symbolic-mo plot``."""

from pathlib import Path
from typing import Annotated

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.request import LawRequest
from symbolic_mo.errors import InputError

_NAMES = {"sum": "Sum of {}", "average": "Average of {}", "limit": "Limit of the average lifetime"}


def command(
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.WeightList = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    values: options.Values = None,
    of: options.Of = None,
    fails_when: options.FailsWhen = None,
    works_when: options.WorksWhen = None,
    top: options.Top = None,
    split: options.Split = None,
    horizon: options.Horizon = None,
    xmax: Annotated[str | None, typer.Option(metavar="X", help="Where the axes end.")] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "--out", "-o", metavar="FILE", help="A .png, .svg or .pdf file."),
    ] = None,
) -> None:
    """Draw a law's survival function, density, hazard and tail."""
    from symbolic_mo.plots.curves import plot_law
    from symbolic_mo.plots.style import picture_format, save_figure

    if output is None:
        raise InputError("name the picture with -o FILE, ending in .png, .svg or .pdf")
    picture_format(output)
    request = LawRequest(
        rates,
        model,
        group,
        mission_time,
        values,
        weights,
        of,
        fails_when,
        works_when,
        top,
        split,
        horizon,
    )
    save_figure(plot_law(request.law(), _title(request) if title is None else title, xmax), output)


def _title(request: LawRequest) -> str:
    if request.system is not None:
        return f"Lifetime of a system of {len(request.system.components)} components"
    d = request.model.dim
    lifetimes = f"{d} {'weighted ' * bool(request.weights)}lifetime{'s' * (d > 1)}"
    if request.order is not None:
        return f"Failure {request.order} of {lifetimes}"
    name = _NAMES[request.of or "sum"].format(lifetimes)
    horizon = inputs.put_in(request.horizon, request.values)
    return f"{name}, each up to {horizon}" if request.horizon else name
