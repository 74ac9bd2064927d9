"""The variance of a sum of many unequal components, in doubles."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.models.structures import ListedShocks

# Covariances held at once.
BATCH = 1 << 22


def listed_variance(structure: ListedShocks, weights: Sequence[sp.Expr]) -> sp.Float:
    """Σ w_i w_j c_ij / (Ψ_i Ψ_j (Ψ_i + Ψ_j − c_ij)), where c_ij is the rate of shocks on both."""
    rates = np.array(list(map(to_float, structure.shocks.values())))
    shocks = [row for row, key in enumerate(structure.shocks) for _ in key]
    members = [i for key in structure.shocks for i in key]
    from scipy import sparse  # Loading a model does not wait for SciPy.

    hits = sparse.csc_array((np.ones(len(members)), (shocks, members)))
    psi = hits.T @ rates
    means = np.array(list(map(to_float, weights))) / psi
    unit = means.max()  # The variance may lie outside the range of doubles.
    weighted, total = (hits.T * rates).tocsr(), 0.0
    rows = max(1, BATCH // len(psi))
    for start in range(0, len(psi), rows):
        both = (weighted[start : start + rows] @ hits).tocoo()
        i, j = both.row + start, both.col
        correlations = both.data / (psi[i] + psi[j] - both.data)
        total += (correlations * (means[i] / unit) * (means[j] / unit)).sum()
    return sp.Float(total, 20) * sp.Float(unit, 20) ** 2
