"""State probabilities of a chain at any time, each to full relative accuracy.

With Λ at least the fastest rate, P = I + T/Λ has no negative entry, and exp(Tx) is the Poisson
mixture of its powers. No probability is ever subtracted. Time y = Λx is cut into segments. The
state at the start of a segment comes from marching through the earlier ones, or from a ladder of
repeated squares; within a segment a quantity is e^(−δ) times a polynomial in δ.
"""

import threading
from functools import cache
from math import ceil, exp, frexp, ldexp, log2, sqrt
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dtrmm
from scipy.special import gammaln

from symbolic_mo.errors import SizeError
from symbolic_mo.laws.markov.rate_matrix import RateMatrix
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, Floats
from symbolic_mo.progress import track

# exp(256) is far from overflow, and so are the terms 256^n/n!.
SEGMENT = 256
# By this n those terms have underflowed.
LAST_WEIGHT = 1300
TAYLOR_ORDER = 11
SMALL = 64
MAX_DENSE = 3000
MAX_LADDER_BYTES = 1_500_000_000
# Doubles held at once by the arrays that grow with the number of points.
BATCH = 4_000_000
# Rough costs in nanoseconds: of one call of NumPy, of setting up a sparse product, and the most
# that a ladder may take.
CALL_COST, SPARSE_SET_UP, MAX_LADDER_COST = 5e3, 2e6, 3e11
# The sixteenth power of a number below this could underflow.
SAFE_TO_RAISE = 1e-18
# Work that takes longer than this is better done by inverting the transform.
QUICK = 1e9


def terms_needed(delta: float, depth: int) -> int:
    """Terms that leave less than 1e-17 of any entry: its moves, and a Poisson tail of waits."""
    return depth + ceil(delta + 8.6 * sqrt(delta)) + 14


def log_poisson_weights(y: Floats, count: int) -> Floats:
    """The logarithms of the Poisson law's first probabilities, in a row for each mean."""
    n = np.arange(count)
    columns = np.column_stack([np.log(y.clip(min=LEAST_DOUBLE)), y, np.ones(y.size)])
    logs: Floats = columns @ np.array([n, -np.ones(count), -gammaln(n + 1)])
    logs[y == 0, 1:] = -np.inf
    return logs


def poisson_weights(y: Floats, count: int) -> Floats:
    """The probabilities themselves."""
    return np.exp(log_poisson_weights(y, count))


def taylor_weights(count: int) -> Floats:
    """SEGMENT^n / n!, each rounded once."""
    return _taylor_table(count.bit_length())[:count]


@cache
def _taylor_table(bits: int) -> Floats:
    weights, factorial = np.zeros(1 << bits), 1
    for n in range(min(len(weights), LAST_WEIGHT)):
        weights[n], factorial = SEGMENT**n / factorial, factorial * (n + 1)
    return weights


