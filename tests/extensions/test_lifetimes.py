"""What every generalised model must satisfy, against its own construction."""

import pickle
from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.extensions import Dual, Extended, Frailty, HazardShocks, Mixture
from tests.support import assert_close, frequent

N = 20_000
MO = smo.MarshallOlkin({1: 0.3, 2: 0.4, (1, 2): 0.2})
SHOCKS = HazardShocks({1: "t^2 + t", 2: "2*sqrt(t)", (1, 2): "exp(t) - 1"})
t = sp.Symbol("t")
MODELS = {
    "weibull": lambda: HazardShocks.weibull(MO, 1.6954123456789),
    "hazards": lambda: SHOCKS,
    "piecewise": lambda: HazardShocks(
        {1: "t", 2: sp.Max(t - 1, 0), (1, 2): sp.Piecewise((t / 4, t < 1), (t - 0.75, True))}
    ),
    "gamma": lambda: Mixture(MO, Frailty.gamma(3.5, 0.4)),
    "stable": lambda: Mixture(MO, Frailty.stable(0.6)),
    "geometric frailty": lambda: Mixture(MO, Frailty("1/(2*exp(s) - 1)")),
    "gamma on hazards": lambda: Mixture(SHOCKS, Frailty.gamma(3, 3)),
    "transform on weibull": lambda: Mixture(
        HazardShocks.weibull(MO, 2), Frailty("exp(1 - sqrt(1 + 2*s))")
    ),
    "gumbel": lambda: Extended.gumbel(1, 2, 0.3, 1),
    "block-basu": lambda: Extended.block_basu(1, 2, 1.5, 0.3),
    "pareto": lambda: Extended("1/(1 + x1 + 2*x2)^3", "t^2"),
    "dual": lambda: Dual(Extended.gumbel(1, 2, 3, 1)),
}


@cache
def case(name):
    model = MODELS[name]()
    return model, model.sample(N, 0)


every = pytest.mark.parametrize("name", MODELS)


@every
def test_the_survival_function_and_the_ties_are_those_of_the_sample(name):
    model, x = case(name)
    low, high = np.quantile(x, [0.2, 0.7], axis=0)
    points = np.array([low, high, [low[0], high[1]], [high[0], low[1]], [0, low[1]]])
    values = model.joint_sf(points)
    assert all(
        frequent(p, (x > point).all(axis=1)) for p, point in zip(values, points, strict=True)
    )
    assert float(model.joint_sf(list(points[2]))) == pytest.approx(values[2], rel=1e-13, abs=0)
    assert model.margin(2).sf(low[1]) == pytest.approx(values[4], rel=1e-13, abs=0)
    assert frequent(float(model.tie_probability()), x[:, 0] == x[:, 1])


@every
def test_the_residual_life_is_that_of_the_survivors(name):
    model, x = case(name)
    age = round(float(np.quantile(x.min(axis=1), 0.3)), 3)
    survivors, aged = x[(x > age).all(axis=1)] - age, model.residual(age)
    point = np.quantile(survivors, 0.4, axis=0)
    expected = model.joint_sf(point + age) / model.joint_sf(np.full(2, age))
    assert aged.joint_sf(point) == pytest.approx(expected, rel=1e-12, abs=0)
    assert frequent(expected, (aged.sample(4000, 1) > point).all(axis=1))
    assert frequent(float(aged.tie_probability()), survivors[:, 0] == survivors[:, 1])


@every
def test_the_weighted_sum_has_the_law_of_the_sample(name):
    model, x = case(name)
    law, sums = smo.Sum(model, [1, 2]), x @ [1, 2]
    points = np.quantile(sums, [0.005, 0.3, 0.9])
    assert all(frequent(p, sums <= s) for p, s in zip(law.cdf(points), points, strict=True))
    slopes = (law.sf(points * (1 - 1e-5)) - law.sf(points * (1 + 1e-5))) / (2e-5 * points)
    np.testing.assert_allclose(law.pdf(points), slopes, rtol=1e-6)
    excess = np.maximum(sums - points[2], 0)
    assert abs(law.stop_loss(points[2]) - excess.mean()) < 5 * stats.sem(excess)
    assert law.stop_loss(1e-9) == pytest.approx(law.mean() - 1e-9, rel=1e-11, abs=0)


@every
def test_the_survival_copula_joins_the_margins(name):
    model, x = case(name)
    copula, point = model.survival_copula(), np.quantile(x, 0.4, axis=0)
    u = np.array([model.margin(i + 1).sf(point[i]) for i in range(2)])
    assert copula.cdf(u) == pytest.approx(model.joint_sf(point), rel=1e-12, abs=0)
    assert float(copula.cdf(list(u))) == pytest.approx(model.joint_sf(point), rel=1e-12, abs=0)
    assert frequent(copula.cdf(u), (copula.sample(4000, 2) <= u).all(axis=1))
    if name != "piecewise":  # whose kinks make the double integrals slow
        assert float(copula.kendall_tau(1, 2)) == pytest.approx(stats.kendalltau(*x.T)[0], abs=0.02)
        assert float(copula.spearman_rho(1, 2)) == pytest.approx(
            stats.spearmanr(*x.T)[0], abs=0.025
        )


