"""The loss of components that are exchangeable within groups, from the numbers that have failed.

Given how many of a group have failed, every subset of that size is as likely.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce

import numpy as np

from symbolic_mo.errors import TooManyUnitsError
from symbolic_mo.laws.large.tallies import BATCH, Part, Scenarios, Tally, averaged, convolved
from symbolic_mo.laws.markov.absorption import Absorption
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.laws.markov.rows import exchangeable_resolvent
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.numerics.arrays import Floats, Indices, groups_of

# The chances of the losses of all subsets of a group.
MAX_SUBSET_TABLE = 25_000_000


def _grown(table: Floats, units: Sequence[int]) -> Floats:
    """Row k of a table is the law of the cost of k random members. Take in more members."""
    for unit in units:
        n, width = table.shape
        before, table, k = table, np.zeros((n + 1, width + unit)), np.arange(n)[:, None]
        table[:-1, :width] = before * ((n - k) / n)
        table[1:, unit:] += before * ((k + 1) / n)
    return table


def _shrunk(
    table: Floats, who: Sequence[int], units: Indices, payoff: Floats, shares: Floats
) -> Floats:
    """The reverse of `_grown`. It goes by halves, so that few tables are held."""
    if half := len(who) // 2:
        later = _grown(table, units[list(who[:half])].tolist())
        payoff = _shrunk(later, who[half:], units, payoff, shares)
        return _shrunk(table, who[:half], units, payoff, shares)
    (n, width), k = table.shape, np.arange(len(table))[:, None]
    struck = payoff[1:, -width:] * ((k + 1) / n)
    shares[who[0]] += np.vdot(struck, table)
    return np.asarray(payoff[:-1, :width] * ((n - k) / n) + struck)


class ByGroups(Part):
    """``failed`` has a row for each state, with the number that have failed in each group."""

    is_plain = False

    def __init__(self, groups: Sequence[Sequence[int]], failed: Indices, units: Indices | None):
        self._groups, self._failed = [list(members) for members in groups], failed
        self._units = np.ones(max(map(max, groups)) + 1, int) if units is None else units
        costs = [self._units[members] for members in self._groups]
        self.size = int(sum(map(sum, costs)))
        self._mixed = [g for g, own in enumerate(costs) if np.ptp(own)]
        self._shifts = failed @ [0 if np.ptp(own) else own[0] for own in costs]
        most = max((costs[g].size * costs[g].sum() for g in self._mixed), default=0)
        if most > MAX_SUBSET_TABLE:
            raise TooManyUnitsError(
                f"unequal exposures in an exchangeable group take {most} values, and the limit is "
                f"{MAX_SUBSET_TABLE}; give the exposures a larger unit"
            )

    @abstractmethod
    def states(self, t: Floats) -> Floats:
        """The chance of each state, in a row for each time."""

    def passing(self, states: Floats) -> Floats:
        """The rates at which each count is reached or passed."""
        raise NotImplementedError

    def work(self, nodes: int) -> float:
        return float(self._failed.size + self.size * len(self._failed) * bool(self._mixed))

    @cached_property
    def _tables(self) -> list[Floats]:
        return [_grown(np.ones((1, 1)), self._units[self._groups[g]].tolist()) for g in self._mixed]

    def _cases(self) -> Iterator[tuple[list[int], Indices, list[Floats]]]:
        """The counts in the groups with unequal costs, the states with them, and those costs."""
        states = np.arange(len(self._failed))
        for (_, *keys), some in groups_of(
            states, np.zeros(states.size), *self._failed.T[self._mixed]
        ):
            counts = list(map(int, keys))
            yield counts, some, [table[[k]] for table, k in zip(self._tables, counts, strict=True)]

    def _by_shift(self, states: Floats, some: Indices) -> Floats:
        """The chances of some states, by the loss of the groups with equal costs."""
        result = np.zeros((len(states), self._shifts.max() + 1))
        np.add.at(result.T, self._shifts[some], states[:, some].T)
        return result

    def _batches(self, scenarios: Scenarios) -> Iterator[tuple[slice, Floats]]:
        count = max(1, BATCH // len(self._failed))
        for start in range(0, scenarios.t.size, count):
            yield (rows := slice(start, start + count)), self.states(scenarios.t[rows])

    def tally(self, scenarios: Scenarios) -> Tally:
        tally = Tally.empty(scenarios, self.size)
        for rows, states in self._batches(scenarios):
            for _, some, costs in self._cases():
                cost = reduce(convolved, costs, np.ones((1, 1))).repeat(len(states), axis=0)
                tally.chances[rows] += convolved(self._by_shift(states, some), cost)
            if scenarios.passing:
                tally.passing[rows] = self.passing(states)
        return tally

    def attribute(self, scenarios: Scenarios, payoff: Floats, shares: Floats) -> None:
        by_table, by_state = list(map(np.zeros_like, self._tables)), np.zeros(len(self._failed))
        for rows, states in self._batches(scenarios):
            for counts, some, costs in self._cases():
                cost = reduce(convolved, costs, np.ones((1, 1))).repeat(len(states), axis=0)
                given = averaged(payoff[rows], cost)[:, self._shifts[some]]
                by_state[some] += (given * states[:, some]).sum(axis=0)
                rest = averaged(payoff[rows], self._by_shift(states, some)).sum(0, keepdims=True)
                for g, k in enumerate(counts):
                    by_table[g][k] += reduce(averaged, costs[:g] + costs[g + 1 :], rest)[0]
        for g, members in enumerate(self._groups):
            if g in self._mixed:
                _shrunk(
                    np.ones((1, 1)), members, self._units, by_table[self._mixed.index(g)], shares
                )
            else:
                shares[members] += by_state @ self._failed[:, g] / len(members)


class ByChain(ByGroups):
    """From the chain of the last failure of a model whose components stand at some positions."""

    def __init__(self, chain: Chain, positions: Sequence[int], units: Indices | None) -> None:
        self._law = Absorption(matrix := rate_matrix(chain))
        alive = np.vstack([np.asarray(matrix.counts), np.zeros(len(chain.sizes), int)])
        groups = [[positions[i] for i in members] for members in chain.groups]
        super().__init__(groups, chain.sizes - alive, units)

    def states(self, t: Floats) -> Floats:
        states, inside = np.zeros((t.size, len(self._failed))), t < self._law.underflow_point()
        states[inside], states[~inside, -1] = self._law.propagator.states(t[inside]), 1
        return states

    @cached_property
    def _passing(self) -> Floats:
        """For each state, the rate of the moves that reach or pass each count from below."""
        chain, counts, failed = self._law.chain, np.arange(self.size + 1), self._shifts[:-1]
        into = np.zeros((len(chain.mu), counts.size))
        np.add.at(into, (chain.sources, failed[chain.moves.indices]), chain.moves.data)
        into[:, -1] = chain.exits
        return np.asarray(np.cumsum(into[:, ::-1], axis=1)[:, ::-1] * (counts > failed[:, None]))

    def passing(self, states: Floats) -> Floats:
        return states[:, :-1] @ self._passing


class ByRows(ByGroups):
    """The same for an exchangeable model that is too large for a matrix."""

    def __init__(self, chain: FatalChain, positions: Sequence[int], units: Indices | None) -> None:
        super().__init__([positions], np.arange(len(positions), -1, -1)[:, None], units)
        self._chain = exchangeable_resolvent(chain)

    def states(self, t: Floats) -> Floats:
        return self._chain.chances(t)

    def passing(self, states: Floats) -> Floats:
        return np.array([self._chain.passing(row)[::-1] for row in states])
