"""The error of sf against the distance from independence. With a path, it also draws a picture."""

import sys

from timing import report

# isort: split
import numpy as np
import sympy as sp
from peers import by_expm, generator

import symbolic_mo as smo
from symbolic_mo import generated
from symbolic_mo.plots.style import new_figure, save_figure

BETAS = 10.0 ** np.arange(-16, 0, 0.25)
ROUNDING = 2.0**-53


def errors(d):
    """Relative errors at x = d of the model with λ_1 = 1 − β and λ_d = β, for each method."""
    formula = smo.derive(d)
    closed = sp.lambdify([formula.x, *formula.rates], formula.sf, cse=True)
    methods = {
        "closed form in doubles": lambda rates: closed(d, *rates),
        "scipy.linalg.expm": lambda rates: by_expm(generator(rates), [d])[0],
        "Sum": lambda rates: smo.Sum(smo.Exchangeable(rates)).sf(d),
    }
    if d <= 8:
        methods["kernel"] = lambda rates: generated.sf(d, rates)
    models = [[1 - beta, *[0] * (d - 2), beta] for beta in BETAS]
    exact = [smo.derive(smo.Exchangeable(rates)).evaluate("sf", d, 30) for rates in models]
    return {
        name: np.array([float(abs(method(r) / v - 1)) for r, v in zip(models, exact, strict=True)])
        for name, method in methods.items()
    }


def draw(results, path):
    figure, panels = new_figure(1, len(results))
    for axes, (d, curves) in zip(panels, results.items(), strict=True):
        for name, error in curves.items():
            axes.loglog(BETAS, np.maximum(error, ROUNDING), label=name)
        axes.set(title=f"d = {d}", ylim=(ROUNDING / 10, 1e4))
        axes.set(xlabel="β, the distance from independence", ylabel="relative error of P(S > d)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    save_figure(figure, path)


if __name__ == "__main__":
    results = {d: errors(d) for d in (4, 12)}
    rows = [(d, n, f"{e.max():.1e}") for d, curves in results.items() for n, e in curves.items()]
    report(["d", "Method", "Largest relative error"], rows)
    if sys.argv[1:]:
        draw(results, sys.argv[1])
