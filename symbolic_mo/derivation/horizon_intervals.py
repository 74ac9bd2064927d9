"""Values of a law with a horizon that have every digit right."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbolic_mo.derivation.intervals import Interval, IntervalLaw, IntervalTerms
from symbolic_mo.derivation.network import survival_parts
from symbolic_mo.derivation.pieces import SurvivorPiece, survivor_pieces
from symbolic_mo.derivation.polynomials import Polynomials
from symbolic_mo.derivation.terms import Term, evaluate_terms, integrals
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.estimates import EPSILON


class IntervalPieces(IntervalTerms):
    """The pieces of a law as intervals, at one precision."""

    def __init__(
        self, pieces: Sequence[tuple[SurvivorPiece, Polynomials]], horizon: sp.Expr, bits: int
    ) -> None:
        super().__init__(pieces[0][1], bits)
        self._pieces = []
        for piece, polynomials in pieces:
            arithmetic = IntervalTerms(polynomials, bits, self.iv)
            parts = survival_parts(piece.network(arithmetic), arithmetic)
            terms = [Term(c, power, arithmetic.mu(pole)) for pole, power, c in parts]
            chance = self.iv.exp(-self.number(piece.own.psi * horizon))
            self._pieces.append((piece.own.speed * horizon, chance, terms))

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

    def __init__(self, chain: FatalSum, horizon: sp.Expr) -> None:
        require_numbers(horizon.free_symbols, "evaluation")
        super().__init__(chain)
        self._horizon, self._top = horizon, chain.speed(chain.sizes) * horizon
        self._pieces = [(piece, Polynomials(chain)) for piece in survivor_pieces(chain)]
        for piece, polynomials in self._pieces:
            for stage in piece.poles:
                polynomials.pole(stage)

    def _new_level(self, bits: int) -> IntervalTerms:
        return IntervalPieces(self._pieces, self._horizon, bits)

    def evaluate(self, quantity: str, point: object, digits: object) -> sp.Expr:
        """A double that differs from the atom by the rounding of a sum stands for the atom."""
        if isinstance(point, float) and quantity not in ("ppf", "isf", "tvar", "laplace"):
            slack = EPSILON * (1 + len(self._chain.weights)) * abs(point)
            point = self._top if abs(point - to_float(self._top)) <= slack < np.inf else point
        return super().evaluate(quantity, point, digits)

    def _value(self, quantity: str, x: sp.Expr, bits: int) -> sp.Expr:
        if quantity == "laplace" or sign(x - self._top) == -1:
            return super()._value(quantity, x, bits)
        return self._at_infinity(quantity, True)

    def _at_infinity(self, quantity: str, right: bool) -> sp.Expr:
        return sp.nan if right and quantity == "hazard" else super()._at_infinity(quantity, right)

    def _inverse(self, quantity: str, q: sp.Expr, bits: int) -> sp.Expr:
        atom = sp.exp(-self._chain.stage(self._chain.sizes).psi * self._horizon)
        if sign((q if quantity == "isf" else 1 - q) - atom) != 1:
            return self._top
        return super()._inverse(quantity, q, bits)
