"""Shocks whose times depend on each other: (5.13) of *Marshall–Olkin Distributions*."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import largest
from symbolic_mo.extensions.lifetimes import Lifetimes, aged, require_lifetimes
from symbolic_mo.extensions.time_change import Times
from symbolic_mo.labelled import listed
from symbolic_mo.models.base import Label, LifetimeModel, Model, positions_of
from symbolic_mo.models.general import MarshallOlkin, listed_shocks, read_components, read_members
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.structures import ListedShocks
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.driver import sample

# Of so many exchangeable times, all subsets can be listed.
FEW_TIMES = 10


class DependentShocks(Lifetimes):
    """Each component fails at the first shock that hits it, and the shocks follow any model.

    Parameters
    ----------
    shocks : list
        The members of each shock, as in `MarshallOlkin`.
    times : model of lifetimes
        The law of the times of the shocks, with a component for each, in the same order.
    components : list, optional
        The order of the components.

    Examples
    --------
    >>> times = smo.extensions.MinStable.logistic(2, [1, 1, 1])
    >>> DependentShocks([(1,), (2,), (1, 2)], times).joint_sf([1, 2])
    exp(-3)
    """

    def __init__(
        self, shocks: Sequence[Any], times: LifetimeModel, components: Sequence[Label] | None = None
    ) -> None:
        self.times = require_lifetimes(times, "times")
        self.shocks = tuple(tuple(read_members(key)) for key in listed(shocks, "shocks"))
        if len(self.shocks) != times.dim:
            raise InputError(
                f"there are {len(self.shocks)} shocks, and times has {times.dim} components; it "
                "needs one for each shock"
            )
        self.components = read_components(list(map(list, self.shocks)), components)
        self._members = [positions_of(self, members) for members in self.shocks]
        if spared := set(range(self.dim)).difference(*self._members):
            label = self.components[min(spared)]
            raise InputError(f"no shock hits component {shown(label)}, so it would never fail")
        self._made(shocks=self.shocks, times=times, components=self.components)

    def _identity(self) -> object:
        return self.components, list(map(set, self._members)), self.times

    def _simplest(self) -> Model:
        times = self.times._simplest()
        if not isinstance(times, ShockModel) or (
            times.dim > FEW_TIMES and not isinstance(times, MarshallOlkin)
        ):
            return self
        rates = defaultdict[frozenset[Label], sp.Expr](int)
        for key, rate in listed_shocks(times).items():
            rates[frozenset(label for k in key for label in self.shocks[k])] += rate
        return MarshallOlkin(rates, self.components)

    def _among(self, times: Times) -> sp.Expr:
        met = ([times[i] for i in members if times.get(i, 0) != 0] for members in self._members)
        return self.times._among({k: largest(some) for k, some in enumerate(met) if some})

    def _together(self, positions: Sequence[int]) -> sp.Expr:
        wanted = set(positions)
        return self.times._together([k for k, m in enumerate(self._members) if wanted & set(m)])

    def _sf_of_rows(self, x: Floats) -> Floats:
        return self.times._sf_of_rows(np.column_stack([x[:, m].max(axis=1) for m in self._members]))

    def _aged(self, age: sp.Expr) -> Lifetimes:
        return DependentShocks(self.shocks, aged(self.times, age), self.components)

    def _kinds(self) -> Sequence[int]:
        shocks = defaultdict[frozenset[int], sp.Expr](int)
        for members, kind in zip(self._members, self.times._kinds(), strict=True):
            shocks[frozenset(members)] += sp.Symbol(str(kind))
        return ListedShocks(self.dim, shocks).group_of

    def _width(self) -> int:
        return max(self.dim, self.times._width())

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        lifetimes = np.full((n, self.dim), np.inf)
        for members, time in zip(self._members, sample(self.times, n, rng).T, strict=True):
            lifetimes[:, members] = np.minimum(lifetimes[:, members], time[:, None])
        return lifetimes
