"""Values with every digit right: interval arithmetic, at whatever precision that takes."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from math import log2
from typing import Any, TypeAlias

import sympy as sp
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import mpf_pos, round_ceiling, round_floor, to_str

from symbolic_mo.derivation.closed_form import network_of
from symbolic_mo.derivation.network import survival_parts
from symbolic_mo.derivation.polynomials import Polynomials
from symbolic_mo.derivation.terms import Term, evaluate_terms, integrals
from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.numbers import approximate, sign
from symbolic_mo.expressions.parameters import exact, probability, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.chain import Chain, Stage
from symbolic_mo.numerics.precision import rising_bits
from symbolic_mo.numerics.roots import bisect

# An interval of mpmath, whose class is made at run time.
Interval: TypeAlias = Any

QUANTITIES = (
    *("sf", "cdf", "pdf", "logsf", "logcdf", "logpdf", "hazard", "stop_loss", "laplace"),
    *("ppf", "isf", "tvar"),
)
MAX_INTERVAL_STATES = 300
MAX_DIGITS = 10_000
MAX_QUANTILE_DIGITS = 500
# Bits beyond the wanted digits, so that the last of those is rounded rightly.
GUARD_BITS = 30
MAX_INTERVAL_BITS = 1 << 19


class IntervalTerms:
    """The terms of a law as intervals, at one precision."""

    def __init__(self, polynomials: Polynomials, bits: int, context: Any = None) -> None:
        self.iv = iv = context or MPIntervalContext()
        iv.prec = bits
        self.one, self.pole, chain = iv.mpf(1), polynomials.pole, polynomials.chain
        self._chain = chain
        self.mu = cache(lambda stage: self.number(stage.mu))

    @cached_property
    def terms(self) -> list[Term]:
        parts = survival_parts(network_of(self._chain, self), self)
        return [Term(part.coefficient, part.power, self.mu(part.pole)) for part in parts]

    def number(self, value: sp.Expr) -> Interval:
        if value.is_Rational:
            return self.iv.mpf(value.p) / value.q
        digits = self.iv.dps + 10
        near = self.iv.make_mpf((approximate(value, digits)._mpf_,) * 2)
        return near * (1 + self.iv.mpf([-1, 1]) * self.iv.mpf(2) ** (1 - self.iv.prec))

    def gap(self, a: Stage, b: Stage) -> Interval:
        return self.mu(a) - self.mu(b)

    def share(self, weight: sp.Expr, stage: Stage) -> Interval:
        return self.number(weight / stage.speed)

    def jump(self, rate: sp.Expr, stage: Stage) -> Interval:
        return self.number(rate / stage.psi)

    def add(self, values: Iterable[Interval]) -> Interval:
        return sum(values, self.one * 0)

    def value(self, quantity: str, x: sp.Expr) -> Interval:
        """One of the quantities at x > 0, or the transform at t."""
        if quantity.startswith("log"):
            inner = self.value(quantity.removeprefix("log"), x)
            if quantity != "logpdf" and inner > 0.5:
                return self._log_complement(self.value("sf" if "cdf" in quantity else "cdf", x))
            return self.iv.log(inner) if inner > 0 else self.iv.mpf(["-inf", "inf"])
        if quantity == "cdf":
            return 1 - self.value("sf", x)
        if quantity == "hazard":
            return self.value("pdf", x) / self.value("sf", x)
        return self.at(quantity, x)

    def decay(self, exponent: Interval, _: int) -> Interval:
        return self.iv.exp(-exponent)

    def at(self, quantity: str, point: sp.Expr) -> Interval:
        """sf, pdf, stop_loss or laplace."""
        terms, x = self.terms, self.number(point)
        if quantity == "laplace":
            return 1 - x * self.add(integrals(terms, x))
        return self.add(evaluate_terms(terms, quantity, x, self.decay))

    def _log_complement(self, small: Interval) -> Interval:
        """log(1 − small), without needing as many bits as ``small`` has leading zeros."""
        if abs(small) < self.iv.mpf(2) ** (-self.iv.prec // 2):
            return -small * (1 + self.iv.mpf([0, 1]) * small)
        return self.iv.log(1 - small) if small < 1 else self.iv.mpf(["-inf", "inf"])


def correctly_rounded(value: sp.Expr, digits: int) -> sp.Expr:
    """A float that prints as the value rounded to so many digits.

    Rounding to bits and then to digits can miss the last digit; the next float then has it.
    """
    fine = approximate(value, digits + 9)
    if not fine.is_Float or not fine:
        return fine
    near = sp.Float(fine, digits)
    if to_str(near._mpf_, digits) == to_str(fine._mpf_, digits):
        return near
    towards = round_ceiling if fine > near else round_floor
    return sp.Float(mpf_pos(fine._mpf_, near._prec, towards), precision=near._prec)


class IntervalLaw:
    """The law of a numeric chain, to any number of digits."""

    def __init__(self, chain: Chain) -> None:
        require_numbers(chain.parameters, "evaluation")
        if chain.terms > MAX_INTERVAL_STATES:
            raise SizeError(
                f"the chain has {shown(chain.terms)} states, and exact digits reach "
                f"{MAX_INTERVAL_STATES}; use Sum, or `eval` without --digits, "
                "for about twelve digits"
            )
        self._chain, self._polynomials = chain, Polynomials(chain)
        for stage in chain.poles():  # Decided now, so that all threads see the same poles.
            self._polynomials.pole(stage)
        self._levels: dict[int, IntervalTerms] = {}

    def _new_level(self, bits: int) -> IntervalTerms:
        return IntervalTerms(self._polynomials, bits)

    def _level(self, bits: int) -> IntervalTerms:
        """The law at one precision, which is worked out once."""
        if bits not in self._levels:
            self._levels[bits] = self._new_level(bits)
        return self._levels[bits]

    def _refine(self, compute: Callable[[IntervalTerms], Interval], bits: int) -> sp.Float:
        """Double the precision until the interval fixes so many leading bits."""
        first = 1 << (bits + 2 * sum(self._chain.sizes) + GUARD_BITS).bit_length()
        for working in rising_bits(first, "the value", MAX_INTERVAL_BITS):
            value = compute(self._level(working))
            if 0 not in value and value.delta * 2**bits < abs(value).a:
                break
        return sp.Float(value.mid._mpi_[0], precision=working)

    def evaluate(self, quantity: str, point: object, digits: object) -> sp.Expr:
        """A quantity at a point, rounded to so many digits."""
        name = quantity.replace("-", "_") if isinstance(quantity, str) else ""
        if name not in QUANTITIES:
            raise unknown("quantity", quantity, QUANTITIES)
        inverse = name in ("ppf", "isf", "tvar")
        count = whole(digits, "digits", 1, MAX_QUANTILE_DIGITS if inverse else MAX_DIGITS)
        bits = int(count * log2(10)) + GUARD_BITS
        if (
            not inverse
            and isinstance(point, float | sp.Expr)
            and abs(point) in (sp.oo, float("inf"))
        ):
            return correctly_rounded(self._at_infinity(name, bool(point > 0)), count)
        at = probability(point, "q") if inverse else exact(point, "x")
        require_numbers(at.free_symbols, "evaluation")
        if inverse:
            value = self._inverse(name, at, bits)
        elif name == "laplace":
            self._check_transform(at)
            value = self._value(name, at, bits)
        else:
            value = self._value(name, at, bits) if sign(at) == 1 else self._before(name, at, bits)
        return correctly_rounded(value, count)

    def _check_transform(self, t: sp.Expr) -> None:
        if sign(t + self._slowest) != 1:
            raise InputError(f"t is {shown(t)}; the transform needs t > {-self._slowest}")

    def _value(self, quantity: str, x: sp.Expr, bits: int) -> sp.Expr:
        return self._refine(lambda law: law.value(quantity, x), bits)

    @cached_property
    def _slowest(self) -> sp.Expr:
        return self._chain.slowest()

    def _at_infinity(self, quantity: str, right: bool) -> sp.Expr:
        if quantity == "laplace":
            raise InputError("t is infinite; it must be finite")
        if not right:
            return sp.oo if quantity == "stop_loss" else self._before(quantity, -sp.S.One, 0)
        value = self._slowest if quantity == "hazard" else sp.S(int(quantity.endswith("cdf")))
        return (sp.log(value) if value else -sp.oo) if quantity.startswith("log") else value

    def _before(self, quantity: str, x: sp.Expr, bits: int) -> sp.Expr:
        """Exact values at x ≤ 0, where an interval would never leave zero."""
        if quantity.startswith("log"):
            value = self._before(quantity.removeprefix("log"), x, bits)
            return -sp.oo if value == 0 else sp.log(value)
        if quantity == "stop_loss":
            return self._refine(lambda law: law.value(quantity, sp.S.Zero) - law.number(x), bits)
        if quantity in ("sf", "cdf") or sign(x) == -1:
            return sp.S(int(quantity == "sf"))
        return self._chain.first_density()

    def _inverse(self, quantity: str, q: sp.Expr, bits: int) -> sp.Expr:
        """Bisection, in which every comparison is certain."""
        above = q if quantity == "isf" else 1 - q
        if sign(above) == 0:
            return sp.oo
        x = sp.S.Zero
        if sign(1 - above) != 0:

            def short(point: sp.Rational) -> bool:
                excess = self._refine(lambda v: v.value("sf", point) - v.number(above), 1)
                return bool(excess > 0)

            x = crossing(short, bits)
        return x + self._value("stop_loss", x, bits) / above if quantity == "tvar" else x


def crossing(short: Callable[[sp.Rational], bool], bits: int) -> sp.Rational:
    """The positive point at which ``short`` stops being true, to so many bits."""
    low = high = sp.Rational(1009, 1013)  # no round number, so never the quantile itself
    step = 2
    while short(high) or not short(low):
        low, high = (high, high * step) if short(high) else (low / step, low)
        step *= step
    return bisect(short, low, high, bits)[1]
