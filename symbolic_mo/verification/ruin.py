"""Albrecher and Teugels: Exponential behavior in the presence of dependence in risk theory."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import quad

from symbolic_mo.risk import CopulaPair, Pair, Ruin, pair
from symbolic_mo.risk.transforms import cancelled
from symbolic_mo.verification.checks import Check

l1, l2, l3, c, rho, alpha, beta, theta = sp.symbols(
    "lambda1 lambda2 lambda3 c rho alpha beta theta"
)
K_I = l1 / (l1 + theta) * l2 / (l2 - c * theta)
K_M = l1 / (l1 + theta * (1 - c * l1 / l2))
K_W = sp.beta(1 + theta / l1, 1 - c * theta / l2)
K_FGM = K_I * (1 - 3 * c * rho * theta**2 / ((theta + 2 * l1) * (2 * l2 - c * theta)))
K_DOWNTON = l1 * l2 / (c * theta**2 * (rho - 1) + theta * (l2 - c * l1) + l1 * l2)
K_KIBBLE = (1 - (beta + 1) / beta * ((c - 1) * theta + c * theta**2)) ** -alpha
SIGMA_DOWNTON = (l2 - c * l1 - sp.sqrt((c * l1 - l2) ** 2 + 4 * c * l1 * l2 * (1 - rho))) / (
    2 * c * (1 - rho)
)
SIGMA_KIBBLE = (
    (1 - c) * (1 + beta) - sp.sqrt((1 - c) ** 2 * (1 + beta) ** 2 + 4 * c * beta * (1 + beta))
) / (2 * c * (1 + beta))
PREMIUM = 2
LATE = 4000


@cache
def _symbolic(name: str) -> Ruin:
    return Ruin(pair(name), c)


@cache
def _unit(name: str, **others: Any) -> Ruin:
    return Ruin(pair(name, lambda1=1, lambda2=1, **others), PREMIUM)


def _equal(first: Any, second: Any) -> bool:
    """Equality of rational functions, of beta functions' multiples, and of equal powers."""
    if first.is_Pow and second.is_Pow and first.exp.has(alpha):
        first, second = (x.base ** (x.exp / alpha) for x in (first, second))
    return bool(cancelled((first - second).xreplace({K_W: sp.Dummy()})) == 0)


def _transform_is(name: str, printed: Any) -> Callable[[], bool]:
    return lambda: _equal(_symbolic(name).K, printed)


def _exponents_are(name: str, adjustment: Any, gamma: Any) -> bool:
    forms = _symbolic(name).closed_forms
    printed = {"R": adjustment, "omega": adjustment / 2, "gamma": gamma}
    return all(_equal(forms[key], form) for key, form in printed.items())


def _abscissa_is(name: str, printed: Any, **values: Any) -> bool:
    sigma = Ruin(pair(name, **values), PREMIUM).sigma
    return bool(abs(printed.subs({"c": PREMIUM, **values}) - sigma) < 1e-12)


def _degree(name: str, exponent: str) -> int:
    """Of the equation as the paper counts it, which for R has the root 0 as well."""
    return int(sp.degree(_symbolic(name).equations[exponent], sp.Symbol("r"))) + (exponent == "R")


def _beta_function() -> bool:
    integral = quad(lambda v: (1 - v) ** (-1 / 4) * v ** (PREMIUM / 4), 0, 1)[0]
    value = K_W.subs({l1: 1, l2: 1, c: PREMIUM, theta: sp.Rational(-1, 4)})
    return _equal(_symbolic("countermonotone").K, K_W) and abs(float(value) - integral) < 1e-9


def _finite_up_to(limit: Any) -> bool:
    law, end = pair("countermonotone", lambda1=1, lambda2=1), limit.subs({c: PREMIUM, l2: 1})
    inside, outside = (end * sp.Rational(k, 100) for k in (99, 101))
    return [law.transform(-t, PREMIUM * t) == sp.oo for t in (inside, outside)] == [False, True]


def _through_the_copula() -> bool:
    integrated = Ruin(CopulaPair("u*v*(1 + 3/4*(1 - u)*(1 - v))", 1, 1), PREMIUM)
    return abs(float(integrated.R or 0) - float(_unit("fgm", rho="1/4").R or 1)) < 1e-8


def _quadrant_dependence() -> bool:
    laws: list[Any] = [_unit("fgm", rho=value) for value in ("-1/4", 0, "1/4")]
    return bool(laws[0].R < laws[1].R < laws[2].R and laws[0].gamma > laws[1].gamma > laws[2].gamma)


def _marshall_olkin(slope: Any) -> Any:
    top = (l1 + l2 + l3 + theta * slope) * (l1 + l3) * (l2 + l3) - c * l3 * theta**2
    return top / ((l1 + l3 + theta) * (l2 + l3 - c * theta) * (l1 + l2 + l3 + theta * (1 - c)))


