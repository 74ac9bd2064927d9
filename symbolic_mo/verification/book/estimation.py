"""What chapters 2 and 6 say about estimation, as far as it needs none of their data."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import minimize
from scipy.stats import gamma, kendalltau

from symbolic_mo.extensions import HazardShocks
from symbolic_mo.fitting.driver import fit
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.driver import sample
from symbolic_mo.verification.checks import OBJECTION, PLAUSIBILITY, Check
from symbolic_mo.verification.comparisons import Close, Identical

# A search finds a smooth minimum to about the square root of the round-off.
SEARCHED = 1e-6
# The Weibull survival function is one exponential on each side.
ONE_EXPONENTIAL = 1e-12


class Posterior(NamedTuple):
    """A row of a table: a rate's posterior mean, standard deviation and 95% interval."""

    mean: float
    sd: float
    lower: float
    upper: float


TABLE_4 = [
    Posterior(0.0238, 0.003964, 0.01663, 0.03216),
    Posterior(0.02935, 0.004974, 0.02038, 0.03982),
]
TABLE_6 = [
    Posterior(0.005507, 0.002521, 0.00164, 0.01134),
    Posterior(0.0172, 0.00383, 0.01049, 0.02547),
    Posterior(0.01926, 0.003882, 0.01224, 0.02749),
]
TABLE_7_MEANS = {"λ_1": 0.01315, "λ_2": 0.004985, "θ": 0.02985, "λ": 0.3959}
TABLE_7_THETA = Posterior(0.02985, 0.005555, 0.01984, 0.02952)
TABLE_8 = [
    Posterior(2.2e-4, 4.96e-4, 2.04e-3, 0.001639),
    Posterior(4.83e-5, 1.27e-4, 2.39e-4, 0.375),
]


def _global_shock(thetas: list[sp.Expr]) -> MarshallOlkin:
    """The model whose survival copula is that of section 2.5."""
    own = {(i,): (1 - theta) / theta for i, theta in enumerate(thetas, 1)}
    everyone = tuple(range(1, len(thetas) + 1))
    return MarshallOlkin(own | {everyone: 1})


def _inverted_taus(power: int) -> Identical:
    """The printed expression in the taus against θ_1 to a power."""
    thetas = list(sp.symbols("theta_1:4", positive=True))
    model = _global_shock(thetas)
    tau_12, tau_13, tau_23 = (model.kendall_tau(i, j) for i, j in combinations((1, 2, 3), 2))
    return Identical((1 + 1 / tau_12 + 1 / tau_13 - 1 / tau_23) / 2, thetas[0] ** power)


def _equation_2_11(data: Floats, weights: list[int]) -> Floats:
    """The θ that minimises (r̂ − r(θ))ᵀ W (r̂ − r(θ)), for Kendall's taus and a diagonal W."""
    d = data.shape[1]
    pairs = list(combinations(range(d), 2))
    observed = np.array([kendalltau(data[:, i], data[:, j]).statistic for i, j in pairs])

    def distance(theta: Floats) -> float:
        taus = [1 / (1 / theta[i] + 1 / theta[j] - 1) for i, j in pairs]
        misses = observed - taus
        return float(misses @ np.diag(weights) @ misses)

    tight = {"xatol": SEARCHED / 1000, "maxiter": 5000}
    return np.asarray(minimize(distance, [0.5] * d, method="Nelder-Mead", options=tight).x)


def _estimator(tenths: list[int], printed_weights: list[int], our_weights: list[int]) -> Close:
    """(2.11) against our fit, on a sample whose θ_i are the given tenths."""
    data = sample(_global_shock([sp.Rational(k, 10) for k in tenths]), 300, rng=0)
    ours = fit(data, "global-shock", weights=our_weights).parameters
    return Close(_equation_2_11(data, printed_weights), list(ours.values()), SEARCHED)


def _weibull_survival() -> Close:
    common, first, second, alpha = 0.7, 0.3, 1.1, 1.7
    x = np.random.default_rng(0).exponential(size=(20, 2))
    a, b = x.T**alpha
    hazard = np.where(a >= b, (common + first) * a + second * b, (common + second) * b + first * a)
    model = HazardShocks.weibull(MarshallOlkin({(1,): first, (2,): second, (1, 2): common}), alpha)
    return Close(np.exp(-hazard), model.joint_sf(x), ONE_EXPONENTIAL, absolute=0)


