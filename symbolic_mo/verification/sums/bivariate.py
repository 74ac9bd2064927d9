"""Checks on section 2 of the paper: the weighted sum of two lifetimes."""

from functools import cache
from itertools import product

import sympy as sp

from symbolic_mo.derivation.driver import derive
from symbolic_mo.derivation.formula import Formula
from symbolic_mo.generated import bivariate
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.identity import identical
from symbolic_mo.verification.sums import printed as paper
from symbolic_mo.verification.sums.witnesses import kernel_agrees, simulation_agrees

# How near a singular set the printed formulas are evaluated, from both sides.
STEP = sp.Rational(1, 10**30)


@cache
def derived() -> Formula:
    """The law of aX_1 + bX_2, in the paper's symbols."""
    return derive(MarshallOlkin.symbolic(2), [paper.a, paper.b])


def _limits() -> bool:
    """The derived sets are the printed ones, and (4), (5) and (6) tend to the derived limits."""
    sets, printed = derived().singularities, paper.singular_sets()
    landed = [[identical(gap.xreplace(s.substitution), sp.S.Zero) for s in sets] for gap in printed]
    if sorted(landed) != [[False, True], [True, False]]:
        return False
    laws = {"sf": paper.equation_4(), "laplace": paper.equation_5(), "pdf": paper.equation_6()}
    symbols = [paper.x, paper.t, *derived().parameters]
    point = dict(zip(symbols, (sp.Rational(p, 7) for p in sp.primerange(2, 18)), strict=True))
    for singularity in sets:
        ((symbol, value),) = (singularity.substitution or {}).items()
        for (name, law), step in product(laws.items(), (-STEP, STEP)):
            near = law.xreplace({**point, symbol: value.xreplace(point) + step}).evalf(50)
            if not abs(near - getattr(singularity.limit, name).xreplace(point)) < 100 * STEP:
                return False
    return True


def _kernel() -> bool:
    sf, symbols = paper.equation_4(), [paper.x, *derived().parameters]
    models = [(0.3, 0.4, 0.2, 0.3, 0.7), (1.0, 2.0 + 1e-12, 1.0, 1.0, 1.0)]
    points = [(at, *model) for at in (1e-4, 1.0, 30.0) for model in models]
    laws = ((bivariate.sf, sf), (bivariate.cdf, 1 - sf), (bivariate.pdf, paper.equation_6()))
    return all(kernel_agrees(kernel, law, symbols, points) for kernel, law in laws)


def _simulation() -> bool:
    shocks, weights = {(1,): 0.3, (2,): 0.4, (1, 2): 0.2}, [0.3, 0.7]
    formula = derive(MarshallOlkin(shocks), weights)
    return simulation_agrees(formula.sf, formula.x, shocks, weights)


def checks() -> list[Check]:
    """One for each printed statement."""
    zero = "of a*X_1 + b*X_2 minus the derived one is exactly 0"
    return [
        Check(
            "(4)",
            f"the survival function {zero}",
            lambda: identical(paper.equation_4(), derived().sf),
        ),
        Check(
            "(5)", f"the transform {zero}", lambda: identical(paper.equation_5(), derived().laplace)
        ),
        Check("(6)", f"the density {zero}", lambda: identical(paper.equation_6(), derived().pdf)),
        Check("Remark 1", "(4), (5) and (6) have limits on the two singular sets", _limits),
        Check("kernel a,b", "sf, cdf and pdf are within 1e-12 of (4) and (6)", _kernel),
        Check("shocks a,b", "the derived law fits a seeded simulation", _simulation),
    ]
