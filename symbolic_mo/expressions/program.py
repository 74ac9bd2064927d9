"""An expression as a list of steps, each of which computes a value and can bound its error.

The bounds are a running error analysis: a step passes on the errors of its arguments, magnified as
far as it magnifies them, and adds its own rounding. So a result shows how many digits it has lost,
whether to cancellation, to a large power, or to overflow on the way.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.arithmetic import (
    FUNCTIONS,
    SPECIAL,
    Number,
    NumberSystem,
    PreciseNumbers,
)

_OPERATORS: dict[str, Callable[..., Number]] = {
    "Add": operator.add,
    "Mul": operator.mul,
    "And": operator.and_,
    "Or": operator.or_,
    "Not": lambda truth: truth ^ True,
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "LessThan": operator.le,
    "StrictLessThan": operator.lt,
    "GreaterThan": operator.ge,
    "StrictGreaterThan": operator.gt,
}
_FOLDED = ("Add", "Mul", "And", "Or", "Max", "Min")
_STRUCTURE = frozenset([*_OPERATORS, *_FOLDED, "Pow", "Piecewise", "ITE", "Heaviside"])
# A step that mpmath cannot take, such as a comparison of complex numbers, has no value.
_UNDEFINED = (ArithmeticError, TypeError, ValueError)


class Step(NamedTuple):
    """An operation on earlier values, which are known by their places in the program."""

    operation: str
    arguments: tuple[int, ...]
    exponent: int = 0  # of the operation "whole power"


class Bounded(NamedTuple):
    """A computed value, and a bound on its absolute error."""

    value: Number
    error: Number


def is_composite(expr: sp.Basic) -> bool:
    """Whether a program can take a constant apart, and need not ask SymPy for its value."""
    name = type(expr).__name__
    return name in _STRUCTURE or name in FUNCTIONS or isinstance(expr, sp.UnevaluatedExpr)


class Program:
    """The values are those of the variables, then of the ``constants``, then of the steps."""

    def __init__(self, expr: sp.Expr, variables: Sequence[sp.Symbol]) -> None:
        self.constants: list[sp.Expr] = []
        self._steps: list[Step] = []
        self._places: dict[sp.Basic, int] = {symbol: i for i, symbol in enumerate(variables)}
        self._gather_constants(expr, whole=bool(variables), seen=set())
        self._first_step = len(variables) + len(self.constants)
        for place, constant in enumerate(self.constants, len(variables)):
            self._places[constant] = place
        self._result = self._place(expr)

    def _gather_constants(self, expr: sp.Basic, whole: bool, seen: set[sp.Basic]) -> None:
        """List the constants; if ``whole``, the largest parts that have no variable."""
        if expr in seen or expr in self._places:
            return
        seen.add(expr)
        if expr.is_Symbol:
            raise InputError(f"a value needs numbers, but {expr} is a symbol")
        opened = expr.args and not whole and is_composite(expr)
        number = isinstance(expr, sp.Expr) and not opened and not expr.free_symbols
        if number or isinstance(expr, sp.logic.boolalg.BooleanAtom):
            self.constants.append(expr)
        else:
            for argument in expr.args:
                self._gather_constants(argument, whole, seen)

    def _place(self, expr: sp.Basic) -> int:
        if expr not in self._places:
            self._places[expr] = self._translate(expr)
        return self._places[expr]

    def _append(self, operation: str, *arguments: int, exponent: int = 0) -> int:
        self._steps.append(Step(operation, arguments, exponent))
        return self._first_step + len(self._steps) - 1

    def _translate(self, expr: sp.Basic) -> int:
        name = type(expr).__name__
        if isinstance(expr, sp.Piecewise):
            place = self._append("undefined")
            for value, condition in reversed(expr.args):
                place = self._append("ITE", self._place(condition), self._place(value), place)
            return place
        places = [self._place(argument) for argument in expr.args]
        if isinstance(expr, sp.UnevaluatedExpr):
            return places[0]
        if name in _FOLDED:
            return reduce(lambda left, right: self._append(name, left, right), places)
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) < 2**53:
            return self._append("whole power", places[0], exponent=int(expr.exp))
        if expr.is_Pow and expr.exp == sp.S.Half:
            return self._append("sqrt", places[0])
        if name not in _STRUCTURE and not PreciseNumbers.knows(name):
            raise InputError(f"{shown(expr)} cannot be evaluated: {name} is no known function")
        return self._append(name, *places)

    def run(self, arithmetic: NumberSystem, inputs: Sequence[Number]) -> Number:
        """The value, from those of the variables and the constants."""
        values = list(inputs)
        for step in self._steps:
            values.append(_value(arithmetic, step, [values[i] for i in step.arguments]))
        return values[self._result]

    def run_bounded(self, arithmetic: NumberSystem, inputs: Sequence[Bounded]) -> Bounded:
        """The same with an error bound. The bound is infinite or NaN where nothing is known."""
        known = list(inputs)
        for step in self._steps:
            arguments = [known[i] for i in step.arguments]
            value = _value(arithmetic, step, [argument.value for argument in arguments])
            known.append(Bounded(value, _error(arithmetic, step, arguments, value)))
        return known[self._result]


def _value(arithmetic: NumberSystem, step: Step, values: Sequence[Number]) -> Number:
    operation = step.operation
    try:
        if operation in _OPERATORS:
            return _OPERATORS[operation](*values)
        if operation == "whole power":
            return arithmetic.power(values[0], step.exponent)
        if operation == "Pow":
            return arithmetic.power(*values)
        if operation == "ITE":
            return arithmetic.where(*values)
        if operation in ("Max", "Min"):
            first, second = values
            wins = first > second if operation == "Max" else first < second
            return arithmetic.where(wins | (first != first), first, second)
        if operation == "Heaviside":
            return (1 + arithmetic.call("sign", values[0])) / 2
        if operation != "undefined":
            return arithmetic.call(operation, *values)
    except _UNDEFINED:
        pass
    return arithmetic.infinity * 0


def _error(
    arithmetic: NumberSystem, step: Step, arguments: Sequence[Bounded], value: Number
) -> Number:
    """The error of a step's value. A comparison counts as certain."""
    operation = step.operation
    if operation == "Add":
        return arguments[0].error + arguments[1].error + arithmetic.rounding(value) * abs(value)
    if operation == "Mul":
        (a, a_error), (b, b_error) = arguments
        passed_on = abs(a) * b_error + (abs(b) + b_error) * a_error
        return passed_on + arithmetic.rounding(value) * abs(value) + arithmetic.underflow
    if operation in _OPERATORS or operation in ("undefined", "Heaviside", "sign"):
        return 0
    if operation == "ITE":
        return arithmetic.where(arguments[0].value, arguments[1].error, arguments[2].error)
    if operation in ("Max", "Min"):
        (a, a_error), (b, b_error) = arguments
        own = arithmetic.where(value == a, a_error, b_error)
        return arithmetic.where(abs(a - b) > a_error + b_error, own, a_error + b_error)
    own = arithmetic.rounding(value) * abs(value) * _ulps(operation) + arithmetic.underflow
    return own + _passed_on(arithmetic, step, arguments, value)


