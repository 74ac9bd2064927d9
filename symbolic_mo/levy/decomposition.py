"""A numeric subordinator taken apart into its drift, its killing rate and its kinds of jumps."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S, plain
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.levy.jumps import FixedJumps, FormulaJumps, Jumps, limiting_value
from symbolic_mo.numerics.precision import mp

WeightedPart: TypeAlias = tuple[sp.Expr, Jumps | Literal["drift", "killing"]]


@dataclass(frozen=True)
class Decomposition:
    """Ψ(u) = drift·u + killing + Σ weight·Ψ_kind(u). A finite kind's weight is its rate."""

    drift: sp.Expr
    killing: sp.Expr
    jumps: Mapping[Jumps, sp.Expr]

    @staticmethod
    def of(parts: Iterable[WeightedPart]) -> "Decomposition":
        """From weighted parts, of which those that are alike are merged."""
        weights: dict[Jumps | str, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for weight, kind in parts:
            weights[kind] += weight
        jumps = {kind: weight for kind, weight in weights.items() if isinstance(kind, Jumps)}
        return Decomposition(weights["drift"], weights["killing"], jumps)

    def only_kind(self) -> tuple[Jumps | None, sp.Expr]:
        """The kind and its weight, if there is nothing else."""
        alone = self.drift == 0 and self.killing == 0 and len(self.jumps) == 1
        return next(iter(self.jumps.items())) if alone else (None, sp.S.Zero)

    def activity(self) -> sp.Expr:
        """Ψ(∞): the rate of all jumps, and infinite if there is a drift."""
        rates = (weight * kind.total_rate() for kind, weight in self.jumps.items())
        return sp.Add(self.killing, *rates) if self.drift == 0 else sp.oo


def formula_parts(psi: sp.Expr) -> Iterator[WeightedPart]:
    """The parts of an exponent in the variable `S`, as far as they can be recognised."""
    kinked = psi.has(sp.Min, sp.Max, sp.Piecewise, sp.Abs, sp.Heaviside)
    if kinked or not mp.isfinite(compiled(psi, S).rounded(mp.mpc(1, 1))):
        raise InputError(
            f"the exponent {shown(plain(psi))} cannot be evaluated at complex {S.name}; "
            "a limit law needs one analytic formula"
        )
    linear = sp.Add(*(term for term in sp.Add.make_args(psi) if not (term / S).has(S)))
    yield sp.expand(linear / S), "drift"
    rest = psi - linear
    # A term −c·b^(−u) stands for jumps of the one size log b, which give the law atoms or kinks.
    for term in sp.Add.make_args(sp.expand_mul(rest)):
        rate, decay = (-term).as_independent(S, as_Add=False)
        size = sp.expand_mul(minus_log(decay) / S)
        if decay != 1 and not size.has(S) and sign(size) == sign(rate) == 1:
            yield rate, FixedJumps(size)
            rest = sp.expand_mul(rest) - term - rate
    drift = limiting_value(rest / S, at_zero=False) or sp.S.Zero
    rest -= drift * S
    killing = (limiting_value(rest, at_zero=True) or sp.S.Zero) if rest.has(S) else rest
    yield drift, "drift"
    yield killing, "killing"
    if rest.has(S):
        yield sp.S.One, FormulaJumps(rest - killing)
