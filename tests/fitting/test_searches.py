"""A search that runs out of steps says so."""

import pytest

import symbolic_mo as smo
from symbolic_mo.fitting.bayes import exact as mixture
from symbolic_mo.fitting.estimators import profile, rates
from symbolic_mo.fitting.families import levy_frailty as frailty

TIMES = smo.sample(smo.Exchangeable([1, 0.3]), 50, rng=0)


@pytest.mark.parametrize(
    ("module", "family"), [(profile, "weibull"), (rates, "weibull"), (rates, "marshall-olkin")]
)
def test_a_maximum_that_is_not_reached_is_a_failed_search(monkeypatch, module, family):
    (limit,) = (name for name in vars(module) if name.endswith("_STEPS"))
    monkeypatch.setattr(module, limit, 1)
    with pytest.warns(smo.AccuracyWarning, match="The search failed"):
        assert not smo.fit(TIMES, family).converged


def test_an_interval_that_is_not_found_is_an_error(monkeypatch):
    monkeypatch.setattr(mixture, "MAX_QUANTILE_STEPS", 1)
    with pytest.raises(smo.AccuracyError, match="posterior interval"):
        smo.fit(TIMES, method="bayes")


def test_the_precision_of_a_frailty_fit_has_a_cap(monkeypatch):
    monkeypatch.setattr(frailty.FrailtyFamily, "_search", lambda *_: None)
    with pytest.raises(smo.AccuracyError, match="does not settle"):
        smo.fit(TIMES, "levy:gamma")
