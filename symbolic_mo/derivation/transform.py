"""The Laplace transform of a formula."""

from collections.abc import Sequence
from math import factorial

import sympy as sp

from symbolic_mo.derivation.closed_form import count_paths, subset_nodes
from symbolic_mo.derivation.factored import Exact, Factored
from symbolic_mo.derivation.terms import Naming, Terms, density
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts, below, subsets

# Written out, the nested transform has a product for each path through the subsets.
MAX_NESTED_PATHS = 1000
MAX_NESTING = 64


def is_nested(chain: Chain) -> bool:
    """Whether the transform is written in nested form, which has no singularity."""
    if not chain.is_fatal_sum:
        return False
    short = (
        chain.states <= MAX_NESTING * len(chain.blocks) and count_paths(chain) <= MAX_NESTED_PATHS
    )
    return short or chain.has_one_common_shock or chain.is_free(range(len(chain.sizes)))


def _inverse(rate: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """1/(rate + t), without a fraction in the denominator."""
    top, bottom = rate.as_numer_denom()
    return sp.Mul(bottom, 1 / (top + bottom * t))


def named_transform(field: Exact, terms: Terms, t: sp.Symbol, naming: Naming) -> sp.Expr:
    """E[exp(−tS)] in named forms: nested if that is short, and otherwise in partial fractions."""
    chain = field.polynomials.chain
    if not is_nested(chain) or (len({term.rate for term in terms}) == len(terms) == 1):
        return sp.Add(
            *(c * factorial(p) * _inverse(mu, t) ** (p + 1) for c, p, mu in density(terms))
        )

    def named(value: Factored) -> sp.Expr:
        return naming.rename(field, [value.expression()])[0]

    def stage(state: Counts) -> sp.Expr:
        rate = named(field.mu(state))
        return rate * _inverse(rate, t)

    def of_block(block: Sequence[int]) -> sp.Expr:
        if chain.is_free(block):
            return stage(chain.table.unit(block[0])) ** chain.sizes[block[0]]
        onward: dict[int | None, sp.Expr] = {None: sp.S.One}
        for i, node in reversed(list(enumerate(subset_nodes(chain, block, field)))):
            holding, inner = (
                _inverse(named(field.mu(node.state)), t),
                node.output + onward.get(i, 0),
            )
            for j, share in node.inputs:
                onward[j] = onward.get(j, 0) + sp.Mul(-t, named(share), holding, inner)
        return onward[None]

    def of_survivors(alive: Counts) -> sp.Expr:
        """The product of `one_shock` for one set."""
        factors = [named(field.fatal(alive)) * stage(alive)] if any(alive) else []
        for g, (n, size) in enumerate(zip(alive, chain.sizes, strict=True)):
            own = named(field.mu(chain.own_shock(g)))
            factors.append(t**n * own ** (size - n) * _inverse(own, t) ** size)
        return sp.Mul(subsets(chain.sizes, alive), *factors)

    if chain.has_one_common_shock:
        return sp.Add(*map(of_survivors, below(chain.sizes)))
    return sp.Mul(*map(of_block, chain.blocks))
