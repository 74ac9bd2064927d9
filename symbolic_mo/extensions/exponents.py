"""The exponents A of min-stable laws: logistic, Galambos, and a user's own."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import product
from math import lgamma, prod
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.compiler import compiled, precise_value
from symbolic_mo.expressions.limits import is_finite, value_at
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import dimension
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.time_change import Times, alike_rows
from symbolic_mo.levy.jumps import stable_values
from symbolic_mo.models.rate_tables import below, subsets
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.precision import Precise, mp, working_bits
from symbolic_mo.numerics.quadrature import integrate

# Galambos's exponent is written with up to so many terms, and summed for rows of so many times.
MAX_TERMS, FEW_TIMES = 1024, 5
# For more names than this, its terms are not handed to SymPy.
FEW_NAMES = 10
# Past this theta, a stable variable of index 1/theta may leave floating point.
STEEPEST = 10
# A user's exponent is examined at so many points, on boxes that extend in so many directions.
CHECKED_POINTS, CHECKED_SIDES, CHECK_NOISE = 1 << 14, 8, 1e-12


class Exponent(ABC):
    """A function of the times of components, which are known by position."""

    variables: Sequence[sp.Symbol] = ()
    # Whether it has no kinks, so that no two lifetimes are tied.
    is_smooth = True

    @property
    @abstractmethod
    def kinds(self) -> Sequence[int]:
        """A number for each position; it is symmetric in those that share one."""

    @abstractmethod
    def at(self, times: Times) -> sp.Expr:
        """A, where some times are positive and the others are 0."""

    def of_rows(self, x: Floats) -> Floats:
        """The same for rows whose largest entry is 1."""
        values = np.empty(len(x))
        for used, rows in alike_rows(np.sign(x).astype(int)):
            times = {i: sp.Symbol(f"x{i}", positive=True) for i in np.flatnonzero(used).tolist()}
            values[rows] = compiled(self.at(times), *times.values())(*x[rows][:, list(times)].T)
        return values

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """n rows of lifetimes."""
        raise InputError(
            "an exponent of your own has no sampler, since sampling needs its spectral measure; "
            "MinStable.logistic and MinStable.galambos have one"
        )


class SymmetricExponent(Exponent):
    """An exponent that is symmetric in y_i = rate_i·x_i."""

    def __init__(self, theta: sp.Expr, rates: Sequence[sp.Expr]) -> None:
        self.theta, self.rates = theta, rates

    @cached_property
    def kinds(self) -> Sequence[int]:
        places = {rate: i for i, rate in enumerate(self.rates)}
        return [places[rate] for rate in self.rates]

    @cached_property
    def _scales(self) -> Floats:
        return np.array(list(map(to_float, self.rates)))

    def _levels(self, times: Times) -> Counter[sp.Expr]:
        return Counter(self.rates[i] * time for i, time in times.items())

    def _extremal(self, power: float, n: int, rng: np.random.Generator) -> Floats:
        """Exact draws by extremal functions (Dombry, Engelke and Oesting, 2016).

        X is the least of Γ/Y over Poisson points Γ, with independent Y_i = exponential^(1/power).
        For each k in turn, points come with Y_k = 1, and count if they change no earlier X_i.
        """
        x = np.full((n, d := len(self.rates)), np.inf)
        for k in range(d):
            rows, point = np.arange(n), rng.standard_exponential(n)
            while (live := point < x[rows, k]).any():
                rows, point = rows[live], point[live]
                own = rng.standard_gamma(1 + 1 / power, (rows.size, 1))
                times = point[:, None] * (own / rng.standard_exponential((rows.size, d))) ** (
                    1 / power
                )
                times[:, k] = point
                new = (times[:, :k] > x[rows, :k]).all(axis=1)
                x[rows[new]] = np.minimum(x[rows[new]], times[new])
                point = point + rng.standard_exponential(rows.size)
        return np.asarray(x / self._scales)


def _norm(levels: Sequence[tuple[sp.Expr, int]], power: sp.Expr) -> sp.Expr:
    """(Σ count·level^power)^(1/power)."""
    if len(used := [(y, n) for y, n in levels if n]) == 1:
        return used[0][0] * raised(sp.Integer(used[0][1]), 1 / power)
    return raised(sp.Add(*(n * raised(y, power) for y, n in used)), 1 / power)


class Logistic(SymmetricExponent):
    def at(self, times: Times) -> sp.Expr:
        return _norm(list(self._levels(times).items()), self.theta)

    def of_rows(self, x: Floats) -> Floats:
        y, theta = x * self._scales, to_float(self.theta)
        top = y.max(axis=1)
        return np.asarray(top * ((y / top[:, None]) ** theta).sum(axis=1) ** (1 / theta))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        if (theta := to_float(self.theta)) > STEEPEST:
            return self._extremal(-theta, n, rng)
        common = stable_values(1 / theta, n, rng)[:, None] if theta > 1 else 1
        own = rng.standard_exponential((n, len(self.rates)))
        return np.asarray((own / common) ** (1 / theta) / self._scales)


class LongSum(sp.Expr):
    """Galambos's exponent for theta, some levels and their counts. SymPy is slow on its terms."""

    is_positive = is_commutative = True

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _terms(self) -> Iterator[tuple[int, tuple[tuple[sp.Expr, int], ...]]]:
        _, levels, counts = self.args
        for c in filter(any, below(sizes := tuple(map(int, counts)))):
            yield (-1) ** (sum(c) + 1) * subsets(sizes, c), tuple(zip(levels, c, strict=True))

    def written(self) -> sp.Expr:
        """The sum, term by term."""
        return sp.Add(*(n * _norm(part, -self.args[0]) for n, part in self._terms()))

    def _eval_evalf(self, prec: int) -> sp.Expr:
        with working_bits(bits := 1 << int(prec + sum(self.args[2]) + 32).bit_length()):
            total = mp.fdot((n, _precise_norm(p, -self.args[0], bits)) for n, p in self._terms())
        return sp.Float(total, precision=prec)

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.written())})"

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.written())}\right)"


