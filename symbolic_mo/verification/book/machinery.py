"""§5.2 and §5.3 of Mulinacci's chapter: min-stable laws, and shocks that depend on each other."""

from collections.abc import Callable
from functools import cache, partial
from math import exp, hypot, log, sqrt
from typing import Any

import numpy as np
from scipy.optimize import brentq

from symbolic_mo.extensions import Clocked, DependentShocks, Frailty, Lifetimes, MinStable, Mixture
from symbolic_mo.verification.agreement import DRAWS, at_points, simulated
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import Close, Frequencies, Relation

# Throughout, A is the Euclidean norm, H = (t², 2t, t) and L(s) = (1 + s)^−2.
HAZARDS, SHOCKS = ["t^2", "2*t", "t"], [(1,), (2,), (1, 2)]


@cache
def _models() -> dict[str, Lifetimes]:
    plain, frailty = MinStable.logistic(2, [1, 1]), Frailty.gamma(2)
    shocks = DependentShocks(SHOCKS, Clocked(MinStable.logistic(2, [1, 1, 1]), HAZARDS))
    models = {"plain": plain, "aged": Clocked(plain, HAZARDS[:2]), "shocks": shocks}
    return models | {f"mixed {name}": Mixture(model, frailty) for name, model in models.items()}


def _mixed(chance: float) -> float:
    """L(−ln chance)."""
    return (1 - log(chance)) ** -2


def _unmixed(u: float) -> float:
    """exp(−L⁻¹(u))."""
    return exp(1 - 1 / sqrt(u))


def _plain(x: float, y: float) -> float:
    return exp(-hypot(x, y))


def _aged(x: float, y: float) -> float:
    return _plain(x**2, 2 * y)


def _extreme(u: float, v: float) -> float:
    return _plain(-log(u), -log(v))


def _shocks(x: float, y: float) -> float:
    return exp(-hypot(x**2, 2 * y, max(x, y)))


def _shocks_copula(u: float, v: float) -> float:
    first = brentq(lambda t: _shocks(t, 0) - u, 0, 9, xtol=1e-15)
    return _shocks(first, brentq(lambda t: _shocks(0, t) - v, 0, 9, xtol=1e-15))


def _survival(name: str, printed: Callable[..., float]) -> list[Relation]:
    model = _models()[name]
    return [
        at_points(printed, model.joint_sf),
        simulated(printed, model.sample(DRAWS, 5), np.greater),
    ]


def _copula(name: str, printed: Callable[..., float]) -> Relation:
    return at_points(printed, _models()[name].survival_copula().cdf)


def _min_stability() -> list[Relation]:
    """min(M_1, 2M_2) is the least of E_1, 2E_2 and E_3, whose rate is A(1, 1/2, 1) = 3/2."""
    model, t = DependentShocks(SHOCKS, MinStable.logistic(2, [1, 1, 1])), np.array([0.1, 0.5, 1])
    printed, least = np.exp(-1.5 * t), (model.sample(DRAWS, 5) * [1, 2]).min(axis=1)
    return [
        Close(printed, model.joint_sf(np.outer(t, [1, 0.5]))),
        Frequencies(printed, (least > t[:, None]).mean(axis=1), DRAWS),
    ]


def checks() -> list[Check]:
    """The checks, in the order of the chapter."""

    def power(sf: Callable[..., float]) -> Callable[..., float]:
        return lambda x, y: _mixed(sf(x, y))

    def archimax(copula: Callable[..., float]) -> Callable[..., float]:
        return lambda u, v: _mixed(copula(_unmixed(u), _unmixed(v)))

    listed: list[tuple[Any, ...]] = [
        ("(5.4)", "a min-stable law", _survival, "plain", _plain),
        ("(5.5)", "its survival copula", _copula, "plain", _extreme),
        ("(5.6)", "the same copula with other margins", _survival, "aged", _aged),
        ("(5.7), (5.9)", "its power mixture", _survival, "mixed plain", power(_plain)),
        ("(5.10)", "the mixture with other margins", _survival, "mixed aged", power(_aged)),
        ("(5.8), (5.11)", "its Archimax copula", _copula, "mixed aged", archimax(_extreme)),
        ("(5.13)", "shocks that depend on each other (Example 5.1)", _survival, "shocks", _shocks),
        ("(5.14)", "their survival copula", _copula, "shocks", _shocks_copula),
        ("(5.15)", "mixed shocks give the mixed law", _survival, "mixed shocks", power(_shocks)),
        ("(5.16)", "its survival copula", _copula, "mixed shocks", archimax(_shocks_copula)),
    ]
    found = [Check(label, text, partial(test, *rest)) for label, text, test, *rest in listed]
    found.insert(8, Check("Proposition 5.3", "min-stable shocks keep that law", _min_stability))
    return found
