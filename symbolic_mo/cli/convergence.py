"""``symbolic-mo convergence``."""

from collections.abc import Sequence
from typing import Annotated

import typer

import symbolic_mo as smo
from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.errors import InputError
from symbolic_mo.render.csv import csv_text
from symbolic_mo.render.tables import table


def _source(
    model: str | None, exponent: str | None, values: list[str] | None
) -> "tuple[smo.levy.Subordinator, Sequence[int]]":
    """The subordinator, and the dimensions to show unless others are asked for."""
    from symbolic_mo.levy.convergence import DIMS

    if (model is None) == (exponent is None):
        raise InputError("give the subordinator once: either --model FILE or --exponent 'sqrt(u)'")
    if exponent is not None:
        return smo.levy.Custom(exponent).subs(inputs.assignments(values or [], "--set")), DIMS
    source = inputs.read_model(str(model), values=values)
    if not isinstance(source, smo.LevyFrailty):
        raise InputError("convergence needs a Lévy-frailty model, from a file of that kind")
    return source.subordinator, sorted({*DIMS, source.dim})


def command(
    model: Annotated[
        str | None, typer.Option("--model", metavar="FILE", help="A Lévy-frailty model file.")
    ] = None,
    exponent: Annotated[
        str | None, typer.Option(metavar="PSI", help="A Laplace exponent in u, such as 1-exp(-u).")
    ] = None,
    values: options.Values = None,
    dims: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="The values of d. [default: 2,3,4,10,100,1000 and the model's d]"
        ),
    ] = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    output: options.Output = None,
) -> None:
    """Tabulate how far the average lifetime is from its limit law."""
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.files.lists import split_list
    from symbolic_mo.levy.convergence import Distance, convergence
    from symbolic_mo.plots.figures import plot_convergence
    from symbolic_mo.plots.style import picture_format, save_figure

    if plot is not None:
        picture_format(plot)
    subordinator, sizes = _source(model, exponent, values)
    if dims is not None:
        sizes = [whole(d, "a dimension") for d in split_list(dims, "--dims")]
    rows = convergence(subordinator, sizes)
    if plot is not None:
        save_figure(plot_convergence(subordinator, rows), plot)
    if style == "json":
        text = to_json(dict(zip(Distance._fields, zip(*rows, strict=True), strict=True)))
    elif style == "csv":
        text = csv_text([Distance._fields, *rows])
    else:
        text = table([(d, f"{gap:.6g}", f"{x:.5g}") for d, gap, x in rows], Distance._fields)
    emit(text, output)
