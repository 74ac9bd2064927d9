"""Objects that are made from expressions, and remember the call that made them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import sympy as sp

from symbolic_mo.expressions.functions import parameters_of, plain
from symbolic_mo.expressions.parameters import Substitution, Value, substitution
from symbolic_mo.expressions.substitution import substitute

# What a constructor is given: expressions, other such objects, plain values, and tuples and
# mappings of those.
Argument: TypeAlias = Any


class Call(NamedTuple):
    """A call of a class, or of its ``constructor`` if that names a method."""

    kind: type
    constructor: str
    arguments: Mapping[str, Argument]


class Symbolic:
    """An immutable object whose repr, equality and `subs` follow from the call that made it.

    A subclass records that call with ``_made``.
    """

    _call: Call

    def _made(self, constructor: str = "", /, **arguments: Argument) -> Self:
        self._call = Call(type(self), constructor, arguments)
        return self

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols, in natural order."""
        found: list[sp.Expr] = []
        for leaf in _leaves(self._call.arguments):
            if isinstance(leaf, Symbolic):
                found += leaf.parameters
            elif isinstance(leaf, sp.Expr):
                found.append(leaf)
        return parameters_of(found)

    def subs(self, values: Mapping[Any, Value]) -> Self:
        """The same with some parameters replaced, all at once.

        Parameters
        ----------
        values : mapping
            New values, by symbol or by name.

        Raises
        ------
        InputError
            If a key is no parameter, or the result is not valid.

        Examples
        --------
        >>> smo.Exchangeable(["a", "b"]).subs({"a": 1})
        Exchangeable([1, b])
        """
        return self._substituted(substitution(values, self.parameters))

    def _substituted(self, values: Substitution) -> Self:
        def change(leaf: Argument) -> Argument:
            if isinstance(leaf, Symbolic):
                return leaf._substituted(values)
            return substitute(leaf, values) if isinstance(leaf, sp.Expr) else leaf

        kind, constructor, arguments = self._call
        build: Callable[..., Self] = getattr(kind, constructor) if constructor else kind
        return build(**_mapped(arguments, change))

    def _identity(self) -> object:
        """What two objects of one class must share to be equal."""
        return self._call

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Symbolic):
            return NotImplemented
        return type(self) is type(other) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        kind, constructor, arguments = self._call
        readable = _mapped(arguments, lambda v: plain(v) if isinstance(v, sp.Expr) else v)
        listing = ", ".join(f"{name}={value!r}" for name, value in readable.items())
        return ".".join(filter(None, [kind.__name__, constructor])) + f"({listing})"


AnySymbolic = TypeVar("AnySymbolic", bound=Symbolic)


def made_by(item: AnySymbolic, call: Call) -> AnySymbolic:
    """A new object, recorded as the result of another call than the one that built it."""
    item._call = call
    return item


def _mapped(value: Argument, change: Callable[[Argument], Argument]) -> Argument:
    if isinstance(value, Mapping):
        return {key: _mapped(item, change) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(_mapped(item, change) for item in value)
    return change(value)


def _leaves(value: Argument) -> Iterator[Argument]:
    if isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(item)
    else:
        yield value
