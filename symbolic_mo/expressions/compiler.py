"""The one way from a SymPy expression to numbers.

`compiled` evaluates in doubles, with a bound on the error. Where that bound is too wide it tries
extended precision, then another form of the expression, and last as many bits as the point needs.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from mpmath.libmp import from_rational, prec_to_dps
from numpy.typing import ArrayLike, NDArray

from symbolic_mo.expressions.arithmetic import Arrays, Number, PreciseNumbers
from symbolic_mo.expressions.program import Bounded, Program, is_composite
from symbolic_mo.expressions.rewriting import expanded_form, near_zero_form
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import (
    DOUBLE_BITS,
    Precise,
    mp,
    rising_bits,
    working_bits,
)
from symbolic_mo.numerics.quadrature import integrate
from symbolic_mo.numerics.roots import invert

# The relative error allowed by default. Ordinary formulas meet it in doubles.
TOLERANCE = 1e-13
# The relative error allowed in the inverse of a function that is not flat.
INVERSE_TOLERANCE = 1e-12
# An absolute error this small is that of underflow.
UNDERFLOW = 1e-305
# Bits carried beyond those that are wanted, so that most values need only one pass.
GUARD_BITS = 48
# A value that cannot be told from zero with so many bits, about 2000 digits, is zero.
ZERO_BITS = 6700
# However large the error allowed, a value is not called undefined with fewer bits than this.
LEAST_DEPTH = 1000
# Points that are evaluated together; their intermediate values then stay in the cache.
CHUNK = 8192

_DOUBLE, _EXTENDED = Arrays(np.float64), Arrays(np.longdouble)


class Implicit(sp.Function):
    """A function that has no formula, and finds its own values in doubles."""

    def on_arrays(self, variables: tuple[sp.Symbol, ...]) -> Callable[..., Floats]:
        """Its values, as a function of arrays for the variables."""
        raise NotImplementedError


class _Form:
    """One way to write an expression, with its constants in each precision of arrays."""

    def __init__(self, expr: sp.Expr, variables: Sequence[sp.Symbol]) -> None:
        self.program = Program(expr, variables)
        self._constants: dict[Arrays, list[Bounded]] = {}

    def constants(self, arithmetic: Arrays) -> list[Bounded]:
        if arithmetic not in self._constants:
            with working_bits(3 * DOUBLE_BITS):
                found = [_in_arrays(arithmetic, value) for value in self.program.constants]
            self._constants[arithmetic] = found
        return self._constants[arithmetic]

    def bounded(self, arithmetic: Arrays, columns: Sequence[NDArray[Any]]) -> Bounded:
        inputs = [Bounded(column * arithmetic.kind(1), 0) for column in columns]
        return self.program.run_bounded(arithmetic, inputs + self.constants(arithmetic))


class Compiled:
    """An expression without parameters, as a function of its variables. Make one with `compiled`.

    >>> t = sp.Symbol("t")
    >>> f = compiled((sp.exp(t) - 1 - t) / t**2, t)  # in plain doubles, 0 or −8 at these points
    >>> f([1e-9, 1e-200]).round(12)
    array([0.5, 0.5])
    """

    def __init__(self, expr: sp.Expr, variables: tuple[sp.Symbol, ...]) -> None:
        # A part without a formula becomes a further variable, whose values are found first.
        self._implicit: list[Callable[..., Floats]] = []
        while (part := _first_implicit(expr)) is not None:
            finder = _integral if isinstance(part, sp.Integral) else type(part).on_arrays
            self._implicit.append(finder(part, variables))
            variables = (*variables, sp.Dummy(positive=True))
            expr = expr.xreplace({part: variables[-1]})
        self._expr, self._variables = expr, variables
        self._usual = _Form(near_zero_form(expr) if variables else expr, variables)
        self._expanded: _Form | None = None

    def _arguments(self, arrays: Sequence[ArrayLike]) -> list[NDArray[Any]]:
        """The arrays as real or complex doubles, and then the values of the implicit parts."""
        arguments = [np.asarray(a, dtype=complex if np.iscomplexobj(a) else float) for a in arrays]
        for part in self._implicit:
            arguments.append(part(*arguments))
        return arguments

    def __call__(
        self, *arrays: ArrayLike, tolerance: float = TOLERANCE, floor: float = UNDERFLOW
    ) -> NDArray[Any]:
        """Values at arrays, which broadcast; NaN where real arguments give no real value.

        The error of a value is at most ``tolerance`` of its size, or at most ``floor``.
        """
        columns, shape = self._columns(arrays)
        values: NDArray[Any]
        values, errors = self._bounded(columns, tolerance, floor)
        poor = ~_is_good(values, errors, tolerance, floor)
        # At an infinite argument, doubles give the limit.
        if poor.any() and (poor := poor & np.isfinite(columns).all(axis=0)).any():
            points, which = np.unique(np.array(columns)[:, poor], axis=1, return_inverse=True)
            precise = np.array([self._rescued(point, floor) for point in points.T.tolist()])
            precise = _like(values, precise)[which.ravel()]
            # Where doubles have met an exact 0 or ∞, they may know a limit that mpmath does not.
            values[poor] = np.where(np.isnan(precise), values[poor], precise)
        return np.reshape(values, shape)

    def bounded(self, *arrays: ArrayLike) -> Bounded:
        """The best values that arrays alone give, each with a bound on its absolute error."""
        columns, shape = self._columns(arrays)
        values, errors = self._bounded(columns, TOLERANCE, UNDERFLOW)
        return Bounded(values.reshape(shape), errors.reshape(shape))

    def _columns(self, arrays: Sequence[ArrayLike]) -> tuple[list[NDArray[Any]], tuple[int, ...]]:
        """The arguments as flat arrays of one length, and the shape that they broadcast to."""
        arguments = np.broadcast_arrays(*self._arguments(arrays))
        return [argument.ravel() for argument in arguments], arguments[0].shape

    def _attempts(self) -> Iterator[tuple[_Form, Arrays]]:
        yield self._usual, _DOUBLE
        yield self._usual, _EXTENDED
        if self._expanded is None:
            self._expanded = _Form(expanded_form(self._expr), self._variables)
        yield self._expanded, _EXTENDED

    @np.errstate(all="ignore")
    def _bounded(self, columns: Sequence[NDArray[Any]], tolerance: float, floor: float) -> Bounded:
        """Each point gets further attempts until its error is small enough."""
        values = np.full(columns[0].size, np.nan, dtype=np.result_type(*columns))
        errors = np.full(values.size, np.inf)
        for start in range(0, values.size, CHUNK):
            todo = np.arange(start, min(start + CHUNK, values.size))
            for form, arithmetic in self._attempts():
                value, error = form.bounded(arithmetic, [column[todo] for column in columns])
                value = _like(values, value)
                error = np.where(np.isfinite(value) & (error >= 0), error, np.inf)
                better = (error < errors[todo]) | np.isnan(values[todo])
                values[todo] = np.where(better, value, values[todo])
                errors[todo] = np.where(better, error, errors[todo])
                todo = todo[~_is_good(values[todo], errors[todo], tolerance, floor)]
                if not todo.size:
                    break
        return Bounded(values, errors)

    def inverse(self, levels: Floats, top: float = np.inf) -> Floats:
        """The least x in [0, top] at which an increasing function of x reaches each level."""
        x = np.array(invert(self.unchecked, levels, top))
        with np.errstate(over="ignore"):
            before, after = self(x * (1 - INVERSE_TOLERANCE)), self(x * (1 + INVERSE_TOLERANCE))
        slack = TOLERANCE * abs(levels)
        early, late = (after < levels - slack) & (x < top), (before > levels + slack) & (x > 0)
        if (wrong := early | late).any():
            x[wrong] = invert(self, levels[wrong], top)
        return x

    def _rescued(self, point: Sequence[complex], floor: float) -> complex:
        with working_bits(DOUBLE_BITS):
            return complex(self._continued([mp.convert(x) for x in point], floor))

    def _continued(self, numbers: Sequence[Precise], floor: float) -> Precise:
        """The precise value. At a 0/0, it is the value on both sides if they agree."""
        value, wanted = self._refined(numbers, floor), mp.prec
        if not (mp.isnan(value) and numbers and all(numbers)):
            return value
        nudges = (mp.ldexp(side, -2 * wanted) for side in (-1, 1))
        sides = ([mp.fadd(x, x * nudge, exact=True) for x in numbers] for nudge in nudges)
        left, right = (self._refined(side, floor) for side in sides)
        return left if abs(left - right) <= mp.ldexp(abs(left), 4 - wanted) + floor else value

    def unchecked(self, *arrays: ArrayLike) -> NDArray[Any]:
        """Values in plain doubles, for a caller that checks its own result in another way."""
        with np.errstate(all="ignore"):
            arguments = self._arguments(arrays)
            constants = [constant.value for constant in self._usual.constants(_DOUBLE)]
            value = self._usual.program.run(_DOUBLE, arguments + constants)
        return np.array(np.broadcast_arrays(value, *arguments)[0])

    def _numbers(self, given: Sequence[Precise]) -> list[Precise]:
        numbers = [mp.convert(number) for number in given]
        for part in self._implicit:
            numbers.append(mp.mpf(float(part(*map(float, numbers)))))
        return numbers

    def rounded(self, *numbers: Precise) -> Precise:
        """The value with every step rounded to the working precision, whatever that loses."""
        program = self._usual.program
        constants = map(precise_value, program.constants)
        return program.run(PreciseNumbers(), [*self._numbers(numbers), *constants])

    def precise(self, *numbers: Precise) -> Precise:
        """The value at real or complex numbers, right to the working precision."""
        return +self._continued(self._numbers(numbers), 0)

    def _refined(self, numbers: Sequence[Precise], floor: float) -> Precise:
        program, wanted = self._usual.program, mp.prec
        # A number with many digits, or a tiny argument, can cancel as many again.
        sizes = [_length(constant) for constant in program.constants]
        sizes += [min(abs(mp.mag(x)), ZERO_BITS) for x in numbers if x and mp.isfinite(x)]
        depth = min(-mp.mag(floor) + DOUBLE_BITS, ZERO_BITS) if floor else ZERO_BITS
        most = 2 * wanted + max(depth, LEAST_DEPTH) + 2 * max(sizes, default=0)
        for bits in rising_bits(wanted + GUARD_BITS, "the value of an expression", most):
            with working_bits(bits):
                inputs = [Bounded(number, 0) for number in numbers]
                inputs += map(_in_precise_numbers, program.constants)
                value, error = program.run_bounded(PreciseNumbers(), inputs)
                finite = mp.isfinite(value)
                if finite and error <= mp.ldexp(abs(value), -wanted) + floor:
                    break
                if bits == most and not (finite and abs(value) > error):
                    return mp.zero if finite and mp.isfinite(error) else value
        return value


@lru_cache(maxsize=1024)
def compiled(expr: sp.Expr, *variables: sp.Symbol) -> Compiled:
    """An expression whose only symbols are the variables, as a function of them."""
    return Compiled(expr, variables)


def precise_value(constant: sp.Expr) -> Precise:
    """An expression without symbols, right to the working precision however much cancels in it.

    >>> with working_bits(30):
    ...     print(precise_value(sp.log(1 + sp.Rational(1, 10**500))))
    1.0e-500
    """
    if constant.is_Rational:
        return mp.make_mpf(from_rational(constant.p, constant.q, mp.prec, "n"))
    if isinstance(constant, sp.logic.boolalg.BooleanAtom):
        return bool(constant)
    return _irrational_value(constant, mp.prec)


@lru_cache(maxsize=4096)
def _irrational_value(constant: sp.Expr, bits: int) -> Precise:
    if constant.args and is_composite(constant):
        return Compiled(constant, ()).precise()
    value = constant if constant.is_Float else constant.evalf(prec_to_dps(bits) + 3)
    if not value.is_finite:
        return {sp.oo: mp.inf, -sp.oo: -mp.inf}.get(value, mp.nan)
    real, imaginary = (mp.make_mpf(sp.Float(x, precision=bits + 8)._mpf_) for x in _parts(value))
    return mp.mpc(real, imaginary) if imaginary else real


def _parts(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return (value, sp.S.Zero) if value.is_Number else value.as_real_imag()


def _length(constant: sp.Expr) -> int:
    """The bits of a rational number, or of the mantissa of a Float."""
    if constant.is_Rational:
        return int(max(abs(constant.p), constant.q).bit_length())
    return int(constant._prec) if constant.is_Float else 0


def _is_exact(constant: sp.Expr, bits: int) -> bool:
    """Whether a constant is held without rounding in so many bits."""
    if not isinstance(constant, sp.Expr) or constant.is_infinite:
        return True
    return bool(constant.is_Rational and constant.q.bit_count() == 1 and _length(constant) <= bits)


def _in_precise_numbers(constant: sp.Expr) -> Bounded:
    value = precise_value(constant)
    return Bounded(value, 0 if _is_exact(constant, mp.prec) else 2 * mp.eps * abs(value))


def _in_arrays(arithmetic: Arrays, constant: sp.Expr) -> Bounded:
    value = precise_value(constant)
    if isinstance(value, bool):
        return Bounded(np.bool_(value), 0)
    rounded = arithmetic.rounded(value)
    error = arithmetic.rounding(rounded) * abs(rounded) + arithmetic.underflow
    return Bounded(rounded, 0 if _is_exact(constant, DOUBLE_BITS) else error)


def _is_good(values: Number, errors: Number, tolerance: float, floor: float) -> NDArray[np.bool_]:
    """Whether each error is small enough."""
    return np.asarray(np.isfinite(errors) & (errors <= tolerance * abs(values) + floor))


def _like(result: NDArray[Any], value: Number) -> Number:
    """Values for a real result: NaN in place of those that are not real."""
    if np.iscomplexobj(value) and not np.iscomplexobj(result):
        return np.where(value.imag == 0, value.real, np.nan)
    return value


def _first_implicit(expr: sp.Expr) -> sp.Expr | None:
    """The innermost part that has variables and no formula."""
    if not expr.free_symbols or not expr.has(Implicit, sp.Integral):
        return None
    parts = (
        part for part in sp.postorder_traversal(expr) if isinstance(part, Implicit | sp.Integral)
    )
    return next((part for part in parts if part.free_symbols), None)


def _integral(node: sp.Integral, variables: tuple[sp.Symbol, ...]) -> Callable[..., Floats]:
    """An integral of a non-negative function of one variable, between positive limits."""
    ((bound, *limits),) = node.limits
    integrand = compiled(node.function, bound)
    ends = [compiled(limit, *variables) for limit in limits]
    # A smaller integral is wanted only to the absolute error of one this large.
    log_small = -8

    def logs(u: Floats, _: object) -> Floats:
        return np.asarray(u + np.log(np.maximum(integrand(np.exp(u)), 0)))

    def values(*arrays: ArrayLike) -> Floats:
        log_ends = np.log(np.maximum([end(*arrays) for end in ends], UNDERFLOW))
        stops, which = np.unique(log_ends, return_inverse=True)
        pieces = np.exp(integrate(logs, np.column_stack([stops[:-1], stops[1:]]), log_small))
        to_last_stop = np.append(np.cumsum(pieces[::-1])[::-1], 0)[which.reshape(log_ends.shape)]
        return np.asarray(to_last_stop[0] - to_last_stop[1])

    return values
