"""A copula of two components that the user writes down."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.compiler import TOLERANCE, compiled
from symbolic_mo.expressions.functions import U, V, function, plain
from symbolic_mo.expressions.numbers import expanded
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.arrays import Floats, rectangle_masses
from symbolic_mo.numerics.roots import invert

# Where a copula is examined, and how far it may be off there.
GRID = np.concatenate([np.geomspace(1e-12, 1e-2, 21)[:-1], np.linspace(0.01, 1, 100)])
GRID_TOLERANCE = 1e-12


def flaw_of(grid: Floats, values: Floats) -> float:
    """How far values on a grid that ends at 1 are from uniform margins and non-negative masses."""
    margins = abs(np.array([values[-1], values[:, -1]]) - grid)
    return float(np.max([margins.max(), -rectangle_masses(np.pad(values, (1, 0))).min()]))


class Bivariate(Copula):
    """A copula of your own, as an expression in ``u`` and ``v``.

    Parameters
    ----------
    cdf : text or Expr
        Any other name in it is a parameter.

    Raises
    ------
    InputError
        If a grid shows that it is no copula.

    Examples
    --------
    >>> print(f'{Bivariate("u*v*(1 + (1 - u)*(1 - v))").spearman_rho(1, 2):.9f}')
    0.333333333
    """

    components = (1, 2)
    _other_names = ("u", "v")

    def __init__(self, cdf: Value) -> None:
        self._expr = function(cdf, "cdf", U, V)
        self._made(cdf=self._expr)
        if not self.parameters and not self._is_copula():
            raise InputError(
                f"cdf is {shown(plain(self._expr))}; a copula must have C(u, 1) = u and "
                "C(1, v) = v, and give no rectangle a negative probability"
            )

    def _is_copula(self) -> bool:
        values = compiled(self._expr, U, V)(GRID[:, None], GRID, floor=GRID_TOLERANCE / 10)
        return flaw_of(GRID, values) < GRID_TOLERANCE

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        return sp.Mul(*u) if 1 in u else substitute(self._expr, {U: u[0], V: u[1]})

    def _cdf_of_rows(self, u: Floats) -> Floats:
        return np.where((u == 1).any(axis=1), u.min(axis=1), compiled(self._expr, U, V)(*u.T))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        first, given = 1 - rng.random(n), compiled(slope(self._expr, U), U, V)
        second = invert(lambda v: np.nan_to_num(given(first, v, floor=TOLERANCE)), rng.random(n), 1)
        return np.column_stack([first, second])

    def _identity(self) -> object:
        return expanded(self._expr)
