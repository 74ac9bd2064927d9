"""Albrecher and Teugels: Exponential behavior in the presence of dependence in risk theory.

K(θ) is the transform E[exp(−θ(U − cT))] of a claim U less the premium for the wait T before it.
"""

from functools import cache, partial
from math import exp, factorial, pi, sqrt

import numpy as np
import sympy as sp
from scipy import special
from scipy.integrate import dblquad, quad

from symbolic_mo.risk import Pair, Ruin, pair
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import Close, Identical, Matching, Ordered, Relation

# What the paper prints.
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
R_DOWNTON = (c * l1 - l2) / (c * (1 - rho))
GAMMA_DOWNTON = l1 * l2 / (l1 * l2 + (c * l1 - l2) ** 2 / (4 * c * (1 - rho)))
R_KIBBLE = (c - 1) / c
GAMMA_KIBBLE = (4 * c * beta / (1 + 2 * c * (beta - 1) + beta + c**2 * (1 + beta))) ** alpha

# The premium of the numerical checks. With independent unit rates it gives this ω and γ.
PREMIUM = 2
OMEGA, GAMMA = 1 / 4, 8 / 9
# Closed forms that are evaluated in doubles agree to this.
EVALUATED = 1e-12
# An integral with a singular end, or over a quadrant, is good to this.
INTEGRATED = 1e-9
# Limits in the number of claims n are extrapolated from LATE and half of it. That removes the
# error of order 1/n, and leaves one of order 1/n².
LATE = 4000
EXTRAPOLATED = 2e-4


@cache
def _symbolic(name: str) -> Ruin:
    return Ruin(pair(name), c)


@cache
def _unit(name: str, **others: str) -> Ruin:
    return Ruin(pair(name, lambda1=1, lambda2=1, **others), PREMIUM)


def _number(value: sp.Expr | float | None) -> float:
    """A quantity that does not exist becomes NaN, which agrees with nothing."""
    return np.nan if value is None else float(value)


def _formula(printed: sp.Expr, ours: sp.Expr) -> Identical:
    """Two formulas, made rational: powers of α lose it, and the beta function becomes a symbol."""

    def rational(formula: sp.Expr) -> sp.Expr:
        if formula.is_Pow and formula.exp.has(alpha):
            return formula.base ** (formula.exp / alpha)
        return formula.xreplace({K_W: sp.Symbol("K_W")})

    return Identical(rational(printed), rational(ours))


def _transform(name: str, printed: sp.Expr) -> Identical:
    return _formula(printed, _symbolic(name).K)


def _exponents(name: str, adjustment: sp.Expr, gamma: sp.Expr) -> list[Identical]:
    ours = _symbolic(name).closed_forms
    printed = {"R": adjustment, "omega": adjustment / 2, "gamma": gamma}
    return [_formula(formula, ours[key]) for key, formula in printed.items()]


def _abscissa(name: str, printed: sp.Expr, **values: sp.Expr) -> Close:
    value = printed.subs({"c": PREMIUM, **values})
    ours = Ruin(pair(name, **values), PREMIUM).sigma
    return Close(float(value), float(ours), relative=0, absolute=EVALUATED)


def _degree(name: str, exponent: str) -> int:
    """The degree of an equation as the paper counts it, which for R has the root 0 as well."""
    degree = int(sp.degree(_symbolic(name).equations[exponent], sp.Symbol("r")))
    return degree + 1 if exponent == "R" else degree


def _degrees(name: str, of_r: int, of_omega: int) -> Matching:
    return Matching([of_r, of_omega], [_degree(name, "R"), _degree(name, "omega")])


