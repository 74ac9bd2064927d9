"""Goffard, Loisel and Pommeret: Polynomial approximations for bivariate aggregate claims amount
probability distributions.

B(z1, z2) generates the coefficients of an expansion whose reference has the scales m_i.
All shapes r_i are 1.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from math import comb, factorial

import numpy as np
import sympy as sp
from scipy.special import eval_laguerre, i0, roots_laguerre
from scipy.stats import nbinom

from symbolic_mo import risk
from symbolic_mo.errors import InputError
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.verification.checks import UNEXPLAINED, Check
from symbolic_mo.verification.comparisons import (
    Close,
    Frequencies,
    Identical,
    Matching,
    Ordered,
    Relation,
)

mu1, mu2, rho, m1, m2, z1, z2, s1, s2 = sp.symbols("mu1 mu2 rho m1 m2 z1 z2 s1 s2")
l1, l2, l12 = sp.symbols("lambda1 lambda2 lambda3")
HALF, QUARTER = sp.Rational(1, 2), sp.Rational(1, 4)
# The numbers of the illustrations.
DOWNTON = {"mu1": HALF, "mu2": 2, "rho": QUARTER}
UNIT = {"mu1": 1, "mu2": 1, "rho": QUARTER}
SHOCKS = {"lambda1": HALF, "lambda2": 2, "lambda3": 1}
P = 3 * QUARTER
# Table 1: the costs z, the two columns of P(Z > z), and the size of the simulation.
COSTS = (0, 2, 4, 6, 8)
POLYNOMIAL = (0.898808, 0.724774, 0.435013, 0.237576, 0)
SIMULATED = (0.90385, 0.73193, 0.44237, 0.24296, 0)
SAMPLES = 100_000

# Finite sums that are evaluated in doubles agree to this.
EVALUATED = 1e-12
# Gauss–Laguerre quadrature of (5.4), and its converged expansion, are good to this.
INTEGRATED = 1e-9
# The polynomial column has six decimals.
SIX_DECIMALS = 5e-7
# A sound simulation of the table misses by this much in fewer than one of 500 runs.
STANDARD_ERRORS = 3.5


def _series(
    generating: sp.Expr, law: risk.Pair | risk.AggregateClaims, scales: tuple[sp.Expr, sp.Expr]
) -> Identical:
    """The coefficients of a printed B(z1, z2) against ours, up to z1²z2²."""
    printed = [
        generating.diff(z1, k, z2, j).subs({z1: 0, z2: 0}) / (factorial(k) * factorial(j))
        for k, j in product(range(3), repeat=2)
    ]
    ours = risk.laguerre_coefficients(law, 2, scales)
    return Identical(printed, list(ours.flat))


@cache
def _downton() -> risk.Pair:
    return risk.pair("downton", **DOWNTON)


def _downton_series(generating: sp.Expr) -> Identical:
    """With scales that are not the margins', since those would hide a wrong sign."""
    return _series(generating.subs({**DOWNTON, "m1": 3, "m2": 1}), _downton(), (3, 1))


def _downton_density(x: Floats, y: Floats) -> Floats:
    """(5.4) at μ1 = 1/2, μ2 = 2 and ρ = 1/4."""
    return np.asarray(np.exp(-(x / 2 + 2 * y) * 4 / 3) * i0(np.sqrt(x * y) * 4 / 3) * 4 / 3)


def _expectation(function: Callable[[Floats, Floats], Floats]) -> float:
    """E[function(X, Y)] under the density (5.4)."""
    nodes, weights = roots_laguerre(60)
    weights = weights * np.exp(nodes)
    x, y = 2 * nodes[:, None], nodes / 2
    return float(weights @ (function(x, y) * _downton_density(x, y)) @ weights)


def _parseval(over_reference: bool) -> Close:
    def integrand(x: Floats, y: Floats) -> Floats:
        reference = np.exp(-x / 2 - 2 * y) if over_reference else 1
        return _downton_density(x, y) / reference

    squares = risk.laguerre_coefficients(_downton(), 12, exact=False) ** 2
    return Close(_expectation(integrand), squares.sum(), relative=0, absolute=INTEGRATED)


