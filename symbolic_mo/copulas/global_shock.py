"""A shock on all components, over any copula."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula, TailCoefficients
from symbolic_mo.copulas.generators import (
    generator_fault,
    limit_at_end,
    read_generator,
    semilinear_rho,
    semilinear_tau,
)
from symbolic_mo.copulas.shocks import CuadrasAuge
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import least, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T, function, plain
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.parameters import Value, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.numerics.arrays import Floats


class GlobalShock(Copula):
    """The copula of components that have any copula C, and that one shock hits together.

    It is G(min u)·C(F(u_1), …, F(u_d)) with G = t/F, the book's (2.4).

    Parameters
    ----------
    copula : copula
        The copula C of the components without the shock.
    generator : text or Expr
        F, in ``t``: a distribution function on [0, 1] for which F(t)/t never rises.

    Raises
    ------
    InputError
        If a grid shows that F is no generator.

    Examples
    --------
    >>> GlobalShock(CuadrasAuge(0), "sqrt(t)").cdf(["u", "v"])
    sqrt(u)*sqrt(v)*sqrt(Min(u, v))
    """

    def __init__(self, copula: Copula, generator: Value) -> None:
        if not isinstance(copula, Copula):
            raise InputError(
                f"copula is {shown(copula)}; it must come from symbolic_mo.copulas, "
                "or from a model's survival_copula()"
            )
        self._base, self._generator = copula, read_generator(generator, "generator")
        self.components = copula.components
        self._made(copula=copula, generator=self._generator)

    @property
    def generator(self) -> sp.Expr:
        """The generator F, as an expression in t."""
        return plain(self._generator)

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        inner = [value if value == 1 else substitute(self._generator, {T: value}) for value in u]
        lowest = least([value for value in u if value != 1] or u)
        return substitute(T / self._generator, {T: lowest}) * self._base.cdf(inner)

    def _cdf_of_rows(self, u: Floats) -> Floats:
        inner = np.minimum(compiled(self._generator, T)(u), 1)
        values: Floats = u.min(axis=1) / inner.min(axis=1) * self._base.cdf(inner)
        return values

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        own = solve(self._generator, self._base.sample(n, rng), 1)
        return np.maximum(own, solve(T / self._generator, rng.random((n, 1)), 1))

    def _tails(self, i: int, j: int) -> TailCoefficients:
        lower, upper = self._base.tail_dependence(self.components[i], self.components[j])
        start, rise = limit_at_end(self._generator, 0), limit_at_end(slope(self._generator, T), 1)
        if start != 0:
            atom = self._base.cdf([start if k in (i, j) else sp.S.One for k in range(self.dim)])
            lower = sp.Piecewise((lower, sp.Eq(start, 0)), (atom / start, True))
        return TailCoefficients(lower, 1 - rise * (1 - upper))


class Generator(GlobalShock):
    """The copula of independent components that one shock hits together.

    It is u_(1)·F(u_(2))·…·F(u_(d)) for u_(1) ≤ … ≤ u_(d), the book's (2.7).

    Parameters
    ----------
    generator : text or Expr
        F, in ``t``: a distribution function on [0, 1] for which F(t)/t never rises.
    d : int
        The number of components.

    Raises
    ------
    InputError
        If a grid shows that F is no generator.

    Examples
    --------
    >>> C = Generator("(1 + t)/2", d=3)
    >>> C.kendall_tau(1, 2), C.extremal_dependence()
    (5/12, TailCoefficients(lower=1/7, upper=1/4))
    """

    def __init__(self, generator: Value, d: int = 2) -> None:
        super().__init__(CuadrasAuge(0, d), generator)
        self._made(generator=self._generator, d=self.dim)

    @staticmethod
    def is_valid(generator: Value) -> bool:
        """Whether a function of t without parameters gives a copula, by Theorem 2.3 on a grid."""
        expr = function(generator, "generator", T)
        require_numbers(expr.free_symbols - {T}, "is_valid")
        return not generator_fault(expr)

    def _cdf_of_rows(self, u: Floats) -> Floats:
        ordered = np.sort(u, axis=1)
        values: Floats = ordered[:, 0] * compiled(self._generator, T)(ordered[:, 1:]).prod(axis=1)
        return values

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return semilinear_tau(self._generator)

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return semilinear_rho(self._generator)

    def _tails(self, i: int, j: int) -> TailCoefficients:
        return TailCoefficients(
            limit_at_end(self._generator, 0), 1 - limit_at_end(slope(self._generator, T), 1)
        )

    def extremal_dependence(self) -> TailCoefficients:
        """The limits of the chance that all are extreme if one is (the book's Theorem 2.4)."""
        (start, upper), d = self._tails(0, 1), whole(self.dim, "d", 2)
        lower = start ** (d - 1) / sp.Add(*((1 - start) ** k for k in range(d)))
        return TailCoefficients(lower, upper / (1 + (d - 1) * (1 - upper)))
