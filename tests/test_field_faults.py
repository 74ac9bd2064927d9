"""Faults that users of similar tools have reported, each as an input with its right answer.

Those on LaTeX, pickling, reserved names, alpha factors and limits stand with those topics' tests.
"""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.optimize import brentq

import symbolic_mo as smo
from symbolic_mo import copulas, generated, levy, risk
from symbolic_mo.extensions import Frailty, Mixture
from tests.support import assert_close


def pair(a, b, c):
    return smo.MarshallOlkin({(1,): a, (2,): b, (1, 2): c})


@pytest.mark.parametrize(("b", "value"), [(2, 0.3134446739075998), (2 + 1e-12, 0.3134446739075356)])
def test_rates_that_partly_meet_give_the_right_value(b, value):
    model = pair(1, b, 1)
    routes = [smo.Sum(model).sf(1), smo.derive(model).evaluate("sf", 1, 20)]
    assert_close([*routes, generated.bivariate.sf(1, 1, b, 1, 1, 1)], [value] * 3, 5e-15)


def test_integer_arrays_do_not_overflow():
    law = smo.Sum(smo.Exchangeable([1] + [0] * 24))
    assert_close(law.pdf(np.array([25])), [0.07952295146806545], 1e-14)


def test_an_array_in_gives_an_array_out():
    assert smo.Sum(pair(0, 0, 2)).hazard(np.ones((2, 3))) == pytest.approx(
        np.ones((2, 3)), rel=1e-14, abs=0
    )


def test_twelve_unequal_components_work_or_are_refused_by_size():
    model = smo.MarshallOlkin({(i + 1,): 2**i for i in range(12)} | {tuple(range(1, 13)): "1/13"})
    law = smo.Sum(model)
    assert law.mean() == pytest.approx(1.903258180187156, rel=1e-15, abs=0)
    share = (law.rvs(200_000, 0) > 0.3).mean()
    assert law.sf(0.3) == pytest.approx(share, abs=0.0015)
    with pytest.raises(smo.SizeError, match="4095 terms"):
        smo.derive(model)


def test_tails_do_not_collapse():
    law = smo.Sum(pair(1, 1, 1))
    values = [law.sf(100), law.logsf(1000), law.isf(1e-30), law.cdf(1e-10)]
    expected = [2.152528791949323e-65, -1498.901387711332, 46.7841100522955, 5.000000000625e-11]
    assert_close(values, expected, 1e-13)


def test_more_components_than_a_mask_has_bits():
    model = smo.MarshallOlkin({(i,): 1 for i in range(1, 71)} | {(1, 70): 1})
    law, x = smo.Sum(model), smo.sample(model, 2000, rng=0)
    assert law.mean() == 69
    assert law.stop_loss(0) == pytest.approx(69, rel=1e-14, abs=0)
    assert np.argwhere(np.triu((x[:, :, None] == x[:, None, :]).any(axis=0), 1)).tolist() == [
        [0, 69]
    ]


def test_the_tail_expectation_lies_above_the_quantile():
    law = smo.Sum(pair(1, 1, 1))
    assert_close([law.ppf(0.99), law.tvar(0.99)], [3.729853401904614, 4.415714234452254], 1e-14)


@pytest.mark.parametrize(
    ("cap", "premium", "exponents"),
    [
        ("1/4", 0.27, [1.60798876254552]),
        (1, 5, [3.66039905846368, 1.11306583784223, 0.331808317112982]),
    ],
)
def test_a_capped_claim_has_no_pole(cap, premium, exponents, cli):
    transform = f"(1-s1*exp((s1-1)*{cap}))/(1-s1)/(1-s2)"
    ruin = risk.Ruin(risk.Pair(transform), premium)
    assert_close([ruin.R, ruin.omega, ruin.gamma][: len(exponents)], exponents, 1e-14)
    assert ruin.sigma == np.inf
    assert f"{exponents[0]:.11f}" in cli("ruin", "--transform", transform, "--premium", premium).out


