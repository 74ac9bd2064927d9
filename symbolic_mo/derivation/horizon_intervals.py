"""Values of a law with a horizon that have every digit right."""

from collections.abc import Sequence
from typing import cast

import sympy as sp

from symbolic_mo.derivation.intervals import Interval, IntervalLaw, IntervalTerms
from symbolic_mo.derivation.polynomials import Polynomials
from symbolic_mo.derivation.terms import evaluate_terms, integrals
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.stretch import Stretch, stretches


class IntervalPieces(IntervalTerms):
    """The pieces of a law as intervals, at one precision."""

    def __init__(self, parts: Sequence[Polynomials], horizon: sp.Expr, bits: int) -> None:
        super().__init__(parts[0], bits)
        self._pieces = []
        for part in parts:
            chain = cast(Stretch, part.chain)
            alive, terms = chain.survivors, IntervalTerms(part, bits, self.iv).terms
            chance = self.iv.exp(-self.number(chain.table.psi(alive) * horizon))
            self._pieces.append((chain.speed(alive) * horizon, chance, terms))

    def at(self, quantity: str, x: sp.Expr) -> Interval:
        # Which pieces have started is decided exactly, since the density jumps there.
        parts = []
        for start, chance, terms in self._pieces:
            if quantity == "laplace":
                t = self.number(x)
                inner = self.add(integrals(terms, t))
                parts.append(t * chance * self.iv.exp(-t * self.number(start)) * inner)
            elif (started := sign(x - start) != -1) or quantity == "stop_loss":
                y = self.number(x - start if started else sp.S.Zero)
                parts.append(chance * self.add(evaluate_terms(terms, quantity, y, self.decay)))
        return 1 - self.add(parts) if quantity == "laplace" else self.add(parts)


class HorizonIntervals(IntervalLaw):
    """The law of a numeric chain up to a horizon, to any number of digits."""

    def __init__(self, chain: Chain, horizon: sp.Expr) -> None:
        require_numbers(horizon.free_symbols, "evaluation")
        super().__init__(chain)
        self._horizon, self._top = horizon, chain.speed(chain.sizes) * horizon
        self._parts = list(map(Polynomials, stretches(chain)))
        for part in self._parts:
            for offset in part.chain.poles():
                part.pole(offset)

    def _new_level(self, bits: int) -> IntervalTerms:
        return IntervalPieces(self._parts, self._horizon, bits)

    def _value(self, quantity: str, x: sp.Expr, bits: int) -> sp.Expr:
        if quantity == "laplace" or sign(x - self._top) == -1:
            return super()._value(quantity, x, bits)
        return self._at_infinity(quantity, True)

    def _at_infinity(self, quantity: str, right: bool) -> sp.Expr:
        return sp.nan if right and quantity == "hazard" else super()._at_infinity(quantity, right)

    def _inverse(self, quantity: str, q: sp.Expr, bits: int) -> sp.Expr:
        atom = sp.exp(-self._chain.psi(self._chain.sizes) * self._horizon)
        if sign((q if quantity == "isf" else 1 - q) - atom) != 1:
            return self._top
        return super()._inverse(quantity, q, bits)
