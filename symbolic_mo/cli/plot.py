"""``symbolic-mo plot``."""

from pathlib import Path
from typing import Annotated

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.errors import InputError

_NAMES = {"sum": "Sum of {}", "average": "Average of {}", "limit": "Limit of the average lifetime"}


def command(
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.WeightList = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    values: options.Values = None,
    of: options.Of = "sum",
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
    source = inputs.read_model(rates, model, group, mission_time, values)
    law = inputs.read_law(source, of, weights)
    if title is None:
        lifetimes = f"{source.dim} {'weighted ' * bool(weights)}lifetime{'s' * (source.dim > 1)}"
        order = inputs.read_order(of, weights)
        title = f"Failure {order} of {lifetimes}" if order else _NAMES[of].format(lifetimes)
    save_figure(plot_law(law, title, xmax), output)
