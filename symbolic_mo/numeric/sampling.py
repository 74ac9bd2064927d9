"""Samples of the lifetimes. Tied components get the very same double."""

from collections.abc import Callable, Iterator

import numpy as np

from symbolic_mo.errors import unknown
from symbolic_mo.models.base import Model, require_model
from symbolic_mo.models.parameters import require_numbers, whole
from symbolic_mo.numeric import samplers
from symbolic_mo.numeric.passage import FirstPassage
from symbolic_mo.numeric.samplers import Sampler
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator

METHODS: dict[str, Callable[[Model], Sampler]] = {
    "shocks": samplers.Shocks,
    "arnold": samplers.Arnold,
    "chain": samplers.NumberAlive,
    "first-passage": FirstPassage,
}
# With more jumps in a path than this, following the failures is quicker by far.
MANY_JUMPS = 2000
# Lifetimes drawn at once; it bounds the memory of a stream.
BLOCK = 1 << 20


def sample_blocks(model: Model, n: int, rng: Seed = None, method: str = "auto") -> Iterator[Floats]:
    """The rows of `sample`, a block at a time."""
    require_numbers(require_model(model).parameters, "sampling")
    count, random = whole(n, "n", 0), generator(rng)
    if method != "auto" and method not in METHODS:
        raise unknown("method", method, ["auto", *METHODS])
    sampler = METHODS[_best(model) if method == "auto" else method](model)
    rows = max(1, BLOCK // model.dim)
    return (sampler.draw(min(rows, count - start), random) for start in range(0, count, rows))


def _best(model: Model) -> str:
    """Draw exact paths, or every shock if they are few; otherwise follow the d failures."""
    jumps = FirstPassage.rounds(model)
    if jumps <= MANY_JUMPS or (
        jumps <= samplers.MAX_ROUNDS and not samplers.NumberAlive.fits(model)
    ):
        return "first-passage"
    shocks = samplers.count_shocks(model)
    if shocks <= 12 * model.dim:
        return "shocks"
    if samplers.NumberAlive.fits(model):
        return "chain"
    listed = shocks <= samplers.MAX_LISTED
    return "shocks" if listed and samplers.Arnold.rounds(model) > shocks / 8 else "arnold"


def sample(model: Model, n: int, rng: Seed = None, method: str = "auto") -> Floats:
    """n independent vectors of lifetimes, as an array of shape (n, d).

    ``method`` is ``"shocks"`` (a time for every shock), ``"arnold"`` (shocks one after another),
    ``"chain"`` (the numbers alive), ``"first-passage"`` (the paths of a frailty model that has
    finitely many jumps), or ``"auto"`` for a quick one.

    >>> from symbolic_mo import Exchangeable
    >>> x = sample(Exchangeable([0, 1]), 3, rng=0)
    >>> x.shape, bool((x[:, 0] == x[:, 1]).all())
    ((3, 2), True)
    """
    count = whole(n, "n", 0)
    check_count(count * require_model(model).dim)
    blocks = sample_blocks(model, count, rng, method)
    result, start = np.empty((count, model.dim)), 0
    for block in blocks:
        result[start : start + len(block)] = block
        start += len(block)
    return result
