"""What every Marshall–Olkin model answers without building a chain."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Substitution, Value, exact, is_infinite, substitution
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import aligned, by_component, is_table, listed
from symbolic_mo.models.rate_tables import RateTable

if TYPE_CHECKING:
    from symbolic_mo.models.general import MarshallOlkin

Label: TypeAlias = int | str
Groups: TypeAlias = tuple[tuple[int, ...], ...]

MAX_MATRIX = 1000


def places(components: Sequence[Label]) -> dict[Label, int]:
    """The position of each component. A named one also answers to its number, from 1."""
    by_number: dict[Label, int] = {i + 1: i for i in range(len(components))}
    by_label = {label: i for i, label in enumerate(components)}
    return by_number | by_label if isinstance(components[0], str) else by_label


class TailDependence(NamedTuple):
    """The limit of P(X_j is extreme | X_i is extreme), for early and for late failures."""

    early: sp.Expr
    late: sp.Expr


class ShockModel(ABC):
    """Lifetimes X_i, each ended by the first shock that hits its component.

    Results are exact SymPy values, symbolic where the model is; ``float`` rounds them.
    """

    components: tuple[Label, ...]

    @property
    def dim(self) -> int:
        """The number of components."""
        return len(self.components)

    @property
    @abstractmethod
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols, in natural order."""

    @property
    @abstractmethod
    def rates(self) -> tuple[sp.Expr, ...]:
        """The shock rates."""

    @property
    @abstractmethod
    def _groups(self) -> Groups:
        """The positions of the components, in groups within which they are exchangeable."""

    @property
    @abstractmethod
    def _table(self) -> RateTable:
        """The rates on those groups."""

    @abstractmethod
    def _hit(self, positions: Sequence[int]) -> sp.Expr:
        """The rate of shocks that hit any of these components."""

    @abstractmethod
    def _common(self, positions: Sequence[int]) -> sp.Expr:
        """The rate of shocks that hit all of these components."""

    @abstractmethod
    def _restricted(self, positions: Sequence[int]) -> "ShockModel": ...

    @abstractmethod
    def _substituted(self, values: Substitution) -> "ShockModel": ...

    @abstractmethod
    def to_general(self) -> "MarshallOlkin":
        """The same model with every shock listed by its members."""

    @property
    def is_exchangeable(self) -> bool:
        """Whether the law stays the same when components swap places."""
        return len(self._groups) == 1

    def subs(self, values: Mapping[Any, Value]) -> "ShockModel":
        """The model with parameters, given as symbols or by name, replaced all at once."""
        return self._substituted(substitution(values, self.parameters))

    @cached_property
    def _index(self) -> dict[Label, int]:
        return places(self.components)

    def _positions(self, members: Iterable[Label] | None) -> list[int]:
        if members is None:
            return list(range(self.dim))
        given = (
            list(members) if isinstance(members, set | frozenset) else listed(members, "members")
        )
        for label in given:
            if not isinstance(label, int | str | np.integer) or label not in self._index:
                raise unknown("component", label, self.components)
        positions = [self._index[label] for label in given]
        if not given or len(set(positions)) < len(given):
            raise InputError(f"members is {shown(given)}; name at least one, and each only once")
        return positions

    def hit_rate(self, members: Iterable[Label] | None = None) -> sp.Expr:
        """Ψ_B, the rate of shocks that hit any of the members (by default, of all)."""
        return self._hit(self._positions(members))

    def marginal_rate(self, component: Label) -> sp.Expr:
        """The rate of one component's lifetime, which is exponential."""
        return self.hit_rate([component])

    def submodel(self, members: Iterable[Label]) -> "ShockModel":
        """The model of some of the components."""
        return self._restricted(self._positions(members))

    def joint_sf(self, x: Any) -> Any:
        """P(X_1 > x_1, …, X_d > x_d).

        A list of d values gives an exact expression; symbols in it stand for non-negative times.
        A NumPy array with d columns gives floats, one for each row.
        """
        if is_table(x):
            return self._numeric_joint_sf(x)
        ends = {np.inf: sp.oo, -np.inf: sp.S.Zero}
        given = aligned(x, "x", self.components)
        times = [ends[float(v)] if is_infinite(v) else exact(v, "x") for v in given]
        if len(times) != self.dim:
            raise InputError(f"x has {len(times)} values; the model has {self.dim} components")
        if sp.oo in times:
            return sp.S.Zero
        if not all(time.is_number for time in times):
            times = [sp.Max(time, 0) if time.is_number else time for time in times]
            hazards = [
                rate * sp.Max(*(times[self._index[label]] for label in members))
                for members, rate in self.to_general().shocks.items()
            ]
            return exponential(-sp.Add(*hazards))
        order = sorted(range(self.dim), key=lambda i: times[i])
        steps = pairwise([0, *(max(times[i], 0) for i in order)])
        spans = [(b - a) * self._hit(order[k:]) for k, (a, b) in enumerate(steps) if b != a]
        return exponential(-sp.Add(*spans))

    def _numeric_joint_sf(self, x: Any) -> Any:
        require_numbers(self.parameters, "joint_sf on an array")
        x = by_component(x, "x", self.components)
        times = np.maximum(x.reshape(-1, self.dim).astype(float), 0)
        # Shocks that hit the k latest times, and no later one, must stay away until the k-th.
        orders, which = np.unique(np.argsort(times, axis=1), axis=0, return_inverse=True)
        rates: dict[frozenset[int], float] = {}
        psi = np.empty(orders.shape)
        for row, order in enumerate(orders.tolist()):
            for k in range(self.dim):
                key = frozenset(order[k:])
                if key not in rates:
                    rates[key] = to_float(self._hit(order[k:]))
                psi[row, k] = rates[key]
        with np.errstate(invalid="ignore", over="ignore", under="ignore"):
            spans = np.diff(np.sort(times, axis=1), axis=1, prepend=0)
            values = np.exp(-(spans * psi[which.ravel()]).sum(axis=1))
        values[np.isinf(times).any(axis=1) & ~np.isnan(times).any(axis=1)] = 0
        return values.reshape(x.shape[:-1])[()]

    def _pairwise(self, measure: Any, i: Label | None, j: Label | None) -> Any:
        """A measure of (Ψ_i, Ψ_j, common rate), for one pair or as a matrix."""

        def at(a: int, b: int) -> sp.Expr:
            return measure(self._hit([a]), self._hit([b]), self._common(sorted({a, b})))

        if i is not None and j is not None:
            return at(self._positions([i])[0], self._positions([j])[0])
        if i is not None or j is not None:
            raise InputError("name two components, or none for the whole matrix")
        if self.dim > MAX_MATRIX:
            raise SizeError(f"a matrix is made for d up to {MAX_MATRIX}; name two components")
        group = {a: g for g, members in enumerate(self._groups) for a in members}
        known: dict[tuple[int, int, bool], sp.Expr] = {}

        def entry(a: int, b: int) -> sp.Expr:
            key = (min(group[a], group[b]), max(group[a], group[b]), a == b)
            if key not in known:
                known[key] = at(a, b)
            return known[key]

        return sp.ImmutableMatrix([[entry(a, b) for b in range(self.dim)] for a in range(self.dim)])

    def covariance(self, i: Label | None = None, j: Label | None = None) -> Any:
        """Cov(X_i, X_j), or the matrix."""
        return self._pairwise(lambda a, b, both: both / (a * b * (a + b - both)), i, j)

    def correlation(self, i: Label | None = None, j: Label | None = None) -> Any:
        """Pearson's correlation of X_i and X_j, or the matrix."""
        return self._pairwise(lambda a, b, both: both / (a + b - both), i, j)

    def kendall_tau(self, i: Label | None = None, j: Label | None = None) -> Any:
        """Kendall's tau, or the matrix. In this model it equals the correlation."""
        return self.correlation(i, j)

    def spearman_rho(self, i: Label | None = None, j: Label | None = None) -> Any:
        """Spearman's rho, or the matrix."""
        return self._pairwise(lambda a, b, both: 3 * both / (2 * a + 2 * b - both), i, j)

    def tail_dependence(self, i: Label, j: Label) -> TailDependence:
        """Tail dependence of the lifetimes. Late failures are tied only if all failures are."""
        early = self._pairwise(lambda a, b, both: both / sp.Max(a, b), i, j)
        apart = sp.expand(self._pairwise(lambda a, b, both: a + b - 2 * both, i, j))
        return TailDependence(early, sp.Piecewise((1, sp.Eq(apart, 0)), (0, True)))

    def tie_probability(self, members: Iterable[Label] | None = None) -> sp.Expr:
        """The probability that the members (by default, all) fail at the same instant."""
        positions = self._positions(members)
        return self._common(positions) / self._hit(positions)

    def _linked_pairs(self) -> Iterable[tuple[int, int]]:
        """Pairs g ≤ h of groups outside of which no shock is shared."""
        count = len(self._groups)
        return ((g, h) for g in range(count) for h in range(g, count))


def require_shock_model(model: object) -> ShockModel:
    """Refuse anything but a Marshall–Olkin model."""
    if not isinstance(model, ShockModel):
        raise InputError(
            f"model is {shown(model)}; it must be a Marshall–Olkin model, "
            "such as Exchangeable([0.6, 0.4])"
        )
    return model
