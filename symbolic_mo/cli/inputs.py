"""From the text of the options to models and laws. The mathematics is imported on first use."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

import symbolic_mo as smo
from symbolic_mo.errors import InputError, shown

if TYPE_CHECKING:
    from symbolic_mo.files.sources import File
    from symbolic_mo.models.any_size import AnySize
    from symbolic_mo.models.base import Model

    Source: TypeAlias = (
        Model | AnySize | smo.Formula | smo.IndexedFormula | smo.HorizonFormula | smo.SystemLifetime
    )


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
    return model_of(read_source(rates, file, group, mission_time, values))


def model_of(source: "Source") -> "Model":
    """The model of whatever a file holds, unless something else of it would be lost."""
    from symbolic_mo.models.any_size import AnySize

    if isinstance(source, smo.HorizonFormula):
        raise InputError(
            "the file holds a formula with a horizon; only derive and describe read it"
        )
    if isinstance(source, smo.IndexedFormula):
        source = source.model
    if isinstance(source, AnySize):
        raise InputError(f"d is {shown(source.d)}; this needs a model with a whole d, as by --set")
    weighted = isinstance(source, smo.Formula) and not source.system and set(source.weights) != {1}
    if weighted or (isinstance(source, smo.Formula) and source.order is not None):
        raise InputError(
            "the file holds a formula with weights or an order; only derive and describe read it"
        )
    return source.model if isinstance(source, smo.Formula | smo.SystemLifetime) else source


def read_source(
    rates: str | None,
    file: "str | File | None",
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
    if not values:
        return source
    given = assignments(values, "--set")
    return (source.model if isinstance(source, smo.SystemLifetime) else source).subs(given)


def read_weights(weights: str | None) -> list[str] | None:
    """The items of ``--weights``."""
    from symbolic_mo.files.lists import split_list

    return None if weights is None else split_list(weights, "--weights")
