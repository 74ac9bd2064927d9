"""No result depends on mpmath's global precision, or on what other threads do."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from sympy.core.cache import clear_cache

import symbolic_mo as smo
from symbolic_mo import copulas, levy, risk
from symbolic_mo.extensions import Extended, Frailty, HazardShocks, Mixture
from symbolic_mo.numerics.precision import mp, working_bits
from tests.support import ROOT

PAIR = smo.MarshallOlkin({1: 0.3, 2: 0.4, (1, 2): 0.2})
# How to make each object, and what to ask of it at a number k from 1 to 2.
CASES = {
    "ruin": (
        lambda: risk.Ruin(risk.pair("marshall-olkin", lambda1=1, lambda2=1, lambda3=1), 2.1),
        lambda ruin, k: [ruin.R, ruin.psi(5 * k), *ruin.weak_dependence().first_order],
    ),
    "claims": (
        lambda: risk.Expansion(risk.AggregateClaims(risk.Poisson(2), PAIR)),
        lambda law, k: [law.sf(k, 1), risk.moment_recovered(law.law, k, 1, 8)],
    ),
    "chain": (
        lambda: smo.Sum(smo.LevyFrailty(levy.Gamma(2, 1.3), 25)),
        lambda law, k: [law.sf(9 * k), law.ppf(1 / (1 + k)), law.logsf(1e4 * k), law.var()],
    ),
    "formula": (
        lambda: smo.derive(smo.LevyFrailty(levy.Poisson(1), 3)),
        lambda formula, k: [formula.evaluate("sf", k, 40)],
    ),
    "weibull": (lambda: smo.Sum(HazardShocks.weibull(PAIR, 1.7)), lambda law, k: [law.sf(k)]),
    "mixture": (
        lambda: smo.Sum(Mixture(smo.Exchangeable([1, 1e-9, 0]), Frailty("1/(1 + s)^2"))),
        lambda law, k: [law.sf(k), law.cdf(1e-5 * k)],
    ),
    "margin": (
        lambda: Extended.block_basu(1, 2, 3, 4).margin(1),
        lambda law, k: [law.cdf(1e-9 * k), law.logsf(300 * k)],
    ),
    "copula": (
        lambda: copulas.Bivariate("-log(1 + (exp(-30*u) - 1)*(exp(-30*v) - 1)/(exp(-30) - 1))/30"),
        lambda copula, k: [copula.cdf(np.array([0.9, 1 / k])), copula.tail_dependence(1, 2)[1]],
    ),
    "stehfest": (
        lambda: smo.ExponentialFunctional(levy.Poisson(1), "gaver-stehfest"),
        lambda law, k: [law.sf(k), law.moment(3)],
    ),
    "limit": (
        lambda: smo.ExponentialFunctional(
            levy.ParetoJumps(1, 1.5) + levy.Custom("1 - erfc(sqrt(u))")
        ),
        lambda law, k: [law.sf(k)],
    ),
}
POINTS = [1 + k / 8 for k in range(8)]
cases = pytest.mark.parametrize("name", CASES)


def assert_same(got, expected):
    np.testing.assert_allclose(np.array(got, float), np.array(expected, float), rtol=1e-13)


def in_threads(function, values):
    """With far more switches between the threads than usual."""
    interval = sys.getswitchinterval()
    clear_cache()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(function, values))
    finally:
        sys.setswitchinterval(interval)


@cases
def test_threads_give_the_serial_results(name):
    make, ask = CASES[name]
    shared = make()
    threaded = in_threads(lambda k: ask(shared if k < 1.5 else make(), k), POINTS)
    assert mpmath.mp.prec == 53
    serial = make()
    assert_same(threaded, [ask(serial, k) for k in POINTS])


def test_the_users_precision_changes_nothing():
    script = """
import mpmath
from tests.test_global_state import CASES
mpmath.mp.dps = 5
for make, ask in CASES.values():
    print(*map(float, ask(make(), 1.3)))
assert mpmath.mp.dps == 5
"""
    # A process of its own has nothing cached from a higher precision.
    output = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, check=True, cwd=ROOT
    ).stdout
    assert_same(
        output.split(), [value for make, ask in CASES.values() for value in ask(make(), 1.3)]
    )


def test_a_number_from_one_thread_takes_the_precision_of_another():
    with working_bits(200), ThreadPoolExecutor(1) as pool:
        three = mp.mpf(3)
        assert pool.submit(lambda: (1 / three).bc).result() == 53
        assert (1 / three).bc == 200


def test_sympys_own_sign_checks_leave_the_users_precision_alone():
    def tie(k):
        return float(smo.LevyFrailty(levy.Poisson(1, 1 + k / 997), 3).tail_dependence(1, 2).early)

    expected = [-np.expm1(-1 - k / 997) for k in range(60)]
    assert_same(in_threads(tie, range(60)), expected)
    assert mpmath.mp.prec == 53
