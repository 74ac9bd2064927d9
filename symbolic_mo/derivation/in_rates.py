"""The arithmetic in which each rate μ is a symbol, and a gap is the difference of two."""

from itertools import islice

import sympy as sp

from symbolic_mo.derivation.factored import Exact, Factored
from symbolic_mo.derivation.polynomials import PRIME, Polynomial
from symbolic_mo.models.chain import Chain, Stage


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

    def mu(self, stage: Stage) -> Factored:
        stage, value = self.pole(stage), super().mu(stage)
        if not value:
            return value
        symbol = rate_symbol(self._chain, stage)
        if symbol not in self.rates:
            self.rates[symbol] = quotient(stage.psi, stage.speed)
        return self._atom(symbol, value)

    def gap(self, a: Stage, b: Stage) -> Factored:
        a, b = self.pole(a), self.pole(b)
        if not self.mu(a) or not self.mu(b):
            return self.mu(a) or -self.mu(b)
        if a.rank > b.rank:
            return -self.gap(b, a)
        return self._atom(self.mu(a).expression() - self.mu(b).expression(), super().gap(a, b))

    def jump(self, rate: sp.Expr, stage: Stage) -> Factored:
        return super().jump(rate, stage) * super().mu(stage) / self.mu(stage)

    def _multiplied_out(self, terms: list[Factored]) -> tuple[Factored, Polynomial] | None:
        plain = all(self._atoms.isdisjoint(term.powers) for term in terms)
        return super()._multiplied_out(terms) if plain else None


def quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """A fraction whose denominator is not multiplied into a sum."""
    return sp.Mul(1 / bottom, top, evaluate=False) if top.is_Add and bottom != 1 else top / bottom


def rate_letter(chain: Chain, own: bool = False) -> str:
    """μ, or ν for an own shock, unless the parameters have those letters."""
    names = [str(symbol) for symbol in chain.parameters]
    spare = ("mu", "nu", "kappa", "rho", *("m" * n for n in range(1, len(names) + 3)))
    letters = (c for c in spare if not any(name.startswith(c + "_") for name in names))
    return next(islice(letters, own, None))


def rate_symbol(chain: Chain, stage: Stage) -> sp.Symbol:
    """The letter, with the numbers of the living components or their counts."""
    letter = rate_letter(chain, stage.own)
    if len(stage.alive) == 1 or max(chain.sizes) > 1:
        return sp.Symbol("_".join([letter, *map(str, stage.alive)]))
    members = (str(group[0] + 1) for group, n in zip(chain.groups, stage.alive, strict=True) if n)
    return sp.Symbol(f"{letter}_" + ("" if chain.model.dim < 10 else "_").join(members))