def test_a_removable_zero_hides_no_pole_behind_it():
    """A geometric number of claims capped at 1, with the fraction cleared by hand."""
    pair = risk.Pair("(1-s1)*(9/10)/((1-s1) - (1-s1*exp(s1-1))/10)/(1-s2)")
    pole = brentq(lambda s: (1 - s * np.exp(s - 1)) / (1 - s) - 10, 1.5, 4, xtol=1e-15)
    assert_close(risk.Ruin(pair, 1).sigma, pole, 1e-13)
    assert (pair.transform(1, 0), pair.transform(4, 0)) == (sp.Rational(9, 8), sp.oo)


def test_a_removable_zero_of_the_wait_leaves_psi_exact():
    """With exponential claims of mean 1, ψ(u) = (1 − R)·exp(−Ru) whatever the waits are."""
    ruin = risk.Ruin(risk.Pair("(exp(s2+1)-1)/(s2+1)/(exp(1)-1)/(1-s1)"), 4)
    assert ruin.sigma == 1
    assert_close(ruin.psi(2), (1 - ruin.R) * np.exp(-2 * ruin.R), 1e-13)


def test_a_huge_power_of_nearly_one_keeps_its_digits():
    model = Mixture(smo.Exchangeable([1, 0]), Frailty.gamma(10**14))
    assert_close(model.survival_copula().cdf(np.array([0.3, 0.6])), 0.18, 1e-13)
    assert_close(float(model.joint_sf([1e-14, 2e-14])), np.exp(-3), 1e-13)
    assert_close(model.margin(1).sf(1e-14), np.exp(-1), 1e-13)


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


def test_a_generator_may_hold_a_constant_that_cancels():
    copula = copulas.Generator("(1-exp(-3*t))/(1-exp(-3))")
    assert_close(copula.cdf(np.array([0.2, 0.5])), 0.2 * np.expm1(-1.5) / np.expm1(-3), 1e-14)


FRANK = "-log(1 + (exp(-{0}*u) - 1)*(exp(-{0}*v) - 1)/(exp(-{0}) - 1))/{0}"
CLAYTON = "(u^-{0} + v^-{0} - 1)^(-1/{0})"


@pytest.mark.parametrize(
    ("text", "middle", "tau"),
    [
        (FRANK.format(12), 0.442444042048149, 1 - (1 - 1.6448541914753 / 12) / 3),
        (FRANK.format(40), 0.5 - np.log(2 / (1 + np.exp(-20))) / 40, 0.9 + np.pi**2 / 2400),
        (CLAYTON.format(25), (2**26 - 1) ** (-1 / 25), 25 / 27),
        (CLAYTON.format(50), (2**51 - 1) ** (-1 / 50), 50 / 52),
    ],
)
def test_a_copula_that_cancels_in_doubles_is_accepted(text, middle, tau):
    copula = copulas.Bivariate(text)
    assert_close(copula.cdf(np.array([0.5, 0.5])), middle, 1e-13)
    assert_close(float(copula.kendall_tau(1, 2)), tau, 1e-9)
    # Positive dependence between a claim and its wait raises R above that of independence.
    assert risk.Ruin(risk.CopulaPair(text, 1, 1), 1.01).R > 1 - 1 / 1.01


def test_rates_may_be_values_of_an_undefined_function():
    rate = sp.Function("L")
    formula = smo.derive(smo.Exchangeable([rate(1), rate(2)]))
    assert formula.subs({rate(1): 1, rate(2): 2}) == smo.derive(smo.Exchangeable([1, 2]))
    assert "L(1)" in formula.text()
    with pytest.raises(smo.InputError, match=r"symbols: L\(1\), L\(2\)"):
        smo.Sum(formula.model)


def test_scipys_habits_work():
    law = smo.Sum(pair(1, 1, 1))
    assert law.moment(order=2) == law.moment(2)
    draws = []
    for options in ({}, {}, {"random_state": np.random}):
        np.random.seed(1)
        draws.append(law.rvs(3, **options).tolist())
    assert draws[0] == draws[1] == draws[2] != law.rvs(3).tolist()


