"""The fine structure of a law that a series of some order does not resolve.

If claims are nearly equal, their total has a bump at each multiple of a claim. Two short series
both smooth the bumps away, and so agree on a wrong law. But a series resolves frequencies only up
to a known limit, and the law's characteristic function shows what lies beyond it. That part is
turned back into a function of the amount, by an FFT, and counts as error where it is.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d
from scipy.special import erfc

from symbolic_mo.numerics.arrays import Complexes, Floats

# The least and the greatest number of frequencies at which a law is examined.
MIN_FREQUENCIES, MAX_FREQUENCIES = 1 << 12, 1 << 20
# The error is kept as its maximum in each of so many stretches of the FFT's period.
STRETCHES = 2048
# How many limits of frequency are tabulated in each octave.
LIMITS_PER_OCTAVE = 2
# A ripple counts if it is so many times larger than what the origin can have leaked there.
STANDS_OUT = 10
# So many times the highest frequency is remote.
REMOTE = 1e40


class Ripples:
    """The part beyond a frequency, for an amount that lies between two ``ends``.

    ``transform`` is its E[exp(s·amount)]. It is examined up to the frequency ``finest``. From
    the distance ``bumps_from`` on, no ripple is put down to the origin.
    """

    def __init__(
        self,
        transform: Callable[[Complexes], Complexes],
        ends: Sequence[float],
        finest: float,
        tolerance: float,
        bumps_from: float,
    ) -> None:
        (self._low, self._high), self._bumps_from = ends, bumps_from
        self._period = 2 * (self._high - self._low)
        step = 2 * np.pi / self._period
        wanted = np.clip(2 * finest / step, MIN_FREQUENCIES, MAX_FREQUENCIES)
        self._frequencies = step * np.arange(1, (1 << int(wanted - 1).bit_length()) + 1)
        # With this slope, the edges of a filter let through a hundredth of the tolerance.
        self._slope = np.sqrt(np.log(100 / tolerance))
        fade = self._below(self._frequencies[-1] / 2)
        s = np.asarray(1j * self._frequencies, dtype=complex)
        with np.errstate(all="ignore"):
            # An atom at the origin is all that is left of the transform at a remote frequency.
            atom = transform(s[-1:] * REMOTE).real if self._low <= 0 else 0
            values = (transform(s) - np.nan_to_num(atom)) * np.exp(-s * self._low)
        self._spectrum = np.nan_to_num(values, nan=0) * fade * step / np.pi
        self._envelopes: dict[tuple[int, int], Floats] = {}

    def _below(self, limit: float) -> Floats:
        """A smooth filter that passes the frequencies below a limit."""
        return np.asarray(erfc(self._slope * (self._frequencies / limit - 1)) / 2)

    def _envelope(self, rung: int, integrations: int) -> Floats:
        """The size of what lies beyond the limit 2^(rung/2), in each stretch."""
        if (rung, integrations) not in self._envelopes:
            limit = 2.0 ** (rung / LIMITS_PER_OCTAVE)
            beyond = self._spectrum * (1 - self._below(limit)) / self._frequencies**integrations
            sizes = abs(fft.fft(beyond)).reshape(STRETCHES, -1).max(axis=1)
            sizes = maximum_filter1d(sizes, 3, mode="wrap")
            if self._low <= 0 <= self._high:
                sizes = self._without_origin(sizes, limit)
            self._envelopes[rung, integrations] = sizes
        return self._envelopes[rung, integrations]

    def _without_origin(self, sizes: Floats, limit: float) -> Floats:
        """A series starts at the origin, so the law's atom or corner there is no ripple to it."""
        width = self._period / STRETCHES
        x = self._low + width * (np.arange(STRETCHES) + 0.5)
        distance = abs((x + self._period / 2) % self._period - self._period / 2)
        bumpy = distance + 2 * width >= self._bumps_from
        distance = np.maximum(distance - 2 * width, 0)
        leak = sizes[distance == 0].max() * np.exp(-((limit * distance / (2 * self._slope)) ** 2))
        return np.where(bumpy | (sizes > STANDS_OUT * leak), sizes, 0)

    def beyond(self, x: Floats, limits: Floats, integrations: int) -> Floats:
        """At each x, the part beyond its limit in the density, integrated so many times."""
        sizes = np.zeros(x.shape)
        # At the origin itself, the error is the mass that the series has lost.
        inside = (x >= self._low) & (x <= self._high) & (x != 0)
        stretch = ((x[inside] - self._low) / self._period * STRETCHES).astype(int)
        # What has not died out by the top of the spectrum is unresolved by every series.
        highest = self._frequencies[-1] / 4
        rungs = np.floor(LIMITS_PER_OCTAVE * np.log2(np.minimum(limits[inside], highest)))
        found = np.empty(stretch.shape)
        for rung in np.unique(rungs):
            chosen = rungs == rung
            found[chosen] = self._envelope(int(rung), integrations)[stretch[chosen]]
        sizes[inside] = found
        return sizes
