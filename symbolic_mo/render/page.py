"""A page about a formula as plain sections. `text` and `latex` write any such page."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from symbolic_mo.render.layout import Piece, Pieces


class Equation(NamedTuple):
    """A short left side, and a right side that may take many lines."""

    left: str
    right: Pieces


class Words(NamedTuple):
    """A sentence or a part of one. The ``hint`` is for a user, and stays out of a paper."""

    text: str
    hint: str = ""


class Results(NamedTuple):
    """Equations that state the law, or that hold only as x grows."""

    equations: Sequence[Equation]
    asymptotic: bool = False
    numbered: bool = True


class Definitions(NamedTuple):
    """The values of names that the results use. A ``rule`` defines a whole family of names."""

    equations: Sequence[Equation]
    rule: str = ""


class Conditions(NamedTuple):
    """Sets of parameters, each given by a chain of equalities, between two parts of a text."""

    before: Words
    sets: Sequence[Pieces]
    after: str = ""


class Table(NamedTuple):
    """Numbered rows. A column has a heading, and a letter unless a paper leaves it out."""

    counter: str
    columns: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[Pieces]]


Section: TypeAlias = Words | Results | Definitions | Conditions | Table


class Subject(NamedTuple):
    """The quantity that a page is about.

    ``meaning`` has none of the user's text, and a theorem opens with it. Plain text gives the
    ``value`` instead. A theorem gives that too if the meaning is empty, or else its ``structure``.
    """

    name: str
    meaning: str
    value: Pieces
    note: str = ""
    structure: Sequence[Piece] = ()


class Frame(NamedTuple):
    """What makes a result a theorem: its model, the words before it, and where it holds."""

    model: Sequence[Section] = ()
    lead: str = ""
    scope: Sequence[Section] = ()


class Page(NamedTuple):
    """A fragment for a paper has the ``body``; a whole document has the ``remarks`` too."""

    subject: Subject
    body: Sequence[Section]
    remarks: Sequence[Section]
    proof: Sequence[Section] = ()
    frame: Frame = Frame()


# Among the sections of a formula, this stands between the result and its proof.
PROOF = Words("Proof.")
