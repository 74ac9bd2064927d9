"""The kinds of model file: a document becomes a model, and a model a document."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import repeat
from typing import Any
from unicodedata import normalize

from symbolic_mo import levy
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.parameters import nonnegative, whole
from symbolic_mo.files.documents.syntax import construct, spelt
from symbolic_mo.files.documents.values import stored
from symbolic_mo.files.lists import split_list
from symbolic_mo.files.sources import located, notify
from symbolic_mo.files.tables.shocks import Shock, added_up, check_joints, members_of, numbering
from symbolic_mo.labelled import listed
from symbolic_mo.levy.models import LevyFrailty, MultiFactor
from symbolic_mo.levy.subordinators import Scaled, Subordinator, Superposition
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.grouped import Grouped
from symbolic_mo.models.rate_tables import ShockTable

Document = Mapping[str, Any]
Builder = Callable[[Document, str], Any]

_NOTES = ("name", "title", "description")
_SYNONYMS = {
    "from-psi": {"psi": "values"},
    "marshall-olkin": {"shock": "shocks"},
    "grouped": {"shock": "shocks"},
    "levy-frailty": {"subordinators": "subordinator"},
    "multi-factor": {"factor": "factors"},
}
_LISTS = ("rates", "values", "alphas", "phis", "factors", "sizes")

SUBORDINATORS: Mapping[str, type[Subordinator]] = {
    "poisson": levy.Poisson,
    "exponential-jumps": levy.ExponentialJumps,
    "pareto-jumps": levy.ParetoJumps,
    "gamma": levy.Gamma,
    "stable": levy.Stable,
    "inverse-gaussian": levy.InverseGaussian,
    "drift": levy.Drift,
    "killing": levy.Killing,
    "custom": levy.Custom,
}


def split_kind(document: object, example: str) -> tuple[str, dict[str, Any]]:
    """A document's kind as it is written, and its other keys."""
    if not isinstance(document, Mapping):
        raise InputError(f'{shown(document)} must be a table with a kind, as kind = "{example}"')
    keys = [key for key in document if key.strip().casefold() == "kind"]
    if len(keys) != 1:
        found = shown(", ".join(document))
        raise InputError(
            f"one key must be 'kind', as in kind = \"{example}\"; the keys are {found}"
        )
    kind = document[keys[0]]
    if not isinstance(kind, str):
        raise InputError(f'kind is {shown(kind)}; it must be a name, as in kind = "{example}"')
    return kind.replace("é", "e"), {k: v for k, v in document.items() if k != keys[0]}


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
        for name, value in process._arguments.items()
    }


def _listed_shocks(
    shocks: object, key: str, read: Callable[[Any], tuple[Any, ...]], where: str
) -> list[Shock]:
    """Shocks from a list of tables with ``key`` and a rate, or from one table of rates."""
    if isinstance(shocks, Mapping) and set(shocks) == {key, "rate"}:
        shocks = [shocks]
    elif isinstance(shocks, Mapping):
        shocks = [{key: members, "rate": rate} for members, rate in shocks.items()]
    entry = (lambda members, rate: (members, rate), lambda counts, rate: (counts, rate))
    result = []
    for i, shock in enumerate(listed(shocks, "shocks"), 1):
        with located(place := f"{where}, shock {i}"):
            if isinstance(shock, Mapping) and key == "members":
                shock = _renamed(shock, {"components": key})
            members, rate = construct(entry[key == "counts"], shock, place)
            result.append(Shock(read(members), nonnegative(rate, "the rate"), f"shock {i}"))
    if not result:
        raise InputError("shocks is empty; list at least one")
    return result


class _Typed(str):
    """A member from text such as "1+2", which may stand for a number."""


def _members(given: object) -> tuple[Any, ...]:
    if isinstance(given, str):
        numbers = re.fullmatch(r"[(\[{]?([0-9]+(?:, *[0-9]+)*),?[)\]}]?", given)
        return tuple(map(_Typed, members_of(numbers[1].replace(",", "+") if numbers else given)))
    members = tuple(given) if isinstance(given, list) else (given,)
    if not all(type(member) in (int, str) for member in members):
        raise InputError(f"members is {shown(given)}; it must list names, or numbers from 1")
    if not members or len(set(members)) < len(members):
        raise InputError(f"members is {shown(given)}; name at least one, and each only once")
    return members


def _marshall_olkin(where: str, shocks: object, components: Any = None) -> MarshallOlkin:
    entries = _listed_shocks(shocks, "members", _members, where)
    names = [member for shock in entries for member in shock.members]
    if components is not None:
        labels = {str(label): label for label in listed(components, "components")}
    elif any(isinstance(name, _Typed) for name in names):
        check_joints([s._replace(members=tuple(map(str, s.members))) for s in entries], where)
        labels = numbering(map(str, names), where)
    else:
        labels = {}
    entries = [s._replace(members=tuple(labels.get(str(m), m) for m in s.members)) for s in entries]
    model = MarshallOlkin(added_up(entries, where), components)
    first: dict[str, object] = {}
    for label in model.components if components is None else ():
        other = first.setdefault(" ".join(normalize("NFKC", str(label)).casefold().split()), label)
        if other != label:
            notify(f"{where}: {shown(other)} and {shown(label)} were read as two components")
    return model


