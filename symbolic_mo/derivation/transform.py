"""The Laplace transform of a formula."""

from collections.abc import Sequence
from functools import partial
from math import factorial
from typing import TypeGuard

import sympy as sp

from symbolic_mo.derivation.closed_form import count_paths, subset_nodes
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.terms import Naming, Terms, density
from symbolic_mo.models.chain import Chain, Stage
from symbolic_mo.models.rate_tables import Counts, below, subsets
from symbolic_mo.models.shortcuts.sums import FatalSum

# Written out, the nested transform has a product for each path through the subsets.
MAX_NESTED_PATHS = 1000
MAX_NESTING = 64


def is_nested(chain: Chain) -> TypeGuard[FatalSum]:
    """Whether the transform is written in nested form, which has no singularity."""
    if not isinstance(chain, FatalSum):
        return False
    short = (
        chain.states <= MAX_NESTING * len(chain.independent_parts)
        and count_paths(chain) <= MAX_NESTED_PATHS
    )
    return short or chain.has_one_common_shock or chain.is_free(range(len(chain.sizes)))


def over_pole(rate: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """1/(rate + t), without a fraction in the denominator."""
    top, bottom = rate.as_numer_denom()
    return sp.Mul(bottom, 1 / (top + bottom * t))


def partial_fractions(terms: Terms, t: sp.Symbol) -> sp.Expr:
    """The transform of a sum of terms."""
    return sp.Add(*(c * factorial(p) * over_pole(mu, t) ** (p + 1) for c, p, mu in terms))


def named_transform(arithmetic: Exact, terms: Terms, t: sp.Symbol, naming: Naming) -> sp.Expr:
    """E[exp(−tS)] in named forms: nested if that is short, and otherwise in partial fractions."""
    chain = arithmetic.polynomials.chain
    if not chain.quantity.always_grows:  # This form also holds the atom.
        return 1 - t * partial_fractions(terms, t)
    if not is_nested(chain) or (len({term.rate for term in terms}) == len(terms) == 1):
        return partial_fractions(density(terms), t)
    named = partial(naming.named, arithmetic)

    def stage(state: Stage) -> sp.Expr:
        rate = named(arithmetic.mu(state))
        return rate * over_pole(rate, t)

    def of_part(part: Sequence[int]) -> sp.Expr:
        if chain.is_free(part):
            return stage(chain.stage(chain.table.unit(part[0]))) ** chain.sizes[part[0]]
        onward: dict[int | None, sp.Expr] = {None: sp.S.One}
        for i, node in reversed(list(enumerate(subset_nodes(chain, part, arithmetic)))):
            holding = over_pole(named(arithmetic.mu(node.stage)), t)
            inner = node.output + onward.get(i, 0)
            for j, share in node.inputs:
                onward[j] = onward.get(j, 0) + sp.Mul(-t, named(share), holding, inner)
        return onward[None]

    def of_survivors(alive: Counts) -> sp.Expr:
        """The product of `one_shock` for one set."""
        last = chain.stage(alive)
        factors = (
            [named(arithmetic.jump(chain.common_rate, last)) * stage(last)] if any(alive) else []
        )
        for g, (n, size) in enumerate(zip(alive, chain.sizes, strict=True)):
            own = named(arithmetic.mu(chain.own_stages[g]))
            factors.append(t**n * own ** (size - n) * over_pole(own, t) ** size)
        return sp.Mul(subsets(chain.sizes, alive), *factors)

    if chain.has_one_common_shock:
        return sp.Add(*map(of_survivors, below(chain.sizes)))
    return sp.Mul(*map(of_part, chain.independent_parts))