def _equation_11() -> Close:
    """(11) for the FGM copula, after the substitutions a = F_U(u) and b = F_T(t)."""
    claim_rate, wait_rate, spearman, at = 2, 3, 1 / 4, -1 / 2

    def integrand(t: float, u: float) -> float:
        a, b = 1 - exp(-claim_rate * u), 1 - exp(-wait_rate * t)
        copula_less_product = 3 * spearman * a * b * exp(-claim_rate * u) * exp(-wait_rate * t)
        return exp(-at * u) * exp(PREMIUM * at * t) * copula_less_product

    # Beyond 30 the integrand is below the round-off of the integral.
    integral = dblquad(integrand, 0, 30, 0, 30, epsabs=INTEGRATED / 100)[0]
    margins = claim_rate / (claim_rate + at) * wait_rate / (wait_rate - PREMIUM * at)
    law = pair("fgm", lambda1=claim_rate, lambda2=wait_rate, rho=spearman)
    ours = float(law.transform(-at, PREMIUM * at))
    return Close(margins - PREMIUM * at**2 * integral, ours, INTEGRATED)


def _beta_function() -> list[Relation]:
    """The printed K_W against ours, and against its defining integral at θ = −1/4."""
    point = {l1: 1, l2: 1, c: PREMIUM, theta: sp.Rational(-1, 4)}
    value = special.beta(*(float(argument.subs(point)) for argument in K_W.args))
    integral = quad(lambda v: (1 - v) ** (-1 / 4) * v ** (PREMIUM / 4), 0, 1)[0]
    integrated = Close(value, integral, relative=0, absolute=INTEGRATED)
    return [_transform("countermonotone", K_W), integrated]


def _finite_up_to(limit: sp.Expr) -> Matching:
    """K_W is finite 1% below the limit, and infinite 1% above it."""
    law = pair("countermonotone", lambda1=1, lambda2=1)
    end = limit.subs({c: PREMIUM, l2: 1})
    beside = [end * sp.Rational(percent, 100) for percent in (99, 101)]
    return Matching([True, False], [law.transform(-t, PREMIUM * t) != sp.oo for t in beside])


def _quadrant_dependence() -> list[Ordered]:
    laws = [_unit("fgm", rho=value) for value in ("-1/4", "0", "1/4")]
    return [
        Ordered("<", [_number(law.R) for law in laws]),
        Ordered(">", [_number(law.gamma) for law in laws]),
    ]


def _marshall_olkin(slope: sp.Expr) -> Identical:
    """K of Example 5.7, with θ·slope in its numerator."""
    top = (l1 + l2 + l3 + theta * slope) * (l1 + l3) * (l2 + l3) - c * l3 * theta**2
    bottom = (l1 + l3 + theta) * (l2 + l3 - c * theta) * (l1 + l2 + l3 + theta * (1 - c))
    return _transform("marshall-olkin", top / bottom)


def _gamma_margin(scale: sp.Expr) -> Identical:
    ours = pair("kibble-moran").transform(theta, 0)
    return _formula((1 - scale * theta) ** -alpha, ours)


@cache
def _erlang_claims() -> Ruin:
    """Claims of the mean 2 with two stages, that arrive at the rate 1 against the premium 3."""
    return Ruin(Pair("1/((1 - s1)^2 * (1 - s2))"), 3)


def _ladder_height(constant: int) -> Close:
    """At θ = 0 the transform of the first ladder height is ψ(0)."""
    transform = constant + (1 - (1 + theta) ** -2) / (3 * theta)
    at_zero = float(sp.cancel(transform).subs(theta, 0))
    return Close(at_zero, float(_erlang_claims().psi(0)), relative=0, absolute=EVALUATED)


def _cramer_lundberg() -> Close:
    """(c − λE[U])/(λE[U·exp(RU)] − c) against ψ(u)·exp(Ru), where the other root has died out."""
    ruin, u = _erlang_claims(), 50
    constant = (3 - 2) / (2 / (1 - _number(ruin.R)) ** 3 - 3)
    return Close(constant, float(ruin.psi(u)) / float(ruin.lundberg(u)))


# K and its derivatives at an exponent of the independent case, and K at a step x from there.
k0, k1, k2, k3, k4, x = sp.symbols("k0:5 x")
TAYLOR = k0 + k1 * x + k2 * x**2 / 2 + k3 * x**3 / 6 + k4 * x**4 / 24


