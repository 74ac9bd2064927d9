import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.fitting.observations.checked import checked
from symbolic_mo.fitting.observations.ties import with_ties
from tests.fitting.oracle import values

pytestmark = pytest.mark.filterwarnings("error")

PAIR = smo.MarshallOlkin({(1,): 0.01, (2,): 0.02, (1, 2): 0.02})


def by_subtraction(times, low, high, kind=np.float64):
    """End − start, where each of the two is rounded to a number of this kind."""
    rng = np.random.default_rng(1)
    start = rng.uniform(low, high, times.shape).astype(kind)
    lost = np.spacing(start) * rng.uniform(-0.5, 0.5, times.shape)
    return (start + (times + lost)).astype(kind) - start


@pytest.mark.parametrize("rows", [20, 20_000])
@pytest.mark.parametrize("unit", [1, 1 / 3600, 1e30])
@pytest.mark.parametrize("starts", [(0, 1000), (45_000, 46_000), (1.7e9, 2.2e9)])
def test_ties_survive_subtraction(rows, unit, starts):
    times = smo.sample(PAIR, rows, rng=0)
    with pytest.warns(smo.InputWarning, match="only by round-off"):
        result = smo.fit(by_subtraction(times, *starts) * unit)
    np.testing.assert_allclose(values(result) * unit, values(smo.fit(times)), rtol=1e-6)


@pytest.mark.parametrize("rows", [50, 2000])
@pytest.mark.parametrize("high", [10, 1000])
def test_ties_survive_single_precision(rows, high):
    times = smo.sample(PAIR, rows, rng=0)
    with pytest.warns(smo.InputWarning, match="only by round-off"):
        result = smo.fit(by_subtraction(times, 0, high, np.float32))
    np.testing.assert_allclose(values(result), values(smo.fit(times)), rtol=1e-5)


def test_a_failure_stays_tied_with_a_censoring_time():
    times = smo.sample(PAIR, 300, rng=0)
    censored = np.zeros(times.shape, dtype=bool)
    censored[:, 1] = times[:, 1] > times[:, 0]
    times[:, 1] = times.min(axis=1)
    with pytest.warns(smo.InputWarning, match="only by round-off"):
        result = smo.fit(by_subtraction(times, 0, 1000), "exchangeable", censored=censored)
    expected = smo.fit(times, "exchangeable", censored=censored)
    np.testing.assert_allclose(values(result), values(expected), rtol=1e-9)


def test_ranks_keep_their_ties_within_a_column():
    times = np.ceil(smo.sample(PAIR, 300, rng=0) / 10) / 10
    with pytest.warns(smo.InputWarning, match="only by round-off"):
        result = smo.fit(by_subtraction(times, 0, 1000), "cuadras-auge")
    assert result.parameters == smo.fit(times, "cuadras-auge").parameters


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
@pytest.mark.parametrize(
    ("size", "shape", "offset"),
    [
        ((100_000, 2), 1, 0),
        ((100_000, 2), 0.2, 0),
        ((20_000, 3), 200, 0),
        ((100, 1000), 1, 1e9),
        ((50, 2000), 1, 0),
    ],
)
def test_distinct_times_stay_distinct(size, shape, offset, unit):
    times = (offset + np.random.default_rng(0).weibull(shape, size)) * unit
    np.testing.assert_array_equal(with_ties(checked(times), None, ranked=True).times, times)


def test_failures_in_quick_succession_stay_apart_with_a_notice():
    first = np.random.default_rng(0).integers(10**6, 10**8, 200)
    times = np.column_stack([first, first + 1])
    times[::2, 1] *= 2
    with pytest.warns(smo.InputWarning, match="kept apart"):
        np.testing.assert_array_equal(with_ties(checked(times), None).times, times)


def test_the_user_sets_the_tolerance():
    data = checked([[1 + 1e-13, 1, 1.25], [3, 2, 2]])
    assert with_ties(data, 0).times.tolist() == data.times.tolist()
    assert with_ties(data, 0.1).times.tolist() == [[1, 1, 1.25], [3, 2, 2]]
    assert with_ties(data, 0.5).times.tolist() == [[1, 1, 1], [3, 2, 2]]


@pytest.mark.parametrize("error", [2e-16, 1e-13, 1e-11, 1e-7])
@pytest.mark.parametrize("others", [[[3, 2]], [[3, 2], [5, 5], [1, 7], [4, 4]]])
def test_a_single_broken_tie_is_restored(error, others):
    with pytest.warns(smo.InputWarning, match="only by round-off"):
        data = with_ties(checked([[1 + error, 1], *others]), None)
    assert data.times.tolist() == [[1, 1], *others]
