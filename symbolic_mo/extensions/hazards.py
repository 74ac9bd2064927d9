"""Independent shocks with any cumulative hazards: (5.17) of *Marshall–Olkin Distributions*."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo import copulas
from symbolic_mo.copulas import base as copula
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import largest, least, powers, ratio, slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T, function, plain
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.lifetimes import Lifetimes, check_hazard
from symbolic_mo.labelled import pairs
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.sums import ChainLaw
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.general import MarshallOlkin, read_components, read_members
from symbolic_mo.models.shock_model import Label, ShockModel, require_shock_model
from symbolic_mo.numerics.arrays import Floats


class _ExponentialSum(ChainLaw):
    """The law of `Sum`, which cannot hand out one of its own class for another model."""

    def __init__(self, chain: Chain, name: str) -> None:
        super().__init__(chain)
        self._name = name

    def __repr__(self) -> str:
        return self._name


class HazardShocks(Lifetimes):
    """Shocks that each have their own cumulative hazard, an expression in ``t``.

    Components are named as in `MarshallOlkin`.

    >>> m = HazardShocks({(1,): "t^2", (2,): "2*t", (1, 2): "t/2"})
    >>> m.joint_sf(["x", "y"])
    exp(-x**2 - 2*y - Max(x, y)/2)
    >>> m.residual(3).marginal_sf(1)
    exp(-t/2 - (t + 3)**2 + 9)
    """

    def __init__(
        self, shocks: Mapping[Any, Value], components: Sequence[Label] | None = None
    ) -> None:
        if not (entries := pairs(shocks)):
            raise InputError(
                f"shocks is {shown(shocks)}; it must map members to cumulative hazards, "
                "as in {(1, 2): 't^2'}"
            )
        members = [read_members(key) for key, _ in entries]
        self.components = read_components(members, components)
        found: dict[tuple[int, ...], sp.Expr] = {}
        for labels, (_, value) in zip(members, entries, strict=True):
            name = "the hazard of " + shown("+".join(map(str, labels)))
            hazard = function(value, name, T)
            check_hazard(hazard, name)
            key = tuple(sorted(self._positions(labels)))
            found[key] = found.get(key, 0) + hazard
        order = sorted(found, key=lambda key: (len(key), key))
        self._hazards = {key: found[key] for key in order if found[key] != 0}
        self._made(shocks=self._labelled(), components=self.components)
        self._require_failure()

    @classmethod
    def weibull(cls, model: ShockModel, shape: Value) -> "HazardShocks":
        """Each shock of a Marshall–Olkin model gets the cumulative hazard rate·t^shape."""
        general, exponent = require_shock_model(model).to_general(), positive(shape, "shape")
        shocks = {members: rate * raised(T, exponent) for members, rate in general.shocks.items()}
        return cls(shocks, general.components)._made("weibull", model=model, shape=exponent)

    @property
    def shocks(self) -> Mapping[tuple[Label, ...], sp.Expr]:
        """The cumulative hazards by members, smaller shocks first."""
        return MappingProxyType({key: plain(h) for key, h in self._labelled().items()})

    def _labelled(self) -> dict[tuple[Label, ...], sp.Expr]:
        return {tuple(self.components[i] for i in key): h for key, h in self._hazards.items()}

    def _identity(self) -> object:
        return self.components, self._hazards

    @cached_property
    def _clocked(self) -> tuple[MarshallOlkin, sp.Expr] | None:
        """A model and a clock H, if every hazard is its rate times H (Example 5.5)."""
        first = next(iter(self._hazards.values()))
        factor, clock = sp.factor_terms(first).as_independent(T, as_Add=False)
        clock = -clock if factor.is_negative or factor.could_extract_minus_sign() else clock
        rates = {members: ratio(h, clock, T) for members, h in self._labelled().items()}
        if any(rate is None for rate in rates.values()):
            return None
        return MarshallOlkin(rates, self.components), clock

    def _exponential(self) -> ShockModel | None:
        return self._clocked[0] if self._clocked and self._clocked[1] == T else None

    def _hit(self, positions: Sequence[int]) -> sp.Expr:
        return sp.Add(*(h for key, h in self._hazards.items() if set(positions) & set(key)))

    def _common(self, positions: Sequence[int]) -> sp.Expr:
        return sp.Add(*(h for key, h in self._hazards.items() if set(positions) <= set(key)))

    def _hazard(self, position: int) -> sp.Expr:
        return self._hit([position])

    def _exponent(self, x: Sequence[sp.Expr]) -> sp.Expr:
        latest = {key: [x[i] for i in key if x[i] != 0] for key in self._hazards}
        return sp.Add(
            *(substitute(self._hazards[k], {T: largest(v)}) for k, v in latest.items() if v)
        )

    def _exponent_of_rows(self, x: Floats) -> Floats:
        total = np.zeros(len(x))
        for key, hazard in self._hazards.items():
            latest = x[:, key].max(axis=1)
            values = np.nan_to_num(compiled(hazard, T)(latest), nan=np.inf, posinf=np.inf)
            total += np.where(latest > 0, np.maximum(values, 0), 0)
        return total

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        return exponential(-self._exponent(x))

    def _sf_of_rows(self, x: Floats) -> Floats:
        return np.exp(-self._exponent_of_rows(x))

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        return self._tie_under(exponential(-T), positions)

    def _tie_under(self, density: sp.Expr, positions: Sequence[int]) -> sp.Expr:
        """The first shock on any hits all, when the hazard that it takes has this density."""
        common, hit = self._common(positions), self._hit(positions)
        if (share := ratio(common, hit, T)) is not None:
            return share
        return integral(slope(common, T) * substitute(density, {T: hit}), hazards=[common, hit])

    def _aged(self, age: sp.Expr) -> "HazardShocks":
        shocks = {
            k: substitute(h, {T: T + age}) - substitute(h, {T: age})
            for k, h in self._labelled().items()
        }
        return HazardShocks(shocks, self.components)

    def survival_copula(self) -> copula.Copula:
        if self._clocked:
            return copulas.MarshallOlkin(self._clocked[0])
        return super().survival_copula()

    def _shares(self, i: int, j: int) -> tuple[sp.Expr, sp.Expr] | None:
        """The lesser share that common shocks have in the hazards of two, early on and at last."""
        common, *own = (powers(h, T) for h in (self._common([i, j]), *map(self._hazard, (i, j))))
        if common is None or not all(found and all(p.is_number for p in found) for found in own):
            return None
        early, late = (
            least([common.get(end(found), 0) / found[end(found)] for found in own if found])
            for end in (min, max)
        )
        return early, late

    def _tails(self, i: int, j: int) -> copula.TailCoefficients | None:
        if (shares := self._shares(i, j)) is None:
            return None
        # Late failures are tied only if neither component has a hazard of its own that lasts.
        apart = sp.expand(self._hit([i, j]) - self._common([i, j]))
        return copula.TailCoefficients(sp.Integer(int(apart == 0)), shares[0])

    def _weighted_sum(self, weights: Sequence[sp.Expr], name: str) -> Distribution:
        if (model := self._exponential()) is None:
            return super()._weighted_sum(weights, name)
        return _ExponentialSum(Chain(model, tuple(weights)), name)

    def _lifetimes(self, levels: Floats) -> Floats:
        """The lifetimes when each shock comes as its hazard reaches a level, one column each."""
        lifetimes = np.full((len(levels), self.dim), np.inf)
        for (key, hazard), level in zip(self._hazards.items(), levels.T, strict=True):
            lifetimes[:, key] = np.minimum(lifetimes[:, key], solve(hazard, level)[:, None])
        return lifetimes

    @property
    def _width(self) -> int:
        return max(self.dim, len(self._hazards))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._lifetimes(rng.standard_exponential((n, len(self._hazards))))
