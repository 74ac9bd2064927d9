"""Sums, failure times and counts against reference values and high precision."""

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import generated
from symbolic_mo.laws.markov import propagator
from tests.support import (
    Oracle,
    assert_close,
    decades,
    exchangeable_rates,
    general_shocks,
    reference,
    shocks_of,
)

MULTIPLES = np.array([1e-40, 1e-7, 0.01, 0.2, 0.6, 1, 1.7, 4, 15, 50, 150, 400, 680])


def assert_reference(law, entry, rtol):
    for quantity in ("sf", "cdf", "pdf"):
        assert_close(getattr(law, quantity)(entry["x"]), entry[quantity], rtol)
    if "mean" in entry:
        assert_close(law.stop_loss(entry["stop_loss_at"]), entry["stop_loss"], rtol)
        assert_close([law.mean(), law.var()], [entry["mean"], entry["var"]], 1e-15)


def assert_oracle(law, oracle, rtol):
    x = np.array([float(f"{law.mean() * m:.3g}") for m in MULTIPLES])
    for quantity in ("sf", "cdf", "pdf", "stop_loss"):
        assert_close(getattr(law, quantity)(x), oracle.values(quantity, x), rtol)
    far = x[-1] * np.array([3, 1e4, 1e25])
    assert_close(law.logsf(far), oracle.logs("sf", far), rtol)
    assert_close(law.logpdf(far), oracle.logs("pdf", far), rtol)
    assert_close(law.logcdf([x[0] * 1e-60]), oracle.logs("cdf", [x[0] * 1e-60]), rtol)
    assert_close(law.hazard(far[1]), oracle.value("pdf", far[1]) / oracle.value("sf", far[1]), rtol)
    moments = [sum(c / mu**n for c, mu in oracle.terms) * mpmath.factorial(n) for n in (1, 2, 3)]
    assert_close([law.moment(3), law.var()], [moments[2], moments[1] - moments[0] ** 2], rtol)


@pytest.mark.parametrize("entry", reference("exchangeable"), ids=lambda entry: entry["name"])
def test_exchangeable_sums_match_the_reference(entry):
    assert_reference(smo.Sum(smo.Exchangeable(entry["rates"])), entry, 1e-12)


@pytest.mark.parametrize(
    "entry", reference("general") + reference("stiff"), ids=lambda e: e["name"]
)
def test_general_sums_match_the_reference(entry):
    assert_reference(
        smo.Sum(smo.MarshallOlkin(shocks_of(entry)), entry.get("weights")), entry, 1e-11
    )


@pytest.mark.parametrize("entry", reference("large")[:3], ids=lambda entry: str(entry["d"]))
def test_large_sums_match_the_reference(entry):
    model = smo.Exchangeable.beta_factor(entry["d"], entry["rate"], entry["beta"])
    assert_reference(smo.Sum(model), entry, 1e-12 if model.dim <= 50 else 1e-10)


@settings(max_examples=25)
@given(exchangeable_rates(st.integers(1, 10)))
@example([0.002, *[0] * 18, 1.0])
@example([1e90, 0, 1e80])
@example([1e-90, 1e-91, 0])
def test_exchangeable_sums_match_high_precision(rates):
    assert_oracle(smo.Sum(smo.Exchangeable(rates)), Oracle.exchangeable(rates), 1e-12)


@settings(max_examples=20)
@given(
    general_shocks(st.integers(2, 3), spread=5), st.lists(decades(-1, 1), min_size=3, max_size=3)
)
def test_stiff_weighted_sums_match_high_precision(shocks, weights):
    model = smo.MarshallOlkin(shocks)
    weights = weights[: model.dim]
    assert_oracle(smo.Sum(model, weights), Oracle.general(shocks, weights), 1e-11)


@settings(max_examples=10)
@given(general_shocks(st.just(3), spread=4), st.integers(1, 3))
def test_failure_times_match_high_precision(shocks, k):
    assert_oracle(
        smo.OrderStatistic(smo.MarshallOlkin(shocks), k), Oracle.general(shocks, order=k), 1e-11
    )


@pytest.mark.parametrize("d", [50, 1000])
def test_independent_sums_are_erlang_in_both_tails(d):
    law, rtol = smo.Sum(smo.Exchangeable.beta_factor(d, 1, 0)), 1e-12 if d == 50 else 1e-10
    x = np.concatenate([law.ppf([1e-299, 1e-50, 0.3]), law.isf([0.3, 1e-50, 1e-299])])
    with mpmath.workdps(30):
        assert_close(law.cdf(x), [mpmath.gammainc(d, 0, at, regularized=True) for at in x], rtol)
        assert_close(law.sf(x), [mpmath.gammainc(d, at, regularized=True) for at in x], rtol)
        assert_close(law.logsf(1e6), mpmath.log(mpmath.gammainc(d, 1e6, regularized=True)), rtol)
        assert_close(
            law.logcdf(1e-9), mpmath.log(mpmath.gammainc(d, 0, 1e-9, regularized=True)), rtol
        )
    assert_close([*law.cdf(x[:3]), *law.sf(x[3:])], [1e-299, 1e-50, 0.3, 0.3, 1e-50, 1e-299], rtol)


