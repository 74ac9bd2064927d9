"""Where to put a line of integration for M(s) = E[exp(sS)], so that little cancels on it.

With K = log M, Chernoff's bound exp(K(c) − cx) is the size of the terms on the line Re s = c. The
abscissas come from a ladder, and each x takes the coarsest rung that is nearly its best. Many x
then share a line, and a result still depends on its own x alone.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.numerics.arrays import Complexes, Floats

# How near to 0 and to the pole, and how far to the left, the ladder goes, in powers of two.
LOWEST_RUNG, HIGHEST_RUNG, FARTHEST_RUNG = -60, 44, 1000
COARSEST_STRIDE, FINEST_STRIDE = 2.0, 2.0**-12
MAX_SADDLE_MOVES = 200
# If values are cheaper together, a search takes these neighbours of a rung along, in strides.
AHEAD = np.arange(-12, 13) / 4


class Samples(NamedTuple):
    """M(s)/M(c) at some points, with absolute errors."""

    values: Complexes
    errors: Floats


class Contour(NamedTuple):
    """Points with Im s ≥ 0 and Re s ≤ c, and K(c). With a ``step`` they lie evenly on a line."""

    s: Complexes
    c: float
    cumulant: float
    step: float | None = None


class Generating(Protocol):
    """The generating function of a positive variable with a smooth density."""

    # M is analytic for Re s below this.
    pole: float
    # The relative error that the rounding of the rates leaves in any result.
    blur: float
    # Whether a call costs about the same for one point as for dozens.
    likes_batches: bool

    def cumulants(self, c: Floats) -> Floats:
        """K at real points; infinite where it cannot be had."""

    def samples(self, requests: Sequence[Contour]) -> list[Samples]:
        """M at complex points."""


class ContourPenalty(NamedTuple):
    """What makes a line good.

    A line near 0 or the pole needs short steps, so the logarithm of its distance from each counts
    with a weight. A rung will do once the cost bends by at most ``bend`` between its neighbours,
    which wastes about an eighth of that.
    """

    off_zero: float
    off_pole: float
    bend: float


class Ladder:
    """The abscissas on one side of 0. A higher rung lies further from 0."""

    def __init__(self, transform: Generating, mean: float, right: bool) -> None:
        self.transform, self.mean, self.right = transform, mean, right
        self._first = -2 * round(np.log2(transform.pole * mean) / 2) if right else 0
        self._top = HIGHEST_RUNG if right else FARTHEST_RUNG + min(0, 2 * int(np.log2(mean) / 2))
        self._known: dict[float, float] = {}

    def abscissa(self, rung: ArrayLike) -> Floats:
        """c doubles with each rung, or on the right halves its distance from the pole."""
        size = np.exp2(np.clip(rung, LOWEST_RUNG + self._first, self._top))
        return np.asarray(self.transform.pole / (1 + 1 / size) if self.right else -size / self.mean)

    def cumulants(self, rungs: Floats, stride: ArrayLike = 0.0) -> Floats:
        """K at some rungs. What is computed is kept."""
        missing = np.reshape([v not in self._known for v in rungs.ravel().tolist()], rungs.shape)
        if missing.any():
            wanted = rungs[missing]
            if self.transform.likes_batches:
                strides = np.broadcast_to(stride, rungs.shape)[missing]
                wanted = wanted[:, None] + strides[:, None] * AHEAD
            new = [v for v in np.unique(wanted).tolist() if v not in self._known]
            values = self.transform.cumulants(self.abscissa(new))
            self._known.update(
                zip(new, np.nan_to_num(values, nan=np.inf, posinf=np.inf).tolist(), strict=True)
            )
        return np.reshape([self._known[v] for v in rungs.ravel().tolist()], rungs.shape)

    def heights(self, rungs: Floats, stride: ArrayLike, penalty: ContourPenalty) -> Floats:
        """The part of a rung's cost that does not depend on x."""
        c = self.abscissa(rungs)
        room = penalty.off_zero * np.log(abs(c))
        if self.right:
            room += penalty.off_pole * np.log(self.transform.pole - c)
        return np.asarray(self.cumulants(rungs, stride) - room)

    def search(
        self, x: Floats, penalty: ContourPenalty, floor: float = -np.inf
    ) -> tuple[Floats, Floats]:
        """For each x its rung and the stride there.

        The stride is 0 where Chernoff's bound fell below exp(floor), and NaN where no rung was
        found.
        """
        rung = np.full(x.shape, float(self._first))
        if not self.right:
            least = np.log2(penalty.off_zero) + np.log2(self.mean) - np.log2(x)
            rung = np.minimum(2 * np.ceil(least / 2), self._top)
        stride, todo = np.full(x.shape, COARSEST_STRIDE), np.arange(x.size)
        for _ in range(MAX_SADDLE_MOVES):
            if not todo.size:
                break
            pairs, which = np.unique(rung[todo] + 1j * stride[todo], return_inverse=True)
            steps = pairs.imag[:, None]
            rungs = pairs.real[:, None] + steps * [-1, 0, 1]
            tilts = self.abscissa(rungs)[which] * x[todo, None]
            down, here, up = (self.heights(rungs, steps, penalty)[which] - tilts).T
            size = np.log(abs(self.abscissa(pairs.real)) * self.mean)[which]
            small = self.cumulants(pairs.real)[which] - tilts[:, 1] + np.maximum(size, 0) < floor
            moves = (np.minimum(down, up) < here) & ~small
            rung[todo] += moves * np.where(up < down, 1, -1) * stride[todo]
            finer = ~moves & ~small & ~(down + up - 2 * here <= penalty.bend)
            stride[todo] = np.where(small, 0, stride[todo] / (1 + finer))
            stride[todo[finer & (stride[todo] < FINEST_STRIDE)]] = np.nan
            todo = todo[(moves | finer) & (stride[todo] > 0)]
        stride[todo] = np.nan
        return rung, np.where((rung >= self._top) & (stride > 0), np.nan, stride)
