"""The law of the number of components that have failed by a given time."""

from typing import Any

import numpy as np

from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.markov.absorption import Absorption
from symbolic_mo.laws.markov.propagator import BATCH
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shock_model import ShockModel, require_shock_model
from symbolic_mo.numerics.arrays import Floats


def failure_counts(model: ShockModel, t: Any) -> Floats:
    """P(exactly k components have failed by t) for k = 0 … d, along a new last axis.

    Parameters
    ----------
    model : Marshall–Olkin model
        Without symbols.
    t : float or array_like
        The times.

    Returns
    -------
    ndarray
        Of the shape of t, followed by d + 1.

    Examples
    --------
    >>> from symbolic_mo import Exchangeable
    >>> failure_counts(Exchangeable([1, 0]), np.log(2)).round(12)
    array([0.25, 0.5 , 0.25])
    """
    require_numbers(require_shock_model(model).parameters, "failure_counts")
    d, times = model.dim, floats(t, "t")
    law = Absorption(rate_matrix(Chain.of_failure(model, d)))
    flat = times.ravel()
    result = np.zeros((flat.size, d + 1))
    result[flat <= 0, 0] = 1
    result[flat >= law.horizon(), d] = 1
    result[np.isnan(flat)] = np.nan
    inside = np.flatnonzero((flat > 0) & (flat < law.horizon()))
    failed, first = np.unique(d - np.append(law.chain.alive, 0), return_index=True)
    batch = max(1, BATCH // law.propagator.size)
    with np.errstate(under="ignore"):
        for start in range(0, inside.size, batch):
            part = inside[start : start + batch]
            states = law.propagator.states(flat[part])
            result[np.ix_(part, failed)] = np.minimum(np.add.reduceat(states, first, axis=1), 1)
    return result.reshape(*times.shape, d + 1)
