"""Mnatsakanov's moment-recovered approximants, which the paper compares its expansion with."""

from functools import cache
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import unknown, warn_of_error
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S1, S2
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp, working_digits
from symbolic_mo.progress import track
from symbolic_mo.risk.claims.approximation import broadcast
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.families import as_pair
from symbolic_mo.risk.pairs.transforms import at_zero

MAX_ALPHA = 200


def _weights(alpha: int, n: int, quantity: str) -> dict[int, int]:
    """The whole numbers that multiply the transform at −i, for n = ⌊α·exp(−x)⌋."""
    if quantity == "pdf":
        factor = (alpha + 1) * comb(alpha, n)
        return {n + k: (-1) ** k * factor * comb(alpha - n, k) for k in range(alpha - n + 1)}
    # Σ_{k≤n} (−1)^k C(i, k) = (−1)^n C(i − 1, n), which is 0 for 0 < i ≤ n.
    later = range(n + 1, alpha + 1)
    return {0: 1} | {i: (-1) ** (i + n) * comb(alpha, i) * comb(i - 1, n) for i in later}


def moment_recovered(
    law: Pair | ShockModel, x: ArrayLike, y: ArrayLike, alpha: int = 20, quantity: str = "sf"
) -> Floats:
    """The approximant of the joint ``"sf"`` or ``"pdf"``, from the transform at −α … 0.

    Its error falls only like 1/α, and it is constant past x = log α. The sums alternate, so they
    are formed in high precision.

    Parameters
    ----------
    law : Pair, AggregateClaims, or a Marshall–Olkin model of two components
        Every parameter must be a number, and no symbol.
    x, y : float or array_like
        They broadcast together.
    alpha : int
        The order of the method, up to 200.
    quantity : {"sf", "pdf"}
        The function.

    Returns
    -------
    float or ndarray
        With an `AccuracyWarning` past x = log α.

    Examples
    --------
    >>> from symbolic_mo.risk import pair
    >>> law = pair("marshall-olkin", lambda1="1/2", lambda2=2, lambda3=1)
    >>> print(f"{moment_recovered(law, 1, 0.25):.9f}")
    0.142229653
    """
    checked, size = as_pair(law, "law"), whole(alpha, "alpha", 1, MAX_ALPHA)
    require_numbers(checked.parameters, "a value")
    if quantity not in ("sf", "pdf"):
        raise unknown("quantity", quantity, ["sf", "pdf"])
    mgf = checked._joint.mgf - (checked._joint.singular.total if quantity == "pdf" else 0)
    zeros = [(S1, S2), (S1,), (S2,), ()]
    forms = [compiled(at_zero(mgf, *symbols), S1, S2).precise for symbols in zeros]

    @cache
    def moment(i: int, j: int) -> Precise:
        return forms[2 * (i > 0) + (j > 0)](mp.mpf(-i), mp.mpf(-j))

    @cache
    def inner(i: int, m: int) -> Precise:
        return mp.fdot((w, moment(i, j)) for j, w in _weights(size, m, quantity).items())

    xs, ys = broadcast(x=x, y=y)
    if (np.fmax(xs, ys) > np.log(size)).any():
        message = f"with alpha = {size} the method resolves amounts only up to {np.log(size):.3g}"
        warn_of_error(message)
    result = np.full(xs.shape, np.nan)
    with working_digits(30 + size):
        for index in track(np.ndindex(xs.shape), "Summing", xs.size):
            point = np.array([xs[index], ys[index]])
            if np.isnan(point).any():
                continue
            decays = np.exp(-np.maximum(point, 0))
            n, m = (size * decays).astype(int).tolist()
            total = mp.fdot((w, inner(i, m)) for i, w in _weights(size, n, quantity).items())
            factor = decays.prod() * (point >= 0).all() if quantity == "pdf" else 1
            result[index] = float(total) * factor
    return result[()]