@lru_cache(maxsize=4 * MAX_TERMS)
def _precise_norm(levels: Sequence[tuple[sp.Expr, int]], power: sp.Expr, bits: int) -> Precise:
    p = precise_value(power)
    return mp.fsum(n * precise_value(y) ** p for y, n in levels) ** (1 / p)


class Galambos(SymmetricExponent):
    def at(self, times: Times) -> sp.Expr:
        levels, sizes = zip(*self._levels(times).items(), strict=True)
        if prod(n + 1 for n in sizes) > MAX_TERMS:
            raise SizeError(
                f"Galambos's exponent would have more than {MAX_TERMS} terms; give the times as "
                "an array, or use sample()"
            )
        exponent = LongSum(self.theta, sp.Tuple(*levels), sp.Tuple(*sizes))
        return exponent if exponent.is_number and sum(sizes) > FEW_NAMES else exponent.written()

    def of_rows(self, x: Floats) -> Floats:
        """A is E max y_i·Y_i for Weibull Y_i of mean 1, which is an integral of positive terms."""
        if x.shape[1] <= FEW_TIMES:
            return super().of_rows(x)
        y, theta = x * self._scales, to_float(self.theta)
        top = y.max(axis=1)
        shifts = theta * np.log(top[:, None] / y)

        def logs(u: Floats, rows: Indices) -> Floats:
            spared = sum(np.log1p(-np.exp(-np.exp(u + s[:, None]))) for s in shifts[rows].T)
            return np.asarray(u / theta + np.log(-np.expm1(spared)) - lgamma(1 / theta))

        edges = [-50 * (1 + theta), -40, -10, -3, 0, 2, np.log(60 + 5 / theta)]
        return np.asarray(top * np.exp(integrate(logs, np.tile(edges, (len(x), 1)))))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._extremal(to_float(self.theta), n, rng)


