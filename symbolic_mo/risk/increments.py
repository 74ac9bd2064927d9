"""The increment X = U − cT of the random walk, known by M(r) = E[exp(r·X)] = K(−r)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy.integrate import quad

from symbolic_mo.errors import AccuracyError, InputError
from symbolic_mo.models.parameters import sign, to_float
from symbolic_mo.numeric.arrays import Floats
from symbolic_mo.risk.pairs import Draw, Pair
from symbolic_mo.risk.transforms import (
    S1,
    S2,
    R,
    all_positive,
    at_zero,
    edge,
    in_mpmath,
    on_arrays,
    singular_factors,
    substituted,
)
from symbolic_mo.risk.wiener_hopf import ExponentialSum, ruin_terms

DIGITS = 60
# Points of the grid on which a transform without a sampler is inverted.
GRID = 1 << 20


class Increment(ABC):
    """What the results on ruin need to know of X. Call it in `DIGITS` digits of mpmath."""

    mean: float
    sigma: float  # M is finite on [0, sigma)
    expression: sp.Expr | None = None  # M, in the symbol R
    precision = 1e-16  # of a value of M
    highest_frequency = np.inf  # the largest imaginary part that `mgf` can take
    atom = 0.0  # P(X = 0)

    @abstractmethod
    def mgf(self, r: Any, derivative: int = 0) -> Any:
        """M or a derivative, at a real or complex r; infinite at a real r past `sigma`."""

    @abstractmethod
    def tilted(self, r: Any) -> Draw:
        """A sampler of X reweighted by exp(r·X)."""

    def chord(self, r: Any) -> Any:
        """(M(r) − 1)/r, which rises from the mean and is 0 at the adjustment coefficient."""
        return (self.mgf(r) - 1) / r

    def independent(self) -> "Increment":
        """The increment of an independent pair with the same margins."""
        return self

    def error(self, r: float) -> float:
        """An estimate of the error in M(r), beyond rounding."""
        return 0.0

    def terms(self, adjustment: Any, gamma: Any) -> ExponentialSum | None:
        """ψ as a sum of exponentials, if the positive part of X has a rational transform."""
        return None

    def psi(self, adjustment: float) -> Callable[[Floats], Floats] | None:
        """ψ by another exact route, where `terms` would be too many."""
        return None

    @cached_property
    def ceiling(self) -> float | None:
        """A point past both ω and R; None if X is never positive."""
        if self.sigma < np.inf:
            return self.sigma * (1 + 1e-12)
        r = 1 / (abs(self.mean) or 1.0)
        return next(
            (r * 2.0**k for k in range(100) if self.chord(mpmath.mpf(r * 2.0**k)) > 0), None
        )

    def root(self, rising: Callable[[Any], Any]) -> Any:
        """The zero of a rising function in (0, σ), by bisection; None if it stays negative."""
        low, high = mpmath.mpf(0), mpmath.mpf(self.ceiling)
        while high - low > high * max(self.precision, 1e-30) and high > 1e-300:
            middle = (low + high) / 2
            low, high = (middle, high) if rising(middle) < 0 else (low, middle)
        # At the very end of the domain, a root is there only if M grows without bound.
        if mpmath.isinf(self.mgf(high)) and self.mgf(low) < 1.001 * self.mgf(low * (1 - 1e-12)):
            return None
        return low

    def ladder_defect(self, omega: Any) -> float | None:
        """H(0) = exp(−Σ γ^(−n) P(S_n > 0)/n); None if the quadrature cannot reach four digits.

        The sum is the integral of −log(1 − M(r)/γ)/(2πi·r) along Re r = ω, less what the atom
        at 0 adds to it. Next to ω, 1 − M/γ is a parabola, and that part is integrated by hand.
        """
        gamma, w = self.mgf(omega), float(omega)
        curvature, rest = float(self.mgf(omega, 2) / (2 * gamma)), 1 - self.atom / gamma
        near = max(self.precision, 1e-32) ** 0.25 * min(w, self.sigma - w, curvature**-0.5)
        far = min(self.highest_frequency, 1e30 * w)

        def integrand(t: float) -> float:
            r = mpmath.mpc(omega, np.exp(t))
            # In doubles: mpmath's logarithm would square 1 + 1e-(10^30)·i exactly.
            logarithm = np.log(complex((1 - self.mgf(r) / gamma) / rest))
            return -float((logarithm * complex(r.imag / r)).real)

        ends = np.log([near, far])
        cuts = np.arange(ends[0] + 4, ends[1], 4)
        body, error = quad(integrand, *ends, points=cuts, epsabs=1e-7, limit=400, full_output=True)[
            :2
        ]
        beyond = integrand(ends[1])  # the rest of the integral, if it decays like 1/y
        if error + abs(beyond) / 100 > 1e-4 * np.pi:
            return None
        start = near / w * (2 - np.log(curvature * near**2 / float(rest)))
        return float(np.exp(-(start + body + beyond) / np.pi))


def discrete(points: Floats, weights: Floats) -> Draw:
    """The sampler of a law on finitely many points."""
    steps = np.cumsum(np.maximum(weights, 0))
    return lambda n, rng: points[np.searchsorted(steps, rng.random(n) * steps[-1])]


def along(pair: Pair, premium: sp.Expr) -> sp.Expr:
    """M(r), from the joint transform of claim and wait."""
    mgf = pair._mgf.xreplace({S1: R, S2: -premium * R})
    cancels = mgf.is_Add and mgf.is_rational_function(R) and mgf.free_symbols == {R}
    return sp.factor(mgf) if cancels else mgf


class Transformed(Increment):
    """An increment with a formula for M."""

    expression: sp.Expr
    precision = 10.0**-DIGITS

    def __init__(self, expression: sp.Expr, domain: Sequence[sp.Expr] | None = None) -> None:
        self.expression = expression
        self._domain = singular_factors(expression, R) if domain is None else domain
        mean = at_zero(expression.diff(R), R)
        self.mean = to_float(mean) if sign(mean) else 0.0
        self.sigma = edge(all_positive(self._domain, R))
        if not self.sigma:
            raise InputError("the claims are larger than 1e100; choose another unit of money")
        self._conditions = in_mpmath(list(self._domain), R)
        self._derivatives: dict[int, Callable[..., Any]] = {}

    def mgf(self, r: Any, derivative: int = 0) -> Any:
        if r.imag == 0 and not self._converges(r):
            return mpmath.inf
        if derivative not in self._derivatives:
            self._derivatives[derivative] = in_mpmath(
                self.expression.diff(R, derivative, simplify=False), R
            )
        return mpmath.mpmathify(self._derivatives[derivative](r))

    def _converges(self, r: Any) -> bool:
        try:
            conditions = self._conditions(r)
        except ZeroDivisionError:
            return False
        return r < self.sigma * (1 + 1e-13) and all(c.imag == 0 and c.real > 0 for c in conditions)

    @cached_property
    def atom(self) -> float:  # type: ignore[override]
        size = min(self.sigma, 1 / (abs(self.mean) or 1.0))
        first, second = (self.mgf(mpmath.mpc(0, size * y)) for y in (1e20, 3e21))
        return float(first.real) if abs(first - second) < 1e-12 * abs(first) else 0.0

    def terms(self, adjustment: Any, gamma: Any) -> ExponentialSum | None:
        return ruin_terms(self.expression, adjustment, gamma)

    def tilted(self, r: Any) -> Draw:
        """Invert the transform on a grid, under a Gaussian blur two steps wide."""
        tilt, values = float(r) or 1e-9 * min(self.sigma, 1.0), on_arrays(self.expression, R)
        left = edge(lambda t: all_positive(self._domain, R)(-t))
        spread = float(self.mgf(mpmath.mpf(tilt) / 1e6, 2)) ** 0.5
        # The blur would turn half of the ties with the reserve into ruin.
        remote = values(tilt + 1e13j / spread * np.linspace(1, 2, 99)) - self.atom
        if np.nan_to_num(abs(remote)).mean() > 0.01 * values(tilt):
            raise AccuracyError("a law with atoms cannot be simulated from its transform")

        def extent(side: int, room: float) -> float:
            """Chernoff's bound on the point with 1e-9 of the mass beyond it."""
            t = min(room, 1e3 / spread) * np.geomspace(1e-4, 0.99, 200)
            with np.errstate(all="ignore"):
                return float(np.nanmin((np.log(values(tilt + side * t) / values(tilt)) + 21) / t))

        low, high = max(extent(-1, left + tilt), 0), max(extent(1, self.sigma - tilt), 0)
        step = 1.01 * (low + high) / GRID
        if not step < spread / 500:
            raise AccuracyError("the tilted law is too wide to be simulated from its transform")
        y = 2 * np.pi * np.fft.rfftfreq(GRID, step)
        spectrum = (values(tilt - 1j * y) - self.atom) * np.exp(-2 * (y * step) ** 2)
        masses = np.fft.irfft(np.nan_to_num(spectrum), GRID)
        masses[0] += self.atom
        if not -masses[masses < 0].sum() < 1e-4 * masses.sum():
            raise AccuracyError("the transform does not invert to a law that could be simulated")
        points = np.arange(GRID) * step
        return discrete(np.where(points > 1.005 * high, points - GRID * step, points), masses)


class OfPair(Transformed):
    """The increment of a pair (claim, wait) and a premium rate."""

    def __init__(self, pair: Pair, premium: sp.Expr) -> None:
        self._pair, self._premium = pair, premium
        domain = substituted(pair._domain, {S1: R, S2: -premium * R})
        super().__init__(along(pair, premium), [sp.expand(condition) for condition in domain])

    def independent(self) -> Increment:
        claim, wait = at_zero(self._pair._mgf, S2), at_zero(self._pair._mgf, S1)
        claim, wait = (sp.factor(m) if m.is_Add else m for m in (claim, wait))
        return Transformed((claim * wait).xreplace({S1: R, S2: -self._premium * R}))

    def tilted(self, r: Any) -> Draw:
        tilt = sp.Rational(sp.Float(r, DIGITS))
        draw = self._pair._tilted(tilt, -self._premium * tilt)
        if draw is None:
            return super().tilted(r)
        loadings = np.array([1, -to_float(self._premium)])
        return lambda n, rng: draw(n, rng) @ loadings
