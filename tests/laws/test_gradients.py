import json
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import symbolic_mo as smo
from tests.support import (
    Oracle,
    assert_close,
    assert_gradients,
    assert_slopes,
    exchangeable_rates,
    general_shocks,
    reference,
)


def points(law, multiples=(1e-20, 0.003, 0.7, 3, 100)):
    return [float(f"{law.mean() * m:.3g}") for m in multiples]


def test_the_reference():
    for entry in reference("gradients"):
        for quantity in ("sf", "cdf", "pdf"):
            law = smo.Sum(smo.Exchangeable(entry["rates"]))
            assert_slopes(law.gradient(quantity, entry["x"]), entry[quantity])


@given(exchangeable_rates(st.integers(2, 5)), st.sampled_from([None, 1, 2]))
@example([1.0, *[0] * 9], None)
def test_exchangeable_sums_and_failure_times(rates, order):
    model = smo.Exchangeable(rates)
    law = smo.OrderStatistic(model, order) if order else smo.Sum(model)
    assert_gradients(law.gradient, partial(Oracle.exchangeable, order=order), rates, points(law))


@given(general_shocks(st.integers(2, 3), 6), st.sampled_from([None, 2]))
@example({(1,): 1, (2,): 1, (3,): 1}, None)
@example({(1,): 1, (2,): 1, (3,): 1, (1, 2): 0.5}, None)
@example({(1,): 1e-9, (2,): 1e9, (3,): 1e-9, (2, 3): 1e-12}, None)
def test_listed_shocks_also_when_stiff_or_alike(shocks, order):
    model = smo.MarshallOlkin(shocks)
    weights = None if order else [2, 2, 0.5][: model.dim]
    law = smo.OrderStatistic(model, order) if order else smo.Sum(model, weights)

    def oracle(rates):
        return Oracle.general(dict(zip(model.shocks, rates, strict=True)), weights, order)

    assert_gradients(law.gradient, oracle, model.rates, points(law))


def test_weights_split_a_group_and_a_rate_of_zero_joins_it():
    def oracle(rates):
        return Oracle.general(
            smo.Exchangeable(rates).submodel([1, 2, 3]).to_general().shocks, [1, 1, 3]
        )

    law = smo.Sum(smo.Exchangeable([1, 0, 0, 0]), [1, 0, 1, 3])
    assert_gradients(law.gradient, oracle, [1, 0, 0, 0], points(law))


@pytest.mark.parametrize(("weights", "order"), [(None, None), ([1, 0.25], None), (None, 2)])
@pytest.mark.parametrize("hits", [[2, 1], [2, 2]])
@pytest.mark.parametrize(
    "shocks",
    [smo.Exchangeable([1, 0]), smo.MarshallOlkin({(1,): 1e-3, (2,): 2, (1, 2): 0.5})],
    ids=["by size", "listed"],
)
def test_shocks_that_are_not_fatal(shocks, hits, weights, order):
    def oracle(rates):
        own = dict(zip([(1,), (2,), (1, 2)], [rates[0], *rates[-2:]], strict=True))
        return Oracle.non_fatal(own, hits, weights, order)

    model = smo.extensions.NonFatal(shocks, hits)
    law = smo.OrderStatistic(model, order) if order else smo.Sum(model, weights)
    assert_gradients(law.gradient, oracle, shocks.rates, points(law))


@pytest.mark.parametrize("kind", [smo.Sum, smo.Average])
@pytest.mark.parametrize(
    ("model", "weights"),
    [
        (smo.Exchangeable([1, 0, 1e-9]), [2, 0.5, 2]),
        (smo.MarshallOlkin({(1,): 1, (2,): 3, (3,): 1e-3, (1, 3): 0.5}), [1, 2, 1e3]),
        (smo.extensions.NonFatal(smo.Exchangeable([1, 0.5]), [2, 1]), [1, 3]),
    ],
)
def test_derivatives_by_the_weights(model, weights, kind):
    shocks, more = model._as_shocks()

    def oracle(w):
        used = [wi / sum(w) for wi in w] if kind is smo.Average else w
        return Oracle.non_fatal(shocks.to_general().shocks, more.get("hits", [1] * len(w)), used)

    law = kind(model, weights)
    assert_gradients(partial(law.gradient, by="weights"), oracle, weights, points(law))


def test_equal_weights_share_the_derivative_by_the_scale():
    model, x = smo.Exchangeable([1, 0.5, 0.2]), np.array([0.1, 2, 30])
    each = x * np.array(Oracle.exchangeable(model.rates).values("pdf", x), float) / 3
    assert_slopes(smo.Sum(model).gradient("sf", x, by="weights"), np.outer(each, [1, 1, 1]))
    assert_slopes(smo.Average(model).gradient("sf", x, by="weights"), np.zeros((3, 3)))


