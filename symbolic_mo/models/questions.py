"""From a user's ``of`` to a quantity."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, located, shown
from symbolic_mo.expressions.calls import OF_LIFETIMES, call_in, kth
from symbolic_mo.expressions.parameters import Value, exact, whole
from symbolic_mo.expressions.parser import parse
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.labelled import listed
from symbolic_mo.models.base import Label, Model, position_of
from symbolic_mo.models.combinations import Combination, OrderedSum, ScaledSystem
from symbolic_mo.models.counters import with_counts
from symbolic_mo.models.output import Output
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import FailureTime, KthFailure, Quantity, WeightedSum
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.survivors import Survivors
from symbolic_mo.models.systems.logic import Circuit
from symbolic_mo.models.systems.system import System, stored_system

SIMULATE = 'Law(model, of, method="simulation"), or `eval --simulate`, estimates it'


@dataclass(frozen=True)
class _Ordered:
    coefficients: tuple[sp.Expr, ...]

    def __repr__(self) -> str:
        return f"ordered({list(self.coefficients)})"


@dataclass(frozen=True)
class _Output:
    rate: sp.Expr

    def __repr__(self) -> str:
        return f"output({str(self.rate)!r})"


Of: TypeAlias = str | sp.Expr | System | _Ordered | _Output | Quantity


def ordered(coefficients: Iterable[Value]) -> _Ordered:
    """The quantity Σ c_k X_(k), where X_(k) is the k-th failure time; for `derive` and `Law`.

    Parameters
    ----------
    coefficients : list
        c_1 … c_d: numbers of either sign, or symbols.

    Examples
    --------
    >>> smo.Law(smo.Exchangeable([1, 0, 0]), of=ordered([-1, 0, 1])).mean()  # the range
    1.5
    """
    return _Ordered(tuple(exact(c, "a coefficient") for c in listed(coefficients, "coefficients")))


def output(rate: Value) -> _Output:
    """All that is delivered at a rate until the last failure; for `derive` and `Law`.

    Parameters
    ----------
    rate : text
        An expression in ``alive(…)`` and ``failed(…)``, which count the components listed, or all.

    Examples
    --------
    >>> smo.derive(smo.Exchangeable([1, 0, 0]), of=output("min(100, 50*alive())")).mean()
    400/3
    """
    return _Output(with_counts(rate, "the rate of output"))


class Expression:
    """An expression in the lifetimes of a model, with the position of each that it names."""

    def __init__(self, model: Model, given: str | sp.Expr) -> None:
        self.model, self.text = model, shown(given)
        read = parse(given, "of", False, OF_LIFETIMES) if isinstance(given, str) else given
        for kind, name in ((sp.Min, "min"), (sp.Max, "max")):
            read = read.replace(kind, OF_LIFETIMES[name])
        self.expression = exact(read, "of")
        self.positions: dict[sp.Symbol, int] = {}
        self.orders: dict[sp.Symbol, int] = {}
        with located(f"in {self.text}"):
            for symbol in self.expression.free_symbols:
                self._place(symbol)
        # Two names of one lifetime, such as X1 and X_1, become the same.
        first = {i: symbol for symbol, i in sorted(self.positions.items(), key=str)}
        self.expression = self.expression.xreplace({s: first[i] for s, i in self.positions.items()})
        self.symbols = {*self.positions, *self.orders}
        self.expression = self.expression.replace(
            lambda part: isinstance(part, kth) and not part.has(*self.symbols), _of_parameters
        )

    def _place(self, symbol: sp.Symbol) -> None:
        model, name = self.model, symbol.name
        if name in model.components:
            self.positions[symbol] = position_of(model, name)
        elif (call := call_in(symbol)) and call[0] == "X":
            order = call[1][0] if len(call[1]) == 1 else name
            self.orders[symbol] = whole(order, "the k of X(k)", 1, model.dim)
        elif found := re.fullmatch(r"X_?([0-9]{1,9})|X_(.+)", name):
            self.positions[symbol] = position_of(model, int(found[1]) if found[1] else found[2])

    def linear(self, expr: sp.Expr) -> tuple[list[ScaledSystem], sp.Expr]:
        """The terms of a part of the expression, and the constant that is added to them."""
        coefficients: dict[sp.Expr, sp.Expr] = {}

        def collect(part: sp.Expr, factor: sp.Expr) -> None:
            constant, rest = part.as_independent(*self.symbols, as_Add=False)
            if rest.is_Add:
                for term in rest.args:
                    collect(term, factor * constant)
            else:
                coefficients[rest] = coefficients.get(rest, 0) + factor * constant

        if expr != 0:
            collect(expr, sp.S.One)
        constant = coefficients.pop(sp.S.One, sp.S.Zero)
        parts = sorted(coefficients, key=natural_key)
        return [(coefficients[part], self.system(part)) for part in parts], constant

    def is_lifetime(self) -> bool:
        """Whether the expression is one lifetime, minimum, maximum or k-th smallest."""
        return self.expression in self.symbols or isinstance(self.expression, kth)

    def system(self, lifetime: sp.Expr) -> System:
        """The system that lives as long as a nested minimum, maximum or k-th smallest."""
        circuit, labels = Circuit(), self.model.components

        def gate(part: sp.Expr) -> int:
            if part in self.positions:
                return circuit.leaf(labels[self.positions[part]])
            if part in self.orders:
                return circuit.at_least(self.orders[part], list(map(circuit.leaf, labels)))
            if isinstance(part, kth):
                return circuit.at_least(int(part.args[0]), list(map(gate, part.args[1:])))
            raise self.refusal(part, inside=part is not lifetime)

        return System(circuit.logic(gate(lifetime)))

    def nearest_component(self, symbol: sp.Symbol) -> str:
        """The end of a message that suggests a component for a misspelt name, if one is near."""
        names = [label for label in self.model.components if isinstance(label, str)]
        return "".join(f"; did you mean {n!r}" for n in get_close_matches(str(symbol), names, 1))

    def refusal(self, part: sp.Expr, inside: bool = False) -> InputError:
        """The error for a part that is no lifetime."""
        if part.free_symbols and part.free_symbols.isdisjoint(self.symbols):
            symbol = min(part.free_symbols, key=str)
            return InputError(
                f"in {self.text}, {shown(symbol)} is an unknown component, and as a parameter it "
                f"is no coefficient. A lifetime is X1, X_1 or its component's name"
                + self.nearest_component(symbol)
            )
        reason = (
            "it multiplies, divides or transforms lifetimes, and only a linear combination has one"
        )
        if inside:
            reason = (
                "min, max and kth may hold only lifetimes and each other, not sums or multiples"
            )
        if part.is_number:
            reason = "it has a constant; shift x instead, or give a horizon"
        return InputError(
            f"{self.text} has no exact law because of {shown(part)}: {reason}. {SIMULATE}"
        )

    def quantity(self) -> Quantity:
        """The expression as a quantity that has a chain."""
        terms, constant = self.linear(self.expression)
        if constant != 0:
            raise self.refusal(constant)
        return Combination.of(self.model, terms)


def _of_parameters(part: kth) -> sp.Expr:
    """A minimum or a maximum in a coefficient is that of any other parameter."""
    k, *values = part.args
    return sp.Min(*values) if k == 1 else sp.Max(*values) if k == len(values) else part


def quantity_named(model: Model, of: object) -> Quantity:
    """The quantity that a user's ``of`` names."""
    match of:
        case Quantity():
            return of
        case System():
            return FailureTime.of(model, of)
        case _Output():
            return Output.of(model, of.rate)
        case _Ordered(coefficients):
            if len(coefficients) != model.dim:
                raise InputError(
                    f"ordered has {len(coefficients)} coefficients; the model has {model.dim} "
                    "components"
                )
            return OrderedSum.of(model, coefficients)
        case "sum" | "average" if of not in model.components:
            total = WeightedSum.of(model)
            return total.averaged() if of == "average" else total
        case str() | sp.Expr():
            return Expression(model, of).quantity()
    raise InputError(
        f"of is {shown(of)}; it must be an expression in the lifetimes, ordered(...), output(...) "
        f"or a System. For a Python function, {SIMULATE}"
    )


