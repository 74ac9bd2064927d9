"""The fraction of a Lévy-frailty portfolio that has failed by a given time."""

from functools import cached_property, partial
from math import comb

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError, InputError, SizeError
from symbolic_mo.expressions.compiler import UNDERFLOW, precise_value
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.counts import failure_counts
from symbolic_mo.laws.distribution import Distribution, pointwise
from symbolic_mo.laws.estimated import EstimatingEvaluator
from symbolic_mo.laws.evaluator import MASS_ERROR, snap
from symbolic_mo.levy.at_one_time import NEGLIGIBLE, JumpPart, fixed_jump_sums
from symbolic_mo.levy.base import Subordinator, decompose
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jumps import (
    FiniteJumps,
    FixedJumps,
    FormulaJumps,
    GammaJumps,
    InverseGaussianJumps,
    Jumps,
    StableJumps,
    stable_values,
)
from symbolic_mo.levy.models import LevyFrailty, require_valid
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import mp

MAX_FRACTION_MOMENT = 200
_BATCH = 1 << 18
# A sample draws up to so many jumps one by one.
MAX_DRAWN_JUMPS = 10_000_000


class FractionFailed(Distribution):
    """The share of d components that have failed by time t; without d, its limit 1 − exp(−Λ_t).

    The law may have atoms: `pmf` gives their masses, and `pdf` the density between them.
    Probabilities have an absolute error below 1e-10, or come with an `AccuracyWarning`.

    Parameters
    ----------
    subordinator : Subordinator
        Every parameter must be a number, and no symbol.
    t : number or text
        A positive time.
    d : int, optional
        The number of components.

    Raises
    ------
    InputError
        If there are symbols, or the subordinator is not valid.

    Examples
    --------
    >>> process = smo.levy.Gamma(0.02, 1.5) + smo.levy.Drift(0.01)
    >>> print(f"{FractionFailed(process, 5, d=125).sf(0.3):.6f}")
    0.064358
    >>> print(f"{FractionFailed(process, 5).sf(0.3):.6f}")
    0.063637
    """

    def __init__(self, subordinator: Subordinator, t: Value, d: int | None = None) -> None:
        self.t = positive(t, "t")
        require_numbers(self.t.free_symbols, "t")
        self._fraction = _Fraction(subordinator, self.t, d)
        self.subordinator, self.d = subordinator, self._fraction.d
        size = "" if self.d is None else f", d={self.d}"
        name = partial("FractionFailed({!r}, t={}{})".format, subordinator, self.t, size)
        super().__init__(self._fraction, name)

    @pointwise
    def pmf(self, x: ArrayLike) -> Floats:
        """The probability of exactly the fraction x."""
        return self._at(self._fraction.masses_at, x)


def _sums_of_jumps(kind: Jumps, time: float, n: int, rng: np.random.Generator) -> Floats | None:
    """What one kind of jumps adds up to in a time, on n paths; None if that cannot be drawn."""
    if isinstance(kind, FiniteJumps) and time * n <= MAX_DRAWN_JUMPS:
        paths = np.repeat(np.arange(n), rng.poisson(time, n))
        return np.bincount(paths, kind.sizes(paths.size, rng), n).astype(float)
    if isinstance(kind, GammaJumps):
        return rng.gamma(time, 1 / kind.reach(), n)
    if isinstance(kind, StableJumps):
        return stable_values(to_float(kind.alpha), n, rng, time)
    if isinstance(kind, InverseGaussianJumps) and time * (eta := to_float(kind.eta)) > 1e-4:
        return rng.wald(time / eta, time * time, n)  # NumPy's formula cancels for less.
    return None