def _buermann(outer: sp.Expr, inner: sp.Expr, target: sp.Expr) -> sp.Expr:
    """Bürmann's series, up to n = 2, for ``outer`` at the step x where ``inner`` meets a target.

    With x itself as ``outer``, this is Lagrange's series for the step.
    """
    start = inner.subs(x, 0)
    quotient = sp.cancel(x / (inner - start))
    total = outer.subs(x, 0)
    for n in (1, 2):
        derivative = (outer.diff(x) * quotient**n).diff(x, n - 1)
        total += derivative.subs(x, 0) * (target - start) ** n / factorial(n)
    return total


def _expansion_of_r() -> Identical:
    printed = (1 - k0) / k1 - k2 / k1**3 * (1 - k0) ** 2 / 2
    return Identical(printed, _buermann(x, TAYLOR, 1))


def _expansion_of_omega(last: sp.Expr) -> Identical:
    return Identical(-k1 / k2 + last, _buermann(x, TAYLOR.diff(x), 0))


def _expansion_of_gamma() -> Identical:
    printed = k0 - k1**2 / (2 * k2) - k1**3 * k3 / (2 * k2**3)
    return Identical(printed, _buermann(TAYLOR, TAYLOR.diff(x), 0))


def _late_ruin(u: float, n: int) -> float:
    """γ^(−n) P(n < τ(u) < ∞), for independent unit rates and the premium 2.

    The overshoot is exponential, so E[s^τ] = (1 − r)·exp(−r·u), where s·K(−r) = 1. A Fourier
    transform on a circle just inside |s| = 1/γ reads the coefficient off that function.
    """
    count, aliasing = 1 << 16, 1e-12
    radius = aliasing ** (1 / count)
    s = radius / GAMMA * np.exp(2j * np.pi * np.arange(count) / count)
    r = (1 + np.sqrt(9 - 8 * s)) / 4
    ever = np.exp(-u / 2) / 2
    tails = (ever - (1 - r) * np.exp(-r * u)) / (1 - s)
    return float(np.fft.fft(tails)[n].real / count / radius**n)


