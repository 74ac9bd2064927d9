"""A portfolio's loss by a date, and who contributes to its tail."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from math import gcd, lcm
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError, InputError, SizeError, clipped, shown, warn_of_error
from symbolic_mo.expressions.functions import T
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, nonnegative, positive
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.contributions import Contributing
from symbolic_mo.laws.counts import (
    ACCURACY,
    NEXT_TO_NOTHING,
    TOLERANCE,
    Chances,
    Counting,
    counting_of,
)
from symbolic_mo.laws.distribution import Distribution, pointwise
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.large.tallies import LOGARITHMS
from symbolic_mo.models.base import LifetimeModel, Model, require_model
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.weights import Weights, weights_of
from symbolic_mo.numerics.arrays import TINY, Flags, Floats, Indices
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.quantities import Quantity

# Exposures are kept exact up to so many units in all, or so many for each name.
EXACT_UNITS, EXACT_EACH = 200_000, 64
# Otherwise they are rounded to about so many, and to fewer if the model takes too long.
ROUNDED_UNITS, ROUNDED_EACH, COARSER = 40_000, 25, (1, 4, 16)
# The nodes that a random factor usually takes.
USUAL_NODES = 60
MAX_UNITS, SHORT_DENOMINATOR = 5_000_000, 1000
# Logarithms take so many times as long as plain numbers, and at most these rough nanoseconds.
LOG_COST, MAX_LOG_WORK = 200, 2e10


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


class _Lattice(Evaluator):
    """The loss when each name costs a whole number of units."""

    tabulates, tolerance = False, TOLERANCE

    def __init__(self, model: Model, t: float, units: Indices, unit: sp.Expr) -> None:
        self.model, self.t, self.units, self.unit = model, np.array([t]), units, unit
        self.rounding *= 1 + model.dim / 16  # A loss may come as a sum of many exposures.
        whole, below = (to_float(part) for part in unit.as_numer_denom())
        steps = np.arange(units.sum() + 1.0)
        exact = max(whole, below) < 2**53
        self.points = steps * whole / below if exact else steps * to_float(unit)

    @cached_property
    def counting(self) -> Counting:
        return counting_of(self.model, self.units).check()

    @cached_property
    def chances(self) -> Chances:
        if not self.t[0] or not self.units.any():
            return Chances(np.eye(1, self.points.size), np.zeros((1, self.points.size)))
        return self.counting.chances(self.t)

    def _sums(self, masses: Floats) -> dict[str, Floats]:
        above = np.append(np.cumsum(masses[:0:-1])[::-1], 0)
        excess = np.append(np.cumsum(above[:0:-1])[::-1], 0) * to_float(self.unit)
        return {"pmf": masses, "cdf": np.cumsum(masses), "sf": above, "stop_loss": excess}

    @cached_property
    def _tables(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """At each point the values, with the stop loss at the next one, and their errors."""
        values, errors = self._sums(self.chances.values[0]), self._sums(self.chances.errors[0])
        early = values["cdf"] < values["sf"]
        values["sf"][early], values["cdf"][~early] = (
            1 - values["cdf"][early],
            1 - values["sf"][~early],
        )
        least = np.minimum(errors["sf"], errors["cdf"])
        for tail in ("sf", "cdf"):
            errors[tail] = np.maximum(least, ACCURACY / 10 * values[tail])
        return values, errors

    def _read(self, table: dict[str, Floats], quantity: str, x: Floats) -> Floats:
        index = np.searchsorted(self.points, x, "right") - 1
        values = table[quantity][index]
        if quantity == "stop_loss":
            values += table["sf"][index] * (self.points[index + 1] - x)
        return values

    def checked(self, quantity: str, x: Floats) -> Floats:
        """Values from 0 up to the whole exposure, of which the inaccurate ones are reported."""
        values, errors = (self._read(table, quantity, x) for table in self._tables)
        self.report(quantity, x, errors / (values + NEXT_TO_NOTHING), self.tolerance, "relative")
        return values

    def values(self, quantity: Quantity, x: Floats) -> Floats:
        if quantity == "pdf":
            raise InputError(
                f"{clipped(self.name(), 80)} is discrete, so it has no density; use pmf"
            )
        return super().values(quantity, x)

    def inside(self, quantity: Quantity, x: Floats) -> Floats:
        return self.checked(quantity, x)

    def errors(self, quantity: Quantity, x: Floats) -> Floats:
        errors, inside = ACCURACY / 10 * self.values(quantity, np.minimum(x, 0)), self.within(x)
        errors[x >= 0] = 0
        errors[inside] = self._read(self._tables[1], quantity, x[inside])
        return errors

    @cached_property
    def _log_masses(self) -> Floats:
        part = self.counting.part
        if not part.is_plain or LOG_COST * part.work(0) > MAX_LOG_WORK:
            raise AccuracyError(
                f"a tail of {clipped(self.name(), 80)} is too small to give its logarithm"
            )
        return np.asarray(part.tally(self.counting.scene(self.t, ring=LOGARITHMS)).chances[0])

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        logs = self._log_masses
        above = np.logaddexp.accumulate(logs[:0:-1])[::-1]
        return self._read({"cdf": np.logaddexp.accumulate(logs), "sf": above}, quantity, x)

    @cached_property
    def at_risk(self) -> Flags:
        """Who can have failed by now. A clock or a hazard may still rest at 0."""
        model, time = self.model, sp.Rational(repr(float(self.t[0])))
        if not isinstance(model, LifetimeModel) or isinstance(model, MarkovModel) or not time:
            return np.full(model.dim, bool(time))
        if self.chances.values[0, -1] > 0:
            return np.ones(model.dim, bool)
        kinds = model._kinds()
        members = {kind: i for i, kind in enumerate(kinds)}
        safe = {k for k, i in members.items() if substitute(model._together([i]), {T: time}) == 1}
        return np.array([kind not in safe for kind in kinds])

    def support(self) -> tuple[float, float]:
        return 0.0, float(self.points[self.units[self.at_risk].sum()])

    def atoms(self) -> Floats:
        return self.points

    def has_atom(self) -> bool:
        return True

    def solve(self, tails: Floats, upper: bool) -> Floats:
        return np.where(tails == 0, self.support()[upper], np.nan)

    def quantiles(self, q: Floats, upper: bool) -> Floats:
        x = super().quantiles(q, upper)
        if (inner := (q > 0) & (q < 1)).any():  # The search has not reported its errors.
            some = np.unique(x[inner])
            self.values("sf", some), self.values("cdf", some)
        return x

    def moment(self, n: int) -> float:
        top = self.points[-1] or 1.0
        with np.errstate(all="ignore"):
            share = self.chances.values[0] @ (self.points / top) ** n
            return float(
                share * top**n if top**n < np.inf else np.exp(np.log(share) + n * np.log(top))
            )

    def variance(self) -> float:
        return float(self.chances.values[0] @ (self.points - self.moment(1)) ** 2)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        masses = self.chances.values[0]
        return rng.choice(self.points, n, p=masses / masses.sum())

    def shares(self, payoff: Floats) -> Floats:
        """Each name's E[its loss | L is drawn with the weights ``payoff``]."""
        shares, masses = np.zeros(self.model.dim), self.chances.values[0]
        if not (chance := masses @ payoff) > TINY:
            return shares * np.nan
        error = np.array([self.chances.errors[0] @ payoff / chance])
        self.report("a contribution", np.empty(0), error, self.tolerance, "relative")
        if self.t[0] and self.units.any():
            scene = self.counting.scene(self.t, nodes=self.chances.nodes)
            self.counting.part.attribute(scene, payoff[None], shares)
        return np.asarray((shares / chance).clip(max=1) * self.points[self.units])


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
        name = partial(_call, model, self.t, None if exposures is None else given, step)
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

    def _rounded(self, unit: sp.Expr, shift: float) -> _Lattice:
        """To the nearest multiple for a shift of 1/2, down for 0, and up for 1."""
        whole = {}
        for exposure in set(self._given):
            ratio = exposure / unit
            whole[exposure] = int(
                ratio if ratio.is_Integer else sp.floor(ratio + sp.Rational(shift))
            )
        if (count := sum(map(whole.__getitem__, self._given))) > MAX_UNITS:
            raise SizeError(
                f"the exposures come to {shown(count)} units, and the limit is {MAX_UNITS}; "
                "give a larger unit"
            )
        return _Lattice(
            self.model, to_float(self.t), np.array([whole[e] for e in self._given]), unit
        )

    def _chosen(self, total: float) -> _Lattice:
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
            except SizeError as refusal:
                if unit is units[-1] or "larger unit" not in str(refusal):
                    raise
        return lattice

    @cached_property
    def _bounds(self) -> list[_Lattice]:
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
        of_level = quantity in ("ppf", "isf", "tvar")
        own = super().error(quantity, x) if not of_level else 0
        values = getattr(self, quantity)(x)
        laws = (Distribution(bound, bound.name) for bound in self._bounds)
        gaps = [abs(getattr(law, quantity)(x) - values) for law in laws]
        return np.asarray(np.max([0 * values, *gaps], axis=0) + own + of_level * ACCURACY * values)[
            ()
        ]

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


def _call(model: Model, t: sp.Expr, exposures: Sequence[sp.Expr] | None, unit: object) -> str:
    more = [f"exposures={list(exposures)}"] if exposures else []
    return f"Loss({', '.join([repr(model), f't={t}', *more, *[f'unit={unit}'] * bool(unit)])})"