def _projections() -> Close:
    """a[k, l] = E[Q_k(X) Q_l(Y)], with scales that are not the margins'."""

    def polynomials(k: int, j: int, x: Floats, y: Floats) -> Floats:
        return np.asarray((-1) ** (k + j) * eval_laguerre(k, x / 3) * eval_laguerre(j, y))

    printed = [[_expectation(partial(polynomials, k, j)) for j in range(3)] for k in range(3)]
    ours = risk.laguerre_coefficients(_downton(), 2, (3, 1)).astype(float)
    return Close(printed, ours, relative=0, absolute=INTEGRATED)


def _stages(rate1: sp.Expr, rate2: sp.Expr) -> Identical:
    stage = rate1 / (rate1 - s1) * rate2 / (rate2 - s2)
    geometric = (1 - rho) * stage / (1 - rho * stage)
    return Identical(geometric, risk.pair("downton").transform())


def _density_and_transform() -> list[Relation]:
    x, y = np.array([0.5, 1, 3]), np.array([0.5, 2, 1])
    transform = mu1 * mu2 / ((mu1 - s1) * (mu2 - s2) - rho * s1 * s2)
    return [
        Close(_downton_density(x, y), risk.Expansion(_downton()).pdf(x, y), INTEGRATED),
        Identical(transform, risk.pair("downton").transform()),
    ]


def _recovered(printed: sp.Expr, ours: float) -> Close:
    """A printed sum against ours. It has no value if it divides by 0 or leaves the domain."""
    value = float(printed) if printed.is_finite else np.nan
    return Close(value, float(ours), relative=0, absolute=EVALUATED)


def _recovered_density(divisor: Callable[[int], int]) -> Close:
    """(5.2) at α = 4 and x = y = 1, where ⌊α/e⌋ = 1. ``divisor`` acts on α − 1 − k."""
    terms = (
        (-1) ** (k + j)
        * _downton().transform(-1 - k, -1 - j)
        / (factorial(k) * divisor(3 - k) * factorial(j) * divisor(3 - j))
        for k, j in product(range(4), repeat=2)
    )
    printed = sp.exp(-2) * factorial(5) ** 2 * sum(terms)
    return _recovered(printed, float(risk.moment_recovered(_downton(), 1, 1, 4, "pdf")))


def _recovered_survival(sign: int) -> Close:
    """(5.3) at α = 3 and x = y = 1, where ⌊α/e⌋ = 1."""
    weights = [sum(comb(3, i) * comb(i, k) * (-1) ** (i + k) for k in range(2)) for i in range(4)]
    printed = sum(
        weights[i] * weights[j] * _downton().transform(sign * i, sign * j)
        for i, j in product(range(4), repeat=2)
        if weights[i] * weights[j]
    )
    return _recovered(printed, float(risk.moment_recovered(_downton(), 1, 1, 3)))


def _shock_transform(printed: sp.Expr) -> Identical:
    return Identical(printed, risk.pair("marshall-olkin").transform())


def _continuous_part(printed: sp.Expr) -> Identical:
    diagonal = l12 / (l1 + l2 + l12 - s1 - s2)
    return Identical(printed, risk.pair("marshall-olkin").transform() - diagonal)


def _ranking() -> list[Ordered]:
    """The largest errors on a grid: parametrization 1 against 2, and against moment recovery."""
    law = risk.pair("marshall-olkin", **SHOCKS)
    grid = np.array([0.25, 0.5, 1, 1.5, 2])
    x, y = np.meshgrid(grid, grid)
    exact = np.exp(-x / 2 - 2 * y - np.maximum(x, y))
    first = abs(risk.Expansion(law, 10, ("2/3", "1/3")).sf(x, y) - exact).max()
    second = abs(risk.Expansion(law, 10, (2, HALF)).sf(x, y) - exact).max()
    recovered = abs(risk.moment_recovered(law, x, y) - exact).max()
    return [Ordered("<", [first, second]), Ordered("<", [first, recovered])]


@cache
def _compound() -> risk.AggregateClaims:
    """The model of section 5.2."""
    return risk.AggregateClaims(risk.NegativeBinomial(1, P), risk.pair("downton", **UNIT))


@cache
def _portfolio(p: sp.Expr) -> risk.AggregateClaims:
    """The model of section 5.3, with this p for the common count."""
    line = risk.Line(risk.NegativeBinomial(1, P), risk.Exponential(1), 1, 4)
    severity = risk.pair("downton", **UNIT)
    return risk.AggregateClaims(risk.NegativeBinomial(1, p), severity, [line, line])


