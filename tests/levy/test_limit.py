"""The exponential functional, against references, closed forms, moments and its own equation."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import ExponentialFunctional, levy
from symbolic_mo.levy.expint import ScaledExpint
from tests.support import assert_close, reference

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.errors.AccuracyWarning")

PORTFOLIO = levy.Gamma(0.02, 1.5) + levy.Drift(0.01)


def decades(low, high):
    return st.integers(10 * low, 10 * high).map(lambda n: float(f"{10 ** (n / 10):.2g}"))


def poisson_series(jump, x, power=0):
    """Σ weight·rate^power·exp(−rate·x), with digits enough for its cancellation."""
    with mpmath.workdps(120):
        q = mpmath.exp(-mpmath.mpf(str(jump)))
        weight, total = 1 / mpmath.fprod(1 - q**k for k in range(1, int(280 / jump) + 2)), 0 * x
        for n in range(int((600 / jump) ** 0.5) + 3):
            total = total + np.array(
                [weight * q ** (-n * power) * mpmath.exp(-t / q**n) for t in x]
            )
            weight *= -(q ** (n + 1)) / (1 - q ** (n + 1))
        return total, 1 - total


@pytest.mark.parametrize("method", ["auto", "mellin"])
@pytest.mark.parametrize("entry", reference("limit"), ids=lambda e: e["model"])
def test_the_limit_meets_the_reference(entry, method):
    law = ExponentialFunctional(getattr(levy, entry["model"])(*entry["parameters"]), method)
    assert_close(law.sf(entry["x"]), entry["sf"], 1e-12)


@pytest.mark.parametrize(("jump", "method"), [(0.05, "auto"), (0.2, "auto"), (9, "mellin")])
def test_the_poisson_case_is_right_in_both_tails_where_its_series_cancels(jump, method):
    law = ExponentialFunctional(levy.Poisson(1, jump), method)
    x = law.mean() * np.array([0.1, 0.5, 1, 3, 20])
    sf, cdf = poisson_series(jump, x)
    assert_close(law.sf(x), sf, 1e-11)
    assert_close(law.cdf(x), cdf, 1e-10)
    assert_close(law.pdf(x), poisson_series(jump, x, 1)[0], 1e-10)
    assert_close(law.stop_loss(x), poisson_series(jump, x, -1)[0], 1e-11)


@settings(max_examples=12)
@given(rate=decades(-2, 2), jump_rate=decades(-2, 2), drift=decades(-1, 1))
def test_the_error_estimate_covers_the_error_at_both_ends_of_a_beta_law(rate, jump_rate, drift):
    law = ExponentialFunctional(levy.ExponentialJumps(rate, jump_rate) + levy.Drift(drift))
    x = np.array([1e-9, 0.02, 0.4, 0.9, 1 - 1e-7, 1 - 1e-15]) / drift
    with mpmath.workdps(40):
        a = mpmath.mpf(str(drift))
        p, q, z = mpmath.mpf(str(jump_rate)) + 1, mpmath.mpf(str(rate)) / a, [a * t for t in x]
        exact = {
            "sf": [mpmath.betainc(q, p, 0, 1 - t, regularized=True) for t in z],
            "cdf": [mpmath.betainc(p, q, 0, t, regularized=True) for t in z],
            "pdf": [a * t ** (p - 1) * (1 - t) ** (q - 1) / mpmath.beta(p, q) for t in z],
        }
    for quantity, values in exact.items():
        found = getattr(law, quantity)(x)
        assert_close(found, values, 1e-9)
        assert (abs(found - np.array(values, float)) <= law.error(quantity, x) + 1e-300).all()


@pytest.mark.parametrize("method", ["auto", "mellin"])
@pytest.mark.parametrize(
    ("process", "peer"),
    [
        (levy.Killing(2), stats.expon(scale=0.5)),
        (levy.Drift(4) + levy.Killing(1), stats.beta(1, 0.25, scale=0.25)),
        (levy.Stable(1) + levy.Killing(3), stats.beta(1, 3)),
        (2 * levy.ExponentialJumps(3, 5).scaled(space=2), stats.gamma(3.5, scale=1 / 6)),
    ],
)
def test_closed_forms_and_inversion_agree_with_scipy(process, peer, method):
    law, q = ExponentialFunctional(process, method), np.array([1e-9, 0.1, 0.5, 0.9])
    x = peer.ppf(q)
    for name in ("sf", "cdf", "pdf"):
        assert_close(getattr(law, name)(x), getattr(peer, name)(x), 1e-9)
        assert_close(np.exp(getattr(law, f"log{name}")(x)), getattr(peer, name)(x), 1e-9)
    assert_close(law.ppf(q), x, 1e-10)
    assert_close([law.var(), law.moment(3)], [peer.var(), peer.moment(3)], 1e-12)
    assert_close(law.tvar(0.5), peer.expect(lb=x[2], conditional=True), 1e-7)
    assert law.support() == peer.support()
    assert law.pdf(0) == pytest.approx(peer.pdf(0), abs=1e-15)


@pytest.mark.parametrize(
    "process",
    [
        PORTFOLIO,
        levy.Gamma(2, 1),
        levy.Gamma(0.001, 1) + levy.Drift(1),
        levy.InverseGaussian(1, 2),
        levy.InverseGaussian(1, 0) + levy.Drift(0.5) + levy.Killing(0.2),
        levy.Stable(0.001),
        levy.Stable(0.9999),
        levy.Poisson(1000, 0.001),
        levy.ParetoJumps(1, 2, 0.05),
        levy.Custom("log(1 + sqrt(u))"),
        levy.Custom("1 - (1 - exp(-u))/u"),
        levy.Custom(sp.digamma(sp.Symbol("u") + 2) - sp.digamma(2)),
    ],
    ids=repr,
)
def test_the_computed_law_has_the_exact_moments(process):
    law = ExponentialFunctional(process)
    end = min(law.support()[1], law.mean() + 60 * law.std())
    ladder = 3.0 ** -np.arange(20)
    body = law.mean() + law.std() * np.sinh(np.linspace(-5, 5, 81)) / 8
    near_end = end * (1 - ladder) if end == law.support()[1] else []
    spike = 1 + np.linspace(-0.003, 0.001, 40) * (process == levy.Stable(0.9999))
    edges = np.unique(np.clip([0, *end * ladder, *near_end, *body, *spike], 0, end))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (nodes + 1)
    areas = law.sf(x) * half * weights
    for n in (1, 2, 4):
        exact = float(process.functional_moment(n))
        assert law.moment(n) == pytest.approx(exact, rel=1e-14, abs=0)
        assert (n * x ** (n - 1) * areas).sum() == pytest.approx(exact, rel=1e-10, abs=0)
    middle = np.searchsorted(edges, law.mean())
    assert law.stop_loss(edges[middle]) == pytest.approx(areas[middle:].sum(), rel=1e-9, abs=0)


def test_the_density_solves_its_equation_on_and_beside_the_kinks():
    # (1 − ax)·pdf(x) = Σ rate·P(x < I ≤ x·e^jump) + killing·sf(x)
    process = levy.Poisson(0.2, "log(2)") + levy.Poisson(0.1, "log(8)") + levy.Killing(0.1)
    law = ExponentialFunctional(process + levy.Drift(1))
    x = np.outer([1 / 2, 1 / 4, 1 / 8], [1 - 1e-3, 1 - 1e-12, 1, 1 + 1e-12]).ravel()
    rates = 0.4 * law.sf(x) - 0.2 * law.sf(2 * x) - 0.1 * law.sf(8 * x)
    assert_close((1 - x) * law.pdf(x), rates, 1e-10)


def test_separating_pareto_kinks_agrees_with_the_plain_inversion():
    law = ExponentialFunctional(levy.ParetoJumps(0.5, 1.5, 0.4) + levy.Drift(1))
    x = np.array([0.55, 0.37])
    for quantity in ("sf", "pdf", "stop_loss"):
        whole = law._evaluator._inversion(quantity, np.log(x)).numbers
        assert_close(law._evaluator._kinks(quantity, x, np.log(x)).numbers, whole, 1e-10)
    assert law.error("sf", np.exp(-0.4)) < 1e-11


@pytest.mark.parametrize("order", ["0.3", "1", "2.00000001", "7/2", "60"])
def test_the_complex_exponential_integral_agrees_with_mpmath(order):
    z = np.outer([1e-6, 1.99, 2.01, 5.1, 17, 65], np.exp([0, 0.8j, 1.57j])).ravel()
    with mpmath.workdps(30):
        exact = [
            complex(mpmath.exp(t) * mpmath.expint(mpmath.mpf(sp.Rational(order)), t)) for t in z
        ]
    np.testing.assert_allclose(ScaledExpint(sp.Rational(order))(z), exact, rtol=5e-14)


@pytest.mark.parametrize(
    ("exponent", "process"),
    [
        ("log(1 + u/1.5)/50 + u/100", PORTFOLIO),
        ("sqrt(2*u + 400) - 20", levy.InverseGaussian(1, 20)),
        ("(3*u + 1)/(u + 2)", levy.ExponentialJumps(2.5, 2) + levy.Killing(0.5)),
    ],
)
def test_a_custom_exponent_gives_the_law_of_its_named_twin(exponent, process):
    custom, named = ExponentialFunctional(levy.Custom(exponent)), ExponentialFunctional(process)
    x = np.array([0, *named.isf([0.5, 1e-9]), 1e5])
    assert custom.support() == named.support()
    assert_close(custom.sf(x), named.sf(x), 1e-9)
    assert_close(custom.pdf(x), named.pdf(x), 1e-9)


def test_the_averages_extrapolate_to_the_limit():
    process = levy.ParetoJumps(1, 1.3) + levy.Gamma(1, 2)
    dims, x = np.array([40, 50, 64, 80, 100]), np.array([0.5, 1, 2])
    values = [smo.Average(smo.LevyFrailty(process, d)).sf(x) for d in dims]
    extrapolated = np.polyfit(1 / dims, values, 4)[-1]
    np.testing.assert_allclose(ExponentialFunctional(process).sf(x), extrapolated, atol=1e-7)


@pytest.mark.parametrize("method", ["auto", "mellin"])
def test_logarithms_and_the_hazard_go_on_past_underflow(method):
    law = ExponentialFunctional(levy.ExponentialJumps(2, 1), method)
    x = np.array([1e3, 1e9, 1e14, 1e100])
    assert_close(law.logsf(x), np.log1p(2 * x) - 2 * x, 1e-11)
    assert_close(law.hazard([*x, np.inf]), [*(4 * x / (1 + 2 * x)), 2], 1e-6)
    assert_close(law.logcdf(1e-200), np.log(2) - 400 * np.log(10), 1e-13)
    assert (law.sf(1.7e308), law.logcdf(1.7e308), law.sf(5e-324)) == (0, 0, 1)


def test_quantiles_are_right_where_the_density_is_unbounded():
    law = ExponentialFunctional(levy.ExponentialJumps(0.05, 1) + levy.Drift(1))
    q = np.array([1e-6, 0.3, 0.75, 0.99])
    np.testing.assert_allclose(law.ppf(q), stats.beta(2, 0.05).ppf(q), rtol=1e-12)
    assert 1 - law.ppf(0.75) == pytest.approx(stats.beta(0.05, 2).ppf(0.25), rel=1e-3, abs=0)


def test_a_drift_alone_gives_one_point():
    law = ExponentialFunctional(levy.Drift(2))
    assert law.sf([0.49, 0.5]).tolist() == [1, 0]
    assert (law.mean(), law.var(), law.ppf(0.3), law.tvar(0.9), law.rvs()) == (0.5, 0, *[0.5] * 3)


def test_a_value_depends_on_neither_its_company_nor_pickling():
    law, x = ExponentialFunctional(PORTFOLIO), np.linspace(0, 99, 12).reshape(3, 4)
    together = law.sf(x)
    copy = pickle.loads(pickle.dumps(law))
    assert_close([copy.sf(t) for t in x.flat], together.ravel(), 1e-14)
    np.testing.assert_equal(law.sf([-1, 100, np.inf, np.nan]), [1, 0, 0, np.nan])


def test_random_values_follow_the_law():
    law = ExponentialFunctional(levy.Gamma(2, 1))
    assert stats.kstest(law.rvs(5000, 0), law.cdf).pvalue > 0.01


def test_gaver_stehfest_meets_the_reference_at_its_default_degree():
    entry = reference("limit")[0]
    law = ExponentialFunctional(levy.Poisson(1), "gaver-stehfest")
    assert_close(law.sf(entry["x"][2::2]), entry["sf"][2::2], 1e-11)
    other, closed = levy.Poisson(3, 0.5), ExponentialFunctional(levy.Poisson(3, 0.5))
    law = ExponentialFunctional(other, "gaver-stehfest", degree=48)
    for name in ("cdf", "pdf", "stop_loss"):
        assert getattr(law, name)(0.4) == pytest.approx(getattr(closed, name)(0.4), abs=1e-10)


def test_gaver_stehfest_warns_at_a_low_degree_and_points_at_the_caller():
    law = ExponentialFunctional(levy.Poisson(1), "gaver-stehfest", degree=14)
    with pytest.warns(smo.AccuracyWarning, match="sf of .* at x = 2.0 .* 1.0e-10") as caught:
        value = law.sf(2)
    assert 1e-8 < abs(value - 0.2632704253780173) < law.error("sf", 2) < 1e-2
    assert caught[0].filename == __file__


def test_a_kink_hidden_in_a_custom_exponent_is_right_or_reported():
    hidden = ExponentialFunctional(levy.Custom("u + (1 - 2^(-u))/2"))
    exact = ExponentialFunctional(levy.Drift(1) + levy.Poisson(0.5, "log(2)"))
    assert hidden.sf(0.7) == pytest.approx(exact.sf(0.7), abs=1e-12)
    assert hidden.pdf(0.5) == pytest.approx(exact.pdf(0.5), abs=1e-12)
    disguised = ExponentialFunctional(levy.Custom("u + (1 - 4^(-u))/(2 + 2*2^(-u))"))
    with pytest.warns(smo.AccuracyWarning):
        assert abs(disguised.pdf(0.5) - exact.pdf(0.5)) < disguised.error("pdf", 0.5)


def test_an_exponent_written_across_a_branch_cut_is_reported():
    law = ExponentialFunctional(levy.Custom("log((1 + u)^3)/3"))
    with pytest.warns(smo.AccuracyWarning):
        law.sf(1)


def test_a_left_tail_out_of_reach_is_zero_and_has_no_logarithm():
    law = ExponentialFunctional(levy.Custom("u/(u + 20)"))
    assert law.cdf(1e-6) == 0
    with pytest.raises(smo.AccuracyError, match="logcdf"):
        law.logcdf(1e-6)
    with pytest.warns(smo.AccuracyWarning, match="quantile"):
        law.ppf(1e-17)


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        ((levy.Poisson(1), "talbot"), {}, "unknown method"),
        ((levy.Gamma(1, 1), "gaver-stehfest"), {}, "Poisson"),
        ((levy.Poisson(1), "gaver-stehfest"), {"degree": 15}, "even"),
        ((levy.Poisson(1),), {"degree": 16}, "gaver-stehfest"),
        ((levy.Custom("u^1.01"),), {}, "negative rate lambda_2"),
        ((levy.Custom(sp.Min(sp.Symbol("u"), 1)),), {}, "analytic"),
        ((levy.Killing(0),), {}, "positive"),
        ((levy.Gamma("1e-400", 1),), {}, "1e-150"),
        ((smo.Exchangeable([1]),), {}, "symbolic_mo.levy"),
    ],
)
def test_bad_input_is_named(arguments, keywords, words):
    with pytest.raises(smo.InputError, match=words):
        ExponentialFunctional(*arguments, **keywords)
