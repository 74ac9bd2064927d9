import re
import shutil
import subprocess

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.render.symbols import latex_names
from tests.render.test_read_back import FORMULAS, KINDS

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")

HOSTILE = ["pump_A", "a_b_c", r"\input{x}", "50% & $#", "é ß 泵 α", "{^~}", "long name " * 9]
AS_MEANT = {
    r"\lambda_{1}": r"\lambda_{1}",
    "lambda_{2}": r"\lambda_{2}",
    r"\lambda_3": r"\lambda_{3}",
    "λ₄": r"\lambda_{4}",
    "λ₁₂": r"\lambda_{12}",
    "λ₁,₃": r"\lambda_{1,3}",
    r"$\lambda_{1,2}$": r"\lambda_{1,2}",
    "lamda": r"\lambda",
    "\u00b5": r"\mu",
    "\u00b5_1": r"\mu_{1}",
    "\u2126": r"\Omega",
    r"\varphi_{i+1}": r"\varphi_{i+1}",
    r"x_{\alpha}": r"x_{\alpha}",
    r"\lambda_{\mathrm{pump}}": r"\lambda_{\text{pump}}",
    "lambda_{valve A}": r"\lambda_{\text{valve\ A}}",
    r"\hat{\beta}_1": r"\hat{\beta}_{1}",
    r"\bar\beta": r"\bar{\beta}",
    r"\lambda^{(2)}_1": r"{\lambda_{1}^{(2)}}",
    r"\theta^*": r"{\theta^{*}}",
    "a'": "{a'}",
}
COMMANDS = [
    r"\input",
    r"\lambda_{\input{x}}",
    r"\lambda^\input",
    r"\hat{\input}",
    r"a_{\text{\input x}}",
    r"a_{1}\input{x}",
    r"a_{1}}\input{x",
    r"a_^^5cinput",
]
DOCUMENTS = {
    "names in TeX": lambda: smo.derive(
        smo.MarshallOlkin(
            {(i,): sp.Symbol(name) ** 2 for i, name in enumerate([*AS_MEANT][-8:], 1)}
        ),
        order=1,
    ).latex(standalone=True),
    "all names": lambda: smo.derive(
        smo.Exchangeable([sp.Add(*map(sp.Symbol, [*AS_MEANT, *COMMANDS, "μ", "pump₁²", "5 µm"]))])
    ).latex(standalone=True),
    **{f"d={d}": lambda d=d: smo.derive(d).latex(standalone=True) for d in (*range(1, 13), 24)},
    **{
        f"cases {d}": lambda d=d: smo.derive(d).latex(cases=True, standalone=True)
        for d in range(2, 7)
    },
    **{q: lambda q=q: smo.derive(12).latex(q, standalone=True) for q in ("cdf", "pdf", "laplace")},
    **{
        f"mu {d}": lambda d=d: smo.derive(d).latex(notation="mu", standalone=True)
        for d in (8, 12, 70)
    },
    "mu general": lambda: smo.derive(smo.MarshallOlkin.symbolic(3)).latex(
        notation="mu", standalone=True
    ),
    "any d": lambda: smo.derive("d").latex(standalone=True),
    "any beta factor": lambda: smo.derive(smo.Exchangeable.beta_factor("d", "a", "b")).latex(
        standalone=True
    ),
    "products": lambda: smo.derive(smo.MarshallOlkin({i: f"a_{i}" for i in range(1, 13)})).latex(
        standalone=True
    ),
    **{
        f"bridge {q}": lambda q=q: smo.derive(
            smo.MarshallOlkin({i: f"a_{i}" for i in range(1, 6)} | {(1, 2): "b", (2, 3, 4): "c"}),
            system=smo.System.from_cut_sets([[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]]),
        ).latex(q, standalone=True)
        for q in ("sf", "mean", "average-cdf")
    },
    "orderings": lambda: smo.derive(6, method="orderings").latex(standalone=True),
    "general": lambda: smo.derive(smo.MarshallOlkin.symbolic(3), list("abc")).latex(
        cases=True, standalone=True
    ),
    "long numbers": lambda: smo.derive(smo.Exchangeable([1, *[1.2345e-9] * 9])).latex(
        standalone=True
    ),
    "irrational": lambda: smo.derive(
        smo.LevyFrailty(smo.levy.InverseGaussian(1, "eta") + smo.levy.Gamma(2, 1), 4)
    ).latex(standalone=True),
    "names": lambda: smo.derive(
        smo.MarshallOlkin({(name,): sp.Symbol(name) for name in HOSTILE}), order=1
    ).latex(standalone=True),
    "cyrillic": lambda: smo.derive(
        smo.MarshallOlkin({("Насос",): "a", ("Генератор",): "b", ("Насос", "Генератор"): "c"})
    ).latex(cases=True, standalone=True),
    "named cases": lambda: smo.derive(
        smo.MarshallOlkin({(n,): sp.Symbol(n) for n in HOSTILE[-2:]} | {("pump_A", "{^~}"): "e"}),
        [1, "w_1_x", 2],
    ).latex(cases=True, standalone=True),
}


