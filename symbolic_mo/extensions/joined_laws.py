"""The law of two independent, continuous amounts, joined by sum, max, min or product."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from math import comb, hypot

import numpy as np

from symbolic_mo.errors import SizeError
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.from_scipy import UNDERFLOWING, FromScipy
from symbolic_mo.laws.peaks import find_peaks, landmarks
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.quadrature import NEGLIGIBLE, outward

# Each way to join, with the value that changes nothing.
JOINS: Mapping[str, tuple[np.ufunc, float]] = {
    "sum": (np.add, 0.0),
    "max": (np.maximum, -np.inf),
    "min": (np.minimum, np.inf),
    "product": (np.multiply, 1.0),
}
# Each further level of sums or products would put one more integral inside the others.
MAX_JOINED = 3
# Logarithms of amounts are followed this far.
LOG_RANGE = 700.0


def joined_law(parts: Sequence["ScaledLaw"], join: str) -> Evaluator:
    """The law of any number of amounts."""
    if join in ("sum", "product") and len(parts) > MAX_JOINED:
        raise SizeError(
            f"the law of a {join} is computed for up to {MAX_JOINED} shocks; use sample()"
        )
    if len(parts) == 1:
        return parts[0]
    if join == "sum" and (shift := sum(part.shift for part in parts)):
        return ScaledLaw(joined_law([ScaledLaw(p.law, p.factor) for p in parts], join), 1.0, shift)
    half = len(parts) // 2
    kind = Extreme if join in ("min", "max") else Convolved
    return kind(joined_law(parts[:half], join), joined_law(parts[half:], join), join)


def peaks_of(law: Evaluator) -> Floats:
    """Where an integral over a law must be cut, besides its `landmarks`."""
    return law.peaks if isinstance(law, FromScipy | ScaledLaw | _OfTwo) else find_peaks(law)


class ScaledLaw(Evaluator):
    """A law times a positive factor, plus a shift."""

    tabulates = False

    def __init__(self, law: Evaluator, factor: float, shift: float = 0.0) -> None:
        self.law, self.factor, self.shift = law, factor, shift

    def support(self) -> tuple[float, float]:
        low, high = self.law.support()
        return self.shift + low * self.factor, self.shift + high * self.factor

    @property
    def peaks(self) -> Floats:
        return self.shift + self.factor * peaks_of(self.law)

    def _unit(self, quantity: FunctionName) -> float:
        return self.factor ** {"pdf": -1, "stop_loss": 1}.get(quantity, 0)

    def _own(self, x: Floats) -> Floats:
        return (x - self.shift) / self.factor

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        return self.law.values(quantity, self._own(x)) * self._unit(quantity)

    def logs(self, quantity: FunctionName, x: Floats) -> Floats:
        return np.asarray(self.law.logs(quantity, self._own(x)) + np.log(self._unit(quantity)))

    def hazards(self, x: Floats) -> Floats:
        return self.law.hazards(self._own(x)) / self.factor

    def solve(self, tails: Floats, upper: bool) -> Floats:
        return self.shift + self.factor * self.law.solve(tails, upper)

    @cached_property
    def typical(self) -> float:
        return self.shift + self.factor * self.law.typical

    def moment(self, n: int) -> float:
        def own(k: int) -> float:
            return float(np.float64(self.factor) ** k * self.law.moment(k))

        return _moment_of_sum(own, partial(np.power, self.shift), n) if self.shift else own(n)

    def deviation(self) -> float:
        return self.factor * self.law.deviation()

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self.shift + self.factor * self.law.draw(n, rng)


def _moment_of_sum(a: Callable[[int], float], b: Callable[[int], float], n: int) -> float:
    if (ends := float(a(n) + b(n))) == np.inf:
        return ends
    return ends + float(sum(comb(n, k) * a(k) * b(n - k) for k in range(1, n)))


class _OfTwo(QuadratureLaw):
    _far, tabulates = LOG_RANGE, False

    def __init__(self, a: Evaluator, b: Evaluator, join: str) -> None:
        self._laws, self._join = (a, b), join
        self._function = JOINS[join][0]
        self.name = partial("a {} of shocks".format, join)

    def support(self) -> tuple[float, float]:
        low, high = map(self._function, *(law.support() for law in self._laws))
        return float(low), float(high)

    @cached_property
    def typical(self) -> float:
        return float(self._function(*(law.typical for law in self._laws)))

    @cached_property
    def peaks(self) -> Floats:
        """Each peak of one law, moved by the other's least value, body and peaks."""
        a, b = map(peaks_of, self._laws)
        if self._join in ("min", "max"):
            return np.concatenate([a, b, *(law.support() for law in self._laws)])
        first, second = ([law.support()[0], law.typical] for law in self._laws)
        pairs = (
            self._function.outer(*pair).ravel() for pair in ((a, np.r_[b, second]), (first, b))
        )
        return np.unique(np.concatenate(list(pairs)))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return np.asarray(self._function(*(law.draw(n, rng) for law in self._laws)))

    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        values = np.exp(self.log_tiny(quantity, x))
        return values if quantity == "pdf" else values.clip(max=1)

    def log_sf(self, u: Floats) -> Floats:
        return self.logs("sf", np.exp(u).ravel()).reshape(u.shape)


