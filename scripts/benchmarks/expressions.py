"""Expressions and contagion, against sympy.stats and scipy.linalg.expm."""

from timing import best, duration, ratio, report

# isort: split
import numpy as np
from formulas import cold, markov_chain
from peers import spread_rates
from scipy.linalg import expm

import symbolic_mo as smo
from symbolic_mo.extensions import Contagion

D = 1000


def as_latex(case):
    kind, d, name = case
    model = {
        "exchangeable": smo.Exchangeable.symbolic,
        "general": smo.MarshallOlkin.symbolic,
        "beta factor": lambda d: smo.Exchangeable.beta_factor(d, "lambda", "beta"),
    }[kind](d)
    trimmed = smo.ordered([0, *[1] * (d - 2), 0])
    of = {"range": f"X({d}) - X(1)", "difference": "X1 - X2", "trimmed sum": trimmed}[name]
    return smo.derive(model, of=of).latex()


def symbolic_rows():
    peer, names = cold(markov_chain, 4)[0], ("range", "difference", "trimmed sum")
    cases = [(*model, name) for model in (("general", 4), ("beta factor", 30)) for name in names]
    for kind, d, name in [("exchangeable", 8, "trimmed sum"), *cases]:
        seconds = cold(as_latex, (kind, d, name))[0]
        yield f"{kind}, d = {d}", name, duration(seconds), ratio(peer / seconds)


def ordered(coefficients):
    return smo.Law(smo.Exchangeable(spread_rates(D)), smo.ordered(coefficients))


def contagion():
    return smo.Sum(Contagion(["0.9*(1 + failed()/1000)", *[0] * (D - 2), 0.1]))


LAWS = {
    "range": lambda: ordered([-1, *[0] * (D - 2), 1]),
    "trimmed sum": lambda: ordered([0] * 100 + [1] * 800 + [0] * 100),
    "both signs": lambda: ordered([-1] * 600 + [1] * 400),
    "contagion": contagion,
}


def points(name):
    law = LAWS[name]()
    return law.sf(law.mean() + law.std() * np.linspace(-1, 4, 1000))


def numeric_rows():
    for name in LAWS:
        # A law with both signs has no sub-generator, so its peer is that of the trimmed sum.
        law = LAWS["trimmed sum" if name == "both signs" else name]()
        (start, matrix), x = law.phase_type(), law.mean()
        np.testing.assert_allclose(start @ expm(matrix * x).sum(axis=1), law.sf(x), rtol=1e-9)
        peer, (seconds, memory) = best(lambda m=matrix * x: expm(m), 1), cold(points, name)
        yield name, duration(seconds), duration(peer), ratio(seconds / peer), f"{memory:.0f} MB"


if __name__ == "__main__":
    report(["Model", "As LaTeX", "Time", "`ContinuousMarkovChain` / ours"], symbolic_rows())
    report(["d = 1000", "1000 points", "One `expm`", "Ours / `expm`", "Memory"], numeric_rows())
