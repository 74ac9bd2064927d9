"""Dependent individual shocks beside a common one: chapter 6 of *Marshall–Olkin Distributions*."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from typing import ParamSpec, TypeAlias, TypeVar

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import largest, least, minus_log, side
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import DIAGONAL, EARLY_LATE, X1, X2, T, function, plain
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.limits import value_at
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Value, nonnegative, positive, probability
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.densities import Decaying, Densities
from symbolic_mo.extensions.hazard_checks import FAR_TIMES, GRID_TOLERANCE, check_hazard, is_bounded
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.labelled import is_table
from symbolic_mo.models.base import Point, table_of
from symbolic_mo.numerics.arrays import TINY, Floats, rectangle_masses
from symbolic_mo.numerics.roots import invert

Values: TypeAlias = sp.Expr | Floats
Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")

# The cumulative hazards at whose times a user's survival function is examined.
CHECKED_LEVELS = np.concatenate([np.geomspace(1e-6, 0.1, 16), np.geomspace(0.12, 30, 45)])
# A time that stands in for infinity, and whose square is still a double.
FOREVER = 1e150


def takes_fitted_names(constructor: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Let a constructor take ``lambda_1`` for ``lambda1``, as the parameters of a fit are named."""

    @wraps(constructor)
    def construct(*values: Arguments.args, **named: Arguments.kwargs) -> Made:
        fitted = [name for name in named if name.startswith("lambda_")]
        for name in fitted:
            if name.replace("_", "") in named:
                raise InputError(f"{name} is given twice, with and without its underscore")
            named[name.replace("_", "")] = named.pop(name)
        if fitted and "lambda3" not in named and len(values) == 1:
            named["lambda3"] = 0  # A continuous family has no common shock.
        return constructor(*values, **named)

    return construct


