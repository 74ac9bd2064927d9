"""Formulas for a symbolic d, in the rates μ, and for models that fall into products."""

import re
from math import prod

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.derivation import pipeline
from symbolic_mo.expressions.parser import parse
from tests.support import Oracle

RATES = [sp.Rational(n, 7) for n in (5, 2, 3, 1)]
ANY, BETA = smo.derive("d"), smo.derive(smo.Exchangeable.beta_factor("d", "lambda", "beta"))


def own_rates(d):
    return {(i,): f"a_{i}" for i in range(1, d + 1)}


def at(expr, **values):
    return expr.subs({s: values[s.name] for s in expr.atoms(sp.Symbol) if s.name in values})


def written_out(expr, d):
    numbers = {"beta": sp.Rational(1, 5), "d": d, "x": 1, "t": 1}
    if not expr.has(sp.Indexed):
        numbers["lambda"] = 2
    expr = at(expr, **numbers).doit()
    return sp.N(expr.xreplace({r: RATES[r.indices[0] - 1] for r in expr.atoms(sp.Indexed)}), 30)


@pytest.mark.parametrize(
    ("indexed", "model"),
    [
        (ANY, smo.Exchangeable(RATES[:2])),
        (BETA, smo.Exchangeable.beta_factor(4, 2, "1/5")),
        (ANY.singularities[0].limit, smo.Exchangeable([RATES[0], 0, 0])),
        (BETA.singularities[0].limit, smo.Exchangeable([2, 0])),
    ],
)
def test_sums_and_products_written_out_are_the_law(indexed, model):
    f, oracle = smo.derive(model), Oracle.exchangeable(model.rates)
    truths = {q: oracle.value(q, 1) for q in ("sf", "cdf", "pdf")} | {"laplace": at(f.laplace, t=1)}
    pairs = [(getattr(indexed, q), truth) for q, truth in truths.items()]
    for expr, truth in [*pairs, (indexed.mean(), f.mean()), (indexed.var(), f.var())]:
        assert abs(written_out(expr, model.dim) - sp.Float(truth, 30)) < 1e-25


def test_a_whole_number_gives_the_ordinary_formula():
    assert ANY.sf.has(sp.Sum, sp.Product)
    assert ANY.subs({"d": 5}) == smo.derive(5) == smo.derive(sp.Symbol("n")).subs({"n": 5})
    assert ANY.subs({"d": 2, "lambda_2": 0}) == smo.derive(smo.Exchangeable(["lambda_1", 0]))
    assert BETA.subs({"d": 3}) == smo.derive(smo.Exchangeable.beta_factor(3, "lambda", "beta"))
    assert BETA.subs({"beta": 0}) == BETA.singularities[0].limit
    assert ANY.subs({"d": 300}) == smo.derive(300) == smo.derive(smo.Exchangeable.symbolic(300))
    for bad in ({"d": 0}, {"d": "1/2"}, {"e": 1}):
        with pytest.raises(smo.InputError):
            ANY.subs(bad)
    with pytest.raises(smo.InputError, match="d is the symbol"):
        smo.derive("d", [1, 2])


@pytest.mark.parametrize(
    "model",
    [
        10**6,
        smo.Exchangeable.beta_factor(1000, 1, "beta"),
        smo.Exchangeable.mgl(300, 1, [0.1, 0.2]),
        smo.LevyFrailty(smo.levy.Gamma(2, 1), 300),
        smo.Exchangeable.from_psi([sp.Rational(k, k + 1) for k in range(1, 301)]),
    ],
    ids=["plain", "beta", "mgl", "levy", "psi"],
)
def test_no_whole_d_is_refused(model):
    formula = smo.derive(model)
    assert isinstance(formula, smo.IndexedFormula)
    assert "P(S_" in formula.text()
    if not isinstance(model, int):
        numbers = model.subs(dict.fromkeys(model.parameters, 0.1))
        variance = at(formula.var(), beta=0.1).doit()
        assert float(variance) == pytest.approx(smo.Sum(numbers).var(), rel=1e-12, abs=0)


@pytest.mark.parametrize("formula", [ANY, BETA, ANY.singularities[0].limit, smo.derive(65)])
def test_json_reads_back(formula, tmp_path):
    (tmp_path / "f.json").write_text(formula.to_json())
    assert smo.load(tmp_path / "f.json") == formula


def test_terms_past_the_papers_notation_are_the_law():
    f, rates = (
        smo.derive(70),
        {f"lambda_{k}": "1/9" if k in (1, 2, 70) else 0 for k in range(1, 71)},
    )
    numbers = f.subs(rates)
    point = dict(zip(f.rates, numbers.rates, strict=True))
    mu = {name: form.xreplace(point) for name, form in f.forms.items()}
    terms = sorted((rate.xreplace(mu), c.xreplace(mu)) for c, _, rate in f.terms)
    assert terms == sorted((rate, c) for c, _, rate in numbers.terms)
    assert f.laplace.xreplace(point | {f.t: sp.S.One}) == numbers.laplace.subs(f.t, 1)
    assert f.moment(2).xreplace(point) == numbers.moment(2)
    assert f.singularities[0].limit.tail.power == 69
    with pytest.raises(smo.SizeError, match="use mu"):
        f.text(notation="forms")
    with pytest.raises(smo.InputError, match="damaged"):
        smo.Formula.from_json(smo.derive(65).to_json().replace('"2080"', '"2081"', 1))


