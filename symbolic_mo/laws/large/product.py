"""The generating function of a sum of independent parts."""

from collections.abc import Mapping, Sequence
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from symbolic_mo.laws.markov.rate_matrix import check_range
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.saddles import Contour, Generating, Samples


class Exponentials:
    """A `Generating` function: a sum of independent exponentials, ``counts`` of each rate."""

    likes_batches = False

    def __init__(self, counts: Mapping[float, int]) -> None:
        self._counts = counts
        check_range(np.array(list(counts)))
        self.pole, self.blur = min(counts), EPSILON * sqrt(sum(counts.values()))

    def _logs(self, s: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(sum(-n * special.log1p(-s / rate) for rate, n in self._counts.items()))

    def cumulants(self, c: Floats) -> Floats:
        return self._logs(c)

    def samples(self, requests: Sequence[Contour]) -> list[Samples]:
        found = []
        for points in requests:
            logs = self._logs(points.s)
            values = np.exp(logs - points.cumulant)
            found.append(Samples(values, EPSILON * (2 + 2 * abs(logs)) * abs(values)))
        return found


class Product:
    """A `Generating` function: a sum of independent parts, ``counts`` of each."""

    def __init__(self, counts: Mapping[Generating, int]) -> None:
        self._counts = counts
        self.pole = min(part.pole for part in counts)
        self.blur = sum(n * part.blur for part, n in counts.items())
        self.likes_batches = all(
            part.likes_batches or isinstance(part, Exponentials) for part in counts
        )

    def cumulants(self, c: Floats) -> Floats:
        return np.asarray(sum(n * part.cumulants(c) for part, n in self._counts.items()))

    def samples(self, requests: Sequence[Contour]) -> list[Samples]:
        totals = [Samples(np.ones_like(p.s), np.zeros(p.s.shape)) for p in requests]
        rest = np.array([points.cumulant for points in requests])
        for part, n in self._counts.items():
            own = part.cumulants(np.array([points.c for points in requests]))
            rest -= n * own
            found = part.samples(
                [p._replace(cumulant=k) for p, k in zip(requests, own, strict=True)]
            )
            for i, ((a, a_error), (b, b_error)) in enumerate(zip(totals, found, strict=True)):
                power, error = b**n, n * b_error * (abs(b) + b_error) ** (n - 1)
                totals[i] = Samples(a * power, a_error * (abs(power) + error) + abs(a) * error)
        return [Samples(v * k, e * k) for (v, e), k in zip(totals, np.exp(-rest), strict=True)]
