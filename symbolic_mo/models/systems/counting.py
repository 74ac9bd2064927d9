"""Exact facts that a decision diagram gives: minimal sets, and the reliability polynomial."""

import operator
from collections.abc import Callable, Collection, Mapping, Sequence, Sized
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import SizeError
from symbolic_mo.models.rate_tables import Counts, below, subsets
from symbolic_mo.models.systems.diagram import Diagram
from symbolic_mo.progress import track

MAX_MINIMAL_SETS = 100_000
# The sets or terms that all nodes together may handle.
MAX_NODE_WORK = 30_000_000
MAX_POLYNOMIAL_TERMS = 200_000

Result = TypeVar("Result", bound=Sized)


def _folded(
    diagram: Diagram,
    terminals: Sequence[Result],
    combine: Callable[[int, Result, Result], Result],
    limit: int,
    refusal: str,
) -> Result:
    """The root's result, where a node's follows from its variable and those of its children."""
    waiting = np.bincount(np.append(diagram.low, diagram.high)).tolist()
    known, work = dict(enumerate(terminals)), 0
    for node, variable, low, high in track(diagram.nodes(), "Counting", len(diagram.low) - 2):
        known[node] = combine(variable, known[low], known[high])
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

    def combine(variable: int, without: Family, given: Family) -> Family:
        needing = (rest for rest in given - without if most is None or len(rest) < most)
        return without.union((variable, *rest) for rest in needing)

    refusal = (
        f"there are too many minimal sets to list; the limit is {MAX_MINIMAL_SETS}. Give max_size"
    )
    terminals: list[Family] = [frozenset(), frozenset([()])]
    family = _folded(diagram, terminals, combine, MAX_MINIMAL_SETS, refusal)
    return sorted((tuple(sorted(members)) for members in family), key=lambda s: (len(s), s))


def reliability_polynomial(
    diagram: Diagram, groups: Sequence[Collection[int]], limit: int = MAX_POLYNOMIAL_TERMS
) -> dict[Counts, int]:
    """P(no failure) as Σ c·Π p_g^count, if each variable of group g is false with probability p_g.

    The result has c for each vector of counts.
    """
    # A vector of counts is held as one number, with a digit for each group.
    strides = list(accumulate((len(group) + 1 for group in groups), operator.mul, initial=1))
    step = {variable: strides[g] for g, group in enumerate(groups) for variable in group}

    def combine(variable: int, spared: dict[int, int], struck: dict[int, int]) -> dict[int, int]:
        terms, shift = dict(struck), step[variable]
        for key in spared.keys() | struck.keys():
            terms[key + shift] = terms.get(key + shift, 0) + spared.get(key, 0) - struck.get(key, 0)
        return {key: coefficient for key, coefficient in terms.items() if coefficient}

    refusal = (
        f"the system's formula is too long: the limit is {limit} terms. For independent shocks, "
        "SystemLifetime or `symbolic-mo eval` gives numbers for far larger systems"
    )
    terminals: list[dict[int, int]] = [{0: 1}, {}]
    terms = _folded(diagram, terminals, combine, limit, refusal)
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
