"""Chapter 3 reprints the paper of Fernández, Mai and Scherer, with one difference."""

from symbolic_mo.verification.checks import EXTRACTION, Check
from symbolic_mo.verification.comparisons import Identical
from symbolic_mo.verification.sums import printed as paper
from symbolic_mo.verification.sums.bivariate import derived


def checks() -> list[Check]:
    """The one formula that differs."""
    return [
        Check(
            "(3.6)",
            "the density's last exponent has lambda_12 alone",
            lambda: Identical(paper.equation_6(last_rate=paper.l12), derived().pdf),
            "lambda_1 + lambda_2 + lambda_12, as in the paper's (6)",
            lambda: Identical(paper.equation_6(), derived().pdf),
            doubt=EXTRACTION,
        )
    ]
