"""What `verify` concludes, and how it reports that."""

import re

import pytest

from symbolic_mo.verification.checks import EXTRACTION, Check
from symbolic_mo.verification.comparisons import Close
from symbolic_mo.verification.sources import SOURCES, checks_of
from tests.support import ROOT

MISPRINTS = {
    "sums": ["P_1..P_8", "under Figure 3", "λ_k in section 4"],
    "book": [
        *("§2.2", "§2.3", "Theorem 2.2"),
        *("§4.4.1, in words", "§4.4.3, in words", "§4.4.4, in words"),
        *("Example 5.2", "§6.2.1", "Lemma 6.2, proof"),
        "§2.5 estimator",
    ],
    "ruin": [
        *("Example 3.3", "Remark 4.1", "Section 5", "Example 5.2", "Example 5.5"),
        *("Example 5.6", "Example 5.6", "Example 5.7", "Example 5.7", "Section 6"),
    ],
    "claims": [
        *("(2.14)", "(4.5)", "(5.6)", "(4.8)", "(5.2)", "(5.3)", "(5.13), (5.14)"),
        *("Section 5.2", "(5.17)", "Section 5.2", "Table 1"),
    ],
}
DOUBTFUL = {
    "sums": [],
    "book": [
        *("(3.6)", "§4.4.3, equation of gamma", "Remark 6.4", "(6.21)"),
        *("Table 6.7 rows", "Table 6.7 interval", "Table 6.8", "Table 6.9"),
    ],
    "ruin": [],
    "claims": ["Table 1"],
}
HOLDING = {"sums": 34, "book": 62, "ruin": 17, "claims": 7}
OWN = {"sums": 9, "book": 0, "ruin": 0, "claims": 0}

RIGHT, WRONG = Close(1.0, 1.0), Close(1.0, 2.0)


@pytest.mark.parametrize("paper", SOURCES)
def test_each_text_gets_its_known_verdicts(cli, paper):
    report = cli("verify", paper, "--format", "json").json()

    def labels(verdict):
        return [entry["label"] for entry in report["checks"] if entry["verdict"] == verdict]

    assert labels("misprint") == MISPRINTS[paper]
    assert labels("doubtful") == DOUBTFUL[paper]
    assert report["counts"] == {
        "text": {
            "holds": HOLDING[paper],
            "misprint": len(MISPRINTS[paper]),
            "doubtful": len(DOUBTFUL[paper]),
            "FAILS": 0,
        },
        "toolkit": {"holds": OWN[paper], "misprint": 0, "doubtful": 0, "FAILS": 0},
    }


@pytest.mark.parametrize("paper", SOURCES)
def test_the_errata_give_the_same_counts(paper):
    page = (ROOT / "docs" / "errata.md").read_text(encoding="utf-8")
    row = re.search(rf"^\| `{paper}` \|.*\| (\d+) \| (\d+) \| (\d+) \|$", page, re.MULTILINE)
    counts = [HOLDING[paper], len(MISPRINTS[paper]), len(DOUBTFUL[paper])]
    assert [int(count) for count in row.groups()] == counts


def test_only_a_disputed_statement_has_a_correction_or_a_doubt():
    for paper in SOURCES:
        for check in checks_of(paper):
            assert bool(check.correction) == (check.corrected is not None), check.label
            assert check.correction or not check.doubt, check.label


@pytest.mark.parametrize(
    ("printed", "corrected", "doubt", "verdict"),
    [
        ([RIGHT, RIGHT], None, "", "holds"),
        ([RIGHT, WRONG], None, "", "FAILS"),
        ([], None, "", "FAILS"),
        ([WRONG], [RIGHT], "", "misprint"),
        ([WRONG], [RIGHT], EXTRACTION, "doubtful"),
        ([RIGHT], [RIGHT], "", "FAILS"),
        ([RIGHT], [RIGHT], EXTRACTION, "FAILS"),
        ([WRONG, RIGHT], [RIGHT], "", "FAILS"),
        ([WRONG], [RIGHT, WRONG], "", "FAILS"),
        ([WRONG], [WRONG], EXTRACTION, "FAILS"),
        ([], [RIGHT], "", "FAILS"),
        ([WRONG], [], "", "FAILS"),
    ],
)
def test_a_verdict_needs_all_of_its_evidence(printed, corrected, doubt, verdict):
    remedy = None if corrected is None else lambda: corrected
    assert Check("a", "b", lambda: printed, "c", remedy, doubt).verdict() == verdict


@pytest.mark.parametrize(
    ("printed", "ours"),
    [(float("nan"), float("nan")), (1.0, float("inf")), (float("inf"), 1.0), ([1.0, 1.0], 1.0)],
)
def test_undefined_numbers_and_unlike_shapes_agree_with_nothing(printed, ours):
    assert not Close(printed, ours).agrees()


@pytest.fixture
def verify(cli, monkeypatch):
    """Run the command on some checks, in place of those on the paper."""

    def call(checks, *options):
        monkeypatch.setattr("symbolic_mo.cli.verify.checks_of", lambda _: checks)
        return cli("verify", "sums", *options)

    return call


DOUBTED = Check("(1)", "says this", lambda: WRONG, "that", lambda: RIGHT, "a reason")


def test_a_doubt_is_no_failure_and_own_checks_are_counted_apart(verify):
    own = Check("kernel", "is right", lambda: RIGHT, subject="toolkit")
    outcome = verify([own, DOUBTED])
    assert outcome.status == 0
    assert outcome.out.splitlines()[1:] == [
        "doubtful  (1)  says this. Our reading: that. Doubt: a reason",
        "",
        "The toolkit's own kernels and simulations",
        "holds  kernel  is right",
        "",
        "own checks passed: 1",
        "holds: 0, misprints corrected: 0, doubtful: 1",
    ]


def test_an_entry_of_the_json_has_its_documented_keys(verify):
    assert verify([DOUBTED], "--format", "json").json()["checks"] == [
        {
            "paper": "sums",
            "label": "(1)",
            "verdict": "doubtful",
            "statement": "says this",
            "correction": "that",
            "doubt": "a reason",
            "subject": "text",
        }
    ]


@pytest.mark.parametrize("subject", ["text", "toolkit"])
def test_a_failure_sets_the_exit_status(verify, subject):
    outcome = verify([Check("a", "b", lambda: WRONG, subject=subject)])
    assert outcome.status == 1
    assert outcome.out.splitlines()[1].split() == ["FAILS", "a", "b"]
    assert outcome.out.count("FAILED: 1") == 1
