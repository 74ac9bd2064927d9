"""The fraction failed by a time, and the distance of the average from its limit."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import symbolic_mo as smo
from symbolic_mo import FractionFailed, levy
from tests.support import assert_close

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.errors.AccuracyWarning")

X = np.array([0.06, 0.3, 0.7, 0.999])
Y = -np.log1p(-X)


@pytest.mark.parametrize(
    ("process", "peer"),
    [
        (levy.Gamma(0.02, 1.5) + levy.Drift(0.01), stats.gamma(0.1, loc=0.05, scale=1 / 1.5)),
        (levy.InverseGaussian(0.2, 2), stats.invgauss(0.5)),
        (levy.Stable(0.5), stats.levy(scale=12.5)),
        (levy.Custom("log(1 + u)/2"), stats.gamma(2.5)),
    ],
)
def test_the_limit_is_one_minus_the_exponential_of_the_subordinator(process, peer):
    law = pickle.loads(pickle.dumps(FractionFailed(process, 5)))
    assert_close(law.sf(X), peer.sf(Y), 1e-10)
    assert_close(law.cdf(X), peer.cdf(Y), 1e-10)
    assert_close(law.pdf(X), peer.pdf(Y) / (1 - X), 1e-9)
    assert_close(law.ppf(0.4), -np.expm1(-peer.ppf(0.4)), 1e-10)
    excess = peer.expect(lambda y: 0.7 - np.exp(-y), lb=Y[1], epsabs=1e-12, epsrel=1e-12)
    assert_close(law.stop_loss(0.3), excess, 1e-9)


def test_the_far_tail_keeps_its_digits_for_risk_measures():
    law = FractionFailed(levy.Gamma(3, 40), 1)
    level = 1 - 2.0**-40
    y = stats.gamma(3, scale=1 / 40).isf(1 - level)
    alive = (40 / 41) ** 3 * special.gammaincc(3, 41 * y) / (1 - level)
    assert law.tvar(level) == pytest.approx(1 - alive, rel=1e-9, abs=0)


def test_compound_jumps_killing_and_fixed_jumps_combine():
    process = levy.ExponentialJumps(2, 3) + levy.Poisson(0.5, 0.25) + levy.Killing(0.1)
    law, n = FractionFailed(process, 1), np.arange(40)
    room = Y[:, None] - 0.25 * n
    below = special.gammainc(n[1:], 3 * np.maximum(room, 0)[..., None]) @ stats.poisson.pmf(
        n[1:], 2
    )
    cdf = np.exp(-0.1) * (below + np.exp(-2) * (room >= 0)) @ stats.poisson.pmf(n, 0.5)
    assert_close(law.cdf(X), cdf, 1e-12)
    assert_close(law.sf(X), 1 - cdf, 1e-12)
    atoms = [np.exp(-2.6), np.exp(-2.6) / 2, 0, -np.expm1(-0.1)]
    assert_close(law.pmf([0, 1 - np.exp(-0.25), 0.5, 1]), atoms, 1e-14)
    assert (law.ppf(0.05), law.ppf(0.95)) == (0, 1)
    assert law.stop_loss(0) == pytest.approx(law.mean(), rel=1e-13, abs=0)


def test_the_poisson_limit_is_discrete():
    law, k = FractionFailed(levy.Poisson(3, 0.1), 2), np.arange(30)
    atoms = 1 - np.exp(-0.1 * k)
    assert_close(law.pmf(atoms), stats.poisson.pmf(k, 6), 1e-12)
    assert_close(law.sf(atoms), stats.poisson.sf(k, 6), 1e-12)
    q = np.array([0.01, 0.5, 0.999])
    assert_close(law.ppf(q), 1 - np.exp(-0.1 * stats.poisson.ppf(q, 6)), 1e-14)
    assert law.var() == pytest.approx(law.moment(2) - law.mean() ** 2, rel=1e-12, abs=0)
    with pytest.raises(smo.InputError, match="pmf"):
        law.pdf(0.5)


def test_finitely_many_are_a_binomial_mixture_over_the_limit():
    law, k, n = FractionFailed(levy.Poisson(3, 0.1), 2, d=20), np.arange(21), np.arange(80)
    pmf = stats.binom.pmf(k[:, None], 20, 1 - np.exp(-0.1 * n)) @ stats.poisson.pmf(n, 6)
    assert_close(law.pmf(k / 20), pmf, 1e-11)
    assert_close(law.cdf([0.35, 0.36]), [pmf[:8].sum()] * 2, 1e-12)
    assert_close(law.stop_loss(0.33), np.maximum(k / 20 - 0.33, 0) @ pmf, 1e-12)
    assert_close(law.var(), (k / 20 - law.mean()) ** 2 @ pmf, 1e-12)
    assert law.isf(pmf[12:].sum() * 1.01) == 11 / 20
    assert set(law.rvs(5000, 0)) <= set(k / 20)


def test_a_pareto_limit_has_its_exact_mean_and_atom():
    law = FractionFailed(levy.ParetoJumps(1, 2, 0.1), 1)
    # Below twice the least jump there has been one jump at most.
    assert law.cdf(-np.expm1(-0.15)) == pytest.approx(np.exp(-1) * (2 - (2 / 3) ** 2), abs=1e-11)
    assert law.stop_loss(0.05) == pytest.approx(law.mean() - 0.05 * (1 - np.exp(-1)), abs=1e-11)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((levy.Poisson(1), -1), "t is -1"),
        ((levy.Poisson(1), "T"), "symbols: T"),
        ((levy.Poisson("c"), 1, 5), "symbols: c"),
        ((levy.Poisson(1), 1, 0), "d is 0"),
        ((levy.Poisson(1e20), 1), "finite d"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(smo.InputError, match=words):
        FractionFailed(*arguments)


def test_the_distance_is_the_largest_on_a_fine_grid():
    process, x = levy.ExponentialJumps(2, 1), np.linspace(0, 6, 200_001)
    for d, distance, where in smo.convergence(process, [1, 7]):
        gaps = abs(smo.Average(smo.LevyFrailty(process, d)).sf(x) - stats.gamma.sf(2 * x, 2))
        assert distance == pytest.approx(gaps.max(), abs=1e-9)
        assert where == pytest.approx(x[gaps.argmax()], abs=1e-4)


def test_the_distance_falls_like_one_over_d_for_a_smooth_limit():
    coarse, fine = smo.convergence(levy.Gamma(2, 1), [50, 100])
    assert coarse.distance / fine.distance == pytest.approx(2, rel=0.05, abs=0)


def test_the_distance_to_a_point_mass_does_not_vanish():
    assert smo.convergence(levy.Drift(3), [5])[0].distance == pytest.approx(
        special.gammainc(5, 5), rel=1e-6, abs=0
    )
    assert smo.convergence(levy.Killing(3), [5])[0].distance < 1e-13


@pytest.mark.parametrize("dims", [[], [0], [2, 50_000], 4])
def test_bad_dimensions_are_refused(dims):
    with pytest.raises(smo.InputError, match="dim"):
        smo.convergence(levy.Poisson(1), dims)


@pytest.mark.parametrize(
    "jumps",
    [
        levy.Gamma(0.5, 2),
        levy.InverseGaussian(0.3, 2),
        levy.Stable(0.6),
        levy.ParetoJumps(1, 2, 0.1),
    ],
)
def test_samples_of_the_limit_have_its_exact_moments(jumps):
    law = smo.FractionFailed(jumps + levy.Poisson(1, 0.1) + levy.Killing(0.1), 0.7)
    values = law.rvs(100_000, rng=0)
    assert [values.mean(), values.std()] == pytest.approx([law.mean(), law.std()], abs=0.004)


@pytest.mark.parametrize("shape", [0.0537252, 0.037212, 0.037, 123456.0, 2.0])
def test_decimal_parameters_form_no_exact_power(shape):
    process, t = levy.Gamma(shape, 4.55795), 5.1234567
    psi = shape * np.log1p(np.array([3, 2, 1]) / 4.55795)
    model = smo.LevyFrailty(process, 3)
    for times in (np.array([1, 2, 5]), np.array([0.1234567, 2.7654321, 5e3])):
        value = sp.log(model.joint_sf(times.tolist()).evalf(30))
        assert_close(float(value), -psi @ np.diff(times, prepend=0), 1e-13)
    law = smo.FractionFailed(process, t)
    assert_close(law.mean(), -np.expm1(-t * psi[2]), 1e-14)
    assert_close(law.var(), np.exp(-t * psi[1]) - np.exp(-2 * t * psi[2]), 1e-12)


def test_a_gamma_process_with_decimal_parameters_has_its_gamma_law():
    value = smo.FractionFailed(levy.Gamma(0.0537252, 4.55795), 5).cdf(0.1)
    assert_close(value, stats.gamma.cdf(-np.log(0.9) * 4.55795, 5 * 0.0537252), 1e-12)


def test_a_lattice_written_as_a_formula_has_its_atoms():
    failed = smo.FractionFailed(smo.levy.Custom("20*(1-2^(-0.004*u))"), 5)
    assert failed.pmf(1 - 2**-0.4) == pytest.approx(stats.poisson.pmf(100, 100), rel=1e-9, abs=0)


@pytest.mark.parametrize("process", [levy.Poisson(1, 2), levy.Killing(0.2), levy.Gamma(0.3, 2)])
@pytest.mark.parametrize("d", [7, 49, 125])
def test_a_quantile_is_the_least_share_with_its_level(process, d):
    """Also where an atom is followed by others that weigh too little to change the level."""
    law, x = smo.FractionFailed(process, 3, d=d), np.arange(d + 1) / d
    for tail, quantile in ((law.cdf, law.ppf), (law.sf, law.isf)):
        levels, least = np.unique(tail(x), return_index=True)
        proper = (levels > 0) & (levels < 1)
        assert quantile(levels[proper]).tolist() == x[least[proper]].tolist()
    assert law.cdf(1 - x[::-1]).tolist() == law.cdf(x).tolist()
