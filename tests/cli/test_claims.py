import pytest

import symbolic_mo as smo
from tests.support import ROOT, assert_close

EXAMPLE = ROOT / "docs" / "examples" / "reinsurance.toml"
JSON = ("--format", "json")


def test_the_example_gives_table_1_at_order_five(cli):
    found = cli(
        "claims", EXAMPLE, "--order", 5, "--layer-sf", "0,2,4,6,8", "--coefficients", *JSON
    ).json()
    assert [round(value, 6) for value in found["layer_sf"]] == [
        0.898808,
        0.724774,
        0.435013,
        0.237576,
        0,
    ]
    assert (found["scales"], found["exact_coefficients"][1][1]) == ([2, 2], "5/16")


def test_by_default_values_are_exact_and_come_with_errors(cli):
    arguments = (
        "claims",
        EXAMPLE,
        "--layer-sf",
        2,
        "--sf",
        "2:5",
        "--margin-sf",
        0,
        "--pdf",
        "1:1",
    )
    found = cli(*arguments, *JSON).json()
    values = found["layer_sf"] + found["sf"] + found["margin2_sf"]
    assert_close(values, [0.72475106346813123, 0.20133172118775554, 7 / 8], 1e-10)
    assert 0 < found["errors"]["layer_sf"][0] < 1e-6
    text = cli(*arguments, "--moment-recovered", 10).out
    assert "0.724751063" in text
    assert "moment-recovered" in text


def test_load_reads_every_kind_of_count_and_size(tmp_path):
    (path := tmp_path / "claims.toml").write_text(
        """kind = "aggregate-claims"
        [common]
        count = { kind = "Poisson", mean = 2 }
        severity = { kind = "marshall-olkin", lambda1 = 1, lambda2 = 3, lambda12 = 1 }
        [[line]]
        count = { kind = "binomial", n = 10, p = "1/5" }
        severity = { kind = "gamma", shape = 3, rate = 2 }
        limit = inf
        [[line]]
        """
    )
    assert smo.load(path).mean() == (4, smo.risk.Poisson("1/2").rate)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('kind = "aggregate-claims"', 'kind = "exchangeable"', "it must be 'aggregate-claims'"),
        ('"downton"', '"dowton"', "did you mean 'downton'"),
        ('rho = "1/4"', "rho = 2", "common: severity: rho is 2"),
        ('rho = "1/4"', 'rho = "r"', "symbols: r"),
        (', mu1 = 1, mu2 = 1, rho = "1/4"', "", "needs mu1, mu2, rho"),
        ("priority", "prority", "line 1: unknown key 'prority'"),
        ("limit = 4", "limit = [4]", "limit is [4]"),
        ('{ kind = "exponential", rate = 1 }', "1", "it needs a kind"),
        ("# The second insurer.", "[[line]]", "two [[line]] tables"),
        ("format = 1", "format = 2", "upgrade"),
    ],
)
def test_a_bad_file_gets_one_line(cli, tmp_path, old, new, message):
    (path := tmp_path / "claims.toml").write_text(EXAMPLE.read_text().replace(old, new))
    assert message in cli("claims", path).refusal()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--scales", "1"), "must be m1 > 1.79057"),
        (("--sf", "1,2"), "X:Y"),
        (("--layer-quantile", "99"), "from 0 to 1"),
        (("--order", "-1"), "--order is -1"),
        (("--coefficients",), "needs --order"),
    ],
)
def test_bad_flags_get_one_line(cli, arguments, message):
    assert message in cli("claims", EXAMPLE, *arguments).refusal()
