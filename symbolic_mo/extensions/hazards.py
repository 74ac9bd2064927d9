"""Independent shocks with any cumulative hazards: (5.17) of *Marshall–Olkin Distributions*."""

from collections.abc import Hashable, Mapping, Sequence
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
from symbolic_mo.extensions.hazard_checks import check_hazard
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.shock_hazards import ShockHazards
from symbolic_mo.labelled import pairs
from symbolic_mo.models.base import Label, Model, positions_of
from symbolic_mo.models.general import read_components, read_members, stated_shocks
from symbolic_mo.models.shock_model import ShockModel, require_shock_model
from symbolic_mo.models.structures import ListedShocks
from symbolic_mo.numerics.arrays import Floats


class HazardShocks(Lifetimes):
    """Shocks that each have their own cumulative hazard, an expression in ``t``.

    Parameters
    ----------
    shocks : mapping
        From members, as in `MarshallOlkin`, to cumulative hazards.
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
            key = tuple(sorted(positions_of(self, labels)))
            found[key] = found.get(key, 0) + hazard
        self._shocks = ShockHazards(self.components, found)
        self._made(shocks=self._shocks.labelled(idle=True), components=self.components)
        self._require_failure()

    @classmethod
    def weibull(cls, model: ShockModel, shape: Value) -> "HazardShocks":
        """Each shock of a Marshall–Olkin model gets the cumulative hazard rate·t^shape.

        Parameters
        ----------
        model : Marshall–Olkin model
            It gives the rates.
        shape : number, text or Expr
            Positive.

        Examples
        --------
        >>> HazardShocks.weibull(smo.Exchangeable([3]), 2).marginal_sf(1)
        exp(-3*t**2)
        """
        rates, exponent = stated_shocks(require_shock_model(model)), positive(shape, "shape")
        shocks = {members: rate * raised(T, exponent) for members, rate in rates.items()}
        call = Call(cls, "weibull", {"model": model, "shape": exponent})
        return made_by(cls(shocks, model.components), call)

    @property
    def shocks(self) -> Mapping[tuple[Label, ...], sp.Expr]:
        """The cumulative hazards by members, smaller shocks first."""
        return MappingProxyType({key: plain(h) for key, h in self._shocks.labelled().items()})

    def _identity(self) -> object:
        return self.components, {k: clamped(h, T) for k, h in self._shocks.by_positions.items()}

    def _simplest(self) -> Model:
        return self._shocks.exponential() or self

    def _hazard(self, position: int) -> sp.Expr:
        return self._shocks.hit([position])

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        return exponential(-self._shocks.exponent(x))

    def _sf_of_rows(self, x: Floats) -> Floats:
        return np.exp(-self._shocks.exponent_of_rows(x))

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        return self._shocks.tie_under(exponential(-T), positions)

    def _aged(self, age: sp.Expr) -> "HazardShocks":
        shocks = {
            k: substitute(h, {T: T + age}) - substitute(h, {T: age})
            for k, h in self._shocks.labelled(idle=True).items()
        }
        return HazardShocks(shocks, self.components)

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        return self._shocks.tails(i, j)

    def _named_groups(self) -> Mapping[Hashable, int]:
        model = self._call.arguments.get("model")
        return {} if model is None else model._named_groups()

    def _width(self) -> int:
        return max(self.dim, len(self._shocks.by_positions))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._shocks.lifetimes(rng.standard_exponential((n, len(self._shocks.by_positions))))

    def _kinds(self) -> Sequence[int]:
        shocks = {frozenset(key): hazard for key, hazard in self._shocks.by_positions.items()}
        kinds = ListedShocks(self.dim, shocks).group_of
        return [kinds[i] for i in range(self.dim)]
