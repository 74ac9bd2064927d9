"""Packaging, what gets loaded, and rules that hold for every file."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import chdir

import pytest

import symbolic_mo as smo
from tests.support import ROOT

PACKAGE = ROOT / "symbolic_mo"


def run(script, **options):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def test_help_and_the_kernels_do_not_import_sympy():
    script = """
import sys
from symbolic_mo.cli.main import COMMANDS, run
for name in COMMANDS:
    run([name, "--help"])
import symbolic_mo.generated
print("loaded:", *{"sympy", "scipy", "mpmath", "matplotlib"} & set(sys.modules))
"""
    assert run(script).splitlines()[-1] == "loaded:"


def test_the_main_job_leaves_the_other_parts_unloaded():
    script = "import sys, symbolic_mo as smo; smo.derive(3).latex(); print(*sys.modules)"
    loaded = {name.split(".")[1] for name in run(script).split() if name.startswith("symbolic_mo.")}
    assert loaded.isdisjoint({"extensions", "fitting", "risk", "laws", "levy", "copulas", "plots"})


@pytest.mark.parametrize("name", smo.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(smo, name).__doc__
    assert f"`{name}" in (ROOT / "docs" / "python.md").read_text()


def test_the_wheel_is_whole_and_works_away_from_the_checkout(tmp_path):
    source, ignored = (
        tmp_path / "source",
        shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build"),
    )
    shutil.copytree(ROOT, source, symlinks=True, ignore=ignored)
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(command, capture_output=True, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(tmp_path / "site")
    files = [p for p in (source / "symbolic_mo").rglob("*") if p.is_file()]
    expected = {path.relative_to(source).as_posix() for path in files}
    expected.discard("symbolic_mo/generated")  # a plain file where Git makes no symbolic links
    expected |= {f"symbolic_mo/generated/{path.name}" for path in (ROOT / "generated").glob("*.py")}
    assert names == expected

    script = """
from symbolic_mo import generated
from symbolic_mo.cli.main import run
status = run(["generate", "--language", "c", "--dims", "2"])
print(generated.__file__, status, generated.sf(0, [1, 1]))
"""
    path, *results = run(script, cwd=tmp_path / "site").split()
    assert path.startswith(str(tmp_path))
    assert results == ["0", "1.0"]


def calls_in(folder):
    """Every call in a folder's files, with its dotted name and its place."""
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                yield node, ast.unparse(node.func), f"{path.relative_to(ROOT)}:{node.lineno}"


def test_no_comparison_has_a_hidden_absolute_tolerance():
    """By default, approx(3e-200) and allclose(x, 3e-200) accept 0."""
    needs = {"approx": "abs", "allclose": "atol", "isclose": "atol"}
    banned = ("assert_almost_equal", "assert_array_almost_equal")
    loose = []
    for call, name, place in calls_in(ROOT / "tests"):
        function = name.rpartition(".")[2]
        given = {None, *(keyword.arg for keyword in call.keywords)}
        if function in banned or needs.get(function) not in given:
            loose.append(place)
    assert loose == []


def test_nothing_reaches_for_mpmaths_global_context():
    pattern = re.compile(
        r"^\s*(import mpmath|from mpmath import (?!libmp\b))|lambdify\(", re.MULTILINE
    )
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    assert [path.name for path, text in sources.items() if pattern.search(text)] == []


def test_a_type_checker_knows_the_public_names(tmp_path):
    api = pytest.importorskip("mypy.api")
    program = tmp_path / "program.py"
    program.write_text(
        "import symbolic_mo as smo\n"
        "model = smo.Exchangeable([1, 1])\n"
        "reveal_type(model.dim)\n"
        "reveal_type(smo.Sum(model).sf(1.0))\n"
        "reveal_type(smo.levy.Gamma(2, 1).scaled(time=2))\n"
        "smo.Summ\n"
    )
    options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
    with chdir(ROOT):
        lines = api.run([*map(str, options), str(program)])[0].replace("builtins.", "").splitlines()
    assert [line.split(": ", 2)[2] for line in lines[:3]] == [
        'Revealed type is "int"',
        'Revealed type is "float"',
        'Revealed type is "symbolic_mo.levy.base.Subordinator"',
    ]
    assert 'error: Module has no attribute "Summ"' in lines[3]


def test_the_help_groups_the_commands_and_cuts_no_summary(cli):
    text = cli("--help").out
    assert re.findall(r"^  ([a-z]+)  ", text, re.MULTILINE)[:3] == ["derive", "verify", "generate"]
    assert "..." not in text.partition("Formulas:")[2]


def test_the_help_lists_what_the_registries_hold(cli):
    from symbolic_mo.codegen.languages import LANGUAGES
    from symbolic_mo.fitting import driver
    from symbolic_mo.risk.pairs import families

    registries = {
        "ruin": families.FAMILIES,
        "fit": driver.FAMILIES | driver.COPULAS,
        "generate": LANGUAGES,
    }
    for command, names in registries.items():
        words = re.findall(r"[\w-]+", re.sub(r"-\n *", "-", cli(command, "--help").out))
        assert set(names) <= set(words)
