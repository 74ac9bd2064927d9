"""The increment X = U − cT of the random walk, known by M(r) = E[exp(r·X)] = K(−r)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import quad

from symbolic_mo.errors import AccuracyError, InputError
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S1, S2, R
from symbolic_mo.expressions.numbers import expanded, factored, sign, to_float
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp
from symbolic_mo.numerics.roots import bisect
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.domain import Domain, singular_factors
from symbolic_mo.risk.pairs.joint import Draw
from symbolic_mo.risk.pairs.transforms import at_zero, in_doubles, substituted
from symbolic_mo.risk.ruin.wiener_hopf import ExponentialSum, ruin_terms

DIGITS = 60
# The bits to which R and ω are found, and how far below the end of their search they may lie.
ROOT_BITS, LEAST_ROOT = 100, 1e-200
# Points of the grid on which a transform without a sampler is inverted.
GRID = 1 << 20
# The end of the domain is known to this share of itself.
END_ROUNDING = 1e-12
# If M grows by less than this factor over that last share, it stays bounded there.
POLE_GROWTH = 1.001
# The ladder's integral: the error asked of quadrature, that allowed in the end, and how far it
# goes, in multiples of ω. It is evaluated in doubles, whose square root limits how near it starts.
LADDER_AIM, LADDER_ERROR, LADDER_REACH, LADDER_PRECISION = 1e-7, 1e-4, 1e30, 1e-32
# The same three for the Cramér–Lundberg constant, in multiples of R.
CONSTANT_AIM, CONSTANT_ERROR, CONSTANT_REACH = 1e-10, 1e-6, 1e10
# At frequencies this high only an atom at 0 is left of a transform; it shows to this share.
ATOM_FREQUENCIES, ATOM_AGREEMENT = (1e20, 3e21), 1e-12
# Sampling from a transform: the tilt that stands for none, and the share of a tilt at which the
# second moment is that of the law itself.
NO_TILT, NEXT_TO_UNTILTED = 1e-9, 1e-6
# So many oscillations over the spread leave only atoms, which may have this share of the mass.
REMOTE_FREQUENCY, ATOMS_ALLOWED = 1e13, 0.01
# The grid leaves out exp(−21) of the mass on each side, by the best of these Chernoff bounds.
OUTSIDE_GRID, CHERNOFF_TILTS, STEEPEST_TILT = 21, np.geomspace(1e-4, 0.99, 200), 1e3
# The grid needs so many steps over the spread, and may give this share of negative mass.
STEPS_A_SPREAD, NEGATIVE_MASS = 500, 1e-4


class Increment(ABC):
    """What the results on ruin need to know of X. Call it in `DIGITS` digits of mpmath."""

    mean: float
    sigma: float  # M is finite on [0, sigma)
    expression: sp.Expr | None = None  # M, in the symbol R
    precision = 1e-16  # of a value of M
    highest_frequency = np.inf  # the largest imaginary part that `mgf` can take
    atom = 0.0  # P(X = 0)

    @abstractmethod
    def mgf(self, r: Precise, derivative: int = 0) -> Precise:
        """M or a derivative, at a real or complex r; infinite at a real r past `sigma`."""

    @abstractmethod
    def tilted(self, r: Precise) -> Draw:
        """A sampler of X reweighted by exp(r·X)."""

    def chord(self, r: Precise) -> Precise:
        """(M(r) − 1)/r, which rises from the mean and is 0 at the adjustment coefficient."""
        return (self.mgf(r) - 1) / r

    def independent(self) -> "Increment":
        """The increment of an independent pair with the same margins."""
        return self

    def error(self, r: float) -> float:
        """An estimate of the error in M(r), beyond rounding."""
        return 0.0

    def terms(self, adjustment: Precise, gamma: Precise) -> ExponentialSum | None:
        """ψ as a sum of exponentials, if the positive part of X has a rational transform."""
        return None

    def psi(self, adjustment: float) -> Callable[[Floats], Floats] | None:
        """ψ by another exact route, where `terms` would be too many."""
        return None

    @cached_property
    def ceiling(self) -> float | None:
        """A point past both ω and R; None if X is never positive."""
        if self.sigma < np.inf:
            return self.sigma * (1 + END_ROUNDING)
        r = 1 / (abs(self.mean) or 1.0)
        return next((r * 2.0**k for k in range(100) if self.chord(mp.mpf(r * 2.0**k)) > 0), None)

    def root(self, rising: Callable[[Any], Any]) -> Precise:
        """The zero of a rising function in (0, σ), by bisection; None if it stays negative."""
        bits = min(int(-np.log2(self.precision)), ROOT_BITS)
        least, most = mp.mpf(self.ceiling) * LEAST_ROOT, mp.mpf(self.ceiling)
        low, high = bisect(lambda r: rising(r) < 0, least, most, bits)
        # At the very end of the domain, a root is there only if M grows without bound.
        before = low * (1 - END_ROUNDING)
        if mp.isinf(self.mgf(high)) and self.mgf(low) < POLE_GROWTH * self.mgf(before):
            return None
        return low

    def ladder_defect(self, omega: Precise) -> float | None:
        """H(0) = exp(−Σ γ^(−n) P(S_n > 0)/n); None if the quadrature cannot reach four digits.

        The sum is the integral of −log(1 − M(r)/γ)/(2πi·r) along Re r = ω, less what the atom
        at 0 adds to it. Next to ω, 1 − M/γ is a parabola, and that part is integrated by hand.
        """
        gamma, w = self.mgf(omega), float(omega)
        curvature, rest = float(self.mgf(omega, 2) / (2 * gamma)), 1 - self.atom / gamma
        near = max(self.precision, LADDER_PRECISION) ** 0.25 * min(
            w, self.sigma - w, curvature**-0.5
        )
        far = min(self.highest_frequency, LADDER_REACH * w)

        def integrand(t: float) -> float:
            r = mp.mpc(omega, np.exp(t))
            # In doubles: mpmath's logarithm would square 1 + 1e-(10^30)·i exactly.
            logarithm = np.log(complex((1 - self.mgf(r) / gamma) / rest))
            return -float((logarithm * complex(r.imag / r)).real)

        ends = np.log([near, far])
        body, error = _over_decades(integrand, ends, epsabs=LADDER_AIM)
        beyond = integrand(ends[1])  # the rest of the integral, if it decays like 1/y
        if error + abs(beyond) / 100 > LADDER_ERROR * np.pi:
            return None
        start = near / w * (2 - np.log(curvature * near**2 / float(rest)))
        return float(np.exp(-(start + body + beyond) / np.pi))

    def has_other_atoms(self, tilt: float) -> bool:
        """Whether X, reweighted by exp(tilt·X), shows atoms away from 0."""
        return False

    def lundberg_constant(self, adjustment: Precise, omega: Precise) -> float | None:
        """The C in ψ(u) ~ C·exp(−Ru); None if quadrature cannot reach six digits.

        With the Wiener–Hopf factors 1 − M = (1 − G₊)(1 − G₋), the constant times R·M′(R) is
        (1 − G₊(0))(1 − G₋(R)). The logarithm of that is an integral of log(1 − M) along Re r = ω.
        """
        if self.error(float(adjustment)) > CONSTANT_ERROR * adjustment * self.mgf(adjustment, 1):
            return None
        if self.has_other_atoms(float(omega)):  # On a lattice the limit does not exist.
            return None
        root, w, rest = float(adjustment), float(omega), 1 - self.atom

        def integrand(t: float) -> float:
            y = np.exp(t)
            logarithm = np.log(complex(1 - self.mgf(mp.mpc(omega, y))) / rest)
            return float((logarithm * root * y / ((w + 1j * y) * (root - w - 1j * y))).real)

        ends = np.log(
            [min(w, root - w) / CONSTANT_REACH, min(self.highest_frequency, CONSTANT_REACH * root)]
        )
        body, error = _over_decades(integrand, ends, epsabs=CONSTANT_AIM, epsrel=0)
        if error + abs(integrand(ends[1])) / 2 > CONSTANT_ERROR * np.pi:
            return None
        factors = rest * np.exp((body + integrand(ends[0])) / np.pi)
        return float(factors / (adjustment * self.mgf(adjustment, 1)))


def _over_decades(integrand: Callable[[float], float], ends: Floats, **aims: float) -> list[float]:
    """An integral over a long range of logarithms, and its estimated error."""
    cuts = np.arange(ends[0] + 4, ends[1], 4)
    return list(quad(integrand, *ends, points=cuts, limit=400, full_output=True, **aims)[:2])


def discrete(points: Floats, weights: Floats) -> Draw:
    """The sampler of a law on finitely many points."""
    steps = np.cumsum(np.maximum(weights, 0))
    return lambda n, rng: points[np.searchsorted(steps, rng.random(n) * steps[-1])]


def along(pair: Pair, premium: sp.Expr) -> sp.Expr:
    """M(r), from the joint transform of claim and wait."""
    mgf = pair._joint.mgf.xreplace({S1: R, S2: -premium * R})
    cancels = mgf.is_Add and mgf.is_rational_function(R) and mgf.free_symbols == {R}
    return factored(mgf) if cancels else mgf


class Transformed(Increment):
    """An increment with a formula for M."""

    expression: sp.Expr
    precision = 10.0**-DIGITS

    def __init__(self, expression: sp.Expr, domain: Sequence[sp.Expr] | None = None) -> None:
        self.expression = expression
        conditions = singular_factors(expression, R) if domain is None else domain
        self._domain = Domain(expression, conditions, R)
        mean = at_zero(expression.diff(R), R)
        self.mean = to_float(mean) if sign(mean) else 0.0
        self.sigma = self._domain.reach([1.0])
        if not self.sigma:
            raise InputError("the claims are larger than 1e100; choose another unit of money")
        self._derivatives = {0: expression}

    def mgf(self, r: Precise, derivative: int = 0) -> Precise:
        if r.imag == 0 and not self._domain.holds(r.real, self.sigma):
            return mp.inf
        if derivative not in self._derivatives:
            self._derivatives[derivative] = self.expression.diff(R, derivative, simplify=False)
        function = compiled(self._derivatives[derivative], R)
        # Off the real axis, only an absolute error matters, and the digits are ample for that.
        return function.rounded(r) if r.imag else function.precise(r)

    def chord(self, r: Precise) -> Precise:
        if not self._domain.holds(r, self.sigma):
            return mp.inf
        return compiled((self.expression - 1) / R, R).precise(r)

    @cached_property
    def atom(self) -> float:  # type: ignore[override]
        size = min(self.sigma, 1 / (abs(self.mean) or 1.0))
        first, second = (self.mgf(mp.mpc(0, size * y)) for y in ATOM_FREQUENCIES)
        return float(first.real) if abs(first - second) < ATOM_AGREEMENT * abs(first) else 0.0

    def terms(self, adjustment: Precise, gamma: Precise) -> ExponentialSum | None:
        return ruin_terms(self.expression, adjustment, gamma)

    def has_other_atoms(self, tilt: float) -> bool:
        values = in_doubles(self.expression, R)
        spread = float(self.mgf(mp.mpf(tilt) * NEXT_TO_UNTILTED, 2)) ** 0.5
        remote = values(tilt + 1j * REMOTE_FREQUENCY / spread * np.linspace(1, 2, 99)) - self.atom
        return bool(np.nan_to_num(abs(remote)).mean() > ATOMS_ALLOWED * values(tilt))

    def tilted(self, r: Precise) -> Draw:
        """Invert the transform on a grid, under a Gaussian blur two steps wide."""
        tilt, values = float(r) or NO_TILT * min(self.sigma, 1.0), in_doubles(self.expression, R)
        left = self._domain.reach([-1.0])
        spread = float(self.mgf(mp.mpf(tilt) * NEXT_TO_UNTILTED, 2)) ** 0.5
        # The blur would turn half of the ties with the reserve into ruin.
        if self.has_other_atoms(tilt):
            raise AccuracyError("a law with atoms cannot be simulated from its transform")

        def extent(side: int, room: float) -> float:
            """Chernoff's bound on the point with 1e-9 of the mass beyond it."""
            t = min(room, STEEPEST_TILT / spread) * CHERNOFF_TILTS
            with np.errstate(all="ignore"):
                return float(
                    np.nanmin((np.log(values(tilt + side * t) / values(tilt)) + OUTSIDE_GRID) / t)
                )

        low, high = max(extent(-1, left + tilt), 0), max(extent(1, self.sigma - tilt), 0)
        step = 1.01 * (low + high) / GRID
        if not step < spread / STEPS_A_SPREAD:
            raise AccuracyError("the tilted law is too wide to be simulated from its transform")
        y = 2 * np.pi * np.fft.rfftfreq(GRID, step)
        spectrum = (values(tilt - 1j * y) - self.atom) * np.exp(-2 * (y * step) ** 2)
        masses = np.fft.irfft(np.nan_to_num(spectrum), GRID)
        masses[0] += self.atom
        if not -masses[masses < 0].sum() < NEGATIVE_MASS * masses.sum():
            raise AccuracyError("the transform does not invert to a law that could be simulated")
        points = np.arange(GRID) * step
        return discrete(np.where(points > 1.005 * high, points - GRID * step, points), masses)


class OfPair(Transformed):
    """The increment of a pair (claim, wait) and a premium rate."""

    def __init__(self, pair: Pair, premium: sp.Expr) -> None:
        self._pair, self._premium = pair, premium
        domain = substituted(pair._joint.conditions, {S1: R, S2: -premium * R})
        super().__init__(along(pair, premium), [expanded(condition) for condition in domain])

    def independent(self) -> Increment:
        claim, wait = at_zero(self._pair._joint.mgf, S2), at_zero(self._pair._joint.mgf, S1)
        claim, wait = (factored(m) if m.is_Add else m for m in (claim, wait))
        return Transformed((claim * wait).xreplace({S1: R, S2: -self._premium * R}))

    def tilted(self, r: Precise) -> Draw:
        tilt = sp.Rational(sp.Float(r, DIGITS))
        draw = self._pair._joint.tilted(tilt, -self._premium * tilt)
        if draw is None:
            return super().tilted(r)
        loadings = np.array([1, -to_float(self._premium)])
        return lambda n, rng: draw(n, rng) @ loadings
