"""Goffard, Loisel and Pommeret: Polynomial approximations for bivariate aggregate claims amount
probability distributions."""

from functools import cache, partial
from itertools import product
from math import comb, factorial
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import i0, roots_laguerre

from symbolic_mo import risk
from symbolic_mo.errors import InputError
from symbolic_mo.risk.transforms import cancelled
from symbolic_mo.verification.checks import Check

mu1, mu2, rho, m1, m2, z1, z2, s1, s2 = sp.symbols("mu1 mu2 rho m1 m2 z1 z2 s1 s2")
l1, l2, l12 = sp.symbols("lambda1 lambda2 lambda3")
HALF, QUARTER = sp.Rational(1, 2), sp.Rational(1, 4)
# The numbers of the illustrations.
DOWNTON = {"mu1": HALF, "mu2": 2, "rho": QUARTER}
UNIT = {"mu1": 1, "mu2": 1, "rho": QUARTER}
SHOCKS = {"lambda1": HALF, "lambda2": 2, "lambda3": 1}
P = 3 * QUARTER
COSTS = (0, 2, 4, 6, 8)
POLYNOMIAL = (0.898808, 0.724774, 0.435013, 0.237576, 0)
SIMULATED, SAMPLES = (0.90385, 0.73193, 0.44237, 0.24296, 0), 100_000


def _series_is(generating: Any, law: Any, scales: Any) -> bool:
    """Whether a printed B(z1, z2) has the right coefficients, up to z1²z2²."""
    right = risk.laguerre_coefficients(law, 2, scales)
    terms = (
        generating.diff(z1, k, z2, j).subs({z1: 0, z2: 0}) / (factorial(k) * factorial(j))
        for k, j in product(range(3), repeat=2)
    )
    return all(cancelled(a - b) == 0 for a, b in zip(terms, right.flat, strict=True))


def _downton_series_is(generating: Any) -> bool:
    values = generating.subs({**DOWNTON, "m1": 3, "m2": 1})
    return _series_is(values, risk.pair("downton", **DOWNTON), (3, 1))


def _bessel(x: Any, y: Any) -> Any:
    """(5.4) at μ1 = 1/2, μ2 = 2 and ρ = 1/4."""
    return np.exp(-(x / 2 + 2 * y) * 4 / 3) * i0(np.sqrt(x * y) * 4 / 3) * 4 / 3


def _integral(function: Any) -> float:
    """∬ function(x, y) dx dy, for a function that falls about as fast as (5.4)."""
    nodes, weights = roots_laguerre(60)
    weights = weights * np.exp(nodes)
    return float(weights @ function(2 * nodes[:, None], nodes / 2) @ weights)


def _parseval(divided: bool) -> bool:
    squares = risk.laguerre_coefficients(risk.pair("downton", **DOWNTON), 12, exact=False) ** 2
    total = _integral(lambda x, y: _bessel(x, y) ** 2 * np.exp(divided * (x / 2 + 2 * y)))
    return bool(abs(total - squares.sum()) < 1e-9)


def _projections() -> bool:
    """a[k, l] = E[Q_k(X) Q_l(Y)], with scales that are not the margins'."""
    found = risk.laguerre_coefficients(risk.pair("downton", **DOWNTON), 2, (3, 1))
    q = [lambda t: 1 + 0 * t, lambda t: t - 1, lambda t: t * t / 2 - 2 * t + 1]
    return all(
        abs(_integral(lambda x, y, k=k, j=j: _bessel(x, y) * q[k](x / 3) * q[j](y)) - a) < 1e-9
        for (k, j), a in np.ndenumerate(found)
    )


def _stages(rate1: Any, rate2: Any) -> bool:
    stage = rate1 / (rate1 - s1) * rate2 / (rate2 - s2)
    geometric = (1 - rho) * stage / (1 - rho * stage)
    return bool(cancelled(geometric - risk.pair("downton").transform()) == 0)


def _density() -> bool:
    x, y = np.array([0.5, 1, 3]), np.array([0.5, 2, 1])
    return np.allclose(
        risk.Expansion(risk.pair("downton", **DOWNTON)).pdf(x, y), _bessel(x, y), 1e-9
    )


def _recovered_density(factorials: bool) -> bool:
    """(5.2) at α = 4 and x = y = 1, where ⌊α/e⌋ = 1."""
    law, last = risk.pair("downton", **DOWNTON), factorial if factorials else int
    terms = (
        (-1) ** (k + j)
        * law.transform(-1 - k, -1 - j)
        / (factorial(k) * last(3 - k) * factorial(j) * last(3 - j))
        for k, j in product(range(4), repeat=2)
    )
    value = sp.exp(-2) * factorial(5) ** 2 * sum(terms)
    return bool(value.is_finite and abs(value - risk.moment_recovered(law, 1, 1, 4, "pdf")) < 1e-12)


