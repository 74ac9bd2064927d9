"""Models on clocks. The witnesses are reference values, quadrature, and independent simulation."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import symbolic_mo as smo
from symbolic_mo import Exchangeable, MarshallOlkin, levy
from symbolic_mo.extensions import (
    AdditiveFrailty,
    Clock,
    Clocked,
    Frailty,
    HazardShocks,
    MinStable,
    Mixture,
    NonFatal,
)
from tests.support import assert_close, frequent, reference

CIR = (0.7, 1.2, 1.5, 0.4)
PUMPS = MarshallOlkin({"A": 1, "B": 0.5, "C": 0.2, ("A", "B"): 0.3, ("A", "B", "C"): 0.4})
WOUNDED = NonFatal(PUMPS, [2, 1, 2])
POINTS = np.array([[0.3, 0.9, 0.5], [1.2, 0, 1.2], [0.1, 0.1, 2]])


def from_reference(entry):
    d = entry["d"]
    if entry["kind"] == "cir":
        return Clocked(smo.LevyFrailty(levy.Gamma(*entry["gamma"]), d), Clock.cir(*entry["cir"]))
    if entry["kind"] == "additive":
        return AdditiveFrailty(entry["exponent"], d)
    model = MinStable.logistic(entry["theta"], [entry["rate"]] * d)
    return Mixture(model, Frailty.gamma(shape)) if (shape := entry.get("frailty_shape")) else model


@pytest.mark.parametrize("entry", reference("clocks"), ids=lambda entry: entry["kind"])
def test_the_reference_values_are_met(entry):
    model, orders = from_reference(entry), {int(k): v for k, v in entry["order_cdf"].items()}
    point = entry["point"] + [0] * (model.dim - 3)
    found = [model.joint_sf(point), model.joint_sf(np.array(point))]
    assert_close(found, [entry["joint_sf"]] * 2, 1e-13)
    counts = smo.failure_counts(model, entry["t"])
    assert_close([counts[k:].sum() for k in orders], list(orders.values()), 1e-13)
    k = 1 if model.dim > 100 else model.dim
    assert_close(smo.OrderStatistic(model, k).cdf(entry["t"]), orders[k], 1e-13)


@pytest.mark.parametrize("d", [30, 300])
def test_a_weibull_shape_serves_many_exchangeable_components(d, tmp_path):
    """With a shock on each and one on all, the failures before the common shock are binomial."""
    model, t = HazardShocks.weibull(Exchangeable([0.5, *[0] * (d - 2), 0.1]), 1.5), 1.3
    h, k = t**1.5, d // 2
    own, spared = stats.binom(d, -np.expm1(-h / 2)), np.exp(-h / 10)
    assert_close(smo.failure_counts(model, t)[:-1], spared * own.pmf(range(d)), 1e-11)
    law = smo.OrderStatistic(model, k)
    assert_close(law.sf(t), spared * own.cdf(k - 1), 1e-11)
    assert_close(law.pdf(t), (law.sf(t - 1e-6) - law.sf(t + 1e-6)) / 2e-6, 1e-7)
    assert_close(model.margin(d).sf(t), np.exp(-0.6 * h), 1e-14)
    assert frequent(law.sf(t), np.sort(model.sample(1000, 0))[:, k - 1] > t)
    system = smo.SystemLifetime(model, smo.System.fails_when("1 & 2"))
    assert_close(system.sf(t), spared * (1 - np.expm1(-h / 2) ** 2), 1e-13)
    assert_close(smo.derive(model, order=2).evaluate("sf", t), spared * own.cdf(1), 1e-12)
    smo.save(model, tmp_path / "model.toml")
    assert smo.load(tmp_path / "model.toml") == model != HazardShocks.weibull(model.model, 2)


def test_a_failure_time_on_a_curve_keeps_its_tails_and_moments():
    """The last of 30 independent lifetimes."""
    law = smo.OrderStatistic(HazardShocks.weibull(Exchangeable([1] + [0] * 29), 2), 30)
    assert_close(law.logcdf([1e-200, 1e-20]), 60 * np.log([1e-200, 1e-20]), 1e-13)
    assert_close([law.logsf(100), law.hazard(100)], [np.log(30) - 1e4, 200], 1e-11)
    mean = integrate.quad(lambda t: 1 - (-np.expm1(-t * t)) ** 30, 0, 9, epsabs=1e-13)[0]
    assert_close([law.mean(), law.ppf(2**-30)], [mean, np.log(2) ** 0.5], 1e-11)


def test_a_weibull_model_is_still_its_listed_shocks():
    model = HazardShocks.weibull(Exchangeable([1, 2]), 3)
    listed = HazardShocks({1: "t^3", 2: "t^3", (1, 2): "2*t^3"})
    for a, b in ((model, listed), (model.residual(1), listed.residual(1))):
        assert isinstance(a, HazardShocks)
        assert (a, b, hash(a)) == (b, a, hash(b))
        assert a.shocks == b.shocks


def test_wounds_on_a_weibull_clock_give_gamma_laws():
    model = HazardShocks.weibull(NonFatal(Exchangeable([2] + [0] * 9), 2), 3)
    failed = stats.gamma(2).cdf(2 * 0.9**3)
    assert_close(model.margin(1).cdf(0.9), failed, 1e-13)
    assert_close(smo.failure_counts(model, 0.9), stats.binom(10, failed).pmf(range(11)), 1e-11)
    expected = stats.binom(10, failed).cdf(3)
    assert_close(smo.OrderStatistic(model, 4).sf(0.9), expected, 1e-12)
    assert_close(smo.derive(model, order=4).evaluate("sf", 0.9), expected, 1e-12)
    with pytest.raises(smo.InputError, match="fatal"):
        _ = model.shocks


def test_a_frailty_on_wounds_is_an_integral_over_the_frailty():
    model, (nodes, weights) = (
        Mixture(WOUNDED, Frailty.gamma(3, 2)),
        np.polynomial.laguerre.laggauss(90),
    )
    frailties, weights = nodes / 2, weights * nodes**2 / 2
    expected = [weights @ WOUNDED.joint_sf(np.outer(frailties, x)) for x in POINTS]
    assert_close(model.joint_sf(POINTS), expected, 1e-11)
    assert_close(model.joint_sf(list(POINTS[0])), expected[0], 1e-11)
    assert_close(
        smo.failure_counts(model, 0.5), weights @ smo.failure_counts(WOUNDED, frailties / 2), 1e-11
    )
    total = weights @ smo.Sum(WOUNDED).sf(frailties)
    assert_close([smo.Sum(model).sf(1), model.sum_sf(1)], [total] * 2, 1e-11)


def cir_by_its_equations(rates, spans):
    """E exp(−Σ rate·∫λ), from Riccati's equations."""
    kappa, theta, sigma, start = CIR
    state = [0, 0]
    for s, span in zip(rates[::-1], spans[::-1], strict=True):

        def slopes(_, y, s=s):
            return kappa * theta * y[1], s - kappa * y[1] - sigma**2 * y[1] ** 2 / 2

        state = integrate.solve_ivp(slopes, (0, span), state, "DOP853", rtol=1e-13, atol=1e-15).y[
            :, -1
        ]
    return np.exp(-state[0] - state[1] * start)


