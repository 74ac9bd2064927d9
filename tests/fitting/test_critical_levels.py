import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo import copulas

PERIODS = np.array([1.25, 2, 10, 40])
MODEL = smo.MarshallOlkin({(1,): 1, (2,): 0.25, (3,): 1.5, (1, 3): 0.4, (1, 2, 3): 1})


@pytest.mark.parametrize("family", ["marshall-olkin", "weibull", "levy:gamma", "global-shock"])
def test_the_copula_exceeds_a_critical_level_once_in_its_period(family):
    result = smo.fit(smo.sample(MODEL, 300, rng=0), family)
    levels = result.critical_levels(PERIODS)
    copula = copulas.MarshallOlkin(result._family.dependence(result._found.values))
    drawn = copula.cdf(copula.sample(40_000, 1))
    exceeded = (drawn[:, None] > levels.level).mean(axis=0)
    assert (abs(exceeded - 1 / PERIODS) < 4 * np.sqrt((PERIODS - 1) / PERIODS**2 / 40_000)).all()
    assert ((levels.lower < levels.level) & (levels.level < levels.upper)).all()


def test_two_components_follow_the_kendall_function_of_an_extreme_value_copula():
    result = smo.fit(smo.sample(MODEL, 100, rng=0)[:, :2])
    periods = np.array([1 + 1e-9, 3, 1e6])
    p, tau = result.critical_levels(periods).level, float(result.model.kendall_tau(1, 2))
    np.testing.assert_allclose(p - (1 - tau) * p * np.log(p), (periods - 1) / periods, rtol=1e-11)


def test_parameters_on_the_boundary_leave_a_level_without_an_interval():
    levels = smo.fit([[1, 1], [2, 2], [3, 3]], "cuadras-auge").critical_levels(4)
    assert levels.level == pytest.approx([0.75], rel=1e-6, abs=0)
    assert np.isnan([levels.lower, levels.upper]).all()


@pytest.mark.parametrize("periods", [1, [], [2, np.nan], 1e13, "ten"])
def test_a_period_must_exceed_one(periods):
    with pytest.raises(smo.InputError, match="return period"):
        smo.fit([[1, 1], [1, 2], [3, 2]]).critical_levels(periods)


@pytest.mark.parametrize("family", ["gumbel", "one-factor-frechet"])
def test_other_copulas_are_refused(family):
    times = smo.sample(MODEL, 200, rng=0)[:, : 2 if family == "gumbel" else 3]
    with pytest.raises(smo.InputError, match="Marshall–Olkin copula"):
        smo.fit(times, family).critical_levels(10)
