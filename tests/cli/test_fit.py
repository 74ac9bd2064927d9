import pytest

import symbolic_mo as smo
from tests.support import ROOT

EXAMPLE = ROOT / "docs" / "examples" / "lifetimes.csv"


@pytest.fixture
def table(tmp_path):
    def put(text):
        (tmp_path / "data.csv").write_text(text)
        return tmp_path / "data.csv"

    return put


def test_json_has_flat_parameters_and_null_for_a_missing_error(cli):
    document, result = cli("fit", EXAMPLE, "--format", "json").json(), smo.fit(EXAMPLE)
    assert (document["parameters"], document["loglik"]) == (result.parameters, result.loglik)
    assert document["aic"] == pytest.approx(14 - 2 * result.loglik, rel=1e-6, abs=0)
    assert document["standard_errors"]["lambda_13"] is None
    assert document["status"]["lambda_13"] == "boundary"
    assert (document["rows"], document["censored"]) == (60, EXAMPLE.read_text().count("96+") - 1)


@pytest.mark.parametrize("family", ["marshall-olkin", "levy:gamma", "weibull", "block-basu"])
def test_a_saved_model_is_the_fitted_one(cli, tmp_path, family):
    path = tmp_path / "fit.toml"
    assert cli("fit", EXAMPLE, "--columns", "1,2", "--family", family, "--save", path).status == 0
    assert smo.load(path) == smo.fit(EXAMPLE, family, columns=[1, 2]).model


def test_the_posterior_takes_priors_and_a_level(cli, table):
    options = ["--method", "bayes", "--prior", "lambda_1=2,1/2", "--level", "9/10"]
    document = cli("fit", table("A\n2\n3\n5\n"), *options, "--format", "json").json()
    assert document["parameters"]["lambda_1"] == pytest.approx(5 / 10.5, rel=1e-6, abs=0)
    assert document["level"] == 0.9
    assert {"intervals", "dic", "effective_parameters"} < set(document)


def test_kendall_gives_critical_levels_and_no_likelihood(cli, table):
    path = table("A,B\n1,2\n2,1\n3,4\n4,3\n6,6\n")
    options = ["--family", "cuadras-auge", "--return-periods", "10,5/2", "--pair-weights", "1/2"]
    document = cli("fit", path, *options, "--format", "json").json()
    assert document["parameters"] == {"theta": pytest.approx(0.75, rel=1e-6, abs=0)}
    assert document["critical_levels"]["period"] == [10, 2.5]
    assert "loglik" not in document
    assert "only a copula" in cli("fit", path, *options, "--save", path.with_name("m")).refusal()


def test_a_failed_search_is_reported_with_status_one_and_saves_nothing(cli, table, tmp_path):
    outcome = cli("fit", table("5,5\n5,5\n"), "--family", "weibull", "--save", tmp_path / "m.toml")
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert "The search failed" in outcome.out
    assert not (tmp_path / "m.toml").exists()


@pytest.mark.parametrize("flag", ["--save", "--plot", "-o"])
def test_the_data_are_never_overwritten(cli, table, flag):
    path = table("1,2\n3,3\n")
    assert "the same file as the data" in cli("fit", path, flag, path).refusal()
    assert path.read_text() == "1,2\n3,3\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--format", "xml"], "is not one of"),
        (["--plot", "fit.gif"], ".png"),
        (["--method", "bayes", "--prior", "1,1"], "NAME=SHAPE,RATE"),
        (["--seed", "-1"], "--seed is -1"),
        (["--return-periods", "1/2"], "above 1"),
        (["--method", "kendall"], "uncensored"),
    ],
)
def test_bad_options_get_one_line(cli, options, message):
    assert message in cli("fit", EXAMPLE, *options).refusal()


@pytest.mark.parametrize(
    "options",
    [
        ["--failed", "failed_B,failed_A"],
        ["--failed", "2,4"],
        ["--failed", "B=failed_B,A=failed_A"],
    ],
)
def test_status_columns_give_the_fit_of_the_marked_times(cli, table, options):
    expected = cli("fit", table("A,B\n1,5+\n3+,2\n4,4\n6,3\n"), "--format", "json").json()
    path = table("A,failed_A,B,failed_B\n1,True,5,False\n3,False,2,True\n4,True,4,True\n6,1,3,1\n")
    assert cli("fit", path, *options, "--format", "json").json() == expected
    assert "--failed failed_A,failed_B" in cli("fit", path).refusal()


def test_the_tolerance_of_ties_can_be_set(cli, table):
    path = table("A,B\n1,1.01\n3,2\n4,6\n")
    documents = [
        cli("fit", path, "--tie-tolerance", tolerance, "--format", "json").json()
        for tolerance in ("0", "0.02")
    ]
    assert [each["status"]["lambda_12"] for each in documents] == ["boundary", "estimated"]