def value_of_text(text, values):
    """The first equation of a text, with the definitions below it put in."""
    main, definitions = text.split("\n\n")[1:3]
    names = {sp.Symbol(name): sp.S(value) for name, value in values.items()}
    for line in re.split(r"\n  (?=\w)", definitions)[1:]:
        name, value = line.split("=")
        names[sp.Symbol(name.strip())] = parse(value).subs(names)
    return parse(main.rpartition("=")[2], expandable=False).subs(names)


@pytest.mark.parametrize("quantity", ["sf", "cdf", "pdf", "laplace"])
@pytest.mark.parametrize(
    "model",
    [
        smo.Exchangeable.symbolic(4),
        smo.Exchangeable(["a", 0, 0]),
        smo.MarshallOlkin.symbolic(2),
        smo.MarshallOlkin(own_rates(2) | {(3,): 0, (1, 2, 3): "c"}),
        smo.MarshallOlkin({(1,): 1, (2,): 2, (1, 2): 1, (3,): "mu_1"}),
    ],
)
def test_the_text_in_the_rates_is_the_formula(model, quantity):
    f = smo.derive(model)
    values = {
        str(s): sp.Rational(k * k + 1, 11) for k, s in enumerate([f.x, f.t, *f.parameters], 2)
    }
    text = f.text(quantity, notation="mu")
    assert "f_1" not in text
    assert abs((value_of_text(text, values) - at(getattr(f, quantity), **values)).evalf(30)) < 1e-25


def test_twelve_independent_rates_give_the_textbook_products():
    f = smo.derive(smo.MarshallOlkin(own_rates(12)))
    a = f.parameters
    for coefficient, _, rate in f.terms:
        assert (
            sp.factor(f.in_parameters(coefficient) / prod(b / (b - rate) for b in a if b != rate))
            == 1
        )
    assert f.laplace == prod(b / (b + f.t) for b in a)
    assert len(f.text().splitlines()) < 45
    assert f.subs({"a_1": "a_2", "a_3": "a_2"}).terms[-1].rate in a


@pytest.mark.parametrize(
    "shocks",
    [
        {(1,): 1, (2,): 2, (3,): 5, (4,): 9, (1, 2, 3, 4): 7},
        {(1,): 1, (2,): 2, (3,): 3, (1, 2, 3): 1},  # on several singular sets
        {(1,): 1, (2,): 1, (3,): 0, (4,): 2, (1, 2, 3, 4): 1},
        {(1,): 1, (2,): 2, (1, 2): 1, (3,): 2, (4,): 2, (5, 6): 4, (5,): 1},  # blocks share poles
    ],
)
def test_products_agree_with_the_sum_over_orderings(shocks):
    model = smo.MarshallOlkin(shocks)
    f = smo.derive(model)
    assert f == smo.derive(model, method="orderings")
    assert abs(f.evaluate("sf", 1, 30) - f.sf.subs(f.x, 1).evalf(30)) < 1e-28
    assert f.laplace.subs(f.t, 2) == 1 - 2 * sum(
        c * sp.factorial(p) / (mu + 2) ** (p + 1) for c, p, mu in f.terms
    )
    assert f.moment(2) == f.var() + f.mean() ** 2


def test_one_shock_on_eight_unequal_components_has_one_product_a_term():
    f = smo.derive(smo.MarshallOlkin(own_rates(8) | {tuple(range(1, 9)): "c"}))
    assert len(f.terms) == 255 < pipeline.MAX_PRODUCTS
    assert not any(term.coefficient.has(sp.Add) for term in f.terms)
    assert max(term.power for term in f.subs({"a_1": "a_2 + c"}).terms) == 1


def test_the_command_line_takes_a_symbol_and_a_notation(cli, tmp_path):
    assert cli("derive", "d").out == ANY.text() + "\n"
    assert cli("derive", "d", "--set", "d=3").out == cli("derive", 3).out
    assert "mu_8 =" in cli("derive", 8, "--notation", "mu").out
    assert "Sum(" in cli("derive", 257).out
    smo.save(BETA.model, tmp_path / "beta.toml")
    assert cli("derive", "--model", tmp_path / "beta.toml").out == BETA.text() + "\n"
    assert "d/lambda" in cli("describe", "--model", tmp_path / "beta.toml").out
    assert "whole value" in cli("eval", "sf", 1, "--model", tmp_path / "beta.toml").refusal()


@pytest.mark.parametrize("model", ["d", smo.Exchangeable.beta_factor("d", 2, "1/5")])
def test_moments_for_any_d_are_those_of_each_d(model):
    general = smo.derive(model)
    for d, n in [(2, 3), (4, 2), (4, 0)]:
        rates = {sp.IndexedBase("lambda")[i]: sp.Rational(i, 7) for i in range(1, d + 1)}
        written = general.subs({"d": d})
        written = written.subs(dict(zip(written.parameters, rates.values(), strict=False)))
        assert general.moment(n).subs("d", d).doit().xreplace(rates) == written.moment(n)


def test_a_large_formula_has_moments_and_refuses_what_needs_its_terms():
    model = smo.Exchangeable.beta_factor(257, 1, "1/10")
    formula = smo.derive(model)
    assert float(formula.moment(3)) == pytest.approx(smo.Sum(model).moment(3), rel=1e-10, abs=0)
    assert smo.derive(257).moment(2).has(sp.Indexed)
    with pytest.raises(smo.InputError, match="up to 256 terms"):
        _ = formula.terms
