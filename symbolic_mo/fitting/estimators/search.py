"""The minimum of a smooth function of a few bounded coordinates, each of order 1."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import minimize

from symbolic_mo.fitting.estimators.solution import inverse_root
from symbolic_mo.numerics.arrays import Flags, Floats

# Rows of coordinates or of values. They are complex while a derivative is taken, and NumPy
# has no type for arithmetic on either kind.
Points: TypeAlias = Any

# The search keeps this far inside the bounds, on which the function may be infinite.
MARGIN = 1e-11
# The slope and the curvature that count as none, for a function and coordinates of order 1.
SLOPE, CURVATURE = 1e-8, 1e-7
# A curvature this negative is more than the error of the differences that measure it.
CONCAVE = -1e-5
# A complex step subtracts nothing, so it can be far below the last digit.
COMPLEX_STEP = 1e-40
# The step of the Hessian's differences, relative to the room up to a bound, and the least room.
DIFFERENCE, LEAST_ROOM = 1e-5, 1e-3
# A coordinate this near to a bound is tried on it.
NEAR_BOUND = 1e-5
# The rounding of the function's value. A Newton step that would gain ten times that is worth it.
ROUNDING = 1e-14
# The polish takes at most so many Newton steps, halves each as often, and ends at so short a one.
POLISHES, SHORTEST_STEP = 20, 1e-10
# A parameter is unidentified if this share of its gradient lies along a flat direction.
ALONG_FLAT = 1e-4
# L-BFGS-B is asked for every digit.
_OPTIONS = {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 500, "maxls": 60}


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a search ended, and the shape of the function there."""

    x: Floats
    on_bound: Flags
    root: Floats  # of the inverse Hessian, with the coordinates on their bounds held there
    blind: Floats  # columns: directions in which the function does not change
    converged: bool


@dataclass(frozen=True, eq=False)
class Search:
    """``function`` maps rows of coordinates, real or complex, to values; 0 ≤ x ≤ ``upper``."""

    function: Callable[[Points], Points]
    upper: Floats

    def _slope(self, x: Floats) -> tuple[float, Floats]:
        """The value, and the gradient by a complex step, which loses no digits."""
        with np.errstate(all="ignore"):
            values = self.function(x + 1j * COMPLEX_STEP * np.eye(len(x)))
        return float(values[0].real), values.imag / COMPLEX_STEP

    def _value(self, x: Floats) -> float:
        with np.errstate(all="ignore"):
            value = float(self.function(x[None])[0])
        return value if np.isfinite(value) else np.inf

    def _hessian(self, x: Floats) -> Floats:
        rows = []
        for unit, value, top in zip(np.eye(len(x)), x, self.upper, strict=True):
            step = DIFFERENCE * max(min(value, top - value), LEAST_ROOM)
            ahead, behind = min(step, top - value), min(step, value / 2)
            change = self._slope(x + ahead * unit)[1] - self._slope(x - behind * unit)[1]
            rows.append(change / (ahead + behind))
        return np.asarray((np.array(rows) + np.transpose(rows)) / 2)

    def minimum(self, starts: Iterable[Floats]) -> Minimum:
        """The best of the searches from each start, put on the bounds that it presses against."""
        bounds = [(MARGIN, top - MARGIN) for top in self.upper]
        runs = (minimize(self._slope, x, jac=True, bounds=bounds, options=_OPTIONS) for x in starts)
        # Whether a run reports success does not matter: `_examine` judges the point that is kept.
        x = min((run.x for run in runs), key=self._value)
        for unit, value, top in zip(np.eye(len(x), dtype=bool), x, self.upper, strict=True):
            nearest = np.where(unit, 0 if value < top - value else top, x)
            near = abs(nearest - x).max() < NEAR_BOUND
            if near and self._value(nearest) <= self._value(x) + ROUNDING:
                x = nearest
        for _ in range(POLISHES):
            found, step = self._examine(x)
            trials = (np.clip(x + step / 2**k, 0, self.upper) for k in range(POLISHES))
            ceiling = self._value(x) + ROUNDING
            better = next((trial for trial in trials if self._value(trial) <= ceiling), None)
            if abs(step).max() < SHORTEST_STEP or better is None:
                break
            x = better
        return found

    def _examine(self, x: Floats) -> tuple[Minimum, Floats]:
        """What kind of point this is, and Newton's step from it."""
        slope, hessian = self._slope(x)[1], self._hessian(x)
        if not np.isfinite(hessian).all():
            nothing = np.zeros((len(x), 0))
            return Minimum(x, x == 0, nothing, nothing, False), np.zeros(len(x))
        on_bound = (x == 0) | (x == self.upper)
        pressure = np.where(x == 0, slope, -slope)
        loose = ~on_bound | (pressure < SLOPE)

        def split(free: Flags) -> tuple[Floats, Floats]:
            block = hessian[np.ix_(free, free)]
            root, blind = inverse_root(block, CURVATURE)
            # Back from the unit diagonal to the coordinates.
            blind = blind / np.sqrt(np.where(np.diag(block) > 0, np.diag(block), 1))[:, None]
            embed = np.eye(len(x))[:, free]
            return embed @ root, embed @ (blind / np.linalg.norm(blind, axis=0))

        root, blind = split(loose)
        step = -root @ (root.T @ slope)
        settled = -slope @ step < 10 * ROUNDING and (abs(slope @ blind) < 100 * SLOPE).all()
        convex = (np.diag(blind.T @ hessian @ blind) > CONCAVE).all()
        return Minimum(x, on_bound, split(~on_bound)[0], blind, bool(settled and convex)), step


def jacobian(function: Callable[[Points], Points], x: Floats) -> Floats:
    """The derivatives of a function that maps rows to rows, a column for each coordinate."""
    return np.asarray(function(x + 1j * COMPLEX_STEP * np.eye(len(x))).imag.T / COMPLEX_STEP)


def spread_of_parameters(found: Minimum, slopes: Floats) -> tuple[Floats, Flags]:
    """For parameters with these derivatives: their root, and which of them are unidentified."""
    moved = abs(slopes @ found.blind) > ALONG_FLAT * np.linalg.norm(slopes, axis=1, keepdims=True)
    return slopes @ found.root, moved.any(axis=1)
