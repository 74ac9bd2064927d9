"""What a check is, and how it reaches its verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    # The command line imports this module for its help, which must not load SymPy.
    from symbolic_mo.verification.comparisons import Relation

Verdict = Literal["holds", "misprint", "doubtful", "FAILS"]
# A check is about a statement of a text, or about our own kernels and derivation.
Subject = Literal["text", "toolkit"]
Evidence = Callable[[], "Relation | Sequence[Relation]"]

# The reasons why a statement that fails its test may still be no misprint.
EXTRACTION = "the extracted text may differ here from the typeset page"
PLAUSIBILITY = "this is an argument from plausibility, and no proof"
OBJECTION = "this is an objection to a method"
UNEXPLAINED = "the gap is unexplained, and the authors' simulation cannot be repeated"


def comparisons(evidence: Evidence) -> "list[Relation]":
    """Compute the evidence, which is one comparison or several."""
    found = evidence()
    return list(found) if isinstance(found, Sequence) else [found]


def _agreement(evidence: Evidence) -> set[bool]:
    """{True} if all comparisons agree, {False} if none does. No evidence gives neither."""
    return {comparison.agrees() for comparison in comparisons(evidence)}


@dataclass(frozen=True)
class Check:
    """A statement, and the comparisons that test it as ``printed``. It holds if all agree.

    A disputed statement also has a ``correction`` in words, and comparisons that test it as
    ``corrected``. It is a misprint if the print fails all of its comparisons and the correction
    passes all of its own. With a ``doubt``, the reason why that proves no misprint, it is doubtful.
    Every other outcome is a failure.
    """

    label: str
    statement: str
    printed: Evidence
    correction: str = ""
    corrected: Evidence | None = None
    doubt: str = ""
    subject: Subject = "text"

    def verdict(self) -> Verdict:
        """Run the comparisons."""
        as_printed = _agreement(self.printed)
        if self.corrected is None:
            return "holds" if as_printed == {True} else "FAILS"
        if as_printed != {False} or _agreement(self.corrected) != {True}:
            return "FAILS"
        return "doubtful" if self.doubt else "misprint"
