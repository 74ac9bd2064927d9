"""The cases of a formula, as users see them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, overload

import sympy as sp

from symbolic_mo.derivation.factored import ONE, Exact, Factored
from symbolic_mo.derivation.orderings import Ordering, check_cases, count_cases, ordered_partitions
from symbolic_mo.derivation.terms import Naming, Terms, total
from symbolic_mo.errors import InputError
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.shock_model import structure_of
from symbolic_mo.models.systems.chain import system_of


class Case:
    """One order of failure. Probabilities are those of one labelled ordering.

    ``blocks`` lists the tied blocks in order of failure: their sizes in an exchangeable model,
    their counts in a grouped one, and otherwise their members.
    """

    def __init__(self, ordering: Ordering, x: sp.Symbol) -> None:
        self._ordering, self._x = ordering, x
        self._chain = chain = ordering.field.polynomials.chain
        self.multiplicity = ordering.multiplicity
        self.blocks: tuple[Any, ...] = ordering.blocks
        if chain.labelled:
            self.blocks = self.members
        elif isinstance(chain.model, Exchangeable):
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
        return naming.rename(self._ordering.field, [value.expression()])[0].xreplace(naming.forms)

    def _survival(self, weight: Factored) -> sp.Expr:
        naming = Naming(self._chain.parameters)
        terms = naming.terms(self._ordering.field, self._ordering.parts(weight))
        return total(terms, self._x, naming.forms)

    @cached_property
    def probability(self) -> sp.Expr:
        """P(ordering)."""
        return self._plain(self._ordering.probability)

    @cached_property
    def stage_rates(self) -> tuple[sp.Expr, ...]:
        """Given the ordering, S is a sum of independent exponentials with these rates."""
        return tuple(self._plain(self._ordering.field.mu(s)) for s in self._ordering.stages)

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
        if system_of(chain) is not None:
            raise InputError("a system's formula has no cases; its cut_sets() say how it fails")
        if chain.hits:
            raise InputError("shocks that are not fatal have no table of cases")
        model = chain.model
        alike = not isinstance(model, MarshallOlkin) and len(chain.groups) <= len(
            structure_of(model).groups
        )
        self._chain, self._x = chain if alike else replace(chain, labelled=True), x

    @property
    def total(self) -> int:
        """The number of cases; unlike ``len``, it has no upper limit."""
        return count_cases(self._chain.sizes)

    def __len__(self) -> int:
        return self.total

    def __iter__(self) -> Iterator[Case]:
        field = Exact(self._chain)
        return (Case(Ordering(field, b), self._x) for b in ordered_partitions(self._chain.sizes))

    @overload
    def __getitem__(self, index: int) -> Case: ...

    @overload
    def __getitem__(self, index: slice) -> list[Case]: ...

    def __getitem__(self, index: int | slice) -> Case | list[Case]:
        chosen = range(self.total)[index]
        if isinstance(chosen, range):
            return [self[i] for i in chosen]
        blocks = next(islice(ordered_partitions(self._chain.sizes), chosen, None))
        return Case(Ordering(Exact(self._chain), blocks), self._x)


def named_parts(case: Case, naming: Naming) -> tuple[sp.Expr, list[sp.Expr], Terms]:
    """A case's probability, the rates of its stages, and its joint terms, in named forms."""
    ordering, field = case._ordering, case._ordering.field
    values = [ordering.probability, *map(field.mu, ordering.stages)]
    probability, *rates = naming.rename(field, (value.expression() for value in values))
    return probability, rates, naming.terms(field, ordering.parts(ordering.probability))


def check_table(cases: Cases) -> None:
    """Refuse a table of cases that is too long to print."""
    check_cases(cases._chain.sizes, "leave out --cases, or loop over Formula.cases in Python")
