"""Laws in SciPy, and everything in a notebook."""

import pickle

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from tests import catalogue
from tests.support import assert_close


def test_scipys_operations_keep_the_far_tails():
    law, gamma = smo.Sum(smo.Exchangeable([1, 0, 0])), stats.gamma(3)
    X, x = law.to_scipy(), np.array([1e-20, 2, 300])
    assert_close([X.cdf(x), X.ccdf(x), X.pdf(x)], [gamma.cdf(x), gamma.sf(x), gamma.pdf(x)], 1e-12)
    assert_close(
        [X.mean(), X.variance(), X.moment(3), X.iccdf(1e-90)], [3, 3, 60, gamma.isf(1e-90)], 1e-12
    )
    assert X.logccdf(5000) == law.logsf(5000)
    assert_close(stats.truncate(X, 100).ccdf(300), gamma.sf(300) / gamma.sf(100), 1e-11)
    assert_close(stats.order_statistic(X, r=2, n=2).cdf(x), gamma.cdf(x) ** 2, 1e-11)
    mixed = stats.Mixture([X, 2 * X], weights=[0.25, 0.75])
    assert_close(mixed.ccdf(x), gamma.sf(x) / 4 + 0.75 * gamma.sf(x / 2), 1e-12)
    assert X.sample(4000, rng=0).mean() == pytest.approx(3, abs=0.1)


def test_a_random_variable_pickles_and_so_does_what_scipy_makes_of_it():
    X, gamma = smo.Sum(smo.Exchangeable([1, 0, 0])).to_scipy(), stats.gamma(3)
    X.tol, _ = 1e-9, X.mean()
    same, doubled, cut = pickle.loads(pickle.dumps([X, 2 * X, stats.truncate(X, 1)]))
    assert same.tol == 1e-9
    assert_close(
        [same.ccdf(50), doubled.ccdf(100), cut.ccdf(50) * gamma.sf(1)], gamma.sf([50] * 3), 1e-11
    )


@pytest.mark.parametrize("name", catalogue.ATOMS)
def test_a_law_with_an_atom_is_no_continuous_variable(name):
    with pytest.raises(smo.InputError, match="atom"):
        catalogue.law(name).to_scipy()


def test_every_model_and_law_has_a_short_display():
    items = [*map(catalogue.model, catalogue.MODELS), *map(catalogue.law, catalogue.LAWS)]
    large = smo.MarshallOlkin({(k,): k for k in range(1, 2000)})
    for item in [*items, large, smo.Sum(large), smo.fit([[1], [2], [3]])]:
        assert 50 < len(item._repr_html_()) < 5000
    assert "99% quantile" in catalogue.law("sum")._repr_html_()


def test_names_stay_text_in_a_notebook():
    model = smo.MarshallOlkin({("<script>",): 1})
    for item in (model, smo.Sum(model), smo.OrderStatistic(model, 1).importance(1)):
        assert "&lt;script&gt;" in item._repr_html_()
        assert "<script>" not in item._repr_html_()


def test_a_long_formula_does_not_flood_a_notebook():
    assert "aligned" in smo.derive(6)._repr_latex_()
    assert all(len(smo.derive(d)._repr_latex_()) < 200 for d in (14, 200))
