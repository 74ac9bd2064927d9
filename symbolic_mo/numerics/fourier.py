"""The sums along a line that every inversion of a transform ends in."""

import numpy as np
from scipy import special

from symbolic_mo.numerics.arrays import Complexes, Floats

_BATCH = 2048


def window(n: int, length: float) -> Floats:
    """n weights that fall smoothly from 1 to 0 within ``length``; at either end they are flat."""
    return np.asarray(special.erfc(12 * (np.arange(n) / length - 0.5)) / 2)


def fourier_sums(columns: Complexes, angles: Floats) -> Complexes:
    """Σ_k columns[j, k]·exp(ik·angle), with 2√n exponentials for each angle and not n."""
    count, n = columns.shape
    width = 1 << n.bit_length() // 2
    columns = np.pad(columns, ((0, 0), (0, -n % width)))
    blocks = columns.reshape(-1, width).T
    result = np.empty((count, angles.size), dtype=complex)
    for start in range(0, angles.size, _BATCH):
        part = 1j * angles[start : start + _BATCH, None]
        inner = (np.exp(part * np.arange(width)) @ blocks).reshape(len(part), count, -1)
        outer = np.exp(part * np.arange(0, n, width))
        result[:, start : start + _BATCH] = np.einsum("pjb,pb->jp", inner, outer)
    return result
