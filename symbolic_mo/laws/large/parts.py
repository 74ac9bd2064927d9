"""What each independent part of a large model is, and the refusal where one is nothing we know."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symbolic_mo.errors import SizeError, shown
from symbolic_mo.laws.markov.rate_matrix import size_fault, stage_rate
from symbolic_mo.models.base import Model, shock_name
from symbolic_mo.models.nesting import Nest, nest_of
from symbolic_mo.models.rate_tables import ShockTable
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.models.structures import OverlapError


class RepeatedPart(NamedTuple):
    """Some copies of one part. It has a ``nest`` if its shocks form a tree."""

    chain: FatalSum
    nest: Nest | None
    places: list[list[list[int]]]  # for each copy, where each of its groups stands in the whole

    @property
    def copies(self) -> int:
        return len(self.places)


class Parts(NamedTuple):
    """The independent components, counted by their rates over their weights, and the rest."""

    free: Mapping[float, int]
    joined: Sequence[RepeatedPart]


# A part with more states than this is treated as a tree if it is one.
FEW_STATES = 200


def independent_parts_of(chain: FatalSum) -> Parts:
    """Take the chain of a sum apart. A part that is too large and has no structure is refused."""
    free: Counter[float] = Counter()
    joined: dict[object, RepeatedPart] = {}
    for groups in chain.independent_parts:
        if chain.is_free(groups):
            free[stage_rate(chain, groups[0])] += chain.sizes[groups[0]]
            continue
        part = chain.restricted(groups)
        key: object = groups
        if part.states <= FEW_STATES and isinstance(part.table, ShockTable):
            key = part.sizes, part.group_weights, frozenset(part.table.shocks.items())
        positions = sorted(i for g in groups for i in chain.groups[g])
        places = [[positions[i] for i in members] for members in part.groups]
        if key in joined:
            joined[key].places.append(places)
        else:
            joined[key] = RepeatedPart(part, _nest(part, chain.model, places), [places])
    return Parts(free, list(joined.values()))


def _nest(part: FatalSum, whole: Model, groups: Sequence[Sequence[int]]) -> Nest | None:
    if part.states <= FEW_STATES:
        return None
    try:
        return nest_of(part)
    except OverlapError as overlap:
        fault = size_fault(part)
        if not fault or len(part.sizes) == 1:
            return None
        labels = [whole.components[i] for i in sorted(i for group in groups for i in group)]
        first, second = (
            shown(shock_name(labels[i] for i in sorted(members)), 40)
            for members in (overlap.first, overlap.second)
        )
        which = f"the shocks on {first} and on {second}"
        if not overlap.whole:
            which = f"shocks that hit {first} and others that hit {second}"
        raise SizeError(
            f"{fault}, and the model has no structure that would spare it: {which} overlap, and "
            "neither contains the other. Distributions reach any size if the shocks are nested, "
            "if the model is exchangeable with equal weights, or if it falls into small "
            "independent parts. Otherwise use sample() or rvs(); the mean and the variance of a "
            "sum still work"
        ) from None
