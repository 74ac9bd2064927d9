"""What chapters 2 and 6 of the book say about estimation, as far as it needs none of their data."""

from itertools import combinations

import numpy as np
import sympy as sp
from scipy.special import gammaincinv

from symbolic_mo.extensions import HazardShocks
from symbolic_mo.fitting.driver import fit
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.numeric.arrays import Floats
from symbolic_mo.numeric.sampling import sample
from symbolic_mo.verification.checks import Check

# A rate's posterior mean, standard deviation and 95% interval.
Summary = tuple[float, float, float, float]

TABLE_4 = [(0.0238, 0.003964, 0.01663, 0.03216), (0.02935, 0.004974, 0.02038, 0.03982)]
TABLE_6 = [
    (0.005507, 0.002521, 0.00164, 0.01134),
    (0.0172, 0.00383, 0.01049, 0.02547),
    (0.01926, 0.003882, 0.01224, 0.02749),
]


def _global_shock(thetas: list[sp.Expr]) -> MarshallOlkin:
    """The model whose survival copula is that of section 2.5."""
    own = {(i,): (1 - theta) / theta for i, theta in enumerate(thetas, 1)}
    return MarshallOlkin(own | {tuple(range(1, len(thetas) + 1)): 1})


def _inversion_gives(power: int) -> bool:
    """Whether the printed expression in the taus is θ_1 to this power."""
    thetas = list(sp.symbols("theta_1:4", positive=True))
    model = _global_shock(thetas)
    a, b, c = (1 / model.kendall_tau(i, j) for i, j in combinations((1, 2, 3), 2))
    return bool(sp.cancel((1 + a + b - c) / 2 - thetas[0] ** power) == 0)


def _weights_do_not_matter() -> bool:
    data = sample(_global_shock([sp.Rational(k, 10) for k in (5, 6, 8)]), 300, rng=0)
    plain, weighted = (fit(data, "global-shock", weights=w) for w in (None, [1, 5, 25]))
    return bool(np.allclose([*plain.parameters.values()], [*weighted.parameters.values()]))


def _weibull_survival() -> bool:
    common, first, second, alpha = 0.7, 0.3, 1.1, 1.7
    x = np.random.default_rng(0).exponential(size=(20, 2))
    a, b = x.T**alpha
    hazard = np.where(a >= b, (common + first) * a + second * b, (common + second) * b + first * a)
    model = HazardShocks.weibull(MarshallOlkin({(1,): first, (2,): second, (1, 2): common}), alpha)
    return bool(np.allclose(model.joint_sf(x), np.exp(-hazard), rtol=1e-12, atol=0))


def _coherent(*rows: Summary) -> bool:
    """Whether each interval is, within half a deviation, that of the gamma law with its moments."""
    mean, sd, *ends = np.array(rows).T
    quantiles: Floats = gammaincinv((mean / sd) ** 2, [[0.025], [0.975]]) * sd**2 / mean
    return bool((abs(quantiles - ends) < sd / 2).all())


def _same_margins(common: float) -> bool:
    """Whether Table 6.7 with this λ gives the margins' rates of Table 6.6, to a factor of 2."""
    ratios = np.add([0.01315, 0.004985], common) / np.add([0.005507, 0.0172], 0.01926)
    return bool((abs(np.log2(ratios)) < 1).all())


def _gap_is_free_of_the_unit(rival: str) -> bool:
    """Whether the rival's deviance less that of Marshall–Olkin is the same in minutes and hours."""
    minutes = sample(MarshallOlkin({(1,): 0.01, (2,): 0.02, (1, 2): 0.02}), 40, rng=0)
    (a, b), (c, d) = (
        [fit(data, family).aic or np.nan for family in (rival, "marshall-olkin")]
        for data in (minutes, minutes / 60)
    )
    return abs((a - b) - (c - d)) < 1e-6


def checks() -> list[Check]:
    """The checks, in the book's order."""
    return [
        Check(
            "§2.5 estimator",
            "θ_i = (1 + 1/τ_ij + 1/τ_ik − 1/τ_jk)/2",
            lambda: _inversion_gives(1),
            "that is 1/θ_i",
            lambda: _inversion_gives(-1),
        ),
        Check(
            "(2.11)",
            "with as many parameters as pairs, the estimate does not depend on the weights",
            _weights_do_not_matter,
        ),
        Check("§6.3 Weibull", "the Marshall–Olkin Weibull survival function", _weibull_survival),
        Check(
            "Tables 6.4, 6.6",
            "each rate's interval agrees with its mean and deviation",
            lambda: _coherent(*TABLE_4, *TABLE_6),
        ),
        Check(
            "Table 6.7 rows",
            "θ is 0.02985 and λ is 0.3959",
            lambda: _same_margins(0.3959),
            "the two rows are swapped",
            lambda: _same_margins(0.02985),
        ),
        Check(
            "Table 6.7 interval",
            "the mean 0.02985 has the interval (0.01984, 0.02952)",
            lambda: _coherent((0.02985, 0.005555, 0.01984, 0.02952)),
            "its deviation puts the upper end near 0.042",
            lambda: _coherent((0.02985, 0.005555, 0.01984, 0.042)),
        ),
        Check(
            "Table 6.8",
            "λ_1 and λ_2 have the intervals (2.04e-3, 0.001639) and (2.39e-4, 0.375)",
            lambda: (
                _coherent((2.2e-4, 4.96e-4, 2.04e-3, 0.001639))
                or _coherent((4.83e-5, 1.27e-4, 2.39e-4, 0.375))
            ),
            "their means and deviations give about (0, 0.001639) and (0, 3.75e-4)",
            lambda: _coherent((2.2e-4, 4.96e-4, 0, 0.001639), (4.83e-5, 1.27e-4, 0, 3.75e-4)),
        ),
        Check(
            "Table 6.9",
            "deviances rank the models without ties against those with ties",
            lambda: _gap_is_free_of_the_unit("gumbel-continuous"),
            "that gap changes with the unit of time; only models with ties rank among themselves",
            lambda: _gap_is_free_of_the_unit("gumbel"),
        ),
    ]
