"""A formula as JSON: its terms and forms, and the model that they belong to."""

import json
from collections.abc import Mapping
from typing import Any

from symbolic_mo.derivation.driver import derive
from symbolic_mo.derivation.formula import Formula, formula_chain
from symbolic_mo.derivation.pipeline import METHODS
from symbolic_mo.derivation.terms import Term
from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.models.documents import shock_document, shock_model_from
from symbolic_mo.render.symbols import long_integers
from symbolic_mo.render.trees import from_tree, to_tree

FORMAT = 1
MAX_CHARACTERS = 50_000_000


def dumps(formula: Formula) -> str:
    """JSON with a line for each term and form."""
    with long_integers():
        head = {
            "format": FORMAT,
            "kind": "formula",
            "method": formula.method,
            "model": shock_document(formula.model, to_tree),
            "weights": list(map(to_tree, formula.weights)),
            "order": formula.order,
        }
        lists = {
            "forms": [{"name": n.name, "value": to_tree(f)} for n, f in formula.forms.items()],
            "terms": [
                {"coefficient": to_tree(c), "power": p, "rate": to_tree(r)}
                for c, p, r in formula.terms
            ],
        }
    fields = [f'  "{key}": {json.dumps(value)}' for key, value in head.items()]
    for key, items in lists.items():
        lines = ",".join(f"\n    {json.dumps(item)}" for item in items)
        fields.append(f'  "{key}": [{lines}\n  ]')
    return "{\n" + ",\n".join(fields) + "\n}"


def from_document(document: Mapping[str, Any]) -> Formula:
    """The formula of parsed JSON. Terms that are not the law of its model are refused."""
    version = whole(document.get("format", FORMAT), "format")
    if version > FORMAT:
        raise InputError(
            f"the formula has format {version}, and this version reads up to {FORMAT}; "
            "upgrade symbolic-mo"
        )
    try:
        with long_integers():
            order, method = document["order"], document["method"]
            weights = list(map(from_tree, document["weights"])) if order is None else None
            forms = {
                from_tree({"symbol": f["name"]}): from_tree(f["value"]) for f in document["forms"]
            }
            terms = tuple(
                Term(
                    from_tree(t["coefficient"]), whole(t["power"], "power", 0), from_tree(t["rate"])
                )
                for t in document["terms"]
            )
            model = shock_model_from(document["model"], from_tree)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the formula lacks the key {error}") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"the formula is damaged: {shown(str(error), 100)}") from None
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    derived = derive(model, weights, order=order)
    stored = Formula(formula_chain(derived), method, terms, forms)
    if stored != derived:
        raise InputError("the formula is damaged: its terms are not the law of its model")
    return stored


def loads(text: str | bytes) -> Formula:
    """The formula of JSON text."""
    if len(text) > MAX_CHARACTERS:
        raise SizeError(f"the formula is longer than {MAX_CHARACTERS} characters")
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the formula is not valid JSON: {error}") from None
    if not isinstance(document, dict) or document.get("kind") != "formula":
        raise InputError('the JSON is not a formula: it lacks "kind": "formula"')
    return from_document(document)