@pytest.mark.parametrize("fault", ["switched off", "emptied index", "full disk"])
def test_an_unusable_compiler_leaves_the_values_right(fault, tmp_path):
    pytest.importorskip("numba")
    script = """
import errno, sys, numba.core.caching, numpy as np, symbolic_mo as smo
def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")
def emptied(*_):
    raise EOFError("Ran out of input")
if sys.argv[1] == "full disk":
    numba.core.caching.IndexDataCacheFile.save = full
if sys.argv[1] == "emptied index":
    numba.core.caching.IndexDataCacheFile.load = emptied
x = np.linspace(0, 9, 300_000)
print(abs(smo.Sum(smo.Exchangeable([1, 0])).sf(x) * np.exp(x) / (1 + x) - 1).max())
"""
    settings = {
        "NUMBA_CACHE_DIR": str(tmp_path),
        "NUMBA_DISABLE_JIT": str(int(fault == "switched off")),
    }
    command = [sys.executable, "-c", script, fault]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    assert float(done.stdout) < 1e-12


@pytest.mark.parametrize(
    ("count", "shape", "x", "truth"),
    [((0.24, 0.998), 440, 40.25, 0.40720810), ((1, 0.998), 1000, 30.25, 0.93996530)],
)
def test_ripples_near_the_origin_of_a_wide_law_are_seen(count, shape, x, truth):
    """The truths are sums of gamma tails over the count."""
    line = smo.risk.Line(smo.risk.NegativeBinomial(*count), smo.risk.Gamma(shape, shape))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = smo.risk.Expansion(line).margin(1).sf(x, full_output=True)
    assert abs(found.value - truth) < found.error + 1e-8
    assert caught or found.error < 1e-6


@pytest.mark.parametrize(
    ("count", "shape", "layer", "truth"),
    [
        (smo.risk.NegativeBinomial(1.3, 0.965), 620, (3.3, 1.7), 1.5681255),
        (smo.risk.Poisson(3), 0.3, (0.01, 0.1), 0.08728399),
    ],
)
def test_the_mean_of_a_thin_layer_is_within_its_error(count, shape, layer, truth):
    line = smo.risk.Line(count, smo.risk.Gamma(shape, shape), *layer)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smo.AccuracyWarning)
        found = smo.risk.Expansion(line).layer.mean(full_output=True)
    assert abs(found.value - truth) < found.error + 1e-7 * truth


def test_groups_keep_their_names():
    model = smo.Grouped({"pumps": 2, "valves": 1}, {(1, 0): 1, (0, 1): 0.1})
    assert smo.Sum(model, {"valves": 1, "pumps": 10}).mean() == pytest.approx(30, abs=1e-12)


def test_a_lattice_written_as_a_formula_has_its_atoms():
    failed = smo.FractionFailed(smo.levy.Custom("20*(1-2^(-0.004*u))"), 5)
    assert failed.pmf(1 - 2**-0.4) == pytest.approx(stats.poisson.pmf(100, 100), rel=1e-9, abs=0)


def test_steep_powers_in_a_users_function_are_accepted():
    clayton = smo.copulas.Bivariate("(u^(-0.005) + v^(-0.005) - 1)^(-200)")
    truth = (2 * 2**0.005 - 1) ** -200
    assert clayton.cdf(np.array([0.5, 0.5])) == pytest.approx(truth, rel=1e-12, abs=0)
    frailty = smo.extensions.Frailty("(1+s)^(-10^14)")
    law = smo.extensions.Mixture(smo.Exchangeable([1e-14]), frailty).margin(1)
    assert law.sf(1) == pytest.approx(np.exp(-1), rel=1e-12, abs=0)


def test_statuses_coded_as_1_and_2_are_not_fitted_as_lifetimes():
    data = {"time": [3.5, 1.2, 7.7, 4.1, 9.3, 2.2], "d": [2, 2, 1, 2, 1, 2]}
    with pytest.raises(smo.InputError, match="may say which lifetimes are censored"):
        smo.fit(data)
    with pytest.raises(smo.InputError, match="as in R"):
        smo.fit(data, failed=["d"])


def test_a_fitted_model_with_numbered_components_knows_the_names_of_the_data():
    x, y = smo.extensions.Extended.gumbel(1, 5, 1, 0.5).sample(200, rng=0).T
    model = smo.fit({"A": x, "B": y}, "gumbel").model
    assert model.joint_sf({"B": 0, "A": 1}) == model.joint_sf([1, 0])
