"""What happens: components that move from state to state in real time, until all have failed."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from math import prod
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.models.base import Model
from symbolic_mo.models.rate_tables import Counts, count_transitions
from symbolic_mo.models.structures import groups_by

# A tuple. In the simplest process, it has the number of living members of each group.
State: TypeAlias = Any
# For each component, a value that it shares with those that are treated alike; None if it is
# of no interest.
Kinds: TypeAlias = Sequence[Hashable | None]


class Move(NamedTuple):
    """So many ``ways`` to come to the state ``after``, each at the same positive ``rate``."""

    after: State
    ways: int
    rate: sp.Expr


class Process(ABC):
    """An acyclic Markov process on ``groups`` of components of one kind, which are only counted.

    A subclass gives its `moves`. If its states hold more than the counts of the living, it also
    gives `start`, `alive`, `height` and its size.
    """

    def __init__(self, kinds: Kinds) -> None:
        self.groups = groups_by(kinds)
        self.sizes: Counts = tuple(map(len, self.groups))

    @abstractmethod
    def moves(self, state: State) -> Iterable[Move]:
        """Everything that can happen next."""

    @property
    def start(self) -> State:
        """The state at the time 0."""
        return self.sizes

    def alive(self, state: State) -> Counts:
        """The living members of each group."""
        return tuple(state)

    def height(self, state: State) -> int:
        """A count that falls with every move, and is 0 when all have failed."""
        return sum(state)

    def exit_rate(self, state: State) -> sp.Expr:
        """The rate at which a state is left."""
        return sp.Add(*(move.ways * move.rate for move in self.moves(state)))

    def count_states(self) -> int:
        """A bound on the states in which something lives, known before any is built."""
        return prod(n + 1 for n in self.sizes) - 1

    def count_moves(self) -> int:
        """The same for the moves."""
        return count_transitions(self.sizes)

    def margins(self) -> Sequence[tuple[sp.Expr, int]] | None:
        """For each group, the rate and the shape of a member's Erlang law, if it has one."""
        return None

    def _all_moves(self) -> Iterator[tuple[State, Move]]:
        waiting, seen = [self.start], set()
        while waiting:
            for move in self.moves(state := waiting.pop()):
                yield state, move
                if move.after not in seen:
                    waiting.append(move.after)
                seen.add(move.after)

    @property
    def rates(self) -> Sequence[sp.Expr]:
        """The values of which the rate of each move is a sum."""
        return list(dict.fromkeys(move.rate for _, move in self._all_moves()))

    def causes(self) -> list[set[sp.Expr]]:
        """Sets of `rates`. The process comes to an end if one rate in each is positive."""
        by_state = defaultdict(set)
        for state, move in self._all_moves():
            by_state[state].add(move.rate)
        return list(by_state.values())

    @property
    def generators(self) -> Sequence[sp.Expr]:
        """Values of which every rate is a linear combination, if some are shorter than `rates`."""
        return self.rates

    def with_rates(self, rates: Mapping[sp.Expr, sp.Expr]) -> "Process":
        """The same process with each of its `rates` replaced."""
        changed = copy(self)
        vars(changed)["moves"] = lambda s: [m._replace(rate=rates[m.rate]) for m in self.moves(s)]
        return changed


class MarkovModel(Model):
    """A model of lifetimes that follow a `Process`."""

    @abstractmethod
    def _process(self, kinds: Kinds) -> Process:
        """The process, on groups within which all components are of one kind."""

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The shock rates."""
        raise InputError(f"{shown(self)} lists no rates; give it symbols, and use Formula.gradient")

    def _has_no_memory(self) -> bool:
        """Whether a state is just the counts of the living, so that they decide what is to come."""
        return False

    def _as_shocks(self) -> tuple[Model, dict[str, Any]]:
        """The Marshall–Olkin model that a formula's file holds, and the keys that go with it."""
        return self, {}

    def _rate_names(self) -> list[str]:
        """A heading for each of the `rates`."""
        return [f"rate {k}" for k, _ in enumerate(self.rates, 1)]

    def _with_rates(self, rates: Sequence[sp.Expr]) -> "MarkovModel":
        """The model with other `rates`. A subclass that lists them gives this too."""
        raise NotImplementedError
