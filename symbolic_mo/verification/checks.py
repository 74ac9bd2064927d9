"""What a check on a printed formula is, and the register of the texts that have checks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from symbolic_mo.errors import unknown

Verdict = Literal["holds", "misprint", "FAILS"]

# Each module has a function `checks()` that returns its list of Check.
SOURCES: dict[str, tuple[str, tuple[str, ...]]] = {
    "sums": (
        "Fernández, Mai, Scherer: The mean of Marshall–Olkin dependent exponential "
        "random variables",
        ("sums.exchangeable", "sums.bivariate", "sums.limit"),
    ),
    "book": (
        "Cherubini, Durante, Mulinacci (eds.): Marshall–Olkin Distributions",
        ("book.copulas", "book.sums", "book.mixing", "book.estimation"),
    ),
    "ruin": (
        "Albrecher, Teugels: Exponential behavior in the presence of dependence in risk theory",
        ("ruin",),
    ),
    "claims": (
        "Goffard, Loisel, Pommeret: Polynomial approximations for bivariate aggregate claims "
        "amount probability distributions",
        ("claims",),
    ),
}


@dataclass(frozen=True)
class Check:
    """A printed statement and a test of it.

    A known misprint also has a ``correction`` in words and a test of that. It counts as a
    misprint only if the print fails and the correction holds; anything else is a failure.
    """

    label: str
    statement: str
    printed: Callable[[], bool]
    correction: str = ""
    corrected: Callable[[], bool] | None = None

    def verdict(self) -> Verdict:
        """Run the tests."""
        if self.corrected is None:
            return "holds" if self.printed() else "FAILS"
        return "misprint" if not self.printed() and self.corrected() else "FAILS"


def checks_of(source: str) -> Iterator[Check]:
    """The checks on one text."""
    if source not in SOURCES:
        raise unknown("paper", source, SOURCES)
    for module in SOURCES[source][1]:
        yield from import_module(f"symbolic_mo.verification.{module}").checks()
