"""Slips of the hand that give a valid model of something else. Each must be pointed out."""

import warnings

import pytest
import sympy as sp
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.extensions import Contagion, HazardShocks, Joined


@pytest.mark.parametrize("key", ["A+B", "A, B", "A & B"])
@pytest.mark.parametrize(
    ("kind", "rate"),
    [(smo.MarshallOlkin, 1), (HazardShocks, "t"), (Contagion, 1), (Joined, stats.expon())],
)
def test_a_common_shock_written_as_in_a_file(kind, rate, key):
    with pytest.warns(smo.InputWarning, match=r"write the tuple \('A', 'B'\)"):
        assert kind({"A": rate, "B": rate, key: rate}).components == ("A", "B", key)


def test_a_joined_name_that_is_meant_gets_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert smo.MarshallOlkin({"A": 1, "A+": 1, "AT&T": 1}).dim == 3
        assert smo.MarshallOlkin({"A": 1, "B": 1, "A+B": 1}, ["A", "B", "A+B"]).dim == 3


def test_a_count_without_its_brackets():
    with pytest.warns(smo.InputWarning, match=r"the count is written alive\(\)"):
        model = Contagion(["1/alive", 0])
    assert model.parameters == (sp.Symbol("alive"),)
    with pytest.warns(smo.InputWarning, match=r"the count is written failed\(\)"):
        smo.derive(smo.Exchangeable([1, 1]), of=smo.output("alive() + failed"))


def test_a_count_where_none_can_stand():
    with pytest.raises(smo.InputError, match="Contagion, or in output"):
        smo.Exchangeable(["1/alive()", 0])
    with pytest.raises(smo.InputError, match="Contagion, or in output"):
        smo.Law(smo.Exchangeable([1, 0]), of="2*alive()")


def test_a_misspelt_component_in_a_comparison():
    part = smo.MarshallOlkin({"stress": 1, "strength": 2})
    with pytest.warns(smo.InputWarning, match="no component; did you mean 'strength'"):
        smo.probability(part, "strenght > stress")
