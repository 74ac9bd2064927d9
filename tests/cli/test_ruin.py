import pytest

from tests.support import assert_close

UNIT = ("--param", "lambda1=1", "--param", "lambda2=1")
JSON = ("--format", "json")


def test_json_has_the_exponents_and_a_list_of_probabilities(cli):
    arguments = ("--pair", "marshall-olkin", *UNIT, "--param", "lambda3=1", "--premium", "2")
    found = cli("ruin", *arguments, "--reserve", "5,1/2", *JSON).json()
    expected = [1.3027756377319946, 0.70341960186978343, 0.84504966503226122]
    assert_close([found["R"], found["omega"], found["gamma"]], expected, 1e-14)
    assert_close(found["psi"], [0.00051689365954068360, 0.18173912080839443], 1e-14)
    assert (found["psi_method"], found["formulas"]["R"]) == ("exact", "-1/2 + sqrt(13)/2")


def test_an_estimate_is_labelled_as_one(cli):
    arguments = ("ruin", "--pair", "countermonotone", *UNIT, "--premium", 2, "--paths", 2000)
    found = cli(*arguments, *JSON).json()
    assert abs(found["psi"][0] - 0.5936) < 4 * found["psi_standard_error"][0]
    text = cli(*arguments, "--within", 20).out
    for words in ("importance sampling", "standard error", "Lundberg", "constant", "first order"):
        assert words in text


@pytest.mark.parametrize(
    ("name", "premium", "verdict", "psi"),
    [("independent", 1, "certain", 1), ("comonotone", 2, "impossible", 0)],
)
def test_certain_and_impossible_ruin_are_said(cli, name, premium, verdict, psi):
    arguments = ("ruin", "--pair", name, *UNIT, "--premium", premium, "--within", 3, "--paths", 99)
    found = cli(*arguments, *JSON).json()
    assert (found["verdict"], found["R"], found["psi"]) == (verdict, None, [psi])
    assert f"Ruin is {verdict}" in cli(*arguments).out


def test_exponents_are_printed_when_a_simulation_would_take_too_long(cli):
    outcome = cli("ruin", "--pair", "countermonotone", *UNIT, "--premium", "1.000001", *JSON)
    assert (outcome.json()["psi"], outcome.json()["R"] > 0) == (None, True)
    assert "psi is not estimated" in outcome.err


def test_without_parameters_formulas_are_printed(cli):
    assert "R = (c - 1)/c\n" in cli("ruin", "--pair", "kibble-moran", "--premium", "c").out
    latex = cli("ruin", "--pair", "kibble-moran", "--premium", "c", "--format", "latex").out
    assert r"R &= \frac{c - 1}{c}" in latex


@pytest.mark.parametrize(
    ("arguments", "adjustment"),
    [
        (("--rates", "1,1", "--premium", "6/5"), 4 / 3 - 46**0.5 / 6),
        (("--transform", "a/((a - s1)*(1 - s2))", "--param", "a=2", "--premium", 1), 1),
        (
            ("--copula", "u*v*(1 + a*(1-u)*(1-v))", "--param", "a=3/4", *UNIT, "--premium", 2),
            0.600542053,
        ),
    ],
)
def test_claims_can_come_from_a_model_a_transform_or_a_copula(cli, arguments, adjustment):
    found = cli("ruin", *arguments, "--paths", 100, *JSON).json()
    assert found["R"] == pytest.approx(adjustment, rel=1e-8, abs=0)


def test_r_is_plotted_against_the_dependence_parameter(cli, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    figures = []
    monkeypatch.setattr("symbolic_mo.cli.ruin_plot.PLOTTED_POINTS", 5)
    monkeypatch.setattr("symbolic_mo.cli.ruin_plot.save_figure", lambda f, _: figures.append(f))
    arguments = ("--pair", "moran-downton", *UNIT, "--param", "rho=1/2", "--premium", 2)
    assert cli("ruin", *arguments, "--plot", tmp_path / "r.svg").status == 0
    rho, adjustment = figures[0].axes[0].lines[0].get_data()
    assert_close(adjustment, [0.5 / (1 - value) for value in rho], 1e-13)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "give one of"),
        (("--pair", "fgm", "--param", "rho"), "NAME=VALUE"),
        (("--pair", "fgm", *UNIT), "lacks rho"),
        (("--pair", "fgm", "--reserve", "1"), "needs numbers"),
        (("--pair", "independent", *UNIT, *UNIT), "twice"),
        (("--pair", "independent", *UNIT, "--reserve", "-1"), "zero or positive"),
        (("--pair", "independent", *UNIT, "--plot", "r.png"), "--vary"),
        (("--pair", "independent", *UNIT, "--plot", "r.png", "--vary", "lambda1=1"), "LOW:HIGH"),
        (("--pair", "independent", *UNIT, "--arrival-rate", "2"), "go with --rates"),
        (("--copula", "u*v"), "lambda1"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    assert message in cli("ruin", "--premium", 2, *arguments).refusal()


def test_a_refused_simulation_leaves_the_exact_results(cli):
    pair = "--pair independent --param lambda1=1 --param lambda2=1 --premium 1.001"
    outcome = cli("ruin", *pair.split(), "--within", 100, "--reserve", "0,100", "--format", "json")
    assert outcome.json()["psi"][0] == pytest.approx(1 / 1.001, rel=1e-12, abs=0)
    assert "not simulated" in outcome.err