def _ulps(function: str) -> int:
    """How many roundings a function's own error amounts to."""
    return 16 if function in SPECIAL else 2


def _passed_on(
    arithmetic: NumberSystem, step: Step, arguments: Sequence[Bounded], value: Number
) -> Number:
    """How far a function's value moves within the errors of its arguments."""
    operation, (x, error) = step.operation, arguments[0]
    if operation in ("Abs", "re", "im", "conjugate"):
        return error
    if operation in ("exp", "expm1"):
        highest = arithmetic.call("exp", x.real + error)
        return highest * arithmetic.where(error < 1, error, 1)
    if operation in ("log", "log1p"):
        return _relative(arithmetic, x if operation == "log" else 1 + x, error)
    if operation == "sqrt":
        return _of_power(arithmetic, arguments[0], 0.5, value)
    if operation == "whole power":
        return _of_power(arithmetic, arguments[0], step.exponent, value)
    if operation == "Pow":
        exponent = arguments[1]
        logarithm = arithmetic.where(value == 0, 0, abs(arithmetic.call("log", x)))
        shift = logarithm * exponent.error
        by_exponent = arithmetic.where(shift < 0.5, 2 * shift * abs(value), arithmetic.infinity)
        return by_exponent + _of_power(arithmetic, arguments[0], exponent.value, value)
    return _by_trial(arithmetic, step, arguments, value)


def _relative(arithmetic: NumberSystem, x: Number, error: Number) -> Number:
    """A bound on the change of log x, which is infinite if x may be 0."""
    least = abs(x) - error
    clear = least > 0
    return arithmetic.where(clear, error / arithmetic.where(clear, least, 1), arithmetic.infinity)


def _of_power(arithmetic: NumberSystem, base: Bounded, exponent: Number, value: Number) -> Number:
    """How far a power moves within the error of its base."""
    shift = abs(exponent) * _relative(arithmetic, *base)
    small = shift < 0.5
    # Where that is large, the power still lies between 0 and its value at the worse end.
    rising = exponent.real > 0
    end = abs(base.value) + arithmetic.where(rising, base.error, -base.error)
    highest = arithmetic.power(arithmetic.where(end > 0, end, 0 * end), exponent.real)
    return arithmetic.where(small, shift * (1 + shift) * abs(value), 2 * highest)


def _by_trial(
    arithmetic: NumberSystem, step: Step, arguments: Sequence[Bounded], value: Number
) -> Number:
    """How far a function moves when each argument is pushed to either end of its error."""
    values, total = [argument.value for argument in arguments], 0
    has_order = step.operation in ("polygamma", "expint")
    has_index = step.operation in ("LambertW", "harmonic")
    for i, (x, error) in enumerate(arguments):
        if (has_order and i == 0) or (has_index and i == 1):
            continue
        push = error + 4 * arithmetic.rounding(value) * abs(x)
        for moved in (x - push, x + push):
            other = _value(arithmetic, step, [*values[:i], moved, *values[i + 1 :]])
            total = total + abs(other - value)
    return total
