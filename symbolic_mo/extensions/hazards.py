"""Independent shocks with any cumulative hazards: (5.17) of *Marshall–Olkin Distributions*."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import clamped
from symbolic_mo.expressions.functions import T, function, plain
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.powers import exponential, raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbolic import Call, made_by
from symbolic_mo.extensions.clock import Clock
from symbolic_mo.extensions.clocked import Clocked
from symbolic_mo.extensions.hazard_checks import check_hazard
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.shock_hazards import ShockHazards
from symbolic_mo.extensions.time_change import Times
from symbolic_mo.labelled import pairs
from symbolic_mo.models.base import Label, LifetimeModel, Model, positions_of, shock_name
from symbolic_mo.models.general import read_components, read_members
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.shock_model import require_shock_model
from symbolic_mo.models.structures import ListedShocks
from symbolic_mo.numerics.arrays import Floats


class HazardShocks(Lifetimes):
    """Shocks that each have their own cumulative hazard, an expression in ``t``.

    Parameters
    ----------
    shocks : mapping
        From members, as in `MarshallOlkin`, to cumulative hazards. A `Clock` gives a Cox shock
        (§1.2.1), and each shock has an independent copy of a random one.
    components : list, optional
        The order of the components.

    Raises
    ------
    InputError
        If a hazard does not start at 0 and rise, or a component might never fail.

    Examples
    --------
    >>> m = HazardShocks({(1,): "t^2", (2,): "2*t", (1, 2): "t/2"})
    >>> m.joint_sf(["x", "y"])
    exp(-x**2 - 2*y - Max(x, y)/2)
    >>> m.residual(3).marginal_sf(1)
    exp(-t/2 - (t + 3)**2 + 9)
    """

    def __init__(
        self, shocks: Mapping[Any, Value | Clock], components: Sequence[Label] | None = None
    ) -> None:
        if not (entries := pairs(shocks)):
            raise InputError(
                f"shocks is {shown(shocks)}; it must map members to cumulative hazards, "
                "as in {(1, 2): 't^2'}"
            )
        members = [read_members(key) for key, _ in entries]
        self.components = read_components(members, components)
        found: dict[tuple[int, ...], sp.Expr] = {}
        clocks: dict[tuple[Label, ...], Clock] = {}
        for labels, (_, value) in zip(members, entries, strict=True):
            name = "the hazard of " + shown(shock_name(labels))
            key = tuple(sorted(positions_of(self, labels)))
            clocks.pop(named := tuple(self.components[i] for i in key), None)
            if isinstance(value, Clock):
                hazard = value._change.hazard()
                clocks |= {} if key in found else {named: value}
            else:
                check_hazard(hazard := function(value, name, T), name)
            found[key] = found.get(key, 0) + hazard
        self._shocks = ShockHazards(self.components, found)
        self._made(shocks=self._shocks.labelled(idle=True) | clocks, components=self.components)
        self._require_failure()

    @classmethod
    def weibull(cls, model: LifetimeModel, shape: Value) -> "HazardShocks":
        """Each shock gets the cumulative hazard rate·t^shape: the model on the clock t^shape.

        Parameters
        ----------
        model : Marshall–Olkin or NonFatal model
            It gives the rates.
        shape : number, text or Expr
            The positive Weibull shape. Above 1, the components age.

        Examples
        --------
        >>> HazardShocks.weibull(smo.Exchangeable([3]), 2).marginal_sf(1)
        exp(-3*t**2)
        """
        if not isinstance(model, MarkovModel):
            require_shock_model(model)
        exponent = positive(shape, "shape")
        call = Call(cls, "weibull", {"model": model, "shape": exponent})
        return made_by(ClockedShocks(model, raised(T, exponent)), call)

    @property
    def shocks(self) -> Mapping[tuple[Label, ...], sp.Expr]:
        """The cumulative hazards by members, smaller shocks first."""
        return MappingProxyType({key: plain(h) for key, h in self._shocks.labelled().items()})

    def _identity(self) -> object:
        return self.components, {k: clamped(h, T) for k, h in self._shocks.by_positions.items()}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, HazardShocks):
            return NotImplemented
        both = [m for m in (self, other) if isinstance(m, ClockedShocks)]
        if (
            both[1:]
            and type(both[0].model) is type(both[1].model)
            and both[0].clock == both[1].clock
        ):
            return both[0].model == both[1].model
        try:
            return self.components == other.components and self._identity() == other._identity()
        except InputError:  # Its shocks are not fatal, or too many to list.
            return False

    def __hash__(self) -> int:
        return hash(HazardShocks)

    def _simplest(self) -> Model:
        return self._shocks.exponential() or self

    def _among(self, times: Times) -> sp.Expr:
        return exponential(-self._shocks.exponent(times))

    def _sf_of_rows(self, x: Floats) -> Floats:
        return np.exp(-self._shocks.exponent_of_rows(x))

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        return self._shocks.tie_under(exponential(-T), positions)

    def _aged(self, age: sp.Expr) -> Lifetimes:
        shocks = {
            k: substitute(h, {T: T + age}) - substitute(h, {T: age})
            for k, h in self._shocks.labelled(idle=True).items()
        }
        return HazardShocks(shocks, self.components)

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        return self._shocks.tails(i, j)

    def _width(self) -> int:
        return max(self.dim, len(self._shocks.by_positions))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._shocks.lifetimes(rng.standard_exponential((n, len(self._shocks.by_positions))))

    def _kinds(self) -> Sequence[int]:
        shocks = {frozenset(key): hazard for key, hazard in self._shocks.by_positions.items()}
        return ListedShocks(self.dim, shocks).group_of


class ClockedShocks(Clocked, HazardShocks):  # type: ignore[override]
    """What `HazardShocks.weibull` gives. Its shocks are listed only when they are asked for."""


ClockedShocks.__name__ = HazardShocks.__name__  # What reports and messages call it.
