"""The process of fatal shocks whose rates depend on the counts of the living."""

from collections import defaultdict
from functools import cached_property
from math import prod
from typing import final

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.limits import is_finite
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.models.counters import Counters
from symbolic_mo.models.process import Kinds, Move, Process
from symbolic_mo.models.rate_tables import Counts, less, strikes, subsets
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shock_process import FatalShocks

# So many moves are walked to find that only few states can be reached, as under standby.
WALKED_MOVES = 4000
# The most components that a message lists.
MAX_NAMED = 8


@final
class ContagionProcess(Process):
    """The rates of ``shock_model`` have a symbol for each count. All that are counted are kept."""

    def __init__(self, shock_model: ShockModel, counters: Counters, kinds: Kinds) -> None:
        both = [(kind, counters.kind(i)) for i, kind in enumerate(kinds)]
        self._shocks = FatalShocks(
            shock_model._structure, [None if k == (None, ()) else k for k in both]
        )
        self.groups, self.sizes = self._shocks.groups, self._shocks.sizes
        self._counters, self._labels = counters, shock_model.components
        self._values: dict[tuple[sp.Expr, ...], sp.Expr] = {}

    @cached_property
    def _rates(self) -> list[tuple[Counts, sp.Expr, list[sp.Symbol]]]:
        """The counts of each shock, its rate, and the counts that the rate uses."""
        shocks, counts = self._shocks.table.shocks.items(), self._counters.counts
        return [(hit, r, [s for s in r.free_symbols if s in counts]) for hit, r in shocks]

    def moves(self, state: Counts) -> list[Move]:
        counts, rates = self._counters.at(self.groups, state), defaultdict(list)
        for hit, rate, used in self._rates:
            for block, ways in strikes(self.sizes, state, hit):
                if (key := (rate, *map(counts.get, used))) not in self._values:
                    value = self._values[key] = substitute(rate, counts, expandable=True)
                    if not is_finite(value) or value.has(sp.I) or sign(value) == -1:
                        del self._values[key]
                        raise InputError(
                            f"{self._when(state)}, a shock's rate is {shown(value)}; it "
                            "must be finite, and zero or positive"
                        )
                if self._values[key] != 0:
                    rates[block].append(ways * self._values[key])
        if any(state) and not rates:
            raise InputError(f"{self._when(state)}, every rate is 0, so nothing more would fail")
        return [
            Move(less(state, enumerate(block)), subsets(state, block), sp.Add(*parts))
            for block, parts in sorted(rates.items())
        ]

    def _when(self, state: Counts) -> str:
        dead = sorted(i for group, n in zip(self.groups, state, strict=True) for i in group[n:])
        if not dead:
            return "at the start"
        names = ", ".join(shown(self._labels[i]) for i in dead[:MAX_NAMED])
        more = ", …" if len(dead) > MAX_NAMED else ""
        return f"once exactly {names}{more} {'have' if dead[1:] else 'has'} failed"

    @cached_property
    def _reached(self) -> tuple[int, int] | None:
        """The states and the moves that can be reached, if they are few."""
        states, count = set(), 0
        if len(self.sizes) * len(self._rates) > 10 * WALKED_MOVES:
            return None
        for count, (state, _) in enumerate(self._all_moves(), 1):
            states.add(state)
            if count > WALKED_MOVES or len(states) * len(self._rates) > 4 * WALKED_MOVES:
                return None
        return len(states), count

    def count_states(self) -> int:
        return self._reached[0] if self._reached else super().count_states()

    def count_moves(self) -> int:
        """Those of different shocks count apart, since each is worked out by itself."""
        if self._reached:
            return self._reached[1]
        spans = (zip(hit, self.sizes, strict=True) for hit, _, _ in self._rates)
        outcomes = sum(prod(min(j, n - j) + 1 for j, n in span) for span in spans)
        return self.count_states() * outcomes
