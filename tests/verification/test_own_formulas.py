"""`check` and ``verify --formula``: a user's formula against the derived one."""

import json
import random
import re

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.cli.main import run
from symbolic_mo.derivation.pages.sheet import PRINTED
from symbolic_mo.extensions import Frailty, Mixture
from symbolic_mo.verification.sums import printed as paper

PAIR = "g/lambda_2*exp(-g*x/2) - 2*lambda_1/lambda_2*exp(-(lambda_1 + lambda_2)*x)"
WHERE = "\ng = 2*lambda_1 + lambda_2"
FORMULAS = {
    "sum": lambda: smo.derive(3),
    "two sides": lambda: smo.derive(2, of="a*X1 - X2"),
    "failure time": lambda: smo.derive(smo.Exchangeable([1, "b"]), order=2),
    "horizon": lambda: smo.derive(2, horizon="T"),
    "frailty": lambda: smo.derive(Mixture(smo.Exchangeable(["b", 1]), Frailty.gamma("a"))),
    "odd names": lambda: smo.derive(smo.Exchangeable(sp.symbols([r"\nu_{1}", "A-B", "x"]))),
    "any d": lambda: smo.derive(smo.Exchangeable.beta_factor("d", "r", "beta")),
}


@pytest.mark.parametrize("kind", FORMULAS)
def test_every_page_holds(kind):
    f, pages = FORMULAS[kind](), 0
    others = [("sf", {"cases": True}), ("sf", {"notation": "paper"}), ("sf", {"proof": True})]
    for quantity, more in [*((q, {}) for q in (*PRINTED, "moment:3", "contribution:1")), *others]:
        try:
            page = f.text(quantity, **more)
        except smo.InputError:
            continue
        pages += 1
        assert f.check(page).holds, page
        assert f.code("julia", quantity).endswith("end")
    assert pages >= 3


@pytest.mark.parametrize("kind", FORMULAS)
def test_a_tiny_change_to_any_equation_of_a_page_is_caught(kind):
    f = FORMULAS[kind]()
    page = f.text()
    places = [m.end() for m in re.finditer(r"(?m)^(P\(.*?\)|  f_\d+|G_\d\(y\)) =\s+", page)]
    for place in random.Random(0).sample(places, min(len(places), 3)):
        assert not f.check(f"{page[:place]}1e-300 + {page[place:]}").holds


@pytest.mark.parametrize(
    "text",
    [
        PAIR + WHERE,
        "e^(-(λ1 + 0.5*lambda2)*x) * (1 + 2*λ_1/λ₂*(1 - exp(-λ2*x/2)))",
        "R(t) = exp(-m*t)*(1 + 4*λ1/λ2*exp(-λ2*t/4)*sinh(λ2*t/4))\r\nwhere m = λ1 + λ2/2",
        f"# Mine\n({PAIR})\n  * (sin(x)^2 + cos(x)^2){WHERE}",
        "E[S] = 2/(lambda_1 + lambda_2)",
    ],
)
def test_other_forms_hold(text):
    assert smo.derive(2).check(text).holds


def test_the_papers_formula_holds_and_is_not_silently_unequal():
    f = smo.derive(4)
    assert f.check(paper.equation_12()).holds
    with pytest.warns(smo.InputWarning, match="check"):
        assert f != paper.equation_12()


def test_a_counterexample_has_both_values_and_the_term():
    f = smo.derive(2)
    verdict = f.check(f"{PAIR} + 1e-300*exp(-g*x/2){WHERE}")
    a, b, x = map(verdict.counterexample.get, ("lambda_1", "lambda_2", "x"))
    ((term, given, derived),) = verdict.terms
    assert (term, derived) == (sp.exp(-(a + b / 2) * f.x), (2 * a + b) / b)
    assert given - derived == sp.Rational(1, 10**300)
    assert verdict.given - verdict.derived == (given - derived) * term.subs(f.x, x)


def test_every_branch_is_tried():
    verdict = smo.derive(2).check(f"Piecewise(({PAIR}, x < 1000), (0, True)){WHERE}")
    assert verdict.counterexample["x"] > 1000
    f, right = smo.derive(smo.Exchangeable([1, 0]), of="X1 - X2"), "exp(-x)/2"
    assert f.check(right).counterexample["x"] < 0
    assert f.check(f"{right} for x >= 0").holds
    assert f.check("exp(-abs(x))/2", "pdf").holds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{PAIR}\n + q{WHERE}", "line 2: unknown symbol 'q'"),
        (f"{PAIR}\ng = 2 lambda_1", "line 2: .* a product needs its"),
        ("a\na = b\nb = a", "defined by itself"),
        ("__import__('os')", "line 1: cannot read"),
        ("x^(10^10)", "too large"),
        ("", "no formula"),
    ],
)
def test_bad_input_is_refused_with_its_cause(text, cause):
    with pytest.raises(smo.InputError, match=cause):
        smo.derive(2).check(text)


def test_the_command_gives_the_verdict_as_its_status(tmp_path, capsys):
    def status(*more):
        try:
            return run(["verify", *more, "--formula", str(path)]) or 0
        except SystemExit as stop:
            return stop.code or 0

    (path := tmp_path / "mine.txt").write_text(PAIR + WHERE)
    assert status("2") == status("2", "--set", "lambda_1=3") == 0
    capsys.readouterr()
    assert status("2", "--of", "order:2", "--format", "json") == 1
    assert set(json.loads(capsys.readouterr().out)["counterexample"]) > {"x", "lambda_1"}


def test_a_limit_is_checked_also_where_the_least_d_has_no_singular_set():
    stable = smo.derive(smo.LevyFrailty(smo.levy.Stable("a"), "d"))
    limit = stable.text().partition("The formula is singular")[2]
    assert not stable.check("The formula is singular" + limit.replace("d - 1", "d")).holds
