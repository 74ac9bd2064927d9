"""Copulas from generators: chapter 2 of *Marshall–Olkin Distributions*.

A generator F is a distribution function on [0, 1] for which F(t)/t never rises.
"""

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.compiler import TOLERANCE, compiled
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.copula import Copula, CuadrasAuge, TailCoefficients
from symbolic_mo.extensions.evaluation import masses, solve
from symbolic_mo.extensions.expressions import T, U, V, function, largest, least, plain, slope
from symbolic_mo.extensions.integrals import between, integral
from symbolic_mo.labelled import in_order
from symbolic_mo.models.parameters import Value, dimension, require_numbers, sign, whole
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.quadrature import integrate
from symbolic_mo.numerics.roots import invert

MAX_ORDERED = 5
_SMALL = np.geomspace(1e-100, 1e-3, 400)
_GRID = np.unique(np.concatenate([_SMALL, np.linspace(0, 1, 4001)[1:], 1 - _SMALL]))


def _fault(generator: sp.Expr) -> str:
    """Which condition of Theorem 2.3 fails, as far as a grid shows."""
    end = substitute(generator, {T: sp.S.One})
    if end.is_number and (not end.is_comparable or sign(end - 1) != 0):
        return "be 1 at t = 1"
    if generator.free_symbols - {T}:
        return ""
    logs = np.log(np.where((values := compiled(generator, T)(_GRID)) > 0, values, np.nan))
    faults = {
        "be positive and finite": ~np.isfinite(logs[:-1]),
        "never decrease": np.diff(logs) < -1e-12,
        "be such that F(t)/t never rises": np.diff(logs - np.log(_GRID)) > 1e-12,
    }
    found = (
        f"{rule}; it fails at t = {_GRID[1:][bad][-1]:.3g}"
        for rule, bad in faults.items()
        if bad.any()
    )
    return next(found, "")


def _generator(value: Value, name: str) -> sp.Expr:
    generator = function(value, name, T)
    if fault := _fault(generator):
        raise InputError(f"{name} is {shown(plain(generator))}; a generator must {fault}")
    return generator


def _limit(expr: sp.Expr, end: int) -> sp.Expr:
    """The limit at t = 0 or t = 1, from inside the unit interval."""
    near = {T: abs(end - sp.Rational(1, 10**40))}
    steps = expr.atoms(sp.Heaviside, sp.sign, sp.core.relational.Relational)
    inside = expr.xreplace({step: substitute(step, near) for step in steps})
    value = substitute(inside, {T: sp.Integer(end)})
    return sp.limit(inside, T, end, "-" if end else "+") if value.has(sp.nan, sp.zoo) else value


def _semilinear_tau(generator: sp.Expr) -> sp.Expr:
    """Of min(u, v)·F(max(u, v))."""
    return 4 * integral(T * generator**2, sp.S.One) - 1


def _semilinear_rho(generator: sp.Expr) -> sp.Expr:
    return 12 * integral(T**2 * generator, sp.S.One) - 3


class GlobalShock(Copula):
    """One shock on all, over any copula C: (2.4), G(min u)·C(F(u_1), …, F(u_d)) with G = t/F.

    >>> GlobalShock(CuadrasAuge(0), "sqrt(t)").cdf(["u", "v"])
    sqrt(u)*sqrt(v)*sqrt(Min(u, v))
    """

    def __init__(self, copula: Copula, generator: Value) -> None:
        if not isinstance(copula, Copula):
            raise InputError(
                f"copula is {shown(copula)}; it must come from symbolic_mo.copulas, "
                "or from a model's survival_copula()"
            )
        self._base, self._generator = copula, _generator(generator, "generator")
        self.components = copula.components
        self._made(copula=copula, generator=self._generator)

    @property
    def generator(self) -> sp.Expr:
        """F, as an expression in t."""
        return plain(self._generator)

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        inner = [value if value == 1 else substitute(self._generator, {T: value}) for value in u]
        lowest = least([value for value in u if value != 1] or u)
        return substitute(T / self._generator, {T: lowest}) * self._base._cdf(inner)

    def _cdf_of_rows(self, u: Floats) -> Floats:
        inner = np.minimum(compiled(self._generator, T)(u), 1)
        values: Floats = u.min(axis=1) / inner.min(axis=1) * self._base._cdf_of_rows(inner)
        return values

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        own = solve(self._generator, self._base.sample(n, rng), 1)
        return np.maximum(own, solve(T / self._generator, rng.random((n, 1)), 1))

    def _tails(self, i: int, j: int) -> TailCoefficients:
        lower, upper = self._base._tails(i, j)
        start, rise = _limit(self._generator, 0), _limit(slope(self._generator, T), 1)
        if start != 0:
            atom = self._base._cdf([start if k in (i, j) else sp.S.One for k in range(self.dim)])
            lower = sp.Piecewise((lower, sp.Eq(start, 0)), (atom / start, True))
        return TailCoefficients(lower, 1 - rise * (1 - upper))