def test_a_cir_clock_solves_its_equations():
    model, expected = (
        Clocked(PUMPS, Clock.cir(*CIR)),
        cir_by_its_equations([2.4, 1.4, 1.2], [0.3, 0.2, 0.4]),
    )
    found = [model.joint_sf(POINTS[0]), model.joint_sf(list(POINTS[0]))]
    assert_close(found, [expected] * 2, 1e-11)
    many = Clocked(Exchangeable([0.1] + [0] * 6), Clock.cir(*CIR)).joint_sf(list(range(7)))
    assert_close(many, cir_by_its_equations(np.arange(6, 0, -1) / 10, [1] * 6), 1e-11)


def test_a_cir_clock_without_volatility_is_a_curve():
    still, near = (Clocked(PUMPS, Clock.cir(1, 2, noise, 3)) for noise in (0, 1e-8))
    curve = Clocked(PUMPS, "2*t + 1 - exp(-t)").joint_sf(POINTS)
    assert_close([still.joint_sf(POINTS), near.joint_sf(POINTS)], [curve] * 2, 1e-12)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Clocked(PUMPS, Clock.cir(*CIR)),
        lambda: Clocked(Exchangeable([1, 0, 0.1]), Clock.cir(0.1, 4, 3, 0)),
        lambda: Clocked(NonFatal(PUMPS, [2, 1, 1]), Clock.cir(*CIR)),
        lambda: Clocked(WOUNDED, Frailty("1/(2*exp(s) - 1)")),
        lambda: Mixture(HazardShocks.weibull(WOUNDED, 2), Frailty.stable(0.7)),
        lambda: Clocked(PUMPS, {"B": "t^2", "A": "2*t", "C": "sqrt(t)"}),
    ],
)
def test_samples_follow_the_joint_survival_function(build):
    model = build()
    x = model.sample(100_000, 2)
    for point, chance in zip(POINTS, model.joint_sf(POINTS), strict=True):
        assert frequent(chance, (x > point).all(axis=1))
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_piecewise_intensity_may_rest():
    model = Clocked(Exchangeable([1, 1]), Clock.piecewise([1, 2, 3], [0, 2, 0, 0.5]))
    t, readings = np.array([0.5, 1.5, 2.5, 5]), np.array([0, 1, 2, 3])
    law = smo.OrderStatistic(model, 1)
    assert_close(law.sf(t), np.exp(-3 * readings), 1e-14)
    assert_close(law.pdf(t), np.exp(-3 * readings) * [0, 6, 0, 1.5], 1e-14)
    assert_close(smo.failure_counts(model, t)[:, 0], np.exp(-3 * readings), 1e-14)
    assert_close(law.mean(), 1 + (1 - np.exp(-6)) / 6 + np.exp(-6) * 5 / 3, 1e-11)
    assert frequent(np.exp(-6), model.sample(50_000, 0).min(axis=1) > 2.5)
    assert_close(model.residual(1.5).marginal_sf(1, 2), np.exp(-2.5), 1e-14)


