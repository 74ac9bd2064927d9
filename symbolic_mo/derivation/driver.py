"""`derive`: from a model to its `Formula`."""

import re
from collections.abc import Iterable
from typing import SupportsFloat, TypeAlias, overload

import sympy as sp

from symbolic_mo.derivation.any_d import IndexedFormula
from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.derivation.horizon import HorizonFormula, derive_within
from symbolic_mo.derivation.pipeline import MAX_FORMULA_STATES
from symbolic_mo.derivation.survival import SurvivalFormula
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.parameters import MAX_DIM, Value, dimension, exact, whole
from symbolic_mo.models.any_size import AnySize, symbolic_size
from symbolic_mo.models.base import Label, Model
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable, any_rates
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import Quantity, quantity_of
from symbolic_mo.models.questions import Of, quantity_named, require_exact, still_to_come
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.systems.system import System
from symbolic_mo.models.weights import Weights

AnyFormula: TypeAlias = Formula | IndexedFormula | HorizonFormula | SurvivalFormula


@overload
def derive(
    model: str | AnySize, *, order: int | str | None = None, of: str | None = None
) -> IndexedFormula: ...
@overload
def derive(model: ShockModel | int, *, order: str) -> IndexedFormula: ...
@overload
def derive(
    model: MarkovModel | int,
    weights: Weights = None,
    method: str = "direct",
    *,
    order: int | None = None,
    system: System | None = None,
    of: Of | None = None,
    failed: Iterable[Label] | None = None,
) -> Formula: ...
@overload
def derive(
    model: ShockModel | int, weights: Weights = None, *, horizon: Value
) -> HorizonFormula: ...
@overload
def derive(
    model: Model, weights: Weights = None, *, order: int | None = None, system: System | None = None
) -> Formula | SurvivalFormula: ...
def derive(
    model: Model | AnySize | Value,
    weights: Weights = None,
    method: str = "direct",
    *,
    order: Value | None = None,
    system: System | None = None,
    horizon: Value | None = None,
    of: Of | None = None,
    failed: Iterable[Label] | None = None,
) -> AnyFormula:
    """Derive the exact law of the weighted sum of the lifetimes, or of another quantity.

    For rates at which the general formula would divide by zero, the result is its exact limit.

    Parameters
    ----------
    model : model of lifetimes, int, text or Symbol
        A whole number or a symbol d stands for the exchangeable model with the rates λ_1 … λ_d.
    weights : list, mapping or Series, optional
        By position, by component, or one for each group. They may be symbols.
    method : {"direct", "orderings"}
        The closed form, or the sum over all cases. They give equal formulas.
    order : int, text or Symbol, optional
        k, for the k-th failure time in place of the sum. Under an exchangeable model it may be a
        symbol, or an expression in d.
    system : System, optional
        The law is that of this system's lifetime.
    horizon : number, text or Expr, optional
        T, for the law of Σ w_i min(X_i, T).
    of : text, System, `ordered` or `output`, optional
        Any other quantity, as for `Law`. Its coefficients may be symbols.
    failed : collection of labels, optional
        The law is that of what is still to come, once exactly these components have failed.

    Returns
    -------
    Formula, IndexedFormula, HorizonFormula or SurvivalFormula
        The second, with Σ and Π, for a symbolic d or k, and for an exchangeable model past
        256 terms.
        The third with a horizon. The fourth under a frailty or other hazards.

    Raises
    ------
    SizeError
        If the formula would be too long to write.

    Examples
    --------
    >>> derive(3).subs({"lambda_1": 1, "lambda_2": 0, "lambda_3": 0}).sf
    x**2*exp(-x)/2 + x*exp(-x) + exp(-x)
    >>> derive(Exchangeable(["a", "c"]), of="X(2) - X(1)").sf
    2*a*exp(x*(-a - c))/(2*a + c)
    >>> derive(Exchangeable([1, 1e-30])).evaluate("sf", 1, digits=35)
    0.73575888234288464319104754032246189
    """
    plain = method == "direct" and all(a is None for a in (weights, system, horizon, failed))
    if plain and (indexed := indexed_for(model, order, of)):
        return indexed._simplest()
    return formula_of(*question(model, weights, order, system, of, failed), method, horizon)


def formula_of(
    model: Model, quantity: Quantity, method: str = "direct", horizon: Value | None = None
) -> AnyFormula:
    """The formula of any quantity of a model."""
    require_exact(model, quantity)
    if horizon is not None:
        return derive_within(chain_for(model, quantity, "a horizon"), horizon, method)
    if method == "direct" and not isinstance(model._simplest(), MarkovModel):
        return SurvivalFormula(model, quantity)
    return derive_chain(chain_for(model, quantity), method)


def indexed_for(model: object, order: object = None, of: object = None) -> IndexedFormula | None:
    """The indexed formula of a sum, an average or a k-th failure, if it is not written out."""
    if of is not None:
        if order is not None or not isinstance(of, str) or of in getattr(model, "_places", ()):
            return None
        if rank := re.fullmatch(r"\s*X\(([^(),]+)\)\s*", of):
            order = rank[1]
        elif of not in ("sum", "average"):
            return None
    if isinstance(model, Formula | Model) and not isinstance(model, ShockModel):
        return None
    d = sp.Integer(model.dim) if isinstance(model, ShockModel) else _size(model)
    terms = d if order is None else exact(order, "k")
    few = d.is_number and d <= MAX_DIM and terms.is_number and terms <= MAX_FORMULA_STATES
    if few and not isinstance(model, AnySize):
        return None
    if isinstance(model, ShockModel):
        if not model.is_exchangeable:
            return None
        model = model if isinstance(model, Exchangeable) else Exchangeable.from_model(model)
    elif not isinstance(model, AnySize):
        model = any_rates(d)
    return IndexedFormula(model, order=order, average=of == "average")


def _size(model: object) -> sp.Expr:
    if isinstance(model, AnySize):
        return model.d
    if not isinstance(model, str | SupportsFloat):
        raise InputError(f"model is {shown(model)}; it must be a Marshall–Olkin model, or d")
    return symbolic_size(model) or sp.Integer(whole(model, "d"))


def question(
    model: object,
    weights: object = None,
    order: object = None,
    system: System | None = None,
    of: object = None,
    failed: Iterable[Label] | None = None,
) -> tuple[Model, Quantity]:
    """The model and the quantity that the arguments of `derive` name."""
    if not isinstance(model, Model):
        d = _size(model)
        if not d.is_number:
            raise InputError(
                f"d is the symbol {shown(d)}, for which there is only the direct formula of the "
                "sum, the average and the k-th failure time; give a whole number"
            )
        model = Exchangeable.symbolic(dimension(d))
    if of is None:
        return still_to_come(model, quantity_of(model, weights, order, system), failed)
    if any(argument is not None for argument in (weights, order, system)):
        raise InputError("of names the whole quantity; leave out weights, order and system")
    return still_to_come(model, quantity_named(model, of), failed)


def chain_of(
    model: object, weights: object = None, order: object = None, system: System | None = None
) -> Chain:
    """The chain that the arguments of `derive` name."""
    return chain_for(*question(model, weights, order, system))
