"""Open-PSA's laws of failure, and what an expression says about an event: see `failure_of`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import nonnegative, positive, probability
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.powers import power
from symbolic_mo.files.openpsa.quantities import (
    Dimensioned,
    Hazard,
    check_count,
    growth_of_function,
    unclear_unit,
)

TESTED = "a <periodic-test> has no constant rate"
REPAIRED = "a <GLM> with repair has no constant rate"


@dataclass(frozen=True)
class Failure:
    """An event's ``probability`` at the mission time, and the ``rate`` per hour that gives it.

    The rate is None for a probability of 1. It is ``steady`` if the file describes an exponential
    lifetime, and otherwise it reproduces the probability at this mission time only.
    """

    probability: sp.Expr
    rate: sp.Expr | None
    steady: bool
    notices: tuple[str, ...]

    def require_no_repair(self) -> None:
        """Refuse an event that can end, which no lifetime describes."""
        for tag, notice in (("<periodic-test>", TESTED), ("<GLM> with repair", REPAIRED)):
            if notice in self.notices:
                raise InputError(
                    f"it has a {tag}, and repair is outside the model: a component stays failed. "
                    "For one full test of everything, give its rate and use average_cdf"
                )


def failure_of(found: Dimensioned, mission_time: sp.Expr, name: str) -> Failure:
    """The failure that an expression's value describes. ``name`` says in errors whose it is."""
    if found.hazard is not None:
        rate = found.hazard.total / mission_time
        return Failure(found.value, rate, found.hazard.steady, found.notices)
    if found.time < 0:
        raise InputError(f"{name} is a rate; put it in an <exponential>")
    chance = probability(found.pure(f"{name}'s probability"), f"{name}'s probability")
    if sign(1 - chance) == 0:
        return Failure(chance, None, False, found.notices)
    return Failure(chance, -sp.log(1 - chance) / mission_time, False, found.notices)


def _in_hours(
    tag: str, rates: Sequence[Dimensioned], times: Sequence[Dimensioned]
) -> tuple[list[sp.Expr], list[str]]:
    """The rates per hour and then the times in hours, with notices.

    An argument without a unit is in hours. Only one that was converted by hand to the unit of the
    others, such as the mission time divided by 8760, is in that unit.
    """
    arguments = [(rate, -1) for rate in rates] + [(time, 1) for time in times]
    if any(argument.time not in (0, exponent) for argument, exponent in arguments):
        raise InputError(
            f"<{tag}> takes its rates and times in a fixed order, but the units say otherwise"
        )
    units = {a.scale**a.time for a, _ in arguments if a.time and a.by_hand == 1}
    unit, values, notices = max(units, default=sp.S.One), [], []
    for argument, exponent in arguments:
        noun, hours = ("time", "in hours") if exponent == 1 else ("rate", "per hour")
        value = nonnegative(argument.in_hours, f"a {noun} of <{tag}>")
        if unit != 1 and argument.is_true and (not argument.time or argument.by_hand != 1):
            # A year may also have been taken as 8766 or 8784 hours.
            converted = abs(unit * argument.by_hand**exponent - 1) < 0.01
            if len(units) > 1 or (argument.time and not converted):
                raise unclear_unit()
            if converted:
                value *= unit**exponent
            else:
                notices.append(f"the bare {noun} {to_float(value):.6g} of <{tag}> was read {hours}")
        values.append(value)
    return values, notices


def _decay(exponent: sp.Expr) -> sp.Expr:
    """exp(−exponent). SymPy would turn a logarithm in it into a power, which needs a guard."""
    return FUNCTIONS["exp"](-exponent) if exponent.has(sp.log) else sp.exp(-exponent)


def _from_hazard(total: sp.Expr, steady: bool, *notices: str) -> Dimensioned:
    return Dimensioned(1 - _decay(total), hazard=Hazard(total, steady), notices=notices)


