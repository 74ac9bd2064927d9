"""Kendall's taus of all pairs of columns, and each row's influence on them."""

from itertools import combinations

import numpy as np

from symbolic_mo.fitting.observations.checked import Integers
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track


def _ranked(values: Floats | Integers) -> tuple[Integers, Integers, Integers]:
    """For each value: its dense rank, how many equal it, and how many more lie below than above."""
    _, ranks, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ranks, counts[ranks], (2 * np.cumsum(counts) - counts - len(values))[ranks]


def _earlier_balance(ranks: Integers) -> Integers:
    """Σ_{j<i} sign(r_i − r_j). A pair is counted at the highest bit in which its ranks differ."""
    result, places = np.zeros(len(ranks), dtype=np.int64), np.arange(len(ranks))
    order = places
    for bit in reversed(range(int(ranks.max()).bit_length())):
        leading = ranks[order] >> bit
        ones = leading & 1
        opens = np.diff(leading >> 1, prepend=-1) != 0
        start = np.maximum.accumulate(np.where(opens, places, 0))
        seen = np.cumsum(ones) - ones
        # A one outranks the zeros before it in its run; a zero is outranked by the ones.
        result[order] += ones * (places - start) - (seen - seen[start])
        order = order[np.argsort(leading, kind="stable")]
    return result


def sample_taus(values: Floats) -> tuple[Floats, Floats]:
    """Tau-b of the pairs (1, 2), (1, 3), …, and a matrix I with Iᵀ I their covariance.

    >>> sample_taus(np.array([[1, 1], [2, 3], [3, 2], [4, 4]]))[0].round(4)
    array([0.6667])
    """
    n, d = values.shape
    columns = [_ranked(column) for column in values.T]
    pairs = list(combinations(columns, 2))
    taus, influence = np.empty(len(pairs)), np.empty((n, len(pairs)))
    for k, (first, second) in enumerate(track(pairs, "Ranking", d * (d - 1) // 2)):
        (x, x_ties, _), (y, y_ties, y_balance) = first, second
        order = np.argsort(x * n + y, kind="stable")
        scores = np.empty(n)
        scores[order] = 2 * _earlier_balance(y[order]) - y_balance[order]
        # Rows with the same x were sorted by y, and so passed for concordant.
        scores -= x_ties - _ranked(x * n + y)[1]
        x_apart, y_apart = (n - x_ties).astype(float), (n - y_ties).astype(float)
        scale = np.sqrt(x_apart.sum() * y_apart.sum())
        taus[k] = scores.sum() / scale
        shares = x_apart / x_apart.sum() + y_apart / y_apart.sum()
        influence[:, k] = 2 * scores / scale - taus[k] * shares
    return taus, influence
