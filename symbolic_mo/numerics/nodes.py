"""The nodes at which a cell of an `Interpolant` is sampled."""

import numpy as np

# Chebyshev nodes rounded to six bits, so that the nodes of every cell are exact doubles.
NODES = np.array([-63, -55, -41, -22, 0, 22, 41, 55, 63]) / 64
DEGREE = len(NODES) - 1
