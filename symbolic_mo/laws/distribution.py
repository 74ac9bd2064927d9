"""SciPy's vocabulary, written once for every law of a non-negative quantity."""

from abc import ABC, abstractmethod
from functools import cached_property, partial
from math import prod, sqrt
from typing import Any

import numpy as np

from symbolic_mo.errors import AccuracyError, InputError
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.labelled import floats
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator
from symbolic_mo.numerics.interpolation import Interpolant
from symbolic_mo.numerics.quantities import Quantity

# Below this a double has too few digits to give its own logarithm.
TINY = 1e-300
# From so many probabilities on, tabulating the quantile function beats solving for each.
TABULATE_FROM = 4096
# From turn 31 on, every other turn halves the 63 bits of the bracket, so this many must suffice.
MAX_TURNS = 200


class Distribution(ABC):
    """A law on [0, ∞). Arguments broadcast; x < 0 and x = ∞ give limits, and NaN gives NaN.

    A subclass gives `_inside` and `_moment`, and overrides the other private methods where it
    knows better. It lists its own caches in ``_caches`` so that they are not pickled.
    """

    _caches: tuple[str, ...] = ("_quantile_tables",)

    @abstractmethod
    def _inside(self, quantity: Quantity, x: Floats) -> Floats:
        """Values at a flat array with low ≤ x < high, the ends of the support."""

    @abstractmethod
    def _moment(self, n: int) -> float:
        """E[S^n] for n ≥ 1."""

    def _log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        """Logarithms at points inside the support where the value is below `TINY`."""
        return np.log(self._inside(quantity, x))

    def _far_hazard(self, x: Floats) -> Floats:
        """The hazard where sf or pdf is below `TINY`; x may be infinite."""
        return np.exp(self._logs("pdf", x) - self._logs("sf", x))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        """n independent values."""
        return self._quantiles(1 - rng.random(n), upper=True)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).copy().items() if name not in self._caches
        }

    def _values(self, quantity: Quantity, x: Floats) -> Floats:
        """Values at any flat array."""
        low, high = self.support()
        values = np.full(x.shape, np.nan)
        before, inside = x < low, (x >= low) & (x < high)
        if quantity == "stop_loss":
            values[before] = self.mean() - x[before]
        else:
            values[before] = quantity == "sf"
        values[x >= high] = quantity == "cdf"
        if inside.any():
            values[inside] = self._inside(quantity, x[inside])
        return values

    def _logs(self, quantity: Quantity, x: Floats) -> Floats:
        values = self._values(quantity, x)
        logs = np.log(values)
        low, high = self.support()
        if (tiny := (values < TINY) & (x >= low) & (x < high)).any():
            logs[tiny] = self._log_tiny(quantity, x[tiny])
        if quantity in ("sf", "cdf") and (large := values > 0.5).any():
            other = self._values("cdf" if quantity == "sf" else "sf", x[large])
            logs[large] = np.log1p(0 - other)
        return logs

    def _hazards(self, x: Floats) -> Floats:
        sf, pdf = self._values("sf", x), self._values("pdf", x)
        hazards = pdf / sf
        if (far := (sf < TINY) | ((pdf < TINY) & (sf < 0.5))).any():
            hazards[far] = self._far_hazard(x[far])
        return hazards

    def _evaluate(self, quantity: Quantity, x: Any) -> Any:
        return broadcast_over(partial(self._values, quantity), x, "x")

    def sf(self, x: Any) -> Any:
        """P(S > x)."""
        return self._evaluate("sf", x)

    def cdf(self, x: Any) -> Any:
        """P(S ≤ x)."""
        return self._evaluate("cdf", x)

    def pdf(self, x: Any) -> Any:
        """The density."""
        return self._evaluate("pdf", x)

    def stop_loss(self, x: Any) -> Any:
        """E[max(S − x, 0)]."""
        return self._evaluate("stop_loss", x)

    def logsf(self, x: Any) -> Any:
        """log P(S > x)."""
        return broadcast_over(partial(self._logs, "sf"), x, "x")

    def logcdf(self, x: Any) -> Any:
        """log P(S ≤ x)."""
        return broadcast_over(partial(self._logs, "cdf"), x, "x")

    def logpdf(self, x: Any) -> Any:
        """The logarithm of the density."""
        return broadcast_over(partial(self._logs, "pdf"), x, "x")

    def hazard(self, x: Any) -> Any:
        """pdf / sf."""
        return broadcast_over(self._hazards, x, "x")

    def ppf(self, q: Any) -> Any:
        """The quantile, or value at risk: the x with cdf(x) = q. NaN outside [0, 1]."""
        return broadcast_over(partial(self._quantiles, upper=False), q, "q")

    def isf(self, q: Any) -> Any:
        """The x with sf(x) = q. NaN outside [0, 1]."""
        return broadcast_over(partial(self._quantiles, upper=True), q, "q")

    def tvar(self, q: Any) -> Any:
        """Tail value at risk, E[S | S > ppf(q)]."""

        def at(level: Floats) -> Floats:
            x = self._quantiles(level, upper=False)
            return np.where(level == 1, x, x + self._values("stop_loss", x) / (1 - level))

        return broadcast_over(at, q, "q")

    def interval(self, confidence: Any) -> tuple[Any, Any]:
        """The interval that holds this probability, with equal tails."""
        tail = (1 - floats(confidence, "confidence")) / 2
        tail = np.where(tail > 0.5, np.nan, tail)
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return 0.0, np.inf

    def moment(self, n: int | None = None, *, order: int | None = None) -> float:
        """E[S^n]. SciPy calls n the ``order``."""
        if (n is None) == (order is None):
            raise InputError("give the order of the moment once, as moment(2) or moment(order=2)")
        power = whole(order if n is None else n, "n", 0, 10_000)
        return self._moment(power) if power else 1.0

    def mean(self) -> float:
        """E[S]."""
        return self._moment(1)

    def var(self) -> float:
        """The variance."""
        return self._moment(2) - self._moment(1) ** 2

    def std(self) -> float:
        """The standard deviation."""
        return sqrt(self.var())

    def median(self) -> float:
        """ppf(1/2)."""
        return float(self.ppf(0.5))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        """Random values, in an array of this shape."""
        given = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(whole(n, "size", 0) for n in given)
        check_count(prod(shape))
        # As in SciPy, np.random.seed makes a call without a seed repeatable.
        random = generator(np.random if random_state is None else random_state)
        with np.errstate(all="ignore"):
            return self._draw(prod(shape), random).reshape(shape)[()]

    def _typical(self) -> float:
        """A value in the body of the law, where the search for a quantile starts."""
        mean = self.mean()
        return mean if np.isfinite(mean) else 1.0

    @cached_property
    def _quantile_tables(self) -> dict[bool, Interpolant]:
        return {
            upper: Interpolant(
                partial(self._solve, upper=upper), 2.0**-60, 0.4, lambda q: 6 + 0 * q
            )
            for upper in (False, True)
        }

    def _quantiles(self, q: Floats, upper: bool) -> Floats:
        """Solve in whichever tail is the smaller; 1 − q is exact for q ≥ 1/2."""
        result = np.full(q.shape, np.nan)
        for side, chosen in ((upper, q <= 0.5), (not upper, q > 0.5)):
            where = np.flatnonzero(chosen)
            tails = q.take(where) if side == upper else 1 - q.take(where)
            solve = partial(self._solve, upper=side)
            many = tails.size >= TABULATE_FROM
            result[where] = self._quantile_tables[side](tails, solve) if many else solve(tails)
        return result

    def _solve(self, tails: Floats, upper: bool) -> Floats:
        """Newton's method on the logarithm of a tail, inside a bracket that only shrinks."""
        ends = self.support()
        result = np.where(tails == 0, ends[upper], np.nan)
        todo = np.flatnonzero(tails > 0)
        q = tails[todo]
        low, high = np.full(q.shape, ends[0]), np.full(q.shape, ends[1])
        x = np.full(q.shape, self._typical())
        for turn in range(MAX_TURNS):
            if not todo.size:
                break
            value = self._values("sf" if upper else "cdf", x)
            short = value > q if upper else value < q
            low, high = np.where(short, x, low), np.where(short, high, x)
            step = np.log(value / q) * (value / x) / self._values("pdf", x)
            new = x + x * step if upper else x * np.exp(-step)
            settled = (abs(step) < 1e-9) & (step != 0) | (value == q)
            new[value == q] = x[value == q]
            wild = ~settled & (~((new > low) & (new < high)) | (turn > 30 and turn % 2 == 0))
            # Halving in the bits of a double is geometric far out, and arithmetic close in.
            a, b = low.view(np.int64), high.view(np.int64)
            middle = (a + (b - a) // 2).view(np.float64)
            if turn < 8:
                middle = np.clip(middle, x / 2 ** (2**turn), x * 2 ** (2**turn))
            x = np.where(wild, middle, new)
            closed = ~settled & (b - a <= 1)
            x[closed] = high[closed]
            result[todo] = x
            going = ~(settled | closed)
            todo, q, x, low, high = todo[going], q[going], x[going], low[going], high[going]
        if todo.size:
            raise AccuracyError(f"the quantile of {self!r} at the tail {q[0]:g} does not settle")
        return np.clip(result, *ends)


def broadcast_over(function: Any, values: Any, name: str) -> Any:
    array = floats(values, name)
    with np.errstate(all="ignore"):
        return function(array.ravel()).reshape(array.shape)[()]
