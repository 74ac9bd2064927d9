"""Common-cause factors to shock rates λ_1 … λ_d, and back.

``rate`` is one member's total rate, and C(d−1, k−1) subsets of size k contain that member.
"""

from collections.abc import Sequence
from math import comb

import sympy as sp

from symbolic_mo.errors import InputError, notify, shown
from symbolic_mo.expressions.numbers import factored
from symbolic_mo.expressions.parameters import dimension, nonnegative, positive, probability
from symbolic_mo.labelled import numbered

GREEK_LETTERS = ("beta", "gamma", "delta", "epsilon", "mu", "nu", "kappa")
# Published factors are rounded; a sum further than this from 1 is more than rounding.
SUM_TOLERANCE = sp.Rational(1, 1000)


def _from_shares(rate: object, shares: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Rates from the share of a member's total that goes to shocks of each size."""
    total, d = positive(rate, "rate"), len(shares)
    return [s if s is sp.S.Zero else s * total / comb(d - 1, k) for k, s in enumerate(shares)]


def _normalised(values: object, name: str) -> list[sp.Expr]:
    given = numbered(values, f"{name}s")
    dimension(len(given), f"the number of {name}s")
    factors = [probability(v, f"{name}_{k}") for k, v in enumerate(given, 1)]
    total = positive(sp.Add(*factors), f"the sum of the {name}s")
    if total.is_number and abs(total - 1) > SUM_TOLERANCE:
        message = f"the {name} factors add up to {float(total):.6g}, not 1; they were normalised"
        notify(message)
    return [factor / total for factor in factors]


def beta_factor(d: object, rate: object, beta: object) -> list[sp.Expr]:
    """The share β goes to the shock on all."""
    shares = [sp.S.Zero] * dimension(d)
    common = probability(beta, "beta")
    shares[0] += 1 - common
    shares[-1] += common
    return _from_shares(rate, shares)


def mgl(d: object, rate: object, factors: object) -> list[sp.Expr]:
    """A failure shared by k or more is shared by k + 1 or more with probability ρ_{k+1}."""
    size, given = dimension(d), numbered(factors, "factors", 2, GREEK_LETTERS)
    if len(given) >= size:
        raise InputError(f"factors has {len(given)} values; d = {size} takes at most {size - 1}")
    rho = [probability(v, f"the factor of level {k}") for k, v in enumerate(given, 2)]
    shares, reach = [], sp.S.One
    for onward in rho + [sp.S.Zero] * (size - len(rho)):
        shares.append(reach * (1 - onward))
        reach *= onward
    return _from_shares(rate, shares)


def alpha_factor(rate: object, alphas: object, staggered: object) -> list[sp.Expr]:
    """α_k is the share of events (staggered: of one member's failures) that take k members."""
    if staggered not in (True, False):
        raise InputError(f"staggered is {shown(staggered)}; it must be true or false")
    shares = _normalised(alphas, "alpha")
    if not staggered:
        mean = sp.Add(*(k * alpha for k, alpha in enumerate(shares, 1)))
        shares = [k * alpha / mean for k, alpha in enumerate(shares, 1)]
    return _from_shares(rate, list(map(factored, shares)))


def phi_factor(rate: object, phis: object) -> list[sp.Expr]:
    """Each subset of size k has the rate φ_k·rate."""
    total = positive(rate, "rate")
    return [phi * total for phi in _normalised(phis, "phi")]


def binomial_failure_rate(
    d: object, independent: object, shock: object, p: object, lethal: object
) -> list[sp.Expr]:
    """A shock takes each member with probability p."""
    size, arrivals, chance = dimension(d), nonnegative(shock, "shock"), probability(p, "p")
    rates = [arrivals * chance**k * (1 - chance) ** (size - k) for k in range(1, size + 1)]
    rates[0] += nonnegative(independent, "independent")
    rates[-1] += nonnegative(lethal, "lethal")
    return rates


def alphas_of(totals: Sequence[sp.Expr], staggered: bool) -> tuple[sp.Expr, ...]:
    """Alpha factors from the total rate of the shocks of each size."""
    weights = [k * total if staggered else total for k, total in enumerate(totals, 1)]
    whole = sp.Add(*weights)
    return tuple(factored(weight / whole) for weight in weights)


def greek_letters_of(totals: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """ρ_2 … ρ_d from the total rate of the shocks of each size; zero past the largest shock."""
    reach = [sp.S.Zero]
    for k in range(len(totals), 0, -1):
        reach.append(reach[-1] + k * totals[k - 1])
    reach.reverse()
    return tuple(
        factored(reach[k] / reach[k - 1]) if reach[k] != 0 else sp.S.Zero
        for k in range(1, len(totals))
    )
