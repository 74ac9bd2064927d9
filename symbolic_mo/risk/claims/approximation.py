"""A value from a series, with its error."""

from typing import Any, NamedTuple

import numpy as np

from symbolic_mo.errors import InputError
from symbolic_mo.labelled import floats
from symbolic_mo.numerics.arrays import Floats


class Approximation(NamedTuple):
    """Values, their estimated absolute errors, and the order and scales that gave them."""

    value: Any
    error: Any
    order: int
    scales: tuple[float, ...]


def broadcast(**arguments: Any) -> list[Floats]:
    """Users' points as float arrays of one shape."""
    arrays = [floats(values, name) for name, values in arguments.items()]
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"x and y have the shapes {shapes}, which do not broadcast") from None
