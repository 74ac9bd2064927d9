"""One model of every kind, and one law of every kind, for the tests that all of them must pass."""

from functools import cache

import numpy as np
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import copulas, extensions, levy, risk

PUMPS = {("A",): 1, ("B",): "1/2", ("C",): 2, ("A", "B"): "1/4", ("A", "B", "C"): "1/3"}


def _claims(p):
    line = risk.Line(risk.Poisson(1), risk.Gamma(2, 1), priority=1, limit=4)
    sizes = risk.pair("downton", mu1=1, mu2=2, rho=p)
    return risk.AggregateClaims(risk.Poisson(3), sizes, [line, risk.Line(priority="1/2")])


# Each takes a parameter between 0 and 1.
LIFETIMES = {
    "exchangeable": lambda p: smo.Exchangeable([1, p, "1/5"]),
    "general": lambda p: smo.MarshallOlkin(PUMPS | {("B", "C"): p}),
    "grouped": lambda p: smo.Grouped((2, 1), {(1, 0): 1, (0, 1): 2, (2, 1): p}),
    "levy": lambda p: smo.LevyFrailty(levy.Gamma(2, p), 3),
    "factors": lambda p: smo.MultiFactor(
        (1, 2), [levy.Drift(1), levy.Poisson(p)], [[1, 1], [2, 1]]
    ),
    "weibull": lambda p: extensions.HazardShocks.weibull(smo.Exchangeable([1, p]), 2),
    "hazards": lambda p: extensions.HazardShocks({(1,): "t^2", (2,): "t", (1, 2): f"({p})*t"}),
    "mixture": lambda p: extensions.Mixture(
        smo.Exchangeable([1, p]), extensions.Frailty.gamma(5, 1)
    ),
    "credit curve": lambda p: extensions.Clocked(
        smo.Exchangeable([1, 0, 1]), extensions.Clock.piecewise(["1/4", 1], [p, 2, 1])
    ),
    "cir": lambda p: extensions.Clocked(smo.Exchangeable([1, p]), extensions.Clock.cir(1, 1, 2, 1)),
    "wounded mixture": lambda p: extensions.Mixture(
        extensions.NonFatal(smo.Exchangeable([1, p]), [2, 1]), extensions.Frailty.gamma(5)
    ),
    "sato": lambda p: extensions.AdditiveFrailty(f"8*log(1 + u*t^({p}))", 3),
    "galambos": lambda p: extensions.MinStable.galambos(p, [1, 2, 2]),
    "archimax": lambda p: extensions.Mixture(
        extensions.MinStable.logistic(2, [1, p]), extensions.Frailty.gamma(5)
    ),
    "dependent shocks": lambda p: extensions.DependentShocks(
        [(1,), (2,), (1, 2)], extensions.MinStable.logistic(2, [1, 2, p])
    ),
    "extended": lambda p: extensions.Extended.gumbel(1, 2, 1, p),
    "non-fatal": lambda p: extensions.NonFatal(smo.Exchangeable([1, p]), [2, 1]),
    "contagion": lambda p: extensions.Contagion(
        {1: "1 + failed(2)", 2: f"1 + ({p})*failed(1)", (1, 2): p}
    ),
    "dual": lambda p: extensions.Dual(extensions.Extended.gumbel(1, 2, 1, p)),
}
COPULAS = {
    "shock copula": lambda p: copulas.MarshallOlkin(smo.Exchangeable([1, p])),
    "cuadras-auge": lambda p: copulas.CuadrasAuge(p, 3),
    "pairwise": lambda p: copulas.Pairwise([[0, p, 0], [p, 0, "1/4"], [0, "1/4", 0]]),
    "one factor": lambda p: copulas.OneFactor([f"t^({p})", "t^(1/3)"]),
    "bivariate": lambda p: copulas.Bivariate(f"u*v*(1 + ({p})*(1 - u)*(1 - v))"),
}
AMOUNTS = {
    "named pair": lambda p: risk.pair("downton", mu1=1, mu2=2, rho=p),
    "claims": _claims,
}
MODELS = LIFETIMES | COPULAS | AMOUNTS
# These have no symbols, and no copula.
GIVEN = {(1,): stats.gamma(2), (2,): stats.fisk(8), (1, 2): stats.weibull_min(2, scale=2)}
JOINED = {f"joined by {join}": join for join in ("sum", "max", "min", "product")}


@cache
def model(name):
    return extensions.Joined(GIVEN, JOINED[name]) if name in JOINED else MODELS[name]("1/2")


