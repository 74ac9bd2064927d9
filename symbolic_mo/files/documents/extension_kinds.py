"""Model files for the models of `extensions`. A model within a model is a table with a kind."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, located
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.symbolic import Argument, Symbolic
from symbolic_mo.extensions import Dual, Extended, Frailty, HazardShocks, Joined, Lifetimes, Mixture
from symbolic_mo.extensions.nonfatal import NonFatal
from symbolic_mo.files.documents.keys import NOTES, Nested, Reader, construct, spelt, split_kind
from symbolic_mo.files.documents.members import TypedName, members_from
from symbolic_mo.files.documents.values import stored_function
from symbolic_mo.files.tables.shocks import numbering
from symbolic_mo.labelled import listed
from symbolic_mo.models.documents import Document

Maker: TypeAlias = tuple[type[Symbolic], str]

# Each kind with its class and constructor; the other keys are the constructor's arguments.
_MODELS: Mapping[str, Maker] = {
    "hazard-shocks": (HazardShocks, ""),
    "weibull": (HazardShocks, "weibull"),
    "mixture": (Mixture, ""),
    "extended": (Extended, ""),
    "extended-gumbel": (Extended, "gumbel"),
    "extended-block-basu": (Extended, "block_basu"),
    "dual": (Dual, ""),
    "non-fatal": (NonFatal, ""),
    "residual": (Lifetimes, "_residual"),
}
_FRAILTIES: Mapping[str, Maker] = {
    "gamma": (Frailty, "gamma"),
    "stable": (Frailty, "stable"),
    "custom": (Frailty, ""),
}


def _frailty(entry: object, where: str, nested: Nested) -> object:
    with located(where):
        kind, arguments = split_kind(entry, "gamma")
        return _build(_FRAILTIES[spelt("kind", kind, _FRAILTIES)], arguments, where, nested)


def _shocks(entries: object, where: str) -> dict[tuple[Any, ...], sp.Expr]:
    """Hazards from a list of tables with members and a hazard, or from one table of hazards."""
    if isinstance(entries, Mapping):
        entries = [{"members": members, "hazard": value} for members, value in entries.items()]

    def shock(members: object, hazard: object) -> tuple[tuple[Any, ...], sp.Expr]:
        return members_from(members), exact(hazard, "the hazard")

    with located(where):
        given = listed(entries, "shocks")
    shocks = [construct(shock, entry, f"{where} {i}") for i, entry in enumerate(given, 1)]
    names = [name for members, _ in shocks for name in members]
    labels = numbering(map(str, names), where) if any(type(n) is TypedName for n in names) else {}
    hazards: dict[tuple[Any, ...], sp.Expr] = {}
    for members, hazard in shocks:
        key = tuple(labels.get(str(name), name) for name in members)
        hazards[key] = hazards.get(key, 0) + hazard
    return hazards


def _build(maker: Maker, document: Document, where: str, nested: Nested) -> object:
    parts: Mapping[str, Callable[[Any, str], object]] = {
        "model": nested.read,
        "frailty": partial(_frailty, nested=nested),
        "shocks": _shocks,
    }
    arguments = {}
    for key, value in document.items():
        name = key.strip().casefold()
        if name not in NOTES:
            arguments[key] = parts[name](value, f"{where}, {name}") if name in parts else value
    owner, constructor = maker
    return construct(getattr(owner, constructor) if constructor else owner, arguments, where)


READERS: Mapping[str, Reader] = {kind: partial(_build, maker) for kind, maker in _MODELS.items()}


def _written(value: Argument, nested: Nested) -> object:
    if isinstance(value, Symbolic):
        return _document(value, _FRAILTIES, nested) or nested.write(value)
    if isinstance(value, Mapping):
        return [{"members": list(key), "hazard": stored_function(h)} for key, h in value.items()]
    if isinstance(value, tuple):
        return list(value)
    return stored_function(value)


def _document(item: object, kinds: Mapping[str, Maker], nested: Nested) -> dict[str, Any] | None:
    for kind, (owner, constructor) in kinds.items():
        if isinstance(item, owner) and item._call.constructor == constructor:
            arguments = item._call.arguments.items()
            return {"kind": kind} | {key: _written(value, nested) for key, value in arguments}
    return None


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of a model of one of these kinds."""
    if isinstance(item, Joined):
        raise InputError(
            "a file cannot hold the laws of Joined shocks; pickle the model, or store its sample()"
        )
    return _document(item, _MODELS, nested)