@pytest.mark.parametrize("name", [name for name in MODELS if name != "pareto"])
def test_tail_coefficients_are_the_limits_of_the_copula(name):
    copula = case(name)[0].survival_copula()
    lower, upper = map(float, copula.tail_dependence(1, 2))
    assert copula.cdf(np.full(2, 1e-100)) / 1e-100 == pytest.approx(lower, abs=1e-3)
    assert 2 - (1 - copula.cdf(np.full(2, 1 - 1e-7))) / 1e-7 == pytest.approx(upper, abs=1e-3)


def test_a_tail_coefficient_that_is_approached_like_a_power_of_log_u_is_found():
    """Both times grow alike, so C(u, u)/u tends to (x/(x + 2x))³."""
    lower, _ = case("pareto")[0].survival_copula().tail_dependence(1, 2)
    assert float(lower) == pytest.approx(1 / 27, abs=1e-10)


@every
def test_edges_seeds_and_pickles(name):
    model, _ = case(name)
    rows = np.array([[0, 0], [-1, -np.inf], [np.inf, 0], [np.nan, 1], [1e300, 1e300]])
    np.testing.assert_allclose(model.joint_sf(rows), [1, 1, 0, np.nan, 0], atol=1e-15)
    assert model.joint_sf([-1, 0]) == 1
    assert model.sample(0).shape == (0, 2)
    copy = pickle.loads(pickle.dumps(model))
    assert (copy, hash(copy)) == (model, hash(model))
    np.testing.assert_array_equal(copy.sample(5, 3), model.sample(5, 3))


def test_three_named_components_have_ties_by_subset():
    model = HazardShocks({"a": "t^2", ("a", "b"): "t", ("a", "b", "c"): "t^3", "c": "sqrt(t)"})
    for law in (model, Mixture(model, Frailty.stable(0.5))):
        x = law.sample(N, 0)
        assert law.components == ("a", "b", "c")
        assert frequent(float(law.tie_probability(["a", "b"])), x[:, 0] == x[:, 1])
        assert frequent(float(law.tie_probability()), (x == x[:, :1]).all(axis=1))
        assert law.tie_probability(["c"]) == 1


def test_a_common_clock_keeps_exact_ties_and_the_marshall_olkin_copula():
    model = HazardShocks.weibull(smo.MarshallOlkin.symbolic(2), "k").residual("age")
    a, b, both = sp.symbols("lambda_1 lambda_2 lambda_12")
    assert model.tie_probability() == both / (a + b + both)
    assert model.survival_copula() == smo.copulas.MarshallOlkin(smo.MarshallOlkin.symbolic(2))


def test_a_clock_with_a_minus_sign_gives_positive_rates():
    clock = "-log(2*exp(-t) - exp(-2*t))"
    model = HazardShocks({1: clock, 2: clock, (1, 2): f"2*({clock})"})
    assert model.survival_copula().kendall_tau(1, 2) == sp.Rational(1, 2)


def test_substitution_gives_the_model_with_those_values():
    symbolic = Mixture(HazardShocks.weibull(smo.Exchangeable(["a", 1]), "k"), Frailty.gamma("g"))
    numeric = Mixture(HazardShocks.weibull(smo.Exchangeable([2, 1]), 3), Frailty.gamma(4))
    assert list(map(str, symbolic.parameters)) == ["a", "g", "k"]
    assert symbolic.residual(1).subs({"a": 2, "k": 3, "g": 4}) == numeric.residual(1) != numeric
    with pytest.raises(smo.InputError, match="theta is 2"):
        Extended.gumbel(1, 1, 1, "theta").subs({"theta": 2})


def test_a_shape_of_many_digits_is_evaluated_exactly_without_factoring():
    shape = 1.6954123456789
    value = HazardShocks.weibull(smo.Exchangeable([1e-3]), shape).joint_sf([24])
    assert float(value) == pytest.approx(np.exp(-1e-3 * 24**shape), rel=1e-14, abs=0)


