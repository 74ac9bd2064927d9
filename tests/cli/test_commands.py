import csv
import io
import json
import os
import sys
import tracemalloc
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import typer

import symbolic_mo as smo
from symbolic_mo.cli import output
from symbolic_mo.cli.main import COMMANDS, app
from tests.support import ROOT

FIGURE = ("--rates", "0.05,0.1,0.15,0.2")
MODEL = smo.Exchangeable([0.05, 0.1, 0.15, 0.2])
EXAMPLES = ROOT / "docs" / "examples"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("derive 0", "d is 0"),
        ("derive -3", "d is -3"),
        ("derive 2.5", "d is"),
        ("derive 1000 --of order:500 --cases", "eval"),
        ("derive 40 --cases", "leave out --cases"),
        ("derive", "either D"),
        ("derive 3 --rates 1,2", "either D"),
        ("derive 3 --formt latex", "--formt"),
        ("derive 3 --format tex", "not one of"),
        ("derive 3 --format text --standalone", "--standalone"),
        ("derive 3 --set mu=1", "unknown parameter"),
        ("derive 3 --weights 1,-1,1", "weight of component 2"),
        ("derive --rates 1,-2", "lambda_2 is -2"),
        ("derive --rates 1,nan", "lambda_2"),
        ("derive --rates inf,1", "lambda_1"),
        ("derive --rates 0,0", "all rates are zero"),
        ("derive --rates 9**9**9", "too large"),
        ("derive --rates 1,2)", "unexpected"),
        ("derive --model missing.toml", "missing.toml"),
        ("eval sf 1", "--rates"),
        ("eval sf", "POINTS"),
        ("eval sf 1 --rates 0.1 0.2", "quotation marks"),
        ("eval sff 1 --rates 1", "did you mean 'sf'"),
        ("eval sf 1 --rates a,b", "symbols: a, b"),
        ("eval sf x --rates 1", "POINTS"),
        ("eval sf 1 --rate 1", "--rate"),
        ("eval ppf 1.5 --rates 1", "q is 1.5"),
        ("eval sf 1 --rates 1 --digits 0", "digits is 0"),
        ("eval sf 1 --rates 1,1 --of order:3", "from 1 to 2"),
        ("eval sf 1 --rates 1,1 --of limit", "Lévy"),
        ("eval sf 1 --rates 1e-999", "1e-303"),
        ("eval sf 1 --rates 1 -o /no/such/folder/x", "cannot write"),
        ("sample -1 --rates 1", "N is -1"),
        ("sample 1 --rates 1 --seed x", "--seed"),
        ("sample 1 --rates 1 --method fast", "not one of"),
        ("verify sum", "did you mean 'sums'"),
        ("solve", "solve"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(cli, command, cause):
    assert cause in cli(*command.split()).refusal()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_and_a_place_in_the_reference(cli, name):
    outcome, page = cli(name, "--help"), (ROOT / "docs" / "cli.md").read_text()
    assert outcome.status == 0
    assert f"## {name}" in page
    options = typer.main.get_command(app).commands[name].params
    assert [option.name for option in options if not option.help] == []


def test_derive_prints_each_format(cli, tmp_path):
    assert cli("derive", 5).out == smo.derive(5).text() + "\n"
    assert cli("derive", 3, "--standalone").out == smo.derive(3).latex(standalone=True) + "\n"
    assert "X_1 < X_2 = X_3 < X_4  12" in cli("derive", 4, "--cases").out
    path = tmp_path / "f.json"
    assert (
        cli("derive", 2, "--general", "--weights", "a,b", "--format", "json", "-o", path).out == ""
    )
    on_the_set = cli(
        "derive", "--model", path, "--set", "a=1, b=1", "--set", "lambda_1=1,lambda_2=2,lambda_12=1"
    )
    assert "(3/2 + x)*exp(-2*x) - 1/2*exp(-3*x)" in on_the_set.out


def test_derive_gives_averages_and_failure_times(cli):
    assert "exp(-2*x)" in cli("derive", "--rates", "0 0 2", "--of", "average").out
    assert "P(X_(1) > x) = exp(-3*x)" in cli("derive", "--rates", "1,1", "--of", "order:1").out


@pytest.mark.parametrize(
    ("of", "law"),
    [
        ("sum", smo.Sum(MODEL)),
        ("average", smo.Average(MODEL)),
        ("order:2", smo.OrderStatistic(MODEL, 2)),
    ],
)
@pytest.mark.parametrize("quantity", ["sf", "logcdf", "hazard", "ppf", "tvar", "stop-loss"])
def test_eval_gives_the_librarys_values_in_input_order(cli, of, law, quantity):
    arguments = ("eval", quantity, "0.9, 1/4", *FIGURE, "--of", of, "--format", "json")
    expected = getattr(law, quantity.replace("-", "_"))([0.9, 0.25])
    assert cli(*arguments).json()["values"] == pytest.approx(expected, rel=1e-14, abs=0)
    assert cli(*arguments, "--digits", 18).json()["values"] == pytest.approx(
        expected, rel=1e-12, abs=0
    )


def test_eval_prints_every_digit_and_strict_json(cli):
    arguments = ("--rates", "1,0", "--format", "json")
    text = cli("eval", "sf", 1, *arguments, "--digits", 30).out
    assert json.loads(text, parse_float=Decimal)["values"] == [
        Decimal("0.735758882342884643191047540323")
    ]
    assert cli("eval", "sf", "-1/3 inf", *arguments, "--digits", 1).json()["values"] == [1, 0]
    assert cli("eval", "ppf", 1, *arguments).json()["values"] == [None]


@pytest.mark.parametrize("quantity", ["ppf", "isf", "tvar"])
def test_eval_keeps_the_digits_of_a_level_near_one(cli, quantity):
    arguments = ("eval", quantity, "0.999999999999, 1-1e-20", "--rates", "1,1", "--format", "json")
    exact = cli(*arguments, "--digits", 17).json()["values"]
    assert cli(*arguments).json()["values"] == pytest.approx(exact, rel=1e-13, abs=0)


def test_a_descriptor_is_written_to_and_not_replaced(tmp_path):
    with (tmp_path / "log").open("a") as log:
        print("earlier", file=log, flush=True)
        output.emit("later", Path(f"/dev/fd/{log.fileno()}"))
    assert (tmp_path / "log").read_text() == "earlier\nlater\n"


def test_eval_prints_tables_csv_counts_and_moments(cli):
    assert cli("eval", "sf", -1, "--rates", 1).out.split() == ["x", "sf", "-1", "1"]
    assert cli("eval", "moment", 2, "--rates", 1, "--format", "csv").out == "n,moment\n2.0,2.0\n"
    counts = cli("eval", "failure-counts", "log(2)", "--rates", "1,0", "--format", "json").json()
    assert counts["values"] == pytest.approx([0.25, 0.5, 0.25], rel=1e-14, abs=0)


def test_describe_gives_rates_factors_moments_and_tail(cli):
    facts = cli("describe", "--rates", "1/20,1/70,3/140", "--format", "json").json()
    assert (facts["dim"], facts["rates"]) == (3, [1 / 20, 1 / 70, 3 / 140])
    assert (facts["alpha_factors"], facts["mgl_factors"]) == ([0.7, 0.2, 0.1], [0.5, 3 / 7])
    assert (facts["mean"], facts["tie_probability"]) == (30, 0.1)
    assert facts["tail"]["rate"] == pytest.approx(1 / 14, rel=1e-6, abs=0)
    assert "beta/(2 - beta)" in cli("describe", "--rates", "(1-beta)*lambda,beta*lambda").out


@pytest.mark.parametrize("name", ["pumps.toml", "portfolio.toml", "shocks.csv"])
def test_describe_reads_every_example(cli, name):
    facts = cli("describe", "--model", EXAMPLES / name, "--format", "json").json()
    assert facts["variance"] == pytest.approx(
        smo.Sum(smo.load(EXAMPLES / name)).var(), rel=1e-14, abs=0
    )
    assert "mean of the sum" in cli("describe", "--model", EXAMPLES / name).out


def test_sample_writes_the_librarys_sample_with_harmless_names(cli, tmp_path):
    model = smo.MarshallOlkin({("=cmd()",): 1, ("[red]a,b", "=cmd()"): 2})
    smo.save(model, tmp_path / "m.json")
    header, *rows = csv.reader(
        io.StringIO(cli("sample", 9, "--model", tmp_path / "m.json", "--seed", 4).out)
    )
    assert header == ["'=cmd()", "[red]a,b"]
    assert (np.array(rows, float) == smo.sample(model, 9, rng=4)).all()
    assert "[red]a,b" in cli("describe", "--model", tmp_path / "m.json").out


def test_sample_streams(cli, monkeypatch):
    monkeypatch.setattr("symbolic_mo.sampling.driver.BATCH", 1000)
    cli("sample", 1, *FIGURE)
    tracemalloc.start()
    status = cli("sample", 40_000, *FIGURE, "-o", os.devnull).status
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert status == 0
    assert most < 40_000 * 4 * 8


def test_compare_says_whether_the_order_is_proved(cli, tmp_path):
    paths = [tmp_path / f"{i}.toml" for i in range(3)]
    for path, rates in zip(paths, ([1, 1], [1.5, 0.5], [3, 3]), strict=True):
        smo.save(smo.Exchangeable(rates), path)
    assert "This is proved" in cli("compare", *paths[:2]).out
    assert "observed on a grid" in cli("compare", *paths[1:]).out
    assert cli("compare", *paths[:2], "--format", "json").json()["larger"] == "A"


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path):
    def pieces():
        yield "new"
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    with pytest.raises(smo.InputError, match="No space"):
        output.emit(pieces(), tmp_path / "out")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_long_work_shows_a_bar_on_a_terminal_and_loses_no_item(capsys, monkeypatch):
    monkeypatch.setattr(output, "PATIENCE", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert list(output.progress_bar(range(5), "Working", 5)) == list(range(5))
    assert "Working" in capsys.readouterr().err
