"""Models past the reach of a matrix: against references, and against the matrix where both work."""

from itertools import combinations

import mpmath
import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.derivation.driver import chain_of
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.large import nested, parts
from symbolic_mo.laws.large.from_counts import CountedEvaluator
from symbolic_mo.laws.large.inverted import InvertedEvaluator
from symbolic_mo.laws.markov import propagator
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.levy.top_row import top_row
from symbolic_mo.numerics.binomial import poisson_chance
from tests.support import Oracle, assert_close, reference, shocks_of

QUANTITIES = ("sf", "cdf", "pdf", "stop_loss")


def by(route, chain):
    return Distribution(route(chain), str)


def assert_same_law(law, truth, tolerance=1e-10, deepest=1e-100):
    """Equal in both tails, and within the error that the law reports."""
    x = np.concatenate([truth.ppf([deepest, 1e-7, 0.3]), truth.isf([0.3, deepest])])
    for quantity in QUANTITIES:
        found, expected = getattr(law, quantity)(x), getattr(truth, quantity)(x)
        assert_close(found, expected, tolerance)
        assert (abs(found - expected) <= law.error(quantity, x) + 1e-12 * expected).all()
    ours, theirs = ([d.moment(3), d.std(), d.pdf(0), d.isf(0.01)] for d in (law, truth))
    assert_close(ours, theirs, tolerance)


def random_tree(rng, members, decades):
    rate = float(f"{10 ** rng.uniform(-decades, 0):.2g}")
    if len(members) == 1:
        return {tuple(members): rate * (rng.random() < 0.85)}
    cuts = rng.choice(np.arange(1, len(members)), rng.integers(1, len(members)), replace=False)
    parts = (
        random_tree(rng, p.tolist(), decades) for p in np.split(np.array(members), sorted(cuts))
    )
    return {tuple(members): rate} | {key: rate for part in parts for key, rate in part.items()}


@pytest.mark.parametrize("entry", reference("nested"), ids=lambda entry: entry["name"])
def test_nested_references(entry):
    law = smo.Sum(smo.MarshallOlkin(shocks_of(entry)), entry["weights"])
    for quantity in QUANTITIES[:3]:
        assert_close(getattr(law, quantity)(entry["x"]), entry[quantity], 1e-11)


