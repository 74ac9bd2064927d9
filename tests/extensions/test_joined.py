"""Joined shocks whose laws are narrow, heavy or poorly computed by SciPy; and their failures."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.extensions import HazardShocks, Joined
from tests.support import assert_close

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.AccuracyWarning")


def joined(own, common=None, join="sum"):
    return Joined({1: own, (1, 2): common or stats.expon()}, join).margin(1)


def plus_exponential(masses, edges, x, scale=1):
    """P(histogram + exponential > x), where no bin holds x."""
    low, width = edges[:-1], np.diff(edges)
    given_bin = np.exp((low - x) / scale) * np.expm1(width / scale) * scale / width
    return masses @ np.where(low < x, given_bin, 1)


def test_a_narrow_peak_is_found():
    masses, edges = np.array([0.8, 0, 0.02, 0, 0.18]), np.array([0, 1, 20, 20.01, 100, 101])
    law = joined(stats.rv_histogram((masses, edges), density=False), stats.expon(scale=5))
    assert_close(law.sf(45), plus_exponential(masses, edges, 45, 5), 1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_any_peak_on_a_smooth_law_is_found(seed):
    rng = np.random.default_rng(seed)
    weight, width, at = *10 ** rng.uniform(-6, -1, 2), rng.uniform(0.5, 9)
    parts = [stats.make_distribution(stats.gamma)(a=2), stats.Uniform(a=at, b=at + width)]
    peak = plus_exponential(np.ones(1), np.array([at, at + width]), 20)
    law = joined(stats.Mixture(parts, weights=[1 - weight, weight]))
    assert_close(law.sf(20), (1 - weight) * stats.gamma.sf(20, 3) + weight * peak, 1e-10)


@pytest.mark.parametrize(
    ("law", "sf"),
    [
        (stats.fisk(8), lambda z: 1 / (1 + z**8)),
        (stats.mielke(2, 5), lambda z: 1 - z**2 / (1 + z**5) ** (mpmath.mpf(2) / 5)),
    ],
)
def test_a_tail_that_scipy_takes_as_a_complement_comes_from_the_density(law, sf):
    with mpmath.workdps(30):
        inner = mpmath.quad(lambda y: sf(100 - y) * mpmath.exp(-y), [0, 1, 10, 50, 100])
        far = float(sf(mpmath.mpf(10**3)))
    assert_close(joined(law).sf(100), float(inner) + np.exp(-100), 1e-11)
    assert_close(joined(law, join="max").sf(1e3), far, 1e-11)
    assert_close(Joined({1: law}).margin(1).isf(far), 1e3, 1e-11)


def test_other_ends_and_logarithms_come_from_the_density_too():
    def alone(law):
        return Joined({1: law}).margin(1)

    assert_close(alone(stats.triang(0)).sf(1 - 2.0**-30), 2.0**-60, 1e-11)
    assert_close(alone(stats.foldnorm(1)).cdf(1e-12), 2e-12 * stats.norm.pdf(1), 1e-11)
    x = np.array([720, 1e3, 1e10])
    assert_close(
        joined(stats.gamma(2), stats.weibull_min(2), "max").logsf(x), np.log1p(x) - x, 1e-12
    )


@pytest.mark.parametrize("join", ["sum", "product", "max"])
def test_moments_that_do_not_exist_are_infinite(join):
    heavy, lighter = (joined(stats.invweibull(c), join=join) for c in (0.4, 2))
    assert heavy.mean() == heavy.var() == heavy.tvar(0.5) == np.inf
    assert lighter.mean() < lighter.var() == lighter.moment(3) == np.inf


def test_a_heavy_tail_has_its_tail_mean():
    law = joined(stats.fisk(3))
    x = float(law.ppf(0.99))
    # With an exponential part, E(S − x)₊ is P(S > x) and the other part's own stop loss.
    rest = mpmath.quad(lambda y: 1 / (1 + y**3), [x, mpmath.inf])
    assert_close(law.tvar(0.99), x + 1 + float(rest) / 0.01, 1e-10)


def test_a_narrow_law_far_from_zero_has_no_atom():
    law = joined(stats.uniform(1e6, 1))
    assert_close([law.sf(1e6 + 2), law.var()], [np.exp(-1) - np.exp(-2), 13 / 12], 1e-12)
    assert_close(joined(stats.uniform(1e6, 1), join="max").var(), 1 / 12, 1e-8)


def test_a_sum_is_sampled_from_its_shocks():
    """Its sample has no quantile to solve: the same seed gives the same draws of the shocks."""
    rng = np.random.default_rng(0)
    laws = [stats.gamma(2), stats.gamma(1), stats.lognorm(0.5)]
    a, b, both = (law.rvs(5, random_state=rng) for law in laws)
    model = Joined(dict(zip([1, 2, (1, 2)], laws, strict=True)))
    assert_close(smo.Sum(model).rvs(5, rng=0), a + b + 2 * both, 1e-14)


def test_shocks_joined_by_min_fail_as_their_hazards_do():
    laws = {1: stats.weibull_min(2), 2: stats.expon(), 3: stats.lomax(3), (1, 2): stats.expon(0, 2)}
    hazards = {1: "t^2", 2: "t", 3: "3*log(1 + t)", (1, 2): "t/2"}
    system, x = smo.System.fails_when("1 & (2 | 3)"), [1e-9, 1, 20]

    def facts(model):
        law, second = smo.SystemLifetime(model, system), smo.OrderStatistic(model, 2)
        curves = [f(x) for f in (law.sf, law.cdf, law.pdf, law.hazard, second.sf)]
        ranks = list(law.importance(1).birnbaum.values())
        return np.r_[*curves, law.mean(), law.logsf(100), ranks, smo.failure_counts(model, 1)]

    assert_close(facts(Joined(laws, "min")), facts(HazardShocks(hazards)), 1e-10)
    with pytest.raises(smo.InputError, match="joined by min"):
        smo.OrderStatistic(Joined(laws, "max"), 1)


def test_bounded_shocks_have_bounded_failure_times():
    law = smo.OrderStatistic(Joined(dict.fromkeys([1, 2, 3], stats.uniform(1, 1)), "min"), 2)
    exact, x = stats.beta(2, 2, loc=1), [0.5, 1.2, 1.9, 3]
    assert law.support() == (law.ppf(0), law.ppf(1)) == (1, 2)
    assert_close([law.sf(x), law.pdf(x)], [exact.sf(x), exact.pdf(x)], 1e-12)
    assert_close([law.mean(), law.var()], [1.5, 0.05], 1e-11)
