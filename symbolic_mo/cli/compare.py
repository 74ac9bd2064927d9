"""``symbolic-mo compare``."""

from dataclasses import asdict
from typing import Annotated

import typer

import symbolic_mo as smo
from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.errors import InputError, printable, shown
from symbolic_mo.render.tables import table


def _verdict(found: "smo.Comparison") -> str:
    observed = "This is observed on a grid, not proved."
    if found.larger == "neither":
        return "Neither sum dominates in stop-loss order: the premiums cross."
    if found.larger == "equal":
        return (
            f"The sums have the same law. {'The models are equal.' if found.proved else observed}"
        )
    more, less = found.larger, "B" if found.larger == "A" else "A"
    proof = f"This is proved: splitting shocks of {more} gives {less} (the book's Proposition 4.4)."
    claim = f"{more} dominates {less} in stop-loss order: its premium is nowhere lower."
    return f"{claim}\n{proof if found.proved else observed}"


def command(
    a: Annotated[str, typer.Argument(metavar="A", help="A model file.")],
    b: Annotated[str, typer.Argument(metavar="B", help="A second model file.")],
    weights: options.WeightList = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    levels: Annotated[
        str, typer.Option(metavar="LIST", help="Levels of the quantiles.")
    ] = "0.01,0.1,0.5,0.9,0.99,0.999",
    style: options.TextOrJson = "text",
    output: options.Output = None,
) -> None:
    """Set the sums of two models side by side."""
    from symbolic_mo.files.lists import read_floats
    from symbolic_mo.files.tables.portfolio import sheet_of

    first, second = (inputs.read_model(file, group, mission_time) for file in (a, b))
    shared = inputs.read_weights(weights, None, first)
    # FILE:COLUMN is the same for both, but a bare COLUMN is each sheet's own.
    from_both = sheet_of(first) and sheet_of(second) and ":" not in (weights or "")
    if from_both and inputs.read_weights(weights, None, second) != shared:
        raise InputError(
            f"the sheets differ in the column {shown(weights)}, and both sums have the same "
            "weights; choose one sheet's with --weights FILE:COLUMN"
        )
    found = smo.compare(first, second, shared, read_floats(levels, "--levels"))
    if style == "json":
        document = asdict(found)
        for key, name in (("quantiles", "level"), ("stop_loss", "x")):
            document[key] = [{name: at, "A": u, "B": v} for at, (u, v) in document[key].items()]
        emit(to_json(document), output)
        return
    rows = [("mean", *found.means), ("variance", *found.variances)]
    rows += [(f"quantile {level:.12g}", *pair) for level, pair in found.quantiles.items()]
    rows += [(f"stop-loss at {x:g}", *pair) for x, pair in found.stop_loss.items()]
    crossings = ", ".join(f"{x:.10g}" for x in found.crossings)
    sections = [
        f"A: {printable(a)}\nB: {printable(b)}",
        table(rows, ["", "A", "B"]),
        f"The survival curves cross at x = {crossings}."
        if crossings
        else "The survival curves do not cross.",
        _verdict(found),
    ]
    emit("\n\n".join(sections), output)
