"""Chapter 2: Durante, Girard and Mazo, *Copulas Based on Marshall–Olkin Machinery*."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from math import comb, exp, log, prod, sqrt
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import quad

from symbolic_mo import copulas
from symbolic_mo.extensions.evaluation import masses
from symbolic_mo.verification.agreement import DRAWS, close, points, same, simulated
from symbolic_mo.verification.checks import Check

ALPHAS = (0.9, 0.6, 0.25)
WEIGHTS = ((0, 0.5, 0.2), (0.5, 0, 0.3), (0.2, 0.3, 0))


def _is_law_of(printed: Callable[..., float], copula: copulas.Copula) -> bool:
    """The printed function is the copula's cdf, and the law of its construction."""
    drawn = copula.sample(DRAWS, 2)
    return same(printed, copula.cdf, copula.dim) and simulated(printed, drawn, np.less_equal)


def _gives_marshall_olkin(link: Any) -> bool:
    own, common = np.split(np.random.default_rng(2).standard_exponential((DRAWS, 3)), [2], axis=1)
    return simulated(lambda x, y: exp(-x - y - max(x, y)), link(own, common), np.greater)


def _sato(t: float) -> float:
    return float((2 - t**2) ** -0.5)


@cache
def _sato_copula(d: int) -> copulas.Generator:
    return copulas.Generator("(2 - t^2)^(-1/2)", d)


def _global_shock() -> bool:
    def clayton(u: float, v: float) -> float:
        return u * v / (u + v - u * v)

    def printed(u: float, v: float) -> float:
        return min(u, v) / _sato(min(u, v)) * clayton(_sato(u), _sato(v))

    base = copulas.Bivariate("u*v/(u + v - u*v)")
    return _is_law_of(printed, copulas.GlobalShock(base, _sato_copula(2).generator))


def _shock_raises(base: copulas.Copula, floor: Callable[[Any], Any]) -> bool:
    rows = np.vstack([points(2), [0.5, 0.5]])
    return bool((copulas.GlobalShock(base, "sqrt(t)").cdf(rows) >= floor(rows) - 1e-12).all())


@cache
def _ordinal_sum() -> copulas.Bivariate:
    """Comonotone below 1/2, and independent above."""
    u, v, half = sp.Symbol("u"), sp.Symbol("v"), sp.S.Half
    return copulas.Bivariate(sp.Min(u, v, half + 2 * sp.Max(u - half, 0) * sp.Max(v - half, 0)))


def _from_diagonal(diagonal: Callable[[float], float]) -> bool:
    return same(lambda *u: min(u) * diagonal(max(u)) / max(u), _sato_copula(2).cdf)


def _theorem_2_3() -> bool:
    """The test on F agrees with the signs of the masses that (2.5) gives to rectangles."""
    grid = np.linspace(0, 1, 41)
    low, high = np.minimum.outer(grid, grid), np.maximum.outer(grid, grid)
    candidates = {
        "sqrt(t)": np.sqrt(high),
        "(2 - t^2)^(-1/2)": (2 - high**2) ** -0.5,
        "t^2": high**2,
        "(1 + 3*t^2)/4": (1 + 3 * high**2) / 4,
    }
    return all(
        copulas.Generator.is_valid(text) == (masses(low * values) > -1e-12).all()
        for text, values in candidates.items()
    )


def _theorem_2_4() -> bool:
    n = 3
    copula = copulas.Generator("(t + sqrt(2) - 1)/sqrt(2)", n)
    start, slope = 1 - sqrt(1 / 2), sqrt(1 / 2)
    terms = ((-1) ** (i - 1) * comb(n, i) * start ** (i - 1) for i in range(1, n + 1))
    printed = start ** (n - 1) / sum(terms), (1 - slope) / (1 + (n - 1) * slope)
    # The definition, by inclusion and exclusion at a point very near each end.
    small = sp.Rational(1, 10**20)
    low, high = (
        [copula.cdf([t] * k + [1] * (n - k)) for k in range(n + 1)] for t in (small, 1 - small)
    )
    none_low, all_high = (
        sum((-1) ** k * comb(n, k) * c for k, c in enumerate(v)) for v in (low, high)
    )
    limits = [value.evalf(30) for value in (low[n] / (1 - none_low), all_high / (1 - high[n]))]
    return close(printed, limits) and close(printed, copula.extremal_dependence())


def _pairwise(*u: float) -> float:
    own = prod(value ** (1 - sum(row)) for value, row in zip(u, WEIGHTS, strict=True))
    return float(own * prod(min(u[i], u[j]) ** WEIGHTS[i][j] for i, j in combinations(range(3), 2)))


def _equal_weights(*u: float) -> float:
    return float(prod(value ** (1 - 0.3 * i) for i, value in enumerate(sorted(u))))


@cache
def _factor_copula() -> copulas.OneFactor:
    return copulas.OneFactor([f"t^{alpha}" for alpha in ALPHAS])


