"""Section 3 of the paper: the exchangeable model."""

from collections import Counter
from functools import cache, partial
from itertools import accumulate, product

import sympy as sp

from symbolic_mo.derivation.driver import derive
from symbolic_mo.derivation.formula import Formula
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.comparisons import Identical, Matching
from symbolic_mo.verification.sums import printed as paper

PrintedBlocks = tuple[int, ...]

# The number of the equation that gives P(S_d > x).
EQUATIONS = {2: "(10)", 3: "(11)", 4: "(12)"}
# The rates μ_k = Ψ_k/k of the derived exponentials, and f_1 … f_11 in terms of them.
MU = mu_1, mu_2, mu_3, mu_4 = sp.symbols("mu_1:5")
MEANINGS = (
    4 * mu_4,
    12 * (mu_3 - mu_4),
    3 * mu_3,
    4 * (mu_2 - mu_4),
    4 * (mu_1 - mu_4),
    2 * (mu_1 - mu_2),
    6 * (mu_2 - mu_3),
    3 * (mu_1 - mu_3),
    2 * mu_2,
    mu_1,
    2 * mu_2 - mu_1,
)


@cache
def derived(d: int) -> Formula:
    """The law of S_d, in the paper's symbols."""
    return derive(d)


def printed_sf(d: int) -> sp.Expr:
    """P(S_d > x) as the paper prints it."""
    return {2: paper.equation_10, 3: paper.equation_11, 4: paper.equation_12}[d]()


def _joint_survival() -> list[Identical]:
    found = []
    for d in range(2, 5):
        model = Exchangeable.symbolic(d)
        increasing = list(accumulate(sp.symbols(f"u:{d}", positive=True)))
        printed = paper.equation_9(model.rates, increasing)
        found.append(Identical(printed, model.joint_sf(increasing[::-1])))
    return found


def _sum(d: int) -> Identical:
    return Identical(printed_sf(d), derived(d).sf)


def _form(index: int) -> Identical:
    formula = derived(4)
    rates = [formula.in_parameters(term.rate) for term in reversed(formula.terms)]
    meaning = MEANINGS[index].xreplace(dict(zip(MU, rates, strict=True)))
    return Identical(paper.forms()[index], meaning)


def _joint_term(blocks: PrintedBlocks) -> Identical:
    (case,) = (case for case in derived(4).cases if case.blocks == blocks)
    return Identical(paper.case_terms()[blocks], case.joint_sf)


def _conditional_terms() -> list[Identical]:
    printed = paper.case_terms()
    return [Identical(printed[case.blocks], case.conditional_sf) for case in derived(4).cases]


def _all_tied() -> list[Identical]:
    formulas = [derived(d) for d in range(2, 9)]
    return [Identical(paper.equation_14(f.rates), f.cases[-1].joint_sf) for f in formulas]


def _count_rankings(d: int) -> Counter[PrintedBlocks]:
    """The rankings of d components, with ties, counted by the sizes of their tied blocks."""
    counted: Counter[PrintedBlocks] = Counter()
    for ranks in product(range(d), repeat=d):
        levels = range(max(ranks) + 1)
        if set(ranks) == set(levels):
            counted[tuple(ranks.count(level) for level in levels)] += 1
    return counted


def _multiplicities() -> list[Matching]:
    """(15) against a count of all rankings, and against the derivation."""
    found = []
    for d in range(2, 6):
        counted = _count_rankings(d)
        printed = [paper.equation_15(blocks) for blocks in sorted(counted)]
        cases = sorted(derived(d).cases, key=lambda case: case.blocks)
        found.append(Matching(printed, [counted[blocks] for blocks in sorted(counted)]))
        found.append(Matching(printed, [case.multiplicity for case in cases]))
    return found


def _case_counts() -> list[Matching]:
    found = []
    for d in range(2, 9):
        by_ties = Counter(d - len(case.blocks) for case in derived(d).cases)
        printed = [paper.cases_with_ties(d, k) for k in range(d)]
        found.append(Matching(printed, [by_ties[k] for k in range(d)]))
    return found


def _weighted_cases() -> Identical:
    joint = {case.blocks: case.joint_sf for case in derived(4).cases}
    total = sum(paper.equation_15(blocks) * joint[blocks] for blocks in paper.equation_16())
    return Identical(total, derived(4).sf)


def checks() -> list[Check]:
    """One for each printed statement."""
    zero = "minus the derived formula is exactly 0"
    return [
        Check("(9)", "the joint survival function, d = 2 to 4", _joint_survival),
        *(
            Check(number, f"P(S_{d} > x) {zero}", partial(_sum, d))
            for d, number in EQUATIONS.items()
        ),
        *(
            Check(f"P_{i}", f"blocks {blocks}: the joint term {zero}", partial(_joint_term, blocks))
            for i, blocks in enumerate(paper.case_terms(), 1)
        ),
        Check(
            "P_1..P_8",
            "are labelled as conditional probabilities P(S_4 > x | ordering)",
            _conditional_terms,
            "they are the joint probabilities P(S_4 > x, ordering)",
            lambda: [_joint_term(blocks) for blocks in paper.case_terms()],
        ),
        *(
            Check(f"f_{index + 1}", f"equals {meaning}", partial(_form, index))
            for index, meaning in enumerate(MEANINGS)
        ),
        Check("(14)", "the term in which all fail together, d = 2 to 8", _all_tied),
        Check("(15)", "counts the labelled orderings of a case, d = 2 to 5", _multiplicities),
        Check("Remark 2", "there are C(d-1, k) cases with k ties, d = 2 to 8", _case_counts),
        Check("(16)", "the eight cases, so counted, add up to P(S_4 > x)", _weighted_cases),
    ]
