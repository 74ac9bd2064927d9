"""Kendall's tau and Spearman's rho of a pair, from its characteristic function φ.

sign(x) is the integral of sin(sx)/s over s > 0, times 2/π. So with φ_1 and φ_2 of the margins,

    τ = (2/π²) ∫∫ (|φ(s, −t)|² − |φ(s, t)|²) ds dt/(st),
    ρ = (6/π²) ∫∫ Re φ_1(−s)·(φ(s, −t)·φ_2(t) − φ(s, t)·φ_2(−t)) ds dt/(st).

Ties count as neither concordant nor discordant.
"""

import numpy as np
import sympy as sp

from symbolic_mo.expressions.functions import S1, S2
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.numerics.arrays import Floats, Indices
from symbolic_mo.numerics.quadrature import integrate
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.transforms import at_zero, in_doubles

# The error of a coefficient, and the digits that are kept of it.
RANK_ERROR, RANK_DIGITS = 1e-7, 6
# The logarithms of the frequencies that are covered, in units of an amount's inverse deviation.
LOW, HIGH = -12, 20
# The integrands lie between −2 and 2, and the quadrature takes logarithms.
SHIFT = 3


def rank_correlation(law: Pair, kendall: bool) -> sp.Expr:
    """Kendall's tau, or else Spearman's rho."""
    require_numbers(law.parameters, "this coefficient")
    joint, deviations = law._joint, [to_float(variance) ** 0.5 for variance in law.var()]
    if not all(deviations):
        return sp.S.Zero
    mgf = in_doubles(joint.mgf, S1, S2)
    first, second = in_doubles(at_zero(joint.mgf, S2), S1), in_doubles(at_zero(joint.mgf, S1), S2)

    def integrand(u: Floats, v: Floats) -> Floats:
        s, t = 1j * np.exp(u) / deviations[0], 1j * np.exp(v) / deviations[1]
        if kendall:
            return np.asarray(abs(mgf(s, -t)) ** 2 - abs(mgf(s, t)) ** 2)
        return np.asarray((first(-s) * (mgf(s, -t) * second(t) - mgf(s, t) * second(-t))).real)

    edges = np.arange(LOW, HIGH + 1.0)
    # Mass on a ray gives a ridge along one line of frequencies, which ends a panel.
    slope = to_float(joint.direction[1]) if joint.direction else 1.0
    ridge = np.log(deviations[1] / deviations[0] / slope)
    tolerance = RANK_ERROR / (SHIFT * (HIGH - LOW) ** 2)

    def inner(u: Floats, _: object) -> Floats:
        flat = u.ravel()
        cuts = np.column_stack([np.tile(edges, (flat.size, 1)), np.clip(flat + ridge, LOW, HIGH)])

        def logs(v: Floats, rows: Indices) -> Floats:
            return np.log(SHIFT + integrand(flat[rows, None], v))

        return integrate(logs, np.sort(cuts), tolerance=tolerance / 10).reshape(u.shape)

    total = (
        np.exp(integrate(inner, edges[None], tolerance=tolerance)[0]) - SHIFT * (HIGH - LOW) ** 2
    )
    return sp.Float(round(total * (2 if kendall else 6) / np.pi**2, RANK_DIGITS) + 0.0)
