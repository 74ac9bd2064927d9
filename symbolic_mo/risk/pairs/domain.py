"""Where a transform is finite.

By Pringsheim's theorem a transform converges along a ray up to its first real singularity. A zero
of a denominator need not be one: the transform of a capped claim reads 0/0 at the claim's rate.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.numbers import expanded, factored, sign, to_float
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp, working_digits
from symbolic_mo.risk.pairs.transforms import at_zero, in_doubles

# Where the end of a domain is looked for, in steps of 1%.
SCAN = np.geomspace(1e-100, 1e100, 46_001)
# So many rounds of so many points narrow a step of 1% down to one double.
ROUNDS, POINTS = 6, 257
# Digits enough for what cancels at a zero of order five.
DIGITS = 100
# The relative distances from a zero at which a transform shows whether it is smooth there.
NEAR, NEARER = 1e-9, 1e-12


def singular_factors(expr: sp.Expr, *symbols: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Expressions that are positive at 0, and vanish where ``expr`` may be singular."""
    bases = [p.base for p in expr.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    bases += [arg for f in expr.atoms(sp.log, sp.gamma, sp.beta) for arg in f.args]
    found: dict[sp.Expr, None] = {}
    for base in sorted(bases, key=sp.default_sort_key):
        factors = [base]
        if base.has(*symbols) and base.is_rational_function(*symbols):
            factors = [f.as_base_exp()[0] for f in sp.Mul.make_args(factored(base))]
        for factor in factors:
            if factor.has(*symbols) and sign(origin := at_zero(factor, *symbols)) != 0:
                found[expanded(factor / origin)] = None
    return tuple(found)


def is_smooth_at(
    mgf: sp.Expr, symbols: Sequence[sp.Symbol], start: Sequence[Precise], step: Sequence[Precise]
) -> bool:
    """Whether a transform runs smoothly through start + step, as it does at a removable 0/0."""
    if mgf.is_rational_function(*symbols):  # Its common factors have been cancelled.
        return False
    function = compiled(mgf, *symbols)

    def value(offset: float) -> Precise:
        return function.rounded(
            *(a + b * (1 + mp.mpf(offset)) for a, b in zip(start, step, strict=True))
        )

    with working_digits(DIGITS):
        left, right, *inner = map(value, (-NEAR, NEAR, -NEARER, NEARER))
        # Past a branch point on the real axis, the values are no longer real.
        if not mp.isfinite(left + right) or (right.imag and not left.imag):
            return False
        # A thousand times nearer, a smooth function strays a thousand times less, and a pole more.
        allowed = abs(right - left) / 100 + abs(left) * NEAR**2 * 100
        return all(abs(near - (left + right) / 2) <= allowed for near in inner)


class Domain:
    """The region around 0 in which a transform is finite.

    Each of the ``conditions`` is positive at 0, and the transform is singular only where one of
    them changes its sign.
    """

    def __init__(self, mgf: sp.Expr, conditions: Sequence[sp.Expr], *symbols: sp.Symbol) -> None:
        self._mgf, self._conditions, self._symbols = mgf, conditions, symbols

    def reach(self, step: Sequence[float], start: Sequence[float] = (0.0, 0.0)) -> float:
        """How many steps lead from a point of the domain to its end; infinitely many if none."""
        start, end = start[: len(step)], np.inf
        for condition in self._conditions:
            for zero in self._zeros(condition, start, step, end):
                offset = [zero * part for part in step]
                if not zero or not is_smooth_at(self._mgf, self._symbols, start, offset):
                    end = min(end, zero)
                    break
        return end

    def _signs(
        self, condition: sp.Expr, start: Sequence[float], step: Sequence[float], t: Floats
    ) -> Floats:
        """The signs of a condition along a ray, with 0 where rounding could have decided them."""
        point = [a + t * b for a, b in zip(start, step, strict=True)]
        if condition.is_polynomial(*self._symbols):
            return np.where(in_doubles(condition, *self._symbols)(*point) > 0, 1.0, -1.0)
        values, errors = compiled(condition, *self._symbols).bounded(*point)
        return np.where((abs(values) > errors) | np.isinf(values), np.sign(values), 0)

    def _zeros(
        self, condition: sp.Expr, start: Sequence[float], step: Sequence[float], end: float
    ) -> Iterator[float]:
        """Where a condition changes its sign along a ray, as far as ``end``."""
        t = SCAN[: np.searchsorted(SCAN, end) + 1]
        signs = self._signs(condition, start, step, t)
        t, signs = t[signs != 0], signs[signs != 0]
        if t.size and signs[0] < 0 and not any(start):
            yield 0.0
        for i in np.flatnonzero(np.diff(signs)):
            low, high = t[i], t[i + 1]
            for _ in range(ROUNDS):
                points = np.linspace(low, high, POINTS)
                inner = self._signs(condition, start, step, points)
                inner[0], inner[-1] = signs[i], signs[i + 1]
                first = np.argmax(inner == signs[i + 1])
                low, high = points[np.flatnonzero(inner[:first])[-1]], points[first]
            yield float(high)

    def holds(self, r: Precise, end: float) -> bool:
        """Whether a precise r > 0 lies before the ``end`` that `reach` has found in doubles."""
        inside = end * (1 - NEARER)
        if r <= inside or r >= end * (1 + NEARER):
            return bool(r <= inside)
        for condition in self._conditions:
            function = compiled(condition, *self._symbols)
            here, before = function.precise(r), function.precise(inside)
            if here.imag or not here * before.real > 0:
                return False
        return True

    def binding(self) -> list[sp.Expr]:
        """The conditions, without the linear ones at whose zero the transform is smooth."""
        others = sorted(self._mgf.free_symbols - set(self._symbols), key=str)
        # Values with nothing special about them stand for the parameters.
        generic = {symbol: sp.Rational(37 + 4 * i, 53) for i, symbol in enumerate(others)}
        mgf, kept = substitute(self._mgf, generic), []
        for condition in self._conditions:
            slopes = [substitute(condition.diff(s), generic) for s in self._symbols]
            if all(slope.is_number for slope in slopes):
                # This point is on the zero line, and off the axes.
                gradient = np.array(list(map(to_float, slopes)))
                ray = -gradient - abs(gradient).max() * (gradient == 0) / 7
                height = to_float(substitute(at_zero(condition, *self._symbols), generic))
                zero = ray * height / -(ray @ gradient)
                if is_smooth_at(mgf, self._symbols, 0 * zero, zero):
                    continue
            kept.append(condition)
        return kept
