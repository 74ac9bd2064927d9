"""A value from a series, with its error."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError
from symbolic_mo.labelled import floats
from symbolic_mo.numerics.arrays import Floats


class Approximation(NamedTuple):
    """Values, their estimated absolute errors, and the order and scales that gave them."""

    value: Floats
    error: Floats
    order: int
    scales: tuple[float, ...]


def broadcast(**arguments: ArrayLike) -> list[Floats]:
    """Users' points as float arrays of one shape."""
    arrays = [floats(values, name) for name, values in arguments.items()]
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"x and y have the shapes {shapes}, which do not broadcast") from None


class Refinable(Protocol):
    """How a type checker sees a method that gives an `Approximation` when asked to."""

    @overload
    def __call__(
        self, *points: ArrayLike, full_output: Literal[True], **named: ArrayLike
    ) -> Approximation: ...

    @overload
    def __call__(
        self, *points: ArrayLike, full_output: Literal[False] = ..., **named: ArrayLike
    ) -> Floats: ...


def refinable(method: Callable[..., Floats | Approximation]) -> Refinable:
    """Mark a method as `Refinable`. This changes nothing at run time."""
    return cast(Refinable, method)
