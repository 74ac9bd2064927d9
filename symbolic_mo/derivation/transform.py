"""The Laplace transform of a formula."""

from math import factorial

import sympy as sp

from symbolic_mo.derivation.closed_form import closed_form, count_paths
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.terms import Naming, Terms, density
from symbolic_mo.models.chain import Chain

# Written out, the nested transform has a product for each path through the subsets.
MAX_NESTED_PATHS = 1000
MAX_NESTING = 64


def is_nested(chain: Chain, terms: Terms) -> bool:
    """Whether the transform is written in nested form, which has no singularity."""
    several_rates = len({term.rate for term in terms}) > 1
    short = chain.states <= MAX_NESTING and count_paths(chain) <= MAX_NESTED_PATHS
    return chain.order is None and several_rates and short


def named_transform(chain: Chain, terms: Terms, t: sp.Symbol, naming: Naming) -> sp.Expr:
    """E[exp(−tS)] in named forms: nested if that is short, and otherwise in partial fractions."""

    def inverse(rate: sp.Expr) -> sp.Expr:
        top, bottom = rate.as_numer_denom()
        return sp.Mul(bottom, 1 / (top + bottom * t))

    if not is_nested(chain, terms):
        return sp.Add(*(c * factorial(p) * inverse(mu) ** (p + 1) for c, p, mu in density(terms)))
    field = Exact(chain)
    onward: dict[int | None, sp.Expr] = {None: sp.S.One}
    for i, node in reversed(list(enumerate(closed_form(chain, field).nodes))):
        values = [field.mu(node.state), *(share for _, share in node.inputs)]
        rate, *shares = naming.rename(field, (value.expression() for value in values))
        inner = node.output + onward.get(i, sp.S.Zero)
        for (j, _), share in zip(node.inputs, shares, strict=True):
            onward[j] = onward.get(j, 0) + sp.Mul(-t, share, inverse(rate), inner)
    return onward[None]
