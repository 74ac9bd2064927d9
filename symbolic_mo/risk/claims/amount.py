"""A law on [0, ∞) that a `Refiner` gives: what one line's total and a layer have in common."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.labelled import floats
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.quadrature import integrate
from symbolic_mo.risk.claims.approximation import Approximation, refinable
from symbolic_mo.risk.claims.orders import Orders
from symbolic_mo.risk.claims.refinement import Refiner

# A density is found from probabilities at so small a share of the law's spread from its point.
STEP = 1e-4
# A quantile is found to this share of itself.
QUANTILE_TOLERANCE = 1e-12
# A tail below the tolerance over this is lost in the error of the series.
LEAST_TAIL = 100


class Amount(Evaluator):
    """It may have atoms. A subclass gives `tail`, and whatever it knows better."""

    refiner: Refiner
    top: float  # the greatest value
    end: float  # the tail is negligible here
    unit: float  # the usual size of a value

    @abstractmethod
    def tail(self, series: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        """A `Query` of P(amount > x) for 0 ≤ x < top."""

    @abstractmethod
    def of_pairs(self, pairs: Floats) -> Floats:
        """The amount for each row of a sample of the two totals."""

    @abstractmethod
    def mean(self, with_error: bool) -> Approximation:
        """E[amount]."""

    def support(self) -> tuple[float, float]:
        return 0.0, self.top

    def atoms(self) -> Floats:
        return np.zeros(1)

    def survival(self, series: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        """`tail` at any x."""
        values, hidden, inside = (x < 0).astype(float), np.zeros(x.shape), self.within(x)
        values[inside], hidden[inside] = self.tail(series, order, x[inside])
        return values, hidden

    def density(self, series: Orders, order: int, x: Floats) -> tuple[Floats, Floats]:
        """A `Query` of the density, from differences to the right that stop short of any atom."""
        stops = np.unique([*self.atoms(), self.top, np.inf])
        inside, values, hidden = self.within(x), np.zeros(x.shape), np.zeros(x.shape)
        x = x[inside]
        step = np.minimum(STEP * self.unit, (stops[np.searchsorted(stops, x, "right")] - x) / 4)
        heights, doubts = zip(
            *(self.tail(series, order, x + k * step) for k in range(4)), strict=True
        )
        values[inside] = np.array([11, -18, 9, -2]) @ heights / (6 * step)
        coarser = np.array([3, -4, 1, 0]) @ heights / (2 * step)
        hidden[inside] = (
            doubts[0] + (abs(values[inside] - coarser) + 8 * EPSILON / step) * self.unit
        )
        return values, hidden

    def approximation(
        self, quantity: FunctionName, x: Floats, with_error: bool = True
    ) -> Approximation:
        """Values at points of any shape."""
        x = self.snapped(x)
        if quantity == "stop_loss":
            return self.stop_loss(x, with_error)
        if quantity == "pdf":
            return self.refiner.answer(self.density, [x], 1 / self.unit, with_error)
        found = self.refiner.answer(self.survival, [x], None, with_error)
        return found if quantity == "sf" else found._replace(value=1 - found.value)

    def stop_loss(self, x: Floats, with_error: bool) -> Approximation:
        """E[max(amount − x, 0)] at a flat array."""
        known = ~np.isnan(x)
        values, errors = np.full((2, x.size), np.nan)
        values[known], errors[known] = self._tail_integrals(np.clip(x[known], 0, self.end), 1)
        return Approximation(values + np.maximum(-x, 0), errors, 0, ())

    def _tail_integrals(self, starts: Floats, n: int) -> tuple[Floats, Floats]:
        """∫ n·t^(n−1)·sf(t) dt from each start on, and its error."""
        cuts = np.unique(np.minimum([*self.atoms(), *starts, self.end], self.end))
        stretches = np.column_stack([cuts[:-1], np.nextafter(cuts[1:], 0)])
        seen: list[Floats] = [np.zeros((2, 1))]

        def logs(t: Floats, _: object) -> Floats:
            found, weights = self.approximation("sf", t), n * t ** (n - 1)
            seen.append(np.array([t.ravel(), (weights * found.error).ravel()]))
            return np.asarray(np.log(weights * found.value))

        size, tolerance = self.unit**n, self.refiner.tolerance / 10
        pieces = np.exp(integrate(logs, stretches, np.log(size), tolerance))
        totals = np.append(np.cumsum(pieces[::-1])[::-1], 0)[np.searchsorted(cuts, starts)]
        t, errors = np.hstack(seen)[:, np.argsort(np.hstack(seen)[0])]
        return totals, np.trapezoid(errors, t) + tolerance * (totals + size)

    def values(self, quantity: FunctionName, x: Floats) -> Floats:
        return self.approximation(quantity, x, with_error=False).value

    inside = values

    def errors(self, quantity: FunctionName, x: Floats) -> Floats:
        return self.approximation(quantity, x).error

    def _relative(self, what: str, quantity: FunctionName, x: Floats) -> Floats:
        """Values whose relative error matters. It may be the root of the absolute tolerance."""
        value, error, *_ = self.approximation(quantity, x)
        inside = self.within(x)
        errors = np.where(error < value, error / value, np.inf)[inside]
        self.report(what, x[inside], errors, self.refiner.tolerance**0.5, "relative")
        return value

    def logs(self, quantity: FunctionName, x: Floats) -> Floats:
        return np.log(self._relative(f"log{quantity}", quantity, x))

    def hazards(self, x: Floats) -> Floats:
        return self.values("pdf", x) / self._relative("hazard", "sf", x)

    def moment(self, n: int) -> float:
        if n == 1:
            return float(self.mean(with_error=False).value)
        with np.errstate(all="ignore"):
            values, errors = self._tail_integrals(np.zeros(1), n)
        relative = errors / np.maximum(values, self.unit**n)
        self.report(f"moment {n}", np.empty(0), relative, self.refiner.tolerance**0.5, "relative")
        return float(values[0])

    def quantiles(self, q: Floats, upper: bool) -> Floats:
        return self.approximate_quantiles(q, upper, with_error=False).value

    def approximate_quantiles(self, q: Floats, upper: bool, with_error: bool) -> Approximation:
        """The least x whose upper tail is at most q, or whose lower tail is at least q."""
        tails = q if upper else 1 - q
        asked = np.where((tails > 0) & (tails <= 1), tails, np.nan)
        least = self.refiner.tolerance / LEAST_TAIL
        if (asked < least).any() and self.end < self.top:
            bound = f"least {least:g}" if upper else f"most 1 - {least:g}"
            worst = q.ravel()[np.nanargmin(asked)]
            raise InputError(f"q is {worst!s}; at this tolerance it must be at {bound}")
        atoms = self.atoms_at(q.ravel(), upper).reshape(q.shape)
        atoms = np.where(tails == 0, self.top, atoms)
        between = np.isnan(atoms)
        asked = np.where(between | with_error, asked, np.nan)
        found = self.refiner.answer(self._quantile, [asked], self.unit, with_error)
        value, error = np.where(between, found.value, atoms), np.where(tails == 0, 0, found.error)
        return found._replace(value=value[()], error=error[()])

    def _quantile(self, series: Orders, order: int, tails: Floats) -> tuple[Floats, Floats]:
        def survival(x: Floats) -> Floats:
            return self.survival(series, order, x)[0]

        # A bracket for each stretch without atoms, from an atom to just before the next.
        starts = np.unique([0, *(x for x in self.atoms() if x < self.end)])
        stops = np.append(starts[1:], min(self.top, self.end))
        ends = np.column_stack([starts, np.nextafter(stops, 0)]).ravel()
        first = (np.minimum.accumulate(survival(ends)) > tails[:, None]).sum(axis=1)
        x, between = np.append(ends, stops[-1])[first], first % 2 == 1
        if between.any():
            # A value is costly, and SciPy's search needs a fifth as many as a bisection.
            x[between] = find_root(
                lambda y, tail: survival(y) - tail,
                (ends[first[between] - 1], x[between]),
                args=(tails[between],),
                tolerances={"xrtol": QUANTILE_TOLERANCE},
            ).x
        # An error in the probability moves the quantile by that error over the density.
        step = STEP * self.unit
        density = np.maximum(survival(x - step) - survival(x + step), TINY) / (2 * step)
        moved = np.minimum(self.survival(series, order, x)[1] / density / self.unit, 1)
        # Where the tail is lost in the error of the series, the quantile is unknown.
        lost = (first == ends.size) & (self.end < self.top)
        return x, np.where(lost, 1.0, moved * between)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        try:
            return self.of_pairs(self.refiner.law.sample(n, rng))
        except SizeError:
            raise
        except InputError:  # The pair has no sampler.
            least = self.refiner.tolerance / LEAST_TAIL
            return self.quantiles(np.maximum(rng.random(n), least), upper=True)


class AmountLaw(Distribution):
    """A `Distribution` from a series. Its probabilities have an absolute tolerance.

    With ``full_output=True``, `sf`, `pdf`, `ppf` and `mean` give an `Approximation`.
    """

    def __init__(self, amount: Amount, name: Callable[[], str]) -> None:
        super().__init__(amount, name)
        self._amount = amount

    @refinable
    def sf(self, x: ArrayLike, *, full_output: bool = False) -> Floats | Approximation:  # type: ignore[override]
        """The probability of more than x."""
        found = self._amount.approximation("sf", floats(x, "x"), full_output)
        return found if full_output else found.value

    @refinable
    def pdf(self, x: ArrayLike, *, full_output: bool = False) -> Floats | Approximation:  # type: ignore[override]
        """The density at x, without the atoms."""
        found = self._amount.approximation("pdf", floats(x, "x"), full_output)
        return found if full_output else found.value

    @refinable
    def ppf(self, q: ArrayLike, *, full_output: bool = False) -> Floats | Approximation:  # type: ignore[override]
        """The least x with cdf(x) ≥ q, or value at risk."""
        found = self._amount.approximate_quantiles(floats(q, "q"), False, full_output)
        return found if full_output else found.value

    @refinable
    def mean(self, *, full_output: bool = False) -> Floats | Approximation:  # type: ignore[override]
        """The mean; of a layer, its net premium."""
        found = self._amount.mean(full_output)
        return found if full_output else found.value
