"""Independent shocks with any cumulative hazards: (5.17) of *Marshall–Olkin Distributions*."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.extensions.evaluation import on_arrays
from symbolic_mo.extensions.expressions import T, at, function, largest, plain
from symbolic_mo.extensions.lifetimes import Lifetimes, arrivals, check_hazard
from symbolic_mo.models.base import Label, Model, require_model
from symbolic_mo.models.general import _components, _members
from symbolic_mo.models.parameters import Value, positive
from symbolic_mo.numeric.arrays import Floats


class HazardShocks(Lifetimes):
    """Shocks that each have their own cumulative hazard, an expression in ``t``.

    >>> m = HazardShocks({(1,): "t^2", (2,): "2*t", (1, 2): "t/2"})
    >>> m.joint_sf(["x", "y"])
    exp(-x**2 - 2*y - Max(x, y)/2)
    """

    def __init__(
        self, shocks: Mapping[Any, Value], components: Sequence[Label] | None = None
    ) -> None:
        if not isinstance(shocks, Mapping) or not shocks:
            raise InputError(
                f"shocks is {shown(shocks)}; it must map members to cumulative hazards, "
                "as in {(1, 2): 't^2'}"
            )
        members = [_members(key) for key in shocks]
        self.components = _components(members, components)
        found: dict[tuple[int, ...], sp.Expr] = {}
        for labels, value in zip(members, shocks.values(), strict=True):
            name = "the hazard of " + shown("+".join(map(str, labels)))
            hazard = function(value, name, T)
            check_hazard(hazard, name)
            key = tuple(sorted(self._positions(labels)))
            found[key] = found.get(key, 0) + hazard
        order = sorted(found, key=lambda key: (len(key), key))
        self._hazards = {key: found[key] for key in order if found[key] != 0}
        labelled = {tuple(self.components[i] for i in k): h for k, h in self._hazards.items()}
        self._made(shocks=labelled, components=self.components)

    @classmethod
    def weibull(cls, model: Model, shape: Value) -> "HazardShocks":
        """Each shock of a Marshall–Olkin model gets the cumulative hazard rate·t^shape."""
        general, exponent = require_model(model).to_general(), positive(shape, "shape")
        shocks = {members: rate * T**exponent for members, rate in general.shocks.items()}
        return cls(shocks, general.components)._made("weibull", model=model, shape=exponent)

    @property
    def shocks(self) -> Mapping[tuple[Label, ...], sp.Expr]:
        """The cumulative hazards by members, smaller shocks first."""
        return MappingProxyType(
            {tuple(self.components[i] for i in k): plain(h) for k, h in self._hazards.items()}
        )

    def _identity(self) -> object:
        return self.components, self._hazards

    def _exponent(self, x: Sequence[sp.Expr]) -> sp.Expr:
        shocks = self._hazards.items()
        return sp.Add(*(at(h, {T: largest([x[i] for i in key])}) for key, h in shocks))

    def _exponent_of_rows(self, x: Floats) -> Floats:
        total = np.zeros(len(x))
        for key, hazard in self._hazards.items():
            total += on_arrays(hazard, T)(x[:, key].max(axis=1))
        return total

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        return sp.exp(-self._exponent(x))

    def _sf_of_rows(self, x: Floats) -> Floats:
        return np.exp(-self._exponent_of_rows(x))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        lifetimes = np.full((n, self.dim), np.inf)
        for key, hazard in self._hazards.items():
            arrival = arrivals(hazard, rng.standard_exponential(n))
            lifetimes[:, key] = np.minimum(lifetimes[:, key], arrival[:, None])
        return lifetimes
