"""Every displayed step of a proof is read back, and the paper's notation is the paper's."""

import re

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo import Exchangeable, MarshallOlkin, derive
from symbolic_mo.verification.identity import identical
from symbolic_mo.verification.sums import printed as paper
from tests.render.reading import from_text
from tests.render.test_read_back import FORMULAS, Page, assert_same, generic_point, number

BY_ORDERINGS = ["d = 2", "d = 4", "weights", "repeated poles", "system", "range", "difference"]
BY_ORDERINGS += ["contagion", "survivors", "order"]
BY_THE_CHAIN = {
    "d = 7": lambda: derive(Exchangeable(["a", "b", 0, 0, 0, 0, 1])),
    "hits": FORMULAS["hits"],
    "system": lambda: derive(
        Exchangeable([1, "b", 0, 0]), system=smo.System.fails_when("1 & 2 | 3 & 4")
    ),
    "both signs": lambda: derive(Exchangeable([1, 2, 0, 0, 0, 0, 1]), of="X(7) - X(6) - X(1)"),
}


def values(page, point, pattern):
    """Those of all equations, and definitions, whose left side matches."""
    found = [*page.results, *((str(name), right) for name, right in page.defined)]
    return [page.value(right, point) for left, right in found if re.match(pattern, left)]


def read(formula, quantity, in_latex, **options):
    """The page up to the limits, which `test_a_proof_works_out_each_limit` reads."""
    page = Page(formula, quantity, {"proof": True, **options}, in_latex)
    return page, generic_point(formula, 1)


def hypoexponential(rates, x):
    """P(a sum of stages > x) for x > 0. The rates are moved apart, in case two are equal."""
    apart = [rate + k * sp.Float(10, 160) ** -30 for k, rate in enumerate(rates)]
    weights = (sp.prod(b / (b - a) for b in apart if b is not a) for a in apart)
    return sum(w * sp.exp(-a * x) for w, a in zip(weights, apart, strict=True) if a > 0)


@pytest.mark.parametrize("in_latex", [False, True])
@pytest.mark.parametrize("name", BY_ORDERINGS)
def test_each_step_by_the_orderings_holds(name, in_latex):
    formula = FORMULAS[name]()
    page, point = read(formula, "sf", in_latex)
    counts, chances, parts = (values(page, point, p) for p in (r"count|n_", r"chance|p_", "P_"))
    stages = [right for left, right in page.results if left.startswith("stages")]
    assert len(counts) == len(formula.cases)
    assert_same(sum(n * p for n, p in zip(counts, chances, strict=True)), 1)
    for chance, rates, part in zip(chances, stages, parts, strict=True):
        exact = [sp.Float(page.value(rate, point), 160) for rate in rates]
        assert_same(part, chance * hypoexponential(exact, point[formula.x]), 20)
    for letter, function, side in [("P", "sf", 1), ("Q", "cdf", -1)][
        : 1 + bool(formula.left_terms)
    ]:
        at = point | {formula.x: side * point[formula.x]}
        (total,) = (right for _, right in page.results if f"{letter}_" in str(right))
        assert_same(page.value(total, at), number(getattr(formula, function), at))


@pytest.mark.parametrize("in_latex", [False, True])
@pytest.mark.parametrize("name", BY_THE_CHAIN)
def test_each_step_by_the_chain_holds(name, in_latex):
    formula = BY_THE_CHAIN[name]()
    page, point = read(formula, "pdf", in_latex)
    transform = number(formula.laplace, point)
    known = {}
    for state, right in reversed([d for d in page.defined if str(d[0]).startswith("L_")]):
        known[state] = page.value(right.xreplace(known), point)
    assert_same(known[state], transform)
    assert_same(values(page, point, r".*E.?\[e")[0], transform)
    assert_same(values(page, point, r".*P.?\(\S+ > ")[0], number(formula.sf, point))


@pytest.mark.parametrize("in_latex", [False, True])
def test_a_proof_works_out_each_limit(in_latex):
    formula = derive(MarshallOlkin({1: "a", 2: "b", 3: 1, (1, 2): "c", (2, 3): 2}))
    page, point = read(formula, "sf", in_latex)
    sets = formula.singularities
    assert len(sets) > 2
    printed = (values(page, point, p)[-len(sets) :] for p in (r".*E.?\[e", r".*P.?\(\S+ > "))
    for found, transform, sf in zip(sets, *printed, strict=True):
        near = {
            s: v.xreplace(point) + sp.Float(10, 160) ** -26 for s, v in found.substitution.items()
        }
        assert_same(transform, number(formula.laplace, point | near), 20)
        assert_same(sf, number(formula.sf, point | near), 20)


def equations(text):
    found = re.findall(r"(?m)^ *(\w+) =\s(.*(?:\n {2,4}(?:[-+] |[^ f]).*)*)", text)
    return {sp.Symbol(left): from_text(right) for left, right in found[1:]}


def test_the_notation_paper_has_the_numbers_of_lemma_2():
    text = derive(4).text(cases=True, notation="paper")
    ours = equations(text)
    assert [ours[f] for f in sp.symbols("f_1:12")] == paper.forms()
    assert len(ours) == 11 + 8
    for name, theirs in zip(sp.symbols("P_1:9"), paper.case_terms().values(), strict=True):
        assert identical(ours[name].xreplace(ours), theirs)
    assert "24*P_1 + 12*P_2 + 12*P_3 + 12*P_4 + 4*P_5 + 4*P_6 + 6*P_7 + P_8" in text


@pytest.mark.parametrize("d", [2, 3, 4])
def test_the_notation_paper_reads_back(d):
    formula = derive(d)
    page, point = read(formula, "sf", True, notation="paper")
    assert_same(page.value(page.results[0][1], point), number(formula.sf, point))
    assert ("f_" in page.whole) == (d == 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: derive(5).text(notation="paper"), "2, 3 or 4"),
        (lambda: derive(3, order=2).text(notation="paper"), "plain sum"),
        (lambda: derive("d").text(notation="paper"), "notation"),
        (lambda: derive(2, horizon=1).text(notation="paper"), "notation"),
        (lambda: derive(2, horizon=1).text(proof=True), "no written proof"),
        (lambda: derive(Exchangeable([1] * 40)).text(proof=True), "limit is 600"),
        (lambda: derive(3).text(proof=True, notation="mu"), "no notation mu"),
        (lambda: derive(3).latex(width="8.4"), "units"),
        (lambda: derive(3).latex(width="2cm"), "from 6 cm"),
        (lambda: derive(3).text("moment"), "which moment"),
    ],
)
def test_what_cannot_be_printed_is_refused(call, message):
    with pytest.raises(smo.InputError, match=message):
        call()
