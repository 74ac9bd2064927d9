"""From the text of the options to models and laws. The mathematics is imported on first use."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

import symbolic_mo as smo
from symbolic_mo.errors import InputError, shown, unknown

if TYPE_CHECKING:
    from symbolic_mo.laws.distribution import Distribution
    from symbolic_mo.models.any_size import AnySize
    from symbolic_mo.models.base import Model

    Source: TypeAlias = Model | AnySize | smo.Formula | smo.IndexedFormula


LAWS = ("sum", "average", "limit", "order:K")


def refuse_options(arguments: list[str]) -> None:
    """Arguments may be negative numbers, so a mistyped option ends up among them."""
    for argument in arguments:
        if argument.startswith("--"):
            raise InputError(f"no such option: {shown(argument)}; --help lists them")


def assignments(items: Iterable[str], flag: str, form: str = "NAME=VALUE") -> dict[str, str]:
    """The pairs of an option that may be repeated, or may list several with commas.

    >>> assignments(["a=1, b=2,3", "c = 1/2"], "--set")
    {'a': '1', 'b': '2,3', 'c': '1/2'}
    """
    pairs = {}
    for item in (part for text in items for part in re.split(r",(?=[^,]*=)", text)):
        name, equals, value = map(str.strip, item.partition("="))
        if not (name and equals):
            raise InputError(f"{flag} has {shown(item)}; write {form}")
        if name in pairs:
            raise InputError(
                f"in {flag}, {shown(name)} is given twice; write {form}, once for each"
            )
        pairs[name] = value
    return pairs


def read_model(
    rates: str | None,
    file: str | None,
    group: str | None = None,
    mission_time: str | None = None,
    values: list[str] | None = None,
) -> "Model":
    """The model that ``--rates`` or ``--model`` gives, with the values of ``--set`` put in."""
    from symbolic_mo.models.any_size import AnySize

    source = read_source(rates, file, group, mission_time, values)
    if isinstance(source, smo.IndexedFormula):
        source = source.model
    if isinstance(source, AnySize):
        raise InputError(f"d is {shown(source.d)}; this needs a model with a whole d, as by --set")
    if not isinstance(source, smo.Formula):
        return source
    if source.order is not None or set(source.weights) != {1}:
        raise InputError(
            f"{file} holds a formula with weights or an order; only derive and describe read it"
        )
    return source.model


def read_source(
    rates: str | None,
    file: str | None,
    group: str | None,
    mission_time: str | None,
    values: list[str] | None = None,
) -> "Source":
    """The same for a file that may also hold a formula."""
    from symbolic_mo.files.lists import split_list

    source: Source
    if rates is not None and file is None:
        if group is not None or mission_time is not None:
            raise InputError(
                "--group and --mission-time belong to an Open-PSA file, not to --rates"
            )
        source = smo.Exchangeable(split_list(rates, "--rates"))
    elif file is not None and rates is None:
        source = smo.load(file, group=group, mission_time=mission_time)
    else:
        raise InputError("give the model once: either --rates 0.6,0.4 or --model FILE")
    return source.subs(assignments(values, "--set")) if values else source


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
    if of not in LAWS:
        raise unknown("law", of, LAWS)
    return None


def read_law(model: "Model", of: str, weights: str | None) -> "Distribution":
    """The distribution that ``--of`` names."""
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.models.base import LifetimeModel
    from symbolic_mo.models.shock_model import require_shock_model

    if not isinstance(model, LifetimeModel):
        raise InputError("the file is not a model of lifetimes; try `symbolic-mo claims`")
    order = read_order(of, weights)
    if order is not None:
        return smo.OrderStatistic(require_shock_model(model), whole(order, "k", 1, model.dim))
    if of == "limit":
        if not isinstance(model, smo.LevyFrailty):
            raise InputError("--of limit needs a Lévy-frailty model, from a file of that kind")
        return smo.ExponentialFunctional(model.subordinator)
    return (smo.Sum if of == "sum" else smo.Average)(model, read_weights(weights))
