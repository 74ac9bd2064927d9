"""Chapter 4: Frostig and Pellerey, on dependence orders for shocks joined by any operation.

An order holds for a class of functions, so a check tries it on some of them. A tilde marks the
model in which a part ℰ of the common shock has been handed to each component separately.
"""

from collections.abc import Callable
from functools import cache, reduce
from itertools import product
from math import log
from typing import cast

import numpy as np
from scipy import stats

from symbolic_mo.extensions import HazardShocks, Joined, NonFatal
from symbolic_mo.laws.sums import Sum
from symbolic_mo.laws.systems.lifetimes import OrderStatistic
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk import Pair, Ruin
from symbolic_mo.verification.agreement import DRAWS, points
from symbolic_mo.verification.checks import EXTRACTION, Check
from symbolic_mo.verification.comparisons import STANDARD_ERRORS, Close, Ordered, Relation

TOGETHER = MarshallOlkin({(1,): 0.3, (2,): 0.5, (3,): 0.2, (1, 2): 0.4, (1, 2, 3): 0.6})
APART = TOGETHER.split_shock((1, 2, 3), [(1, 2), (3,)], 0.2)
TIMES = np.array([0.3, 1, 2.5, 6])
# In the applications every factor takes one of two values, with equal chances.
COMMON, OWN, HANDED = (0.1, 0.3), (0.2, 0.4), (0.05, 0.7)
PERIODS, RETENTIONS = 3, np.array([1, 2])
# A population is followed up to this size, past which less than 1e-20 is left.
LARGEST_POPULATION = 300


def _concordance() -> Relation:
    """Proposition 4.2, with hazards that are not constant."""
    first = HazardShocks({(1,): "t^2 + t", (2,): "2*t", (1, 2): "t^3"})
    second = HazardShocks({(1,): "t^2", (2,): "3*t/2", (1, 2): "t^3 + t"})
    return Ordered("≤", [model.survival_copula().cdf(points(2)) for model in (first, second)])


def _dispersion() -> Relation:
    """Proposition 4.3. Kendall's tau of n draws has a variance of at most 2/n."""
    taus = []
    for common in (stats.uniform(0, 1), stats.expon(0, 2)):
        model = Joined({(1,): stats.gamma(2), (2,): stats.gamma(2), (1, 2): common})
        taus.append(stats.kendalltau(*model.sample(DRAWS, rng=1).T)[0])
    return Ordered("≤", [taus[0] + STANDARD_ERRORS * np.sqrt(4 / DRAWS), taus[1]])


def _split_by_min() -> list[Relation]:
    rows = 3 * points(3)
    apart, together = (
        [model.margin(i).sf(TIMES) for i in (1, 2, 3)] for model in (APART, TOGETHER)
    )
    return [
        Close(apart, together),
        Ordered("≤", [model.joint_sf(rows) for model in (APART, TOGETHER)]),
        Ordered("≤", [Sum(model).stop_loss(TIMES) for model in (APART, TOGETHER)]),
    ]


def _split_by(join: str) -> Relation:
    """Proposition 4.4, by the chance that both components pass their medians."""
    own, handed = stats.uniform(1, 1), stats.uniform(0.5, 2)
    together = Joined({(1,): own, (2,): own, (1, 2): handed}, join).sample(DRAWS, rng=2)
    # A shock on one component that is listed twice is two independent shocks.
    shocks = {(1,): own, (2,): own, frozenset([1]): handed, frozenset([2]): handed}
    apart = Joined(shocks, join).sample(DRAWS, rng=3)
    medians = np.median(together, axis=0)
    chances = [(rows > medians).all(axis=1).mean() for rows in (apart, together)]
    return Ordered("≤", [chances[0] + STANDARD_ERRORS * np.sqrt(0.5 / DRAWS), chances[1]])


def _environments(join: np.ufunc) -> tuple[Floats, Floats]:
    """The equally likely values of (4.2) and (4.3), with a tilde and without."""

    def joined(shared: list[tuple[float, float]], own: list[tuple[float, float]]) -> Floats:
        first = join.reduce(list(product(*shared)), axis=1)
        others = list(product(join.reduce(list(product(*own)), axis=1), repeat=PERIODS))
        return np.asarray(join(first[:, None, None], others)).reshape(-1, PERIODS)

    return joined([COMMON], [OWN, HANDED]), joined([COMMON, HANDED], [OWN])


def _stop_losses(join: np.ufunc, law_given: Callable[[Floats], Floats]) -> list[Floats]:
    """Of a count whose probabilities depend on the environment, with a tilde and without."""
    laws = (np.mean(list(map(law_given, rows)), axis=0) for rows in _environments(join))
    return [np.maximum(np.arange(len(law)) - RETENTIONS[:, None], 0) @ law for law in laws]