def _recovered_survival(sign: int) -> bool:
    """(5.3) at α = 3 and x = y = 1, where ⌊α/e⌋ = 1."""
    law = risk.pair("downton", **DOWNTON)
    weights = [sum(comb(3, i) * comb(i, k) * (-1) ** (i + k) for k in range(2)) for i in range(4)]
    terms = [
        weights[i] * weights[j] * law.transform(sign * i, sign * j)
        for i, j in product(range(4), repeat=2)
        if weights[i] * weights[j]
    ]
    return (
        sp.oo not in map(abs, terms)
        and abs(sum(terms) - risk.moment_recovered(law, 1, 1, 3)) < 1e-12
    )


def _shock_transform_is(printed: Any, with_diagonal: bool) -> bool:
    diagonal = 0 if with_diagonal else l12 / (l1 + l2 + l12 - s1 - s2)
    return bool(cancelled(risk.pair("marshall-olkin").transform() - diagonal - printed) == 0)


def _ranking() -> bool:
    law, grid = risk.pair("marshall-olkin", **SHOCKS), np.array([0.25, 0.5, 1, 1.5, 2])
    x, y = np.meshgrid(grid, grid)
    tries = [risk.Expansion(law, 10, scales).sf(x, y) for scales in (("2/3", "1/3"), (2, HALF))]
    exact = np.exp(-x / 2 - 2 * y - np.maximum(x, y))
    first, second, recovered = (
        abs(v - exact).max() for v in (*tries, risk.moment_recovered(law, x, y))
    )
    return bool(first < second and first < recovered)


@cache
def _compound(p: Any = P, own: bool = False) -> risk.AggregateClaims:
    line = risk.Line(risk.NegativeBinomial(1, P), risk.Exponential(1), 1, 4)
    severity = risk.pair("downton", **UNIT)
    return risk.AggregateClaims(risk.NegativeBinomial(1, p), severity, [line, line] if own else [])


def _compound_transform() -> bool:
    severity = risk.pair("downton", **UNIT)
    point, n = (-HALF, sp.Rational(1, 10)), np.arange(1, 400)
    series = (1 / 4 * (3 / 4 * float(severity.transform(*point))) ** n).sum()
    return bool(abs(_compound().transform(*point) - (1 - P) - series) < 1e-12)


def _allowed(scale: Any) -> bool:
    try:
        risk.Expansion(_compound(), 1, scale)
    except InputError:
        return False
    return True


def _condition_is(rule: Any) -> bool:
    """s* solves (1 − s)² − s²/4 = 3/4, where the severity's transform is 1/p."""
    limit = (4 - 13**0.5) / 3
    return all(rule(m, limit) == _allowed(m) for m in (0.2, 3.7, 3.9, 10))


def _validity(point: Any, bound: Any) -> bool:
    return bool(risk.pair("downton", **UNIT).transform(point, point) < bound)


def _polynomial_column(p: Any) -> bool:
    values = risk.Expansion(_compound(p, own=True), 5).layer.sf(COSTS)
    return bool(abs(values - POLYNOMIAL).max() <= 5e-7)


@cache
def _exact_column(p: Any) -> Any:
    return risk.Expansion(_compound(p, own=True)).layer.sf(COSTS)


def _could_be_simulated(column: Any, p: Any) -> bool:
    exact = _exact_column(p)
    return bool((abs(column - exact) <= 3.5 * np.sqrt(exact * (1 - exact) / SAMPLES)).all())


def _fresh_column() -> Any:
    costs = np.clip(_compound(HALF, own=True).sample(SAMPLES, 0) - 1, 0, 4).sum(axis=1)
    return (costs[:, None] > COSTS).mean(axis=0)