def assert_compiles(document, folder, runs=1):
    (folder / "f.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "f.tex"]
    for _ in range(runs):
        status = subprocess.run(command, cwd=folder, capture_output=True).returncode
    log = (folder / "f.log").read_text(errors="replace")
    assert status == 0, log[-1500:]
    assert not re.findall(r"Overfull.*|Missing character.*|.*multiply.defined.*", log)
    assert runs == 1 or "undefined" not in log


@needs_tex
@pytest.mark.parametrize("name", DOCUMENTS)
def test_documents_compile_with_no_overfull_box(name, tmp_path):
    assert_compiles(DOCUMENTS[name](), tmp_path)


@needs_tex
def test_fragments_share_a_paper_of_two_columns(tmp_path):
    asked = [(smo.derive(d), q, {}) for d in range(2, 9) for q in ("sf", "pdf", "laplace")]
    asked += [(smo.derive(d), "sf", {"proof": True}) for d in (3, 4, 6, 8)]
    asked += [(smo.derive(5), q, {}) for q in ("stop_loss", "tail", "variance", "moment:3")]
    asked += [(smo.derive(8), "sf", {"notation": "mu"}), (smo.derive(5), "sf", {"cases": True})]
    asked += [
        (FORMULAS[name](), "sf", {"proof": "horizon" not in name and "any" not in name})
        for name in KINDS
    ]
    asked += [(FORMULAS[name](), "sf", {}) for name in ("grouped", "hits", "contagion")]
    asked += [(FORMULAS["system"](), "average-cdf", {})]
    fragments = {formula.latex(q, width="8.4cm", **more): 0 for formula, q, more in asked}
    start = r"""\documentclass[twocolumn]{article}\usepackage{amsmath,amssymb}
        \setlength{\columnsep}{0.6cm}\setlength{\textwidth}{17.4cm}\begin{document}"""
    assert_compiles("\n\n".join([start, *fragments, r"\end{document}"]), tmp_path, runs=2)
    assert not re.search(r"(?m)[ &][0-9]+( \\notag)? \\\\\n&.*?\\times ", "".join(fragments))


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("d = 3", ["exchangeable", r"at the rate $\lambda_{k}$", r"for $x \ge 0$", "denominator"]),
        ("beta factor", [r"\lambda_{1} = a (1 - \beta)", r"\lambda_{3} = a \beta"]),
        ("blocks", [r"\lambda_{1,2} = s"]),
        ("grouped", ["sizes $2, 1$", r"\lambda_{1,1} = 1 - a"]),
        ("stable", ["subordinator", r"\Psi(u) &= u^{\alpha}"]),
        ("system", [r"T = \max(X_{1}, \min(X_{2}, X_{3}))"]),
        ("weights", ["S = a X_{1} + b X_{2}", "every weight is positive"]),
        ("contagion", ["rates change with each failure", "failed()"]),
        ("hits", ["after 2 and 1 hits"]),
    ],
)
def test_a_fragment_states_its_model_and_its_quantity(name, parts):
    tex = FORMULAS[name]().latex()
    assert [part for part in parts if part not in tex] == []


def test_a_series_rises_by_powers_of_the_interval():
    vote = smo.derive(smo.Exchangeable.beta_factor(3, "lambda", "beta"), order=2)
    series = r"L &= \frac{\beta \lambda}{2} \tau + \lambda^{2} (1 - \beta)^{2} \tau^{2}."
    assert series in vote.latex("average-cdf")


def test_the_bivariate_formula_is_one_line_of_mathematics():
    assert (
        smo.derive(smo.Exchangeable([1, "c"]), order=1)
        .latex()
        .count("\n" r"\mathbb{P}(X_{(1)} > x) &= e^{-(2 + c) x}. \label")
    )
    assert r"\frac{3 f_{1}^{3}}{f_{5} f_{8} f_{10}}\,e^{-f_{1} x/4}" in smo.derive(4).latex()


def test_an_exponent_keeps_the_sign_of_its_rate():
    assert r"e^{\log{\left(1 - Q \right)} x}" in smo.derive(smo.Exchangeable(["-log(1-Q)"])).latex()


def test_different_names_print_differently():
    rates = smo.MarshallOlkin.symbolic(12).rates
    symbols = [*rates[:80], *sp.symbols("lambda1 λ_1 λ₁ a_1 a1 e \u00b5 \u03bc mu")]
    assert len(set(latex_names(symbols).values())) == len(symbols)


@pytest.mark.parametrize(("name", "tex"), AS_MEANT.items())
def test_a_name_is_typeset_as_it_was_meant(name, tex):
    assert latex_names([sp.Symbol(name)]) == {sp.Symbol(name): tex}
    assert tex in smo.derive(smo.Exchangeable([sp.Symbol(name)])).latex()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_name_runs_no_command_of_its_own(name):
    (tex,) = latex_names([sp.Symbol(name)]).values()
    assert set(re.findall(r"\\([A-Za-z]+)", tex)) <= {"lambda", "text", "texttt", "char"}
    assert "^^" not in tex
