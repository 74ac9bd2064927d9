"""`fit`: read the data, bind a family to them, and run one estimator."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from symbolic_mo.errors import AccuracyWarning, InputError, shown, unknown
from symbolic_mo.fitting import bayes, kendall
from symbolic_mo.fitting.data import Lifetimes, checked
from symbolic_mo.fitting.extended import BlockBasuFamily, GumbelFamily
from symbolic_mo.fitting.family import BayesianFamily, Family
from symbolic_mo.fitting.frailty import FrailtyFamily
from symbolic_mo.fitting.result import Fit
from symbolic_mo.fitting.shocks import ExchangeableFamily, GeneralFamily
from symbolic_mo.fitting.weibull import WeibullFamily
from symbolic_mo.models.parameters import Value, exact, require_numbers, to_float, whole
from symbolic_mo.numeric.arrays import Seed, generator

__all__ = ["fit"]

METHODS = ("likelihood", "bayes", "kendall")
FAMILIES: dict[str, Callable[[Lifetimes], Family]] = {
    "marshall-olkin": GeneralFamily,
    "exchangeable": ExchangeableFamily,
    "weibull": lambda data: WeibullFamily(GeneralFamily(data)),
    "exchangeable-weibull": lambda data: WeibullFamily(ExchangeableFamily(data)),
    "gumbel": partial(GumbelFamily, common=True),
    "block-basu": partial(BlockBasuFamily, common=True),
    "gumbel-continuous": partial(GumbelFamily, common=False),
    "block-basu-continuous": partial(BlockBasuFamily, common=False),
}
COPULAS: dict[str, Callable[[Lifetimes, Any], Family]] = {
    "global-shock": kendall.GlobalShockFamily,
    "cuadras-auge": kendall.CuadrasAugeFamily,
    "pairwise": kendall.PairwiseFamily,
    "one-factor-frechet": kendall.FrechetFactorFamily,
    "one-factor-cuadras-auge": kendall.PowerFactorFamily,
}
DRAWS = 4000


def fit(
    data: Any,
    family: str | None = None,
    *,
    method: str | None = None,
    censored: Any = None,
    columns: Sequence[str | int] | None = None,
    level: Value = 0.95,
    priors: Mapping[str, Sequence[Value]] | None = None,
    draws: Value | None = None,
    rng: Seed = 0,
    weights: Any = None,
) -> Fit:
    """Fit a model to lifetimes, with a row for each system and a column for each component.

    ``data`` is an array, with ``censored`` marking the times that were outlived, or the path of
    a table, in which those are written ``12+``. Equal times in a row are one simultaneous failure.

    ``family`` is ``"marshall-olkin"`` by default; docs/fitting.md lists the others. ``method`` is
    ``"likelihood"``, ``"bayes"`` or ``"kendall"``. The posterior takes gamma ``priors`` as
    ``{name: (shape, rate)}``, and where it is sampled, ``draws`` effective draws from ``rng``.
    Kendall's taus take ``weights`` for the pairs. Intervals have the probability ``level``.

    >>> result = fit([[1, 1], [2, 4], [3, 1], [2, 2]], "exchangeable")
    >>> result
    <Fit exchangeable: lambda_1=0.166667, lambda_2=0.333333; loglik=-13.167038>
    >>> round(result.aic, 3), result.status["lambda_2"]
    (30.334, 'estimated')
    """
    family, method = _choose(family, method)
    for name, value, owner in [
        ("priors", priors, "bayes"),
        ("draws", draws, "bayes"),
        ("weights", weights, "kendall"),
    ]:
        if value is not None and method != owner:
            raise InputError(f"{name} belong to the method {owner}, not to {method}")
    chance = _level(level)
    lifetimes = _lifetimes(data, censored, columns)
    if family in COPULAS:
        bound = COPULAS[family](lifetimes, weights)
    elif family in FAMILIES:
        bound = FAMILIES[family](lifetimes)
    else:
        bound = FrailtyFamily(lifetimes, family.removeprefix("levy:"))

    if method != "bayes":
        found = bound.estimate()
    elif isinstance(bound, BayesianFamily):
        wanted = whole(DRAWS if draws is None else draws, "draws", 100, 100_000)
        chosen = bayes.read_priors(bound, priors)
        found = bayes.posterior(bound, chosen, chance, wanted, generator(rng))
    else:
        raise InputError(f"the family {shown(family)} has no priors; use maximum likelihood")
    result = Fit(family, method, bound, found, chance)
    if not result.converged:
        warnings.warn(found.notes[0], AccuracyWarning, stacklevel=2)
    return result


def _choose(family: str | None, method: str | None) -> tuple[str, str]:
    """Each of the two suggests the other."""
    if method is not None and method not in METHODS:
        raise unknown("method", method, METHODS)
    if family is None:
        family = "global-shock" if method == "kendall" else "marshall-olkin"
    known = [*FAMILIES, "levy:gamma", "levy:poisson+drift", *COPULAS]
    if not isinstance(family, str) or not (family in known or family.startswith("levy:")):
        raise unknown("family", family, known)
    if method is not None and (method == "kendall") != (family in COPULAS):
        raise InputError(
            f"the method {method} does not fit the family {shown(family)}; "
            f"kendall, and no other method, fits the copulas {', '.join(COPULAS)}"
        )
    return family, method or ("kendall" if family in COPULAS else "likelihood")


def _level(level: Value) -> float:
    value = exact(level, "level")
    require_numbers(value.free_symbols, "level")
    if not 0 < to_float(value) < 1:
        raise InputError(f"level is {shown(level)}; it must lie strictly between 0 and 1")
    return to_float(value)


def _lifetimes(data: Any, censored: Any, columns: Sequence[str | int] | None) -> Lifetimes:
    if not isinstance(data, str | os.PathLike):
        if columns is not None:
            raise InputError("columns picks from a file; index an array instead")
        return checked(data, censored)
    if censored is not None:
        raise InputError("censored goes with an array; in a file, write a censored time as 12+")
    from symbolic_mo.files.lifetimes import read_lifetimes

    return read_lifetimes(data, columns)
