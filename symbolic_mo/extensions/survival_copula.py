"""The survival copula of a generalised model: (5.18), (5.26) and (6.9) in one."""

import sys
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import LEVELS, Copula, TailCoefficients, limit_of
from symbolic_mo.copulas.survival import survival_copula
from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import X1, X2, T
from symbolic_mo.expressions.integrals import landmarks
from symbolic_mo.expressions.inverses import inverse, precise_inverse, solve
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.extensions.clocked import Clocked
from symbolic_mo.extensions.curves import Curves
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.mixture import Mixture
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.precision import (
    DOUBLE_BITS,
    Precise,
    mp,
    working_bits,
)

# Pairs of probabilities at which a tail is examined; the last serves heavy tails.
TAIL_PAIRS = [(1e-30, 1e-60), (1e-150, 1e-300), (1e-12, 1e-16)]
# With light tails the limit may be approached like a power of log u.
DEEP_PAIR = (mp.ldexp(1, -(10**25)), mp.ldexp(1, -(10**50)))
# Quadrature multiplies two times, so their square must be a double.
QUADRATURE_RANGE = 1e150


@survival_copula.register(Lifetimes)
class SurvivalCopula(Copula):
    """The joint survival function at the times where the margins have fallen to u."""

    _way = -1

    def __init__(self, model: Lifetimes) -> None:
        self.model, self.components = model, model.components
        self._joint = model
        self._made(model=model)

    @cached_property
    def _hazards(self) -> list[sp.Expr]:
        return [self._joint._hazard(i) for i in range(self.dim)]

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        times = {i: inverse(self._hazards[i], T, -sp.log(v)) for i, v in enumerate(u) if v != 1}
        return self._joint._among(times) if len(times) > 1 else sp.Mul(*u)

    def _cdf_of_rows(self, u: Floats) -> Floats:
        times = np.column_stack(list(map(solve, self._hazards, -np.log(u).T)))
        if np.isinf(times).any():
            raise AccuracyError(f"at u = {u.min():g} a lifetime leaves the range of floating point")
        values: Floats = np.minimum(self._joint._sf_of_rows(times), u.min(axis=1))
        return values

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        pairs = zip(self._hazards, self.model.sample(n, rng).T, strict=True)
        hazards: Floats = np.column_stack([compiled(hazard, T)(x) for hazard, x in pairs])
        return np.exp(-np.where(hazards > 0, hazards, 0))

    def _chart(self, i: int, j: int) -> tuple[sp.Expr, Sequence[sp.Expr], Floats]:
        times = np.unique([solve(self._hazards[k], LEVELS) for k in (i, j)])
        times = times[times > 0]
        if not 1 / QUADRATURE_RANGE < times[0] < times[-1] < QUADRATURE_RANGE:
            raise AccuracyError("the lifetimes spread over too many decades for quadrature")
        among = self._joint._among
        marks = np.concatenate([landmarks(self._hazards[k]) for k in (i, j)])
        edges = np.union1d(np.log(times), np.clip(marks, *np.log(times[[0, -1]])))
        return among({i: X1, j: X2}), (among({i: X1}), among({j: X2})), edges

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        known = self._joint._known_tau(i, j)
        return super()._pair_tau(i, j) if known is None else known

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        known = self._joint._known_rho(i, j)
        return super()._pair_rho(i, j) if known is None else known

    def _tails(self, i: int, j: int) -> TailCoefficients:
        if (known := self._joint._tails(i, j)) is not None:
            return known
        require_numbers(self.parameters, "this coefficient")
        joint = compiled(self._joint._among({i: X1, j: X2}), X1, X2).precise
        margins = [self.model.margin(self.components[k]) for k in (i, j)]

        def quotient(small: Precise, late: bool) -> Precise:
            if small < sys.float_info.min:
                level = sp.Float(-mp.log(small), 80)
                times = [precise_inverse(self._hazards[k], T, level, 256) for k in (i, j)]
            else:
                with working_bits(DOUBLE_BITS):
                    times = [(m.isf if late else m.ppf)(float(small)) for m in margins]
            if not all(TINY < time < 1 / TINY for time in times):
                return mp.nan
            both = joint(*map(mp.mpf, times))
            return both / small if late else 2 - (1 - both) / small

        lower = limit_of(lambda small: quotient(small, True), [*TAIL_PAIRS, DEEP_PAIR])
        return TailCoefficients(lower, limit_of(lambda small: quotient(small, False), TAIL_PAIRS))

    def __repr__(self) -> str:
        return f"{self.model!r}.survival_copula()"


@survival_copula.register
def _of_hazards(model: HazardShocks) -> Copula:
    """The copula does not depend on a clock that all shocks share (Remark 5.9)."""
    clocked = model._shocks.clocked
    return clocked[0].survival_copula() if clocked else SurvivalCopula(model)


@survival_copula.register
def _on_clock(model: Clocked) -> Copula:
    if isinstance(model._change, Curves):
        return model._inner.survival_copula()
    if isinstance(model, Mixture) and isinstance(model.model, HazardShocks):
        clocked = model.model._shocks.clocked
        return SurvivalCopula(Mixture(clocked[0], model.frailty) if clocked else model)
    return SurvivalCopula(model)
