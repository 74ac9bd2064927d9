"""Section 4 of Fernández, Mai and Scherer, and their remark under Figure 3."""

from collections.abc import Callable
from itertools import pairwise
from math import comb, factorial, isclose

import numpy as np
import sympy as sp

from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.frailty import LevyFrailty
from symbolic_mo.models.subordinators import Drift, Gamma, Poisson, Stable
from symbolic_mo.numeric.laws import Average, Sum
from symbolic_mo.numeric.limit import ExponentialFunctional
from symbolic_mo.verification.checks import Check


def rates_come_back(factor: Callable[[int, int], int]) -> bool:
    """Whether the formula for λ_k, with factor(k − 1, i) in its terms, inverts Ψ for d ≤ 6."""
    for d in range(2, 7):
        model = Exchangeable.symbolic(d)
        psi = (0, *model.psi)
        for k, rate in enumerate(model.rates, 1):
            steps = (
                (-1) ** i * factor(k - 1, i) * (psi[d - k + i + 1] - psi[d - k + i])
                for i in range(k)
            )
            if sp.expand(sum(steps) - rate) != 0:
                return False
    return True


def moments_converge(limit: Callable[[list[float]], float]) -> bool:
    """Whether E[(S_d/d)^n] tends to limit([Ψ(1), …, Ψ(n)]), for n ≤ 4.

    The moment is a polynomial in 1/d of degree n − 1, so four dimensions fix its value at d = ∞.
    """
    dims = np.array([4, 8, 16, 32])
    for process in (Poisson(1), Gamma(2, 1) + Drift("1/10"), Stable("1/2")):
        laws = [Average(LevyFrailty(process, d)) for d in dims]
        for n in range(1, 5):
            at_infinity = np.polyfit(1 / dims, [law.moment(n) for law in laws], 3)[-1]
            psi = [float(process.psi(k)) for k in range(1, n + 1)]
            if not isclose(at_infinity, limit(psi), rel_tol=1e-11):
                return False
    return True


def product_is_transform(argument: Callable[[float, float], float]) -> bool:
    """Whether 1/Π(1 − argument(z, β)·e^−j) is E[exp(zI)], integrated from the inverted law."""
    nodes, weights = np.polynomial.legendre.leggauss(160)
    for intensity in (1, 3):
        # With x = end·v², Gauss's rule resolves the flat start of the law.
        end, v = 90 / intensity, (nodes + 1) / 2
        x = end * v * v
        tail = ExponentialFunctional(Poisson(intensity), "mellin").sf(x) * end * v * weights
        for z in (-2, 0.5):
            product = np.prod(1 - argument(z, intensity) * np.exp(-np.arange(45)))
            if not isclose(1 + z * np.exp(z * x) @ tail, 1 / product, rel_tol=1e-9):
                return False
    return True


def _early_ends() -> list[float]:
    """P(S_4 ≤ 2) with unit margins, from weak to strong dependence."""
    levels = ([1, 0, 0, 0], [0.4, 0.15, 0.05, 0], [0, 0.05, 0.15, 0.4], [0, 0, 0, 1])
    return [float(Sum(Exchangeable(rates)).cdf(2)) for rates in levels]


def _increasing(values: list[float]) -> bool:
    return all(a < b for a, b in pairwise(values))


def checks() -> list[Check]:
    """The checks, in the order of the paper."""
    return [
        Check(
            "under Figure 3",
            "strong dependence makes an early end less likely",
            lambda: _increasing(_early_ends()[::-1]),
            "more likely; P(S_4 ≤ 2) rises from 0.143 (independent) to 0.393 (comonotone)",
            lambda: (
                _increasing(ends := _early_ends())
                and (round(ends[0], 3), round(ends[-1], 3)) == (0.143, 0.393)
            ),
        ),
        Check(
            "λ_k in section 4",
            "the shock rates are alternating sums of the steps of Ψ",
            lambda: rates_come_back(lambda n, i: 1),
            "term i needs the factor C(k−1, i)",
            lambda: rates_come_back(comb),
        ),
        Check(
            "Lemma 3",
            "the moments of S_d/d tend to those of the exponential functional, n!/(Ψ(1)…Ψ(n))",
            lambda: moments_converge(lambda psi: factorial(len(psi)) / float(np.prod(psi))),
        ),
        Check(
            "(21)",
            "the transform of the exponential functional of a Poisson process of intensity β",
            lambda: product_is_transform(lambda z, intensity: z),
            "it is the moment generating function for β = 1; otherwise divide the argument by β",
            lambda: product_is_transform(lambda z, intensity: z / intensity),
        ),
        Check(
            "Example 2",
            "the Poisson model has 0 < λ_1 < λ_2 < λ_3 < λ_4",
            lambda: _increasing([0, *map(float, LevyFrailty(Poisson(1), 4).rates)]),
        ),
    ]
