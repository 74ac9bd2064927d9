"""Quantities that depend on the time or on random deviates, evaluated on arrays.

A tree has thousands of events and few kinds of law, so terms with one function are taken together.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from symbolic_mo.errors import SizeError, warn_of_error
from symbolic_mo.numerics.arrays import Floats

Operand: TypeAlias = "Term | float"


class Deviate(NamedTuple):
    """The functions of a deviate's arguments: its mean, and a draw with a generator before them."""

    mean: Callable[..., Any]
    draw: Callable[..., Any]


class Breakpoints(NamedTuple):
    """A term jumps or bends where a ``clock`` is at ``first`` + n·``period``, for a whole n."""

    clock: Operand
    first: float = 0.0
    period: float = np.inf
    jumps: bool = True


class Term:
    """A function of operands.

    ``mean`` is its value with the deviates at their means, if the time does not change that.
    ``pace`` is the rate at which it settles after a step, and ``name`` is for messages.
    """

    __slots__ = ("function", "mean", "name", "operands", "pace", "steps")

    def __init__(self, function: Callable[..., Any] | Deviate, *operands: Operand) -> None:
        self.function, self.operands = function, operands
        self.mean: float | None = None
        self.steps: Sequence[Breakpoints] = ()
        self.pace, self.name = 0.0, ""


TIME = Term(np.positive)


def _within(x: Floats, high: Floats) -> Floats:
    return np.where((x >= 0) & (x <= high), x, np.nan)


def bounded(x: Operand, name: str, high: float = np.inf) -> Term:
    """An operand that has no value outside [0, ``high``]. A draw is moved to the nearer end."""
    term = Term(_within, x, high)
    term.name = name
    return term


def chance(hazard: Floats) -> Floats:
    """The probability that goes with a cumulative hazard."""
    return -np.expm1(-hazard)


def _hazard(p: Floats) -> Floats:
    return -np.log1p(-p)


def hazard_of(p: Operand) -> Operand:
    """−log(1 − p). That of a law is known, also where p rounds to 1."""
    if isinstance(p, Term) and p.function is chance:
        return p.operands[0]
    return Term(_hazard, bounded(p, "the probability must be between 0 and 1", 1.0))


class Values:
    """Terms at some times. With a generator, each column has its own draw of each deviate.

    ``faults`` has the names of the bounds that were passed.
    """

    def __init__(self, t: Floats, rng: np.random.Generator | None = None) -> None:
        self._t, self._rng = t, rng
        self._known: dict[Operand, Any] = {TIME: t}
        self.faults: dict[str, None] = {}

    def of(self, operands: Sequence[Operand]) -> Floats:
        """A row for each operand, and a column for each time."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._rows(operands), (len(operands), len(self._t)))

    def _rows(self, operands: Sequence[Operand]) -> Floats:
        known, alike = self._known, defaultdict(list)
        terms = [x for x in dict.fromkeys(operands) if isinstance(x, Term)]
        for term in terms:
            if term.mean is not None and self._rng is None:
                known[term] = np.array([term.mean])
            elif term not in known:
                alike[term.function, len(term.operands)].append(term)
        if not terms:
            return np.array(operands)[:, None]
        for group in alike.values():
            for term, row in zip(group, self._together(group), strict=True):
                known.setdefault(term, row)  # One that stands below another is drawn only once.
        width = max(len(known[term]) for term in terms)
        rows = np.empty((len(operands), width), self._t.dtype)
        for i, x in enumerate(operands):
            rows[i] = known[x] if isinstance(x, Term) else x
        return rows

    def _together(self, terms: list[Term]) -> Any:
        columns = [self._rows(column) for column in zip(*(x.operands for x in terms), strict=True)]
        if isinstance(function := terms[0].function, Deviate):
            if self._rng is None:
                return function.mean(*columns)
            return function.draw(self._rng, (len(terms), len(self._t)), *columns)
        result = function(*columns)
        if function is _within:
            passed = np.flatnonzero(np.isnan(result).any(axis=1))
            self.faults.update(dict.fromkeys(terms[i].name for i in passed))
            return result if self._rng is None else columns[0].clip(0, columns[1])
        return result


def dependencies(operands: Iterable[Operand]) -> list[Term]:
    """The terms that some operands depend on, each after its own operands."""
    found: dict[Term, None] = {}

    def visit(x: Operand) -> None:
        if isinstance(x, Term) and x not in found:
            for operand in x.operands:
                visit(operand)
            found[x] = None

    for x in operands:
        visit(x)
    return list(found)


def edges_of(terms: Sequence[Term], ends: Floats, limit: int) -> Floats:
    """0, the rising ``ends``, and the steps between them of terms in the order of `dependencies`.

    A clock is taken to run evenly between the steps that came before its own.
    """
    edges = np.union1d(0.0, ends)
    for clock, first, period, jumps in dict.fromkeys(step for term in terms for step in term.steps):
        known = edges[[0, -1]] if clock is TIME else edges
        low, width = known[:-1], np.diff(known)
        times = (low + width * part for part in (0.25, 0.4, 0.75))
        early, between, late = (Values(x).of([clock])[0] - first for x in times)
        bend = abs(between - 0.7 * early - 0.3 * late) / (abs(early) + abs(late) + abs(first))
        if jumps and (bend[width > 1e-6 * known[1:]] > 1e-6).any():
            warn_of_error(
                "a condition or a test does not follow the time evenly, so an average or a plot "
                "may miss a short stretch"
            )
        start, change = (3 * early - late) / 2, 2 * (late - early)
        if clock is TIME:
            start, change = low - first, width
        panel, passed = np.arange(len(low)), np.zeros(len(low))
        if period < np.inf:
            least, most = np.sort(np.nan_to_num([start, start + change]) / period, axis=0)
            counts = np.floor(most) - np.floor(least)
            if counts.sum() > limit:
                break
            panel = np.repeat(panel, counts.astype(int))
            number = np.arange(len(panel)) - (counts.cumsum() - counts)[panel]
            passed = (np.floor(least)[panel] + 1 + number) * period
        new = low[panel] + (passed - start[panel]) * (width / change)[panel]
        edges = np.union1d(edges, new[(new > low[panel]) & (new < known[1:][panel])])
        if len(edges) > limit + len(ends):
            break
    else:
        return edges
    raise SizeError(
        f"up to {ends[-1]:g} h the events have more than {limit} tests and other steps, the limit "
        "for a tree of this size; take a shorter time"
    )
