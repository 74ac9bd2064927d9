"""Logarithms of values that underflow, by exponential tilting.

With u_i = E_i[exp(θS)], the matrix diag(u)⁻¹ (T + θI) diag(u) generates another chain, whose
absorption time has the density exp(θx) f(x) / u_0. A θ that centres this law near x turns a far
tail into an ordinary value, and the factor u_0 exp(−θx) is added back as a logarithm.
"""

from dataclasses import replace
from math import sqrt

import numpy as np

from symbolic_mo.laws.markov.propagator import Propagator
from symbolic_mo.laws.markov.rate_matrix import RateMatrix
from symbolic_mo.numerics.arrays import Floats

# A tilt whose k is this far from the best one costs at most e^50 of the range of doubles.
SPACING = 50


def log_transforms(chain: RateMatrix, log_rates: Floats) -> Floats:
    """log u in each state (rows), for each column of log(μ − θ)."""
    logs = np.zeros(log_rates.shape)
    for level in chain.levels:
        source, target, rate = chain.rows(level)
        total = np.repeat(np.log(chain.exits[level])[:, None], log_rates.shape[1], axis=1)
        if source.size:
            rows, first, which = np.unique(source, return_index=True, return_inverse=True)
            terms = np.log(rate)[:, None] + logs[target]
            top = np.maximum.reduceat(terms, first)
            onward = top + np.log(np.add.reduceat(np.exp(terms - top[which]), first))
            total[rows] = np.logaddexp(total[rows], onward)
        logs[level] = total - log_rates[level]
    return logs


class Tilt:
    """The chain tilted for the points of the binade that starts at ``start``.

    θ = edge − k/x, where the edge is the slowest rate in the right tail and zero in the left.
    The tilted mean is x for some k up to the number of moves; Chernoff's bound finds it.
    """

    def __init__(self, chain: RateMatrix, start: float, right: bool) -> None:
        # Time is counted in units of `start`, so that k/x cannot overflow.
        self._unit, self._edge = start, chain.mu.min() if right else 0.0
        candidates = np.arange(chain.depth, 0, -SPACING) / sqrt(2)
        rates = ((chain.mu - self._edge) * start)[:, None] + candidates
        logs = log_transforms(chain, np.log(rates) - np.log(start))
        best = np.argmin(logs[0] + candidates * sqrt(2))
        self._slack, self._log_u = candidates[best], logs[:, best]
        moves = chain.moves.copy()
        gain = np.log(start) - self._log_u
        moves.data = np.exp(np.log(moves.data) + gain[chain.sources] + self._log_u[moves.indices])
        exits = np.exp(np.log(chain.exits) + gain)
        tilted = replace(chain, moves=moves, exits=exits, mu=rates[:, best])
        self._propagator = Propagator(tilted, leak=self._slack)

    def shift(self, x: Floats) -> Floats:
        """log(u_0 exp(−θx))."""
        result: Floats = self._log_u[0] + self._slack * (x / self._unit) - self._edge * x
        return result

    def remainder(self, name: str, reward: Floats, x: Floats) -> Floats:
        """log E[reward(state at x)], less `shift`. Only a left tilt may reward absorption."""
        logs = np.log(reward) - np.append(self._log_u, 0)
        top = logs.max()
        values = self._propagator.expect(name, np.exp(logs - top), x / self._unit)
        result: Floats = top + np.log(values)
        return result
