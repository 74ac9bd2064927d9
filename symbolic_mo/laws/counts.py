"""The law of the number of components that have failed by a given time."""

from functools import singledispatch
from typing import Any

import numpy as np

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.large.counting import Counting
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats


def failure_counts(model: Model, t: Any) -> Floats:
    """P(exactly k components have failed by t) for k = 0 … d, along a new last axis.

    Parameters
    ----------
    model : model of lifetimes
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
    require_numbers(require_model(model).parameters, "failure_counts")
    d, times = model.dim, floats(t, "t")
    flat = times.ravel()
    result = np.zeros((flat.size, d + 1))
    result[flat <= 0, 0] = 1
    result[flat == np.inf, d] = 1
    result[np.isnan(flat)] = np.nan
    inside = (flat > 0) & (flat < np.inf)
    with np.errstate(all="ignore"):
        result[inside] = count_chances(model, flat[inside]).clip(0, 1)
    return result.reshape(*times.shape, d + 1)


@singledispatch
def count_chances(model: Model, t: Floats) -> Floats:
    """A row for each finite, positive time. Each kind of model of lifetimes registers here."""
    raise InputError(
        f"model is {shown(model)}; failures need a model of lifetimes, such as a Marshall–Olkin "
        "model"
    )


@count_chances.register
def _of_shocks(model: ShockModel, t: Floats) -> Floats:
    return np.concatenate([tally.chances for tally in Counting(model).batches(t, with_rates=False)])
