"""The ways in which a check holds what a text prints against what we find.

A check decides nothing itself: it returns comparisons, each with a ``printed`` side and ``ours``.
The tests change every printed side a little, and require the comparison to notice.
"""

import operator
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.verification.identity import identical

# Two routes in doubles, with a quadrature on one side at most, share ten digits.
TEN_DIGITS = 1e-10
# What round-off leaves of a number that should be 0, when the terms are of order 1.
ROUND_OFF = 1e-14
# A right probability misses by five standard errors once in 1.7 million comparisons.
STANDARD_ERRORS = 5.0

Inequality = Literal["<", "≤", ">", "≥"]
_INEQUALITIES = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}


class Relation(ABC):
    """A printed side and ours."""

    @abstractmethod
    def agrees(self) -> bool:
        """Whether the two sides agree."""


@dataclass(frozen=True)
class Identical(Relation):
    """Formulas that are equal for all values of their symbols, one or a list on each side.

    A formula is a sum of rational functions, each of which may multiply an exponential.
    """

    printed: sp.Expr | list[sp.Expr]
    ours: sp.Expr | list[sp.Expr]

    def agrees(self) -> bool:
        if isinstance(self.printed, list):
            return all(identical(a, b) for a, b in zip(self.printed, self.ours, strict=True))
        return identical(self.printed, self.ours)


@dataclass(frozen=True)
class Close(Relation):
    """Numbers, or arrays of them, within ``relative``·|ours| + ``absolute`` of each other.

    SymPy's numbers keep their digits. An infinite or undefined float agrees with nothing.
    """

    printed: ArrayLike
    ours: ArrayLike
    relative: float = TEN_DIGITS
    absolute: ArrayLike = ROUND_OFF

    def agrees(self) -> bool:
        printed, ours = np.asarray(self.printed), np.asarray(self.ours)
        if printed.shape != ours.shape:
            return False
        with np.errstate(invalid="ignore"):
            allowed = self.relative * abs(ours) + self.absolute
            excess = abs(printed - ours) - allowed
        return bool(np.all(excess <= 0))


@dataclass(frozen=True)
class Frequencies(Relation):
    """Probabilities, and the shares of ``draws`` simulated cases in which their events happen."""

    printed: ArrayLike
    ours: ArrayLike
    draws: int
    standard_errors: float = STANDARD_ERRORS

    def agrees(self) -> bool:
        chance = np.asarray(self.printed, dtype=float)
        error = np.sqrt(abs(chance * (1 - chance)) / self.draws)
        return Close(chance, self.ours, 0, self.standard_errors * error).agrees()


@dataclass(frozen=True)
class Matching(Relation):
    """Lists of counts, or of answers yes and no, that are the same."""

    printed: Sequence[int]
    ours: Sequence[int]

    def agrees(self) -> bool:
        return list(self.printed) == list(self.ours)


@dataclass(frozen=True)
class Ordered(Relation):
    """A printed relation that each of our numbers, or arrays, has to the next."""

    printed: Inequality
    ours: Sequence[ArrayLike]

    def agrees(self) -> bool:
        related = _INEQUALITIES[self.printed]
        return all(np.all(related(a, b)) for a, b in pairwise(map(np.asarray, self.ours)))
