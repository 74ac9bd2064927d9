"""A user's law, which is one of ours or one of SciPy's, of either kind."""

import warnings
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from symbolic_mo.errors import AccuracyError, InputError, shown
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.peaks import ATOM, find_peaks
from symbolic_mo.laws.quadrature_law import QuadratureLaw, log_moment
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, TINY, Flags, Floats
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.quadrature import TOLERANCE, integrate, tails

# An atom is looked for within this share below each quartile.
NEXT_TO = 1e-13
# A smaller tail may be the rounded complement of the other, so it is checked against the density.
DOUBTFUL = 1e-4
# Below this logarithm, the values of many of SciPy's laws lose their digits.
UNDERFLOWING = -690.0
# The logarithm of a tail is integrated this far, and two that agree to this are the same.
FURTHEST, AGREEMENT = 2048.0, 1e-11
# A tail is checked at so many doublings of a distance.
PROBES = np.r_[0:4:0.5, 4:20:2, np.geomspace(20, 990, 12)]
_NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}


def _method(law: Any, name: str) -> Any:
    return getattr(law, name if hasattr(law, "rvs") else _NEWER_NAMES.get(name, name))


def require_law(law: object, name: str) -> Any:
    """Refuse anything but the law of one number, with all its parameters."""
    try:
        ends = np.array(_method(law, "support")(), dtype=float)
        _method(law, "ppf")
    except (AttributeError, TypeError):
        raise InputError(
            f"{name} is {shown(law)}; it must be a distribution with its parameters, such as "
            "scipy.stats.gamma(2) or a Sum"
        ) from None
    if ends.shape != (2,) or np.isnan(ends).any():
        raise InputError(f"the parameters of {name} are out of range, or are arrays")
    return law


def described(law: Any) -> str:
    """A law as the call that makes it."""
    if not hasattr(law, "kwds"):
        return repr(law)
    arguments = [*map(repr, law.args), *(f"{key}={value!r}" for key, value in law.kwds.items())]
    return f"{law.dist.name}({', '.join(arguments)})"


def draws(law: Any, n: int, rng: np.random.Generator) -> Floats:
    """n independent values."""
    values = law.rvs(size=n, random_state=rng) if hasattr(law, "rvs") else law.sample(n, rng=rng)
    return np.asarray(values, dtype=float)


def without_location(law: Any) -> tuple[Any, float]:
    """A law and its ``loc``, where that only moves it to the right and so would cost digits."""
    if not hasattr(law, "kwds") or not hasattr(law.dist, "pdf"):
        return law, 0.0
    count = law.dist.numargs
    given = dict(zip(("loc", "scale"), law.args[count:], strict=False)) | law.kwds
    shift = float(given.pop("loc", 0))
    movable = 0 < shift <= law.support()[0]
    return (law.dist(*law.args[:count], **given), shift) if movable else (law, 0.0)


def continuous_evaluator(law: Any, name: str) -> Evaluator:
    """What computes a law. It must have a density, and no negative values."""
    evaluator = law._evaluator if isinstance(law, Distribution) else FromScipy(law)
    if evaluator.support()[0] < 0:
        raise InputError(f"{name} can be negative; this needs a law on [0, ∞)")
    if evaluator.has_atom():
        raise InputError(f"{name} has an atom; this needs a law with a density")
    return evaluator


