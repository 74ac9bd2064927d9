"""The law of two non-negative amounts, known by its joint transform."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.functions import S1, S2, function, plain
from symbolic_mo.expressions.limits import is_finite
from symbolic_mo.expressions.numbers import expanded, factored, sign, to_float
from symbolic_mo.expressions.parameters import Value, exact, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.labelled import floats
from symbolic_mo.models.base import Model
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.pairs.domain import NEARER, singular_factors
from symbolic_mo.risk.pairs.joint import Draw, JointTransform
from symbolic_mo.risk.pairs.transforms import at_zero, substituted, transform_at

MAX_JOINT_MOMENT = 12


class Pair(Model):
    """A law of two non-negative amounts U and V, given by its transform. `pair` has named ones.

    Parameters
    ----------
    transform : text, Expr or callable
        E[exp(s1·U + s2·V)], in which the exponents are positive: an expression in ``s1`` and
        ``s2``, or a function of two SymPy symbols. Its domain ends at its first singularity.
    sampler : callable, optional
        Takes n and a NumPy generator, and gives n pairs as an array of shape (n, 2).

    Raises
    ------
    InputError
        If the expression is not 1 at the origin, or its first moments are impossible.

    Examples
    --------
    >>> erlang_claim = Pair("1 / ((1 - s1)**2 * (1 - s2))")
    >>> erlang_claim.mean()
    (2, 1)
    """

    components = (1, 2)
    _joint: JointTransform

    def __init__(
        self,
        transform: Value | Callable[[sp.Symbol, sp.Symbol], sp.Expr],
        sampler: Draw | None = None,
    ) -> None:
        if callable(transform) and not isinstance(transform, sp.Expr):
            try:
                transform = transform(S1, S2)
            except (TypeError, AttributeError) as error:
                raise InputError(f"the transform must take two SymPy symbols: {error}") from None
        given = function(transform, "the transform", S1, S2, special=True)
        given = exact(given, "the transform")  # A function may have brought floats along.
        mgf = factored(given) if given.is_rational_function(S1, S2) else given
        self._joint, self._sampler = JointTransform(mgf, ()), sampler
        self._made(transform=mgf, sampler=sampler)
        problem = self._flaw()
        if problem:
            raise InputError(
                f"the transform is {shown(plain(given))}; it must be E[exp(s1*U + s2*V)] for two "
                f"non-negative amounts, finite around s1 = s2 = 0, but {problem}"
            )
        self._joint = JointTransform(mgf, singular_factors(mgf, S1, S2))

    def _identity(self) -> object:
        return self._joint.mgf

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pair):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(Pair)

    def _flaw(self) -> str:
        if not self._joint.mgf.has(S1, S2):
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

    def transform(self, s1: Value = "s1", s2: Value = "s2") -> sp.Expr:
        """E[exp(s1·U + s2·V)], exactly; infinite at numbers outside the domain.

        Parameters
        ----------
        s1, s2 : number, text or Expr
            By default, symbols of these names.

        Examples
        --------
        >>> Pair("1/(1 - s1 - s2)").transform(2, 0)
        oo
        """
        point = {S1: exact(s1, "s1"), S2: exact(s2, "s2")}
        if not self.parameters and all(s.is_number for s in point.values()):
            room = self._joint.reach(to_float(point[S1]), to_float(point[S2]))
            # Doubles cannot tell on which side of the domain's end so near a point lies.
            if abs(room - 1) < NEARER:
                room = 2 * all(sign(c) == 1 for c in substituted(self._joint.binding, point))
            if room < 1:
                return sp.oo
        numbers = {symbol: value for symbol, value in point.items() if value.is_number}
        return substitute(transform_at(self._joint.mgf, numbers), point)

    def domain(self, s1: Value = "s1", s2: Value = "s2") -> tuple[sp.Basic, ...]:
        """The inequalities that bound the region around 0 where the transform is finite.

        Parameters
        ----------
        s1, s2 : number, text or Expr
            By default, symbols of these names.

        Examples
        --------
        >>> Pair("1/(1 - s1 - s2)").domain(0, 0)
        (True,)
        """
        point = {S1: exact(s1, "s1"), S2: exact(s2, "s2")}
        return tuple(condition > 0 for condition in substituted(self._joint.binding, point))

    def moment(self, i: int, j: int) -> sp.Expr:
        """The mixed moment E[U^i V^j] of the two amounts U and V.

        Parameters
        ----------
        i, j : int
            The two powers, from 0 to 12.

        Examples
        --------
        >>> Pair("1/(1 - s1 - s2)").moment(1, 2)
        6
        """
        orders = whole(i, "i", 0, MAX_JOINT_MOMENT), whole(j, "j", 0, MAX_JOINT_MOMENT)
        if orders not in self._moments:
            value = self._joint.mgf
            # The lower order comes first, because setting a variable to 0 shrinks the formula.
            for order, symbol in sorted(zip(orders, (S1, S2), strict=True), key=lambda x: x[0]):
                value = at_zero(value.diff(symbol, order, simplify=False), symbol)
            self._moments[orders] = _tidy(value)
        return self._moments[orders]

    @cached_property
    def _moments(self) -> dict[tuple[int, int], sp.Expr]:
        return {}

    def mean(self) -> tuple[sp.Expr, sp.Expr]:
        """The means of the two amounts."""
        return self.moment(1, 0), self.moment(0, 1)

    def var(self) -> tuple[sp.Expr, sp.Expr]:
        """The two variances."""
        first, second = self.mean()
        return _tidy(self.moment(2, 0) - first**2), _tidy(self.moment(0, 2) - second**2)

    def covariance(self) -> sp.Expr:
        """The covariance of the two amounts."""
        return _tidy(self.moment(1, 1) - sp.Mul(*self.mean()))

    def correlation(self) -> sp.Expr:
        """Pearson's correlation."""
        return self.covariance() / sp.sqrt(sp.Mul(*self.var()))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self._sampler is None:
            raise InputError("this pair has no sampler; give one as Pair(transform, sampler)")
        values = floats(self._sampler(n, rng), "the sampler's result")
        if values.shape != (n, 2):
            raise InputError(f"the sampler gave the shape {values.shape}; it must give ({n}, 2)")
        return values


def _tidy(value: sp.Expr) -> sp.Expr:
    if not is_finite(value):
        return value
    return expanded(value) if value.is_number else factored(value)
