"""The exponential functionals that have a closed form, and the Gaver–Stehfest inversion."""

from collections.abc import Callable
from functools import partial
from math import ceil
from typing import TypeAlias

import numpy as np
import sympy as sp
from mpmath.calculus.inverselaplace import Stehfest
from scipy import special

from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.compiler import precise_value
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jumps import ExponentialSizes, FixedJumps
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import Precise, mp, working_digits
from symbolic_mo.progress import track

Form: TypeAlias = Callable[[FunctionName, Floats], Estimate]

# With smaller jumps the Poisson series cancels everywhere but in the far tail.
SMALLEST_JUMP = 0.1
# With larger ones, its rates overflow.
LARGEST_JUMP = 100
# With smaller jumps, the product in the Laplace transform has too many factors.
SMALLEST_STEHFEST_JUMP = 0.01
# Past this shape the gamma density loses digits to the size of its logarithms.
LARGEST_SHAPE = 200
# The error of a logarithm is capped, so that it stays finite at x = ∞.
LARGEST_BLUR = 1e293
# SciPy's incomplete gamma functions lose their digits below this.
LEAST_TRUSTED = 1e-290


def log_of_product(factor: sp.Expr, x: Floats) -> Floats:
    """log(factor·x), to its last digits also where the product is next to 1."""
    head = to_float(1 / factor)
    tail = to_float(1 / factor - sp.Rational(head))
    ratio = x / head
    far = np.where((ratio > TINY) & (ratio < 1 / TINY), np.log(ratio), np.log(x) - np.log(head))
    return np.where(abs(ratio - 1) < 0.5, np.log1p((x - head - tail) / head), far)


def closed_form(parts: Decomposition) -> Form | None:
    """The law in closed form, if it has one. Its error is large where it cancels or underflows."""
    if not parts.jumps and parts.drift == 0:
        return partial(_exponentials, np.ones(1), np.array([to_float(parts.killing)]))
    if not parts.jumps:
        return partial(_beta, parts.drift, to_float(parts.killing / parts.drift))
    kind, rate = parts.only_kind()
    if isinstance(kind, ExponentialSizes) and to_float(kind.rate) < LARGEST_SHAPE:
        return partial(_gamma, to_float(kind.rate + 1), to_float(rate))
    if (
        isinstance(kind, FixedJumps)
        and SMALLEST_JUMP <= (jump := to_float(kind.least)) < LARGEST_JUMP
    ):
        # Partial fractions give the weights (−1)^n q^(n(n+1)/2) / ((q;q)_n (q;q)_∞), q = e^−jump.
        n = np.arange(ceil(42 / jump) + 1)
        weights = np.cumprod([1, *(-1 / np.expm1(jump * n[1:]))]) / np.prod(
            -np.expm1(-jump * n[1:])
        )
        kept = n <= 2 + np.sqrt(120 / jump)
        return partial(_exponentials, weights[kept], to_float(rate) * np.exp(jump * n[kept]))
    return None


def _exponentials(weights: Floats, rates: Floats, quantity: FunctionName, x: Floats) -> Estimate:
    """sf(x) = Σ weight·exp(−rate·x), where the first rate is the least."""
    total, size = np.zeros(x.shape), np.zeros(x.shape)
    power = {"pdf": 1, "stop_loss": -1}.get(quantity, 0)
    for weight, rate in zip(weights * rates**power, rates, strict=True):
        term = -np.expm1(-rate * x) if quantity == "cdf" else np.exp((rates[0] - rate) * x)
        total += weight * term
        size += abs(weight) * term
    scale = 0 * x if quantity == "cdf" else -rates[0] * x
    return Estimate.of(total, 16 * EPSILON * size, scale, np.fmin(EPSILON * -scale, LARGEST_BLUR))


def _beta(drift: sp.Expr, b: float, quantity: FunctionName, x: Floats) -> Estimate:
    """sf(x) = (1 − drift·x)^b."""
    a = to_float(drift)
    log_gap = np.where(a * x < 0.5, np.log1p(-a * x), np.log(-np.expm1(log_of_product(drift, x))))
    if quantity == "cdf":
        value = -np.expm1(b * log_gap)
        return Estimate.of(value, 4 * EPSILON * value)
    gap = np.exp(log_gap)
    value = gap / (a * (b + 1)) if quantity == "stop_loss" else np.ones(x.shape)
    if quantity == "pdf":
        value = a * b / gap
    return Estimate.of(value, 40 * EPSILON * value, b * log_gap, 4 * EPSILON * b * -log_gap)


def _gamma(shape: float, rate: float, quantity: FunctionName, x: Floats) -> Estimate:
    z = rate * x
    density = np.exp((shape - 1) * np.log(z) - z - special.gammaln(shape))
    if quantity == "stop_loss":
        terms = [(shape - z) * special.gammaincc(shape, z) / rate, x * density]
    elif quantity == "pdf":
        terms = [rate * density]
    else:
        terms = [(special.gammaincc if quantity == "sf" else special.gammainc)(shape, z)]
    value = sum(terms)
    error = sum(map(abs, terms)) * 4 * EPSILON * (16 + z + shape * abs(np.log(z)))
    return Estimate.of(value, np.where(value > LEAST_TRUSTED * max(rate, 1 / rate), error, np.inf))


class GaverStehfest:
    """The inversion of E[exp(−pI)] = 1/Π_j (1 + p·exp(−j·jump)/rate) from ``degree`` real p.

    The error is estimated from two lower degrees.
    """

    def __init__(self, parts: Decomposition, degree: int) -> None:
        kind, self._rate = parts.only_kind()
        if not isinstance(kind, FixedJumps):
            raise InputError(
                "the method 'gaver-stehfest' inverts the Laplace transform of the Poisson case, "
                "so it needs a Poisson subordinator alone; use 'auto'"
            )
        if to_float(kind.least) < SMALLEST_STEHFEST_JUMP:
            raise SizeError(
                f"the method 'gaver-stehfest' needs jump ≥ {SMALLEST_STEHFEST_JUMP}; use 'auto'"
            )
        self._jump, self._degrees = kind.least, (degree, degree - 2, degree - 4)

    def _laplace(self, q: Precise, z: Precise) -> Precise:
        """1/Π_j (1 + z·q^j). Once z is small, Euler's series gives the rest of the product."""
        product = term = total = power = mp.one
        while z > (1 - q) / 16:
            product, z = product * (1 + z), z * q
        while term > mp.eps:
            term *= z * power / (1 - power * q)
            total, power = total + term, power * q
        return 1 / (product * total)

    def __call__(self, quantity: FunctionName, x: Floats) -> Estimate:
        with working_digits(3 * self._degrees[0]):
            return self._inverted(quantity, x)

    def _inverted(self, quantity: FunctionName, x: Floats) -> Estimate:
        rate, jump = precise_value(self._rate), precise_value(self._jump)
        q = mp.exp(-jump)
        mean = 1 / (rate * (1 - q))

        def transform(p: Precise) -> Precise:
            density = self._laplace(q, p / rate)
            sf = (1 - density) / p
            return {"pdf": density, "cdf": density / p, "sf": sf, "stop_loss": (mean - sf) / p}[
                quantity
            ]

        results = np.array(
            [
                [mp.invertlaplace(transform, t, method=Stehfest, degree=n) for n in self._degrees]
                for t in track(x.tolist(), "Inverting", x.size)
            ],
            dtype=float,
        ).reshape(-1, 3)
        error = 2 * abs(results - results[:, :1]).max(axis=1) + EPSILON * abs(results[:, 0])
        return Estimate.of(results[:, 0], error)
