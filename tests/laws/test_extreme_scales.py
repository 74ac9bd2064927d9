"""Values whose squares, hazards or clock readings leave the range of doubles."""

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.extensions import Clocked, Frailty, HazardShocks, Joined, Mixture


def alike(c):
    return smo.Exchangeable([c, c, c])


def unequal(c):
    return smo.MarshallOlkin({1: c, 2: 2 * c, (1, 2): c, 3: c})


def joined(c):
    return Joined({1: stats.gamma(2, scale=1 / c), (1, 2): stats.expon(scale=1 / c)})


# Each law in the unit of time 1/c.
SCALED = {
    "difference": lambda c: smo.Law(alike(c), "X1 - X2"),
    "horizon": lambda c: smo.Sum(alike(c), horizon=1 / c),
    "simulation": lambda c: smo.Law(alike(c), "X1", method="simulation", samples=100, rng=0),
    "system": lambda c: smo.SystemLifetime(unequal(c), smo.System.fails_when("1 & 2 | 3")),
    "loss": lambda c: smo.Loss(alike(1), 1, [1 / c, 2 / c, 4 / c]),
    "mixture": lambda c: smo.Sum(Mixture(alike(c), Frailty.gamma(5))),
    "joined": lambda c: joined(c).margin(1),
}


@pytest.mark.parametrize("c", [1e-200, 1e200])
@pytest.mark.parametrize("name", SCALED)
def test_the_standard_deviation_follows_the_unit_where_the_variance_is_no_double(name, c):
    plain = SCALED[name](1.0)
    expected = np.sqrt(plain.moment(2) - plain.mean() ** 2)
    assert SCALED[name](c).std() * c == pytest.approx(expected, rel=1e-11, abs=0)


def test_the_logarithms_of_a_system_outlast_hazards_that_underflow():
    t = 1e-200
    law = smo.OrderStatistic(HazardShocks({1: "t^2", 2: "t^3"}), 2)
    assert law.logcdf(t) == pytest.approx(5 * np.log(t), rel=1e-14, abs=0)
    assert law.logpdf(t) == pytest.approx(np.log(5) + 4 * np.log(t), rel=1e-14, abs=0)
    given = smo.OrderStatistic(Joined({1: stats.gamma(3), 2: stats.expon()}, join="min"), 2)
    assert given.logcdf(t) == pytest.approx(4 * np.log(t) - np.log(6), rel=1e-13, abs=0)
    slow = smo.MarshallOlkin({1: 1e-200, 2: 2e-200})
    both = smo.SystemLifetime(slow, smo.System.fails_when("1 & 2"))
    assert both.logcdf(t) == pytest.approx(4 * np.log(t) + np.log(2), rel=1e-14, abs=0)


def test_a_cdf_that_cancels_past_every_precision_is_refused_and_a_true_zero_is_not():
    many = Mixture(smo.Exchangeable.beta_factor(20, 1, 0), Frailty.gamma(2))
    with pytest.raises(smo.AccuracyError, match="cancels too far"):
        smo.OrderStatistic(many, 20).logcdf(1e-200)
    resting = Clocked(Mixture(alike(1), Frailty.gamma(2)), "max(t - 1, 0)")
    assert smo.OrderStatistic(resting, 2).logcdf(0.5) == -np.inf
    assert smo.failure_counts(resting, 0.5).tolist() == [1, 0, 0, 0]


def test_a_clock_that_underflows_under_a_heavy_frailty_is_reported():
    model = Clocked(Mixture(alike(1), Frailty.stable("1/100")), "t^2")
    true = -np.expm1(-(7**0.01) * 1e-4)  # The first failure has the hazard (7t²)^(1/100).
    with pytest.warns(smo.AccuracyWarning):
        smo.failure_counts(model, 1e-200)
    loss = smo.Loss(model, 1e-200)
    with pytest.warns(smo.AccuracyWarning):
        assert abs(loss.sf(0) - true) <= loss.error("sf", 0)
    assert smo.failure_counts(Clocked(alike(1), "t^2"), 1e-200).tolist() == [1, 0, 0, 0]


def test_an_expectation_does_not_chase_the_rounding_of_its_function_into_a_tail():
    points = []

    def annuity(x):
        points.append(x)
        return (1 - np.exp(-0.03 * x)) / 0.03

    assert smo.Sum(smo.Exchangeable([0.1])).expect(annuity) == pytest.approx(
        1 / 0.13, rel=1e-11, abs=0
    )
    assert len(points) < 1000
