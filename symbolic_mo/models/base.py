"""The base of every model: lifetimes, copulas and pairs of amounts alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Value, exact, is_infinite
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import aligned, is_table, labelled_array, labels_of, listed, order_of
from symbolic_mo.models.any_size import refuse_open_size
from symbolic_mo.models.structures import Groups, groups_by
from symbolic_mo.numerics.arrays import Floats, Seed

if TYPE_CHECKING:
    from symbolic_mo.copulas.base import Copula
    from symbolic_mo.laws.distribution import Distribution

Label: TypeAlias = int | str
# A point is a value for each component. An array or a frame has a point in each row.
Point: TypeAlias = ArrayLike | Sequence[Value] | Mapping[Any, Any]
Exactly: TypeAlias = Callable[[Sequence[sp.Expr]], sp.Expr]
OnRows: TypeAlias = Callable[[Floats], Floats]

MAX_MATRIX = 1000


class Model(Symbolic, ABC):
    """The law of a random vector with labelled components.

    Attributes
    ----------
    components : tuple of int or str
        The labels. Named components also answer to their numbers, from 1.
    """

    components: tuple[Label, ...]
    # What numbered components were called in the data that the model came from.
    _other_names: tuple[Hashable, ...] = ()
    # If its rates stand in for a file's own laws: the one time at which they agree, and a notice.
    _conversion: tuple[float, str] | None = None

    def subs(self, values: Mapping[Any, Value]) -> Self:
        model = super().subs(values)
        model._other_names = self._other_names
        return model

    @property
    def dim(self) -> int:
        """The number of components."""
        return len(self.components)

    def sample(
        self,
        n: int,
        rng: Seed = None,
        method: str = "auto",
        *,
        random_state: Seed = None,
        horizon: Value | None = None,
    ) -> Floats:
        """Draw n independent rows of lifetimes. `symbolic_mo.sample` explains the arguments."""
        from symbolic_mo.sampling.driver import sample

        return sample(self, n, rng, method, random_state=random_state, horizon=horizon)

    def margin(self, component: Label) -> "Distribution":
        """The law of one component, with the methods of every distribution.

        Parameters
        ----------
        component : int or str
            The component's name or number.

        Raises
        ------
        InputError
            If there is no such component, or the model has symbols.

        Examples
        --------
        >>> smo.Exchangeable([1, 1]).margin(1).mean()
        0.5
        """
        from symbolic_mo.laws.margins import margin

        return margin(self, component)

    def survival_copula(self) -> "Copula":
        """The copula that joins the margins' survival functions.

        Examples
        --------
        >>> smo.Exchangeable([1, 1]).survival_copula().cdf(["1/4", "1/9"])
        1/18
        """
        from symbolic_mo.copulas.survival import survival_copula

        return survival_copula(self)

    def kendall_tau(self, i: Label | None = None, j: Label | None = None) -> sp.Expr:
        """Kendall's tau of two components, or the matrix of all if none are named.

        Parameters
        ----------
        i, j : int or str, optional
            Two components. Without them, the result is the matrix of all pairs.

        Returns
        -------
        Expr or Matrix
            Exact where a formula is known, and otherwise a Float.

        Examples
        --------
        >>> smo.Exchangeable([1, 1]).kendall_tau(1, 2)
        1/3
        """
        return self._pairwise(self._tau, i, j)

    def spearman_rho(self, i: Label | None = None, j: Label | None = None) -> sp.Expr:
        """Spearman's rho of two components, or the matrix; see `kendall_tau`."""
        return self._pairwise(self._rho, i, j)

    def _repr_html_(self) -> str:
        from symbolic_mo.render.notebook import model_html

        return model_html(self)

    def _tau(self, i: int, j: int) -> sp.Expr:
        """Of the components at two positions. It is the same for the survival copula."""
        if i == j:
            return sp.S.One
        return self.survival_copula().kendall_tau(self.components[i], self.components[j])

    def _rho(self, i: int, j: int) -> sp.Expr:
        if i == j:
            return sp.S.One
        return self.survival_copula().spearman_rho(self.components[i], self.components[j])

    def _pairwise(
        self, measure: Callable[[int, int], sp.Expr], i: Label | None, j: Label | None
    ) -> sp.Expr:
        """A symmetric measure of two positions, for one pair or as a matrix."""
        if i is not None and j is not None:
            return measure(*sorted([position_of(self, i), position_of(self, j)]))
        if i is not None or j is not None:
            raise InputError("name two components, or none for the whole matrix")
        if self.dim > MAX_MATRIX:
            raise SizeError(f"a matrix is made for d up to {MAX_MATRIX}; name two components")
        kinds, known = self._kinds(), {}

        def entry(a: int, b: int) -> sp.Expr:
            key = (frozenset([kinds[a], kinds[b]]), a == b)
            if key not in known:
                known[key] = measure(min(a, b), max(a, b))
            return known[key]

        return sp.ImmutableMatrix([[entry(a, b) for b in range(self.dim)] for a in range(self.dim)])

    def _kinds(self) -> Sequence[int]:
        """A number for each position; components with the same one are exchangeable."""
        return range(self.dim)

    def _simplest(self) -> "Model":
        """An equal model of a class that has more routes, or else this one."""
        return self

    def _note(self) -> str:
        """A clause that a printed page adds about such components."""
        return ""

    def _named_groups(self) -> Mapping[Hashable, int]:
        """The sizes of the groups that the user has formed, which may each have one weight."""
        return {}

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        """n rows, unless a sampler is registered for the class."""
        raise InputError(f"{shown(self)} has no sampler")

    def _width(self) -> int:
        """The number of values that it takes to draw a row."""
        return self.dim

    def _at(self, point: Point, name: str, exactly: Exactly, on_rows: OnRows) -> sp.Expr | Floats:
        """A function of the vector: exact for one point, and in floats for the rows of a table."""
        if is_table(point):
            require_numbers(self.parameters, "evaluation on an array")
            table = table_of(self, point, name)
            rows = table.reshape(-1, self.dim)
            values, known = np.full(len(rows), np.nan), ~np.isnan(rows).any(axis=1)
            with np.errstate(all="ignore"):
                values[known] = on_rows(rows[known])
            return values.reshape(table.shape[:-1])[()]
        given = per_component(self, point, name)
        return exactly(
            [sp.oo * int(np.sign(v)) if is_infinite(v) else exact(v, name) for v in given]
        )

    @cached_property
    def _places(self) -> dict[Label, int]:
        by_number: dict[Label, int] = {i + 1: i for i in range(self.dim)}
        by_label = {label: i for i, label in enumerate(self.components)}
        return by_number | by_label if isinstance(self.components[0], str) else by_label