def _constant_rate(tag: str, rate: Dimensioned, time: Dimensioned) -> Dimensioned:
    """1 − exp(−rate·time), which is an exponential lifetime if the time runs with the mission."""
    (per_hour, hours), notices = _in_hours(tag, [rate], [time])
    if per_hour != rate.value:
        notices.append(
            f"the rate was converted to {to_float(per_hour):.6g} per hour, "
            f"and acts for {to_float(hours):.6g} h"
        )
    if time.growth == 0:
        notices.append(
            f"the time of <{tag}> is fixed at {to_float(time.value):.6g}, "
            "so it gives a probability and not a rate"
        )
    steady = (rate.growth, time.growth) == (0, 1)
    return _from_hazard(per_hour * hours, steady, *notices)


def _exponential(arguments: Sequence[Dimensioned]) -> Dimensioned:
    check_count("exponential", arguments, 2)
    return _constant_rate("exponential", *arguments)


def _weibull(arguments: Sequence[Dimensioned]) -> Dimensioned:
    """The hazard is ((time − shift)/scale)^shape once the time has passed the shift."""
    check_count("Weibull", arguments, 4)
    scale, shape, shift, time = arguments
    exponent = positive(shape.pure("the shape of <Weibull>"), "the shape of <Weibull>")
    (life, start, hours), notices = _in_hours("Weibull", [], [scale, shift, time])
    positive(life, "the scale of <Weibull>")
    total = power((hours - start) / life, exponent) if sign(hours - start) == 1 else sp.S.Zero
    if exponent == 1 and start == 0:
        steady = growth_of_function(arguments[:3]) == 0 and time.growth == 1
        return _from_hazard(total, steady, *notices)
    notices.append("a <Weibull> with ageing or a shift has no constant rate")
    return _from_hazard(total, False, *notices)


def _glm(arguments: Sequence[Dimensioned]) -> Dimensioned:
    """The chance that a unit is down, if it may fail on demand, fail later and be repaired."""
    check_count("GLM", arguments, 4)
    demand, rate, repair, time = arguments
    name = "the probability on demand of <GLM>"
    at_start = probability(demand.pure(name), name)
    if growth_of_function([demand, repair]) == 0 and not (demand.is_true or repair.is_true):
        return _constant_rate("GLM", rate, time)
    (failing, mending, hours), notices = _in_hours("GLM", [rate, repair], [time])
    positive(failing, "the failure rate of <GLM>")
    in_the_end = failing / (failing + mending)
    chance = in_the_end + (at_start - in_the_end) * _decay((failing + mending) * hours)
    notice = REPAIRED if repair.is_true else "a <GLM> with failure on demand has no constant rate"
    return Dimensioned(chance, notices=(*notices, notice))


def _periodic_test(arguments: Sequence[Dimensioned]) -> Dimensioned:
    """Each test renews the unit at once, so only the time since the last one counts."""
    if len(arguments) in (5, 11):
        raise InputError("<periodic-test> is supported with 4 arguments, and not with repair times")
    check_count("periodic-test", arguments, 4)
    values, notices = _in_hours("periodic-test", arguments[:1], arguments[1:])
    rate, interval, first, hours = values
    positive(interval, "the interval of <periodic-test>")
    if sign(hours - first) == 1:
        # A test at the very time in question has not yet taken place.
        later_tests = sp.ceiling((hours - first) / interval) - 1
        hours -= first + later_tests * interval
    return _from_hazard(rate * hours, False, *notices, TESTED)


LAWS: dict[str, Callable[[Sequence[Dimensioned]], Dimensioned]] = {
    "exponential": _exponential,
    "weibull": _weibull,
    "glm": _glm,
    "periodic-test": _periodic_test,
}


def probability_by(law: str, arguments: Sequence[Dimensioned]) -> Dimensioned:
    """The probability that one of the `LAWS` gives."""
    return replace(LAWS[law](arguments), growth=growth_of_function(arguments))
