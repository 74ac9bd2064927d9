"""Chapter 2: Durante, Girard and Mazo, *Copulas Based on Marshall–Olkin Machinery*."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from math import comb, exp, log, prod, sqrt

import numpy as np
import sympy as sp
from scipy.integrate import quad

from symbolic_mo import copulas
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.verification.agreement import DRAWS, at_points, points, simulated
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import (
    Close,
    Frequencies,
    Matching,
    Ordered,
    Relation,
)

# The exponents of the one-factor copula, and the weights of the pairwise one.
ALPHAS = (0.9, 0.6, 0.25)
WEIGHTS = ((0, 0.5, 0.2), (0.5, 0, 0.3), (0.2, 0.3, 0))
# Values that are equal in exact arithmetic may differ by this much, so inequalities allow it.
SLACK = 1e-12


def _law_of(printed: Callable[..., float], copula: copulas.Copula) -> list[Relation]:
    """A printed function against the copula's cdf, and against draws from its construction."""
    drawn = copula.sample(DRAWS, 2)
    return [at_points(printed, copula.cdf, copula.dim), simulated(printed, drawn, np.less_equal)]


def _linked_shocks(link: np.ufunc) -> Frequencies:
    """The Marshall–Olkin law with unit rates against shocks that are joined by a link."""
    shocks = np.random.default_rng(2).standard_exponential((DRAWS, 3))
    own, common = shocks[:, :2], shocks[:, 2:]
    return simulated(lambda x, y: exp(-x - y - max(x, y)), link(own, common), np.greater)


def _sato(t: float) -> float:
    """Sato's generator with α = 1/2."""
    return float((2 - t**2) ** -0.5)


@cache
def _sato_copula(d: int) -> copulas.Generator:
    return copulas.Generator("(2 - t^2)^(-1/2)", d)


def _global_shock() -> list[Relation]:
    def clayton(u: float, v: float) -> float:
        return u * v / (u + v - u * v)

    def printed(u: float, v: float) -> float:
        return min(u, v) / _sato(min(u, v)) * clayton(_sato(u), _sato(v))

    base = copulas.Bivariate("u*v/(u + v - u*v)")
    return _law_of(printed, copulas.GlobalShock(base, _sato_copula(2).generator))


def _shocked_above(floor: Callable[[Floats], Floats]) -> Ordered:
    """The ordinal sum under a global shock against a function that it should not fall below."""
    rows = np.vstack([points(2), [0.5, 0.5]])
    shocked = copulas.GlobalShock(_ordinal_sum(), "sqrt(t)").cdf(rows)
    return Ordered("≥", [shocked + SLACK, floor(rows)])


@cache
def _ordinal_sum() -> copulas.Bivariate:
    """Comonotone below 1/2, and independent above."""
    u, v, half = sp.Symbol("u"), sp.Symbol("v"), sp.S.Half
    return copulas.Bivariate(sp.Min(u, v, half + 2 * sp.Max(u - half, 0) * sp.Max(v - half, 0)))


def _from_diagonal(diagonal: Callable[[float], float]) -> Close:
    return at_points(lambda *u: min(u) * diagonal(max(u)) / max(u), _sato_copula(2).cdf)


def _theorem_2_3() -> list[Matching]:
    """The printed test on F against the masses that (2.5) gives to rectangles, and our own test."""
    grid = np.linspace(0, 1, 41)
    low, high = np.minimum.outer(grid, grid), np.maximum.outer(grid, grid)
    generators: dict[str, Callable[[Floats], Floats]] = {
        "sqrt(t)": np.sqrt,
        "(2 - t^2)^(-1/2)": lambda t: (2 - t**2) ** -0.5,
        "t^2": np.square,
        "(1 + 3*t^2)/4": lambda t: (1 + 3 * t**2) / 4,
    }
    quotient_falls, no_negative_mass = [], []
    for generator in generators.values():
        quotient = generator(grid[1:]) / grid[1:]
        quotient_falls.append(bool((np.diff(quotient) < SLACK).all()))
        masses = np.diff(np.diff(low * generator(high), axis=0), axis=1)
        no_negative_mass.append(bool((masses > -SLACK).all()))
    accepted = [copulas.Generator.is_valid(text) for text in generators]
    return [Matching(quotient_falls, no_negative_mass), Matching(quotient_falls, accepted)]


def _extremal_limits(copula: copulas.Generator) -> list[float]:
    """The extremal dependence coefficients by their definition, at a point very near each end."""
    n, small = copula.dim, sp.Rational(1, 10**20)

    def all_below(t: sp.Expr, count: int = n) -> sp.Expr:
        return copula.cdf([t] * count + [1] * (n - count))

    def all_above(t: sp.Expr) -> sp.Expr:
        return sum((-1) ** k * comb(n, k) * all_below(t, k) for k in range(n + 1))

    lower = all_below(small) / (1 - all_above(small))
    upper = all_above(1 - small) / (1 - all_below(1 - small))
    return [float(value.evalf(30)) for value in (lower, upper)]


def _theorem_2_4() -> list[Close]:
    n = 3
    copula = copulas.Generator("(t + sqrt(2) - 1)/sqrt(2)", n)
    start, slope = 1 - sqrt(1 / 2), sqrt(1 / 2)
    terms = ((-1) ** (i - 1) * comb(n, i) * start ** (i - 1) for i in range(1, n + 1))
    printed = [start ** (n - 1) / sum(terms), (1 - slope) / (1 + (n - 1) * slope)]
    ours = [float(value) for value in copula.extremal_dependence()]
    return [Close(printed, _extremal_limits(copula)), Close(printed, ours)]


