"""The law of a chain's absorption time: which route serves which x."""

from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import AccuracyError
from symbolic_mo.laws.markov.propagator import Propagator
from symbolic_mo.laws.markov.rate_matrix import RateMatrix
from symbolic_mo.laws.markov.resolvent import Resolvent
from symbolic_mo.laws.markov.tilting import Tilt
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, Floats
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.interpolation import Interpolant
from symbolic_mo.numerics.laplace import LaplaceInversion

# exp(−760) is zero in doubles.
UNDERFLOW = 760
# Past μx = 1e23 the logarithm of the tail is −μx to the last bit, and the hazard is μ.
ASYMPTOTIC = 1e23
# A value this near to underflow has lost digits, which a reward this large would bring to light.
NEAR_UNDERFLOW, LARGE_REWARD = 1e-306, 1e6
# A value from the transform is kept if its relative error is at most this.
INVERTED_WELL = 1e-11


class Absorption:
    """Values, logarithms and moments for finite x ≥ 0, with everything that is kept for them."""

    def __init__(self, chain: RateMatrix) -> None:
        self.chain = chain
        self.slowest = float(chain.mu.min())
        self.propagator = Propagator(chain)
        self.tables: dict[FunctionName, Interpolant] = {}
        self._tilt = lru_cache(maxsize=2)(partial(Tilt, chain))

    @cached_property
    def remaining(self) -> Floats:
        """The mean time to absorption from each state."""
        return self.chain.accumulate(np.ones(len(self.chain.mu)))

    @cached_property
    def _inversion(self) -> LaplaceInversion:
        return LaplaceInversion(Resolvent.of(self.chain), float(self.remaining[0]))

    def moment(self, n: int) -> float:
        """n! (−T)⁻ⁿ 1, from the first state."""
        moments, exponent = np.ones(len(self.chain.mu)), 0
        for k in range(1, n + 1):
            moments = self.chain.accumulate(moments)
            power = int(np.frexp(moments.max())[1]) + k.bit_length()
            moments, exponent = np.ldexp(moments, -power) * k, exponent + power
        with np.errstate(over="ignore", under="ignore"):
            return float(np.ldexp(moments[0], exponent))

    def deviation(self) -> float:
        """The standard deviation. Its square is summed over the moves, not E[S²] − E[S]²."""
        chain, unit = self.chain, self.remaining[0]
        mean, moves = self.remaining / unit, chain.moves
        stay = 1 / (chain.mu * unit)
        after = mean - stay
        source = chain.sources
        squares = moves.data * (mean[moves.indices] - after[source]) ** 2
        spread = np.bincount(source, squares, len(mean))
        reward = stay / unit + spread + chain.exits * after**2
        return float(np.sqrt(chain.accumulate(reward)[0]) * unit)

    def _reward(self, quantity: FunctionName) -> Floats:
        if quantity == "cdf":
            return np.append(np.zeros(len(self.chain.mu)), 1)
        if quantity == "sf":
            return np.append(np.ones(len(self.chain.mu)), 0)
        return np.append(self.chain.exits if quantity == "pdf" else self.remaining, 0)

    def underflow_point(self, scale: float = 1.0) -> float:
        """Past here scale·sf underflows, by Chernoff's bound at 0.5 and 0.9 of the least μ."""
        need, depth = UNDERFLOW + max(0, log(scale)), self.chain.depth
        return min((need + 0.7 * depth) / 0.5, (need + 2.4 * depth) / 0.9) / self.slowest

    def values(self, quantity: FunctionName, x: Floats) -> Floats:
        """Values straight from the chain."""
        reward = self._reward(quantity)
        scale = reward.max()
        values = np.full(x.shape, float(quantity == "cdf"))
        near = np.flatnonzero(x < self.underflow_point(scale))
        if (slow := near[x[near] > self.propagator.quick_until]).size:
            found = self._inversion(quantity, x[slow])
            good = found.absolute <= INVERTED_WELL * found.numbers + LEAST_DOUBLE
            values[slow[good]] = found.numbers[good]
            near = np.setdiff1d(near, slow[good])
        if near.size:
            falling = quantity in ("sf", "stop_loss")
            unit = self.propagator.expect(quantity, reward / scale, x[near], falling)
            values[near] = np.minimum(unit, 1) * scale
            if scale > LARGE_REWARD and (lost := near[unit < NEAR_UNDERFLOW]).size:
                values[lost] = np.exp(self.logs(quantity, x[lost]))
        return values

    def table(self, quantity: FunctionName) -> Interpolant:
        """The table of a quantity."""
        if quantity not in self.tables:
            fastest, depth = self.propagator.uniformization_rate, self.chain.depth
            rise = depth if quantity in ("cdf", "pdf") else 0  # they can start like x^depth
            table = Interpolant(
                partial(self.values, quantity),
                2.0**-30 / fastest,
                self.underflow_point(),
                lambda x: np.minimum(np.maximum(fastest * x, rise), UNDERFLOW + depth),
                ceiling=1.0 if quantity in ("sf", "cdf") else np.inf,
            )
            self.tables.setdefault(quantity, table)
        return self.tables[quantity]

    def _tilts(self, x: Floats) -> Iterator[tuple[Tilt, NDArray[Any]]]:
        """A tilt for each binade and tail, with the indices that it serves."""
        binade, right = np.frexp(x)[1] - 1, x > self.remaining[0]
        key = np.where((x > 0) & (self.slowest * x < ASYMPTOTIC), 2 * binade + right, -5000)
        for k in np.unique(key[key > -5000]).tolist():
            yield self._tilt(2.0 ** (k // 2), bool(k % 2)), np.flatnonzero(key == k)

    def _remainder(self, tilt: Tilt, quantity: FunctionName, x: Floats) -> Floats:
        remainder = tilt.remainder(quantity, self._reward(quantity), x)
        if not np.isfinite(remainder).all():
            where = x[~np.isfinite(remainder)][0]
            raise AccuracyError(
                f"the rates are too far apart to give log {quantity} at x = {where}"
            )
        return remainder

    def logs(self, quantity: FunctionName, x: Floats) -> Floats:
        """Logarithms, for values that underflow."""
        logs = np.where(x > 0, -self.slowest * x, np.log(self._reward(quantity)[0]))
        for tilt, part in self._tilts(x):
            logs[part] = tilt.shift(x[part]) + self._remainder(tilt, quantity, x[part])
        return logs

    def hazards(self, x: Floats) -> Floats:
        """The hazard in the right tail, where the shift of a tilt cancels."""
        hazards = np.full(x.shape, self.slowest)
        for tilt, part in self._tilts(x):
            pdf, sf = self._remainder(tilt, "pdf", x[part]), self._remainder(tilt, "sf", x[part])
            hazards[part] = np.exp(pdf - sf)
        return hazards
