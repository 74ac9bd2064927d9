"""Model files of the kind ``aggregate-claims``."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from symbolic_mo import risk
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.files.documents.keys import Nested, Reader, construct, spelt
from symbolic_mo.files.documents.syntax import read_document
from symbolic_mo.files.documents.values import stored, stored_function
from symbolic_mo.files.sources import Source
from symbolic_mo.models.documents import Document
from symbolic_mo.models.general import listed_shocks
from symbolic_mo.risk.claims.aggregate import TwoSizes
from symbolic_mo.risk.pairs.families import FAMILIES, ModelPair

KIND = "aggregate-claims"

Kinds = Mapping[str, Callable[..., Any]]


def _named_pair(name: str, /, **parameters: Any) -> risk.Pair:
    if not parameters:  # In Python that asks for symbols; in a file it is a slip.
        raise InputError(f"the pair {name} needs {', '.join(FAMILIES[name].checks)}")
    return risk.pair(name, **parameters)


def _poisson(rate: Any = None, mean: Any = None, **other: Any) -> risk.Poisson:
    """Its one parameter has three usual names."""
    values = [value for value in (rate, mean, other.pop("lambda", None)) if value is not None]
    for key in other:
        spelt("key", key, ["rate", "mean", "lambda"])
    if len(values) != 1 or other:
        raise InputError("a Poisson count takes one of the keys rate, mean and lambda")
    return risk.Poisson(values[0])


_COUNTS: Kinds = {
    "poisson": _poisson,
    "binomial": risk.Binomial,
    "negative-binomial": risk.NegativeBinomial,
}
_SIZES: Kinds = {"exponential": risk.Exponential, "gamma": risk.Gamma}
_WRITTEN_AS = {
    maker: kind for kind, maker in {**_COUNTS, **_SIZES, "poisson": risk.Poisson}.items()
}
_PAIRS: Kinds = {
    **{name: partial(_named_pair, name) for name in FAMILIES},
    "transform": lambda transform: risk.Pair(transform),
}


def _of_kind(table: Any, kinds: Kinds, where: str) -> Any:
    """The object that an inline table such as { kind = "poisson", rate = 2 } describes."""
    if table is None:
        return None
    if not isinstance(table, Mapping) or "kind" not in table:
        raise InputError(f"{where} is {shown(table)}; it needs a kind: {', '.join(kinds)}")
    arguments = {key: value for key, value in table.items() if key != "kind"}
    return construct(kinds[spelt(f"kind of {where}", table["kind"], kinds)], arguments, where)


def _common(count: Any, severity: Any) -> tuple[Any, Any]:
    if isinstance(severity, list):
        sizes = [_of_kind(size, _SIZES, "severity") for size in severity]
    else:
        sizes = _of_kind(severity, _PAIRS, "severity")
    return _of_kind(count, _COUNTS, "count"), sizes


def _line(count: Any = None, severity: Any = None, priority: Any = 0, limit: Any = None) -> Any:
    own = _of_kind(count, _COUNTS, "count"), _of_kind(severity, _SIZES, "severity")
    return risk.Line(*own, priority, limit)


def _claims(common: Any = None, line: Any = None, kind: Any = KIND) -> risk.AggregateClaims:
    if line is not None and (not isinstance(line, list) or len(line) > 2):
        raise InputError("there may be at most two [[line]] tables")
    lines = [construct(_line, table, f"line {k}") for k, table in enumerate(line or [], 1)]
    count, severity = (None, None) if common is None else construct(_common, common, "common")
    return risk.AggregateClaims(count, severity, lines)


def _read(document: Document, where: str, nested: Nested) -> risk.AggregateClaims:
    return construct(_claims, document, where)


READERS: Mapping[str, Reader] = {KIND: _read}


def read_claims(source: Source) -> risk.AggregateClaims:
    """A file that must be of this kind."""
    document = read_document(source)
    where = "standard input" if source == "-" else shown(str(source), 200).strip("'")
    try:
        spelt("kind", document.get("kind"), [KIND])
    except InputError:
        found = shown(document.get("kind", "missing"))
        raise InputError(f"{where}: kind is {found}; it must be {KIND!r}") from None
    return construct(_claims, document, where)


def _table(item: Symbolic) -> dict[str, Any]:
    """The inline table of a count or a size."""
    kind = _WRITTEN_AS.get(type(item))
    if kind is None:
        raise InputError(f"a file cannot hold {shown(item)}")
    arguments = item._call.arguments.items()
    return {"kind": kind} | {key: stored(sp.S(value)) for key, value in arguments}


def _severity(pair: risk.Pair) -> object:
    """The claims of one common event."""
    arguments = dict(pair._call.arguments)
    if isinstance(pair, TwoSizes):
        return list(map(_table, arguments.values()))
    if isinstance(pair, ModelPair):
        shocks = listed_shocks(arguments["model"])
        rates = (shocks.get(frozenset(key), sp.S.Zero) for key in ([0], [1], [0, 1]))
        arguments = {"name": "marshall-olkin"} | {f"lambda{i}": r for i, r in enumerate(rates, 1)}
    if "name" in arguments:
        return {"kind": arguments.pop("name")} | {key: stored(v) for key, v in arguments.items()}
    if type(pair) is not risk.Pair or arguments["sampler"] is not None:
        raise InputError(
            f"a file cannot hold the severity {shown(pair)}; it holds a named pair, two sizes, or "
            "a transform without a sampler"
        )
    return {"kind": "transform", "transform": stored_function(arguments["transform"])}


def _line_table(line: risk.Line) -> dict[str, Any]:
    table: dict[str, Any] = {}
    if line.count is not None and line.severity is not None:
        table |= {"count": _table(line.count), "severity": _table(line.severity)}
    if line.priority != 0:
        table["priority"] = stored(line.priority)
    if line.limit != sp.oo:
        table["limit"] = stored(line.limit)
    return table


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of aggregate claims."""
    if not isinstance(item, risk.AggregateClaims):
        return None
    document: dict[str, Any] = {"kind": KIND}
    if item.count is not None and item.severity is not None:
        document["common"] = {"count": _table(item.count), "severity": _severity(item.severity)}
    return document | {"line": list(map(_line_table, item.lines))}