def _counts(given: object) -> tuple[int, ...]:
    if isinstance(given, str):
        given = re.split(r"[,;\s]+", given.strip("()[] ,"))
    return tuple(whole(count, "a count", 0) for count in listed(given, "counts"))


def _grouped(where: str, sizes: Any, shocks: object) -> Grouped:
    entries = _listed_shocks(shocks, "counts", _counts, where)
    return Grouped(sizes, added_up(entries, where, ordered=True))


def _levy_frailty(where: str, subordinator: object, d: Any) -> LevyFrailty:
    return LevyFrailty(subordinator_from(subordinator, f"{where}, subordinator"), d)


def _multi_factor(where: str, sizes: Any, factors: object, loadings: Any) -> MultiFactor:
    entries = enumerate(listed(factors, "factors"), 1)
    processes = [subordinator_from(entry, f"{where}, factor {i}") for i, entry in entries]
    return MultiFactor(sizes, processes, loadings)


_PLAIN: Mapping[str, Callable[..., Any]] = {
    "exchangeable": Exchangeable,
    "from-psi": Exchangeable.from_psi,
    "beta-factor": Exchangeable.beta_factor,
    "mgl": Exchangeable.mgl,
    "alpha-factor": Exchangeable.alpha_factor,
    "phi-factor": Exchangeable.phi_factor,
    "binomial-failure-rate": Exchangeable.binomial_failure_rate,
}
# These have parts of their own, whose errors say which part.
_NESTED: Mapping[str, Callable[..., Any]] = {
    "marshall-olkin": _marshall_olkin,
    "grouped": _grouped,
    "levy-frailty": _levy_frailty,
    "multi-factor": _multi_factor,
}


def _renamed(document: Document, synonyms: Mapping[str, str]) -> dict[str, Any]:
    free = {old: new for old, new in synonyms.items() if new not in document}
    return {free.get(key.casefold(), key): value for key, value in document.items()}


def _refuse_not_available(key: str, value: object) -> None:
    """The parser would read n/a as a quotient of symbols."""
    if key in ("members", "components"):
        return
    if isinstance(value, str) and value.strip().casefold() == "n/a":
        raise InputError(f"{shown(key)} has the value {shown(value)}; it must be a number")
    if isinstance(value, Mapping | list):
        for name, item in value.items() if isinstance(value, Mapping) else zip(repeat(key), value):
            _refuse_not_available(name, item)


def _build(kind: str, document: Document, where: str) -> Any:
    arguments = {}
    with located(where):
        for key, value in _renamed(document, _SYNONYMS.get(kind, {})).items():
            name = key.strip().casefold()
            if isinstance(value, str) and name in _LISTS:
                value = split_list(value, key)
            elif isinstance(value, str) and name == "staggered":
                value = {"true": True, "false": False}.get(value.strip().casefold(), value)
            if name not in _NOTES:
                _refuse_not_available(key, value)
                arguments[key] = value
    constructor = _PLAIN[kind] if kind in _PLAIN else partial(_NESTED[kind], where)
    return construct(constructor, arguments, where)


KINDS: Mapping[str, Builder] = {kind: partial(_build, kind) for kind in (*_PLAIN, *_NESTED)}


def to_document(model: object) -> dict[str, Any] | None:
    """The document of a Marshall–Olkin model, or None for anything else."""
    if isinstance(model, LevyFrailty):
        process = subordinator_document(model.subordinator)
        return {
            "kind": "levy-frailty",
            "d": model.dim,
            "subordinator": process.get("parts", process),
        }
    if isinstance(model, MultiFactor):
        return {
            "kind": "multi-factor",
            "sizes": list(model.sizes),
            "loadings": [list(map(stored, row)) for row in model.loadings],
            "factors": list(map(subordinator_document, model.factors)),
        }
    if isinstance(model, Exchangeable):
        if isinstance(model._table, ShockTable):
            return {"kind": "exchangeable", "rates": list(map(stored, model.rates))}
        return {"kind": "from-psi", "values": list(map(stored, model.psi))}
    if isinstance(model, Grouped):
        counted = [{"counts": list(k), "rate": stored(v)} for k, v in model.shocks.items()]
        return {"kind": "grouped", "sizes": list(model.sizes), "shocks": counted}
    if isinstance(model, MarshallOlkin):
        shocks = [{"members": list(m), "rate": stored(v)} for m, v in model.shocks.items()]
        return {"kind": "marshall-olkin", "components": list(model.components), "shocks": shocks}
    return None
