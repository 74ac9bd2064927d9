"""Shocks that wound, and shocks that are joined by other operations than min."""

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.extensions import Joined, NonFatal
from tests.support import assert_close, reference, shocks_of

SHOCKS = {(1,): 0.5, (2,): 0.5, (3,): 1, (1, 2): 0.3, (1, 2, 3): 0.4}
WOUNDED, DRAWS = NonFatal(smo.MarshallOlkin(SHOCKS), [2, 2, 3]), 100_000


@pytest.fixture(scope="module")
def simulated():
    """Lifetimes from the arrivals of each Poisson process."""
    rng = np.random.default_rng(0)
    arrivals = {key: rng.exponential(1 / r, (DRAWS, 3)).cumsum(axis=1) for key, r in SHOCKS.items()}
    felt = (np.hstack([a for key, a in arrivals.items() if i in key]) for i in (1, 2, 3))
    return np.column_stack([np.sort(a)[:, k - 1] for a, k in zip(felt, WOUNDED.hits, strict=True)])


@pytest.mark.parametrize("entry", reference("nonfatal"), ids=lambda entry: entry["name"])
def test_numbers_and_formulas_meet_the_reference(entry):
    model = NonFatal(smo.MarshallOlkin(shocks_of(entry)), entry["hits"])
    law, formula = smo.Sum(model, entry["weights"]), smo.derive(model, entry["weights"])
    for quantity in ("sf", "cdf", "pdf"):
        assert_close(getattr(law, quantity)(entry["x"]), entry[quantity], 1e-12)
        assert_close(
            [formula.evaluate(quantity, x, 20) for x in entry["x"]], entry[quantity], 1e-14
        )
    assert_close([law.mean(), law.var()], [formula.mean(), formula.var()], 1e-13)


def test_every_quantity_agrees_with_simulated_processes(simulated):
    def near(value, events):
        assert float(value) == pytest.approx(events.mean(), abs=5 * events.std() / DRAWS**0.5)

    x, y, z = simulated.T
    system = smo.System.fails_when("1 & (2 | 3)")
    near(smo.SystemLifetime(WOUNDED, system).cdf(1.5), np.maximum(x, np.minimum(y, z)) < 1.5)
    near(smo.OrderStatistic(WOUNDED, 2).sf(1.5), np.median(simulated, axis=1) > 1.5)
    near(smo.failure_counts(WOUNDED, 1.5)[1], (simulated < 1.5).sum(axis=1) == 1)
    near(WOUNDED.joint_sf([1, 0.5, 2]), (simulated > [1, 0.5, 2]).all(axis=1))
    near(WOUNDED.joint_sf(np.array([1, 0.5, 2])), (simulated > [1, 0.5, 2]).all(axis=1))
    near(WOUNDED.tie_probability([1, 3]), x == z)
    capped = smo.Sum(WOUNDED, horizon=1)
    near(capped.sf(2.4), np.minimum(simulated, 1).sum(axis=1) > 2.4)
    near(capped.atom, (simulated > 1).all(axis=1))
    assert stats.ks_2samp(WOUNDED.sample(20_000, rng=1).sum(axis=1), x + y + z).pvalue > 0.01


def test_one_hit_each_gives_the_fatal_results_exactly():
    fatal, system = smo.MarshallOlkin(SHOCKS), smo.System.fails_when("1 & (2 | 3)")
    model, x = NonFatal(fatal, 1), [1e-9, 1, 90]
    for law in (
        smo.Sum,
        lambda m: smo.OrderStatistic(m, 2),
        lambda m: smo.SystemLifetime(m, system),
    ):
        assert law(model).cdf(x).tolist() == law(fatal).cdf(x).tolist()
    assert smo.derive(model).sf == smo.derive(fatal).sf
    assert (model.sample(9, rng=0) == fatal.sample(9, rng=0)).all()


