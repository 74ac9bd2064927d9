"""Gauss's rule for a positive variable Z that is known only by its Laplace transform L.

U = exp(−Z) has the moments L(k), whatever atoms, kinks or heavy tails Z has. Chebyshev's
algorithm turns them into a Jacobi matrix, in as many bits as it cancels. The factors of that matrix
give each node and each weight to a small relative error (Dhillon and Parlett's twisted
factorisation). A rule of n nodes is exact for the polynomials in U of a degree below 2n.
"""

from collections.abc import Callable, Sequence
from math import lgamma, log, log2

import numpy as np
from mpmath.libmp import MPZ
from scipy.linalg import svdvals

from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.precision import UNDERFLOW_BITS, Precise, mp, rising_bits, working_bits

# The bits that a coefficient must keep.
KEPT_BITS = 90


def gauss_rule(transform: Callable[[int], Precise], n: int, degree: float) -> tuple[Floats, Floats]:
    """At most n values of Z and their weights, for integrands of up to some degree in U."""
    for bits in rising_bits(KEPT_BITS + 8 * n, "the law of a random factor"):
        with working_bits(bits):
            moments = (transform(k) if k else mp.one for k in range(2 * n))
            found = _recurrence([MPZ(int(mp.ldexp(m, bits))) for m in moments], bits, degree)
            if found:
                # A node near either end of [0, 1] is accurate as its distance from that end.
                u, by_u = _rule(*found)
                v, by_v = (a[::-1] for a in _rule([1 - a for a in found[0]], found[1]))
                break
    with np.errstate(all="ignore"):
        nodes = np.where(u < 0.5, -np.log(u), -np.log1p(-v))
    weights = np.where(u < 0.5, by_u, by_v)
    return nodes[weights > 0], weights[weights > 0]


def _recurrence(
    moments: Sequence[int], bits: int, degree: float
) -> tuple[list[Precise], list[Precise]] | None:
    """The diagonal, and the squares beside it, from moments in fixed point; None if bits lack."""
    row, before = np.array(moments, dtype=object), np.zeros(len(moments) + 2, dtype=object)
    alphas, betas, beta, ratio = [], [], 0, 0
    for k in range(len(moments) // 2):
        norm, noise = abs(row[0]).bit_length(), 2 * k + 8
        # This bounds the error of the rule so far. It ends that of a law with few values.
        gain = 2 * k * log2(2 * degree) - lgamma(2 * k + 1) / log(2)
        if max(norm, noise) - bits + max(gain, 0) < -UNDERFLOW_BITS:
            break
        if row[0] <= 0 or norm < noise + KEPT_BITS:
            return None
        if k:
            betas.append(beta := (row[0] << bits) // before[0])
        alphas.append(alpha := (following := (row[1] << bits) // row[0]) - ratio)
        lower = (alpha * row[1:-1] + beta * before[2 : len(row)]) >> bits
        row, before, ratio = row[2:] - lower, row, following
    return [mp.ldexp(int(a), -bits) for a in alphas], [mp.ldexp(int(b), -bits) for b in betas]


@np.errstate(all="ignore")
def _rule(alphas: Sequence[Precise], betas: Sequence[Precise]) -> tuple[Floats, Floats]:
    """The falling eigenvalues of a Jacobi matrix, and the squares of the vectors' first entries."""
    pivots, beside = [alphas[0]], []
    for alpha, beta in zip(alphas[1:], betas, strict=True):
        beside.append(beta / pivots[-1])
        pivots.append(alpha - beside[-1])
    q, e = (np.array(values, dtype=float).clip(0) for values in (pivots, beside))
    x, n = svdvals(np.diag(np.sqrt(q)) + np.diag(np.sqrt(e), 1)) ** 2, len(q)
    down, up, rises, falls = np.ones((4, n, n))
    down[0], up[-1] = -x, q[-1] - x
    for i, j in enumerate(range(n - 2, -1, -1)):
        # A pivot of exactly 0 is moved by less than its rounding.
        plus, minus = (
            np.where(a + b == 0, TINY**0.1 * a, a + b)
            for a, b in ((q[i], down[i]), (e[j], up[j + 1]))
        )
        down[i + 1], up[j] = e[i] * down[i] / plus - x, q[j] * up[j + 1] / minus - x
        rises[i], falls[j + 1] = q[i] / plus * e[i] / plus, q[j] / minus * e[j] / minus
    twist, index = abs(down + up + x).argmin(axis=0), np.arange(n)[:, None]
    squares = np.cumprod(np.where(index < twist, rises, 1)[::-1], axis=0)[::-1]
    squares *= np.cumprod(np.where(index > twist, falls, 1), axis=0)
    return x, squares[0] / squares.sum(axis=0)
