import io
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symbolic_mo as smo
from symbolic_mo import Exchangeable, InputError, InputWarning, levy
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.files.documents import levy_kinds, shock_kinds
from symbolic_mo.files.documents.values import stored
from symbolic_mo.levy.base import SUBORDINATORS

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.InputWarning")

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "docs" / "examples"
PAIR = smo.MarshallOlkin({1: 0.3, 2: 0.4, (1, 2): 0.2})

WRITTEN = [
    ("exchangeable", 'rates = [0.5, "1/3", "a"]', Exchangeable([0.5, "1/3", "a"])),
    ("Exchangeable", 'name = "Pumps"\nRates = "0.5, 2"', Exchangeable([0.5, 2])),
    ("from-psi", "values = [1, 1.5]", Exchangeable([0.5, 0.5])),
    ("from_psi", "psi = [1, 1.5]", Exchangeable([0.5, 0.5])),
    ("beta-factor", 'd = 3\nrate = 2\nbeta = "10%"', Exchangeable([1.8, 0, 0.2])),
    ("mgl", "d = 3\nrate = 1\nfactors = [0.5, 0.2]", Exchangeable([0.5, 0.2, 0.1])),
    ("alpha-factor", "rate = 3\nalphas = [0.5, 0.5]", Exchangeable([1, 2])),
    ("alpha-factor", "rate = 2\nalphas = [0.5, 0.5]\nstaggered = true", Exchangeable([1, 1])),
    ("phi-factor", "rate = 2\nphis = [0.75, 0.25]", Exchangeable([1.5, 0.5])),
    ("binomial-failure-rate", "d = 2\nindependent = 1\nshock = 4\np = 0.5", Exchangeable([2, 1])),
    ("marshall-olkin", '[shocks]\n2 = 0.4\n1 = 0.3\n"1+2" = 0.2', PAIR),
    ("marshall-olkin", 'shocks = {"(1,)" = 0.3, 2 = 0.4, "1,2" = 0.2}', PAIR),
    (
        "marshall-olkin",
        "shocks = [{members = 1, rate = 0.3}, {components = [2], rate = 0.4},"
        ' {members = "1 + 2", rate = 0.2}]',
        PAIR,
    ),
    (
        "marshall-olkin",
        'components = ["b", "a"]\n[[shock]]\nmembers = ["a", "b"]\nrate = 1',
        smo.MarshallOlkin({("a", "b"): 1}, ["b", "a"]),
    ),
    (
        "grouped",
        'sizes = [2, 1]\n[shocks]\n"1,0" = 1\n"(2, 1)" = 3',
        smo.Grouped((2, 1), {(1, 0): 1, (2, 1): 3}),
    ),
    (
        "levy-frailty",
        'd = 3\n[subordinator]\nkind = "exponential-jumps"\nrate = 2\njump_rate = 1',
        Exchangeable(["1/6", "1/6", "1/2"]),
    ),
    (
        "multi-factor",
        "sizes = [2, 3]\nloadings = [[1, 1], [2, 1]]\n"
        'factors = [{kind = "drift", a = 1}, {kind = "killing", k = 1}]',
        smo.Grouped((2, 3), {(1, 0): 1, (0, 1): 2, (2, 3): 1}),
    ),
]

EVERY_PROCESS = sum(
    [
        levy.Poisson(1, "1/3"),
        levy.ExponentialJumps(2, "eta"),
        levy.ParetoJumps(1, 2.5, 0.1),
        3 * levy.Gamma(0.02, 1.5),
        (levy.Stable(0.123456) + levy.Drift(0.01)).scaled(time=2, space="sqrt(2)"),
        levy.InverseGaussian(1, 2),
        levy.Killing(0.001),
        levy.Custom("log(1 + sqrt(v))", "v"),
    ]
)
# The files in format1/ were saved from these. They must load in every release: never rewrite them.
SAVED = {
    "exchangeable": Exchangeable([2e-5, "1/3", 0, "-log(9/10)/8760", "(1-beta)*lambda", 10**30]),
    "from-psi": Exchangeable.from_psi([1, "sqrt(2)", "sqrt(3)"]),
    "numbered": PAIR,
    "named": smo.MarshallOlkin({"Süd": "E", ("a+b", '="x"'): "1/7", "1": 2}),
    "grouped": smo.Grouped((3, 2), {(1, 0): 0.5, (0, 1): "mu", (3, 2): 0.01}),
    "levy-frailty": smo.LevyFrailty(EVERY_PROCESS, 2),
    "multi-factor": smo.MultiFactor(
        (2, 1), [levy.Gamma(1, 2) + levy.Drift(1), levy.Killing(1)], [[1, "1/3"], [0, 2]]
    ),
}
a, b, c = sp.symbols("a b c")
OTHERS = {
    "alpha": Exchangeable.alpha_factor("lambda", ["a", "b", "1 - a - b"]),
    "binomial": Exchangeable.binomial_failure_rate(125, 0.1, 1, 0.01),
    "constants": Exchangeable([sp.pi, sp.E, "E*pi", "gamma(1/2)", "1e-400", "n/a"]),
    "factored": smo.MarshallOlkin({1: sp.Mul(2, a + b, b + c), 2: 1 / (a + b) / (a + c) / 2}),
    "submodel": Exchangeable.from_psi(["log(2)", "log(3)", "log(4)"]).submodel([1, 2]),
    "large": smo.LevyFrailty(levy.Gamma(2, 1), 125),
}


