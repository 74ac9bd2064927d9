"""Faults that users of similar tools have reported, each as an input with its right answer.

Those on LaTeX, pickling, reserved names, alpha factors and limits stand with those topics' tests.
"""

import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo import generated
from tests.support import assert_close


def pair(a, b, c):
    return smo.MarshallOlkin({(1,): a, (2,): b, (1, 2): c})


@pytest.mark.parametrize(("b", "value"), [(2, 0.3134446739075998), (2 + 1e-12, 0.3134446739075356)])
def test_rates_that_partly_meet_give_the_right_value(b, value):
    model = pair(1, b, 1)
    routes = [smo.Sum(model).sf(1), smo.derive(model).evaluate("sf", 1, 20)]
    assert_close([*routes, generated.bivariate.sf(1, 1, b, 1, 1, 1)], [value] * 3, 5e-15)


def test_integer_arrays_do_not_overflow():
    law = smo.Sum(smo.Exchangeable([1] + [0] * 24))
    assert_close(law.pdf(np.array([25])), [0.07952295146806545], 1e-14)


def test_an_array_in_gives_an_array_out():
    assert smo.Sum(pair(0, 0, 2)).hazard(np.ones((2, 3))) == pytest.approx(
        np.ones((2, 3)), rel=1e-14
    )


def test_twelve_unequal_components_work_or_are_refused_by_size():
    model = smo.MarshallOlkin({(i + 1,): 2**i for i in range(12)} | {tuple(range(1, 13)): "1/13"})
    law = smo.Sum(model)
    assert law.mean() == pytest.approx(1.903258180187156, rel=1e-15)
    share = (law.rvs(200_000, 0) > 0.3).mean()
    assert law.sf(0.3) == pytest.approx(share, abs=0.0015)
    with pytest.raises(smo.SizeError, match="4095 terms"):
        smo.derive(model)


def test_tails_do_not_collapse():
    law = smo.Sum(pair(1, 1, 1))
    values = [law.sf(100), law.logsf(1000), law.isf(1e-30), law.cdf(1e-10)]
    expected = [2.152528791949323e-65, -1498.901387711332, 46.7841100522955, 5.000000000625e-11]
    assert_close(values, expected, 1e-13)


def test_more_components_than_a_mask_has_bits():
    model = smo.MarshallOlkin({(i,): 1 for i in range(1, 71)} | {(1, 70): 1})
    law, x = smo.Sum(model), smo.sample(model, 2000, rng=0)
    assert law.mean() == 69
    assert law.stop_loss(0) == pytest.approx(69, rel=1e-14)
    assert np.argwhere(np.triu((x[:, :, None] == x[:, None, :]).any(axis=0), 1)).tolist() == [
        [0, 69]
    ]


def test_the_tail_expectation_lies_above_the_quantile():
    law = smo.Sum(pair(1, 1, 1))
    assert_close([law.ppf(0.99), law.tvar(0.99)], [3.729853401904614, 4.415714234452254], 1e-14)
