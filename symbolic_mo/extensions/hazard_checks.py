"""Whether a user's function of time is a cumulative hazard."""

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T, plain
from symbolic_mo.expressions.inverses import Preimage, inverse
from symbolic_mo.expressions.limits import value_at
from symbolic_mo.expressions.numbers import sign, to_float

# Where users' functions of time are examined: forty points a decade in the middle, fewer outside.
GRID = 10.0 ** np.unique(np.concatenate([np.linspace(-9, 9, 721), np.arange(-100, 101)]))
# A hazard jumps if it differs by more than this between the times so near either side of a branch.
LEAST_JUMP, BESIDE = 1e-7, 1e-15
# A hazard that does not grow between these times has stopped.
FAR_TIMES = (1e100, 1e150)
# The cumulative hazard past which a shock has surely come.
SURELY_COME = 100
# The error allowed in a hazard on that grid, which is well below a fall that is refused.
GRID_TOLERANCE = 1e-12


@np.errstate(all="ignore")
def _fault(hazard: sp.Expr) -> str:
    start = value_at(hazard, {T: sp.S.Zero})
    if not hazard.has(T) or (start.is_number and not (start.is_real and sign(start) == 0)):
        return "" if hazard == 0 else "be a function of t that is 0 at t = 0"
    if hazard.free_symbols != {T}:
        return ""
    curve = compiled(hazard, T)
    values, errors = curve.bounded(GRID)
    # Once the shock has surely come, no further digit matters.
    over = np.maximum.accumulate(np.nan_to_num(values - errors, nan=0)) >= SURELY_COME
    poor = ~(errors <= GRID_TOLERANCE * (1 + abs(values)))
    values[poor & ~over] = curve(GRID[poor & ~over], floor=GRID_TOLERANCE)
    values[poor & over] = np.nan
    finite = np.isfinite(values)
    if (~finite & (np.maximum.accumulate(np.where(finite, values, 0)) < SURELY_COME)).any():
        return "be a finite real number at every t > 0"
    values = np.minimum(np.append(0, values[finite]), 700)
    if (falls := np.diff(values) < -10 * GRID_TOLERANCE * (1 + values[1:])).any():
        return f"never decrease, but does before t = {GRID[finite][falls][0]:.3g}"
    for condition in hazard.atoms(sp.core.relational.Relational):
        edge = inverse(condition.lhs - condition.rhs, T, sp.S.Zero)
        if not edge.has(Preimage) and edge.is_positive:
            before, after = curve(to_float(edge) * np.array([1 - BESIDE, 1 + BESIDE]))
            if abs(after - before) > LEAST_JUMP * (1 + before):
                return f"be continuous, but jumps at t = {edge}"
    return ""


def is_bounded(hazard: sp.Expr) -> bool:
    """Whether a cumulative hazard without parameters stops growing."""
    far, farther, end = compiled(hazard, T)(np.array([*FAR_TIMES, np.inf]))
    return bool(
        np.isfinite(end) or (np.isfinite(farther) and farther <= far * (1 + GRID_TOLERANCE))
    )


def check_hazard(hazard: sp.Expr, name: str, what: str = "a cumulative hazard") -> None:
    """Refuse what is no cumulative hazard; without parameters it is examined on a grid."""
    if fault := _fault(hazard):
        raise InputError(f"{name} is {shown(plain(hazard))}; {what} must {fault}")
