"""Shocks that form a tree: any two are disjoint, or one contains the other."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.structures import OverlapError


class Member(NamedTuple):
    """A component, by the rate of its own shock and its weight."""

    rate: float
    weight: float


class Level(NamedTuple):
    """A shock on several components, or that many ``copies`` of it on equal sets of them.

    ``members`` counts the components that no smaller shared shock hits. The shocks below this one
    are the levels of the next ``depth`` that come just before it in a `Nest`.
    """

    rate: float
    members: Mapping[Member, int]
    depth: int
    copies: int
    who: Mapping[Member, list[int]]  # the positions of the members, in all copies


# Each level comes after all those below it, and the last is the shock on all.
Nest: TypeAlias = Sequence[Level]
Folded = TypeVar("Folded")


class _Node(NamedTuple):
    """``shape`` is a number that equal trees share."""

    shape: int
    rate: float
    positions: Collection[int]
    members: Mapping[int, Member]
    children: Sequence["_Node"]


def nest_of(chain: FatalChain) -> Nest:
    """The tree of a chain that is one part, and in which every component has a weight.

    Raises an `OverlapError` if the shocks form no tree.
    """
    own = [0.0] * chain.model.dim
    weights = list(map(to_float, chain.weights))
    largest: dict[int, _Node] = {}  # the largest shock so far on each component
    shapes: dict[object, int] = {}
    for positions, rate in chain.model._structure.sets():
        if len(positions) == 1:
            own[next(iter(positions))] = rate
            continue
        children = list({id(largest[i]): largest[i] for i in positions if i in largest}.values())
        members = {i: Member(own[i], weights[i]) for i in positions if i not in largest}
        if len(members) + sum(len(child.positions) for child in children) != len(positions):
            inside = set(positions)
            stray = next(child for child in children if not inside.issuperset(child.positions))
            raise OverlapError(stray.positions, positions)
        key = (
            rate,
            frozenset(Counter(members.values()).items()),
            tuple(sorted(child.shape for child in children)),
        )
        node = _Node(shapes.setdefault(key, len(shapes)), rate, positions, members, children)
        largest.update(dict.fromkeys(positions, node))
    return _levels(largest[0])


def _levels(root: _Node) -> Nest:
    """The tree as a list, in which equal siblings have become copies."""
    levels, waiting = [], [([root], 0, 1)]
    while waiting:
        nodes, depth, copies = waiting.pop()
        who, alike = defaultdict(list), defaultdict(list)
        for node in nodes:
            for position, member in node.members.items():
                who[member].append(position)
            for child in node.children:
                alike[child.shape].append(child)
        levels.append(Level(node.rate, Counter(node.members.values()), depth, copies, who))
        waiting += [(some, depth + 1, len(some) // len(nodes)) for some in alike.values()]
    return levels[::-1]


def folded(
    nest: Nest,
    close: Callable[[Level, Folded | None], Folded],
    join: Callable[[Folded, Folded], Folded],
) -> Folded:
    """A value of the whole tree, from the bottom up.

    ``close`` gives that of all copies of a level, from the joined values of the levels below it.
    """
    partial: dict[int, Folded] = {}
    for level in nest:
        value = close(level, partial.pop(level.depth + 1, None))
        partial[level.depth] = (
            join(partial[level.depth], value) if level.depth in partial else value
        )
    return partial[0]
