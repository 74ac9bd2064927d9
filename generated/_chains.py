# Written by `symbolic-mo generate`. Do not edit.
"""The exponential of a chain's generator T, from sums and products of non-negative numbers.

The *spread* of a point is (fastest − slowest rate)·x. A small spread needs a short Taylor series of
T, shifted by the fastest rate. A large one needs repeated squaring.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ._arguments import Inputs, Kernel, largest, smallest

# The points that are worked on at once, so that they stay in the cache.
CHUNK = 10_000
# Past μx = 1600 even the largest density has underflowed.
HORIZON = 1600
# The entries of the matrices that are squared at once.
SQUARED_AT_ONCE = 2**17
# The part of a value that a series may leave out.
TRUNCATION = 2e-16
# The series is one in Tx/32, so that its coefficients 32^n/n! stay in range.
STRIDE = 32
COEFFICIENTS = np.cumprod([1, *(STRIDE / np.arange(1, 200))]).tolist()


def _waits(spread: float) -> int:
    """The terms beyond a chain's moves that are needed at this spread: a Poisson tail."""
    term = np.exp(-spread)
    return next(n - 1 for n in count(1) if (term := term * spread / n) < TRUNCATION and n > spread)


# Points are summed together if their spreads lie below the same of these.
SPREADS = (2e-8, 1e-5, 1.8e-3, 0.05, 0.5, 1.5, 4, 8, 16, 40)
TIERS = [(spread, _waits(spread)) for spread in SPREADS]


def batches(chosen: Any, size: int) -> list[Any]:
    """The indices of the chosen points, in equal runs of at most so many."""
    points = np.flatnonzero(chosen)
    return np.array_split(points, -(-points.size // max(size, 1))) if points.size else []


def by_waits(spread: Any, chosen: Any, size: int, states: int) -> Iterator[tuple[Any, int]]:
    """`batches` of points that need equally many terms, with that number; 0 if none would do."""
    for limit, waits in (*TIERS, (np.inf, 0)):
        if not chosen.any():
            return
        within = chosen & (spread <= limit)
        chosen = chosen ^ within
        room = size if waits else SQUARED_AT_ONCE // states**2
        yield from ((part, waits) for part in batches(within, room))


class Rewarded(NamedTuple):
    """A chain with a reward for each state. A quantity is the expected reward at the time x."""

    mu: Sequence[Any]
    moves: Sequence[tuple[int, int, Any]]
    reward: Sequence[Any]
    depth: int  # the most moves on any path


def rewarded(kernel: Kernel, quantity: str, inputs: Inputs) -> Rewarded:
    """The chain of "sf", "cdf" or "pdf". Only that of the cdf has the state that absorbs."""
    mu, flows = kernel.chain(*inputs.rates, *inputs.weights)
    last, moves = len(mu), [(*move, rate) for move, rate in zip(kernel.moves, flows, strict=True)]
    if quantity == "cdf":
        return Rewarded([*mu, 0 * mu[0]], moves, [0] * last + [1], kernel.depth)
    exits = {i: rate for i, j, rate in moves if j == last}
    reward = [1 if quantity == "sf" else exits.get(i, 0) for i in range(last)]
    return Rewarded(mu, [move for move in moves if move[1] < last], reward, kernel.depth - 1)


def extent(kernel: Kernel, quantity: str, inputs: Inputs, x: Any) -> tuple[Any, Any]:
    """The spread of each point, and whether it lies between 0 and the horizon."""
    spread, inside = np.empty(x.shape), x >= 0
    for part in (slice(start, start + CHUNK) for start in range(0, x.size, CHUNK)):
        some = inputs.at(part)
        mu = kernel.chain(*some.rates, *some.weights)[0]
        low, top = smallest(mu), largest(mu)
        np.multiply(top if quantity == "cdf" else top - low, x[part], out=spread[part])
        inside[part] &= low * x[part] < HORIZON
    return spread, inside


def series(chain: Rewarded, x: Any, waits: int) -> tuple[Any, Any]:
    """exp((T + top)x)·reward by Horner's rule, and top·x, with top the fastest rate."""
    top, h, terms = largest(chain.mu), x / STRIDE, chain.depth + waits
    stays = [(top - mu) * h for mu in chain.mu]
    rows: list[list[tuple[int, Any]]] = [[] for _ in stays]
    for i, j, rate in chain.moves:
        rows[i].append((j, rate * h))
    values, scratch = list(np.zeros((len(stays), x.size))), np.empty(x.shape)
    for n in range(terms, -1, -1):
        # A path that is in an earlier state after n steps has waited too often to count. A state
        # reads only later ones, so it can be overwritten in place.
        for i in range(max(0, n - waits), len(values)):
            total = values[i]
            total *= stays[i]
            for j, entry in rows[i]:
                total += np.multiply(entry, values[j], scratch)
            total += chain.reward[i] * COEFFICIENTS[n]
    return values[0], top * x


def squared(chain: Rewarded, x: Any) -> tuple[Any, Any]:
    """The matrix exp((T + low)x) of each point, and low·x, with low the slowest rate."""
    size, terms = len(chain.mu), chain.depth + 19
    rates = np.broadcast_to(np.transpose(chain.mu), (x.size, size))
    low, top = rates.min(axis=1), rates.max(axis=1)
    halvings = np.maximum(np.frexp(top - low)[1] + np.frexp(x)[1], 0)
    h, states, identity = np.ldexp(x, -halvings), np.arange(size), np.eye(size)
    step = np.zeros((x.size, size, size))
    step[:, states, states] = (top[:, None] - rates) * h[:, None]
    for i, j, rate in chain.moves:
        step[:, i, j] = rate * h
    matrix = identity + step / terms
    for n in range(terms - 1, 0, -1):
        matrix = identity + step @ matrix / n
    matrix *= np.exp((low - top) * h)[:, None, None]
    for level in range(1, halvings.max() + 1):
        going = halvings >= level
        square = matrix[going] @ matrix[going]
        # Squaring would double the error of the diagonal each time, so it is set anew.
        elapsed = np.ldexp(h[going], level)[:, None]
        square[:, states, states] = np.exp((low[going, None] - rates[going]) * elapsed)
        matrix[going] = square
    return matrix, low * x


def restored(value: Any, exponent: Any, gain: Any) -> Any:
    """value · exp(−exponent) · 2^gain, in an order that neither under- nor overflows."""
    if exponent.max() < 700:
        return np.ldexp(value * np.exp(-exponent), gain)
    quarter, early = np.exp(-exponent / 4), np.where(exponent > 700, gain, 0)
    return np.ldexp(np.ldexp(value * quarter * quarter, early) * quarter * quarter, gain - early)