def test_a_symbolic_system_has_limits_pfd_json_and_a_kernel(cli, tmp_path, monkeypatch):
    model, system = NonFatal(smo.Exchangeable(["a", "b"]), [2, 3]), smo.System.fails_when("1 & 2")
    formula, values = smo.derive(model, system=system), {"a": 1, "b": 0}
    assert smo.Formula.from_json(formula.to_json()).model == model
    assert all("after 2 and 3 hits" in page for page in (formula.text(), formula.latex()))
    law, limit = smo.SystemLifetime(model.subs(values), system), formula.subs(values)
    exact = stats.gamma.cdf(2, 2) * stats.gamma.cdf(2, 3)
    assert_close([limit.cdf.subs(limit.x, 2), law.cdf(2)], [exact] * 2, 1e-13)
    assert_close(law.average_cdf(3), [limit.average_cdf(3)], 1e-11)
    smo.save(model, tmp_path / "model.toml")
    cli(
        "generate",
        "--model",
        tmp_path / "model.toml",
        "--of",
        "order:2",
        "--out",
        tmp_path / "wounded",
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert_close(__import__("wounded").cdf(2, 1, 0), exact, 1e-12)


@pytest.mark.parametrize("hits", [0, [1, 2], [1, 2, 2.5], "two", {"A": 2}])
def test_bad_hits_are_refused(hits):
    with pytest.raises(smo.InputError, match="hits"):
        NonFatal(smo.MarshallOlkin(SHOCKS), hits)


def test_a_chain_of_too_many_hits_is_refused_at_once():
    model = NonFatal(smo.Exchangeable.beta_factor(100, 1, 0.1), 5)
    for call in (lambda: smo.Sum(model).sf(1), lambda: smo.derive(model)):
        with pytest.raises(smo.SizeError):
            call()


@pytest.mark.parametrize(
    ("join", "own", "common", "margin"),
    [
        ("sum", stats.gamma(0.3), smo.Sum(smo.Exchangeable([1, 0])), stats.gamma(2.3)),
        ("sum", stats.uniform(), stats.Uniform(a=0, b=1), stats.triang(0.5, 0, 2)),
        ("product", stats.lognorm(0.3), stats.lognorm(0.4), stats.lognorm(0.5)),
        ("min", stats.expon(), stats.expon(), stats.expon(scale=0.5)),
        ("max", stats.uniform(), stats.uniform(), stats.beta(2, 1)),
    ],
)
def test_joined_margins_and_samples(join, own, common, margin):
    model, x = Joined({(1,): own, (2,): own, (1, 2): common}, join=join), [1e-9, 0.3, 1.7, 60]
    for quantity in ("sf", "cdf", "pdf"):
        assert_close(getattr(model.margin(1), quantity)(x), getattr(margin, quantity)(x), 1e-11)
    rows = model.sample(5000, rng=0)
    assert (rows == smo.sample(model, 5000, rng=0)).all()
    assert stats.kstest(rows[:, 1], margin.cdf).pvalue > 0.01
    assert stats.kendalltau(*rows.T)[0] > 0.1


def test_shocks_that_add_may_be_discrete_or_negative_and_have_a_sum():
    rows = Joined({"A": stats.norm(), "B": stats.norm(), ("A", "B"): stats.poisson(3)}).sample(
        40_000, 0
    )
    assert np.cov(rows.T) == pytest.approx(np.array([[4, 3], [3, 4]]), abs=0.12)
    model = Joined({(1,): stats.gamma(2, scale=2), (1, 2): stats.gamma(1)})
    assert_close(smo.Sum(model).sf([1, 50]), stats.gamma.sf([1, 50], 3, scale=2), 1e-11)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Joined({1: stats.gamma}), "with its parameters"),
        (lambda: Joined({1: 0.5}), "distribution"),
        (lambda: Joined({1: stats.gamma(-1)}), "out of range"),
        (lambda: Joined({1: stats.norm()}, "product"), "negative"),
        (lambda: Joined({1: stats.expon()}, "mean"), "join"),
        (lambda: Joined({2: stats.expon()}), "component 1"),
        (lambda: Joined({1: stats.poisson(2)}).margin(1), "atom"),
    ],
)
def test_bad_joined_shocks_are_refused(call, words):
    with pytest.raises(smo.InputError, match=words):
        call()
