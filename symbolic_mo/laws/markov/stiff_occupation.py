"""The law of Σ w_i min(X_i, T) for a small chain, however far apart its rates are.

A state is a point: its speed v and its rate q. For each state b and each slower state a that it can
reach, the density has on [v_a·T, v_b·T) the term

    C · exp(−q_a·α − q_b·β),   where α + β = T and v_a·α + v_b·β = x.

C·(v_b − v_a) sums over the paths through b and a the product of their moves' rates, divided by the
height of each other state above the line through those two. The terms cancel, so they are summed
with as many bits as their sizes call for.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, cached_property
from math import lcm
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from symbolic_mo.laws.markov.occupation import Occupation
from symbolic_mo.numerics.precision import Precise, mp, rising_bits, working_bits
from symbolic_mo.progress import track

# The states, and their pairs times the moves.
MAX_STIFF_STATES, MAX_STIFF_WORK = 300, 4_000_000
# Rates are raised at random by up to 2^−APART/T, so that no three states lie on a line. That
# changes every probability by less than this share of itself.
APART = 64
# The bits of the first attempt, and those that must be left after the cancellation.
FIRST_BITS, SPARE_BITS = 256, 70


class StatePair(NamedTuple):
    """Two states, their C, what C would be if nothing in it cancelled, and 1/(decay in x)."""

    slow: int
    fast: int
    coefficient: Precise
    size: Precise
    scale: Precise


class StiffOccupation:
    """The density as a sum of exponentials, and its integrals. The atom is left out."""

    def __init__(self, chain: Occupation) -> None:
        self._chain, time = chain, chain.horizon
        self._ends = [speed * time for speed in chain.speeds]
        shifts = np.random.default_rng(0).random(len(self._ends)) * 2.0**-APART
        pairs = zip(chain.rates, shifts, strict=True)
        self._decays = [Fraction(rate) * time + Fraction(shift) for rate, shift in pairs]
        self._pairs = cache(self._pairs_with)
        self._at_end = cache(lambda state, _: _decay(self._decays[state]))

    @cached_property
    def _reaches(self) -> np.ndarray:
        """Whether each state leads to each other, or is it."""
        return np.asarray(shortest_path(self._chain.moves, unweighted=True) < np.inf)

    def is_affordable(self) -> bool:
        """Whether the terms are within their limits."""
        small = len(self._ends) <= MAX_STIFF_STATES
        return small and self._reaches.sum() * self._chain.moves.nnz <= MAX_STIFF_WORK

    def _pairs_with(self, bits: int) -> list[StatePair]:
        """All terms, at the working precision."""
        moves, reaches = self._chain.moves.tocsc(), self._reaches
        # As whole numbers, the heights are exact.
        unit = lcm(*(value.denominator for value in self._ends + self._decays))
        v, q = ([int(value * unit) for value in part] for part in (self._ends, self._decays))
        rates = [_precise(Fraction(rate) * self._chain.horizon * unit) for rate in moves.data]
        into = [
            list(zip(moves.indices[first:stop].tolist(), rates[first:stop], strict=True))
            for first, stop in zip(moves.indptr, moves.indptr[1:], strict=False)
        ]
        order = np.argsort(reaches.sum(axis=0), kind="stable")

        def pair(a: int, b: int) -> StatePair:
            on_path = reaches[:, b] | (reaches[b] & reaches[:, a]) | reaches[a]
            (first, *later), width = order[on_path[order]].tolist(), v[b] - v[a]
            values: dict[int, Precise] = {}
            sizes: dict[int, Precise] = {}
            for j in (first, *later):
                flows = [(i, rate) for i, rate in into[j] if i in values]
                value, size = (
                    mp.fdot((known[i], rate) for i, rate in flows) if j != first else mp.one
                    for known in (values, sizes)
                )
                if j in (a, b):  # Every path that counts comes through here.
                    values, sizes, factor = {}, {}, mp.one
                else:
                    factor = mp.mpf(width) / ((q[j] - q[a]) * width - (q[b] - q[a]) * (v[j] - v[a]))
                values[j], sizes[j] = value * factor, size * abs(factor)
            value, size = (mp.fsum(known.values()) / width for known in (values, sizes))
            return StatePair(a, b, value, size, mp.mpf(width) / (q[b] - q[a]))

        every = [(a, b) for b, a in np.argwhere(reaches).tolist() if v[a] < v[b]]
        return [pair(a, b) for a, b in track(every, f"Terms with {bits} bits", len(every))]

    def _sum(self, factors: Callable[[StatePair], Iterator[Precise]], floor: Precise) -> Precise:
        """The sum of each pair's C times its factors, right to a double or to within ``floor``."""
        for bits in rising_bits(FIRST_BITS, "a value within the horizon"):
            with working_bits(bits):
                terms = [(pair, f) for pair in self._pairs(bits) for f in factors(pair)]
                total = mp.fdot((pair.coefficient, f) for pair, f in terms)
                size = mp.fdot((pair.size, abs(f)) for pair, f in terms)
                if mp.ldexp(size, SPARE_BITS - bits) <= max(abs(total), floor):
                    break
        return total if total > floor else mp.zero

    def _exponential(self, a: int, b: int, x: Fraction) -> Precise:
        """exp(−q_a·α − q_b·β)."""
        low, high = self._ends[a], self._ends[b]
        if x in (low, high):
            return self._at_end(a if x == low else b, mp.prec)
        return _decay((self._decays[a] * (high - x) + self._decays[b] * (x - low)) / (high - low))

    def log_density(self, x: Fraction, floor: Precise) -> float:
        """At one point."""

        def factors(pair: StatePair) -> Iterator[Precise]:
            if self._ends[pair.slow] <= x < self._ends[pair.fast]:
                yield self._exponential(pair.slow, pair.fast, x)

        return float(mp.log(self._sum(factors, floor)))

    def log_integral(
        self, low: Fraction, high: Fraction, power: int, centre: Fraction, floor: Precise
    ) -> float:
        """log ∫ |y − centre|^power·density, over an interval that the centre is not inside."""
        way = -1 if centre >= high else 1

        def factors(pair: StatePair) -> Iterator[Precise]:
            first, last = max(low, self._ends[pair.slow]), min(high, self._ends[pair.fast])
            for y, sign in ((first, 1), (last, -1)) if first < last else ():
                term = sign * pair.scale * self._exponential(pair.slow, pair.fast, y)
                for k in range(power, 0, -1):
                    yield term * _precise(abs(y - centre)) ** k
                    term *= way * k * pair.scale
                yield term

        return float(mp.log(self._sum(factors, floor)))


def _precise(value: Fraction) -> Precise:
    return mp.mpf(value.numerator) / value.denominator


def _decay(exponent: Fraction) -> Precise:
    """exp(−exponent), whose rounding a large exponent does not magnify."""
    with working_bits(mp.prec + int(exponent).bit_length()):
        return mp.exp(-_precise(exponent))