def _one_factor(*given: float) -> float:
    u, alpha = zip(*sorted(zip(given, ALPHAS, strict=True)), strict=True)
    d = len(u)

    def slopes(count: int, low: float, high: float) -> float:
        return float(quad(lambda x: prod(a * x ** (a - 1) for a in alpha[:count]), low, high)[0])

    def generators(start: int) -> float:
        return float(prod(u[j] ** alpha[j] for j in range(start, d)))

    first = prod(u[1:]) * slopes(d, u[-1], 1) + u[1] ** alpha[0] * generators(1)
    rest = (prod(u[1:k]) * generators(k) * slopes(k, u[k - 1], u[k]) for k in range(2, d))
    return float(u[0] * (first + sum(rest)))


def _has_pair_generator(generators: list[str], printed: Callable[[float], float]) -> bool:
    """Against the integral (2.9), which is how arrays are evaluated."""
    return same(lambda *u: min(u) * printed(max(u)), copulas.OneFactor(generators).cdf)


def _has_tails(copula: copulas.OneFactor, *printed: float) -> bool:
    """Against the limits of the pair's own generator."""
    pair = copulas.Generator(copula.pair_generator(1, 2))
    return all(close(printed, c.tail_dependence(1, 2)) for c in (pair, copula))


def _proposition_2_1() -> bool:
    def printed(t: float) -> float:
        both = quad(lambda x: x * _sato(x) ** 3 / (2 * sqrt(x)), t, 1)[0]
        return _sato(t) * sqrt(t) + t * float(both)

    return _has_pair_generator(["(2 - t^2)^(-1/2)", "sqrt(t)"], printed)


def _example_2_3() -> bool:
    generators, both = ["0.3*t + 0.7", "0.6*t + 0.4"], (1 - 0.3) * (1 - 0.6)
    pair = _has_pair_generator(generators, lambda t: (1 - both) * t + both)
    return pair and _has_tails(copulas.OneFactor(generators), both, both)


def _example_2_4() -> bool:
    a, b, _ = ALPHAS
    share = a * b / (a + b - 1)
    pair = _has_pair_generator(
        [f"t^{a}", f"t^{b}"], lambda t: t ** (a + b) * (1 - share) + t * share
    )
    return pair and _has_tails(_factor_copula(), 0, (1 - a) * (1 - b))


def checks() -> list[Check]:
    return [
        Check(
            "§2.2",
            "exponential shocks linked by max give the Marshall–Olkin law",
            lambda: _gives_marshall_olkin(np.maximum),
            "the link is min",
            lambda: _gives_marshall_olkin(np.minimum),
        ),
        Check("(2.4)", "one global shock over any copula", _global_shock),
        Check(
            "§2.3",
            "a global shock raises every copula pointwise",
            lambda: _shock_raises(_ordinal_sum(), _ordinal_sum().cdf),
            "it lowers an ordinal sum at (1/2, 1/2); a copula above independence stays above it",
            lambda: _shock_raises(_ordinal_sum(), lambda rows: rows.prod(axis=1)),
        ),
        Check(
            "(2.5)",
            "the bivariate generator copula, with Sato's generator",
            lambda: _is_law_of(lambda *u: min(u) * _sato(max(u)), _sato_copula(2)),
        ),
        Check(
            "Theorem 2.2",
            "the diagonal section in (2.6) is δ = F(t)/t",
            lambda: _from_diagonal(lambda t: _sato(t) / t),
            "δ = t·F(t)",
            lambda: _from_diagonal(lambda t: t * _sato(t)),
        ),
        Check(
            "(2.7)",
            "the generator copula in d dimensions",
            lambda: _is_law_of(
                lambda *u: min(u) * prod(map(_sato, sorted(u)[1:])), _sato_copula(4)
            ),
        ),
        Check("Theorem 2.3", "F gives a copula if and only if F(t)/t falls", _theorem_2_3),
        Check(
            "Example 2.2",
            "power generators give Cuadras–Augé",
            lambda: _is_law_of(
                lambda *u: min(u) ** 0.7 * prod(u) ** 0.3, copulas.Generator("t^0.3", 3)
            ),
        ),
        Check("Theorem 2.4", "the extremal dependence coefficients", _theorem_2_4),
        Check(
            "§2.4", "the pairwise copula", lambda: _is_law_of(_pairwise, copulas.Pairwise(WEIGHTS))
        ),
        Check(
            "§2.4, equal",
            "the pairwise copula with one weight",
            lambda: _is_law_of(_equal_weights, copulas.Pairwise([[0.3] * 3] * 3)),
        ),
        Check("(2.10)", "the one-factor copula", lambda: _is_law_of(_one_factor, _factor_copula())),
        Check("Proposition 2.1", "the generator of a pair", _proposition_2_1),
        Check("Example 2.3", "Fréchet generators and their tails", _example_2_3),
        Check("Example 2.4", "Cuadras–Augé generators and their tails", _example_2_4),
        Check(
            "Example 2.4, limit",
            "the pair's generator where the exponents add up to 1",
            lambda: _has_pair_generator(["t^0.7", "t^0.3"], lambda t: t * (1 - 0.7 * 0.3 * log(t))),
        ),
    ]