class OwnExponent(Exponent):
    """An expression in x1, x2, …"""

    def __init__(self, expr: sp.Expr) -> None:
        found = {
            int(s.name[1:]): s for s in expr.free_symbols if re.fullmatch(r"x[1-9]\d*", s.name)
        }
        if not found or len(found) < dimension(max(found), "the highest component"):
            raise InputError(
                f"exponent is {shown(expr)}; it must be a function of x1, x2, … with none left out"
            )
        self.expr, self.variables = expr, [found[k] for k in sorted(found)]
        self._times = [sp.Dummy(positive=True) for _ in found]
        self._form = substitute(expr, dict(zip(self.variables, self._times, strict=True)))
        self.is_smooth = not self._form.has(sp.Max, sp.Min, sp.Abs, sp.Piecewise)

    @cached_property
    def kinds(self) -> Sequence[int]:
        kinds: list[int] = []
        for x in self.variables:
            others = (self.variables[k] for k in dict.fromkeys(kinds))
            alike = (y for y in others if self.expr.xreplace({x: y, y: x}) == self.expr)
            kinds.append(self.variables.index(next(alike, x)))
        return kinds

    def at(self, times: Times) -> sp.Expr:
        zeros = {x: sp.S.Zero for i, x in enumerate(self._times) if i not in times}
        form = substitute(self._form, zeros)
        form = form if is_finite(form) else value_at(self._form, zeros)
        if not is_finite(form):
            raise InputError(f"the exponent {shown(self.expr)} has no value where a time is 0")
        return substitute(form, {self._times[i]: time for i, time in times.items()})

    def fault(self) -> str:
        """What keeps an exponent without parameters from being one, as far as a search shows."""
        if self.expr.free_symbols - set(self.variables):
            return ""
        d, rng, a = len(self._times), np.random.default_rng(0), compiled(self._form, *self._times)
        x = np.exp(rng.normal(0, 2, (d, 64)))
        if not np.isfinite(values := a(*x)).all():
            return "be a finite real number wherever the times are positive"
        for c in (1e-6, 0.3, 7, 1e6):
            if not (abs(a(*c * x) - c * values) <= CHECK_NOISE * c * abs(values)).all():
                return "be homogeneous of order 1, so that A(c·x) = c·A(x)"
        rates = [self.at({i: sp.S.One}) for i in range(d)]
        if bad := [i for i, rate in enumerate(rates, 1) if sign(rate) != 1]:
            return f"give component {bad[0]} a positive rate, and gives {shown(rates[bad[0] - 1])}"
        # Near the origin, the probability of a box is a mixed difference of A with its sign.
        sides = min(d, CHECKED_SIDES)
        count, scales = CHECKED_POINTS >> sides, np.array(list(map(to_float, rates)))
        low = np.exp(rng.normal(size=(count, d)) * rng.choice([0.3, 1, 4], (count, 1))) / scales
        steps = low * np.exp(rng.normal(0, 1.5, (count, 1)) + rng.normal(0, 0.5, (count, d)))
        corners = np.pad(list(product((0, 1), repeat=sides)), ((0, 0), (0, d - sides)))
        turns = rng.permuted(np.tile(np.arange(d), (count, 1)), axis=1)
        boxes = a(*(low + corners[:, turns] * steps).T).T.reshape(*[2] * sides, count)
        noise = CHECK_NOISE * 2**sides * abs(boxes).reshape(-1, count).max(axis=0)
        for axis in range(sides):
            boxes = np.concatenate([boxes.take([0], axis), -np.diff(boxes, axis=axis)], axis)
        if (wrong := (boxes.reshape(-1, count)[1:] > noise).any(axis=0)).any():
            ratios = " : ".join(f"{v:.3g}" for v in low[wrong][0] / low[wrong][0].max())
            return (
                f"give no box a negative probability, but does for times near the ratios {ratios}"
            )
        return ""
