"""Shocks joined by sum, max, min or product: §4.2.3 of *Marshall–Olkin Distributions*."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula
from symbolic_mo.copulas.survival import survival_copula
from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.extensions.joined_laws import JOINS, ScaledLaw, joined_law
from symbolic_mo.labelled import pairs
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.from_scipy import (
    continuous_evaluator,
    described,
    draws,
    require_law,
    without_location,
)
from symbolic_mo.laws.margins import margin_evaluator
from symbolic_mo.models.base import Label, Model, positions_of, shock_name
from symbolic_mo.models.general import read_components, read_members
from symbolic_mo.numerics.arrays import Floats


class Joined(Model):
    """A model in which a component is the sum, maximum, minimum or product of its shocks.

    The shocks are independent, and may have any laws.

    Parameters
    ----------
    shocks : mapping
        From members, as in `MarshallOlkin`, to a law of SciPy's or a distribution of this package.
    join : {"sum", "max", "min", "product"}
        A product needs shocks that are never negative.
    components : list, optional
        The order of the components.

    Examples
    --------
    >>> from scipy.stats import gamma
    >>> m = Joined({(1,): gamma(1), (2,): gamma(2), (1, 2): gamma(3)}, join="sum")
    >>> m.sample(4, rng=0).shape, round(m.margin(2).mean(), 9)
    ((4, 2), 5.0)
    """

    def __init__(
        self,
        shocks: Mapping[Any, Any],
        join: str = "sum",
        components: Sequence[Label] | None = None,
    ) -> None:
        if not isinstance(join, str) or join not in JOINS:
            raise unknown("join", join, JOINS)
        if not (entries := pairs(shocks)):
            raise InputError(f"shocks is {shown(shocks)}; it must map members to laws")
        members = [read_members(key) for key, _ in entries]
        self.join, self.components = join, read_components(members, components)
        self._shocks = []
        for labels, (_, law) in zip(members, entries, strict=True):
            name = "the law of " + shown(shock_name(labels))
            if require_law(law, name).support()[0] < 0 and join == "product":
                raise InputError(
                    f"{name} can be negative, so that a product would not rise with it"
                )
            self._shocks.append((positions_of(self, labels), law, name))
        for label in set(self.components).difference(*members):
            raise InputError(f"no shock contains component {shown(label)}")
        self._made(shocks=dict(entries), join=join, components=self.components)

    @property
    def shocks(self) -> Mapping[Any, Any]:
        """The laws by members, as they were given."""
        return MappingProxyType(self._call.arguments["shocks"])

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        join, neutral = JOINS[self.join]
        values = np.full((n, self.dim), neutral)
        for positions, law, _ in self._shocks:
            values[:, positions] = join(values[:, positions], draws(law, n, rng)[:, None])
        return values

    def _identity(self) -> object:
        # SciPy's laws have no equality, and one made from data has no arguments to tell it by.
        laws = [(set(at), described(law), law.median()) for at, law, _ in self._shocks]
        return self.join, self.components, laws

    def __repr__(self) -> str:
        laws = ", ".join(f"{members}: {described(law)}" for members, law in self.shocks.items())
        return f"Joined({{{laws}}}, join={self.join!r})"


def _part(law: Any, name: str, factor: float = 1.0) -> ScaledLaw:
    law, shift = without_location(law)
    return ScaledLaw(continuous_evaluator(law, name), factor, factor * shift)


def shock_laws(model: Joined) -> dict[tuple[int, ...], Evaluator]:
    """The law of the time at which each set of positions is struck, for the rest of the package."""
    if model.join != "min":
        raise InputError(f"failures need shocks joined by min, not by {model.join}; use sample()")
    parts: dict[tuple[int, ...], list[ScaledLaw]] = {}
    for positions, law, name in model._shocks:
        parts.setdefault(tuple(sorted(positions)), []).append(_part(law, name))
    return {positions: joined_law(laws, "min") for positions, laws in parts.items()}


@margin_evaluator.register
def _margin(model: Joined, position: int) -> Evaluator:
    own = ((law, name) for positions, law, name in model._shocks if position in positions)
    return joined_law([_part(*shock) for shock in own], model.join)


def joined_sum(model: Joined, weights: Sequence[sp.Expr]) -> Evaluator:
    """Shocks that add make a sum of independent parts."""
    if model.join != "sum":
        raise InputError(f"shocks joined by {model.join} have no law of their sum; use sample()")
    shares = ((sum(weights[i] for i in at), law, name) for at, law, name in model._shocks)
    return joined_law([_part(law, name, to_float(w)) for w, law, name in shares if w != 0], "sum")


@survival_copula.register
def _copula(model: Joined) -> Copula:
    raise InputError(
        "joined shocks have no copula in closed form; estimate dependence from sample()"
    )
