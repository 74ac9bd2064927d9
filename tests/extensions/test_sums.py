import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import symbolic_mo as smo
from symbolic_mo.extensions import Dual, Extended, Frailty, HazardShocks, Mixture
from tests.support import Oracle, assert_close, frequent

MO = smo.MarshallOlkin({1: 0.3, 2: 0.4, (1, 2): 0.2})
INDEPENDENT = smo.Exchangeable([1, 0, 0, 0])
GAMMAS = [Frailty.gamma(3), Frailty("(1 + s)^-3")]


def as_extended(a, b, both):
    """A Marshall–Olkin model whose sum goes through quadrature."""
    return Extended.gumbel(a, b, both, 0)


@pytest.mark.parametrize("frailty", GAMMAS)
def test_a_gamma_frailty_over_independence_gives_the_beta_prime_law(frailty):
    law, peer = smo.Sum(Mixture(INDEPENDENT, frailty)), stats.betaprime(4, 3)
    x = np.geomspace(1e-50, 1e50, 11)
    for name in ("sf", "cdf", "pdf"):
        assert_close(getattr(law, name)(x), getattr(peer, name)(x), 2e-13)
    assert_close([law.mean(), law.var()], [2, 6], 1e-12)
    assert_close(law.tvar(0.9), peer.expect(lb=peer.ppf(0.9), conditional=True), 1e-9)
    assert (law.moment(3), law.pdf(0)) == (np.inf, 0)
    assert law.logcdf(1e-200) == pytest.approx(np.log(15) - 800 * np.log(10), rel=1e-14, abs=0)
    assert law.hazard(1e200) == pytest.approx(3e-200, rel=1e-14, abs=0)


@pytest.mark.parametrize("beta", [0.3, 1e-4, 1e-14])
def test_the_mixed_sum_stays_right_near_independence(beta):
    rates = [1, 0, 0, 0, 0, beta]
    oracle, x = Oracle.exchangeable(rates), [1e-9, 0.5, 6, 300, 1e5]
    mp = oracle.mp
    for frailty, transform in [
        (Frailty.gamma(2.5), lambda s: (1 + s) ** mp.mpf(-2.5)),
        (Frailty.stable(0.5), lambda s: mp.exp(-mp.sqrt(s))),
    ]:
        law = smo.Sum(Mixture(smo.Exchangeable(rates), frailty))
        sf = [sum(c * transform(mu * mp.mpf(v)) for c, mu in oracle.terms) for v in x]
        assert_close(law.sf(x), sf, 1e-14)
        assert_close(law.cdf(x), [1 - value for value in sf], 1e-14)


def test_the_stable_mixture_is_the_plain_sum_averaged_over_levys_law():
    model = smo.MarshallOlkin({1: 1, 2: 2, (1, 2): 1})  # on a singular set
    law, plain = smo.Sum(Mixture(model, Frailty.stable(0.5))), smo.Sum(model)
    density = stats.levy(scale=0.5).pdf
    for name, power in (("sf", 0), ("pdf", 1), ("stop_loss", -1)):

        def mixed(y, name=name, power=power):
            return getattr(plain, name)(3 * y) * y**power * density(y)

        assert_close(getattr(law, name)(3), integrate.quad(mixed, 0, 20, epsabs=0)[0], 1e-8)
    assert_close([law.mean(), law.moment(3)], [2 * plain.mean(), 120 * plain.moment(3)], 1e-13)
    assert law.pdf(0) == np.inf


@pytest.mark.parametrize("transform", ["(1 - exp(-s))/s", "log(1 + s)/s", "erfc(sqrt(s))"])
def test_the_closed_form_and_the_numbers_agree_for_any_transform(transform):
    model = Mixture(smo.Exchangeable([1, 0, 0]), Frailty(transform))
    assert_close(smo.Sum(model).sf(2), model.sum_sf(2).evalf(30), 1e-14)


def test_the_closed_form_is_symbolic_and_takes_weights():
    model = Mixture(smo.MarshallOlkin.symbolic(2), Frailty.gamma("a", "b"))
    values = {"lambda_1": 1, "lambda_2": 5, "lambda_12": 2, "a": 3, "b": 7}
    formula = model.sum_sf("x", [1, 3]).subs({**values, "x": 2})
    assert_close(smo.Sum(model.subs(values), [1, 3]).sf(2), formula, 1e-14)


@pytest.mark.parametrize("frailty", [Frailty.gamma(1), Frailty("1/(1 + s)"), Frailty.gamma(0.3)])
def test_an_infinite_mean_is_reported_as_such(frailty):
    law = smo.Sum(Mixture(MO, frailty))
    assert [law.mean(), law.var(), law.std(), law.tvar(0.5), law.stop_loss(1)] == [np.inf] * 5
    assert_close(law.sf(law.isf(1e-6)), 1e-6, 1e-12)


def test_a_barely_finite_mean_is_found_from_the_transform_alone():
    law = smo.Sum(Mixture(MO, Frailty("(1 + s)^-1.001")))
    assert_close(law.mean(), 1000 * smo.Sum(MO).mean(), 1e-10)


def test_a_frailty_with_hardly_any_spread_changes_hardly_anything():
    law = smo.Sum(Mixture(MO, Frailty.gamma(1e12, 1e12)))
    assert_close([law.sf(3), law.tvar(0.9)], [smo.Sum(MO).sf(3), smo.Sum(MO).tvar(0.9)], 1e-10)


