"""The law of an exchangeable sum in its rates μ_1 … μ_d, which needs no arithmetic at all.

With r_jk = μ_k/(μ_j − μ_k), the coefficient of exp(−μ_k x) is

    r_1k ⋯ r_(k−1)k · (C(d, k) + r_(k+1)k · (C(d, k+1) + …)).

SymPy is never asked to evaluate these expressions, which would multiply out every gap.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from math import comb
from typing import TypeGuard

import sympy as sp

from symbolic_mo.derivation.in_rates import quotient, rate_letter
from symbolic_mo.derivation.terms import Term, Terms
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import ShockTable
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.progress import track

# Horner's form is nested at most so deep at a time, since SymPy and JSON recurse through it.
FAN = 8
_add, _mul, _pow = (partial(kind, evaluate=False) for kind in (sp.Add, sp.Mul, sp.Pow))


def is_path(chain: Chain) -> TypeGuard[FatalSum]:
    """Whether a chain is that of an exchangeable sum whose rates μ all differ."""
    return isinstance(chain, FatalSum) and len(chain.sizes) == 1 and not chain.is_free([0])


class PathForm:
    """The formula of a chain that `is_path`."""

    def __init__(self, chain: FatalSum) -> None:
        self.chain, (self.dim,) = chain, chain.sizes
        letter = rate_letter(chain)
        self.symbols = [sp.Symbol(f"{letter}_{k}") for k in range(1, self.dim + 1)]
        self.binomials = [sp.Integer(comb(self.dim, m)) for m in range(1, self.dim + 1)]

    def linear_psi(self, k: int) -> list[tuple[int, sp.Symbol]] | None:
        """Ψ_k as multiples of the shock rates, if those are plain symbols."""
        table, d = self.chain.table, self.dim
        if not (isinstance(table, ShockTable) and all(r.is_Symbol for r in table.shocks.values())):
            return None
        return [(self.binomials[j - 1].p - comb(d - k, j), r) for (j,), r in table.shocks.items()]

    @cached_property
    def forms(self) -> dict[sp.Symbol, sp.Expr]:
        """Each μ_k in the parameters."""
        forms = {}
        for k, symbol in enumerate(self.symbols, 1):
            linear = self.linear_psi(k)
            if linear is None:
                psi = self.chain.table.psi((k,))
            else:
                psi = _add(*(rate if n == 1 else _mul(n, rate) for n, rate in linear))
            forms[symbol] = quotient(psi, self.chain.speed((k,)))
        return forms

    def terms(self, rates: Sequence[sp.Expr]) -> Terms:
        """The terms, slowest first, with these expressions for μ_1 … μ_d."""
        terms = []
        for k in track(range(self.dim)[::-1], "Writing the terms", self.dim):
            rate, minus = rates[k], _mul(-1, rates[k])
            inverses = [_pow(_add(other, minus), -1) for other in rates]
            later = _horner(self.binomials[k:], rate, inverses[k + 1 :])
            terms.append(Term(_product(rate, inverses[:k], later), 0, rate))
        return tuple(terms)

    def total(self, x: sp.Symbol, density: bool) -> sp.Expr:
        """The survival function or the density, in the parameters."""
        terms = self.terms(list(self.forms.values()))
        return _add(
            *(
                _mul(c, *[rate] * density, sp.exp(_mul(-1, rate, x), evaluate=False))
                for c, _, rate in terms
            )
        )

    def transform(self, t: sp.Symbol, rates: Sequence[sp.Expr]) -> sp.Expr:
        """E[exp(−tS)] = Σ_m C(d, m) (−t)^m / Π_{j≤m} (μ_j + t)."""
        return _horner([sp.S.One, *self.binomials], -t, [_pow(_add(mu, t), -1) for mu in rates])


def _product(top: sp.Expr, inverses: Sequence[sp.Expr], rest: sp.Expr) -> sp.Expr:
    """rest times top·inverse for each of the inverses."""
    if not inverses:
        return rest
    power = _pow(top, len(inverses)) if inverses[1:] else top
    return _mul(power, *inverses, *([rest] if rest != 1 else []))


def _horner(constants: Sequence[sp.Expr], top: sp.Expr, inverses: Sequence[sp.Expr]) -> sp.Expr:
    """Σ_m constants[m]·Π_{j<m} top·inverses[j]. A long sum is a short one of shorter ones."""
    size = 1
    while size * FAN < len(constants):
        size *= FAN
    total = None
    for start in range(0, len(constants), size)[::-1]:
        part = slice(start, start + size)
        head = _horner(constants[part], top, inverses[part]) if size > 1 else constants[start]
        total = head if total is None else _add(head, _product(top, inverses[part], total))
    return total
