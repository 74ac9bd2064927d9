"""Exact facts that a decision diagram gives: minimal sets, and the reliability polynomial."""

import operator
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Sized
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from math import comb, prod
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import SizeError
from symbolic_mo.models.rate_tables import Counts, below, subsets
from symbolic_mo.models.systems.diagram import FALSE, MAX_VARIABLES, Diagram, diagram_of
from symbolic_mo.models.systems.logic import Logic
from symbolic_mo.progress import track

# The minimal sets of any size, and those up to a size that was asked for.
MAX_MINIMAL_SETS, MAX_SMALL_SETS = 100_000, 500_000
# Up to this size, and these steps, it pays to forget the larger sets gate by gate.
SMALL_SET, FORGETTING_STEPS = 6, 10_000_000
# The sets or terms that all nodes together may handle.
MAX_NODE_WORK = 30_000_000
MAX_POLYNOMIAL_TERMS = 200_000

Result = TypeVar("Result", bound=Sized)
Terms: TypeAlias = dict[int, int]


def _folded(
    diagram: Diagram,
    terminals: Sequence[Result],
    combine: Callable[[int, int, Result, Result], Result],
    limit: int,
    refusal: str,
) -> Result:
    """The root's result, where that of a node follows from its variable and its children's."""
    waiting = np.bincount(np.append(diagram.low, diagram.high)).tolist()
    known, work = dict(enumerate(terminals)), 0
    for node, variable, low, high in track(diagram.nodes(), "Counting", len(diagram.low) - 2):
        known[node] = combine(node, variable, known[low], known[high])
        work += len(known[node])
        if len(known[node]) > limit or work > MAX_NODE_WORK:
            raise SizeError(refusal)
        for child in (low, high):
            waiting[child] -= 1
            if not waiting[child]:
                del known[child]
    return known[diagram.roots[0]]


def minimal_sets(diagram: Diagram, most: int | None = None) -> list[tuple[int, ...]]:
    """The least sets of variables that make a monotone function true, of up to ``most`` members."""
    Family: TypeAlias = frozenset[tuple[int, ...]]

    # A node's sets may have the members that are left after the cheapest path to it. Each is then
    # part of another set of the result, so no node has more sets than the root.
    room = np.full(len(diagram.low), -1)
    room[diagram.roots[0]] = min(most or MAX_VARIABLES, MAX_VARIABLES)
    for _, run in diagram.layers[::-1]:
        np.maximum.at(room, diagram.low[run], room[run].copy())
        np.maximum.at(room, diagram.high[run], room[run] - 1)
    sizes = room.tolist()

    def combine(node: int, variable: int, without: Family, given: Family) -> Family:
        if (size := sizes[node]) < 1:
            return terminals[FALSE]
        needing = [(variable, *rest) for rest in given - without if len(rest) < size]
        if sizes[diagram.low[node]] > size:
            without = frozenset(members for members in without if len(members) <= size)
        return without.union(needing) if needing else without

    limit = MAX_SMALL_SETS if most else MAX_MINIMAL_SETS
    advice = f"Give a max_size below {most}" if most else "Give max_size"
    refusal = f"there are too many minimal sets to list; the limit is {limit}. {advice}"
    terminals: list[Family] = [frozenset(), frozenset([()])]
    family = _folded(diagram, terminals, combine, limit, refusal)
    return sorted((tuple(sorted(members)) for members in family), key=lambda s: (len(s), s))


def diagram_for_sets(logic: Logic, variables: Sequence[int], most: int | None) -> Diagram:
    """A diagram with the structure's minimal sets of up to ``most`` members."""
    build = partial(diagram_of, logic, [[v] for v in variables])
    if most is None or most > SMALL_SET:
        return build()
    steps = most * len(variables) * sum(node >= 0 for _, inputs in logic.gates for node in inputs)
    first, second = (most, None) if steps <= FORGETTING_STEPS else (None, most)
    try:
        return build(most=first)
    except SizeError:
        return build(most=second)


def vote_polynomial(needed: int, sizes: Counts, states: Iterable[Counts]) -> dict[Counts, int]:
    """The `reliability_polynomial` for at least so many that work, by inclusion and exclusion."""
    return {
        counts: (-1) ** (alive - needed) * comb(alive - 1, needed - 1) * subsets(sizes, counts)
        for counts in states
        if (alive := sum(counts)) >= needed
    }


def reliability_polynomial(
    logic: Logic,
    variables: Sequence[int],
    groups: Sequence[Collection[int]],
    limit: int = MAX_POLYNOMIAL_TERMS,
) -> dict[Counts, int]:
    """P(no failure) as Σ c·Π p_g^count, if each variable of group g is false with probability p_g.

    Each leaf has one of the ``variables``. The result has c for each vector of counts.
    """
    k, used = logic.threshold(), set(variables)
    sizes = tuple(len(used.intersection(group)) for group in groups)
    if k and len(used) == len(variables) and prod(n + 1 for n in sizes) <= limit:
        every = (counts[::-1] for counts in below(sizes[::-1]))
        return vote_polynomial(len(used) + 1 - k, sizes, every)
    # A vector of counts is held as one number, with a digit for each group.
    strides = list(accumulate((len(group) + 1 for group in groups), operator.mul, initial=1))
    step = {variable: strides[g] for g, group in enumerate(groups) for variable in group}

    def combine(_: int, variable: int, spared: Terms, struck: Terms) -> Terms:
        terms, shift = dict(struck), step[variable]
        for key in spared.keys() | struck.keys():
            terms[key + shift] = terms.get(key + shift, 0) + spared.get(key, 0) - struck.get(key, 0)
        return {key: coefficient for key, coefficient in terms.items() if coefficient}

    refusal = (
        f"the system's formula is too long: the limit is {limit} terms. For independent shocks, "
        "SystemLifetime or `symbolic-mo eval` gives numbers for far larger systems"
    )
    terminals: list[Terms] = [{0: 1}, {}]
    terms = _folded(diagram_of(logic, [[v] for v in variables]), terminals, combine, limit, refusal)
    return {
        tuple(key % wrap // stride for stride, wrap in pairwise(strides)): coefficient
        for key, coefficient in sorted(terms.items())
    }


def working_shares(polynomial: Mapping[Counts, int], sizes: Counts) -> NDArray[np.object_]:
    """The survival signature: for all counts of working members, the share of sets that suffice."""
    grid = np.zeros([n + 1 for n in sizes], dtype=object)
    for counts, coefficient in polynomial.items():
        grid[counts] = coefficient
    for axis, n in enumerate(sizes):
        # A term of m members counts in C(n − m, k − m) of the sets of k.
        rows, total = np.moveaxis(grid, axis, 0), np.zeros_like(np.moveaxis(grid, axis, 0))
        for m in range(n + 1):
            total[1:] = total[1:] + total[:-1]
            total[m] += rows[m]
        grid = np.moveaxis(total, 0, axis)
    shares = [Fraction(grid[counts], subsets(sizes, counts)) for counts in below(sizes)]
    return np.array(shares, dtype=object).reshape(grid.shape)