def _ladder_height(constant: int) -> bool:
    """At θ = 0 the transform of the first ladder height is ψ(0); the claims are Erlang."""
    transform = constant + (1 - (1 + theta) ** -2) / (3 * theta)
    ruin = Ruin(Pair("1/((1 - s1)^2 * (1 - s2))"), 3)
    return bool(abs(cancelled(transform).subs(theta, 0) - ruin.psi(0)) < 1e-12)


def _cramer_lundberg() -> bool:
    ruin: Any = Ruin(Pair("1/((1 - s1)^2 * (1 - s2))"), 3)
    constant = (3 - 2) / (2 / (1 - ruin.R) ** 3 - 3)
    return bool(abs(ruin.psi(50) / ruin.lundberg(50) - constant) < 1e-10)


# A transform near the independent exponent: its derivatives there, and the step from there.
k0, k1, k2, k3, k4, x = sp.symbols("k0:5 x")
TAYLOR = k0 + k1 * x + k2 * x**2 / 2 + k3 * x**3 / 6 + k4 * x**4 / 24
OMEGA_STEP = -k1 / k2 - k3 * k1**2 / (2 * k2**3)


def _vanishes(expr: Any, small: Any, order: int) -> bool:
    """Whether an expression is O(small^order)."""
    expanded = sp.expand(expr)
    return all(expanded.coeff(small, power) == 0 for power in range(order))


def _expansion_of_r() -> bool:
    gap = sp.Dummy()  # 1 − K(−R_I)
    step = gap / k1 - k2 / k1**3 * gap**2 / 2
    return _vanishes(TAYLOR.subs(x, step) - k0 - gap, gap, 3)


def _expansion_of_omega(last: Any) -> bool:
    return _vanishes(TAYLOR.diff(x).subs(x, -k1 / k2 + last), k1, 3)


def _expansion_of_gamma(last: Any) -> bool:
    return _vanishes(TAYLOR.subs(x, OMEGA_STEP) - (k0 - k1**2 / (2 * k2) + last), k1, 4)


@cache
def _late_ruin(u: float) -> float:
    """γ^(−n) P(n < τ(u) < ∞) at n = `LATE`, for independent unit rates and the premium 2.

    The overshoot is exponential, so E[s^τ] = (1 − r)·exp(−r·u), where s·K(−r) = 1.
    """
    count = 1 << 16
    radius = 1e-12 ** (1 / count)
    s = 9 / 8 * radius * np.exp(2j * np.pi * np.arange(count) / count)
    r = (1 + np.sqrt(9 - 8 * s)) / 4
    tails = (np.exp(-u / 2) / 2 - (1 - r) * np.exp(-r * u)) / (1 - s)
    return float(np.fft.fft(tails)[LATE].real / count / radius**LATE)


def _theorem_1() -> bool:
    constant = _unit("independent").finite_time(1, paths=2).constant
    return constant is not None and abs(_late_ruin(0) * LATE**1.5 / constant - 1) < 0.005


def _ratio_is(limit: float) -> bool:
    return abs(_late_ruin(5) / _late_ruin(0) / limit - 1) < 0.005