def test_a_system_has_one_gradient_by_its_chain_and_by_its_diagram():
    grouped = smo.Grouped((2, 2), {(1, 0): 1, (0, 1): 0.3, (1, 1): 0.01, (2, 2): 1e-4})
    listed, system = grouped.to_general(), smo.System.fails_when("1 & (3 | 2 & 4)")
    pools = np.array([[rate == own for own in grouped.rates] for rate in listed.rates])
    for quantity in ("sf", "cdf", "pdf"):
        a, b = (
            smo.SystemLifetime(m, system).gradient(quantity, [0, 1e-12, 1, 300])
            for m in (grouped, listed)
        )
        assert_slopes(a, b @ pools)


def test_a_large_model_obeys_eulers_identity():
    model, x = smo.LevyFrailty(smo.levy.Gamma(2, 1), 60), np.array([1, 40, 900])
    law = smo.Sum(model)
    scaled = law.gradient("cdf", x) @ np.array(model.rates, float)
    np.testing.assert_allclose(scaled, x * law.pdf(x), rtol=1e-10)


def test_the_command_gives_derivatives_by_rates_or_by_what_is_set(cli):
    def result(*model):
        return json.loads(cli("eval", "sf", 4, "--gradient", "--format", "json", *model).out)

    expected = np.array(reference("gradients")[1]["sf"], float)
    assert_slopes(result("--rates", "1,0,0,1e-4")["gradient"], [expected])
    found = result("--rates", "a - b,0,0,b", "--set", "a=1.0001,b=1e-4")
    assert found["by"] == ["a", "b"]
    assert_slopes(found["gradient"], [[expected[0], expected[3] - expected[0]]])
    assert "sf, cdf or pdf" in cli("eval", "ppf", 0.5, "--rates", "1,1", "--gradient").refusal()


def test_edges_and_refusals():
    law = smo.Sum(smo.Exchangeable([1, 1]))
    expected = [[0, 0], [0, 0.5], [0, 0], [0, 0], [np.nan] * 2]
    np.testing.assert_array_equal(law.gradient("pdf", [-1, 0, 1e300, np.inf, np.nan]), expected)
    assert_slopes(smo.Sum(smo.Exchangeable([1e100])).gradient("pdf", 6e-98), [-599 * np.exp(-600)])
    with pytest.raises(smo.InputError, match="quantity"):
        law.gradient("hazard", 1)
    with pytest.raises(smo.SizeError, match="differences"):
        smo.Sum(smo.Exchangeable.beta_factor(1000, 1, 0.1)).gradient("sf", 1)


@given(
    st.integers(2, 4),
    st.booleans(),
    st.booleans(),
    st.sampled_from([0, 1e-9, 0.1, 0.9]),
    st.sampled_from([1e-6, 1, 12, 40, 80]),
)
@example(2, True, False, 0.1, 40)
@example(2, True, True, 0.1, 40)
@settings(max_examples=8)
def test_each_derivative_by_a_symbol_is_right_although_it_cancels(d, last, listed, beta, x):
    model, order = smo.Exchangeable.beta_factor(d, "rate", "beta"), d if last else None
    formula = smo.derive(model.to_general() if listed else model, order=order)

    def oracle(rate, beta):
        return Oracle.exchangeable([rate * (1 - beta), *[0] * (d - 2), rate * beta], order)

    h, start = Fraction(1, 10**25), Fraction(str(beta))
    here, moved = oracle(1, start), {"rate": oracle(1 + h, start), "beta": oracle(1, start + h)}
    for quantity in ("sf", "pdf"):
        changes = [moved[s.name].value(quantity, x) for s in formula.parameters]
        expected = [(change - here.value(quantity, x)) * h.denominator for change in changes]
        assert_close(formula.gradient(quantity, x, {"rate": 1, "beta": beta}), expected, 1e-9)


def test_a_derivative_that_cancels_at_too_many_points_warns():
    formula = smo.derive(smo.Exchangeable.beta_factor(2, 1, "beta"), order=2)
    with pytest.warns(smo.AccuracyWarning, match="cancels"):
        formula.gradient("sf", np.linspace(40, 41, 60_000), {"beta": 0.1})


def test_a_power_whose_base_is_zero():
    formula = smo.derive(smo.Exchangeable(["a", "b**c"]))
    expected = np.array([-1, -1.25, 0]) / np.e
    assert_close(formula.gradient("sf", 1, {"a": 1, "b": 0, "c": 1}), expected, 1e-12)
    product = smo.derive(smo.Exchangeable(["a", "sqrt(b * c)"]))
    assert_close(product.gradient("sf", 1, {"a": 1, "b": 0, "c": 0}), [-1 / np.e, 0, 0], 1e-12)
    with pytest.raises(smo.InputError, match="no finite derivative at b = 0"):
        formula.gradient("sf", 1, {"a": 1, "b": 0, "c": 0.5})
