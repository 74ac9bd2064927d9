"""Values with every digit right, for a quantity that may stand still or fall."""

from collections.abc import Callable

import sympy as sp

from symbolic_mo.derivation.intervals import Interval, IntervalLaw, IntervalTerms, crossing
from symbolic_mo.derivation.terms import evaluate_terms, integrals
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.models.chain import Chain

# At x = 0, a value that cannot be told from 0 with so many bits is 0.
ZERO_BITS = 4096


class SidedTerms(IntervalTerms):
    """Terms with a positive rate are those of the sf for x ≥ 0, and the rest of the cdf below."""

    def at(self, quantity: str, point: sp.Expr) -> Interval:
        if quantity == "laplace":
            return super().at(quantity, point)
        x, right = self.number(point), sign(point) != -1
        own = (term for term in self.terms if (term.rate > 0) == right)
        total = self.add(evaluate_terms(own, quantity, x, self.decay))
        if right or quantity == "pdf":
            return total if right else -total
        return (1 if quantity == "sf" else self.add(integrals(self.terms, 0)) - x) - total

    def value(self, quantity: str, x: sp.Expr) -> Interval:
        if quantity == "cdf" and sign(x) == -1:  # Far out, 1 − sf would take many digits.
            own = (term for term in self.terms if term.rate < 0)
            return self.add(evaluate_terms(own, "sf", self.number(x), self.decay))
        return super().value(quantity, x)


class SidedIntervals(IntervalLaw):
    """The law of a numeric chain on the whole line, to any number of digits."""

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self._signs = {stage.sign for stage in chain.poles()}

    def _new_level(self, bits: int) -> IntervalTerms:
        return SidedTerms(self._polynomials, bits)

    def _or_zero(self, compute: Callable[[IntervalTerms], Interval], bits: int) -> sp.Expr:
        is_zero = 0 in compute(self._level(128)) and 0 in compute(self._level(ZERO_BITS))
        return sp.S.Zero if is_zero else self._refine(compute, bits)

    def _value(self, quantity: str, x: sp.Expr, bits: int) -> sp.Expr:
        if quantity != "laplace" and sign(x) != -1 and 1 not in self._signs:
            return self._at_infinity(quantity, True)
        return super()._value(quantity, x, bits)

    def _before(self, quantity: str, x: sp.Expr, bits: int) -> sp.Expr:
        if sign(x) == -1 and (-1 not in self._signs or not bits):
            return super()._before(quantity, x, bits)
        if x != 0 or 1 not in self._signs:
            return self._value(quantity, x, bits)
        if not quantity.startswith("log"):
            return self._or_zero(lambda law: law.value(quantity, x), bits)
        if self._before(quantity.removeprefix("log"), x, 1) == 0:
            return -sp.oo
        return self._or_zero(lambda law: law.value(quantity, x), bits)

    def _at_infinity(self, quantity: str, right: bool) -> sp.Expr:
        ended = right and quantity == "hazard" and 1 not in self._signs
        return sp.nan if ended else super()._at_infinity(quantity, right)

    def _check_transform(self, t: sp.Expr) -> None:
        if any(sign(stage.mu + t) != stage.sign for stage in self._chain.poles()):
            raise InputError(f"t is {t}, where the transform is infinite")

    def _inverse(self, quantity: str, q: sp.Expr, bits: int) -> sp.Expr:
        above, zero = q if quantity == "isf" else 1 - q, sp.S.Zero
        if sign(above) == 0 or (sign(1 - above) == 0 and quantity != "tvar"):
            side = 1 if sign(above) == 0 else -1
            return side * sp.oo if side in self._signs else zero
        if sign(1 - above) == 0:
            return self._or_zero(lambda law: law.add(integrals(law.terms, 0)), bits)

        def excess(point: sp.Expr) -> sp.Expr:
            return self._or_zero(lambda law: law.value("sf", point) - law.number(above), 1)

        def excess_before_zero(law: IntervalTerms) -> Interval:
            left = law.add(c for c, power, rate in law.terms if rate < 0 and not power)
            return 1 - left - law.number(above)

        side = 1 if excess(zero) > 0 else -1 if self._or_zero(excess_before_zero, 1) < 0 else 0
        x = side * crossing(lambda y: bool(side * excess(side * y) > 0), bits) if side else zero
        rest = self._before("stop_loss", x, bits) if side < 1 else self._value("stop_loss", x, bits)
        return x + rest / above if quantity == "tvar" else x


def exact_digits(chain: Chain) -> IntervalLaw:
    """What evaluates a chain's law to any number of digits."""
    return IntervalLaw(chain) if chain.quantity.always_grows else SidedIntervals(chain)
