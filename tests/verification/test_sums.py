import ast
from pathlib import Path

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.verification.book import sums as book_sums
from symbolic_mo.verification.checks import Check
from symbolic_mo.verification.sums import bivariate as sums_bivariate
from symbolic_mo.verification.sums import exchangeable as sums
from symbolic_mo.verification.sums import printed as printed_sums
from symbolic_mo.verification.sums.witnesses import kernel_agrees, simulation_agrees


def verdicts():
    checks = [*sums.checks(), *sums_bivariate.checks(), *book_sums.checks()]
    return {check.label: check.verdict for check in checks}


def test_the_paper_holds_but_for_its_known_misprints():
    found = {label: verdict() for label, verdict in verdicts().items()}
    others = {label: verdict for label, verdict in found.items() if verdict != "holds"}
    assert others == {"P_1..P_8": "misprint", "(3.6)": "misprint"}


@pytest.mark.parametrize(
    ("old", "new", "labels"),
    [
        ("return 2 * l1 * exp", "return 3 * l1 * exp", ["(10)", "kernel d2"]),
        ("second = 6 * l1", "second = 5 * l1", ["(11)"]),
        ("27 * f10", "26 * f10", ["(12)", "P_1", "P_1..P_8"]),
        ("3 * l2 + 5 * l3", "3 * l2 + 4 * l3", ["f_8", "P_3"]),
        ("(24, 12, 12, 12, 4, 4, 6, 1)", "(24, 12, 12, 12, 4, 4, 4, 1)", ["(12)"]),
        ("l2 / second * exp", "l1 / second * exp", ["(4)", "Remark 1"]),
        ("+ l12 / (l1 + l2 + l12 + t", "+ l1 / (l1 + l2 + l12 + t", ["(5)"]),
        ("rates[-1] / total", "rates[0] / total", ["(14)"]),
        ("comb(d - k, i) * rates[i]", "comb(d, i) * rates[i]", ["(9)"]),
    ],
)
def test_one_changed_coefficient_fails(old, new, labels, monkeypatch):
    source = Path(printed_sums.__file__).read_text()
    assert source.count(old) == 1
    changed = {}
    exec(source.replace(old, new), changed)
    for name in (name for name in changed if not name.startswith("__")):
        monkeypatch.setattr(printed_sums, name, changed[name])
    assert [verdicts()[label]() for label in labels] == ["FAILS"] * len(labels)


def test_a_failure_sets_the_exit_status(cli, monkeypatch):
    monkeypatch.setattr("symbolic_mo.cli.verify.checks_of", lambda _: [Check("a", "b", bool)])
    outcome = cli("verify", "sums")
    assert (outcome.status, outcome.out.splitlines()[1].split()) == (1, ["FAILS", "a", "b"])


def test_the_witnesses_notice_a_wrong_formula():
    wrong = smo.derive(smo.Exchangeable([0.62, 0.38]))
    shocks = {(1,): 0.6, (2,): 0.6, (1, 2): 0.4}
    assert not simulation_agrees(wrong.sf.subs(wrong.x, wrong.x * 1.02), wrong.x, shocks, [1, 1])
    assert not kernel_agrees(lambda x: x + 1e-11, sp.Symbol("x"), [sp.Symbol("x")], [[1.0]])


def test_the_transcription_imports_nothing_of_ours():
    nodes = ast.walk(ast.parse(Path(printed_sums.__file__).read_text()))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert not any("symbolic_mo" in line or "from ." in line for line in imports)
