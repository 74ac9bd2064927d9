"""`derive`: from a model to its `Formula`."""

from symbolic_mo.derivation.closed_form import closed_form, count_paths
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.formula import Formula
from symbolic_mo.derivation.network import survival_parts
from symbolic_mo.derivation.orderings import summed_over_orderings
from symbolic_mo.derivation.terms import Naming
from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.models.chain import Chain, Weights
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.shock_model import ShockModel

METHODS = ("direct", "orderings")
MAX_RATIONAL_STATES = 255
MAX_SYMBOLIC_STATES = 64
# With symbols, a coefficient of a sum has a product for each path through the subsets.
MAX_SYMBOLIC_PATHS = 1000
_INSTEAD = "Sum, or `symbolic-mo eval`, gives numbers for far larger models"


def derive(
    model: ShockModel | int,
    weights: Weights = None,
    method: str = "direct",
    *,
    order: int | None = None,
) -> Formula:
    """The exact law of Σ w_i X_i, or with ``order`` k, of the k-th failure time.

    A whole number d stands for the exchangeable model with the rates λ_1 … λ_d. The methods
    ``"direct"`` (the closed form) and ``"orderings"`` (the sum over all cases) give equal
    formulas. Where rates meet, the result is the exact limit:

    >>> f = derive(3)
    >>> f.subs({"lambda_1": 1, "lambda_2": 0, "lambda_3": 0}).sf
    x**2*exp(-x)/2 + x*exp(-x) + exp(-x)
    >>> derive(Exchangeable([1, 1e-30])).evaluate("sf", 1, digits=35)
    0.73575888234288464319104754032246189
    """
    return derive_chain(chain_for(model, weights, order), method)


def chain_for(model: object, weights: object, order: object) -> Chain:
    """The chain that the arguments of `derive` describe."""
    if not isinstance(model, ShockModel):
        if not isinstance(model, str) and not hasattr(model, "__float__"):
            raise InputError(f"model is {shown(model)}; it must be a Marshall–Olkin model, or d")
        d = whole(model, "d")
        if d > MAX_SYMBOLIC_STATES:
            raise SizeError(
                f"d is {shown(d)}; symbolic formulas reach d = {MAX_SYMBOLIC_STATES}. {_INSTEAD}"
            )
        model = Exchangeable.symbolic(d)
    if order is not None and weights is not None:
        raise InputError("a failure time has no weights; give either weights or order")
    return Chain.of_sum(model, weights) if order is None else Chain.of_failure(model, order)


def derive_chain(chain: Chain, method: str) -> Formula:
    """Chain → exact arithmetic → residues → named terms."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    _check_size(chain)
    field = Exact(chain)
    if method == "direct":
        parts = survival_parts(closed_form(chain, field), field)
    else:
        parts = summed_over_orderings(chain, field)
    naming = Naming(chain.parameters)
    return Formula(chain, method, naming.terms(field, parts), naming.forms)


def _check_size(chain: Chain) -> None:
    states = chain.states
    if states > MAX_RATIONAL_STATES:
        raise SizeError(
            f"the formula would have up to {shown(states)} terms, and the limit is "
            f"{MAX_RATIONAL_STATES}. {_INSTEAD}"
        )
    paths = count_paths(chain)
    if chain.order is None and (states > MAX_SYMBOLIC_STATES or paths > MAX_SYMBOLIC_PATHS):
        values = (*chain.group_weights, *map(chain.table.psi, chain.running()))
        if not all(value.is_Rational for value in values):
            raise SizeError(
                f"the formula would have {states} terms of up to {paths} products; with symbols or "
                f"irrational rates the limits are {MAX_SYMBOLIC_STATES} and {MAX_SYMBOLIC_PATHS}. "
                f"{_INSTEAD}"
            )
