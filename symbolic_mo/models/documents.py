"""A Marshall–Olkin model as plain data, for model files and formula JSON alike."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import sympy as sp

from symbolic_mo.errors import unknown
from symbolic_mo.models.base import Label
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin, stated_shocks
from symbolic_mo.models.grouped import Grouped, stated_rates
from symbolic_mo.models.rate_tables import PsiTable
from symbolic_mo.models.shock_model import ShockModel

Document: TypeAlias = Mapping[str, Any]
SHOCK_KINDS = ("exchangeable", "from-psi", "grouped", "marshall-olkin")


def shock_document(model: ShockModel, encode: Callable[[sp.Expr], object]) -> dict[str, Any]:
    """A model by its rates, or by Ψ; ``encode`` writes one exact value."""
    if isinstance(model, Exchangeable):
        if isinstance(model._structure.table, PsiTable):
            return {"kind": "from-psi", "values": list(map(encode, model.psi))}
        return {"kind": "exchangeable", "rates": list(map(encode, model.rates))}
    if isinstance(model, Grouped):
        rates = stated_rates(model)
        shocks = [{"counts": list(key), "rate": encode(rate)} for key, rate in rates.items()]
        return {"kind": "grouped", "sizes": list(model.sizes), "shocks": shocks}
    listing = stated_shocks(model)
    shocks = [{"members": list(key), "rate": encode(rate)} for key, rate in listing.items()]
    return {"kind": "marshall-olkin", "components": list(model.components), "shocks": shocks}


def shock_model_from(document: Document, decode: Callable[[Any], sp.Expr]) -> ShockModel:
    """The model of a document exactly as `shock_document` wrote it."""

    def shocks(key: str) -> dict[tuple[Label, ...], sp.Expr]:
        return {tuple(shock[key]): decode(shock["rate"]) for shock in document["shocks"]}

    match document["kind"]:
        case "exchangeable":
            return Exchangeable(list(map(decode, document["rates"])))
        case "from-psi":
            return Exchangeable.from_psi(list(map(decode, document["values"])))
        case "grouped":
            return Grouped(document["sizes"], shocks("counts"))
        case "marshall-olkin":
            return MarshallOlkin(shocks("members"), document["components"])
    raise unknown("kind", document["kind"], SHOCK_KINDS)
