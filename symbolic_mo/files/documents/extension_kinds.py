"""Model files for the models of `extensions`. A model within a model is a table with a kind."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.functions import VARIABLES, plain
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.extensions import Dual, Extended, Frailty, HazardShocks, Lifetimes, Mixture
from symbolic_mo.files import loading, saving
from symbolic_mo.files.documents.shock_kinds import (
    _NOTES,
    Builder,
    Document,
    _members,
    _Typed,
    split_kind,
)
from symbolic_mo.files.documents.syntax import construct, spelt
from symbolic_mo.files.documents.values import stored
from symbolic_mo.files.sources import located
from symbolic_mo.files.tables.shocks import numbering
from symbolic_mo.labelled import listed
from symbolic_mo.models.shock_model import ShockModel

# Each kind with its class and constructor; the other keys are the constructor's arguments.
_MODELS: Mapping[str, tuple[type[Symbolic], str]] = {
    "hazard-shocks": (HazardShocks, ""),
    "weibull": (HazardShocks, "weibull"),
    "mixture": (Mixture, ""),
    "extended": (Extended, ""),
    "extended-gumbel": (Extended, "gumbel"),
    "extended-block-basu": (Extended, "block_basu"),
    "dual": (Dual, ""),
    "residual": (Lifetimes, "_residual"),
}
_FRAILTIES: Mapping[str, tuple[type[Symbolic], str]] = {
    "gamma": (Frailty, "gamma"),
    "stable": (Frailty, "stable"),
    "custom": (Frailty, ""),
}


def _frailty(entry: object, where: str) -> Any:
    with located(where):
        kind, arguments = split_kind(entry, "gamma")
        return _build(_FRAILTIES[spelt("kind", kind, _FRAILTIES)], arguments, where)


def _shocks(entries: object, where: str) -> dict[tuple[Any, ...], sp.Expr]:
    """Hazards from a list of tables with members and a hazard, or from one table of hazards."""
    if isinstance(entries, Mapping):
        entries = [{"members": members, "hazard": value} for members, value in entries.items()]

    def shock(members: object, hazard: object) -> tuple[tuple[Any, ...], sp.Expr]:
        return _members(members), exact(hazard, "the hazard")

    with located(where):
        given = listed(entries, "shocks")
    shocks = [construct(shock, entry, f"{where} {i}") for i, entry in enumerate(given, 1)]
    names = [name for members, _ in shocks for name in members]
    labels = numbering(map(str, names), where) if any(type(n) is _Typed for n in names) else {}
    hazards: dict[tuple[Any, ...], sp.Expr] = {}
    for members, hazard in shocks:
        key = tuple(labels.get(str(name), name) for name in members)
        hazards[key] = hazards.get(key, 0) + hazard
    return hazards


_PARTS: Mapping[str, Callable[[Any, str], Any]] = {
    "model": loading.from_document,
    "frailty": _frailty,
    "shocks": _shocks,
}


def _build(maker: tuple[type[Symbolic], str], document: Document, where: str) -> Any:
    arguments = {}
    for key, value in document.items():
        name = key.strip().casefold()
        if name not in _NOTES:
            arguments[key] = _PARTS[name](value, f"{where}, {name}") if name in _PARTS else value
    return construct(getattr(*maker) if maker[1] else maker[0], arguments, where)


KINDS: Mapping[str, Builder] = {kind: partial(_build, maker) for kind, maker in _MODELS.items()}


def _written(value: Any) -> Any:
    if isinstance(value, ShockModel | Symbolic):
        return _document(value, _FRAILTIES) or saving.to_document(value)
    if isinstance(value, Mapping):
        return [{"members": list(key), "hazard": _written(item)} for key, item in value.items()]
    if isinstance(value, tuple):
        return list(value)
    if value.has(*VARIABLES):
        names = {s.name for s in value.free_symbols & VARIABLES}
        if clash := [s for s in value.free_symbols - VARIABLES if s.name in names]:
            raise InputError(
                f"a file cannot tell the parameter {shown(clash[0])} from the variable of that "
                "name; rename it, using subs"
            )
        value = plain(value).replace(sp.Abs, lambda inner: sp.sqrt(inner**2))
    return stored(value)


def _document(item: Any, kinds: Mapping[str, tuple[type[Symbolic], str]]) -> dict[str, Any] | None:
    for kind, (owner, constructor) in kinds.items():
        if isinstance(item, owner) and item._constructor == constructor:
            return {"kind": kind} | {key: _written(value) for key, value in item._arguments.items()}
    return None


def to_document(model: object) -> dict[str, Any] | None:
    """The document of a model of `extensions`, or None for anything else."""
    return _document(model, _MODELS)
