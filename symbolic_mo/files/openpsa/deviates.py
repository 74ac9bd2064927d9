"""Open-PSA's random deviates, which stand for uncertain parameters. Each has a mean and draws."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import ndtri

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import nonnegative, positive
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.files.openpsa.quantities import (
    ConversionNotice,
    Dimensioned,
    apply_operation,
    check_count,
    growth_of_function,
)
from symbolic_mo.laws.systems.operands import Deviate, Term


def _middle(low: Dimensioned, high: Dimensioned, tag: str) -> Dimensioned:
    if not apply_operation("lt", [low, high]).is_true:
        raise InputError(f"the bounds of <{tag}> must increase")
    return apply_operation("mean", [low, high])


def _uniform(arguments: Sequence[Dimensioned]) -> Dimensioned:
    check_count("uniform-deviate", arguments, 2)
    return _middle(arguments[0], arguments[1], "uniform-deviate")


def _normal(arguments: Sequence[Dimensioned]) -> Dimensioned:
    check_count("normal-deviate", arguments, 2)
    mean, deviation = arguments
    positive(deviation.value, "the standard deviation of <normal-deviate>")
    return mean


def _lognormal(arguments: Sequence[Dimensioned]) -> Dimensioned:
    """Either the logarithm's μ and σ, or the mean, an error factor and that factor's level."""
    check_count("lognormal-deviate", arguments, 2, 3)
    if len(arguments) == 2:
        mu, sigma = (argument.pure("an argument of <lognormal-deviate>") for argument in arguments)
        positive(sigma, "the σ of <lognormal-deviate>")
        return Dimensioned(
            FUNCTIONS["exp"](mu + sigma**2 / 2), growth=growth_of_function(arguments)
        )
    mean, error_factor, level = arguments
    positive(mean.value, "the mean of <lognormal-deviate>")
    if sign(error_factor.value - sp.S.One) != 1:
        raise InputError("the error factor of <lognormal-deviate> must be above 1")
    if sign(level.value * (sp.S.One - level.value)) != 1:
        raise InputError("the level of <lognormal-deviate> must lie strictly between 0 and 1")
    return mean


def _gamma(arguments: Sequence[Dimensioned]) -> Dimensioned:
    check_count("gamma-deviate", arguments, 2)
    shape, scale = arguments
    positive(shape.pure("the shape of <gamma-deviate>"), "the shape of <gamma-deviate>")
    positive(scale.value, "the scale of <gamma-deviate>")
    return apply_operation("mul", arguments)


def _beta(arguments: Sequence[Dimensioned]) -> Dimensioned:
    check_count("beta-deviate", arguments, 2)
    name = "a shape of <beta-deviate>"
    alpha, beta = (positive(argument.pure(name), name) for argument in arguments)
    return Dimensioned(alpha / (alpha + beta), growth=growth_of_function(arguments))


def _histogram(arguments: Sequence[Dimensioned]) -> Dimensioned:
    """The arguments are the lowest bound, and then each bin's upper bound and weight."""
    bounds, weights = [arguments[0], *arguments[1::2]], arguments[2::2]
    name = "a weight of <histogram>"
    sizes = [nonnegative(weight.pure(name), name) for weight in weights]
    total = positive(sp.Add(*sizes), "the sum of the weights of <histogram>")
    terms = []
    for i, size in enumerate(sizes):
        middle = _middle(bounds[i], bounds[i + 1], "histogram")
        terms.append(replace(middle, value=middle.value * size / total))
    return replace(apply_operation("add", terms), growth=growth_of_function(arguments))


def _draw_lognormal(rng: np.random.Generator, size: Any, *arguments: Any) -> Any:
    """The error factor is the quantile at the level, over the median."""
    mu, sigma = arguments[:2]
    if arguments[2:]:
        sigma = np.log(sigma) / ndtri(arguments[2])
        mu = np.log(mu) - sigma**2 / 2
    return np.exp(mu + sigma * rng.standard_normal(size))


def _draw_gamma(rng: np.random.Generator, size: Any, shape: Any, scale: Any) -> Any:
    return np.where(shape > 0, rng.standard_gamma(abs(shape), size) * scale, np.nan)


def _draw_beta(rng: np.random.Generator, size: Any, a: Any, b: Any) -> Any:
    valid = (a > 0) & (b > 0)
    return np.where(valid, rng.beta(np.where(valid, a, 1), np.where(valid, b, 1), size), np.nan)


def _bins(arguments: Sequence[Any]) -> Any:
    """Each bin's lower bound, upper bound and weight."""
    return zip([arguments[0], *arguments[1::2]], arguments[1::2], arguments[2::2], strict=False)


def _draw_histogram(rng: np.random.Generator, size: Any, *arguments: Any) -> Any:
    left, result = rng.random(size) * sum(arguments[2::2]), np.zeros(size)
    for low, high, weight in _bins(arguments):
        result = np.where((left >= 0) & (weight > 0), low + (high - low) * left / weight, result)
        left = left - weight
    return result


# The exact mean, and the functions of arrays.
DEVIATES: dict[str, tuple[Callable[[Sequence[Dimensioned]], Dimensioned], Deviate]] = {
    "uniform-deviate": (
        _uniform,
        Deviate(lambda a, b: (a + b) / 2, lambda rng, n, a, b: a + (b - a) * rng.random(n)),
    ),
    "normal-deviate": (
        _normal,
        Deviate(lambda m, _: m, lambda rng, n, m, s: m + s * rng.standard_normal(n)),
    ),
    "lognormal-deviate": (
        _lognormal,
        Deviate(lambda m, s, *level: m if level else np.exp(m + s**2 / 2), _draw_lognormal),
    ),
    "gamma-deviate": (_gamma, Deviate(np.multiply, _draw_gamma)),
    "beta-deviate": (_beta, Deviate(lambda a, b: a / (a + b), _draw_beta)),
    "histogram": (
        _histogram,
        Deviate(
            lambda *xs: sum((a + b) * w for a, b, w in _bins(xs)) / (2 * sum(xs[2::2])),
            _draw_histogram,
        ),
    ),
}


def mean_of(tag: str, arguments: Sequence[Dimensioned]) -> Dimensioned:
    """The mean of one of the `DEVIATES`, with a notice that its spread is lost."""
    exactly, deviate = DEVIATES[tag]
    arguments = [a if a.time or a.scale is sp.S.One else _plain(a) for a in arguments]
    mean = exactly(arguments)
    notice = ConversionNotice(f"a <{tag}> was replaced by its mean, {to_float(mean.value):.6g}")
    factors = (a.scale / mean.scale if a.time and not mean.unclear else sp.S.One for a in arguments)
    term = Term(deviate, *map(Dimensioned.operand, arguments, factors))
    return mean.varying(term, notices=(notice,), growth=growth_of_function(arguments))


def _plain(number: Dimensioned) -> Dimensioned:
    """A product of a rate and a time in other units, as a bare number."""
    return apply_operation("mul", [replace(number, scale=sp.S.One), Dimensioned(number.scale)])
