"""One set of checks for every law, and the ways in which users run them."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import symbolic_mo as smo
from symbolic_mo.numerics import interpolation as table
from tests.support import assert_close, decades

FIGURE = smo.Exchangeable([0.05, 0.1, 0.15, 0.2])
STIFF = smo.MarshallOlkin({(1,): 1e4, (2,): 1e-5, (3,): 1, (2, 3): 1e-9})
MAKERS = {
    "sum": lambda: smo.Sum(FIGURE),
    "average": lambda: smo.Average(smo.Exchangeable.beta_factor(20, 1, 1e-6)),
    "stiff": lambda: smo.Sum(STIFF, [1, 2, 3]),
    "order": lambda: smo.OrderStatistic(FIGURE, 3),
}
FUNCTIONS = [
    "sf",
    "cdf",
    "pdf",
    "logsf",
    "logcdf",
    "logpdf",
    "hazard",
    "stop_loss",
    "ppf",
    "isf",
    "tvar",
]


@pytest.fixture(scope="module", params=MAKERS)
def law(request):
    return MAKERS[request.param]()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_shapes_broadcast_and_nan_passes_through(law, name):
    function = getattr(law, name)
    assert isinstance(function(0.5), float)
    assert function(np.full((2, 3), 0.5)) == pytest.approx(
        np.full((2, 3), function(0.5)), rel=1e-14, abs=0
    )
    assert function(np.empty((0, 2))).shape == (0, 2)
    assert np.isnan(function([0.5, np.nan])).tolist() == [False, True]
    with pytest.raises(smo.InputError):
        function("1")


def test_edges_give_limits(law):
    x, inf = [-np.inf, -1, 0, 1e300, np.inf], np.inf
    with np.errstate(all="raise"):
        assert law.sf(x).tolist() == [1, 1, 1, 0, 0]
        assert law.cdf(x).tolist() == [0, 0, 0, 1, 1]
        assert law.pdf(x)[[0, 1, 3, 4]].tolist() == [0, 0, 0, 0]
        assert law.logcdf(x).tolist() == [-inf, -inf, -inf, 0, 0]
        assert law.stop_loss(x) == pytest.approx(
            [inf, law.mean() + 1, law.mean(), 0, 0], rel=1e-14, abs=0
        )
        np.testing.assert_array_equal(law.ppf([-1, 0, 1, 2]), [np.nan, 0, inf, np.nan])
        assert law.isf([0, 1]).tolist() == [inf, 0]
        assert law.tvar([0, 1]) == pytest.approx([law.mean(), inf], rel=1e-14, abs=0)
    assert law.support() == law.interval(1) == (0, inf)


@given(st.one_of(decades(-300, -2), st.floats(0.1, 0.5)))
def test_quantiles_invert_in_both_tails(law, q):
    assert_close([law.cdf(law.ppf(q)), law.sf(law.isf(q))], [q, q], 1e-12)
    assert law.ppf(1 - 2**-53) == law.isf(2**-53)


def test_the_methods_are_consistent(law):
    low, high = law.interval(0.9)
    mass = integrate.quad(law.pdf, low, high, epsabs=0, epsrel=1e-12)[0]
    premium = integrate.quad(law.sf, high, law.isf(1e-20), epsabs=0, epsrel=1e-12)[0]
    assert_close([mass, premium, law.cdf(law.median())], [0.9, law.stop_loss(high), 0.5], 1e-11)
    assert law.tvar(0.95) == pytest.approx(high + premium / 0.05, rel=1e-11, abs=0)
    assert law.std() ** 2 == pytest.approx(law.moment(2) - law.moment(1) ** 2, rel=1e-12, abs=0)


def test_scipy_accepts_the_law(law):
    draws = law.rvs(5000, random_state=3)
    assert stats.kstest(draws, law.cdf).pvalue > 0.001
    assert stats.probplot(draws, dist=law)[1][2] > 0.99
    assert (
        law.rvs((2, 3), np.random.RandomState(1)) == law.rvs((2, 3), np.random.RandomState(1))
    ).all()
    assert isinstance(law.rvs(), float)


@pytest.mark.parametrize("name", MAKERS)
def test_a_value_does_not_depend_on_its_company_or_on_earlier_calls(name):
    law, rng = MAKERS[name](), np.random.default_rng(0)
    x, q = law.mean() * rng.lognormal(0, 2, 20_000), rng.random(20_000) ** 8
    for function, points in (("sf", x), ("pdf", x), ("logsf", x), ("ppf", q)):
        together = getattr(law, function)(np.append(points, 1e200))[:8]
        alone = [getattr(MAKERS[name](), function)(point) for point in points[:8].tolist()]
        assert_close(together, alone, 1e-13)


def test_the_compiled_and_numpy_paths_agree(law, monkeypatch):
    pytest.importorskip("numba")
    x = np.append(
        np.linspace(-1, 60, table.COMPILED_FROM) * law.mean(), [np.nan, np.inf, -0.0, 5e-324, 1]
    )
    x.flags.writeable = False
    compiled = [law.sf(x), law.pdf(x)]
    assert "symbolic_mo.numerics.lookup" in sys.modules
    monkeypatch.setenv("SYMBOLIC_MO_COMPILED", "0")
    np.testing.assert_allclose(compiled, [law.sf(x), law.pdf(x)], rtol=1e-15, atol=1e-320)


def test_small_calls_load_no_compiler_and_large_ones_work_without_it():
    script = """
