"""What stands behind a `Distribution`: one way to compute a law, on flat arrays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError, clipped, warn_of_error
from symbolic_mo.labelled import floats
from symbolic_mo.laws.expectation import TAILS, integral
from symbolic_mo.numerics import quadrature
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, TINY, Flags, Floats, Indices
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.function_names import OTHER_TAIL, FunctionName
from symbolic_mo.numerics.interpolation import Interpolant
from symbolic_mo.numerics.roots import invert, solve_tail

# From so many probabilities on, tabulating the quantile function beats solving for each.
TABULATE_FROM = 4096
# The tails that such a table covers, and how fast the logarithm of a quantile changes in a binade.
TABULATED_TAILS, QUANTILE_STEEPNESS = (2.0**-60, 0.4), 6
# A quantile is solved once its tail is right to this.
SOLVED = 1e-11
# The relative error of a tail at an atom, and the least mass that a computed jump shows.
MASS_ERROR, LEAST_JUMP = 1e-13, 1e-10

# A search passes through points whose values it does not return.
searching = ContextVar("searching", default=False)


class Evaluator(ABC):
    """A law, on [0, ∞) unless its `support` says otherwise.

    A subclass gives `inside` and `moment`, and whatever it knows better.

    All laws have one policy for inaccuracy, which `report` carries out. A value whose estimated
    error misses its tolerance comes with an `AccuracyWarning`. Where no digit is known, there is
    an `AccuracyError`.
    """

    # The call that made the law, for messages.
    name: Callable[[], str] = str
    # The relative error of an evaluator that does not estimate it point by point.
    accuracy = 1e-10
    # The relative error past which an estimated one is reported.
    tolerance = 1e-6
    # Whether the law is smooth enough for tables, of its quantiles or of its values.
    tabulates = True
    # A point within this relative distance of an atom counts as on it.
    rounding = 8 * EPSILON

    @abstractmethod
    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        """Values with low ≤ x < high, the ends of the support."""

    @abstractmethod
    def moment(self, n: int) -> float:
        """E[S^n] for n ≥ 1."""

    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return 0.0, np.inf

    def atom(self) -> float:
        """The probability of the greatest value or of 0, where that is known to have one."""
        return 0.0

    def atoms(self) -> Floats:
        """The rising points that may have a probability of their own."""
        low, high = self.support()
        return np.array([high] if low == high else [])

    def has_atom(self) -> bool:
        """Whether one of the `atoms` has a mass. Of many, a sample shows that."""
        atoms = self.atoms()
        if not atoms.size or self.atom():
            return bool(atoms.size)
        some = np.append(atoms[:: 1 + atoms.size // 16], atoms[-1])
        with np.errstate(all="ignore"):
            below, at = (self.values("cdf", x) for x in (self._before(some), some))
        return bool((at - below > LEAST_JUMP * (some > self.support()[0])).any())

    def snapped(self, x: Floats) -> Floats:
        """The points, with those that are within rounding of an atom put on it."""
        return snap(x, self.atoms(), self.rounding)

    def _before(self, atoms: Floats) -> Floats:
        return np.asarray(atoms * (1 - 2 * self.rounding) - LEAST_DOUBLE)

    def atoms_at(self, q: Floats, upper: bool) -> Floats:
        """The `quantiles` that are atoms, and NaN for the others.

        An atom answers the levels in its jump, and those that pass its own only by rounding.
        """
        atoms, result, proper = self.atoms(), np.full(q.shape, np.nan), (q > 0) & (q < 1)
        if not atoms.size:
            return result
        way, known = -1 if upper else 1, np.r_[atoms * np.nan, np.inf, -np.inf]

        def levels(index: Indices) -> Floats:
            if (new := np.unique(index[np.isnan(known[index])])).size:
                known[new] = way * self.values("sf" if upper else "cdf", atoms[new])
            return np.asarray(known[index])

        def first(wanted: Floats) -> Indices:
            """Values may be costly and atoms many, so they are halved."""
            low, high = np.full(wanted.shape, -1), np.full(wanted.shape, atoms.size)
            while (high - low > 1).any():
                short = levels(middle := (low + high) // 2) < wanted
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            return high

        with search():
            for side, where, tails in _smaller_tails(q, upper, proper):
                wanted, slack = way * q[where], MASS_ERROR * tails + 2 * EPSILON * q[where]
                index = first(wanted - slack * (levels(first(wanted)) != wanted))
                x = np.append(atoms, np.nan)[index]
                points, which = np.unique(self._before(x), return_inverse=True)
                before = self.values("sf" if side else "cdf", points)[which]
                inside = (levels(index) <= wanted) | (tails < before if side else tails > before)
                result[where] = np.where(inside, x, np.nan)
        return result

    def deviation(self) -> float:
        """The standard deviation. It may be a double where the variance is not."""
        return sqrt(self.moment(2) - self.moment(1) ** 2)

    def variance(self) -> float:
        """Var(S)."""
        deviation = self.deviation()
        return deviation * deviation

    @cached_property
    def typical(self) -> float:
        """A value in the body of the law, where the search for a quantile starts."""
        mean = self.moment(1)
        return mean if np.isfinite(mean) else 1.0

    def known_value(self, quantity: FunctionName, x: float) -> float:
        """The value at one point if it can be had at once, and otherwise 0."""
        return 0.0

    def within(self, x: Floats) -> Flags:
        """Which points `inside` serves."""
        low, high = self.support()
        return (x >= low) & (x < high)

    def values(self, quantity: FunctionName, x: Floats) -> Floats:
        """Values at any points."""
        low, high = self.support()
        values, before = np.full(x.shape, np.nan), x < low
        if before.any():
            values[before] = (
                self.moment(1) - x[before] if quantity == "stop_loss" else quantity == "sf"
            )
        values[x >= high] = quantity == "cdf"
        if (inside := self.within(x)).any():
            values[inside] = self.inside(quantity, x[inside])
        return values

    def errors(self, quantity: FunctionName, x: Floats) -> Floats:
        """The estimated absolute errors of `values`."""
        return self.accuracy * abs(self.values(quantity, x))

    def logs(self, quantity: FunctionName, x: Floats) -> Floats:
        """The logarithms of `values`, also where those underflow or are next to 1."""
        values = self.values(quantity, x)
        logs = np.log(values)
        if (tiny := (values < TINY) & self.within(x)).any():
            logs[tiny] = self.log_tiny(quantity, x[tiny])
        if quantity in OTHER_TAIL and (large := values > 0.5).any():
            logs[large] = np.log1p(0 - self.values(OTHER_TAIL[quantity], x[large]))
        return logs

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        """Logarithms at points inside the support where the value is below `TINY`."""
        return np.log(self.inside(quantity, x))

    def hazards(self, x: Floats) -> Floats:
        """pdf / sf."""
        sf, pdf = self.values("sf", x), self.values("pdf", x)
        hazards = pdf / sf
        if (far := (sf < TINY) | ((pdf < TINY) & (sf < 0.5))).any():
            hazards[far] = self.far_hazard(x[far])
        return hazards

    def far_hazard(self, x: Floats) -> Floats:
        """The hazard where sf or pdf is below `TINY`; x may be infinite."""
        return np.exp(self.logs("pdf", x) - self.logs("sf", x))

    def quantiles(self, q: Floats, upper: bool) -> Floats:
        """Where the upper or lower tail is q. The smaller tail is solved; 1 − q is then exact."""
        result = self.atoms_at(q, upper)
        for side, where, tails in _smaller_tails(q, upper, np.isnan(result)):
            solve = partial(self.solve, upper=side)
            many = self.tabulates and tails.size >= TABULATE_FROM
            result[where] = self._quantile_tables[side](tails, solve) if many else solve(tails)
        return result

    @cached_property
    def _quantile_tables(self) -> dict[bool, Interpolant]:
        steepness = partial(np.full_like, fill_value=QUANTILE_STEEPNESS)

        def nodes(tails: Floats, upper: bool) -> Floats:
            x = self.atoms_at(tails, upper)
            x[np.isnan(x)] = self.solve(tails[np.isnan(x)], upper)
            return x

        return {
            upper: Interpolant(partial(nodes, upper=upper), *TABULATED_TAILS, steepness)
            for upper in (False, True)
        }

    def solve(self, tails: Floats, upper: bool) -> Floats:
        """`quantiles` for tails up to 1/2 that no atom answers; NaN for a negative one."""
        ends = self.support()
        result = np.where(tails == 0, ends[upper], np.nan)
        if (positive := tails > 0).any():
            tail = partial(self.values, "sf" if upper else "cdf")
            density = partial(self.values, "pdf")
            result[positive] = solve_tail(tail, density, tails[positive], ends, self.typical, upper)
        return result

    def _polish(self, tail: FunctionName, tails: Floats, x: Floats) -> None:
        """Where the density is huge, Newton's steps are tiny though the root is far off."""
        low, high = self.support()
        if np.isfinite(high):
            rough = (tails > 0) & ~(abs(self.values(tail, x) / tails - 1) < SOLVED)
            way = -1 if tail == "sf" else 1
            x[rough] = invert(
                lambda y: way * self.values(tail, y), way * tails[rough], high, low, x[rough]
            )

    def tail_means(self, q: Floats) -> Floats:
        """The mean of the largest 1 − q of all outcomes."""
        x = self.quantiles(q, upper=False)
        return np.where(q == 1, x, x + self.values("stop_loss", x) / (1 - q))

    def log_cdf_integral(self, x: Floats) -> Floats:
        """log ∫ cdf from 0 to each positive, finite x."""

        def integrand(u: Floats) -> Floats:
            return u + self.logs("cdf", np.exp(u).ravel()).reshape(u.shape)

        return quadrature.tails(integrand, np.log(x), np.log(x.min()) - 64)

    def expectation(self, function: Callable[[float], float], low: float, high: float) -> float:
        """E[function(S); low ≤ S ≤ high]: a sum over the atoms, and an integral of the density."""
        atoms = self.atoms()
        around = np.stack([self._before(atoms), atoms]).ravel()
        cdf, sf = (self.values(tail, around).reshape(2, -1) for tail in ("cdf", "sf"))
        masses = np.where(cdf[1] < 0.5, cdf[1] - cdf[0], sf[0] - sf[1])
        counted = (masses > 0) & (atoms >= low) & (atoms <= high)
        on_atoms = np.array(list(map(function, atoms[counted].tolist()))) * masses[counted]
        if masses.sum() > 1 - MASS_ERROR * (1 + atoms.size):
            return float(on_atoms.sum())
        with search():
            marks = [self.quantiles(TAILS, upper) for upper in (False, True)]
        low, high = max(low, self.support()[0]), min(high, self.support()[1])
        edges = np.unique(np.concatenate([[low, 0, high], atoms, *marks]).clip(low, max(low, high)))
        value, size, error = integral(function, partial(self.values, "pdf"), edges)
        size += abs(on_atoms).sum()
        self.report(
            "the expectation", np.zeros(0), np.array([error / (size or 1)]), 1e-6, "relative"
        )
        return float(value + on_atoms.sum())

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """n independent values."""
        return self.quantiles(1 - rng.random(n), upper=True)

    def report(
        self, what: str, x: Floats, errors: Floats, allowed: Floats | float, kind: str
    ) -> None:
        """Warn of the worst of the "absolute" or "relative" errors that miss their tolerance."""
        missed = np.flatnonzero(~(errors <= allowed))
        if not missed.size or searching.get():
            return
        worst = missed[np.argmax((errors / allowed)[missed])]
        where = f"{what} of {clipped(self.name(), 120)}"
        where += f" at x = {float(x[worst])!r}" if x.size else ""
        if not np.isfinite(errors[worst]):
            raise AccuracyError(f"no digit of {where} could be computed")
        others = f", and {missed.size - 1} more points miss it" if missed.size > 1 else ""
        warn_of_error(
            f"{where} has an estimated {kind} error of {errors[worst]:.1e}; "
            f"the tolerance is {np.broadcast_to(allowed, errors.shape)[worst]:.1e}{others}"
        )

    def __getstate__(self) -> dict[str, object]:
        """Whatever a cached property holds is computed again after pickling."""
        kept = vars(self).copy().items()
        return {
            k: v for k, v in kept if not isinstance(getattr(type(self), k, None), cached_property)
        }


