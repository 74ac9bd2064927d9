from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import copulas, risk
from symbolic_mo.copulas import (
    Bivariate,
    Copula,
    CuadrasAuge,
    Generator,
    GlobalShock,
    MarshallOlkin,
    OneFactor,
    Pairwise,
)
from symbolic_mo.extensions import Frailty, HazardShocks, Mixture
from tests.support import assert_close, frequent

t, u, v = sp.symbols("t u v")
MO = smo.MarshallOlkin({1: 0.3, 2: 0.4, (1, 2): 0.2})
SATO = "(2 - t^2)^(-1/2)"
COPULAS = {
    "marshall-olkin": lambda: MarshallOlkin(smo.LevyFrailty(smo.levy.Gamma(1, 1), 4)),
    "cuadras-auge": lambda: CuadrasAuge(0.3, 3),
    "pairwise": lambda: Pairwise([[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]]),
    "sato": lambda: Generator(SATO, 3),
    "kinked generator": lambda: Generator(sp.Min(2 * t, 1)),
    "shock on clayton": lambda: GlobalShock(
        Mixture(smo.Exchangeable([1, 0, 0]), Frailty.gamma(0.5)).survival_copula(), "t^0.4"
    ),
    "shock on the lower bound": lambda: GlobalShock(Bivariate(sp.Max(u + v - 1, 0)), "sqrt(t)"),
    "shock with an atom": lambda: GlobalShock(MarshallOlkin(MO), "(1 + t)/2"),
    "one factor": lambda: OneFactor(["t^0.9", "t^0.1", "(1 + t)/2"]),
    "one factor by quadrature": lambda: OneFactor([SATO, "t*(1 - log(t))", "t^0.3"]),
    "gumbel": lambda: Bivariate("exp(-sqrt(log(u)^2 + log(v)^2))"),
}
every = pytest.mark.parametrize("name", COPULAS)


@cache
def case(name):
    copula = COPULAS[name]()
    return copula, copula.sample(60_000, 1)


@every
def test_the_cdf_is_that_of_the_sample(name):
    copula, drawn = case(name)
    points = np.random.default_rng(0).uniform(0.2, 1, (6, copula.dim))
    values = copula.cdf(points)
    assert all(frequent(p, (drawn <= w).all(axis=1)) for p, w in zip(values, points, strict=True))
    assert all(frequent(0.3, column <= 0.3) for column in drawn.T)
    point = points[0].round(2)
    assert float(copula.cdf(list(point))) == pytest.approx(copula.cdf(point), rel=1e-12, abs=0)
    symbols = sp.symbols(f"u1:{copula.dim + 1}")
    formula = copula.cdf(symbols).subs(dict(zip(symbols, point, strict=True)))
    assert float(formula) == pytest.approx(copula.cdf(point), rel=1e-12, abs=0)


@every
def test_tau_and_rho_are_those_of_the_sample(name):
    copula, drawn = case(name)
    assert float(copula.kendall_tau(1, 2)) == pytest.approx(
        stats.kendalltau(*drawn.T[:2])[0], abs=0.01
    )
    assert float(copula.spearman_rho(2, 1)) == pytest.approx(np.corrcoef(drawn.T)[0, 1], abs=0.012)


@every
def test_tail_coefficients_are_limits_on_the_diagonal(name):
    copula, _ = case(name)
    lower, upper = map(float, copula.tail_dependence(1, 2))
    low, high = copula.cdf(np.array([[w, w] + [1] * (copula.dim - 2) for w in (1e-80, 1 - 1e-6)]))
    assert low / 1e-80 == pytest.approx(lower, abs=1e-5)
    assert 2 - (1 - high) / 1e-6 == pytest.approx(upper, abs=1e-5)


@every
def test_margins_are_uniform_and_edges_are_limits(name):
    copula, _ = case(name)
    rows = np.ones((5, copula.dim))
    rows[:, 1] = 0.37, 0, -1, 2, np.nan
    np.testing.assert_allclose(copula.cdf(rows), [0.37, 0, 0, 1, np.nan], rtol=1e-12)
    assert float(copula.cdf(list(rows[0]))) == pytest.approx(0.37, rel=1e-15, abs=0)
    assert [copula.cdf(list(row)) for row in rows[1:4]] == [0, 0, 1]


@pytest.mark.parametrize(
    "copula",
    [
        MarshallOlkin(MO),
        Generator(SATO),
        OneFactor(["t^0.7", "t^0.3"]),
        Mixture(MO, Frailty.gamma(2)).survival_copula(),
        Mixture(MO, Frailty("1/(2*exp(s) - 1)")).survival_copula(),
    ],
)
def test_formulas_for_tau_and_rho_agree_with_the_double_integrals(copula):
    assert float(copula.kendall_tau(1, 2)) == pytest.approx(Copula._tau(copula, 0, 1), abs=1e-10)
    assert float(copula.spearman_rho(1, 2)) == pytest.approx(Copula._rho(copula, 0, 1), abs=1e-10)


def test_a_slow_inverse_still_composes():
    base = HazardShocks({1: "t^2 + t", 2: "t", (1, 2): "t^3"}).survival_copula()
    copula, point = GlobalShock(base, "t^0.7"), [0.54, 0.24]
    assert frequent(float(copula.cdf(point)), (copula.sample(20_000, 0) <= point).all(axis=1))


