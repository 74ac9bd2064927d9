"""The types of arrays, a few operations on them, and users' seeds as generators."""

from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import InputError, SizeError, shown

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
# Real or complex, for code that a complex step differentiates.
Inexact: TypeAlias = NDArray[np.inexact]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = (
    int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | ModuleType | None
)

# Below this a double has too few digits to give its own logarithm.
TINY = 1e-300
# exp(−750) is 0 in doubles.
UNDERFLOW_EXPONENT = 750
# The least positive double, and the least that has all its digits.
LEAST_DOUBLE, LEAST_NORMAL = 5e-324, 2.0**-1022
MAX_VALUES = 1_000_000_000


def check_count(count: int) -> None:
    """Refuse a sample that no memory would hold."""
    if count > MAX_VALUES:
        raise SizeError(
            f"the sample has {shown(count)} values, and an array holds at most {MAX_VALUES}; "
            "draw several samples, or stream one with `symbolic-mo sample`"
        )


def generator(seed: Seed) -> np.random.Generator:
    """A NumPy generator from whatever SciPy accepts as ``random_state``."""
    if seed is np.random or isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**31, size=4))
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"the seed is {shown(seed)}; it must be a whole number from 0, or a NumPy generator"
        ) from None


def rectangle_masses(values: Floats) -> Floats:
    """The probabilities of the rectangles of a grid, from a joint cdf or sf at its corners."""
    return np.diff(np.diff(values, axis=0), axis=1)


def entrywise(function: Callable[[float], SupportsFloat], x: Floats) -> Floats:
    """A function of one number, over an array."""
    return np.array([float(function(value)) for value in x.ravel().tolist()]).reshape(x.shape)


def one_seed(rng: Seed, random_state: Seed, default: Seed = None) -> Seed:
    """The seed of a function that takes it under NumPy's name or under SciPy's older one."""
    if random_state is None:
        return rng
    if rng is not None and rng is not default:
        raise InputError("give either rng or random_state; they are two names for the seed")
    return random_state


def groups_of(indices: Any, *keys: Floats) -> Iterator[tuple[list[float], NDArray[np.intp]]]:
    """The indices, split by the values of their keys."""
    order = np.lexsort(keys)
    ordered = np.array(keys)[:, order]
    starts = np.flatnonzero((ordered != np.insert(ordered, 0, np.nan, 1)[:, :-1]).any(axis=0))
    for start, group in zip(starts, np.split(indices[order], starts)[1:], strict=True):
        yield ordered[:, start].tolist(), group
