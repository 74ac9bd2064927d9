"""From a chain to the terms of its law."""

from collections.abc import Mapping

import sympy as sp

from symbolic_mo.derivation.closed_form import closed_form, count_paths
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.network import survival_parts
from symbolic_mo.derivation.orderings import summed_over_orderings
from symbolic_mo.derivation.terms import Naming, Terms
from symbolic_mo.errors import SizeError, shown, unknown
from symbolic_mo.models.chain import Chain

METHODS = ("direct", "orderings")
MAX_RATIONAL_STATES = 255
MAX_SYMBOLIC_STATES = 64
# With symbols, a coefficient of a sum has a product for each path through the subsets.
MAX_SYMBOLIC_PATHS = 1000
NUMBERS_INSTEAD = "Sum, or `symbolic-mo eval`, gives numbers for far larger models"


def terms_of(chain: Chain, method: str) -> tuple[Terms, Mapping[sp.Symbol, sp.Expr]]:
    """Chain → exact arithmetic → residues → named terms, and the forms that they use."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    _check_size(chain)
    field = Exact(chain)
    if method == "direct":
        parts = survival_parts(closed_form(chain, field), field)
    else:
        parts = summed_over_orderings(chain, field)
    naming = Naming(chain.parameters)
    return naming.terms(field, parts), naming.forms


def _check_size(chain: Chain) -> None:
    states = chain.states
    if states > MAX_RATIONAL_STATES:
        raise SizeError(
            f"the formula would have up to {shown(states)} terms, and the limit is "
            f"{MAX_RATIONAL_STATES}. {NUMBERS_INSTEAD}"
        )
    paths = count_paths(chain)
    if chain.order is None and (states > MAX_SYMBOLIC_STATES or paths > MAX_SYMBOLIC_PATHS):
        values = (*chain.group_weights, *map(chain.table.psi, chain.running()))
        if not all(value.is_Rational for value in values):
            raise SizeError(
                f"the formula would have {states} terms of up to {paths} products; with symbols or "
                f"irrational rates the limits are {MAX_SYMBOLIC_STATES} and {MAX_SYMBOLIC_PATHS}. "
                f"{NUMBERS_INSTEAD}"
            )
