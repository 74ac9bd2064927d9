"""The values of Open-PSA expressions, with their units of time, and their arithmetic.

Each is exact at the mission time. One that varies also has a term, for other times and for draws.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple, cast

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import by_value, sign, to_float
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.powers import MAX_POWER_BITS, power
from symbolic_mo.laws.systems.operands import Breakpoints, Operand, Term, chance

HOURS_PER_YEAR = 8760
# Parameters that refer to each other twice over grow exponentially.
MAX_EXPRESSION_NODES = 500

# The power of time, and the size in hours or per hour.
UNITS = {
    "hours": (1, sp.S.One),
    "years": (1, sp.Integer(HOURS_PER_YEAR)),
    "hours-1": (-1, sp.S.One),
    "years-1": (-1, sp.Rational(1, HOURS_PER_YEAR)),
    "fit": (-1, sp.Rational(1, 10**9)),
}
_CONVERSIONS = {sp.Integer(n) ** k for n in (8760, 8766, 8784, 10**9) for k in (1, -1)}

_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
_UNARY: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    "exp": FUNCTIONS["exp"],
    "log": sp.log,
    "log10": lambda x: sp.log(x, 10),
    "sqrt": sp.sqrt,
    "floor": sp.floor,
    "ceil": sp.ceiling,
} | {name: getattr(sp, name) for name in _TRIGONOMETRIC}
# These keep the unit that their arguments share.
_LINEAR: dict[str, Callable[..., sp.Expr]] = {
    "neg": lambda x: -x,
    "abs": lambda x: sign(x) * x,
    "add": sp.Add,
    "sub": lambda x, *rest: x - sp.Add(*rest),
    "mean": lambda *xs: sp.Add(*xs) / len(xs),
    "min": lambda *xs: min(xs, key=by_value),
    "max": lambda *xs: max(xs, key=by_value),
    "mod": lambda x, y: x - y * sign(x / y) * sp.floor(sign(x / y) * x / y),
}
# The signs of the first argument minus the second for which a comparison holds.
_COMPARISONS = {"eq": (0,), "df": (-1, 1), "lt": (-1,), "gt": (1,), "leq": (-1, 0), "geq": (0, 1)}
_LOGIC: dict[str, Callable[[list[bool]], bool]] = {
    "not": lambda truths: not truths[0],
    "and": all,
    "or": any,
}
_ARITY = dict.fromkeys(["neg", "abs", "not", *_UNARY], 1) | dict.fromkeys(
    ["pow", "mod", *_COMPARISONS], 2
)
OPERATIONS = (*_LINEAR, "mul", "div", "pow", *_UNARY, *_COMPARISONS, *_LOGIC)


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *xs: np.where(np.isnan(sum(xs)), np.nan, test(*xs))


# The same operations on arrays. A comparison takes the difference of its sides.
_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name.replace("a", "arc", name[0] == "a")) for name in _UNARY},
    **{tag: _truth(lambda x, s=s: np.isin(np.sign(x.real), s)) for tag, s in _COMPARISONS.items()},
    "neg": np.negative,
    "abs": lambda x: np.where(x < 0, -x, x),
    "add": lambda *xs: sum(xs),
    "sub": lambda x, *rest: x - sum(rest),
    "mean": lambda *xs: sum(xs) / len(xs),
    "min": lambda *xs: reduce(np.minimum, xs),
    "max": lambda *xs: reduce(np.maximum, xs),
    "mod": np.fmod,
    "mul": lambda *xs: reduce(np.multiply, xs),
    "div": lambda *xs: reduce(np.divide, xs),
    "pow": np.power,
    "not": _truth(lambda x: x == 0),
    "and": _truth(lambda *xs: reduce(np.logical_and, xs, np.True_)),
    "or": _truth(lambda *xs: reduce(np.logical_or, xs, np.False_)),
}


class ConversionNotice(str):
    """A notice of what is lost by a constant rate. A tree that keeps its laws does not give it."""


class Hazard(NamedTuple):
    """−log(1 − Q) for a probability Q, and whether it is proportional to the mission time."""

    total: sp.Expr
    steady: bool


@dataclass(slots=True)
class Dimensioned:
    """``value`` as written, in a unit of ``scale``·hours^``time``.

    The value is proportional to the mission time to the power ``growth``, which is None if it
    depends on the mission time in another way. ``by_hand`` is the product of its factors such as
    8760, which may convert units, and ``unclear`` marks a value whose unit cannot be told. The
    probability from a law of failure has a ``hazard``. ``notices`` say how the value was read.
    One that depends on the time or on a deviate has a ``term``, in the unit of ``value``.
    """

    value: sp.Expr
    time: int = 0
    scale: sp.Expr = sp.S.One
    growth: int | None = 0
    by_hand: sp.Expr = sp.S.One
    unclear: bool = False
    hazard: Hazard | None = None
    notices: tuple[str, ...] = ()
    term: Term | None = None

    def operand(self, factor: sp.Expr = sp.S.One) -> Operand:
        """The value times a factor, for arrays."""
        if self.term is None:
            return to_float(self.value if factor is sp.S.One else self.value * factor)
        if factor is sp.S.One:
            return self.term
        return Term(np.multiply, self.term, to_float(factor))

    def varying(self, term: Term, **changes: Any) -> "Dimensioned":
        """The quantity with its term."""
        result = replace(self, term=term, **changes)
        if result.growth == 0:
            term.mean = to_float(self.value)
        return result

    @property
    def in_hours(self) -> sp.Expr:
        if self.unclear:
            raise unclear_unit()
        return self.value if self.scale is sp.S.One else self.value * self.scale

    @property
    def is_true(self) -> bool:
        return sign(self.value) != 0

    def pure(self, name: str) -> sp.Expr:
        """The value, where it should have no unit. A bare number beside hours is in hours."""
        if self.time and self.scale != 1:
            raise InputError(f"{name} has a unit of time; it must be a pure number")
        return self.in_hours

    def noting(self, sources: Sequence["Dimensioned"]) -> "Dimensioned":
        """The quantity with the notices of those that it was computed from, each once."""
        notices = [notice for source in sources for notice in source.notices]
        return (
            replace(self, notices=tuple(dict.fromkeys([*notices, *self.notices])))
            if notices
            else self
        )


def unclear_unit() -> InputError:
    return InputError(
        "bare numbers are mixed with years or fit, so the unit of the result is unclear; "
        "put that arithmetic in a define-parameter with a unit"
    )


def growth_of_function(arguments: Sequence[Dimensioned]) -> int | None:
    """The growth of any function of the arguments: it is known only if they are all constant."""
    return 0 if all(argument.growth == 0 for argument in arguments) else None


def check_count(tag: str, arguments: Sequence[object], *allowed: int) -> None:
    """Refuse a number of arguments other than those allowed."""
    if len(arguments) not in allowed:
        wanted = " or ".join(map(str, allowed))
        raise InputError(f"<{tag}> has {len(arguments)} arguments; it takes {wanted}")


def apply_operation(tag: str, arguments: Sequence[Dimensioned]) -> Dimensioned:
    """The result of one of the `OPERATIONS`. True is 1, and false is 0."""
    result = _exact_result(tag, arguments)
    if all(argument.term is None for argument in arguments):
        return result
    if tag in _COMPARISONS:
        operands = [apply_operation("sub", arguments).operand()]
    elif tag in _LINEAR and not result.unclear:
        operands = [a.operand(a.scale / result.scale) for a in arguments]
    elif tag in _UNARY or tag == "pow":
        kept = tag == "pow" and _is_whole(arguments[1])
        operands = [
            a.operand(sp.S.One if kept and a is arguments[0] else a.scale) for a in arguments
        ]
    else:
        operands = [argument.operand() for argument in arguments]
    term, first, last = Term(_ON_ARRAYS[tag], *operands), operands[0], operands[-1]
    if tag in _COMPARISONS or tag in ("floor", "ceil", "abs"):
        term.steps = [
            Breakpoints(first, 0.0, 1.0 if tag in ("floor", "ceil") else np.inf, tag != "abs")
        ]
    elif tag == "mod":
        term.steps = [Breakpoints(Term(np.divide, first, last), 0.0, 1.0)]
    elif tag in ("min", "max"):
        term.steps = [Breakpoints(Term(np.subtract, x, last), jumps=False) for x in operands[:-1]]
    elif tag == "sub" and operands[:-1] == [1] and getattr(last, "function", None) is np.exp:
        # 1 − exp(x), written out, would lose the digits of a small probability.
        term = Term(chance, Term(np.negative, *cast(Term, last).operands))
    return result.varying(term)


def _is_whole(exponent: Dimensioned) -> bool:
    return bool(exponent.value.is_Integer and not exponent.time)


def _exact_result(tag: str, arguments: Sequence[Dimensioned]) -> Dimensioned:
    if tag in _ARITY:
        check_count(tag, arguments, _ARITY[tag])
    elif not arguments:
        raise InputError(f"<{tag}> has 0 arguments; it takes at least 1")
    if tag in ("mul", "div"):
        return _product(arguments, 1 if tag == "mul" else -1)
    if tag == "mod" and not arguments[1].is_true:
        raise InputError("<mod> divides by zero")
    if tag in _LINEAR:
        return _combination(tag, arguments)
    growth = growth_of_function(arguments)
    if tag in _COMPARISONS:
        notices = tuple(
            f"<{tag}> compares the bare {to_float(a.value):.6g} in the other side's unit, not hours"
            for a, b in (arguments, arguments[::-1])
            if not a.time and a.is_true and b.scale != 1
        )
        return Dimensioned(sp.Integer(_holds(tag, arguments)), growth=growth, notices=notices)
    if tag in _LOGIC:
        truth = _LOGIC[tag]([argument.is_true for argument in arguments])
        return Dimensioned(sp.Integer(truth), growth=growth)
    if tag == "pow" and _is_whole(arguments[1]):
        base, n = arguments[0], arguments[1].in_hours
        value, scale = power(base.value, n), power(base.scale, n)
        return Dimensioned(value, base.time * int(n), scale, growth, unclear=base.unclear)
    values = [argument.pure(f"the argument of <{tag}>") for argument in arguments]
    return Dimensioned(power(*values) if tag == "pow" else _UNARY[tag](*values), growth=growth)


def _holds(comparison: str, sides: Sequence[Dimensioned]) -> bool:
    """A bare number is compared in the unit of the other side."""
    if all(side.time for side in sides) and any(side.unclear for side in sides):
        raise unclear_unit()
    if {side.time for side in sides} >= {-1, 1}:
        raise InputError(f"<{comparison}> mixes times and rates")
    return sign(_combination("sub", sides).value) in _COMPARISONS[comparison]


def _product(factors: Sequence[Dimensioned], exponent: int) -> Dimensioned:
    result = factors[0]
    for factor in factors[1:]:
        if exponent < 0 and sign(factor.value) == 0:
            raise InputError("<div> divides by zero")
        growth = None
        if result.growth is not None and factor.growth is not None:
            growth = result.growth + exponent * factor.growth
        result = Dimensioned(
            result.value * factor.value**exponent,
            result.time + exponent * factor.time,
            result.scale * factor.scale**exponent,
            growth,
        )
        check_size(result, "mul")
    parts = [f.value if not f.time and f.value in _CONVERSIONS else f.by_hand for f in factors]
    by_hand = parts[0] * sp.Mul(*parts[1:]) ** exponent
    unclear = (by_hand != 1 and result.scale != 1) or any(factor.unclear for factor in factors)
    return replace(result, by_hand=by_hand, unclear=unclear)


def _combination(tag: str, terms: Sequence[Dimensioned]) -> Dimensioned:
    times = {term.time for term in terms} - {0}
    if len(times) > 1:
        raise InputError(f"<{tag}> mixes times and rates")
    time, scales = sum(times), {term.scale for term in terms}
    growths = {term.growth for term in terms}
    growth = growths.pop() if len(growths) == 1 else None
    bare = time != 0 and any(not term.time for term in terms)
    unclear = any(term.unclear for term in terms) or (bare and len(scales) > 1)
    if unclear or len(scales) == 1:
        value = _LINEAR[tag](*(term.value for term in terms))
        by_hand = next((term.by_hand for term in terms if term.by_hand != 1), sp.S.One)
        return Dimensioned(value, time, terms[0].scale, growth, by_hand, unclear)
    return Dimensioned(_LINEAR[tag](*(term.in_hours for term in terms)), time, growth=growth)


def in_unit(quantity: Dimensioned, unit: str, name: str) -> Dimensioned:
    """The quantity in one of the `UNITS`, which its definition or a reference declares."""
    time, scale = UNITS[unit]
    converted = quantity.unclear or (quantity.by_hand != 1 and quantity.time == time)
    if quantity.time and not converted and (quantity.time, quantity.scale) != (time, scale):
        raise InputError(f"{shown(name)} is declared in {unit}, but its value has another unit")
    return replace(quantity, time=time, scale=scale, by_hand=sp.S.One, unclear=False, hazard=None)


def check_size(quantity: Dimensioned, tag: str) -> None:
    """Refuse a value that is too large to go on with, or is not a real number."""
    whole = quantity.value if quantity.scale is sp.S.One else quantity.value * quantity.scale
    for count, node in enumerate([whole] if whole.is_Rational else sp.preorder_traversal(whole)):
        if count > MAX_EXPRESSION_NODES or (
            node.is_Rational and max(abs(node.p), node.q).bit_length() > MAX_POWER_BITS
        ):
            raise SizeError(f"the value of <{tag}> is too large an expression")
        if node.is_Pow and node.exp.is_Rational and abs(node.exp) > MAX_POWER_BITS:
            raise SizeError(f"the value of <{tag}> is too large a power")
    exact(quantity.value, f"the value of <{tag}>")
