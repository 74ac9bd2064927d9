"""Section 4 of the paper, and its remark under Figure 3."""

from collections.abc import Callable
from math import comb, factorial, prod

import numpy as np
import sympy as sp

from symbolic_mo.laws.sums import Average, Sum
from symbolic_mo.levy.limit.law import ExponentialFunctional
from symbolic_mo.levy.models import LevyFrailty
from symbolic_mo.levy.subordinators import Drift, Gamma, Poisson, Stable
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import Close, Identical, Ordered, Relation

# Extrapolation to d = ∞ magnifies the round-off of the moments.
EXTRAPOLATED = 1e-11
# The transform is integrated from a law that is itself inverted numerically.
INVERTED = 1e-9
# The correction under Figure 3 quotes three decimals.
THREE_DECIMALS = 5e-4


def _rates_from_psi(factor: Callable[[int, int], int]) -> Identical:
    """The formula for λ_k, with factor(k − 1, i) in term i, against the rates for d ≤ 6."""
    printed, ours = [], []
    for d in range(2, 7):
        model = Exchangeable.symbolic(d)
        psi = (0, *model.psi)
        for k, rate in enumerate(model.rates, 1):
            steps = [psi[d - k + i + 1] - psi[d - k + i] for i in range(k)]
            terms = [(-1) ** i * factor(k - 1, i) * step for i, step in enumerate(steps)]
            printed.append(sp.Add(*terms))
            ours.append(rate)
    return Identical(printed, ours)


def _limiting_moments() -> Close:
    """The moments of the exponential functional against the limits of E[(S_d/d)^n], for n ≤ 4.

    The moment is a polynomial in 1/d of degree n − 1, so four dimensions fix its value at d = ∞.
    """
    dims = np.array([4, 8, 16, 32])
    printed, ours = [], []
    for process in (Poisson(1), Gamma(2, 1) + Drift("1/10"), Stable("1/2")):
        laws = [Average(LevyFrailty(process, d)) for d in dims]
        for n in range(1, 5):
            printed.append(factorial(n) / prod(float(process.psi(k)) for k in range(1, n + 1)))
            polynomial = np.polyfit(1 / dims, [law.moment(n) for law in laws], 3)
            ours.append(polynomial[-1])
    return Close(printed, ours, EXTRAPOLATED, absolute=0)


def _equation_21() -> Close:
    """The product against E[exp(zI)] = 1 + z ∫ exp(zx) P(I > x) dx, for the intensity 1."""
    arguments = (-2, 0.5)
    # After 45 factors, e^−j is below the round-off of 1.
    printed = [1 / np.prod(1 - z * np.exp(-np.arange(45))) for z in arguments]

    # With x = end·v², Gauss's rule resolves the flat start of the law.
    nodes, weights = np.polynomial.legendre.leggauss(160)
    end, v = 90, (nodes + 1) / 2
    x = end * v * v
    weighted_tail = ExponentialFunctional(Poisson(1), "mellin").sf(x) * end * v * weights
    ours = [1 + z * np.exp(z * x) @ weighted_tail for z in arguments]
    return Close(printed, ours, INVERTED, absolute=0)


def _early_ends() -> list[float]:
    """P(S_4 ≤ 2) with unit margins, from weak to strong dependence."""
    levels = ([1, 0, 0, 0], [0.4, 0.15, 0.05, 0], [0, 0.05, 0.15, 0.4], [0, 0, 0, 1])
    return [float(Sum(Exchangeable(rates)).cdf(2)) for rates in levels]


def _early_ends_rise() -> list[Relation]:
    ends = _early_ends()
    quoted = Close([0.143, 0.393], [ends[0], ends[-1]], relative=0, absolute=THREE_DECIMALS)
    return [Ordered("<", ends), quoted]


def checks() -> list[Check]:
    """The checks, in the order of the paper."""
    return [
        Check(
            "under Figure 3",
            "strong dependence makes an early end less likely",
            lambda: Ordered(">", _early_ends()),
            "more likely; P(S_4 ≤ 2) rises from 0.143 (independent) to 0.393 (comonotone)",
            _early_ends_rise,
        ),
        Check(
            "λ_k in section 4",
            "the shock rates are alternating sums of the steps of Ψ",
            lambda: _rates_from_psi(lambda n, i: 1),
            "term i needs the factor C(k−1, i)",
            lambda: _rates_from_psi(comb),
        ),
        Check(
            "Lemma 3",
            "the moments of S_d/d tend to those of the exponential functional, n!/(Ψ(1)…Ψ(n))",
            _limiting_moments,
        ),
        Check(
            "(21)",
            "E[exp(zI)] for the exponential functional I of a standard Poisson process",
            _equation_21,
        ),
        Check(
            "Example 2",
            "the Poisson model has 0 < λ_1 < λ_2 < λ_3 < λ_4",
            lambda: Ordered("<", [0, *map(float, LevyFrailty(Poisson(1), 4).rates)]),
        ),
    ]