def _interval(row: Posterior) -> Close:
    """An interval against that of the gamma law with the row's moments, to half a deviation."""
    shape, scale = (row.mean / row.sd) ** 2, row.sd**2 / row.mean
    quantiles = gamma.ppf([0.025, 0.975], shape, scale=scale)
    return Close([row.lower, row.upper], quantiles, relative=0, absolute=row.sd / 2)


def _intervals_beside_controls(*rows: Posterior) -> list[Close]:
    """The rows of Tables 6.4 and 6.6 show that sound rows pass the same test."""
    return [_interval(row) for row in (*rows, *TABLE_4, *TABLE_6)]


def _rates_as_in_table_6(*rows: str) -> list[Close]:
    """Rows of Table 6.7 against λ_1, λ_2 and λ of Table 6.6, to a factor of 2."""
    return [
        Close(np.log2(TABLE_7_MEANS[row]), np.log2(reference.mean), relative=0, absolute=1)
        for row, reference in zip(rows, TABLE_6, strict=True)
    ]


def _gap_in_two_units(rival: str) -> Close:
    """The rival's AIC less that of Marshall–Olkin, with time in minutes and in hours."""

    def gap(data: Floats) -> float:
        theirs, plain = (fit(data, family).aic or np.nan for family in (rival, "marshall-olkin"))
        return theirs - plain

    minutes = sample(MarshallOlkin({(1,): 0.01, (2,): 0.02, (1, 2): 0.02}), 40, rng=0)
    return Close(gap(minutes), gap(minutes / 60), relative=0, absolute=SEARCHED)


def checks() -> list[Check]:
    """The checks, in the book's order."""
    uneven = [1, 5, 25, 2, 10, 3]
    return [
        Check(
            "(2.11)",
            "the weighted least-squares estimator, with more pairs than parameters",
            lambda: _estimator([5, 6, 8, 7], uneven, uneven),
        ),
        Check(
            "§2.5 estimator",
            "θ_i = (1 + 1/τ_ij + 1/τ_ik − 1/τ_jk)/2",
            lambda: _inverted_taus(1),
            "that is 1/θ_i",
            lambda: _inverted_taus(-1),
        ),
        Check(
            "§2.5 weights",
            "with as many parameters as pairs, (2.11) does not depend on the weights",
            lambda: _estimator([5, 6, 8], uneven[:3], [1, 1, 1]),
        ),
        Check("§6.3 Weibull", "the Marshall–Olkin Weibull survival function", _weibull_survival),
        Check(
            "Table 6.7 rows",
            "λ_1, λ_2, θ and λ are 0.01315, 0.004985, 0.02985 and 0.3959",
            lambda: _rates_as_in_table_6("λ_1", "λ_2", "λ"),
            "beside Table 6.6, λ_1 looks swapped with λ_2, and θ with λ",
            lambda: _rates_as_in_table_6("λ_2", "λ_1", "θ"),
            doubt=PLAUSIBILITY,
        ),
        Check(
            "Table 6.7 interval",
            "the mean 0.02985 has the interval (0.01984, 0.02952)",
            lambda: _interval(TABLE_7_THETA),
            "its deviation puts the upper end near 0.042",
            lambda: _intervals_beside_controls(TABLE_7_THETA._replace(upper=0.042)),
            doubt=PLAUSIBILITY,
        ),
        Check(
            "Table 6.8",
            "λ_1 and λ_2 have the intervals (2.04e-3, 0.001639) and (2.39e-4, 0.375)",
            lambda: [_interval(row) for row in TABLE_8],
            "their means and deviations suggest about (0, 0.001639) and (0, 3.75e-4)",
            lambda: _intervals_beside_controls(
                TABLE_8[0]._replace(lower=0), TABLE_8[1]._replace(lower=0, upper=3.75e-4)
            ),
            doubt=PLAUSIBILITY,
        ),
        Check(
            "Table 6.9",
            "deviances rank the models without ties against those with ties",
            lambda: _gap_in_two_units("gumbel-continuous"),
            "that gap changes with the unit of time, unlike a gap between two models with ties",
            lambda: _gap_in_two_units("gumbel"),
            doubt=OBJECTION,
        ),
    ]
