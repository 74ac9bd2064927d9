"""The paper's route: a case for each order in which the components can fail, ties included."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property, reduce
from itertools import accumulate, combinations, islice, pairwise, starmap
from math import comb, prod

import sympy as sp

from symbolic_mo.derivation.factored import ONE, Exact, Factored
from symbolic_mo.derivation.network import Node, PoleTerm, survival_parts
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.models.chain import Chain, Stage
from symbolic_mo.models.quantities import FailureTime
from symbolic_mo.models.rate_tables import Counts, below, less, subsets
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.progress import track

Blocks = tuple[Counts, ...]

MAX_CASES = 5000


def count_cases(sizes: Counts) -> int:
    """The number of ordered partitions, by inclusion–exclusion over empty blocks."""
    d = sum(sizes)
    into = [prod(comb(n + r - 1, n) for n in sizes) for r in range(d + 1)]
    return sum((-1) ** (r - j) * comb(r, j) * into[j] for r in range(d + 1) for j in range(r + 1))


def with_orderings(chain: Chain, what: str) -> Chain:
    """The chain whose states the orderings decide. For a system, each component is kept apart."""
    if not chain.model._has_no_memory():
        raise InputError(
            f"{what} needs fatal shocks, since only then does the order of the failures tell every "
            "stage. The method 'direct' gives the formula"
        )
    return labelled(chain) if type(chain.quantity) is FailureTime else chain


def labelled(chain: Chain) -> Chain:
    """The same chain with each component as a kind of its own."""
    apart = [None if kind is None else i for i, kind in enumerate(chain.quantity.kinds)]
    return type(chain)(chain.model, chain.quantity, chain.model._process(apart))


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


class Orderings:
    """The cases of one chain, which share an arithmetic and the rates of the moves."""

    def __init__(self, chain: Chain, arithmetic: Exact) -> None:
        self.chain, self.arithmetic = chain, arithmetic
        self.rates = cache(lambda alive: {m.after: m.rate for m in chain.process.moves(alive)})

    def __iter__(self) -> Iterator["Ordering"]:
        return (Ordering(self, blocks) for blocks in ordered_partitions(self.chain.process.start))


class Ordering:
    """One case in exact arithmetic."""

    def __init__(self, cases: Orderings, blocks: Blocks) -> None:
        chain = self.chain = cases.chain
        self.arithmetic, self.blocks = cases.arithmetic, blocks
        states = [
            *accumulate(blocks, lambda a, b: less(a, enumerate(b)), initial=chain.process.start)
        ]
        self.multiplicity, self.stages = prod(map(subsets, states, blocks)), list[Stage]()
        self._steps: list[tuple[sp.Expr, Stage]] = []
        for alive, after in pairwise(states):
            stage = chain.stage(alive)
            if stage.sign and chain.quantity.working(chain.groups, alive):
                self.stages.append(stage)
            self._steps.append((cases.rates(alive).get(after, sp.S.Zero), stage))
            if self._steps[-1][0] == 0 and not isinstance(chain, FatalChain):
                break  # A state that cannot be reached need not have valid rates.

    @cached_property
    def probability(self) -> Factored:
        """Of one labelled ordering: Π q(alive, block) / Ψ(alive)."""
        return reduce(Factored.__mul__, starmap(self.arithmetic.jump, self._steps))

    def parts(self, weight: Factored) -> list[PoleTerm]:
        """The terms of weight × P(quantity > x | ordering), a sum of exponential stages."""
        if not weight or not self.stages:
            return []
        last = len(self.stages) - 1
        nodes = [
            Node(stage, ((i - 1 if i else None, ONE),), int(i == last), "stage")
            for i, stage in enumerate(self.stages)
        ]
        parts = survival_parts(nodes, self.arithmetic)
        return [part._replace(coefficient=part.coefficient * weight) for part in parts]


def summed_over_orderings(chain: Chain, arithmetic: Exact) -> Iterator[PoleTerm]:
    """The terms of the survival function, as the sum of all cases."""
    collected = defaultdict(list)
    for case in track(Orderings(chain, arithmetic), "Orderings", count_cases(chain.process.start)):
        for pole, power, coefficient in case.parts(case.probability * case.multiplicity):
            collected[pole, power].append(coefficient)
    return (
        PoleTerm(pole, power, arithmetic.add(values)) for (pole, power), values in collected.items()
    )
