"""Open-PSA expressions, evaluated exactly at the mission time."""

from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.numerals import Convention
from symbolic_mo.files.openpsa.deviates import DEVIATES, mean_of
from symbolic_mo.files.openpsa.elements import Definition, Scope, content
from symbolic_mo.files.openpsa.laws import LAWS, probability_by
from symbolic_mo.files.openpsa.names import Names
from symbolic_mo.files.openpsa.quantities import (
    OPERATIONS,
    UNITS,
    Dimensioned,
    apply_operation,
    check_count,
    check_size,
    growth_of_function,
    in_unit,
)
from symbolic_mo.files.sources import MAX_DEPTH

_NO_UNITS = ("float", "int", "bool", "demands")
_TRUTHS = {"true": sp.S.One, "false": sp.S.Zero, "1": sp.S.One, "0": sp.S.Zero}
_FUNCTIONS = (*OPERATIONS, *LAWS, *DEVIATES)


class ExpressionReader:
    """Evaluates only what a group needs, so the rest of a file may use any expression."""

    def __init__(self, parameters: Sequence[Definition], mission_time: sp.Expr, caveat: str):
        self.mission_time, self.names = mission_time, Names("parameter", parameters, caveat)
        self._known: dict[Scope, Dimensioned | None] = {}
        self._numerals = Convention("", "", list)
        self._depth = 0

    def inside(self, parent: Element, scope: Scope) -> Dimensioned:
        """The value of the one expression in an element."""
        children = content(parent)
        if len(children) != 1:
            raise InputError(f"<{parent.tag}> must hold one expression, such as <float value=…/>")
        return self._evaluate(children[0], scope)

    def _evaluate(self, element: Element, scope: Scope) -> Dimensioned:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise SizeError(f"an expression nests deeper than {MAX_DEPTH} levels")
        result = self._value(element, scope)
        self._depth -= 1
        return _in_declared_unit(result, element)

    def _value(self, element: Element, scope: Scope) -> Dimensioned:
        tag = element.tag
        if tag in ("float", "int", "bool"):
            return Dimensioned(self._constant(element))
        if tag == "pi":
            return Dimensioned(sp.pi)
        if tag in ("system-mission-time", "mission-time"):
            _, scale = UNITS[spelt("unit", element.get("unit", "hours"), ("hours", "years"))]
            return Dimensioned(self.mission_time / scale, 1, scale, growth=1)
        if tag == "parameter":
            return self._parameter(element.get("name", ""), scope)
        if tag in ("ite", "switch"):
            return self._branch(element, scope)
        if tag in _FUNCTIONS:
            return _apply(tag, [self._evaluate(child, scope) for child in _arguments(element)])
        raise InputError(
            f"the expression <{shown(tag)[1:-1]}> is not supported; use float, int, bool, "
            f"parameter, system-mission-time, pi, ite, switch, {', '.join(_FUNCTIONS)}"
        )

    def _constant(self, element: Element) -> sp.Expr:
        text = element.get("value")
        if not text:
            raise InputError(f"<{element.tag}> has no value")
        if element.tag == "bool":
            return _TRUTHS[spelt("truth value", text, _TRUTHS)]
        return exact(self._numerals.numeral(text), "a value")

    def _branch(self, element: Element, scope: Scope) -> Dimensioned:
        """The value of the first case that holds. The other cases' values are not evaluated."""
        cases, chosen = _cases(element)
        conditions = []
        for condition, value in cases:
            conditions.append(self._evaluate(condition, scope))
            if conditions[-1].is_true:
                chosen = value
                break
        result = self._evaluate(chosen, scope).noting(conditions)
        if growth_of_function(conditions) == 0:
            return result
        # Another mission time may take another branch.
        hazard = None if result.hazard is None else result.hazard._replace(steady=False)
        return replace(result, growth=None, hazard=hazard)

    def _parameter(self, name: str, scope: Scope) -> Dimensioned:
        element, path, _ = self.names.find(name, scope)
        if path not in self._known:
            self._known[path] = None
            self._known[path] = _in_declared_unit(self.inside(element, path[:-1]), element)
        if (known := self._known[path]) is None:
            raise InputError(f"the parameter {shown(name)} is defined in terms of itself")
        return known


def _in_declared_unit(quantity: Dimensioned, element: Element) -> Dimensioned:
    unit = spelt("unit", element.get("unit") or "float", (*UNITS, *_NO_UNITS))
    if unit in _NO_UNITS:
        return quantity
    return in_unit(quantity, unit, element.get("name", element.tag))


def _apply(tag: str, arguments: Sequence[Dimensioned]) -> Dimensioned:
    if tag in LAWS:
        result = probability_by(tag, arguments)
    elif tag in DEVIATES:
        result = mean_of(tag, arguments)
    else:
        result = apply_operation(tag, arguments)
    check_size(result, tag)
    return result.noting(arguments)


def _pair(element: Element, tag: str, parent: str) -> tuple[Element, Element]:
    """The two expressions of a ``case`` or a ``bin``."""
    if element.tag != tag:
        raise InputError(f"<{parent}> has <{shown(element.tag)[1:-1]}> where a <{tag}> belongs")
    children = content(element)
    check_count(tag, children, 2)
    return children[0], children[1]


def _arguments(element: Element) -> list[Element]:
    """The expressions that a function takes, with those of a histogram's bins in line."""
    children = content(element)
    if element.tag != "histogram":
        return children
    if len(children) < 2:
        raise InputError("<histogram> takes its lowest bound, and then at least one <bin>")
    bins = (_pair(child, "bin", "histogram") for child in children[1:])
    return [children[0], *(expression for pair in bins for expression in pair)]


def _cases(element: Element) -> tuple[list[tuple[Element, Element]], Element]:
    """The conditions of an ``ite`` or a ``switch`` with their values, and the default value."""
    children = content(element)
    if element.tag == "ite":
        check_count("ite", children, 3)
        return [(children[0], children[1])], children[2]
    if not children or children[-1].tag == "case":
        raise InputError("<switch> must end with a default value")
    return [_pair(child, "case", "switch") for child in children[:-1]], children[-1]
