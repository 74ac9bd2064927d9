"""Packaging and the direction of imports."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

import symbolic_mo as smo
from tests.support import ROOT

PACKAGE = ROOT / "symbolic_mo"
LAYERS = ["models", "derivation", "codegen render numeric", "risk fitting extensions"]
LAYERS += ["plots files verification", "cli"]
# Conveniences that import inside a method: Formula.latex() and its kin, and fit(path).
UPWARD = {("derivation/formula.py", "render"), ("fitting/driver.py", "files")}


def run(script, **options):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def test_imports_point_one_way():
    height = {name: i for i, layer in enumerate(LAYERS) for name in layer.split()}
    upward = set()
    for name in height:
        for path in (PACKAGE / name).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text()))
            modules = (node.module.split(".") for node in nodes if isinstance(node, ast.ImportFrom))
            for target in (m[1] for m in modules if m[0] == "symbolic_mo" and m[1:]):
                if height.get(target, -1) > height[name]:
                    upward.add((path.relative_to(PACKAGE).as_posix(), target))
    assert upward <= UPWARD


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
    assert loaded.isdisjoint({"extensions", "fitting", "risk", "numeric", "plots"})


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