def checks() -> list[Check]:
    """The paper's formulas and its table, in its order. All shapes r_i are 1."""
    cross, total = rho * z1 * z2 / (m1 * m2), l1 + l2 + l12
    first, second = mu1 + z1 * (mu1 - 1 / m1), mu2 + z2 * (mu2 - 1 / m2)
    right = partial(_downton_series_is, mu1 * mu2 / (first * second - cross))
    remedy = "B = μ1μ2/([μ1 + z1(μ1 − 1/m1)][μ2 + z2(μ2 − 1/m2)] − ρz1z2/(m1m2)), from (3.11)"
    as_in_4_5 = (z1 * (1 / m1 - mu1) + mu1) * (z2 * (1 / m2 - mu2) + mu2) - cross
    as_in_5_6 = (z1 * (mu1 - 1 / m1) - mu1) * (z2 * (mu2 - 1 / m2) - mu2) - cross
    whole = (total - s1 - s2) * (l1 + l12) * (l2 + l12) + s1 * s2 * l12
    whole /= (total - s1 - s2) * (l1 + l12 - s1) * (l2 + l12 - s2)
    printed = s2 * (l1 + s1) / (l1 + l2 + s1) + s1 * (l1 + s2) / (l1 + l12 + s2)
    wedges = l2 * (l1 + l12) / (l1 + l12 - s1) + l1 * (l2 + l12) / (l2 + l12 - s2)
    bracket, stronger = P**2 - QUARTER * (1 - P) ** 2 - P, P + QUARTER - P * QUARTER
    return [
        Check(
            "(2.14)",
            "Σ a² is the integral of the squared density",
            partial(_parseval, False),
            "of the squared density over the reference density",
            partial(_parseval, True),
        ),
        Check("(3.2), (3.11)", "the coefficients follow from the transform", _projections),
        Check(
            "(3.13)",
            "B for independent exponentials",
            lambda: _series_is(
                mu1 * mu2 / (first * second),
                risk.pair("independent", lambda1=mu1, lambda2=mu2),
                (m1, m2),
            ),
        ),
        Check(
            "(4.5)",
            "B for Downton's pair",
            partial(_downton_series_is, (1 + z1) ** 2 * mu1 * mu2 / as_in_4_5),
            remedy,
            right,
        ),
        Check(
            "(4.6), (5.7)",
            "Downton's coefficients are ρ^k on the diagonal",
            lambda: _series_is(1 / (1 - rho * z1 * z2), risk.pair("downton"), (1 / mu1, 1 / mu2)),
        ),
        Check(
            "(4.8)",
            "Downton's pair is a geometric sum of stages with the rates μ_i",
            partial(_stages, mu1, mu2),
            "μ_i/(1 − ρ)",
            partial(_stages, mu1 / (1 - rho), mu2 / (1 - rho)),
        ),
        Check(
            "(5.2)",
            "the moment-recovered density divides by α − ⌊α·exp(−x)⌋ − k",
            partial(_recovered_density, False),
            "by its factorial, in both variables",
            partial(_recovered_density, True),
        ),
        Check(
            "(5.3)",
            "the moment-recovered survival function takes the transform (2.5) at (i, j)",
            partial(_recovered_survival, 1),
            "at (−i, −j), also in (5.2)",
            partial(_recovered_survival, -1),
        ),
        Check("(5.4), (5.5)", "Downton's density and transform", _density),
        Check(
            "(5.6)",
            "B for Downton's pair",
            partial(_downton_series_is, mu1 * mu2 / as_in_5_6),
            "as for (4.5)",
            right,
        ),
        Check("(5.12)", "the Marshall–Olkin transform", partial(_shock_transform_is, whole, True)),
        Check(
            "(5.13), (5.14)",
            "the transform of its continuous part",
            partial(_shock_transform_is, printed / (total + s1 + s2), False),
            "[λ2·A/(A − s1) + λ1·B/(B − s2)]/(λ − s1 − s2), with A = λ1 + λ12, B = λ2 + λ12",
            partial(_shock_transform_is, wedges / (total - s1 - s2), False),
        ),
        Check("Section 5.1.2", "parametrization 1 beats 2, and moment recovery", _ranking),
        Check("(5.16)", "the negative binomial compound's transform", _compound_transform),
        Check(
            "Section 5.2",
            "the scales must meet m_i < 2s*",
            partial(_condition_is, lambda m, s: m < 2 * s),
            "1/m_i < 2s*",
            partial(_condition_is, lambda m, s: 1 / m < 2 * s),
        ),
        Check(
            "(5.17)",
            "B = 1/(1 + z1z2[p² − ρ(1 − p)² − p])",
            lambda: _series_is(1 / (1 + z1 * z2 * bracket), _compound(), 4),
            "p/(1 − (p + ρ − pρ)z1z2)",
            lambda: _series_is(P / (1 - stronger * z1 * z2), _compound(), 4),
        ),
        Check(
            "Section 5.2",
            "the severity's transform at 1/(2μ_i(1 − p)) is below p",
            partial(_validity, 1 / (2 * (1 - P)), P),
            "at μ_i(1 − p)/2 it is below 1/p",
            partial(_validity, (1 - P) / 2, 1 / P),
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
            lambda: any(_could_be_simulated(SIMULATED, p) for p in (P, HALF)),
            "it is 4 to 5 standard errors above those for p = 1/2, which a new simulation meets",
            lambda: _could_be_simulated(_fresh_column(), HALF),
        ),
    ]
