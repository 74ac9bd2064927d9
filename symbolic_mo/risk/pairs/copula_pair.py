"""Exponential amounts that any copula joins."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.parameters import Value, exact, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.pairs.transforms import S1, S2

CopulaFunction = Callable[[Floats, Floats], Floats]
# The absolute error of a copula that is right to its last digits.
ROUNDING = 2e-15
# The largest error of a copula's values that is put down to its rounding.
MAX_NOISE = 1e-7
_HINT = ". If the function loses its digits in doubles, give it as an expression in u and v"


def _as_function(copula: Any) -> CopulaFunction:
    """The copula as a function of two arrays, whichever way it takes its arguments."""
    if isinstance(copula, str | sp.Expr):
        given = exact(copula, "the copula")
        expr = given.xreplace({s: {"u": S1, "v": S2}.get(s.name, s) for s in given.free_symbols})
        require_numbers(expr.free_symbols - {S1, S2}, "a copula in u and v")
        return partial(compiled(expr, S1, S2), tolerance=0, floor=ROUNDING)
    cdf = getattr(copula, "cdf", copula)
    forms: list[CopulaFunction] = [
        lambda u, v: cdf(np.stack([u, v], axis=-1)),
        cdf,
        lambda u, v: np.array([cdf(a, b) for a, b in zip(u.tolist(), v.tolist(), strict=True)]),
    ]
    probe = np.array([0.2, 0.5, 0.7])
    for form in forms:
        try:
            if np.asarray(form(probe, probe[::-1]), dtype=float).shape == probe.shape:
                return form
        except (TypeError, ValueError, IndexError, AttributeError):
            continue
    raise InputError(
        f"the copula is {shown(copula)}; it must be a function of (u, v), an expression in "
        "u and v, or an object with such a method `cdf`"
    )


class CopulaPair:
    """An exponential claim and an exponential wait with P(U ≤ x, T ≤ t) = C(F(x), G(t)).

    ``copula`` is a function of (u, v), an expression in ``u`` and ``v``, or an object with ``cdf``.
    """

    def __init__(self, copula: Any, lambda1: Value, lambda2: Value) -> None:
        self._rates = positive(lambda1, "lambda1"), positive(lambda2, "lambda2")
        require_numbers(sp.Tuple(*self._rates).free_symbols, "a copula with exponential margins")
        self._given, self._function = copula, _as_function(copula)
        grid = np.linspace(0, 1, 42)
        values = self._cdf(*np.meshgrid(grid, grid))
        flaw = max(abs(values[-1] - grid).max(), abs(values[:, -1] - grid).max())
        if not (flaw < MAX_NOISE and np.diff(np.diff(values), axis=0).min() > -MAX_NOISE):
            raise InputError(
                f"{shown(copula)} is not a copula: it must have C(u, 1) = u and C(1, v) = v, "
                "and give no rectangle a negative mass"
                + ("" if isinstance(copula, str | sp.Expr) else _HINT)
            )
        self._noise = max(4 * flaw, ROUNDING)

    def __repr__(self) -> str:
        return f"CopulaPair({self._given!r}, {self._rates[0]}, {self._rates[1]})"

    def __reduce__(self) -> tuple[Any, ...]:
        return CopulaPair, (self._given, *self._rates)

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        """The copula; on the border, where formulas often fail, what it has to be."""
        result, inner = np.minimum(u, v), (u > 0) & (v > 0)
        border = (u == 1) | (v == 1)
        with np.errstate(all="ignore"):
            for chosen in (inner & ~border, inner & border):
                try:
                    result[chosen] = self._function(u[chosen], v[chosen])
                except (ArithmeticError, ValueError):
                    result[chosen] = np.nan
        result = np.where(border & ~np.isfinite(result), np.minimum(u, v), result)
        if not np.isfinite(result).all():
            a, b = (side[~np.isfinite(result)][0] for side in (u, v))
            raise InputError(f"the copula has no value at or near (u, v) = ({a:.6g}, {b:.6g})")
        return result