def test_a_margin_keeps_its_digits_in_both_tails():
    margin = HazardShocks({1: "exp(t) - 1 - t"}).margin(1)
    assert margin.cdf(1e-60) == pytest.approx(5e-121, rel=1e-14, abs=0)
    assert margin.logsf(100) == pytest.approx(-np.exp(100), rel=1e-14, abs=0)
    assert margin.hazard(100) == pytest.approx(np.exp(100), rel=1e-14, abs=0)
    assert (margin.sf(1e300), margin.pdf(0)) == (0, 0)
    weibull, peer = HazardShocks({1: "(t/3)^0.4"}).margin(1), stats.weibull_min(0.4, scale=3)
    found = [weibull.mean(), weibull.var(), weibull.ppf(1e-9), weibull.isf(1e-200)]
    np.testing.assert_allclose(found, [*peer.stats(), peer.ppf(1e-9), peer.isf(1e-200)], 1e-12)
    assert weibull.pdf(0) == np.inf


def test_a_heavy_frailty_leaves_a_probability_where_the_hazard_overflows():
    model = Mixture(HazardShocks({1: "exp(t) - 1"}), Frailty.gamma(0.001))
    assert model.joint_sf(np.array([2000.0])) == pytest.approx(np.exp(-2), rel=1e-12, abs=0)
    assert model.margin(1).mean() == pytest.approx(1000, rel=1e-11, abs=0)


def test_a_frailty_too_wide_for_doubles_is_not_sampled():
    with pytest.raises(smo.AccuracyError, match="leaves floating point"):
        Mixture(MO, Frailty.gamma(0.005)).sample(1000, 0)


def test_a_lognormal_shock_is_taken_at_its_limit_at_zero():
    sf = "erfc(log({})/sqrt(2))/2".format
    extended = Extended(f"{sf('x1')}*{sf('x2')}", "t")
    shocks = HazardShocks({1: f"-log({sf('t')})", 2: f"-log({sf('t')})", (1, 2): "t"})
    for model in (extended, shocks):
        assert model.joint_sf([0, 1]) == sp.exp(-1) / 2
        assert frequent(model.joint_sf(np.array([0, 1.0])), model.sample(2000, 0)[:, 1] > 1)
    assert smo.Sum(shocks).sf(1) == pytest.approx(smo.Sum(extended).sf(1), rel=1e-12, abs=0)
    mean = HazardShocks({1: f"-log({sf('t')})"}).margin(1).mean()
    assert mean == pytest.approx(np.exp(0.5), rel=1e-12, abs=0)


def test_an_exponentiated_exponential_hazard_keeps_its_tail():
    model = HazardShocks({1: "-log(1 - (1 - exp(-t))^3)"})
    assert model.joint_sf(np.array([500.0])) == pytest.approx(3 * np.exp(-500), rel=1e-12, abs=0)
    assert model.margin(1).mean() == pytest.approx(11 / 6, rel=1e-12, abs=0)


def test_block_basu_keeps_its_digits_as_the_own_rates_vanish():
    model = Extended.block_basu(1e-13, 1e-13, 2, 0)
    assert model.joint_sf(np.array([1.0, 3.0])) == pytest.approx(3 * np.exp(-6), rel=1e-11, abs=0)


def test_the_extended_models_have_exact_singular_masses():
    a, b, c, d = sp.symbols("a b c d")
    assert Extended.block_basu(a, b, c, d).tie_probability() == d / (a + b + c + d)
    assert Extended.gumbel(0, 0, 1, 0).tie_probability() == 1
    mass = Extended.gumbel(1, 1, 1, 1).tie_probability()
    exact = sp.sqrt(sp.pi) / 2 * sp.exp(sp.Rational(9, 4)) * sp.erfc(sp.Rational(3, 2))
    assert float(mass) == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_a_missing_individual_shock_never_comes():
    x = Extended.gumbel(0, 2, 1, 1).sample(4000, 0)
    assert (x[:, 0] >= x[:, 1]).all()
    assert frequent(1 / 3, x[:, 0] == x[:, 1])


def test_the_density_is_exact_on_lists():
    model = Extended.gumbel(1, 2, 3, 0)
    assert model.joint_pdf([1, 2]) == 5 * sp.exp(-11)
    assert model.joint_pdf([1, 1]) == 3 * sp.exp(-6)
    assert (model.joint_pdf([-1, 1]), model.joint_pdf(np.array([-1, 1]))) == (0, 0)


def test_the_duals_cdf_and_survival_function_add_up():
    dual, y = case("dual")[0], np.array([0.4, 0.9])
    margins = dual.margin(1).sf(y[0]) + dual.margin(2).sf(y[1])
    assert dual.joint_cdf(y) == pytest.approx(1 - margins + dual.joint_sf(y), rel=1e-13, abs=0)
    assert dual.joint_cdf(np.array([np.inf, 0.9])) == pytest.approx(
        dual.margin(2).cdf(0.9), rel=1e-6, abs=0
    )
    # Near 0 it is λ_3·x·λ_1·λ_2·x·y·(λ_1·x + λ_2·y)/2, since θ = 1 cancels the first order.
    assert dual.joint_cdf(np.array([1e-9, 2e-9])) == pytest.approx(3e-35, rel=1e-6, abs=0)