def test_huge_references():
    models = smo.Exchangeable.beta_factor(10_000, 1, 0.1), smo.LevyFrailty(levy.Gamma(2, 1), 2000)
    for model, entry in zip(models, reference("huge"), strict=True):
        law = smo.Sum(model)
        for quantity in QUANTITIES[:3]:
            assert_close(getattr(law, quantity)(entry["x"]), entry[quantity], 1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_trees_agree_with_the_matrix(seed, monkeypatch):
    monkeypatch.setattr(parts, "FEW_STATES", 0)
    rng = np.random.default_rng(seed)
    d = int(rng.integers(2, 7))
    model = smo.MarshallOlkin(random_tree(rng, list(range(1, d + 1)), [1, 3, 9][seed % 3]))
    chain = chain_of(model, (10 ** rng.uniform(-1, 1, d)).round(2))
    assert_same_law(by(InvertedEvaluator, chain), by(ChainEvaluator, chain))
    chain = chain_of(model, order=rng.integers(1, d + 1))
    assert_same_law(by(CountedEvaluator, chain), by(ChainEvaluator, chain))


@pytest.mark.parametrize("order", [None, 1, 90])
def test_rows_agree_with_the_matrix(order):
    model = smo.LevyFrailty(levy.Gamma(1, 2) + levy.Drift(0.1), 210)
    chain = chain_of(model, order=order) if order else chain_of(model)
    assert_same_law(by(InvertedEvaluator, chain), by(ChainEvaluator, chain), deepest=1e-40)


def test_coarse_panels_show_in_the_error(monkeypatch):
    """Without any refinement the far tail is wrong, and the second set of panels sees that."""
    entry = reference("nested")[1]
    monkeypatch.setattr(nested, "AGREEMENT", np.inf)
    monkeypatch.setattr(nested, "FIRST_CHANGE", 800)
    law = smo.Sum(smo.MarshallOlkin(shocks_of(entry)))
    with pytest.warns(smo.AccuracyWarning):
        found = law.pdf(entry["x"])
    missed = abs(found - np.array(entry["pdf"], dtype=float))
    assert (missed > 1e-8 * found).any()
    assert (missed <= law.error("pdf", entry["x"]) + 1e-11 * found).all()


def test_blocks_in_series_agree_with_the_oracle():
    shocks = {(1,): 1, (2,): 2, (1, 2): 1e-3, (3,): 5, (4,): 1e-4, (4, 5): 0.3}
    x, oracle = [1e-3, 2, 900], Oracle.general(shocks, [1, 2, 3, 1, 1])
    law = smo.Sum(smo.MarshallOlkin(shocks), [1, 2, 3, 1, 1])
    for quantity in QUANTITIES:
        assert_close(getattr(law, quantity)(x), oracle.values(quantity, x), 1e-12)


@pytest.mark.parametrize("d", [300, 1500])
def test_unequal_independent_components(d):
    """Stages of the rates 1 … d add up to the largest of d unit exponentials."""
    law = smo.Sum(smo.MarshallOlkin({(k,): k for k in range(1, d + 1)}))
    x = np.array([3.0, 7, 200])
    log_cdf = d * np.log1p(-np.exp(-x))
    assert_close(law.cdf(x), np.exp(log_cdf), 1e-10)
    assert_close(law.sf(x), -np.expm1(log_cdf), 1e-10)
    harmonic = (1 / np.arange(1, d + 1) ** 2).sum()
    assert law.var() == pytest.approx(harmonic, rel=1e-13, abs=0)


def groups_of_four(count):
    sets = (s for k in (1, 2, 4) for s in combinations(range(4), k))
    one = {s: 10.0 ** (1 - len(s)) for s in sets}
    return smo.MarshallOlkin(
        {
            tuple(4 * g + i + 1 for i in s): r * (1 + g % 3)
            for g in range(count)
            for s, r in one.items()
        }
    )


def test_fifty_groups_by_every_route_and_by_simulation():
    model = groups_of_four(50)
    chain = chain_of(model)
    assert chain.states == 200
    assert_same_law(by(InvertedEvaluator, chain), smo.Sum(model), deepest=1e-30)
    x = np.sort(model.sample(4000, rng=0), axis=1)
    assert stats.kstest(x.sum(axis=1), smo.Sum(model).cdf).pvalue > 0.01
    assert stats.kstest(x[:500, 99], smo.OrderStatistic(model, 100).cdf).pvalue > 0.01
    counts = smo.failure_counts(model, 0.2)
    assert counts @ np.arange(201) == pytest.approx((x < 0.2).sum(axis=1).mean(), abs=0.5)


def test_counts_of_a_large_exchangeable_model_give_its_failure_times():
    model = smo.Exchangeable.mgl(1100, 1, [0.1, 0.3])
    counts = smo.failure_counts(model, 0.05)
    assert_close(
        [counts[k:].sum() for k in (1, 200)],
        [smo.OrderStatistic(model, k).cdf(0.05) for k in (1, 200)],
        1e-10,
    )


@pytest.mark.parametrize("common", [0, 0.01])
def test_far_logarithms_of_a_failure_time_need_no_extended_precision(common, monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    rates = [1 + i / 256 for i in range(200)]
    shocks = {(i,): rate for i, rate in enumerate(rates, 1)} | {tuple(range(1, 201)): common}
    law = smo.OrderStatistic(smo.MarshallOlkin(shocks), 5)

    def tails(t):
        counts = [1, *[0] * 5]  # The last stands for five or more.
        for rate in rates:
            hit, spared = -mpmath.expm1(-rate * t), mpmath.exp(-rate * t)
            stay = [*(c * spared for c in counts[:5]), counts[5]]
            counts = [a + hit * b for a, b in zip(stay, [0, *counts], strict=False)]
        spared = mpmath.exp(-common * t)
        return sum(counts[:5]) * spared, counts[5] * spared - mpmath.expm1(-common * t)

    with mpmath.workdps(60):
        for t in map(mpmath.mpf, (5, 1e4)):
            sf, later = (tails(t + step)[0] for step in (0, mpmath.mpf(1e-25)))
            expected = [mpmath.log(sf), mpmath.log((sf - later) / 1e-25)]
            assert_close([law.logsf(float(t)), law.logpdf(float(t))], expected, 1e-13)
        assert_close(law.logcdf(1e-307), [mpmath.log(tails(mpmath.mpf(1e-307))[1])], 1e-13)


@pytest.mark.parametrize("mean", [1e-200, 0.3, 29.5, 700, 1e7])
def test_poisson_chances_keep_their_digits(mean):
    for n in {0, 1, 29, 30, int(mean), int(mean + 30 * mean**0.5)}:
        with mpmath.workdps(40):
            expected = mpmath.mpf(mean) ** n * mpmath.exp(-mean) / mpmath.factorial(n)
        assert_close(
            poisson_chance(n, np.array([mean])), [expected], 1e-11 if mean > 1e3 else 1e-12
        )


@pytest.mark.parametrize(
    ("method", "x"), [("logsf", 1200), ("logcdf", 1000), ("logpdf", 1100), ("ppf", 0.3)]
)
def test_logarithms_and_quantiles_are_checked_at_the_promised_error(method, x, monkeypatch):
    law = smo.Sum(smo.MarshallOlkin({(i,): 1 + i / 1e6 for i in range(1, 1101)}))
    getattr(law, method)(x)
    monkeypatch.setattr(law._evaluator._transform, "blur", 1e-7)
    with pytest.warns(smo.AccuracyWarning, match="e-07; the tolerance") as caught:
        getattr(law, method)(x)
    assert len(str(caught[0].message)) < 300


def test_a_message_is_short_whatever_it_quotes():
    for kind in (smo.SizeError, smo.AccuracyError, smo.AccuracyWarning):
        message = str(kind(f"the model {list(range(9999))} is too large"))
        assert len(message) < 1000
        assert message.endswith("9998] is too large")


@pytest.mark.parametrize("names", [16, 125])
def test_many_names_on_a_factor_are_refused_after_few_values_of_psi(names):
    loadings = [[1 + i, 1] for i in range(names)]
    model = smo.MultiFactor([1] * names, [levy.Gamma(1, 2), levy.Drift(1)], loadings)
    with pytest.raises(smo.SizeError):
        smo.Sum(model, horizon=1).ppf(0.5)
    assert len(model._structure.table._values) < 2 * names


def test_a_weighted_beta_factor_is_compared_and_averaged():
    weights = np.linspace(1, 2, 16).round(2)
    weak, strong = (smo.Exchangeable.beta_factor(16, 1, beta) for beta in (0.1, 0.4))
    assert smo.compare(weak, strong, weights).larger == "B"
    average = smo.Average(weak, weights)
    assert stats.kstest(average.rvs(2000, rng=0), average.cdf).pvalue > 0.01
    assert -np.inf < average.logsf(900) < average.logsf(800) < -800


@pytest.mark.parametrize(
    "process",
    [
        levy.Poisson(1, 0.3) + levy.Killing(0.1),
        levy.Gamma(2, 300),
        levy.Stable(0.02) + levy.Stable(0.98),
        levy.ExponentialJumps(1, 0.5) + levy.Drift(1),
        levy.InverseGaussian(1, 2),
        levy.ParetoJumps(1, 1.5, 0.4),
    ],
    ids=repr,
)
def test_integrals_of_the_levy_measure_are_the_differences_of_psi(process):
    totals = smo.LevyFrailty(process, 60)._structure.table.totals()
    assert_close(top_row(process, 60)[1:], [totals[a,] for a in range(1, 61)], 1e-12)


def test_a_stiff_chain_is_inverted_to_the_same_values(monkeypatch):
    model = smo.Grouped((5, 5), {(1, 0): 1, (0, 1): 1e-9, (2, 2): 1e-13})
    x = np.geomspace(1e3, 5e11, 9)
    squared = smo.Sum(model).sf(x), smo.Sum(model).pdf(x)
    monkeypatch.setattr(propagator, "QUICK", 0.0)
    monkeypatch.setattr(propagator.Propagator, "_climb", None)
    assert_close(smo.Sum(model).sf(x), squared[0], 1e-11)
    assert_close(smo.Sum(model).pdf(x), squared[1], 1e-11)


def test_twelve_unequal_components_work_or_are_refused_by_size():
    model = smo.MarshallOlkin({(i + 1,): 2**i for i in range(12)} | {tuple(range(1, 13)): "1/13"})
    law = smo.Sum(model)
    assert law.mean() == pytest.approx(1.903258180187156, rel=1e-15, abs=0)
    share = (law.rvs(200_000, 0) > 0.3).mean()
    assert law.sf(0.3) == pytest.approx(share, abs=0.0015)
    with pytest.raises(smo.SizeError, match="4095 terms"):
        smo.derive(model)


def test_more_components_than_a_mask_has_bits():
    model = smo.MarshallOlkin({(i,): 1 for i in range(1, 71)} | {(1, 70): 1})
    law, x = smo.Sum(model), smo.sample(model, 2000, rng=0)
    assert law.mean() == 69
    assert law.stop_loss(0) == pytest.approx(69, rel=1e-14, abs=0)
    assert np.argwhere(np.triu((x[:, :, None] == x[:, None, :]).any(axis=0), 1)).tolist() == [
        [0, 69]
    ]


@pytest.mark.parametrize(
    ("model", "weights", "which"),
    [
        (smo.MarshallOlkin({(i, i + 1): i for i in range(1, 40)}), None, r"'1\+2' and on '2\+3'"),
        (smo.LevyFrailty(levy.Gamma(1, 1), 3000), range(1, 3001), "shocks that hit"),
        (smo.Exchangeable.mgl(30, 1, [0.1]), range(1, 31), r"'1\+2' and on '1\+3'"),
    ],
    ids=["ring", "frailty", "pairs"],
)
def test_a_large_model_without_structure_is_refused_with_the_overlap(model, weights, which):
    law = smo.Sum(model, weights)
    with pytest.raises(smo.SizeError, match=f"{which}.* overlap.*nested"):
        law.sf(1)
    assert 0 < law.mean() < np.inf
