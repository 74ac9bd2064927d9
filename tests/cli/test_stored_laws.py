"""A file that holds a law or a formula does for a command what the options for that law do."""

import json
import math

import pytest

import symbolic_mo as smo
from symbolic_mo import extensions
from tests import catalogue

RATES = ("--rates", "1,1/2,1/5")
MODEL = smo.Exchangeable([1, "1/2", "1/5"])
SYSTEM = smo.System.fails_when("1 | 2 & 3")
LAWS = {
    "--weights 1,2,3": lambda: smo.Sum(MODEL, [1, 2, 3]),
    "--of average": lambda: smo.Average(MODEL),
    "--of average --weights 1,0,3": lambda: smo.Average(MODEL, [1, 0, 3]),
    "--of order:2": lambda: smo.OrderStatistic(MODEL, 2),
    "--fails-when 1|2&3": lambda: smo.SystemLifetime(MODEL, SYSTEM),
    "--horizon 1/2": lambda: smo.Sum(MODEL, horizon="1/2"),
    "--weights 1,2,2 --horizon 1/2": lambda: smo.Sum(MODEL, [1, 2, 2], horizon="1/2"),
}


@pytest.mark.parametrize("as_formula", [False, True])
@pytest.mark.parametrize("flags", LAWS)
def test_a_stored_law_is_that_of_its_options(cli, stored, tmp_path, flags, as_formula):
    law = LAWS[flags]()
    file, typed = stored(law.formula() if as_formula else law), (*RATES, *flags.split())
    for command in (("eval", "sf", "0.3,1"), ("derive",), ("derive", "--quantity", "variance")):
        assert cli(*command, *typed).out
        assert cli(*command, *file) == cli(*command, *typed)
    facts = cli("describe", *file, "--format", "json").json()
    if "formula" not in facts:
        assert facts.get("law", facts)["mean"] == pytest.approx(law.mean(), rel=1e-13, abs=0)
    assert cli("describe", *file).status == 0
    made = cli("generate", *file, "--out", tmp_path / "kernels")
    if "horizon" in flags:
        assert "a law with a horizon has none" in made.refusal()
    elif not (as_formula and "average" in flags):  # Its formula is that of a weighted sum.
        assert cli("generate", *typed, "--out", tmp_path / "kernels", "--check").status == 0


def test_a_plot_is_of_the_stored_law(cli, stored, tmp_path):
    pytest.importorskip("matplotlib")
    file = stored(smo.derive(MODEL, [1, 2, 2], horizon="T"))
    assert cli("plot", *file, "--set", "T=2", "-o", tmp_path / "law.svg").status == 0
    assert "Sum of 3 weighted lifetimes, each up to 2" in (tmp_path / "law.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "more", "same"),
    [
        ("--weights 1,2,3", "--of average", "--weights 1,2,3 --of average"),
        ("--weights 1,2,3", "--horizon 1", "--weights 1,2,3 --horizon 1"),
        ("--horizon 1/2", "--weights 1,2,3", "--weights 1,2,3 --horizon 1/2"),
        ("--horizon 1/2", "--horizon 2", "--horizon 2"),
        ("--of average", "--weights 1,2,3", "--weights 1,2,3 --of average"),
        ("--of average", "--of sum", ""),
        ("--of order:2", "--of sum", ""),
        ("--fails-when 1|2&3", "--fails-when 1&2", "--fails-when 1&2"),
    ],
)
def test_options_amend_a_stored_law(cli, stored, flags, more, same):
    for command in (("eval", "sf", "0.3,1"), ("derive", "--quantity", "mean")):
        found = cli(*command, *stored(LAWS[flags]()), *more.split())
        assert (found.status, found) == (0, cli(*command, *RATES, *same.split()))


@pytest.mark.parametrize("flags", LAWS)
def test_no_command_drops_a_stored_quantity_in_silence(cli, stored, flags):
    file = stored(LAWS[flags]())
    for command in (("sample", 2), ("eval", "failure-counts", 1)):
        outcome = cli(*command, *file)
        assert (outcome.status, "only its model is used" in outcome.err) == (0, True)
    assert "the file holds" in cli("compare", file[1], file[1]).err
    assert "the file holds" in cli("ruin", *file, "--premium", 9, "--paths", 9).err


