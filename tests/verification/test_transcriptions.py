"""A slip in one coefficient of a transcribed formula makes its check fail."""

import ast
from pathlib import Path

import pytest

from symbolic_mo.verification import claims, ruin
from symbolic_mo.verification.book import estimation, extended, mixing
from symbolic_mo.verification.sources import checks_of
from symbolic_mo.verification.sums import limit, printed


def edited(module, old, new):
    """The names of a module whose source has one replacement."""
    source = Path(module.__file__).read_text(encoding="utf-8")
    assert source.count(old) == 1
    names = {"__name__": module.__name__}
    exec(source.replace(old, new), names)
    return {name: value for name, value in names.items() if not name.startswith("__")}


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
def test_one_changed_coefficient_of_the_paper_fails(old, new, labels, monkeypatch):
    for name, value in edited(printed, old, new).items():
        monkeypatch.setattr(printed, name, value)
    checks = {check.label: check for check in checks_of("sums")}
    assert [checks[label].verdict() for label in labels] == ["FAILS"] * len(labels)


@pytest.mark.parametrize(
    ("module", "old", "new", "label"),
    [
        (limit, "factorial(n) / prod", "1e-8 + factorial(n) / prod", "Lemma 3"),
        (limit, "1 - z * np.exp", "1 - 1.0000001 * z * np.exp", "(21)"),
        (limit, "psi(comb)", "psi(lambda n, i: comb(n, i) + (n == 5))", "λ_k in section 4"),
        (mixing, "2 * y + max(x, y)", "2 * y + 1.001 * max(x, y)", "(5.17)"),
        (mixing, "(1 + s) ** -2", "(1 + s) ** -2.002", "(5.23)"),
        (extended, "(x, y) * exp(-C * max", "(x, y) * exp(-1.001 * C * max", "(6.4)"),
        (estimation, "misses @ np.diag(weights) @ misses", "misses @ misses", "(2.11)"),
        (ruin, "at**2 * integral", "at**2 * 1.001 * integral", "(11)"),
        (claims, "- (1 - p) ** a", "- (1 - p) ** (1.001 * a)", "(5.16)"),
    ],
)
def test_one_changed_term_elsewhere_fails(module, old, new, label):
    checks = {check.label: check for check in edited(module, old, new)["checks"]()}
    assert checks[label].verdict() == "FAILS"


def test_the_transcription_of_the_paper_imports_nothing_of_ours():
    nodes = ast.walk(ast.parse(Path(printed.__file__).read_text(encoding="utf-8")))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert not any("symbolic_mo" in line or "from ." in line for line in imports)