def test_a_cox_shock_has_the_transform_of_its_clock(tmp_path):
    model = HazardShocks({1: Clock.cir(*CIR), 2: Clock("t^2"), (1, 2): Clock.cir(*CIR)})
    expected = cir_by_its_equations([1], [1]) * cir_by_its_equations([1], [2]) * np.exp(-4)
    assert_close(model.joint_sf([1, 2]), expected, 1e-11)
    smo.save(model, path := tmp_path / "model.toml")
    assert smo.load(path) == model
    assert "volatility" in path.read_text()


def test_unequal_names_on_a_cir_clock_are_counted():
    rates = np.arange(1, 15) / 50
    model = Clocked(MarshallOlkin(dict(enumerate(rates, 1))), Clock.cir(*CIR))
    counts = smo.failure_counts(model, 2)
    expected = [cir_by_its_equations([s], [2]) for s in (rates.sum(), *rates)]
    assert_close([counts[0], counts[::-1] @ range(15)], [expected[0], sum(expected[1:])], 1e-10)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Clock("t + 1"), "clock must be a function of t that is 0 at t = 0"),
        (lambda: Clocked(PUMPS, "t*(2 - t)"), "clock must never decrease"),
        (lambda: Clocked(PUMPS, "min(t, 3)"), "grow without bound"),
        (lambda: Clocked(PUMPS, Clock.piecewise([1], [1, 0])), "grow without bound"),
        (lambda: Clocked(PUMPS, ["t", "t"]), "clock has 2 values"),
        (lambda: Clocked(PUMPS, ["t", "t", Clock.cir(*CIR)]), "random clock is common"),
        (lambda: Clocked(HazardShocks({1: "t^2"}), Clock.cir(*CIR)), "on a random clock it must"),
        (lambda: Clocked(3, "t"), "model of lifetimes"),
        (lambda: Clock.piecewise([2, 1], [1, 1, 1]), "must rise"),
        (lambda: Clock.piecewise([1], [1]), "need 2"),
        (lambda: Clock.piecewise([1], [1, -1]), "intensity is -1"),
        (lambda: Clock.cir(1, 1, -1, 1), "volatility is -1"),
        (lambda: Mixture(Clocked(PUMPS, Clock.cir(*CIR)), Frailty.gamma(1)), "must be a Marshall"),
        (lambda: smo.Sum(Clocked(PUMPS, "t^2")), "sample"),
    ],
)
def test_bad_input_is_refused_with_its_cause(build, message):
    with pytest.raises(smo.InputError, match=message):
        build()


def test_a_clock_beyond_the_range_of_doubles_gives_no_wrong_number():
    free = Exchangeable([1, 0])
    late = Mixture(Clocked(free, "exp(t) - 1"), Frailty.gamma(0.001))
    expected = np.exp(-(1000 + np.log(2)) / 1000)
    assert_close(late.joint_sf(np.full((1, 2), 1000.0)), [expected], 1e-12)
    with pytest.warns(smo.AccuracyWarning):
        smo.Loss(late, 1000).cdf(0)
    early = Mixture(Clocked(free, "t^2"), Frailty.stable(0.01))
    assert_close(early.joint_sf(np.array([[1e-200, 0]])), [np.exp(-1e-4)], 1e-12)
    assert smo.Loss(Clocked(free, "exp(t) - 1"), 1000).pmf(2) == 1


def test_rules_that_all_miss_a_frailtys_small_values_are_not_trusted(monkeypatch):
    monkeypatch.setattr("symbolic_mo.laws.counts.NODES", (8, 12, 18, 27))
    rates = {i: 10**9 * i for i in range(1, 11)} | {11: 100}
    mixed = Mixture(MarshallOlkin(rates), Frailty.gamma(2))
    sectors = smo.MultiFactor((5, 5), [levy.Gamma(1, 1)], [[10**10], [100]])
    for model, t, total in (mixed, 1, sum(rates.values())), (sectors, 2, 5 * 10**10 + 500):
        loss = smo.Loss(model, t, range(1, model.dim + 1))
        with pytest.warns(smo.AccuracyWarning):
            assert abs(loss.pmf(0) - (1 + total) ** -2.0) <= loss.error("cdf", 0) * 1.01