def _population(environment: Floats) -> Floats:
    """Each individual has a Poisson number of children."""
    law = np.eye(1, LARGEST_POPULATION, 1)[0]
    for mean in environment:
        law = law @ _children(float(mean))
    return np.asarray(law)


@cache
def _children(mean: float) -> Floats:
    sizes = np.arange(LARGEST_POPULATION)
    return np.asarray(stats.poisson.pmf(sizes, mean * sizes[:, None]))


def _claims(environment: Floats) -> Floats:
    """Each policy has a claim of 1 with its own probability."""
    return reduce(np.convolve, np.column_stack([1 - environment, environment]), np.ones(1))


def _poisson_claims(environment: Floats) -> Floats:
    return np.asarray(stats.poisson.pmf(np.arange(60), environment.sum()))


@cache
def _lundberg_coefficients() -> list[float]:
    """For Poisson claims whose mean adds the factors, without a tilde and with one.

    In the long run the worst value of the constant factor decides log E[exp(γ·S_n)]/n.
    """
    found = []
    for worst, fresh in ((max(COMMON) + max(HANDED), [OWN]), (max(COMMON), [OWN, HANDED])):
        mixed = (f"(exp({a}*(exp(s1) - 1)) + exp({b}*(exp(s1) - 1)))/2" for a, b in fresh)
        transform = "*".join([f"exp(s2 + {worst}*(exp(s1) - 1))", *mixed])
        found.append(cast(float, Ruin(Pair(transform), premium=2).R))
    return found


def _growth(logarithm: bool) -> Relation:
    """The equation of γ for independent unit exponential claims and the premium 2, at n = 50."""
    gamma = cast(float, Ruin(Pair("exp(s2)/(1 - s1)"), premium=2).R)
    expectation = (1 - gamma) ** -50
    return Close(2 * gamma, log(expectation) / 50) if logarithm else Close(2, expectation / 50)


def _broken(needed: int) -> Relation:
    """P̃_t ≤ P_t, for a system that is broken once so many components have had two shocks."""
    laws = (OrderStatistic(NonFatal(model, hits=2), needed) for model in (APART, TOGETHER))
    return Ordered("≤", [law.cdf(TIMES) for law in laws])


def checks() -> list[Check]:
    """The propositions of section 4.3, and the applications of section 4.4."""
    return [
        Check(
            "Proposition 4.2",
            "an earlier common shock and later own ones raise the concordance",
            _concordance,
        ),
        Check(
            "Proposition 4.3", "a more dispersed common summand raises Kendall's tau", _dispersion
        ),
        Check(
            "Proposition 4.4",
            "splitting a shock keeps the margins and lowers dependence, for min",
            _split_by_min,
        ),
        Check(
            "Proposition 4.4",
            "the same for sum, max and product, by simulation",
            lambda: [_split_by(join) for join in ("sum", "max", "product")],
        ),
        Check(
            "§4.4.1",
            "the population with the tilde is smaller in increasing convex order",
            lambda: Ordered("≤", _stop_losses(np.add, _population)),
        ),
        Check(
            "§4.4.1, in words",
            "the population increases as the constant factor decreases",
            lambda: Ordered("≥", _stop_losses(np.add, _population)),
            "it decreases, as the displayed inequality says",
            lambda: Ordered("≤", _stop_losses(np.add, _population)),
        ),
        Check(
            "§4.4.2",
            "the claims with the tilde have lower stop-loss premiums",
            lambda: Ordered("≤", _stop_losses(np.maximum, _claims)),
        ),
        Check(
            "§4.4.3",
            "with the tilde, sums are smaller in increasing convex order, and gamma is larger",
            lambda: [
                Ordered("≤", _stop_losses(np.add, _poisson_claims)),
                Ordered("≤", _lundberg_coefficients()),
            ],
        ),
        Check(
            "§4.4.3, equation of gamma",
            "E[exp(gamma*S_n)]/n tends to beta",
            lambda: _growth(logarithm=False),
            "log(E[exp(gamma*S_n)])/n tends to beta*gamma",
            lambda: _growth(logarithm=True),
            doubt=EXTRACTION,
        ),
        Check(
            "§4.4.3, in words",
            "ruin grows more likely as the systematic factor decreases",
            lambda: Ordered("≥", _lundberg_coefficients()),
            "less likely, as the displayed inequality says",
            lambda: Ordered("≤", _lundberg_coefficients()),
        ),
        Check(
            "§4.4.4",
            "a system that is broken once all components are is safer with the tilde",
            lambda: _broken(3),
        ),
        Check(
            "§4.4.4, in words",
            "that system is a series system",
            lambda: _broken(1),
            "a parallel one; for a series system the order is reversed",
            lambda: _broken(3),
        ),
    ]
