"""What a reviewer wants to know of a fault tree: its inputs as they were read, and its results."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from symbolic_mo.errors import AccuracyError, SizeError, notify
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.files.openpsa.events import Cause
from symbolic_mo.files.openpsa.laws import EventLaw
from symbolic_mo.files.openpsa.quantities import UNITS
from symbolic_mo.files.openpsa.trees import TreeReader
from symbolic_mo.laws.systems.fault_tree import FaultTree
from symbolic_mo.laws.systems.importance import records_of
from symbolic_mo.laws.systems.operands import Deviate, Operand, Values, chance, dependencies

PERCENTILES = (5, 50, 95)


def sil(average: float) -> int:
    """The band of IEC 61508 for low demand: n from 10^−(n+1) to below 10^−n, 4 at most, or 0."""
    rounded = float(f"{average:.12g}")  # The rounding of an integral must not cross a border.
    return sum(rounded < border for border in (1e-1, 1e-2, 1e-3, 1e-4))


def report(reader: TreeReader, tree: FaultTree, t: float, limit: int) -> dict[str, Any]:
    """Plain values. A part that cannot be had is None, with a notice."""
    facts: dict[str, Any] = {"top": tree.top, "time": t, "split": reader.split}
    facts["probability"] = float(tree.probability(t))
    facts |= dict.fromkeys(["average", "sil", "cut_sets", "importance"])

    def average() -> None:
        facts["average"] = float(tree.average(t))
        facts["sil"] = sil(facts["average"])

    def cut_sets() -> None:
        found = tree.cut_sets(t, limit)
        rows = zip(found, found.shares, strict=True)
        facts["cut_sets"] = [cut._asdict() | {"share": share} for cut, share in rows]

    def importance() -> None:
        facts["importance"] = records_of(tree.importance(t))

    for part in (average, cut_sets, importance):
        try:
            part()
        except (SizeError, AccuracyError) as error:
            notify(f"the report lacks its {part.__name__.replace('_', ' ')}: {error}")
    causes = sorted(reader.causes.values(), key=lambda cause: natural_key(cause.definition.name))
    chances = chance(Values(np.array([t])).of([cause.hazard for cause in causes]))[:, 0].tolist()
    facts["events"] = [_event(cause, p) for cause, p in zip(causes, chances, strict=True)]
    return facts | {"fixed": reader.settled(), "parameters": list(_parameters(reader, t))}


def spread(draws: Any) -> dict[str, float]:
    """The summary of the draws of `FaultTree.uncertainty`."""
    levels = {f"{level}%": float(np.percentile(draws, level)) for level in PERCENTILES}
    return {"samples": len(draws), "mean": float(draws.mean()), "std": float(draws.std())} | levels


def _is_random(operand: Operand) -> bool:
    return any(isinstance(term.function, Deviate) for term in dependencies([operand]))


def _event(cause: Cause, probability: float) -> dict[str, Any]:
    law, group = cause.law, cause.group
    facts: dict[str, Any] = {"name": cause.definition.name}
    if isinstance(law, EventLaw):
        facts |= {"law": law.tag, "arguments": law.arguments()}
    else:
        facts |= {"law": "constant" if law.growth == 0 else "expression in time", "arguments": {}}
    facts |= {"probability": probability, "uncertain": _is_random(cause.hazard)}
    if group is not None:
        factors = {level: to_float(found.in_hours) for level, found in group.factors.items()}
        facts |= {"members": cause.members, "model": group.kind, "factors": factors}
        facts["uncertain"] |= any(_is_random(found.operand()) for found in group.factors.values())
    return facts


def _parameters(reader: TreeReader, t: float) -> Iterator[dict[str, Any]]:
    units = {size: name for name, size in UNITS.items()}
    for definition in reader.contents.defined("parameter"):
        if found := reader.expressions.known.get(definition.path):
            yield {
                "name": definition.name,
                "value": float(Values(np.array([t])).of([found.operand()])[0, 0]),
                "unit": units.get((found.time, found.scale)),
                "set": definition.path in reader.parameters,
                "uncertain": _is_random(found.operand()),
            }