def test_groups_match_the_general_chain():
    model = smo.Grouped((2, 2), {(1, 0): 0.5, (0, 1): 0.002, (2, 1): 0.03, (1, 2): 0.1})
    oracle = Oracle.general(dict(model.to_general().shocks), [1, 1, 3, 3])
    assert_oracle(smo.Sum(model, [1, 3]), oracle, 1e-11)


def test_the_sparse_routes_of_large_chains_agree_with_the_dense_ones(monkeypatch):
    model = smo.MarshallOlkin({(i,): 6.0**i for i in range(1, 8)} | {(1, 4, 7): 0.1})
    x = smo.Sum(model).mean() * MULTIPLES
    dense = smo.Sum(model).pdf(x)
    monkeypatch.setattr(propagator, "MAX_DENSE", 0)
    assert_close(smo.Sum(model).pdf(x), dense, 1e-12)


def test_counts_and_failure_times_of_a_thousand_are_binomial_mixtures():
    model, t = smo.Exchangeable.beta_factor(1000, 1, 0.1), np.array([0.01, 0.7])
    independent = stats.binom.pmf(np.arange(1001), 1000, -np.expm1(-0.9 * t)[:, None])
    expected = independent * np.exp(-0.1 * t)[:, None]
    expected[:, -1] -= np.expm1(-0.1 * t)
    assert_close(smo.failure_counts(model, t).ravel(), expected.ravel(), 1e-10)
    assert_close(smo.OrderStatistic(model, 300).sf(t), expected[:, :300].sum(axis=1), 1e-10)


@settings(max_examples=10)
@given(general_shocks(st.just(3), spread=4), decades(-4, 4))
def test_counts_are_differences_of_failure_times(shocks, t):
    alive = [0, *(Oracle.general(shocks, order=k).value("sf", t) for k in (1, 2, 3)), 1]
    assert_close(smo.failure_counts(smo.MarshallOlkin(shocks), t), np.diff(alive), 1e-11)


@pytest.mark.parametrize("k", [1, 2, 4])
def test_both_ways_to_build_a_failure_times_chain_agree(k, monkeypatch):
    model = smo.Grouped((3, 2, 1), {(1, 0, 0): 0.5, (0, 1, 0): 2, (2, 1, 0): 0.03, (1, 2, 1): 1e-4})
    x = smo.OrderStatistic(model, k).mean() * MULTIPLES
    expected = smo.OrderStatistic(model, k).pdf(x)
    monkeypatch.setattr("symbolic_mo.laws.markov.rate_matrix.MAX_TRANSITIONS", 0)
    assert_close(smo.OrderStatistic(model, k).pdf(x), expected, 1e-12)


def test_early_failures_of_many_unequal_components_are_within_reach():
    rates, t = np.arange(1, 41), 0.002
    model = smo.MarshallOlkin({(i,): i for i in rates} | {tuple(rates): 3})
    odds = np.expm1(rates * t)
    second = np.exp(-(rates.sum() + 3) * t) * (1 + odds.sum())
    third = second + np.exp(-(rates.sum() + 3) * t) * (odds.sum() ** 2 - (odds**2).sum()) / 2
    values = [smo.derive(model, order=2).evaluate("sf", t), smo.OrderStatistic(model, 3).sf(t)]
    assert_close(values, [second, third], 1e-13)


def test_counts_have_limits_at_the_edges():
    counts = smo.failure_counts(smo.Exchangeable([1, 1]), [[-1, 0], [np.inf, np.nan]])
    np.testing.assert_array_equal(counts, [[[1, 0, 0]] * 2, [[0, 0, 1], [np.nan] * 3]])


@pytest.mark.parametrize(("b", "value"), [(2, 0.3134446739075998), (2 + 1e-12, 0.3134446739075356)])
def test_rates_that_partly_meet_give_the_right_value(b, value):
    model = smo.MarshallOlkin({(1,): 1, (2,): b, (1, 2): 1})
    routes = [smo.Sum(model).sf(1), smo.derive(model).evaluate("sf", 1, 20)]
    assert_close([*routes, generated.bivariate.sf(1, 1, b, 1, 1, 1)], [value] * 3, 5e-15)


def test_tails_do_not_collapse():
    law = smo.Sum(smo.MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1}))
    values = [law.sf(100), law.logsf(1000), law.isf(1e-30), law.cdf(1e-10)]
    expected = [2.152528791949323e-65, -1498.901387711332, 46.7841100522955, 5.000000000625e-11]
    assert_close(values, expected, 1e-13)


def test_the_tail_expectation_lies_above_the_quantile():
    law = smo.Sum(smo.MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1}))
    assert_close([law.ppf(0.99), law.tvar(0.99)], [3.729853401904614, 4.415714234452254], 1e-14)


def test_the_far_tail_needs_no_extended_precision(monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    rates = [0.37, *(float(f"{0.7**k:.3g}e-{k}") for k in range(2, 11))]
    law = smo.Sum(smo.Exchangeable(rates))
    x = law.isf([1e-3, 1e-100, 1e-295])
    assert_close(law.sf(x), Oracle.exchangeable(rates).values("sf", x), 1e-12)
