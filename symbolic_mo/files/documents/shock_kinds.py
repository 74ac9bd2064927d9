"""Model files for Marshall–Olkin models that are given by their rates or factors."""

import re
from collections.abc import Callable, Mapping
from typing import Any
from unicodedata import normalize

from symbolic_mo.errors import InputError, located, notify, shown
from symbolic_mo.expressions.parameters import nonnegative, whole
from symbolic_mo.files.documents.keys import Nested, Reader, construct, reader, renamed
from symbolic_mo.files.documents.members import TypedName, members_from
from symbolic_mo.files.documents.values import stored
from symbolic_mo.files.tables.shocks import Shock, added_up, check_joints, numbering
from symbolic_mo.labelled import listed
from symbolic_mo.models.any_size import AnySize
from symbolic_mo.models.documents import shock_document
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.grouped import Grouped
from symbolic_mo.models.shock_model import ShockModel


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
                shock = renamed(shock, {"components": key})
            members, rate = construct(entry[key == "counts"], shock, place)
            result.append(Shock(read(members), nonnegative(rate, "the rate"), f"shock {i}"))
    if not result:
        raise InputError("shocks is empty; list at least one")
    return result


def _marshall_olkin(where: str, /, shocks: object, components: Any = None) -> MarshallOlkin:
    entries = _listed_shocks(shocks, "members", members_from, where)
    names = [member for shock in entries for member in shock.members]
    if components is not None:
        labels = {str(label): label for label in listed(components, "components")}
    elif any(isinstance(name, TypedName) for name in names):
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


def _grouped(where: str, /, sizes: Any, shocks: object) -> Grouped:
    entries = _listed_shocks(shocks, "counts", _counts, where)
    return Grouped(sizes, added_up(entries, where, ordered=True))


READERS: Mapping[str, Reader] = {
    "exchangeable": reader(Exchangeable),
    "from-psi": reader(Exchangeable.from_psi, psi="values"),
    "beta-factor": reader(Exchangeable.beta_factor),
    "mgl": reader(Exchangeable.mgl),
    "alpha-factor": reader(Exchangeable.alpha_factor),
    "phi-factor": reader(Exchangeable.phi_factor),
    "binomial-failure-rate": reader(Exchangeable.binomial_failure_rate),
    "marshall-olkin": reader(_marshall_olkin, shock="shocks"),
    "grouped": reader(_grouped, shock="shocks"),
}


def write(item: object, nested: Nested) -> dict[str, Any] | None:
    """The document of a model of one of these kinds."""
    if isinstance(item, AnySize) and item.beta is not None:
        return {"kind": "beta-factor"} | {k: stored(v) for k, v in item._call.arguments.items()}
    return shock_document(item, stored) if isinstance(item, ShockModel) else None
