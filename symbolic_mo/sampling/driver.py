"""Samples of the lifetimes. Tied components get the very same double."""

from collections.abc import Callable, Iterator

import numpy as np

from symbolic_mo.errors import InputError, SizeError, unknown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.levy.fatal_jumps import FatalJumps
from symbolic_mo.levy.passage import FirstPassage, count_jumps, factors_of, has_steps
from symbolic_mo.models.shock_model import ShockModel, require_shock_model
from symbolic_mo.numerics.arrays import Floats, Seed, check_count, generator
from symbolic_mo.sampling import constructions as samplers
from symbolic_mo.sampling.constructions import Sampler


def _first_passage(model: ShockModel) -> Sampler:
    """Whole paths where they have finitely many jumps, and otherwise the jumps that kill."""
    found = factors_of(model)
    if found is None:
        raise InputError(
            "the method 'first-passage' needs a Lévy-frailty or multi-factor model without a "
            "Custom exponent; use 'chain' or 'auto'"
        )
    if count_jumps(model, found[0]) > samplers.MAX_ROUNDS:
        raise SizeError(
            f"the method 'first-passage' would need more than {samplers.MAX_ROUNDS} jumps for "
            "each row, as they are so small; use 'chain' or 'auto'"
        )
    return (FirstPassage if has_steps(found[0]) else FatalJumps)(model, *found)


METHODS: dict[str, Callable[[ShockModel], Sampler]] = {
    "shocks": samplers.Shocks,
    "arnold": samplers.Arnold,
    "chain": samplers.NumberAlive,
    "first-passage": _first_passage,
}
# With more jumps in a path than this, following the failures is quicker by far.
MANY_JUMPS = 2000
# With more states than this, turning Ψ into the rates of the chain takes longer than most samples.
MANY_STATES = 128
# Lifetimes drawn at once; it bounds the memory of a stream.
BLOCK = 1 << 20


def sample_blocks(
    model: ShockModel, n: int, rng: Seed = None, method: str = "auto"
) -> Iterator[Floats]:
    """The rows of `sample`, a block at a time."""
    require_numbers(require_shock_model(model).parameters, "sampling")
    count, random = whole(n, "n", 0), generator(rng)
    if method != "auto" and method not in METHODS:
        raise unknown("method", method, ["auto", *METHODS])
    sampler = METHODS[_best(model) if method == "auto" else method](model)
    rows = max(1, BLOCK // model.dim)
    return (sampler.draw(min(rows, count - start), random) for start in range(0, count, rows))


def _best(model: ShockModel) -> str:
    """Draw exact paths, or every shock if they are few; otherwise follow the d failures."""
    if found := factors_of(model):
        jumps, states = count_jumps(model, found[0]), model._table.states
        if has_steps(found[0]) and jumps <= MANY_JUMPS:
            return "first-passage"
        slow_chain = states > (MANY_STATES if jumps <= MANY_JUMPS else 16 * MANY_STATES)
        if jumps <= samplers.MAX_ROUNDS and (slow_chain or not samplers.NumberAlive.fits(model)):
            return "first-passage"
    shocks = samplers.count_shocks(model)
    if shocks <= 12 * model.dim:
        return "shocks"
    if samplers.NumberAlive.fits(model):
        return "chain"
    listed = shocks <= samplers.MAX_LISTED
    return "shocks" if listed and samplers.Arnold.rounds(model) > shocks / 8 else "arnold"


def sample(model: ShockModel, n: int, rng: Seed = None, method: str = "auto") -> Floats:
    """n independent vectors of lifetimes, as an array of shape (n, d).

    ``method`` is ``"shocks"`` (a time for every shock), ``"arnold"`` (shocks one after another),
    ``"chain"`` (the numbers alive), ``"first-passage"`` (the jumps of a frailty model), or
    ``"auto"`` for a quick one.

    >>> from symbolic_mo import Exchangeable
    >>> x = sample(Exchangeable([0, 1]), 3, rng=0)
    >>> x.shape, bool((x[:, 0] == x[:, 1]).all())
    ((3, 2), True)
    """
    count = whole(n, "n", 0)
    check_count(count * require_shock_model(model).dim)
    blocks = sample_blocks(model, count, rng, method)
    result, start = np.empty((count, model.dim)), 0
    for block in blocks:
        result[start : start + len(block)] = block
        start += len(block)
    return result
