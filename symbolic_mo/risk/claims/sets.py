"""The sets in the plane whose probabilities are asked for."""

from dataclasses import dataclass

import numpy as np

from symbolic_mo.numerics.arrays import Floats


@dataclass(frozen=True)
class Corners:
    """The sets {S1 > x, S2 > y}."""

    x: Floats
    y: Floats

    def entry(self, direction: tuple[float, float]) -> Floats:
        """The t past which t·direction is in the set; negative if the origin is."""
        times = [
            bound / speed if speed else np.where(bound < 0, -1.0, np.inf)
            for bound, speed in zip((self.x, self.y), direction, strict=True)
        ]
        return np.asarray(np.maximum(*times))

    def border(self, far: float) -> tuple[Floats, Floats]:
        """The corners of each set's border, from the top left to the bottom right."""
        x, y, end = np.clip(self.x, 0, far), np.clip(self.y, 0, far), np.full(self.x.shape, far)
        return np.column_stack([x, x, end]), np.column_stack([end, y, y])


@dataclass(frozen=True)
class Costs:
    """The sets {Z > z}, for 0 ≤ z < the sum of the limits, which are finite."""

    z: Floats
    priorities: tuple[float, ...]
    limits: tuple[float, ...]

    def entry(self, direction: tuple[float, float]) -> Floats:
        """The t past which t·direction is in the set."""
        ramps = [
            ((priority / speed, (priority + limit) / speed), (0, limit))
            for priority, limit, speed in zip(self.priorities, self.limits, direction, strict=True)
            if speed
        ]
        knots = np.unique([0, *(t for ends, _ in ramps for t in ends)])
        costs = sum((np.interp(knots, *ramp) for ramp in ramps), np.zeros(knots.size))
        last = np.searchsorted(costs, self.z, "right") - 1
        slopes = np.append(np.diff(costs) / np.diff(knots), 0)[last]
        rising = slopes > 0
        return np.where(rising, knots[last] + (self.z - costs[last]) / (slopes + ~rising), np.inf)

    def border(self, far: float) -> tuple[Floats, Floats]:
        """The corners of each set's border: a falling diagonal, with a step at either end."""
        z, (c1, c2), (b1, b2) = self.z, self.priorities, self.limits
        left, right = c1 + np.maximum(z - b2, 0), c1 + np.minimum(z, b1)
        low, high = c2 + np.maximum(z - b1, 0), c2 + np.minimum(z, b2)
        x, y = np.where(z < b2, 0, left), np.where(z < b1, 0, low)
        end = far + right + high
        return (
            np.column_stack([x, x, left, right, right, end]),
            np.column_stack([end, high, high, low, y, y]),
        )


Sets = Corners | Costs
