"""``symbolic-mo importance``."""

from typing import Annotated

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.cli.request import MODEL, SYSTEM, LawRequest, law_options
from symbolic_mo.errors import InputError
from symbolic_mo.render.csv import csv_text


@law_options(*MODEL, *SYSTEM, "of")
def command(
    time: Annotated[
        str, typer.Argument(metavar="TIME", help="The time at which to measure importance.")
    ],
    request: LawRequest,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    output: options.Output = None,
) -> None:
    """Rank the shocks by what they do to a system.

    With F the system's cdf, and F1 and F0 the cdf if a shock has come or has not, Birnbaum is
    F1 - F0, criticality (F - F0)/F, the achievement worth F1/F, and the reduction worth F/F0.
    """
    from symbolic_mo.laws.systems.fault_tree import FaultTree
    from symbolic_mo.laws.systems.importance import MEASURES, records_of, rows_of
    from symbolic_mo.laws.systems.lifetimes import FailureLaw
    from symbolic_mo.plots.style import picture_format, save_figure

    inputs.refuse_options([time])
    if plot is not None:
        picture_format(plot)
    request.of = request.of or "system"
    law = request.tree() or request.law()
    if not isinstance(law, FailureLaw | FaultTree):
        raise InputError("importance is for a system, or for --of order:K")
    found = law.importance(time)
    if plot is not None:
        save_figure(found.plot(), plot)
    if style == "json":
        emit(to_json({"time": found.time, "cdf": found.cdf, "shocks": records_of(found)}), output)
    elif style == "csv":
        emit(csv_text([["shock", *MEASURES], *rows_of(found)]), output)
    else:
        emit(found.table(), output)
