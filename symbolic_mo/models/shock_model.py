"""What every Marshall–Olkin model answers without building a chain."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.models.any_size import refuse_open_size
from symbolic_mo.models.base import Label, LifetimeModel, position_of, positions_of
from symbolic_mo.models.process import Kinds, MarkovModel, Process
from symbolic_mo.models.shock_process import FatalShocks
from symbolic_mo.models.structures import ListedShocks, Structure
from symbolic_mo.numerics.arrays import Floats, Indices

if TYPE_CHECKING:
    from symbolic_mo.models.general import MarshallOlkin


class TailDependence(NamedTuple):
    """The limit of P(X_j is extreme | X_i is extreme), for early and for late failures."""

    early: sp.Expr
    late: sp.Expr


class ShockModel(MarkovModel, LifetimeModel):
    """Lifetimes X_i, each ended by the first shock that hits its component.

    Results are exact SymPy values, symbolic where the model is; ``float`` rounds them.
    """

    _structure: Structure

    @property
    @abstractmethod
    def rates(self) -> tuple[sp.Expr, ...]:
        """The shock rates."""

    @abstractmethod
    def to_general(self) -> "MarshallOlkin":
        """The same model with every shock listed by its members."""

    @abstractmethod
    def _restricted(self, positions: Sequence[int]) -> "ShockModel":
        """The model of the components at some positions."""

    def _process(self, kinds: Kinds) -> Process:
        return FatalShocks(self._structure, kinds)

    def _factors(self) -> Sequence[tuple[Callable[[sp.Expr], sp.Expr], Sequence[sp.Expr]]]:
        """The Laplace exponent and each group's loading, for any subordinators that drive it."""
        return ()

    def _has_no_memory(self) -> bool:
        return True

    @property
    def is_exchangeable(self) -> bool:
        """Whether the law stays the same when components swap places."""
        return len(self._structure.groups) == 1

    def hit_rate(self, members: Iterable[Label] | None = None) -> sp.Expr:
        """Ψ_B, the rate of the shocks that hit any of some components.

        Parameters
        ----------
        members : collection of labels, optional
            The set B; by default, all components.

        Examples
        --------
        >>> smo.Exchangeable([1, 2, 4]).hit_rate([1, 2])
        12
        """
        return self._structure.hit(positions_of(self, members))

    def marginal_rate(self, component: Label) -> sp.Expr:
        """The rate of one component's lifetime, which is exponential; see `hit_rate`."""
        return self.hit_rate([component])

    def submodel(self, members: Iterable[Label]) -> "ShockModel":
        """The model of some of the components.

        Parameters
        ----------
        members : collection of labels
            The components to keep. Unless the model lists its shocks, they are numbered anew.

        Examples
        --------
        >>> smo.Exchangeable([1, 2, 4]).submodel([1, 3])
        Exchangeable([3, 6])
        """
        return self._restricted(positions_of(self, members))

    def covariance(self, i: Label | None = None, j: Label | None = None) -> sp.Expr:
        """The covariance of two lifetimes, or the matrix of all; see `kendall_tau`."""

        def measure(first: int, second: int) -> sp.Expr:
            a, b, both = self._pair_rates(first, second)
            return both / (a * b * (a + b - both))

        return self._pairwise(measure, i, j)

    def correlation(self, i: Label | None = None, j: Label | None = None) -> sp.Expr:
        """Pearson's correlation, or the matrix. In this model it equals `kendall_tau`."""
        return self.kendall_tau(i, j)

    def tail_dependence(self, i: Label, j: Label) -> TailDependence:
        """The tail dependence of two lifetimes.

        Parameters
        ----------
        i, j : int or str
            The components.

        Returns
        -------
        TailDependence
            ``early`` and ``late``. Late failures are tied only if all failures are. The survival
            copula gives the same numbers in the other order, as ``lower`` and ``upper``.

        Examples
        --------
        >>> smo.Exchangeable([1, 1]).tail_dependence(1, 2)
        TailDependence(early=1/2, late=0)
        """
        a, b, both = self._pair_rates(position_of(self, i), position_of(self, j))
        never_apart = sp.Eq(sp.expand(a + b - 2 * both), 0)
        return TailDependence(both / sp.Max(a, b), sp.Piecewise((1, never_apart), (0, True)))

    def _pair_rates(self, i: int, j: int) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """The rates of two components, and that of the shocks which they share."""
        shocks = self._structure
        return shocks.hit([i]), shocks.hit([j]), shocks.common(sorted({i, j}))

    def _tau(self, i: int, j: int) -> sp.Expr:
        a, b, both = self._pair_rates(i, j)
        return both / (a + b - both)

    def _rho(self, i: int, j: int) -> sp.Expr:
        a, b, both = self._pair_rates(i, j)
        return 3 * both / (2 * a + 2 * b - both)

    def _kinds(self) -> Sequence[int]:
        return self._structure.group_of

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        return self._structure.common(positions) / self._structure.hit(positions)

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        if not all(time.is_number for time in x):
            hazards = (
                rate * sp.Max(*(x[position_of(self, label)] for label in members))
                for members, rate in self.to_general().shocks.items()
            )
            return exponential(-sp.Add(*hazards))
        # Shocks that hit the k latest times must stay away until the earliest of those.
        order = sorted(range(self.dim), key=lambda i: x[i])
        steps = enumerate(pairwise([0, *(x[i] for i in order)]))
        hazards = ((b - a) * self._structure.hit(order[k:]) for k, (a, b) in steps if b != a)
        return exponential(-sp.Add(*hazards))

    def _among(self, times: dict[int, sp.Expr]) -> sp.Expr:
        used = sorted(i for i, time in times.items() if time != 0)
        if len({times[i] for i in used}) < 2:
            return exponential(-self._structure.hit(used) * times[used[0]]) if used else sp.S.One
        return (self._restricted(used) if len(used) < self.dim else self)._sf(
            [times[i] for i in used]
        )

    def _rates_along(self, orders: Indices) -> Floats:
        """For rows of all positions, the rate of the shocks on any from each column onwards."""
        structure, psi = self._structure, np.zeros(orders.shape)
        if isinstance(structure, ListedShocks):
            rows, places = np.arange(len(orders)), orders.argsort(axis=1)
            for members, rate in structure.sets():
                psi[rows, places[:, list(members)].max(axis=1)] += rate
            return psi[:, ::-1].cumsum(axis=1)[:, ::-1]
        kinds, which = np.unique(np.take(self._kinds(), orders), axis=0, return_inverse=True)
        for k in range(self.dim):
            sets, same = np.unique(np.sort(kinds[:, k:]), axis=0, return_inverse=True)
            counts = (np.bincount(s, minlength=len(structure.groups)).tolist() for s in sets)
            rates = np.array([to_float(structure.table.psi(tuple(c))) for c in counts])
            psi[:, k] = rates[same.ravel()[which.ravel()]]
        return psi

    def _exponent_of_rows(self, x: Floats) -> Floats:
        """Minus the logarithm of the joint survival function."""
        spans = np.diff(np.sort(x, axis=1), axis=1, prepend=0)
        return np.asarray((spans * self._rates_along(np.argsort(x, axis=1))).sum(axis=1))

    def _sf_of_rows(self, x: Floats) -> Floats:
        return np.exp(-self._exponent_of_rows(x))


def require_shock_model(model: object) -> ShockModel:
    """Refuse anything but a Marshall–Olkin model."""
    refuse_open_size(model)
    if not isinstance(model, ShockModel):
        raise InputError(
            f"model is {shown(model)}; it must be a Marshall–Olkin model, "
            "such as Exchangeable([0.6, 0.4])"
        )
    return model