class _Fraction(EstimatingEvaluator):
    """Atoms from the jumps of fixed sizes, each spread out by the other jumps."""

    d: int | None
    _relative_tail = False

    def __init__(self, subordinator: Subordinator, t: sp.Expr, d: int | None) -> None:
        self.t = t
        self._smooth = Decomposition(sp.S.Zero, sp.S.Zero, {})
        if d is not None:
            model = LevyFrailty(subordinator, d)
            require_numbers(model.parameters, "FractionFailed")
            self.subordinator, self.d = subordinator, model.dim
            self._masses = failure_counts(model, to_float(self.t))
            self._atoms = np.arange(model.dim + 1) / model.dim
            self._support = (0.0, 1.0)
            self.rounding *= 1 + model.dim / 16  # A small share may come as 1 minus a large one.
            return
        self.subordinator, self.d = require_valid(subordinator, "FractionFailed"), None
        parts = decompose(subordinator)
        smooth = {k: w for k, w in parts.jumps.items() if not isinstance(k, FixedJumps)}
        self._smooth = Decomposition(sp.S.Zero, sp.S.Zero, smooth)
        with np.errstate(all="ignore"):
            values, masses = fixed_jump_sums(parts, self.t, continuous=bool(smooth))
        order, drifted = np.argsort(values), to_float(parts.drift * self.t)
        killing, levels = to_float(parts.killing * self.t), drifted + values[order]
        # Different jumps may add up to one level, but for rounding.
        distinct = np.flatnonzero(np.diff(levels, prepend=-np.inf) > self.rounding * levels)
        masses = np.add.reduceat(masses[order], distinct)
        # The values of Λ_t if it had no other jumps; the last is that of a killed path.
        self._levels = np.append(levels[distinct], np.inf)
        self._masses = np.append(masses * np.exp(-killing), -np.expm1(-killing))
        self._atoms = -np.expm1(-self._levels)
        low = float(-np.expm1(-drifted))
        self._support = (low, 1.0 if parts.jumps or killing else low)

    @cached_property
    def _continuous(self) -> JumpPart | None:
        return JumpPart(self._smooth, self.t) if self._smooth.jumps else None

    def support(self) -> tuple[float, float]:
        """From the share that the drift alone takes, to 1."""
        return self._support

    def atoms(self) -> Floats:
        return self._distinct

    @cached_property
    def _distinct(self) -> Floats:
        real = self._masses > 0 if self.d is None else np.ones(self._masses.shape, bool)
        real[:-1] &= self._continuous is None or self._continuous.no_jump > 0
        return np.unique(self._atoms[real])

    def masses_at(self, x: Floats) -> Floats:
        """The probability of exactly each fraction."""
        if any(isinstance(kind, FormulaJumps) and kind.has_atoms() for kind in self._smooth.jumps):
            raise AccuracyError(
                f"{self.name()} has atoms that its formula does not show; "
                "write its jumps of fixed sizes as a sum of Poisson subordinators"
            )
        masses = self._masses.copy()
        if self._continuous is not None:
            masses[:-1] *= self._continuous.no_jump
        first, last = (np.searchsorted(self._atoms, x, side) for side in ("left", "right"))
        sums = np.add.reduceat(np.append(masses, 0), np.column_stack([first, last]).ravel())
        return np.where(np.isnan(x), np.nan, sums[::2] * (last > first))

    def estimate(self, quantity: FunctionName, x: Floats, logs: bool) -> Estimate:
        if self._continuous is None:
            return self._of_atoms(quantity, x, logs)
        batches = np.array_split(x, 1 + x.size * self._atoms.size // _BATCH)
        found = [self._convolved(self._continuous, quantity, part, logs) for part in batches]
        return Estimate(*map(np.concatenate, zip(*(vars(e).values() for e in found), strict=True)))

    def _of_atoms(self, quantity: FunctionName, x: Floats, logs: bool) -> Estimate:
        if quantity == "pdf":
            raise InputError(f"{self.name()} is discrete, so it has no density; use pmf")
        passed = np.searchsorted(self._atoms, x, side="right")
        heads = np.append(0, np.cumsum(self._masses))
        tails = np.append(np.cumsum(self._masses[::-1])[::-1], 0)
        own, other = (heads, tails) if quantity == "cdf" else (tails, heads)
        values = np.where(own <= other, own, 1 - other)[passed]
        if quantity == "stop_loss":
            areas = np.append(np.cumsum((tails[1:-1] * np.diff(self._atoms))[::-1])[::-1], [0, 0])
            values = areas[passed] + values * (np.append(self._atoms, 1)[passed] - x)
        # Masses that underflowed are missing, so a sum that is as small has no logarithm.
        return Estimate.of(values, MASS_ERROR * values + UNDERFLOW * logs)

    def _convolved(
        self, jumps: JumpPart, quantity: FunctionName, x: Floats, logs: bool
    ) -> Estimate:
        x = snap(x, self._atoms[:-1], self.rounding)  # Without an atom, the law has a kink there.
        level = -np.log1p(-x)[:, None]
        room = np.where(x[:, None] == self._atoms[:-1], 0, level - self._levels[:-1])
        given_atom = jumps(quantity, room.ravel(), logs)
        # Just above an atom the law may rise like a small power of the rounded distance.
        rounding = EPSILON * np.where(room > 0, self._levels[:-1] / room, 0).ravel()
        small = (
            abs(given_atom.value)
            if quantity != "sf"
            else np.fmin(given_atom.value, abs(1 - given_atom.numbers))
        )
        given_atom.error += rounding * small * (quantity != "stop_loss")
        if quantity in ("pdf", "stop_loss"):
            given_atom = given_atom.times(
                np.repeat(level, room.shape[1]) * (1 if quantity == "pdf" else -1)
            )
        weights = self._masses[:-1]
        killed = self._masses[-1] * {"sf": 1, "stop_loss": 1 - x}.get(quantity, 0)
        if weights.size == 1 and not np.any(killed):
            return given_atom.times(np.log(weights[0]))
        values = given_atom.numbers.reshape(room.shape) @ weights
        errors = given_atom.absolute.reshape(room.shape) @ weights + 4 * EPSILON * abs(values)
        errors += (room[:, 0] != 0) * (100 * NEGLIGIBLE if weights.size > 1 else UNDERFLOW)
        return Estimate.of(values + killed, errors)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self._continuous is None:
            return super().draw(n, rng)
        levels = rng.choice(self._levels, n, p=self._masses / self._masses.sum())
        for kind, weight in self._smooth.jumps.items():
            if (sums := _sums_of_jumps(kind, to_float(weight * self.t), n, rng)) is None:
                return super().draw(n, rng)
            levels += sums
        return np.asarray(-np.expm1(-levels))

    def _all_failed(self, n: int) -> sp.Expr:
        """The probability that n given components have all failed, which is the limit's moment."""
        alive = (exponential(-self.t * self.subordinator.psi(k)) for k in range(n + 1))
        return sp.Add(*((-1) ** k * comb(n, k) * p for k, p in enumerate(alive)))

    @cached_property
    def _mean(self) -> float:
        return to_float(self._all_failed(1))

    def moment(self, n: int) -> float:
        if n == 1:
            return self._mean
        if self._continuous is None:
            return float(self._atoms**n @ self._masses)
        if n > MAX_FRACTION_MOMENT:
            raise SizeError(f"n is {n}; moments of the limit reach the order {MAX_FRACTION_MOMENT}")
        return to_float(self._all_failed(n))

    def deviation(self) -> float:
        one, two = (self.t * self.subordinator.psi(k) for k in (1, 2))
        variance = exponential(-two) - exponential(-2 * one)
        variance += (exponential(-one) - exponential(-two)) / (self.d or sp.oo)
        return float(mp.sqrt(precise_value(variance)))
