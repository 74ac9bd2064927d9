"""From the text of the options to models and laws. The mathematics is imported on first use."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import symbolic_mo as smo
from symbolic_mo.cli.output import notice
from symbolic_mo.errors import InputError, shown

if TYPE_CHECKING:
    import sympy as sp

    from symbolic_mo.derivation.driver import AnyFormula
    from symbolic_mo.expressions.parameters import Value
    from symbolic_mo.files.sources import File
    from symbolic_mo.laws.law import Law
    from symbolic_mo.models.any_size import AnySize
    from symbolic_mo.models.base import Model
    from symbolic_mo.models.quantities import Quantity

    Source: TypeAlias = Model | AnySize | AnyFormula | Law

Text = TypeVar("Text")


class Question(NamedTuple):
    """All that a law, a formula or a kernel is made from."""

    model: "Model"
    quantity: "Quantity"
    horizon: "Value | None"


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


def symbols_of(texts: Iterable[object]) -> "set[sp.Symbol]":
    """The symbols in the texts of some options."""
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
    symbols = symbols_of([text] if given else [])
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
    others = {s for s in symbols_of(beside if given else ()) if s.name not in map(str, parameters)}
    if not parameters:
        substitution(given, sorted(others, key=str))  # Its refusal lists the names that there are.
    return {name: value for name, value in given.items() if name not in map(str, others)}


def read_model(
    file: str,
    group: str | None = None,
    mission_time: str | None = None,
    values: list[str] | None = None,
) -> "Model":
    """The model in a file, with the values of ``--set`` put in."""
    return model_of(read_source(None, file, group, mission_time), values, (), strict=True)


def read_files(names: list[str] | None) -> "File | None":
    """The files of ``--model``. Only an Open-PSA model may have several."""
    from symbolic_mo.files.loading import is_open_psa
    from symbolic_mo.files.sources import read_file

    files = list(map(read_file, dict.fromkeys(names or ())))
    if names and files[1:] and not any(map(is_open_psa, files)):
        raise InputError(
            f"--model is given more than once, as {shown(files[0].name)} and "
            f"{shown(files[1].name)}; it takes one value, or the files of an Open-PSA model"
        )
    return read_file(files) if files else None


def read_source(
    rates: str | None, file: "str | File | None", group: str | None, mission_time: str | None
) -> "Source":
    """What ``--rates`` or ``--model`` holds: a model, a law or a formula."""
    from symbolic_mo.files.lists import split_list

    if (rates is None) == (file is None):
        raise InputError("give the model once: either --rates 0.6,0.4 or --model FILE")
    if file is not None:
        source: Source = smo.load(file, group=group, mission_time=mission_time)
        return source
    if group is not None or mission_time is not None:
        raise InputError("--group and --mission-time belong to an Open-PSA file, not to --rates")
    by_size = split_list(rates or "", "--rates")
    if re.search(r"\b(alive|failed)\s*\(", rates or ""):
        from symbolic_mo.extensions import Contagion

        return Contagion(by_size)
    return smo.Exchangeable(by_size)


def bare_model(source: "Source") -> "Model | AnySize":
    """The model of a law or a formula, or else the source itself."""
    from symbolic_mo.models.any_size import AnySize
    from symbolic_mo.models.base import Model

    return source if isinstance(source, Model | AnySize) else source.model


def stored_law(
    source: "Source", values: list[str] | None = None
) -> "tuple[Quantity | None, sp.Expr | None]":
    """The quantity and the horizon of a law or a formula.

    The plain sum is None. An average comes as its sum, before the weights are scaled.
    """
    from symbolic_mo.models.quantities import WeightedSum, quantity_of

    if isinstance(source, smo.IndexedFormula) and (source.order or source._average):
        return quantity_of(sized_model(source, values), None, put_in(source.order, values)), None
    if source is bare_model(source) or isinstance(source, smo.IndexedFormula):
        return None, None
    law: Any = source
    quantity = law._given if isinstance(source, smo.Sum) else law._quantity
    plain = quantity == WeightedSum.of(law.model) and not isinstance(source, smo.Average)
    return None if plain else quantity, law._horizon


def counts_of(source: "Source") -> "list[object]":
    """The number of components and the k of a failure, as far as the source may leave them open."""
    from symbolic_mo.models.any_size import AnySize

    order = [source.order] if isinstance(source, smo.IndexedFormula) else []
    return [model.d, *order] if isinstance(model := bare_model(source), AnySize) else [*order]


def whole_size(d: "Value", values: list[str] | None) -> int:
    """A number of components, with the values of ``--set`` put in."""
    from symbolic_mo.expressions.parameters import dimension, exact

    if not (number := exact(put_in(d, values), "d")).is_number:
        raise InputError(
            f"the number of components is {shown(str(d))}, which serves only for the direct "
            "formula of an exchangeable sum, average or k-th failure (`derive d`); give it a whole "
            "value with --set, or as in `derive 3`"
        )
    return dimension(number)


def sized_model(source: "Source", values: list[str] | None) -> "Model":
    """The model of a source. Of the values of ``--set``, only its size is put in."""
    from symbolic_mo.models.any_size import AnySize

    if not isinstance(model := bare_model(source), AnySize):
        return model
    formula = source if isinstance(source, smo.IndexedFormula) else smo.IndexedFormula(model)
    return formula._sized(whole_size(model.d, values))


def model_of(
    source: "Source", values: list[str] | None, beside: Iterable[object], strict: bool
) -> "Model":
    """The model alone. A stored law gets a notice, or if ``strict`` and no system, a refusal."""
    from symbolic_mo.models.quantities import FailureTime

    quantity, horizon = stored_law(source, values)
    if quantity is not None or horizon is not None:
        held = f"the file holds {quantity or 'a sum'}"
        held += "" if horizon is None else " with a horizon"
        if strict and (type(quantity) is not FailureTime or horizon is not None):
            raise InputError(
                f"{held}, which this command would ignore; give it a file of the model alone"
            )
        notice(f"{held}; only its model is used")
    model = sized_model(source, values)
    beside = [*beside, *counts_of(source), horizon, *(quantity.parameters if quantity else ())]
    given = values_for(model.parameters, values, beside)
    return model.subs(given) if given else model


def typed_weights(weights: str | None) -> list[str]:
    """The items of ``--weights`` as they are typed, for their symbols. A column has none."""
    from symbolic_mo.files.lists import split_list

    with suppress(InputError):  # `read_weights` says what is wrong.
        return [] if weights is None else split_list(weights, "--weights")
    return []


def read_weights(
    weights: str | None, values: list[str] | None = None, source: object = None
) -> "list[str | sp.Expr] | dict[str, sp.Expr] | None":
    """The items of ``--weights``, with the values of ``--set`` put in, or a column of a sheet."""
    from symbolic_mo.files.lists import split_list
    from symbolic_mo.files.tables.portfolio import column_of

    if weights is None:
        return None
    return column_of(weights, source) or [
        put_in(item, values) for item in split_list(weights, "--weights")
    ]
