"""The exact ruin probability, where the positive part of the increment has a rational transform.

Let p_j be the poles of M in the right half-plane, and r_i the equally many roots of M = 1 there.
The walk's maximum has the transform W(r) = Π(1 − r/p_j) / Π(1 − r/r_i), and ψ(u) is minus the
sum of the residues of exp(−r·u) W(r)/r at the r_i. A root of multiplicity m brings u^(m−1).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import factorial
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.derivation.terms import Term, evaluate_terms
from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.algebra import degree_bound
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import R
from symbolic_mo.expressions.numbers import approximate, sign
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp, rising_bits, working_bits, working_digits
from symbolic_mo.progress import track
from symbolic_mo.risk.ruin.radicals import MAX_EQUATION_DEGREE, radicals

MAX_POLES = 100
# The bits with which the search for the roots starts, the most that a small γ adds to them, and
# the most that it takes.
LEAST_BITS, MAX_FIRST_BITS, MAX_ROOT_SEARCH_BITS = 300, 2000, 5000
MAX_ITERATIONS = 400
# A root has settled once it moves by this share of its distance from the poles.
SETTLED = 1e-40
# Two precise poles this near are one; a radical this near to a precise root is that root.
SAME_POLE, SAME_RADICAL = 1e-70, 1e-14
# Doubles serve where the terms are at most so many times larger than their sum.
MAX_CANCELLATION = 1000
# Roots this close, for their distance from the poles, count as one. The error is its square.
SAME = 1e-13

Points = list[tuple[Any, int]]  # with multiplicities


def _residues(poles: Points, roots: Points) -> list[Term]:
    """The terms of ψ, in whatever arithmetic the points have."""
    terms = []
    for i, (root, m) in enumerate(roots):
        # The Taylor series in h = r − root of (r − root)^m W(r)/r, one factor at a time.
        series = [(-root) ** m / root * (-1 / root) ** k for k in range(m)]
        for pole, count in poles:
            for _ in range(count):
                shifted = zip(series, [0, *series], strict=False)
                series = [(a * (pole - root) - before) / pole for a, before in shifted]
        for other, count in roots[:i] + roots[i + 1 :]:
            for _ in range(count):
                gap = other - root
                scaled = (a * other / gap for a in series)
                series = list(accumulate(scaled, lambda last, a, gap=gap: a + last / gap))  # type: ignore[misc]
        terms += [Term((-1) ** (k + 1) * series[-1 - k] / factorial(k), k, root) for k in range(m)]
    return terms


@dataclass
class ExponentialSum:
    """ψ, from the poles and roots of a transform in ``digits`` digits."""

    mgf: sp.Expr
    poles: Points
    roots: Points
    digits: int

    def __post_init__(self) -> None:
        self.terms = _residues(self.poles, self.roots)

    def __call__(self, u: Floats) -> Floats:
        """Doubles where the terms hardly cancel, and full precision elsewhere."""
        total, size = np.zeros(u.shape), np.zeros(u.shape)
        with np.errstate(all="ignore"):
            rounded = [Term(complex(c), power, complex(rate)) for c, power, rate in self.terms]
            for term in evaluate_terms(rounded, "sf", u, lambda z, _: np.exp(-z)):
                total, size = total + term.real, size + abs(term)
        with working_digits(self.digits):
            for i in np.flatnonzero(~(size <= MAX_CANCELLATION * total)):
                terms = evaluate_terms(self.terms, "sf", mp.mpf(u[i]), lambda z, _: mp.exp(-z))
                total[i] = sum(terms).real
        return np.clip(total, 0, 1)

    def formula(self, u: sp.Symbol) -> sp.Expr:
        """With square roots if they are enough, and otherwise with decimals."""
        return sp.Add(*(term for t in self._exact() or self._decimal() for term in _real(t, u)))

    def _decimal(self) -> list[Term]:
        with working_digits(self.digits):  # Terms that cancel need more digits.
            start = abs(sum(c for c, power, _ in self.terms if power == 0))
            largest = max(abs(term.coefficient) for term in self.terms)
            digits = 15 + (max(0, int(mp.log10(largest / start))) if start else 0)

        def number(z: Precise) -> sp.Expr:
            return sp.Float(z.real, digits) + sp.I * sp.Float(z.imag, digits)

        return [
            Term(number(c if r.imag else c.real), p, number(r)) for c, p, r in self.terms if c != 0
        ]

    def _exact(self) -> list[Term] | None:
        if len(self.terms) > 4 or degree_bound(self.mgf, R) > MAX_EQUATION_DEGREE:
            return None
        top, bottom = sp.fraction(sp.together(self.mgf))

        def named(points: Points, polynomial: sp.Expr) -> Points:
            known = [(x, complex(x)) for x in radicals(polynomial)]
            matches = [
                [(x, m) for x, value in known if abs(value - z) < SAME_RADICAL * abs(z)]
                for z, m in points
            ]
            return [found[0] for found in matches if len(found) == 1]

        poles, roots = named(self.poles, bottom), named(self.roots, sp.expand(bottom - top))
        if len(poles + roots) < len(self.poles + self.roots):
            return None
        terms = [Term(sp.expand(sp.radsimp(c)), p, r) for c, p, r in _residues(poles, roots)]
        return terms if all(sp.count_ops(term.coefficient) < 25 for term in terms) else None


def _real(term: Term, u: sp.Symbol) -> list[sp.Expr]:
    """A term without i; the one with the positive frequency stands for its conjugate too."""
    (a, b), (decay, frequency) = term.coefficient.as_real_imag(), term.rate.as_real_imag()
    envelope = u**term.power * sp.exp(-decay * u)
    if frequency.is_zero:
        return [a * envelope]
    waves = 2 * a * sp.cos(frequency * u), 2 * b * sp.sin(frequency * u)
    return [wave * envelope for wave in waves] if frequency > 0 else []


def _rationalised(expr: sp.Expr) -> sp.Expr:
    """Irrational constants as fractions that agree to 120 digits, so that factoring works."""
    if expr.is_number:
        return expr if expr.is_Rational else sp.Rational(approximate(expr, 120))
    return expr.func(*map(_rationalised, expr.args)) if expr.args else expr


def _zeros(polynomial: sp.Expr) -> Points:
    found = []
    for factor, m in sp.Poly(_rationalised(polynomial), R).factor_list()[1]:
        coefficients = [mp.mpf(c.p) / c.q for c in factor.all_coeffs()]
        if len(coefficients) == 2:
            found.append((-coefficients[1] / coefficients[0], m))
        else:
            try:
                zeros = mp.polyroots(coefficients, maxsteps=2000, extraprec=4 * mp.prec)
            except mp.NoConvergence:
                raise AccuracyError(
                    "the poles of K could not be found; use the estimate of ψ"
                ) from None
            found += [(z, m) for z in zeros]
    return found


def _tame(expr: sp.Expr) -> bool:
    """Whether an expression is surely analytic in the right half-plane, with no fast growth."""
    if expr.is_polynomial(R):
        return True
    if expr.is_Add or expr.is_Mul:
        return all(map(_tame, expr.args))
    if isinstance(expr, sp.exp):
        exponent = expr.args[0]
        slow = not exponent.is_polynomial(R) or sp.degree(exponent, R) == 1
        return slow and _tame(exponent) and sign(substitute(exponent, {R: 10**50})) != 1
    if expr.is_Pow and not expr.exp.has(R):
        if expr.exp.is_Integer and expr.exp > 0:
            return _tame(expr.base)
        if expr.base.is_polynomial(R) and (sp.degree(expr.base, R) <= 2 or expr.exp.is_Integer):
            return all(z.real <= 0 for z, _ in _zeros(expr.base))
    return False


def _poles(expr: sp.Expr) -> dict[Any, int] | None:
    """The poles in the right half-plane, or None if there may be other singularities."""
    if expr.is_Pow and expr.exp.is_Integer and expr.base.is_polynomial(R):
        zeros = _zeros(expr.base) if expr.exp < 0 else []
        return {z: -m * int(expr.exp) for z, m in zeros if z.real > 0}
    if expr.is_Pow and expr.exp.is_Integer and expr.base.is_rational_function(R):
        return _poles(sp.factor(expr.base) ** expr.exp)
    if not (expr.is_Add or expr.is_Mul):
        return {} if _tame(expr) else None
    found: dict[Any, int] = {}
    for part in map(_poles, expr.args):
        if part is None:
            return None
        for z, m in part.items():
            z = next((old for old in found if mp.almosteq(old, z, SAME_POLE, 0)), z)
            found[z] = found.get(z, 0) + m if expr.is_Mul else max(found.get(z, 0), m)
    return found


def _order(mgf: sp.Expr, pole: Precise, most: int) -> int:
    """The true order of a pole, which is lower than it looks if a numerator vanishes there."""
    if mgf.is_rational_function(R):
        return most
    # The pole is known to about 90 digits; at these distances its order alone sets the growth.
    near, nearer = (compiled(mgf, R).precise(pole * (1 + mp.mpf(10) ** -n)) for n in (50, 60))
    return min(most, int(mp.nint(mp.log10(abs(nearer / near)) / 10))) if near else most


def _solve(mgf: sp.Expr, poles: Points, adjustment: Precise) -> list[Any]:
    """The roots of M = 1 in the right half-plane, by Aberth's iteration.

    It runs on (1 − M)·Π(r − p_j)·(r + σ)/r, which has no other zero or pole there. The iterates
    repel each other, so once all have settled they are all the roots.
    """
    transform, derivative = compiled(mgf, R), compiled(mgf.diff(R), R)
    nearest = min(abs(pole) for pole, _ in poles)
    roots = [
        pole + pole.real / 3 * mp.expjpi((2 * k + 0.37 + 0.11 * j) / m)
        for j, (pole, m) in enumerate(poles)
        for k in range(m)
    ]
    roots[min(range(len(roots)), key=lambda i: roots[i].real)] = mp.mpc(adjustment)
    floor = mp.mpf(10) ** (12 - mp.dps)
    moved = dict.fromkeys(range(len(roots)), mp.inf)
    for _ in track(range(MAX_ITERATIONS), "Finding roots", MAX_ITERATIONS):
        for i in list(moved):
            z = roots[i]
            try:
                value, slope = transform.rounded(z), derivative.rounded(z)
                pull = slope / (value - 1) + 1 / (z + nearest) - 1 / z
                pull += sum(m / (z - pole) for pole, m in poles)
                step = 1 / (pull - sum(1 / (z - other) for other in roots[:i] + roots[i + 1 :]))
            except ZeroDivisionError:  # It has landed on a root.
                step = 0
            step = step if mp.isfinite(step) else 0
            new = z - step
            roots[i] = new if new.real > 0 else mp.mpc(z.real / 2, new.imag)
            moved[i] = abs(step) / (_scale(z, poles) or 1)
            if moved[i] < SETTLED or abs(step) < floor * abs(z):
                del moved[i]
        if not moved:
            break
    # A repeated root settles to a fraction of the digits only.
    if any(step > SAME / 100 for step in moved.values()):
        raise AccuracyError("the roots of K = 1 could not be found; use the estimate of ψ")
    return roots


def _scale(z: Precise, poles: Points) -> Precise:
    return min(abs(z), *(abs(z - pole) for pole, _ in poles))


def _merged(roots: Sequence[Any], poles: Points) -> Points:
    clusters: list[list[Any]] = []
    for z in roots:
        near = SAME * _scale(z, poles)
        cluster = next((c for c in clusters if abs(c[0] - z) <= near), None)
        if cluster is None:
            clusters.append([z])
        else:
            cluster.append(z)
    means = [(sum(cluster) / len(cluster), len(cluster)) for cluster in clusters]
    points = [(z.real if abs(z.imag) <= SAME * _scale(z, poles) / 2 else z, m) for z, m in means]
    return sorted(points, key=lambda point: (float(point[0].real), point[0].imag))


def ruin_terms(mgf: sp.Expr, adjustment: Precise, gamma: Precise) -> ExponentialSum | None:
    """ψ, or None if M has more than `MAX_POLES` poles or another singularity on the right."""
    # A small γ means that the roots hug the poles, and ψ lies in the gaps between them.
    first = LEAST_BITS + min(2 * int(-mp.log(gamma, 2)), MAX_FIRST_BITS)
    for bits in rising_bits(
        first, "the gap between a root of K = 1 and its pole", MAX_ROOT_SEARCH_BITS
    ):
        with working_bits(bits):
            poles = [(z, _order(mgf, z, m)) for z, m in (_poles(mgf) or {}).items()]
            poles = [(z, m) for z, m in poles if m > 0]
            if not 0 < sum(m for _, m in poles) <= MAX_POLES:
                return None
            roots = _solve(mgf, poles, adjustment)
            gap = min(_scale(z, poles) / abs(z) for z in roots)
            # A gap too small even for the highest first guess gives a ψ that underflows.
            if gap > mp.ldexp(1, LEAST_BITS // 2 - bits) or bits > MAX_FIRST_BITS:
                return ExponentialSum(mgf, poles, _merged(roots, poles), mp.dps)
    return None