class Extreme(_OfTwo):
    """The larger or the smaller of the two."""

    def moment(self, n: int) -> float:
        infinite = self._join == "max" and any(law.moment(n) == np.inf for law in self._laws)
        return np.inf if infinite else super().moment(n)

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        a, b = self._laws
        both: FunctionName = "sf" if self._join == "min" else "cdf"
        if quantity == both:
            return a.logs(both, x) + b.logs(both, x)
        first = a.logs(quantity, x) + (b.logs(both, x) if quantity == "pdf" else 0)
        return np.logaddexp(first, b.logs(quantity, x) + a.logs(both, x))


class Convolved(_OfTwo):
    """Their sum or their product."""

    def moment(self, n: int) -> float:
        a, b = (law.moment for law in self._laws)
        return a(n) * b(n) if self._join == "product" else _moment_of_sum(a, b, n)

    def deviation(self) -> float:
        (a, m), (b, n) = ((law.deviation(), law.moment(1)) for law in self._laws)
        return hypot(a, b) if self._join == "sum" else hypot(a * b, a * n, b * m)

    @cached_property
    def _marks(self) -> list[Floats]:
        return [np.append(landmarks(law), peaks_of(law)) for law in self._laws]

    def _over(
        self, first: int, quantity: FunctionName, x: Floats, start: Floats, stop: float
    ) -> Floats:
        """The integral over the first amount y, from log y = start towards ``stop``."""
        a, b = self._laws[first], self._laws[1 - first]
        rest = np.subtract if self._join == "sum" else np.divide

        def integrand(u: Floats, rows: Indices) -> Floats:
            y = np.exp(u)
            other = b.values(quantity, rest(x[rows, None], y).ravel())
            logs = a.logs("pdf", y.ravel()) + np.log(other)
            # A density may be infinite at an end of its support, which weighs nothing.
            logs = np.where(logs < np.inf, logs, -np.inf).reshape(u.shape)
            return logs if (self._join, quantity) == ("product", "pdf") else logs + u

        own = np.tile(self._marks[first], (x.size, 1))
        marks = np.log(np.column_stack([own, rest(x[:, None], self._marks[1 - first])]))
        marks = np.where(abs(marks) < LOG_RANGE, marks, start[:, None])
        integral = partial(outward, integrand, start, stop, beside=UNDERFLOWING, marks=marks)
        logs = self._integral(quantity, integral)
        return np.where(logs > UNDERFLOWING - NEGLIGIBLE, logs, -np.inf)

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        logs, inner = np.full(x.shape, 0.0 if quantity == "sf" else -np.inf), x > 0
        if quantity == "pdf" and not inner.all():
            logs[~inner] = np.log(self._density_at_zero(partial(self.log_tiny, "pdf")))
        logs[inner] = self._positive(quantity, x[inner])
        return logs

    def _positive(self, quantity: FunctionName, x: Floats) -> Floats:
        if self._join == "product":
            middle = (np.log(x) + np.log(self._laws[0].typical / self._laws[1].typical)) / 2
            return np.logaddexp(
                *(self._over(0, quantity, x, middle, end) for end in (-LOG_RANGE, LOG_RANGE))
            )
        # One amount is below x/2, or neither is. Each is integrated where it is the small one.
        total = np.logaddexp(
            *(self._over(k, quantity, x, np.log(x / 2), -LOG_RANGE) for k in (0, 1))
        )
        if quantity == "pdf":
            return total
        both = sum(law.logs(quantity, x / 2) for law in self._laws)
        if quantity == "sf":
            return np.logaddexp(total, both)
        return np.where(both > -np.inf, total + np.log1p(-np.exp(both - total)), total)
