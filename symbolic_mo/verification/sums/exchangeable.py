"""Checks on section 3 of the paper: the exchangeable model."""

from collections import Counter
from functools import cache, partial
from itertools import accumulate, combinations, product

import sympy as sp

from symbolic_mo import generated
from symbolic_mo.derivation.driver import derive
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.identity import identical
from symbolic_mo.verification.sums import printed as paper
from symbolic_mo.verification.sums.witnesses import kernel_agrees, simulation_agrees

# The paper's Figure 2, and a dimension beyond it.
RATES = {
    2: (0.6, 0.4),
    3: (0.1, 0.2, 0.5),
    4: (0.05, 0.1, 0.15, 0.2),
    6: (0.3, 0.05, 0.02, 0.01, 0.03, 0.1),
}
# Each f_i, in the rates μ_k = Ψ_k/k of the derived exponentials.
_mu = mu_1, mu_2, mu_3, mu_4 = sp.symbols("mu_1:5")
MEANINGS = (
    *(4 * mu_4, 12 * (mu_3 - mu_4), 3 * mu_3, 4 * (mu_2 - mu_4), 4 * (mu_1 - mu_4)),
    *(2 * (mu_1 - mu_2), 6 * (mu_2 - mu_3), 3 * (mu_1 - mu_3), 2 * mu_2, mu_1, 2 * mu_2 - mu_1),
)

_derived = cache(derive)


def _printed(d: int) -> sp.Expr:
    return {2: paper.equation_10, 3: paper.equation_11, 4: paper.equation_12}[d]()


def _joint_survival() -> bool:
    def holds(d: int) -> bool:
        model, times = (
            Exchangeable.symbolic(d),
            list(accumulate(sp.symbols(f"u:{d}", positive=True))),
        )
        return identical(paper.equation_9(model.rates, times), model.joint_sf(times[::-1]))

    return all(map(holds, range(2, 5)))


def _sum(d: int) -> bool:
    return identical(_printed(d), _derived(d).sf)


def _form(i: int) -> bool:
    formula = _derived(4)
    rates = (formula.in_parameters(term.rate) for term in reversed(formula.terms))
    return identical(paper.forms()[i], MEANINGS[i].xreplace(dict(zip(_mu, rates, strict=True))))


def _case_terms(law: str, *blocks: tuple[int, ...]) -> bool:
    printed, cases = paper.case_terms(), {case.blocks: case for case in _derived(4).cases}
    return all(identical(printed[b], getattr(cases[b], law)) for b in blocks or printed)


def _all_tied() -> bool:
    formulas = map(_derived, range(2, 9))
    return all(identical(paper.equation_14(f.rates), f.cases[-1].joint_sf) for f in formulas)


def _multiplicities() -> bool:
    """Against the derivation, and against a count of all rankings of d components."""
    for d in range(2, 6):
        ranks = (r for r in product(range(d), repeat=d) if len(set(r)) == max(r) + 1)
        counted = Counter(tuple(r.count(level) for level in range(max(r) + 1)) for r in ranks)
        derived = {case.blocks: case.multiplicity for case in _derived(d).cases}
        if not derived == counted == {blocks: paper.equation_15(blocks) for blocks in counted}:
            return False
    return True


def _case_counts() -> bool:
    ties = {d: Counter(d - len(case.blocks) for case in _derived(d).cases) for d in range(2, 9)}
    return all(ties[d][k] == paper.cases_with_ties(d, k) for d in ties for k in range(d))


def _weighted_cases() -> bool:
    joint = {case.blocks: case.joint_sf for case in _derived(4).cases}
    total = sum(paper.equation_15(blocks) * joint[blocks] for blocks in paper.equation_16())
    return identical(total, _derived(4).sf)


def _kernels(d: int) -> bool:
    sf, x, module = _printed(d), paper.x, getattr(generated, f"d{d}")
    near = (1.0, *[1e-9] * (d - 1))
    points = [(at, *rates) for at in (1e-4, 0.5, 4.0, 30.0, 400.0) for rates in (RATES[d], near)]
    laws = ((module.sf, sf), (module.cdf, 1 - sf), (module.pdf, -sf.diff(x)))
    return all(kernel_agrees(kernel, law, [x, *_derived(d).rates], points) for kernel, law in laws)


def _simulation(d: int) -> bool:
    formula = derive(Exchangeable(RATES[d]))
    shocks = {s: r for k, r in enumerate(RATES[d], 1) for s in combinations(range(1, d + 1), k)}
    return simulation_agrees(formula.sf, formula.x, shocks, [1] * d)


def checks() -> list[Check]:
    """One for each printed statement."""
    numbers = {2: "(10)", 3: "(11)", 4: "(12)"}
    zero = "minus the derived formula is exactly 0"
    return [
        Check("(9)", "the joint survival function, d = 2 to 4", _joint_survival),
        *(Check(n, f"P(S_{d} > x) {zero}", partial(_sum, d)) for d, n in numbers.items()),
        *(
            Check(
                f"P_{i}", f"blocks {b}: the joint term {zero}", partial(_case_terms, "joint_sf", b)
            )
            for i, b in enumerate(paper.case_terms(), 1)
        ),
        Check(
            "P_1..P_8",
            "are labelled as conditional probabilities P(S_4 > x | ordering)",
            partial(_case_terms, "conditional_sf"),
            "they are the joint probabilities P(S_4 > x, ordering)",
            partial(_case_terms, "joint_sf"),
        ),
        *(Check(f"f_{i + 1}", f"equals {m}", partial(_form, i)) for i, m in enumerate(MEANINGS)),
        Check("(14)", "the term in which all fail together, d = 2 to 8", _all_tied),
        Check("(15)", "counts the labelled orderings of a case, d = 2 to 5", _multiplicities),
        Check("Remark 2", "there are C(d-1, k) cases with k ties, d = 2 to 8", _case_counts),
        Check("(16)", "the eight cases, so counted, add up to P(S_4 > x)", _weighted_cases),
        *(
            Check(f"kernel d{d}", f"sf, cdf and pdf are within 1e-12 of {n}", partial(_kernels, d))
            for d, n in numbers.items()
        ),
        *(
            Check(
                f"shocks d={d}", "the derived law fits a seeded simulation", partial(_simulation, d)
            )
            for d in RATES
        ),
    ]
