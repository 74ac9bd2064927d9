"""The labels of ticks stay apart in every kind of picture, at any scale."""

from itertools import pairwise

import pytest

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.plots.curves import plot_law
from symbolic_mo.plots.figures import plot_convergence
from symbolic_mo.plots.fit import fit_figure
from symbolic_mo.plots.ruin import adjustment_figure
from tests.support import ROOT

pytest.importorskip("matplotlib")

# A gap of half a digit, in points.
LEAST_GAP = 3


def assert_legible(figure):
    figure.draw_without_rendering()
    for axes in figure.axes:
        low, high = axes.get_xlim()
        labels = [
            label
            for label in axes.get_xticklabels(which="both")
            if label.get_text() and low <= label.get_position()[0] <= high
        ]
        texts = [label.get_text() for label in labels]
        assert len(set(texts)) == len(texts) >= 2, texts
        boxes = sorted((label.get_window_extent() for label in labels), key=lambda box: box.x0)
        gaps = [(right.x0 - left.x1) * 72 / figure.dpi for left, right in pairwise(boxes)]
        assert min(gaps) >= LEAST_GAP, texts


def test_the_example_of_the_pumps():
    assert_legible(plot_law(smo.Sum(smo.load(ROOT / "docs" / "examples" / "pumps.toml"))))


@pytest.mark.parametrize("rate", [1e-200, 1e-4, 4e-3, 500, 2000, 1e200])
def test_the_curves_of_a_law(rate):
    assert_legible(plot_law(smo.Sum(smo.Exchangeable([rate, rate]))))


@pytest.mark.parametrize("scale", [1e-9, 5e-3, 1e5])
def test_a_fit(scale):
    times = scale * smo.sample(smo.Exchangeable([1, 1]), 30, rng=0)
    assert_legible(fit_figure(smo.fit(times)))


@pytest.mark.parametrize("ends", [(1e5, 9e5), (0.001, 0.003), (1000, 1000.9), (-0.0102, -0.01)])
def test_the_adjustment_coefficient(ends):
    assert_legible(adjustment_figure("R", "premium", ends, [1e-7, 2e-7], (0, None)))


@pytest.mark.parametrize("dims", [(2, 3), (10, 90), (2, 150)])
def test_the_convergence(dims):
    subordinator = levy.Poisson(1)
    assert_legible(plot_convergence(subordinator, smo.convergence(subordinator, dims)))
