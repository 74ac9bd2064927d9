"""The exponential integral E_p(z) at the thousands of bits that a large model asks for.

mpmath takes a second or more for one such value. With rational p and z, both the series and the
continued fraction need only products of a long integer and a short one.
"""

import sys
from functools import lru_cache
from itertools import pairwise
from math import factorial
from typing import Any

import numpy as np
import scipy
import sympy as sp
from mpmath import libmp

from symbolic_mo.expressions.numbers import in_range, to_float
from symbolic_mo.numerics.arrays import Complexes
from symbolic_mo.numerics.precision import mp, working_digits

_GUARD = 64
# Stands in for an offset of 0, at which a quotient reads 0/0; it changes no digit of a double.
LEAST_OFFSET = 1e-25


class expint(sp.expint):
    """SymPy's function, under the same name so that it prints alike, with a quicker `evalf`."""

    @classmethod
    def eval(cls, p: sp.Expr, z: sp.Expr) -> None:
        """Stay as written: for half-integer p, SymPy's form in erfc cancels and is slower."""

    def _eval_evalf(self, prec: int) -> Any:
        p, z = self.args
        if p.is_Rational and z.is_Rational and p > 0 and z > 0:
            bits = prec + _GUARD
            if z > bits // 40:
                return sp.Float._new(_continued_fraction(p, z, bits), prec)
            if not p.is_Integer and p < 1000:
                return sp.Float._new(_series(p, z, bits), prec)
        return sp.expint(p, z, evaluate=False)._eval_evalf(prec)


def _rounded(value: sp.Rational, bits: int) -> Any:
    return libmp.from_rational(value.p, value.q, bits)


def _continued_fraction(p: sp.Rational, z: sp.Rational, bits: int) -> Any:
    """exp(−z)/(z + p − 1·p/(z + p + 2 − 2·(p + 1)/(z + p + 4 − …))), from its far end."""
    scale = p.q * z.q
    order, start = int(p * scale), int((z + p) * scale)
    # After n terms the error is below about exp(−4(√(nz + z²/4) − z/2)).
    nats = 0.7 * bits
    depth = int(nats * nats / 16 / min(float(z), sys.float_info.max) + nats / 4) + 10
    top, bottom = 1, 0
    for k in range(depth, -1, -1):
        numerator = (k + 1) * (order + k * scale) * scale
        top, bottom = (start + 2 * k * scale) * top - numerator * bottom, top
        if (spare := bottom.bit_length() - bits) > _GUARD:
            top, bottom = top >> spare, bottom >> spare
    decay = libmp.mpf_exp(_rounded(-z, bits + z.p.bit_length()), bits)
    return libmp.mpf_mul(decay, libmp.from_rational(bottom * scale, top, bits), bits)


@lru_cache(maxsize=16)
def _gamma(value: sp.Rational, bits: int) -> Any:
    return libmp.mpf_gamma(_rounded(value, bits + value.q.bit_length()), bits)


def _series(p: sp.Rational, z: sp.Rational, bits: int) -> Any:
    """Γ(1−p)·z^(p−1) − Σ (−z)^k/(k!·(k + 1 − p)), whose terms reach exp(2z)/|p − n| of it."""
    bits = 256 * ((bits + 3 * (bits // 40) + p.q.bit_length()) // 256 + 1)
    total, term, k = 0, 1 << bits, 0
    while term:
        total += (-1) ** k * term * p.q // ((k + 1) * p.q - p.p)
        k += 1
        term = term * z.p // (z.q * k)
    power = libmp.mpf_pow(_rounded(z, bits), _rounded(p - 1, bits), bits)
    first = libmp.mpf_mul(_gamma(1 - p, bits), power, bits)
    return libmp.mpf_sub(first, libmp.from_man_exp(total, -bits), bits)


class ScaledExpint:
    """exp(z)·E_p(z) for Re z ≥ 0 and real p > 0. SciPy has it for whole p and real z only."""

    def __init__(self, order: sp.Expr) -> None:
        self._p = in_range(order)
        self._n = n = max(1, round(self._p))
        self._offset = offset = to_float(order - n)
        self._series = [
            0 if k == n - 1 else 1 / (factorial(k) * (k + 1 - n - offset)) for k in range(28)
        ][::-1]
        # Γ(1−p)·z^(p−1) and the term k = n − 1 of the series have opposite poles at p = n.
        # Together they are (−z)^(n−1)/(n−1)! · (1 − exp(offset·(log z + shift)))/offset.
        with working_digits(60):
            e = mp.mpf(offset if abs(offset) > LEAST_OFFSET else LEAST_OFFSET)
            both = mp.loggamma(1 - e) + mp.loggamma(1 + e)
            self._shift = float((both + mp.loggamma(n) - mp.loggamma(n + e)) / e)

    def __call__(self, z: Complexes) -> Complexes:
        result, size = np.full_like(z, np.nan), abs(z)
        if (small := size <= 2).any():
            result[small] = self._near_zero(z[small])
        for low, high in pairwise([2, 5, 16, 64, np.inf]):
            if (chosen := (size > low) & (size <= high)).any():
                result[chosen] = self._continued_fraction(z[chosen], 7 + int(200 / low))
        return result

    def _near_zero(self, z: Complexes) -> Any:
        total = -np.polyval(self._series, -z)
        if self._n <= len(self._series):
            log, e = np.log(z) + self._shift, self._offset
            pair = scipy.special.expm1(e * log) / e if e else log
            total -= (-z) ** (self._n - 1) / factorial(self._n - 1) * pair
        return np.exp(z) * total

    def _continued_fraction(self, z: Complexes, depth: int) -> Any:
        tail = np.zeros_like(z)
        for k in range(depth, 0, -1):
            tail = k * (self._p + k - 1) / (z + (self._p + 2 * k) - tail)
        return 1 / (z + self._p - tail)
