"""The law of a subordinator at one time, apart from its drift and its killing.

Jumps of fixed sizes give atoms, which are listed. The other jumps give a part J that is found by
inverting E[exp(−sJ)] = exp(−tΨ(s)), which is the Mellin transform of exp(−J).
"""

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jump_transform import JumpTransform
from symbolic_mo.levy.jumps import FixedJumps
from symbolic_mo.numerics.arrays import Complexes, Floats
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.function_names import OTHER_TAIL, FunctionName
from symbolic_mo.numerics.inversion import Inversion
from symbolic_mo.numerics.recurrent_peaks import recurrent_peaks

MAX_ATOMS = 1_000_000
# Beside a continuous part each atom costs an inversion, so those that weigh nothing are left out.
MAX_CONVOLVED = 2_000
NEGLIGIBLE = 1e-20
# So many standard deviations hold every Poisson mass above NEGLIGIBLE, and every one above 0.
NEAR_SPREAD, WHOLE_SPREAD = 10, 39
# No line of integration needs to lie further left than this.
FURTHEST_LEFT = 2.0**20
# An angle that keeps a line off the singularities on the imaginary axis.
HAIR = 1e-12
# Below this, y is as good as 0 in a shortfall.
NO_ROOM = 1e-100


def fixed_jump_sums(parts: Decomposition, t: sp.Expr, continuous: bool) -> tuple[Floats, Floats]:
    """The values that the sum of the jumps of fixed size takes by time t, and their masses."""
    values, masses = np.zeros(1), np.ones(1)
    least, spread, most = (
        (NEGLIGIBLE, NEAR_SPREAD, MAX_CONVOLVED) if continuous else (0, WHOLE_SPREAD, MAX_ATOMS)
    )
    refusal = SizeError(
        f"the Poisson jumps reach more than {most} values by the time t; give a finite d"
    )
    for kind, rate in parts.jumps.items():
        if not isinstance(kind, FixedJumps):
            continue
        mean = to_float(rate * t)
        if not (width := spread * np.sqrt(mean)) < most:
            raise refusal
        counts = np.arange(max(0, int(mean - width)), int(mean + width) + spread**2 // 3)
        # Ratios of neighbours keep the digits that exp(k log mean − mean − log k!) would lose.
        mode = int(mean) - counts[0]
        logs = np.log(mean / counts[1:])
        own = np.exp(np.r_[-np.cumsum(logs[:mode][::-1])[::-1], 0, np.cumsum(logs[mode:])])
        own /= own.sum()
        counts, own = counts[own > least], own[own > least]
        if values.size * counts.size > 20 * MAX_ATOMS:
            raise refusal
        values = np.add.outer(values, counts * to_float(kind.least)).ravel()
        masses = np.outer(masses, own).ravel()
        values, masses = values[masses > least], masses[masses > least]
        if values.size > most:
            raise refusal
    return values, masses


class _Transform:
    """exp(−tΨ(s)), for `Inversion`."""

    def __init__(self, parts: Decomposition, t: sp.Expr) -> None:
        self._ratio = JumpTransform(parts.jumps, 1 / t)
        self.lowest, self.trusted = -min(self._ratio.reach, FURTHEST_LEFT), self._ratio.trusted
        self.jitter = 0.0
        bumpy = any(kind.can_revive for kind in parts.jumps)
        with np.errstate(all="ignore"):
            self.recurrent_peaks = recurrent_peaks(self._log_modulus) if bumpy else np.empty(0)

    def _log_modulus(self, y: Floats) -> Floats:
        """On the imaginary axis, but for a hair's breadth that keeps off its singularities."""
        return np.asarray(self._log(y * (HAIR + 1j)).real)

    def _log(self, s: ArrayLike) -> Complexes:
        points = np.array(s, dtype=complex, ndmin=1)
        return np.asarray(-points * self._ratio(points))

    def real(self, c: float) -> float:
        return float(self._log(c)[0].real)

    def along(self, c: float, step: float, start: int, stop: int) -> Complexes:
        return self._log(c + 1j * step * np.arange(start, stop)) - self._log(c)

    def most_nodes(self, c: float) -> float:
        return np.inf


class JumpPart:
    """The sum J of the jumps, of no fixed size, up to time t."""

    def __init__(self, parts: Decomposition, t: sp.Expr) -> None:
        transform = _Transform(parts, t)
        self._inversion, self._log_mean = Inversion(transform), transform.real(1.0)
        self._rate = to_float(parts.activity() * t)
        self.no_jump = float(np.exp(-self._rate))

    def __call__(self, quantity: FunctionName, y: Floats, logs: bool) -> Estimate:
        """The cdf, sf and pdf of J at y, or as "stop_loss" E[(1 − exp(y − J))⁺]."""
        if quantity == "stop_loss":
            return self._shortfall(y)
        result = Estimate.of(np.full(y.shape, quantity == "sf"), 0.0)
        if quantity in ("sf", "cdf"):
            value = -np.expm1(-self._rate) if quantity == "sf" else 1.0
            scale = -self._rate if quantity == "cdf" else 0.0
            result.put(y == 0, Estimate.of([value], EPSILON * value, scale))
        if (inside := y > 0).any():
            result.put(
                inside, self._inversion(OTHER_TAIL.get(quantity, quantity), -y[inside], logs)
            )
        return result

    def _shortfall(self, y: Floats) -> Estimate:
        """Through E[(1 − V)⁺] = 1 − E[V] + E[(V − 1)⁺]; the last is below exp(y) − 1."""
        values = -np.expm1(y + self._log_mean)
        result = Estimate.of(values, 4 * EPSILON * abs(values) * (1 + abs(y)) + NO_ROOM)
        if (inside := y > NO_ROOM).any():
            excess = self._inversion("stop_loss", -y[inside])
            total = Estimate.of(
                values[inside] + excess.numbers, result.error[inside] + excess.absolute
            )
            result.put(inside, self._inversion.from_left("stop_loss", -y[inside], False, total))
        return result