class _Triple(Lifetimes):
    """Two lifetimes made from the shocks T_1, T_2 and T_3."""

    components = (1, 2)
    _individual: sp.Expr  # P(T_1 > x1, T_2 > x2)
    _common: sp.Expr  # the cumulative hazard of T_3

    @property
    @abstractmethod
    def _joint(self) -> sp.Expr:
        """P(X_1 > x1, X_2 > x2)."""

    def _own(self, x: sp.Symbol) -> sp.Expr:
        """The survival function of T_1 or T_2."""
        return value_at(self._individual, {X2 if x == X1 else X1: sp.S.Zero})

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        return value_at(self._joint, {X1: x[0], X2: x[1]})

    def _sf_of_rows(self, x: Floats) -> Floats:
        return _rows(self._joint, x)

    def _evaluated(self, expr: sp.Expr, x: Point) -> Values:
        def exactly(given: Sequence[sp.Expr]) -> sp.Expr:
            return value_at(expr, {X1: given[0], X2: given[1]})

        return self._at_times(x, exactly, lambda rows: _rows(expr, rows))

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        density = substitute(Densities(self._joint).tie.expr, DIAGONAL)
        return integral(density, hazards=[self._common, self._hazard(0), self._hazard(1)])

    def _shocks(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """(T_1, T_2), with T_2 from inverting its law given T_1, and T_3."""
        levels = rng.standard_exponential((3, n))
        first, alone, common = (
            solve(substitute(hazard, DIAGONAL), level)
            for hazard, level in zip(
                (minus_log(self._own(X1)), minus_log(self._own(X2)), self._common),
                levels,
                strict=True,
            )
        )
        if self._own(X1) == 1:
            return np.column_stack([first, alone]), common[:, None]
        later, earlier = (Decaying.of(side(self._individual, *o)).fall(X1) for o in EARLY_LATE)

        def hazard(x: Floats) -> Floats:
            logs, before = np.empty(n), x < first
            logs[before] = earlier.logs(first[before], x[before])
            logs[~before] = later.logs(first[~before], x[~before])
            return -logs

        second = invert(hazard, hazard(np.full(n, TINY)) + levels[1])
        return np.column_stack([first, second]), common[:, None]


def _rows(expr: sp.Expr, x: Floats) -> Floats:
    curve = compiled(expr, X1, X2)
    values = curve(*x.T)
    undefined = np.isnan(values)
    # NaN comes from 0·log 0 on an axis, which a step aside mends, or from ∞·0 far out.
    values[undefined] = curve(*np.maximum(x[undefined], TINY).T)
    return np.asarray(np.clip(np.nan_to_num(values), 0, 1))


class Extended(_Triple):
    """Two lifetimes with a common shock, whose own shocks depend on each other.

    So X_i = min(T_i, T_3), with any joint law of T_1 and T_2: the book's (6.4).

    Parameters
    ----------
    individual : text or Expr
        The joint survival function P(T_1 > x1, T_2 > x2) of the own shocks.
    common : text or Expr
        The cumulative hazard of T_3, in ``t``.

    Raises
    ------
    InputError
        If a grid shows that they are no survival function and no hazard.

    Examples
    --------
    >>> m = Extended("1/(1 + x1 + x2)^2", "t/2")
    >>> m.joint_sf([1, 2])
    exp(-1)/16
    >>> Extended.block_basu(1, 2, 3, 4).tie_probability()
    2/5
    """

    def __init__(self, individual: Value, common: Value) -> None:
        self._individual = function(individual, "individual", X1, X2)
        self._common = function(common, "common", T)
        self._made(individual=self._individual, common=self._common)
        check_hazard(self._common, "common")
        self._check_individual()
        self._require_failure()

    def _check_individual(self) -> None:
        def refusal(rule: str) -> InputError:
            return InputError(f"individual is {shown(plain(self._individual))}; it must {rule}")

        start = value_at(self._individual, {X1: sp.S.Zero, X2: sp.S.Zero})
        if start.is_number and (not start.is_comparable or sign(start - 1) != 0):
            raise refusal("be a survival function of x1 and x2, which is 1 at x1 = x2 = 0")
        if not self._individual.has(X1, X2) and self._individual != 1:
            raise refusal("be a survival function of x1 and x2")
        hazards = [substitute(minus_log(self._own(x)), DIAGONAL) for x in (X1, X2)]
        for i, hazard in enumerate(hazards, 1):
            check_hazard(hazard, f"the hazard of T_{i} in individual")
        if self._individual.free_symbols - {X1, X2}:
            return
        if hazards[0] != 0 and is_bounded(hazards[0]):
            raise refusal("tend to 0 as x1 grows, or not depend on x1")
        times = np.unique(
            [0, *np.concatenate([solve(hazard, CHECKED_LEVELS) for hazard in hazards])]
        )
        times = times[times < FAR_TIMES[0]]
        times[0] = TINY
        values = np.pad(compiled(self._individual, X1, X2)(times[:, None], times), (0, 1))
        if (bad := np.argwhere(~(rectangle_masses(values) > -GRID_TOLERANCE))).size:
            corner = ", ".join(f"{time:.3g}" for time in times[bad[0]])
            raise refusal(f"give no rectangle a negative probability, but does at ({corner})")

    @classmethod
    @takes_fitted_names
    def gumbel(cls, lambda1: Value, lambda2: Value, lambda3: Value, theta: Value) -> "Extended":
        """Gumbel's exp(−λ_1 x_1 − λ_2 x_2 − θ λ_1 λ_2 x_1 x_2), and a common shock at rate λ_3.

        Parameters
        ----------
        lambda1, lambda2, lambda3 : number, text or Expr
            Zero or positive. The names of a fit, such as ``lambda_1``, serve too.
        theta : number, text or Expr
            The strength of the dependence, from 0 to 1.

        Examples
        --------
        >>> Extended.gumbel(1, 1, 0, 1).joint_sf([1, 1])
        exp(-3)
        """
        a, b, c = map(nonnegative, (lambda1, lambda2, lambda3), ("lambda1", "lambda2", "lambda3"))
        theta = probability(theta, "theta")
        model = cls(exponential(-a * X1 - b * X2 - theta * a * b * X1 * X2), c * T)
        return model._made("gumbel", lambda1=a, lambda2=b, lambda3=c, theta=theta)

    @classmethod
    @takes_fitted_names
    def block_basu(
        cls, lambda1: Value, lambda2: Value, lambda12: Value, lambda3: Value
    ) -> "Extended":
        """Block and Basu's law, which is Marshall–Olkin's given no tie, and a shock at rate λ_3.

        Parameters
        ----------
        lambda1, lambda2, lambda12, lambda3 : number, text or Expr
            Zero or positive. The names of a fit, such as ``lambda_1``, serve too.

        Examples
        --------
        >>> Extended.block_basu(1, 1, 1, 0).tie_probability()
        0
        """
        names = ("lambda1", "lambda2", "lambda12", "lambda3")
        a, b, both, c = map(nonnegative, (lambda1, lambda2, lambda12, lambda3), names)
        own = positive(a + b, "lambda1 + lambda2")
        # Table 6.1 subtracts two terms that nearly cancel when λ_1 and λ_2 are small.
        latest = sp.Max(X1, X2)
        excess = both / own * (1 - exponential(-a * (latest - X1) - b * (latest - X2)))
        model = cls(exponential(-a * X1 - b * X2 - both * latest) * (1 + excess), c * T)
        return model._made("block_basu", lambda1=a, lambda2=b, lambda12=both, lambda3=c)

    def _identity(self) -> object:
        return self._individual, self._common

    @cached_property
    def _spared(self) -> sp.Expr:
        return exponential(-substitute(self._common, {T: sp.Max(X1, X2)}))

    @cached_property
    def _joint(self) -> sp.Expr:
        return self._individual * self._spared

    def bounds(self, x: Point) -> tuple[Values, Values]:
        """The least and greatest `joint_sf` over all dependence between T_1 and T_2: Lemma 6.1."""
        own = [self._own(X1), self._own(X2)]
        lower, upper = largest([sp.Add(*own) - 1, sp.S.Zero]), least(own)
        return self._evaluated(lower * self._spared, x), self._evaluated(upper * self._spared, x)

    def _aged(self, age: sp.Expr) -> "Extended":
        given = self._call.arguments
        if self._call.constructor == "block_basu":
            return self  # it lacks memory
        if self._call.constructor == "gumbel":
            a, b, theta = given["lambda1"], given["lambda2"], given["theta"]
            p, q = 1 + theta * b * age, 1 + theta * a * age
            return Extended.gumbel(a * p, b * q, given["lambda3"], theta / (p * q))
        common = substitute(self._common, {T: T + age}) - substitute(self._common, {T: age})
        return Extended(_conditioned(self._individual, age), common)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return np.minimum(*self._shocks(n, rng))


def _conditioned(sf: sp.Expr, age: sp.Expr) -> sp.Expr:
    return substitute(sf, {X1: X1 + age, X2: X2 + age}) / substitute(sf, {X1: age, X2: age})


class Dual(_Triple):
    """Two lifetimes that each end at the later of their own shock and a common one.

    So Y_i = max(T_i, T_3), with the three shocks of an `Extended` model: the book's (6.15).

    Parameters
    ----------
    model : Extended
        It gives the three shocks.

    Examples
    --------
    >>> Dual(Extended.gumbel(1, 1, 1, 0)).tie_probability()
    1/3
    """

    def __init__(self, model: Extended) -> None:
        if not isinstance(model, Extended):
            raise InputError(
                f"model is {shown(model)}; it must be an extended model, "
                "such as Extended.gumbel(1, 2, 0.5, 1)"
            )
        self._individual, self._common = model._individual, model._common
        self._made(model=model)
        self._require_failure()

    def _survives(self, t: sp.Expr) -> sp.Expr:
        return exponential(-substitute(self._common, {T: t}))

    @cached_property
    def _joint(self) -> sp.Expr:
        # By whether T_3 comes after both times, between them, or before both.
        first, last = self._survives(sp.Min(X1, X2)), self._survives(sp.Max(X1, X2))
        between = sum((self._survives(x) - last) * self._own(other) for x, other in EARLY_LATE)
        return last + between + (1 - first) * self._individual

    def _with_common(self, individual: sp.Expr, y: Point) -> Values:
        """P(T_3 ≤ min(y)) times a distribution function of T_1 and T_2."""
        expr = individual * (1 - self._survives(sp.Min(X1, X2)))
        if is_table(y):
            y = np.minimum(table_of(self, y, "y"), FOREVER)
        return self._evaluated(expr, y)

    def joint_cdf(self, y: Point) -> Values:
        """P(Y_1 ≤ y_1, Y_2 ≤ y_2), for a list or an array as in `joint_sf`."""
        return self._with_common(1 - self._own(X1) - self._own(X2) + self._individual, y)

    def bounds(self, y: Point) -> tuple[Values, Values]:
        """The least and greatest `joint_cdf` over all dependence between T_1 and T_2: Lemma 6.4."""
        own = [1 - self._own(X1), 1 - self._own(X2)]
        lower = largest([sp.Add(*own) - 1, sp.S.Zero])
        return self._with_common(lower, y), self._with_common(least(own), y)

    def _aged(self, age: sp.Expr) -> Extended:
        return Extended(_conditioned(self._joint, age), 0)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return np.maximum(*self._shocks(n, rng))
