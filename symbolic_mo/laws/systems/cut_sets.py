"""The likeliest minimal cut sets of a diagram, found without listing the others."""

from bisect import bisect_left
from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.laws.systems.importance import Shock
from symbolic_mo.laws.systems.operands import chance
from symbolic_mo.models.base import Label, shock_name
from symbolic_mo.models.systems.counting import MAX_MINIMAL_SETS
from symbolic_mo.models.systems.diagram import FALSE, TRUE, Diagram
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.render.tables import table

# A cost is −log(probability) in whole units, so that sums are exact and ties are ties.
UNIT, NEVER, UNREACHED = 2**36, 2000, 2**61
# The sets that a ranking may handle.
MAX_WORK = 30_000_000


class CutSet(NamedTuple):
    """Events that together cause the top event. One with a common cause is named as in "A+B"."""

    events: tuple[Label, ...]
    probability: float


class CutSets(list[CutSet]):
    """Pairs of events and their probability, the likeliest first.

    Attributes
    ----------
    shares : list of float
        Each probability over that of the top event. Sets overlap, so these may add up to over 1.
    """

    shares: list[float]

    def table(self) -> str:
        """The ranked sets as text."""
        rows = (
            [f"{p:.6g}", f"{share:.4g}", ", ".join(map(str, events)) or "(no event)"]
            for (events, p), share in zip(self, self.shares, strict=True)
        )
        return table(rows, ["probability", "share", "cut set"])


def ranked(
    diagram: Diagram,
    shocks: Sequence[Shock],
    hazards: Floats,
    top: float,
    limit: object,
    monotone: bool = True,
) -> CutSets:
    """The ``limit`` likeliest minimal sets of a diagram, whose variables are shocks."""
    most, chances = whole(limit, "limit"), chance(hazards)
    with np.errstate(divide="ignore"):
        costs = 1 + (np.minimum(-np.log(chances), NEVER) * UNIT).astype(np.int64)
    names = [shock[0] if len(shock) == 1 else shock_name(shock) for shock in shocks]
    found = CutSets()
    for mask in _cheapest(diagram, costs.tolist(), min(most, MAX_MINIMAL_SETS + 1), monotone):
        members = []
        while mask:
            members.append(mask.bit_length() - 1)
            mask ^= 1 << members[-1]
        events = tuple(sorted((names[j] for j in members), key=natural_key))
        found.append(CutSet(events, prod(sorted(chances[members].tolist()), start=1.0)))
    found.sort(key=lambda cut: (-cut.probability, len(cut.events), [*map(natural_key, cut.events)]))
    found.shares = [cut.probability / top if top else np.nan for cut in found]
    return found


def _cheapest(diagram: Diagram, costs: list[int], most: int, monotone: bool) -> list[int]:
    """The cheapest minimal sets, each as a number with a bit for each member.

    A node's sets are those of its low child, and with its variable those of its high child that
    hold none of the former. Each node keeps its cheapest, and the horizon below which it lacks
    none. Only nodes on a path within a budget are visited. The budget, or the number that a node
    keeps, grows until the root has enough.
    """
    low, high, root = diagram.low, diagram.high, diagram.roots[0]
    before, after = np.full((2, len(low)), UNREACHED)
    before[root], after[TRUE], variables = 0, 0, np.zeros(len(low), int)
    for variable, run in diagram.layers:
        after[run] = np.minimum(after[low[run]], after[high[run]] + costs[variable])
        variables[run] = variable
    for variable, run in diagram.layers[::-1]:
        np.minimum.at(before, low[run], before[run].copy())
        np.minimum.at(before, high[run], before[run] + costs[variable])
    through = (before + after)[2:]
    budgets, count, width, work, least = np.sort(through), most, most, 0, after.tolist()
    while True:
        budget = int(budgets[count]) if count < len(budgets) else UNREACHED
        nodes = 2 + np.flatnonzero(through <= budget)
        known: dict[int, tuple[list[tuple[int, int]], tuple[int, int]]]
        known = {FALSE: ([], (2 * UNREACHED, 0)), TRUE: ([(0, 0)], (2 * UNREACHED, 0))}
        columns = nodes, variables[nodes], low[nodes], high[nodes], budget - before[nodes]
        for node, variable, without, given, room in zip(
            *map(np.ndarray.tolist, columns), strict=True
        ):
            own, horizon = known.get(without) or ([], (least[without], 0))
            others, (far, last) = known.get(given) or ([], (least[given], 0))
            cost, bit = costs[variable], 1 << variable
            horizon = min(horizon, (far + cost, last | bit if last else 0), (room + 1, 0))
            own = own[: bisect_left(own, horizon)]
            if others := others[: bisect_left(others, (horizon[0] - cost + 1, 0))]:
                needing = set(others).difference(own)
                if not monotone:  # Otherwise a set that holds one of the low child's is that one.
                    work += len(needing) * len(own) // 8
                    needing = {(c, s) for c, s in needing if all(s & x != x for _, x in own)}
                own = sorted(own + [(c + cost, mask | bit) for c, mask in needing])
                horizon = min([horizon, *own[width : width + 1]])
                own = own[: bisect_left(own, horizon)]
            known[node] = own, horizon
            if len(own) > MAX_MINIMAL_SETS:
                raise SizeError(f"there are over {MAX_MINIMAL_SETS} cut sets; give a lower limit")
            if (work := work + len(own) + len(others)) > MAX_WORK:
                raise SizeError("ranking so many cut sets takes too long; give a lower limit")
        sets, (reached, _) = known.get(root, ([], (budget + 1, 0)))
        if len(sets) >= most or reached > UNREACHED // 2:
            return [mask for _, mask in sets[:most]]
        count, width = (2 * len(nodes), width) if reached > budget else (count, 2 * width)
