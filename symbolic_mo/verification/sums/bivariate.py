"""Section 2 of the paper: the weighted sum of two lifetimes."""

from functools import cache
from itertools import product

import sympy as sp

from symbolic_mo.derivation.driver import derive
from symbolic_mo.derivation.formula import Formula
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import Close, Identical, Matching, Relation
from symbolic_mo.verification.identity import identical
from symbolic_mo.verification.sums import printed as paper

# How near a singular set the printed formulas are evaluated, and with how many digits.
STEP = sp.Rational(1, 10**30)
DIGITS = 50
# Their slopes there are below 100, so they lie this close to their limits.
NEAR_THE_LIMIT = 100 * STEP


@cache
def derived() -> Formula:
    """The law of aX_1 + bX_2, in the paper's symbols."""
    return derive(MarshallOlkin.symbolic(2), [paper.a, paper.b])


def _singular_sets() -> Matching:
    """Each printed gap is 0 on one of the two derived sets, and not on the other."""
    sets = derived().singularities
    vanishes = [
        [identical(gap.xreplace(singular.substitution), sp.S.Zero) for singular in sets]
        for gap in paper.singular_sets()
    ]
    first, second = sorted(vanishes, reverse=True)
    return Matching([True, False, False, True], first + second)


def _limits() -> list[Relation]:
    """(4), (5) and (6) tend to the derived limits, from both sides of each singular set."""
    symbols = [paper.x, paper.t, *derived().parameters]
    values = [sp.Rational(prime, 7) for prime in sp.primerange(2, 18)]
    point = dict(zip(symbols, values, strict=True))
    found: list[Relation] = [_singular_sets()]
    for singular in derived().singularities:
        ((symbol, on_the_set),) = (singular.substitution or {}).items()
        limit = singular.limit
        assert limit is not None
        laws = [
            (paper.equation_4(), limit.sf),
            (paper.equation_5(), limit.laplace),
            (paper.equation_6(), limit.pdf),
        ]
        for (printed, ours), step in product(laws, (-STEP, STEP)):
            beside = point | {symbol: on_the_set.xreplace(point) + step}
            near = printed.xreplace(beside).evalf(DIGITS)
            at_the_limit = ours.xreplace(point).evalf(DIGITS)
            found.append(Close(near, at_the_limit, relative=0, absolute=NEAR_THE_LIMIT))
    return found


def checks() -> list[Check]:
    """One for each printed statement."""
    zero = "of a*X_1 + b*X_2 minus the derived one is exactly 0"
    return [
        Check(
            "(4)",
            f"the survival function {zero}",
            lambda: Identical(paper.equation_4(), derived().sf),
        ),
        Check(
            "(5)", f"the transform {zero}", lambda: Identical(paper.equation_5(), derived().laplace)
        ),
        Check("(6)", f"the density {zero}", lambda: Identical(paper.equation_6(), derived().pdf)),
        Check("Remark 1", "(4), (5) and (6) have limits on the two singular sets", _limits),
    ]
