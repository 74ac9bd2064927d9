"""Expressions as functions of arrays and of high-precision numbers, and their inverses."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symbolic_mo.errors import AccuracyError
from symbolic_mo.extensions.expressions import Preimage, T, inverse
from symbolic_mo.extensions.quadrature import integrate
from symbolic_mo.models.parameters import to_float
from symbolic_mo.numeric.arrays import Floats

OnArrays: TypeAlias = Callable[..., Floats]

MAX_PRECISION = 1 << 15
_TURN = threading.RLock()


def _bounded(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """mpmath would set out to compute the exponential of a number with a million digits."""
    return lambda z: function(z if mpmath.mag(z) < 4000 else mpmath.sign(z) * mpmath.inf)


_PRECISE = {
    "Heaviside": lambda x, *_: (1 + mpmath.sign(x)) / 2,
    "exp": _bounded(mpmath.exp),
    "expm1": _bounded(mpmath.expm1),
    "log1mexp": _bounded(
        lambda z: mpmath.log(-mpmath.expm1(z)) if z > -1 else mpmath.log1p(-mpmath.exp(z))
    ),
}
_ARRAYS = {"log1mexp": lambda z: np.where(z > -1, np.log(-np.expm1(z)), np.log1p(-np.exp(z)))}


class log1mexp(sp.Function):
    """log(1 − exp(z)) for z < 0, which needs one formula near 0 and another far from it."""


def _guarded(expr: sp.Expr) -> sp.Expr:
    """Write exp(z) − 1, b^e − 1 and log(1 + z) so that they keep their digits near zero."""

    def complement(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        rest = 1 - base
        if isinstance(rest, sp.exp) and rest.exp.is_negative:
            return sp.exp(exponent * log1mexp(rest.exp))
        return base**exponent

    def logarithm(argument: sp.Expr) -> sp.Expr:
        if isinstance(-argument, expm1):
            return log1mexp((-argument).args[0])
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

    return expr.replace(sp.Pow, complement).replace(sp.Add, difference).replace(sp.log, logarithm)


@lru_cache(maxsize=512)
def on_arrays(expr: sp.Expr, *variables: sp.Symbol) -> OnArrays:
    """An expression without parameters as a function of arrays, which broadcast."""
    implicit = (e for e in sp.postorder_traversal(expr) if isinstance(e, Preimage | sp.Integral))
    if (inner := next(implicit, None)) is not None:
        name = sp.Dummy(positive=True)
        outer = on_arrays(expr.xreplace({inner: name}), *variables, name)
        values = (_inverted if isinstance(inner, Preimage) else _integrated)(inner, variables)
        return lambda *arrays: outer(*arrays, values(*arrays))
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
        [_ARRAYS, "scipy", "numpy"],
        cse=True,
        docstring_limit=0,
    )

    def evaluate(*arrays: Any) -> Floats:
        given = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in arrays))
        with np.errstate(all="ignore"):
            values: Floats = code(*given, *numbers) + np.zeros(given[0].shape)
        return values

    return evaluate


def _inverted(node: Preimage, variables: tuple[sp.Symbol, ...]) -> OnArrays:
    curve, level = node.args
    rising, height = on_arrays(curve.expr, *curve.variables), on_arrays(level, *variables)
    return lambda *arrays: invert(rising, height(*arrays))


def _integrated(node: sp.Integral, variables: tuple[sp.Symbol, ...]) -> OnArrays:
    """An integral of a non-negative function of one variable, between positive limits.

    A small one is good to 1e-14 absolutely.
    """
    ((bound, *limits),) = node.limits
    f, ends = on_arrays(node.function, bound), [on_arrays(limit, *variables) for limit in limits]

    def evaluate(*arrays: Any) -> Floats:
        both = np.log(np.maximum([end(*arrays) for end in ends], 1e-300))
        stops, which = np.unique(both, return_inverse=True)
        gaps = np.column_stack([stops[:-1], stops[1:]])
        logs = integrate(lambda u, _: u + np.log(np.maximum(f(np.exp(u)), 0)), gaps, -8)
        onward = np.append(np.cumsum(np.exp(logs)[::-1])[::-1], 0)[which.reshape(both.shape)]
        values: Floats = onward[0] - onward[1]
        return values

    return evaluate


@lru_cache(maxsize=512)
def on_numbers(expr: sp.Expr, *variables: sp.Symbol) -> Callable[..., Any]:
    """An expression without parameters as a function of mpmath numbers."""
    code = sp.lambdify(variables, _guarded(expr), [_PRECISE, "mpmath"], cse=True, docstring_limit=0)
    cancels = expr.has(sp.Add)

    def evaluate(*numbers: Any) -> Any:
        # A small argument must not vanish beside a constant, for all precisions would then agree.
        small = min((mpmath.mag(number) for number in numbers if number), default=0)
        if not cancels or small > -8:
            return mpmath.mpf(code(*numbers))
        with precision(mpmath.mp.prec + min(-2 * small, 4000)):
            return mpmath.mpf(code(*numbers))

    return evaluate


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with so many bits. mpmath has one precision for all threads, so they take turns."""
    with _TURN, mpmath.workprec(bits):
        yield


