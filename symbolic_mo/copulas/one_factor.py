"""Components that are independent given one factor."""

from collections.abc import Sequence
from itertools import pairwise, permutations

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula, TailCoefficients
from symbolic_mo.copulas.generators import (
    limit_at_end,
    read_generator,
    semilinear_rho,
    semilinear_tau,
)
from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.algebra import largest, least, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T, plain
from symbolic_mo.expressions.integrals import between
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.parameters import Value, dimension
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.labelled import in_order
from symbolic_mo.models.base import positions_of
from symbolic_mo.numerics.arrays import Flags, Floats, Indices
from symbolic_mo.numerics.quadrature import integrate

MAX_ORDERED = 5


class OneFactor(Copula):
    """The copula of components that are independent once a common factor is known.

    A generator ties each of them to the factor, as in the book's (2.10).

    Parameters
    ----------
    generators : list of text or Expr
        One for each component; see `Generator`.

    Examples
    --------
    >>> OneFactor(["t^(1/2)", "t^(1/2)", "t"]).pair_generator(1, 2)
    -t*log(t)/4 + t
    """

    def __init__(self, generators: Sequence[Value]) -> None:
        given = in_order(generators, "generators")
        self.components = tuple(range(1, dimension(len(given), "the number of generators") + 1))
        self._generators = tuple(
            read_generator(g, f"generator {i}") for i, g in enumerate(given, 1)
        )
        self._slopes = [slope(generator, T) for generator in self._generators]
        self._made(generators=self._generators)

    def _joined(self, i: int, j: int) -> sp.Expr:
        """The generator of a pair: Proposition 2.1."""
        both = between(self._slopes[i] * self._slopes[j], T, sp.S.One)
        return self._generators[i] * self._generators[j] + T * both

    def pair_generator(self, i: int, j: int) -> sp.Expr:
        """The F, in t, for which two components have the copula min(u, v)·F(max(u, v)).

        Parameters
        ----------
        i, j : int
            Two different components.

        Examples
        --------
        >>> OneFactor(["t", "t"]).pair_generator(1, 2)
        t**2 + t*(1 - t)
        """
        return plain(self._joined(*positions_of(self, [i, j])))

    def _ordered(self, u: Sequence[sp.Expr], order: Sequence[int]) -> sp.Expr:
        """Given the factor x, U_j ≤ u has probability F_j(u) if x < u, and u·F_j'(x) if not."""
        above = [substitute(self._generators[j], {T: u[j]}) for j in order]
        terms = [u[order[0]] * sp.Mul(*above)]
        for k, (low, high) in enumerate(pairwise([*(u[j] for j in order), sp.S.One]), 1):
            factor = sp.Mul(*(u[j] for j in order[:k]), *above[k:])
            terms.append(factor * between(sp.Mul(*(self._slopes[j] for j in order[:k])), low, high))
        return sp.Add(*terms)

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        used = [i for i, value in enumerate(u) if value != 1]
        if len(used) < 2:
            return sp.Mul(*u)
        if len(used) == 2:
            both = [u[i] for i in used]
            return least(both) * substitute(self._joined(*used), {T: largest(both)})
        if all(value.is_number for value in u):
            return self._ordered(u, sorted(used, key=lambda i: u[i]))
        if len(used) > MAX_ORDERED:
            raise SizeError(
                f"the formula has a branch for each order of {len(used)} values, and is written "
                f"for up to {MAX_ORDERED}; give numbers"
            )
        branches = [
            (self._ordered(u, order), sp.And(*(u[a] <= u[b] for a, b in pairwise(order))))
            for order in permutations(used)
        ]
        return sp.Piecewise(*branches[:-1], (branches[-1][0], True))

    def _cdf_of_rows(self, u: Floats) -> Floats:
        above = np.column_stack(
            [compiled(g, T)(v) for g, v in zip(self._generators, u.T, strict=True)]
        )
        ends = np.column_stack([np.sort(u, axis=1), np.ones(len(u))])
        total = ends[:, 0] * above.prod(axis=1)
        for k in range(self.dim):
            passed = u <= ends[:, k, None]

            def integrand(v: Floats, rows: Indices, passed: Flags = passed) -> Floats:
                logs, x = v.copy(), np.exp(v)
                for rise, lines in zip(self._slopes, passed[rows].T, strict=True):
                    logs[lines] += np.log(np.maximum(compiled(rise, T)(x[lines]), 0))
                return logs

            factor = np.log(np.where(passed, u, above)).sum(axis=1)
            edges = np.log(ends[:, k : k + 2])
            total += np.exp(factor + integrate(integrand, edges, np.log(total) - factor))
        return np.asarray(total)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        factor, columns = 1 - rng.random(n), []
        for generator, rise in zip(self._generators, self._slopes, strict=True):
            level, density = rng.random(n), compiled(rise, T)(factor)
            later = np.maximum(solve(generator, level, 1), factor)
            columns.append(np.where(level < factor * density, level / density, later))
        return np.column_stack(columns)

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return semilinear_tau(self._joined(i, j))

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return semilinear_rho(self._joined(i, j))

    def _tails(self, i: int, j: int) -> TailCoefficients:
        lower = sp.Mul(*(limit_at_end(self._generators[k], 0) for k in (i, j)))
        return TailCoefficients(
            lower, sp.Mul(*(1 - limit_at_end(self._slopes[k], 1) for k in (i, j)))
        )
