"""Exact arithmetic that keeps products factored, and names each linear form once.

SymPy's ``factor`` and ``simplify`` are far too slow on a whole formula. Here a value is a rational
constant times powers of atoms, and an atom is a generator, a named form, or a bracket.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, reduce
from math import gcd, lcm, prod
from typing import Any

import sympy as sp

from symbolic_mo.derivation.polynomials import PRIME, Polynomial, Polynomials, modular
from symbolic_mo.models.chain import Chain, Stage

# A bracket is multiplied out only if that takes few terms, and kept so only if it leaves fewer.
TRIAL_TERMS = 400
KEPT_TERMS = 3
# Longer polynomials are not factored.
FACTORED_TERMS = 16


@dataclass(frozen=True)
class Factored:
    """constant · Π atom^exponent."""

    constant: Any
    powers: Mapping[sp.Expr, int] = field(default_factory=dict)

    def __mul__(self, other: "Factored | int") -> "Factored":
        if not isinstance(other, Factored):
            other = Factored(sp.QQ(other))
        constant = self.constant * other.constant
        if not constant:
            return ZERO
        powers = dict(self.powers)
        for atom, exponent in other.powers.items():
            if total := powers.pop(atom, 0) + exponent:
                powers[atom] = total
        return Factored(constant, powers)

    def __truediv__(self, other: "Factored | int") -> "Factored":
        if not isinstance(other, Factored):
            other = Factored(sp.QQ(other))
        return self * Factored(1 / other.constant, {a: -e for a, e in other.powers.items()})

    def __neg__(self) -> "Factored":
        return Factored(-self.constant, self.powers)

    def __bool__(self) -> bool:
        return bool(self.constant)

    def expression(self) -> sp.Expr:
        """The value in SymPy, written in the named forms."""
        powers = (atom**exponent for atom, exponent in self.powers.items())
        return sp.Mul(sp.QQ.to_sympy(self.constant), *powers)


ZERO, ONE = Factored(sp.QQ(0)), Factored(sp.QQ(1))


def _content(constants: Iterable[Any]) -> Any:
    """The greatest rational that leaves whole numbers, negative if all of them are."""
    values = list(constants)
    content = sp.QQ(
        gcd(*(int(c.numerator) for c in values)), lcm(*(int(c.denominator) for c in values))
    )
    return -content if all(c < 0 for c in values) else content


class Exact:
    """The arithmetic of `Factored` values for one chain. ``forms`` holds what it has named."""

    one = ONE

    def __init__(self, chain: Chain) -> None:
        self.polynomials = polynomials = Polynomials(chain)
        self.pole = polynomials.pole
        self.forms: dict[sp.Dummy, Polynomial] = {}
        self._names: dict[Polynomial, sp.Dummy] = {}
        ring = polynomials.ring
        self._generators = dict(zip(ring.symbols, ring.gens, strict=True))
        self._residues = dict(zip(ring.symbols, polynomials.point, strict=True))
        self._brackets: dict[sp.Expr, list[Factored]] = {}
        self._expansions: dict[sp.Expr, tuple[Factored, Polynomial]] = {}
        self._unit = self.named(polynomials.scales[1]) / self.named(polynomials.scales[0])
        self._speed = cache(lambda stage: self.named(polynomials.speed(stage)))
        self._psi = cache(lambda stage: self.named(polynomials.psi(stage)))
        self._cross = cache(lambda a, b: self.named(polynomials.cross(a, b)))
        self._rate = cache(lambda rate: self.named(polynomials.rate(rate)))

    def mu(self, stage: Stage) -> Factored:
        """The rate at which the quantity's growth in a stage ends."""
        stage = self.pole(stage)
        return self._unit * self._psi(stage) / self._speed(stage)

    def gap(self, a: Stage, b: Stage) -> Factored:
        """μ(a) − μ(b), for distinct poles."""
        a, b = self.pole(a), self.pole(b)
        cross = self._cross(a, b) if a.alive < b.alive else -self._cross(b, a)
        return self._unit * cross / (self._speed(a) * self._speed(b))

    def share(self, weight: sp.Expr, stage: Stage) -> Factored:
        """A weight as a part of the speed."""
        return self.named(self.polynomials.weight(weight)) / self._speed(stage)

    def jump(self, rate: sp.Expr, stage: Stage) -> Factored:
        """The probability that a move at this rate ends the stay."""
        return self._rate(rate) / self._psi(stage)

    def named(self, value: Polynomial) -> Factored:
        """A polynomial as a product of named forms."""
        if self.polynomials.vanishes(value):
            return ZERO
        outside, factors = self._split(value)
        return reduce(
            Factored.__mul__, (Factored(sp.QQ(1), {self._name(f): e}) for f, e in factors), outside
        )

    def _split(self, value: Polynomial) -> tuple[Factored, list[tuple[Polynomial, int]]]:
        """The constant and monomial of a polynomial, and its other factors in normal form."""
        ring = self.polynomials.ring
        monomial = tuple(map(min, zip(*value, strict=True)))
        rest = value.quo_term((monomial, sp.QQ(1))) if any(monomial) else value
        factors = [(rest, 1)] if len(rest) > 1 else []
        constant = sp.QQ(1) if factors else rest.LC
        used = sum(map(any, zip(*rest, strict=True)))
        if 1 < len(rest) <= FACTORED_TERMS and ring.ngens <= 12 and not rest.is_linear:
            if used <= 2 and len(rest) > 5:  # Finding repeated factors is far quicker.
                constant, factors = rest.sqf_list()
            elif used <= 5:
                constant, factors = rest.factor_list()
        normal = []
        for factor, exponent in factors:
            content = abs(_content(factor.values()))
            # As in 1 − β and λ − βλ, the first term of the lowest degree is the positive one.
            content *= 1 if min(factor.terms(), key=lambda term: sum(term[0]))[1] > 0 else -1
            constant *= content**exponent
            normal.append((factor.quo_ground(content), exponent))
        powers = {g: e for g, e in zip(ring.symbols, monomial, strict=True) if e}
        return Factored(constant, powers), normal

    def _name(self, form: Polynomial) -> sp.Dummy:
        if form not in self._names:
            name = self._names[form] = sp.Dummy("f")
            self.forms[name] = form
            self._residues[name] = self.polynomials.residue(form)
        return self._names[form]

    def add(self, values: Iterable[Factored]) -> Factored:
        """The sum, with its common factor pulled out."""
        like: dict[frozenset[tuple[sp.Expr, int]], Any] = defaultdict(lambda: sp.QQ(0))
        for value in values:
            lone = next(iter(value.powers)) if list(value.powers.values()) == [1] else None
            parts = [p * Factored(value.constant) for p in self._brackets.get(lone, [])]
            for part in parts or [value]:
                like[frozenset(part.powers.items())] += part.constant
        terms = [Factored(constant, dict(key)) for key, constant in like.items() if constant]
        if len(terms) <= 1:
            return terms[0] if terms else ZERO
        shared = {
            atom: min((term.powers.get(atom, 0) for term in terms), key=lambda n: n * exponent)
            for atom, exponent in terms[0].powers.items()
            if all(term.powers.get(atom, 0) * exponent > 0 for term in terms)
        }
        outside = Factored(_content(term.constant for term in terms), shared)
        return outside * self._bracket([term / outside for term in terms])

    def _bracket(self, terms: list[Factored]) -> Factored:
        """A sum as named forms if they are short or known already, and otherwise as an atom."""
        if expansion := self._multiplied_out(terms):
            outside, numerator = expansion
            factors = self._split(numerator)[1] if numerator else []
            if sum(len(f) for f, _ in factors if f not in self._names) <= KEPT_TERMS:
                return outside * self.named(numerator)
        residue = sum(map(self._residue, terms))
        if residue % PRIME == 0:
            return ZERO
        bracket = sp.Add(*(term.expression() for term in terms))
        self._residues[bracket], self._brackets[bracket] = residue % PRIME, terms
        if expansion and len(expansion[1]) <= FACTORED_TERMS:
            self._expansions[bracket] = expansion  # An enclosing sum may still come out short.
        return Factored(sp.QQ(1), {bracket: 1})

    def _multiplied_out(self, terms: list[Factored]) -> tuple[Factored, Polynomial] | None:
        """The sum as a product of atoms times one polynomial, if that is quick to find."""
        inner = {atom for term in terms for atom in term.powers if atom in self._brackets}
        if len(terms) > 8 or not inner <= self._expansions.keys():
            return None
        # From here on a bracket stands for its polynomial alone.
        terms = [
            prod(
                (self._expansions[a][0] for a in inner for _ in range(t.powers.get(a, 0))), start=t
            )
            for t in terms
        ]
        values = {atom: self._expansions[atom][1] for atom in inner}
        for atom in {atom for term in terms for atom in term.powers} - inner:
            values[atom] = self.forms.get(atom) or self._generators[atom]
        lowest = {a: min(t.powers.get(a, 0) for t in terms) for a in values if a not in inner}
        outside = Factored(sp.QQ(1), {atom: e for atom, e in lowest.items() if e})
        cleared = [term / outside for term in terms]
        sizes = (prod(len(values[a]) ** e for a, e in term.powers.items()) for term in cleared)
        if sum(sizes) > TRIAL_TERMS:
            return None
        one = self.polynomials.ring.one
        return outside, sum(
            prod((values[a] ** e for a, e in term.powers.items()), start=one * term.constant)
            for term in cleared
        )

    def _residue(self, value: Factored) -> int:
        powers = (pow(self._residues[atom], e, PRIME) for atom, e in value.powers.items())
        return modular(value.constant) * prod(powers)
