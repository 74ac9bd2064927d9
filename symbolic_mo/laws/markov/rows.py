"""The chain of thousands of exchangeable components, a row of rates at a time.

All rows follow from the top one by `one_fewer`, without a subtraction.
"""

import numpy as np

from symbolic_mo.laws.markov.rate_matrix import check_range
from symbolic_mo.laws.markov.resolvent import BAND, Resolvent, band_of
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.thinning import one_fewer, total_rates
from symbolic_mo.numerics.arrays import TINY
from symbolic_mo.progress import track


def exchangeable_resolvent(chain: FatalChain) -> Resolvent:
    """Of a chain with one group. State i has ``fewest_alive`` − 1 + i components alive."""
    (d,), fewest = chain.sizes, chain.fewest_alive
    speeds = chain.speed_array([0])
    row = total_rates(chain.table).astype(float)
    row[0] = 0
    bands, mu = [], np.zeros(d - fewest + 2)
    for start in track(range(1, len(mu), BAND)[::-1], "Building the chain", len(mu) // BAND + 1):
        stop = min(start + BAND, len(mu))
        rows = np.zeros((stop - start, stop))
        for state in range(stop - 1, start - 1, -1):
            speed = speeds[state + fewest - 1]
            rows[state - start, 1:state] = row[1:state][::-1]
            rows[state - start, 0] = row[state:].sum()
            rows[state - start] /= speed
            mu[state] = row.sum() / speed
            row = one_fewer(row)
            row[0] = 0
        rows[rows < TINY] = 0  # Subnormal numbers are slow on some processors.
        bands.append(band_of(start, rows))
    check_range(mu[1:])
    return Resolvent(bands[::-1], mu, len(mu) - 1)
