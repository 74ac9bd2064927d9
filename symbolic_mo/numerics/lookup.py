"""The table look-up under Numba. Imported only when a large array asks for it."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.nodes import DEGREE


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The polynomial with the DEGREE coefficients from ``rows[first]`` on, at t.

    Its odd and even powers go through Horner's rule side by side in one vector. Numba does not
    find that by itself, and it saves a fifth of the time.
    """
    rows, first, t = arguments
    data = context.make_array(signature.args[0])(context, builder, rows).data
    pair, lanes, fused = ir.VectorType(t.type, 2), list(map(ir.IntType(32), (0, 1))), ("contract",)
    square, value = pair(ir.Undefined), None
    for lane in lanes:
        square = builder.insert_element(square, builder.fmul(t, t), lane)
    for column in range(0, DEGREE, 2):
        address = builder.gep(data, [builder.add(first, first.type(column))])
        both = builder.load(builder.bitcast(address, pair.as_pointer()), align=8)
        if value is not None:
            both = builder.fadd(builder.fmul(value, square, flags=fused), both, flags=fused)
        value = both
    odd, even = (builder.extract_element(value, lane) for lane in lanes)
    return builder.fadd(builder.fmul(odd, t, flags=fused), even, flags=fused)


def _typed(context: Any, rows: Any, first: Any, t: Any) -> Any:
    return numba.float64(rows, first, t), _emit


_leading: Any = intrinsic(_typed)


def _look_up(
    x: Floats, shift: Indices, offset: Indices, rows: Floats, ceiling: float, out: Floats
) -> int:
    """As `Interpolant._look_up`; it returns the number of points in empty cells."""
    bits, missed = x.view(np.int64), 0
    for i in range(x.size):
        # Unsigned indices spare Numba its test for negative ones.
        binade = np.uint64(bits[i]) >> np.uint64(52)
        width = shift[binade] & 63
        first = np.uint64((bits[i] >> width) + offset[binade]) * np.uint64(DEGREE + 1)
        t = ((bits[i] << ((64 - width) & 63)) ^ -(2**63)) * 2.0**-63
        value = _leading(rows, first, t) * t + rows[first + np.uint64(DEGREE)]
        out[i] = value
        if not 0 < value <= ceiling:
            missed += value == 0
            out[i] = min(value, ceiling)
    return missed


def compile_look_up() -> Callable[..., int] | None:
    """The compiled look-up, or None where Numba is switched off.

    Numba's cache may be out of reach, damaged, or on a full disk. Then it is done without.
    """
    if numba.config.DISABLE_JIT:
        return None
    try:
        return _compile(cache=True)
    except Exception:
        return _compile(cache=False)


def _compile(cache: bool) -> Callable[..., int]:
    doubles, integers = numba.float64[::1], numba.int64[::1]
    points = numba.types.Array(numba.float64, 1, "C", readonly=True)
    signature = numba.int64(points, integers, integers, doubles, numba.float64, doubles)
    options = {"cache": cache, "nogil": True, "fastmath": {"contract"}}
    compiled: Callable[..., int] = numba.njit(signature, **options)(_look_up)
    return compiled
