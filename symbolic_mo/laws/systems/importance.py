"""How much each shock matters to a system at one time.

A shock that hardly matters is known by the difference of two probabilities that nearly agree. So
the diagram is swept in fixed point, with bits enough for the whole range of doubles.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import exp, expm1
from typing import Any, TypeAlias

import numpy as np

from symbolic_mo.errors import AccuracyError, notify
from symbolic_mo.laws.systems.over_shocks import OverShocks
from symbolic_mo.laws.systems.sweeps import DENSE
from symbolic_mo.models.base import Label, shock_name
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.systems.diagram import TRUE, Diagram
from symbolic_mo.numerics.arrays import TINY
from symbolic_mo.numerics.precision import mp, working_bits
from symbolic_mo.render.notebook import html_table
from symbolic_mo.render.tables import table

BITS = 1200
ONE = 1 << BITS
# Less than this is what the rounding of a sweep has left of a zero.
ROUNDING = 1 << 40
# So many components have few enough sets to list.
FEW_COMPONENTS = 16
# The nodes that all sweeps for shocks of rate 0 may visit.
MAX_IDLE_WORK = 30_000_000

Shock: TypeAlias = tuple[Label, ...]
Members: TypeAlias = Sequence[Collection[int]]

MEASURES = {
    "criticality": "criticality",
    "birnbaum": "Birnbaum",
    "risk_achievement_worth": "achievement worth",
    "risk_reduction_worth": "reduction worth",
}


@dataclass(frozen=True, repr=False)
class Importance:
    """The measures of each shock, by its members. Shocks stand in falling order of criticality.

    F is the system's cdf, and F_1 and F_0 are the cdf given that the shock has come or has not.

    Attributes
    ----------
    time, cdf : float
        The time, and F.
    birnbaum : dict
        F_1 − F_0.
    criticality : dict
        (F − F_0)/F, the share of F that goes away with the shock. Some call this Fussell–Vesely.
    risk_achievement_worth : dict
        F_1/F.
    risk_reduction_worth : dict
        F/F_0, which is infinite if the system cannot fail without the shock.
    """

    time: float
    cdf: float
    birnbaum: Mapping[Shock, float]
    criticality: Mapping[Shock, float]
    risk_achievement_worth: Mapping[Shock, float]
    risk_reduction_worth: Mapping[Shock, float]

    def table(self) -> str:
        """The ranked shocks as text."""
        rows = ([name, *(f"{v:.6g}" for v in values)] for name, *values in rows_of(self))
        return table(rows, ["shock", *MEASURES.values()])

    def plot(self, shocks: int = 15) -> Any:
        """A Matplotlib figure of the four measures, for so many of the most critical ``shocks``."""
        from symbolic_mo.plots.importance import plot_importance

        return plot_importance(self, shocks)

    def _repr_html_(self) -> str:
        return html_table(
            f"Shocks at t = {self.time:g}", ["shock", *MEASURES.values()], rows_of(self)
        )

    def __repr__(self) -> str:
        return self.table()


def rows_of(importance: Importance) -> Iterator[list[Any]]:
    """For each shock its members as text, and then its `MEASURES`."""
    columns = [getattr(importance, measure) for measure in MEASURES]
    for shock in importance.criticality:
        yield [shock_name(shock), *(column[shock] for column in columns)]


def records_of(importance: Importance) -> list[dict[str, Any]]:
    """The same for JSON: for each shock its members and its `MEASURES`, by name."""
    return [
        {"members": shock} | {name: getattr(importance, name)[shock] for name in MEASURES}
        for shock in importance.criticality
    ]


def _share(hazard: float, x: Any) -> Any:
    """x times the probability that a shock has come, which or whose complement is a double."""
    top, bottom = (-expm1(-hazard) if hazard < 1 else exp(-hazard)).as_integer_ratio()
    part = x * top >> bottom.bit_length() - 1
    return part if hazard < 1 else x - part


def _failed(diagram: Diagram, hazards: Sequence[float]) -> Any:
    """The probability of failure from each node."""
    failed = np.zeros(len(diagram.low), object)
    failed[TRUE] = ONE
    for shock, run in diagram.layers:
        low = failed[diagram.low[run]]
        failed[run] = low + _share(hazards[shock], failed[diagram.high[run]] - low)
    return failed


def swept(diagram: Diagram, hazards: Sequence[float]) -> tuple[int, list[int]]:
    """F, and F_1 − F_0 for each shock."""
    failed = _failed(diagram, hazards)
    reach = np.zeros(len(diagram.low), object)
    gaps = [0] * len(hazards)
    total, reach[diagram.roots[0]] = failed[diagram.roots[0]], ONE
    for shock, run in diagram.layers[::-1]:
        high, low, struck = diagram.high[run], diagram.low[run], _share(hazards[shock], reach[run])
        gaps[shock] = reach[run] @ (failed[high] - failed[low]) >> BITS
        np.add.at(reach, high, struck)
        np.add.at(reach, low, reach[run] - struck)
        reach[run] = failed[run] = 0
    return total, gaps


def _by_diagram(law: OverShocks, hazards: list[float], idle: Members) -> tuple[int, list[int]]:
    """As `swept`, followed by the ``idle`` shocks unless they take too long.

    As variables they could blow the diagram up, so each is a certain shock on each of its members.
    """
    shocks = list(map(frozenset, law.shocks.members))
    alone = {frozenset([i]) for members in idle for i in members}
    added = sorted(alone.difference(shocks), key=min)
    diagram = law.bound.over_shocks(shocks + added) if added else law.diagram
    number = {members: j for j, members in enumerate(shocks + added)}
    failed, gaps = swept(diagram, hazards := hazards + [0.0] * len(added))

    def gap(members: Collection[int]) -> int:
        struck = {number[frozenset([i])] for i in members}
        if len(struck) == 1:
            return gaps[struck.pop()]
        given = [np.inf if j in struck else hazard for j, hazard in enumerate(hazards)]
        return int(_failed(diagram, given)[diagram.roots[0]] - failed)

    work = sum(len(members) > 1 for members in idle) * (len(diagram.low) + 20 * len(hazards))
    return failed, gaps[: len(shocks)] + list(map(gap, idle if work <= MAX_IDLE_WORK else ()))


def _by_polynomial(law: OverShocks, hazards: list[float], idle: Members) -> tuple[int, list[int]]:
    """The same for many shocks on few components, whose diagram has about 4^d nodes.

    The sf is Σ c_B exp(−H_B), for the hazard H_B of the shocks that hit a set B. A shock of the
    hazard H ends the terms whose sets it meets, so F_1 − F_0 is exp(H) times their sum.
    """
    positions = sorted(set(law.bound.positions))
    # An array has an axis for each component, and so an entry for each set.
    shape, every = (2,) * len(positions), (1,) * len(positions)
    sets = [tuple(int(i in hit) for i in positions) for hit in (*law.shocks.members, *idle)]

    def meeting(entries: Iterable[tuple[Counts, int]]) -> Any:
        sums = np.zeros(shape, object)
        for members, value in entries:
            sums[members] += value
        for axis in range(sums.ndim):
            sums = sums.cumsum(axis)
        return sums[every] - np.flip(sums)

    @cache
    def spared(hazard: int) -> int:
        return int(mp.ldexp(mp.exp(-mp.ldexp(hazard, -BITS)), 2 * BITS))

    @cache
    def rounded(hazard: float) -> int:
        """The hazard of exactly the probability that `_share` takes."""
        left = max(ONE - _share(hazard, ONE), ROUNDING)
        return int(mp.ldexp(-mp.log(mp.ldexp(left, -BITS)), BITS))

    terms = law.bound.polynomial([[i] for i in positions])
    with working_bits(2 * BITS):
        exact = [*map(rounded, hazards), *[0] * len(idle)]
        hit = meeting(zip(sets, exact, strict=True))
        ended = meeting((members, c * spared(hit[members])) for members, c in terms.items())
        gaps = [(ended[s] << BITS) // spared(h) for s, h in zip(sets, exact, strict=True)]
    return ONE - (ended[every] >> BITS), gaps


def _ratio(top: int, bottom: int) -> float:
    return float(mp.mpf(top) / bottom) if bottom > ROUNDING else np.inf


def importance_at(law: OverShocks, labels: Sequence[Label], t: float) -> Importance:
    """The measures at a positive time."""
    independent, d = law.shocks, len(set(law.bound.positions))
    with np.errstate(all="ignore"):
        hazards = independent.hazards(np.array([t]))[:, 0].tolist()
    shocks = [*independent.members, *(idle := independent.idle or [])]
    dense = d <= FEW_COMPONENTS and len(shocks) > DENSE * d
    failed, gaps = (_by_polynomial if dense else _by_diagram)(law, hazards, idle)
    if independent.idle is None or len(gaps) < len(shocks):
        message = "the shocks of rate 0 are too many to weigh, and were left out"
        notify(f"{message}; list a few in a MarshallOlkin model")
    named = [tuple(labels[i] for i in sorted(members)) for members in shocks]
    return measured(t, named, hazards + [0.0] * len(idle), failed, gaps)


def measured(
    t: float, shocks: Sequence[Shock], hazards: Sequence[float], failed: int, gaps: Sequence[int]
) -> Importance:
    """The measures from the result of a sweep."""
    if failed / ONE < TINY:
        raise AccuracyError(f"at t = {t:g} the system's cdf is too small to be shared out")
    rows = []
    for shock, hazard, gap in zip(shocks, hazards, gaps, strict=False):
        lost = _share(hazard, gap := gap if abs(gap) > ROUNDING else 0)
        rows.append((shock, gap, lost, failed - lost))
    rows.sort(key=lambda row: -_ratio(row[2], failed))
    return Importance(
        time=t,
        cdf=failed / ONE,
        birnbaum={shock: gap / ONE for shock, gap, _, _ in rows},
        criticality={shock: _ratio(lost, failed) for shock, _, lost, _ in rows},
        risk_achievement_worth={shock: _ratio(left + gap, failed) for shock, gap, _, left in rows},
        risk_reduction_worth={shock: _ratio(failed, left) for shock, _, _, left in rows},
    )
