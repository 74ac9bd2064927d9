"""Ruin with margins of any law, and the constant of Cramér and Lundberg."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import symbolic_mo as smo
from symbolic_mo.risk import CopulaPair, Pair, Ruin, pair
from tests.support import assert_close


def test_independent_gamma_margins_give_the_results_of_their_transform():
    exact = Ruin(Pair("1/(1 - s1)^2/(1 - s2)^3"), 1.5)
    ruin = Ruin(CopulaPair("u*v", stats.gamma(2), smo.Sum(smo.Exchangeable([1, 0, 0]))), 1.5)
    assert_close([ruin.R, ruin.omega, ruin.gamma], [exact.R, exact.omega, exact.gamma], 1e-9)
    assert_close(ruin.constant, exact.constant, 1e-6)
    value, error = ruin.estimate(3, paths=20_000)
    assert abs(value - exact.psi(3)) < 4 * error


def test_a_dependent_pair_against_its_density():
    claim, wait, premium = stats.gamma(0.5), stats.lognorm(1), 0.5

    def excess(r):
        def both(g):
            first = claim.expect(lambda x: np.exp(r * x) * g(claim.cdf(x)), ub=200, epsabs=1e-13)
            return first * wait.expect(lambda t: np.exp(-r * premium * t) * g(wait.cdf(t)))

        return both(lambda u: 1) + 0.5 * both(lambda u: 1 - 2 * u) - 1

    ruin = Ruin(CopulaPair("u*v*(1 + (1 - u)*(1 - v)/2)", claim, wait), premium)
    assert_close(ruin.R, brentq(excess, 0.45, 0.55, xtol=1e-9), 1e-7)


def test_the_constant_is_the_limit_of_the_exact_probability():
    large = Ruin.classical(smo.Exchangeable.beta_factor(20, 1, 0.1), 1, 25)
    for ruin in (large, Ruin(pair("fgm", lambda1=1, lambda2=1, rho=0.2), 2)):
        assert_close(ruin.constant, ruin.psi(60 / ruin.R) * np.exp(60), 1e-9)


def test_the_constant_without_an_exact_probability_is_the_classical_one():
    ruin = Ruin(Pair("(1 - s1)^(-1/2)/(1 - s2)"), 1)
    assert not ruin.is_exact
    assert_close(ruin.constant, 0.5 / (0.5 * (1 - ruin.R) ** -1.5 - 1), 1e-8)


def test_there_is_no_constant_on_a_lattice_or_without_an_exponent():
    assert Ruin(Pair("exp(s2 + (exp(s1) - 1)/2)"), 1).constant is None
    assert Ruin(pair("independent", lambda1=1, lambda2=1), 0.5).constant is None


@pytest.mark.parametrize("claim", [stats.lognorm(0.2), stats.weibull_min(0.9), stats.lomax(9)])
def test_heavy_claims_are_refused(claim):
    with pytest.raises(smo.InputError, match="heavy"):
        _ = Ruin(CopulaPair("u*v", claim, 1), 3).R


def test_the_command_takes_scipys_names(cli):
    common = "ruin", "--copula", "u*v", "--param", "lambda2=1", "--premium", 6, "--paths", 99
    found = cli(*common, "--claim", "gamma:2,scale=2", "--format", "json").json()
    exact = Ruin(Pair("1/(1 - 2*s1)^2/(1 - s2)"), 6)
    assert_close([found["R"], found["constant"]], [exact.R, exact.constant], 1e-7)
    assert "gamma takes a, and" in cli(*common, "--claim", "gamma").refusal()
    assert "scale=" in cli(*common, "--claim", "gamma:2,3").refusal()
    assert "unknown law" in cli(*common, "--claim", "gama:2").refusal()


@pytest.mark.parametrize("delay", [0.5, 2])
def test_a_wait_that_starts_late(delay):
    ruin = Ruin(CopulaPair("u*v", stats.expon(), stats.expon(delay)), 1)
    assert_close(ruin.R, Ruin(Pair(f"exp({delay}*s2)/(1 - s1)/(1 - s2)"), 1).R, 1e-7)


def test_a_rare_loss_is_not_called_impossible():
    with pytest.raises(smo.AccuracyError, match="too seldom"):
        _ = Ruin(CopulaPair("u*v", stats.expon(), stats.expon(40)), 1).verdict
    assert Ruin(CopulaPair("u*v", stats.uniform(), stats.expon(2)), 1).verdict == "impossible"


@pytest.mark.parametrize(
    ("claim", "wait", "premium", "expected"),
    [
        (stats.halfnorm(), stats.expon(1), 2, 4.701459),
        (stats.gamma(200, scale=0.005), stats.gamma(200, scale=0.005), 1.5, 200 / 3),
        (stats.uniform(1, 1), stats.uniform(1, 1), 1.9, 98.148088),
        (stats.uniform(), stats.expon(), 5, 4.7929224),
        (stats.invgauss(0.5), stats.expon(), 1, 1.337882),
    ],
)
def test_light_and_bounded_claims_against_roots_of_their_transforms(claim, wait, premium, expected):
    assert_close(Ruin(CopulaPair("u*v", claim, wait), premium).R, expected, 5e-7)
