"""A quantity that may stand still or fall, as an atom at 0 and an ordinary chain for each sign.

A state of speed 0 takes no time on the quantity's clock, so a move into it is replaced by the law
of where it is left. Rises and falls are then set against each other by the recursion of Ahn and
Ramaswami, *Bilateral phase type distributions*. Nothing is subtracted, and every step also works
on complex numbers, which gives derivatives.

An array of *moves* has a row for each state, a column for each, and a last column for the end.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from symbolic_mo.errors import SizeError

Array = NDArray[Any]
# The states of a chain that stands still in some, and of one that both rises and falls.
MAX_PAUSING_STATES, MAX_SIGNED_STATES = 4095, 1100


class Side(NamedTuple):
    """With the probability Σ ``start``, the size of the quantity is the time until a chain ends."""

    start: Array
    moves: Array
    mu: Array

    def from_one_state(self) -> tuple[Array, Array]:
        """The moves and μ of a chain that has the same law, given this side, from its state 0.

        A stay at the rate μ is one at any greater rate, followed by another with some chance. So
        a new first state can stand for all those in which the chain may start.
        """
        chances, fastest = self.start / self.start.sum(), self.mu.real.max()
        first = chances @ self.moves + np.append(chances * (fastest - self.mu), 0)
        return np.pad(np.vstack([first, self.moves]), ((0, 0), (1, 0))), np.append(fastest, self.mu)


def check_sides(speeds: Array) -> None:
    """Refuse a chain whose `sides` would take too long."""
    signed = speeds.real.min() < 0 < speeds.real.max()
    if len(speeds) > (limit := MAX_SIGNED_STATES if signed else MAX_PAUSING_STATES):
        raise SizeError(
            f"the chain has {len(speeds)} states, and where the quantity "
            f"{'has both signs' if signed else 'may stand still'} the limit is {limit}; use Law "
            'with method="simulation"'
        )


def _solved(diagonal: Array, upper: Array, right: Array, transposed: bool = False) -> Array:
    """The solution of (diag − upper)·z = right, where upper is strictly triangular."""
    matrix = -upper
    np.fill_diagonal(matrix, diagonal)
    return np.asarray(solve_triangular(matrix, right, int(transposed), check_finite=False))


def sides(moves: Array, psi: Array, speeds: Array) -> tuple[Any, dict[int, Side]]:
    """The atom at 0 and the side of each sign, from a chain in real time that starts in state 0."""
    still = speeds == 0
    kept = np.append(~still, True)
    start, onward = np.eye(1, len(kept), dtype=moves.dtype)[0][kept], moves[~still][:, kept]
    if still.any():
        leaving = _solved(psi[still], moves[still][:, ~kept], moves[still][:, kept])
        start = leaving[0] if still[0] else start
        onward = onward + moves[~still][:, ~kept] @ leaving
    signs = np.sign(speeds[~still].real).astype(int)
    size = speeds[~still] * signs
    whole = Side(start[:-1], onward / size[:, None], psi[~still] / size)
    return start[-1], {signs[0]: whole} if (signs == signs[0]).all() else _netted(whole, signs)


def _netted(chain: Side, signs: Array) -> dict[int, Side]:
    """R[i, j] is the chance that the quantity, from i, first comes back to where it began in j."""
    start, moves, mu = chain
    n, same = len(mu), signs[:, None] == signs
    returns, net = np.zeros((n, n), moves.dtype), np.zeros_like(moves)
    # For each sign: the rows of R for the states of that sign, and those of the moves for the rest.
    steps = {sign: moves[:, :-1] * (signs != sign)[:, None] for sign in (-1, 1)}
    for i in range(n - 1, -1, -1):
        later, row = slice(i + 1, n), np.zeros(n, moves.dtype)
        diagonal = np.where(same[i], 1, mu[i] + mu)
        row[later] = _solved(diagonal[later], steps[signs[i]][later, later], moves[i, later], True)
        returns[i] = steps[signs[i]][i] = row * ~same[i]
        net[i] = np.append(row * same[i], moves[i, -1] + returns[i] @ moves[:, -1])
    crossings, found = _solved(np.ones(n), returns, start, transposed=True), {}
    for sign in (-1, 1):
        own = signs == sign
        block = net[own][:, np.append(own, True)]
        # These are a chain's moves up to a scale for each state: the chance of ending further out.
        scale = _solved(mu[own], block[:, :-1], block[:, -1])
        found[sign] = Side(
            crossings[own] * scale, block * np.append(scale, 1) / scale[:, None], mu[own]
        )
    return found
