"""The law of Y/Λ, for a Marshall–Olkin sum Y and a frailty Λ.

With M_p(s) = E[Λ^p exp(−sΛ)] = (−1)^p L^(p)(s), a term c·y^p·exp(−μy) of the survival function of
Y becomes c·x^p·M_p(μx). The terms cancel near independence and near x = 0, so they are added with
as many digits as that takes.
"""

from collections import defaultdict
from functools import cached_property
from math import factorial
from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic_mo.derivation.intervals import MAX_INTERVAL_BITS, MAX_INTERVAL_STATES, IntervalTerms
from symbolic_mo.derivation.polynomials import Polynomials
from symbolic_mo.errors import SizeError, shown
from symbolic_mo.expressions.compiler import precise_value
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.extensions.sums.precise_law import ClosedFormLaw
from symbolic_mo.laws.sums import ChainLaw
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import Floats, entrywise
from symbolic_mo.numerics.precision import (
    mp,
    rising_bits,
)
from symbolic_mo.numerics.quantities import Quantity

if TYPE_CHECKING:
    from symbolic_mo.extensions.mixture import Mixture

# A coefficient that cannot be told from zero with so many more bits is zero.
ZERO_BITS = 1100


class MixedSum(ClosedFormLaw):
    """Σ w_i X_i for a scale mixture. Moments are infinite where those of 1/Λ are."""

    _caches = (*ClosedFormLaw._caches, "_levels")

    def __init__(self, model: "Mixture", chain: Chain, name: str) -> None:
        self.model, self._frailty, self._chain, self._name = model, model.frailty, chain, name

    @cached_property
    def _levels(self) -> dict[int, list[tuple[Any, dict[int, Any]]]]:
        if self._chain.states > MAX_INTERVAL_STATES:
            raise SizeError(
                f"the chain has {shown(self._chain.states)} states, and with a frailty the limit "
                f"is {MAX_INTERVAL_STATES}; use sample() or rvs() instead. "
                "The mean and variance still work"
            )
        return {}

    def _terms(self) -> list[tuple[Any, dict[int, Any]]]:
        """Each rate with its coefficients by power, right to the working precision."""
        wanted = 1 << (mp.prec + 64).bit_length()  # Few levels serve all precisions.
        if wanted not in self._levels:
            first = wanted + 64 + 3 * sum(self._chain.sizes)
            for bits in rising_bits(first, "a coefficient of the sum's law", MAX_INTERVAL_BITS):
                terms = IntervalTerms(Polynomials(self._chain), bits)._terms
                if all(_is_known(coefficient, wanted) for coefficient, _, _ in terms):
                    break
            by_rate: dict[Any, dict[int, Any]] = defaultdict(dict)
            for coefficient, power, rate in terms:
                if 0 not in coefficient:
                    by_rate[_middle(rate)][power] = _middle(coefficient)
            self._levels[wanted] = list(by_rate.items())
        return self._levels[wanted]

    @cached_property
    def _largest_term(self) -> Any:
        terms = ((c, p, mu) for mu, by_power in self._terms() for p, c in by_power.items())
        return max(abs(c) * factorial(p) / mu**p for c, p, mu in terms)

    def _form(self, quantity: Quantity, x: Any) -> Any:
        parts = []
        for mu, coefficients in self._terms():
            m = self._frailty._weighted(mu * x, max(coefficients) + (quantity == "pdf"))
            if quantity == "stop_loss":
                m.append(self._frailty._beyond(mu * x))  # M_−1
            for p, c in coefficients.items():
                if quantity == "sf":
                    parts.append(c * x**p * m[p])
                elif quantity == "pdf":
                    parts.append(c * x**p * (mu * m[p + 1] - p / x * m[p]))
                else:
                    parts += (
                        c * (factorial(p) // factorial(j)) * x**j * m[j - 1] / mu ** (p - j + 1)
                        for j in range(p + 1)
                    )
        return mp.fsum(parts)

    def _first_density(self) -> float:
        if (mean := self._frailty._mean()) is None:
            return super()._first_density()
        return mean if mean == np.inf else mean * float(ChainLaw(self._chain).pdf(0))

    def _log_stop_loss(self, x: Floats) -> Floats:
        if not self._frailty._integrable:
            return super()._log_stop_loss(x)
        logs = np.full(x.shape, np.log(self.mean()))
        logs[x > 0] = entrywise(lambda v: mp.log(self._precise("stop_loss", v)), x[x > 0])
        return logs

    def _moment(self, n: int) -> float:
        scale = self._frailty._scaled_moment(n)
        if n > 2:
            return float(scale * ChainLaw(self._chain).moment(n)) if scale < np.inf else np.inf
        exact = self._chain.mean() ** n + (self._chain.variance() if n == 2 else 0)
        return float(scale * precise_value(exact))

    @cached_property
    def _size(self) -> float:
        return to_float(self._chain.mean()) * self._frailty._unit._typical()

    def _typical(self) -> float:
        return self._size

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self.model._draw_sum(self._chain.weights, n, rng)


def _is_known(interval: Any, bits: int) -> bool:
    """Whether an interval fixes so many leading bits, or is as good as zero."""
    size = mp.ldexp(1, -ZERO_BITS) if 0 in interval else abs(interval).a
    return bool(interval.delta * 2**bits < size)


def _middle(interval: Any) -> Any:
    return mp.make_mpf(interval.mid._mpi_[0])