@pytest.mark.parametrize(("kind", "keys", "model"), WRITTEN, ids=[row[0] for row in WRITTEN])
def test_a_written_file_gives_the_model_of_its_kind(write, kind, keys, model):
    assert smo.load(write(f'kind = "{kind}"\n{keys}', "m.toml")) == model


def test_every_kind_and_every_subordinator_is_tried_and_documented():
    page = (EXAMPLES.parent / "files.md").read_text(encoding="utf-8")
    assert set(shock_kinds.READERS | levy_kinds.READERS) <= {row[0] for row in WRITTEN}
    assert {cls.__name__ for cls in SUBORDINATORS.values()} == set(levy.__all__) - {"Subordinator"}
    assert [
        kind
        for kind in (*(shock_kinds.READERS | levy_kinds.READERS), *SUBORDINATORS)
        if f"`{kind}`" not in page
    ] == []


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("name", [*SAVED, *OTHERS])
def test_a_saved_model_loads_back_equal(tmp_path, name, suffix):
    model = (SAVED | OTHERS)[name]
    smo.save(model, tmp_path / f"m{suffix}")
    loaded = smo.load(tmp_path / f"m{suffix}")
    assert (type(loaded), loaded, repr(loaded)) == (type(model), model, repr(model))


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("name", SAVED)
def test_files_of_format_1_still_load(name, suffix):
    loaded = smo.load(HERE / "format1" / f"{name}{suffix}")
    assert (loaded, repr(loaded)) == (SAVED[name], repr(SAVED[name]))


@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False) | st.integers())
def test_a_stored_number_is_exact(number):
    value = exact(number, "x")
    assert exact(stored(value), "x") == value


class Own(levy.Gamma):
    pass


@pytest.mark.parametrize(
    ("model", "name", "message"),
    [
        (Exchangeable([sp.Symbol("a", positive=True)]), "m.toml", "assumptions"),
        (Exchangeable([sp.Symbol("a+b")]), "m.toml", "another value"),
        (Exchangeable([sp.EulerGamma]), "m.toml", "another value"),
        (Exchangeable([sp.zeta(3)]), "m.toml", "unknown function 'zeta'"),
        (Exchangeable([10**5000]), "m.toml", "too long"),
        (smo.MarshallOlkin({"\ud800": 1}), "m.toml", "not valid text"),
        (smo.LevyFrailty(Own(1, 1), 2), "m.toml", "cannot hold a Own"),
        (PAIR, "m.csv", "must end in .toml or .json"),
        ([1, 2], "m.toml", "only a model"),
    ],
    ids=range(9),
)
def test_what_cannot_be_saved_is_refused_and_the_earlier_file_stays(write, model, name, message):
    path = write("earlier", name)
    with pytest.raises(InputError, match=message):
        smo.save(model, path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("earlier", [path])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rates = [1]", "one key must be 'kind'"),
        ("kind = 3", "kind is 3"),
        ('kind = "alpha-factors"', "did you mean 'alpha-factor'"),
        ('kind = "alpha-factor"\nrate = 1\nalpha = [1]', "did you mean 'alphas'"),
        ('kind = "beta-factor"\nrate = 1\nbeta = 0.1', "'d' is missing"),
        ('kind = "exchangeable"\nrates = [1, -2]', "lambda_2 is -2"),
        ('kind = "exchangeable"\nrates = [1, "N/A"]', "must be a number"),
        ('kind = "exchangeable"\nrates = [1, nan]', "finite"),
        ('kind = "marshall-olkin"\nshocks = [{members = [1], rat = 1}]', "shock 1: .*'rate'"),
        ('kind = "marshall-olkin"\nshocks = {a = 1, b = 1, "a,b" = 1}', "join members with"),
        (
            'kind = "levy-frailty"\nd = 2\n[[subordinator]]\nkind = "gama"',
            "subordinator 1: .*'gamma'",
        ),
    ],
)
def test_a_bad_model_file_is_refused_with_its_name_and_the_cause(write, text, message):
    with pytest.raises(InputError, match=rf"m\.toml\b.*{message}") as caught:
        smo.load(write(text, "m.toml"))
    assert str(caught.value).count("m.toml") == 1


def test_a_shock_listed_twice_adds_up_with_a_notice(write):
    with pytest.warns(InputWarning, match="add up"):
        model = smo.load(write('kind = "marshall-olkin"\n[shocks]\n"1+2" = 1\n"2+1" = 2', "m.toml"))
    assert dict(model.shocks) == {(1, 2): 3}


@pytest.mark.parametrize("name", ["pumps.toml", "portfolio.toml", "shocks.csv", "cooling.xml"])
def test_standard_input_is_recognised_by_its_content(monkeypatch, name):
    warnings.filterwarnings("ignore", ".*does not use the other group")
    group = "Fans" if name.endswith("xml") else None
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO((EXAMPLES / name).read_bytes())))
    assert smo.load("-", group=group) == smo.load(EXAMPLES / name, group=group)


def test_a_formula_is_loaded_as_a_formula(write):
    formula = smo.derive(2)
    assert smo.load(write(formula.to_json(), "f.json")).sf == formula.sf


def test_a_group_belongs_to_open_psa_files_only():
    with pytest.raises(InputError, match="Open-PSA"):
        smo.load(EXAMPLES / "pumps.toml", group="Pumps")


def test_an_ordinary_file_loads_neither_the_extensions_nor_the_workbook_reader():
    code = (
        f"import sys, symbolic_mo; symbolic_mo.load({str(EXAMPLES / 'pumps.toml')!r}); "
        "print({'symbolic_mo.extensions', 'openpyxl', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
