"""How much each shock matters to a system at one time.

A shock that hardly matters is known by the difference of two probabilities that nearly agree. So
the diagram is swept in fixed point, with bits enough for the whole range of doubles.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import exp, expm1
from typing import Any, TypeAlias

import numpy as np

from symbolic_mo import upward
from symbolic_mo.errors import AccuracyError
from symbolic_mo.laws.systems.over_shocks import OverShocks
from symbolic_mo.models.base import Label
from symbolic_mo.models.systems.diagram import Diagram
from symbolic_mo.numerics.arrays import TINY
from symbolic_mo.numerics.precision import mp
from symbolic_mo.render.notebook import html_table
from symbolic_mo.render.tables import table

BITS = 1200
ONE = 1 << BITS
# Less than this is what the rounding of a sweep has left of a zero.
ROUNDING = 1 << 40

Shock: TypeAlias = tuple[Label, ...]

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
        return upward.plot_importance(self, shocks)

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
        yield ["+".join(map(str, shock)), *(column[shock] for column in columns)]


def _fixed(hazard: float) -> int:
    """The probability that a shock has come, with it or its complement right to a double."""
    if hazard < 1:
        return int(Fraction(-expm1(-hazard)) * ONE)
    return ONE - int(Fraction(exp(-hazard)) * ONE)


def _sweep(diagram: Diagram, come: Sequence[int]) -> tuple[int, list[int]]:
    """F, and F_1 − F_0 for each shock."""
    nodes, failed, gaps = list(diagram.nodes()), [0, ONE], [0, 0]
    for _, shock, low, high in nodes:
        gaps.append(failed[high] - failed[low])
        failed.append(failed[low] + (come[shock] * gaps[-1] >> BITS))
    reach, birnbaum = [0] * len(failed), [0] * len(come)
    reach[diagram.roots[0]] = ONE
    for node, shock, low, high in reversed(nodes):
        birnbaum[shock] += reach[node] * gaps[node] >> BITS
        struck = reach[node] * come[shock] >> BITS
        reach[high] += struck
        reach[low] += reach[node] - struck
    return failed[diagram.roots[0]], birnbaum


def _ratio(top: int, bottom: int) -> float:
    return float(mp.mpf(top) / bottom) if bottom > ROUNDING else np.inf


def importance_at(law: OverShocks, labels: Sequence[Label], t: float) -> Importance:
    """The measures at a positive time."""
    with np.errstate(all="ignore"):
        come = list(map(_fixed, law.exposure.hazards(np.array([t]))[:, 0].tolist()))
    failed, gaps = _sweep(law.diagram, come)
    if failed / ONE < TINY:
        raise AccuracyError(f"at t = {t:g} the system's cdf is too small to be shared out")
    rows = []
    for members, p, gap in zip(law.exposure.members, come, gaps, strict=True):
        lost = p * gap >> BITS
        rows.append((tuple(labels[i] for i in sorted(members)), gap, lost, failed - lost))
    rows.sort(key=lambda row: -_ratio(row[2], failed))
    return Importance(
        time=t,
        cdf=failed / ONE,
        birnbaum={shock: max(gap, 0) / ONE for shock, gap, _, _ in rows},
        criticality={shock: _ratio(max(lost, 0), failed) for shock, _, lost, _ in rows},
        risk_achievement_worth={shock: _ratio(left + gap, failed) for shock, gap, _, left in rows},
        risk_reduction_worth={shock: _ratio(failed, left) for shock, _, _, left in rows},
    )
