"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Rates = Annotated[
    str | None,
    typer.Option(
        "--rates",
        metavar="LIST",
        help="The rate of each shock on 1, 2, ... components, as 0.05,0.1,0.15,0.2.",
    ),
]
ModelFile = Annotated[
    list[str] | None,
    typer.Option(
        "--model",
        metavar="FILE",
        help="A model file, a shock table, or each file of an Open-PSA model; - is standard input.",
    ),
]
WeightList = Annotated[
    str | None,
    typer.Option(
        "--weights",
        metavar="LIST",
        help="A weight for each component, or the column of a sheet, as [FILE:]COLUMN.",
    ),
]
Group = Annotated[
    str | None, typer.Option("--group", metavar="NAME", help="The group of an Open-PSA file.")
]
MissionTime = Annotated[
    str | None,
    typer.Option(
        "--mission-time",
        metavar="HOURS",
        help="Turns an Open-PSA probability into a rate. [default: 8760]",
    ),
]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Replace a parameter, or fix an event of a tree; may be repeated.",
    ),
]
General = Annotated[
    bool,
    typer.Option(
        "--general", help="With D, give every set of components its own rate, not every size."
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
]
TextOrJson = Annotated[
    Literal["text", "json"], typer.Option("--format", help="The output's format.")
]
TableFormat = Annotated[
    Literal["table", "csv", "json"], typer.Option("--format", help="The output's format.")
]


def option(flag: str, metavar: str, description: str) -> object:
    """An option that takes a value."""
    return typer.Option(flag, metavar=metavar, help=description)
