"""Samples of any model. Tied components get the very same double."""

from collections.abc import Callable, Iterator, Mapping
from functools import singledispatch

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, unknown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, is_infinite, positive, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.base import Model, OwnSampler, require_model
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import Quantity
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator, one_seed
from symbolic_mo.sampling import constructions
from symbolic_mo.sampling.constructions import Sampler

# Values drawn at once; it bounds the memory of a stream.
BATCH = 1 << 20
# With so many shocks for each component, drawing them all is still the quickest way.
FEW_SHOCKS = 12
# A round of Arnold's construction costs about as much as drawing so many shocks.
SHOCKS_A_ROUND = 8

SHOCK_METHODS: Mapping[str, Callable[[ShockModel], Sampler]] = {
    "shocks": constructions.Shocks,
    "arnold": constructions.Arnold,
    "chain": constructions.NumberAlive,
}


def sample(
    model: Model,
    n: int,
    rng: Seed = None,
    method: str = "auto",
    *,
    random_state: Seed = None,
    horizon: Value | None = None,
) -> Floats:
    """Independent draws from any model.

    Parameters
    ----------
    model : model
        Lifetimes, a copula or a pair of amounts, without symbols.
    n : int
        The number of draws.
    rng, random_state : int or numpy.random.Generator, optional
        The seed, under either name.
    method : str
        For a Marshall–Olkin model, ``"shocks"`` (a time for every shock), ``"arnold"`` (shocks one
        after another), ``"chain"`` (the numbers alive) or ``"first-passage"`` (the jumps of a
        frailty model). The default, ``"auto"``, takes a quick one.
    horizon : number, optional
        T; a lifetime that lasts longer is given as T.

    Returns
    -------
    ndarray
        Of shape (n, d). Components that fail together have the very same value.

    Raises
    ------
    InputError
        If the model has symbols, or the method does not suit it.

    Examples
    --------
    >>> x = sample(smo.Exchangeable([0, 1]), 3, rng=0)
    >>> x.shape, bool((x[:, 0] == x[:, 1]).all())
    ((3, 2), True)
    """
    count = whole(n, "n", 0)
    check_count(count * require_model(model).dim)
    batches = sample_batches(model, count, one_seed(rng, random_state), method, horizon)
    result, start = np.empty((count, model.dim)), 0
    for batch in batches:
        result[start : start + len(batch)] = batch
        start += len(batch)
    return result


def sample_batches(
    model: Model, n: int, rng: Seed = None, method: str = "auto", horizon: Value | None = None
) -> Iterator[Floats]:
    """The rows of `sample`, a batch at a time."""
    require_numbers(require_model(model).parameters, "sampling")
    count, random = whole(n, "n", 0), generator(rng)
    sampler = sampler_for(model, method)
    rows = max(1, BATCH // sampler.width)
    batches = (sampler.draw(min(rows, count - start), random) for start in range(0, count, rows))
    if (time := checked_horizon(horizon)) is None:
        return batches
    return (np.minimum(batch, to_float(time)) for batch in batches)


def checked_horizon(horizon: Value | None) -> sp.Expr | None:
    """A user's numeric horizon; None if there is none, or it is infinite."""
    if horizon is None or (is_infinite(horizon) and float(horizon) > 0):
        return None
    time = positive(horizon, "horizon")
    require_numbers(time.free_symbols, "horizon")
    return time


@singledispatch
def sampler_for(model: Model, method: str) -> Sampler:
    """The construction that a method names. A class with several methods registers here."""
    if method != "auto":
        raise unknown("method for this model", method, ["auto"])
    return OwnSampler(model)


@sampler_for.register
def _along_moves(model: MarkovModel, method: str) -> Sampler:
    if method not in ("auto", "chain"):
        raise unknown("method for this model", method, ["auto", "chain"])
    return constructions.NumberAlive(model)


@sampler_for.register
def shock_sampler(model: ShockModel, method: str) -> Sampler:
    """One of the constructions that serve every Marshall–Olkin model."""
    if method == "first-passage":
        raise InputError(
            "the method 'first-passage' needs a Lévy-frailty or multi-factor model without a "
            "Custom exponent; use 'chain' or 'auto'"
        )
    if method != "auto" and method not in SHOCK_METHODS:
        raise unknown("method", method, ["auto", *SHOCK_METHODS, "first-passage"])
    return SHOCK_METHODS[_quickest(model) if method == "auto" else method](model)


def _quickest(model: ShockModel) -> str:
    """Draw every shock if they are few; otherwise follow the d failures."""
    shocks = constructions.count_shocks(model)
    if shocks <= FEW_SHOCKS * model.dim:
        return "shocks"
    if constructions.NumberAlive.fits(model):
        return "chain"
    slow_rounds = SHOCKS_A_ROUND * constructions.Arnold.rounds(model) > shocks
    return "shocks" if shocks <= constructions.MAX_LISTED and slow_rounds else "arnold"


def draw_quantity(model: Model, quantity: Quantity, n: int, rng: np.random.Generator) -> Floats:
    """n values of a quantity, from draws of the lifetimes."""
    return np.concatenate([[], *map(quantity.of_sample, sample_batches(model, n, rng))])