def _pairwise(*u: float) -> float:
    own = prod(value ** (1 - sum(row)) for value, row in zip(u, WEIGHTS, strict=True))
    return float(own * prod(min(u[i], u[j]) ** WEIGHTS[i][j] for i, j in combinations(range(3), 2)))


def _equal_weights(*u: float) -> float:
    return float(prod(value ** (1 - 0.3 * i) for i, value in enumerate(sorted(u))))


@cache
def _factor_copula() -> copulas.OneFactor:
    return copulas.OneFactor([f"t^{alpha}" for alpha in ALPHAS])


def _one_factor(*given: float) -> float:
    """(2.10) with the generators t^α."""
    u, alpha = zip(*sorted(zip(given, ALPHAS, strict=True)), strict=True)
    d = len(u)

    def slopes(count: int, low: float, high: float) -> float:
        return float(quad(lambda x: prod(a * x ** (a - 1) for a in alpha[:count]), low, high)[0])

    def generators(start: int) -> float:
        return float(prod(u[j] ** alpha[j] for j in range(start, d)))

    first = prod(u[1:]) * slopes(d, u[-1], 1) + u[1] ** alpha[0] * generators(1)
    rest = (prod(u[1:k]) * generators(k) * slopes(k, u[k - 1], u[k]) for k in range(2, d))
    return float(u[0] * (first + sum(rest)))


def _pair_generator(generators: list[str], printed: Callable[[float], float]) -> Close:
    """A printed generator against the integral (2.9), which is how arrays are evaluated."""
    return at_points(lambda *u: min(u) * printed(max(u)), copulas.OneFactor(generators).cdf)


def _tails(copula: copulas.OneFactor, lower: float, upper: float) -> list[Close]:
    """Printed tail coefficients against the limits of the pair's generator, and the copula's."""
    pair = copulas.Generator(copula.pair_generator(1, 2))
    return [
        Close([lower, upper], [float(value) for value in ours.tail_dependence(1, 2)])
        for ours in (pair, copula)
    ]


def _proposition_2_1() -> Close:
    def printed(t: float) -> float:
        both = quad(lambda x: x * _sato(x) ** 3 / (2 * sqrt(x)), t, 1)[0]
        return _sato(t) * sqrt(t) + t * float(both)

    return _pair_generator(["(2 - t^2)^(-1/2)", "sqrt(t)"], printed)


def _example_2_3() -> list[Close]:
    generators, both = ["0.3*t + 0.7", "0.6*t + 0.4"], (1 - 0.3) * (1 - 0.6)
    pair = _pair_generator(generators, lambda t: (1 - both) * t + both)
    return [pair, *_tails(copulas.OneFactor(generators), both, both)]


def _example_2_4() -> list[Close]:
    a, b, _ = ALPHAS
    share = a * b / (a + b - 1)
    pair = _pair_generator([f"t^{a}", f"t^{b}"], lambda t: t ** (a + b) * (1 - share) + t * share)
    return [pair, *_tails(_factor_copula(), 0, (1 - a) * (1 - b))]


def checks() -> list[Check]:
    """The checks, in the order of the chapter."""
    return [
        Check(
            "§2.2",
            "exponential shocks linked by max give the Marshall–Olkin law",
            lambda: _linked_shocks(np.maximum),
            "the link is min",
            lambda: _linked_shocks(np.minimum),
        ),
        Check("(2.4)", "one global shock over any copula", _global_shock),
        Check(
            "§2.3",
            "a global shock raises every copula pointwise",
            lambda: _shocked_above(_ordinal_sum().cdf),
            "it lowers an ordinal sum at (1/2, 1/2); a copula above independence stays above it",
            lambda: _shocked_above(lambda rows: rows.prod(axis=1)),
        ),
        Check(
            "(2.5)",
            "the bivariate generator copula, with Sato's generator",
            lambda: _law_of(lambda *u: min(u) * _sato(max(u)), _sato_copula(2)),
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
            lambda: _law_of(lambda *u: min(u) * prod(map(_sato, sorted(u)[1:])), _sato_copula(4)),
        ),
        Check("Theorem 2.3", "F gives a copula if and only if F(t)/t falls", _theorem_2_3),
        Check(
            "Example 2.2",
            "power generators give Cuadras–Augé",
            lambda: _law_of(
                lambda *u: min(u) ** 0.7 * prod(u) ** 0.3, copulas.Generator("t^0.3", 3)
            ),
        ),
        Check("Theorem 2.4", "the extremal dependence coefficients", _theorem_2_4),
        Check("§2.4", "the pairwise copula", lambda: _law_of(_pairwise, copulas.Pairwise(WEIGHTS))),
        Check(
            "§2.4, equal",
            "the pairwise copula with one weight",
            lambda: _law_of(_equal_weights, copulas.Pairwise([[0.3] * 3] * 3)),
        ),
        Check("(2.10)", "the one-factor copula", lambda: _law_of(_one_factor, _factor_copula())),
        Check("Proposition 2.1", "the generator of a pair", _proposition_2_1),
        Check("Example 2.3", "Fréchet generators and their tails", _example_2_3),
        Check("Example 2.4", "Cuadras–Augé generators and their tails", _example_2_4),
        Check(
            "Example 2.4, limit",
            "the pair's generator where the exponents add up to 1",
            lambda: _pair_generator(["t^0.7", "t^0.3"], lambda t: t * (1 - 0.7 * 0.3 * log(t))),
        ),
    ]
