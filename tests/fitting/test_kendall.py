from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import copulas
from symbolic_mo.fitting.estimators.taus import sample_taus
from tests.fitting.oracle import assert_recovers, errors, values

THETAS = [0.5, 0.8, 0.4]
GLOBAL = smo.MarshallOlkin({(1,): 1, (2,): 0.25, (3,): 1.5, (1, 2, 3): 1})
ALPHAS = [0.2, 0.5, 0.5, 0.3]
CASES = {
    "global-shock": (copulas.MarshallOlkin(GLOBAL), THETAS),
    "cuadras-auge": (copulas.CuadrasAuge(0.3, 4), [0.3]),
    "pairwise": (copulas.Pairwise([[0, 0.3, 0.5], [0.3, 0, 0.2], [0.5, 0.2, 0]]), [0.3, 0.5, 0.2]),
    "one-factor-frechet": (copulas.OneFactor([f"{a} * t + 1 - {a}" for a in ALPHAS]), ALPHAS),
    "one-factor-cuadras-auge": (copulas.OneFactor([f"t^{a}" for a in ALPHAS]), ALPHAS),
}


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 20)), min_size=3, max_size=40))
def test_sample_taus_agree_with_scipy_under_ties(rows):
    assume(np.ptp(rows, axis=0).all())
    taus, influence = sample_taus(np.array(rows, dtype=float))
    assert taus[0] == pytest.approx(stats.kendalltau(*np.transpose(rows)).statistic, abs=1e-12)
    assert influence.sum() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("family", CASES)
def test_a_copula_is_recovered_from_its_taus(family):
    copula, truth = CASES[family]
    result = smo.fit(copula.sample(6000, 0), family)
    assert_recovers(result, truth, 0.15)
    assert (result.method, result.loglik, result.aic) == ("kendall", None, None)
    taus = [float(result.model.kendall_tau(*pair)) for pair in combinations(copula.components, 2)]
    np.testing.assert_allclose(result._family.fitted(values(result)), taus, rtol=1e-9)


def test_three_taus_invert_to_the_reciprocal_of_the_printed_formula():
    times = smo.sample(GLOBAL, 500, rng=0)
    a, b, c = (1 / stats.kendalltau(*pair).statistic for pair in combinations(times.T, 2))
    expected = 2 / np.array([1 + a + b - c, 1 + a + c - b, 1 + b + c - a])
    np.testing.assert_allclose(values(smo.fit(times, method="kendall")), expected, rtol=1e-6)


def test_weights_give_the_weighted_mean_of_the_taus():
    times = smo.sample(GLOBAL, 200, rng=0)
    tau = np.average(sample_taus(times)[0], weights=[1, 2, 7])
    for weights in ([1, 2, 7], np.diag([10, 20, 70])):
        result = smo.fit(times, "cuadras-auge", weights=weights)
        assert result.parameters["theta"] == pytest.approx(2 * tau / (1 + tau), rel=1e-7, abs=0)


def test_standard_errors_and_critical_intervals_match_the_scatter_of_repeated_fits():
    samples = smo.sample(GLOBAL, 150 * 600, rng=0).reshape(150, 600, 3)
    fits = [smo.fit(times, "global-shock") for times in samples]
    scatter = np.std([values(each) for each in fits], axis=0)
    reported = np.nanmedian([errors(each) for each in fits], axis=0)
    np.testing.assert_allclose(reported, scatter, rtol=0.2)
    _, level, lower, upper = np.array([each.critical_levels(10) for each in fits[:60]])[..., 0].T
    assert np.median(upper - lower) / 3.92 == pytest.approx(level.std(), rel=0.25, abs=0)


def test_negative_dependence_lands_on_the_boundary():
    result = smo.fit([[1, 4], [2, 3], [3, 1], [4, 2]], "cuadras-auge")
    assert (result.parameters, result.status) == ({"theta": 0}, {"theta": "boundary"})


def test_one_tau_cannot_identify_two_parameters():
    result = smo.fit(smo.sample(GLOBAL, 100, rng=0)[:, :2], "global-shock")
    assert set(result.status.values()) == {"unidentified"}


def test_pairwise_shocks_share_what_a_component_has():
    result = smo.fit(np.repeat(np.arange(1, 9)[:, None], 4, axis=1), "pairwise")
    assert set(result.status.values()) == {"boundary"}
    assert result.model.model.hit_rate([1]) == 1
    assert values(result)[:3].sum() == pytest.approx(1, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([[1, 2], [2, 1]], {}, "3 rows"),
        ([[1, 2], [2, 2], [3, 2]], {}, "component 2 is constant"),
        (np.eye(3) + 1, {"censored": np.eye(3)}, "uncensored"),
        (np.eye(3), {"weights": [1, 2]}, "each of the 3 pairs"),
        (np.eye(3), {"weights": [1, -1, 1]}, "positive"),
        (np.eye(31), {}, "30 columns"),
    ],
)
def test_data_without_taus_are_refused(data, options, message):
    with pytest.raises(smo.InputError, match=message):
        smo.fit(data, method="kendall", **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", CASES)
def test_estimates_on_the_bounds_settle_without_a_warning(family):
    for seed in range(8):
        times = smo.sample(smo.Exchangeable([1, 0.1, 0, seed]), 12, rng=seed)
        assert smo.fit(times, family).converged
