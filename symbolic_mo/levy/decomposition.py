"""A numeric subordinator taken apart into its drift, its killing rate and its kinds of jumps."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.levy.subordinators import (
    Custom,
    Drift,
    ExponentialJumps,
    Gamma,
    InverseGaussian,
    Killing,
    ParetoJumps,
    Poisson,
    Scaled,
    Stable,
    Subordinator,
    Superposition,
)
from symbolic_mo.numerics.precision import mp, working_bits

COMPOUND = (Poisson, ExponentialJumps, ParetoJumps)
_DRIFT, _KILLING = Drift(1), Killing(1)


@dataclass(frozen=True)
class Decomposition:
    """Ψ(u) = drift·u + killing + Σ weight·kind.psi(u). A compound kind's weight is its rate."""

    drift: sp.Expr
    killing: sp.Expr
    jumps: Mapping[Subordinator, sp.Expr]

    def only_kind(self) -> tuple[Subordinator | None, sp.Expr]:
        """The kind and its weight, if there is nothing else."""
        alone = self.drift == 0 and self.killing == 0 and len(self.jumps) == 1
        return next(iter(self.jumps.items())) if alone else (None, sp.S.Zero)

    def activity(self) -> sp.Expr:
        """Ψ(∞): the rate of all jumps, and infinite if there is a drift."""
        total = self.killing + (0 if self.drift == 0 else sp.oo)
        for kind, weight in self.jumps.items():
            rate = 1 if isinstance(kind, COMPOUND) else None
            if isinstance(kind, Custom):
                rate = limiting_value(kind.exponent, kind.variable, at_zero=False, by_term=False)
            total += sp.oo if rate is None else weight * rate
        return total


def decompose(subordinator: Subordinator) -> Decomposition:
    """Undo sums and scalings, and merge what is alike.

    >>> decompose(2 * Poisson(3).scaled(space=5) + Stable(1))
    Decomposition(drift=1, killing=0, jumps={Poisson(rate=1, jump=5): 6})
    """
    weights: dict[Subordinator, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for weight, kind in _kinds(subordinator, sp.S.One):
        weights[kind] += weight
    drift, killing = weights.pop(_DRIFT, sp.S.Zero), weights.pop(_KILLING, sp.S.Zero)
    return Decomposition(drift, killing, dict(weights))


def _kinds(process: Subordinator, space: sp.Expr) -> Iterator[tuple[sp.Expr, Subordinator]]:
    """The weights and kinds of space·Λ."""
    match process:
        case Superposition():
            for part in process.parts:
                yield from _kinds(part, space)
        case Scaled():
            for weight, kind in _kinds(process.base, space * process.space):
                yield process.time * weight, kind
        case Drift():
            yield process.a * space, _DRIFT
        case Killing():
            yield process.k, _KILLING
        case Poisson():
            yield process.rate, Poisson(1, process.jump * space)
        case ExponentialJumps():
            yield process.rate, ExponentialJumps(1, process.jump_rate / space)
        case ParetoJumps():
            yield process.rate, ParetoJumps(1, process.alpha, process.minimum * space)
        case Gamma():
            yield process.shape, Gamma(1, process.rate / space)
        case Stable():
            yield process.psi(space), _DRIFT if process.alpha == 1 else process
        case InverseGaussian():
            yield process.scale * sp.sqrt(space), InverseGaussian(1, process.eta / sp.sqrt(space))
        case _:
            u = sp.Symbol("u", positive=True)
            yield from _custom_kinds(process._exponent(space * u), u)


def _custom_kinds(psi: sp.Expr, u: sp.Symbol) -> Iterator[tuple[sp.Expr, Subordinator]]:
    kinked = psi.has(sp.Min, sp.Max, sp.Piecewise, sp.Abs, sp.Heaviside)
    if kinked or not mp.isfinite(compiled(psi, u).rounded(mp.mpc(1, 1))):
        raise InputError(
            f"the exponent {shown(psi)} cannot be evaluated at complex {u}; "
            "a limit law needs one analytic formula"
        )
    linear = sp.Add(*(term for term in sp.Add.make_args(psi) if not (term / u).has(u)))
    yield sp.expand(linear / u), _DRIFT
    rest = psi - linear
    # A term −c·exp(−j·u) stands for jumps of the one size j, which give the law atoms or kinks.
    for term in sp.Add.make_args(sp.expand_mul(rest)):
        rate, decay = (-term).as_independent(u, as_Add=False)
        jump = -decay.exp / u if isinstance(decay, sp.exp) else u
        if not jump.has(u) and sign(jump) == sign(rate) == 1:
            yield rate, Poisson(1, jump)
            rest = sp.expand_mul(rest) - term - rate
    drift = limiting_value(rest / u, u, at_zero=False) or sp.S.Zero
    rest -= drift * u
    killing = (limiting_value(rest, u, at_zero=True) or sp.S.Zero) if rest.has(u) else rest
    yield drift, _DRIFT
    yield killing, _KILLING
    if rest.has(u):
        yield sp.S.One, Custom(rest - killing, u)


def limiting_value(
    expression: sp.Expr, u: sp.Symbol, at_zero: bool, by_term: bool = True
) -> sp.Expr | None:
    """The limit at 0 or ∞ to 40 digits, or None if it has not settled at u = 2^∓800.

    It is read off numerically, because ``sympy.limit`` may not return. With ``by_term``, terms
    that are still moving out there, such as u^0.001 at 0, are left out.
    """
    with working_bits(400):
        points = [mp.ldexp(1, -n if at_zero else n) for n in (0, 400, 800)]
        for terms in ([expression], sp.Add.make_args(expression))[: 1 + by_term]:
            rows = [[compiled(term, u).precise(x).real for x in points] for term in terms]
            noise = max(abs(row[0]) for row in rows) * mp.mpf(10) ** -45
            if settled := [far for _, near, far in rows if abs(far - near) <= noise]:
                if abs(total := mp.fsum(settled)) <= noise:
                    return sp.S.Zero
                value = Fraction(mp.nstr(total, 80))
                finest = 10**40 * (1 + int(1 / abs(total)))
                return sp.Rational(value.limit_denominator(finest))
    return None
