"""The two arithmetics in which a compiled expression runs: NumPy arrays, and precise numbers."""

from collections.abc import Callable
from functools import cache
from typing import Any, Protocol, TypeAlias

import numpy as np

from symbolic_mo.numerics.precision import Precise, mp

# An array or a precise number, whichever the arithmetic works with.
Number: TypeAlias = Any

# NumPy has these in every precision, under the names on the right.
_ELEMENTARY = {
    **{name: name for name in ("exp", "expm1", "log", "log1p", "sqrt", "sign", "conjugate")},
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"a" + name: "arc" + name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"Abs": "abs", "re": "real", "im": "imag", "arg": "angle"},
}
# SciPy has these in doubles only.
SPECIAL = ("beta", "erf", "erfc", "gamma", "harmonic", "LambertW", "loggamma", "polygamma")
FUNCTIONS = frozenset([*_ELEMENTARY, *SPECIAL, "log1mexp"])

_MPMATH_NAMES = {"Abs": "fabs", "LambertW": "lambertw", "conjugate": "conj", "ceiling": "ceil"}
# mpmath would set out to compute the exponential of a number with a million digits.
_LARGEST_ARGUMENT_BITS = 1100
_ANY_ARGUMENT = ("log", "log1p", "sqrt", "sign", "Abs", "re", "im", "arg", "conjugate")


class NumberSystem(Protocol):
    """What a program needs beside the operators of its numbers."""

    infinity: Number
    underflow: Number  # what a product may lose because it is too small to be held

    def rounding(self, value: Number) -> Number:
        """The relative error of one rounding, in the precision that this value has."""

    def call(self, function: str, *arguments: Number) -> Number:
        """A function, by SymPy's name for it."""

    def power(self, base: Number, exponent: Number) -> Number:
        """The principal value."""

    def where(self, condition: Number, chosen: Number, otherwise: Number) -> Number:
        """One of two values, entry by entry."""


class Arrays:
    """NumPy arrays of one precision, real or complex."""

    infinity = np.inf

    def __init__(self, kind: type[np.floating[Any]]) -> None:
        self.kind = kind
        self.underflow = np.finfo(kind).tiny

    def rounding(self, value: Number) -> Number:
        return np.finfo(np.result_type(value, 1.0)).eps / 2

    def call(self, function: str, *arguments: Number) -> Number:
        first = arguments[0]
        if function == "log1mexp":
            return np.where(first > -1, np.log(-np.expm1(first)), np.log1p(-np.exp(first)))
        if function == "log1p" and np.iscomplexobj(first):  # NumPy's loses a small real part.
            return _special()[function](np.asarray(first, dtype=complex))
        if function in _ELEMENTARY:
            return getattr(np, _ELEMENTARY[function])(first)
        if function not in SPECIAL:
            return sum(arguments) * np.nan  # Left to precise numbers.
        kinds = (complex if np.iscomplexobj(value) else float for value in arguments)
        return _special()[function](*map(np.asarray, arguments, kinds))

    def power(self, base: Number, exponent: Number) -> Number:
        if isinstance(exponent, int) and exponent < 0 and np.iscomplexobj(base):
            # NumPy would invert last, when the power has already overflowed.
            return (1 / base) ** float(-exponent)
        return base**exponent

    def where(self, condition: Number, chosen: Number, otherwise: Number) -> Number:
        return np.where(condition, chosen, otherwise)

    def rounded(self, value: Precise) -> Number:
        """A precise number in this precision."""
        if value.imag:
            return self.rounded(value.real) + 1j * self.rounded(value.imag)
        if not mp.isfinite(value):
            return self.kind(float(value.real))
        mantissa, exponent = mp.frexp(value.real)
        head = float(mantissa)
        both = self.kind(head) + self.kind(float(mantissa - head))
        beyond_any_range = 1 << 20
        with np.errstate(all="ignore"):
            return np.ldexp(both, int(max(-beyond_any_range, min(exponent, beyond_any_range))))


@cache
def _special() -> dict[str, Callable[..., Number]]:
    """SciPy's functions. They are loaded on first use, since a formula needs none of them."""
    from scipy import special

    def beta(a: Number, b: Number) -> Number:
        if not np.iscomplexobj(a + b):
            return special.beta(a, b)
        return np.exp(special.loggamma(a + 0j) + special.loggamma(b + 0j) - special.loggamma(a + b))

    def polygamma(order: Number, z: Number) -> Number:
        return np.where(order == 0, special.digamma(z), np.nan)

    def lambert(z: Number, branch: Number = 0) -> Number:
        value = special.lambertw(z, int(branch))
        return value if np.iscomplexobj(z) else np.where(value.imag == 0, value.real, np.nan)

    return {
        **{name: getattr(special, name) for name in ("erf", "erfc", "gamma", "loggamma", "log1p")},
        "beta": beta,
        "harmonic": lambda z, order=1: polygamma(order - 1, z + 1) + np.euler_gamma,
        "LambertW": lambert,
        "polygamma": polygamma,
    }


class PreciseNumbers:
    """Single numbers of `mp`, at its working precision."""

    infinity = mp.inf
    underflow = 0

    def __init__(self) -> None:
        self._rounding = +mp.eps

    @staticmethod
    def knows(function: str) -> bool:
        """Whether `call` has a function of this name."""
        return function in FUNCTIONS or hasattr(mp, _MPMATH_NAMES.get(function, function))

    def rounding(self, value: Number) -> Number:
        return self._rounding

    def call(self, function: str, *arguments: Number) -> Number:
        if function not in _ANY_ARGUMENT:
            arguments = tuple(map(_within_reach, arguments))
        first = arguments[0]
        if function == "log1mexp":
            return mp.log(-mp.expm1(first)) if first > -1 else mp.log1p(-mp.exp(first))
        if function == "harmonic" and len(arguments) == 2:
            return mp.zeta(arguments[1]) - mp.zeta(arguments[1], first + 1)
        return getattr(mp, _MPMATH_NAMES.get(function, function))(*arguments)

    def power(self, base: Number, exponent: Number) -> Number:
        if not base and exponent.real < 0:
            return mp.inf
        return base ** (exponent if isinstance(exponent, int) else _within_reach(exponent))

    def where(self, condition: Number, chosen: Number, otherwise: Number) -> Number:
        return chosen if condition else otherwise


def _within_reach(value: Precise) -> Precise:
    return mp.sign(value) * mp.inf if mp.mag(value) > _LARGEST_ARGUMENT_BITS else value
