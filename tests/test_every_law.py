"""The contract of a distribution, whatever computes it."""

import pickle

import numpy as np
import pytest
from scipy.integrate import simpson

import symbolic_mo as smo
from symbolic_mo.laws.distribution import Distribution
from tests.catalogue import ATOMS, LAWS, STEPPED, law

every = pytest.mark.parametrize("name", LAWS)
FUNCTIONS = ["sf", "cdf", "pdf", "logsf", "logcdf", "logpdf", "hazard", "stop_loss"]
LEVELS = np.array([0.4, 0.8, 0.97])
# The laws with a formula, and those whose logarithms go on past the range of doubles.
EXACT = ["sum", "average", "failure", "system", "system of groups", "horizon", "wounded system"]
FAR = sorted(LAWS.keys() - ATOMS.keys() - {"uniform", "joined sum"})


@every
def test_shapes_and_edges(name):
    d = law(name)
    assert isinstance(d, Distribution)
    x = float(d.ppf(0.4))
    for method, at in [*((f, x) for f in FUNCTIONS), *((f, 0.4) for f in ("ppf", "isf", "tvar"))]:
        one, table = getattr(d, method)(at), getattr(d, method)([[at, np.nan]])
        assert isinstance(one, float)
        assert table.shape == (1, 2)
        assert table[0, 0] == pytest.approx(one, rel=1e-6, abs=0)
        assert np.isnan(table[0, 1])
        assert getattr(d, method)([]).shape == (0,)
    assert d.sf([-1, np.inf]).tolist() == d.cdf([np.inf, -1]).tolist() == [1, 0]
    assert np.isnan(d.ppf([-0.1, 1.1])).all()
    assert (d.ppf(0), d.ppf(1)) == d.support()
    with pytest.raises(smo.InputError, match="x"):
        d.sf("one")


@every
def test_the_functions_belong_to_one_law(name):
    d = law(name)
    x = d.ppf(LEVELS)
    sf, pdf, step = d.sf(x), d.pdf(x), 1e-3 * x

    def close(expected, rel=1e-5):
        return pytest.approx(expected, rel=rel, abs=0)

    assert sf == close(1 - LEVELS)
    assert d.cdf(x) == close(LEVELS)
    assert d.isf(1 - LEVELS) == close(x)

    def slope(function):
        before, after = function([x - step, x + step])
        return (after - before) / (2 * step)

    assert slope(d.sf) == close(-pdf, 1e-3)
    assert slope(d.logsf) == close(-d.hazard(x), 1e-3)
    assert slope(d.logcdf) * LEVELS == close(np.exp(d.logpdf(x)), 1e-3)
    assert slope(d.stop_loss) == close(-sf, 1e-3)
    assert d.stop_loss(0) == close(d.mean())
    assert (abs(sf + d.cdf(x) - 1) <= d.error("sf", x) + d.error("cdf", x) + 2e-16).all()
    assert (d.error("sf", x) < 1e-6).all()
    # The outcomes between two quantiles have the mean that the density gives them.
    nodes, weights = np.polynomial.legendre.leggauss(6)
    half, sums = (d.ppf(0.45) - x[0]) / 2, d.tvar([0.4, 0.45]) * [0.6, 0.55]
    y = x[0] + half * (1 + nodes)
    assert sums[0] - sums[1] == close(half * weights @ (y * d.pdf(y)))
    assert d.cdf(d.interval(0.2)) == close([0.4, 0.6])
    assert d.cdf(d.median() * 0.9999) < 0.5 < d.cdf(d.median() * 1.0001)


@pytest.mark.parametrize("name", FAR)
def test_far_out_the_hazard_adds_up_to_the_logarithm(name):
    d = law(name)
    x = 200 * d.isf(1e-3) * np.array([1, 1.01])
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half, logs = (x[1] - x[0]) / 2, d.logsf(x)
    assert logs[0] < -30
    total = half * weights @ d.hazard(x[0] + half * (1 + nodes))
    assert logs[0] - logs[1] == pytest.approx(total, rel=1e-6, abs=0)
    assert d.logcdf(d.isf(1e-20)) == pytest.approx(-1e-20, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", EXACT)
def test_the_estimated_error_covers_the_distance_from_the_exact_value(name):
    d = law(name)
    x = d.ppf([1e-9, 0.4, 0.9])
    exact = np.array([float(d.formula().evaluate("sf", v, 25)) for v in x])
    assert (abs(d.sf(x) - exact) <= d.error("sf", x)).all()
    assert (d.error("sf", x) <= 1e-9 * exact).all()


@every
def test_moments_and_samples_agree_with_the_survival_function(name):
    d = law(name)
    x = np.linspace(0, 1, 301) ** 2 * d.isf(1e-5)
    assert d.mean() == pytest.approx(simpson(d.sf(x), x=x), rel=2e-3, abs=0)
    assert d.moment(2) == pytest.approx(d.var() + d.mean() ** 2, rel=1e-6, abs=0)
    assert d.std() ** 2 == pytest.approx(d.var(), rel=1e-9, abs=0)
    values = d.rvs(4000, rng=2)
    assert (values == d.rvs(4000, random_state=2)).all()
    assert (values[:, None] <= d.ppf(LEVELS)).mean(axis=0) == pytest.approx(LEVELS, abs=0.03)
    assert values.std() == pytest.approx(d.std(), rel=0.15, abs=0)


@pytest.mark.parametrize("name", LAWS | STEPPED)
def test_quantiles_return_each_atom_and_rounding_does_not_miss_it(name):
    d, x = law(name), np.array(ATOMS.get(name, []), dtype=float)
    assert d._evaluator.has_atom() == (name in ATOMS)
    cdf, sf, below = d.cdf(x), d.sf(x), d.cdf(x * (1 - 1e-9) - 1e-300)
    assert (cdf - below > 1e-7).all()
    atoms, within = d.ppf(cdf), (cdf + below) / 2
    assert atoms == pytest.approx(x, rel=2e-15, abs=0)
    for found in (d.isf(sf), d.ppf(1 - sf), d.ppf(within), d.isf(1 - within)):
        assert found.tolist() == atoms.tolist()
    assert [d.ppf(d.cdf(v)) for v in x] == [d.isf(d.sf(v)) for v in x] == atoms.tolist()
    assert (d.ppf(cdf[sf > 0] + 1e-7) > atoms[sf > 0]).all()
    for function in (d.cdf, d.sf, d.logcdf, d.logsf):
        for beside in (x * (1 - 4e-16), x * (1 + 4e-16)):
            assert function(beside).tolist() == function(atoms).tolist()
    assert np.exp([d.logcdf(x), d.logsf(x)]) == pytest.approx(np.array([cdf, sf]), abs=1e-12)


@pytest.mark.parametrize("name", STEPPED)
def test_samples_hit_the_atoms_and_have_the_tail_means(name):
    d = law(name)
    values, atoms = np.sort(d.rvs(1000, rng=1)), d.ppf(d.cdf(ATOMS[name]))
    masses = d.cdf(atoms) - d.cdf(atoms * (1 - 1e-9) - 1e-300)
    assert (values[:, None] == atoms).mean(axis=0) == pytest.approx(masses, abs=0.05)
    assert d.tvar(0.3) == pytest.approx(values[300:].mean(), rel=0.08, abs=0)


@every
def test_a_law_survives_pickling(name):
    d = law(name)
    copy = pickle.loads(pickle.dumps(d))
    assert (repr(copy), copy.sf(0.7)) == (repr(d), pytest.approx(d.sf(0.7), rel=1e-6, abs=0))
