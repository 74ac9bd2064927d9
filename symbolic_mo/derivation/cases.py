"""The cases of a formula, as users see them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, overload

import sympy as sp

from symbolic_mo.derivation.factored import ONE, Exact, Factored
from symbolic_mo.derivation.orderings import (
    Ordering,
    Orderings,
    check_cases,
    count_cases,
    labelled,
    ordered_partitions,
    with_orderings,
)
from symbolic_mo.derivation.terms import Naming, Terms, total, two_sided
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.grouped import Grouped
from symbolic_mo.models.shock_model import ShockModel


class Case:
    """One order of failure. Probabilities are those of one labelled ordering.

    ``blocks`` lists the tied blocks in order of failure: their sizes in an exchangeable model,
    their counts in a grouped one, and otherwise their members.
    """

    def __init__(self, ordering: Ordering, x: sp.Symbol, labelled: bool) -> None:
        self._ordering, self._x = ordering, x
        self._chain = chain = ordering.chain
        self.multiplicity = ordering.multiplicity
        self.blocks: tuple[Any, ...] = ordering.blocks
        if labelled:
            self.blocks = self.members
        elif len(chain.groups) == 1 and not isinstance(chain.model, Grouped):
            self.blocks = tuple(block[0] for block in ordering.blocks)

    @property
    def members(self) -> tuple[tuple[Any, ...], ...]:
        """The components in each block, for one of the labelled orderings."""
        waiting = [iter(members) for members in self._chain.groups]
        labels = self._chain.model.components
        return tuple(
            tuple(
                labels[i] for group, n in zip(waiting, block, strict=True) for i in islice(group, n)
            )
            for block in self._ordering.blocks
        )

    def _plain(self, value: Factored) -> sp.Expr:
        naming = Naming(self._chain.parameters)
        return naming.named(self._ordering.arithmetic, value).xreplace(naming.forms)

    def _survival(self, weight: Factored) -> sp.Expr:
        naming = Naming(self._chain.parameters)
        sides = naming.sides(self._ordering.arithmetic, self._ordering.parts(weight))
        right, left = (total(terms, self._x, naming.forms) for terms in sides)
        if all(stage.sign > 0 for stage in self._chain.poles()):
            return right
        return two_sided(right, self._plain(weight) - left, self._x)

    @cached_property
    def probability(self) -> sp.Expr:
        """P(ordering)."""
        return self._plain(self._ordering.probability)

    @cached_property
    def stage_rates(self) -> tuple[sp.Expr, ...]:
        """Given the ordering, S is a sum of independent exponentials with these rates."""
        return tuple(self._plain(self._ordering.arithmetic.mu(s)) for s in self._ordering.stages)

    @cached_property
    def conditional_sf(self) -> sp.Expr:
        """P(S > x | ordering)."""
        return self._survival(ONE)

    @cached_property
    def joint_sf(self) -> sp.Expr:
        """P(S > x and ordering), the paper's P_i."""
        return self._survival(self._ordering.probability)

    def __repr__(self) -> str:
        return f"Case(blocks={self.blocks}, multiplicity={self.multiplicity})"


class Cases:
    """The cases of a formula. Each is made when it is asked for."""

    def __init__(self, chain: Chain, x: sp.Symbol) -> None:
        chain, model = with_orderings(chain, "a table of cases"), chain.model
        # Only the user's own groups are counted. Otherwise each component is named.
        own = model._structure.groups if isinstance(model, ShockModel) else [()]
        self._labelled = isinstance(model, MarshallOlkin) or len(chain.groups) > len(own)
        self._chain, self._x = labelled(chain) if self._labelled else chain, x
        self._start = self._chain.process.start

    @property
    def total(self) -> int:
        """The number of cases; unlike ``len``, it has no upper limit."""
        return count_cases(self._start)

    def __len__(self) -> int:
        return self.total

    def __iter__(self) -> Iterator[Case]:
        orderings = Orderings(self._chain, Exact(self._chain))
        return (Case(ordering, self._x, self._labelled) for ordering in orderings)

    @overload
    def __getitem__(self, index: int) -> Case: ...

    @overload
    def __getitem__(self, index: slice) -> list[Case]: ...

    def __getitem__(self, index: int | slice) -> Case | list[Case]:
        chosen = range(self.total)[index]
        if isinstance(chosen, range):
            return [self[i] for i in chosen]
        blocks = next(islice(ordered_partitions(self._start), chosen, None))
        return Case(
            Ordering(Orderings(self._chain, Exact(self._chain)), blocks), self._x, self._labelled
        )


def named_parts(case: Case, naming: Naming) -> tuple[sp.Expr, list[sp.Expr], Terms, Terms]:
    """A case's probability, the rates of its stages, and both sides' terms, in named forms."""
    ordering, arithmetic = case._ordering, case._ordering.arithmetic
    values = [ordering.probability, *map(arithmetic.mu, ordering.stages)]
    probability, *rates = naming.rename(arithmetic, (value.expression() for value in values))
    return probability, rates, *naming.sides(arithmetic, ordering.parts(ordering.probability))


def check_table(cases: Cases) -> None:
    """Refuse a table of cases that is too long to print."""
    check_cases(cases._start, "leave out --cases, or loop over Formula.cases in Python")
