"""Files that hold a law: a model, and its sum, its k-th failure or a system on it.

With symbols a law has no numbers yet, so such a file opens as its formula.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from symbolic_mo.derivation.driver import formula_of
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.calls import COUNTS, OF_LIFETIMES
from symbolic_mo.expressions.parameters import positive
from symbolic_mo.files.documents.keys import Nested, Reader, construct, without_notes
from symbolic_mo.files.documents.values import stored
from symbolic_mo.files.lists import split_list
from symbolic_mo.laws.law import Law
from symbolic_mo.laws.sums import Average, Sum
from symbolic_mo.laws.systems.lifetimes import OrderStatistic, SystemLifetime
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.counters import with_counts
from symbolic_mo.models.documents import Document
from symbolic_mo.models.output import Output
from symbolic_mo.models.quantities import FailureTime, KthFailure, WeightedSum
from symbolic_mo.models.questions import quantity_from, still_to_come
from symbolic_mo.models.survivors import Survivors
from symbolic_mo.models.systems.system import System, stored_system

_WAYS: Mapping[str, Callable[[Any], System]] = {
    "fails_when": stored_system,
    "works_when": System.works_when,
    "cut_sets": System.from_cut_sets,
    "path_sets": System.from_path_sets,
}


def _system(
    read: Callable[[Document], Model],
    model: Document,
    fails_when: object = None,
    works_when: object = None,
    cut_sets: object = None,
    path_sets: object = None,
) -> object:
    ways = zip(_WAYS.values(), (fails_when, works_when, cut_sets, path_sets), strict=True)
    systems = [make(given) for make, given in ways if given is not None]
    if len(systems) != 1:
        raise InputError(f"give the structure by exactly one of the keys {', '.join(_WAYS)}")
    if (parts := read(model)).parameters:
        return formula_of(parts, FailureTime.of(parts, systems[0]))
    return SystemLifetime(parts, systems[0])


def _order(read: Callable[[Document], Model], model: Document, order: Any) -> object:
    if (parts := read(model)).parameters:
        return formula_of(parts, KthFailure.among(parts, order))
    return OrderStatistic(parts, order)


def _sum(
    kind: type[Sum],
    read: Callable[[Document], Model],
    model: Document,
    weights: Any = None,
    horizon: Any = None,
) -> object:
    parts = read(model)
    given = split_list(weights, "weights") if isinstance(weights, str) else weights
    total, time = WeightedSum.of(parts, given), horizon and positive(horizon, "horizon")
    if parts.parameters or total.parameters or (time and time.free_symbols):
        return formula_of(parts, total.averaged() if kind is Average else total, horizon=time)
    return kind(parts, total.weights, horizon=horizon)


def _law(
    read: Callable[[Document], Model],
    model: Document,
    of: Any = None,
    ordered: Any = None,
    output: Any = None,
    failed: Any = None,
    horizon: Any = None,
    **others: Any,
) -> object:
    given = {"of": of, "ordered": ordered, "output": output} | others
    keys = {key: value for key, value in given.items() if value is not None}
    known = {"of", "ordered", "output", "weights", "order", "fails_when"}
    if len(keys) != 1 or not keys.keys() <= known:
        raise InputError("give the quantity by exactly one of the keys of, ordered and output")

    def decode(value: Any) -> Any:
        return value if "of" in keys else with_counts(value, "a value")

    parts = read(model)
    parts, quantity = still_to_come(parts, quantity_from(keys, parts, decode), failed)
    if parts.parameters or quantity.parameters:
        return formula_of(parts, quantity, horizon=horizon)
    return Law(parts, quantity, horizon=horizon)


def _read(build: Callable[..., object], document: Document, where: str, nested: Nested) -> object:
    def read(model: Document) -> Model:
        return require_model(nested.read(model, f"{where}, model"))

    return construct(partial(build, read), without_notes(document), where)


_KINDS: Mapping[str, tuple[type[Law], Callable[..., object]]] = {
    "system": (SystemLifetime, _system),
    "order-statistic": (OrderStatistic, _order),
    "average": (Average, partial(_sum, Average)),
    "sum": (Sum, partial(_sum, Sum)),
    "law": (Law, _law),
}
READERS: Mapping[str, Reader] = {name: partial(_read, build) for name, (_, build) in _KINDS.items()}


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of a law."""
    for name, (kind, _) in _KINDS.items():
        if isinstance(item, kind):
            if item._is_simulated:
                raise InputError("a simulated law cannot be saved; save its model")
            horizon = {} if item._horizon is None else {"horizon": stored(item._horizon)}
            quantity = item._given if isinstance(item, Sum) else item._quantity
            model, calls = item.model, COUNTS if isinstance(quantity, Output) else OF_LIFETIMES
            keys = quantity.document(partial(stored, functions=calls)) | horizon
            if isinstance(model, Survivors):
                keys["failed"], model = list(model.failed), model.model
            return {"kind": name, **keys, "model": nested.write(model)}
    return None
