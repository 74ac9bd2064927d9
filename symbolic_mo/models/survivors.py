"""What is still to come, once exactly some components have failed."""

from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.models.base import Label, Model, positions_of
from symbolic_mo.models.process import Kinds, MarkovModel, Move, Process
from symbolic_mo.models.rate_tables import Counts, count_transitions


class Resumed(Process):
    """A process of counts, started where the ``failed`` positions are dead."""

    def __init__(self, whole: Process, failed: frozenset[int]) -> None:
        self._whole, self.groups, self.sizes = whole, whole.groups, whole.sizes
        self._start = tuple(0 if group[0] in failed else len(group) for group in self.groups)

    @property
    def start(self) -> Counts:
        return self._start

    def moves(self, state: Counts) -> Iterable[Move]:
        return self._whole.moves(state)

    def count_states(self) -> int:
        return prod(n + 1 for n in self._start) - 1

    def count_moves(self) -> int:
        return count_transitions(self._start)


class Survivors(MarkovModel):
    """A model from now on. The lifetimes are what remains of them, which is 0 for the failed."""

    model: MarkovModel
    positions: frozenset[int]

    def __init__(self, model: Model, failed: Iterable[Label]) -> None:
        simplest = model._simplest()
        if not isinstance(simplest, MarkovModel) or not simplest._has_no_memory():
            raise InputError(
                f"under {shown(model)} the future depends on more than who has failed; that "
                "suffices in a Marshall–Olkin model and under Contagion"
            )
        self.positions = frozenset(positions_of(model, failed))
        if isinstance(simplest, Survivors):  # Those that had failed before stay failed.
            self.positions |= simplest.positions
            simplest = simplest.model
        self.model, self.components = simplest, model.components
        if len(self.positions) == model.dim:
            raise InputError("all components have failed, so nothing is still to come")
        self.failed = tuple(self.components[i] for i in sorted(self.positions))
        self._made(model=simplest, failed=self.failed)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.model.parameters

    def _process(self, kinds: Kinds) -> Process:
        # The failed are kept apart, and are never left out, since the start depends on them.
        apart = [(kind, "failed") if i in self.positions else kind for i, kind in enumerate(kinds)]
        return Resumed(self.model._process(apart), self.positions)

    def _has_no_memory(self) -> bool:
        return True

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        return self.model.rates

    def _rate_names(self) -> list[str]:
        return self.model._rate_names()

    def _with_rates(self, rates: Sequence[sp.Expr]) -> "Survivors":
        return Survivors(self.model._with_rates(rates), self.failed)

    def _as_shocks(self) -> tuple[Model, dict[str, Any]]:
        shocks, more = self.model._as_shocks()
        return shocks, more | {"failed": self.failed}

    def _named_groups(self) -> Mapping[Any, int]:
        return self.model._named_groups()

    def _note(self) -> str:
        numbers = ", ".join(str(i + 1) for i in sorted(self.positions))
        which = f"the components {numbers} have" if self.failed[1:] else f"component {numbers} has"
        return f"time runs from a moment at which exactly {which} failed"
