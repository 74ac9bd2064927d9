"""A fault tree as the lifetime of a system: each of its events becomes a constant rate."""

import sympy as sp

from symbolic_mo.errors import InputError, located, shown
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.files.openpsa.elements import quoted
from symbolic_mo.files.openpsa.events import Cause
from symbolic_mo.files.openpsa.laws import OWN_LAWS, EventLaw, Failure, failure_of
from symbolic_mo.files.openpsa.quantities import check_size
from symbolic_mo.files.openpsa.trees import OUTSIDE, TreeReader
from symbolic_mo.laws.systems.lifetimes import SystemLifetime
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.systems.logic import ALWAYS, NEVER
from symbolic_mo.models.systems.system import System


def is_lifetime(reader: TreeReader) -> bool:
    """Whether `lifetime_of` is sure to lose nothing."""
    plain = not (reader.negations or any(map(reader.contents.defined, OUTSIDE)))
    steady = all(cause.is_steady(reader.split) for cause in reader.causes.values())
    return plain and steady and reader.truth.holds not in (ALWAYS, NEVER)


def lifetime_of(reader: TreeReader, top_is_named: bool) -> SystemLifetime:
    """The lifetime in hours, whose cdf at the mission time is the top event's probability."""
    contents, fixed, timed = reader.contents, dict(reader.fixed), set[str]()
    shocks: dict[tuple[str, ...], sp.Expr] = {}
    notices: dict[str, tuple[str, ...]] = {}
    with located(contents.name):
        for kind, words in OUTSIDE.items():
            if contents.defined(kind) and not (kind == "event-tree" and top_is_named):
                raise InputError(
                    f"it has {words} (define-{kind}), which is outside the model; load_tree, or "
                    f"{'--top' if kind == 'event-tree' else '`symbolic-mo tree`'}, reads a fault "
                    "tree alone"
                )
        for cause in reader.causes.values():
            by_chance = cause.group is not None and reader.split == "probability"
            try:
                failure, p = _failure(cause, contents.hours, by_chance)
            except InputError as error:
                raise cause.definition.blamed(error) from None
            notices[cause.members[0]] = failure.notices
            if failure.rate is None or sign(failure.rate) == 0:
                said = f"a probability of {int(failure.rate is None)} was read as a constant"
                notices[cause.members[0]] += (said,)
                fixed = dict.fromkeys(cause.members, failure.rate is None) | fixed
                if not failure.steady and (
                    isinstance(cause.law, EventLaw) or cause.law.growth != 0
                ):
                    timed.update(cause.members)
                continue
            if not failure.steady or by_chance or (cause.group and cause.group.timed):
                timed.update(cause.members)
            for members, share, _ in cause.sets():
                shocks[members] = share * failure.rate
                if by_chance:
                    shocks[members] = -sp.log(1 - share * p) / contents.hours
        system = _system(reader, fixed)
        names = sorted({name for members in shocks for name in members}, key=natural_key)
        model = MarshallOlkin(shocks, names)
    said = ""
    if timed:
        said = (
            f"{len(timed)} of {len(timed.union(names))} events "
            f"({quoted(sorted(timed, key=natural_key))}) got the constant rates that give their "
            "probabilities at the mission time alone"
        )
        model._conversion = to_float(contents.hours), f"{said}; {OWN_LAWS}"
        said += f"; {contents.time_notice()}; {OWN_LAWS}"
    reader.notify(lambda cause: notices[cause.members[0]], said)
    return SystemLifetime(model, system)


def _failure(cause: Cause, hours: sp.Expr, by_chance: bool) -> tuple[Failure, sp.Expr]:
    """The failure, and if a group shares out its probability, that too."""
    if isinstance(found := cause.law, EventLaw):
        tag, found = found.tag, found.exactly(only_hazard=not by_chance)
        check_size(found, tag)
    failure = failure_of(found, hours, "the distribution" if cause.group else "its value")
    failure.require_no_repair()
    if failure.rate is None and cause.group:
        raise InputError("the distribution's probability is 1, which no finite rate gives")
    return failure, found.value


def _system(reader: TreeReader, fixed: dict[str, bool]) -> System:
    logic, truth = (reader.logic, reader.truth) if fixed == reader.fixed else reader.built(fixed)
    if (node := logic.monotone(truth)) is None:
        raise InputError(
            f"with {', '.join(reader.negations[:3])}{', ...' * bool(reader.negations[3:])} the "
            "tree is not monotone, so that a failure could mend the system. It has no lifetime; "
            "load_tree, or `symbolic-mo tree`, reads any gates"
        )
    if node in (ALWAYS, NEVER):
        outcome = "has occurred from the start" if node == ALWAYS else "can never occur"
        raise InputError(f"the gate {shown(reader.top.name)} {outcome}, so there is no lifetime")
    return System(logic.circuit.logic(node))
