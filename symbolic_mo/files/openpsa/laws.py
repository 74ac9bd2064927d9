"""Open-PSA's laws of failure, and what an expression says about an event: see `failure_of`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import exact, nonnegative, positive, probability
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.powers import power
from symbolic_mo.files.openpsa.quantities import (
    ConversionNotice,
    Dimensioned,
    Hazard,
    check_count,
    growth_of_function,
    unclear_unit,
)
from symbolic_mo.laws.systems import unavailability
from symbolic_mo.laws.systems.operands import (
    TIME,
    Breakpoints,
    Operand,
    Term,
    Values,
    bounded,
    chance,
)

TESTED = ConversionNotice("a <periodic-test> has no constant rate")
REPAIRED = ConversionNotice("a <GLM> with repair has no constant rate")
OWN_LAWS = "load_tree, or `symbolic-mo tree`, keeps each event's own law"


@dataclass(frozen=True)
class Failure:
    """The ``rate`` per hour that gives an event's probability at the mission time.

    The rate is None for a probability of 1. It is ``steady`` if the file describes an exponential
    lifetime, and otherwise it reproduces the probability at this mission time only.
    """

    rate: sp.Expr | None
    steady: bool
    notices: tuple[str, ...]

    def require_no_repair(self) -> None:
        """Refuse an event that can end, which no lifetime describes."""
        for tag, notice in (("<periodic-test>", TESTED), ("<GLM> with repair", REPAIRED)):
            if notice in self.notices:
                raise InputError(
                    f"it has a {tag}, and a lifetime knows no repair: a component stays failed. "
                    + OWN_LAWS
                )


def failure_of(found: Dimensioned, mission_time: sp.Expr, name: str) -> Failure:
    """The failure that an expression's value describes. ``name`` says in errors whose it is."""
    if found.hazard is not None:
        rate = found.hazard.total / mission_time
        return Failure(rate, found.hazard.steady, found.notices)
    p = probability_in(found, name)
    rate = -sp.log(1 - p) / mission_time if sign(1 - p) else None
    return Failure(rate, False, found.notices)


def probability_in(found: Dimensioned, name: str, at_any_time: bool = False) -> sp.Expr:
    """A value that must be a probability. The range of one that changes may be checked later."""
    if found.time < 0:
        raise InputError(f"{name} is a rate; put it in an <exponential>")
    value = found.pure(name := f"{name}'s probability")
    return value if at_any_time and found.growth != 0 else probability(value, name)


class Slot(NamedTuple):
    """An argument of a law: its power of time, the check of its range, and its name in errors."""

    name: str
    time: int
    check: Callable[[object, str], sp.Expr] = nonnegative
    called: str = ""


_RATE, _REPAIR = Slot("rate", -1, called="a rate"), Slot("repair rate", -1)
_TIME = Slot("time", 1, called="a time")
_TESTS = Slot("interval", 1, positive), Slot("first test", 1)
_DEMAND = Slot("probability on demand", 0, probability)
_FULL_TEST = (
    *(_RATE, Slot("rate in a test", -1), _REPAIR, *_TESTS),
    *(Slot("probability of harm by a test", 0, probability), Slot("duration of a test", 1)),
    *(Slot("availability in a test", 0), Slot("coverage", 0, probability)),
    *(Slot("probability of a bad restart", 0, probability), _TIME),
)
_AGEING = Slot("scale", 1, positive), Slot("shape", 0, positive), Slot("shift", 1), _TIME
# For each law and each number of arguments: the function of arrays, and what the arguments are.
LAWS: dict[str, dict[int, tuple[Callable[..., Any], tuple[Slot, ...]]]] = {
    "exponential": {2: (unavailability.exponential, (_RATE, _TIME))},
    "weibull": {4: (unavailability.weibull, _AGEING)},
    "glm": {4: (unavailability.glm, (_DEMAND, _RATE, _REPAIR, _TIME))},
    "periodic-test": {
        4: (unavailability.renewed, (_RATE, *_TESTS, _TIME)),
        5: (unavailability.repaired, (_RATE, _REPAIR, *_TESTS, _TIME)),
        11: (unavailability.tested, _FULL_TEST),
    },
}
_SPELLING = {"weibull": "Weibull", "glm": "GLM"}


