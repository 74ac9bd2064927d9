import pickle
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symbolic_mo as smo
from symbolic_mo.fitting.estimators import rates
from tests.fitting import oracle
from tests.fitting.oracle import assert_peak, assert_recovers, censor, errors, values

RATES = [0.5, 0.8, 0.3, 0.25, 0.15, 0.2, 0.4]
TRIPLE = smo.MarshallOlkin.symbolic(3)
TRIPLE = TRIPLE.subs(dict(zip(TRIPLE.parameters, RATES, strict=True)))
ORDERED = [[1, 2], [2, 5], [1, 4]]


@st.composite
def tables(draw):
    """Few distinct times, so that failures tie with each other and with censoring."""
    d = draw(st.integers(1, 4))
    cells = st.lists(st.tuples(st.integers(1, 4), st.booleans()), min_size=d, max_size=d)
    rows = np.array(draw(st.lists(cells, min_size=1, max_size=5)))
    censored = rows[..., 1] == 1
    censored[0, 0] = False
    return rows[..., 0] / 4, censored


@given(tables())
def test_the_general_likelihood_is_the_chance_of_the_data(table):
    result = smo.fit(table[0], censored=table[1])
    shocks = dict(zip(oracle.subsets(table[0].shape[1]), values(result), strict=True))
    assert result.converged
    assert result.loglik == pytest.approx(
        oracle.loglik(oracle.shocks_sf(shocks), *table), rel=1e-11, abs=0
    )


@given(tables())
def test_the_exchangeable_likelihood_is_the_chance_of_the_data(table):
    result = smo.fit(table[0], "exchangeable", censored=table[1])
    shocks = {key: values(result)[len(key) - 1] for key in oracle.subsets(table[0].shape[1])}
    assert result.loglik == pytest.approx(
        oracle.loglik(oracle.shocks_sf(shocks), *table), rel=1e-11, abs=0
    )
    assert result.loglik <= smo.fit(table[0], censored=table[1]).loglik + 1e-9


@given(tables(), st.integers(0, 100))
def test_no_nearby_rates_are_more_likely(table, seed):
    result = smo.fit(table[0], censored=table[1])
    nudges = np.random.default_rng(seed).normal(0, 0.01, (200, len(result.parameters)))
    rivals = np.maximum(values(result) + nudges * (abs(nudges) > 0.01), 0)
    assert result._family.loglik(rivals).max() <= result.loglik + 1e-9


def test_one_component_gets_failures_over_time_at_risk():
    result = smo.fit([[2], [3], [5]], censored=[[0], [0], [1]])
    assert result.parameters == {"lambda_1": pytest.approx(0.2, rel=1e-6, abs=0)}
    assert result.standard_errors["lambda_1"] == pytest.approx(0.2 / np.sqrt(2), rel=1e-6, abs=0)
    assert result.aic == pytest.approx(2 - 2 * (2 * np.log(0.2) - 2), rel=1e-6, abs=0)


def test_general_rates_are_recovered_under_censoring():
    times, censored = censor(smo.sample(TRIPLE, 6000, rng=0), 2)
    result = smo.fit(times, censored=censored)
    assert_recovers(result, RATES, 0.08)
    assert_peak(result, result._family.loglik)
    assert [float(rate) for rate in result.model.rates] == values(result).tolist()


def test_exchangeable_rates_are_recovered_under_censoring():
    truth = [1 / comb(10, k) for k in range(1, 11)]
    times, censored = censor(smo.sample(smo.Exchangeable(truth), 20_000, rng=1), 1)
    assert_recovers(smo.fit(times, "exchangeable", censored=censored), truth, 0.05)


def test_standard_errors_match_the_scatter_of_repeated_fits():
    samples = smo.sample(smo.Exchangeable([0.6, 0.3, 0.4]), 300 * 200, rng=2).reshape(300, 200, 3)
    fits = [smo.fit(times, "exchangeable") for times in samples]
    scatter = np.std([values(each) for each in fits], axis=0)
    np.testing.assert_allclose(np.mean([errors(each) for each in fits], axis=0), scatter, rtol=0.12)


def test_past_500_components_the_parameters_are_totals():
    times = smo.sample(smo.Exchangeable.beta_factor(520, 1, "1/5"), 12, rng=0)
    result = smo.fit(times, "exchangeable")
    assert result.parameters["total_1"] == pytest.approx(520 * 0.8, rel=0.06, abs=0)
    assert float(result.model.rates[0]) == pytest.approx(
        result.parameters["total_1"] / 520, rel=1e-6, abs=0
    )


def test_data_without_ties_put_the_common_shock_on_the_boundary():
    result = smo.fit([[1, 2], [4, 1], [1, 5], [3, 1]])
    assert result.parameters == pytest.approx(
        {"lambda_1": 4 / 9, "lambda_2": 4 / 9, "lambda_12": 0}, rel=1e-6, abs=0
    )
    assert result.status["lambda_12"] == "boundary"
    assert np.isnan(result.standard_errors["lambda_12"])
    assert result.standard_errors["lambda_1"] == pytest.approx(2 / 9, rel=1e-6, abs=0)
    assert "boundary: lambda_12" in result.notes[0]


def test_a_component_that_always_fails_last_hides_the_cause():
    result = smo.fit(ORDERED)
    assert [*result.status.values()] == ["estimated", "unidentified", "unidentified"]
    assert values(result)[1:].sum() == pytest.approx(3 / 11, rel=1e-6, abs=0)
    assert errors(result)[0] == pytest.approx(0.75 / np.sqrt(3), rel=1e-6, abs=0)
    assert np.isnan(result.covariance[1:]).all()
    with pytest.warns(smo.InputWarning, match="do not identify lambda_2 and lambda_12"):
        assert result.model.dim == 2


def test_a_component_that_never_fails_leaves_no_model():
    result = smo.fit([[1, 9], [2, 9]], censored=[[0, 1], [0, 1]])
    assert result.status["lambda_2"] == "boundary"
    with pytest.raises(smo.InputError, match="component 2 never failed"):
        _ = result.model


def test_a_search_that_is_cut_short_says_that_it_failed(monkeypatch):
    monkeypatch.setattr(rates, "MAX_NEWTON_STEPS", 1)
    with pytest.warns(smo.AccuracyWarning, match="search failed"):
        result = smo.fit(smo.sample(TRIPLE, 100, rng=0))
    assert (result.converged, result.aic, set(result.status.values())) == (False, None, {"failed"})
    with pytest.raises(smo.AccuracyError):
        _ = result.model


@pytest.mark.parametrize("unit", [1e-90, 1e-9, 1e90])
@pytest.mark.parametrize("family", ["marshall-olkin", "levy:gamma", "gumbel", "block-basu"])
def test_the_unit_of_time_only_scales_the_rates(family, unit):
    times = smo.sample(TRIPLE, 200, rng=0)[:, :2]
    plain, scaled = smo.fit(times, family), smo.fit(times * unit, family)
    assert scaled.status == plain.status
    assert values(scaled)[0] * unit == pytest.approx(values(plain)[0], rel=1e-5, abs=0)
    assert errors(scaled)[0] * unit == pytest.approx(errors(plain)[0], rel=1e-3, nan_ok=True, abs=0)


@pytest.mark.parametrize("family", ["exchangeable", "weibull", "levy:stable", "global-shock"])
def test_a_fit_can_be_sent_to_another_process(family):
    result = smo.fit(smo.sample(TRIPLE, 50, rng=0), family)
    assert pickle.loads(pickle.dumps(result)).model == result.model
