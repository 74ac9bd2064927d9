"""From a chain to the terms of its law."""

from math import prod

import sympy as sp

from symbolic_mo.derivation.closed_form import closed_form, count_paths
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.network import survival_parts
from symbolic_mo.derivation.one_shock import one_shock_parts
from symbolic_mo.derivation.orderings import check_cases, summed_over_orderings
from symbolic_mo.derivation.path import is_path
from symbolic_mo.derivation.terms import Naming, Terms
from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.systems.chain import MAX_SYSTEM_TERMS, system_of

METHODS = ("direct", "orderings")
# The terms of a formula, and those where each is a single product.
MAX_FORMULA_STATES, MAX_PRODUCTS = 256, 1023
# With symbols, the states of one block that are written in the paper's forms.
MAX_SYMBOLIC_STATES = 64
# With symbols, a coefficient of a sum has a product for each path through the subsets.
MAX_SYMBOLIC_PATHS = 1000

# The states of a chain whose shocks are not fatal: with rational rates, and with others.
MAX_WOUNDED_STATES = (256, 35)
NUMBERS_INSTEAD = "Sum, or `symbolic-mo eval`, gives numbers for far larger models"


def terms_of(chain: Chain, method: str, field: Exact) -> tuple[Terms, dict[sp.Symbol, sp.Expr]]:
    """Chain → residues in exact arithmetic → named terms, and the forms that they use."""
    if method == "orderings":
        parts = summed_over_orderings(chain, field)
    elif chain.has_one_common_shock:
        parts = one_shock_parts(chain, field)
    else:
        parts = survival_parts(closed_form(chain, field), field)
    naming = Naming(chain.parameters)
    return naming.terms(field, parts), naming.forms


def is_made_of_products(chain: Chain) -> bool:
    """Whether a sum has independent blocks, or one common shock beside own ones."""
    return chain.is_sum and (len(chain.blocks) > 1 or chain.has_one_common_shock)


def _is_rational(chain: Chain) -> bool:
    if chain.parameters:
        return False
    return all(v.is_Rational for v in (*chain.group_weights, *map(chain.psi, chain.poles())))


def needs_rates(chain: Chain) -> bool:
    """Whether a formula is too long for the paper's forms, and is held in its rates μ."""
    return is_path(chain) and chain.states > MAX_SYMBOLIC_STATES and not _is_rational(chain)


def _check_wounded(chain: Chain, method: str) -> None:
    if method == "orderings":
        raise InputError("shocks that are not fatal have only the method 'direct'")
    limit = MAX_WOUNDED_STATES[bool(chain.parameters)]
    if chain.states > limit or (chain.states > MAX_WOUNDED_STATES[1] and not _is_rational(chain)):
        raise SizeError(
            f"the chain of hits has {shown(chain.states)} states; a formula reaches "
            f"{MAX_WOUNDED_STATES[0]}, or {MAX_WOUNDED_STATES[1]} with symbols or irrational "
            f"rates. {NUMBERS_INSTEAD}"
        )


def check_derivable(chain: Chain, method: str) -> None:
    """Refuse a formula that would be too long, before any of it is derived."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if chain.hits:
        _check_wounded(chain, method)
        return
    # Finding the shocks of thousands of unequal components would take long itself.
    one_shock = len(chain.sizes) < MAX_PRODUCTS.bit_length() + 1 and chain.has_one_common_shock
    limit = MAX_PRODUCTS if one_shock else MAX_FORMULA_STATES
    if system_of(chain) is not None:
        if method == "orderings":
            raise InputError("a system has only the method 'direct'")
        limit = MAX_SYSTEM_TERMS
    if chain.terms > limit:
        raise SizeError(
            f"the formula would have up to {shown(chain.terms)} terms, and the limit is {limit}. "
            f"{NUMBERS_INSTEAD}"
        )
    if method == "orderings":
        check_cases(chain.sizes, "the method 'direct' gives the same formula")
    if not chain.is_sum or one_shock or len(chain.sizes) == 1:
        return
    joined = (block for block in chain.blocks if not chain.is_free(block))
    states = max((prod(chain.sizes[g] + 1 for g in block) - 1 for block in joined), default=0)
    paths = count_paths(chain)
    if (states > MAX_SYMBOLIC_STATES or paths > MAX_SYMBOLIC_PATHS) and not _is_rational(chain):
        raise SizeError(
            f"the formula would have {states} terms of up to {paths} products; with symbols or "
            f"irrational rates the limits are {MAX_SYMBOLIC_STATES} and {MAX_SYMBOLIC_PATHS}. "
            f"{NUMBERS_INSTEAD}"
        )