def test_laws_print_as_latex():
    assert r"^{-1}\left(" in sp.latex(SHOCKS.survival_copula().cdf(["u", "v"]))
    assert sp.latex(SHOCKS.marginal_sf(1)) == "e^{- t^{2} - t - e^{t} + 1}"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HazardShocks([1]), "must map members"),
        (lambda: HazardShocks({1: 2}), "0 at t = 0"),
        (lambda: HazardShocks({1: "x^2"}), "function of t"),
        (lambda: HazardShocks({1: "exp(t)"}), "0 at t = 0"),
        (lambda: HazardShocks({1: "-t"}), "never decrease"),
        (lambda: HazardShocks({1: "t^3 - 3*t^2 + 2.5*t"}), "never decrease"),
        (lambda: HazardShocks({1: "-log(1 - t)"}), "finite real"),
        (lambda: HazardShocks({1: "1 - exp(-t)"}), "might never fail"),
        (lambda: HazardShocks({1: "t/(1 + t)"}), "might never fail"),
        (lambda: HazardShocks({2: "t"}), "component 1"),
        (lambda: HazardShocks({1: sp.Piecewise((t, t < 1), (2 * t, True))}), "jumps at t = 1"),
        (lambda: HazardShocks({1: sp.Function("f")(t)}), "undefined function"),
        (lambda: HazardShocks({1: "__import__('os')"}), "cannot read"),
        (lambda: HazardShocks.weibull(MO, 0), "shape is 0"),
        (lambda: HazardShocks.weibull(SHOCKS, 2), "Marshall–Olkin model"),
        (lambda: Frailty.gamma(-1), "shape is -1"),
        (lambda: Frailty.stable(1.5), "alpha is 1.5"),
        (lambda: Frailty("exp(-u)"), "function of s"),
        (lambda: Frailty("2/(1 + s)"), "1 at s = 0"),
        (lambda: Frailty("exp(-s^2)"), "completely monotone"),
        (lambda: Frailty("(1 + exp(-s))/2"), "tend to 0"),
        (lambda: Frailty("sqrt(1 - s)"), "must"),
        (lambda: Mixture(MO, "gamma"), "Frailty.gamma"),
        (lambda: Mixture(Extended.gumbel(1, 1, 1, 1), Frailty.gamma(1)), "HazardShocks"),
        (lambda: Extended("exp(-x1 - x2 - 3*x1*x2)", "t"), "negative probability"),
        (lambda: Extended("2*exp(-x1 - x2)", "t"), "is 1 at"),
        (lambda: Extended("exp(-x - y)", "t"), "x1 and x2"),
        (lambda: Extended.gumbel(1, -1, 1, 0), "lambda2 is -1"),
        (lambda: Extended.gumbel(0, 1, 0, 0), "component 1"),
        (lambda: Extended.block_basu(0, 0, 1, 1), r"lambda1 \+ lambda2 is 0"),
        (lambda: Dual(MO), "extended model"),
        (lambda: Dual(Extended.gumbel(1, 1, 0, 1)), "might never fail"),
        (lambda: SHOCKS.residual(-1), "age is -1"),
        (lambda: SHOCKS.margin(3), "unknown component"),
        (lambda: SHOCKS.joint_sf([1]), "2 components"),
        (lambda: SHOCKS.joint_sf(np.ones(3)), "last axis"),
        (lambda: SHOCKS.sample(-1), "n is -1"),
        (lambda: SHOCKS.sample(10**10), "at most"),
        (lambda: HazardShocks({1: "a*t"}).sample(1), "symbols: a"),
        (lambda: HazardShocks({1: "t"}).joint_pdf([1]), "for two"),
    ],
)
def test_bad_input_is_refused_with_its_reason(call, message):
    with pytest.raises(smo.InputError, match=message):
        call()


def test_a_huge_power_of_nearly_one_keeps_its_digits():
    model = Mixture(smo.Exchangeable([1, 0]), Frailty.gamma(10**14))
    assert_close(model.survival_copula().cdf(np.array([0.3, 0.6])), 0.18, 1e-13)
    assert_close(float(model.joint_sf([1e-14, 2e-14])), np.exp(-3), 1e-13)
    assert_close(model.margin(1).sf(1e-14), np.exp(-1), 1e-13)


def test_a_tie_probability_survives_an_integrand_that_overflows():
    model = Dual(Extended.gumbel(1, 1, 1, 0.5)).residual(1)
    first, second = model.sample(50_000, 0).T
    assert float(model.tie_probability()) == pytest.approx((first == second).mean(), abs=0.009)
