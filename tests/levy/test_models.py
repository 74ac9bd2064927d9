"""Subordinators, and the models that they drive."""

import pickle
from itertools import product
from math import comb, factorial

import mpmath
import numpy as np
import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.levy.base import decompose
from symbolic_mo.levy.expint import expint
from tests.support import assert_close, reference

LEVY_DENSITIES = [
    (levy.ExponentialJumps(2, 3), lambda y: 6 * mpmath.exp(-3 * y), 0),
    (levy.ParetoJumps(2, 1.3, 0.5), lambda y: 2.6 * 0.5**1.3 * y**-2.3, 0.5),
    (levy.Gamma(2, 3), lambda y: 2 * mpmath.exp(-3 * y) / y, 0),
    (levy.Stable(0.25), lambda y: 0.25 / mpmath.gamma(0.75) * y**-1.25, 0),
    (
        levy.InverseGaussian(2, 3),
        lambda y: 2 * mpmath.exp(-4.5 * y) / mpmath.sqrt(2 * mpmath.pi * y**3),
        0,
    ),
]
EVERY_KIND = sum(process for process, *_ in LEVY_DENSITIES) + levy.Poisson(2, 0.5) + levy.Drift(3)


@pytest.mark.parametrize(("process", "density", "least"), LEVY_DENSITIES)
def test_the_exponent_is_the_integral_over_the_levy_measure(process, density, least):
    def integrand(v):
        y = mpmath.exp(v)
        return -mpmath.expm1(-1.5 * y) * density(y) * y if y < 1e3 else density(y) * y

    start = [mpmath.log(least)] if least else [-90, -20, -5]
    top = (
        4 if isinstance(process, levy.Gamma | levy.ExponentialJumps | levy.InverseGaussian) else 140
    )
    total = mpmath.quad(integrand, [*start, 0, 2, 4, *[20, 60, top] * (top > 4)])
    assert float(process.psi(1.5)) == pytest.approx(float(total), rel=1e-10, abs=0)


def test_sums_and_scalings_act_on_the_exponent():
    process = (3 * levy.Gamma(2, 1) + levy.Killing(5)).scaled(time=2, space=7)
    assert process.psi(1) == 12 * sp.log(8) + 10
    assert process.psi(0) == 0


def test_taking_a_subordinator_apart_keeps_its_exponent():
    process = (EVERY_KIND + levy.Killing(1) + levy.Custom("u/3 + 2 + sqrt(u)")).scaled(
        time=2, space="1/5"
    )
    parts = decompose(process)
    ratios = (float(w) * kind.ratio()(np.array([7 + 0j]))[0] for kind, w in parts.jumps.items())
    total = float(parts.drift * 7 + parts.killing) + 7 * sum(ratios).real
    assert (parts.drift, parts.killing) == (sp.Rational(4, 3), 6)
    assert total == pytest.approx(float(process.psi(7)), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("exponent", "drift", "killing", "activity"),
    [
        ("sqrt(u^2 + 2*u)", 1, 0, sp.oo),
        ("(3*u + 1)/(u + 2)", 0, sp.Rational(1, 2), 3),
        ("1 + u^0.001", 0, 1, sp.oo),
        ("u^0.999", 0, 0, sp.oo),
        ("1 - (1 - exp(-u))/u", 0, 0, 1),
    ],
)
def test_the_ends_of_a_custom_exponent_are_found(exponent, drift, killing, activity):
    parts = decompose(levy.Custom(exponent))
    assert (parts.drift, parts.killing, parts.activity()) == (drift, killing, activity)


@pytest.mark.parametrize(
    ("p", "z"), list(product(["1.001", "5/2", "2", "2.000000000001", "51.3"], ["1e-9", "3", "40"]))
)
def test_the_exponential_integral_has_every_digit(p, z):
    p, z = sp.Rational(p), sp.Rational(z)
    with mpmath.workdps(100):
        expected = mpmath.expint(mpmath.mpf(p), mpmath.mpf(z))
        assert abs(mpmath.mpf(expint(p, z).evalf(70)) / expected - 1) < 1e-69


def test_parameters_may_be_symbols():
    model = smo.LevyFrailty(levy.Poisson("beta") + levy.Drift("lambda"), 3)
    beta, drift = model.parameters
    assert sp.expand(model.rates[0] - drift - beta * (1 - sp.exp(-1)) * sp.exp(-2)) == 0
    numeric = smo.LevyFrailty(levy.Poisson(2) + levy.Drift(0.5), 3)
    assert model.subs({"beta": 2, "lambda": 0.5}) == numeric
    with pytest.raises(smo.InputError, match="beta"):
        smo.ExponentialFunctional(model.subordinator)


