"""A portfolio's loss by a date, and who contributes to its tail."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from math import gcd, lcm
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import (
    InputError,
    TooManyUnitsError,
    shown,
    warn_of_error,
)
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, nonnegative, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.contributions import Contributing
from symbolic_mo.laws.counts import (
    ACCURACY,
)
from symbolic_mo.laws.distribution import Distribution, call_text, pointwise
from symbolic_mo.laws.lattice import Lattice
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.weights import Weights, weights_of
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.estimates import EPSILON

# Exposures are kept exact up to so many units in all, or so many for each name.
EXACT_UNITS, EXACT_EACH = 200_000, 64
# Otherwise they are rounded to about so many, and to fewer if the model takes too long.
ROUNDED_UNITS, ROUNDED_EACH, COARSER = 40_000, 25, (1, 4, 16)
# The nodes that a random factor usually takes.
USUAL_NODES = 60
MAX_UNITS, SHORT_DENOMINATOR = 5_000_000, 1000


def _without_noise(exposure: sp.Expr) -> sp.Expr:
    """The short number that a double such as 0.6 * 7 or 1/3 stands for, if there is one."""
    if (
        exposure.is_Rational
        and exposure.q > SHORT_DENOMINATOR
        and TINY < (near := to_float(exposure)) < 1 / TINY
    ):
        for short in (
            Fraction(f"{near:.12g}"),
            Fraction(near).limit_denominator(SHORT_DENOMINATOR),
        ):
            if abs(short - near) <= 2 * EPSILON * near:
                return sp.Rational(short)
    return exposure


def _common_unit(exposures: Sequence[sp.Expr]) -> sp.Expr | None:
    """The largest number of which all exposures are whole multiples."""
    distinct = set(exposures)
    first = sp.S.One if all(e.is_Rational for e in distinct) else max(distinct)
    ratios = list(distinct) if first == 1 else [e / first for e in distinct]
    if not all(r.is_Rational for r in ratios):
        return None
    return first * sp.Rational(gcd(*(r.p for r in ratios)), lcm(*(r.q for r in ratios)))


def _round_unit(size: float) -> sp.Expr:
    """The least of 1, 2 and 5 times a power of ten that reaches a size."""
    power = sp.Integer(10) ** int(np.floor(np.log10(size)))
    return next(k * power for k in (1, 2, 5, 10, 20) if k * power >= size)


class Loss(Contributing, Distribution):
    """The law of a portfolio's loss: the total exposure of all that have failed by the time t.

    The loss is L = Σ e_i·1{X_i ≤ t}. Its law is a `Distribution`, accurate in both tails.

    The law is discrete, so it has `pmf` in place of a density.

    Parameters
    ----------
    model : model of lifetimes
        Every parameter must be a number, and no symbol.
    t : number or text
        The date by which failures count.
    exposures : list, mapping or Series, optional
        What each failure costs: by position, by component, or one for each group. They default
        to 1.
    unit : number, optional
        Each exposure is rounded to the nearest multiple of it, and `error` bounds what that costs.
        By default it is their greatest common divisor, unless that is too fine.

    Attributes
    ----------
    exposures : ndarray
        After any rounding.
    unit : float
        The step from one possible loss to the next.

    Warns
    -----
    AccuracyWarning
        If no unit is given, and the exposures have to be rounded.

    Examples
    --------
    >>> m = smo.MarshallOlkin({("A",): 0.02, ("B",): 0.01, ("A", "B"): 0.005})
    >>> L = Loss(m, 5, {"A": 30, "B": 70})
    >>> L.pmf([0, 30, 70, 100]).round(4), L.ppf(0.95), L.contributions(0.95).round(2)
    (array([0.8395, 0.0883, 0.043 , 0.0292]), np.float64(70.0), array([17.53, 70.  ]))
    """

    def __init__(
        self, model: Model, t: Value, exposures: Weights = None, unit: Value | None = None
    ) -> None:
        self.model, self.t = require_model(model), nonnegative(t, "t")
        self._given = given = tuple(map(_without_noise, weights_of(model, exposures, "exposure")))
        step = None if unit is None else positive(unit, "unit")
        symbols = (s for value in {*given, self.t, step or self.t} for s in value.free_symbols)
        require_numbers([*model.parameters, *symbols], "Loss")
        if not (total := sum(map(to_float, given))) + to_float(self.t) < 1 / TINY or total < TINY:
            raise InputError(
                "the total exposure must lie between 1e-300 and 1e300, and t below that"
            )
        listed = None if exposures is None else list(given)
        name = partial(call_text, "Loss", model, t=self.t, exposures=listed, unit=step)
        self._lattice = self._chosen(total) if step is None else self._rounded(step, 0.5)
        self._lattice.counting  # noqa: B018  It refuses what it cannot count.
        super().__init__(self._lattice, name)
        self.unit = to_float(self._lattice.unit)
        self.exposures = self._lattice.points[self._lattice.units]
        if not self.exposures.any():
            raise InputError(f"unit is {self.unit:g}, which rounds every exposure to 0")
        if step is None and self._bounds:
            warn_of_error(
                f"the exposures share no convenient unit, and were rounded to multiples of "
                f"{self.unit:g}; error() bounds what that costs, and `unit` chooses another"
            )

    def _rounded(self, unit: sp.Expr, shift: float) -> Lattice:
        """To the nearest multiple for a shift of 1/2, down for 0, and up for 1."""
        whole = {}
        for exposure in set(self._given):
            ratio = exposure / unit
            whole[exposure] = int(
                ratio if ratio.is_Integer else sp.floor(ratio + sp.Rational(shift))
            )
        if (count := sum(map(whole.__getitem__, self._given))) > MAX_UNITS:
            raise TooManyUnitsError(
                f"the exposures come to {shown(count)} units, and the limit is {MAX_UNITS}; "
                "give a larger unit"
            )
        return Lattice(
            self.model, to_float(self.t), np.array([whole[e] for e in self._given]), unit
        )

    def _chosen(self, total: float) -> Lattice:
        """The finest lattice that is convenient."""
        d, common = self.model.dim, _common_unit(self._given)
        rough = total / max(ROUNDED_UNITS, ROUNDED_EACH * d)
        units = [_round_unit(rough * k) for k in COARSER]
        if common is not None and total <= to_float(common) * max(EXACT_UNITS, EXACT_EACH * d):
            units = [common, *(unit for unit in units if unit > common)]
        for unit in units:
            try:
                lattice = self._rounded(unit, 0.5)
                lattice.counting.check(1 if unit is units[-1] else USUAL_NODES)
                break
            except TooManyUnitsError:
                if unit is units[-1]:
                    raise
        return lattice

    @cached_property
    def _bounds(self) -> list[Lattice]:
        """The laws with all exposures rounded down and up; none if there is no rounding."""
        unit = self._lattice.unit
        if all((e / unit).is_Integer for e in set(self._given)):
            return []
        bounds = [self._rounded(unit, shift) for shift in (0, 1)]
        for bound in bounds:
            bound.name = self._lattice.name
        return bounds

    def error(self, quantity: Any, x: ArrayLike) -> Floats:
        """A bound on the absolute error of a value, with the rounding of exposures.

        The arguments are those of `Distribution.error`. ``quantity`` may also be "ppf", "isf" or
        "tvar", with probabilities for x.
        """
        if quantity not in ("ppf", "isf", "tvar"):
            own, values = super().error(quantity, x), getattr(self, quantity)(x)
        else:
            own = ACCURACY * (values := getattr(self, quantity)(x))
        laws = (Distribution(bound, bound.name) for bound in self._bounds)
        gaps = [abs(getattr(law, quantity)(x) - values) for law in laws]
        return np.asarray(np.max([0 * values, *gaps], axis=0) + own)[()]

    @pointwise
    def pmf(self, x: ArrayLike) -> Floats:
        """The probability that the loss is exactly x."""

        def masses(flat: Floats) -> Floats:
            result, on = np.where(np.isnan(flat), np.nan, 0), np.isin(flat, self._lattice.points)
            result[on] = self._lattice.checked("pmf", flat[on])
            return result

        return self._at(masses, x)

    def tranche(self, attachment: ArrayLike, detachment: ArrayLike) -> Floats:
        """The expected share that is lost of a slice of the total exposure.

        Parameters
        ----------
        attachment, detachment : float or array_like
            Where the slice starts and ends, as shares from 0 to 1.

        Examples
        --------
        >>> L = Loss(smo.Exchangeable.beta_factor(100, 0.01, 0.1), 5)
        >>> print(f"{L.tranche(0.03, 0.07):.6f}")
        0.384671
        """
        ends = floats(attachment, "attachment"), floats(detachment, "detachment")
        try:
            low, high = np.broadcast_arrays(*ends)
        except ValueError:
            raise InputError("attachment and detachment must have the same shape") from None
        if not ((low >= 0) & (low < high) & (high <= 1)).all():
            raise InputError(
                f"the tranche runs from {shown(attachment)} to {shown(detachment)}; both must be "
                "shares of the total exposure, with 0 ≤ attachment < detachment ≤ 1, such as 0.03"
            )
        lattice = self._lattice
        shares, masses = lattice.points / lattice.points[-1], lattice.chances.values[0]
        self.sf(low * lattice.points[-1])  # It reports a missed tolerance.
        lost = (
            masses @ ((shares - a) / (b - a)).clip(0, 1)
            for a, b in zip(low.flat, high.flat, strict=True)
        )
        return np.reshape(list(lost), low.shape).clip(max=1)[()]

    def _contributions(self, kind: str, level: float) -> Floats:
        points = self._lattice.points
        if kind != "q":
            x = self._lattice.snapped(np.array([level]))[0]
            return self._lattice.shares((points > x if kind == "beyond" else points == x) * 1.0)
        if level == 1:
            return self.exposures * self._lattice.at_risk
        # Of the atom at the quantile, only the part above the level counts.
        x = float(self.ppf(level))
        over = float(self.cdf(x)) - level if level < 0.5 else 1 - level - float(self.sf(x))
        mass = float(self.pmf(x))
        share = np.clip(over / mass, 0, 1) if mass else 0
        return self._lattice.shares((points > x) + share * (points == x))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Loss):
            return NotImplemented
        mine = self.model, self.t, self._given, self.unit
        return mine == (other.model, other.t, other._given, other.unit)

    def __hash__(self) -> int:
        return hash((self.t, self._given))
