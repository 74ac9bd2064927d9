"""The law of a quantity that may stand still or fall: an atom at 0, and a chain for each sign."""

from contextlib import suppress
from functools import cached_property
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symbolic_mo.derivation.formula import derive_chain
from symbolic_mo.errors import AlwaysZeroError, SizeError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.markov.absorption import Absorption
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.markov.rate_matrix import RateMatrix, check_range, rate_matrix
from symbolic_mo.laws.markov.sides import Side, check_sides, sides
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import Flags, Floats
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.sampling.driver import draw_quantity

# An odd moment that is smaller than this beside its two parts is done again exactly.
CANCELLED = 1e-4


class OfMatrix(ChainEvaluator):
    """The size of a chain's quantity, given its sign."""

    def __init__(self, chain: Chain, matrix: RateMatrix) -> None:
        super().__init__(chain)
        check_range(matrix.mu)
        self._matrix = matrix

    @cached_property
    def _absorption(self) -> Absorption:
        return Absorption(self._matrix)


class Half(NamedTuple):
    """The probability of one sign, and the law of the size then."""

    mass: float
    size: Evaluator


def on_its_clock(chain: Chain) -> tuple[RateMatrix, Floats]:
    """The chain in real time, up to where its quantity changes no more, and the speeds."""
    whole = rate_matrix(chain.in_real_time())
    assert whole.counts is not None
    speeds = np.array([to_float(chain.speed(tuple(alive))) for alive in whole.counts.tolist()])
    if not speeds.any():
        raise AlwaysZeroError(f"{chain.quantity} is always 0")
    going = whole.accumulate(1.0 * (speeds != 0)) > 0
    moves = whole.moves[going]
    exits = whole.exits[going] + moves @ (1.0 * ~going)
    kept = moves[:, going], exits, whole.mu[going], whole.alive[going], whole.squaring_work
    return RateMatrix(*kept), speeds[going]


def atom_and_sides(matrix: RateMatrix, speeds: Floats) -> tuple[float, dict[int, Side]]:
    """`sides`, for a chain that is held as a matrix."""
    check_sides(speeds)
    return sides(np.column_stack([matrix.moves.toarray(), matrix.exits]), matrix.mu, speeds)


