import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.plots.fit import fit_figure
from tests.support import ROOT

pytest.importorskip("matplotlib")


def test_curves_are_the_fit_and_steps_are_kaplan_meier():
    times = np.array([[1, 1], [2, 3], [4, 2], [5, 6]])
    result = smo.fit(times, censored=(times == 2) & [True, False])
    margins, first, pair = fit_figure(result).axes
    x, y = margins.lines[0].get_data()
    np.testing.assert_allclose(y, np.exp(-float(result.model.marginal_rate(1)) * x))
    assert np.interp([0.5, 3, 4.5], *margins.lines[2].get_data()).tolist() == [1, 0.75, 0.375]
    x, y = first.lines[0].get_data()
    np.testing.assert_allclose(y, np.exp(-sum(result.parameters.values()) * x))
    counts = {line.get_label(): len(line.get_xdata()) for line in pair.lines[1:]}
    assert counts == {"data": 2, "tied": 1, "censored": 1}


def test_a_kendall_fit_shows_its_taus_and_levels():
    result = smo.fit(smo.sample(smo.Exchangeable([1, 0, 1]), 100, rng=0), "cuadras-auge")
    levels = result.critical_levels([10, 2])
    taus, critical = fit_figure(result, levels).axes
    fitted = taus.containers[0].lines[0].get_xdata()
    assert list(fitted) == pytest.approx(
        [float(result.model.kendall_tau(1, 2))] * 3, rel=1e-6, abs=0
    )
    assert critical.lines[0].get_ydata().tolist() == levels.level[::-1].tolist()


def test_names_stay_text(cli, tmp_path):
    (tmp_path / "data.csv").write_text("$\\frac{$,_b\n1,1\n2,4\n3,1\n")
    assert cli("fit", tmp_path / "data.csv", "--plot", tmp_path / "fit.svg").status == 0
    assert "$\\frac{$" in (tmp_path / "fit.svg").read_text()


@pytest.mark.parametrize(("family", "columns"), [("weibull", [1, 2, 3]), ("exchangeable", [1])])
def test_a_panel_needs_enough_components(family, columns):
    result = smo.fit(ROOT / "docs" / "examples" / "lifetimes.csv", family, columns=columns)
    assert len(fit_figure(result).axes) == len(columns)
