"""Open-PSA expressions, evaluated exactly and with their units of time."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.files.documents import spelt
from symbolic_mo.files.numerals import Convention
from symbolic_mo.files.sources import MAX_DEPTH
from symbolic_mo.models.parameters import by_value, exact, positive, sign
from symbolic_mo.models.parser import FUNCTIONS, MAX_BITS, power

HOURS_PER_YEAR = 8760
# Parameters that refer to each other twice over grow exponentially.
MAX_NODES = 500

Scope = tuple[str, ...]

# The power of time, and the size in hours or per hour.
_UNITS = {
    "hours": (1, sp.S.One),
    "years": (1, sp.Integer(HOURS_PER_YEAR)),
    "hours-1": (-1, sp.S.One),
    "years-1": (-1, sp.Rational(1, HOURS_PER_YEAR)),
    "fit": (-1, sp.Rational(1, 10**9)),
}
_NO_UNITS = ("float", "int", "bool", "demands")
_CONVERSIONS = {sp.Integer(n) ** k for n in (8760, 8766, 8784, 10**9) for k in (1, -1)}

_UNARY: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    "exp": FUNCTIONS["exp"],
    "log": sp.log,
    "log10": lambda x: sp.log(x, 10),
    "sqrt": sp.sqrt,
}
# These keep the unit that their arguments share.
_LINEAR: dict[str, Callable[..., sp.Expr]] = {
    "neg": lambda x: -x,
    "abs": lambda x: sign(x) * x,
    "add": sp.Add,
    "sub": lambda x, *rest: x - sp.Add(*rest),
    "mean": lambda *xs: sp.Add(*xs) / len(xs),
    "min": lambda *xs: min(xs, key=by_value),
    "max": lambda *xs: max(xs, key=by_value),
}
_ARITY = {"neg": 1, "abs": 1, "pow": 2, "exponential": 2} | dict.fromkeys(_UNARY, 1)
_OPERATIONS = (*_LINEAR, "mul", "div", "pow", *_UNARY, "exponential")


class Definition(NamedTuple):
    """A named element, with the names of its containers before its own."""

    element: Element
    path: Scope
    private: bool


@dataclass(frozen=True)
class Quantity:
    """``value`` as written, in a unit of ``scale``·hours^``time``.

    ``unclear`` marks arithmetic that may convert units by hand, ``timed`` a value that depends on
    the mission time, and ``rate`` the probability that an ``exponential`` gives.
    """

    value: sp.Expr
    time: int = 0
    scale: sp.Expr = sp.S.One
    unclear: bool = False
    timed: bool = False
    rate: "Quantity | None" = None

    @property
    def in_hours(self) -> sp.Expr:
        if self.unclear:
            raise InputError(
                "bare numbers are mixed with years or fit, so the unit of the result is unclear; "
                "put that arithmetic in a define-parameter with a unit"
            )
        return self.value * self.scale

    def pure(self, name: str) -> sp.Expr:
        """The value, where it should have no unit. A bare number beside hours is in hours."""
        if self.time and self.scale != 1:
            raise InputError(f"{name} has a unit of time; it must be a pure number")
        return self.in_hours


def content(element: Element) -> list[Element]:
    """The children, without those that only describe."""
    return [child for child in element if child.tag not in ("label", "attributes")]


class Evaluator:
    """Evaluates only what a group needs, so the rest of a file may use any expression."""

    def __init__(self, parameters: Sequence[Definition], mission_time: sp.Expr, caveat: str):
        self.mission_time, self._caveat = mission_time, caveat
        self._by_path: dict[Scope, list[Definition]] = defaultdict(list)
        self._public: dict[Scope, list[Definition]] = defaultdict(list)
        for definition in parameters:
            self._by_path[definition.path].append(definition)
            if not definition.private:
                self._public[definition.path[-1:]].append(definition)
        self._known: dict[Scope, Quantity | None] = {}
        self._numerals = Convention("", "", list)
        self._depth = 0

    def inside(self, parent: Element, scope: Scope) -> Quantity:
        """The value of the one expression in an element."""
        children = content(parent)
        if len(children) != 1:
            raise InputError(f"<{parent.tag}> must hold one expression, such as <float value=…/>")
        return self._evaluate(children[0], scope)

    def _evaluate(self, element: Element, scope: Scope) -> Quantity:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise SizeError(f"an expression nests deeper than {MAX_DEPTH} levels")
        if element.tag in ("float", "int"):
            if not element.get("value"):
                raise InputError(f"<{element.tag}> has no value")
            result = Quantity(exact(self._numerals.numeral(element.attrib["value"]), "a value"))
        elif element.tag == "pi":
            result = Quantity(sp.pi)
        elif element.tag in ("system-mission-time", "mission-time"):
            _, scale = _UNITS[spelt("unit", element.get("unit", "hours"), ("hours", "years"))]
            result = Quantity(self.mission_time / scale, 1, scale, timed=True)
        elif element.tag == "parameter":
            result = self._parameter(element.get("name", ""), scope)
        elif element.tag in _OPERATIONS:
            arguments = [self._evaluate(child, scope) for child in content(element)]
            result = _checked(_apply(element.tag, arguments), element.tag)
            result = replace(result, timed=any(argument.timed for argument in arguments))
        else:
            raise InputError(
                f"the expression <{shown(element.tag)[1:-1]}> is not supported; use float, int, "
                f"parameter, system-mission-time, pi, {', '.join(_OPERATIONS)}"
            )
        self._depth -= 1
        return _in_unit(result, element)

    def _parameter(self, name: str, scope: Scope) -> Quantity:
        parts = tuple(name.split("."))
        outward = (self._by_path.get(scope[:n] + parts) for n in range(len(scope), -1, -1))
        found = self._by_path.get(scope + parts) or self._public.get(parts)
        found = found or next(filter(None, outward), None)
        if not found:
            names = [".".join(p if d[0].private else p[-1:]) for p, d in self._by_path.items()]
            raise InputError(f"{unknown('parameter', name, names)}{self._caveat}")
        if len(found) > 1:
            raise InputError(f"the parameter {shown(name)} is defined {len(found)} times")
        element, path, _ = found[0]
        if path not in self._known:
            self._known[path] = None
            self._known[path] = _in_unit(self.inside(element, path[:-1]), element)
        if (known := self._known[path]) is None:
            raise InputError(f"the parameter {shown(name)} is defined in terms of itself")
        return known


def _in_unit(quantity: Quantity, element: Element) -> Quantity:
    """The quantity in the unit that its definition or a reference declares."""
    unit = spelt("unit", element.get("unit") or "float", (*_UNITS, *_NO_UNITS))
    if unit in _NO_UNITS:
        return quantity
    time, scale = _UNITS[unit]
    if quantity.time and not quantity.unclear and (quantity.time, quantity.scale) != (time, scale):
        name = shown(element.get("name", element.tag))
        raise InputError(f"{name} is declared in {unit}, but its value has another unit")
    return Quantity(quantity.value, time, scale, timed=quantity.timed)


def _apply(tag: str, arguments: list[Quantity]) -> Quantity:
    if not arguments or len(arguments) != _ARITY.get(tag, len(arguments)):
        wanted = _ARITY.get(tag, "at least 1")
        raise InputError(f"<{tag}> has {len(arguments)} arguments; it takes {wanted}")
    if tag == "exponential":
        return _exponential(*arguments)
    if tag in ("mul", "div"):
        return _product(arguments, 1 if tag == "mul" else -1)
    if tag in _LINEAR:
        return _combination(tag, arguments)
    if tag == "pow" and arguments[1].value.is_Integer and not arguments[1].time:
        base, n = arguments[0], arguments[1].in_hours
        return Quantity(
            power(base.value, n), base.time * int(n), power(base.scale, n), base.unclear
        )
    values = [argument.pure(f"the argument of <{tag}>") for argument in arguments]
    return Quantity(power(*values) if tag == "pow" else _UNARY[tag](*values))


def _product(factors: list[Quantity], exponent: int) -> Quantity:
    result = factors[0]
    for factor in factors[1:]:
        if exponent < 0 and sign(factor.value) == 0:
            raise InputError("<div> divides by zero")
        result = Quantity(
            result.value * factor.value**exponent,
            result.time + exponent * factor.time,
            result.scale * factor.scale**exponent,
        )
        _checked(result, "mul")
    by_hand = result.scale != 1 and any(not f.time and f.value in _CONVERSIONS for f in factors)
    return replace(result, unclear=by_hand or any(factor.unclear for factor in factors))


def _combination(tag: str, terms: list[Quantity]) -> Quantity:
    times = {term.time for term in terms} - {0}
    if len(times) > 1:
        raise InputError(f"<{tag}> mixes times and rates")
    time, scales = sum(times), {term.scale for term in terms}
    bare = time and any(not term.time for term in terms)
    unclear = any(term.unclear for term in terms) or bool(bare and len(scales) > 1)
    if unclear or len(scales) == 1:
        return Quantity(_LINEAR[tag](*(t.value for t in terms)), time, terms[0].scale, unclear)
    return Quantity(_LINEAR[tag](*(term.in_hours for term in terms)), time)


def _exponential(rate: Quantity, time: Quantity) -> Quantity:
    """1 − exp(−rate·time). Where only one of the two has a unit, the other matches it."""
    if rate.time not in (0, -1) or time.time not in (0, 1):
        raise InputError("<exponential> takes a rate and then a time, but the units say otherwise")
    if not rate.time:
        rate = replace(
            rate, time=-1, scale=rate.scale / time.scale, unclear=rate.unclear or time.unclear
        )
    exposure = positive(rate.in_hours, "the rate of <exponential>") * time.value
    exposure *= time.scale if time.time else 1 / rate.scale
    return Quantity(1 - sp.exp(-exposure), unclear=time.unclear, rate=rate)


def _checked(quantity: Quantity, tag: str) -> Quantity:
    for count, node in enumerate(sp.preorder_traversal(quantity.value * quantity.scale)):
        if count > MAX_NODES or (
            node.is_Rational and max(abs(node.p), node.q).bit_length() > MAX_BITS
        ):
            raise SizeError(f"the value of <{tag}> is too large an expression")
        if node.is_Pow and node.exp.is_Rational and abs(node.exp) > MAX_BITS:
            raise SizeError(f"the value of <{tag}> is too large a power")
    exact(quantity.value, f"the value of <{tag}>")
    return quantity
