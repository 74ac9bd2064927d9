"""Observed lifetimes, checked once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symbolic_mo.errors import InputError, shown
from symbolic_mo.models.base import Label
from symbolic_mo.numerics.arrays import Flags, Floats

Integers: TypeAlias = NDArray[np.int64]
CellError: TypeAlias = Callable[[int, int, str], InputError]

# Variances of rates are inverse squares of times, and have to be doubles too.
SHORTEST, LONGEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for each system. A censored entry says that the component outlived that time."""

    times: Floats
    censored: Flags
    components: tuple[Label, ...]

    @property
    def rows(self) -> int:
        return len(self.times)

    @property
    def dim(self) -> int:
        return len(self.components)


def _array_error(row: int, column: int, cause: str) -> InputError:
    return InputError(f"data, row {row + 1}, column {column + 1}: {cause}")


def checked(
    times: ArrayLike,
    censored: Flags | None = None,
    components: tuple[Label, ...] | None = None,
    error: CellError = _array_error,
) -> Observations:
    """Lifetimes from two arrays of one shape; ``error`` words the refusal of one cell."""
    values = np.asarray(times, dtype=float) + 0.0  # a copy, in which −0 has become 0
    flags = np.zeros(values.shape, dtype=bool) if censored is None else censored
    wrong = ~((values == 0) | ((values >= SHORTEST) & (values <= LONGEST)))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        value = values[row, column]
        if 0 < value < np.inf:
            raise error(row, column, "a lifetime must be 0, or between 1e-100 and 1e100")
        raise error(
            row, column, f"the lifetime is {value:.12g}; it must be finite and not negative"
        )
    data = Observations(values, flags, components or tuple(range(1, values.shape[1] + 1)))
    if data.censored.all():
        raise InputError("every lifetime is censored; a fit needs at least one failure")
    for column in np.flatnonzero(~values.any(axis=0)):
        label = shown(data.components[column])
        raise InputError(f"every time of component {label} is 0; one must be positive")
    return data
