"""Independent shocks that each have a cumulative hazard in `T`, on components known by position."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.expressions.algebra import largest, least, powers, ratio, slope
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.numbers import expanded
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.curves import reading
from symbolic_mo.extensions.time_change import Times
from symbolic_mo.models.base import Label
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats


class ShockHazards:
    """What `HazardShocks` and `Mixture` compute with."""

    def __init__(
        self, components: Sequence[Label], hazards: Mapping[tuple[int, ...], sp.Expr]
    ) -> None:
        order = sorted(hazards, key=lambda key: (len(key), key))
        self.components = components
        self.by_positions = {key: hazards[key] for key in order if hazards[key] != 0}
        self.idle = [key for key in order if hazards[key] == 0]

    def labelled(self, idle: bool = False) -> dict[tuple[Label, ...], sp.Expr]:
        """The hazards by the labels of their members; with ``idle``, also those that are 0."""
        hazards = self.by_positions | dict.fromkeys(self.idle if idle else (), sp.S.Zero)
        return {tuple(self.components[i] for i in key): h for key, h in hazards.items()}

    @cached_property
    def clocked(self) -> tuple[MarshallOlkin, sp.Expr] | None:
        """A model and a clock H, if every hazard is its rate times H (Example 5.5)."""
        first = next(iter(self.by_positions.values()))
        factor, clock = sp.factor_terms(first).as_independent(T, as_Add=False)
        clock = -clock if factor.is_negative or factor.could_extract_minus_sign() else clock
        rates = {members: ratio(h, clock, T) for members, h in self.labelled(idle=True).items()}
        if any(rate is None for rate in rates.values()):
            return None
        return MarshallOlkin(rates, self.components), clock

    def exponential(self) -> ShockModel | None:
        """The Marshall–Olkin model, if every hazard is a rate times t."""
        linear = all(not h.diff(T).has(T) for h in self.by_positions.values())
        return self.clocked[0] if linear and self.clocked and self.clocked[1] == T else None

    def hit(self, positions: Sequence[int]) -> sp.Expr:
        """The hazard of the shocks that hit any of these components."""
        return sp.Add(*(h for key, h in self.by_positions.items() if set(positions) & set(key)))

    def common(self, positions: Sequence[int]) -> sp.Expr:
        """The hazard of the shocks that hit all of these components."""
        return sp.Add(*(h for key, h in self.by_positions.items() if set(positions) <= set(key)))

    def exponent(self, times: Times) -> sp.Expr:
        """Minus the logarithm of the joint survival function."""
        latest = {key: [times[i] for i in key if times.get(i, 0) != 0] for key in self.by_positions}
        return sp.Add(
            *(substitute(self.by_positions[k], {T: largest(v)}) for k, v in latest.items() if v)
        )

    def exponent_of_rows(self, x: Floats) -> Floats:
        """The same for the rows of an array."""
        total = np.zeros(len(x))
        for key, hazard in self.by_positions.items():
            total += reading(hazard, x[:, key].max(axis=1))
        return total

    def tie_under(self, density: sp.Expr, positions: Sequence[int]) -> sp.Expr:
        """The first shock on any hits all, when the hazard that it takes has this density."""
        common, hit = self.common(positions), self.hit(positions)
        if (share := ratio(common, hit, T)) is not None:
            return share
        return integral(slope(common, T) * substitute(density, {T: hit}), hazards=[common, hit])

    def shares(self, i: int, j: int) -> tuple[sp.Expr, sp.Expr] | None:
        """The lesser share that common shocks have in the hazards of two, early on and at last."""
        common, *own = (
            powers(h, T) for h in (self.common([i, j]), *(self.hit([k]) for k in (i, j)))
        )
        if common is None or not all(found and all(p.is_number for p in found) for found in own):
            return None
        early, late = (
            least([common.get(end(found), 0) / found[end(found)] for found in own if found])
            for end in (min, max)
        )
        return early, late

    def lifetimes(self, levels: Floats) -> Floats:
        """The lifetimes when each shock comes as its hazard reaches a level, one column each."""
        lifetimes = np.full((len(levels), len(self.components)), np.inf)
        for (key, hazard), level in zip(self.by_positions.items(), levels.T, strict=True):
            lifetimes[:, key] = np.minimum(lifetimes[:, key], solve(hazard, level)[:, None])
        return lifetimes

    def tails(self, i: int, j: int) -> TailCoefficients | None:
        """The tail coefficients of the survival copula, if the hazards are sums of powers."""
        if (shares := self.shares(i, j)) is None:
            return None
        # Late failures are tied only if neither component has a hazard of its own that lasts.
        apart = expanded(self.hit([i, j]) - self.common([i, j]))
        return TailCoefficients(sp.Integer(int(apart == 0)), shares[0])
