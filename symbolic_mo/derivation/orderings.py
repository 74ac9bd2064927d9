"""The paper's route: a case for each order in which the components can fail, ties included."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import combinations, islice, pairwise
from math import comb, prod

from symbolic_mo.derivation.factored import ONE, Exact, Factored
from symbolic_mo.derivation.network import Node, Part, survival_parts
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts, below, less, subsets
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.failures import FatalOrder
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.progress import track

Blocks = tuple[Counts, ...]

MAX_CASES = 5000


def count_cases(sizes: Counts) -> int:
    """The number of ordered partitions, by inclusion–exclusion over empty blocks."""
    d = sum(sizes)
    into = [prod(comb(n + r - 1, n) for n in sizes) for r in range(d + 1)]
    return sum((-1) ** (r - j) * comb(r, j) * into[j] for r in range(d + 1) for j in range(r + 1))


def with_orderings(chain: Chain, what: str) -> FatalChain:
    """The paper's argument needs fatal shocks, and a quantity that the counts decide."""
    if not isinstance(chain, FatalSum | FatalOrder):
        raise InputError(
            f"{what} is for a sum or a k-th failure under fatal shocks. Other formulas have only "
            "the method 'direct'; a system's cut_sets() say how it fails"
        )
    return chain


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

    def __init__(self, chain: FatalChain, arithmetic: Exact, blocks: Blocks) -> None:
        self.chain, self.arithmetic, self.blocks = chain, arithmetic, blocks
        self._alive = [chain.sizes]
        for block in blocks[:-1]:
            self._alive.append(less(self._alive[-1], enumerate(block)))
        self.stages = [
            chain.stage(alive) for alive in self._alive if sum(alive) >= chain.fewest_alive
        ]
        self.multiplicity = prod(map(subsets, self._alive, blocks))

    @cached_property
    def probability(self) -> Factored:
        """Of one labelled ordering: Π q(alive, block) / Ψ(alive)."""
        rates = map(self.chain.process.block_rate, self._alive, self.blocks)
        stages = map(self.chain.stage, self._alive)
        return reduce(Factored.__mul__, map(self.arithmetic.jump, rates, stages))

    def parts(self, weight: Factored) -> list[Part]:
        """The terms of weight × P(quantity > x | ordering), a sum of exponential stages."""
        if not weight:
            return []
        last = len(self.stages) - 1
        nodes = [
            Node(stage, ((i - 1 if i else None, ONE),), int(i == last), "stage")
            for i, stage in enumerate(self.stages)
        ]
        parts = survival_parts(nodes, self.arithmetic)
        return [part._replace(coefficient=part.coefficient * weight) for part in parts]


def summed_over_orderings(chain: FatalChain, arithmetic: Exact) -> Iterator[Part]:
    """The terms of the survival function, as the sum of all cases."""
    collected = defaultdict(list)
    for blocks in track(ordered_partitions(chain.sizes), "Orderings", count_cases(chain.sizes)):
        case = Ordering(chain, arithmetic, blocks)
        for pole, power, coefficient in case.parts(case.probability * case.multiplicity):
            collected[pole, power].append(coefficient)
    return (
        Part(pole, power, arithmetic.add(values)) for (pole, power), values in collected.items()
    )