def test_exact_moments_of_the_limit_may_be_symbolic():
    alpha = sp.Symbol("alpha")
    moment = levy.Stable(alpha).functional_moment(4)
    assert moment.subs(alpha, sp.Rational(1, 2)) == sp.sqrt(factorial(4))


@pytest.mark.parametrize(
    ("exponent", "rate"),
    [("u^2", "lambda_2"), ("u*(3 - u)", "lambda_1"), ("u*(9 - u) + u^3/4", "lambda_2")],
)
def test_an_exponent_with_a_negative_rate_is_refused_by_the_first(exponent, rate):
    with pytest.raises(smo.InputError, match=f"negative rate {rate} "):
        smo.LevyFrailty(levy.Custom(exponent), 5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: levy.Gamma(-1, 1), "shape of Gamma is -1"),
        (lambda: levy.Stable(1.5), "alpha of Stable"),
        (lambda: levy.Poisson(1, 0), "jump of Poisson"),
        (lambda: levy.Custom(sp.Function("f")(sp.Symbol("u"))), "undefined"),
        (lambda: levy.Custom("v"), "variable"),
        (lambda: levy.Custom("__import__('os')"), "cannot read"),
        (lambda: smo.LevyFrailty(levy.Custom("u/(3 - u)"), 3), "finite"),
        (lambda: smo.LevyFrailty(levy.Custom("u/(3 - u)"), 4), "finite"),
        (lambda: smo.LevyFrailty(levy.Custom("u*(3 - u)"), 3), "positive"),
        (lambda: smo.LevyFrailty(levy.Drift(0), 3), "positive"),
        (lambda: smo.LevyFrailty("gamma", 3), "symbolic_mo.levy"),
        (lambda: smo.MultiFactor([2], [levy.Drift(1)], [[1, 1]]), "loadings"),
        (lambda: smo.MultiFactor([2, 1], [levy.Drift(1)], [[1], [0]]), "group 2"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(smo.InputError, match=words):
        make()


@pytest.mark.parametrize(
    "entry", [e for e in reference("large") if "parameters" in e], ids=lambda e: e["model"]
)
def test_large_models_meet_the_reference(entry):
    process = getattr(levy, entry["model"])(*entry["parameters"])
    law = smo.Sum(smo.LevyFrailty(process, entry["d"]))
    for quantity in ("sf", "cdf", "pdf"):
        assert_close(getattr(law, quantity)(entry["x"]), entry[quantity], 1e-10)


def test_poisson_rates_are_binomial_where_rounded_differences_would_be_noise():
    totals = smo.LevyFrailty(levy.Poisson(2, 0.01), 150)._structure.table.totals()
    with mpmath.workdps(30):
        q = mpmath.exp(mpmath.mpf("-0.01"))
        expected = [2 * comb(150, k) * (1 - q) ** k * q ** (150 - k) for k in range(1, 151)]
    assert_close([totals[k,] for k in range(1, 151)], expected, 1e-14)


def test_formulas_and_kernels_work_on_a_frailty_model():
    model = smo.LevyFrailty(levy.ParetoJumps(1, 1.5) + levy.Gamma(2, 1), 3)
    value = smo.Sum(pickle.loads(pickle.dumps(model))).sf(2)
    assert float(smo.derive(model).evaluate("sf", 2, digits=20)) == pytest.approx(
        value, rel=1e-13, abs=0
    )
    assert smo.generated.sf(2, [float(r) for r in model.rates]) == pytest.approx(
        value, rel=1e-12, abs=0
    )


def test_a_multi_factor_model_has_the_joint_survival_of_its_factors():
    common, own = levy.Gamma(2, 1), levy.Poisson(3)
    model = smo.MultiFactor((2, 1), [common, own], [[1, 0], ["1/2", 2]])
    # Until time 1 all three are exposed, and from 1 to 4 only the last.
    hazard = common.psi(2.5) + own.psi(2) + 3 * (common.psi(0.5) + own.psi(2))
    assert isinstance(model, smo.Grouped)
    for form in (model, model.to_general()):
        assert float(form.joint_sf([1, 1, 4])) == pytest.approx(
            np.exp(-float(hazard)), rel=1e-13, abs=0
        )
