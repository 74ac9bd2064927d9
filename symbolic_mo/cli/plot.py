"""``symbolic-mo plot``."""

from pathlib import Path
from typing import Annotated

import typer

from symbolic_mo.cli.request import LawRequest, law_options
from symbolic_mo.errors import InputError, shown


@law_options()
def command(
    request: LawRequest,
    xmax: Annotated[str | None, typer.Option(metavar="X", help="Where the axes end.")] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "--out", "-o", metavar="FILE", help="A .png, .svg or .pdf file."),
    ] = None,
) -> None:
    """Draw a law's survival function, density, hazard and tail.

    A fault tree that is no lifetime with constant rates gets the probability of its top event.
    """
    from symbolic_mo.plots.curves import plot_law
    from symbolic_mo.plots.style import picture_format, save_figure

    if output is None:
        raise InputError("name the picture with -o FILE, ending in .png, .svg or .pdf")
    picture_format(output)
    if request.reader and (tree := request.tree()):
        from symbolic_mo.plots.trees import plot_tree

        save_figure(plot_tree(tree, xmax or request.reader.contents.hours, title), output)
        return
    save_figure(plot_law(request.law(), _title(request) if title is None else title, xmax), output)


def _title(request: LawRequest) -> str:
    from symbolic_mo.models.quantities import FailureTime, KthFailure

    if request.of == "limit":
        return "Limit of the average lifetime"
    model, quantity, horizon = request.question
    kind = request.kind(quantity)
    plain = set(quantity.weights) == {1} or (kind == "average" and len(set(quantity.weights)) == 1)
    lifetimes = f"{model.dim} {'weighted ' * (not plain)}lifetime{'s' * (model.dim > 1)}"
    if not quantity.always_grows:
        title = shown(quantity, 80)
    elif isinstance(quantity, KthFailure):
        title = f"Failure {quantity.k} of {lifetimes}"
    elif isinstance(quantity, FailureTime):
        title = f"Lifetime of a system of {len(quantity.system.components)} components"
    else:
        title = f"{kind.title()} of {lifetimes}"
    return title if horizon is None else f"{title}, each up to {horizon}"
