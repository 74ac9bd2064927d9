"""Chapter 5: Mulinacci, *Marshall–Olkin Machinery and Power Mixing*."""

from collections.abc import Callable
from functools import cache
from math import exp, log, sqrt

import numpy as np

from symbolic_mo import levy
from symbolic_mo.extensions import Frailty, HazardShocks, Mixture
from symbolic_mo.levy.models import LevyFrailty
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.verification.agreement import DRAWS, at_points, simulated
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import (
    Close,
    Relation,
)

RATES = {(1,): 0.3, (2,): 0.5, (3,): 0.2, (1, 2): 0.4, (2, 3): 0.1, (1, 2, 3): 0.6}
# The rate of each margin, λ̄_k.
TOTALS = [sum(rate for members, rate in RATES.items() if j in members) for j in (1, 2, 3)]
# The age of the survivors, and the reciprocal of the stable frailty's index.
AGE, THETA = 0.25, 2.5


@cache
def _shocks() -> HazardShocks:
    """H_1 = t², H_2 = 2t and H_3 = t, so that K_1 = t² + t and K_2 = 3t."""
    return HazardShocks({(1,): "t^2", (2,): "2*t", (1, 2): "t"})


def _exponent(x: float, y: float) -> float:
    """The sum in (5.17), for these hazards."""
    return x**2 + 2 * y + max(x, y)


def _times(a: float, b: float) -> tuple[float, float]:
    """K_1⁻¹(a) and K_2⁻¹(b)."""
    return (sqrt(1 + 4 * a) - 1) / 2, b / 3


@cache
def _mixture() -> Mixture:
    return Mixture(_shocks(), Frailty.gamma(2))


def _transform(s: float) -> float:
    """The Laplace transform of the gamma frailty."""
    return (1 + s) ** -2


def _inverse(u: float) -> float:
    """The inverse of that transform."""
    return 1 / sqrt(u) - 1


def _shared(levels: list[float]) -> float:
    """Σ λ_S max(level_k/λ̄_k) over the members k of S."""
    return sum(r * max(levels[k - 1] / TOTALS[k - 1] for k in key) for key, r in RATES.items())


def _example_5_2(second: Callable[[Callable[..., float], float], float]) -> Close:
    """The margin of component 2, with unit hazards and a function A that is not symmetric."""
    margin = HazardShocks({(1,): "t", (2,): "2*t", (1, 2): "t"}).marginal_sf(2, 1)
    return Close(exp(-second(lambda a, b, c: a + 2 * b + c, 1.0)), float(margin))


def _example_5_4(u: float, v: float) -> float:
    return u * v * exp(min(_times(-log(u), -log(v))))


def _survival(model: HazardShocks | Mixture, printed: Callable[..., float]) -> list[Relation]:
    """A printed survival function against the model's, and against draws of its shocks."""
    drawn = model.sample(DRAWS, 5)
    return [at_points(printed, model.joint_sf), simulated(printed, drawn, np.greater)]


def _residual(model: HazardShocks | Mixture, printed: Callable[..., float]) -> list[Relation]:
    """The same for the further lifetimes of the pairs that outlive `AGE`."""
    drawn = model.sample(2 * DRAWS, 5)
    survivors = drawn[(drawn > AGE).all(axis=1)] - AGE
    ours = model.residual(AGE).joint_sf
    return [at_points(printed, ours), simulated(printed, survivors, np.greater)]


def _further(x: float, y: float) -> float:
    """The hazard that the survivors at `AGE` meet in the further times x and y."""
    return _exponent(x + AGE, y + AGE) - _exponent(AGE, AGE)


def _proposition_5_1(x: float, y: float) -> float:
    spent = _exponent(AGE, AGE)
    return _transform(spent + _further(x, y)) / _transform(spent)


def _equation_5_26(u: float, v: float) -> float:
    a, b = _inverse(u), _inverse(v)
    return _transform(a + b - min(_times(a, b)))


def _levy_mixture() -> Close:
    def printed(*u: float) -> float:
        steps = np.diff(np.log1p(np.arange(4))) / log(2)
        return _transform(float(steps @ [_inverse(value) for value in sorted(u)]))

    model = Mixture(LevyFrailty(levy.Gamma(1, 1), 3), Frailty.gamma(2))
    return at_points(printed, model.survival_copula().cdf, 3)


def _example_5_6() -> list[Relation]:
    def printed(*u: float) -> float:
        return exp(-(_shared([(-log(value)) ** THETA for value in u]) ** (1 / THETA)))

    model = Mixture(HazardShocks.weibull(MarshallOlkin(RATES), 2), Frailty.stable("2/5"))
    x = model.sample(DRAWS, 5)
    u = np.exp(-((TOTALS * x**2) ** (1 / THETA)))
    return [
        at_points(printed, model.survival_copula().cdf, 3),
        simulated(printed, u, np.less_equal),
    ]


def checks() -> list[Check]:
    """The checks, in the order of the chapter."""
    return [
        Check(
            "(5.3)",
            "the Marshall–Olkin copula, which every common clock keeps (Example 5.5)",
            lambda: at_points(
                lambda *u: exp(-_shared([-log(value) for value in u])),
                HazardShocks.weibull(MarshallOlkin(RATES), 3).survival_copula().cdf,
                3,
            ),
        ),
        Check(
            "Example 5.2",
            "the second margin has K_2 = A(H_2, 0, H_3)",
            lambda: _example_5_2(lambda a, h: a(h, 0, h)),
            "K_2 = A(0, H_2, H_3)",
            lambda: _example_5_2(lambda a, h: a(0, h, h)),
        ),
        Check(
            "Example 5.3",
            "the copula of the scale mixture",
            lambda: at_points(
                lambda *u: _transform(_shared(list(map(_inverse, u)))),
                Mixture(MarshallOlkin(RATES), Frailty.gamma(2)).survival_copula().cdf,
                3,
            ),
        ),
        Check(
            "(5.17)",
            "shocks with any cumulative hazards",
            lambda: _survival(_shocks(), lambda x, y: exp(-_exponent(x, y))),
        ),
        Check(
            "(5.18)",
            "their survival copula",
            lambda: at_points(
                lambda u, v: exp(-_exponent(*_times(-log(u), -log(v)))),
                _shocks().survival_copula().cdf,
            ),
        ),
        Check(
            "Example 5.4",
            "the bivariate copula as uv times a factor",
            lambda: at_points(_example_5_4, _shocks().survival_copula().cdf),
        ),
        Check(
            "(5.21)",
            "the residual life",
            lambda: _residual(_shocks(), lambda x, y: exp(-_further(x, y))),
        ),
        Check(
            "(5.23)",
            "a frailty on top",
            lambda: _survival(_mixture(), lambda x, y: _transform(_exponent(x, y))),
        ),
        Check(
            "Proposition 5.1",
            "the residual life of a mixture",
            lambda: _residual(_mixture(), _proposition_5_1),
        ),
        Check(
            "(5.26)",
            "the bivariate copula of a mixture",
            lambda: at_points(_equation_5_26, _mixture().survival_copula().cdf),
        ),
        Check("Remark 5.9", "the scale mixture of a Lévy-frailty model", _levy_mixture),
        Check("Example 5.6", "a positive stable frailty", _example_5_6),
    ]