@contextmanager
def search() -> Iterator[None]:
    """A block whose values are not returned, so that their errors are not reported."""
    token = searching.set(True)
    try:
        yield
    finally:
        searching.reset(token)


def snap(x: Floats, points: Floats, rounding: float) -> Floats:
    """x, or the nearest of the rising points where that is within a relative distance."""
    if not points.size:
        return x
    above = np.searchsorted(points, x)
    low, high = (points.take(index, mode="clip") for index in (above - 1, above))
    nearest = np.where(x - low < high - x, low, high)
    return np.where(abs(x - nearest) <= rounding * nearest, nearest, x)


def _smaller_tails(q: Floats, upper: bool, among: Flags) -> Iterator[tuple[bool, Indices, Floats]]:
    """For each side, whether it is the upper one, where its tail is the smaller, and that tail."""
    for side, chosen in ((upper, q <= 0.5), (not upper, q > 0.5)):
        if (where := np.flatnonzero(chosen & among)).size:
            yield side, where, q.take(where) if side == upper else 1 - q.take(where)


def broadcast_over(function: Callable[[Floats], Floats], values: ArrayLike, name: str) -> Floats:
    """A function of flat arrays, at a user's number or array of any shape."""
    array = floats(values, name)
    with np.errstate(all="ignore"):
        return function(array.ravel()).reshape(array.shape)[()]
