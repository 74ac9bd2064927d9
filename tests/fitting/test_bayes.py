import sys

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.fitting.bayes import exact as mixture
from symbolic_mo.fitting.bayes import posterior as bayes
from tests.fitting.oracle import censor, errors, values

PAIR = smo.MarshallOlkin({(1,): 0.01, (2,): 0.02, (1, 2): 0.015})
TIMES, CENSORED = censor(smo.sample(PAIR, 40, rng=0), 150)


def on_a_grid(loglik, axes, priors, geometric=0):
    """Means, deviations and DIC by quadrature. A prior of None is uniform, on an even axis."""
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    logs = loglik(points)
    weights = logs + sum(
        prior[0] * np.log(x) - prior[1] * x
        for x, prior in zip(points.T, priors, strict=True)
        if prior
    )
    weights = np.exp(weights - weights.max())
    weights /= weights.sum()
    means = weights @ points
    centre = np.where(geometric, np.exp(weights @ np.log(points)), means)
    dic = -4 * weights @ logs + 2 * loglik(centre[None])[0]
    return means, np.sqrt(weights @ (points - means) ** 2), dic


def assert_near(result, means, deviations, dic):
    """Within five Monte Carlo errors."""
    noise = 5 / np.sqrt(result.effective_draws)
    assert (abs(values(result) - means) < noise * deviations).all()
    np.testing.assert_allclose(errors(result), deviations, rtol=2 * noise)
    assert result.dic == pytest.approx(dic, abs=5 * noise)


@pytest.mark.parametrize(
    ("family", "priors"),
    [("marshall-olkin", [(0.1, 0.1), (0.1, 0.1), (1, 1)]), ("exchangeable", [(0.1, 0.1), (1, 1)])],
)
def test_the_exact_posterior_agrees_with_quadrature(family, priors):
    result = smo.fit(TIMES, family, censored=CENSORED, method="bayes")
    axes = [np.geomspace(1e-4, 0.1, 70)] * len(priors)
    means, deviations, dic = on_a_grid(result._family.loglik, axes, priors)
    assert result.effective_draws is None
    np.testing.assert_allclose([values(result), errors(result)], [means, deviations], rtol=1e-7)
    assert result.dic == pytest.approx(dic, abs=1e-7)


def test_one_component_has_the_conjugate_posterior():
    result = smo.fit([[2], [3], [5]], method="bayes", priors={"lambda_1": (2, "1/2")}, level="9/10")
    assert result.intervals["lambda_1"] == pytest.approx(
        stats.gamma(5, 0, 1 / 10.5).interval(0.9), rel=1e-6, abs=0
    )


def test_a_shock_that_is_never_seen_keeps_its_prior_shape():
    result = smo.fit([[10, 90], [20, 90]], censored=[[0, 1], [0, 1]], method="bayes")
    law = stats.gamma(0.1, 0, 1 / 180.1)
    assert result.parameters["lambda_2"] == pytest.approx(law.mean(), rel=1e-6, abs=0)
    assert result.intervals["lambda_2"] == pytest.approx(law.interval(0.95), rel=1e-9, abs=0)


def test_with_many_rows_the_exact_posterior_is_the_likelihood():
    times = smo.sample(PAIR, 10_000, rng=0)
    exact, best = smo.fit(times, method="bayes"), smo.fit(times)
    assert exact.effective_draws is None
    assert (abs(values(exact) - values(best)) < 0.03 * errors(best)).all()
    np.testing.assert_allclose(exact.covariance, best.covariance, rtol=0.01)
    assert exact.dic == pytest.approx(best.aic, abs=0.01)


def test_the_default_priors_are_flagged_where_they_are_not_vague():
    assert smo.fit(TIMES, method="bayes").notes == ()
    assert "not vague" in smo.fit(TIMES / 1000, method="bayes").notes[0]


def test_a_missing_sampler_is_named_and_the_exact_posterior_does_without(monkeypatch):
    monkeypatch.setitem(sys.modules, "emcee", None)
    assert smo.fit(TIMES, method="bayes").converged
    with pytest.raises(smo.InputError, match=r"symbolic-mo\[bayes\]"):
        smo.fit(TIMES, "gumbel", method="bayes")


