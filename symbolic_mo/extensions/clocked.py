"""A model on a common clock: §1.2.1 and (1.8) of *Marshall–Olkin Distributions*."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.functions import S, T, plain
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.clock import Clock
from symbolic_mo.extensions.curves import Curves
from symbolic_mo.extensions.frailty import Frailty, of_survivors
from symbolic_mo.extensions.frailty_clock import FrailtyClock
from symbolic_mo.extensions.hazard_checks import is_bounded
from symbolic_mo.extensions.lifetimes import Lifetimes, aged, precisely, require_lifetimes
from symbolic_mo.extensions.shock_hazards import ShockHazards
from symbolic_mo.extensions.time_change import TimeChange, Times
from symbolic_mo.models.base import (
    LifetimeModel,
    Model,
    per_component,
    positions_of,
)
from symbolic_mo.models.general import stated_shocks
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise

AnyClock: TypeAlias = Clock | Frailty | Value


class Clocked(Lifetimes):
    """A model that runs on a clock, which is independent of it.

    Parameters
    ----------
    model : model of lifetimes
        For a random clock, a Marshall–Olkin or `NonFatal` model.
    clock : Clock, Frailty, text or Expr
        Text is read as `Clock` reads it, and a frailty Λ is the clock Λ·t. A list, mapping or
        Series gives each component a clock of its own, which is not random: (5.6).

    Raises
    ------
    InputError
        If the clock falls, does not start at 0, or stops for good.

    Examples
    --------
    >>> m = Clocked(smo.Exchangeable([1, 1]), "t + max(t - 2, 0)")
    >>> m.joint_sf([1, 3]), m.tie_probability()
    (exp(-9), 1/3)
    """

    # The model that runs, and what the clock does to it.
    _inner: LifetimeModel
    _change: TimeChange

    def __init__(
        self, model: LifetimeModel, clock: AnyClock | Sequence[AnyClock] | Mapping[Any, AnyClock]
    ) -> None:
        self.model = self._inner = require_lifetimes(model, "model")
        self.components = model.components
        self.clock: Clock | Frailty | tuple[Clock | Frailty, ...]
        if isinstance(clock, str) or not np.iterable(clock):
            self.clock = _read(clock)
            self._change = self.clock._change
        else:
            self.clock = tuple(map(_read, per_component(model, clock, "clock")))
            if not all(isinstance(own._change, Curves) for own in self.clock):
                raise InputError(
                    "a random clock is common to all components; for random intensities of their "
                    "own, give each shock of HazardShocks a Clock.cir"
                )
            self._change = Curves([own._change.hazard() for own in self.clock])
        if fault := self._change.fault(model):
            raise InputError(f"model is {shown(model)}; on a random clock it must be {fault}")
        for curve in set(self._change.curves if isinstance(self._change, Curves) else ()):
            if not curve.has(T) or (curve.free_symbols == {T} and is_bounded(curve)):
                raise InputError(
                    f"the clock is {shown(plain(curve))}; it must grow without bound, or a "
                    "component might never fail"
                )
        self._made(model=model, clock=self.clock)

    @property
    def _curve(self) -> sp.Expr | None:
        """The clock, if it is common to all and not random."""
        return self._change.common if isinstance(self._change, Curves) else None

    @property
    def _scaled(self) -> tuple[MarkovModel, FrailtyClock] | None:
        """X and Λ, if this is X/Λ for a Markov chain X."""
        same = self._simplest()
        if not (isinstance(same, Clocked) and isinstance(same._change, FrailtyClock)):
            return None
        inner = same._inner._simplest()
        return (inner, same._change) if isinstance(inner, MarkovModel) else None

    @cached_property
    def _shocks(self) -> ShockHazards:
        """The shocks one by one, if they are fatal and independent."""
        if self._curve is None or not isinstance(inner := self._inner._simplest(), ShockModel):
            raise InputError(
                f"model is {shown(self)}; this needs independent shocks that are fatal, as in a "
                "Marshall–Olkin model or HazardShocks"
            )
        rates = stated_shocks(inner).items()
        hazards = {tuple(sorted(positions_of(self, key))): r * self._curve for key, r in rates}
        return ShockHazards(self.components, hazards)

    def _simplest(self) -> Model:
        if self._curve is None or (speed := self._curve.diff(T)).has(T):
            return self
        inner = self._inner._simplest()
        if speed == 1:
            return inner
        if isinstance(inner, MarkovModel):
            with suppress(InputError):  # A process need not list its rates.
                return inner._with_rates([speed * rate for rate in inner.rates])
        return self

    def _among(self, times: Times) -> sp.Expr:
        return self._change.among(self._inner, times)

    def _together(self, positions: Sequence[int]) -> sp.Expr:
        return self._change.together(self._inner, positions)

    @cached_property
    def _transform(self) -> sp.Expr:
        return self._change.transform([S], [T])

    def _precisely(self, positions: Sequence[int]) -> Callable[[Precise], Precise]:
        """One expression serves all sets, and SymPy need not write one for each."""
        if (
            positions
            and isinstance(self._inner, ShockModel)
            and not isinstance(self._change, Curves)
        ):
            return partial(precisely, self._transform, self._inner._structure.hit(positions))
        return super()._precisely(positions)

    def _sf_of_rows(self, x: Floats) -> Floats:
        return self._change.of_rows(self._inner, x)

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        if isinstance(self._change, Curves) and len(set(map(self._change.of, positions))) > 1:
            return super()._tie(positions)
        return self._change.tie(self._inner, positions)

    def _known_tau(self, i: int, j: int) -> sp.Expr | None:
        return self._change.tau(self._inner, i, j)

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        return self._change.tails(self._inner, i, j)

    def _aged(self, age: sp.Expr) -> Lifetimes:
        if isinstance(self.clock, Frailty) and isinstance(self.model, ShockModel):
            return Clocked(self.model, of_survivors(self.clock, self.model.hit_rate() * age))
        if self._curve is None:
            raise InputError("on this clock the survivors' law is no model of this kind")
        spent = substitute(self._curve, {T: age})
        return type(self)(aged(self._inner, spent), substitute(self._curve, {T: T + age}) - spent)

    def _kinds(self) -> Sequence[int]:
        kinds, change = self._inner._kinds(), self._change
        if not isinstance(change, Curves) or change.common is not None:
            return kinds
        return [k * self.dim + change.curves.index(change.of(i)) for i, k in enumerate(kinds)]

    def _named_groups(self) -> Mapping[Hashable, int]:
        return self._inner._named_groups()

    def _width(self) -> int:
        return self._inner._width()

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._change.draw(self._inner, n, rng)


def _read(clock: Any) -> Clock | Frailty:
    return clock if isinstance(clock, Clock | Frailty) else Clock(clock)
