"""Additive frailties, min-stable laws and dependent shocks."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import symbolic_mo as smo
from symbolic_mo.extensions import (
    AdditiveFrailty,
    Clocked,
    DependentShocks,
    Frailty,
    MinStable,
    Mixture,
)
from tests.support import assert_close, frequent

POINTS = np.array([[0.3, 0.9, 0.5], [0.6, 0, 0.6], [0.1, 0.1, 1.5]])
SHOCKS = [(1,), (2, 3), (1, 2), (3,)]
MODELS = {
    "sato": lambda: AdditiveFrailty("3*log(1 + u*t^(3/2))", 3),
    "kinked": lambda: AdditiveFrailty("u*min(t, 1/2) + sqrt(u)*max(t - 2/5, 0)", 3),
    "logistic": lambda: MinStable.logistic(1.5, [1, 2, 0.5]),
    "steep logistic": lambda: MinStable.logistic(40, [1, 0.35, 0.6]),
    "galambos": lambda: MinStable.galambos(0.8, {"A": 1, "B": 2, "C": 0.5}),
    "archimax": lambda: Mixture(
        Clocked(MinStable.galambos(2, [1, 1, 1]), ["t", "t^2", "2*t"]), Frailty.gamma(2)
    ),
    "dependent": lambda: DependentShocks(SHOCKS, MinStable.galambos(1, [1, 0.5, 0.3, 0.2])),
    "dependent and tied": lambda: DependentShocks(SHOCKS, AdditiveFrailty("log(1 + u*t)", 4)),
    "by its transform": lambda: Mixture(MinStable.logistic(2, [1, 2, 1]), Frailty("1/(1 + s)")),
    "dependent and mixed": lambda: Mixture(
        DependentShocks(SHOCKS, MinStable.logistic(2, [1, 0.5, 0.3, 0.2])), Frailty.gamma(2)
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_samples_follow_the_exact_law(name, tmp_path):
    model = MODELS[name]()
    x, chances = model.sample(50_000, 4), model.joint_sf(POINTS)
    assert_close([model.joint_sf(list(point)) for point in POINTS], chances, 1e-13)
    for point, chance in zip(POINTS, chances, strict=True):
        assert frequent(chance, (x > point).all(axis=1))
    assert frequent(smo.failure_counts(model, 0.7)[2], (x <= 0.7).sum(axis=1) == 2)
    assert frequent(float(model.tie_probability(model.components[:2])), x[:, 0] == x[:, 1])
    smo.save(model, tmp_path / "model.json")
    assert smo.load(tmp_path / "model.json") == model


def test_an_additive_frailty_with_stationary_increments_is_a_levy_frailty():
    model, same = AdditiveFrailty("2*t*log(1 + u)", 3), smo.LevyFrailty(smo.levy.Gamma(2, 1), 3)
    assert_close(model.joint_sf(POINTS), same.joint_sf(POINTS), 1e-13)
    assert_close(model.tie_probability(), same.tie_probability(), 1e-11)
    assert_close(smo.Sum(model, [1, 0, 2]).sf(3), smo.Sum(same, [1, 0, 2]).sf(3), 1e-11)


def test_the_sampler_of_an_additive_frailty_has_its_stated_bias():
    """Sato's gamma process has exponential jumps, which hit a beta-binomial number."""
    model, u = AdditiveFrailty("log(1 + u*t)", 12), np.linspace(-7.9, -0.1, 50)
    rates = model._tabulated(u, -8.0, 0.0, np.eye(12))
    expected = stats.betabinom.pmf(range(1, 13), 12, 1, np.exp(-u)[:, None])
    shares = [values / values.sum(axis=1, keepdims=True) for values in (rates, expected)]
    assert shares[0] == pytest.approx(shares[1], abs=1e-9)


def test_an_own_exponent_agrees_with_the_model_that_it_spells(tmp_path):
    own = MinStable("x1 + x2/2 + a*max(x1, x2)").subs({"a": 2})
    same = smo.MarshallOlkin({1: 1, 2: 0.5, (1, 2): 2})
    assert own.tie_probability() == same.tie_probability()
    assert own.survival_copula().tail_dependence(1, 2) == same.tail_dependence(1, 2)[::-1]
    for measure in (
        lambda m: m.kendall_tau(1, 2),
        lambda m: m.spearman_rho(1, 2),
        lambda m: smo.Sum(m).sf(1),
    ):
        assert_close(measure(own), measure(same), 1e-11)
    smo.save(own, tmp_path / "model.toml")
    assert smo.load(tmp_path / "model.toml") == own
    with pytest.raises(smo.InputError, match="spectral measure"):
        own.sample(1)


