"""The law of two independent, continuous amounts, joined by sum, max, min or product."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from math import comb

import numpy as np

from symbolic_mo.errors import SizeError
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.quadrature import NEGLIGIBLE, outward
from symbolic_mo.numerics.quantities import Quantity

# Each way to join, with the value that changes nothing.
JOINS: Mapping[str, tuple[np.ufunc, float]] = {
    "sum": (np.add, 0.0),
    "max": (np.maximum, -np.inf),
    "min": (np.minimum, np.inf),
    "product": (np.multiply, 1.0),
}
# Each further level of sums or products would put one more integral inside the others.
MAX_JOINED = 3
# An integral is cut where a law has these tails, and at the ends of its support.
MARKED_TAILS = np.array([0, 1e-12, 1e-4, 0.1, 0.5])
# Logarithms of amounts are followed this far.
LOG_RANGE = 700.0
# Below this logarithm, the tails of many of SciPy's laws lose their digits.
UNDERFLOWING = -690.0


def joined_law(parts: Sequence[Evaluator], join: str) -> Evaluator:
    """The law of any number of amounts."""
    if join in ("sum", "product") and len(parts) > MAX_JOINED:
        raise SizeError(
            f"the law of a {join} is computed for up to {MAX_JOINED} shocks; use sample()"
        )
    if len(parts) == 1:
        return parts[0] if isinstance(parts[0], Stretched) else Stretched(parts[0], 1.0)
    half = len(parts) // 2
    kind = Extreme if join in ("min", "max") else Convolved
    return kind(joined_law(parts[:half], join), joined_law(parts[half:], join), join)


class Stretched(Evaluator):
    """A law times a positive factor."""

    def __init__(self, law: Evaluator, factor: float) -> None:
        self._law, self._factor = law, factor

    def support(self) -> tuple[float, float]:
        low, high = self._law.support()
        return low * self._factor, high * self._factor

    def _unit(self, quantity: Quantity) -> float:
        return self._factor ** {"pdf": -1, "stop_loss": 1}.get(quantity, 0)

    def inside(self, quantity: Quantity, x: Floats) -> Floats:
        return self._law.values(quantity, x / self._factor) * self._unit(quantity)

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        return np.asarray(self._law.logs(quantity, x / self._factor) + np.log(self._unit(quantity)))

    def solve(self, tails: Floats, upper: bool) -> Floats:
        return self._factor * self._law.solve(tails, upper)

    def typical(self) -> float:
        return self._factor * self._law.typical()

    def moment(self, n: int) -> float:
        return self._factor**n * self._law.moment(n)


class _OfTwo(QuadratureLaw):
    _far, tabulates = LOG_RANGE, False

    def __init__(self, a: Evaluator, b: Evaluator, join: str) -> None:
        self._laws, self._join = (a, b), join
        self._function = JOINS[join][0]

    def support(self) -> tuple[float, float]:
        low, high = map(self._function, *(law.support() for law in self._laws))
        return float(low), float(high)

    def typical(self) -> float:
        return float(self._function(*(law.typical() for law in self._laws)))

    def inside(self, quantity: Quantity, x: Floats) -> Floats:
        values = np.exp(
            self._log_stop_loss(x) if quantity == "stop_loss" else self.log_tiny(quantity, x)
        )
        return values.clip(max=1) if quantity in ("sf", "cdf") else values

    def log_sf(self, u: Floats) -> Floats:
        return self.logs("sf", np.exp(u).ravel()).reshape(u.shape)


class Extreme(_OfTwo):
    """The larger or the smaller of the two."""

    def moment(self, n: int) -> float:
        infinite = self._join == "max" and any(law.moment(n) == np.inf for law in self._laws)
        return np.inf if infinite else super().moment(n)

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        a, b = self._laws
        both: Quantity = "sf" if self._join == "min" else "cdf"
        if quantity == both:
            return a.logs(both, x) + b.logs(both, x)
        first = a.logs(quantity, x) + (b.logs(both, x) if quantity == "pdf" else 0)
        return np.logaddexp(first, b.logs(quantity, x) + a.logs(both, x))


class Convolved(_OfTwo):
    """Their sum or their product."""

    def moment(self, n: int) -> float:
        a, b = ([1.0, *map(law.moment, range(1, n + 1))] for law in self._laws)
        if self._join == "product":
            return a[n] * b[n]
        return sum(comb(n, k) * a[k] * b[n - k] for k in range(n + 1))

    @cached_property
    def _marks(self) -> list[Floats]:
        return [
            np.append(law.solve(MARKED_TAILS, False), law.solve(MARKED_TAILS, True))
            for law in self._laws
        ]

    def _over(
        self, first: int, quantity: Quantity, x: Floats, start: Floats, stop: float
    ) -> Floats:
        """The integral over the first amount y, from log y = start towards ``stop``."""
        a, b = self._laws[first], self._laws[1 - first]
        rest = np.subtract if self._join == "sum" else np.divide

        def integrand(u: Floats, rows: Indices) -> Floats:
            y = np.exp(u)
            logs = a.logs("pdf", y.ravel()) + b.logs(quantity, rest(x[rows, None], y).ravel())
            # A density may be infinite at an end of its support, which weighs nothing.
            logs = np.where(logs < np.inf, logs, -np.inf).reshape(u.shape)
            return logs if (self._join, quantity) == ("product", "pdf") else logs + u

        own = np.tile(self._marks[first], (x.size, 1))
        marks = np.log(np.column_stack([own, rest(x[:, None], self._marks[1 - first])]))
        marks = np.where(abs(marks) < LOG_RANGE, marks, start[:, None])
        logs = outward(integrand, start, stop, beside=UNDERFLOWING, marks=marks)
        return np.where(logs > UNDERFLOWING - NEGLIGIBLE, logs, -np.inf)

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        logs, inner = np.full(x.shape, 0.0 if quantity == "sf" else -np.inf), x > 0
        if quantity == "pdf" and not inner.all():
            logs[~inner] = np.log(self._density_at_zero(partial(self.log_tiny, "pdf")))
        logs[inner] = self._positive(quantity, x[inner])
        return logs

    def _positive(self, quantity: Quantity, x: Floats) -> Floats:
        if self._join == "product":
            middle = (np.log(x) + np.log(self._laws[0].typical() / self._laws[1].typical())) / 2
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