class Generator(GlobalShock):
    """u_(1)·F(u_(2))·…·F(u_(d)) for u_(1) ≤ … ≤ u_(d): (2.7), a global shock over independence.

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
        return not _fault(expr)

    def _cdf_of_rows(self, u: Floats) -> Floats:
        ordered = np.sort(u, axis=1)
        values: Floats = ordered[:, 0] * compiled(self._generator, T)(ordered[:, 1:]).prod(axis=1)
        return values

    def _tau(self, i: int, j: int) -> sp.Expr:
        return _semilinear_tau(self._generator)

    def _rho(self, i: int, j: int) -> sp.Expr:
        return _semilinear_rho(self._generator)

    def _tails(self, i: int, j: int) -> TailCoefficients:
        return TailCoefficients(
            _limit(self._generator, 0), 1 - _limit(slope(self._generator, T), 1)
        )

    def extremal_dependence(self) -> TailCoefficients:
        """The limits of P(all are extreme | one is extreme): Theorem 2.4."""
        (start, upper), d = self._tails(0, 1), whole(self.dim, "d", 2)
        lower = start ** (d - 1) / sp.Add(*((1 - start) ** k for k in range(d)))
        return TailCoefficients(lower, upper / (1 + (d - 1) * (1 - upper)))


class OneFactor(Copula):
    """Components that are independent given a factor, each tied to it by a generator: (2.10).

    >>> OneFactor(["t^(1/2)", "t^(1/2)", "t"]).pair_generator(1, 2)
    -t*log(t)/4 + t
    """

    def __init__(self, generators: Sequence[Value]) -> None:
        given = in_order(generators, "generators")
        self.components = tuple(range(1, dimension(len(given), "the number of generators") + 1))
        self._generators = tuple(_generator(g, f"generator {i}") for i, g in enumerate(given, 1))
        self._slopes = [slope(generator, T) for generator in self._generators]
        self._made(generators=self._generators)

    def _joined(self, i: int, j: int) -> sp.Expr:
        """The generator of a pair: Proposition 2.1."""
        both = between(self._slopes[i] * self._slopes[j], T, sp.S.One)
        return self._generators[i] * self._generators[j] + T * both

    def pair_generator(self, i: int, j: int) -> sp.Expr:
        """The F, in t, for which two components have the copula min(u, v)·F(max(u, v))."""
        return plain(self._joined(*self._positions([i, j])))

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

            def integrand(v: Floats, rows: Any, passed: Any = passed) -> Floats:
                logs, x = v.copy(), np.exp(v)
                for rise, lines in zip(self._slopes, passed[rows].T, strict=True):
                    logs[lines] += np.log(np.maximum(compiled(rise, T)(x[lines]), 0))
                return logs

            factor = np.log(np.where(passed, u, above)).sum(axis=1)
            edges = np.log(ends[:, k : k + 2])
            total += np.exp(factor + integrate(integrand, edges, np.log(total) - factor))
        return total  # type: ignore[no-any-return]

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        factor, columns = 1 - rng.random(n), []
        for generator, rise in zip(self._generators, self._slopes, strict=True):
            level, density = rng.random(n), compiled(rise, T)(factor)
            later = np.maximum(solve(generator, level, 1), factor)
            columns.append(np.where(level < factor * density, level / density, later))
        return np.column_stack(columns)

    def _tau(self, i: int, j: int) -> sp.Expr:
        return _semilinear_tau(self._joined(i, j))

    def _rho(self, i: int, j: int) -> sp.Expr:
        return _semilinear_rho(self._joined(i, j))

    def _tails(self, i: int, j: int) -> TailCoefficients:
        lower = sp.Mul(*(_limit(self._generators[k], 0) for k in (i, j)))
        return TailCoefficients(lower, sp.Mul(*(1 - _limit(self._slopes[k], 1) for k in (i, j))))


class Bivariate(Copula):
    """A copula of your own, as an expression in ``u`` and ``v``.

    >>> print(f'{Bivariate("u*v*(1 + (1 - u)*(1 - v))").spearman_rho(1, 2):.9f}')
    0.333333333
    """

    components = (1, 2)

    def __init__(self, cdf: Value) -> None:
        self._expr = function(cdf, "cdf", U, V)
        self._made(cdf=self._expr)
        if self.parameters:
            return
        grid = np.concatenate([np.geomspace(1e-12, 1e-2, 21)[:-1], np.linspace(0.01, 1, 100)])
        values = compiled(self._expr, U, V)(grid[:, None], grid)
        uniform = np.allclose([values[-1], values[:, -1]], grid, rtol=0, atol=1e-12)
        if not (uniform and (masses(np.pad(values, (1, 0))) > -1e-12).all()):
            raise InputError(
                f"cdf is {shown(plain(self._expr))}; a copula must have C(u, 1) = u and "
                "C(1, v) = v, and give no rectangle a negative probability"
            )

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        return sp.Mul(*u) if 1 in u else substitute(self._expr, {U: u[0], V: u[1]})

    def _cdf_of_rows(self, u: Floats) -> Floats:
        return np.where((u == 1).any(axis=1), u.min(axis=1), compiled(self._expr, U, V)(*u.T))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        first, given = 1 - rng.random(n), compiled(slope(self._expr, U), U, V)
        second = invert(lambda v: np.nan_to_num(given(first, v, floor=TOLERANCE)), rng.random(n), 1)
        return np.column_stack([first, second])
