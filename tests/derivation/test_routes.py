"""The closed form and the sum over orderings, against each other and against an oracle."""

import random
from math import comb, factorial

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symbolic_mo as smo
from symbolic_mo.verification.identity import identical
from tests.support import Oracle, decades, exchangeable_rates, general_shocks

R = sp.Rational


def by_rate(formula):
    expand = formula.in_parameters
    return {expand(rate): expand(coefficient) for coefficient, _, rate in formula.terms}


def assert_matches(formula, oracle, x):
    for name in ("sf", "cdf", "pdf"):
        value = getattr(formula, name).subs(formula.x, x).evalf(40, maxn=3000)
        assert abs(oracle.mp.mpf(value) / oracle.value(name, x) - 1) < 1e-35


@pytest.mark.parametrize("d", range(1, 9))
def test_the_routes_are_identical(d):
    # Ψ_1 … Ψ_d are an invertible linear change of the rates, in which the polynomials are sparse.
    model = d if d <= 5 else smo.Exchangeable.from_psi(sp.symbols(f"p:{d}"))
    direct, summed = (by_rate(smo.derive(model, method=m)) for m in ("direct", "orderings"))
    assert len(direct) == d
    assert direct.keys() == summed.keys()
    assert all(identical(direct[rate], summed[rate]) for rate in direct)


@pytest.mark.parametrize("d", range(2, 13))
def test_the_routes_agree_at_random_rational_points(d):
    rng = random.Random(d)
    model = smo.Exchangeable([R(rng.randrange(1, 99), rng.randrange(1, 99)) for _ in range(d)])
    summed = smo.derive(model, method="orderings")
    assert summed.terms == smo.derive(model).terms
    symbolic = smo.derive(d)
    values = dict(zip(symbolic.rates, model.rates, strict=True))
    assert symbolic.sf.xreplace(values) == summed.sf


@settings(max_examples=15)
@given(exchangeable_rates(st.integers(1, 6)))
def test_exchangeable_formulas_match_the_oracle(rates):
    formula = smo.derive(smo.Exchangeable(rates))
    assert_matches(formula, Oracle.exchangeable(rates), formula.mean())


@settings(max_examples=20)
@given(general_shocks(st.integers(2, 3)), st.lists(decades(-1, 0), min_size=3, max_size=3))
def test_weighted_formulas_match_the_oracle_by_both_routes(shocks, weights):
    model = smo.MarshallOlkin(shocks)
    weights = weights[: model.dim]
    formula = smo.derive(model, weights)
    assert_matches(formula, Oracle.general(shocks, weights), formula.mean())
    assert smo.derive(model, weights, method="orderings").terms == formula.terms


@settings(max_examples=15)
@given(general_shocks(st.just(3)), st.integers(1, 3))
def test_failure_time_formulas_match_the_oracle_by_both_routes(shocks, k):
    model = smo.MarshallOlkin(shocks)
    formula = smo.OrderStatistic(model, k).formula()
    assert_matches(formula, Oracle.general(shocks, order=k), formula.mean())
    assert smo.derive(model, method="orderings", order=k).terms == formula.terms


@pytest.mark.parametrize("d", [3, 4])
def test_fully_symbolic_general_formulas_hold_at_a_point(d):
    formula = smo.derive(smo.MarshallOlkin.symbolic(d), sp.symbols(f"w:{d}"))
    rng = random.Random(d)
    values = {symbol: R(rng.randrange(1, 999), 100) for symbol in formula.parameters}
    shocks = {members: values[rate] for members, rate in formula.model.shocks.items()}
    oracle = Oracle.general(shocks, [values[w] for w in formula.weights])
    value = formula.sf.xreplace({**values, formula.x: R(1, 2)}).evalf(30)
    assert abs(value / sp.Float(oracle.value("sf", R(1, 2)), 40) - 1) < 1e-28


def test_grouped_and_general_forms_give_one_formula():
    model = smo.Grouped((2, 1), {(1, 0): "a", (0, 1): "b", (1, 1): "c", (2, 1): "d"})
    assert smo.derive(model, [1, 2]) == smo.derive(model.to_general(), [1, 1, 2], "orderings")
    assert smo.derive(model, [1, 2]) != smo.derive(model, [1, 3])


def test_a_zero_weight_drops_its_component_and_a_negative_one_is_refused():
    model = smo.MarshallOlkin.symbolic(3)
    assert smo.derive(model, [1, 0, 2]) == smo.derive(model.submodel([1, 3]), [1, 2])
    with pytest.raises(smo.InputError, match="weight of component 2 is -1"):
        smo.derive(model, [1, -1, 2])
    with pytest.raises(smo.InputError, match="all weights are zero"):
        smo.derive(model, [0, 0, 0])


def test_cases_partition_the_law():
    formula = smo.derive(4)
    cases = list(formula.cases)
    assert {c.blocks: c.multiplicity for c in cases}[1, 2, 1] == 12
    assert identical(sum(c.multiplicity * c.probability for c in cases), sp.S.One)
    assert all(identical(c.joint_sf, c.probability * c.conditional_sf) for c in cases)
    assert cases[-1].stage_rates == (formula.model.psi[3] / 4,)


def test_general_cases_are_the_labelled_ordered_partitions():
    formula = smo.derive(smo.Exchangeable([1, 2, 3]).to_general())
    cases = list(formula.cases)
    assert len({case.blocks for case in cases}) == len(formula.cases) == 13
    assert ((2,), (1, 3)) in [case.blocks for case in cases]
    assert identical(sum(case.joint_sf for case in cases), formula.sf)


def test_cases_are_made_on_demand():
    formula = smo.derive(smo.Exchangeable.beta_factor(50, 1, 0.5))
    assert len(formula.cases) == 2**49
    first = next(iter(formula.cases))
    assert (first.blocks, first.multiplicity) == ((1,) * 50, factorial(50))


def test_the_formula_for_thirty_components_holds_at_a_point():
    formula, rates = smo.derive(30), [R(1, comb(30, k) * k) for k in range(1, 31)]
    values = dict(zip(formula.rates, rates, strict=True))
    assert formula.sf.xreplace(values) == smo.derive(smo.Exchangeable(rates)).sf


@pytest.mark.parametrize(
    "call",
    [
        lambda: smo.derive(1000, order=500, failed=[1]),
        lambda: smo.derive(40, method="orderings"),
        lambda: smo.derive(smo.MarshallOlkin.symbolic(7)),
        lambda: smo.derive(smo.Exchangeable([1] * 300), [2] * 300),
    ],
)
def test_sizes_past_the_limits_are_refused(call):
    with pytest.raises(smo.SizeError, match=r"eval|direct"):
        call()
