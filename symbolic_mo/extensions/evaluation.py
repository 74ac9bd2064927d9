"""Expressions as functions of arrays and of high-precision numbers, and their inverses."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.extensions.expressions import Preimage, T, inverse
from symbolic_mo.numerics.arrays import Floats

OnArrays: TypeAlias = Callable[..., Floats]


def masses(values: Floats) -> Floats:
    """The probabilities of the rectangles of a grid, from a joint cdf or sf at its corners."""
    return np.diff(np.diff(values, axis=0), axis=1)


def solve(rising: sp.Expr, levels: Floats, top: float = np.inf) -> Floats:
    """`invert` for an expression in t, in closed form where there is one."""
    curve, closed = compiled(rising, T), _closed_inverse(rising)
    if closed is None:
        return curve.inverse(levels, top)
    first, last = curve(np.array([0, top]))
    values, inside = np.where(levels <= first, 0.0, top), ~((levels <= first) | (levels > last))
    values[inside] = np.clip(closed(levels[inside]), 0, top)
    return values


@lru_cache(maxsize=512)
def _closed_inverse(rising: sp.Expr) -> OnArrays | None:
    closed = inverse(rising, T, T)
    return None if closed.has(Preimage) else compiled(closed, T)
