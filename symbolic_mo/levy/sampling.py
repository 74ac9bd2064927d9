"""Which construction samples a Lévy-frailty or multi-factor model."""

from symbolic_mo.errors import SizeError
from symbolic_mo.levy.base import decompose
from symbolic_mo.levy.decomposition import Decomposition
from symbolic_mo.levy.fatal_jumps import FatalJumps
from symbolic_mo.levy.jumps import FiniteJumps
from symbolic_mo.levy.models import LevyFrailty, Loadings, MultiFactor
from symbolic_mo.levy.passage import FirstPassage, count_jumps
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.sampling.constructions import MAX_ROUNDS, NumberAlive, Sampler
from symbolic_mo.sampling.driver import sampler_for, shock_sampler

# With more jumps in a path than this, following the failures is quicker by far.
MANY_JUMPS = 2000
# Turning Ψ into the rates of a chain with more states takes longer than most samples do. The
# second limit holds where the paths are slow as well.
MANY_STATES, TOO_MANY_STATES = 128, 2048


@sampler_for.register
def frailty_sampler(model: LevyFrailty | MultiFactor, method: str) -> Sampler:
    """First passage where that is asked for or quick; otherwise as for any model of shocks."""
    found = _factors(model) if method in ("auto", "first-passage") else None
    if found is None:
        return shock_sampler(model, method)
    parts, loadings = found
    jumps = count_jumps(model, parts)
    has_steps = all(isinstance(kind, FiniteJumps) for part in parts for kind in part.jumps)
    if method == "auto" and not _is_quick(model, jumps, has_steps):
        return shock_sampler(model, method)
    if jumps > MAX_ROUNDS:
        raise SizeError(
            f"the method 'first-passage' would need more than {MAX_ROUNDS} jumps for "
            "each row, as they are so small; use 'chain' or 'auto'"
        )
    return (FirstPassage if has_steps else FatalJumps)(model, parts, loadings)


def _is_quick(model: ShockModel, jumps: float, has_steps: bool) -> bool:
    states = model._structure.table.states
    if jumps <= MANY_JUMPS and (has_steps or states > MANY_STATES):
        return True
    return jumps <= MAX_ROUNDS and (states > TOO_MANY_STATES or not NumberAlive.fits(model))


def _factors(model: LevyFrailty | MultiFactor) -> tuple[list[Decomposition], Loadings] | None:
    """The factors that some group follows, if the jumps of all of them can be drawn."""
    factors, columns = zip(
        *((f, column) for f, column in model._factors() if any(column)), strict=True
    )
    if not all(factor._is_built_in() for factor in factors):
        return None
    parts = list(map(decompose, factors))
    known = all(
        isinstance(kind, FiniteJumps) or kind.hits() for part in parts for kind in part.jumps
    )
    return (parts, tuple(zip(*columns, strict=True))) if known else None
