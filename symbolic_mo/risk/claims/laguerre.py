"""Laguerre functions, and the coefficients of a density from its transform.

The functions are ℓ_k(x) = (−1)^k L_k(x/m) exp(−x/(2m) − δx)/m. With the damping δ = 1/(2m) they
are the paper's polynomials times its exponential reference density. At
s = δ + (z − 1)/(2m(z + 1)) the transform of ℓ_k is (1 + z)·z^k, so an FFT gives coefficients.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft
from scipy.linalg import solve_banded
from scipy.special import erfc

from symbolic_mo.numerics.arrays import Floats

ArrayTransform = Callable[..., Any]

# Values of a transform computed at once.
BATCH = 1 << 16
# The share of a tapered series at which its weights have fallen to a half.
TAPER_CENTRE = 0.6
# What is left of a coefficient that aliases: in a tapered series, and in a plain one.
TAPERED_ALIASING, ALIASING = 1e-8, 1e-14


@dataclass(frozen=True)
class Basis:
    """ℓ_0 … ℓ_{size−1}, as functions of the distance from ``start``.

    A ``tapered`` series fades out smoothly, which keeps a singularity's ripples near to it.
    A ``two_sided`` density has mass before ``start``; the series then gives the rest of it.
    """

    size: int
    scale: float
    damping: float
    start: float = 0.0
    tapered: bool = False
    two_sided: bool = False

    @property
    def far(self) -> float:
        """Past here a series is negligible."""
        return self.scale * (1.5 * self.size if self.tapered else 80)

    def highest_frequency(self, x: Floats) -> Floats:
        """The frequency at which a tapered series passes half of what a law has near x."""
        y = np.clip((x - self.start) / self.scale, 1, self.size)
        return np.asarray(np.sqrt(TAPER_CENTRE * self.size / y - 0.25) / self.scale)

    def phase(self, x: Floats) -> Floats:
        """A bound on the radians that the functions turn through between 0 and x."""
        return np.asarray(2 * np.sqrt(self.size * np.maximum(x, 0) / self.scale))

    def functions(self, x: Floats) -> Floats:
        """ℓ_k(x) at x ≥ 0, with a row for each k. The recurrence is rescaled as it grows."""
        y = np.minimum(x / self.scale, 8 * self.size + 1600)
        logs = -(0.5 + self.damping * self.scale) * y - np.log(self.scale)
        rows, before, now = np.empty((self.size, x.size)), np.zeros(x.size), np.ones(x.size)
        for first in range(0, self.size, 16):
            for k in range(first, min(first + 16, self.size)):
                rows[k] = now
                before, now = now, ((y - (2 * k + 1)) * now - k * before) / (k + 1)
            rows[first : first + 16] *= np.exp(logs)
            norm = abs(now) + abs(before)
            before, now, logs = before / norm, now / norm, logs + np.log(norm)
        return rows

    def tail(self, coefficients: Floats, axis: int = 0) -> Floats:
        """The series b of the integral from x to ∞, where β is the functions' rate of decay.

        Its derivative gives a_k + a_{k+1} = β·b_k + (β − 1/m)·b_{k+1}.
        """
        decay = 0.5 / self.scale + self.damping
        given = np.moveaxis(coefficients, axis, 0)
        sums = np.concatenate([given[:-1] + given[1:], given[-1:]])
        bands = np.repeat([[decay - 1 / self.scale], [decay]], self.size, axis=1)
        solved: Floats = solve_banded((0, 1), bands, sums, check_finite=False)
        return np.moveaxis(solved, 0, axis)

    def transforms(self, s: Any) -> Any:
        """The transform of each ℓ_k, with a row for each k."""
        shifted = self.scale * (s - self.damping)
        return ((0.5 + shifted) / (0.5 - shifted)) ** np.arange(self.size)[:, None] / (
            0.5 - shifted
        )

    def contour(self) -> tuple[Any, Any, Any]:
        """The points s of an FFT, a factor for each value, and a factor for each coefficient.

        The circle is small enough to damp aliasing, and turned by half a step to miss s = ∞.
        """
        count = 2 * self.size if self.tapered else 2 * fft.next_fast_len(max(4 * self.size, 64))
        radius = (
            1.0
            if self.two_sided
            else (TAPERED_ALIASING if self.tapered else ALIASING) ** (1 / count)
        )
        z = radius * np.exp(1j * np.pi * (2 * np.arange(count) + 1) / count)
        s, k = self.damping + (z - 1) / (2 * self.scale * (z + 1)), np.arange(self.size)
        taper = erfc(12 * (k / self.size - TAPER_CENTRE)) / 2 if self.tapered else 1.0
        return s, np.exp(-s * self.start) / (1 + z), taper * z[0] ** -k / count


def series(transform: ArrayTransform, basis: Basis) -> Floats:
    """The coefficients of a density; of one density for each row, if the transform has rows."""
    s, before, after = basis.contour()
    return np.asarray((fft.fft(transform(s) * before)[..., : basis.size] * after).real)


def double_series(transform: ArrayTransform, first: Basis, second: Basis) -> Floats:
    """The coefficients of a bivariate density. Conjugate points need no second evaluation."""
    (s, before, after), (t, inner, outer) = first.contour(), second.contour()
    rows, half = max(BATCH // t.size, 1), s.size // 2
    batches = [
        fft.fft(transform(s[i : min(i + rows, half), None], t) * inner)[:, : second.size] * outer
        for i in range(0, half, rows)
    ]
    upper = np.concatenate(batches) * before[:half, None]
    return np.asarray(2 * (fft.fft(upper, s.size, axis=0)[: first.size] * after[:, None]).real)
