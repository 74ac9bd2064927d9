import json
import re
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import example, given
from hypothesis import strategies as st

import symbolic_mo as smo
from symbolic_mo.expressions.parser import parse
from symbolic_mo.verification.identity import identical
from symbolic_mo.verification.sums import printed as paper

FORMULAS = {
    "symbolic": smo.derive(4),
    "orderings": smo.derive(3, method="orderings"),
    "short": smo.derive(2),
    "erlang": smo.derive(smo.Exchangeable(["1/a", 0, 0])),
    "weighted": smo.derive(smo.MarshallOlkin({("A",): "a", ("B",): 2, ("A", "B"): "x"}), ["w", 3]),
    "repeated": smo.derive(smo.MarshallOlkin({(1,): 1, (2,): 2, (1, 2): 1})),
    "grouped": smo.derive(smo.Grouped((2, 1), {(1, 0): "a", (1, 1): "1 - a"})),
    "order": smo.derive(3, order=2),
}


def read_back(formula, quantity):
    _, equation, *rest = formula.text(quantity).split("\n\n")
    definitions = re.split(r"\n  (?=f_)", rest[0])[1:] if rest and rest[0][:5] == "where" else []
    forms = dict(map(parse, line.split("=")) for line in definitions)
    return parse(re.split(r"[)\]] =", equation, maxsplit=1)[1]).xreplace(forms)


@pytest.mark.parametrize("quantity", ["sf", "cdf", "pdf", "laplace"])
@pytest.mark.parametrize("name", FORMULAS)
def test_the_text_reads_back_as_the_formula(name, quantity):
    assert identical(read_back(FORMULAS[name], quantity), getattr(FORMULAS[name], quantity))


RATES = [
    "-log(0.97)",
    "-log(1-q)/a",
    "1-exp(-a)",
    "1/sqrt(a)",
    "2^(1/3)",
    "(3*a)^0.12345678",
    "q/(1+a)",
    "a",
    "1/7",
    "0",
]


@given(
    st.lists(st.sampled_from(RATES), min_size=1, max_size=3).filter(lambda r: set(r) != {"0"}),
    st.sampled_from(["sf", "cdf", "pdf", "laplace"]),
)
@example(["-log(0.97)"], "sf")
def test_the_text_has_the_formulas_value_whatever_the_rates_look_like(rates, quantity):
    formula = smo.derive(smo.Exchangeable(rates))
    point = {
        sp.Symbol(name): sp.Float(value, 60)
        for name, value in zip("aqxt", (2, 0.3, 5, 0.7), strict=True)
    }
    values = (
        e.xreplace(point).evalf(50)
        for e in (read_back(formula, quantity), getattr(formula, quantity))
    )
    assert abs(next(values) / next(values) - 1) < 1e-40


def test_small_formulas_are_no_longer_than_the_papers():
    printed = {2: paper.equation_10(), 3: paper.equation_11(), 4: paper.equation_12()}
    for d, theirs in printed.items():
        f = smo.derive(d)
        named = sum(c * sp.exp(-rate * f.x) for c, _, rate in f.terms)
        assert sum(map(sp.count_ops, [named, *f.forms.values()])) <= sp.count_ops(theirs)
    assert len(smo.derive(4).forms) <= len(paper.forms())


def test_the_text_names_the_singular_set_and_its_limit():
    text = smo.derive(3).text()
    assert "singular where lambda_2 = lambda_3 = 0" in text
    assert "(1 + lambda_1*x + lambda_1**2/2*x**2)*exp(-lambda_1*x)" in text


def test_names_carry_no_control_characters_to_a_terminal():
    model = smo.MarshallOlkin({("\x1b[31m",): sp.Symbol("a\x07"), ("b",): 1})
    assert all(c.isprintable() or c == "\n" for c in smo.derive(model).text(cases=True))


def test_coefficients_of_thousands_of_digits_print_and_store():
    f = smo.derive(smo.Exchangeable([1, *["1e-1000"] * 5]))
    assert re.search(r"[0-9]{4500}", f.text())
    assert smo.Formula.from_json(f.to_json()) == f


EXTRA = {
    "irrational": smo.derive(smo.LevyFrailty(smo.levy.Poisson("r") + smo.levy.Gamma(2, 1), 3)),
    "long decimal": smo.derive(smo.LevyFrailty(smo.levy.Stable(0.6954123456789), 12)),
    "assumed": smo.derive(smo.Exchangeable([sp.Symbol("a b", positive=True), sp.Symbol("E")])),
}


@pytest.mark.parametrize("formula", (FORMULAS | EXTRA).values(), ids=FORMULAS | EXTRA)
def test_json_reads_back_to_an_equal_formula(formula):
    back = smo.Formula.from_json(formula.to_json())
    assert json.loads(formula.to_json())["format"] == 1
    assert (back, back.sf, back.model, back.weights) == (
        formula,
        formula.sf,
        formula.model,
        formula.weights,
    )


@pytest.mark.parametrize("name", ["symbolic", "weighted", "grouped", "order", "irrational"])
def test_stored_files_of_format_1_open(name):
    text = (Path(__file__).parent / "format1" / f"{name}.json").read_text()
    assert smo.Formula.from_json(text) == (FORMULAS | EXTRA)[name]


def test_a_stored_vote_that_counts_one_event_twice_opens():
    """Of atleast(2, a, a, c), the event a alone decides."""
    formula = smo.load(Path(__file__).parent / "format1" / "repeated-input.json")
    law = smo.SystemLifetime(formula.model, formula.system)
    for value in (formula.evaluate("cdf", 8760), law.cdf(8760)):
        assert float(value) == pytest.approx(0.0838727457, rel=0, abs=5e-11)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format=2), "upgrade"),
        (lambda d: d.pop("terms"), "lacks the key 'terms'"),
        (lambda d: d.update(terms=7), "damaged"),
        (lambda d: d["terms"][0].update(coefficient="2"), "not the law of its model"),
        (lambda d: d["terms"][0].update(coefficient="__import__('os')"), "not an expression"),
        (lambda d: d["terms"][0].update(rate=["eval", "1"]), "unknown operation"),
        (lambda d: d["terms"][0].update(rate=["^", "9", ["^", "9", "9"]]), "too large"),
    ],
)
def test_damaged_json_is_refused(change, message):
    document = json.loads(smo.derive(2).to_json())
    change(document)
    with pytest.raises(smo.InputError, match=message):
        smo.Formula.from_json(json.dumps(document))