@cache
def _late_constant(u: float) -> float:
    """c·H(u), the limit of n^(3/2) γ^(−n) P(n < τ(u) < ∞)."""
    earlier, later = (n**1.5 * _late_ruin(u, n) for n in (LATE // 2, LATE))
    return float(2 * later - earlier)


def _theorem_1() -> list[Close]:
    """The printed constant against the exact tail, and against our asymptotic formula."""
    curvature = K_I.diff(theta, 2).subs({l1: 1, l2: 1, c: PREMIUM, theta: -OMEGA})
    c_1 = sqrt(GAMMA / (2 * pi * OMEGA**2 * curvature))
    # By (1), H(0) = exp(−B(1/γ)) is 1 − E[γ^(−N)], which is ω for exponential claims of rate 1.
    printed = GAMMA / (1 - GAMMA) * c_1 * OMEGA
    ours = _number(_unit("independent").finite_time(1, paths=2).constant)
    return [Close(printed, _late_constant(0), EXTRAPOLATED), Close(printed, ours)]


def _ratio(claimed: float) -> Close:
    """A value of H(5)/H(0) against the exact tails."""
    return Close(claimed, _late_constant(5) / _late_constant(0), EXTRAPOLATED)


def _section_6() -> list[Close]:
    """The decomposition by the time of the maximum, and the series that follows from it; u = 5."""
    ruin = _unit("independent")
    # At n = 0 the sum has the one term P(0 < τ(0) < ∞)·P(L_0 = 0, S_0 ≤ u), which is ψ(0).
    decomposition = Close(float(ruin.psi(0)), float(ruin.psi(5)))
    # The series is the renewal function of exponential ladder heights with the mass 1 − ω.
    series = 1 + (1 - OMEGA) / OMEGA * (1 - exp(-5 * OMEGA))
    return [decomposition, _ratio(series)]


def checks() -> list[Check]:
    """The paper's formulas, in its order."""
    downton = {"lambda1": 2, "lambda2": 3, "rho": sp.Rational(1, 2)}
    kibble = {"alpha": sp.Rational(3, 2), "beta": 2}
    return [
        Check("(11)", "K from the copula and the margins", _equation_11),
        Check("Example 3.1", "K of independent amounts", partial(_transform, "independent", K_I)),
        Check("Example 3.2", "K of comonotone amounts", partial(_transform, "comonotone", K_M)),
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
            "the expansion of γ is Bürmann's series up to n = 2",
            _expansion_of_gamma,
        ),
        Check(
            "(19)",
            "K for the positive Spearman copula",
            partial(_transform, "spearman-positive", (1 - rho) * K_I + rho * K_M),
        ),
        Check(
            "Example 5.2",
            "with exponential margins K_I has the weight 1 − ρ",
            partial(_transform, "spearman-negative", (1 - rho) * K_I - rho * K_W),
            "1 + ρ, as in (20)",
            partial(_transform, "spearman-negative", (1 + rho) * K_I - rho * K_W),
        ),
        Check("Example 5.3", "K for the FGM copula", partial(_transform, "fgm", K_FGM)),
        Check(
            "Example 5.3",
            "R and ω solve equations of the degrees 4 and 5",
            partial(_degrees, "fgm", 4, 5),
        ),
        Check(
            "(21)",
            "K for Moran and Downton's pair",
            partial(_transform, "moran-downton", K_DOWNTON),
        ),
        Check(
            "Example 5.5",
            "σ_K",
            partial(_abscissa, "moran-downton", SIGMA_DOWNTON, **downton),
            "the printed value is −σ_K",
            partial(_abscissa, "moran-downton", -SIGMA_DOWNTON, **downton),
        ),
        Check(
            "Example 5.5",
            "R, ω = R/2 and γ",
            partial(_exponents, "moran-downton", R_DOWNTON, GAMMA_DOWNTON),
        ),
        Check(
            "Example 5.6",
            "the margins are standard gamma laws",
            partial(_gamma_margin, 1),
            "their scale is 1 + 1/β",
            partial(_gamma_margin, 1 + 1 / beta),
        ),
        Check(
            "Example 5.6",
            "K for Kibble and Moran's pair",
            partial(_transform, "kibble-moran", K_KIBBLE),
        ),
        Check(
            "Example 5.6",
            "σ_K",
            partial(_abscissa, "kibble-moran", SIGMA_KIBBLE, **kibble),
            "the printed value is −σ_K",
            partial(_abscissa, "kibble-moran", -SIGMA_KIBBLE, **kibble),
        ),
        Check(
            "Example 5.6",
            "R, ω = R/2 and γ",
            partial(_exponents, "kibble-moran", R_KIBBLE, GAMMA_KIBBLE),
        ),
        Check(
            "Example 5.7",
            "the numerator of K has θ(c − 1)",
            partial(_marshall_olkin, c - 1),
            "θ(1 − c)",
            partial(_marshall_olkin, 1 - c),
        ),
        Check(
            "Example 5.7",
            "R and ω solve cubics",
            partial(_degrees, "marshall-olkin", 3, 3),
            "ω solves a quartic",
            partial(_degrees, "marshall-olkin", 3, 4),
        ),
        Check(
            "Section 5.2",
            "ω solves a cubic for Freund, and a quadratic for Cheriyan and Ramabhadran",
            lambda: Matching(
                [3, 2], [_degree("freund", "omega"), _degree("cheriyan-ramabhadran", "omega")]
            ),
        ),
        Check(
            "Section 6",
            "P(n < τ(u) < ∞) = Σ P(n − k < τ(0) < ∞)·u_k(u), so H(u)/H(0) = Σ γ^(−k) u_k(u)",
            _section_6,
            "the first identity is false for u > 0, even at n = 0; for independent unit rates "
            "and c = 2 the ratio is (1 + 3u/4)·exp(−u/4)",
            partial(_ratio, (1 + 3 * 5 / 4) * exp(-5 / 4)),
        ),
    ]
