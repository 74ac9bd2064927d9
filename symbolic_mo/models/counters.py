"""Expressions in ``alive(…)`` and ``failed(…)``, which count the components listed, or all."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import located, notify, shown
from symbolic_mo.expressions.calls import COUNTS, call_in
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.parser import parse
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.base import Model, positions_of
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.structures import Groups
from symbolic_mo.numerics.arrays import Flags, Floats


def with_counts(value: object, name: str) -> sp.Expr:
    """A user's number or expression, which may count components."""
    return exact(parse(value, name, functions=COUNTS) if isinstance(value, str) else value, name)


class Count(NamedTuple):
    """The number of living, or of ``failed``, components at some positions."""

    positions: frozenset[int]
    failed: bool


class Counters:
    """All the counts that some expressions use. Their other symbols are ``parameters``."""

    def __init__(self, model: Model, expressions: Iterable[sp.Expr]) -> None:
        self.counts: dict[sp.Symbol, Count] = {}
        symbols = symbols_in(expressions)
        for symbol in symbols:
            if call := call_in(symbol):
                with located(shown(symbol)):
                    positions = frozenset(positions_of(model, call[1] or None))
                self.counts[symbol] = Count(positions, call[0] == "failed")
            elif str(symbol) in COUNTS:
                notify(f"{symbol} was read as a parameter; the count is written {symbol}()")
        self.parameters = tuple(symbol for symbol in symbols if symbol not in self.counts)

    def kind(self, position: int) -> tuple[int, ...]:
        """Which counts a component enters. Those that enter the same are alike for all."""
        return tuple(k for k, count in enumerate(self.counts.values()) if position in count[0])

    def at(self, groups: Groups, alive: Counts) -> Mapping[sp.Symbol, sp.Integer]:
        """Their values, if the members of each group are of one `kind`."""
        values = {}
        for symbol, (positions, failed) in self.counts.items():
            living = sum(n for group, n in zip(groups, alive, strict=True) if group[0] in positions)
            values[symbol] = sp.Integer(len(positions) - living if failed else living)
        return values

    def of_rows(self, alive: Flags) -> Mapping[sp.Symbol, Floats]:
        """Their values for each row of flags that say who lives."""
        return {
            symbol: (alive[:, sorted(positions)] != failed).sum(axis=1, dtype=np.float64)
            for symbol, (positions, failed) in self.counts.items()
        }
