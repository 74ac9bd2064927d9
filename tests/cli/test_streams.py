"""Output that is redirected, full or closed."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from symbolic_mo.cli import main
from symbolic_mo.cli.output import emit
from tests.support import ROOT

PROGRAM = [sys.executable, "-m", "symbolic_mo"]
SAMPLE = ["sample", "100000", "--rates", "1,1"]
PRINTING = [
    ["--help"],
    ["--version"],
    [],
    *([name, "--help"] for name in main.COMMANDS),
    SAMPLE,
    ["derive", "2"],
    ["describe", "--rates", "1,1"],
    ["fit", str(ROOT / "docs" / "examples" / "lifetimes.csv")],
]
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def flush(self):
        raise OSError(self.number, os.strerror(self.number))

    def close(self):
        pass


@pytest.mark.parametrize("arguments", PRINTING, ids=lambda arguments: " ".join(arguments[:2])[:20])
def test_a_closed_pipe_is_quiet_and_a_full_device_is_an_error(arguments, cli, monkeypatch):
    monkeypatch.setattr(sys, "stdout", Failing(errno.EPIPE))
    outcome = cli(*arguments)
    assert (outcome.status, outcome.err) == (0, "")
    monkeypatch.setattr(sys, "stdout", Failing(errno.ENOSPC))
    assert "cannot write standard output: No space left" in cli(*arguments).refusal()
    monkeypatch.setattr(sys, "stdout", None)
    assert "standard output: it is closed" in cli(*arguments).refusal()


def test_a_failed_check_keeps_its_status_behind_a_closed_pipe(cli, monkeypatch):
    app = typer.Typer()

    @app.command()
    def check():
        emit("the check fails")
        raise typer.Exit(1)

    monkeypatch.setattr(main, "app", app)
    monkeypatch.setattr(sys, "stdout", Failing(errno.EPIPE))
    assert cli().status == 1


@pytest.mark.skipif(os.name == "nt", reason="no /dev/stdout")
@pytest.mark.parametrize("more", [[], ["-o", "/dev/stdout"]])
def test_the_program_ends_quietly_when_its_reader_leaves(more):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*PROGRAM, *SAMPLE, *more], **pipes) as process:
        assert process.stdout.readline() == b"X1,X2\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@needs_full_device
def test_the_program_reports_a_full_device_in_one_line():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*PROGRAM, "--help"], stdout=full, stderr=subprocess.PIPE)
    message = b"error: cannot write standard output: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, message)


@needs_full_device
def test_a_full_standard_error_does_not_change_the_status():
    with open("/dev/full", "w") as full:
        assert subprocess.run([*PROGRAM, "no-such-command"], stderr=full).returncode == 2


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_redirected_output_is_utf_8(encoding):
    table = "components,rate\nНасос,1\nSüd,2\nSüd,1\n".encode()
    command = [*PROGRAM, "sample", "1", "--model", "-"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run(command, input=table, capture_output=True, env=environment, check=True)
    assert done.stdout.decode().splitlines()[0] == "Насос,Süd"
    assert "'Süd' is listed 2 times" in done.stderr.decode()
