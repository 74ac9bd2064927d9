"""What the generalised models, their frailties and the copulas have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.expressions import VARIABLES, plain
from symbolic_mo.labelled import aligned, by_component, is_table
from symbolic_mo.models.base import Label, Model, places
from symbolic_mo.models.parameters import (
    Substitution,
    Value,
    exact,
    require_numbers,
    substitution,
    symbols_in,
    whole,
)
from symbolic_mo.numeric.sampling import BLOCK
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator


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
            if isinstance(leaf, Symbolic | Model):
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


class Vector(Symbolic, ABC):
    """The law of a random vector with labelled components."""

    components: tuple[Label, ...]

    @property
    def dim(self) -> int:
        """The number of components."""
        return len(self.components)

    @cached_property
    def _index(self) -> dict[Label, int]:
        return places(self.components)

    def _positions(self, members: Iterable[Label] | None) -> list[int]:
        return Model._positions(self, members)  # type: ignore[arg-type]

    @property
    def _width(self) -> int:
        """The number of values that it takes to draw a row."""
        return self.dim

    @abstractmethod
    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        """n rows."""

    def sample(self, n: int, rng: Seed = None) -> Floats:
        """n independent vectors, as an array of shape (n, d). Ties are the very same double."""
        require_numbers(self.parameters, "sampling")
        count = whole(n, "n", 0)
        check_count(count * self.dim)
        result, random = np.empty((count, self.dim)), generator(rng)
        rows = max(1, BLOCK // self._width)
        with np.errstate(all="ignore"):
            for start in range(0, count, rows):
                result[start : start + rows] = self._draw(min(rows, count - start), random)
        return result

    def _at(self, point: Any, name: str, exactly: Any, on_rows: Any) -> Any:
        """A function of the vector: exact for a list, and in floats for the rows of an array."""
        if is_table(point):
            require_numbers(self.parameters, "evaluation on an array")
            point = by_component(point, name, self.components)
            rows = point.reshape(-1, self.dim)
            values, known = np.full(len(rows), np.nan), ~np.isnan(rows).any(axis=1)
            with np.errstate(all="ignore"):
                values[known] = on_rows(rows[known])
            return values.reshape(point.shape[:-1])[()]
        given: Sequence[sp.Expr] = [
            exact(value, name) for value in aligned(point, name, self.components)
        ]
        if len(given) != self.dim:
            raise InputError(f"{name} has {len(given)} values; there are {self.dim} components")
        return exactly(given)
