"""The true error of each approximate law lies within the reported one, warned of or not."""

import warnings

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import symbolic_mo as smo
from symbolic_mo import levy, risk
from symbolic_mo.extensions import HazardShocks
from tests.support import assert_close

seeds = pytest.mark.parametrize("seed", range(6))


def log_uniform(rng, low, high):
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")


def assert_honest(compute, truth):
    """``compute`` gives values and their errors; the oracle itself is good to 1e-13."""
    with warnings.catch_warnings(action="ignore", category=smo.AccuracyWarning):
        values, errors, *_ = compute()
    assert (abs(values - truth) <= errors + 1e-13 * abs(truth).max()).all()
    assert (errors < 0.1 * abs(truth).max()).all(), "an error this large would cover anything"


def mixed_gammas(quantity, x, mean_count, shape, mean_size):
    """A Poisson number of gamma claims."""
    n = np.arange(1, int(mean_count + 12 * mean_count**0.5 + 30))
    given_n = getattr(stats.gamma, quantity)(
        np.atleast_1d(x), shape * n[:, None], scale=mean_size / shape
    )
    return stats.poisson.pmf(n, mean_count) @ given_n


def line(mean_count, shape, mean_size):
    return risk.Line(risk.Poisson(mean_count), risk.Gamma(shape, f"{shape}/{mean_size}"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("claims", "x", "value"),
    [((20, 400, 1e5), 2.025e6, 0.452591369), ((15, 100, 1e5), 1.525e6, 0.455584580)],
)
def test_nearly_equal_claims_keep_their_bumps(claims, x, value):
    law = risk.Expansion(risk.AggregateClaims(lines=[line(*claims), risk.Line()]))
    assert_close([law.layer.sf(x), law.margin(1).sf(x), law.sf(x, -1)], [value] * 3, 2e-9)
    assert_close(law.margin(1).pdf(x), mixed_gammas("pdf", x, *claims), 1e-8)
    assert_close(law.layer.ppf(1 - value), x, 1e-8)


@pytest.mark.filterwarnings("error")
def test_two_lines_of_nearly_equal_claims_keep_their_bumps():
    claims, x = (15, 100, 1e5), 1.525e6
    law = risk.Expansion(risk.AggregateClaims(lines=[line(*claims)] * 2))
    assert_close(law.sf(x, x), 0.455584580**2, 3e-9)
    assert_close(law.layer.sf(2 * x), mixed_gammas("sf", 2 * x, 30, *claims[1:]), 1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_one_line_of_gamma_claims(seed):
    rng = np.random.default_rng(seed)
    claims = count, _, size = [
        log_uniform(rng, *ends) for ends in [(0.3, 300), (0.5, 5e3), (1e-3, 1e6)]
    ]
    law = risk.Expansion(risk.AggregateClaims(lines=[risk.Line(), line(*claims)]))
    x = size * abs(count + (count**0.5 + 1) * rng.normal(size=8))
    sf, pdf = (mixed_gammas(quantity, x, *claims) for quantity in ("sf", "pdf"))
    assert_honest(lambda: law.layer.sf(x, full_output=True), sf)
    assert_honest(lambda: law.margin(2).pdf(x, full_output=True), pdf)


@pytest.mark.parametrize("seed", range(3))
def test_common_events_with_gamma_claims(seed):
    rng = np.random.default_rng(seed)
    count, shape = log_uniform(rng, 2, 30), log_uniform(rng, 3, 60)
    sizes = [risk.Gamma(shape, shape), risk.Gamma(2 * shape, shape)]
    law = risk.Expansion(risk.AggregateClaims(risk.Poisson(count), sizes))
    x, y = abs(count + count**0.5 * rng.normal(size=(2, 4))) * [[1], [2]]
    n = np.arange(1, 150)[:, None]
    given_n = stats.gamma.sf(x * shape, n * shape) * stats.gamma.sf(y * shape, 2 * n * shape)
    assert_honest(
        lambda: law.sf(x, y, full_output=True), stats.poisson.pmf(n.T[0], count) @ given_n
    )
    total = mixed_gammas("sf", x + y, count, 3 * shape, 3)
    assert_honest(lambda: law.layer.sf(x + y, full_output=True), total)


@pytest.mark.parametrize("weight", [1e-2, 1e-5])
def test_a_faint_narrow_peak_in_a_users_transform(weight):
    pair = risk.Pair(f"((1 - {weight})/(1 - s1) + {weight}*(1 - s1/2500)^-5000.5)/(1 - s2)")
    x = np.array([1.0, 1.98, 2.0, 2.02, 3.0])
    truth = (1 - weight) * np.exp(-x) + weight * stats.gamma.sf(x * 2500, 5000.5)
    assert_honest(lambda: risk.Expansion(pair).margin(1).sf(x, full_output=True), truth)


def of_fraction(process, t, x):
    law = smo.FractionFailed(process, t)
    return lambda: (law.cdf(x), law.error("cdf", x))


@pytest.mark.filterwarnings("error")
def test_a_transform_that_revives_is_followed():
    lattice = smo.FractionFailed(levy.Custom("20*(1-exp(-0.003*u))"), 5)
    assert_close(lattice.cdf(0.2594), stats.poisson.cdf(100, 100), 1e-13)
    pareto = smo.FractionFailed(levy.ParetoJumps(10, 50, 0.002), 5)
    assert pareto.cdf(0.0974) == pytest.approx(0.53321, abs=5e-6)


@seeds
def test_jumps_on_a_lattice(seed):
    rng = np.random.default_rng(seed)
    count, jump = log_uniform(rng, 5, 500), log_uniform(rng, 1e-4, 2e-3)
    k = np.floor(count + count**0.5 * rng.uniform(-1, 2, 2))
    x = -np.expm1(-jump * (k + rng.uniform(0.1, 0.9, 2)))
    # Logarithmic multiples of the jump add up to a negative binomial number of them.
    process = levy.Custom(f"{count}*log(2 - exp(-{jump}*u))")
    assert_honest(of_fraction(process, 1, x), stats.nbinom.cdf(k, count, 0.5))


@seeds
def test_gamma_jumps(seed):
    rng = np.random.default_rng(seed)
    count, shape = log_uniform(rng, 2, 300), int(log_uniform(rng, 2, 3000))
    y = abs(1 + rng.normal(size=4) / count**0.5) / 2
    process = levy.Custom(f"{count}*(1 - exp(-{shape}*log(1 + u/(2*{count}*{shape}))))")
    truth = 1 - mixed_gammas("sf", y, count, shape, 1 / (2 * count))
    assert_honest(of_fraction(process, 1, -np.expm1(-y)), truth)


@seeds
def test_the_limit_law_by_inversion(seed):
    """With exponential jumps and a drift, drift·I has a beta law."""
    rng = np.random.default_rng(seed)
    rate, jump_rate = log_uniform(rng, 0.3, 300), log_uniform(rng, 0.1, 300)
    law = smo.ExponentialFunctional(levy.ExponentialJumps(rate, jump_rate) + levy.Drift(1))
    exact = stats.beta(jump_rate + 1, rate)
    x = exact.ppf(rng.uniform(0.001, 0.999, 5))
    assert_honest(lambda: (law.sf(x), law.error("sf", x)), exact.sf(x))


@seeds
def test_the_limit_law_with_lattice_jumps_has_its_exact_mean(seed):
    """E[(I − x)₊] − E[(I − y)₊] is the integral of the sf, and at 0 it is 1/Ψ(1)."""
    rng = np.random.default_rng(seed)
    process = levy.Poisson(log_uniform(rng, 6, 300), log_uniform(rng, 0.01, 0.3)) + levy.Drift(1)
    law = smo.ExponentialFunctional(process)
    nodes, weights = np.polynomial.legendre.leggauss(400)
    top = law.isf(1e-14)
    mean = law.sf(top * (nodes + 1) / 2) @ weights * top / 2
    assert_close(mean, 1 / float(process.psi(1)), 1e-10)


@pytest.mark.parametrize(("start", "length"), [(0.731, 1e-3), (2.2, 1e-6)])
def test_a_short_burst_of_hazard_is_not_stepped_over(start, length):
    t = sp.Symbol("t")
    burst = sp.Min(sp.Max(t - start, 0) / length, 1)
    model = HazardShocks({1: t, 2: t, (1, 2): burst + t / 2})
    rate = 2.5 + 1 / length
    during = np.exp(-2.5 * start) * -np.expm1(-rate * length)
    tie = 0.2 + during * ((0.5 + 1 / length) / rate - 0.2)
    assert_close(float(model.tie_probability()), tie, 1e-9)

    pair = smo.Sum(HazardShocks({1: t, 2: burst + t}))
    s = start + 1

    def second(y):
        inside = start < y < start + length
        return (1 + inside / length) * np.exp(-y - np.clip((y - start) / length, 0, 1))

    density = integrate.quad(
        lambda y: second(y) * np.exp(y - s), 0, s, points=[start, start + length]
    )[0]
    assert_close(pair.pdf(s), density, 1e-8)