import sys, numpy as np, symbolic_mo as smo
S = smo.Sum(smo.Exchangeable([1, 1]))
S.ppf(np.linspace(0, 1, 1000))
assert "numba" not in sys.modules
sys.modules["numba"] = None
print(S.sf(np.full(1_000_000, 100.0))[-1])
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert float(printed) == pytest.approx(2.152528791949323e-65, rel=1e-13, abs=0)


def test_threads_share_a_fresh_law():
    x = [np.linspace(0, 30 * (i + 1), 3000) for i in range(8)]
    law = MAKERS["sum"]()
    with ThreadPoolExecutor(8) as pool:
        shared = list(pool.map(law.logsf, x))
    assert_close(np.ravel(shared), MAKERS["sum"]().logsf(np.ravel(x)), 1e-13)


def test_a_used_law_pickles_small_and_runs_in_a_process_pool():
    law = MAKERS["sum"]()
    expected = [law.ppf(np.linspace(0, 1, 9999))[5000], law.logsf(1e6)]
    assert len(pickle.dumps(law)) < 5000
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert pool.submit(law.logsf, 1e6).result() == expected[1]


def test_an_average_is_the_sum_over_d():
    assert smo.Average(FIGURE).sf(0.7) == pytest.approx(smo.Sum(FIGURE).sf(2.8), rel=1e-14, abs=0)
    assert smo.Average(FIGURE, [1, 1, 2, 0]).mean() == 1


def test_large_chains_are_refused_but_keep_their_mean_and_samples():
    law = smo.Sum(smo.MarshallOlkin({(i, i + 1): i for i in range(1, 41)}))
    with pytest.raises(smo.SizeError, match=r"overlap.*sample"):
        law.sf(1)
    assert law.var() == pytest.approx(float(sum(law.model.covariance())), rel=1e-14, abs=0)
    assert law.rvs(20_000, 0).mean() == pytest.approx(law.mean(), rel=0.01, abs=0)


@pytest.mark.parametrize("rate", [1e-200, 1e200])
def test_the_deviation_is_right_where_the_variance_leaves_the_doubles(rate):
    model = smo.Exchangeable([rate, 0])
    deviations = [smo.Sum(model).std(), smo.OrderStatistic(model, 1).std()]
    assert_close(deviations, [2**0.5 / rate, 0.5 / rate], 1e-15)


def test_a_sample_past_any_memory_is_refused():
    with pytest.raises(smo.SizeError):
        smo.Sum(FIGURE).rvs(10**12)


def test_integer_arrays_do_not_overflow():
    law = smo.Sum(smo.Exchangeable([1] + [0] * 24))
    assert_close(law.pdf(np.array([25])), [0.07952295146806545], 1e-14)


def test_an_array_in_gives_an_array_out():
    law = smo.Sum(smo.MarshallOlkin({(1,): 0, (2,): 0, (1, 2): 2}))
    assert law.hazard(np.ones((2, 3))) == pytest.approx(np.ones((2, 3)), rel=1e-14, abs=0)


def test_scipys_habits_work():
    law = smo.Sum(smo.MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1}))
    assert law.moment(order=2) == law.moment(2)
    draws = []
    for options in ({}, {}, {"random_state": np.random}):
        np.random.seed(1)
        draws.append(law.rvs(3, **options).tolist())
    assert draws[0] == draws[1] == draws[2] != law.rvs(3).tolist()


@pytest.mark.parametrize("fault", ["switched off", "emptied index", "full disk"])
def test_an_unusable_compiler_leaves_the_values_right(fault, tmp_path):
    pytest.importorskip("numba")
    script = """
import errno, sys, numba.core.caching, numpy as np, symbolic_mo as smo
def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")
def emptied(*_):
    raise EOFError("Ran out of input")
if sys.argv[1] == "full disk":
    numba.core.caching.IndexDataCacheFile.save = full
if sys.argv[1] == "emptied index":
    numba.core.caching.IndexDataCacheFile.load = emptied
x = np.linspace(0, 9, 300_000)
print(abs(smo.Sum(smo.Exchangeable([1, 0])).sf(x) * np.exp(x) / (1 + x) - 1).max())
"""
    settings = {
        "NUMBA_CACHE_DIR": str(tmp_path),
        "NUMBA_DISABLE_JIT": str(int(fault == "switched off")),
    }
    command = [sys.executable, "-c", script, fault]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    assert float(done.stdout) < 1e-12


def test_symbols_and_bad_orders_are_refused():
    with pytest.raises(smo.InputError, match="symbols: lambda_1, lambda_2"):
        smo.Sum(smo.Exchangeable.symbolic(2))
    with pytest.raises(smo.InputError, match="from 1 to 4"):
        smo.OrderStatistic(FIGURE, 5)
