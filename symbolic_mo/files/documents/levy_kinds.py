"""Model files for Lévy-frailty and multi-factor models."""

from collections.abc import Callable, Mapping
from typing import Any

from symbolic_mo.errors import InputError, located
from symbolic_mo.files.documents.keys import Nested, Reader, construct, reader, spelt, split_kind
from symbolic_mo.files.documents.values import stored
from symbolic_mo.labelled import listed
from symbolic_mo.levy.base import SUBORDINATORS, Scaled, Subordinator, Superposition
from symbolic_mo.levy.models import LevyFrailty, MultiFactor
from symbolic_mo.models.any_size import AnySize


def subordinator_from(entry: object, where: str) -> Subordinator:
    """A subordinator from a table, or from a list of tables, which add up."""
    if isinstance(entry, list):
        parts = [subordinator_from(part, f"{where} {i}") for i, part in enumerate(entry, 1)]
        if not parts:
            raise InputError(f"{where} is an empty list")
        return parts[0] if len(parts) == 1 else Superposition(*parts)

    def scaled(base: object, time: Any = 1, space: Any = 1) -> Subordinator:
        return Scaled(subordinator_from(base, f"{where}, base"), time, space)

    def total(parts: object) -> Subordinator:
        return subordinator_from(parts, f"{where}, part")

    makers: dict[str, Callable[..., Subordinator]] = {
        **SUBORDINATORS,
        "scaled": scaled,
        "sum": total,
    }
    with located(where):
        kind, arguments = split_kind(entry, "gamma")
        return construct(makers[spelt("kind", kind, makers)], arguments, where)


def subordinator_document(process: Subordinator) -> dict[str, Any]:
    """The table that `subordinator_from` reads."""
    if type(process) is Superposition:
        return {"kind": "sum", "parts": list(map(subordinator_document, process.parts))}
    classes = {**SUBORDINATORS, "scaled": Scaled}
    kind = next((name for name, cls in classes.items() if type(process) is cls), None)
    if kind is None:
        raise InputError(f"a file cannot hold a {type(process).__name__}; use levy.Custom")
    return {"kind": kind} | {
        name: subordinator_document(value) if isinstance(value, Subordinator) else stored(value)
        for name, value in process._call.arguments.items()
    }


def _levy_frailty(where: str, /, subordinator: object, d: Any) -> LevyFrailty:
    return LevyFrailty(subordinator_from(subordinator, f"{where}, subordinator"), d)


def _multi_factor(where: str, /, sizes: Any, factors: object, loadings: Any) -> MultiFactor:
    entries = enumerate(listed(factors, "factors"), 1)
    processes = [subordinator_from(entry, f"{where}, factor {i}") for i, entry in entries]
    return MultiFactor(sizes, processes, loadings)


READERS: Mapping[str, Reader] = {
    "levy-frailty": reader(_levy_frailty, subordinators="subordinator"),
    "multi-factor": reader(_multi_factor, factor="factors"),
}


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of a model of one of these kinds."""
    if isinstance(item, LevyFrailty | AnySize) and item.subordinator is not None:
        process = subordinator_document(item.subordinator)
        parts = process.get("parts", process)
        d = stored(item.d) if isinstance(item, AnySize) else item.dim
        return {"kind": "levy-frailty", "d": d, "subordinator": parts}
    if isinstance(item, MultiFactor):
        return {
            "kind": "multi-factor",
            "sizes": list(item.sizes),
            "loadings": [list(map(stored, row)) for row in item.loadings],
            "factors": list(map(subordinator_document, item.factors)),
        }
    return None
