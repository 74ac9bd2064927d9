"""Open-PSA expressions, evaluated exactly at the mission time, with terms for other times."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.parser import decimal
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.numerals import Convention
from symbolic_mo.files.openpsa.deviates import DEVIATES, mean_of
from symbolic_mo.files.openpsa.elements import Definition, Scope, content, truth_of
from symbolic_mo.files.openpsa.laws import LAWS, EventLaw
from symbolic_mo.files.openpsa.names import NameSpace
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
from symbolic_mo.laws.systems.operands import TIME, Term, bounded, chance

_NO_UNITS = ("float", "int", "bool", "demands")
_FUNCTIONS = (*OPERATIONS, *LAWS, *DEVIATES)


class ExpressionReader:
    """Evaluates only what a group needs, so the rest of a file may use any expression."""

    def __init__(
        self, names: NameSpace, mission_time: sp.Expr, given: Mapping[Scope, sp.Expr] | None = None
    ) -> None:
        self.mission_time, self.names, self._given = mission_time, names, given or {}
        self.known: dict[Scope, Dimensioned | None] = {}
        self._numerals, self._numbers = Convention("", "", list), dict[str, Dimensioned]()
        self._time = Dimensioned(mission_time, 1, growth=1, term=TIME)
        self._depth, self._faults = 0, dict[Scope, InputError]()

    def inside(self, parent: Element, scope: Scope) -> Dimensioned:
        """The value of the one expression in an element."""
        return self._evaluate(_only_child(parent), scope)

    def law_inside(self, parent: Element, scope: Scope) -> EventLaw | Dimensioned:
        """The same, but a law is left as it is."""
        return self._law(_only_child(parent), scope)

    def _law(self, element: Element, scope: Scope) -> EventLaw | Dimensioned:
        if element.tag not in LAWS or element.get("unit"):
            return self._evaluate(element, scope)
        return EventLaw(element.tag, [self._evaluate(child, scope) for child in content(element)])

    def _evaluate(self, element: Element, scope: Scope) -> Dimensioned:
        if element.tag == "float" and len(element.attrib) == 1:  # This is most of a large file.
            return self._constant(element)
        if self._depth >= MAX_DEPTH:
            raise SizeError(f"an expression nests deeper than {MAX_DEPTH} levels")
        self._depth += 1
        try:
            result = self._value(element, scope)
        finally:
            self._depth -= 1
        return _in_declared_unit(result, element) if element.get("unit") else result

    def _value(self, element: Element, scope: Scope) -> Dimensioned:
        tag = element.tag
        if tag in ("float", "int", "bool"):
            return self._constant(element)
        if tag == "pi":
            return Dimensioned(sp.pi)
        if tag in ("system-mission-time", "mission-time"):
            if (
                not (unit := element.get("unit"))
                or spelt("unit", unit, ("hours", "years")) == "hours"
            ):
                return self._time
            scale = UNITS["years"][1]
            years = Dimensioned(self.mission_time / scale, 1, scale, growth=1)
            return years.varying(Term(np.divide, TIME, float(scale)))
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

    def _constant(self, element: Element) -> Dimensioned:
        text = element.get("value")
        if not text:
            raise InputError(f"<{element.tag}> has no value")
        if element.tag == "bool":
            return Dimensioned(sp.Integer(int(truth_of(element))))
        if text not in self._numbers:
            self._numbers[text] = Dimensioned(decimal(self._numerals.numeral(text)))
        return self._numbers[text]

    def _branch(self, element: Element, scope: Scope) -> Dimensioned:
        """The value of the first case that holds. Those that can never hold are not evaluated."""
        cases, default = _cases(element)
        conditions, possible, result = [], [], None
        for condition, value in [*cases, (Element("int", value="1"), default)]:
            truth = (self._aside if result else self._evaluate)(condition, scope)
            conditions += [] if result else [truth]
            if result is None and truth.is_true:
                possible.append((truth, result := self._evaluate(value, scope)))
            elif truth.term or truth.is_true:
                possible.append((truth, self._aside(value, scope)))
            if truth.is_true and not truth.term:
                break
        assert result is not None
        result = result.noting(conditions)
        if growth_of_function(conditions) != 0:  # Another mission time may take another branch.
            hazard = None if result.hazard is None else result.hazard._replace(steady=False)
            result = replace(result, growth=None, hazard=hazard)
        if len(possible) == 1:
            return result
        pairs = ((truth.operand(), x.operand(x.scale / result.scale)) for truth, x in possible)
        return result.varying(Term(_first_that_holds, *(x for pair in pairs for x in pair)))

    def _aside(self, element: Element, scope: Scope) -> Dimensioned:
        """A part that counts only at other times or in some draws. A fault in it waits for then."""
        try:
            found = self._law(element, scope)
        except SizeError:
            raise
        except InputError as error:
            return Dimensioned(sp.S.Zero, term=bounded(np.nan, str(error)))
        if isinstance(found, EventLaw):
            return Dimensioned(sp.S.Zero, term=Term(chance, found.hazard))
        return found

    def _parameter(self, name: str, scope: Scope) -> Dimensioned:
        found = self.names.find(name, scope)
        if found.path in self._faults:
            raise self._faults[found.path]
        if found.path not in self.known:
            self.known[found.path] = None
            try:
                self.known[found.path] = self._defined(found)
            except InputError as error:
                del self.known[found.path]
                raise self._faults.setdefault(found.path, found.blamed(error)) from None
        if (known := self.known[found.path]) is None:
            raise InputError(f"the parameter {shown(name)} is defined in terms of itself")
        return known

    def _defined(self, parameter: Definition) -> Dimensioned:
        """A parameter's value. One that the user gives is in the unit of the one it replaces."""
        element, scope = parameter.element, parameter.path[:-1]
        if (given := self._given.get(parameter.path)) is None:
            return _in_declared_unit(self.inside(element, scope), element)
        own = Dimensioned(given)
        if content(element) and not element.get("unit"):
            own = self._aside(content(element)[0], scope)
        unit = (own.time, own.scale) if own.time else ()
        return _in_declared_unit(Dimensioned(given, *unit), element)


def _only_child(parent: Element) -> Element:
    if len(children := content(parent)) != 1:
        raise InputError(f"<{parent.tag}> must hold one expression, such as <float value=…/>")
    return children[0]


def _first_that_holds(*pairs: Any) -> Any:
    result = pairs[-1]
    for truth, value in zip(pairs[-4::-2], pairs[-3::-2], strict=True):
        result = np.where(np.isnan(truth), np.nan, np.where(truth != 0, value, result))
    return result


def _in_declared_unit(quantity: Dimensioned, element: Element) -> Dimensioned:
    unit = spelt("unit", element.get("unit") or "float", (*UNITS, *_NO_UNITS))
    if unit in _NO_UNITS:
        return quantity
    return in_unit(quantity, unit, element.get("name", element.tag))


def _apply(tag: str, arguments: Sequence[Dimensioned]) -> Dimensioned:
    if tag in LAWS:
        result = EventLaw(tag, arguments).exactly()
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
