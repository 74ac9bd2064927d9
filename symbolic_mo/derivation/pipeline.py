"""From a chain to the terms of its law."""

from collections import Counter
from math import prod
from typing import TypeGuard

from symbolic_mo.derivation.closed_form import count_paths, network_of
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.network import survival_parts
from symbolic_mo.derivation.one_shock import one_shock_parts
from symbolic_mo.derivation.orderings import check_cases, summed_over_orderings, with_orderings
from symbolic_mo.derivation.path import is_path
from symbolic_mo.derivation.terms import Naming, Written
from symbolic_mo.errors import SizeError, shown, unknown
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shortcuts.failures import MAX_SYSTEM_TERMS, FatalFailure
from symbolic_mo.models.shortcuts.sums import FatalSum

METHODS = ("direct", "orderings")
# The terms of a formula, and those where each is a single product.
MAX_FORMULA_STATES, MAX_PRODUCTS = 256, 1023
# With symbols, the states of one part that are written in named forms.
MAX_SYMBOLIC_STATES = 64
# With symbols, a coefficient of a sum has a product for each path through the subsets.
MAX_SYMBOLIC_PATHS = 1000

# The states of a chain that has no shortcut: with rational rates, and with others.
MAX_PLAIN_STATES = (256, 35)
# With symbols, the paths through such a chain, unless its states hold more than counts.
MAX_PLAIN_PATHS = 2100
NUMBERS_INSTEAD = "Sum or Law, or `symbolic-mo eval`, gives numbers for far larger models"


def terms_of(chain: Chain, method: str, arithmetic: Exact) -> Written:
    """Chain → residues in exact arithmetic → named terms, and the forms that they use."""
    if method == "orderings":
        parts = summed_over_orderings(with_orderings(chain, "the method 'orderings'"), arithmetic)
    elif isinstance(chain, FatalSum) and chain.has_one_common_shock:
        parts = one_shock_parts(chain, arithmetic)
    else:
        parts = survival_parts(network_of(chain, arithmetic), arithmetic)
    naming = Naming(chain.parameters)
    right, left = naming.sides(arithmetic, parts)
    return Written(right, naming.forms, left)


def is_made_of_products(chain: Chain) -> bool:
    """Whether a sum has independent parts, or one common shock beside own ones."""
    return isinstance(chain, FatalSum) and (
        len(chain.independent_parts) > 1 or chain.has_one_common_shock
    )


def _is_rational(chain: Chain) -> bool:
    if chain.parameters:
        return False
    return all(v.is_Rational for v in (*chain.speeds, *chain.process.generators))


def needs_rates(chain: Chain) -> TypeGuard[FatalSum]:
    """Whether a formula is too long for named forms, and is held in its rates μ."""
    return is_path(chain) and chain.states > MAX_SYMBOLIC_STATES and not _is_rational(chain)


def _check_plain(chain: Chain) -> None:
    limit = MAX_PLAIN_STATES[bool(chain.parameters)]
    if chain.states > limit or (chain.states > MAX_PLAIN_STATES[1] and not _is_rational(chain)):
        raise SizeError(
            f"the chain has {shown(chain.states)} states; a formula reaches "
            f"{MAX_PLAIN_STATES[0]}, or {MAX_PLAIN_STATES[1]} with symbols or irrational "
            f'rates. {NUMBERS_INSTEAD}, and Law with method="simulation" for any'
        )
    if chain.model._has_no_memory() and chain.parameters:
        graph, paths = chain.graph(), Counter({0: 1})
        for source, target in dict.fromkeys(edge[:2] for edge in graph.edges):
            paths[target] += paths[source]
        if paths[len(graph.states)] > MAX_PLAIN_PATHS:
            raise SizeError(
                f"the chain has {shown(paths[len(graph.states)])} paths, and with symbols a "
                f"formula reaches {MAX_PLAIN_PATHS}. Fewer shocks give fewer paths. "
                f"{NUMBERS_INSTEAD}"
            )


def check_derivable(chain: Chain, method: str) -> None:
    """Refuse a formula that would be too long, before any of it is derived."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "orderings":
        sizes = with_orderings(chain, "the method 'orderings'").process.start
        check_cases(sizes, "the method 'direct' gives the same formula")
    if not isinstance(chain, FatalSum | FatalFailure):
        _check_plain(chain)
        return
    # Finding the shocks of thousands of unequal components would take long itself.
    few = len(chain.sizes) <= MAX_PRODUCTS.bit_length()
    one_shock = few and isinstance(chain, FatalSum) and chain.has_one_common_shock
    limit = MAX_SYSTEM_TERMS if type(chain) is FatalFailure else MAX_FORMULA_STATES
    if chain.terms > (limit := MAX_PRODUCTS if one_shock else limit):
        raise SizeError(
            f"the formula would have up to {shown(chain.terms)} terms, and the limit is {limit}. "
            f"{NUMBERS_INSTEAD}"
        )
    if isinstance(chain, FatalSum) and not one_shock and len(chain.sizes) > 1:
        _check_products(chain)


def _check_products(chain: FatalSum) -> None:
    joined = (part for part in chain.independent_parts if not chain.is_free(part))
    states = max((prod(chain.sizes[g] + 1 for g in part) - 1 for part in joined), default=0)
    paths = count_paths(chain)
    if (states > MAX_SYMBOLIC_STATES or paths > MAX_SYMBOLIC_PATHS) and not _is_rational(chain):
        raise SizeError(
            f"the formula would have {states} terms of up to {paths} products; with symbols or "
            f"irrational rates the limits are {MAX_SYMBOLIC_STATES} and {MAX_SYMBOLIC_PATHS}. "
            f"{NUMBERS_INSTEAD}"
        )
