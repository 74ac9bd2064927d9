"""Model files for the models of `extensions`. A model within a model is a table with a kind."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, located
from symbolic_mo.expressions.functions import plain
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.symbolic import Argument, Symbolic
from symbolic_mo.extensions import (
    AdditiveFrailty,
    Clock,
    Clocked,
    DependentShocks,
    Dual,
    Extended,
    Frailty,
    HazardShocks,
    Joined,
    Lifetimes,
    MinStable,
    Mixture,
)
from symbolic_mo.extensions.nonfatal import NonFatal
from symbolic_mo.files.documents.keys import (
    Nested,
    Reader,
    construct,
    spelt,
    split_kind,
    without_notes,
)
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
    "clocked": (Clocked, ""),
    "additive-frailty": (AdditiveFrailty, ""),
    "min-stable": (MinStable, ""),
    "logistic": (MinStable, "logistic"),
    "galambos": (MinStable, "galambos"),
    "dependent-shocks": (DependentShocks, ""),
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
_CLOCKS: Mapping[str, Maker] = {
    "curve": (Clock, ""),
    "piecewise": (Clock, "piecewise"),
    "cir": (Clock, "cir"),
    **_FRAILTIES,
}


def _part(kinds: Mapping[str, Maker], entry: object, where: str, nested: Nested) -> object:
    with located(where):
        kind, arguments = split_kind(entry, next(iter(kinds)))
        return _build(kinds[spelt("kind", kind, kinds)], arguments, where, nested)


def _clock(entry: object, where: str, nested: Nested) -> object:
    """A function of t, a table with a kind, or a list with one of these for each component."""
    if isinstance(entry, list):
        return [_clock(own, f"{where} {i}", nested) for i, own in enumerate(entry, 1)]
    return _part(_CLOCKS, entry, where, nested) if isinstance(entry, Mapping) else entry


def _numbered(shocks: Sequence[Sequence[Any]], where: str) -> list[tuple[Any, ...]]:
    names = [name for members in shocks for name in members]
    labels = numbering(map(str, names), where) if any(type(n) is TypedName for n in names) else {}
    return [tuple(labels.get(str(name), name) for name in members) for members in shocks]


def _members(entries: object, where: str, nested: Nested) -> list[tuple[Any, ...]]:
    with located(where):
        return _numbered(list(map(members_from, listed(entries, "shocks"))), where)


def shocks_from(
    entries: object, where: str, key: str, shock: Callable[..., tuple[tuple[Any, ...], Any]]
) -> dict[tuple[Any, ...], Any]:
    """Values from a list of tables with members and a ``key``, or from one table of values."""
    if isinstance(entries, Mapping):
        entries = [{"members": members, key: value} for members, value in entries.items()]
    with located(where):
        given = listed(entries, "shocks")
    shocks = [construct(shock, entry, f"{where} {i}") for i, entry in enumerate(given, 1)]
    hazards: dict[tuple[Any, ...], Any] = {}
    for hit, (_, hazard) in zip(_numbered([s[0] for s in shocks], where), shocks, strict=True):
        if hit in hazards:
            both = (hazards[hit], hazard)
            hazard = sp.Add(
                *(plain(h._change.hazard()) if isinstance(h, Clock) else h for h in both)
            )
        hazards[hit] = hazard
    return hazards


def _shocks(entries: object, where: str, nested: Nested) -> dict[tuple[Any, ...], object]:
    def shock(members: object, hazard: object) -> tuple[tuple[Any, ...], Any]:
        read = _clock(hazard, "the hazard", nested)
        return members_from(members), read if isinstance(read, Clock) else exact(read, "the hazard")

    return shocks_from(entries, where, "hazard", shock)


def _build(maker: Maker, document: Document, where: str, nested: Nested) -> object:
    owner, constructor = maker
    parts: Mapping[str, Callable[[Any, str], object]] = {
        "times" if owner is DependentShocks else "model": nested.read,
        "frailty": partial(_part, _FRAILTIES, nested=nested),
        "clock": partial(_clock, nested=nested),
        "shocks": partial(_members if owner is DependentShocks else _shocks, nested=nested),
    }
    arguments = {}
    for key, value in without_notes(document).items():
        name = key.strip().casefold()
        arguments[key] = parts[name](value, f"{where}, {name}") if name in parts else value
    return construct(getattr(owner, constructor) if constructor else owner, arguments, where)


READERS: Mapping[str, Reader] = {kind: partial(_build, maker) for kind, maker in _MODELS.items()}


def _written(value: Argument, nested: Nested) -> object:
    if isinstance(value, Symbolic):
        return _document(value, _CLOCKS, nested) or nested.write(value)
    if isinstance(value, Mapping):
        return [{"members": list(key), "hazard": _written(h, nested)} for key, h in value.items()]
    if isinstance(value, tuple):
        return [_written(item, nested) for item in value]
    return stored_function(value) if isinstance(value, sp.Expr) else value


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
