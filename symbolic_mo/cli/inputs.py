"""From the text of the options to models and laws. The mathematics is imported on first use."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import symbolic_mo as smo
from symbolic_mo.errors import InputError, shown

if TYPE_CHECKING:
    import sympy as sp

    from symbolic_mo.files.sources import File
    from symbolic_mo.models.any_size import AnySize
    from symbolic_mo.models.base import Model

    Source: TypeAlias = (
        Model | AnySize | smo.Formula | smo.IndexedFormula | smo.HorizonFormula | smo.SystemLifetime
    )


Text = TypeVar("Text", str, str | None)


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


def _symbols(texts: Iterable[object]) -> "set[sp.Symbol]":
    from symbolic_mo.expressions.parameters import exact

    found = set()
    for text in filter(None, texts):
        with suppress(InputError):  # The option's own reader says what is wrong, and where.
            found |= exact(text, "a value").free_symbols
    return found


def put_in(text: Text, values: list[str] | None) -> "Text | sp.Expr":
    """An option's number or expression, with the values of ``--set`` for its symbols.

    >>> put_in("2*w", ["w=1/3", "a=1"])
    2/3
    """
    from symbolic_mo.expressions.parameters import exact, substitution
    from symbolic_mo.expressions.substitution import substitute

    given = assignments(values or [], "--set")
    symbols = _symbols([text] if given else [])
    own = {s.name: given[s.name] for s in symbols if s.name in given}
    if text is None or not own:
        return text
    return substitute(exact(text, "a value"), substitution(own, symbols))


def values_for(
    parameters: "Collection[sp.Symbol]", values: list[str] | None, beside: Iterable[object]
) -> dict[str, str]:
    """The values of ``--set``, less those that only the options ``beside`` a model have use for."""
    from symbolic_mo.expressions.parameters import substitution

    given = assignments(values or [], "--set")
    others = {s for s in _symbols(beside if given else ()) if s.name not in map(str, parameters)}
    if not parameters:
        substitution(given, sorted(others, key=str))  # Its refusal lists the names that there are.
    return {name: value for name, value in given.items() if name not in map(str, others)}


def read_model(
    rates: str | None,
    file: str | None,
    group: str | None = None,
    mission_time: str | None = None,
    values: list[str] | None = None,
    beside: Iterable[object] = (),
) -> "Model":
    """The model that ``--rates`` or ``--model`` gives, with the values of ``--set`` put in."""
    return model_of(read_source(rates, file, group, mission_time, values, beside))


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
        raise InputError(
            f"the number of components is {shown(str(source.d))}; give it a whole value with --set"
        )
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
    beside: Iterable[object] = (),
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
    model = source.model if isinstance(source, smo.SystemLifetime) else source
    given = values_for(model.parameters, values, beside)
    return model.subs(given) if given else source


def read_weights(
    weights: str | None, values: list[str] | None = None
) -> "list[str | sp.Expr] | None":
    """The items of ``--weights``, with the values of ``--set`` put in."""
    from symbolic_mo.files.lists import split_list

    if weights is None:
        return None
    return [put_in(item, values) for item in split_list(weights, "--weights")]
