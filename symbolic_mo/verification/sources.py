"""The register of the source texts, and of the modules that check each."""

from collections.abc import Iterator
from importlib import import_module
from typing import NamedTuple

from symbolic_mo.errors import unknown
from symbolic_mo.verification.checks import Check


class SourceText(NamedTuple):
    """A text, and the modules whose function ``checks()`` lists the checks on it."""

    title: str
    modules: tuple[str, ...]


SOURCES = {
    "sums": SourceText(
        "Fernández, Mai, Scherer: The mean of Marshall–Olkin dependent exponential "
        "random variables",
        ("sums.exchangeable", "sums.bivariate", "sums.limit", "sums.witnesses"),
    ),
    "book": SourceText(
        "Cherubini, Durante, Mulinacci (eds.): Marshall–Olkin Distributions",
        (
            "book.clocks",
            "book.copulas",
            "book.sums",
            "book.orders",
            "book.machinery",
            "book.mixing",
            "book.extended",
            "book.estimation",
        ),
    ),
    "ruin": SourceText(
        "Albrecher, Teugels: Exponential behavior in the presence of dependence in risk theory",
        ("ruin",),
    ),
    "claims": SourceText(
        "Goffard, Loisel, Pommeret: Polynomial approximations for bivariate aggregate claims "
        "amount probability distributions",
        ("claims",),
    ),
}


def checks_of(source: str) -> Iterator[Check]:
    """The checks on one text."""
    if source not in SOURCES:
        raise unknown("paper", source, SOURCES)
    for module in SOURCES[source].modules:
        yield from import_module(f"symbolic_mo.verification.{module}").checks()
