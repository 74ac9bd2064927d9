"""Model files of the kind ``aggregate-claims``."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from symbolic_mo import risk
from symbolic_mo.errors import InputError, shown
from symbolic_mo.files.documents.syntax import construct, read_document, spelt
from symbolic_mo.files.sources import Source
from symbolic_mo.risk.pairs.families import FAMILIES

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
    if line is not None and (not isinstance(line, list) or len(line) != 2):
        raise InputError("there must be two [[line]] tables, or none; one may be empty")
    lines = [construct(_line, table, f"line {k}") for k, table in enumerate(line or [], 1)]
    count, severity = (None, None) if common is None else construct(_common, common, "common")
    return risk.AggregateClaims(count, severity, lines)


def from_document(document: Mapping[str, Any], where: str) -> risk.AggregateClaims:
    """The model that a file's keys describe; ``where`` starts every error."""
    return construct(_claims, document, where)


def read_claims(source: Source) -> risk.AggregateClaims:
    """A file that must be of this kind."""
    document = read_document(source)
    where = "standard input" if source == "-" else shown(str(source), 200).strip("'")
    try:
        spelt("kind", document.get("kind"), [KIND])
    except InputError:
        found = shown(document.get("kind", "missing"))
        raise InputError(f"{where}: kind is {found}; it must be {KIND!r}") from None
    return from_document(document, where)
