"""Series, frames, mappings and masked arrays keep their meaning wherever a list goes."""

import numpy as np
import pandas as pd
import pytest

import symbolic_mo as smo
from symbolic_mo import copulas, levy
from symbolic_mo.extensions import Frailty, HazardShocks, Mixture
from tests.support import assert_close

NAMED = smo.MarshallOlkin({"A": 1, "B": 0.1, ("A", "B"): 0.1})
NUMBERED = smo.MarshallOlkin({1: 1, 2: 0.1, (1, 2): 0.1})
MEAN = 10 / 1.1 + 1 / 0.2


@pytest.mark.parametrize(
    ("model", "weights"),
    [
        (NAMED, {"B": 1, "A": 10}),
        (NAMED, pd.Series({"B": 1, "A": 10})),
        (NAMED, pd.Series({"B": 1, "A": 10}, dtype="Int64")),
        (NAMED, pd.DataFrame({"B": [1], "A": [10]})),
        (NAMED, pd.DataFrame({"weight": [1, 10]}, index=["B", "A"])),
        (NAMED, pd.Series([10, 1])),
        (NAMED, pd.Series({"x": 10, "y": 1})),
        (NAMED, {2: 1, 1: 10}),
        (NAMED, np.ma.array([10, 1])),
        (NUMBERED, pd.Series({2: 1, 1: 10})),
        (NUMBERED, pd.Series({"2": 1, "1": 10})),
        (NUMBERED, pd.Series({"X2": 1, "X1": 10})),
        (NUMBERED, pd.Series({"x0": 10, "x1": 1})),
        (NUMBERED, pd.Series([10, 1])),
    ],
)
def test_weights_go_to_the_components_that_they_name(model, weights):
    assert_close(smo.Sum(model, weights).mean(), MEAN, 1e-15)
    assert_close(smo.Sum(Mixture(model, Frailty.gamma(2)), weights).mean(), MEAN, 1e-14)
    assert smo.derive(model, weights).weights == (10, 1)


@pytest.mark.parametrize(
    ("model", "weights", "words"),
    [
        (NAMED, pd.Series({"A": 1, "C": 2}), "unknown component 'C'"),
        (NAMED, pd.Series({"b": 1, "a": 2}), "unknown component 'b'"),
        (NAMED, pd.Series({"A": 1}), "lacks component 'B'"),
        (NAMED, pd.Series([1, 2], index=["A", "A"]), "more than once"),
        (NAMED, {"x": 1, "y": 2}, "unknown component 'x'"),
        (NAMED, pd.DataFrame(np.ones((2, 2))), "one row or column"),
        (NAMED, np.ma.array([1, 2], mask=[0, 1]), "entry 2 of weights is masked"),
        (NAMED, pd.Series([1, None], dtype="Float64"), "component 'B'"),
        (NUMBERED, pd.Series([10, 1]).sort_values(), "unknown component 0"),
    ],
)
def test_ambiguous_weights_are_refused(model, weights, words):
    with pytest.raises(smo.InputError, match=words):
        smo.Sum(model, weights)


@pytest.mark.parametrize(
    "rates",
    [
        pd.DataFrame([[0.3, 0.2, 0.1]]),
        pd.DataFrame({"rate": [0.3, 0.2, 0.1]}),
        pd.Series({3: 0.1, 1: 0.3, 2: 0.2}),
        {"lambda_2": 0.2, "lambda_3": 0.1, "lambda_1": 0.3},
        pd.Series([0.3, 0.2, 0.1], index=[7, 8, 9]),
    ],
)
def test_rates_are_values_and_never_labels(rates):
    assert smo.Exchangeable(rates) == smo.Exchangeable([0.3, 0.2, 0.1])


def test_numbered_entries_with_a_gap_or_a_mask_are_refused():
    for rates in (pd.Series({1: 0.3, 3: 0.1}), np.ma.array([1, 2], mask=[0, 1]), [1, np.ma.masked]):
        with pytest.raises(smo.InputError, match=r"unknown entry 3|masked"):
            smo.Exchangeable(rates)


def test_other_parameters_keep_their_labels():
    greek = pd.Series({"gamma": 0.5, "beta": 0.1})
    assert smo.Exchangeable.mgl(3, 1, greek) == smo.Exchangeable.mgl(3, 1, [0.1, 0.5])
    assert smo.MarshallOlkin(pd.Series({"A": 1, "B": 0.1, ("A", "B"): 0.1})) == NAMED
    factors = {"market": levy.Gamma(1, 1), "own": levy.Drift(1)}
    loadings = pd.DataFrame({"own": [4, 2], "market": [3, 1]}, index=["oil", "banks"])
    model = smo.MultiFactor(pd.Series({"banks": 2, "oil": 3}), factors, loadings)
    assert model.loadings == ((1, 2), (3, 4))
    assert smo.derive(model.submodel([1, 2, 3]), pd.Series({2: 7, 1: 5})).weights == (5, 5, 7)
    square = pd.DataFrame([[0, 0.1, 0.2], [0.1, 0, 0.3], [0.2, 0.3, 0]], list("abc"), list("abc"))
    assert copulas.Pairwise(square[list("cab")]) == copulas.Pairwise(square.to_numpy())


@pytest.mark.parametrize(
    "function",
    [
        NAMED.joint_sf,
        HazardShocks.weibull(NAMED, 2).joint_sf,
        HazardShocks.weibull(NAMED, 2).joint_pdf,
        copulas.MarshallOlkin(NAMED).cdf,
    ],
)
def test_a_frame_of_points_gives_a_value_for_each_row(function):
    points = np.array([[0.1, 0.5], [0.7, 0.2], [0.3, 0.9]])
    frame, expected = pd.DataFrame(points, columns=["A", "B"])[["B", "A"]], function(points)
    for given in (frame, pd.DataFrame(points), frame.to_dict("list")):
        assert_close(function(given), expected, 1e-15)
    assert_close(float(function(frame.iloc[1])), expected[1], 1e-14)
    masked = function(np.ma.array(points, mask=[[0, 0], [1, 0], [0, 0]]))
    np.testing.assert_array_equal(masked, [expected[0], np.nan, expected[2]])


def test_a_missing_point_gives_nan():
    law = smo.Sum(NAMED)
    for x in (np.ma.array([1.0, 2.0], mask=[0, 1]), pd.Series([1, None], dtype="Float64")):
        np.testing.assert_allclose(law.sf(x), [law.sf(1), np.nan], rtol=1e-14)
    with pytest.raises(smo.InputError, match="real number"):
        law.sf(pd.Series(["1", "2"]))
