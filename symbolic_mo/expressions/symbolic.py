"""Objects that are made from expressions, and remember the call that made them."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import sympy as sp

from symbolic_mo.expressions.functions import VARIABLES, plain
from symbolic_mo.expressions.parameters import Substitution, Value, substitution
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in


def _mapped(value: Any, change: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _mapped(item, change) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(_mapped(item, change) for item in value)
    return change(value)


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(item)
    else:
        yield value


class Symbolic:
    """An immutable object that remembers the call that made it, which gives repr, == and subs."""

    _constructor: str
    _arguments: dict[str, Any]

    def _made(self, constructor: str = "", /, **arguments: Any) -> Self:
        self._constructor, self._arguments = constructor, arguments
        return self

    @property
    def _kind(self) -> type:
        """The public class that has the constructor."""
        return type(self)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols, in natural order."""
        found: list[sp.Expr] = []
        for leaf in _leaves(self._arguments):
            found += [leaf] if isinstance(leaf, sp.Expr) else getattr(leaf, "parameters", ())
        return tuple(symbol for symbol in symbols_in(found) if symbol not in VARIABLES)

    def subs(self, values: Mapping[Any, Value]) -> Self:
        """The same with parameters, given as symbols or by name, replaced all at once."""
        return self._substituted(substitution(values, self.parameters))

    def _substituted(self, values: Substitution) -> Self:
        def change(leaf: Any) -> Any:
            if hasattr(leaf, "_substituted"):
                return leaf._substituted(values)
            return substitute(leaf, values) if isinstance(leaf, sp.Expr) else leaf

        build: Any = getattr(self._kind, self._constructor) if self._constructor else self._kind
        result: Self = build(**_mapped(self._arguments, change))
        return result

    def _identity(self) -> object:
        return self._constructor, self._arguments

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Symbolic):
            return NotImplemented
        return type(self) is type(other) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((type(self), getattr(self, "components", ())))

    def __repr__(self) -> str:
        shown = _mapped(self._arguments, lambda v: plain(v) if isinstance(v, sp.Expr) else v)
        arguments = ", ".join(f"{name}={value!r}" for name, value in shown.items())
        return ".".join(filter(None, [self._kind.__name__, self._constructor])) + f"({arguments})"
