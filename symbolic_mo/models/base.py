"""What the generalised models, their frailties and the copulas have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import exact, whole
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import aligned, by_component, is_table
from symbolic_mo.models.shock_model import Label, ShockModel, places
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator
from symbolic_mo.sampling.driver import BLOCK


class Model(Symbolic, ABC):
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
        return ShockModel._positions(self, members)  # type: ignore[arg-type]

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
