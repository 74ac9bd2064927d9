"""Limits of expressions: exact ones, and those that are read off numerically."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import sympy as sp

from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.precision import Precise, mp


def is_finite(value: sp.Expr) -> bool:
    """Whether a substitution or a limit gave a proper value."""
    return not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit, sp.AccumBounds)


def limit(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: str) -> sp.Expr:
    """The exact limit from the side "+" or "-"; NaN if SymPy cannot find it."""
    if not point.is_infinite:
        value = substitute(expr, {variable: point})
        if not value.has(sp.nan, sp.zoo):
            return value
    try:
        return sp.limit(expr, variable, point, side)
    except (NotImplementedError, ValueError, TypeError, sp.PoleError):
        return sp.nan


def value_at(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], side: str = "+") -> sp.Expr:
    """A substitution, with the limit where a number leaves the expression undefined.

    >>> t = sp.Symbol("t", positive=True)
    >>> value_at((sp.exp(t) - 1) / t, {t: sp.S.Zero})
    1
    """
    # Zeros go first, since they are the usual cause and make the expression shorter.
    numbers = [variable for variable, value in values.items() if value.is_number]
    for variable in sorted(numbers, key=lambda variable: values[variable] != 0):
        expr = limit(expr, variable, values[variable], side)
    return substitute(expr, {v: value for v, value in values.items() if v not in numbers})


def numeric_limit(
    values: Callable[[Precise], Precise],
    pairs: Iterable[Sequence[Precise]],
    tolerance: Precise,
) -> Precise | None:
    """A limit where SymPy's might not return; None if it has not settled.

    Each pair has a point near the end and one far nearer. The first pair at which the values
    agree to the absolute ``tolerance`` gives the limit.
    """
    for near, nearer in pairs:
        before, last = values(mp.mpf(near)), values(mp.mpf(nearer))
        if abs(last - before) <= tolerance:
            return last
    return None
