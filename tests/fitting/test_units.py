"""A change of the unit of time changes nothing but the rates' unit."""

import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.fitting.driver import COPULAS, FAMILIES
from symbolic_mo.fitting.families.levy_frailty import JUMPS
from tests.fitting.oracle import errors, values

TRIPLES = smo.sample(smo.Exchangeable([1, 0.3, 0.4]), 150, rng=0)
STEEP = TRIPLES[:, :2] ** (1 / 20)
UNITLESS = ("theta", "alpha", "jump", "jump_rate", "eta")


@pytest.mark.parametrize(
    "family", [*(name for name in FAMILIES if "weibull" not in name), *COPULAS, *JUMPS]
)
def test_rates_follow_the_unit(family):
    times = TRIPLES[:, :2] if family.startswith(("gumbel", "block")) else TRIPLES
    name = f"levy:{family}" if family in JUMPS else family
    plain = smo.fit(times, name)
    unitless = (*UNITLESS, "rate") if family == "gamma" else UNITLESS
    powers = np.array([family not in COPULAS and key not in unitless for key in plain.parameters])
    for unit in (1e-90, 1e9, 1e90):
        scaled = smo.fit(times * unit, name)
        assert scaled.status == plain.status
        np.testing.assert_allclose(values(scaled) * unit**powers, values(plain), rtol=1e-5)
        np.testing.assert_allclose(errors(scaled) * unit**powers, errors(plain), rtol=1e-3)


@pytest.mark.parametrize("family", ["weibull", "exchangeable-weibull"])
@pytest.mark.parametrize("unit", [1e-9, 1e9, 1e13])
def test_a_steep_weibull_law_has_one_shape_in_every_unit(family, unit):
    plain, scaled = smo.fit(STEEP, family), smo.fit(STEEP * unit, family)
    shape = scaled.parameters["shape"]
    assert shape == pytest.approx(plain.parameters["shape"], rel=1e-6, abs=0)
    assert errors(scaled)[-1] == pytest.approx(errors(plain)[-1], rel=1e-6, abs=0)
    np.testing.assert_allclose(values(scaled)[:-1] * unit**shape, values(plain)[:-1], rtol=1e-6)
    point = np.array([0.9, 1.0])
    expected = plain.model.joint_sf(point)
    assert scaled.model.joint_sf(point * unit) == pytest.approx(expected, rel=1e-6, abs=0)
    np.testing.assert_allclose(scaled.critical_levels(10), plain.critical_levels(10), rtol=1e-6)
    with pytest.warns(smo.AccuracyWarning, match="variances of lambda_1"):
        assert np.isnan(scaled.covariance[0, 0])


@pytest.mark.parametrize("decade", [-90, 30])
def test_rates_beyond_doubles_are_given_in_another_unit(decade):
    times, plain = STEEP * 10.0**decade, smo.fit(STEEP, "weibull")
    with pytest.warns(smo.InputWarning, match=rf"\(t/1e{decade}\)\^shape"):
        scaled = smo.fit(times, "weibull")
    assert list(scaled.parameters)[-2:] == ["scaled_lambda_12", "shape"]
    np.testing.assert_allclose(values(scaled), values(plain), rtol=1e-6)
    np.testing.assert_allclose(errors(scaled), errors(plain), rtol=1e-6)
    with pytest.raises(smo.InputError, match=f"for a model, divide the times by 1e{decade}"):
        _ = scaled.model
    with pytest.raises(smo.InputError, match="for a posterior, divide"):
        smo.fit(times, "weibull", method="bayes")


def test_a_posterior_says_when_the_unit_pulls_the_shape():
    pytest.importorskip("emcee")
    result = smo.fit(STEEP[:40, :1] ** 10 * 1e9, "weibull", method="bayes", draws=100)
    assert any("pull the shape" in note for note in result.notes)
