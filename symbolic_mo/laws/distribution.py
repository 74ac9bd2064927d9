"""SciPy's vocabulary, written once for every law."""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from typing import Any, Protocol, cast, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.labelled import floats
from symbolic_mo.laws.evaluator import Evaluator, broadcast_over
from symbolic_mo.laws.of_chain import OfChain
from symbolic_mo.laws.phase_type import phase_type_of
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator, one_seed
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.render.notebook import html_table

MAX_MOMENT = 10_000


class Pointwise(Protocol):
    """How a type checker sees a method that takes a number to a number, and an array to one."""

    @overload
    def __call__(self, x: float = ..., *, q: float = ...) -> float: ...

    @overload
    def __call__(self, x: ArrayLike = ..., *, q: ArrayLike = ...) -> Floats: ...


def pointwise(method: Callable[..., Floats]) -> Pointwise:
    """Mark a method as `Pointwise`. This changes nothing at run time."""
    return cast(Pointwise, method)


def call_text(kind: str, model: object, **arguments: object) -> str:
    """The call that makes a law, without the arguments that are None."""
    given = (f"{name}={value!r}" for name, value in arguments.items() if value is not None)
    return f"{kind}({', '.join([repr(model), *given])})"


class Distribution:
    """A law, with the methods of SciPy's frozen distributions and three of its own.

    A method of a point ``x`` or a probability ``q`` takes a number or an array, and gives the same.
    Points outside the support give the limits. NaN, or a probability outside [0, 1], gives NaN.
    A point within rounding of an atom counts as on it, and so does a probability within rounding
    of the atom's own, so that ``ppf(cdf(x))`` and ``isf(sf(x))`` return an atom x.

    A value whose estimated `error` misses the law's tolerance comes with an `AccuracyWarning`.
    Where no digit can be had, there is an `AccuracyError`.

    Examples
    --------
    >>> law = smo.Sum(smo.Exchangeable([1, 1]))
    >>> law.sf([0, 1, np.inf]).round(6), round(law.mean(), 6)
    (array([1.     , 0.39872, 0.     ]), 1.0)
    """

    def __init__(self, evaluator: Evaluator, name: Callable[[], str]) -> None:
        self._evaluator = evaluator
        evaluator.name = name

    def __repr__(self) -> str:
        return self._evaluator.name()

    def _repr_html_(self) -> str:
        return html_table(repr(self), [], self._facts())

    def _facts(self) -> Iterator[tuple[str, object]]:
        """What a notebook shows. It must be quick."""
        yield "support", "{:.6g} to {:.6g}".format(*self.support())

    def _at(self, function: Callable[[Floats], Floats], x: ArrayLike, of: str = "") -> Floats:
        """A function at a user's points. ``of`` names the function of the law that it rests on."""
        return broadcast_over(lambda flat: function(self._evaluator.snapped(flat)), x, "x")

    def _values(self, quantity: FunctionName, x: ArrayLike) -> Floats:
        if isinstance(x, float | int) and (value := self._evaluator.known_value(quantity, x)) > 0:
            return cast(Floats, np.float64(value))
        return self._at(partial(self._evaluator.values, quantity), x, quantity)

    @pointwise
    def sf(self, x: ArrayLike) -> Floats:
        """The survival function P(S > x), which engineers call the reliability."""
        return self._values("sf", x)

    @pointwise
    def cdf(self, x: ArrayLike) -> Floats:
        """The distribution function P(S ≤ x)."""
        return self._values("cdf", x)

    @pointwise
    def pdf(self, x: ArrayLike) -> Floats:
        """The density at x, without any atoms."""
        return self._values("pdf", x)

    @pointwise
    def stop_loss(self, x: ArrayLike) -> Floats:
        """The stop-loss premium E[max(S − x, 0)], which is the expected excess over x."""
        return self._values("stop_loss", x)

    @pointwise
    def logsf(self, x: ArrayLike) -> Floats:
        """The logarithm of the survival function, log P(S > x)."""
        return self._at(partial(self._evaluator.logs, "sf"), x, "sf")

    @pointwise
    def logcdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the distribution function, log P(S ≤ x)."""
        return self._at(partial(self._evaluator.logs, "cdf"), x, "cdf")

    @pointwise
    def logpdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the density at x."""
        return self._at(partial(self._evaluator.logs, "pdf"), x, "pdf")

    @pointwise
    def hazard(self, x: ArrayLike) -> Floats:
        """The hazard rate pdf(x) / sf(x)."""
        return self._at(self._evaluator.hazards, x)

    @pointwise
    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile, or value at risk: the least x with cdf(x) ≥ q."""
        return broadcast_over(partial(self._evaluator.quantiles, upper=False), q, "q")

    @pointwise
    def isf(self, q: ArrayLike) -> Floats:
        """The inverse of the survival function: the least x with sf(x) ≤ q."""
        return broadcast_over(partial(self._evaluator.quantiles, upper=True), q, "q")

    @pointwise
    def tvar(self, q: ArrayLike) -> Floats:
        """Tail value at risk: the mean of the largest 1 − q of all outcomes."""
        return broadcast_over(self._evaluator.tail_means, q, "q")

    def error(self, quantity: FunctionName, x: ArrayLike) -> Floats:
        """The estimated absolute error of a value.

        Parameters
        ----------
        quantity : {"sf", "cdf", "pdf", "stop_loss"}
            The function of the law that is meant.
        x : float or array_like
            The points.

        Examples
        --------
        >>> bool(smo.Sum(smo.Exchangeable([1, 1])).error("sf", 1) < 1e-12)
        True
        """
        if quantity not in get_args(FunctionName):
            raise unknown("quantity", quantity, get_args(FunctionName))
        return self._at(partial(self._evaluator.errors, quantity), x, quantity)

    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]:
        """The ends of the interval that holds the probability ``confidence``, with equal tails."""
        tail = (1 - floats(confidence, "confidence")) / 2
        tail = np.where(tail > 0.5, np.nan, tail)
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return self._evaluator.support()

    def moment(self, n: int | None = None, *, order: int | None = None) -> float:
        """The moment E[S^n], which may be infinite.

        Parameters
        ----------
        n, order : int
            The order, under either name.

        Examples
        --------
        >>> round(smo.Sum(smo.Exchangeable([1])).moment(3), 9)
        6.0
        """
        if (n is None) == (order is None):
            raise InputError("give the order of the moment once, as moment(2) or moment(order=2)")
        power = whole(order if n is None else n, "n", 0, MAX_MOMENT)
        return self._evaluator.moment(power) if power else 1.0

    def mean(self) -> float:
        """The expected value. For the lifetime of a system, this is the MTTF."""
        return self._evaluator.moment(1)

    def var(self) -> float:
        """The variance."""
        return self._evaluator.variance()

    def std(self) -> float:
        """The standard deviation."""
        return self._evaluator.deviation()

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> float:
        """The expected value of func(S), as in SciPy, with any atoms counted.

        Parameters
        ----------
        func : callable, optional
            A function of one number; by default the number itself.
        lb, ub : float, optional
            Only outcomes from lb to ub count.
        conditional : bool
            Whether to divide by the probability of those outcomes.

        Examples
        --------
        >>> round(smo.Sum(smo.Exchangeable([1])).expect(lambda x: x**2, lb=1, conditional=True), 9)
        5.0
        """
        if func is not None and not callable(func):
            raise InputError(f"func is {shown(func)}; it must be a function of one number")
        ends = floats([-np.inf if lb is None else lb, np.inf if ub is None else ub], "lb and ub")
        if not ends[0] <= ends[1]:
            raise InputError(f"lb is {lb} and ub is {ub}; lb must be at most ub")
        if func is None and lb is None and ub is None:
            return self.mean()
        low, high = self._evaluator.snapped(ends).tolist()
        with np.errstate(all="ignore"):
            total = self._evaluator.expectation(func or float, low, high)
            chance = self._evaluator.expectation(lambda _: 1.0, low, high) if conditional else 1.0
        return total / chance if chance else np.nan

    def phase_type(self) -> tuple[Floats, Floats]:
        """Write the law as a phase-type distribution: its start vector and its sub-generator.

        P(S > x) = start · exp(generator·x) · 1, as R's actuar has it. What the start lacks of 1 is
        an atom at 0.

        Examples
        --------
        >>> smo.Sum(smo.Exchangeable([1, 1])).phase_type()
        PhaseType(start=array([1., 0.]), generator=array([[-1.5,  1. ],
               [ 0. , -2. ]]))
        """
        if self._chain is None:
            raise InputError(
                f"{shown(self)} is not of phase type; that needs a Marshall–Olkin, NonFatal or "
                "Contagion model, no horizon, and no simulation"
            )
        return phase_type_of(self._chain)

    @property
    def _chain(self) -> Chain | None:
        """The chain that ends at this quantity, if there is one."""
        own = self._evaluator
        return own.chain if isinstance(own, OfChain) else None

    def median(self) -> float:
        """The median, which is ppf(1/2)."""
        return float(self.ppf(0.5))

    def to_scipy(self) -> Any:
        """Make a SciPy random variable, for ``truncate``, ``order_statistic`` and ``Mixture``.

        Its values are this law's own. A law with an atom is refused.

        Examples
        --------
        >>> X = smo.Sum(smo.Exchangeable([1, 1])).to_scipy()
        >>> print(f"{X.ccdf(100):.6e}")
        2.152529e-65
        """
        from symbolic_mo.laws.for_scipy import random_variable  # SciPy's statistics load slowly.

        return random_variable(self._evaluator)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: Seed = None,
        *,
        rng: Seed = None,
    ) -> Floats:
        """Draw random values from this law.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result; by default it is one number.
        random_state, rng : int or numpy.random.Generator, optional
            The seed, under either name. Without one, ``np.random.seed`` applies, as in SciPy.

        Examples
        --------
        >>> smo.Sum(smo.Exchangeable([1, 1])).rvs((2, 3), rng=0).shape
        (2, 3)
        """
        given = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(whole(n, "size", 0) for n in given)
        check_count(prod(shape))
        seed = one_seed(rng, random_state)
        random = generator(np.random if seed is None else seed)
        with np.errstate(all="ignore"):
            values = self._evaluator.draw(prod(shape), random)
            return self._evaluator.snapped(values).reshape(shape)[()]
