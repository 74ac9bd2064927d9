import os
import shutil
import subprocess
import sys

import pytest


@pytest.fixture
def generate(cli, tmp_path):
    return lambda *more, dims=3: cli("generate", "--dims", dims, "--out", tmp_path, *more)


def test_the_committed_kernels_are_up_to_date():
    # In a process of its own, with another hash seed and without FLINT: neither may matter.
    environment = os.environ | {"PYTHONHASHSEED": "7", "SYMPY_GROUND_TYPES": "python"}
    command = [sys.executable, "-m", "symbolic_mo", "generate", "--check"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, f"{done.stderr}Run `scripts/run generate`."


def test_check_finds_missing_stale_and_stray_files(generate, tmp_path):
    assert "missing" in generate("--check").err
    assert generate().status == generate("--check").status == 0
    with (tmp_path / "d3.py").open("a") as stream:
        stream.write("# edited\n")
    (tmp_path / "d99.py").write_text("")
    outcome = generate("--check")
    assert outcome.status == 1
    assert f"stale: {tmp_path / 'd3.py'}" in outcome.err
    assert f"stray: {tmp_path / 'd99.py'}" in outcome.err


def test_only_the_generators_own_files_are_replaced_or_removed(generate, tmp_path):
    generate(dims=4)
    (tmp_path / "d5.py").write_text("mine")
    assert generate().status == 0
    assert not (tmp_path / "d4.py").exists()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "d5.py was not written by the generator" in generate(dims="4-5").refusal()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_generated_package_needs_only_numpy(cli, tmp_path):
    cli("generate", "--rates", "(1-beta)*lambda, beta*lambda", "--out", tmp_path / "own")
    blocked = "import sys; sys.modules.update(dict.fromkeys(['sympy', 'scipy', 'symbolic_mo']))"
    script = f"{blocked}; import own; print(own.sf(1, beta=0, lambda_=1))"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert float(done.stdout) == pytest.approx(0.7357588823428847, rel=1e-15, abs=0)


@pytest.mark.parametrize("dims", ["0", "8-2", "a", "2-100000"])
def test_bad_dimensions_are_refused(generate, dims):
    assert generate("--dims", dims).refusal()


PROGRAM = """
#include <stdio.h>
#include "sum/smo.h"
#include "second/second.h"
int main(void)
{
    const double x = 1, rates[] = {1, 0, 0, 0};
    double value;
    second_values_d4(SECOND_SF, 1, &x, rates, &value);
    printf("%.9f %.9f %.9f", smo_sf_d4(x, rates), second_sf_d4(x, rates), value);
}
"""


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler is installed")
def test_two_sets_with_different_prefixes_make_one_program(cli, tmp_path):
    common = "generate", "--dims", 4, "--language", "c", "--out"
    cli(*common, tmp_path / "sum")
    cli(*common, tmp_path / "second", "--of", "order:2", "--prefix", "second")
    assert not [
        path for path in (tmp_path / "second").iterdir() if "smo" in path.read_text().lower()
    ]
    (tmp_path / "main.c").write_text(PROGRAM)
    sources = ["main.c", "sum/d4.c", "second/d4.c"]
    subprocess.run(
        ["cc", "-Wall", "-Werror", *sources, "-o", "both", "-lm"], cwd=tmp_path, check=True
    )
    printed = subprocess.check_output([tmp_path / "both"], text=True)
    assert printed == "0.981011843 0.144201357 0.144201357"


@pytest.mark.parametrize("prefix", ["", "2nd", "a-b", "../up", "_own", "λ", "a\n", "math"])
def test_a_prefix_that_c_would_not_take_is_refused(generate, prefix):
    assert "--prefix" in generate("--language", "c", "--prefix", prefix).refusal()


def test_only_c_takes_a_prefix(generate):
    assert "--language c" in generate("--prefix", "own").refusal()


def test_windows_line_ends_do_not_make_a_kernel_stale(generate, tmp_path):
    generate()
    kernel = tmp_path / "d3.py"
    kernel.write_bytes(kernel.read_bytes().replace(b"\n", b"\r\n"))
    assert generate("--check").status == 0