@pytest.mark.parametrize(
    ("family", "priors", "message"),
    [
        ("marshall-olkin", {"lambda_3": (1, 1)}, "unknown parameter"),
        ("marshall-olkin", {"lambda_1": (1, 0)}, "must be positive"),
        ("marshall-olkin", {"lambda_1": (1, 2, 3)}, "shape"),
        ("marshall-olkin", {"lambda_1": (1, "a")}, "needs numbers"),
        ("marshall-olkin", [1, 1], "must map"),
        ("gumbel", {"theta": (1, 1)}, "uniform"),
        ("levy:gamma", None, "has no priors"),
    ],
)
def test_bad_priors_are_refused(family, priors, message):
    with pytest.raises(smo.InputError, match=message):
        smo.fit(TIMES, family, method="bayes", priors=priors)


def test_too_many_parameters_are_refused_at_once():
    with pytest.raises(smo.SizeError, match="31 parameters"):
        smo.fit(np.ones((3, 5)), method="bayes")


class TestSampler:
    @pytest.fixture(autouse=True)
    def _needs_emcee(self):
        pytest.importorskip("emcee")

    def test_it_agrees_with_the_exact_posterior(self, monkeypatch):
        exact = smo.fit(TIMES, censored=CENSORED, method="bayes")
        monkeypatch.setattr(mixture, "MAX_MIXTURE_TERMS", 0)
        result = smo.fit(TIMES, censored=CENSORED, method="bayes", draws=2000)
        assert result.effective_draws >= 2000
        assert_near(result, values(exact), errors(exact), exact.dic)
        for name, ends in exact.intervals.items():
            assert result.intervals[name] == pytest.approx(ends, rel=0.08, abs=0)

    def test_a_uniform_prior_agrees_with_quadrature(self):
        result = smo.fit(TIMES, "gumbel", censored=CENSORED, method="bayes", draws=2000)
        rates = np.geomspace(1e-3, 0.06, 22)
        axes = [rates, rates, (np.arange(12) + 0.5) / 12, rates]
        priors = [(0.1, 0.1), (0.1, 0.1), None, (1, 1)]
        assert_near(result, *on_a_grid(result._family.loglik, axes, priors))

    def test_a_weibull_posterior_agrees_with_quadrature_and_repeats_with_its_seed(self):
        times = TIMES[:, :1] / 30
        options = {"method": "bayes", "draws": 1000, "priors": {"shape": (4, 2)}, "rng": 5}
        result = smo.fit(times, "weibull", **options)
        axes = [np.geomspace(0.1, 4, 80)] * 2
        priors = [(0.1, 0.1), (4, 2)]
        assert_near(result, *on_a_grid(result._family.loglik, axes, priors, geometric=[1, 0]))
        assert smo.fit(times, "weibull", **options).parameters == result.parameters

    def test_a_weibull_model_in_hours_stays_on_the_ridge(self):
        hours = smo.sample(PAIR, 150, rng=0) ** (1 / 3) * 6000
        result, best = (smo.fit(hours, "weibull", method=m) for m in ("bayes", "likelihood"))
        middle = np.median(hours, axis=0)
        assert result.model.joint_sf(middle) == pytest.approx(
            best.model.joint_sf(middle), rel=0.03, abs=0
        )
        assert result.effective_parameters == pytest.approx(4, abs=0.5)
        levels = [each.critical_levels(10) for each in (result, best)]
        np.testing.assert_allclose(*levels, rtol=0.01)

    def test_a_prior_far_from_the_data_is_still_sampled(self, monkeypatch):
        # Here the deviance spreads like twice the root of the number of failures, and
        # `assert_near` presumes a spread of at most 5.
        times = TIMES[:4] * 1e-30
        exact = smo.fit(times, "exchangeable", method="bayes")
        monkeypatch.setattr(mixture, "MAX_MIXTURE_TERMS", 0)
        result = smo.fit(times, "exchangeable", method="bayes", draws=1000)
        assert_near(result, values(exact), errors(exact), exact.dic)

    def test_walkers_that_have_not_mixed_are_a_failed_search(self, monkeypatch):
        monkeypatch.setattr(bayes, "BURN_IN", 20)
        monkeypatch.setattr(bayes, "MAX_WALK", 60)
        with pytest.warns(smo.AccuracyWarning, match="had not mixed"):
            result = smo.fit(TIMES, "block-basu", method="bayes")
        assert (result.converged, result.dic, result.intervals) == (False, None, None)