class LifetimeModel(Model):
    """A model of non-negative lifetimes, some of which may end at the same instant."""

    def joint_sf(self, x: Point) -> sp.Expr | Floats:
        """The joint survival function P(X_1 > x_1, …, X_d > x_d).

        Parameters
        ----------
        x : list, mapping, array or DataFrame
            One time for each component, or a table with a column for each. Symbols stand for
            non-negative times.

        Returns
        -------
        Expr or ndarray
            An exact expression for one point, and a float for each row of a table.

        Examples
        --------
        >>> m = smo.Exchangeable([1, 1])
        >>> m.joint_sf([1, 2]), m.joint_sf(np.array([[0, 0], [1, np.inf]]))
        (exp(-5), array([1., 0.]))
        """
        return self._at_times(x, self._sf, self._sf_of_rows)

    def tie_probability(self, members: Iterable[Label] | None = None) -> sp.Expr:
        """The probability that some components fail at the same instant.

        Parameters
        ----------
        members : collection of labels, optional
            The components; by default, all.

        Returns
        -------
        Expr
            Exact if a closed form is known. Otherwise it is a Float or, with symbols, an Integral.

        Examples
        --------
        >>> smo.Exchangeable([1, 1]).tie_probability()
        1/3
        """
        positions = positions_of(self, members)
        return self._tie(positions) if len(positions) > 1 else sp.S.One

    @abstractmethod
    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        """The joint survival function at finite, non-negative times."""

    @abstractmethod
    def _sf_of_rows(self, x: Floats) -> Floats:
        """The same for the rows of an array."""

    @abstractmethod
    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        """The probability of a tie of the components at two or more positions."""

    def _among(self, times: dict[int, sp.Expr]) -> sp.Expr:
        """The survival function of the components at some positions."""
        return self._sf([times.get(i, sp.S.Zero) for i in range(self.dim)])

    def _together(self, positions: Sequence[int]) -> sp.Expr:
        """The probability that the components at some positions all outlive T."""
        return self._among(dict.fromkeys(positions, T))

    def _at_times(self, x: Point, exactly: Exactly, on_rows: OnRows) -> sp.Expr | Floats:
        """`_at` for a function that is constant before time 0, and vanishes at infinity."""

        def clipped(times: Sequence[sp.Expr]) -> sp.Expr:
            if sp.oo in times:
                return sp.S.Zero
            return exactly([sp.S.Zero if t.is_number and sign(t) == -1 else t for t in times])

        def finite(rows: Floats) -> Floats:
            values, inside = np.zeros(len(rows)), (rows < np.inf).all(axis=1)
            values[inside] = on_rows(np.maximum(rows[inside], 0))
            return values

        return self._at(x, "x", clipped, finite)