LAWS = {
    "sum": lambda: smo.Sum(model("general"), [1, 2, 3]),
    "average": lambda: smo.Average(model("levy")),
    "failure": lambda: smo.OrderStatistic(model("grouped"), 2),
    "nested": lambda: smo.Sum(smo.Exchangeable.beta_factor(15, 1, 0.2), range(1, 16)),
    "counted": lambda: smo.OrderStatistic(smo.MarshallOlkin({(k,): k for k in range(1, 21)}), 12),
    "system": lambda: smo.SystemLifetime(model("general"), smo.System.fails_when("A & (B | C)")),
    "system of groups": lambda: smo.SystemLifetime(
        model("levy"), smo.System.fails_when("1 | 2 & 3")
    ),
    "ageing failure": lambda: smo.OrderStatistic(model("hazards"), 2),
    "failure on a curve": lambda: smo.OrderStatistic(
        extensions.HazardShocks.weibull(model("non-fatal"), 2), 2
    ),
    "mixed failure": lambda: smo.OrderStatistic(model("mixture"), 2),
    "horizon": lambda: smo.Sum(model("general"), [1, 2, 3], horizon=1.5),
    "largest two": lambda: smo.Law(model("general"), "X(2) + X(3)"),
    "contagious sum": lambda: smo.Sum(model("contagion")),
    "wounded system": lambda: smo.OrderStatistic(model("non-fatal"), 2),
    "limit": lambda: smo.ExponentialFunctional(levy.Gamma(2, 1)),
    "mixed sum": lambda: smo.Sum(model("mixture")),
    "sum of a pair": lambda: smo.Sum(model("extended")),
    "margin": lambda: model("hazards").margin(1),
    "joined sum": lambda: model("joined by sum").margin(1),
    "joined maximum": lambda: model("joined by max").margin(2),
    "joined failure": lambda: smo.OrderStatistic(model("joined by min"), 2),
    "uniform": lambda: model("pairwise").margin(1),
    "line": lambda: risk.Expansion(model("claims")).margin(1),
    "layer": lambda: risk.Expansion(model("claims")).layer,
}


def _layer(*lines, common=True):
    events = (risk.Poisson(3), model("named pair")) if common else ()
    return risk.Expansion(risk.AggregateClaims(*events, lines=lines)).layer


def _shares(levels):
    return 1 - np.exp(-np.array(levels))


# Laws that are mostly atoms, so that the tests of a density pass them by.
STEPPED = {
    "share of ten": lambda: smo.FractionFailed(levy.Drift(0.1), 5, d=10),
    "share on a lattice": lambda: smo.FractionFailed(
        levy.Poisson(1, 0.1) + levy.Poisson(2, 0.2) + levy.Drift(0.03), 2
    ),
    "killed share": lambda: smo.FractionFailed(
        levy.Poisson(0.1, 0.7) + levy.ExponentialJumps(1, 3) + levy.Killing(0.1), 2
    ),
    "certain share": lambda: smo.FractionFailed(levy.Drift(0.3), 2),
    "certain limit": lambda: smo.ExponentialFunctional(levy.Drift(0.3)),
    "short horizon": lambda: smo.Sum(smo.Exchangeable([0.1, 0, 0]), horizon=0.7),
    "wounded average": lambda: smo.Average(model("non-fatal"), [0.1, 0.2], horizon=0.7),
    "loss": lambda: smo.Loss(model("general"), 0.5, [0.1, 0.2, 0.4]),
    "thin layers": lambda: _layer(
        risk.Line(priority=1, limit=0.1), risk.Line(priority=0.5, limit=0.2)
    ),
    "one layer": lambda: _layer(
        risk.Line(risk.Poisson(1), risk.Gamma(2, 1), 1, 0.3), risk.Line(), common=False
    ),
}
# The atoms of every law that has some, as a user would compute them; of many, the first.
ATOMS = {
    "horizon": [1.5 + 2 * 1.5 + 3 * 1.5],
    "line": [0],
    "layer": [0, 4],
    "share of ten": 0.1 * np.arange(11),
    "share on a lattice": _shares(0.06 + 0.1 * np.arange(30)),
    "killed share": _shares([0, 0.7, 1.4, 2.1, np.inf]),
    "certain share": _shares([0.6]),
    "certain limit": [1 / (0.1 + 0.2)],
    "short horizon": [0.7 + 0.7 + 0.7],
    "wounded average": [(0.1 * 0.7 + 0.2 * 0.7) / (0.1 + 0.2)],
    "loss": [0, 0.1, 0.2, 0.1 + 0.2, 0.4, 0.5, 0.2 + 0.4, 0.1 + 0.2 + 0.4],
    "thin layers": [0, 0.1, 0.2, 0.1 + 0.2],
    "one layer": [0, 0.7 - 0.4],
}


@cache
def law(name):
    return (LAWS | STEPPED)[name]()
