"""Two amounts that any copula joins."""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, SupportsFloat

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.copulas.base import Copula
from symbolic_mo.copulas.bivariate import Bivariate, flaw_of
from symbolic_mo.copulas.survival import survival_copula
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import U, V, function, parameters_of
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.from_scipy import continuous_evaluator, described, require_law
from symbolic_mo.laws.margins import exponential_evaluator, margin_evaluator
from symbolic_mo.models.base import Model
from symbolic_mo.numerics.arrays import Floats

CopulaFunction = Callable[[Floats, Floats], Floats]
# The absolute error of a copula that is right to its last digits.
ROUNDING = 2e-15
# The largest error of a copula's values that is put down to its rounding.
MAX_NOISE = 1e-7
# Where a copula is examined.
CHECKED = np.linspace(0, 1, 42)[1:]
_HINT = ". If the function loses its digits in doubles, give it as an expression in u and v"


def _as_function(copula: Any) -> CopulaFunction:
    """The copula as a function of two arrays, whichever way it takes its arguments."""
    if isinstance(copula, str | sp.Expr):
        expr = function(copula, "the copula", U, V, special=True)
        require_numbers(parameters_of([expr]), "a copula in u and v")
        return partial(compiled(expr, U, V), tolerance=0, floor=ROUNDING)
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


class NoisyCopula:
    """A copula as a function of two arrays, and the ``noise`` that its values show."""

    def __init__(self, copula: object) -> None:
        self._function = _as_function(copula)
        flaw = flaw_of(CHECKED, self.cdf(*np.meshgrid(CHECKED, CHECKED)))
        if not flaw < MAX_NOISE:
            raise InputError(
                f"{shown(copula)} is not a copula: it must have C(u, 1) = u and C(1, v) = v, "
                "and give no rectangle a negative mass"
                + ("" if isinstance(copula, str | sp.Expr) else _HINT)
            )
        self.noise = max(4 * flaw, ROUNDING)

    def cdf(self, u: Floats, v: Floats) -> Floats:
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


class CopulaPair(Model):
    """A claim U and a wait T with P(U ≤ x, T ≤ t) = C(F(x), G(t)).

    Parameters
    ----------
    copula : text, Expr, callable, or an object with ``cdf``
        An expression in ``u`` and ``v``, a function of them, or a copula such as those of
        `symbolic_mo.copulas`. A Python function serves `Ruin`, but cannot be sampled.
    lambda1, lambda2 : number, text or distribution
        The laws of the claim and of the wait: the rate of an exponential one, or a continuous law
        on [0, ∞), of SciPy's or of this package.

    Raises
    ------
    InputError
        If a grid shows that it is no copula, or there are symbols.

    Examples
    --------
    >>> CopulaPair("u*v", 1, 4).margin(2).mean()
    0.25
    """

    components = (1, 2)

    def __init__(
        self, copula: Value | Copula | Callable[..., ArrayLike], lambda1: Any, lambda2: Any
    ) -> None:
        self._margins = _rate_or_law(lambda1, "lambda1"), _rate_or_law(lambda2, "lambda2")
        self._laws = tuple(map(_evaluator, self._margins, ("the claim", "the wait")))
        self._given, self._copula = copula, NoisyCopula(copula)
        self._made(copula=copula, lambda1=self._margins[0], lambda2=self._margins[1])

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return ()

    def __repr__(self) -> str:
        return f"CopulaPair({self._given!r}, {', '.join(map(described, self._margins))})"

    def __reduce__(self) -> tuple[object, ...]:
        return CopulaPair, (self._given, *self._margins)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        levels = _joining(self).sample(n, rng)
        if all(isinstance(margin, sp.Expr) for margin in self._margins):
            return -np.log1p(-levels) / list(map(to_float, self._margins))
        columns = zip(self._laws, levels.T, strict=True)
        return np.column_stack([law.quantiles(u, upper=False) for law, u in columns])


def _rate_or_law(margin: object, name: str) -> Any:
    if not isinstance(margin, str | SupportsFloat):
        return require_law(margin, name)
    rate = positive(margin, name)
    require_numbers(rate.free_symbols, "a copula with exponential margins")
    return rate


def _evaluator(margin: Any, name: str) -> Evaluator:
    return (
        exponential_evaluator(margin)
        if isinstance(margin, sp.Expr)
        else continuous_evaluator(margin, name)
    )


def _joining(pair: CopulaPair) -> Copula:
    if isinstance(pair._given, str | sp.Expr):
        return Bivariate(pair._given)
    if not isinstance(pair._given, Copula):
        raise InputError("this needs the copula as an expression in u and v, not as a function")
    return pair._given


@survival_copula.register
def _of_pair(pair: CopulaPair) -> Copula:
    return _joining(pair).survival_copula()


@margin_evaluator.register
def _margin(pair: CopulaPair, position: int) -> Evaluator:
    return copy(pair._laws[position])
