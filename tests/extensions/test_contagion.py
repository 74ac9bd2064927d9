"""Rates that depend on who has failed. The references are in `tests/laws/test_expressions.py`."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.extensions import Contagion
from symbolic_mo.models.base import OwnSampler
from tests.support import assert_close, frequent

FREUND = Contagion({"A": "a + c*failed(B)", "B": "b + c*failed(A)", ("A", "B"): "s"})
THREE = Contagion({1: "1 + failed()", 2: "1 + failed()", 3: "2*failed(1, 2)", (1, 2, 3): "1/4"})


def test_freunds_model_has_its_textbook_joint_survival_function():
    a, b, c, s, x, y = sp.symbols("a b c s x y")
    # For x < y, either both last until y, or A fails between x and y and B goes on alone.
    both, alone = a + b + s, b + c + s
    expected = sp.exp(-both * y) + a / (both - alone) * sp.exp(-alone * y) * (
        sp.exp((alone - both) * x) - sp.exp((alone - both) * y)
    )
    point = {a: 1, b: 2, c: 3, s: 0.5, x: 0.2, y: 0.7}
    assert_close(FREUND.joint_sf([x, y]).subs(point), expected.subs(point), 1e-13)
    assert FREUND.tie_probability() == s / both
    assert list(map(str, FREUND.parameters)) == ["a", "b", "c", "s"]


@pytest.mark.parametrize(
    "point", [[0.1, 0.5, 0.3], [0.4, 0.4, 0], [0, 0.2, 0.9], [1e-6, 0.3, 0.301]]
)
def test_the_joint_law_is_that_of_both_samplers(point):
    exact = THREE.joint_sf(point)
    assert_close(THREE.joint_sf(np.array([point])), exact, 1e-13)
    symbols = sp.symbols("x:3")
    assert_close(THREE.joint_sf(symbols).subs(zip(symbols, point, strict=True)), exact, 1e-13)
    by_shocks = OwnSampler(THREE).draw(20_000, np.random.default_rng(1))
    for rows in (THREE.sample(20_000, 0), by_shocks):
        assert frequent(float(exact), (rows > point).all(axis=1))
        assert frequent(float(THREE.tie_probability([1, 3])), rows[:, 0] == rows[:, 2])
        assert frequent(smo.failure_counts(THREE, 0.4)[2], (rows <= 0.4).sum(axis=1) == 2)
        system = smo.SystemLifetime(THREE, smo.System.fails_when("1 & 3"))
        assert frequent(system.sf(0.8), rows[:, [0, 2]].max(axis=1) > 0.8)


def test_components_that_are_treated_alike_are_counted():
    assert smo.Sum(FREUND.subs({"a": 1, "b": 1, "c": 2, "s": 1}))._chain.sizes == (2,)
    names = Contagion({f"n{i}": "1/alive()" for i in range(200)})
    assert smo.Sum(names)._chain.sizes == (200,)
    assert_close(smo.OrderStatistic(names, 200).sf(260), stats.gamma.sf(260, 200), 1e-11)


def test_cold_standby_lists_only_the_states_that_can_be_reached():
    spares = Contagion({1: 2} | {i: f"2*failed({i - 1})" for i in range(2, 31)})
    assert_close(spares.margin(30).sf(20), stats.gamma.sf(40, 30), 1e-12)
    assert smo.derive(spares, of="X30").mean() == 15


def test_a_large_unequal_model_is_simulated():
    shocks = Contagion({i: f"{i}*(1 + failed()/10)" for i in range(1, 41)})
    first = smo.Law(shocks, "X(1)", method="simulation", samples=2000, rng=0)
    assert abs(first.sf(1e-3) - np.exp(-0.82)) < 4 * first.error("sf", 1e-3)
    with pytest.raises(smo.SizeError, match="simulation"):
        smo.Sum(shocks).sf(1)


def test_shocks_of_hundreds_of_sizes_are_refused_before_they_are_listed():
    with pytest.raises(smo.SizeError, match="moves"):
        smo.Sum(Contagion(["1 + failed()"] * 250)).sf(1)


def test_without_counts_it_is_a_marshall_olkin_model():
    assert smo.derive(Contagion(["a", "b"])) == smo.derive(smo.Exchangeable(["a", "b"]))


def test_formulas_are_stored_and_have_limits_and_gradients():
    formula = smo.derive(Contagion(["a*(1 + c*failed())", 0, "s"]))
    assert smo.Formula.from_json(formula.to_json()).model == formula.model
    assert formula.subs({"c": 0, "s": 0}) == smo.derive(smo.Exchangeable(["a", 0, 0]))
    point = dict(zip(formula.parameters, map(sp.Rational, ("1/2", "1/3", "1/5")), strict=True))
    slopes = [formula.sf.diff(s).subs(point).subs(formula.x, 2).evalf(20) for s in point]
    assert_close(formula.gradient("sf", 2, point), slopes, 1e-9)


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        ({"A": "1 - 2*failed(B)", "B": 1}, "once exactly 'B' has failed, a shock's rate is -1"),
        ({"A": "alive(B)", "B": 1}, "once exactly 'B' has failed, every rate is 0"),
        (["failed()", 0], "at the start, every rate is 0"),
        (["1/failed()", 0], "finite"),
        ({"A": "1 + failed(C)"}, "unknown component 'C'"),
        ({"A": "failed(A + 1)"}, "names or whole numbers"),
    ],
)
def test_a_model_that_cannot_run_is_refused(shocks, message):
    with pytest.raises(smo.InputError, match=message):
        Contagion(shocks)


def test_a_rate_may_be_negative_where_the_chain_never_comes():
    model = Contagion({1: 1, 2: "failed(1) - failed(3)*alive(1)", 3: "failed(2)"})
    assert smo.derive(model, of="X3", method="orderings").mean() == 3
