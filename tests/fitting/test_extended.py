from contextlib import nullcontext

import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.extensions import Extended
from tests.fitting import oracle
from tests.fitting.oracle import assert_peak, assert_recovers, censor, mp, values


def gumbel_sf(a, b, theta, common=0):
    a, b, theta = map(mp.mpf, (a, b, theta))
    return lambda x: mp.exp(-a * x[0] - b * x[1] - theta * a * b * x[0] * x[1] - common * max(x))


def block_basu_sf(a, b, both, common=0):
    a, b, both = map(mp.mpf, (a, b, both))
    total = a + b + both

    def sf(x):
        plain = total * mp.exp(-a * x[0] - b * x[1] - both * max(x))
        return (plain - both * mp.exp(-total * max(x))) / (a + b) * mp.exp(-common * max(x))

    return sf


SURVIVAL = {"gumbel": gumbel_sf, "block-basu": block_basu_sf}


@pytest.mark.parametrize("family", SURVIVAL)
@pytest.mark.parametrize("parameters", [(0.3, 0.8, 0.6, 0.2), (2e-9, 1e-9, 1, 0.5)])
def test_the_likelihood_is_the_chance_of_each_kind_of_row(family, parameters):
    times = np.repeat([[1, 2.5], [3, 0.5], [2, 2]], 4, axis=0)
    censored = np.tile([[0, 0], [0, 1], [1, 0], [1, 1]], (3, 1)) == 1
    found = smo.fit(times, family, censored=censored)._family.loglik(np.array([parameters]))
    expected = oracle.loglik(SURVIVAL[family](*parameters), times, censored)
    assert found == pytest.approx([expected], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("family", "model", "truth"),
    [
        ("gumbel", Extended.gumbel(1, 2, 0.5, 0.6), [1, 2, 0.6, 0.5]),
        ("block-basu", Extended.block_basu(1, 2, 1.5, 0.5), [1, 2, 1.5, 0.5]),
        ("gumbel-continuous", Extended.gumbel(1, 2, 0, 0.6), [1, 2, 0.6]),
        ("block-basu-continuous", Extended.block_basu(1, 2, 1.5, 0), [1, 2, 1.5]),
    ],
)
def test_parameters_are_recovered_under_censoring(family, model, truth):
    times, censored = censor(model.sample(8000, 0), 2)
    result = smo.fit(times, family, censored=censored)
    assert_recovers(result, truth, 0.12)
    assert_peak(result, lambda x: result._family.loglik(x[None])[0])
    sf = SURVIVAL[family.removesuffix("-continuous")](*values(result))
    assert result.model.joint_sf(np.array([0.2, 0.5])) == pytest.approx(
        float(sf([0.2, 0.5])), rel=1e-6, abs=0
    )
    assert result.notes == ()


def test_strong_negative_dependence_puts_theta_on_its_boundary():
    u = np.random.default_rng(0).random(200)
    result = smo.fit(-np.log(np.column_stack([u, 1 - u])), "gumbel")
    assert (result.parameters["theta"], result.parameters["lambda_3"]) == (1, 0)
    assert [*result.status.values()] == ["estimated", "estimated", "boundary", "boundary"]


def test_quick_second_failures_send_the_block_basu_rates_to_zero():
    rng = np.random.default_rng(0)
    first, gaps = rng.exponential(size=200), rng.exponential(0.2, 200)
    second_leads = np.arange(200) < 150
    times = first[:, None] + gaps[:, None] * np.column_stack([second_leads, ~second_leads])
    result = smo.fit(times, "block-basu")
    assert [*result.status.values()] == ["boundary", "boundary", "estimated", "boundary"]
    assert "in the ratio 0.25 : 0.75" in result.notes[-1]
    assert result.parameters["lambda_12"] == pytest.approx(
        400 / times.max(axis=1).sum(), rel=1e-6, abs=0
    )
    sf = block_basu_sf(*values(result))
    assert result.loglik == pytest.approx(oracle.loglik(sf, times, times < 0), abs=1e-5)
    assert result.model.joint_sf(np.array([1, 2.0])) == pytest.approx(
        float(sf([1, 2])), rel=1e-7, abs=0
    )


@pytest.mark.parametrize("ratio", [1e-2, 1e-5, 1e-7])
def test_components_of_very_different_lives_are_fitted(ratio):
    times = np.random.default_rng(0).exponential(size=(40, 2)) * [ratio, 1]
    times[:, 1] += times[:, 0]
    gumbel, block_basu = smo.fit(times, "gumbel"), smo.fit(times, "block-basu")
    assert (gumbel.status["lambda_1"], gumbel.status["lambda_3"]) == ("estimated", "unidentified")
    assert block_basu.parameters["lambda_12"] == pytest.approx(
        40 / np.diff(times).sum(), rel=1e-5, abs=0
    )


@pytest.mark.parametrize("family", SURVIVAL)
def test_nothing_but_ties_leaves_the_common_shock(family):
    with pytest.warns(smo.InputWarning) if family == "gumbel" else nullcontext():
        model = smo.fit([[1, 1], [2, 2], [3, 3]], family).model
    assert model.joint_sf(np.array([1, 2.0])) == pytest.approx(np.exp(-1), rel=1e-6, abs=0)


def test_a_family_without_ties_warns_of_those_in_the_data():
    result = smo.fit([[1, 1], [2, 3], [4, 1]], "gumbel-continuous")
    assert "the 1 in the data" in result.notes[-1]


def test_a_fitted_model_with_numbered_components_knows_the_names_of_the_data():
    x, y = smo.extensions.Extended.gumbel(1, 5, 1, 0.5).sample(200, rng=0).T
    model = smo.fit({"A": x, "B": y}, "gumbel").model
    assert model.joint_sf({"B": 0, "A": 1}) == model.joint_sf([1, 0])


def test_the_extended_models_are_bivariate():
    with pytest.raises(smo.InputError, match="3 columns; this family needs exactly 2"):
        smo.fit([[1, 2, 3]], "gumbel")
