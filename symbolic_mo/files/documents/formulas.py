"""A formula as JSON: its terms and forms, and the model that they belong to."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from symbolic_mo.derivation.any_d import IndexedFormula
from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.driver import AnyFormula, formula_of
from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.derivation.horizon import HorizonFormula, derive_within
from symbolic_mo.derivation.pipeline import METHODS
from symbolic_mo.derivation.survival import SurvivalFormula
from symbolic_mo.derivation.terms import Term
from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.expressions.trees import from_tree, to_tree
from symbolic_mo.files.documents.keys import Nested
from symbolic_mo.models.any_size import AnySize
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.documents import shock_document, shock_model_from
from symbolic_mo.models.exchangeable import Exchangeable, any_rates
from symbolic_mo.models.questions import quantity_from, survivors_of
from symbolic_mo.models.shock_model import require_shock_model
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.render.symbols import long_integers

FORMAT = 1
MAX_CHARACTERS = 50_000_000


def _forms(forms: Mapping[sp.Symbol, sp.Expr]) -> list[dict[str, Any]]:
    return [{"name": name.name, "value": to_tree(form)} for name, form in forms.items()]


def _terms(terms: Iterable[Term]) -> list[dict[str, Any]]:
    return [{"coefficient": to_tree(c), "power": p, "rate": to_tree(r)} for c, p, r in terms]


def _written(formula: Formula) -> dict[str, list[dict[str, Any]]]:
    left = {"left_terms": _terms(formula.left_terms)} if formula.left_terms else {}
    return {"forms": _forms(formula.forms), "terms": _terms(formula.terms), **left}


def _indexed_document(formula: IndexedFormula, nested: Nested) -> dict[str, Any]:
    """It has no terms, so its model and its quantity say all."""
    head = {"format": FORMAT, "kind": "formula", "indexed": True, "limit": formula._independent}
    head |= {"order": to_tree(formula._order)} if formula._order else {}
    head |= {"average": True} if formula._average else {}
    model = formula.model
    if isinstance(model, AnySize):
        arguments = dict(model._call.arguments)
        if arguments.pop("subordinator", None):  # A model file cannot hold every whole d.
            head["frailty"] = nested.write(model._resized(sp.Symbol("d")))
        return head | {
            "model": {"kind": "any-size"} | {k: to_tree(v) for k, v in arguments.items()}
        }
    if hasattr(model, "subordinator"):
        with suppress(InputError):  # A class of the user's own is known by its Ψ_1 … Ψ_d.
            head["frailty"] = nested.write(model)
    return head | {"model": shock_document(model, to_tree)}


def _indexed_from(document: Mapping[str, Any], nested: Nested) -> IndexedFormula:
    stored = dict(document["model"])
    model: Any = document.get("frailty")
    if model is not None:
        model = nested.read(model, "the formula's frailty")
        if getattr(model, "subordinator", None) is None:
            raise InputError("the formula is damaged: its frailty is no Lévy-frailty model")
    if stored.get("kind") == "any-size":
        d = from_tree(stored["d"])
        if "beta" in stored:
            rate, beta = from_tree(stored["rate"]), from_tree(stored["beta"])
            model = Exchangeable.beta_factor("d", rate, beta)
        model = (model or any_rates(d))._resized(sp.Integer(whole(d, "d")) if d.is_number else d)
    elif model is None:
        model = Exchangeable.from_model(shock_model_from(stored, from_tree))
    order = None if document.get("order") is None else from_tree(document["order"])
    if order is not None and document.get("average"):
        raise InputError("the formula is damaged: it is both an average and a failure time")
    limit = isinstance(model, AnySize) and model.subordinator is None and document["limit"]
    return IndexedFormula(model, bool(limit), order, bool(document.get("average")))


def _horizon_document(formula: HorizonFormula) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "kind": "formula",
        "model": shock_document(formula.model, to_tree),
        "weights": list(map(to_tree, formula.weights)),
        "horizon": to_tree(formula.horizon),
        "forms": _forms(formula.forms),
        "pieces": [
            {"start": to_tree(start), "rate": to_tree(rate), "terms": _terms(terms)}
            for start, rate, terms in formula.pieces
        ],
    }


def _horizon_from(document: Mapping[str, Any]) -> HorizonFormula:
    model = shock_model_from(document["model"], from_tree)
    chain = chain_for(model, quantity_from(document, model, from_tree))
    # The pieces are there for other programs. Here they follow from the model.
    return derive_within(chain, from_tree(document["horizon"]))


def dumps(formula: BaseFormula, nested: Nested) -> str:
    """JSON with a line for each term and form."""
    with long_integers():
        if isinstance(formula, IndexedFormula):
            return json.dumps(_indexed_document(formula, nested))
        if isinstance(formula, HorizonFormula):
            return json.dumps(_horizon_document(formula))
        if isinstance(formula, SurvivalFormula):  # Its model is as in a model file, and says all.
            of = {
                "closed_form_of": nested.write(formula.model),
                **formula._quantity.document(to_tree),
            }
            return json.dumps({"format": FORMAT, "kind": "formula", **of})
        assert isinstance(formula, Formula)
        shocks, more = formula.model._as_shocks()
        head = {
            "format": FORMAT,
            "kind": "formula",
            "method": formula.method,
            "model": shock_document(require_shock_model(shocks), to_tree),
            "weights": list(map(to_tree, formula.weights)),
            "order": None,
            **formula._quantity.document(to_tree),
            **more,
        }
        lists = _written(formula)
    # Without spaces, even the longest formula stays within the size of a model file.
    separators = (",", ":") if formula._path else None
    fields = [f'  "{key}": {json.dumps(value)}' for key, value in head.items()]
    for key, items in lists.items():
        lines = ",".join(f"\n    {json.dumps(item, separators=separators)}" for item in items)
        fields.append(f'  "{key}": [{lines}\n  ]')
    return "{\n" + ",\n".join(fields) + "\n}"


def from_document(document: Mapping[str, Any], nested: Nested) -> AnyFormula:
    """The formula of parsed JSON. Terms that are not the law of its model are refused."""
    version = whole(document.get("format", FORMAT), "format")
    if version > FORMAT:
        raise InputError(
            f"the formula has format {version}, and this version reads up to {FORMAT}; "
            "upgrade symbolic-mo"
        )
    try:
        with long_integers():
            if "closed_form_of" in document:
                model = require_model(
                    nested.read(document["closed_form_of"], "the formula's model")
                )
                return formula_of(model, quantity_from(document, model, from_tree))
            if "horizon" in document:
                return _horizon_from(document)
            if document.get("indexed"):
                return _indexed_from(document, nested)
            return _written_from(document)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the formula lacks the key {error}") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"the formula is damaged: {shown(str(error), 100)}") from None


def _term(row: Mapping[str, Any]) -> Term:
    return Term(
        from_tree(row["coefficient"]), whole(row["power"], "power", 0), from_tree(row["rate"])
    )


def _written_from(document: Mapping[str, Any]) -> Formula:
    method = document["method"]
    model: Model = shock_model_from(document["model"], from_tree)
    if "hits" in document or "contagion" in document:
        from symbolic_mo.extensions import Contagion, NonFatal  # Loading the extensions is slow.

        shocks = require_shock_model(model)
        model = (
            NonFatal(shocks, document["hits"])
            if "hits" in document
            else Contagion._from_shocks(shocks)
        )
    model = survivors_of(model, document.get("failed"))
    chain = chain_for(model, quantity_from(document, model, from_tree))
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    derived = derive_chain(chain)
    if derived._path is not None:
        stored, is_right = derived, all(document[key] == v for key, v in _written(derived).items())
    else:
        forms = {from_tree({"symbol": f["name"]}): from_tree(f["value"]) for f in document["forms"]}
        terms, left = (
            tuple(map(_term, rows)) for rows in (document["terms"], document.get("left_terms", ()))
        )
        stored = Formula(chain, method, terms, forms, left)
        is_right = stored == derived
    if not is_right:
        raise InputError("the formula is damaged: its terms are not the law of its model")
    return stored


def loads(text: str | bytes, nested: Nested) -> AnyFormula:
    """The formula of JSON text."""
    if len(text) > MAX_CHARACTERS:
        raise SizeError(f"the formula is longer than {MAX_CHARACTERS} characters")
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the formula is not valid JSON: {error}") from None
    if not isinstance(document, dict) or document.get("kind") != "formula":
        raise InputError('the JSON is not a formula: it lacks "kind": "formula"')
    return from_document(document, nested)
