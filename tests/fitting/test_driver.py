from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import symbolic_mo as smo

TIMES = [[1, 1], [2, 4], [3, 1]]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([[1, 2], [3, -1]], {}, "row 2, column 2: the lifetime is -1"),
        ([[1, np.nan]], {}, "row 1, column 2: the value is missing"),
        ([[np.inf, 1]], {}, "row 1, column 1: .* finite"),
        ([[1e200, 1]], {}, "between 1e-100 and 1e100"),
        (np.ma.masked_equal(TIMES, 4), {}, "row 2, column 2: the value is missing or masked"),
        ([1, 2, 3], {}, r"shape \(3,\)"),
        (np.empty((0, 2)), {}, "a row for each system"),
        ([[1, 2], [3]], {}, "array"),
        (None, {}, "data is None"),
        ([[1, 0], [2, 0]], {}, "every time of component 2 is 0"),
        (TIMES, {"censored": np.ones((3, 2))}, "at least one failure"),
        (TIMES, {"censored": [True, False]}, r"shape \(3, 2\)"),
        (TIMES, {"censored": TIMES}, "True or False"),
        (TIMES, {"family": "weibul"}, "did you mean 'weibull'"),
        (TIMES, {"family": ["weibull"]}, "unknown family"),
        (TIMES, {"method": "moments"}, "unknown method"),
        (TIMES, {"family": "weibull", "method": "kendall"}, "does not fit"),
        (TIMES, {"family": "pairwise", "method": "bayes"}, "does not fit"),
        (TIMES, {"priors": {}}, "belong to the method bayes"),
        (TIMES, {"weights": [1]}, "belong to the method kendall"),
        (TIMES, {"method": "bayes", "draws": 3}, "draws is 3"),
        (TIMES, {"level": 95}, "between 0 and 1"),
        (TIMES, {"columns": [3]}, "unknown column '3'"),
        (TIMES, {"tie_tolerance": -1}, "tie_tolerance is -1"),
        (np.ones((2, 9)), {}, "family exchangeable"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, options, message):
    with pytest.raises(smo.InputError, match=message):
        smo.fit(data, **options)


def test_the_layout_and_type_of_the_array_do_not_matter():
    times = np.array([[1, 1, 3], [2, 4, 2], [3, 0, 5], [6, 2, 1]])
    expected = smo.fit(times.tolist()).loglik
    signed = np.where(times == 0, -0.0, times)
    for data in (np.asfortranarray(times, dtype=np.float32), signed, times[::-1, ::-1]):
        assert smo.fit(data).loglik == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_fit_keeps_its_own_copy_of_the_data():
    times = np.array(TIMES, dtype=float)
    result = smo.fit(times)
    times[:] = 0
    assert result._family.data.times.tolist() == TIMES


def test_threads_give_the_serial_results_whatever_the_global_precision():
    pytest.importorskip("emcee")
    times = smo.sample(smo.Exchangeable([1, 0.3, 0.2]), 40, rng=0)
    jobs = [
        {"family": "levy:gamma"},
        {"family": "levy:stable+drift"},
        {"family": "weibull"},
        {"family": "global-shock"},
        {"family": "gumbel", "columns": [1, 2]},
        {"family": "weibull", "columns": [1], "method": "bayes", "draws": 100},
    ]

    def run(options):
        return smo.fit(times, **options).parameters

    serial = [run(options) for options in jobs]
    with mpmath.workdps(5), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, jobs)) == serial
        assert mpmath.mp.dps == 5
