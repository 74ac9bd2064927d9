"""Expressions as functions of arrays and of high-precision numbers, and their inverses."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symbolic_mo.errors import AccuracyError
from symbolic_mo.extensions.expressions import Inverse
from symbolic_mo.models.parameters import to_float
from symbolic_mo.numeric.arrays import Floats

OnArrays: TypeAlias = Callable[..., Floats]

MAX_PRECISION = 1 << 15


def _guarded(expr: sp.Expr) -> sp.Expr:
    """Write exp(z) − 1, b^e − 1 and log(1 + z) so that they keep their digits near zero."""

    def logarithm(argument: sp.Expr) -> sp.Expr:
        constant, rest = argument.as_coeff_Add()
        if constant.is_positive and rest != 0:
            return sp.log(constant) + log1p(rest / constant, evaluate=False)
        return sp.log(argument)

    def difference(*terms: sp.Expr) -> sp.Expr:
        constant = sp.Add(*(term for term in terms if term.is_number))
        left, parts = constant, []
        for term in (term for term in terms if not term.is_number):
            factor, rest = term.as_independent(*term.free_symbols, as_Add=False)
            base, exponent = rest.as_base_exp()
            if exponent != 1 and base.is_positive and (factor * constant).is_negative:
                left += factor
                term = factor * expm1(exponent * logarithm(base), evaluate=False)
            parts.append(term)
        cancels = left != constant and (abs(constant) - 2 * abs(left)).is_positive
        return sp.Add(left, *parts) if cancels else sp.Add(*terms)

    return expr.replace(sp.Add, difference).replace(sp.log, logarithm)


@lru_cache(maxsize=512)
def on_arrays(expr: sp.Expr, *variables: sp.Symbol) -> OnArrays:
    """An expression without parameters as a function of arrays, which broadcast."""
    inner = next((e for e in sp.postorder_traversal(expr) if isinstance(e, Inverse)), None)
    if inner is not None:
        (curve, level), root = inner.args, sp.Dummy(positive=True)
        outer = on_arrays(expr.xreplace({inner: root}), *variables, root)
        rising, height = on_arrays(curve.expr, *curve.variables), on_arrays(level, *variables)
        return lambda *arrays: outer(*arrays, invert(rising, height(*arrays)))
    # Constants become arguments: as doubles they neither overflow Python's integers nor lose
    # digits in print.
    guarded, constants = _guarded(expr), {}
    walk = sp.preorder_traversal(guarded)
    for node in walk:
        if isinstance(node, sp.Expr) and not node.free_symbols:
            walk.skip()
            if not (node.is_Rational and max(abs(node.p), node.q) < 1000):
                constants[node] = sp.Dummy(real=True)
    numbers = [np.float64(to_float(constant)) for constant in constants]
    code = sp.lambdify(
        [*variables, *constants.values()],
        guarded.xreplace(constants),
        ["scipy", "numpy"],
        cse=True,
        docstring_limit=0,
    )

    def evaluate(*arrays: Any) -> Floats:
        given = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in arrays))
        with np.errstate(all="ignore"):
            values: Floats = code(*given, *numbers) + np.zeros(given[0].shape)
        return values

    return evaluate


@lru_cache(maxsize=512)
def on_numbers(expr: sp.Expr, *variables: sp.Symbol) -> Callable[..., Any]:
    """An expression without parameters as a function of mpmath numbers."""
    steps = {"Heaviside": lambda x, middle=0.5: middle if x == 0 else int(x > 0)}
    code = sp.lambdify(variables, _guarded(expr), [steps, "mpmath"], cse=True, docstring_limit=0)
    return lambda *numbers: mpmath.mpf(code(*numbers))


def settled(compute: Callable[[], Any], what: str, bits: int = 80) -> Any:
    """An mpmath value that more precision no longer changes in a double.

    Zero, which total cancellation also gives, is believed only once 4096 bits give it too.
    """
    with mpmath.workprec(bits):
        value = compute()
    while bits < MAX_PRECISION:
        bits += max(48, bits // 2)
        with mpmath.workprec(bits):
            before, value = value, compute()
        if (value or bits > 4096) and (value == before or abs(value - before) < 1e-17 * abs(value)):
            return value
    raise AccuracyError(f"{what} does not settle with {MAX_PRECISION} bits of precision")


def invert(rising: OnArrays, levels: Floats, top: float = np.inf) -> Floats:
    """The least double x in [0, top] with rising(x) ≥ level, by halving the bits of x.

    NaN counts as past the level, for it comes from overflow far out.
    """
    low = np.full(levels.shape, -1, dtype=np.int64)
    high = np.full(levels.shape, top).view(np.int64)
    for _ in range(63):
        middle = high - (high - low) // 2
        short = rising(middle.view(np.float64)) < levels
        low, high = np.where(short & (middle < high), middle, low), np.where(short, high, middle)
    return np.where(np.isnan(levels), np.nan, high.view(np.float64))


def precise_inverse(expr: sp.Expr, variable: sp.Symbol, level: sp.Expr, bits: int) -> Any:
    """`invert` for one exact level, to so many bits."""
    rising = on_numbers(expr, variable)
    start = float(invert(on_arrays(expr, variable), np.array(to_float(level))))
    if start in (0, np.inf):
        return mpmath.mpf(start)
    with mpmath.workprec(2 * bits + 64):
        height = mpmath.mpf(level._to_mpmath(2 * bits + 64))
        low, high = mpmath.mpf(start) / 2, mpmath.mpf(start) * 2
        if not rising(low) < height <= rising(high):
            raise AccuracyError(f"the function is too flat to invert at the level {height}")
        for _ in range(bits + 8):
            middle = (low + high) / 2
            low, high = (middle, high) if rising(middle) < height else (low, middle)
        return high
