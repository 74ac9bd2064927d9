"""The exponential integral E_p(z) at the thousands of bits that a large model asks for.

mpmath takes a second or more for one such value. With rational p and z, both the series and the
continued fraction need only products of a long integer and a short one.
"""

from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath import libmp

_GUARD = 64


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
    depth = int(nats * nats / 16 / min(float(z), 1e300) + nats / 4) + 10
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