def test_a_transform_alone_samples_a_larger_model():
    model = Mixture(smo.Exchangeable([0.2, 0.1, 0, 0, 0, 0.3]), Frailty("1/(2*exp(s) - 1)"))
    law, sums = smo.Average(model), model.sample(10_000, 0).mean(axis=1)
    assert all(frequent(q, sums <= law.ppf(q)) for q in (0.05, 0.5, 0.95))


def test_a_grouped_mixture_takes_a_weight_for_each_group():
    model = smo.Grouped((3, 2), {(1, 0): 0.5, (0, 1): 0.2, (1, 1): 0.1})
    law = smo.Sum(Mixture(model, Frailty.gamma(2)), [1, 2])
    assert_close(law.mean(), smo.Sum(model, [1, 2]).mean(), 1e-14)


def test_the_limits_of_a_mixture_are_stated():
    large = smo.Exchangeable.beta_factor(400, 1, 0.1)
    law = smo.Sum(Mixture(large, Frailty.gamma(3)))
    assert law.mean() == 200
    with pytest.raises(smo.SizeError, match="rvs"):
        law.sf(1)
    with pytest.raises(smo.SizeError, match="gamma or stable"):
        Mixture(large, GAMMAS[1]).sample(1)


@settings(max_examples=3)
@given(st.lists(st.integers(-6, 6), min_size=4, max_size=4))
def test_quadrature_reproduces_the_marshall_olkin_sum(powers):
    a, b, both, weight = (10.0**p for p in powers)
    law = smo.Sum(as_extended(a, b, both), [weight, 1])
    exact = smo.Sum(smo.MarshallOlkin({1: a, 2: b, (1, 2): both}), [weight, 1])
    x = np.append(exact.ppf([1e-20, 1e-3]), exact.isf([0.5, 1e-200]))
    for name in ("sf", "cdf", "pdf", "stop_loss"):
        assert_close(getattr(law, name)(x), getattr(exact, name)(x), 1e-11)
    assert_close([law.var(), law.logsf(9 * x[3])], [exact.var(), exact.logsf(9 * x[3])], 1e-11)


def test_quadrature_has_the_edges_of_every_law():
    law, x = smo.Sum(as_extended(1, 1, 1)), [-1, 0, 1e-120, 1e300, np.inf, np.nan]
    exact = smo.Sum(smo.MarshallOlkin({1: 1, 2: 1, (1, 2): 1}))
    for name in ("sf", "cdf", "pdf", "stop_loss"):
        np.testing.assert_allclose(getattr(law, name)(x), getattr(exact, name)(x), rtol=1e-12)
    assert_close(law.tvar(0.99), 4.415714234452254, 1e-12)
    assert law.sf(5e-324) == 1
    many = np.linspace(1, 2, 2500)
    assert_close(law.sf(many), exact.sf(many), 1e-12)
    assert pickle.loads(pickle.dumps(law)).sf(1) == law.sf(1)


@pytest.mark.parametrize("shape", [0.25, 3])
def test_independent_weibulls_convolve(shape):
    law = smo.Sum(HazardShocks.weibull(smo.Exchangeable([1, 0]), shape))
    # By symmetry, and with the hazard h of the smaller lifetime as the variable.
    half = mpmath.quad(lambda h: mpmath.exp(-h - (2 - h ** (1 / shape)) ** shape), [0, 1])
    assert_close(law.sf(2), np.exp(-2) + 2 * half, 1e-10)
    assert_close(law.var(), 2 * stats.weibull_min(shape).var(), 1e-11)
    factor = mpmath.gamma(1 + shape) ** 2 / mpmath.gamma(1 + 2 * shape)
    assert_close(law.cdf(1e-26 ** (1 / shape / 2)), factor * 1e-26, 1e-11)


def test_a_heavy_tailed_pair_has_its_infinite_moments():
    law, peer = smo.Sum(Extended("(1 + x1 + x2)^-2", 0)), stats.betaprime(2, 2)
    x = [1e-8, 1, 1e30]
    assert_close(law.sf(x), peer.sf(x), 1e-12)
    assert_close([law.mean(), law.stop_loss(1)], [2, 1.25], 1e-11)
    assert law.var() == np.inf


def test_cancellation_in_an_integrand_is_noticed():
    """Near 0 the dual of independent unit shocks has P(S ≤ s) = 5s³/24·(1 + O(s))."""
    law = smo.Sum(Dual(Extended.gumbel(1, 1, 1, 0)))
    assert_close([law.cdf(1e-20), law.pdf(1e-20)], [5e-60 / 24, 5e-40 / 8], 1e-12)


def test_other_sums_reduce_or_point_to_sampling():
    three = smo.Exchangeable([1, 0.5, 0.2])
    model = HazardShocks.weibull(three, 2)
    with pytest.raises(smo.InputError, match="sample"):
        smo.Sum(model)
    pair = smo.Sum(HazardShocks.weibull(three.submodel([1, 2]), 2))
    assert_close(smo.Sum(model, [1, 0, 1]).sf(1), pair.sf(1), 1e-12)
    assert_close(smo.Average(model, {1: 3, 2: 0, 3: 3}).sf(0.5), pair.sf(1), 1e-12)
    assert_close(smo.Sum(model, [0, 2, 0]).sf(1), np.exp(-2.2 / 4), 1e-14)
    assert_close(smo.Sum(HazardShocks.weibull(three, 1)).sf(1), smo.Sum(three).sf(1), 1e-14)
    with pytest.raises(smo.InputError, match="symbols: w"):
        smo.Sum(model, ["w", 0, 1])
    x1, x2 = sp.symbols("x1 x2")
    with pytest.raises(smo.InputError, match="kink off the diagonal"):
        smo.Sum(Extended(sp.exp(-sp.Max(x1, 2 * x2)), "t"))