class EventLaw:
    """One of the `LAWS`. ``values`` are its arguments at the mission time, with hours as the unit.

    Its exact probability is dear, and is worked out only on request.
    """

    __slots__ = ("_arguments", "hazard", "notices", "slots", "tag", "values")

    def __init__(self, tag: str, arguments: Sequence[Dimensioned]) -> None:
        self.tag, self._arguments = _SPELLING.get(tag, tag), arguments
        check_count(self.tag, arguments, *LAWS[tag])
        function, self.slots = LAWS[tag][len(arguments)]
        self.notices = [notice for argument in arguments for notice in argument.notices]
        self.values: list[sp.Expr] = []
        operands: list[Operand] = []
        for argument, slot, factor in zip(arguments, self.slots, self._factors(), strict=True):
            value = argument.value if factor is sp.S.One else argument.value * factor
            self.values.append(self._checked(value, slot) if argument.growth == 0 else value)
            operand = argument.operand(factor)
            if argument.term is not None and operand is not TIME:
                high = 1.0 if slot.check is probability else np.inf
                allowed = "between 0 and 1" if high == 1 else "zero or positive"
                operand = bounded(operand, f"{self._called(slot)} must be {allowed}", high)
            operands.append(operand)
        self.hazard = Term(function, *operands)
        if tag != "exponential":
            self._mark_steps()

    def _called(self, slot: Slot) -> str:
        return f"{slot.called or 'the ' + slot.name} of <{self.tag}>"

    def _checked(self, value: sp.Expr, slot: Slot) -> sp.Expr:
        # The commonest cases need no name.
        signed = value.is_Rational and value.p >= (slot.check is positive)
        if signed and (slot.check is not probability or value.p <= value.q):
            return value
        return slot.check(value, self._called(slot))

    def _factors(self) -> list[sp.Expr]:
        """What turns each argument into hours, or into a rate per hour.

        An argument without a unit is in hours. Only one that was converted by hand to the unit of
        the others, such as the mission time divided by 8760, is in that unit.
        """
        pairs, one = list(zip(self._arguments, self.slots, strict=True)), sp.S.One
        for a, slot in pairs:
            if not a.scale is a.by_hand is one or a.unclear or a.time not in (0, slot.time):
                break
        else:
            return [one] * len(pairs)
        timed = [(argument, slot.time) for argument, slot in pairs if slot.time]
        if any(argument.time not in (0, exponent) for argument, exponent in timed):
            raise InputError(
                f"<{self.tag}> takes its rates and times in a fixed order, but the units say "
                "otherwise"
            )
        units = {a.scale**a.time for a, _ in timed if a.time and a.by_hand == 1}
        unit, factors = max(units, default=one), []
        for argument, slot in pairs:
            value = argument.in_hours if slot.time else argument.pure(self._called(slot))
            factors.append(argument.scale)
            bare = not argument.time or argument.by_hand != 1
            if slot.time and unit != 1 and bare and (argument.is_true or argument.term):
                # A year may also have been taken as 8766 or 8784 hours.
                converted = abs(unit * argument.by_hand**slot.time - 1) < 0.01
                if len(units) > 1 or (argument.time and not converted):
                    raise unclear_unit()
                if converted:
                    factors[-1] *= unit**slot.time
                else:
                    noun, hours = ("time", "in hours") if slot.time == 1 else ("rate", "per hour")
                    self.notices.append(
                        f"the bare {noun} {to_float(value):.6g} of <{self.tag}> was read {hours}"
                    )
        return factors

    def _mark_steps(self) -> None:
        given, clock = self.arguments(), self.hazard.operands[-1]
        self.hazard.pace = sum(given.get(slot.name, 0) for slot in self.slots if slot.time < 0)
        if "shift" in given:
            self.hazard.steps = [Breakpoints(clock, given["shift"], jumps=False)]
        elif "interval" in given:
            if (duration := given.get("duration of a test", 0.0)) > given["interval"]:
                raise InputError("the duration of a test of <periodic-test> exceeds its interval")
            starts = given["first test"], given["first test"] + duration
            self.hazard.steps = [Breakpoints(clock, start, given["interval"]) for start in starts]

    def arguments(self) -> dict[str, float]:
        """The `values` by name, without the time if it is the mission time."""
        named = zip(self.slots, self.values, self.hazard.operands, strict=True)
        return {
            slot.name: x if isinstance(x, float) else to_float(value)
            for slot, value, x in named
            if x is not TIME
        }

    @property
    def steady(self) -> bool:
        """Whether it is an exponential lifetime."""
        *constants, time = self._arguments
        if growth_of_function(constants) != 0 or time.growth != 1 or self.tag == "periodic-test":
            return False
        if self.tag == "Weibull":
            return self.values[1:3] == [1, 0]
        return self.tag == "exponential" or self.values[0] == self.values[2] == 0

    def exactly(self, only_hazard: bool = False) -> Dimensioned:
        """The probability at the mission time. If its hazard is enough, the value is that too."""
        *values, hours = map(self._checked, self.values, self.slots)
        total, notices = None, list(self.notices)
        if self.tag == "Weibull":
            life, shape, start = values
            total = power((hours - start) / life, shape) if sign(hours - start) == 1 else sp.S.Zero
            if shape != 1 or start != 0:
                notices.append(
                    ConversionNotice("a <Weibull> with ageing or a shift has no constant rate")
                )
        elif self.tag == "periodic-test":
            total = _hazard_under_tests(self.hazard, values, hours)
            notices.append(TESTED)
        elif self.tag == "GLM" and (values[0] != 0 or values[2] != 0):
            demand, failing, mending = values
            in_the_end = failing / (failing + mending) if mending != 0 else sp.S.One
            p = in_the_end + (demand - in_the_end) * _decay((failing + mending) * hours)
            on_demand = ConversionNotice("a <GLM> with failure on demand has no constant rate")
            notices.append(REPAIRED if mending != 0 else on_demand)
        else:
            total = values[place := self.slots.index(_RATE)] * hours
            notices += self._of_constant_rate(self._arguments[place], values[place], hours)
        found = Dimensioned(
            p if total is None else total if only_hazard else 1 - _decay(total),
            growth=growth_of_function(self._arguments),
            hazard=None if total is None else Hazard(total, self.steady),
            notices=tuple(dict.fromkeys(notices)),
        )
        varies = not only_hazard and any(argument.term for argument in self._arguments)
        return found.varying(Term(chance, self.hazard)) if varies else found

    def _of_constant_rate(
        self, rate: Dimensioned, per_hour: sp.Expr, hours: sp.Expr
    ) -> list[ConversionNotice]:
        notices, time = [], self._arguments[-1]
        if per_hour != rate.value:
            notices.append(
                f"the rate was converted to {to_float(per_hour):.6g} per hour, "
                f"and acts for {to_float(hours):.6g} h"
            )
        if time.growth == 0:
            notices.append(
                f"the time of <{self.tag}> is fixed at {to_float(time.value):.6g}, "
                "so it gives a probability and not a rate"
            )
        return list(map(ConversionNotice, notices))


def _decay(exponent: sp.Expr) -> sp.Expr:
    """exp(−exponent). SymPy would turn a logarithm in it into a power, which needs a guard."""
    return FUNCTIONS["exp"](-exponent) if exponent.has(sp.log) else sp.exp(-exponent)


def _hazard_under_tests(term: Term, values: Sequence[sp.Expr], hours: sp.Expr) -> sp.Expr:
    """Exact if each test renews the unit at once, and otherwise a double."""
    if len(values) > 3:
        fixed = Term(term.function, *map(to_float, (*values, hours)))
        return exact(min(float(Values(np.zeros(1)).of([fixed])[0, 0]), 1e3), "its hazard")
    rate, interval, first = values
    if sign(hours - first) == 1:
        # A test at the very time in question has not yet taken place.
        hours -= first + (sp.ceiling((hours - first) / interval) - 1) * interval
    return rate * hours
