"""Observed lifetimes, checked once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import InputError, shown
from symbolic_mo.models.base import Label
from symbolic_mo.numeric.arrays import Floats, floats

Flags: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
CellError: TypeAlias = Callable[[int, int, str], InputError]

# Variances of rates are inverse squares of times, and have to be doubles too.
SHORTEST, LONGEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class Lifetimes:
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
    times: Any,
    censored: Any = None,
    components: tuple[Label, ...] | None = None,
    error: CellError = _array_error,
) -> Lifetimes:
    """Lifetimes from arrays; ``error`` words the refusal of one cell."""
    if np.ma.is_masked(times):
        row, column = np.argwhere(np.atleast_2d(times.mask))[0][:2]
        raise error(row, column, "the value is masked; mark an unobserved one as 0, censored")
    values = floats(times, "data") + 0.0  # a copy, in which −0 has become 0
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"data has shape {values.shape}; it needs a row for each system "
            "and a column for each component"
        )
    flags = np.zeros(values.shape) if censored is None else floats(censored, "censored")
    if flags.shape != values.shape or not ((flags == 0) | (flags == 1)).all():
        raise InputError(
            f"censored is {shown(censored)}; it must hold True or False for each lifetime, "
            f"in the shape {values.shape}"
        )
    wrong = ~((values == 0) | ((values >= SHORTEST) & (values <= LONGEST)))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        value = values[row, column]
        if 0 < value < np.inf:
            raise error(row, column, "a lifetime must be 0, or between 1e-100 and 1e100")
        raise error(
            row, column, f"the lifetime is {value:.12g}; it must be finite and not negative"
        )
    data = Lifetimes(values, flags == 1, components or tuple(range(1, values.shape[1] + 1)))
    if data.censored.all():
        raise InputError("every lifetime is censored; a fit needs at least one failure")
    for column in np.flatnonzero(~values.any(axis=0)):
        label = shown(data.components[column])
        raise InputError(f"every time of component {label} is 0; one must be positive")
    return data