def test_the_pair_generator_takes_its_limit_at_the_removable_singularity():
    generator = OneFactor(["t^a", "t^b"]).pair_generator(1, 2)
    limit = t - sp.Rational(3, 16) * t * sp.log(t)
    assert generator.subs({"a": sp.Rational(1, 4), "b": sp.Rational(3, 4)}) == limit
    beside = OneFactor(["t^(1/4)", "t^(3/4 + 1e-13)"])
    expected = 0.2 * float(limit.subs(t, 0.5))
    assert beside.cdf(np.array([0.2, 0.5])) == pytest.approx(expected, rel=1e-11, abs=0)
    exact = OneFactor(["t^(1/4)", "t^(3/4)"]).kendall_tau(1, 2)
    assert float(beside.kendall_tau(1, 2)) == pytest.approx(float(exact), rel=1e-11, abs=0)


def test_coefficients_are_symbolic_where_the_parameters_are():
    theta = sp.Symbol("theta")
    assert sp.cancel(Generator("t^(1 - theta)").kendall_tau(1, 2) - theta / (2 - theta)) == 0
    assert CuadrasAuge(theta).spearman_rho(1, 2) == 3 * theta / (4 - theta)
    assert Generator("1 - theta + theta*t").tail_dependence(1, 2) == (1 - theta, 1 - theta)
    assert (
        CuadrasAuge(theta, 3).subs({theta: 0.5}).kendall_tau() == (sp.ones(3) + 2 * sp.eye(3)) / 3
    )


@settings(max_examples=10)
@given(st.lists(st.fractions(0, 1, max_denominator=8), min_size=2, max_size=4))
def test_one_factor_copulas_lie_between_independence_and_comonotonicity(exponents):
    copula = OneFactor([f"t^({exponent})" for exponent in exponents])
    points = np.random.default_rng(0).random((20, copula.dim))
    values = copula.cdf(points)
    assert (points.prod(axis=1) <= values * (1 + 1e-12)).all()
    assert (values <= points.min(axis=1) * (1 + 1e-12)).all()


def test_validity_follows_theorem_2_3():
    assert all(map(Generator.is_valid, [1, "t", "t^0.999999", SATO]))
    assert not any(map(Generator.is_valid, ["t^1.000001", "2 - t", "t/2", "2*t - 1", "1/t"]))


def test_a_generator_may_hold_a_constant_that_cancels():
    copula = copulas.Generator("(1-exp(-3*t))/(1-exp(-3))")
    assert_close(copula.cdf(np.array([0.2, 0.5])), 0.2 * np.expm1(-1.5) / np.expm1(-3), 1e-14)


FRANK = "-log(1 + (exp(-{0}*u) - 1)*(exp(-{0}*v) - 1)/(exp(-{0}) - 1))/{0}"
CLAYTON = "(u^-{0} + v^-{0} - 1)^(-1/{0})"


@pytest.mark.parametrize(
    ("text", "middle", "tau"),
    [
        (FRANK.format(12), 0.442444042048149, 1 - (1 - 1.6448541914753 / 12) / 3),
        (FRANK.format(40), 0.5 - np.log(2 / (1 + np.exp(-20))) / 40, 0.9 + np.pi**2 / 2400),
        (CLAYTON.format(25), (2**26 - 1) ** (-1 / 25), 25 / 27),
        (CLAYTON.format(50), (2**51 - 1) ** (-1 / 50), 50 / 52),
    ],
)
def test_a_copula_that_cancels_in_doubles_is_accepted(text, middle, tau):
    copula = copulas.Bivariate(text)
    assert_close(copula.cdf(np.array([0.5, 0.5])), middle, 1e-13)
    assert_close(float(copula.kendall_tau(1, 2)), tau, 1e-9)
    # Positive dependence between a claim and its wait raises R above that of independence.
    assert risk.Ruin(risk.CopulaPair(text, 1, 1), 1.01).R > 1 - 1 / 1.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CuadrasAuge(1.5), "theta is 1.5"),
        (lambda: CuadrasAuge(0.5, 0), "d is 0"),
        (lambda: MarshallOlkin([1, 2]), "Marshall–Olkin model"),
        (lambda: Pairwise([[0, 0.5], [0.4, 0]]), "symmetric"),
        (lambda: Pairwise([[0, 0.5, 0.1], [0.5, 0]]), "square"),
        (lambda: Pairwise([[0.6] * 3] * 3), "weights of component 1 is 1.2"),
        (lambda: Generator("t^2"), "never rises"),
        (lambda: Generator("t/2"), "1 at t = 1"),
        (lambda: Generator.is_valid("t^a"), "symbols: a"),
        (lambda: GlobalShock(MO, "t"), "symbolic_mo.copulas"),
        (lambda: OneFactor(["t", "2 - t"]), "generator 2 .* never decrease"),
        (lambda: OneFactor("t"), "must be a list"),
        (lambda: OneFactor(["t"] * 6).cdf(list("abcdef")), "give numbers"),
        (lambda: Bivariate("u*v*(1 + 2*(1 - u)*(1 - v))"), "negative probability"),
        (lambda: Bivariate("u^2*v"), r"C\(u, 1\) = u"),
        (lambda: Bivariate("u*v*(1 + a*(1 - u)*(1 - v))").kendall_tau(1, 2), "symbols: a"),
        (lambda: Generator("t").kendall_tau(1), "two components"),
        (lambda: Generator("t").tail_dependence(1, 3), "unknown component"),
    ],
)
def test_bad_input_is_refused_with_its_reason(call, message):
    with pytest.raises(smo.InputError, match=message):
        call()