def test_galambos_in_many_dimensions_is_its_alternating_sum():
    model, x = MinStable.galambos(0.6, [1, 2] * 3), [0.5, 0.1, 0, 0.7, 0.2, 1e-3]
    assert_close(model.joint_sf(np.array(x)), model.joint_sf(x), 1e-12)


def test_many_names_meet_their_margins_in_the_mean_loss():
    rates, exposures = np.arange(1, 12) / 100, np.arange(11) % 3 + 1
    logistic, galambos = MinStable.logistic(2, rates), MinStable.galambos(2, [0.1] * 40)
    assert_close(smo.Loss(logistic, 2, exposures).mean(), -np.expm1(-2 * rates) @ exposures, 1e-10)
    archimax = smo.Loss(Mixture(logistic, Frailty.gamma(1)), 2, exposures)
    assert_close(archimax.pmf(0), 1 / (1 + 2 * np.linalg.norm(rates)), 1e-10)
    counts = smo.failure_counts(galambos, 2)
    expected = [galambos.joint_sf(np.full(40, 2.0)), -40 * np.expm1(-0.2)]
    assert_close([counts[0], counts @ range(41)], expected, 1e-11)


def test_the_logistic_copula_is_gumbels():
    copula = MinStable.logistic(3, [2, 5]).survival_copula()

    def gumbel(u, v):
        return np.exp(-np.cbrt(-(np.log(u) ** 3) - np.log(v) ** 3))

    assert_close(copula.cdf(np.array([0.2, 0.7])), gumbel(0.2, 0.7), 1e-13)
    assert_close(copula.spearman_rho(1, 2), 12 * integrate.dblquad(gumbel, 0, 1, 0, 1)[0] - 3, 1e-7)
    assert copula.tail_dependence(1, 2) == (0, 2 - sp.cbrt(2))


def test_independent_exponential_times_give_marshall_olkin_shocks():
    rates = [1, 2, 3, 4]
    model = DependentShocks(SHOCKS, smo.MarshallOlkin(dict(enumerate(rates, 1))))
    same = smo.MarshallOlkin(dict(zip(SHOCKS, rates, strict=True)))
    assert model.joint_sf([1, 2, 3]) == same.joint_sf([1, 2, 3])
    assert model.tie_probability([1, 2]) == same.tie_probability([1, 2])
    assert smo.derive(model).sf == smo.derive(same).sf


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: AdditiveFrailty("t*u^2", 3), "negative probability"),
        (lambda: AdditiveFrailty("t*min(u, 2)", 3), "negative probability"),
        (lambda: AdditiveFrailty("t*min(u, 80)", 100), "negative probability"),
        (lambda: AdditiveFrailty("u*(t + 1)", 3), "0 at t = 0"),
        (lambda: AdditiveFrailty("u*t/(1 + t)", 3), "never fail"),
        (lambda: AdditiveFrailty("t", 3), "function of u and t"),
        (lambda: MinStable("x1^2 + x2^2"), "homogeneous"),
        (lambda: MinStable("(sqrt(x1) + sqrt(x2))^2"), "negative probability"),
        (lambda: MinStable("x1 + x2 + x3 - min(x1, x2) - min(x2, x3)"), "negative probability"),
        (lambda: MinStable("sqrt(x1*x2)"), "positive rate"),
        (lambda: MinStable("x1 + x3"), "none left out"),
        (lambda: MinStable.logistic(0.5, [1, 1]), "at least 1"),
        (lambda: MinStable.galambos(1, [1, 0]), "rate is 0"),
        (lambda: DependentShocks([1, 2], smo.Exchangeable([1])), "one for each shock"),
        (lambda: DependentShocks([1, 3], smo.Exchangeable([1, 1])), "no shock hits component 2"),
    ],
)
def test_bad_input_is_refused_with_its_cause(build, message):
    with pytest.raises(smo.InputError, match=message):
        build()