def survivors_of(model: Model, failed: Iterable[Label] | None) -> Model:
    """The model from a moment at which exactly some components have failed."""
    if failed is None or isinstance(failed, str | int):
        return model if failed is None else Survivors(model, [failed])
    labels = list(failed) if isinstance(failed, set | frozenset) else listed(failed, "failed")
    return Survivors(model, labels) if labels else model


def require_exact(model: Model, quantity: Quantity) -> None:
    """Refuse what only a simulation gives."""
    if not quantity.always_grows and not isinstance(model._simplest(), MarkovModel):
        raise InputError(
            f"{shown(quantity)} has an exact law only under a Marshall–Olkin, NonFatal or "
            f"Contagion model, and this is {shown(model)}; {SIMULATE}"
        )


def still_to_come(
    model: Model, quantity: Quantity, failed: Iterable[Label] | None
) -> tuple[Model, Quantity]:
    """`survivors_of`, with a quantity."""
    survivors = survivors_of(model, failed)
    if survivors is model or not isinstance(survivors, Survivors):
        return model, quantity
    dead = survivors.positions
    if isinstance(survivors.model, ShockModel) and isinstance(quantity, WeightedSum):
        # Such shocks have no memory, so the others' sum keeps its law and its shortcuts.
        weights = tuple(sp.S.Zero if i in dead else w for i, w in enumerate(quantity.weights))
        if any(weights):
            return model, replace(quantity, weights=weights)
    return survivors, quantity


def quantity_from(
    document: Mapping[str, Any], model: Model, decode: Callable[[Any], sp.Expr]
) -> Quantity:
    """The quantity of a `Quantity.document`."""
    if "fails_when" in document:
        return FailureTime.of(model, stored_system(document["fails_when"]))
    if document.get("order") is not None:
        return KthFailure.among(model, document["order"])
    if "ordered" in document:
        return quantity_named(model, ordered(list(map(decode, document["ordered"]))))
    if "output" in document:
        return Output.of(model, decode(document["output"]))
    if "of" in document:
        return quantity_named(model, decode(document["of"]))
    return WeightedSum.of(model, list(map(decode, document["weights"])))
