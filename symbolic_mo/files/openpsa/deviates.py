"""Open-PSA's random deviates, which stand for uncertain parameters. Each is read as its mean."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import nonnegative, positive
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.files.openpsa.quantities import (
    Dimensioned,
    apply_operation,
    check_count,
    growth_of_function,
)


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
    if sign(error_factor.value - 1) != 1:
        raise InputError("the error factor of <lognormal-deviate> must be above 1")
    if sign(level.value * (1 - level.value)) != 1:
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


DEVIATES: dict[str, Callable[[Sequence[Dimensioned]], Dimensioned]] = {
    "uniform-deviate": _uniform,
    "normal-deviate": _normal,
    "lognormal-deviate": _lognormal,
    "gamma-deviate": _gamma,
    "beta-deviate": _beta,
    "histogram": _histogram,
}


def mean_of(tag: str, arguments: Sequence[Dimensioned]) -> Dimensioned:
    """The mean of one of the `DEVIATES`, with a notice that its spread is lost."""
    mean = DEVIATES[tag](arguments)
    notice = f"a <{tag}> was replaced by its mean, {to_float(mean.value):.6g}"
    return replace(mean, notices=(notice,))