def test_set_reaches_the_model_the_weights_and_the_horizon_of_a_file(cli, tmp_path):
    (path := tmp_path / "sum.toml").write_text(
        'kind = "average"\nweights = ["w", 1]\nhorizon = "T"\n'
        '[model]\nkind = "exchangeable"\nrates = ["a", 1]'
    )
    typed = ["--rates", "2,1", "--weights", "3,1", "--horizon", "1", "--of", "average"]
    for command in (("eval", "sf", 0.4), ("derive",)):
        assert cli(*command, "--model", path, "--set", "a=2,w=3,T=1") == cli(*command, *typed)
    assert "each up to T" in cli("describe", "--model", path).out


def test_a_stored_limit_for_every_d_stays_independent(cli, stored):
    file = stored(smo.derive("d").singularities[0].limit)
    found = cli("eval", "sf", 1, *file, "--set", "d=2,lambda_1=1", "--format", "json").json()
    assert found["values"] == pytest.approx([2 / math.e], rel=1e-14, abs=0)


def test_extensions_have_formulas_and_those_have_numbers(cli, stored, tmp_path):
    mixture = extensions.Mixture(smo.Exchangeable([1, 1]), extensions.Frailty.gamma("a"))
    assert "(3*x + 1)**(-a)" in cli("derive", *stored(mixture), "--of", "order:1").out
    ageing = stored(catalogue.model("weibull"))
    assert "exp(-5*x**2/2)" in cli("derive", *ageing, "--of", "order:1").out
    file = (*stored(smo.derive(mixture, order=1)), "--set", "a=2")
    for digits in ((), ("--digits", 20)):
        found = cli("eval", "sf", 1, *file, *digits, "--format", "json").json()
        assert found["values"] == pytest.approx([1 / 16], rel=1e-12, abs=0)
    assert "1/(1 + 3*x)**2" in cli("derive", *file).out
    facts = cli("describe", *file, "--format", "json").json()
    assert facts["law"]["mean"] == pytest.approx(1 / 3, rel=1e-9, abs=0)
    assert "a kernel needs a Markov chain" in cli("generate", *file, "--out", tmp_path).refusal()


def test_gradients_are_by_symbols_in_the_weights_and_of_shocks_that_are_not_fatal(cli, stored):
    flags = ["eval", "sf", "1", "--gradient", "--format", "json"]
    found = cli(*flags, "--rates", "a", "--weights", "w", "--set", "a=1,w=2").json()
    assert found["by"] == ["a", "w"]  # The function is exp(−a/w).
    expected = [-math.exp(-0.5) / 2, math.exp(-0.5) / 4]
    assert found["gradient"][0] == pytest.approx(expected, rel=1e-9, abs=0)
    erlang = stored(extensions.NonFatal(smo.Exchangeable([2]), [2]))  # (1 + λ)·exp(−λ)
    found = cli(*flags, *erlang).json()
    assert found["gradient"][0] == pytest.approx([-2 * math.exp(-2)], rel=1e-9, abs=0)


@pytest.mark.parametrize("of", ["X(2)", "max(X1, X2)", "X1 + min(X2, X3)"])
def test_any_quantity_keeps_its_horizon_whether_typed_or_stored(of, cli, tmp_path):
    model = smo.Exchangeable([1, 0.2, 0.1])
    smo.save(smo.Law(model, of, horizon=1), path := tmp_path / "law.toml")
    simulated = smo.Law(model, of, horizon=1, method="simulation", samples=20_000, rng=0)
    for source in (["--model", path], ["--rates", "1,0.2,0.1", "--of", of, "--horizon", "1"]):
        found = json.loads(cli("eval", "sf", "0.5,1.5", *source, "--format", "json").out)
        gaps = abs(found["values"] - simulated.sf([0.5, 1.5]))
        assert (gaps <= 4 * simulated.error("sf", [0.5, 1.5])).all()
    assert "each up to 1" in cli("describe", "--model", path).out
