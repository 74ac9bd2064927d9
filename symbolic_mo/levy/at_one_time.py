"""The law of a subordinator at one time, apart from its drift and its killing.

Jumps of fixed sizes give atoms, which are listed. The other jumps give a part J that is found by
inverting E[exp(−sJ)] = exp(−tΨ(s)), which is the Mellin transform of exp(−J).
"""

from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import SizeError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.jump_transform import JumpTransform
from symbolic_mo.levy.subordinators import Custom, ParetoJumps, Poisson
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON, Estimate
from symbolic_mo.numerics.inversion import Inversion
from symbolic_mo.numerics.quantities import Quantity
from symbolic_mo.numerics.revivals import revivals

MAX_ATOMS = 1_000_000
# Beside a continuous part each atom costs an inversion, so those that weigh nothing are left out.
MAX_CONVOLVED = 2_000
NEGLIGIBLE = 1e-20


def lattice(parts: Decomposition, t: sp.Expr, continuous: bool) -> tuple[Floats, Floats]:
    """The values that the sum of the jumps of fixed size takes by time t, and their masses."""
    values, masses = np.zeros(1), np.ones(1)
    # So many standard deviations hold every mass above `least`.
    least, spread, most = (NEGLIGIBLE, 10, MAX_CONVOLVED) if continuous else (0, 39, MAX_ATOMS)
    refusal = SizeError(
        f"the Poisson jumps reach more than {most} values by the time t; give a finite d"
    )
    for kind, rate in parts.jumps.items():
        if not isinstance(kind, Poisson):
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
        values = np.add.outer(values, counts * to_float(kind.jump)).ravel()
        masses = np.outer(masses, own).ravel()
        values, masses = values[masses > least], masses[masses > least]
        if values.size > most:
            raise refusal
    return values, masses


class _Transform:
    """exp(−tΨ(s)), for `Inversion`."""

    def __init__(self, parts: Decomposition, t: sp.Expr) -> None:
        self._ratio = JumpTransform(parts.jumps, 1 / t)
        self.lowest, self.trusted = -min(self._ratio.reach, 2.0**20), not self._ratio.custom
        self.jitter = 0.0
        # The other kinds have completely monotone densities of jumps, so |M| only falls.
        bumpy = any(isinstance(kind, ParetoJumps | Custom) for kind in parts.jumps)
        with np.errstate(all="ignore"):
            self.revivals = revivals(self._log_modulus) if bumpy else np.empty(0)

    def _log_modulus(self, y: Floats) -> Floats:
        """On the imaginary axis, but for a hair's breadth that keeps off its singularities."""
        return np.asarray(self._log(y * (1e-12 + 1j)).real)

    def _log(self, s: Any) -> Any:
        points = np.array(s, dtype=complex, ndmin=1)
        return -points * self._ratio(points)

    def real(self, c: float) -> float:
        return float(self._log(c)[0].real)

    def along(self, c: float, step: float, start: int, stop: int) -> Any:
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

    def __call__(self, quantity: Quantity, y: Floats, logs: bool) -> Estimate:
        """The cdf, sf and pdf of J at y, or as "stop_loss" E[(1 − exp(y − J))⁺]."""
        if quantity == "stop_loss":
            return self._shortfall(y)
        result = Estimate.of(np.full(y.shape, quantity == "sf"), 0.0)
        if quantity in ("sf", "cdf"):
            value = -np.expm1(-self._rate) if quantity == "sf" else 1.0
            scale = -self._rate if quantity == "cdf" else 0.0
            result.put(y == 0, Estimate.of([value], EPSILON * value, scale))
        if (inside := y > 0).any():
            mirrored: dict[Quantity, Quantity] = {"sf": "cdf", "cdf": "sf"}
            result.put(inside, self._inversion(mirrored.get(quantity, quantity), -y[inside], logs))
        return result

    def _shortfall(self, y: Floats) -> Estimate:
        """Through E[(1 − V)⁺] = 1 − E[V] + E[(V − 1)⁺]; the last is below exp(y) − 1."""
        values = -np.expm1(y + self._log_mean)
        result = Estimate.of(values, 4 * EPSILON * abs(values) * (1 + abs(y)) + 1e-100)
        if (inside := y > 1e-100).any():
            excess = self._inversion("stop_loss", -y[inside])
            total = Estimate.of(
                values[inside] + excess.numbers, result.error[inside] + excess.absolute
            )
            result.put(inside, self._inversion.from_left("stop_loss", -y[inside], False, total))
        return result
