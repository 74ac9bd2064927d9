"""Checks of the toolkit itself: its kernels, and its derivation against simulated shocks.

They test no further statement of the paper, so `verify` counts them apart.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations

import numpy as np
import sympy as sp

from symbolic_mo import generated
from symbolic_mo.derivation.driver import derive
from symbolic_mo.derivation.formula import Formula
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.numerics.precision import mp, working_digits
from symbolic_mo.verification.checks import Check, Evidence
from symbolic_mo.verification.comparisons import Close, Frequencies
from symbolic_mo.verification.sums import bivariate, exchangeable
from symbolic_mo.verification.sums import printed as paper

# The relative error that a kernel may have.
KERNEL_ERROR = 1e-12
# The printed formulas cancel heavily beside a singular set, and 120 digits outlast that.
DIGITS = 120
DRAWS = 200_000
# A right formula misses by so many standard errors once in 150,000 comparisons.
STANDARD_ERRORS = 4.5
# The paper's Figure 2, and a dimension beyond it.
RATES = {
    2: (0.6, 0.4),
    3: (0.1, 0.2, 0.5),
    4: (0.05, 0.1, 0.15, 0.2),
    6: (0.3, 0.05, 0.02, 0.01, 0.03, 0.1),
}


def _kernel(
    kernel: Callable[..., float],
    formula: sp.Expr,
    symbols: Sequence[sp.Symbol],
    points: Sequence[Sequence[float]],
) -> Close:
    """A printed formula, evaluated with many digits, against a kernel."""
    with working_digits(DIGITS):
        exact = compiled(formula, *symbols).rounded
        values = [float(exact(*map(mp.mpf, point))) for point in points]
    return Close(values, [kernel(*point) for point in points], KERNEL_ERROR, absolute=0)


def _exchangeable_kernels(d: int) -> list[Close]:
    sf, module = exchangeable.printed_sf(d), getattr(generated, f"d{d}")
    symbols = [paper.x, *exchangeable.derived(d).rates]
    nearly_independent = (1.0, *[1e-9] * (d - 1))
    models = (RATES[d], nearly_independent)
    points = [(x, *rates) for x in (1e-4, 0.5, 4.0, 30.0, 400.0) for rates in models]
    laws = ((module.sf, sf), (module.cdf, 1 - sf), (module.pdf, -sf.diff(paper.x)))
    return [_kernel(kernel, law, symbols, points) for kernel, law in laws]


def _bivariate_kernels() -> list[Close]:
    sf, module = paper.equation_4(), generated.bivariate
    symbols = [paper.x, *bivariate.derived().parameters]
    nearly_singular = (1.0, 2.0 + 1e-12, 1.0, 1.0, 1.0)
    models = ((0.3, 0.4, 0.2, 0.3, 0.7), nearly_singular)
    points = [(x, *model) for x in (1e-4, 1.0, 30.0) for model in models]
    laws = ((module.sf, sf), (module.cdf, 1 - sf), (module.pdf, paper.equation_6()))
    return [_kernel(kernel, law, symbols, points) for kernel, law in laws]


def _simulation(
    formula: Formula, shocks: Mapping[tuple[int, ...], float], weights: Sequence[float]
) -> Frequencies:
    """A derived law against sums of simulated lifetimes, each the first shock on its component."""
    rng = np.random.default_rng(2015)
    lifetimes = np.full((len(weights), DRAWS), np.inf)
    for members, rate in shocks.items():
        arrival = rng.exponential(1 / rate, DRAWS)
        for i in members:
            lifetimes[i - 1] = np.minimum(lifetimes[i - 1], arrival)
    sums = np.asarray(weights) @ lifetimes
    points = sums.mean() * np.array([0.1, 0.5, 1, 2, 3])
    chances = [float(formula.sf.evalf(20, subs={formula.x: point})) for point in points]
    shares = [(sums > point).mean() for point in points]
    return Frequencies(chances, shares, DRAWS, STANDARD_ERRORS)


def _exchangeable_simulation(d: int) -> Frequencies:
    shocks = {
        members: rate
        for size, rate in enumerate(RATES[d], 1)
        for members in combinations(range(1, d + 1), size)
    }
    return _simulation(derive(Exchangeable(RATES[d])), shocks, [1] * d)


def _bivariate_simulation() -> Frequencies:
    shocks, weights = {(1,): 0.3, (2,): 0.4, (1, 2): 0.2}, [0.3, 0.7]
    return _simulation(derive(MarshallOlkin(shocks), weights), shocks, weights)


def _own(label: str, statement: str, evidence: Evidence) -> Check:
    return Check(label, statement, evidence, subject="toolkit")


def checks() -> list[Check]:
    """The kernels, and then the simulations."""
    within = f"sf, cdf and pdf are within {KERNEL_ERROR} of"
    fits = "the derived law fits a seeded simulation"
    return [
        *(
            _own(f"kernel d{d}", f"{within} {number}", partial(_exchangeable_kernels, d))
            for d, number in exchangeable.EQUATIONS.items()
        ),
        _own("kernel a,b", f"{within} (4) and (6)", _bivariate_kernels),
        *(_own(f"shocks d={d}", fits, partial(_exchangeable_simulation, d)) for d in RATES),
        _own("shocks a,b", fits, _bivariate_simulation),
    ]
