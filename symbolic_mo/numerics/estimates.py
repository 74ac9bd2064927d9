"""Numbers with estimates of their errors, also beyond the range of doubles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.numerics.arrays import Floats

EPSILON = 2.0**-52


@dataclass
class Estimate:
    """The numbers exp(scale ± blur)·(value ± error), which may lie outside the range of doubles."""

    value: Floats
    error: Floats
    scale: Floats
    blur: Floats

    @staticmethod
    def of(value: Any, error: Any, scale: Any = 0.0, blur: Any = 0.0) -> "Estimate":
        """From anything that broadcasts."""
        return Estimate(*(a.astype(float) for a in np.broadcast_arrays(value, error, scale, blur)))

    @staticmethod
    def unknown(size: int) -> "Estimate":
        """Numbers of which nothing is known."""
        return Estimate.of(np.zeros(size), np.inf)

    def _unscaled(self, size: Floats) -> Floats:
        far = np.sign(size) * np.exp(self.scale + np.log(abs(size)))
        return np.where(abs(self.scale) < 700, size * np.exp(self.scale), far)

    @property
    def numbers(self) -> Floats:
        """The values as doubles."""
        return self._unscaled(self.value)

    @property
    def absolute(self) -> Floats:
        """Their absolute errors."""
        errors = self._unscaled(self.error + abs(self.value) * self.blur)
        return np.where(np.isnan(errors), np.inf, errors)

    @property
    def relative(self) -> Floats:
        """Their relative errors; infinite for a value that should be positive and is not."""
        ratio = np.where(self.error == 0, 0, self.error / self.value) + self.blur
        return np.where((self.value >= 0) & (ratio >= 0), ratio, np.inf)

    def times(self, log: Any) -> "Estimate":
        """Multiplied by exp(log)."""
        return Estimate.of(self.value, self.error, self.scale + log, self.blur + EPSILON * abs(log))

    def complement(self) -> "Estimate":
        """One minus the numbers."""
        return Estimate.of(1 - self.numbers, self.absolute + EPSILON)

    def put(self, where: Any, other: "Estimate", chosen: Any = slice(None)) -> None:
        """Overwrite the entries ``where`` with the ``chosen`` ones of another."""
        for name, array in vars(self).items():
            array[where] = getattr(other, name)[chosen]

    def improve(self, where: NDArray[np.intp], other: "Estimate") -> None:
        """Take another estimate of the entries ``where``, wherever its error is smaller."""
        mine, theirs = (e.scale + np.log(e.error + abs(e.value) * e.blur) for e in (self, other))
        better = (theirs < mine[where]) | np.isnan(mine[where])
        self.put(where[better], other, better)