def _equation_5_16() -> list[Close]:
    """(5.16) against our transform less its atom, and against the series over the counts."""
    a, p, point = 2.5, float(P), (-HALF, sp.Rational(1, 10))
    severity = risk.pair("downton", **UNIT)
    one_claim = float(severity.transform(*point))
    printed = ((1 - p) / (1 - p * one_claim)) ** a - (1 - p) ** a

    # The terms fall like 0.57^n, so 400 counts exhaust the series.
    counts = np.arange(400)
    atom, *terms = nbinom.pmf(counts, a, 1 - p) * one_claim**counts
    whole = risk.AggregateClaims(risk.NegativeBinomial(a, P), severity).transform(*point)
    return [
        Close(printed, ours, relative=0, absolute=EVALUATED)
        for ours in (float(whole) - atom, sum(terms))
    ]


def _is_allowed(scale: float) -> bool:
    try:
        risk.Expansion(_compound(), 1, scale)
    except InputError:
        return False
    return True


def _condition(rule: Callable[[float, float], bool]) -> Matching:
    """A rule in the scale m and the edge s* of the transform's domain, against our own test."""
    # s* solves (1 − s)² − s²/4 = 3/4, where the severity's transform is 1/p.
    edge = (4 - 13**0.5) / 3
    scales = (0.2, 3.7, 3.9, 10)
    return Matching([rule(m, edge) for m in scales], [_is_allowed(m) for m in scales])


def _severity_below(point: sp.Expr, bound: sp.Expr) -> Ordered:
    transform = risk.pair("downton", **UNIT).transform(point, point)
    return Ordered("<", [float(transform), float(bound)])


def _polynomial_column(p: sp.Expr) -> Close:
    ours = risk.Expansion(_portfolio(p), 5).layer.sf(COSTS)
    return Close(POLYNOMIAL, ours, relative=0, absolute=SIX_DECIMALS)


@cache
def _converged_column(p: sp.Expr) -> Floats:
    return np.asarray(risk.Expansion(_portfolio(p)).layer.sf(COSTS))


def _simulated_column(p: sp.Expr) -> Close:
    """The printed simulation against the converged expansion, within its sampling error."""
    ours = _converged_column(p)
    error = np.sqrt(ours * (1 - ours) / SAMPLES)
    return Close(SIMULATED, ours, relative=0, absolute=STANDARD_ERRORS * error)


def _new_simulation() -> Frequencies:
    claims = _portfolio(HALF).sample(SAMPLES, 0)
    costs = np.clip(claims - 1, 0, 4).sum(axis=1)
    shares = (costs[:, None] > COSTS).mean(axis=0)
    return Frequencies(_converged_column(HALF), shares, SAMPLES, STANDARD_ERRORS)


def _expansion_checks() -> list[Check]:
    """Sections 2 to 4, and (5.6), which repeats (4.5)."""
    cross = rho * z1 * z2 / (m1 * m2)
    first, second = mu1 + z1 * (mu1 - 1 / m1), mu2 + z2 * (mu2 - 1 / m2)
    corrected = partial(_downton_series, mu1 * mu2 / (first * second - cross))
    as_in_4_5 = (z1 * (1 / m1 - mu1) + mu1) * (z2 * (1 / m2 - mu2) + mu2) - cross
    as_in_5_6 = (z1 * (mu1 - 1 / m1) - mu1) * (z2 * (mu2 - 1 / m2) - mu2) - cross
    return [
        Check(
            "(2.14)",
            "Σ a² is the integral of the squared density",
            partial(_parseval, over_reference=False),
            "of the squared density over the reference density",
            partial(_parseval, over_reference=True),
        ),
        Check("(3.2), (3.11)", "the coefficients follow from the transform", _projections),
        Check(
            "(3.13)",
            "B for independent exponentials",
            lambda: _series(
                mu1 * mu2 / (first * second),
                risk.pair("independent", lambda1=mu1, lambda2=mu2),
                (m1, m2),
            ),
        ),
        Check(
            "(4.5)",
            "B for Downton's pair",
            partial(_downton_series, (1 + z1) ** 2 * mu1 * mu2 / as_in_4_5),
            "B = μ1μ2/([μ1 + z1(μ1 − 1/m1)][μ2 + z2(μ2 − 1/m2)] − ρz1z2/(m1m2)), from (3.11)",
            corrected,
        ),
        Check(
            "(5.6)",
            "B for Downton's pair",
            partial(_downton_series, mu1 * mu2 / as_in_5_6),
            "as for (4.5)",
            corrected,
        ),
        Check(
            "(4.6), (5.7)",
            "Downton's coefficients are ρ^k on the diagonal",
            lambda: _series(1 / (1 - rho * z1 * z2), risk.pair("downton"), (1 / mu1, 1 / mu2)),
        ),
        Check(
            "(4.8)",
            "Downton's pair is a geometric sum of stages with the rates μ_i",
            partial(_stages, mu1, mu2),
            "μ_i/(1 − ρ)",
            partial(_stages, mu1 / (1 - rho), mu2 / (1 - rho)),
        ),
    ]