def settled(compute: Callable[[], Any], what: str, scale: Any = 1) -> Any:
    """An mpmath value that more precision no longer changes in a double.

    It may be a difference of terms as large as ``scale``. Two precisions can agree because both
    drop the same small term, so the lower one must also cover that cancellation, as far as the
    range of doubles goes.
    """
    size = mpmath.mag(scale)
    bits, before, covered = 100 + max(size, 0), None, False
    while bits < MAX_PRECISION:
        with precision(bits):
            value = compute()
        if covered and (value == before or abs(value - before) < 1e-17 * abs(value)):
            return value
        needed = 64 + min(size - mpmath.mag(value), max(size, 0) + 1100)
        step = bits // 2 if covered else 64  # a check costs little; a failed one is a surprise
        covered = bits >= needed and (value != 0 or bits > 2500)
        step = step if covered else bits // 2
        bits, before = max(bits + step, min(needed, 4 * bits)), value
    raise AccuracyError(f"{what} does not settle with {MAX_PRECISION} bits of precision")


def masses(values: Floats) -> Floats:
    """The probabilities of the rectangles of a grid, from a joint cdf or sf at its corners."""
    return np.diff(np.diff(values, axis=0), axis=1)


def invert(rising: OnArrays, levels: Floats, top: float = np.inf) -> Floats:
    """The least double x in [0, top] with rising(x) ≥ level, by halving the bits of x.

    NaN counts as past the level, for it comes from overflow far out.
    """
    low = np.full(levels.shape, -1, dtype=np.int64)
    high = np.full(levels.shape, float(top)).view(np.int64)
    for _ in range(63):
        middle = high - (high - low) // 2
        short = rising(middle.view(np.float64)) < levels
        low, high = np.where(short & (middle < high), middle, low), np.where(short, high, middle)
    return np.where(np.isnan(levels), np.nan, high.view(np.float64))


def solve(rising: sp.Expr, levels: Floats, top: float = np.inf) -> Floats:
    """`invert` for an expression in t, in closed form where there is one."""
    curve, closed = on_arrays(rising, T), _closed_inverse(rising)
    if closed is None:
        return invert(curve, levels, top)
    first, last = curve(np.array([0, top]))
    values = np.clip(closed(levels), 0, top)
    return np.where(levels <= first, 0, np.where(levels > last, top, values))


@lru_cache(maxsize=512)
def _closed_inverse(rising: sp.Expr) -> OnArrays | None:
    closed = inverse(rising, T, T)
    return None if closed.has(Preimage) else on_arrays(closed, T)


@lru_cache(maxsize=512)
def precise_inverse(expr: sp.Expr, variable: sp.Symbol, level: sp.Expr, bits: int) -> Any:
    """`invert` for one exact level, to so many bits."""
    rising = on_numbers(expr, variable)
    start = float(invert(on_arrays(expr, variable), np.array(to_float(level))))
    if start in (0, np.inf):
        return mpmath.mpf(start)
    with precision(2 * bits + 64):
        height = mpmath.mpf(level._to_mpmath(2 * bits + 64))
        low, high = mpmath.mpf(start) / 2, mpmath.mpf(start) * 2
        if not rising(low) < height <= rising(high):
            raise AccuracyError(f"the function is too flat to invert at the level {height}")
        for _ in range(bits + 8):
            middle = (low + high) / 2
            low, high = (middle, high) if rising(middle) < height else (low, middle)
        return high
