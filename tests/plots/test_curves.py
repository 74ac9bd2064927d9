"""The shared style, the curves of a law, and the commands that draw."""

import sys

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.plots import figures
from symbolic_mo.plots.curves import plot_law
from symbolic_mo.plots.style import as_label, new_figure, save_figure

pytest.importorskip("matplotlib")

SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.fixture
def portfolio(tmp_path):
    path = tmp_path / "portfolio.toml"
    smo.save(smo.LevyFrailty(levy.Poisson(1), 7), path)
    return path


@pytest.mark.parametrize("suffix", SIGNATURES)
def test_a_picture_has_the_same_bytes_each_time_whatever_its_labels(tmp_path, suffix):
    for name in "ab":
        figure, (axes,) = new_figure()
        axes.plot([0, 1], label=as_label(r"_pump $\frac$"))
        assert len(axes.legend().texts) == 1
        save_figure(figure, tmp_path / f"{name}.{suffix}", dpi=30)
    first, second = (path.read_bytes() for path in tmp_path.iterdir())
    assert first == second
    assert first.startswith(SIGNATURES[suffix])


def test_the_four_panels_show_the_law():
    peer = stats.gamma(3, scale=0.5)
    axes = plot_law(smo.Sum(smo.Exchangeable([2, 0, 0]))).axes
    curves = (peer.sf, peer.pdf, lambda x: peer.pdf(x) / peer.sf(x), peer.sf)
    for panel, curve in zip(axes, curves, strict=True):
        x, y = panel.lines[0].get_data()
        np.testing.assert_allclose(y, curve(x), rtol=1e-10)
        assert panel.get_xlabel()
        assert panel.get_ylabel()
    assert axes[3].get_yscale() == "log"
    assert y[-1] == pytest.approx(1e-12, rel=1e-6, abs=0)


def test_an_unbounded_density_is_cut_off():
    law = smo.ExponentialFunctional(levy.Drift(1) + levy.Killing(0.1))
    assert law.pdf(0.9) < plot_law(law).axes[1].get_ylim()[1] < law.pdf(0.99)


def test_plot_writes_the_file(cli, tmp_path, portfolio):
    path = tmp_path / "limit.svg"
    outcome = cli("plot", "--model", portfolio, "--of", "limit", "--xmax", "7/2", "-o", path)
    assert (outcome.status, outcome.err) == (0, "")
    assert "Limit of the average lifetime" in path.read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plot --rates 1,1", "-o FILE"),
        ("plot --rates 1,1 -o a.jpg", ".png, .svg or .pdf"),
        ("plot --rates 1,1 --xmax -1 -o a.png", "xmax is -1"),
        ("plot --rates a,1 -o a.png", "symbols: a"),
        ("figures --format gif", "is not one of"),
        ("convergence", "--exponent"),
        ("convergence --exponent u^2", "negative rate"),
        ("convergence --exponent sqrt(u) --dims 2,1/2", "dimension"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    assert words in cli(*arguments.split()).refusal()
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_the_extra_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "symbolic-mo[plot]" in cli("figures", "--out", tmp_path / "new").refusal()
    assert not list(tmp_path.iterdir())


def test_figures_draws_all_six_and_states_what_it_chose(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "convergence", lambda process: smo.convergence(process, [2, 10]))
    outcome = cli("figures", "--out", tmp_path / "new", "--format", "svg")
    names = [f"figure-{n}.svg" for n in (1, 2, 3, "4-extended", 4, 5)]
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == names
    assert ["Chosen here" in line for line in outcome.out.splitlines()] == [1, 0, 1, 0, 1, 1]


def test_the_chosen_rates_of_figure_3_have_unit_margins():
    assert {smo.Exchangeable(rates).psi[0] for rates in figures.DEPENDENCE.values()} == {1}


def test_convergence_gives_one_table_from_a_file_or_an_exponent(cli, portfolio, tmp_path):
    rows = smo.convergence(levy.Poisson(1), [2, 4])
    picture = tmp_path / "table.png"
    found = cli(
        "convergence", "--model", portfolio, "--dims", "2,4", "--format", "json", "--plot", picture
    ).json()
    assert (found["d"], found["distance"]) == ([2, 4], [row.distance for row in rows])
    assert picture.read_bytes().startswith(SIGNATURES["png"])
    text = cli("convergence", "--exponent", "c*(1-exp(-u))", "--set", "c=1", "--dims", "2").out
    assert text.split()[:5] == ["d", "distance", "x", "2", f"{rows[0].distance:.6g}"]


def test_a_heavy_tail_gets_a_logarithmic_axis_and_leaves_the_body_readable():
    frailty = smo.extensions.Frailty.gamma(0.8)
    law = smo.Sum(smo.extensions.Mixture(smo.Exchangeable([1, 0.3]), frailty))
    survival, *_, tail = plot_law(law).axes
    assert tail.get_xscale() == "log"
    assert survival.get_xlim()[1] < 100 * law.median()