def _pair_checks() -> list[Check]:
    """Section 5.1, on single pairs."""
    total = l1 + l2 + l12
    whole = (total - s1 - s2) * (l1 + l12) * (l2 + l12) + s1 * s2 * l12
    whole /= (total - s1 - s2) * (l1 + l12 - s1) * (l2 + l12 - s2)
    as_printed = s2 * (l1 + s1) / (l1 + l2 + s1) + s1 * (l1 + s2) / (l1 + l12 + s2)
    wedges = l2 * (l1 + l12) / (l1 + l12 - s1) + l1 * (l2 + l12) / (l2 + l12 - s2)
    return [
        Check(
            "(5.2)",
            "the moment-recovered density divides by α − ⌊α·exp(−x)⌋ − k",
            partial(_recovered_density, lambda n: n),
            "by its factorial, in both variables",
            partial(_recovered_density, factorial),
        ),
        Check(
            "(5.3)",
            "the moment-recovered survival function takes the transform (2.5) at (i, j)",
            partial(_recovered_survival, 1),
            "at (−i, −j), also in (5.2)",
            partial(_recovered_survival, -1),
        ),
        Check("(5.4), (5.5)", "Downton's density and transform", _density_and_transform),
        Check("(5.12)", "the Marshall–Olkin transform", partial(_shock_transform, whole)),
        Check(
            "(5.13), (5.14)",
            "the transform of its continuous part",
            partial(_continuous_part, as_printed / (total + s1 + s2)),
            "[λ2·A/(A − s1) + λ1·B/(B − s2)]/(λ − s1 − s2), with A = λ1 + λ12, B = λ2 + λ12",
            partial(_continuous_part, wedges / (total - s1 - s2)),
        ),
        Check("Section 5.1.2", "parametrization 1 beats 2, and moment recovery", _ranking),
    ]


def _compound_checks() -> list[Check]:
    """Sections 5.2 and 5.3, on aggregate claims."""
    bracket = P**2 - QUARTER * (1 - P) ** 2 - P
    correlation = P + QUARTER - P * QUARTER
    scales = (1 / (1 - P), 1 / (1 - P))
    return [
        Check("(5.16)", "the negative binomial compound's transform", _equation_5_16),
        Check(
            "Section 5.2",
            "the scales must meet m_i < 2s*",
            partial(_condition, lambda m, s: m < 2 * s),
            "1/m_i < 2s*",
            partial(_condition, lambda m, s: 1 / m < 2 * s),
        ),
        Check(
            "(5.17)",
            "B = 1/(1 + z1z2[p² − ρ(1 − p)² − p])",
            lambda: _series(1 / (1 + z1 * z2 * bracket), _compound(), scales),
            "p/(1 − (p + ρ − pρ)z1z2)",
            lambda: _series(P / (1 - correlation * z1 * z2), _compound(), scales),
        ),
        Check(
            "Section 5.2",
            "the severity's transform at 1/(2μ_i(1 − p)) is below p",
            partial(_severity_below, 1 / (2 * (1 - P)), P),
            "at μ_i(1 − p)/2 it is below 1/p",
            partial(_severity_below, (1 - P) / 2, 1 / P),
        ),
        Check(
            "Table 1",
            "the polynomial column, with p = 3/4 for the common count",
            partial(_polynomial_column, P),
            "p = 1/2 gives every digit, at order 5 with scales 2",
            partial(_polynomial_column, HALF),
        ),
        Check(
            "Table 1",
            "the Monte Carlo column, from 100,000 samples",
            lambda: [_simulated_column(p) for p in (P, HALF)],
            "it is 4 to 5 standard errors above the values for p = 1/2, "
            "which a new simulation meets",
            _new_simulation,
            doubt=UNEXPLAINED,
        ),
    ]


def checks() -> list[Check]:
    """The paper's formulas and its table."""
    return [*_expansion_checks(), *_pair_checks(), *_compound_checks()]
