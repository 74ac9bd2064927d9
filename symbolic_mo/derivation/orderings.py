"""The paper's route: a case for each order in which the components can fail, ties included."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import combinations, islice, pairwise
from math import comb, prod

from symbolic_mo.derivation.factored import ONE, Exact, Factored
from symbolic_mo.derivation.network import Node, Part, survival_parts
from symbolic_mo.errors import SizeError
from symbolic_mo.models.chain import Chain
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
            Node(alive, ((i - 1 if i else None, ONE),), int(i == last), "stage")
            for i, alive in enumerate(self.stages)
        ]
        parts = survival_parts(nodes, self.field)
        return [part._replace(coefficient=part.coefficient * weight) for part in parts]


def summed_over_orderings(chain: Chain, field: Exact) -> Iterator[Part]:
    """The terms of the survival function, as the sum of all cases."""
    collected = defaultdict(list)
    for blocks in track(ordered_partitions(chain.sizes), "Orderings", count_cases(chain.sizes)):
        case = Ordering(field, blocks)
        for pole, power, coefficient in case.parts(case.probability * case.multiplicity):
            collected[pole, power].append(coefficient)
    return (Part(pole, power, field.add(values)) for (pole, power), values in collected.items())
