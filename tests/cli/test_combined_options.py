"""Options that meet: each either changes the result rightly, or is refused or pointed out."""

import math
from pathlib import Path

import pytest

import symbolic_mo as smo

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
MODEL = smo.Exchangeable([1, "1/2", "1/4"])
# Each of its components fails at the rate 9/4.
LIFE = 4 / 9


@pytest.fixture
def mean(cli):
    return lambda *flags: cli("eval", "moment", 1, *flags, "--format", "json").json()["values"][0]


def near(value):
    return pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "flags"), [("trip.xml", ()), ("feedwater.xml", ("--split", "probability"))]
)
def test_a_tree_with_its_own_laws_refuses_failed(cli, name, flags):
    file = "--model", EXAMPLES / name, "--of", "system"
    assert "--set NAME=true" in cli("eval", "cdf", 8760, *file, *flags, "--failed", "A").refusal()


@pytest.mark.parametrize("name", ["trip.xml", "feedwater.xml"])
def test_an_event_cannot_be_fixed_in_a_typed_system(cli, name):
    flags = "--model", EXAMPLES / name, "--fails-when", "A & B", "--set", "A=true"
    assert "only in the file's own gates" in cli("eval", "cdf", 8760, *flags).refusal()


def test_failed_needs_a_model_of_its_own(cli, tmp_path):
    assert "needs a model" in cli("generate", "--failed", 1, "--check").refusal()
    flags = "--dims", 2, "--out", tmp_path
    assert "needs a model" in cli("generate", "--failed", 1, *flags).refusal()
    assert (
        "--failed" in cli("eval", "sf", 1, "--rates", 1, "--of", "limit", "--failed", 1).refusal()
    )


def test_failures_add_to_those_of_a_stored_law(mean, stored):
    law = smo.Law(MODEL, "X(2)", failed=[1])
    assert mean(*stored(law), "--failed", 2, "--of", "sum") == near(LIFE)
    assert mean(*stored(law), "--failed", 2, "--of", "order:3") == near(LIFE)
    assert smo.Law(law.model, "X(3)", failed=[2]).mean() == near(LIFE)


def test_the_failed_count_as_zero_in_an_average(mean, stored):
    average = "--of", "average", "--failed", 1
    assert mean("--rates", "1,0,0", *average) == near(2 / 3)
    assert mean("--rates", "1+c*failed(),0,0", "--set", "c=0", *average) == near(2 / 3)
    assert mean(*stored(smo.Average(MODEL, [1, 1, 2])), "--failed", 1) == near(3 / 4 * LIFE)


@pytest.mark.parametrize("of", ["X1+X2+X3", "ordered:1,1,1", "output:alive()"])
def test_another_quantity_never_has_the_horizon_of_the_file(cli, mean, stored, of):
    file = stored(smo.Sum(MODEL, [1, 2, 3], horizon=0.5))
    assert mean(*file, "--of", of) == near(3 * LIFE)
    assert "horizon of the file" in cli("eval", "sf", 1, *file, "--of", of).err
    capped = LIFE * -math.expm1(-0.5 / LIFE)
    assert mean(*file, "--of", of, "--horizon", 0.5) == near(3 * capped)
    assert mean(*file, "--of", "average") == near(capped)
    assert mean(*file, "--of", "order:1") == near(1 / (3 + 3 / 2 + 1 / 4))


def test_the_sum_of_a_stored_average(cli, mean, stored):
    file = stored(smo.derive(smo.Exchangeable.beta_factor("d", 1, 0.5), of="average"))
    assert mean(*file, "--set", "d=3") == near(1)
    assert mean(*file, "--set", "d=3", "--weights", "1,2,3") == near(1)
    assert mean(*file, "--set", "d=3", "--of", "sum") == near(3)
    # This formula only knows its weights, which are all 1/3.
    file = stored(smo.derive(MODEL, of="average"))
    assert "keeps the weights of the file" in cli("eval", "sf", 1, *file, "--of", "sum").err


def test_the_k_of_a_stored_formula_may_be_set_beside_another_quantity(cli, stored):
    file = stored(smo.derive(smo.Exchangeable.beta_factor("d", 1, 0.5), order="k"))
    found = cli("derive", *file, "--set", "d=3,k=2", "--of", "sum", "--quantity", "mean")
    assert "mean = 3\n" in found.out


def test_a_component_with_the_name_of_a_parameter_stays_a_lifetime(mean, tmp_path):
    (path := tmp_path / "shocks.csv").write_text("components,rate\na,a\nb,b\na+b,0.5\n")
    flags = "--model", path, "--set", "a=2,b=1", "--of", "a+b", "--simulate", 40_000, "--seed", 0
    assert mean(*flags) == pytest.approx(1 / 2.5 + 1 / 1.5, rel=0.02, abs=0)


def test_weights_from_a_sheet_and_with_symbols(cli, tmp_path):
    for name, exposure in (("a.csv", 1), ("b.csv", 5)):
        (tmp_path / name).write_text(f"name,hazard,exposure\nA,0.5,{exposure}\nB,0.5,2\n")
    compared = cli("compare", tmp_path / "a.csv", tmp_path / "b.csv", "--weights", "exposure")
    assert (compared.status, "the sheets differ" in compared.err) == (2, True)
    flags = "--model", tmp_path / "a.csv", "--weights", "exposure", "--format", "json"
    assert cli("ruin", "--premium", 10, *flags).json()["mean_increment"] == near(6 - 10)
    symbolic = cli("loss", 1, "--rates", "1,1", "--weights", "a,2", "--set", "a=3")
    assert (symbolic.status, symbolic) == (0, cli("loss", 1, "--rates", "1,1", "--weights", "3,2"))


def test_a_sheet_with_a_line_break_in_a_name_is_known_as_one(tmp_path):
    (path := tmp_path / "book.csv").write_text('name,hazard,exposure\n"A\nplc",1,1\nB,2,2\n')
    with pytest.warns(smo.InputWarning, match="is a portfolio|join rows 2 to 3"):
        assert smo.load(path).components == ("A plc", "B")
