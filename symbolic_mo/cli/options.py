"""The options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from symbolic_mo.errors import InputError, shown, unknown

Rates = Annotated[
    str | None,
    typer.Option("--rates", metavar="LIST", help="Exchangeable rates, as 0.05,0.1,0.15,0.2."),
]
ModelFile = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="FILE",
        help="A model file, shock table or Open-PSA file; - reads standard input.",
    ),
]
Weights = Annotated[
    str | None, typer.Option("--weights", metavar="LIST", help="A weight for each component.")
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
    typer.Option("--set", metavar="NAME=VALUE", help="Replace a parameter; may be repeated."),
]
Of = Annotated[
    str, typer.Option("--of", metavar="LAW", help="sum, average, limit, or order:K for failure K.")
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")
]


def option(flag: str, metavar: str, description: str) -> Any:
    """An option that takes a value."""
    return typer.Option(flag, metavar=metavar, help=description)


def choice(name: str, value: str, choices: Any) -> str:
    """A value that must be one of the choices."""
    if value not in choices:
        raise unknown(name, value, choices)
    return value


def refuse_options(arguments: list[str]) -> None:
    """Arguments may be negative numbers, so a mistyped option ends up among them."""
    for argument in arguments:
        if argument.startswith("--"):
            raise InputError(f"no such option: {shown(argument)}; --help lists them")


def read_values(values: list[str]) -> dict[str, str]:
    """The pairs of ``--set``."""
    pairs = {}
    for item in (part for value in values for part in re.split(r",(?=[^,]*=)", value)):
        name, equals, value = map(str.strip, item.partition("="))
        if not equals or name in pairs:
            raise InputError(f"--set has {shown(item)}; it takes NAME=VALUE, once for each name")
        pairs[name] = value
    return pairs


def read_model(
    rates: str | None,
    file: str | None,
    group: str | None = None,
    mission_time: str | None = None,
    values: list[str] | None = None,
) -> Any:
    """The model that ``--rates`` or ``--model`` gives, with the values of ``--set`` put in."""
    model = read_source(rates, file, group, mission_time)
    if hasattr(model, "terms"):
        if model.order is not None or set(model.weights) != {1}:
            raise InputError(
                f"{file} holds a formula with weights or an order; only derive reads it"
            )
        model = model.model
    if not hasattr(model, "components"):
        raise InputError(f"{file} is not a model of lifetimes; try `symbolic-mo claims`")
    return model.subs(read_values(values)) if values else model


def read_source(
    rates: str | None, file: str | None, group: str | None, mission_time: str | None
) -> Any:
    """Whatever ``--rates`` or ``--model`` gives; a file may also hold a formula."""
    import symbolic_mo as smo
    from symbolic_mo.files.lists import split_list

    if (rates is None) == (file is None):
        raise InputError("give the model once: either --rates 0.6,0.4 or --model FILE")
    if rates is None:
        return smo.load(file, group=group, mission_time=mission_time)
    if group is not None or mission_time is not None:
        raise InputError("--group and --mission-time belong to an Open-PSA file, not to --rates")
    return smo.Exchangeable(split_list(rates, "--rates"))


def read_weights(weights: str | None) -> list[str] | None:
    """The items of ``--weights``."""
    from symbolic_mo.files.lists import split_list

    return None if weights is None else split_list(weights, "--weights")


def read_order(of: str, weights: str | None) -> str | None:
    """The K of ``--of order:K``, or None for the other laws."""
    if weights is not None and of not in ("sum", "average"):
        raise InputError("--weights goes with --of sum or --of average")
    if of.startswith("order:"):
        return of.removeprefix("order:")
    choice("law", of, ["sum", "average", "limit", "order:K"])
    return None


def read_law(model: Any, of: str, weights: str | None) -> Any:
    """The distribution that ``--of`` names."""
    import symbolic_mo as smo

    order = read_order(of, weights)
    if order is not None:
        return smo.OrderStatistic(model, order)
    if of == "limit":
        if not isinstance(model, smo.LevyFrailty):
            raise InputError("--of limit needs a Lévy-frailty model, from a file of that kind")
        return smo.ExponentialFunctional(model.subordinator)
    return (smo.Sum if of == "sum" else smo.Average)(model, read_weights(weights))