def checks() -> list[Check]:
    """The paper's formulas, in its order."""
    downton = {"lambda1": 2, "lambda2": 3, "rho": sp.Rational(1, 2)}
    kibble = {"alpha": sp.Rational(3, 2), "beta": 2}
    gain = c * l1 - l2
    return [
        Check("(11)", "K from the copula and the margins", _through_the_copula),
        Check("Example 3.1", "K of independent amounts", _transform_is("independent", K_I)),
        Check("Example 3.2", "K of comonotone amounts", _transform_is("comonotone", K_M)),
        Check("Example 3.3", "K of countermonotone amounts is a beta function", _beta_function),
        Check(
            "Example 3.3",
            "K is finite for θ < c·λ2",
            partial(_finite_up_to, c * l2),
            "for θ < λ2/c",
            partial(_finite_up_to, l2 / c),
        ),
        Check(
            "Remark 4.1",
            "the ladder height has the transform 1 + λ(1 − E[exp(−θU)])/(cθ)",
            partial(_ladder_height, 1),
            "without the leading 1 +",
            partial(_ladder_height, 0),
        ),
        Check("Remark 4.1", "the Cramér–Lundberg constant", _cramer_lundberg),
        Check("(15), (16)", "positive dependence raises R and lowers γ", _quadrant_dependence),
        Check("Section 4", "Lagrange's expansion of R", _expansion_of_r),
        Check("Theorem 1", "P(n < τ(0) < ∞) ~ c·H(0)·γ^n·n^(−3/2)", _theorem_1),
        Check(
            "Section 5",
            "the expansion of −ω ends in +K‴/(2K″³)",
            partial(_expansion_of_omega, k3 / (2 * k2**3)),
            "−K‴K′²/(2K″³)",
            partial(_expansion_of_omega, -k3 * k1**2 / (2 * k2**3)),
        ),
        Check(
            "Section 5",
            "the expansion of γ ends in −K′³K‴/(2K″³)",
            partial(_expansion_of_gamma, -(k1**3) * k3 / (2 * k2**3)),
            "−K′³K‴/(6K″³)",
            partial(_expansion_of_gamma, -(k1**3) * k3 / (6 * k2**3)),
        ),
        Check(
            "(19)",
            "K for the positive Spearman copula",
            _transform_is("spearman-positive", (1 - rho) * K_I + rho * K_M),
        ),
        Check(
            "Example 5.2",
            "with exponential margins K_I has the weight 1 − ρ",
            _transform_is("spearman-negative", (1 - rho) * K_I - rho * K_W),
            "1 + ρ, as in (20)",
            _transform_is("spearman-negative", (1 + rho) * K_I - rho * K_W),
        ),
        Check("Example 5.3", "K for the FGM copula", _transform_is("fgm", K_FGM)),
        Check(
            "Example 5.3",
            "R and ω solve equations of the degrees 4 and 5",
            lambda: (_degree("fgm", "R"), _degree("fgm", "omega")) == (4, 5),
        ),
        Check("(21)", "K for Moran and Downton's pair", _transform_is("moran-downton", K_DOWNTON)),
        Check(
            "Example 5.5",
            "σ_K",
            partial(_abscissa_is, "moran-downton", SIGMA_DOWNTON, **downton),
            "the printed value is −σ_K",
            partial(_abscissa_is, "moran-downton", -SIGMA_DOWNTON, **downton),
        ),
        Check(
            "Example 5.5",
            "R, ω = R/2 and γ",
            lambda: _exponents_are(
                "moran-downton",
                gain / (c * (1 - rho)),
                l1 * l2 / (l1 * l2 + gain**2 / (4 * c * (1 - rho))),
            ),
        ),
        Check(
            "Example 5.6",
            "the margins are standard gamma laws",
            lambda: _equal(pair("kibble-moran").mean()[0], alpha),
            "their scale is 1 + 1/β",
            lambda: _equal(
                pair("kibble-moran").transform(x, 0), (1 - (1 + 1 / beta) * x) ** -alpha
            ),
        ),
        Check(
            "Example 5.6", "K for Kibble and Moran's pair", _transform_is("kibble-moran", K_KIBBLE)
        ),
        Check(
            "Example 5.6",
            "σ_K",
            partial(_abscissa_is, "kibble-moran", SIGMA_KIBBLE, **kibble),
            "the printed value is −σ_K",
            partial(_abscissa_is, "kibble-moran", -SIGMA_KIBBLE, **kibble),
        ),
        Check(
            "Example 5.6",
            "R, ω = R/2 and γ",
            lambda: _exponents_are(
                "kibble-moran",
                (c - 1) / c,
                (4 * c * beta / (1 + 2 * c * (beta - 1) + beta + c**2 * (1 + beta))) ** alpha,
            ),
        ),
        Check(
            "Example 5.7",
            "the numerator of K has θ(c − 1)",
            _transform_is("marshall-olkin", _marshall_olkin(c - 1)),
            "θ(1 − c)",
            _transform_is("marshall-olkin", _marshall_olkin(1 - c)),
        ),
        Check(
            "Example 5.7",
            "R and ω solve cubics",
            lambda: _degree("marshall-olkin", "R") == _degree("marshall-olkin", "omega") == 3,
            "ω solves a quartic",
            lambda: (_degree("marshall-olkin", "R"), _degree("marshall-olkin", "omega")) == (3, 4),
        ),
        Check(
            "Section 5.2",
            "ω solves a cubic for Freund, and a quadratic for Cheriyan and Ramabhadran",
            lambda: (
                (_degree("freund", "omega"), _degree("cheriyan-ramabhadran", "omega")) == (3, 2)
            ),
        ),
        Check(
            "Section 6",
            "H(u)/H(0) = Σ γ^(−k) u_k(u)",
            # The renewal function of exponential ladder heights with the mass 1 − ω = 3/4.
            partial(_ratio_is, 1 + 3 * (1 - np.exp(-5 / 4))),
            "the limit cannot be taken under the sum; for independent unit rates and c = 2 "
            "the ratio is (1 + 3u/4)·exp(−u/4)",
            partial(_ratio_is, (1 + 15 / 4) * np.exp(-5 / 4)),
        ),
    ]