class AsGiven(Evaluator):
    """A continuous law of SciPy's, with the values that SciPy gives."""

    accuracy, tabulates = AGREEMENT, False

    def __init__(self, law: Any) -> None:
        self._law, self.name = law, partial(described, law)
        low, high = law.support()
        self._support = float(low), float(high)

    def _call(self, method: str, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.array(_method(self._law, method)(x), dtype=float)

    def support(self) -> tuple[float, float]:
        return self._support

    def has_atom(self) -> bool:
        if not hasattr(self._law, "pdf"):
            return True
        x = self._call("ppf", np.array([0, 0.25, 0.5, 0.75])).clip(0)
        below = x * (1 - NEXT_TO) - TINY
        smooth = 2 * (x - below) * np.nan_to_num(self._call("pdf", below), posinf=0)
        return bool((self._call("cdf", x) - self._call("cdf", below) > ATOM + smooth).any())

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        return self._call(quantity, x)

    def solve(self, tails: Floats, upper: bool) -> Floats:
        return self._call("isf" if upper else "ppf", tails)

    def moment(self, n: int) -> float:
        return float(self._law.moment(n))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return draws(self._law, n, rng)


class FromScipy(QuadratureLaw, AsGiven):
    """The same, with the tails that its density gives where SciPy's own stray from those.

    Many of SciPy's tails are one minus the other, and some of its infinite moments are finite.
    """

    _far, tabulates = 700.0, False

    @cached_property
    def peaks(self) -> Floats:
        """What `find_peaks` gives."""
        return find_peaks(AsGiven(self._law))

    @cached_property
    def typical(self) -> float:
        return float(self._law.median())

    @cached_property
    def _profile(self) -> tuple[Floats, Floats]:
        """The doublings of the median, and the logarithms of their densities."""
        with np.errstate(over="ignore"):
            x = np.ldexp(max(self.typical, TINY), np.arange(2048))
        return x, self._call("logpdf", x)

    @cached_property
    def _floor(self) -> float:
        """The least logarithm of a density that is right, where SciPy takes it of a double."""
        logs = np.append(self._profile[1], self._call("logpdf", self.typical * 2.0**-PROBES))
        return (
            -np.inf
            if (np.isfinite(logs) & (logs < np.log(LEAST_DOUBLE) - 1)).any()
            else np.log(TINY)
        )

    @cached_property
    @np.errstate(all="ignore")
    def _power(self) -> tuple[float, float, float]:
        """The last log x with a sound density, its logarithm, and its slope if it is a power."""
        x, logs = self._profile
        last = np.flatnonzero(logs > UNDERFLOWING).max(initial=0)
        step = last // 8
        first, second = np.diff(logs[[last - 2 * step, last - step, last]]) / (step * np.log(2))
        straight = second < -1 and abs(first / second - 1) < AGREEMENT
        return (
            np.log(x[last]),
            logs[last],
            second if straight and self._support[1] == np.inf else np.nan,
        )

    def _log_density(self, u: Floats) -> Floats:
        """At x = exp(u). A power goes on past the range of doubles."""
        logs, (far, last, slope) = self._call("logpdf", np.exp(u)), self._power
        logs = np.where(logs < np.inf, logs, -np.inf)
        return np.where((u > far) & (slope < 0), last + slope * (u - far), logs)

    def _integrated(self, x: Floats, upper: bool) -> Floats:
        """The logarithm of a tail, from the density."""
        end, way = self._support[upper], 1 if upper else -1
        if 0 < end < np.inf:
            # Next to such an end, a tail is no better known than x itself.
            rounded = self._call("logpdf", x) + np.log(8 * EPSILON * x / TOLERANCE)
            cuts = np.column_stack([x, np.tile(np.append(self.peaks, end), (x.size, 1))])
            edges = np.sort(cuts.clip(*((x[:, None], end) if upper else (end, x[:, None]))))
            return integrate(lambda y, _: np.log(self._call("pdf", y)), edges, rounded)

        far = self._power[0] if self._power[2] < 0 else np.inf

        def integrand(u: Floats) -> Floats:
            logs = self._log_density(u)
            # What has underflowed is too rough to integrate.
            return np.where((logs > self._floor) | (u > far), u + logs, -np.inf)

        return tails(integrand, np.log(np.append(x, self.peaks)), way * FURTHEST)[: x.size]

    def _strays_from(self, upper: bool) -> float:
        """The point past which SciPy's tail is not used."""
        end, way = self._support[upper], 1 if upper else -1
        inner, start = AsGiven.solve(self, np.array([100 * DOUBTFUL, DOUBTFUL]), upper)
        if end < np.inf:
            x = end + (start - end) * 2.0 ** -PROBES[: 17 if end else None]
        else:
            x = start + (start - inner) * (2.0**PROBES - 1)
        x = x[(self._call("logpdf", x) > UNDERFLOWING) & (x > TINY) & (x != end)]
        if not x.size:
            return end
        true = self._integrated(x, upper)
        given = np.log(self._call("sf" if upper else "cdf", x))
        rounded = 4 * EPSILON * np.exp(np.log(x) + self._call("logpdf", x) - true)
        wrong = ~(abs(given - true) <= AGREEMENT + rounded) & (true > UNDERFLOWING + 40)
        if wrong.any():
            return float(x[max(np.argmax(wrong) - 1, 0)])
        return float(x[-1]) if upper and self._power[2] < 0 else way * np.inf

    @cached_property
    def _trusted(self) -> dict[FunctionName, float]:
        return {}

    def _strays(self, quantity: FunctionName, x: Floats, values: Floats) -> Flags:
        """Which of SciPy's values are not to be used."""
        doubtful, upper = ~(values > DOUBTFUL) & (quantity != "pdf") & (x > 0), quantity == "sf"
        if not doubtful.any():
            return doubtful
        if quantity not in self._trusted:
            try:
                self._trusted[quantity] = self._strays_from(upper)
            except AccuracyError:
                self._trusted[quantity] = np.nan
        if np.isnan(self._trusted[quantity]):
            # The density cannot be integrated. A multiple of 2^-53 is then a rounded complement.
            rounded = doubtful & (values % (EPSILON / 2) == 0) & (values > 0)
            self.report(quantity, x[rounded], EPSILON / values[rounded], self.tolerance, "relative")
        past = x > self._trusted["sf"] if upper else x < self._trusted["cdf"]
        return doubtful & (past | np.isnan(values))

    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        values = self._call(quantity, x)
        if (strays := self._strays(quantity, x, values)).any():
            values[strays] = np.exp(self._integrated(x[strays], quantity == "sf"))
        return values

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        logs = self._call(f"log{quantity}", x)
        if quantity == "pdf":
            return np.where(np.log(x) > self._power[0], self._log_density(np.log(x)), logs)
        lost = (logs < UNDERFLOWING) & ~(np.isfinite(logs) & (logs < np.log(LEAST_DOUBLE) - 1))
        lost &= (self._floor == -np.inf) & (x > self._support[0])
        if (strays := (self._strays(quantity, x, np.exp(logs)) | lost) & self.within(x)).any():
            logs[strays] = self._integrated(x[strays], quantity == "sf")
        return logs

    def log_sf(self, u: Floats) -> Floats:
        return self.log_tiny("sf", np.exp(u))

    def solve(self, tails: Floats, upper: bool) -> Floats:
        x, small = super().solve(tails, upper), np.flatnonzero((tails > 0) & (tails < DOUBTFUL))
        found = self.values("sf" if upper else "cdf", x[small])
        poor = small[~(abs(found / tails[small] - 1) < AGREEMENT)]
        x[poor] = Evaluator.solve(self, tails[poor], upper)
        return x

    def moment(self, n: int) -> float:
        if n + 1 + self._power[2] > -AGREEMENT:
            return np.inf
        if n not in self._moments:
            # SciPy's is kept if the density confirms it.
            with suppress(ArithmeticError), warnings.catch_warnings(action="ignore"):
                given, centre = AsGiven.moment(self, n), np.log(self.typical)
                logs = log_moment(self._log_density, n + 1, centre, self._far, np.log(self.peaks))
                if abs(np.log(given * (n + 1)) - logs) < AGREEMENT:
                    self._moments[n] = given
        return super().moment(n)
