"""The exponential functional next to the points where its law is not smooth.

With a drift a, jumps that have a least size j put kinks at x = exp(−nj)/a, and an inversion
converges slowly beside them. Write Ψ(u) = Ψ₀(u) − Σ_i exp(−j_i u)·r_i(u), where Ψ₀ has killing in
place of those jumps. Then

    M(s) = const · M₀(s) · Π_{k≥1} (1 − Σ_i exp(−j_i (s+k))·r_i(s+k)/Ψ₀(s+k)).

Multiplied out, the coefficient of exp(−s·Σ n_i j_i) is, up to its sign, the transform of a
measure that is smooth except at its upper end. Only finitely many of them reach up to x.
"""

from math import ceil
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.expressions.numbers import in_range, to_float
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jumps import JumpsFrom
from symbolic_mo.levy.limit.mellin import FunctionalTransform
from symbolic_mo.models.rate_tables import Counts, below
from symbolic_mo.numerics.arrays import Complexes, Floats
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.inversion import Inversion

MAX_PIECES = 40
# A factor of the product counts until exp(−jk) is below exp(−38), the rounding of a double.
NEGLIGIBLE_LOG = 38
# With a smaller jump j, the product would need too many factors.
SMALLEST_JUMP = 0.002
# Relative distances in log x: of a point that may lie on a kink, and of one so near that its
# distance needs more than doubles.
ON_KINK, BESIDE_KINK = 1e-12, 1e-3
_BATCH = 1 << 18


def _separable(parts: Decomposition) -> dict[JumpsFrom, sp.Expr]:
    """The kinds of jumps whose kinks can be separated, with their weights."""
    return {
        kind: weight
        for kind, weight in parts.jumps.items()
        if isinstance(kind, JumpsFrom) and to_float(kind.least) >= SMALLEST_JUMP
    }


class Kinks:
    """The law of a·I as a signed sum of pieces."""

    def __init__(self, parts: Decomposition) -> None:
        kinds = _separable(parts)
        others = {k: w for k, w in parts.jumps.items() if k not in kinds}
        smooth = Decomposition(parts.drift, parts.killing + sum(kinds.values()), others)
        self.base = FunctionalTransform(smooth, parts.drift)
        self._drift = parts.drift
        self._exact_sizes = [kind.least for kind in kinds]
        self._sizes = [to_float(size) for size in self._exact_sizes]
        self._rates = [in_range(weight / parts.drift) for weight in kinds.values()]
        self._excesses = [kind.excess() for kind in kinds]
        self._shifts = np.arange(1, ceil(NEGLIGIBLE_LOG / min(self._sizes)) + 2)
        logs = np.log1p(-sum(self._ratios(np.zeros(1, dtype=complex))).real)
        self._log_constant = -float(logs.sum())
        self._noise = EPSILON * 4 * float(np.expm1(-logs).sum() + 1)
        self._pieces: dict[Counts, Inversion] = {}

    @staticmethod
    def exist(parts: Decomposition) -> bool:
        """Whether there is anything to separate."""
        return parts.drift != 0 and bool(_separable(parts))

    def _ratios(self, s: Complexes) -> list[Complexes]:
        """exp(−j_i k)·r_i(s+k)/Ψ₀(s+k) for each kind i, with a column for each k."""
        u = s[:, None] + self._shifts
        inverse = 1 / (u * (1 + self.base.jump_ratio(u)))
        return [
            rate * np.exp(-j * self._shifts) * inverse * excess(u)
            for j, rate, excess in zip(self._sizes, self._rates, self._excesses, strict=True)
        ]

    def coefficient(self, counts: Counts, s: Complexes) -> Complexes:
        """The coefficient of Π_i z_i^counts[i] in Π_k (1 + Σ_i z_i·ratio_ik)."""
        if not any(counts):
            return np.ones_like(s)
        if s.size > 1 and s.size * self._shifts.size > _BATCH:
            return np.concatenate([self.coefficient(counts, part) for part in np.array_split(s, 2)])
        ratios = self._ratios(s)
        # Column k holds the coefficient in the product of the factors before k.
        before: dict[Counts, Any] = {(0,) * len(counts): 1}
        for n in list(below(counts))[1:]:
            fewer = [(i, (*n[:i], n[i] - 1, *n[i + 1 :])) for i in range(len(n)) if n[i]]
            sums = np.cumsum(sum(ratios[i] * before[m] for i, m in fewer), axis=1)
            before[n] = np.pad(sums[:, :-1], ((0, 0), (1, 0)))
        result: Complexes = sums[:, -1]
        return result

    def _reaching(self, depth: float) -> list[Counts]:
        """The pieces that end within ``depth`` of the top in log x; none if they are too many."""
        found: list[tuple[Counts, float]] = [((), depth * (1 + ON_KINK))]
        for j in self._sizes:
            found = [
                ((*counts, n), left - n * j)
                for counts, left in found
                for n in range(int(min(left / j, MAX_PIECES)) + 1)
            ]
            if len(found) > MAX_PIECES:
                return []
        return [counts for counts, _ in found]

    def __call__(self, quantity: FunctionName, x: Floats, log_x: Floats) -> Estimate:
        """As `Inversion` does. The exact x tells on which side of a kink a point lies."""
        if quantity == "cdf":
            return self("sf", x, log_x).complement()
        reached: dict[Counts, list[int]] = {}
        total, error = np.zeros(x.size), np.full(x.size, np.inf)
        for i, depth in enumerate((-log_x).tolist()):
            for counts in self._reaching(depth):
                reached.setdefault(counts, []).append(i)
                error[i] = 0
        for counts, indices in reached.items():
            end = sp.Add(*(n * j for n, j in zip(counts, self._exact_sizes, strict=True)))
            shifted = log_x[indices] + to_float(end)
            for k in np.flatnonzero(abs(shifted) < BESIDE_KINK * to_float(end)):
                excess = self._drift * exponential(end) * sp.Rational(x[indices[k]]) - 1
                shifted[k] = np.log1p(to_float(excess))
            where = np.array(indices)[shifted < 0]
            if counts not in self._pieces:
                self._pieces[counts] = Inversion(_Piece(self, counts))
            piece = self._pieces[counts](quantity, shifted[shifted < 0])
            total[where] += (-1) ** sum(counts) * piece.numbers
            error[where] += piece.absolute + 1000 * EPSILON * abs(piece.numbers) * any(counts)
        return Estimate.of(total, error, self._log_constant, self._noise)


class _Piece:
    """The transform of one piece."""

    lowest, jitter = 0.0, 0.0
    recurrent_peaks: Floats = np.empty(0)

    def __init__(self, kinks: Kinks, counts: Counts) -> None:
        self._kinks, self._counts, self.trusted = kinks, counts, kinks.base.trusted

    def _log(self, s: ArrayLike) -> Complexes:
        return np.log(self._kinks.coefficient(self._counts, np.array(s, dtype=complex, ndmin=1)))

    def real(self, c: float) -> float:
        return self._kinks.base.real(c) + float(self._log(c)[0].real)

    def along(self, c: float, step: float, start: int, stop: int) -> Complexes:
        own = self._log(c + 1j * step * np.arange(start, stop)) - self._log(c)
        return self._kinks.base.along(c, step, start, stop) + own

    def most_nodes(self, c: float) -> float:
        return 1 << 13
