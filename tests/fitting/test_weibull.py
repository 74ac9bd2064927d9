import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from tests.fitting import oracle
from tests.fitting.oracle import assert_peak, assert_recovers, censor, values

PAIR = smo.MarshallOlkin({(1,): 0.002, (2,): 0.004, (1, 2): 0.003})


def draw(model, shape, n, mean):
    return censor(smo.sample(model, n, rng=0) ** (1 / shape), mean)


def test_the_likelihood_is_the_chance_of_the_data():
    times, censored = draw(PAIR, 1.7, 30, 40)
    result = smo.fit(times, "weibull", censored=censored)
    *rates, shape = values(result)
    sf = oracle.shocks_sf(dict(zip(oracle.subsets(2), rates, strict=True)), shape)
    assert result.loglik == pytest.approx(oracle.loglik(sf, times, censored), rel=1e-12, abs=0)
    assert result._family.loglik(values(result)[None]) == pytest.approx(
        [result.loglik], rel=1e-6, abs=0
    )
    assert result.model.joint_sf(np.array([9.0, 20])) == pytest.approx(
        float(sf([9, 20])), rel=1e-6, abs=0
    )


@pytest.mark.parametrize(("shape", "mean"), [(0.4, 1e7), (1.7, 60), (12, 5)])
def test_rates_and_shape_are_recovered_under_censoring(shape, mean):
    times, censored = draw(PAIR, shape, 4000, mean)
    result = smo.fit(times, "weibull", censored=censored)
    assert_recovers(result, [0.002, 0.004, 0.003, shape], 0.1)
    assert_peak(result, lambda x: result._family.loglik(x[None])[0])


def test_the_exchangeable_form_goes_past_eight_components():
    times, censored = draw(smo.Exchangeable.beta_factor(12, 1, 0.2), 2, 1000, 3)
    result = smo.fit(times, "exchangeable-weibull", censored=censored)
    for name, truth in [("shape", 2), ("lambda_1", 0.8), ("lambda_12", 0.2)]:
        assert abs(result.parameters[name] - truth) < 4 * result.standard_errors[name] < truth / 3
    assert result._family.loglik(values(result)[None]) == pytest.approx(
        [result.loglik], rel=1e-6, abs=0
    )


def test_one_component_agrees_with_scipy():
    times = 30 * np.random.default_rng(0).weibull(2.5, 200)
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    found = values(smo.fit(times[:, None], "weibull"))
    np.testing.assert_allclose(found, [scale**-shape, shape], rtol=1e-3)


def test_equal_failure_times_are_a_failed_search():
    with pytest.warns(smo.AccuracyWarning, match="still rises at the shape"):
        assert not smo.fit([[5, 5], [5, 5]], "weibull").converged


def test_a_failure_at_time_zero_is_refused_but_censoring_there_is_not():
    times = [[1, 2], [3, 0], [4, 1], [2, 2]]
    with pytest.raises(smo.InputError, match="component 2 of system 2 fails at time 0"):
        smo.fit(times, "weibull")
    assert smo.fit(times, "weibull", censored=np.equal(times, 0)).converged