class Propagator:
    """exp(Tx) from state 0. A last state is added for absorption, left at the rate ``leak``."""

    def __init__(self, chain: RateMatrix, leak: float = 0.0) -> None:
        self._depth = chain.depth
        mu = np.append(chain.mu, leak)
        self.size = n = len(mu)
        # Λ has five bits, so that Λx is exact at the nodes of a table.
        mantissa, exponent = frexp(mu.max())
        self.uniformization_rate = ldexp(ceil(mantissa * 32), exponent - 5)
        self._decay = mu / self.uniformization_rate
        moves, ends = chain.moves, np.flatnonzero(chain.exits)
        rows = np.concatenate([chain.sources, ends, np.arange(n)], dtype=np.int32)
        columns = np.concatenate(
            [moves.indices, np.full(len(ends), n - 1), np.arange(n)], dtype=np.int32
        )
        data = (
            np.concatenate([moves.data, chain.exits[ends], self.uniformization_rate - mu])
            / self.uniformization_rate
        )
        if n <= SMALL or len(data) > 0.3 * n * n:
            self._step: Any = np.zeros((n, n))
            self._step[rows, columns] = data
        else:
            self._step = sparse.csr_array((data, (rows, columns)), shape=(n, n))

        # Rough costs in nanoseconds. They choose between routes that agree to rounding.
        dense, sparse_cost = n**3 / 30, 6 * chain.squaring_work
        self._dense_ladder = n <= MAX_DENSE and dense < sparse_cost + SPARSE_SET_UP
        ladder = 25 * ((dense if self._dense_ladder else sparse_cost) + CALL_COST)
        segment = terms_needed(SEGMENT, self._depth) * (0.7 * len(data) + CALL_COST)
        # The rounding of P's diagonal grows with every step, which bounds a march.
        self._marching = min(int(ladder / segment), 8 if n <= 1100 else 400)
        self.affordable = ladder < MAX_LADDER_COST
        # Up to this x, values are quick even for a large chain.
        self.quick_until = (
            np.inf
            if ladder < QUICK
            else (1 + QUICK / 2 // segment) * SEGMENT / self.uniformization_rate
        )
        self._marched = [np.eye(1, n)[0]]
        self._rungs: list[Any] = []
        self._powers: dict[str, Floats] = {}
        self._lock = threading.RLock()

    def expect(self, name: str, reward: Floats, x: Floats, falling: bool = False) -> Floats:
        """E[reward(state at x)], for rewards in [0, 1]; ``name`` keys what is kept between calls.

        A reward is ``falling`` if no step raises its expectation, which shortens the series.
        """
        segments, delta = self._split(x)
        # A path waits only as often as the slowest state that counts allows.
        longest, slowest = delta.max(initial=0), self._decay[: None if reward[-1] else -1].min()
        count = terms_needed(longest * (1 - slowest), self._depth)
        count = min(count, terms_needed(longest, 0)) if falling else count
        basis = self._basis(name, reward, count)
        weights = taylor_weights(count)[:, None]
        if not segments.any():
            return _polynomial(basis[:, 0] * weights[:, 0], delta / SEGMENT) * np.exp(-delta)
        result = np.empty(x.shape)
        order = np.argsort(segments, kind="stable")
        batch = max(1, BATCH // max(count, self.size))
        for start in range(0, x.size, batch):
            part = order[start : start + batch]
            distinct, which = np.unique(segments[part], return_inverse=True)
            coefficients = (basis @ self._starts(distinct).T) * weights
            result[part] = _polynomials(coefficients, which, delta[part] / SEGMENT)
        return result * np.exp(-delta)

    def _split(self, x: Floats) -> tuple[Floats, Floats]:
        """The segment of each x, and the time δ within it."""
        y = self.uniformization_rate * x
        segments = np.floor(y / SEGMENT)
        return segments, y - segments * SEGMENT

    def _basis(self, name: str, reward: Floats, count: int) -> Floats:
        """P^n · reward, in a row for each n below ``count``."""
        with self._lock:
            known = self._powers.get(name, reward[None])
            if len(known) < count and self.size <= SMALL:
                known, power = reward[None], self._step.T
                while len(known) < count:  # Few large products beat many small ones.
                    known, power = np.concatenate([known, known @ power]), power @ power
            elif len(known) < count:
                first, known = len(known), np.resize(known, (count, self.size))
                for n in range(first, count):
                    known[n] = self._step @ known[n - 1]
            self._powers[name] = known
        return known[:count]

    def states(self, x: Floats) -> Floats:
        """The probability of every state, in a row for each x."""
        segments, delta = self._split(x)
        distinct, which = np.unique(segments, return_inverse=True)
        term = np.ascontiguousarray(self._starts(distinct)[which].T)
        total, forward = term.copy(), self._step.T
        for n in range(1, terms_needed(delta.max(initial=0), self._depth)):
            term = (forward @ term) * (delta / n)
            total += term
        result: Floats = (total * np.exp(-delta)).T
        return result

    def _starts(self, segments: Floats) -> Floats:
        """The state at the start of each of the sorted segments."""
        near = segments[segments <= self._marching].astype(int).tolist()
        starts = np.zeros((len(segments), self.size))
        with self._lock:
            if near:
                self._march(near[-1])
                starts[: len(near)] = [self._marched[s] for s in near]
            far, left = starts[len(near) :], segments[len(near) :]
            if left.size:
                far[:, 0] = 1
                levels = frexp(left[-1])[1]
                self._climb(levels)
                for rung in self._rungs[:levels]:
                    left, odd = np.divmod(left, 2)
                    far[odd == 1] = far[odd == 1] @ rung
        return starts

    def _march(self, last: int) -> None:
        missing = range(len(self._marched), last + 1)
        if not missing:
            return
        # Scaled so that no weight underflows while its term still counts.
        weights = taylor_weights(terms_needed(SEGMENT, self._depth)) * ldexp(exp(-SEGMENT), 400)
        forward = self._step.T
        for _ in track(missing, "Following the chain", len(missing)):
            term, total = self._marched[-1], np.zeros(self.size)
            for weight in weights:
                total += weight * term
                term = forward @ term
            self._marched.append(total * 2.0**-400)

    def _climb(self, levels: int) -> None:
        """Make rung j, the transition matrix over 2^j segments, for all j below ``levels``."""
        if len(self._rungs) >= levels:
            return
        if not self.affordable:
            raise self._too_stiff()
        if self._rungs:
            matrix, first = self._rungs[-1], len(self._rungs)
        else:
            # At most 1/8 events fall in the first step, also on paths that make every move.
            halvings = ceil(log2(8 * (SEGMENT + self._depth)))
            matrix, first = self._taylor(ldexp(SEGMENT, -halvings)), 1 - halvings
        for level in track(range(first, levels), "Squaring the chain", levels - first):
            # Squaring would double the error of the diagonal each time, so it is set anew.
            matrix = _with_diagonal(_product(matrix, matrix), -self._decay * ldexp(SEGMENT, level))
            if level >= 0:
                if levels * (8 if self._dense_ladder else 12) * matrix.size > MAX_LADDER_BYTES:
                    raise self._too_stiff()
                self._rungs.append(matrix)

    def _too_stiff(self) -> SizeError:
        return SizeError(
            f"the chain has {self.size - 1} states and rates too far apart to follow it to so "
            "large an x; use sample() or rvs(), or a submodel"
        )

    def _taylor(self, h: float) -> Any:
        if self._dense_ladder:
            step = self._step.toarray() if sparse.issparse(self._step) else self._step
            identity = np.eye(self.size)
        else:
            step, identity = sparse.csr_array(self._step), sparse.eye_array(self.size, format="csr")
        matrix = identity + step * (h / TAYLOR_ORDER)
        for n in range(TAYLOR_ORDER - 1, 0, -1):
            matrix = identity + _product(step, matrix) * (h / n)
        return _with_diagonal(matrix * np.exp(-h), -self._decay * h)


def _product(a: Any, b: Any) -> Any:
    """The product of upper triangular matrices."""
    if sparse.issparse(a) or len(a) < 64:
        return a @ b
    return dtrmm(1.0, b.T, a.T, lower=1).T


def _with_diagonal(matrix: Any, exponents: Floats) -> Any:
    if sparse.issparse(matrix):
        return sparse.triu(matrix, 1, format="csr") + sparse.diags_array(np.exp(exponents))
    np.fill_diagonal(matrix, np.exp(exponents))
    return matrix


def _polynomials(coefficients: Floats, which: Any, u: Floats) -> Floats:
    """Σ_n coefficients[n, which] u^n, for sorted ``which``."""
    if coefficients.shape[1] <= 16:
        parts = np.split(u, np.flatnonzero(np.diff(which)) + 1)
        return np.concatenate(list(map(_polynomial, coefficients.T, parts)))
    value = np.zeros(u.shape)
    for row in coefficients[::-1]:
        value *= u
        value += row.take(which)
    return value


def _polynomial(coefficients: Floats, u: Floats) -> Floats:
    """Horner's rule in u^16, on blocks that one matrix product evaluates."""
    # Where u^16 could underflow before a large coefficient lifts it, the blocks have one term.
    size = 16 if u.min(initial=1) > SAFE_TO_RAISE else 1
    padded = np.append(coefficients, np.zeros(-len(coefficients) % size))
    value = np.zeros(u.shape)
    for start in range(0, u.size, 4096):
        part, total = u[start : start + 4096], value[start : start + 4096]
        powers = np.ones((size + 1, part.size))
        for n in range(size):
            np.multiply(powers[n], part, out=powers[n + 1])
        for block in (padded.reshape(-1, size) @ powers[:-1])[::-1]:
            total *= powers[-1]
            total += block
    return value
