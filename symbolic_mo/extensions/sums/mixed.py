"""The law of Y/Λ, for a Marshall–Olkin sum Y and a frailty Λ.

With M_p(s) = E[Λ^p exp(−sΛ)] = (−1)^p L^(p)(s), a term c·y^p·exp(−μy) of the survival function of
Y becomes c·x^p·M_p(μx). The terms cancel near independence and near x = 0, so they are added with
as many digits as that takes.
"""

from functools import cache, cached_property
from math import factorial

import numpy as np

from symbolic_mo.derivation.intervals import (
    MAX_INTERVAL_BITS,
    MAX_INTERVAL_STATES,
    Interval,
    IntervalTerms,
)
from symbolic_mo.derivation.polynomials import Polynomials
from symbolic_mo.derivation.terms import Term, evaluate_terms
from symbolic_mo.errors import SizeError, shown
from symbolic_mo.extensions.closed_form_law import ClosedFormLaw
from symbolic_mo.extensions.frailty_laws import FrailtyLaw
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.routes import chain_evaluator
from symbolic_mo.models.base import Model
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import Floats, entrywise
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import (
    UNDERFLOW_BITS,
    Precise,
    mp,
    rising_bits,
)
from symbolic_mo.sampling.driver import draw_quantity


class MixedSum(ClosedFormLaw):
    """Σ w_i X_i for a scale mixture. Moments are infinite where those of 1/Λ are."""

    def __init__(self, model: Model, frailty: FrailtyLaw, chain: Chain) -> None:
        self._model, self._frailty, self._chain = model, frailty, chain

    @cached_property
    def _unmixed(self) -> Evaluator:
        """The law of Y."""
        return chain_evaluator(self._chain)

    @cached_property
    def _levels(self) -> dict[int, list[Term]]:
        if self._chain.states > MAX_INTERVAL_STATES:
            raise SizeError(
                f"the chain has {shown(self._chain.states)} states, and with a frailty the limit "
                f"is {MAX_INTERVAL_STATES}; use sample() or rvs() instead. "
                "The mean and variance still work"
            )
        return {}

    def _terms(self) -> list[Term]:
        """The terms of Y, right to the working precision."""
        wanted = 1 << (mp.prec + 64).bit_length()  # Few levels serve all precisions.
        if wanted not in self._levels:
            first = wanted + 64 + 3 * sum(self._chain.sizes)
            for bits in rising_bits(first, "a coefficient of the sum's law", MAX_INTERVAL_BITS):
                terms = IntervalTerms(Polynomials(self._chain), bits).terms
                if all(_is_known(coefficient, wanted) for coefficient, _, _ in terms):
                    break
            kept = (term for term in terms if 0 not in term.coefficient)
            self._levels[wanted] = [Term(_middle(c), power, _middle(mu)) for c, power, mu in kept]
        return self._levels[wanted]

    @cached_property
    def _largest_term(self) -> Precise:
        return max(abs(c) * factorial(p) / mu**p for c, p, mu in self._terms())

    def form(self, quantity: FunctionName, x: Precise) -> Precise:
        terms = self._terms()
        highest = max(term.power for term in terms) + (quantity == "pdf")
        weighted = cache(lambda s: self._frailty.weighted(s, highest))

        def decay(s: Precise, power: int) -> Precise:
            return weighted(s)[power] if power >= 0 else self._frailty.beyond(s)

        return mp.fsum(evaluate_terms(terms, quantity, x, decay))

    def _first_density(self) -> float:
        if (mean := self._frailty.mean()) is None:
            return super()._first_density()
        return mean if mean == np.inf else mean * float(self._unmixed.values("pdf", np.zeros(1))[0])

    def _log_stop_loss(self, x: Floats) -> Floats:
        if not self._frailty.integrable:
            return super()._log_stop_loss(x)
        logs = np.full(x.shape, np.log(self.moment(1)))
        logs[x > 0] = entrywise(lambda v: mp.log(self._precise("stop_loss", v)), x[x > 0])
        return logs

    def moment(self, n: int) -> float:
        scale = self._frailty.scaled_moment(n)
        return float(scale * self._unmixed.moment(n)) if scale < np.inf else np.inf

    def deviation(self) -> float:
        first, second = map(self._frailty.scaled_moment, (1, 2))
        if second == np.inf:
            return np.inf
        own, mean = map(mp.mpf, (self._unmixed.deviation(), self._unmixed.moment(1)))
        return float(mp.sqrt(second * own**2 + max(second - first**2, 0) * mean**2))

    @cached_property
    def typical(self) -> float:
        return self._unmixed.moment(1) * self._frailty.unit.typical

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return draw_quantity(self._model, self._chain.quantity, n, rng)


def _is_known(interval: Interval, bits: int) -> bool:
    """Whether an interval fixes so many leading bits, or is as good as zero."""
    size = mp.ldexp(1, -UNDERFLOW_BITS) if 0 in interval else abs(interval).a
    return bool(interval.delta * 2**bits < size)


def _middle(interval: Interval) -> Precise:
    return mp.make_mpf(interval.mid._mpi_[0])
