import pickle
from math import comb

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symbolic_mo as smo
from tests.support import exchangeable_rates, general_shocks

R = sp.Rational
PUMPS = {("A",): 0.3, ("B",): 0.4, ("C",): 0.25, ("A", "B"): 0.2, ("A", "B", "C"): 0.05}
GROUPED = smo.Grouped((3, 2), {(1, 0): 0.5, (0, 1): 0.2, (2, 1): 0.03, (3, 2): 0.01})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: smo.Exchangeable([1, -0.5]), "lambda_2 is -0.5"),
        (lambda: smo.Exchangeable([float("nan")]), "lambda_1 is nan"),
        (lambda: smo.Exchangeable([1, float("inf")]), "lambda_2 is inf"),
        (lambda: smo.Exchangeable([0, 0]), "all rates are zero"),
        (lambda: smo.Exchangeable([]), "number of rates"),
        (lambda: smo.Exchangeable("1,2"), "must be a list"),
        (lambda: smo.Exchangeable([None]), "lambda_1"),
        (lambda: smo.Exchangeable.symbolic(2.5), "whole number"),
        (lambda: smo.Exchangeable.symbolic(10**9), "at most"),
        (lambda: smo.Exchangeable.from_psi([1, 3]), "negative rate lambda_2"),
        (lambda: smo.Exchangeable.beta_factor(3, 1, 1.5), "beta is 1.5"),
        (lambda: smo.Exchangeable.mgl(2, 1, [0.1, 0.2]), "at most 1"),
        (lambda: smo.MarshallOlkin({(1,): 1, (3,): 1}), "component 2"),
        (lambda: smo.MarshallOlkin({(0,): 1}), "number from 1"),
        (lambda: smo.MarshallOlkin({(1, 1): 1}), "only once"),
        (lambda: smo.MarshallOlkin({(1, "a"): 1}), "all be numbers or all be names"),
        (lambda: smo.Grouped((2, 2), {(3, 0): 1}), "from 0 to 2"),
        (lambda: smo.Grouped((2, 2), {(1, 0): 1}), "group 2"),
        (lambda: smo.MarshallOlkin(PUMPS).marginal_rate("D"), "unknown component"),
        (lambda: smo.Exchangeable.symbolic(40).to_general(), "too many"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@given(exchangeable_rates(st.integers(1, 7)))
def test_psi_follows_its_definition_and_gives_the_rates_back(rates):
    model, d = smo.Exchangeable(rates), len(rates)
    for k, psi in enumerate(model.psi, 1):
        assert psi == sum((comb(d, j) - comb(d - k, j)) * r for j, r in enumerate(model.rates, 1))
    assert smo.Exchangeable.from_psi(model.psi).rates == model.rates
    assert smo.Exchangeable.from_psi(model.psi) == model


def test_common_cause_factors_give_their_rates():
    build = smo.Exchangeable
    assert build.beta_factor(3, 1, 0.2).rates == (R(4, 5), 0, R(1, 5))
    assert build.beta_factor(1, 2, 0.2).rates == (2,)
    assert build.mgl(3, 1, [0.2, 0.1]).rates == (R(4, 5), R(9, 100), R(1, 50))
    assert build.alpha_factor(0.1, [0.7, 0.2, 0.1]).rates == (R(1, 20), R(1, 70), R(3, 140))
    assert build.alpha_factor(0.1, [0.7, 0.2, 0.1], True).rates == (R(7, 100), R(1, 100), R(1, 100))
    assert build.phi_factor(2, [0.7, 0.2, 0.1]).rates == (R(7, 5), R(2, 5), R(1, 5))
    assert build.binomial_failure_rate(2, 1, 9, "1/3", 5).rates == (3, 6)


def test_rounded_factors_are_normalised_and_a_wrong_sum_warns(recwarn):
    assert smo.Exchangeable.alpha_factor(1, [0.97, 0.02, 0.01004], True).psi[0] == 1
    assert not recwarn
    with pytest.warns(smo.InputWarning, match="add up to 0.9"):
        assert smo.Exchangeable.alpha_factor(1, [0.7, 0.2], True).rates == (R(7, 9), R(2, 9))


@given(exchangeable_rates(st.integers(1, 6)), st.booleans())
def test_factors_convert_back_to_the_same_model(rates, staggered):
    model = smo.Exchangeable(rates)
    alphas, total = model.to_alpha_factors(staggered), model.psi[0]
    assert smo.Exchangeable.alpha_factor(total, alphas, staggered) == model
    assert smo.Exchangeable.mgl(model.dim, total, model.to_mgl_factors()) == model


def test_dependence_measures_match_a_simulation():
    model = smo.MarshallOlkin(PUMPS)
    x = smo.sample(model, 200_000, rng=1, method="shocks")
    a, b, _ = x.T
    np.testing.assert_allclose(np.cov(x.T), np.array(model.covariance(), float), atol=0.1)
    np.testing.assert_allclose(np.corrcoef(x.T), np.array(model.correlation(), float), atol=0.01)
    measured = [
        stats.kendalltau(a, b).statistic,
        stats.spearmanr(a, b).statistic,
        (a == b).mean(),
        (np.ptp(x, axis=1) == 0).mean(),
        (x > [1, 0.5, 2]).all(axis=1).mean(),
    ]
    exact = [
        model.kendall_tau("A", "B"),
        model.spearman_rho("A", "B"),
        model.tie_probability(["A", "B"]),
        model.tie_probability(),
        model.joint_sf([1, 0.5, 2]),
    ]
    np.testing.assert_allclose(measured, np.array(exact, float), atol=0.007)


def test_tail_dependence_is_the_limit_of_the_joint_law():
    model = smo.MarshallOlkin(PUMPS).submodel(["A", "B"])
    u = R(1, 10**12)
    x = [-sp.log(1 - u) / model.marginal_rate(i) for i in "AB"]
    both_early = (2 * u - 1 + model.joint_sf(x)) / u
    early, late = model.tail_dependence("A", "B")
    assert abs(both_early.evalf(30) - early) < 1e-10
    assert late == 0
    assert smo.Exchangeable([0, 1]).tail_dependence(1, 2) == (1, 1)


@pytest.mark.parametrize("model", [GROUPED, smo.Exchangeable([0.3, 0, 0.1, 0.05, 0.2])])
def test_a_model_and_its_general_form_agree(model):
    general, x = model.to_general(), [0.3, 1, 0.2, 2, 1]
    assert general.covariance() == model.covariance()
    assert general.joint_sf(x) == model.joint_sf(x)
    assert general.tie_probability([1, 2, 5]) == model.tie_probability([1, 2, 5])
    kept = model.submodel([1, 3, 4]).to_general()
    assert kept.rates == general.submodel([1, 3, 4]).rates


@given(general_shocks(st.integers(1, 4)), st.lists(st.floats(-1, 3), min_size=4, max_size=4))
def test_joint_survival_follows_its_definition(shocks, times):
    model = smo.MarshallOlkin(shocks)
    x = np.array(times[: model.dim]).round(3)
    hazard = sum(r * max(0, *(x[i - 1] for i in members)) for members, r in shocks.items())
    assert float(model.joint_sf(x.tolist())) == pytest.approx(np.exp(-hazard), rel=1e-12, abs=0)
    assert model.joint_sf(np.array([x, x])) == pytest.approx(
        [np.exp(-hazard)] * 2, rel=1e-12, abs=0
    )


def test_symbolic_models_give_symbolic_answers():
    model, (u, v) = smo.MarshallOlkin.symbolic(2), sp.symbols("u v")
    l1, l2, l12 = model.rates
    assert model.joint_sf([u, v]) == sp.exp(-l1 * u - l2 * v - l12 * sp.Max(u, v))
    assert model.kendall_tau(1, 2) == l12 / (l1 + l2 + l12)


def test_an_exchangeable_general_model_is_recognised():
    model = smo.Exchangeable([0.3, 0.1, 0, 0.2])
    assert smo.Exchangeable.from_model(model.to_general()) == model
    assert not smo.MarshallOlkin(PUMPS).is_exchangeable
    ring = {(1, 2): 1, (2, 3): 1, (3, 4): 1, (4, 1): 1}
    assert not smo.MarshallOlkin(ring).is_exchangeable


def test_splitting_a_shock_keeps_the_margins():
    model = smo.MarshallOlkin(PUMPS)
    split = model.split_shock(["A", "B", "C"], [["A", "B"], ["C"]], 0.02)
    assert [split.marginal_rate(i) for i in "ABC"] == [model.marginal_rate(i) for i in "ABC"]
    assert split.shocks["A", "B", "C"] == R(3, 100)
    with pytest.raises(smo.InputError, match="rate left"):
        model.split_shock(["A", "B"], ["A", "B"], 1)
    with pytest.raises(smo.InputError, match="exactly one"):
        model.split_shock(["A", "B", "C"], ["A", "B"])


@pytest.mark.parametrize(
    "model", [GROUPED, smo.MarshallOlkin(PUMPS), smo.Exchangeable.from_psi([2, 3])]
)
def test_models_pickle_after_use(model):
    model.covariance()
    assert pickle.loads(pickle.dumps(model)) == model


def test_the_rates_of_a_large_frailty_model_round_correctly():
    # For a Poisson subordinator, λ_k = (1 − 1/e)^k e^(k − d).
    rates = smo.LevyFrailty(smo.levy.Poisson(1), 600).rates
    expected = [(1 - np.exp(-1)) ** k * np.exp(k - 600) for k in range(1, 601)]
    np.testing.assert_allclose(np.array(rates, dtype=float), expected, rtol=2e-13)


@pytest.mark.parametrize("k", [20, 350, 400])
def test_ties_among_many_in_a_frailty_model_round_correctly(k):
    tied = smo.LevyFrailty(smo.levy.Poisson(1), 400).tie_probability(range(1, k + 1))
    assert float(tied) == pytest.approx((1 - np.exp(-1)) ** k / -np.expm1(-k), rel=1e-12, abs=0)


def test_an_infinite_time_is_never_survived():
    assert GROUPED.joint_sf([1, np.inf, 0, 0, 0]) == 0
    assert GROUPED.joint_sf([-np.inf] * 5) == 1


def test_groups_keep_their_names():
    model = smo.Grouped({"pumps": 2, "valves": 1}, {(1, 0): 1, (0, 1): 0.1})
    assert smo.Sum(model, {"valves": 1, "pumps": 10}).mean() == pytest.approx(30, abs=1e-12)


@pytest.mark.parametrize("small", [1e-12, 1e-40, 1e-200])
def test_the_logarithm_of_one_plus_a_little_is_not_zero(small):
    model = smo.Exchangeable([f"log(1 + {small})"])
    values = [smo.Sum(model).cdf(1), smo.derive(model).evaluate("cdf", 1), 1 / smo.Sum(model).std()]
    np.testing.assert_allclose(np.array(values, dtype=float), small, rtol=1e-11)
    frailty = smo.LevyFrailty(smo.levy.Gamma(1 / small, 1 / small), 3)
    assert smo.Sum(frailty).sf(1) == pytest.approx(2.5 / np.e, rel=1e-11, abs=0)
