"""The law of two non-negative amounts, known by its joint transform."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import factored, sign, to_float
from symbolic_mo.expressions.parameters import Value, exact, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.numerics.arrays import Floats, Seed, generator
from symbolic_mo.risk.pairs.domain import NEARER, Domain, singular_factors
from symbolic_mo.risk.pairs.transforms import (
    S1,
    S2,
    R,
    at_infinity,
    at_point,
    at_zero,
    is_finite,
    parameters_of,
    substituted,
)

Draw: TypeAlias = Callable[[int, np.random.Generator], Floats]

MAX_SAMPLE = 200_000_000
MAX_MOMENT = 12


class Singular(NamedTuple):
    """The transforms of a law's mass on three rays. Each of them includes the origin."""

    origin: sp.Expr
    first: sp.Expr  # where the second amount is 0
    second: sp.Expr
    diagonal: sp.Expr

    @property
    def total(self) -> sp.Expr:
        """The transform of all that has no density."""
        return self.first + self.second + self.diagonal - 2 * self.origin


class Pair:
    """A law given by its transform E[exp(s1·U + s2·V)], in which the exponents are positive.

    ``transform`` is text or a SymPy expression in ``s1`` and ``s2``, or a function of two SymPy
    symbols. Its domain ends at its first singularity. `pair` gives the named laws.

    >>> erlang_claim = Pair("1 / ((1 - s1)**2 * (1 - s2))")
    >>> erlang_claim.mean()
    (2, 1)
    """

    # False if some mass lies on a curve, which no expansion can set aside.
    _has_density = True

    def __init__(self, transform: Any, sampler: Draw | None = None) -> None:
        if callable(transform) and not isinstance(transform, sp.Expr):
            try:
                transform = transform(S1, S2)
            except (TypeError, AttributeError) as error:
                raise InputError(f"the transform must take two SymPy symbols: {error}") from None
        given = exact(transform, "the transform")
        arguments = {"s1": S1, "s2": S2}
        mgf = given.xreplace({s: arguments.get(s.name, s) for s in given.free_symbols})
        self._mgf = factored(mgf) if mgf.is_rational_function(S1, S2) else mgf
        self._sampler = sampler
        problem = self._flaw()
        if problem:
            raise InputError(
                f"the transform is {shown(given)}; it must be E[exp(s1*U + s2*V)] for two "
                f"non-negative amounts, finite around s1 = s2 = 0, but {problem}"
            )
        self._domain = singular_factors(self._mgf, S1, S2)

    def _flaw(self) -> str:
        if not self._mgf.has(S1, S2):
            return "it has neither s1 nor s2"
        if not is_finite(mass := self.moment(0, 0)) or sign(mass - 1) != 0:
            return "it is not 1 there"
        if not all(is_finite(m) and not m.has(sp.I) for m in (*self.mean(), *self.var())):
            return "a mean or a variance is not finite"
        if -1 in map(sign, (*self.mean(), *self.var())):
            return "a mean or a variance is negative"
        if sign(sp.Mul(*self.var()) - self.covariance() ** 2) == -1:
            return "its correlation is beyond ±1"
        return ""

    def __repr__(self) -> str:
        return f"Pair({str(self.transform())!r})"

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols."""
        return parameters_of([self._mgf])

    def transform(self, s1: Value = "s1", s2: Value = "s2") -> sp.Expr:
        """E[exp(s1·U + s2·V)], exactly; infinite at numbers outside the domain."""
        point = {S1: exact(s1, "s1"), S2: exact(s2, "s2")}
        if not self.parameters and all(s.is_number for s in point.values()):
            room = self._reach(to_float(point[S1]), to_float(point[S2]))
            # Doubles cannot tell on which side of the domain's end so near a point lies.
            if abs(room - 1) < NEARER:
                room = 2 * all(sign(c) == 1 for c in substituted(self._binding, point))
            if room < 1:
                return sp.oo
        numbers = {symbol: value for symbol, value in point.items() if value.is_number}
        return substitute(at_point(self._mgf, numbers), point)

    def domain(self, s1: Value = "s1", s2: Value = "s2") -> tuple[Any, ...]:
        """The inequalities that bound the region around 0 where the transform is finite."""
        point = {S1: exact(s1, "s1"), S2: exact(s2, "s2")}
        return tuple(condition > 0 for condition in substituted(self._binding, point))

    @cached_property
    def _binding(self) -> list[sp.Expr]:
        return Domain(self._mgf, self._domain, S1, S2).binding()

    def moment(self, i: int, j: int) -> sp.Expr:
        """E[U^i V^j]."""
        orders = whole(i, "i", 0, MAX_MOMENT), whole(j, "j", 0, MAX_MOMENT)
        if orders not in self._moments:
            value = self._mgf
            # The lower order comes first, because setting a variable to 0 shrinks the formula.
            for order, symbol in sorted(zip(orders, (S1, S2), strict=True), key=lambda x: x[0]):
                value = at_zero(value.diff(symbol, order, simplify=False), symbol)
            self._moments[orders] = _tidy(value)
        return self._moments[orders]

    @cached_property
    def _moments(self) -> dict[tuple[int, int], sp.Expr]:
        return {}

    def mean(self) -> tuple[sp.Expr, sp.Expr]:
        """E[U] and E[V]."""
        return self.moment(1, 0), self.moment(0, 1)

    def var(self) -> tuple[sp.Expr, sp.Expr]:
        """The two variances."""
        first, second = self.mean()
        return _tidy(self.moment(2, 0) - first**2), _tidy(self.moment(0, 2) - second**2)

    def covariance(self) -> sp.Expr:
        """Cov(U, V)."""
        return _tidy(self.moment(1, 1) - sp.Mul(*self.mean()))

    def correlation(self) -> sp.Expr:
        """Pearson's correlation."""
        return self.covariance() / sp.sqrt(sp.Mul(*self.var()))

    def sample(self, n: int, rng: Seed = None) -> Floats:
        """n independent pairs, as an array of shape (n, 2)."""
        require_numbers(self.parameters, "sampling")
        if (count := whole(n, "n", 0)) > MAX_SAMPLE:
            raise SizeError(f"n is {count}; a sample has at most {MAX_SAMPLE} pairs")
        return self._draw(count, generator(rng))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self._sampler is None:
            raise InputError("this pair has no sampler; give one as Pair(transform, sampler)")
        values = floats(self._sampler(n, rng), "the sampler's result")
        if values.shape != (n, 2):
            raise InputError(f"the sampler gave the shape {values.shape}; it must give ({n}, 2)")
        return values

    def _tilted(self, s1: sp.Expr, s2: sp.Expr) -> Draw | None:
        """A sampler of the law reweighted by exp(s1·U + s2·V), if an exact one is known."""
        return None

    def _reach(self, d1: float, d2: float, start: tuple[float, float] = (0.0, 0.0)) -> float:
        """How many steps (d1, d2) lead from a point of the domain to its end."""
        return Domain(self._mgf, self._domain, S1, S2).reach((d1, d2), start)

    @cached_property
    def _direction(self) -> tuple[sp.Expr, sp.Expr] | None:
        """The ray along which both amounts can grow together, as in a common shock.

        The law may have mass on it, and its density is not smooth across it.
        """
        for condition in self._domain:
            a, b = -condition.diff(S1), -condition.diff(S2)
            if not (a.has(S1, S2) or b.has(S1, S2)) and sign(a * b) in (1, None):
                return sp.S.One, b / a
        return None

    @cached_property
    def _singular(self) -> Singular:
        first, second = at_infinity(self._mgf, S2), at_infinity(self._mgf, S1)
        diagonal = origin = at_infinity(first, S1)
        if self._direction is not None:
            across = {S1: S1 + R * self._direction[1], S2: S2 - R}
            diagonal = at_infinity(self._mgf.xreplace(across), R)
        return Singular(origin, first, second, diagonal)


def _tidy(value: sp.Expr) -> sp.Expr:
    if not is_finite(value):
        return value
    return sp.expand(value) if value.is_number else factored(value)
