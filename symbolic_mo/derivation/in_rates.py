"""The arithmetic in which each rate μ is a symbol, and a gap is the difference of two."""

from itertools import islice

import sympy as sp

from symbolic_mo.derivation.factored import Exact, Factored
from symbolic_mo.derivation.polynomials import PRIME, Polynomial
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import Counts


class InRates(Exact):
    """``rates`` holds the symbols that it has used, each with its value in the parameters."""

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self.rates: dict[sp.Symbol, sp.Expr] = {}
        self._chain, self._atoms = chain, set[sp.Expr]()

    def _atom(self, expr: sp.Expr, value: Factored) -> Factored:
        self._atoms.add(expr)
        self._residues[expr] = self._residue(value) % PRIME
        return Factored(sp.QQ(1), {expr: 1})

    def mu(self, state: Counts) -> Factored:
        state, value = self.pole(state), super().mu(state)
        if not value:
            return value
        symbol = rate_symbol(self._chain, state)
        if symbol not in self.rates:
            self.rates[symbol] = quotient(self._chain.psi(state), self._chain.speed(state))
        return self._atom(symbol, value)

    def gap(self, a: Counts, b: Counts) -> Factored:
        a, b = self.pole(a), self.pole(b)
        if not self.mu(a) or not self.mu(b):
            return self.mu(a) or -self.mu(b)
        if (sum(a), b) > (sum(b), a):
            return -self.gap(b, a)
        return self._atom(self.mu(a).expression() - self.mu(b).expression(), super().gap(a, b))

    def fatal(self, alive: Counts) -> Factored:
        return super().fatal(alive) * super().mu(alive) / self.mu(alive)

    def _multiplied_out(self, terms: list[Factored]) -> tuple[Factored, Polynomial] | None:
        plain = all(self._atoms.isdisjoint(term.powers) for term in terms)
        return super()._multiplied_out(terms) if plain else None


def quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """A fraction whose denominator is not multiplied into a sum."""
    return sp.Mul(1 / bottom, top, evaluate=False) if top.is_Add and bottom != 1 else top / bottom


def rate_symbol(chain: Chain, state: Counts) -> sp.Symbol:
    """μ with the numbers of the living components, or their counts; ν for an own shock."""
    names = [str(symbol) for symbol in chain.parameters]
    spare = ("mu", "nu", "kappa", "rho", *("m" * n for n in range(1, len(names) + 3)))
    letters = (c for c in spare if not any(name.startswith(c + "_") for name in names))
    letter = next(islice(letters, min(state) < 0, None))
    if len(state) == 1 or max(chain.sizes) > 1:
        return sp.Symbol("_".join([letter, *(str(abs(n)) for n in state)]))
    members = (str(group[0] + 1) for group, n in zip(chain.groups, state, strict=True) if n)
    return sp.Symbol(f"{letter}_" + ("" if chain.model.dim < 10 else "_").join(members))