class OwnSampler:
    """A model's own construction, as a `Sampler`."""

    def __init__(self, model: Model) -> None:
        self._model, self.width = model, model._width()

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        with np.errstate(all="ignore"):
            return self._model._draw(n, rng)


def require_model(model: object) -> Model:
    """Refuse anything but a model."""
    refuse_open_size(model)
    if not isinstance(model, Model):
        raise InputError(
            f"model is {shown(model)}; it must be a model, such as Exchangeable([0.6, 0.4])"
        )
    return model


def position_of(model: Model, label: Label) -> int:
    """Where a component stands, from 0."""
    if not isinstance(label, int | str | np.integer) or label not in model._places:
        raise unknown("component", label, model.components)
    return model._places[label]


def label_in(model: Model, text: str) -> Label:
    """The label that some text names. Digits are a number, unless a component has that name."""
    return int(text) if text.isdecimal() and text not in model.components else text


def positions_of(model: Model, members: Iterable[Label] | None) -> list[int]:
    """Where some distinct components stand; None stands for all of them."""
    if members is None:
        return list(range(model.dim))
    given = list(members) if isinstance(members, set | frozenset) else listed(members, "members")
    positions = [position_of(model, label) for label in given]
    if not positions or len(set(positions)) < len(positions):
        raise InputError(f"members is {shown(given)}; name at least one, and each only once")
    return positions


def labels_matching(model: Model, labels: Sequence[Hashable] | None) -> Sequence[Hashable]:
    """The components, under their other names if some labels use those."""
    used = not set(model._other_names).isdisjoint(labels or ())
    return model._other_names if used else model.components


def per_component(model: Model, values: object, name: str, advice: str = "") -> list[Any]:
    """A user's values, one for each component, given by position or by name."""
    given = aligned(values, name, labels_matching(model, labels_of(values, name)), advice=advice)
    if len(given) != model.dim:
        raise InputError(f"{name} has {len(given)} values; the model has {model.dim} components")
    return given


def shock_name(members: Iterable[object]) -> str:
    """The members of a shock, joined as in "A+B"."""
    return "+".join(map(str, members))


def table_of(model: Model, points: object, name: str) -> Floats:
    """An array of doubles whose last axis follows the components."""
    numbers, _, columns = labelled_array(points, name)
    order = order_of(columns, labels_matching(model, columns), name)
    if order is not None:
        return numbers[..., order]
    if numbers.shape[-1:] != (model.dim,):
        raise InputError(
            f"{name} has shape {numbers.shape}; its last axis must have length {model.dim}"
        )
    return numbers


def exchangeable_groups(model: Model) -> Groups:
    """The positions of the components, in groups that are known to be exchangeable."""
    return groups_by(model._kinds())
