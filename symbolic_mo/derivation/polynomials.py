"""A chain's rates as sparse polynomials, in which "these two poles coincide" can be decided."""

import random
from collections import defaultdict
from collections.abc import Iterable
from functools import cmp_to_key, reduce
from math import prod
from typing import Any, TypeAlias

import sympy as sp

from symbolic_mo.expressions.numbers import approximate, sign
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.models.chain import Chain, Stage

Polynomial: TypeAlias = Any  # an element of a SymPy polynomial ring
# Rates that agree to so many digits are compared exactly.
CLOSE_DIGITS = 10
# A sum that vanishes modulo this prime, at a fixed random point, is taken to vanish. For one that
# does not, the chance of that is its degree in 2^127.
PRIME = 2**127 - 1


def _opens(expr: sp.Expr) -> bool:
    """Whether an expression is arithmetic on its arguments, rather than a generator."""
    if expr.is_Pow:
        return bool(expr.exp.is_Integer and (expr.exp > 0 or not expr.is_number))
    return bool(expr.is_Add or expr.is_Mul)


def _survey(expressions: Iterable[sp.Expr]) -> tuple[list[sp.Expr], bool]:
    """The generators of the expressions, and whether any of them is divided by."""
    generators, divides, stack = set(), False, list(expressions)
    while stack:
        expr = stack.pop()
        if _opens(expr):
            divides = divides or (expr.is_Pow and expr.exp < 0)
            stack += expr.args
        elif not expr.is_Rational:
            generators.add(expr)
    return sorted(generators, key=lambda g: (natural_key(g), sp.srepr(g))), bool(divides)


class Polynomials:
    """μ(stage) = unit · psi(stage) / speed(stage), with unit = ``scales[1] / scales[0]``.

    Symbols and irrational constants are the generators. Common denominators of the rates and of
    the weights are cleared once, into ``scales``.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain, rates, speeds = chain, chain.process.generators, list(chain.speeds)
        generators, divides = _survey([*rates, *speeds])
        self.irrational = not all(g.is_Symbol for g in generators)
        self.ring = sp.ring(generators or [sp.Dummy()], sp.QQ)[0]
        self._field = self.ring.to_field() if divides else None
        self.scales = (self._denominator(rates), self._denominator(speeds))
        self._psi: dict[Stage, Polynomial] = {}
        self._speeds: dict[Stage, Polynomial] = {}
        self._poles: dict[Stage, Stage] = {}
        self._distinct: dict[int, list[tuple[Stage, Any]]] = defaultdict(list)
        rng = random.Random(0)
        self.point = [rng.randrange(PRIME) for _ in self.ring.gens]

    def _convert(self, expr: sp.Expr, domain: Any) -> Any:
        if expr.is_Rational:
            return domain(sp.QQ(expr.p, expr.q))
        if not _opens(expr):
            return domain.gens[domain.symbols.index(expr)]
        if expr.is_Pow:
            return self._convert(expr.base, domain) ** int(expr.exp)
        parts = [self._convert(arg, domain) for arg in expr.args]
        return sum(parts) if expr.is_Add else reduce(lambda a, b: a * b, parts)

    def _denominator(self, values: Iterable[sp.Expr]) -> Polynomial:
        denominators = (self._convert(v, self._field).denom for v in values) if self._field else ()
        return reduce(lambda a, b: a.lcm(b), denominators, self.ring.one)

    def _cleared(self, expr: sp.Expr, scale: Polynomial) -> Polynomial:
        if self._field is None:
            return self._convert(expr, self.ring)
        ratio = self._convert(expr, self._field)
        return (ratio.numer * scale).exquo(ratio.denom)

    def rate(self, expr: sp.Expr) -> Polynomial:
        """A sum of shock rates, on the scale of `psi`."""
        return self._cleared(expr, self.scales[0])

    def psi(self, stage: Stage) -> Polynomial:
        """Ψ of a stage."""
        if stage not in self._psi:
            self._psi[stage] = self.rate(stage.psi)
        return self._psi[stage]

    def weight(self, expr: sp.Expr) -> Polynomial:
        """A sum of weights, on the scale of `speed`."""
        return self._cleared(expr, self.scales[1])

    def speed(self, stage: Stage) -> Polynomial:
        """The speed of the clock in a stage."""
        if stage not in self._speeds:
            self._speeds[stage] = self.weight(stage.speed)
        return self._speeds[stage]

    def cross(self, a: Stage, b: Stage) -> Polynomial:
        """The numerator of μ(a) − μ(b)."""
        u, v = self.speed(b), self.speed(a)
        if u.is_ground and v.is_ground:
            return self.psi(a).mul_ground(u.LC) - self.psi(b).mul_ground(v.LC)
        return self.psi(a) * u - self.psi(b) * v

    def expression(self, value: Polynomial) -> sp.Expr:
        """A polynomial in SymPy."""
        if self.irrational or len(value) < 2 or any(sum(monomial) != 1 for monomial in value):
            return value.as_expr()
        # A linear form is assembled in SymPy's canonical order. Evaluating it would query the
        # assumptions of every coefficient, which takes most of the time at large d.
        pairs = ((sp.QQ.to_sympy(c), self.ring.symbols[m.index(1)]) for m, c in value.items())
        terms = [s if c == 1 else sp.Mul(c, s, evaluate=False) for c, s in pairs]
        return sp.Add(*sorted(terms, key=cmp_to_key(sp.Basic.compare)), evaluate=False)

    def vanishes(self, value: Polynomial) -> bool:
        """Whether a polynomial is zero, also through a relation such as log 4 = 2 log 2."""
        if not value or not self.irrational:
            return not value
        expr = sp.expand(value.as_expr())
        constants = (
            expr.as_coefficients_dict(*expr.free_symbols) if expr.free_symbols else {1: expr}
        )
        return all(sign(sp.S(constant)) == 0 for constant in constants.values())

    def pole(self, stage: Stage) -> Stage:
        """One stage that stands for all those with the same μ."""
        if stage not in self._poles:
            mu, key = None, 0
            if not self.chain.parameters:
                mu = approximate(stage.mu, 20)
            elif not self.irrational:  # Equal rates are equal at the point too.
                key = self.residue(self.psi(stage)) * pow(
                    self.residue(self.speed(stage)), -1, PRIME
                )
            candidates = self._distinct[key % PRIME]
            near = (s for s, other in candidates if mu is None or _close(mu, other))
            same = next((s for s in near if self.vanishes(self.cross(s, stage))), None)
            if same is None:
                candidates.append((stage, mu))
            self._poles[stage] = same or stage
        return self._poles[stage]

    def residue(self, value: Polynomial) -> int:
        """The value at a fixed random point, modulo `PRIME`."""
        return sum(
            modular(c) * prod(pow(v, e, PRIME) for v, e in zip(self.point, m, strict=True) if e)
            for m, c in value.items()
        )


def _close(a: sp.Float, b: sp.Float) -> bool:
    return bool(abs(a - b) * 10**CLOSE_DIGITS <= abs(a))


def modular(constant: Any) -> int:
    """A rational number modulo `PRIME`."""
    return int(constant.numerator) * pow(int(constant.denominator), -1, PRIME)
