"""The Mellin transform M(s) = E[I^s] of an exponential functional, for complex s.

With g(u) = log(Ψ(u)/u), the recurrence M(s) = s·M(s−1)/Ψ(s) reads

    log M(s) = g(s+1) + … + g(s+n) + log M(s+n),

and far enough to the right the Euler–Maclaurin formula gives log M(s+n) as −∫g up to s + n + ½,
plus a correction. Central differences turn that correction into weights that fade the sum out.
"""

from functools import cache
from math import ceil, frexp, fsum
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symbolic_mo.expressions.numbers import in_range, to_float
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jump_transform import JumpTransform
from symbolic_mo.levy.jumps import StableJumps
from symbolic_mo.numerics.arrays import Complexes, Floats

# g is analytic for Re u > 0. From each distance on, so many differences err by under 1e-16.
DISTANCE = 24
DIFFERENCES = {DISTANCE: 8, 50: 5, 200: 3, 2000: 2}
# Each unit further to the left costs one more term in the sum.
LEFTMOST = -1024.0
MAX_TERMS = 1 << 22
_BATCH = 1 << 15


@cache
def _fade(differences: int) -> Floats:
    """c_j with Σ c_j (g(w+j−½) − g(w−j+½)) ≈ g′(w)/24 − 7g‴(w)/5760 + …"""
    half, odd = sp.S.Half, range(1, 2 * differences, 2)
    powers = sp.Matrix([[2 * (j * half) ** n for j in odd] for n in odd])
    wanted = sp.Matrix([-sp.bernoulli(n + 1, half) / (n + 1) for n in odd])
    return np.array(powers.LUsolve(wanted), dtype=float).ravel()


@cache
def _gauss(n: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = special.roots_legendre(n)
    return (nodes + 1) / 2, weights / 2


class FunctionalTransform:
    """The transform of unit·I, for `Inversion`.

    With a drift the unit is the drift. Then g tends to 0, and is known to its last digits however
    large u is, which the law needs next to its upper end.
    """

    def __init__(self, parts: Decomposition, unit: sp.Expr) -> None:
        self._jumps = JumpTransform(parts.jumps, unit)
        self._killing = in_range(parts.killing / unit)
        self._drifts = parts.drift != 0
        self.lowest = max(-1.0 - (0 if self._killing else self._jumps.reach), LEFTMOST)
        # M(s) = Γ(1+s)^(1−alpha) for a stable subordinator alone; its g is free of rounding too.
        kind, _ = parts.only_kind()
        self._power = to_float(kind.alpha - 1) if isinstance(kind, StableJumps) else None
        self.jitter = 0.0 if self._drifts or self._power else 1.0
        self.recurrent_peaks: Floats = np.empty(0)
        self.trusted = self._jumps.trusted
        self._binades: dict[int, float] = {}
        self._origin = self._unnormalised(0.0)

    def jump_ratio(self, u: Complexes) -> Complexes:
        """Ψ(u)/(unit·u), without the drift."""
        return self._jumps(u) + self._killing / u if self._killing else self._jumps(u)

    def _g(self, u: Any) -> Any:
        if self._power:
            return self._power * np.log(u)
        ratio = self.jump_ratio(np.asarray(u, dtype=complex))
        return special.log1p(ratio) if self._drifts else np.log(ratio)

    def _sum(self, s: Complexes, n: int) -> Complexes:
        """g(s+1) + … + g(s+n), faded out around its last term."""
        m = min((k for start, k in DIFFERENCES.items() if s[0].real + n >= start), default=8)
        shifts = np.arange(min(1, n + 1 - m), n + m + 1)
        weights = ((shifts >= 1) & (shifts <= n)).astype(float)
        weights[-2 * m :] += np.concatenate([-_fade(m)[::-1], _fade(m)])
        batches = np.array_split(s, 1 + s.size * shifts.size // _BATCH)
        return np.concatenate([(self._g(b[:, None] + shifts) * weights).sum(1) for b in batches])

    def _panel(self, start: float, end: float) -> float:
        nodes, weights = _gauss(12)
        return float(self._g(start + (end - start) * nodes).real @ weights) * (end - start)

    def _unnormalised(self, c: float) -> float:
        n = max(0, ceil(DISTANCE - c))
        end = c + n + 0.5
        last = frexp(end / DISTANCE)[1] - 1
        for k in range(len(self._binades), last):
            self._binades[k] = self._panel(DISTANCE * 2.0**k, DISTANCE * 2.0 ** (k + 1))
        panels = [*(self._binades[k] for k in range(last)), self._panel(DISTANCE * 2.0**last, end)]
        return float(self._sum(np.array([complex(c)]), n)[0].real) - fsum(panels)

    def real(self, c: float) -> float:
        """log M(c)."""
        return self._unnormalised(c) - self._origin

    def along(self, c: float, step: float, start: int, stop: int) -> Complexes:
        """log M(c + ik·step) − log M(c) for start ≤ k < stop, up to multiples of 2πi."""
        n = max(0, ceil(max(DISTANCE, 2 * step) - c))
        sums = self._sum(c + 1j * step * np.append(0, np.arange(start, stop)), n)
        line = c + n + 0.5
        nodes, weights = _gauss(max(2, ceil(20 / np.log(4 * line / step))))
        pieces = self._g(line + 1j * step * (np.arange(stop - 1)[:, None] + nodes)) @ weights
        integrals = np.append(0, np.cumsum(pieces, dtype=np.clongdouble))[start:] * step
        result: Complexes = sums[1:] - sums[0] - 1j * integrals.astype(complex)
        return result

    def most_nodes(self, c: float) -> float:
        """How many values on a line can be had in reasonable time."""
        return MAX_TERMS / max(1, -c)
