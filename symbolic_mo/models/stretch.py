"""The chain behind one piece of the law of Σ w_i min(X_i, T).

The transform is a sum over the sets A that may survive. The part of A is exp(−Ψ_A·T − t·w(A)·T)
times a network like that of a plain sum, whose rates are the slopes (Ψ_B − Ψ_A)/(w(B) − w(A)).
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp

from symbolic_mo.expressions.numbers import expanded, sign
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts, below, less


@dataclass(frozen=True)
class Stretch(Chain):
    """Its states are offsets B − A from the counts A of the ``survivors``, all of one sign."""

    survivors: Counts = field(kw_only=True)
    has_one_common_shock = False

    def psi(self, alive: Counts) -> sp.Expr:
        other = tuple(n + change for n, change in zip(self.survivors, alive, strict=True))
        gap = self.table.psi(other) - self.table.psi(self.survivors)
        return -gap if min(alive) < 0 else gap

    def has_pole(self, offset: Counts) -> bool:
        """Whether a slope is not zero."""
        return any(offset) and sign(expanded(self.psi(offset))) != 0

    def poles(self) -> Iterable[Counts]:
        offsets = (less(state, enumerate(self.survivors)) for state in below(self.sizes))
        return [o for o in offsets if not min(o) < 0 < max(o) and self.has_pole(o)]


def stretches(chain: Chain) -> list[Stretch]:
    """One for the counts of every set of survivors, the smaller sets first."""
    sets = sorted(below(chain.sizes), key=lambda counts: (sum(counts), counts[::-1]))
    return [Stretch(chain.model, chain.weights, survivors=counts) for counts in sets]
