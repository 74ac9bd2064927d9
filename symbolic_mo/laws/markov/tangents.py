"""The gradient of a chain's law: the derivatives of the state run beside it, in the same series.

An array of *tangents* has the chances of the states in its first row, and in row k + 1 their
derivatives by rate k. State 0 absorbs, and the chain starts in the last.
"""

from collections.abc import Iterator
from itertools import chain, islice
from math import frexp, ldexp, log2
from typing import Any

import numpy as np
from scipy import sparse

from symbolic_mo.errors import SizeError
from symbolic_mo.laws.markov.propagator import BATCH, CALL_COST, poisson_weights, terms_needed
from symbolic_mo.laws.markov.rate_matrix import check_range
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.progress import track

# The rounding of a series grows with its steps; this many leave it below 1e-10.
LONGEST_SERIES = 200_000
# In rough nanoseconds, as all costs here.
MAX_GRADIENT_COST = 3e11
MAX_SQUARED_TANGENTS = 30_000_000
# After so many mean stays in the slowest state, and ten for each move, nothing is left.
VANISHED = 2500
# Poisson weights that fit in the cache.
CACHED = 100_000


class Tangents:
    """A chain that is given by its `jacobian`, its rates, and the most moves that it can make.

    With ``directions``, the derivatives are along its columns. Along the second half of those
    nothing is subtracted, so that they give the size of what may cancel along the first.
    """

    def __init__(
        self, jacobian: Any, rates: Floats, depth: int, directions: Floats | None = None
    ) -> None:
        n = self._size = jacobian.shape[1]
        generator = _combined(jacobian, rates[:, None])
        if directions is not None:
            signed, sizes = np.hsplit(directions, 2)
            parts = [_combined(jacobian, signed), _combined(abs(jacobian), sizes)]
            jacobian = sparse.vstack(parts, format="csr")
        self._mu, self._rates, self._depth = -generator.diagonal(), jacobian.shape[0] // n, depth
        check_range(self._mu[1:])
        self._uniformization_rate = float(self._mu.max())
        # The tangents are taken in this unit of rate, so that they underflow no sooner than values.
        self._unit = max(1.0, float(rates.max()))
        self._exits, self._exit_slopes = generator[[0]].toarray()[0], jacobian[::n] * self._unit
        # These act on columns: the step P = I + T/Λ, which has no negative entry, and its slopes.
        step = sparse.triu(generator, 1) + sparse.diags_array(self._uniformization_rate - self._mu)
        self._step = (
            step.toarray() if step.nnz > n * n / 20 else step.tocsr()
        ) / self._uniformization_rate
        self._slopes = jacobian * (self._unit / self._uniformization_rate)
        products = self._step.size / (1 if sparse.issparse(self._step) else 20)
        self._step_cost = (self._rates + 1) * products + jacobian.nnz + 4 * CALL_COST

    def gradient(self, quantity: str, x: Floats) -> Floats:
        """A row for each x ≥ 0."""
        result = np.zeros((x.size, self._rates))
        order = np.argsort(x)
        order = order[x[order] * self._mu[1:].min() < VANISHED + 10 * self._depth]
        if order.size:
            near, far = np.split(
                order, [self._last_by_series(x[order] * self._uniformization_rate)]
            )
            for part, readings in chain(self._by_series(x, near), self._by_squaring(x, far)):
                sf, cdf, pdf = readings
                # The derivatives of the larger tail would cancel.
                slopes = np.where(sf[:, :1] < cdf[:, :1], sf, 0 - cdf)
                result[part] = {"sf": slopes, "cdf": 0 - slopes, "pdf": pdf}[quantity][:, 1:]
        return result / self._unit

    def _last_by_series(self, y: Floats) -> int:
        """How many of the sorted times the series takes, if it and squaring share the work."""
        n, rows = self._size, self._rates + 1
        levels = log2(2 + y[-1]) + self._depth + 25
        squaring = levels * (rows * n * n * (n + np.arange(y.size, 0, -1) * 5) / 8 + 9 * CALL_COST)
        if rows * n * n > MAX_SQUARED_TANGENTS:
            squaring[:] = np.inf
        steps = np.where(y < LONGEST_SERIES, y + self._depth + 25, np.inf)
        series = steps * self._step_cost + np.cumsum(steps) * (2 + rows / 8)
        costs = np.append(0, series) + np.append(squaring, 0)
        # Squaring has no series in the moves, which a time of few steps needs.
        costs[: np.searchsorted(y, 2 * self._depth)] = np.inf
        if not costs.min() < MAX_GRADIENT_COST:
            raise SizeError(
                f"the gradient by {self._rates} rates of a chain of {n - 1} states would take too "
                "long at so large an x; take differences of values instead"
            )
        return int(costs.argmin())

    def _powers(self, starts: Floats) -> Iterator[Floats]:
        """The tangents after each step, by row, state and column of ``starts``."""
        z = np.zeros((self._rates + 1, *starts.shape))
        z[0] = starts
        while True:
            yield z
            change = (self._slopes @ z[0]).reshape(z[1:].shape)
            moved = self._step @ z.swapaxes(0, 1).reshape(self._size, -1)
            z = moved.reshape(self._size, len(z), -1).swapaxes(0, 1)
            z[1:] += change

    def _read(self, z: Floats) -> Floats:
        """sf, cdf and pdf, each by column of the tangents and then by row."""
        pdf = self._exits @ z
        pdf[1:] += self._exit_slopes @ z[0]
        return np.array([z[:, 1:].sum(axis=1).T, z[:, 0].T, pdf.T])

    def _from_start(self, longest: float) -> Iterator[Floats]:
        count = terms_needed(longest, self._depth + 1)
        start = np.eye(self._size, 1, 1 - self._size)
        return iter(track(islice(self._powers(start), count), "Following the chain", count))

    def _by_series(self, x: Floats, points: Indices) -> Iterator[tuple[Indices, Floats]]:
        if not points.size:
            return
        y = x * self._uniformization_rate
        terms = np.concatenate(list(map(self._read, self._from_start(y[points[-1]]))), axis=1)
        for part in np.array_split(
            points, min(points.size, 1 + points.size * terms.shape[1] // CACHED)
        ):
            count = terms_needed(y[part[-1]], self._depth + 1)
            yield part, poisson_weights(y[part], count) @ terms[:, :count]

    def _by_squaring(self, x: Floats, points: Indices) -> Iterator[tuple[Indices, Floats]]:
        if not points.size:
            return
        h = ldexp(1, -frexp(self._uniformization_rate)[1])
        first = np.concatenate(list(self._from_start(1)), axis=2)
        weights = poisson_weights(np.array([h * self._uniformization_rate]), first.shape[2])[0]
        short = sum(w * z for w, z in zip(weights, self._powers(np.eye(self._size)), strict=False))
        for part in np.array_split(
            points, min(points.size, 1 + points.size * first[..., 0].size // BATCH)
        ):
            left, rest = np.divmod(x[part], h)
            z = first @ poisson_weights(rest * self._uniformization_rate, first.shape[2]).T
            for matrix in self._squares(short, h):
                left, odd = np.divmod(left, 2)
                z[..., odd == 1] = _product(matrix, z[..., odd == 1])
                if not left.any():
                    break
            yield part, self._read(z)

    def _squares(self, matrix: Any, h: float) -> Iterator[Floats]:
        """The tangents of the times h, 2h, 4h, … from every state."""
        states = np.arange(self._size)
        mu_slopes = self._slopes[
            (np.arange(self._rates)[:, None] * self._size + states).ravel(),
            np.tile(states, self._rates),
        ]
        mu_slopes = mu_slopes.reshape(self._rates, -1) * self._uniformization_rate
        while True:
            # Squaring would double the error of the diagonal each time, so it is set anew.
            stay = np.exp(-self._mu * h)
            matrix[:, states, states] = np.vstack([stay, mu_slopes * h * stay])
            yield matrix
            matrix, h = _product(matrix, matrix), 2 * h


def _combined(jacobian: Any, columns: Floats) -> Any:
    """The derivatives of the generator along each column of changes to the rates."""
    return sparse.kron(columns.T, sparse.eye_array(jacobian.shape[1]), format="csr") @ jacobian


def _product(a: Floats, b: Floats) -> Floats:
    """The product rule, for the tangents of two matrices."""
    result = a[0] @ b
    result[1:] += a[1:] @ b[0]
    return np.asarray(result)
