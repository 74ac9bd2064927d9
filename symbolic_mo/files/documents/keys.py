"""The keys of a document: how they may be spelt, and how they become a constructor's arguments."""

import inspect
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias, TypeVar

from symbolic_mo.errors import InputError, located, shown, unknown
from symbolic_mo.files.lists import split_list
from symbolic_mo.models.documents import Document

Made = TypeVar("Made")

# Keys that any document may have, for its readers.
NOTES = ("name", "title", "description")
# Keys whose list may also be typed as text, as in rates = "0.1 0.2".
LISTS = ("rates", "values", "alphas", "phis", "factors", "sizes")


class Nested(NamedTuple):
    """How a kind reads and writes a model that lies within its own."""

    read: Callable[[Document, str], object]
    write: Callable[[object], dict[str, Any]]


# Takes a document without its kind, and the words with which its errors start.
Reader: TypeAlias = Callable[[Document, str, Nested], object]


def spelt(what: str, given: object, choices: Iterable[str]) -> str:
    """The choice that a name stands for, whatever its case, spaces, hyphens and underscores."""

    def bare(name: object) -> str:
        return re.sub(r"[-–\s_]", "", unicodedata.normalize("NFKC", str(name))).casefold()

    names = list(choices)
    close = [name for name in names if name == given] or [
        n for n in names if bare(n) == bare(given)
    ]
    if len(close) != 1:
        raise unknown(what, given, names)
    return close[0]


def construct(constructor: Callable[..., Made], arguments: Mapping[str, Any], where: str) -> Made:
    """Call a constructor with a document's keys. Every error starts with ``where``.

    >>> construct(lambda rate, beta=0: (rate, beta), {"Rate": 2}, "pumps.toml")
    (2, 0)
    """
    signature = inspect.signature(constructor).parameters.values()
    named = {p.name: p for p in signature if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature)
    with located(where):
        if not isinstance(arguments, Mapping):
            raise InputError(f"{shown(arguments)} must be a table with the keys {', '.join(named)}")
        given = {}
        for key, value in arguments.items():
            name = key if takes_any else spelt("key", key, named)
            if name in given:
                raise InputError(f"the key {name!r} is given twice")
            given[name] = value
        given = {name: value for name, value in given.items() if value is not None}  # JSON's null
        required = [name for name, p in named.items() if p.default is p.empty]
        for name in required:
            if name not in given:
                raise InputError(f"the key {name!r} is missing; needed are: {', '.join(required)}")
        return constructor(**given)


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


def renamed(document: Document, synonyms: Mapping[str, str]) -> dict[str, Any]:
    """A document with other names for some keys, unless it uses those already."""
    free = {old: new for old, new in synonyms.items() if new not in document}
    return {free.get(key.casefold(), key): value for key, value in document.items()}


def without_notes(document: Document) -> dict[str, Any]:
    """A document without the keys that are only for its readers, such as a title."""
    return {key: value for key, value in document.items() if key.strip().casefold() not in NOTES}


def _refuse_not_available(key: str, value: object) -> None:
    """The parser would read n/a as a quotient of symbols."""
    if key in ("members", "components"):
        return
    if isinstance(value, str) and value.strip().casefold() == "n/a":
        raise InputError(f"{shown(key)} has the value {shown(value)}; it must be a number")
    if isinstance(value, Mapping | list):
        for name, item in value.items() if isinstance(value, Mapping) else zip(repeat(key), value):
            _refuse_not_available(name, item)


def tidied(document: Document, synonyms: Mapping[str, str]) -> dict[str, Any]:
    """The keys of a Marshall–Olkin model, without notes, and with typed lists and flags read."""
    arguments = {}
    for key, value in without_notes(renamed(document, synonyms)).items():
        name = key.strip().casefold()
        if isinstance(value, str) and name in LISTS:
            value = split_list(value, key)
        elif isinstance(value, str) and name == "staggered":
            value = {"true": True, "false": False}.get(value.strip().casefold(), value)
        _refuse_not_available(key, value)
        arguments[key] = value
    return arguments


def reader(constructor: Callable[..., object], **synonyms: str) -> Reader:
    """The reader of a Marshall–Olkin kind, whose keys are the arguments of a constructor.

    A first argument ``where``, which is positional only, gets the words that start its errors.
    """

    def read(document: Document, where: str, nested: Nested) -> object:
        placed = "where" in inspect.signature(constructor).parameters
        build = partial(constructor, where) if placed else constructor
        return construct(build, tidied(document, synonyms), where)

    return read
