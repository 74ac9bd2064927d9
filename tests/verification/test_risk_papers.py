import pytest

from symbolic_mo.verification.checks import checks_of


@pytest.mark.parametrize(("paper", "holding", "misprints"), [("ruin", 16, 11), ("claims", 7, 12)])
def test_every_printed_formula_holds_or_is_corrected(paper, holding, misprints):
    verdicts = [check.verdict() for check in checks_of(paper)]
    assert sorted(verdicts) == ["holds"] * holding + ["misprint"] * misprints
