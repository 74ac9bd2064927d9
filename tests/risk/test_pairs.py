import pickle

import numpy as np
import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.risk import Pair, Ruin, pair
from symbolic_mo.risk.pairs.families import FAMILIES

RATES = {"lambda1": 2, "lambda2": "1/2"}
EXAMPLES = {
    "independent": RATES,
    "comonotone": RATES,
    "countermonotone": RATES,
    "spearman-positive": RATES | {"rho": 0.3},
    "spearman-negative": RATES | {"rho": -0.3},
    "fgm": RATES | {"rho": "-1/3"},
    "moran-downton": RATES | {"rho": 0.6},
    "downton": {"mu1": 1, "mu2": 3, "rho": 0},
    "kibble-moran": {"alpha": 1.5, "beta": 2},
    "marshall-olkin": RATES | {"lambda3": 1},
    "freund": RATES | {"lambda1_after": 3, "lambda2_after": 1},
    "cheriyan-ramabhadran": {"alpha0": 0.5, "alpha1": 2, "alpha2": 1.5},
}


@pytest.mark.parametrize("name", FAMILIES)
def test_samples_have_the_transform_and_the_moments(name):
    law = pair(name, **EXAMPLES[name])
    u, v = pickle.loads(pickle.dumps(law)).sample(100_000, rng=1).T
    for values, expected in [
        (np.exp(-0.7 * u + 0.1 * v), law.transform(-0.7, 0.1)),
        (u, law.mean()[0]),
        (v * v, law.moment(0, 2)),
        (u * v, law.moment(1, 1)),
    ]:
        assert abs(values.mean() - float(expected)) < 4 * values.std() / len(values) ** 0.5


@pytest.mark.parametrize(
    ("name", "correlation"),
    [
        ("comonotone", 1),
        ("countermonotone", 1 - sp.pi**2 / 6),
        ("fgm", sp.Rational(-1, 4)),
        ("moran-downton", sp.Rational(3, 5)),
        ("kibble-moran", sp.Rational(1, 3)),
        ("marshall-olkin", sp.Rational(2, 7)),
    ],
)
def test_correlations_are_the_known_ones(name, correlation):
    assert sp.simplify(pair(name, **EXAMPLES[name]).correlation() - correlation) == 0


def test_a_model_of_two_components_is_the_marshall_olkin_pair():
    model = smo.MarshallOlkin({("claim",): 2, ("wait",): 0.5, ("claim", "wait"): 1})
    assert Ruin(model, 1).K == Ruin(pair("marshall-olkin", **RATES, lambda12=1), 1).K


def test_a_transform_is_infinite_outside_its_domain():
    law = pair("downton", mu1=1, mu2=1, rho="1/4")
    assert law.transform("1/2", 0) == 2
    assert law.transform(5, 5) == law.transform(1, 0) == sp.oo  # the formula is positive at (5, 5)
    assert Pair("1/((1 - s1)^2 * (1 - s2))").transform(2, 0) == sp.oo
    assert all(law.domain("1/2", "1/2"))


def test_a_transform_can_be_text_an_expression_or_a_function():
    s1, s2 = sp.symbols("s1 s2", real=True)
    laws = ["exp(s2)/(1 - s1)", sp.exp(s2) / (1 - s1), lambda a, b: sp.exp(b) / (1 - a)]
    assert {Pair(law).var() for law in laws} == {(1, 0)}


def test_an_own_sampler_is_used_and_checked():
    assert Pair("exp(s1 + s2)", lambda n, rng: np.ones((n, 2))).sample(3).sum() == 6
    with pytest.raises(smo.InputError, match="shape"):
        Pair("exp(s1 + s2)", lambda n, rng: np.ones(n)).sample(3)
    with pytest.raises(smo.InputError, match="no sampler"):
        Pair("exp(s1 + s2)").sample(3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pair("fmg"), "did you mean 'fgm'"),
        (lambda: pair("fgm", **RATES), "lacks rho"),
        (lambda: pair("fgm", **RATES, rho=0.5), "rho is 1/2; it must be between -1/3 and 1/3"),
        (lambda: pair("independent", lambda1=1, lamda2=1), "did you mean 'lambda2'"),
        (lambda: pair("downton", mu1=0, mu2=1, rho=0), "mu1 is 0"),
        (lambda: pair("marshall-olkin", lambda1=0, lambda2=1, lambda3=0), "never fail"),
        (lambda: Pair("2/((1 - s1)*(1 - s2))"), "not 1"),
        (lambda: Pair("1/((1 + s1)*(1 + s2))"), "exponents are positive|negative"),
        (lambda: Pair("exp(-sqrt(-s1))/(1 - s2)"), "not finite"),
        (lambda: Pair("1/(1 - x)"), "neither s1 nor s2"),
        (lambda: Pair("__import__('os')"), "cannot read"),
        (lambda: Pair(lambda a, b: np.exp(a + b)), "SymPy symbols"),
        (lambda: pair("fgm").sample(1), "symbols"),
    ],
)
def test_bad_pairs_are_refused(make, message):
    with pytest.raises(smo.InputError, match=message):
        make()
