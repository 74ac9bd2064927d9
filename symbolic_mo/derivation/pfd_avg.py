"""PFDavg, the mean of a system's cdf over a test interval τ: exactly, and for a small τ."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from math import factorial

import sympy as sp

from symbolic_mo.derivation.polynomials import Polynomials
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.parameters import positive
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.general import listed_shocks
from symbolic_mo.models.shortcuts.failures import FatalFailure
from symbolic_mo.models.systems.counting import minimal_sets

MAX_SERIES_ORDER = 20
# With more minimal cut sets of shocks than this, the leading terms are no help to a reader.
MAX_LEADING_SETS = 5000


def average_cdf(terms: Iterable[tuple[sp.Expr, int, sp.Expr]], tau: sp.Expr) -> sp.Expr:
    """The exact mean, for the terms of a failure time."""
    parts = []
    for c, p, mu in terms:
        early = sp.Add(*((mu * tau) ** j / factorial(j) for j in range(p + 1)))
        parts.append(c * factorial(p) / (mu ** (p + 1) * tau) * (1 - early * sp.exp(-mu * tau)))
    return 1 - sp.Add(*parts)


def _fatal(chain: Chain) -> FatalFailure:
    if not isinstance(chain, FatalFailure):
        raise InputError(
            "the series and the leading terms of PFDavg are for fatal shocks; average_cdf without "
            "an order gives the exact value"
        )
    return chain


def series_coefficients(chain: Chain, order: int) -> dict[int, sp.Expr]:
    """The Taylor coefficients of that mean up to τ^order, by power, without the zeros."""
    signed, polynomials = _fatal(chain).polynomial, Polynomials(chain)
    scale, found = polynomials.expression(polynomials.scales[0]), {}
    for n in range(1, order + 1):
        total = sum(c * polynomials.psi(chain.stage(state)) ** n for state, c in signed.items())
        if not polynomials.vanishes(total):
            found[n] = polynomials.expression(total) * -((-1 / scale) ** n) / factorial(n + 1)
    return found


def leading_coefficients(chain: Chain) -> dict[int, sp.Expr]:
    """The approximation of IEC 61508-6, by power of τ.

    A minimal cut set of k shocks has come by t with a probability of about Π λt, whose mean is
    Π λ · τ^k/(k + 1). The sum over these sets is never below the exact value.
    """
    shocks, bound = listed_shocks(_fatal(chain).model), _fatal(chain).quantity.bound
    rates, sets = list(shocks.values()), minimal_sets(bound.over_shocks(shocks))
    if len(sets) > MAX_LEADING_SETS:
        raise SizeError(
            f"the system has {len(sets)} minimal cut sets of shocks, and the leading terms are "
            f"written for up to {MAX_LEADING_SETS}"
        )
    by_size = defaultdict(list)
    for members in sets:
        by_size[len(members)].append(sp.Mul(*(rates[j] for j in members)))
    return {k: sp.Add(*products) / (k + 1) for k, products in by_size.items()}


def in_powers(coefficients: Mapping[int, sp.Expr], tau: sp.Expr) -> sp.Expr:
    """Σ coefficient·τ^power."""
    return sp.Add(*(c * tau**n for n, c in coefficients.items()))


def checked_interval(chain: Chain, tau: object, forms: Collection[sp.Symbol] = ()) -> sp.Expr:
    """A user's test interval, which must not be mistaken for one of the ``forms``."""
    if not chain.quantity.is_time:
        raise InputError("the average of the cdf is for a system or a failure time, not for a sum")
    interval = positive(tau, "tau")
    for name in interval.free_symbols.intersection(forms):
        raise InputError(f"tau uses {name}, which names a form of this formula; rename it")
    return interval
