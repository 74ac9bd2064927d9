"""Laws that get their moments and their stop loss from the survival function, by quadrature."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.numerics.arrays import TINY, Floats, Indices
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.interpolation import Interpolant
from symbolic_mo.numerics.quadrature import TOLERANCE, outward, tails

TABULATE_FROM = 2000
# A table spans these multiples of the typical size.
TABULATED = (2.0**-60, 2.0**100)
# Below this share of the typical size, the stop loss is the mean to the last bit.
NEXT_TO_ZERO = 1e-18
# The relative error of a large logarithm.
LOG_ROUNDING = 1e-14
# The density is followed to 0 through these shares of the typical size. Its logarithm then either
# moves clearly, or has settled.
TOWARDS_ZERO, CLEAR_STEP, SETTLED_STEP = np.array([1e-50, 1e-70, 1e-90]), 1e-3, 1e-10
# A law is narrow if the square of its mean is more than this share of its second moment.
NARROW = 0.99
# A narrow law is looked for at these relative distances from its mean.
BESIDE_THE_MEAN = 4.0 ** np.r_[-25:-5:5, -5:0]
# The tolerance of an integral over a law so narrow that the rounding of x shows in it.
COARSE = 1e-7


def log_moment(
    log_sf: Callable[[Floats], Floats], n: int, centre: float, far: float, cuts: ArrayLike = ()
) -> float:
    """log ∫ n x^(n−1) sf(x) dx, for a log sf that takes log x. It may be infinite."""
    stops = np.array([centre - 64, far])
    starts = np.array([centre, centre])
    least = n * centre + log_sf(starts[:1]) - np.log(n)  # One half may be next to nothing.
    halves = outward(
        lambda u, _: n * u + log_sf(u), starts, stops, beside=least, marks=np.tile(cuts, (2, 1))
    )
    return float(np.log(n) + np.logaddexp(*halves))


class QuadratureLaw(Evaluator):
    """A law that gets its moments and stop-loss from its survival function, by quadrature.

    A subclass gives `function`, `log_sf`, and a `typical` size that needs no moment. Many points at
    once are served from a table.
    """

    accuracy = 1e-11
    # The logarithm of the greatest x at which `log_sf` can be trusted.
    _far: float = 2048.0

    @abstractmethod
    def log_sf(self, u: Floats) -> Floats:
        """log sf at x = exp(u), with a small absolute error."""

    @abstractmethod
    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        """The sf, cdf or pdf inside the support."""

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        if quantity == "stop_loss":
            return np.exp(self._log_stop_loss(x))
        return self.function(quantity, x)

    @cached_property
    def _tables(self) -> dict[FunctionName, Interpolant]:
        ends = self.typical * TABULATED[0], self.typical * TABULATED[1]
        ceilings: dict[FunctionName, float] = {
            "sf": 1,
            "cdf": 1,
            "pdf": np.inf,
            "stop_loss": np.inf,
        }
        u, logs = np.log(self.typical) + np.log(2) * np.arange(13), [0.0]
        while len(logs) <= len(u) and logs[-1] > -700:
            logs.append(self.log_sf(np.minimum(u[len(logs) - 1, None], self._far))[0])
        falls = np.clip(-np.diff(logs), 0, 1000)

        def steepness(x: Floats) -> Floats:
            return 8 + 2 * np.interp(np.log(2 * x), u[: len(falls)], falls)

        return {
            quantity: Interpolant(partial(self.inside, quantity), *ends, steepness, ceiling)
            for quantity, ceiling in ceilings.items()
        }

    def values(self, quantity: FunctionName, x: Floats) -> Floats:
        if quantity == "stop_loss" and self.moment(1) == np.inf:
            return x * 0 + np.inf
        direct, many = partial(super().values, quantity), self.tabulates and x.size >= TABULATE_FROM
        return self._tables[quantity](x, direct) if many else direct(x)

    def _integral(self, what: str, compute: Callable[..., Floats]) -> Floats:
        """What a quadrature gives; with a warning, if it reaches only a coarse ``tolerance``."""
        try:
            return compute(tolerance=TOLERANCE)
        except AccuracyError:
            logs = compute(tolerance=COARSE)
        self.report(what, np.empty(0), np.array([10 * COARSE]), self.accuracy, "relative")
        return logs

    def _log_stop_loss(self, x: Floats) -> Floats:
        logs = np.full(x.shape, np.log(self.moment(1)))
        if (far := x > NEXT_TO_ZERO * self.typical).any():
            integral = partial(tails, lambda u: u + self._tabulated(u), np.log(x[far]), self._far)
            logs[far] = self._integral("stop_loss", integral)
        return logs

    def _tabulated(self, u: Floats) -> Floats:
        """`log_sf`, from the table if there are many points."""
        if u.size < TABULATE_FROM or not self.tabulates:
            return self.log_sf(u)
        logs = np.log(self._tables["sf"](np.exp(u).ravel(), np.zeros_like)).reshape(u.shape)
        missing = logs == -np.inf
        logs[missing] = self.log_sf(u[missing])
        return logs

    @cached_property
    def _moments(self) -> dict[int, float]:
        return {}

    def moment(self, n: int) -> float:
        if n not in self._moments:
            with np.errstate(all="ignore"):
                logs = log_moment(self.log_sf, n, np.log(self.typical), self._far)
                self._moments[n] = float(np.exp(logs))
        return self._moments[n]

    def deviation(self) -> float:
        if (mean := self.moment(1)) == np.inf:
            return mean
        if TINY < mean * mean < 1 / TINY and mean * mean < NARROW * self.moment(2):
            return super().deviation()
        return self.deviation_by_parts()

    def far_hazard(self, x: Floats) -> Floats:
        logs, finite = self.logs("sf", x), self.within(x)
        # The hazard is a quotient of two values that are each known only by a large logarithm.
        errors = LOG_ROUNDING * abs(logs[finite])
        self.report(
            "hazard", x[finite], np.where(errors < 1, errors, np.inf), self.tolerance, "relative"
        )
        return np.exp(self.logs("pdf", x) - logs)

    def _density_at_zero(self, outline: Callable[[Floats], Floats]) -> float:
        """The limit of the density, given logarithms that move with its own."""
        near = self.typical * TOWARDS_ZERO
        steps = np.diff(logs := outline(near))
        if logs[-1] == -np.inf or (steps < -CLEAR_STEP).all():
            return 0.0
        if (steps > CLEAR_STEP).all():
            return np.inf
        if not abs(steps[-1]) < SETTLED_STEP:
            raise AccuracyError("the density approaches its limit at 0 too slowly to be found")
        return float(self.inside("pdf", near[-1:])[0])

    def deviation_by_parts(self) -> float:
        """The standard deviation, from ∫ 2|x − mean| times a tail, in which nothing cancels."""
        mean = self.moment(1)

        def integrand(u: Floats, rows: Indices) -> Floats:
            logs = u + np.log(2 * abs(np.expm1(u)))
            x = (mean * np.exp(u)).ravel()
            tails = np.empty(x.shape)
            tails[x < mean] = self.values("cdf", x[x < mean])
            tails[x >= mean] = self.values("sf", x[x >= mean])
            return np.asarray(logs + np.log(tails).reshape(u.shape))

        stops = np.array([-64, self._far - max(np.log(mean), 0)])
        marks = np.outer([-1, 1], BESIDE_THE_MEAN)
        with np.errstate(all="ignore"):
            integral = partial(outward, integrand, np.zeros(2), stops, marks=marks)
            halves = self._integral("the variance", integral)
        return float(mean * np.exp(np.logaddexp(*halves) / 2))