class TwoSided(Evaluator):
    """Every value is a sum of positive parts, so that both tails keep their relative accuracy."""

    tabulates, accuracy = False, 1e-11

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    @cached_property
    def _parts(self) -> tuple[float, dict[int, Half]]:
        matrix, speeds = on_its_clock(self.chain)
        if speeds.min() > 0:
            rest = matrix.exits / speeds, matrix.mu / speeds, matrix.alive, matrix.squaring_work
            moves = sparse.csr_array(sparse.diags_array(1 / speeds) @ matrix.moves)
            return 0.0, {1: Half(1.0, OfMatrix(self.chain, RateMatrix(moves, *rest)))}
        atom, found = atom_and_sides(matrix, speeds)
        halves = {}
        for sign, side in found.items():
            moves, mu = side.from_one_state()
            heights = matrix.alive[np.sign(speeds) == sign]
            rest = moves[:, -1], mu, np.append(heights[0] + 1, heights), len(mu) ** 3 // 6
            own = RateMatrix(sparse.csr_array(moves[:, :-1]), *rest)
            halves[sign] = Half(min(float(side.start.sum()), 1.0), OfMatrix(self.chain, own))
        return float(atom), halves

    def _mass(self, sign: int) -> float:
        return self._parts[1][sign].mass if sign in self._parts[1] else 0.0

    def support(self) -> tuple[float, float]:
        return -np.inf if self._mass(-1) else 0.0, np.inf if self._mass(1) else 0.0

    def atom(self) -> float:
        return self._parts[0]

    def atoms(self) -> Floats:
        return np.zeros(int(self.atom() > 0))

    def by_sign(self, x: Floats) -> list[tuple[int, Half, Flags]]:
        """Each half, with the points on its side. The point 0 belongs to the right."""
        return [(s, half, (x >= 0) == (s > 0)) for s, half in self._parts[1].items()]

    def _own(self, quantity: FunctionName, sign: int) -> tuple[FunctionName, float]:
        """The function of the size that a quantity takes on one side, and what is added to it."""
        if quantity in ("pdf", "stop_loss"):
            return quantity, 0.0
        outward = quantity == ("sf" if sign > 0 else "cdf")
        return ("sf", 0.0) if outward else ("cdf", self.atom() + self._mass(-sign))

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        values = np.zeros(x.shape)
        for sign, (mass, size), where in self.by_sign(x):
            own, added = self._own(quantity, sign)
            if quantity == "stop_loss" and sign < 0:
                values[where] = self._stop_loss_below(-x[where])
            else:
                values[where] = added + mass * size.values(own, abs(x[where]))
        return values.clip(max=1) if quantity in ("sf", "cdf") else values

    def _stop_loss_below(self, y: Floats) -> Floats:
        """E[(Y + y)₊]. Its part from the negative side is the integral of that side's cdf."""
        halves = self._parts[1]
        (mass, size), above = halves[-1], self._mass(1) and halves[1].size.moment(1)
        short = y - size.moment(1) + size.values("stop_loss", y)
        if (near := y < size.moment(1)).any():  # There the difference would cancel.
            short[near] = np.exp(size.log_cdf_integral(y[near]))
        rest = self._mass(1) * (above + y) + self.atom() * y
        return np.where(y < np.inf, mass * short + rest, np.inf)

    def errors(self, quantity: FunctionName, x: Floats) -> Floats:
        least = max(half.size.accuracy for half in self._parts[1].values())
        return max(least, self.accuracy) * abs(self.values(quantity, x))

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        logs = np.full(x.shape, -np.inf)
        for sign, (mass, size), where in self.by_sign(x):
            own, added = self._own(quantity, sign)
            logs[where] = np.logaddexp(np.log(added), np.log(mass) + size.logs(own, abs(x[where])))
        return logs

    def far_hazard(self, x: Floats) -> Floats:
        hazards = np.exp(self.logs("pdf", np.minimum(x, 0)) - self.logs("sf", np.minimum(x, 0)))
        hazards[x > 0] = self._parts[1][1].size.hazards(x[x > 0]) if self._mass(1) else np.nan
        return hazards

    def solve(self, tails: Floats, upper: bool) -> Floats:
        outer, halves = 1 if upper else -1, self._parts[1]
        result, before = np.where(tails >= 0, 0.0, np.nan), self._mass(outer) + self.atom()
        if (far := (tails >= 0) & (tails < self._mass(outer))).any():
            result[far] = outer * halves[outer].size.quantiles(
                tails[far] / halves[outer].mass, True
            )
        if (across := tails > before).any():
            mass, size = halves[-outer]
            result[across] = -outer * size.quantiles((tails[across] - before) / mass, False)
        return result + 0.0

    def tail_means(self, q: Floats) -> Floats:
        return np.where(q == 0, self.moment(1), super().tail_means(q))

    def moment(self, n: int) -> float:
        parts = [sign**n * mass * size.moment(n) for sign, (mass, size) in self._parts[1].items()]
        if abs(sum(parts)) < CANCELLED * sum(map(abs, parts)):
            with suppress(SizeError):
                return to_float(derive_chain(self.chain).moment(n))
        return float(sum(parts))

    def deviation(self) -> float:
        """Within each side, and between the sides and the atom."""
        halves = self._parts[1].items()
        mean = sum(sign * mass * size.moment(1) for sign, (mass, size) in halves)
        spreads = (
            sqrt(mass) * hypot(size.deviation(), sign * size.moment(1) - mean)
            for sign, (mass, size) in halves
        )
        return hypot(sqrt(self.atom()) * mean, *spreads)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return draw_quantity(self.chain.model, self.chain.quantity, n, rng)
