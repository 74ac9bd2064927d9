"""`derive`: from a model to its `Formula`."""

from typing import SupportsFloat

from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.derivation.pipeline import MAX_SYMBOLIC_STATES, NUMBERS_INSTEAD
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.weights import Weights


def derive(
    model: ShockModel | int,
    weights: Weights = None,
    method: str = "direct",
    *,
    order: int | None = None,
) -> Formula:
    """The exact law of Σ w_i X_i, or of the k-th failure time. Where rates meet, it is the limit.

    Parameters
    ----------
    model : Marshall–Olkin model or int
        A whole number d stands for the exchangeable model with the rates λ_1 … λ_d.
    weights : list, mapping or Series, optional
        By position, by component, or one for each group. They may be symbols.
    method : {"direct", "orderings"}
        The closed form, or the sum over all cases. They give equal formulas.
    order : int, optional
        k, for the k-th failure time in place of the sum.

    Returns
    -------
    Formula

    Raises
    ------
    SizeError
        If the formula would be too long to write.

    Examples
    --------
    >>> derive(3).subs({"lambda_1": 1, "lambda_2": 0, "lambda_3": 0}).sf
    x**2*exp(-x)/2 + x*exp(-x) + exp(-x)
    >>> derive(Exchangeable([1, 1e-30])).evaluate("sf", 1, digits=35)
    0.73575888234288464319104754032246189
    """
    return derive_chain(chain_for(model, weights, order), method)


def chain_for(model: object, weights: object, order: object) -> Chain:
    """The chain that the arguments of `derive` describe."""
    if not isinstance(model, ShockModel):
        if not isinstance(model, str | SupportsFloat):
            raise InputError(f"model is {shown(model)}; it must be a Marshall–Olkin model, or d")
        d = whole(model, "d")
        if d > MAX_SYMBOLIC_STATES:
            raise SizeError(
                f"d is {shown(d)}; formulas reach d = {MAX_SYMBOLIC_STATES}. {NUMBERS_INSTEAD}"
            )
        model = Exchangeable.symbolic(d)
    if order is not None and weights is not None:
        raise InputError("a failure time has no weights; give either weights or order")
    return Chain.of_sum(model, weights) if order is None else Chain.of_failure(model, order)
