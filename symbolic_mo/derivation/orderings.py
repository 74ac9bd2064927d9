"""The paper's route: a case for each order in which the components can fail, ties included."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from itertools import combinations, islice, pairwise
from math import comb, prod
from typing import Any

import sympy as sp

from symbolic_mo.derivation.factored import ONE, Exact, Factored
from symbolic_mo.derivation.network import Network, Node, Part, survival_parts
from symbolic_mo.derivation.terms import Naming, Terms, total
from symbolic_mo.errors import SizeError
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.rate_tables import Counts, below, less, subsets
from symbolic_mo.progress import track

Blocks = tuple[Counts, ...]

MAX_CASES = 5000


def count_cases(sizes: Counts) -> int:
    """The number of ordered partitions, by inclusion–exclusion over empty blocks."""
    d = sum(sizes)
    into = [prod(comb(n + r - 1, n) for n in sizes) for r in range(d + 1)]
    return sum((-1) ** (r - j) * comb(r, j) * into[j] for r in range(d + 1) for j in range(r + 1))


def check_cases(sizes: Counts, advice: str) -> None:
    """Refuse to go through more cases than the limit."""
    if (count := count_cases(sizes)) > MAX_CASES:
        raise SizeError(f"there are {count} orderings, and the limit is {MAX_CASES}; {advice}")


def ordered_partitions(sizes: Counts) -> Iterator[Blocks]:
    """The counts of the tied blocks, in order of failure. One group comes by number of ties."""
    if len(sizes) == 1:
        (d,) = sizes
        for cuts in (c for r in range(d - 1, -1, -1) for c in combinations(range(1, d), r)):
            yield tuple((b - a,) for a, b in pairwise([0, *cuts, d]))
    elif not any(sizes):
        yield ()
    else:
        for reverse in islice(below(sizes[::-1]), 1, None):
            block = reverse[::-1]
            for later in ordered_partitions(less(sizes, enumerate(block))):
                yield (block, *later)


class Ordering:
    """One case in exact arithmetic."""

    def __init__(self, field: Exact, blocks: Blocks) -> None:
        self.field, self.blocks, chain = field, blocks, field.polynomials.chain
        self._alive = [chain.sizes]
        for block in blocks[:-1]:
            self._alive.append(less(self._alive[-1], enumerate(block)))
        self.stages = [alive for alive in self._alive if sum(alive) >= chain.fewest_alive]
        self.multiplicity = prod(map(subsets, self._alive, blocks))

    @cached_property
    def probability(self) -> Factored:
        """Of one labelled ordering: Π q(alive, block) / Ψ(alive)."""
        return reduce(Factored.__mul__, map(self.field.jump, self._alive, self.blocks))

    def parts(self, weight: Factored) -> list[Part]:
        """The terms of weight × P(quantity > x | ordering), a sum of exponential stages."""
        if not weight:
            return []
        last = len(self.stages) - 1
        nodes = [
            Node(alive, ((i - 1 if i else None, ONE),), int(i == last))
            for i, alive in enumerate(self.stages)
        ]
        parts = survival_parts(Network(nodes, stages=True), self.field)
        return [part._replace(coefficient=part.coefficient * weight) for part in parts]


def summed_over_orderings(chain: Chain, field: Exact) -> Iterator[Part]:
    """The terms of the survival function, as the sum of all cases."""
    check_cases(chain.sizes, "the method 'direct' gives the same formula")
    collected = defaultdict(list)
    for blocks in track(ordered_partitions(chain.sizes), "Orderings", count_cases(chain.sizes)):
        case = Ordering(field, blocks)
        for pole, power, coefficient in case.parts(case.probability * case.multiplicity):
            collected[pole, power].append(coefficient)
    return (Part(pole, power, field.add(values)) for (pole, power), values in collected.items())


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

    def _named(self, naming: Naming) -> tuple[sp.Expr, list[sp.Expr], Terms]:
        """The probability, the rates of the stages, and the joint terms, in named forms."""
        case, field = self._ordering, self._ordering.field
        values = [case.probability, *map(field.mu, case.stages)]
        probability, *rates = naming.rename(field, (value.expression() for value in values))
        return probability, rates, naming.terms(field, case.parts(case.probability))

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
        model = chain.model
        alike = not isinstance(model, MarshallOlkin) and len(chain.groups) <= len(model._groups)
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

    def __getitem__(self, index: int | slice) -> Any:
        chosen = range(self.total)[index]
        if isinstance(chosen, range):
            return [self[i] for i in chosen]
        blocks = next(islice(ordered_partitions(self._chain.sizes), chosen, None))
        return Case(Ordering(Exact(self._chain), blocks), self._x)
