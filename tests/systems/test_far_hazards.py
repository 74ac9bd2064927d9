"""Hazards at times where the cumulative hazard is past the range of doubles."""

import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.extensions import HazardShocks


@pytest.mark.parametrize(
    ("shocks", "k", "x", "hazard", "last"),
    [
        ({1: "t^5", 2: "t^5"}, 1, 1e70, 1e281, np.inf),
        ({1: "2*t^5", 2: "t^5", (1, 2): "t"}, 2, 1e70, 5e280, np.inf),
        ({1: "t^5", 2: "t^5", 3: "t^6"}, 2, 1e70, 1e281, np.inf),
        ({1: "t^5", 2: "3*t"}, 2, 1e308, 3, 3),
        ({1: "exp(t) - 1", 2: "t^2"}, 1, 800, np.inf, np.inf),
        ({1: "sqrt(t)", 2: "t"}, 2, 1e200, 5e-101, 0),
    ],
)
def test_the_likeliest_way_to_survive_gives_the_hazard(shocks, k, x, hazard, last):
    law = smo.OrderStatistic(HazardShocks(shocks), k)
    assert law.hazard([x, np.inf]) == pytest.approx([hazard, last], rel=1e-13, abs=0)


def test_constant_rates_and_margins_have_their_limits():
    model = smo.MarshallOlkin({1: 10, 2: 20, (1, 2): 5})
    law = smo.SystemLifetime(model, smo.System.fails_when("1 & 2"))
    assert law.hazard([1e308, np.inf]).tolist() == [15, 15]
    assert HazardShocks({1: "2*t + log(1 + t)"}).margin(1).hazard(np.inf) == 2
