import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symbolic_mo as smo
from tests.support import decades, general_shocks


@settings(max_examples=12)
@given(
    general_shocks(st.just(4)),
    st.permutations([1, 2, 3, 4]),
    st.lists(decades(0, 0), min_size=4, max_size=4),
)
def test_splitting_a_shock_lowers_every_premium_and_is_proved_to(shocks, order, weights):
    tied = smo.MarshallOlkin(shocks | {tuple(sorted(order[:3])): 2})
    split = tied.split_shock(order[:3], [order[:1], order[1:3]], 1.5)
    x = smo.Sum(tied, weights).isf(np.logspace(-12, -0.01, 30))
    assert (smo.Sum(split, weights).stop_loss(x) < smo.Sum(tied, weights).stop_loss(x)).all()
    found = smo.compare(split, tied, weights)
    assert (found.larger, found.proved) == ("B", True)


def test_a_crossing_is_where_the_survival_curves_meet():
    found = smo.compare(smo.Exchangeable([0, 1]), smo.Exchangeable([1, 0]))
    (x,) = found.crossings
    assert np.exp(-x / 2) == pytest.approx((1 + x) * np.exp(-x), rel=1e-12, abs=0)
    assert (found.means, found.variances) == ((2, 2), (4, 2))
    assert found.quantiles[0.5][0] == pytest.approx(2 * np.log(2), rel=1e-13, abs=0)


def test_large_exchangeable_models_are_compared_by_the_proposition():
    a, b = (smo.Exchangeable.beta_factor(40, 1, beta) for beta in (0.2, 0.1))
    assert smo.compare(a, b).proved


def test_order_that_no_split_explains_is_only_observed():
    slower = smo.compare(smo.Exchangeable([1, 1]), smo.Exchangeable([2, 2]))
    assert (slower.larger, slower.proved, slower.crossings) == ("A", False, ())
    first = smo.MarshallOlkin({(1, 2): 1, (3,): 1})
    moved = smo.MarshallOlkin({(1,): 1, (2,): 0.5, (3,): 0.5, (2, 3): 0.5})
    found = smo.compare(first, moved)
    assert (found.larger, found.proved) == ("A", False)


def test_crossing_premiums_and_equal_models_are_told_apart():
    assert smo.compare(smo.Exchangeable([0, 1.1]), smo.Exchangeable([1, 0])).larger == "neither"
    same = smo.compare(smo.Exchangeable([1, 2]), smo.Exchangeable([1, 2]))
    assert (same.larger, same.proved, same.crossings) == ("equal", True, ())
