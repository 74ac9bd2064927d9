"""First-passage samples against the exact law."""

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import levy

N = 20_000
MIXED = levy.ExponentialJumps(1, 2) + levy.ParetoJumps(0.5, 0.7, 0.2) + levy.Drift(0.3)
MODELS = [
    smo.LevyFrailty(levy.Poisson(1), 4),
    smo.LevyFrailty(levy.Poisson(30, 0.05) + levy.Killing(0.2), 3),
    smo.LevyFrailty(2 * MIXED.scaled(space=0.5), 5),
    smo.LevyFrailty(levy.Drift(2), 3),
    smo.MultiFactor(
        (2, 2),
        [MIXED, levy.Killing(0.5) + levy.Poisson(1), levy.Gamma(1, 1)],
        [[1, 0, 0], [0.3, 2, 0]],
    ),
    smo.LevyFrailty(levy.Gamma(2, 1), 5),
    smo.LevyFrailty(levy.Stable(0.3) + levy.Drift(0.5), 4),
    smo.LevyFrailty(levy.InverseGaussian(1, 0.7) + levy.Killing(0.1), 4),
    smo.MultiFactor(
        (2, 3, 1),
        [levy.Gamma(1, 0.5), levy.Stable(0.6), MIXED],
        [[1, 0, 0.2], [0.3, 2, 0], [4, 0.1, 1]],
    ),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_first_passage_has_the_sum_the_joint_survival_and_the_ties_of_the_model(model):
    x = smo.sample(model, N, rng=1, method="first-passage")
    assert stats.kstest(x.sum(axis=1), smo.Sum(model).cdf).pvalue > 1e-3
    times = x.mean(axis=0) * np.linspace(0.1, 0.7, model.dim)
    events = [((x > times).all(axis=1), model.joint_sf(times))]
    events += [(x[:, 0] == x[:, j], model.tie_probability([1, j + 1])) for j in (1, model.dim - 1)]
    for happened, probability in events:
        assert stats.binomtest(happened.sum(), N, float(probability)).pvalue > 1e-3


def test_it_is_the_default_where_paths_are_exact_and_not_too_long():
    for process, method in [
        (MIXED, "first-passage"),
        (levy.Gamma(2, 1), "chain"),
        (levy.Poisson(1e6, 1e-6), "chain"),
    ]:
        model = smo.LevyFrailty(process, 12)
        assert (smo.sample(model, 5, 0) == smo.sample(model, 5, 0, method)).all()


def test_it_samples_models_too_large_for_a_chain():
    process = levy.ExponentialJumps(2, 1)
    x = smo.sample(smo.LevyFrailty(process, 10_000), 150, rng=0)
    assert stats.kstest(x.mean(axis=1), smo.ExponentialFunctional(process).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "model",
    [
        smo.Exchangeable([1, 1]),
        smo.LevyFrailty(levy.Custom("1 - exp(-u)"), 2),
        smo.LevyFrailty(levy.Poisson(1, 1e-9), 2),
    ],
)
def test_paths_that_cannot_be_simulated_are_refused_with_another_method(model):
    with pytest.raises(smo.InputError, match="use 'chain'"):
        smo.sample(model, 1, method="first-passage")


@pytest.mark.parametrize("sizes", [(25,) * 5, (40, 60, 25)])
def test_sectors_are_sampled_without_their_rates(sizes, monkeypatch):
    monkeypatch.delattr("symbolic_mo.models.rate_tables.PsiTable._differenced")
    count = len(sizes)
    loadings = [[0.2 * (g + 1), *(float(f == g) for f in range(count))] for g in range(count)]
    model = smo.MultiFactor(sizes, [levy.Stable(0.7), *[levy.Gamma(0.5, 2)] * count], loadings)
    x = smo.sample(model, 3000, rng=0)
    for members in ([1], [1, 2], [1, model.dim], range(1, model.dim + 1)):
        first = x[:, np.array(members) - 1].min(axis=1) * float(model.hit_rate(members))
        assert stats.kstest(first, "expon").pvalue > 1e-3
