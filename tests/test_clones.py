"""A clone made with the settings of Git for Windows."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("git") and (ROOT / ".git").exists()), reason="this is no Git checkout"
)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("windows") / "clone"
    settings = ["--config", "core.autocrlf=true", "--config", "core.symlinks=false"]
    subprocess.run(["git", "clone", "--quiet", *settings, ROOT, folder], check=True)
    return folder


def test_the_scripts_keep_the_line_ends_that_bash_needs(clone):
    scripts = [clone / ".ci" / "run", *filter(os.path.isfile, (clone / "scripts").iterdir())]
    assert [script.name for script in scripts if b"\r" in script.read_bytes()] == []


def test_the_kernels_are_written_and_found_without_the_link(clone):
    assert (clone / "symbolic_mo" / "generated").is_file()
    kernel = clone / "generated" / "d2.py"
    kernel.unlink()
    subprocess.run([sys.executable, "-m", "symbolic_mo", "generate"], cwd=clone, check=True)
    script = "from symbolic_mo.generated import d2; print(d2.__file__)"
    found = subprocess.check_output([sys.executable, "-c", script], cwd=clone, text=True)
    assert kernel.samefile(found.strip())
