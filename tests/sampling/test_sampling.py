from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo

N = 40_000
MODELS = {
    "exchangeable": smo.Exchangeable([0.05, 0.1, 0, 0.2]),
    "general": smo.MarshallOlkin({(1,): 0.3, (2,): 0.4, (3,): 0.3, (1, 2, 3): 0.1, (2, 4): 0.5}),
    "grouped": smo.Grouped((3, 2), {(1, 0): 0.5, (0, 1): 0.2, (2, 1): 0.05, (3, 2): 0.1}),
}


def assert_frequency(happened, probability):
    p = float(probability)
    assert abs(happened.mean() - p) <= 4.5 * np.sqrt(p * (1 - p) / len(happened))


@pytest.mark.parametrize("method", ["shocks", "arnold", "chain", "auto"])
@pytest.mark.parametrize("name", MODELS)
def test_each_sampler_follows_the_exact_laws(name, method):
    model = MODELS[name]
    x = smo.sample(model, N, rng=5, method=method)
    assert stats.kstest(x.sum(axis=1), smo.Sum(model).cdf).pvalue > 1e-4
    assert stats.kstest(np.sort(x)[:, 1], smo.OrderStatistic(model, 2).cdf).pvalue > 1e-4
    for point in np.random.default_rng(0).exponential(0.4, (5, model.dim)):
        assert_frequency((x > point).all(axis=1), model.joint_sf(point))
    for i, j in combinations(range(model.dim), 2):
        assert_frequency(x[:, i] == x[:, j], model.tie_probability([i + 1, j + 1]))


def test_a_seed_repeats_and_a_generator_moves_on():
    model, rng = MODELS["general"], np.random.default_rng(1)
    first = smo.sample(model, 5, rng)
    assert (first == smo.sample(model, 5, rng=1)).all()
    assert (first != smo.sample(model, 5, rng)).all()
    assert smo.sample(model, 0).shape == (0, 4)


def test_a_thousand_components_are_sampled_without_listing_subsets():
    model = smo.Exchangeable.binomial_failure_rate(1000, 0.5, 2, 0.25)
    x = smo.sample(model, 1500, rng=0)
    assert stats.kstest(x[:, 17], "expon").pvalue > 1e-4
    assert_frequency(x[:, 0] == x[:, 999], model.tie_probability([1, 1000]))
    with pytest.raises(smo.SizeError, match="'chain'"):
        smo.sample(model, 1, method="shocks")


def test_rates_far_apart_are_sampled_and_arnolds_method_declines():
    model = smo.MarshallOlkin({(1,): 1e4, (2,): 1e-5})
    assert stats.kstest(smo.sample(model, N, 0)[:, 1] * 1e-5, "expon").pvalue > 1e-4
    with pytest.raises(smo.SizeError, match="far apart"):
        smo.sample(model, 1, method="arnold")


@pytest.mark.parametrize("arguments", [(-1,), (2.5,), (1, -1), (1, 0, "arnld"), (10**12,)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(smo.InputError):
        smo.sample(MODELS["general"], *arguments)
